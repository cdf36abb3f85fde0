"""Storage is charged to somebody, always, and a quota holds while work runs."""

import pytest

from denpa_store.access import usage, users
from denpa_store.access.quotas import storage_used
from denpa_store.archive import jobs, studies
from denpa_store.archive.uploads import delete_upload, save_upload
from denpa_store.backends.tables import Claim, ResultFile, Study
from denpa_store.errors import Conflict, NotFound, QuotaExceeded
from denpa_store.queue import claims
from tests.support.lab import toy


def used(lab):
    with lab.store.read() as session:
        totals = [storage_used(session, name) for name in ("first", "second")]
        counted = usage.shares(session)
    assert totals == [sum(one.stored_bytes for one in counted if one.owner == name) for name in ("first", "second")]
    return totals


def on_disk(lab):
    return sum(file.size for file in lab.rows(ResultFile))


def set_quota(lab, size):
    with lab.store.write() as session:
        users.change_user(session, "first", {"max_storage_bytes": size})


def test_a_sweep_stops_at_its_owners_quota_and_goes_on_when_there_is_room(lab):
    set_quota(lab, 200_000)
    sweep = lab.submit(toy(samples=900) | {"vary": {"width": list(range(1, 31))}})
    lab.work()
    one_point = on_disk(lab) / lab.counts(sweep)["succeeded"]
    assert 200_000 <= on_disk(lab) == used(lab)[0] < 200_000 + 1.01 * one_point
    with pytest.raises(QuotaExceeded):
        lab.submit(toy(width=99))
    set_quota(lab, None)
    lab.work()
    assert lab.counts(sweep)["succeeded"] == 30


def test_shared_results_pass_to_whoever_still_has_them(lab):
    sweeps = [
        lab.submit(toy() | {"vary": {"width": widths}}, user) for user, widths in (("first", [1, 2]), ("second", [2]))
    ]
    lab.work()
    assert used(lab) == [on_disk(lab), 0]
    with lab.store.write() as session:
        studies.delete_study(session, session.get(Study, sweeps[0]))
    assert used(lab) == [0, on_disk(lab)] != [0, 0]
    own, _ = lab.submit(toy(width=7)), lab.submit(toy(width=7), "second")
    lab.do(jobs.cancel_job, "first", own)
    lab.work()
    lab.do(jobs.retry_job, "first", own)
    assert sum(used(lab)) == on_disk(lab)
    lab.do(jobs.delete_job, "first", own)
    assert used(lab) == [0, on_disk(lab)]


def test_an_upload_is_deleted_once_nobody_has_a_use_for_it(lab):
    first, second = lab.users["first"], lab.users["second"]
    digest = save_upload(lab.store, first, b"12345").sha256
    own, borrowed = (lab.submit(toy(data={"file": "a", "sha256": digest}), user) for user in ("first", "second"))
    with pytest.raises(Conflict, match=own):
        delete_upload(lab.store, first, digest)
    with pytest.raises(NotFound):
        delete_upload(lab.store, second, digest)
    lab.do(jobs.delete_job, "first", own)
    delete_upload(lab.store, first, digest)
    assert (used(lab), lab.store.uploaded_file("a", digest)) == ([0, 5], b"12345")
    lab.do(jobs.delete_job, "second", borrowed)
    delete_upload(lab.store, second, digest)
    assert (used(lab), list(lab.store.storage.files_in("uploads"))) == ([0, 0], [])


def test_core_hours_count_every_attempt_and_outlive_the_job(lab):
    job_id = lab.submit(toy(threads=2))
    for _ in range(2):
        assignment = lab.claim()
        with lab.store.write() as session:
            session.get(Claim, assignment.claim_id).started_at -= 3600 * 100
            claims.lose(session, assignment.claim_id, "it was killed", 5)
    lab.do(jobs.delete_job, "first", job_id)
    with lab.store.read() as session:
        assert usage.shares(session) == [usage.Share("first", None, pytest.approx(2 * 2 * 100, abs=1), 0)]
        assert usage.shares(session, until=86400) == []
