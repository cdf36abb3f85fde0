"""The longest that any transaction holds the write lock while a 200,000-point sweep is retried, cancelled and deleted.

The points are synthetic rows with one tag and two summary values each, and the requests go through the gateway.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import text, update
from sqlalchemy.orm import Session

from benchmarks._databases import database_url, each_database
from benchmarks.archive import add_jobs
from benchmarks.harness import Figure
from denpa_scheduler.housekeeping import finish_deletions
from denpa_store.backends.tables import Job, Study
from denpa_store.settings import Settings
from denpa_store.store import Store
from tests.support.gateway import clients_of
from tests.support.lab import Lab

_SWEEP = {"kind": "multipole", "params": {"frequency": 1e9}, "vary": {"max_order": [1]}}


def timed_writes(store: Store) -> list[float]:
    """The list gets the seconds of each write transaction, with its commit."""
    held, write = [], store.database.write

    @contextmanager
    def timed(**options: Any) -> Iterator[Session]:
        with write(**options) as session:
            started = time.perf_counter()
            yield session
        held.append(time.perf_counter() - started)

    store.write = store.database.write = timed
    return held


def measure(points: int = 200_000) -> Iterator[Figure]:
    for name, folder, server in each_database():
        store = Store.open(Settings(data_dir=folder, database_url=database_url(folder, server), storage_url=None))
        lab = Lab(store)
        sweep, http = lab.submit(_SWEEP), clients_of(lab)["first"]
        add_jobs(store, 1, points)
        with store.write() as session:
            session.execute(update(Job).values(study_id=sweep, point=Job.number - 1, state="failed"))
            session.execute(update(Study).values(total=points, fed=points, state="failed", finished_at=time.time()))
            if server is not None:
                session.execute(text(f"SELECT setval('runs_id_seq', {points})"))
                session.execute(text("ANALYZE"))
        held = timed_writes(store)
        for action in ("retry", "cancel", "delete"):
            held.clear()
            if action == "delete":
                http.delete(f"/v1/sweeps/{sweep}").raise_for_status()
                while finish_deletions(store):
                    pass
            else:
                http.post(f"/v1/sweeps/{sweep}/{action}").raise_for_status()
                while action == "retry" and lab.feeder.feed_all():
                    pass
            yield Figure(f"{name}: {action}", max(held), "s", at_most=1)
        store.database.close()
