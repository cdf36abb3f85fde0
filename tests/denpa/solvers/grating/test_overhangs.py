"""Plasmonic corners and overhanging metal in TM, which are solved by elements with a margin."""

import numpy as np
import pytest

from denpa.physics.grating.convergence import PADDED, Study
from tests.denpa.solvers.grating.overhangs_ngsolve import CASES
from tests.support.gratings import film, ridge, solve, value

SILVER = {"eps": -7.632, "eps_loss": 0.731}
SILVER_IN_GLASS = {
    "wavelength": 0.5,
    "period": 0.18,
    "polarization": "TM",
    "above": {"eps": 2.25},
    "layers": [ridge(0.08, 0.06, SILVER, around=2.25)],
    "below": SILVER,
}
# R(-1) and R(0) from overhangs_ngsolve.py. Degrees 6 and 8 differ by under 4e-6 at 16 levels; the conical case has 11.
NGSOLVE = {
    "Gold dovetail on glass": (0.2721392, 0.1314979),
    "Aluminium mushroom on aluminium": (0.2411936, 0.5802719),
    "Leaning aluminium ridge on glass": (0.7795971, 0.0949603),
    "Silver mushroom in glass": (0.1507471, 0.3419646),
    "Gold dovetail on glass, conical": (0.3290934, 0.1297857),
}


def test_a_silver_ridge_in_glass(agrees):
    result, source = solve(**SILVER_IN_GLASS, tolerance=3e-4), "separate graded finite elements of degree 5"
    agrees("grating", "Silver ridge in glass, TM", result.summary["reflected"], 0.6830356, abs=5e-5, source=source)
    assert not result.warnings


def test_harmonics_own_up_to_their_error_at_a_plasmonic_corner():
    summary = solve(**SILVER_IN_GLASS, orders=161).summary
    assert 0.5 < summary["estimated_error"] / abs(summary["reflected"] - 0.6830356) < 10


@pytest.mark.slow
@pytest.mark.parametrize("name", NGSOLVE)
def test_overhanging_metal(agrees, name):
    period, outline, *media, theta_deg, phi_deg = CASES[name]
    metal, around, below = ({"eps": np.real(eps), "eps_loss": abs(np.imag(eps))} for eps in media)
    profile = {"type": "polygon", "vertices": outline, "material": metal}
    layer = {"thickness": max(z for _, z in outline), "material": around, "profiles": [profile]}
    job = {"period": period, "theta_deg": theta_deg, "phi_deg": phi_deg, "above": around, "below": below}
    result = solve(**job, layers=[layer], polarization="TM")
    for order, expected in zip((-1, 0), NGSOLVE[name], strict=True):
        ours = value(result, "reflected", order=order)
        agrees("grating", f"{name}, TM, R({order})", ours, expected, abs=1e-4, source="NGSolve 6.2, hp elements")
    assert not result.warnings


def test_a_corner_that_absorbs_at_its_tip_is_warned_of():
    result = solve(period=0.6, polarization="TM", layers=[ridge(0.1, 0.2, -2.0)], orders=21)
    assert any("very tip" in warning for warning in result.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"phi_deg": 30, "below": {"eps": 4, "eps_loss": 1}, "near_field": {"x_points": 8, "z_points": 9}},
        {"phi_deg": 200, "below": "pec", "theta_deg": 90},
        {"last": film(100, eps=2.25) | {"coherent": False}},
    ],
)
def test_elements_agree_with_harmonics_where_both_converge(monkeypatch, changes):
    crystal = {"eps": [2.2, 2.6, 3.1], "eps_loss": 0.2, "tilt": {"axis": [1, 2, 3], "angle_deg": 35}}
    job = {"period": 0.9, "theta_deg": 25, "above": {"eps": 1.3}} | changes
    job["layers"] = [ridge(0.3, 0.4, crystal, center=0.3), job.pop("last", film(0.1, eps=3, eps_loss=0.3))]
    modal = solve(**job, orders=61).data.drop_vars(["orders_used", "estimated_error", "psi_deg"], errors="ignore")
    monkeypatch.setattr(Study, "_level_of_elements", lambda *_: PADDED)
    meshed = solve(**job, orders=13).data
    for name in set(modal) - {"delta_deg"}:
        np.testing.assert_allclose(meshed[name], modal[name], atol=1e-2 if "field" in name else 5e-4, err_msg=name)
