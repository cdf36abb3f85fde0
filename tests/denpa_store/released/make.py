"""Writes a small archive in the present formats: `python -m tests.denpa_store.released.make NEW_FOLDER`.

Add a folder here for each release that changes a stored format, and never change an old one.
"""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path

from denpa.studies.schedule import ScheduleSpec
from denpa_scheduler import firing
from denpa_store.access import users
from denpa_store.archive import jobs, schedules
from denpa_store.archive.uploads import save_upload
from denpa_store.bundles.exporting import export_bundle
from denpa_store.settings import Settings
from denpa_store.store import Store
from denpa_store.upkeep import backups
from tests.support.lab import Lab, toy
from tests.support.stack import PLUGINS

TOKEN = "the token of the released archives"
GOAL = {"variables": {"width": {"min": 1, "max": 2}}, "maximize": "area", "population": 4, "generations": 2}


def make(folder):
    lab = Lab(Store.open(Settings(data_dir=folder / "data", database_url=None, storage_url=None)))
    data = {"file": "data.txt", "sha256": save_upload(lab.store, lab.users["first"], b"12345").sha256}
    finished = [
        lab.submit(toy("small", ["kept"], width="2 m", height="3 m", data=data) | {"notes": "電波"}),
        lab.submit(toy("large", width=5, samples=1500)),
        lab.submit(toy("failed", behavior="fail")),
        lab.submit(toy("sweep") | {"vary": {"width": [2, 3, -1], "height": [4, 5]}}),
        lab.submit(toy("optimization") | {"optimize": GOAL}),
    ]
    lab.submit(toy("shared", width=5, samples=1500), "second")
    spec = ScheduleSpec(name="scheduled", cron="0 2 * * *", timezone="Asia/Tokyo", job={"kind": "toy", "params": {}})
    firing.fire_due(lab.store, lab.do(schedules.create_schedule, "first", spec).next_due)
    lab.work()
    firing.conclude_finished(lab.store)
    lab.do(jobs.cancel_job, "first", lab.submit(toy("cancelled", width=6)))
    lab.submit(toy("queued", width=7))
    lab.submit(toy("queued sweep") | {"vary": {"width": [8, 9]}})
    with lab.store.write() as session:
        users.create_token(session, "first", "for tests", secret=TOKEN)
    with (folder / "bundle.zip").open("wb") as file:
        export_bundle(lab.store, finished, file)
    backups.back_up(lab.store, folder / "backup")
    lab.store.database.close()
    for path in folder.rglob("*.sqlite"):
        with closing(sqlite3.connect(path)) as database:
            database.executescript("PRAGMA journal_mode = DELETE; PRAGMA page_size = 1024; VACUUM")


if __name__ == "__main__":
    sys.path.append(str(PLUGINS))
    make(Path(sys.argv[1]))
