import pytest

from denpa.errors import DenpaError
from denpa_store.access import users
from denpa_store.archive import jobs, results
from denpa_store.archive.uploads import save_upload
from denpa_store.backends.tables import Base, Claim
from denpa_store.queue import claims
from denpa_store.settings import Settings
from denpa_store.store import Store
from denpa_store.upkeep import backups
from tests.support.lab import toy


def all_rows(store):
    with store.read() as session:
        return {name: sorted(map(repr, session.execute(one.select()))) for name, one in Base.metadata.tables.items()}


def all_files(store):
    return {file.location: store.storage.read(file.location) for file in store.storage.files_in("")}


@pytest.fixture
def elsewhere(tmp_path):
    return Settings(data_dir=tmp_path / "new", database_url=None, storage_url=None)


@pytest.mark.slow
@pytest.mark.parametrize("into", ["sqlite", "postgresql"])
def test_a_backup_restores_exactly_into_either_database(lab, tmp_path, elsewhere, into, request):
    data = {"file": "a.txt", "sha256": save_upload(lab.store, lab.users["first"], b"12345").sha256}
    lab.submit(toy("電波", ["tag"], samples=5000, data=data) | {"notes": "\t\\N\n"})
    lab.submit(toy() | {"vary": {"width": [1 / 3, -1]}})
    lab.work()
    elsewhere.database_url = request.getfixturevalue("postgresql").new_database() if into == "postgresql" else None
    users.ensure_first_admin(Store.open(elsewhere))  # As if its gateway had been started once.
    assert backups.back_up(lab.store, tmp_path / "backup") == backups.Contents(jobs=3, files=3, damaged=[])
    backups.restore(tmp_path / "backup", elsewhere)
    original, lab.store = lab.store, Store.open(elsewhere)
    restored, own = all_rows(lab.store), ("installation", "audit_entries")
    assert restored == all_rows(original) | {"workers": []} | {name: restored[name] for name in own}
    assert len(set(restored["audit_entries"]) ^ set(all_rows(original)["audit_entries"])) == 1  # The restore itself.
    assert all_files(lab.store) == all_files(original)
    assert lab.job(lab.submit(toy(width=9))).number == 4
    with pytest.raises(DenpaError, match="already holds work"):
        backups.restore(tmp_path / "backup", elsewhere)
    lab.store.database.close()


def test_a_running_job_is_queued_in_the_backup_with_its_checkpoint(lab, tmp_path, elsewhere):
    job_id, claim = lab.submit(toy()), lab.claim()
    lab.store.storage.write("checkpoints/one.npz", b"state")
    with lab.store.write() as session:
        claims.record_checkpoint(session, claim.claim_id, claim.tasks[0].run_id, "checkpoints/one.npz")
    backups.back_up(lab.store, tmp_path / "backup")
    assert lab.job(job_id).state == "running"
    backups.restore(tmp_path / "backup", elsewhere)
    lab.store = Store.open(elsewhere)
    assert (lab.job(job_id).state, lab.rows(Claim)) == ("queued", [])
    assert lab.store.storage.read(lab.job(job_id).run.checkpoint) == b"state"


@pytest.mark.slow
def test_work_that_changes_during_a_backup_leaves_it_consistent(lab, tmp_path, elsewhere, monkeypatch):
    doomed, kept = (lab.submit(toy(samples=count)) for count in (5000, 6000))
    lab.work()
    insert_rows, pending = backups.insert_rows, [doomed]

    def meddle_then_insert(*arguments):
        if pending:
            lab.store.storage.remove(lab.do(jobs.delete_job, "first", pending.pop()))
            lab.submit(toy(width=5))
        insert_rows(*arguments)

    monkeypatch.setattr(backups, "insert_rows", meddle_then_insert)
    assert backups.back_up(lab.store, tmp_path / "backup") == backups.Contents(jobs=2, files=2, damaged=[])
    backups.restore(tmp_path / "backup", elsewhere)
    restored = Store.open(elsewhere)
    with restored.read() as session:
        assert results.load_result(restored, session, jobs.get_job(session, kept).run).data.sizes["x"] == 6000


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_damage_is_named(lab, tmp_path, elsewhere):
    lab.submit(toy(samples=5000))
    lab.work()
    backups.back_up(lab.store, tmp_path / "backup")
    location = min(all_files(lab.store))
    for folder in (tmp_path / "backup", tmp_path):
        (folder / "files" / location).write_bytes(b"changed")
    assert backups.back_up(lab.store, tmp_path / "second").damaged == [location]
    for folder, message in ((tmp_path / "backup", "missing or damaged; no work"), (tmp_path, "not a whole backup")):
        with pytest.raises(DenpaError, match=message):
            backups.restore(folder, elsewhere)
    with pytest.raises(DenpaError, match="not empty"):
        backups.back_up(lab.store, tmp_path / "backup")
    assert backups.restore(tmp_path / "second", elsewhere).jobs == 1
