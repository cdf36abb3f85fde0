import numpy as np
import pytest
from scipy.constants import c, mu_0

import denpa
from denpa.solvers.core.running import load_job
from denpa.solvers.planar.checks import job_warnings
from tests.support import thick_strips
from tests.support.boards import board, layer, s_of


def pair(frequency, foil, mesh, flipped=False):
    """Impedance and propagation constant of the even and the odd mode."""
    metal = [{"x": [0, 2], "y": y} for y in ([0.075, 0.26], [-0.26, -0.075])]
    ports = [{"wall": wall, "position": y} for y in (0.1, -0.1) for wall in ("x_min", "x_max")]
    layers = [layer(2), {"metal": metal, "thickness": 0.035} | foil, layer(0.12, 4.18)][:: -1 if flipped else 1]
    s = s_of(board(layers, [0, 2], [-2, 2], frequency, ports, mesh=mesh))[0]
    reflected, passed = np.transpose([s[:2, 0] + s[2:, 0], s[:2, 0] - s[2:, 0]])
    series, shunt = (((1 + sign * reflected) ** 2 - passed**2) / (2 * passed) for sign in (1, -1))
    return 50 * np.sqrt(series / shunt), np.arcsinh(series / np.sqrt(series / shunt)) / 2e-3


@pytest.mark.parametrize("conformal", [False, True])
def test_close_pair_of_35_um_copper(agrees, conformal):
    # From thick_strips.line; thin strips would have an odd impedance of 52 ohm.
    impedances, constants = pair(1e8, {}, {"conformal": conformal}, flipped=conformal)
    name, source = "Thick pair" + ", conformal mesh" * conformal, "finite differences across the line"
    for mode, ours, ohms in zip(("even", "odd"), impedances.real, (60.23, 45.84), strict=True):
        agrees("planar", f"{name}: {mode} impedance", ours, ohms, rel=0.02, source=source)
    np.testing.assert_allclose((constants.imag * c / (2e8 * np.pi)) ** 2, [3.196, 2.602], rtol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("conformal", [False, True])
def test_loss_of_a_thick_pair_follows_wheelers_rule(conformal):
    impedances, constants = pair(1e9, {"material": {"conductivity": 5.8e9}}, {"conformal": conformal})
    strips = [(75e-6, 260e-6), (-260e-6, -75e-6)]
    squares = [thick_strips.squares_per_metre(strips, [1, sign], 35e-6, 120e-6, 2e-3, 2e-3) for sign in (1, -1)]
    np.testing.assert_allclose((impedances * constants).real / np.sqrt(np.pi * 1e9 * mu_0 / 5.8e9), squares, rtol=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("width", "thickness", "height", "eps"), [(1.5, 0.035, 0.8, 4.4), (0.1, 0.035, 0.15, 1)])
def test_thick_microstrip(width, thickness, height, eps):
    level = {"metal": [{"x": [0, 4], "y": [-width / 2, width / 2]}], "thickness": thickness}
    ours = denpa.solve(board([layer(2), level, layer(height, eps)], [0, 4], [-4, 4], 1e8)).summary["line_impedance"]
    ohms, _ = thick_strips.line([(-width / 2e3, width / 2e3)], [1], thickness / 1e3, height / 1e3, eps, 2e-3, 4e-3)
    assert ours == pytest.approx(ohms, rel=0.015)


@pytest.mark.parametrize(
    ("gap", "material", "warns"), [(0.035, "copper", True), (0.08, "copper", False), (0.035, "pec", False)]
)
def test_loss_in_a_gap_as_narrow_as_the_foil_is_warned_of(gap, material, warns):
    metal = [{"x": [0, 2], "y": [0, 0.2]}, {"x": [0.3, 1.7], "y": [0.2 + gap, 0.4]}]
    level = {"metal": metal, "thickness": 0.035, "material": material}
    warnings = job_warnings(load_job(board([layer(1), level, layer(0.12)], [0, 2], [-1, 1], 1e9)).params)
    assert any("gap of 35 µm" in text and "odd mode" in text for text in warnings) == warns


def test_metal_too_thick_for_the_model_is_warned_of():
    level = {"metal": [{"x": [0, 2], "y": [-0.1, 0.1]}], "thickness": 0.07}
    assert any(
        "as thick as" in text
        for text in denpa.solve(board([layer(1), level, layer(0.1)], [0, 2], [-1, 1], 1e9)).warnings
    )
