"""A local search that follows a solver's own derivatives."""

import numpy as np
import pytest

import denpa
from denpa.model.files import local_files
from denpa.studies.optimization import parse_optimization
from denpa.studies.searches.local_model import LocalModel

INDICES = (1.38, 2.1, 1.46, 2.1, 1.46)
COATING = {
    "kind": "grating",
    "variables": {"a": "90 nm", "b": "110 nm", "c": "30 nm", "d": "20 nm", "both": "= a + c"},
    "params": {
        "wavelength": {"start": "450 nm", "stop": "650 nm", "points": 3},
        "polarization": "TE",
        "layers": [
            {"thickness": thickness, "material": {"n": n}}
            for thickness, n in zip(("= both - c", "= b", "= c", "= 2 * d / 2", "50 nm"), INDICES, strict=True)
        ],
        "below": {"n": 1.52},
    },
    "measures": {"worst": {"of": "total_reflected", "reduce": "max"}, "delay": {"of": "delta_deg", "reduce": "max"}},
}
BOUNDS = {name: {"min": "5 nm", "max": "160 nm"} for name in ("a", "b", "c", "d", "layers.4.thickness")}


def goal(**changes):
    return {"variables": BOUNDS, "minimize": "worst", "algorithm": "local"} | changes


def test_derivatives_do_better_with_half_the_solves():
    job = COATING | {"measures": {"worst": COATING["measures"]["worst"]}}
    led, blind = (
        denpa.optimize(job, progress=False, **goal(use_derivatives=used, max_solves=solves)).best().summary["worst"]
        for used, solves in ((True, 8), (False, 16))
    )
    assert led < blind


@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ({}, 5),
        ({"minimize": "reflected", "variables": {"c": BOUNDS["c"]}}, 2),
        ({"minimize": "delay"}, 0),
        ({"variables": BOUNDS | {"below.n": {"min": 1.4, "max": 1.6}}}, 0),
        ({"algorithm": "bayesian"}, 0),
    ],
)
def test_they_are_asked_for_only_if_they_cover_the_whole_search(changes, count):
    search = parse_optimization(COATING | {"optimize": goal(**changes)}, local_files("."))
    assert len(search.plan.moved) == len(search.spec.params.get("derivatives", {"by": []})["by"]) == count


def test_slopes_at_other_points_give_the_whole_curvature():
    random = np.random.default_rng(0)
    curvature, tilt = random.normal(size=(4, 4)), random.normal(size=4)
    curvature, points = curvature @ curvature.T, np.vstack([np.zeros(4), 0.05 * random.normal(size=(5, 4))])
    values = (points @ tilt + ((points @ curvature) * points).sum(axis=1) / 2)[:, np.newaxis]
    model = LocalModel(points[1:], 0.05).fit_with_slopes(values, (tilt + points @ curvature)[..., np.newaxis])
    probe = np.array([0.03, -0.02, 0.04, 0.01])
    assert model(probe[np.newaxis]).item() - probe @ tilt == pytest.approx(probe @ curvature @ probe / 2, rel=0.02)
