import numpy as np
import pytest
import yaml
from scipy.special import ellipk

import denpa
from denpa.formats.touchstone import read_touchstone
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE, VACUUM_PERMEABILITY
from denpa.solvers.core import RunContext
from denpa.solvers.core.examples import get_example
from denpa.solvers.core.running import execute, load_job

QUARTER_WAVE = 4.99654097
WIDTH_50_OHM = 1.4423896
BOTH_ENDS = [{"wall": "x_min"}, {"wall": "x_max"}]


def mm(*values):
    return [1e-3 * value for value in values]


def rectangle(left, right, low, high, **more):
    return {"x": mm(left, right), "y": mm(low, high), **more}


def job(layers, length, half_width, frequency, ports=BOTH_ENDS, box=None, **more):
    box = {"x": mm(0, length), "y": mm(-half_width, half_width)} | (box or {})
    return {"kind": "planar", "params": {"frequency": frequency, "box": box, "layers": layers, "ports": ports, **more}}


def stripline(metal=None, length=QUARTER_WAVE, frequency=15e9, width=WIDTH_50_OHM, filling="air", foil=None, **more):
    half = {"thickness": 0.5e-3, "material": filling}
    level = {"metal": metal or [rectangle(0, length, -width / 2, width / 2)]} | (foil or {})
    return job([half, level, half], length, 6, frequency, **more)


def microstrip(width, substrate, frequency, foil=None, **more):
    level = {"metal": [rectangle(0, 5, -width / 2, width / 2)]} | (foil or {})
    return job([{"thickness": 8e-3}, level, {"thickness": 0.254e-3, "material": substrate}], 5, 5, frequency, **more)


def s_of(written):
    return denpa.solve(written).data["s"].values


def elliptic_ratio(modulus):
    return ellipk(1 - modulus**2) / ellipk(modulus**2)


def minima(result, port_out):
    level = np.abs(result.data["s"].values[:, port_out - 1, 0])
    dips = np.flatnonzero((level[1:-1] < level[2:]) & (level[1:-1] < level[:-2])) + 1
    return result.data["frequency"].values[dips], 20 * np.log10(level[dips])


def test_standard_stripline_is_a_matched_quarter_wave(agrees):
    result = denpa.solve(stripline())
    s = result.data["s"].values[0]
    source = "Rautio's standard stripline, exact"
    agrees("planar", "Stripline |S11|", abs(s[0, 0]), 0, abs=0.001, source=source)
    agrees("planar", "Stripline phase of S21 (deg)", np.angle(s[1, 0], deg=True), -90, abs=0.1, source=source)
    assert 0 < result.summary["estimated_error"] < 0.02
    assert result.warnings == []


@pytest.mark.parametrize("width", [3.3260319, WIDTH_50_OHM, 0.50396767, 0.05])
def test_stripline_impedance(agrees, width):
    exact = VACUUM_IMPEDANCE / 4 * elliptic_ratio(np.tanh(np.pi * width / 2))
    ours = denpa.solve(stripline(width=width)).summary["line_impedance"]
    agrees("planar", f"Impedance of a {width:.3g} mm stripline", ours, exact, rel=3e-3, source="conformal mapping")


def test_refinement_converges_at_second_order():
    errors = [denpa.solve(stripline(mesh={"refinement": r})).summary["line_impedance"] - 50 for r in (1, 2, 4)]
    assert errors[0] > 3 * errors[1] > 9 * errors[2] > 0


@pytest.mark.parametrize(("width", "eps", "effective", "ohms"), [(0.2, 10.5, 6.890, 53.38), (0.78, 2.2, 1.883, 50.10)])
def test_static_microstrip(agrees, width, eps, effective, ohms):
    summary = denpa.solve(microstrip(width, {"eps": eps}, 1e8)).summary
    source = "static solution of the open line"
    name = f"Microstrip on ε = {eps}"
    agrees("planar", f"{name}: impedance", summary["line_impedance"], ohms, rel=5e-3, source=source)
    agrees("planar", f"{name}: permittivity", summary["effective_permittivity"], effective, rel=5e-3, source=source)


def test_microstrip_dispersion(agrees):
    from skrf import Frequency
    from skrf.media import MLine

    line = MLine(
        Frequency.from_f([2e10], unit="Hz"),
        w=0.2e-3,
        h=0.254e-3,
        t=None,
        ep_r=10.5,
        tand=0,
        rho=None,
        diel="frequencyinvariant",
    )
    ours = denpa.solve(microstrip(0.2, {"eps": 10.5}, 2e10)).summary["effective_permittivity"]
    source = "Kirschning and Jansen, in scikit-rf"
    agrees("planar", "Microstrip permittivity at 20 GHz", ours, line.ep_reff_f[0].real, rel=0.01, source=source)


def test_coplanar_line_with_its_grounds_cut_from_a_plane(agrees):
    metal = [rectangle(0, 5, -6, 6), rectangle(0, 5, -0.35, 0.35, cut=True), rectangle(0, 5, -0.25, 0.25)]
    layers = [{"thickness": 6e-3}, {"metal": metal}, {"thickness": 6e-3, "material": {"eps": 9}}]
    exact = VACUUM_IMPEDANCE / (4 * np.sqrt(5)) * elliptic_ratio(0.25 / 0.35)
    result = denpa.solve(job(layers, 5, 6, 1e9, ports=[port | {"impedance": exact} for port in BOTH_ENDS]))
    agrees(
        "planar", "Coplanar impedance", result.summary["line_impedance"], exact, rel=0.01, source="conformal mapping"
    )
    assert result.summary["max_s11_db"] < -50


def test_edge_coupled_striplines(agrees):
    width, gap = 1.2, 0.1
    inner, outer = np.tanh(np.pi * width / 2), np.tanh(np.pi * (width + gap) / 2)
    even, odd = (VACUUM_IMPEDANCE / 4 * elliptic_ratio(modulus) for modulus in (inner * outer, inner / outer))
    metal = [rectangle(0, QUARTER_WAVE, low, low + width) for low in (gap / 2, -gap / 2 - width)]
    ports = [end | {"position": y, "impedance": np.sqrt(even * odd)} for y in (5e-4, -5e-4) for end in BOTH_ENDS]
    s = s_of(stripline(metal, ports=ports))[0]
    agrees("planar", "Quarter-wave coupler S31", s[2, 0], (even - odd) / (even + odd), abs=2e-3, source="Cohn, exact")
    assert max(abs(s[0, 0]), abs(s[3, 0])) < 3e-3


def test_odd_mode_of_two_levels_sees_a_ground_between_them():
    def layer(thickness, eps):
        return {"thickness": thickness * 1e-3, "material": {"eps": eps}}

    level = {"metal": [rectangle(0, 4, -0.3, 0.3)]}
    ports = [end | {"level": number} for number in (1, 2) for end in BOTH_ENDS]
    pair = s_of(job([layer(1, 2), level, layer(0.2, 4), layer(0.2, 4), level, layer(1, 2)], 4, 3, 8e9, ports))[0]
    single = s_of(job([layer(1, 2), level, layer(0.2, 4)], 4, 3, 8e9))[0]
    np.testing.assert_allclose(pair[:2, :2] - pair[2:, :2], single, atol=2e-3)


def test_dielectric_loss(agrees):
    result = denpa.solve(stripline(filling={"eps": 1, "tan_delta": 0.01}))
    exact = -2 * np.pi * 15e9 / SPEED_OF_LIGHT * np.sqrt(1 - 0.01j).imag * 20 / np.log(10)
    agrees(
        "planar", "Dielectric loss (dB/m)", result.summary["attenuation_db_per_m"], exact, rel=1e-4, source="TEM line"
    )
    assert result.summary["max_s21_db"] == pytest.approx(-exact * QUARTER_WAVE * 1e-3, rel=0.01)


def test_conductor_loss_of_microstrip(agrees):
    foil = {"material": "copper", "thickness": 10e-6}
    result = denpa.solve(microstrip(0.2, {"eps": 10.5}, 1e10, foil, box={"bottom": "copper"}))
    ours = result.summary["attenuation_db_per_m"]
    agrees("planar", "Copper microstrip loss (dB/m)", ours, 10.13, rel=0.05, source="field solution of the thick strip")
    kept = (np.abs(result.data["s"].values[0, :, 0]) ** 2).sum()
    assert -10 * np.log10(kept) / 5e-3 == pytest.approx(ours, rel=0.02)


def test_conductor_loss_of_stripline(agrees):
    thickness, surface = 0.01, np.sqrt(np.pi * 15e9 * VACUUM_PERMEABILITY / 5.8e7)
    foil, box = {"material": "copper", "thickness": thickness * 1e-3}, {"top": "copper", "bottom": "copper"}
    ours = denpa.solve(stripline(foil=foil, box=box)).summary["attenuation_db_per_m"]
    clear = 1 - thickness
    shape = 1 + 2 * WIDTH_50_OHM / clear + (1 + thickness) / (np.pi * clear) * np.log((2 - thickness) / thickness)
    cohn = 4 * surface * 50 * shape / (VACUUM_IMPEDANCE**2 * clear * 1e-3) * 20 / np.log(10)
    agrees("planar", "Copper stripline loss (dB/m)", ours, cohn, rel=0.02, source="Cohn's wide-strip formula")


def test_thin_film_is_a_resistor_at_low_frequency(agrees):
    s = s_of(stripline(foil={"material": {"conductivity": 1e6}, "thickness": 1e-7}, frequency=1e5))[0]
    ohms = 10 * QUARTER_WAVE / WIDTH_50_OHM
    agrees("planar", "Resistance of a film", 100 * (1 / s[1, 0].real - 1), ohms, rel=2e-3, source="squares / σt")


def test_reference_planes_in_the_middle_leave_a_plain_connection():
    ports = [end | {"reference_plane": 2.5e-3} for end in BOTH_ENDS]
    s = s_of(microstrip(0.2, {"eps": 10.5}, [1e3, 1e9, 1e10], ports=ports))
    np.testing.assert_allclose(s, np.broadcast_to([[0, 1], [1, 0]], s.shape), atol=5e-3)


def test_strip_that_meets_a_wall_without_a_port_is_shorted():
    s = s_of(stripline(frequency=7.5e9, ports=[{"wall": "x_max"}]))
    assert s[0, 0, 0] == pytest.approx(1j, abs=3e-3)


def test_current_on_a_matched_line_carries_the_incident_watt():
    data = denpa.solve(stripline(current_port=2)).data
    total = data["current_x"].values[0] @ np.diff(data["y_line"].values)
    travelled = (QUARTER_WAVE * 1e-3 - data["x"].values) * 2 * np.pi * 15e9 / SPEED_OF_LIGHT
    # The cells at the walls also carry the current that charges the gaps.
    np.testing.assert_allclose(total[1:-1], -np.sqrt(2 / 50) * np.exp(-1j * travelled[1:-1]), rtol=0.01)


def test_rectangles_polygon_and_pixels_draw_the_same_bend():
    ports = [{"wall": "x_min"}, {"wall": "y_max"}]
    corners = [(0, 0), (3, 0), (3, 6), (2, 6), (2, 1), (0, 1)]
    drawings = [
        [rectangle(0, 3, 0, 1), rectangle(2, 3, 0.5, 6)],
        [{"vertices": [mm(*corner) for corner in corners]}],
        [rectangle(0, 3, 0, 6, pixels=["..#"] * 5 + ["111"])],
    ]
    first, *others = (s_of(stripline(metal, frequency=5e9, ports=ports)) for metal in drawings)
    assert abs(first[0, 1, 0]) > 0.9
    for other in others:
        np.testing.assert_allclose(other, first, atol=2e-3)


def stub_filter(frequency, **more):
    return stripline([rectangle(0, 5, -0.7, 0.7), rectangle(1.5, 2.2, 0, 5)], 5, frequency, **more)


def test_interpolated_sweep_matches_solving_everywhere_and_is_unitary_and_reciprocal():
    band = {"start": 2e10, "stop": 1e9, "points": 41}
    fitted, solved = denpa.solve(stub_filter(band)), denpa.solve(stub_filter(band, tolerance=0))
    s = fitted.data["s"].values
    assert fitted.summary["solved_frequencies"] < 20 < solved.summary["solved_frequencies"]
    assert fitted.summary["min_s21_db"] < -20
    assert fitted.summary["center_frequency"] == pytest.approx(1.05e10)
    assert fitted.data["frequency"].values[0] == 2e10
    np.testing.assert_allclose(s, solved.data["s"].values, atol=1e-4)
    np.testing.assert_allclose(s.conj().swapaxes(1, 2) @ s - np.eye(2), 0, atol=1e-9)
    np.testing.assert_allclose(s, s.swapaxes(1, 2), atol=1e-9)
    np.testing.assert_allclose(read_touchstone(fitted.exports["circuit.s2p"], "circuit.s2p").s, s[::-1], atol=1e-10)


def test_a_resumed_sweep_solves_only_what_is_missing():
    class Keeper(RunContext):
        def __init__(self, saved=None):
            super().__init__()
            self.saved, self.states = saved, []

        def checkpoint(self, state):
            self.states.append(state())

        def restored(self):
            return self.saved

    valid, whole = load_job(stub_filter({"start": 1e9, "stop": 1e10, "points": 30})), Keeper()
    unbroken = execute(valid, whole)
    resumed = Keeper(whole.states[5])
    assert execute(valid, resumed).data.identical(unbroken.data)
    assert len(resumed.states) == len(whole.states) - 6


def test_box_resonance_is_reported(agrees):
    exact = SPEED_OF_LIGHT / 2 * np.hypot(1 / 20e-3, 1 / 12e-3)
    near, far = (denpa.solve(stripline(length=20, frequency=factor * exact)) for factor in (0.99, 0.8))
    agrees("planar", "Box resonance", near.summary["box_resonance"], exact, rel=1e-6, source="TM110 of a cavity")
    assert any("resonance" in text and "14.57 GHz" in text for text in near.warnings)
    assert far.warnings == []


def test_suspended_line_above_the_cutoff_of_its_box_is_solved_with_a_warning():
    level, board = {"metal": [rectangle(0, 2, -1, 1)]}, {"thickness": 0.635e-3, "material": {"eps": 9.8}}
    result = denpa.solve(job([{"thickness": 2e-3}, level, board, {"thickness": 2e-3}], 2, 10, [1e9, 16.5253e9]))
    static, dispersed = result.data["effective_permittivity"].values[:, 0]
    assert 1 < static < dispersed < 9.8
    assert any("waveguide modes" in text for text in result.warnings)


def test_loops_of_small_cells_survive_down_to_a_kilohertz():
    metal = [rectangle(0, 5, -0.3, 0.3), rectangle(2.4, 2.6, 0, 3), rectangle(1.5, 3.5, 0.35, 2)]
    np.testing.assert_allclose(s_of(stripline(metal, 5, 1e3))[0], [[0, 1], [1, 0]], atol=1e-3)


def test_corner_contact_and_short_feed_are_reported():
    result = denpa.solve(stripline([rectangle(0, 0.2, -1, 0), rectangle(0.2, 5, 0, 1)], 5, 1e9))
    assert result.summary["max_s21_db"] < -30
    assert any("corner" in text for text in result.warnings)
    assert any("feed of port 1" in text for text in result.warnings)


@pytest.mark.slow
def test_sheen_low_pass_filter(agrees):
    result = denpa.solve(yaml.safe_load(get_example("planar").text))
    transmission = np.abs(result.data["s"].values[:, 1, 0])
    edge = result.data["frequency"].values[np.argmax(transmission < np.sqrt(0.5))]
    dips, depths = minima(result, 2)
    source = "measured by Sheen and others (1990), read from a replot"
    agrees("planar", "Low-pass filter: -3 dB edge", edge, 5.6e9, rel=0.04, source=source)
    for name, ours, measured in zip(("first", "second"), dips[depths < -30], (7.0e9, 8.0e9), strict=True):
        agrees("planar", f"Low-pass filter: {name} minimum", ours, measured, rel=0.04, source=source)


@pytest.mark.slow
def test_sheen_patch_under_an_absorbing_lid(agrees):
    # The walls are a wavelength from the patch, and the lid half a wavelength.
    metal = [rectangle(37, 53, -6.225, 6.225), rectangle(0, 37, -4.135, -1.675)]
    layers = [{"thickness": 20e-3}, {"metal": metal}, {"thickness": 0.794e-3, "material": {"eps": 2.2}}]
    band = {"start": 7e9, "stop": 8e9, "points": 101}
    dips, depths = minima(denpa.solve(job(layers, 90, 45, band, [{"wall": "x_min"}], {"top": "absorber"})), 1)
    source = "measured by Sheen and others (1990), read from a replot"
    agrees("planar", "Line-fed patch: main dip", dips[depths.argmin()], 7.4e9, rel=0.03, source=source)
    assert depths.min() < -15
