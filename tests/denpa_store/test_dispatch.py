from denpa_store.access import users
from denpa_store.archive import jobs, studies
from denpa_store.backends.tables import Claim, Study, Worker
from denpa_store.queue import claims, workers
from tests.support.lab import toy


def slow_sweep(start=1, **more):
    """Its points are estimated at two seconds, so each is a task of its own."""
    return toy(gate="never") | {"vary": {"width": list(range(start, start + 20))}} | more


def hand_back(lab, assignment):
    with lab.store.write() as session:
        claims.finish(session, assignment.claim_id, [])


def test_a_lone_job_gets_the_idle_cores_and_nothing_oversubscribes_them(lab):
    lab.submit(toy(threads=8))
    assert lab.claim().threads == 2
    lab.submit(toy(width=2))
    assert lab.claim() is None


def test_waiting_jobs_share_the_cores(lab):
    lab.add_worker("large", cores=7)
    for width in (1, 2, 3):
        lab.submit(toy(width=width, threads=8))
    assert [lab.claim("large").threads for _ in range(3)] == [2, 2, 3]


def test_a_worker_gets_only_jobs_that_fit_it(lab):
    lab.add_worker("small", memory=10**6)
    lab.add_worker("other", kinds=["grating"])
    large, also_large, small = (lab.submit(toy(memory=memory)) for memory in (6e8, 7e8, 1e3))
    assert lab.claim("other") is None
    assert lab.claim("small").tasks[0].job_id == small
    first = lab.claim()
    assert (first.tasks[0].job_id, lab.claim()) == (large, None)
    with lab.store.write() as session:
        claims.abandon(session, first.claim_id, "failed", "enough")
    assert lab.claim().tasks[0].job_id == also_large


def test_a_single_job_overtakes_a_sweep(lab):
    lab.submit(slow_sweep())
    lab.feeder.feed_all()
    lab.claim()
    urgent = lab.submit(toy(width=99))
    assert lab.claim().tasks[0].job_id == urgent


def test_users_take_turns_however_much_each_has_queued(lab):
    owners = {lab.submit(slow_sweep(100 * n + 1), user): user for n, user in enumerate(["first"] * 3 + ["second"])}
    lab.feeder.feed_all()
    served = []
    for _ in range(12):
        assignment = lab.claim()
        served.append(assignment.study_id)
        hand_back(lab, assignment)
    assert [owners[study] for study in served].count("second") == 6
    assert set(served) == set(owners)


def test_caps_on_a_sweep_and_on_a_user_hold(lab):
    lab.add_worker("large", cores=16)
    with lab.store.write() as session:
        users.change_user(session, "second", {"max_cores": 3})
    capped, limited = lab.submit(slow_sweep(max_concurrent=2)), lab.submit(slow_sweep(101), "second")
    lab.feeder.feed_all()
    running = [assignment.study_id for assignment in iter(lambda: lab.claim("large"), None)]
    assert (running.count(capped), running.count(limited)) == (2, 3)


def test_a_paused_sweep_does_not_hold_up_a_job_that_shares_its_point(lab):
    sweep = lab.submit(slow_sweep())
    lab.feeder.feed_all()
    with lab.store.write() as session:
        studies.pause_study(session.get(Study, sweep))
    assert lab.claim() is None
    job_id = lab.submit(toy(gate="never", width=7), "second")
    assert (lab.job(job_id).reused, lab.claim().tasks[0].job_id) == (True, job_id)


def test_a_cancelled_job_is_not_also_asked_to_hand_back(lab):
    job_id = lab.submit(toy())
    assignment = lab.claim()
    lab.do(jobs.cancel_job, "first", job_id)
    with lab.store.read() as session:
        worker, claim = session.get(Worker, "main"), session.get(Claim, assignment.claim_id)
        assert workers.reason_to_hand_back(session, worker, claim) is None


def test_a_long_job_on_all_cores_is_asked_to_make_way(lab):
    lab.submit(toy(threads=2))
    assignment = lab.claim()

    def reason():
        with lab.store.write() as session:
            claim = session.get(Claim, assignment.claim_id)
            claim.started_at -= 60
            return workers.reason_to_hand_back(session, session.get(Worker, "main"), claim)

    assert reason() is None
    lab.submit(toy(width=2), "second")
    assert "made way" in reason()
    hand_back(lab, assignment)
    assert [lab.claim().threads, lab.claim().threads] == [1, 1]
