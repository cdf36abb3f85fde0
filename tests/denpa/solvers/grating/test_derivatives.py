"""Adjoint derivatives against central differences of whole jobs."""

import numpy as np
import pytest

from denpa.errors import JobError
from tests.support.derivatives import worst_error
from tests.support.gratings import film, ridge, solve, strips

CRYSTAL = {
    "eps": [2.2, 2.6, 3.1],
    "eps_loss": 0.2,
    "tilt": {"axis": [1, 2, 3], "angle_deg": 35},
    "gyration": {"axis": [1, 1, 2], "eps": 0.4},
}
BASE = {"wavelength": 1.0, "period": 1.2, "theta_deg": 17, "below": {"eps": 2.25}}


def profile(thickness, **shape):
    return {"thickness": thickness, "profiles": [shape]}


QUICK = {
    "films": {"layers": [film(0.2, eps=2, eps_loss=0.3), film(0.1, eps=5)], "below": "pec"},
    "two ridges, conical": {
        "layers": [ridge(0.3, 0.4, 12.0), film(0.05, eps=2), ridge(0.1, 0.3, 4.0, center=0.2)],
        "phi_deg": 25,
        "orders": 51,
        "derivatives": {"by": ["layers.0.blocks.0.width", "layers.1.thickness", "layers.2.blocks.0.center"]},
    },
    "normal incidence": {"layers": [ridge(0.5, 0.5, 2.25)], "theta_deg": 0, "orders": 61},
    "normal incidence, no mirror": {
        "layers": [ridge(0.3, 0.4, 12.0), ridge(0.1, 0.3, 4.0, center=0.2)],
        "theta_deg": 0,
        "polarization": "TM",
        "orders": 61,
    },
    "tensors": {"layers": [ridge(0.3, 0.4, CRYSTAL)], "below": CRYSTAL, "polarization": "RCP", "orders": 31},
    "sinusoid": {"layers": [profile(0.3, type="sinusoid", material={"eps": 2.25})], "phi_deg": 20, "orders": 17},
}
SLOW = {
    "trapezoid": {
        "layers": [profile(0.3, type="trapezoid", bottom_width=0.7, top_width=0.3, material={"eps": 4})],
        "polarization": "TM",
        "orders": 51,
        "tolerance": 0.01,
    },
    "leaning silver": {
        "layers": [profile(0.3, type="slanted", width=0.4, slant_deg=30, material={"eps": -9, "eps_loss": 0.7})],
        "polarization": "TM",
        "orders": 17,
        "derivatives": {"by": ["layers.0.thickness", "layers.0.profiles.0.width", "layers.0.profiles.0.slant_deg"]},
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)])
def test_the_adjoint_agrees_with_differences(agrees, name):
    error, result = worst_error("grating", BASE | (QUICK | SLOW)[name], step=1e-3 if "silver" in name else 1e-4)
    agrees("grating", f"Derivatives: {name}", error, 0, abs=3e-3, source="central differences of Denpa's own solves")
    assert result.data["is_adjoint"].all()


def test_inputs_without_an_adjoint_get_differences():
    job = {"layers": [strips(0.4), film(0.1, eps=2)], "polarization": "TE", "orders": 15}
    job["derivatives"] = {"by": ["layers.0.strips.0.width", "period", "below.eps"]}
    error, result = worst_error("grating", BASE | job, step=1e-3)
    assert error < 1e-3
    assert not result.data["is_adjoint"].any()


def test_a_layer_of_no_thickness_has_a_derivative_to_one_side():
    result = solve(layers=[film(0, eps=4, eps_loss=1)], derivatives=True)
    assert result.data["absorbed_derivative"].values == pytest.approx(2 * np.pi, rel=3e-3)


def test_a_pixel_is_a_block_whose_permittivity_changes():
    def transmitted(change, **more):
        blocks = [{"center": 0.15, "width": 0.3, "material": {"eps": 2 + change}}]
        blocks.append({"center": -0.15, "width": 0.3, "material": {"eps": 3}})
        return solve(**BASE, layers=[{"thickness": 0.4, "blocks": blocks}], orders=61, **more).data.sel(order=-1)

    expected = (transmitted(1e-4)["transmitted"] - transmitted(-1e-4)["transmitted"]).values / 2e-4
    found = transmitted(0, derivatives={"by": [], "pixels": 4, "side": "transmitted"})["transmitted_pixel_derivative"]
    assert found.sel(layer=0, pixel=0.125).values == pytest.approx(expected, rel=3e-3)


def test_the_summary_has_derivatives_and_what_is_not_asked_for_is_missing():
    job = BASE | {"layers": [ridge(0.5, 0.5, 2.25)], "orders": 21}
    result = solve(**job, derivatives={"by": "layers.0.thickness", "orders": [-1], "side": "transmitted"})
    slopes = result.data["summary_derivative"].squeeze()
    thicker = solve(**job | {"layers": [ridge(0.5 + 1e-6, 0.5, 2.25)]})
    rise = thicker.summary["transmitted_order_minus_1"] - result.summary["transmitted_order_minus_1"]
    assert slopes.sel(summary_key="transmitted_order_minus_1") == pytest.approx(rise / 1e-6, rel=1e-4)
    assert np.isnan(slopes.sel(summary_key=["transmitted", "reflected_order_0"])).all()
    assert not any("NaN" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"by": ["layers.0.thicknes"]}, r"derivatives\.by\.0.*layers\.0\.thickness"),
        ({"orders": [9]}, "derivatives.orders"),
        ({"by": []}, "needs a dimension"),
    ],
)
def test_a_bad_request_is_refused(asked, message):
    with pytest.raises(JobError, match=message):
        solve(**BASE, layers=[ridge(0.5, 0.5, 2.25)], derivatives=asked)
