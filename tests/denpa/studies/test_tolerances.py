import math

import pytest

import denpa
from tests.support.lab import toy

pytestmark = pytest.mark.usefixtures("toy_solver")


def spread(vary, **more):
    return denpa.sweep(toy(width=2, height=1), vary=vary, progress=False, **{"samples": 256} | more)


def test_the_perimeter_of_normal_sides_is_normal():
    limit = {"perimeter": {"max": 6.1}}
    study = spread({"width": {"normal": "4 cm"}, "height": {"normal": "3 %"}}, specification=limit)
    report = study.tolerances()
    perimeter, one_sigma = report["values"]["perimeter"], (1 + math.erf(2**-0.5)) / 2
    assert (perimeter["mean"], perimeter["deviation"]) == pytest.approx((6, 0.1), rel=0.02)
    assert perimeter["influence"] == pytest.approx({"width": 0.64, "height": 0.36}, abs=0.02)
    assert report["passing"]["share"] == pytest.approx(one_sigma, abs=0.02)
    assert report["passing"]["low"] < one_sigma < report["passing"]["high"]
    assert [plot.name for plot in study.plots][:2] == ["perimeter", "influence"]


def test_at_an_optimum_the_curvature_tells_what_matters():
    measures = {"miss": "= (area - 2 m^2) ** 2"}
    report = spread({"height": {"uniform": 0.001}, "width": {"uniform": 0.1}}, measures=measures).tolerances()
    assert report["values"]["miss"]["mean"] == pytest.approx(0.1**2 / 3, rel=0.01)
    assert report["values"]["miss"]["matters_most"] == "width"


def test_a_point_that_cannot_be_made_lowers_the_yield():
    with pytest.warns(UserWarning, match="16 of 64 points failed"):
        study = spread({"width": {"uniform": 2, "center": 1}}, samples=64, specification={"area": {"min": 0}})
    assert study.tolerances()["passing"]["share"] == 0.75


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"width": {"normal": "1 GHz"}}, "vary.width.normal: .*cannot be converted"),
        ({"width": {"normal": 0}}, "greater than 0"),
        ({"width": {"normal": 1, "uniform": 1}}, "only one of"),
        ({"samples": {"normal": 1}}, "only a quantity"),
    ],
)
def test_bad_spreads_are_refused(vary, message):
    with pytest.raises(denpa.JobError, match=message):
        spread(vary)
