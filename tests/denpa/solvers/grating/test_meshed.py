"""Metal profiles with upright and overhanging walls, which are solved by finite elements."""

import numpy as np
import pytest

from tests.support.gratings import largest_difference, ridge, solve, value

ALUMINIUM = {"eps": -36.3735, "eps_loss": 9.3632}


def sawtooth(period, depth, material):
    tooth = {
        "type": "trapezoid",
        "bottom_width": period,
        "top_width": 0,
        "top_offset": period / 2,
        "material": material,
    }
    return {"period": period, "layers": [{"thickness": depth, "profiles": [tooth]}], "below": material}


def test_an_aluminium_blaze_with_an_upright_facet(agrees):
    job = sawtooth(0.833333333333, 0.262748990732, ALUMINIUM)
    result = solve(**job, wavelength=0.5, theta_deg=17.45760312372209, polarization="TM")
    for order, expected in {-2: 0.002674673, -1: 0.8231642, 0: 0.0122742, 1: 0.06533744}.items():
        ours, source = value(result, "reflected", order=order), "separate graded finite elements of degree 6"
        agrees("grating", f"Aluminium blaze, TM, R({order})", ours, expected, abs=1e-4, source=source)
    assert not result.warnings


@pytest.mark.slow
@pytest.mark.parametrize(("polarization", "phi_deg", "below"), [("TE", 0, "pec"), ("TM", 180, {"n": 1.5})])
def test_a_metal_bar_drawn_as_a_profile_is_a_block(polarization, phi_deg, below):
    bar = {"type": "slanted", "center": 0.3, "width": 0.5, "slant_deg": 1e-3, "material": ALUMINIUM}
    job = {"period": 0.9, "theta_deg": 25, "phi_deg": phi_deg, "polarization": polarization, "below": below}
    job["near_field"] = {"x_points": 6, "z_points": 4, "margin": 0.02}
    meshed = solve(**job, layers=[{"thickness": 0.3, "profiles": [bar]}])
    block = solve(**job, layers=[ridge(0.3, 0.5, ALUMINIUM, center=0.3)])
    assert largest_difference(meshed, block) < 3e-4
    for name, unit in (("electric_field", 1), ("magnetic_field", 376.73)):
        ours, theirs = (result.data[name].values[..., 1:3] * unit for result in (meshed, block))
        assert ours == pytest.approx(theirs, abs=0.03)


@pytest.mark.slow
def test_a_right_angled_echelle_sends_all_of_tm_back(agrees):
    period, blaze = 5.0, np.arcsin(0.9)
    metal, depth = {"eps": -1e8}, 5.0 * np.sin(blaze) * np.cos(blaze)
    tooth = {
        "type": "polygon",
        "vertices": [[0, 0], [period * np.cos(blaze) ** 2, depth], [period, 0]],
        "material": metal,
    }
    job = {"period": period, "layers": [{"thickness": depth, "profiles": [tooth]}], "below": metal}
    result = solve(**job, theta_deg=np.degrees(blaze), polarization="TM", tolerance=5e-4)
    ours = value(result, "reflected", order=-9)
    agrees("grating", "Perfect echelle in Littrow, TM", ours, 1, abs=5e-4, source="Maréchal and Stroke's theorem")
