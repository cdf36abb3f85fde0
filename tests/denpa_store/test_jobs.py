from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from denpa_store.access import users
from denpa_store.archive import jobs, results
from denpa_store.backends.tables import Fact, Job, ResultFile, Run
from denpa_store.errors import Conflict, Forbidden, QuotaExceeded
from tests.support.lab import toy


def stored_files(lab):
    return [
        path
        for path in (lab.store.settings.data_dir / "files").rglob("*")
        if path.is_file() and path.name != "installation.json"
    ]


def result_of(lab, job_id):
    with lab.store.read() as session:
        return results.load_result(lab.store, session, jobs.get_job(session, job_id).run)


def test_the_same_work_in_other_units_is_the_same_job(lab):
    first = lab.submit(toy(width="0.3 mm", tags=["a"]))
    assert lab.submit(toy(width="300 µm", height=1, name="again", tags=["b"])) == first
    assert lab.submit(toy(width="0.31 mm")) != first
    with lab.store.read() as session:
        assert list(jobs.tags_of(session, [lab.job(first)]).values()) == [["a", "b"]]


def test_simultaneous_submissions_make_one_job(lab):
    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(lambda _: lab.submit(toy()), range(16)))) == 1
    assert len(lab.rows(Run)) == 1


def test_fresh_runs_again_but_a_repeated_request_does_not(lab):
    ids = [lab.submit(toy(fresh=True), request_key=key) for key in ("one", "two", "one")]
    assert ids[0] == ids[2] != ids[1]
    assert lab.submit(toy(fresh=True), user="second", request_key="one") not in ids


@pytest.mark.parametrize("samples", [3, 50_000])
def test_a_result_comes_back_whole_from_the_database_or_the_storage(lab, samples):
    job_id = lab.submit(toy(width=2, samples=samples))
    lab.work()
    result = result_of(lab, job_id)
    np.testing.assert_array_equal(result.data["ramp"], np.arange(samples) * (2 + 2j))
    assert (result.data["ramp"].attrs["units"], result.exports, result.plots[0].name) == (
        "m",
        {"area.txt": b"2.0"},
        "ramp",
    )
    assert bool(stored_files(lab)) == (samples > 3)


def test_a_changed_result_file_is_reported(lab):
    job_id = lab.submit(toy(samples=50_000))
    lab.work()
    stored_files(lab)[0].write_bytes(b"something else")
    with pytest.raises(results.DamagedResult, match="has changed"):
        result_of(lab, job_id)


def test_a_shared_result_outlives_one_owner_and_goes_with_the_last(lab):
    mine, theirs = (lab.submit(toy(samples=50_000), user) for user in ("first", "second"))
    lab.work()
    lab.store.storage.remove(lab.do(jobs.delete_job, "first", mine))
    assert result_of(lab, theirs).summary["area"] == 1
    lab.store.storage.remove(lab.do(jobs.delete_job, "admin", theirs))
    assert [lab.rows(table) for table in (Job, Run, Fact, ResultFile)] == [[]] * 4
    assert stored_files(lab) == []


def test_cancelling_my_job_leaves_a_colleagues_running(lab):
    mine, theirs = (lab.submit(toy(), user) for user in ("first", "second"))
    lab.do(jobs.cancel_job, "first", mine)
    lab.work()
    assert (lab.job(mine).state, lab.job(theirs).state) == ("cancelled", "succeeded")
    lab.do(jobs.retry_job, "first", mine)
    assert (lab.job(mine).state, len(lab.rows(Run))) == ("succeeded", 1)


def test_a_retry_keeps_the_history_and_leaves_other_jobs_failed(lab, tmp_path):
    job = toy(behavior="fail_once", gate=str(tmp_path / "gate"))
    mine, theirs = (lab.submit(job, user) for user in ("first", "second"))
    lab.work()
    assert lab.job(mine).run.error == "it was asked to fail"
    (tmp_path / "gate").touch()
    lab.do(jobs.retry_job, "first", mine)
    lab.work()
    assert [attempt["outcome"] for attempt in lab.job(mine).run.attempts] == ["failed", "succeeded"]
    assert lab.job(theirs).state == "failed"
    with pytest.raises(Conflict):
        lab.do(jobs.retry_job, "first", mine)


def test_only_the_owner_or_an_admin_changes_a_job(lab):
    job_id = lab.submit(toy())
    for action, *more in [(jobs.cancel_job,), (jobs.retry_job,), (jobs.delete_job,), (jobs.edit_job, {"name": "x"})]:
        with pytest.raises(Forbidden):
            lab.do(action, "second", job_id, *more)
    assert lab.do(jobs.edit_job, "admin", job_id, {"name": "x"}).name == "x"


def test_quotas_refuse_new_work_and_queue_nothing(lab):
    with lab.store.write() as session:
        users.change_user(session, "first", {"max_queued": 1, "max_storage_bytes": 1000})
    lab.submit(toy(samples=1000))
    for document in (toy(width=2), toy() | {"vary": {"width": [3, 4]}}):
        with pytest.raises(QuotaExceeded, match="unfinished"):
            lab.submit(document)
    lab.work()
    with pytest.raises(QuotaExceeded, match="storage"):
        lab.submit(toy(width=2))
    assert len(lab.rows(Run)) == 1
