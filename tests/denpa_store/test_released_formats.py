"""Every release must open the data folder, the backup and the bundle of every earlier one."""

import shutil
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from denpa.formats.netcdf import read_netcdf
from denpa_gateway.app import create_app
from denpa_scheduler.feeding import Feeder
from denpa_store.backends.tables import Worker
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
