import math

import pytest

import denpa
from denpa_gateway.api.downloads import study_outputs
from denpa_scheduler import feeding
from denpa_store.archive import studies
from denpa_store.backends.tables import Job, Run, Study
from tests.support.designs import coating
from tests.support.lab import SilentBroker, toy

only_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def sweep(widths, **params):
    return toy(**params) | {"vary": {"width": widths}}


def outputs(lab, study_id):
    with lab.store.read() as session:
        return study_outputs(lab.store, session.get(Study, study_id))


def act(lab, study_id, action):
    with lab.store.write() as session:
        action(session, session.get(Study, study_id))


def test_widening_a_sweep_costs_only_the_new_points(lab):
    lab.submit(sweep({"start": "0.1 mm", "stop": "0.7 mm", "points": 7}))
    lab.work()
    wider = lab.submit(sweep({"start": "100 um", "stop": "1.3 mm", "points": 13}), "second")
    lab.work()
    assert (lab.study(wider).state, len(lab.rows(Run))) == ("succeeded", 13)


def test_a_bad_point_fails_alone(lab):
    study = lab.submit(toy() | {"vary": {"width": [-1, 1], "behavior": ["normal", "fail"]}})
    lab.work()
    assert (lab.study(study).state, lab.counts(study)) == ("succeeded", {"total": 4, "succeeded": 1, "failed": 3})
    assert "must be greater than 0" in outputs(lab, study).file("results.csv").decode()


def test_a_sweep_with_no_result_fails_and_a_retry_runs_only_what_failed(lab, tmp_path):
    gate = tmp_path / "gate"
    hopeless = lab.submit(sweep([1, 2], behavior="fail"))
    mixed = lab.submit(
        toy(gate=str(gate))
        | {"table": [{"behavior": "fail_once", "gate": str(gate)}, {"behavior": "normal", "gate": None}]}
    )
    lab.work()
    assert (lab.study(hopeless).state, lab.counts(mixed)["failed"]) == ("failed", 1)
    assert "asked to fail" in lab.study(hopeless).error
    gate.touch()
    act(lab, mixed, lambda session, study: studies.retry_study(session, lab.users["first"], study))
    lab.work()
    assert lab.counts(mixed) == {"total": 2, "succeeded": 2}
    assert sorted(len(job.run.attempts) for job in lab.rows(Job) if job.study_id == mixed) == [1, 2]


def test_a_sweep_is_fed_a_window_at_a_time_and_resumes_after_a_cancel(lab, monkeypatch):
    monkeypatch.setattr(feeding, "WINDOW", 10)
    monkeypatch.setattr(feeding, "_CHUNK_POINTS", 5)
    study = lab.submit(sweep(list(range(1, 31))))
    while lab.feeder.feed_all():
        assert len(lab.rows(Job)) <= 10
    assert lab.counts(study) == {"total": 30, "queued": 30}
    act(lab, study, studies.cancel_study)
    lab.work()
    assert lab.counts(study) == {"total": 30, "cancelled": 30}
    act(lab, study, lambda session, study: studies.retry_study(session, lab.users["first"], study))
    lab.work()
    assert outputs(lab, study).dataset()["area"].values.tolist() == list(range(1, 31))


def test_two_schedulers_add_each_point_once(lab):
    study_id = lab.submit(sweep([1, 2, 3]))
    seen_by_both = lab.study(study_id)
    for _ in range(2):
        feeding.Feeder(lab.store, SilentBroker())._advance(seen_by_both, unfinished=0)
    assert [job.point for job in lab.rows(Job)] == [0, 1, 2]


@pytest.mark.slow
@only_sqlite
def test_the_search_finds_a_quarter_wave_coating(lab, agrees):
    layer = {"thickness": "100 nm", "material": {"n": 1.3}}
    params = {"wavelength": "633 nm", "period": "100 nm", "above": {"eps": 1}, "layers": [layer], "below": {"n": 2}}
    variables = {
        "layers.0.thickness": {"min": "20 nm", "max": "200 nm"},
        "layers.0.material.n": {"min": 1.1, "max": 1.9},
    }
    goal = {"variables": variables, "minimize": "reflected", "population": 16, "generations": 20}
    study = lab.submit({"kind": "grating", "params": params | {"polarization": "TE"}, "optimize": goal})
    lab.work()
    best = outputs(lab, study).report().best.values
    source = "Quarter-wave coating: n = sqrt(n1 n2), d = λ / 4n"
    agrees("optimization", "Coating index", best["layers.0.material.n"], math.sqrt(2), rel=0.02, source=source)
    agrees(
        "optimization",
        "Coating thickness",
        best["layers.0.thickness"],
        633e-9 / 4 / math.sqrt(2),
        rel=0.02,
        source=source,
    )


@only_sqlite
def test_nsga2_finds_that_squares_have_the_most_area_for_their_perimeter(lab):
    side = {"min": "10 cm", "max": "1 m"}
    variables = {
        "width": side,
        "height": side,
        "samples": {"min": 1, "max": 4},
        "behavior": {"choices": ["normal", "fail"]},
    }
    goal = {"variables": variables, "maximize": "area", "minimize": "perimeter", "constraints": "perimeter <= 300 cm"}
    study = lab.submit(toy() | {"optimize": goal | {"population": 20, "generations": 20}})
    lab.work()
    report = outputs(lab, study).report()
    shares = sorted(one.summary["area"] / (one.summary["perimeter"] / 4) ** 2 for one in report.pareto)
    assert len(shares) > 20
    assert shares[len(shares) // 2] > 0.98
    assert 2.8 < max(one.summary["perimeter"] for one in report.pareto) <= 3
    assert [plot.name for plot in outputs(lab, study).plots()] == ["pareto", "history_1", "history_2"]
    assert outputs(lab, study).dataset().sizes["point"] == 400


def test_a_search_is_the_same_with_a_restart_after_every_generation(lab):
    goal = {"variables": {"width": {"min": 1, "max": 2}}, "maximize": "area", "population": 4, "generations": 4}
    steady = lab.submit(toy() | {"optimize": goal})
    lab.work()
    restarted = lab.submit(toy(fresh=True) | {"optimize": goal})
    lab.feeder.feed_all = lambda: feeding.Feeder(lab.store, SilentBroker()).feed_all()
    lab.work()
    tried = [outputs(lab, study).dataset()["width"].values.tolist() for study in (steady, restarted)]
    assert tried[0] == tried[1]
    assert len(set(tried[0])) == 16


@only_sqlite
def test_a_small_search_space_ends_early(lab):
    goal = {"variables": {"width": {"choices": ["1 m", "2 m", "3 m"]}}, "maximize": "area", "population": 6}
    study = lab.submit(toy() | {"optimize": goal})
    lab.work()
    assert (lab.study(study).state, lab.counts(study)) == ("succeeded", {"total": 3, "succeeded": 3})
    assert outputs(lab, study).report().best.values == {"width": 3}


@pytest.mark.slow
@only_sqlite
@pytest.mark.parametrize("algorithm", ["local", "bayesian"])
def test_a_modelled_search_is_the_same_with_a_restart_after_every_step(lab, algorithm):
    bounds = {"depth": {"min": "50 nm", "max": "160 nm"}}
    goal = {"variables": bounds, "minimize": "at_600", "algorithm": algorithm, "max_solves": 10}
    job = coating(variables={"index": 1.5, "depth": "70 nm"}, optimize=goal, fresh=True)
    steady = lab.submit(job)
    lab.work()
    restarted = lab.submit(job)
    lab.feeder.feed_all = lambda: feeding.Feeder(lab.store, SilentBroker()).feed_all()
    lab.work()
    tried = [outputs(lab, study).dataset()["depth"].values.tolist() for study in (steady, restarted)]
    assert tried[0] == tried[1]
    assert outputs(lab, restarted).report().best.values["depth"] == pytest.approx(100e-9, rel=0.02)
    assert outputs(lab, restarted).report().ending


@only_sqlite
def test_the_local_search_follows_a_solvers_derivatives(lab):
    bounds = {"depth": {"min": "50 nm", "max": "160 nm"}}
    goal = {"variables": bounds, "minimize": "reflected", "algorithm": "local", "max_solves": 3}
    job = coating(variables={"index": 1.5, "depth": "140 nm"}, optimize=goal, measures={})
    study = lab.submit(job)
    lab.work()
    led, blind = (
        [one.values["depth"] for one in denpa.optimize(job, progress=False, use_derivatives=used)]
        for used in (True, False)
    )
    assert outputs(lab, study).dataset()["depth"].values.tolist() == led != blind


@only_sqlite
def test_the_bayesian_search_starts_from_what_the_archive_holds_of_the_same_design(lab):
    lab.submit(coating(vary={"depth": ["30 nm", "60 nm", "85 nm", "110 nm", "140 nm"], "index": [1.5, 1.7]}), "second")
    lab.submit(coating(variables={"index": "= 3 / 2", "depth": "0.13 um"}, measures={}))
    lab.work()
    solved_before = len(lab.rows(Run))
    goal = {"variables": {"depth": {"min": "50 nm", "max": "160 nm"}}, "minimize": "at_600", "algorithm": "bayesian"}
    study = lab.submit(coating(optimize=goal | {"max_solves": 2, "batch": 2}))
    lab.work()
    tried = outputs(lab, study).dataset()["depth"].values * 1e9
    assert sorted(tried[:5]) == pytest.approx([60, 85, 110, 130, 140])
    assert (lab.counts(study), len(lab.rows(Run))) == ({"total": 7, "succeeded": 7}, solved_before + 2)
    assert outputs(lab, study).report().best.values["depth"] == pytest.approx(100e-9, rel=0.03)
