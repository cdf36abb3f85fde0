"""However large a study is, no transaction changes more than a batch of it. benchmarks/locks.py has the times."""

import io
from unittest.mock import Mock

import pytest
from sqlalchemy import event

from denpa_scheduler import housekeeping
from denpa_store.archive import studies
from denpa_store.backends import database
from denpa_store.backends.tables import Job, Run, Study
from denpa_store.bundles import importing
from denpa_store.bundles.exporting import export_bundle
from tests.support.gateway import clients_of
from tests.support.lab import toy
from tests.support.services import only_sqlite

POINTS = 50


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(studies, "BATCH", 20)
    monkeypatch.setattr(database, "_SMALLEST_BATCH", 20)


def watch(lab):
    """The number of jobs before each commit."""
    counts = []
    event.listen(lab.store.database.engine, "commit", lambda _: counts.append(len(lab.rows(Job))))
    return counts


def sweep_of(lab, **params):
    sweep = lab.submit(toy(**params) | {"vary": {"width": list(range(1, POINTS + 1))}})
    lab.work()
    return sweep


def test_a_sweep_is_gone_at_once_and_the_scheduler_deletes_what_a_request_leaves(lab):
    sweep, http = sweep_of(lab), clients_of(lab)["admin"]
    point = lab.rows(Job)[-1].id
    with lab.store.write() as session:
        studies.delete_study(session, session.get(Study, sweep))
    assert len(lab.rows(Job)) == POINTS - 20
    assert {http.get(path).status_code for path in (f"/v1/sweeps/{sweep}", f"/v1/jobs/{point}")} == {404}
    assert http.get("/v1/jobs?points=true").json()["items"] == http.get("/v1/sweeps").json()["items"] == []
    counts = watch(lab)
    assert housekeeping.finish_deletions(lab.store)
    assert (len(counts) > 1, lab.rows(Study), lab.rows(Run)) == (True, [], [])


def test_a_retry_queues_a_batch_at_a_time_and_each_point_once(lab):
    sweep = sweep_of(lab, behavior="fail")
    lab.do(lambda session, user: studies.retry_study(session, user, session.get(Study, sweep)), "first")
    assert lab.counts(sweep)["queued"] == 20
    lab.work()
    assert (lab.study(sweep).state, {len(run.attempts) for run in lab.rows(Run)}) == ("failed", {2})


@only_sqlite
def test_an_import_in_batches_is_still_all_or_nothing(lab, monkeypatch):
    export_bundle(lab.store, [sweep_of(lab)], bundle := io.BytesIO())
    monkeypatch.setattr(importing, "note_uses", Mock(side_effect=OSError("the disk is full")))
    counts = watch(lab)
    with pytest.raises(OSError, match="full"):
        importing.import_bundle(lab.store, lab.users["second"], bundle)
    assert any(POINTS < count < 2 * POINTS for count in counts)
    assert clients_of(lab)["second"].get("/v1/jobs?points=true&owner=second").json()["items"] == []
    housekeeping.finish_deletions(lab.store)
    assert len(lab.rows(Job)) == POINTS
