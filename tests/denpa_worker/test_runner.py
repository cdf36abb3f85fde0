"""What a worker does when things around the solver go wrong."""

import errno
import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from denpa_store.archive import jobs
from denpa_store.backends.tables import Claim, Run
from denpa_worker import runner
from denpa_worker.context import STOPPING
from tests.support.lab import toy
from tests.support.stack import until

pytestmark = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def failing_once(action, error):
    errors = [error]

    def act(*arguments):
        if errors:
            raise errors.pop()
        return action(*arguments)

    return act


def test_a_checkpoint_is_waited_for_while_the_storage_is_down(lab, tmp_path):
    job_id, saved = lab.submit(toy(gate=str(tmp_path))), io.BytesIO()
    np.savez(saved, steps=77, __revision__=1)
    lab.store.storage.write("checkpoints/one.npz", saved.getvalue())
    with lab.store.write() as session:
        session.query(Run).one().checkpoint = "checkpoints/one.npz"
    lab.store.storage.read = failing_once(lab.store.storage.read, ConnectionError())
    lab.work()
    assert lab.job(job_id).run.summary["resumed_at"] == 77


def test_a_full_disk_inside_the_solver_does_not_fail_the_job(lab, monkeypatch):
    monkeypatch.setattr(runner, "_NO_SPACE_PAUSE_SECONDS", 0)
    monkeypatch.setattr(runner, "execute", failing_once(runner.execute, OSError(errno.ENOSPC, "No space left")))
    job_id = lab.submit(toy())
    lab.work()
    assert [attempt["outcome"] for attempt in lab.job(job_id).run.attempts] == ["handed_back", "succeeded"]


def test_a_result_of_a_newer_solver_is_filed_under_its_own_key(lab):
    job_id = lab.submit(toy())
    key = lab.job(job_id).run.key
    with lab.store.write() as session:
        session.query(Run).update({"revision": 0, "key": "of the older solver"})
    lab.work()
    assert (lab.job(job_id).run.revision, lab.job(job_id).run.key) == (1, key)


def test_a_job_that_is_cancelled_while_asked_to_hand_back_keeps_its_partial_result(lab, tmp_path):
    job_id = lab.submit(toy(gate=str(tmp_path / "gate")))
    with ThreadPoolExecutor() as pool:
        work = pool.submit(lab.work)
        until((tmp_path / "gate.pid").exists)
        with lab.store.write() as session:
            session.query(Claim).one().hand_back = "it made way for another job"
            jobs.cancel_job(session, lab.users["first"], job_id)
        work.result()
    assert lab.job(job_id).run.report["warnings"][0].startswith("Partial result")


def test_a_solver_that_is_cancelled_during_a_slow_checkpoint_is_not_taken_for_deaf(lab, tmp_path):
    job_id, write = lab.submit(toy(gate=str(tmp_path / "gate"))), lab.store.storage.write

    def write_slowly(*arguments):
        lab.do(jobs.cancel_job, "first", job_id)
        until(lambda: lab.rows(Claim)[0].message == STOPPING, timeout=30)
        write(*arguments)

    lab.store.settings.checkpoint_seconds, lab.store.storage.write = 0.01, write_slowly
    lab.work()
    assert lab.job(job_id).run.report["warnings"][0].startswith("Partial result")
