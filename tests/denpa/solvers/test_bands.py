import numpy as np
import pytest
from scipy import special

import denpa
from denpa.physics.constants import SPEED_OF_LIGHT

MPB = "MPB of Meep 1.25, resolution 128"


def solve(*shells, top, **params):
    """The period is c, so that frequencies in Hz are frequency × period / c."""
    listed = [{"radius": radius * SPEED_OF_LIGHT, "material": material} for radius, material in shells]
    defaults = {"period": SPEED_OF_LIGHT, "shells": listed, "steps": 1, "max_frequency": top}
    return denpa.solve({"kind": "bands", "params": defaults | params})


def modes(result, polarization, point):
    return result.data["band_frequency"].sel(polarization=polarization).isel(path=point).dropna("band").values


def drude(frequency, damping=0):
    return {"drude": [{"plasma_frequency": frequency, "damping": damping}]}


@pytest.mark.parametrize(
    ("lattice", "basis"), [("square", np.eye(2)), ("triangular", [[1, -(3**-0.5)], [0, 2 * 3**-0.5]])]
)
def test_empty_lattice_folds_the_light_line(lattice, basis):
    result = solve(top=0.93, lattice=lattice, steps=2, background={"eps": 2})
    reciprocal = (np.indices((7, 7)).reshape(2, -1).T - 3) @ np.array(basis)
    for point in range(7):
        k = np.array([result.data[axis].values[point] for axis in ("kx", "ky")]) * SPEED_OF_LIGHT / (2 * np.pi)
        lines = np.sort(np.hypot(*(k + reciprocal).T)) / 2**0.5
        for polarization in ("TE", "TM"):
            assert modes(result, polarization, point) == pytest.approx(lines[lines < 0.93], rel=2e-5)
    assert result.data.sizes["gap"] == 0


def test_gap_of_dielectric_rods(agrees):
    result = solve((0.2, {"eps": 8.9}), top=0.72)
    agrees(
        "bands", "Rods, ε = 8.9, r = 0.2: TM gap bottom", result.summary["tm_gap_start"], 0.32241, rel=3e-4, source=MPB
    )
    agrees("bands", "Its top", result.summary["tm_gap_stop"], 0.44251, rel=3e-4, source=MPB)
    assert modes(result, "TE", 2) == pytest.approx([0.54897, 0.60187, 0.60187, 0.68113], rel=5e-4)
    assert result.summary["estimated_error"] < 1e-4


@pytest.mark.slow
def test_complete_gap_of_holes_in_a_triangular_lattice(agrees):
    summary = solve((0.45, "air"), top=0.6, lattice="triangular", background={"eps": 12}).summary
    for key, expected in {"te_gap_start": 0.2985, "te_gap_stop": 0.49242, "complete_gap_stop": 0.4388}.items():
        agrees("bands", f"Holes in ε = 12, r = 0.45: {key}", summary[key], expected, rel=1e-3, source=MPB)


def test_lossy_plasma_rods_against_plane_waves(agrees):
    # The array of Sakai 2011 fig. 4, with a collision rate of half the plasma frequency.
    plasma, damping, radius = 0.4735, 0.2368, 0.2
    ours = modes(solve((radius, drude(plasma, damping)), top=0.7, polarization="TM"), "TM", 1)
    waves = np.indices((9, 9)).reshape(2, -1).T - 4
    phase = 2 * np.pi * radius * np.linalg.norm(waves[:, None] - waves, axis=-1) + 1e-12
    inside = 2 * np.pi * radius**2 * special.j1(phase) / phase
    squares, unit, zero = np.diag(((waves + np.array([0.5, 0])) ** 2).sum(axis=1)), np.eye(81), np.zeros((81, 81))
    # (f - jγ)(K² - f²) + f fp² Θ = 0, as a companion matrix.
    last = [-1j * damping * squares, squares + plasma**2 * inside, 1j * damping * unit]
    roots = np.linalg.eigvals(np.block([[zero, unit, zero], [zero, zero, unit], last]))
    expected = np.sort(roots[(roots.real > 0.1) & (roots.real < 0.7)])
    agrees(
        "bands", "Lossy plasma rods, first TM mode at X", ours[0], expected[0], rel=1e-4, source="plane-wave expansion"
    )
    assert ours == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("damping", [0, 0.005])
def test_flat_bands_of_fine_plasma_rods(damping):
    result = solve((0.15, drude(0.01, damping)), top=0.02, polarization="TE")
    found, fill = modes(result, "TE", 0), np.pi * 0.15**2

    def damped(square):
        return np.sqrt(square - damping**2 / 4) + 0.5j * damping

    # Maxwell Garnett's permittivity vanishes at the dipole modes; all others lie at fp / √2.
    assert found[0] == 0
    assert found[-2:] == pytest.approx(damped(1e-4 * (1 + fill) / 2), rel=2e-4)
    assert found[1:-2] == pytest.approx(damped(1e-4 / 2), rel=5e-3)
    assert found.size > 20
    assert "flat TE bands" in result.warnings[0]


def test_uniform_plasma_has_its_cutoff_and_no_other_modes():
    result = solve(top=0.65, background=drude(0.3))
    for polarization in ("TE", "TM"):
        assert modes(result, polarization, 0) == pytest.approx([0.3])
        assert modes(result, polarization, 1) == pytest.approx([np.hypot(0.3, 0.5)] * 2, rel=2e-5)


@pytest.mark.slow
def test_splitting_a_plasma_rod_adds_no_modes():
    whole = solve((0.3, drude(0.3)), top=0.45, polarization="TE")
    split = solve((0.2, drude(0.3)), (0.3, drude(0.3)), top=0.45, polarization="TE")
    assert modes(split, "TE", 1) == pytest.approx(modes(whole, "TE", 1), rel=3e-3)


@pytest.mark.slow
def test_cutoff_of_thin_wires(agrees):
    result = solve((0.01, "pec"), top=0.4)
    expected = (2 * np.pi * (np.log(1 / (2 * np.pi * 0.01)) + 0.5275)) ** -0.5
    agrees(
        "bands",
        "Wires, r = 0.01: TM cut-off",
        result.summary["tm_cutoff"],
        expected,
        rel=0.02,
        source="wire-medium formula",
    )
    assert result.summary["te_cutoff"] == 0


def test_a_loss_tangent_damps_every_mode_alike():
    found = modes(solve(top=0.4, background={"eps": 4, "tan_delta": 0.1}, polarization="TE"), "TE", 1)
    assert found == pytest.approx([0.5 / np.sqrt(4 - 0.4j)] * 2, rel=1e-5)


@pytest.mark.parametrize(
    ("shell", "top", "message"),
    [
        ((0.5, "air"), 1, "may not touch"),
        ((0.2, "copper"), 1, "use pec"),
        ((0.2, {"debye": [{"strength": 1, "relaxation_time": 1}]}), 1, "no other poles"),
        ((0.2, "air"), 50, "max_frequency: must lie between"),
    ],
)
def test_refusals(shell, top, message):
    with pytest.raises(denpa.JobError, match=message):
        solve(shell, top=top)
