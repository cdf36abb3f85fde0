"""An operator's slips with databases and storages: each is refused, and nothing is lost."""

import shutil

import pytest

from denpa.errors import DenpaError
from denpa_store.archive import jobs, results
from denpa_store.archive.uploads import save_upload
from denpa_store.backends.identity import Mismatch, note_move
from denpa_store.backends.tables import ResultFile
from denpa_store.settings import Settings
from denpa_store.store import Store
from denpa_store.upkeep import backups, doctor
from denpa_store.upkeep.pruning import prune
from tests.support.gateway import clients_of
from tests.support.lab import toy
from tests.support.services import only_sqlite
from tests.support.stack import until


def solved(lab, user="first", **params):
    job_id = lab.submit(toy(**{"samples": 5000} | params), user)
    lab.work()
    return job_id


def samples_of(lab, job_id):
    with lab.store.read() as session:
        return results.load_result(lab.store, session, jobs.get_job(session, job_id).run).data.sizes["x"]


def verdicts(store, **options):
    return {topic: (verdict, detail) for verdict, topic, detail in doctor.examine(store, **options)}


def move(lab, tmp_path, **settings):
    backups.back_up(lab.store, tmp_path / "backup")
    moved = Settings(data_dir=tmp_path, **settings)
    backups.restore(tmp_path / "backup", moved)
    left_behind, lab.store = lab.store, Store.open(moved)
    lab.add_worker("main")
    lab.feeder._store = lab.store
    return left_behind


@only_sqlite
def test_the_database_that_a_move_leaves_behind_is_refused(lab, postgresql, tmp_path):
    before = solved(lab)
    stale = move(lab, tmp_path, database_url=postgresql.new_database())
    after = solved(lab, samples=6000)
    for opening in (Store.open, Store.open_existing):
        with pytest.raises(Mismatch, match=r"has moved to the database postgresql://denpa@127"):
            opening(Settings(data_dir=tmp_path))
    with pytest.raises(OSError, match="belongs to another database"):
        prune(stale, grace=-10)  # As a process that was opened before the move.
    assert verdicts(stale)["identity"][0] == "fault"
    assert (samples_of(lab, before), samples_of(lab, after)) == (5000, 6000)
    doctor.adopt(stale)
    assert prune(Store.open_existing(stale.settings), grace=-10).orphans == []
    lab.store.database.close()


@only_sqlite
def test_so_is_one_that_kept_its_old_folder(lab, tmp_path):
    solved(lab)
    stale = move(lab, tmp_path, database_url=f"sqlite:///{tmp_path}/other.sqlite", storage_url=str(tmp_path / "new"))
    Store.open_existing(stale.settings)  # So far it may have been a drill.
    note_move(lab.store.database, tmp_path)
    with pytest.raises(Mismatch, match="out of date"):
        Store.open_existing(stale.settings)
    Store.open_existing(lab.store.settings)


@only_sqlite
def test_a_storage_serves_one_installation(lab, tmp_path):
    solved(lab)
    intruder = Settings(data_dir=tmp_path / "other", storage_url=str(tmp_path / "files"))
    with pytest.raises(Mismatch, match="another installation's"):
        Store.open(intruder)
    backups.back_up(Store.open(Settings(data_dir=tmp_path / "third")), tmp_path / "backup")
    with pytest.raises(DenpaError, match="another installation's"):
        backups.restore(tmp_path / "backup", intruder)
    lab.store.check_identity()


@only_sqlite
def test_a_worker_that_loses_its_mount_stores_nothing_there_and_frees_its_core(lab, tmp_path):
    lab.store.settings.storage_patience_seconds = 0
    data = {"file": "a.txt", "sha256": save_upload(lab.store, lab.users["first"], b"12345").sha256}
    done, http = solved(lab, width=3), clients_of(lab)["first"]
    large, reading, small = lab.submit(toy(samples=5000)), lab.submit(toy(data=data)), lab.submit(toy(width=2))
    (tmp_path / "files").rename(tmp_path / "unmounted")
    lab.store.forget_uploads()
    with pytest.raises(Mismatch, match="not mounted"):
        Store.open(lab.store.settings)
    lab.add_worker("main", storage_fault="not mounted")
    lab.work()
    assert [lab.job(one).state for one in (large, reading, small)] == ["queued", "queued", "succeeded"]
    assert not (tmp_path / "files").exists()
    until(lambda: "can write to the file storage" in http.get(f"/v1/jobs/{large}").json()["message"])
    assert http.get(f"/v1/jobs/{done}/files/result.nc").status_code == 503
    (tmp_path / "unmounted").rename(tmp_path / "files")
    lab.add_worker("main", storage_fault=None)
    lab.work()
    assert (samples_of(lab, large), lab.job(reading).run.summary["file_size"]) == (5000, 5)
    assert lab.job(lab.submit(toy(samples=5000, width=3), "second")).reused


@only_sqlite
def test_a_result_that_never_fits_is_not_solved_for_ever(lab, tmp_path):
    lab.store.settings.storage_patience_seconds = 0
    (tmp_path / "files" / "results").write_text("In the way")
    run = lab.job(solved(lab)).run
    assert (run.state, len(run.attempts), "could not use the file storage" in run.error) == ("failed", 3, True)


@only_sqlite
def test_health_tells_of_a_storage_that_cannot_be_written(lab, tmp_path):
    (tmp_path / "files" / "results").write_text("Not even root can make a folder here.")
    http = clients_of(lab)[None]
    health = until(lambda: (found := http.get("/healthz").json())["storage"] is False and found)
    assert (health["status"], verdicts(lab.store)["storage"][0]) == ("degraded", "fault")
    assert "denpa_storage_up 0.0" in http.get("/metrics").text
    (tmp_path / "files" / "results").unlink()
    until(lambda: http.get("/healthz").json()["storage"])


def test_a_result_whose_files_are_gone_is_solved_again_however_it_is_asked_for(lab, tmp_path):
    http = clients_of(lab)["second"]
    cancelled = lab.submit(toy(samples=5000, width=3), "second")
    lab.do(jobs.cancel_job, "second", cancelled)
    for width in (1, 2, 3):
        solved(lab, width=width)
    shutil.rmtree(tmp_path / "files" / "results")
    again, sweep = lab.submit(toy(samples=5000)), lab.submit(toy(samples=5000) | {"vary": {"width": [2]}})
    assert http.post(f"/v1/jobs/{cancelled}/retry").json()["state"] == "queued"
    lab.work()
    assert samples_of(lab, again) == samples_of(lab, cancelled) == 5000
    assert http.get(f"/v1/sweeps/{sweep}/files/results.nc").status_code == 200


def test_the_doctor_finds_lost_and_changed_files(lab, tmp_path):
    changed, lost = solved(lab), solved(lab, width=2)
    assert verdicts(lab.store, hashes=True)["files"] == ("ok", "6 files, with the right hashes")
    first, second = (tmp_path / "files" / one.location for one in lab.rows(ResultFile) if one.name == "result.nc")
    first.write_bytes(first.read_bytes()[::-1])
    second.unlink()
    assert [job in verdicts(lab.store)["files"][1] for job in (changed, lost)] == [False, True]
    assert changed in verdicts(lab.store, hashes=True)["files"][1]
    assert not lab.job(lab.submit(toy(samples=5000), "second")).reused


@only_sqlite
@pytest.mark.parametrize(("kind", "verdict"), [("nfs4", "fault"), ("fuse.sshfs", "fault"), ("xfs", "ok")])
def test_the_doctor_finds_sqlite_on_a_network_file_system(store, tmp_path, monkeypatch, kind, verdict):
    mount = type(doctor.psutil.disk_partitions(all=True)[0])
    mounts = [
        mount("a", "/", "ext4", ""),
        mount("b", str(tmp_path), kind, ""),
        mount("c", str(tmp_path)[:-1], "nfs", ""),
    ]
    monkeypatch.setattr(doctor.psutil, "disk_partitions", lambda all: mounts)
    assert verdicts(store)["database"][0] == verdict
