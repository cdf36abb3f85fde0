"""Storage in S3, on a moto server of the tests' own."""

import os
import threading

import pytest

from denpa.errors import DenpaError
from denpa_store.archive import jobs, results
from denpa_store.archive.uploads import save_upload
from denpa_store.backends.tables import User
from denpa_store.settings import Settings
from denpa_store.store import Store
from denpa_store.upkeep import backups
from denpa_store.upkeep.pruning import prune
from tests.support.lab import Lab, toy
from tests.support.stack import free_port, until


class S3:
    """Keeps its buckets while it is stopped."""

    def __init__(self):
        self.port = free_port()

    def start(self):
        from moto.server import ThreadedMotoServer

        self._server = ThreadedMotoServer("127.0.0.1", self.port, verbose=False)
        self._server.start()

    def stop(self):
        self._server.stop()
        self._server._server.server_close()


@pytest.fixture
def s3(monkeypatch):
    server = S3()
    for name in [
        name for name in os.environ if name.upper().startswith(("AWS_", "FSSPEC_")) or "PROXY" in name.upper()
    ]:
        monkeypatch.delenv(name)
    settings = {
        "ENDPOINT_URL": f"http://127.0.0.1:{server.port}",
        "ACCESS_KEY_ID": "dummy",
        "SECRET_ACCESS_KEY": "dummy",
        "DEFAULT_REGION": "us-east-1",
        "EC2_METADATA_DISABLED": "true",
        "CONFIG_FILE": os.devnull,
        "SHARED_CREDENTIALS_FILE": os.devnull,
        "MAX_ATTEMPTS": "1",
    }
    for name, value in settings.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    monkeypatch.setattr("s3fs.S3FileSystem.retries", 1)
    server.start()
    yield server
    server.stop()


@pytest.fixture
def lab(s3, toy_solver, tmp_path):
    import s3fs

    bucket = f"denpa-{s3.port}"
    s3fs.S3FileSystem(skip_instance_cache=True, endpoint_url=os.environ["AWS_ENDPOINT_URL"]).mkdir(bucket)
    return Lab(Store.open(Settings(data_dir=tmp_path, database_url=None, storage_url=f"s3://{bucket}/lab")))


def test_results_uploads_backup_and_pruning(lab, tmp_path):
    data = {"file": "a.txt", "sha256": save_upload(lab.store, lab.users["first"], b"12345").sha256}
    job_id = lab.submit(toy(samples=5000, data=data))
    lab.work()
    with lab.store.write() as session:
        result = results.load_result(lab.store, session, jobs.get_job(session, job_id).run)
        session.get(User, "admin").created_at -= 60  # S3 gives times in whole seconds.
    assert (result.summary["file_size"], result.data.sizes["x"]) == (5, 5000)
    assert backups.back_up(lab.store, tmp_path / "backup") == backups.Contents(jobs=1, files=3, damaged=[])
    lab.do(jobs.delete_job, "first", job_id)
    pruned = prune(lab.store, grace=-1)
    assert (len(pruned.uploads), len(pruned.orphans), list(lab.store.storage.files_in(""))) == (1, 2, [])


def test_an_outage_is_waited_out(lab, s3, caplog):
    job_id = lab.submit(toy(samples=5000))
    s3.stop()
    with pytest.raises(OSError, match="out of reach"):
        lab.store.storage.read("uploads/any")
    worker = threading.Thread(target=lab.work, daemon=True)
    worker.start()
    until(lambda: "waiting for the database or the storage" in caplog.text)
    s3.start()
    worker.join(120)
    assert [attempt["outcome"] for attempt in lab.job(job_id).run.attempts] == ["succeeded"]


def test_a_missing_bucket_is_named_at_the_start(s3, tmp_path):
    with pytest.raises(DenpaError, match="cannot use the storage s3://mistyped/lab"):
        Store.open(Settings(data_dir=tmp_path, database_url=None, storage_url="s3://mistyped/lab"))


def test_a_file_is_read_in_parts(lab):
    lab.store.storage.write("results/aa/a/file", b"0123456789")
    assert b"".join(lab.store.storage.blocks("results/aa/a/file", 2, 5)) == b"234"
    assert [lab.store.storage.size(f"results/aa/a/{name}") for name in ("file", "gone")] == [10, None]
