from concurrent.futures import ThreadPoolExecutor

from denpa_store.archive import jobs
from denpa_store.backends.tables import Fact, Run
from denpa_store.queue import claims
from denpa_store.queue.claims import Outcome
from tests.support.lab import toy


def succeed(lab, assignment, area=1.0):
    outcomes = [
        Outcome(task.run_id, "succeeded", revision=1, summary={"area": area}, report={}) for task in assignment.tasks
    ]
    with lab.store.write() as session:
        claims.finish(session, assignment.claim_id, outcomes)


def lose(lab, assignment):
    with lab.store.write() as session:
        claims.lose(session, assignment.claim_id, "it was killed", max_attempts=3)


def test_of_many_rivals_one_gets_the_job(lab):
    lab.add_worker("large", cores=64)
    lab.submit(toy())
    with ThreadPoolExecutor(8) as pool:
        assert sum(won is not None for won in pool.map(lambda _: lab.claim("large"), range(8))) == 1


def test_a_lease_expires_unless_it_is_renewed(lab):
    lab.submit(toy())
    assignment = lab.claim(lease_seconds=-1)
    with lab.store.write() as session:
        assert claims.expired_claims(session) == [assignment.claim_id]
        claims.renew(session, assignment.claim_id, 60)
        assert claims.expired_claims(session) == []


def test_a_worker_that_was_given_up_can_change_nothing(lab):
    job_id = lab.submit(toy())
    slow = lab.claim()
    lose(lab, slow)
    second = lab.claim()
    succeed(lab, slow, area=1.0)
    assert lab.job(job_id).state == "running"
    for _ in range(2):
        succeed(lab, second, area=2.0)
    assert [fact.value for fact in lab.rows(Fact)] == [2.0]
    assert [attempt["outcome"] for attempt in lab.job(job_id).run.attempts] == ["lost", "succeeded"]


def test_a_job_that_is_always_lost_fails_with_the_reason(lab):
    job_id = lab.submit(toy())
    while assignment := lab.claim():
        lose(lab, assignment)
    job = lab.job(job_id)
    assert (job.state, len(job.run.attempts)) == ("failed", 3)
    assert "it was killed" in job.run.error


def test_a_job_that_reaches_checkpoints_survives_any_number_of_losses(lab):
    job_id = lab.submit(toy())
    for attempt in range(6):
        assignment = lab.claim()
        assert assignment.tasks[0].checkpoint == (f"saved-{attempt - 1}" if attempt else None)
        with lab.store.write() as session:
            claims.record_checkpoint(session, assignment.claim_id, assignment.tasks[0].run_id, f"saved-{attempt}")
        lose(lab, assignment)
    assert lab.job(job_id).state == "queued"


def test_a_point_that_crashes_its_pack_is_singled_out(lab):
    sweep = lab.submit(toy() | {"vary": {"width": list(range(1, 101))}})
    lab.feeder.feed_all()
    largest = 0
    while assignment := lab.claim():
        largest = max(largest, len(assignment.tasks))
        (lose if any(task.inputs["width"] == 13 for task in assignment.tasks) else succeed)(lab, assignment)
    assert largest > 10
    assert lab.counts(sweep) == {"total": 100, "succeeded": 99, "failed": 1}


def test_a_spell_of_kills_does_not_fail_the_point_at_the_head_of_the_queue(lab):
    sweep = lab.submit(toy() | {"vary": {"width": list(range(1, 101))}})
    lab.feeder.feed_all()
    for _ in range(15):
        lose(lab, lab.claim())
    while assignment := lab.claim():
        succeed(lab, assignment)
    assert lab.counts(sweep) == {"total": 100, "succeeded": 100}


def test_a_cancelled_job_is_not_queued_again_when_its_worker_dies(lab):
    job_id = lab.submit(toy())
    assignment = lab.claim()
    lab.do(jobs.cancel_job, "first", job_id)
    with lab.store.read() as session:
        assert not claims.is_wanted(session, assignment.claim_id)
    lose(lab, assignment)
    assert (lab.job(job_id).state, lab.rows(Run)[0].state, lab.claim()) == ("cancelled", "cancelled", None)


def test_after_an_outage_a_live_worker_keeps_its_claim_and_a_dead_one_loses_it(lab):
    lab.submit(toy())
    dead_job = lab.submit(toy(width=2))
    live, _ = lab.claim(lease_seconds=-100), lab.claim(lease_seconds=-100)
    with lab.store.write() as session:
        claims.end_expired(session, grace_seconds=-1, max_attempts=3)
        claims.renew(session, live.claim_id, 60)
    assert lab.job(dead_job).state == "running"
    with lab.store.write() as session:
        claims.end_expired(session, grace_seconds=1, max_attempts=3)
    assert [lab.job(id_).state for id_ in (live.tasks[0].job_id, dead_job)] == ["running", "queued"]
