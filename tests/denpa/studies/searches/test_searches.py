"""The local and the Bayesian search, on problems whose optimum is known in closed form."""

import numpy as np
import pytest

import denpa
from denpa.studies.searches.local_model import LocalModel
from tests.support.designs import coating
from tests.support.lab import toy

pytestmark = pytest.mark.usefixtures("toy_solver")
BOUNDS = {"index": {"min": 1.1, "max": 2.0}, "depth": {"min": "50 nm", "max": "160 nm"}}
OFF = {"index": 1.3, "depth": "70 nm"}


def search(job, **goal):
    return denpa.optimize(job, progress=False, **goal)


@pytest.mark.parametrize(("algorithm", "most", "close"), [("local", 30, 0.004), ("bayesian", 30, 0.03)])
def test_a_quarter_wave_coating_is_found_from_the_files_values(algorithm, most, close):
    job = coating(variables=OFF, measures={"at_600": coating()["measures"]["at_600"]})
    study = search(job, variables=BOUNDS, minimize="at_600", algorithm=algorithm, max_solves=most)
    assert next(iter(study)).values == {"index": 1.3, "depth": 70e-9}
    assert study.best().values == pytest.approx({"index": 1.5, "depth": 100e-9}, rel=close)
    assert study.counts["total"] <= most
    assert study.best().result().summary == study.best().summary


def test_a_specification_alone_ends_the_search_as_soon_as_it_is_met():
    limits = {"dip": {"min": "595 nm", "max": "605 nm"}, "at_600": {"max": 1e-4, "weight": 0.01}}
    start = {"index": 1.35, "depth": "90 nm"}
    study = search(coating(variables=start, specification=limits), variables=BOUNDS, algorithm="local")
    report = study.info["search"]
    assert (report["ending"], report["verdicts"]) == ("the specification is met", {"dip": True, "at_600": True})
    assert [job.summary["meets_specification"] for job in study].count(True) == 1


def test_a_specification_out_of_reach_is_said_to_fail():
    job = coating(variables=OFF | {"index": 1.2, "depth": "115 nm"}, specification={"at_600": {"max": 1e-3}})
    study = search(job, variables={"index": {"min": 1.1, "max": 1.3}}, algorithm="local")
    with pytest.warns(UserWarning, match="no job meets the specification"):
        assert study.best().values == {"index": 1.3}
    assert study.info["search"]["verdicts"] == {"at_600": False}


@pytest.mark.parametrize("limit", [{"constraints": "perimeter <= 2 m"}, {"specification": {"perimeter": {"max": 2}}}])
def test_the_square_has_the_most_area_within_a_perimeter(limit):
    side = {"min": 0.1, "max": 1.5}
    study = search(
        toy(width=1.2, height=0.2),
        variables={"width": side, "height": side},
        maximize="area",
        algorithm="local",
        **limit,
    )
    assert study.best().summary["area"] == pytest.approx(0.25, rel=2e-3)
    assert study.best().summary["perimeter"] <= 2
    assert study.info["search"]["ending"] == "it has converged"


def test_a_curved_constraint_is_followed():
    side = {"min": 0.1, "max": 3}
    goal = {"minimize": "perimeter", "constraints": "area >= 1", "algorithm": "local"}
    study = search(toy(width=2.8, height=0.5), variables={"width": side, "height": side}, **goal)
    assert study.best().summary["perimeter"] == pytest.approx(4, rel=2e-3)


@pytest.mark.filterwarnings("ignore:.*points failed")
def test_points_that_fail_only_turn_the_search_back():
    study = search(toy(width=0.5), variables={"width": {"min": -1, "max": 1}}, minimize="area", algorithm="local")
    assert study.counts["failed"]
    assert study.best().values["width"] < 0.01


@pytest.mark.filterwarnings("ignore:.*points failed")
def test_the_bayesian_search_takes_choices_and_whole_numbers_and_repeats_none():
    variables = {
        "samples": {"min": 1, "max": 3},
        "width": {"choices": [1, 3, 2]},
        "behavior": {"choices": ["fail", "normal"]},
    }
    study = search(toy(), variables=variables, maximize="area", algorithm="bayesian", tolerance=1e-9)
    assert study.best().values["width"] == 3
    assert len({tuple(job.values.values()) for job in study}) == study.counts["total"] <= 18


def test_a_misspelt_array_ends_a_search_early_and_says_why():
    job = coating(measures={"dip": {"of": "total_reflect", "reduce": "min"}})
    with pytest.warns(UserWarning, match="did you mean total_reflected"):
        study = search(job, variables=BOUNDS, minimize="dip", population=4)
    assert study.counts["total"] == 12
    with pytest.raises(denpa.JobFailed, match="no point has a value"):
        study.best()


def test_a_genetic_search_stops_at_max_solves_or_on_convergence():
    goal = {"variables": {"width": {"min": 1, "max": 2}}, "maximize": "area", "population": 6}
    assert search(toy(), max_solves=15, **goal).counts["total"] == 15
    assert search(toy(), tolerance=0.05, **goal).info["search"]["ending"] == "it has converged"


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ({"algorithm": "local", "variables": {"samples": {"min": 1, "max": 5}}}, "no whole numbers"),
        ({"algorithm": "local", "population": 8}, "population: is only for algorithm: ga"),
        ({"algorithm": "bayesian", "minimize": "perimeter"}, "takes one objective"),
        ({"maximize": []}, "or write a specification"),
    ],
)
def test_goals_that_cannot_work_are_refused(goal, message):
    with pytest.raises(denpa.JobError, match=message):
        search(toy(), **{"variables": {"width": {"min": 1, "max": 2}}, "maximize": "area"} | goal)


def test_a_solvers_own_slopes_leave_the_points_free_to_fix_the_curvature():
    def bowl(at):
        return (at @ [3.0, -1.0] + at[:, 0] ** 2 + 2 * at[:, 0] * at[:, 1] + 4 * at[:, 1] ** 2)[:, np.newaxis]

    offsets, probe = 1e-3 * np.array([[1, 0], [0, 1], [1, 1.0]]), np.array([[-1e-3, 5e-4]])
    model = LocalModel(offsets, 1e-3)
    errors = [
        abs(model.fit(np.zeros(1), bowl(offsets), slopes)(probe) - bowl(probe)).item()
        for slopes in (None, np.array([[3.0], [-1.0]]))
    ]
    assert errors[1] < 1e-10 < 1e-7 < errors[0]
