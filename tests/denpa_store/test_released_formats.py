"""Every release must open the data folder, the backup and the bundle of every earlier one."""

import hashlib
import os
import shutil
import signal
from contextlib import closing
from multiprocessing import get_context
from pathlib import Path

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import Engine, MetaData, event, func, inspect, select, text

from denpa.formats.netcdf import read_netcdf
from denpa_gateway.app import create_app
from denpa_scheduler.feeding import Feeder
from denpa_store.access import quotas, usage
from denpa_store.archive.uploads import delete_upload
from denpa_store.backends.database import Database, insert_rows, schema_revision
from denpa_store.backends.identity import Mismatch
from denpa_store.backends.storage import Storage
from denpa_store.backends.tables import ResultFile, User, Worker
from denpa_store.errors import Conflict
from denpa_store.queue import workers
from denpa_store.settings import Settings
from denpa_store.store import Store
from denpa_store.upkeep import backups
from denpa_worker.runner import Runner
from tests.denpa_store.released.make import TOKEN
from tests.support.gateway import clients_of
from tests.support.lab import SilentBroker, toy

RELEASES = sorted((Path(__file__).parent / "released").glob("format_*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def by_name(http, route):
    listed = http.get(f"/v1/{route}").raise_for_status().json()["items"]
    return {one["name"]: http.get(f"/v1/{route}/{one['id']}").raise_for_status().json() for one in listed}


def check_finished_work(http):
    """The values are the toy solver's closed forms: area = width × height, and ramp = x × width × (1 + j)."""
    files = {}
    for route in ("jobs", "sweeps", "optimizations"):
        for name, view in by_name(http, route).items():
            for file in view["files"] if name == "small" else (one for one in view["files"] if ".png" not in one):
                files[name, file] = http.get(f"/v1/{route}/{view['id']}/files/{file}").raise_for_status().content
    jobs, search = by_name(http, "jobs"), by_name(http, "optimizations")["optimization"]["search"]
    assert jobs["small"]["summary"] == {"area": 6, "perimeter": 10, "file_size": 5}
    assert (jobs["small"]["notes"], jobs["failed"]["error"]) == ("電波", "it was asked to fail")
    assert (files["small", "area.txt"], files["small", "ramp.png"][1:4]) == (b"6.0", b"PNG")
    assert read_netcdf(files["large", "result.nc"])["ramp"].values[-1] == 1499 * 5 * (1 + 1j)
    sweep = read_netcdf(files["sweep", "results.nc"])
    assert sweep["area"].fillna(0).values.tolist() == [[8, 10], [12, 15], [0, 0]]
    assert sweep["ramp"].sel(width=3, height=4, x=2) == 6 + 6j
    assert (len(search["history"]), search["best"]["summary"]["area"]) == (2, search["best"]["values"]["width"])
    found = http.get("/v1/jobs", params={"tag": "kept", "where": ["area = 6", "params.width = 2"]}).json()["items"]
    assert [job["name"] for job in found] == ["small"]


def check_installation(settings):
    store = Store.open(settings)
    http = TestClient(create_app(store, SilentBroker()), headers={"Authorization": f"Bearer {TOKEN}"})
    check_finished_work(http)
    assert [run["state"] for run in by_name(http, "schedules")["scheduled"]["runs"]] == ["succeeded"]
    assert by_name(http, "jobs")["shared"]["reused"]
    data = by_name(http, "jobs")["small"]["params"]["data"]
    http.post("/v1/jobs", json=toy("new", width=11, data=data)).raise_for_status()
    http.post(f"/v1/jobs/{by_name(http, 'jobs')['cancelled']['id']}/retry").raise_for_status()
    with store.write() as session:
        workers.announce(session, Worker(id="new", cores=1, memory_bytes=10**9, kinds=["toy"]))
    for _ in range(2):
        Feeder(store, SilentBroker()).feed_all()
        Runner(store, SilentBroker(), "new").work_until_idle()
    jobs = by_name(http, "jobs")
    assert [jobs[name]["summary"]["area"] for name in ("cancelled", "queued", "new")] == [6, 7, 11]
    assert by_name(http, "sweeps")["queued sweep"]["state"] == "succeeded"
    store.database.close()


def test_there_is_a_released_archive():
    assert RELEASES


@each_release
def test_its_data_folder_opens_and_its_queue_goes_on(release, toy_solver, tmp_path):
    check_installation(Settings(data_dir=shutil.copytree(release / "data", tmp_path / "data")))


def installed(release, database_url, folder):
    """The released data folder, or its rows in a PostgreSQL database with the tables of that release."""
    settings = Settings(data_dir=shutil.copytree(release / "data", folder / "data"))
    if database_url.startswith("sqlite"):
        return settings
    with closing(Database(settings.database)) as old, closing(Database(database_url)) as new, old.read() as source:
        new.migrate(schema_revision(source.connection()))
        with new.write() as target:
            tables = MetaData()
            tables.reflect(source.connection(), only=lambda name, _: name != "alembic_version")
            for table in tables.sorted_tables:
                insert_rows(target.connection(), table, source.execute(table.select()).mappings().all())
            target.execute(text("SELECT setval('runs_id_seq', 1000), setval('jobs_number_seq', 1000)"))
    (settings.data_dir / "denpa.sqlite").unlink()
    return Settings(data_dir=settings.data_dir, database_url=database_url)


def upgrade_and_die(settings, at):
    """kill -9 in a child process, just after the first statement that starts with `at`."""

    def die(_connection, _cursor, statement, *_):
        if statement.strip().startswith(at):
            os.kill(os.getpid(), signal.SIGKILL)

    def upgrade():
        event.listen(Engine, "after_cursor_execute", die)
        Store.open(settings)

    child = get_context("fork").Process(target=upgrade)
    child.start()
    child.join()
    assert child.exitcode == -signal.SIGKILL


@pytest.mark.slow
def test_an_upgrade_that_is_killed_at_any_stage_loses_nothing(toy_solver, database_url, tmp_path):
    settings = installed(RELEASES[0], database_url, tmp_path)
    for stage in ("ALTER TABLE jobs", "CREATE TABLE notices", "UPDATE users", "UPDATE alembic_version"):
        upgrade_and_die(settings, stage)
        with closing(Database(settings.database)) as database, database.read() as session:
            assert schema_revision(session.connection()) == "0001"
            assert not inspect(session.connection()).has_table("installation")
    upgrade_and_die(settings, "UPDATE installation")  # The storage has its mark, and the database does not know.
    with closing((store := Store.open(settings)).database), store.read() as session:
        stored = session.scalar(select(func.sum(ResultFile.size))) + len(b"12345")
        assert quotas.storage_used(session, "first") == stored
        assert [share.owner for share in usage.shares(session) if share.core_hours > 0] == ["first"]
    with pytest.raises(Conflict, match="is an input of"):
        delete_upload(store, User(name="first"), hashlib.sha256(b"12345").hexdigest())
    check_installation(settings)


def test_a_lost_file_does_not_keep_an_upgrade_from_its_own_storage(tmp_path):
    settings = installed(RELEASES[0], "sqlite", tmp_path)
    shutil.rmtree(settings.data_dir / "files" / "results")
    assert Store.open(settings).storage.read_mark() is not None


@pytest.mark.parametrize("slip", ["an empty mount point", "a database that was left behind"])
def test_an_upgrade_adopts_no_storage_that_is_not_its_own(slip, tmp_path):
    settings = installed(RELEASES[0], "sqlite", tmp_path)
    if slip == "an empty mount point":
        settings.storage_url = str(tmp_path / "empty")
    else:
        Storage(settings.storage).write("results/aa/newer/result.nc", b"of the database that took its place")
        os.utime(Path(settings.storage, "results/aa/newer/result.nc"), (0, 2**32))
    with pytest.raises(Mismatch, match=r"none of the database's files|newer than anything"):
        Store.open(settings)
    assert Storage(settings.storage).read_mark() is None


@pytest.mark.slow
@each_release
def test_its_backup_restores(release, toy_solver, database_url, tmp_path):
    settings = Settings(data_dir=tmp_path, database_url=database_url)
    backups.restore(release / "backup", settings)
    check_installation(settings)


@each_release
def test_its_bundle_imports(release, lab):
    http = clients_of(lab)["second"]
    http.post("/v1/bundles", content=(release / "bundle.zip").read_bytes()).raise_for_status()
    check_finished_work(http)
