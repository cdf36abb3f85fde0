import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import denpa
from denpa.errors import JobError, SolverError
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_PERMEABILITY
from denpa.physics.wire import transient

STEP = {"source": {"type": "current"}, "waveform": {"type": "step", "rise_time": "20 ps"}}
WAVE = {"type": "plane_wave", "direction": [0, 0, 1], "polarization": [1, 0, 0]}
GAP = {"type": "voltage", "position": [0, 0, 0]}
DIPOLE = [[0, 0, -30], [0, 0, 30]]
FOLDED = [[0, 0, -28], [0, 0, 28], [3, 0, 28], [3, 0, -28], [0, 0, -28]]


def millimetres(points):
    return np.array(points) * 1e-3


def solve(*wires, endless="none", radius="0.1 mm", **params):
    lines = [{"points": millimetres(points), "endless": endless} for points in wires]
    return denpa.solve({"kind": "wire", "params": {"wires": lines, "radius": radius, **params}})


def bend(arm):
    return [[0, 0, 0], [arm, 0, 0], [arm, arm, 0]]


def test_step_round_the_thick_bend(agrees):
    probes = [[0.03, 0.02, 0]]
    result = solve(bend(30), endless="both", radius="1 mm", probes=probes, duration="10 ns", **STEP)
    last = result.data["current"].values[-1]
    worst = last[np.abs(last - 1).argmax()]
    agrees("wire", "Current after 10 ns on an endless bend", worst, 1, abs=0.002, source="The current sent in")
    for time, expected in ((114, 0.061), (120, 0.103)):
        ours = result.data["probe_current"].interp(time=time * 1e-12).item()
        source = "Separate integration of Ikoma 2011 eq. 43"
        agrees("wire", f"Current beyond the bend at {time} ps", ours, expected, rel=0.07, source=source)


def test_precursor_on_the_thin_bend(agrees):
    mesh = {"radius": "0.05 mm", "element_length": "1 mm", "duration": "200 ps"}
    result = solve(bend(40), endless="both", probes=[[0.04, 0.026, 0]], **mesh, **STEP)
    ours = result.data["probe_current"].interp(time=0.04 / SPEED_OF_LIGHT + 23.35e-12).item()
    agrees("wire", "Precursor on a thin bend", ours, 0.0360, rel=0.02, source="Infinite wire in a uniform field")


def test_the_three_dimensional_structure_of_the_paper_settles():
    mesh = {"radius": "1.3 mm", "element_length": "2 mm", "duration": "10 ns"}
    result = solve([*bend(30), [30, 30, 30]], endless="both", **mesh, **STEP)
    np.testing.assert_allclose(result.data["current"][-1], 1, atol=0.002)


def test_open_l_in_a_plane_wave(agrees):
    band = {"start": 1.5e9, "stop": 3e9, "points": 751}
    result = solve(bend(30), source=WAVE, probes=[[0.015, 0, 0]], frequency=band)
    response = np.abs(result.data["probe_response"].values[:, 0])
    agrees("wire", "Open L, resonance", result.summary["peak_frequency"], 2.435e9, rel=0.01, source="nec2c")
    agrees("wire", "Open L, peak current", result.summary["max_response"], 355e-6, rel=0.03, source="nec2c")
    agrees("wire", "Open L at 1.5 GHz", response[0], 38.1e-6, rel=0.04, source="nec2c")
    agrees("wire", "Open L at 3 GHz", response[-1], 53.9e-6, rel=0.04, source="nec2c")
    assert result.warnings == []


# From nec2c with segments of 0.5 mm, at 2.4 GHz unless stated.
@pytest.mark.parametrize(
    ("name", "wires", "gap", "frequency", "ohms"),
    [
        ("Dipole", [DIPOLE], 0, 2.4e9, 74.6 + 10.0j),
        ("Square loop", [[*bend(30), [0, 30, 0], [0, 0, 0]]], 0.015, 2.7e9, 126.0 - 20.4j),
        ("Top-loaded dipole", [[[0, 0, -20], [0, 0, 20]], [[-15, 0, 20], [15, 0, 20]]], 0, 2.4e9, 53.7 - 14.3j),
        ("Folded dipole", [FOLDED], 0, 2.4e9, 274.2 - 34.4j),
        (
            "Three-element Yagi",
            [[[0, 0, -29], [0, 0, 29]], [[-25, 0, -32], [-25, 0, 32]], [[20, 0, -26], [20, 0, 26]]],
            0,
            2.4e9,
            52.7 - 17.9j,
        ),
    ],
)
def test_input_impedance(agrees, name, wires, gap, frequency, ohms):
    result = solve(*wires, source=GAP | {"position": [gap, 0, 0]}, frequency=frequency)
    agrees("wire", f"{name}, impedance", result.data["impedance"].item(), ohms, rel=0.06, source="nec2c")


def test_graded_ends_make_long_elements_accurate():
    result = solve(DIPOLE, source=GAP, frequency=2.4e9, element_length="5 mm")
    assert result.data["impedance"].item() == pytest.approx(74.6 + 10.0j, rel=0.06)  # nec2c, as above.


def test_inductance_of_a_ring_with_a_resistor(agrees):
    angle = np.linspace(0, 2 * np.pi, 41)
    ring = 20 * np.stack([np.cos(angle), np.sin(angle), 0 * angle], axis=1)
    parts = {"source": GAP | {"position": [0.02, 0, 0]}, "loads": [{"position": [-0.02, 0, 0], "resistance": 30}]}
    result = solve(ring, frequency="20 MHz", waveform={"type": "step", "rise_time": "1 ns"}, **parts)
    impedance = result.data["impedance"].item()
    expected = VACUUM_PERMEABILITY * 0.02 * (np.log(8 * 200) - 2)
    ours = impedance.imag / (2 * np.pi * 20e6)
    agrees("wire", "Inductance of a ring", ours, expected, rel=0.02, source="µ₀R (ln(8R/a) - 2)")
    assert impedance.real == pytest.approx(30, rel=0.01)
    assert result.summary["final_current"] == pytest.approx(1 / 80, rel=1e-3)


@pytest.mark.parametrize("ends", [(0, -1), (-1, 0), (0, 0), (-1, -1)])
def test_the_direction_in_which_wires_are_written_does_not_matter(ends):
    arms = [[[0, 0, 0], [0, 0, 30]], [[0, 0, 0], [0, 0, -30]]]
    wires = [arm[::-1] if end else arm for arm, end in zip(arms, ends, strict=True)]
    common = {"source": GAP, "frequency": 2.4e9, "element_length": "2 mm"}
    expected = solve(DIPOLE, **common).data["impedance"].item()
    assert solve(*wires, **common).data["impedance"].item() == pytest.approx(expected, rel=1e-3)


def test_a_plane_wave_that_arrives_early_keeps_its_phase():
    common = {"source": WAVE, "frequency": 2e9, "element_length": "2 mm"}
    here, before = (solve([[0, 0, z], [60, 0, z]], **common).data["probe_response"].item() for z in (0, -50))
    assert before / here == pytest.approx(np.exp(2j * np.pi * 2e9 * 0.05 / SPEED_OF_LIGHT), abs=0.01)


def test_growth_is_detected_and_cured():
    common = {"radius": "0.5 mm", "source": GAP, "waveform": {"type": "pulse", "width": "20 ps"}, "duration": "10 ns"}
    with pytest.raises(SolverError, match="grow without bound"):
        solve(FOLDED, element_length="1 mm", **common)
    cured = solve(FOLDED, **common)
    assert "made longer" in cured.warnings[0]
    assert cured.summary["remaining_fraction"] < 0.1


def test_thinned_snapshots_stay_on_their_times(monkeypatch):
    monkeypatch.setattr(transient, "MAX_KEPT_VALUES", 1000)
    data = solve(DIPOLE, source=GAP, frequency=2.4e9, element_length="3 mm").data
    assert data.sizes["snapshot_time"] < data.sizes["time"] / 4
    at_gap = data["probe_current"].sel(time=data["snapshot_time"], probe=1)
    np.testing.assert_allclose(data["current"][:, np.abs(data["z"].values).argmin()], at_gap, atol=1e-12)


def test_a_run_cut_short_warns():
    assert "ripples" in " ".join(solve(DIPOLE, source=GAP, frequency=2.4e9, duration="1 ns").warnings)


@pytest.mark.parametrize(
    ("wires", "params", "message"),
    [
        ([DIPOLE, [[-9, 0, 9], [9, 0, 9]]], {}, "under two radii"),
        ([DIPOLE, [[0, 0, 10], [0, 0, 20]]], {}, "under two radii"),
        ([[[0, 0, -9], [0, 0, 9], [0, 0, 9]]], {}, "needs two radii"),
        ([[[0, 0, 0], [0, 0, 9]]], {}, "at an open end"),
        ([[[1, 0, -9], [1, 0, 9]]], {}, "off the wires"),
        ([DIPOLE, [[0, 0, 0], [9, 0, 0]]], {}, "at a junction"),
        ([DIPOLE], {"probes": [[0.01, 0, 0]]}, "put it on a wire"),
        ([DIPOLE], {"element_length": "0.1 mm"}, "1.5 radii"),
        ([DIPOLE], {"time_step": "1 ns"}, "transit time"),
        ([DIPOLE], {"duration": "1 ms"}, "steps"),
        ([DIPOLE], {"radius": "1 um", "frequency": "1 THz"}, "elements"),
        ([DIPOLE], {"frequency": None}, "waveform: required"),
        ([DIPOLE], {"source": WAVE | {"polarization": [1, 0, 1]}}, "45.0°"),
        ([DIPOLE], {"source": WAVE, "endless": "end"}, "finite length"),
    ],
)
def test_refusals(wires, params, message):
    with pytest.raises(JobError, match=message):
        solve(*wires, **{"source": GAP, "frequency": 2.4e9} | params)


SQUARE = np.array([[-0.4, -0.4, 0], [0.4, -0.4, 0], [0.4, 0.4, 0], [-0.4, 0.4, 0], [-0.4, -0.4, 0]])


def small_antenna(points, radius, frequency):
    turned = points @ Rotation.from_rotvec([0.3, -1.1, 0.7]).as_matrix() + 2
    source = {"type": "voltage", "position": turned[:2].mean(axis=0).tolist()}
    params = {"wires": [{"points": turned.tolist()}], "radius": radius, "frequency": frequency, "source": source}
    return denpa.solve({"kind": "wire", "params": params})


def test_a_tiny_loop_radiates_as_a_magnetic_dipole(agrees):
    resistance = small_antenna(SQUARE, 0.005, 2e6).data["impedance"].item().real
    exact = 320 * np.pi**4 * (0.64 * (2e6 / 299792458) ** 2) ** 2
    agrees("wire", "Resistance of a loop λ / 190 across", resistance, exact, rel=0.02, source="320 π⁴ (A / λ²)²")


def test_a_small_loops_resistance(agrees):
    """nec2c had 11 segments on each side, and its source in the middle of the first."""
    result = small_antenna(SQUARE, 0.005, 14e6)
    resistance = result.data["impedance"].item().real
    agrees("wire", "Resistance of a 0.8 m square loop at 14 MHz", resistance, 0.077164, rel=0.04, source="nec2c")
    assert not result.warnings
