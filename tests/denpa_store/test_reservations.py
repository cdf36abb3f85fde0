"""Memory, priorities and labels: what starts, what waits, and what it says that it waits for."""

import time

from denpa_store.access import users
from denpa_store.archive import jobs, studies
from denpa_store.backends.tables import Claim, Run, Study, Worker
from denpa_store.queue import claims, workers
from denpa_store.queue.reasons import Reasons
from tests.support.lab import toy
from tests.support.services import only_sqlite


def reason(lab, work_id):
    lab.store.settings.lease_seconds = 1e6  # The lab's workers give no sign of life.
    with lab.store.read() as session:
        reasons, study = Reasons(session, lab.store.settings), session.get(Study, work_id)
        return reasons.of_study(study) if study else reasons.of_job(jobs.get_job(session, work_id), None)


def estimated(lab, seconds, user="first", **params):
    job_id = lab.submit(toy(fresh=True, **params), user)
    with lab.store.write() as session:
        session.get(Run, lab.job(job_id).run_id).seconds = seconds
    return job_id


def started(lab, worker="main"):
    assignment = lab.claim(worker)
    return assignment and assignment.tasks[0].job_id


def end(lab, job_id):
    with lab.store.write() as session:
        claims.abandon(session, lab.job(job_id).run.claim_id, "failed", "enough")


def test_one_worker_is_kept_for_a_large_job_and_small_ones_fill_in(lab):
    for name in ("main", "other"):
        lab.add_worker(name, cores=4)
    ends_soon, ends_late, waiting = (estimated(lab, seconds, memory=6e8) for seconds in (5000, 9000, 100))
    assert [started(lab), started(lab, "other"), started(lab)] == [ends_soon, ends_late, None]
    assert reason(lab, waiting) == "Waiting for 600 MB of memory to come free on main"
    tiny = [estimated(lab, 1e6, user) for user in ("first", "second")]
    assert {started(lab), started(lab, "other")} == set(tiny)
    end(lab, ends_soon)
    assert started(lab) == waiting


def test_only_what_ends_in_time_may_take_the_memory_that_is_kept(lab):
    lab.add_worker("main", cores=4)
    running = estimated(lab, 5000, memory=6e8)
    assert started(lab) == running
    waiting, too_long, brief = (
        estimated(lab, seconds, memory=size) for seconds, size in ((1, 9e8), (6000, 3e8), (100, 3e8))
    )
    assert started(lab) == brief
    end(lab, brief)
    assert (started(lab), "kept for a larger job" in reason(lab, too_long)) == (None, True)
    lab.add_worker("small", memory=5 * 10**8)
    assert started(lab, "small") == too_long
    end(lab, running)
    assert started(lab) == waiting


def test_a_higher_priority_goes_first_and_a_lower_makes_way(lab):
    lab.add_worker("main", cores=1)
    low = lab.submit(toy(width=2) | {"priority": "low"})
    assignment = lab.claim()
    normal, raised = lab.submit(toy(width=3)), lab.submit(toy(width=4))
    lab.submit(toy() | {"vary": {"width": [5]}, "priority": "high"}, "second")
    lab.feeder.feed_all()
    with lab.store.write() as session:
        (claim := session.get(Claim, assignment.claim_id)).started_at -= 60
        assert "made way" in workers.reason_to_hand_back(session, session.get(Worker, "main"), claim)
        claims.finish(session, claim.id, [])
    lab.add_worker("main", cores=4)
    assert lab.claim().study_id is not None
    lab.do(jobs.edit_job, "first", raised, {"priority": "high"})
    assert [started(lab) for _ in range(3)] == [raised, normal, low]


def test_work_runs_only_on_workers_with_its_labels(lab):
    job_id = lab.submit(toy() | {"worker_labels": ["ssd", "big"]})
    sweep = lab.submit(toy() | {"vary": {"width": [2]}, "worker_labels": ["big"]})
    lab.feeder.feed_all()
    assert (started(lab), reason(lab, job_id)) == (None, "Waiting for a worker with the labels big, ssd")
    assert reason(lab, sweep) == "Waiting for a worker with the label big"
    lab.add_worker("one", labels=["big"])
    lab.add_worker("both", labels=["ssd", "new", "big"])
    assert [lab.claim("one").study_id, started(lab, "one"), started(lab, "both")] == [sweep, None, job_id]


@only_sqlite
def test_a_job_without_checkpoints_does_not_go_round_among_short_lived_workers(lab):
    lab.add_worker("main", stops_at=time.time() + 3000)
    job_id = lab.submit(toy())
    assignment = lab.claim()
    with lab.store.write() as session:
        session.get(Claim, assignment.claim_id).started_at -= 3000
        session.flush()
        claims.abandon(session, assignment.claim_id, "handed_back", claims.WORKER_STOPPED)
    assert (started(lab), "keeps no checkpoints" in reason(lab, job_id)) == (None, True)
    lab.add_worker("lasting")
    assert started(lab, "lasting") == job_id


@only_sqlite
def test_every_waiting_job_says_why(lab):
    def change(**quotas):
        with lab.store.write() as session:
            users.change_user(session, "first", quotas)

    sweep = lab.submit(toy(gate="never") | {"vary": {"width": [1, 2]}, "max_concurrent": 1}, "second")
    assert reason(lab, sweep) == "Waiting for a scheduler to start"
    lab.feeder.feed_all()
    point = lab.claim().tasks[0].job_id
    with lab.store.write() as session:
        study, job = session.get(Study, sweep), jobs.get_job(session, point)
        assert "max_concurrent is 1" in Reasons(session, lab.store.settings).of_job(job, study)
        studies.pause_study(study)
        assert "resumed" in Reasons(session, lab.store.settings).of_job(job, study)
    lab.submit(toy(width=5))
    lab.claim()
    job_id = lab.submit(toy(width=6))
    assert reason(lab, job_id) == "Waiting for a free core"
    assert reason(lab, lab.submit(toy(memory=2e9))) == "Waiting for a worker with 2 GB of memory"
    lab.add_worker("main", cores=3, draining=True)
    assert (started(lab), reason(lab, job_id)) == (None, "Waiting for a worker that is not stopping")
    change(max_cores=1)
    assert "within the quota" in reason(lab, job_id)
    change(max_storage_bytes=0)
    assert "Waiting for storage" in reason(lab, job_id)
