"""Pages of 50 jobs from `GET /v1/jobs`, in an archive of a million single jobs and in one of ten thousand.

The jobs are synthetic rows with one tag and two summary values each. The gateway runs in the benchmark's process, and
each time is the best of three.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks._databases import database_url, each_database
from benchmarks.harness import Figure, best_time
from denpa_store.backends.tables import Base
from denpa_store.settings import Settings
from denpa_store.store import Store
from tests.support.gateway import clients_of
from tests.support.lab import Lab

_SMALL = 10_000
_START = 1_600_000_000
PAGES: dict[str, dict[str, Any]] = {
    "newest jobs": {},
    "a page deep in the list": {"cursor": 5000},
    "a rare kind": {"kind": "planar"},
    "a rare owner": {"owner": "second"},
    "old jobs, by date": {"until": "2020-09-13T13:00:00"},
    "a common tag": {"tag": "common"},
    "a rare tag": {"tag": "rare"},
}
RANGES: dict[str, dict[str, Any]] = {
    "half the jobs match": {"where": "absorbed > 0.5"},
    "one in a hundred matches": {"where": "absorbed > 0.99"},
    "only old jobs match": {"where": "age < 30000"},
    "two ranges that overlap narrowly": {"where": ["absorbed > 0.4999", "absorbed < 0.5001"]},
    "two keys, and only old jobs match": {"where": ["absorbed > 0.5", "age < 30000"]},
}


def add_jobs(store: Store, first: int, last: int) -> None:
    numbers = f"WITH RECURSIVE s(n) AS (SELECT {first} UNION ALL SELECT n + 1 FROM s WHERE n < {last}) SELECT"
    absorbed = "CAST(n AS BIGINT) * 7919 % 1000003 / 1000003.0"
    kind = "CASE WHEN n < 200 THEN 'planar' ELSE 'grating' END"
    owner = "CASE WHEN n < 200 THEN 'second' ELSE 'first' END"
    statements = [
        "runs (id, kind, revision, state, inputs, seconds, memory_bytes, threads, losses, attempts, summary, report) "
        f"""{numbers} n, {kind}, 1, 'succeeded', '{{}}', 1, 1, 1, 0, '[]', '{{"absorbed": 0.5}}', '{{}}' FROM s""",
        "jobs (number, id, owner, kind, name, notes, state, run_id, reused, params, created_at) "
        f"{numbers} n, 'j' || (10000000 + n), {owner}, {kind}, "
        f"'job', '', 'succeeded', n, false, '{{}}', {_START} + n FROM s",
        f"job_tags {numbers} CASE WHEN n < 200 THEN 'rare' ELSE 'common' END, n FROM s",
        f"facts {numbers} n, name, CASE name WHEN 'age' THEN n ELSE {absorbed} END "
        "FROM s CROSS JOIN (SELECT 'absorbed' AS name UNION ALL SELECT 'age') AS names",
    ]
    with store.write() as session:
        run = partial(session.connection().exec_driver_sql, execution_options={"no_parameters": True})
        # Only to fill it faster: a large cache, no check of foreign keys, and indexes made afterwards.
        run(
            "PRAGMA cache_size = -500000"
            if store.database.is_sqlite
            else "SET LOCAL session_replication_role = replica"
        )
        indexes = [index for table in Base.metadata.sorted_tables for index in table.indexes]
        for index in indexes:
            index.drop(session.connection())
        for statement in statements:
            run(f"INSERT INTO {statement}")
        for index in indexes:
            index.create(session.connection())
        if not store.database.is_sqlite:
            run("ANALYZE")  # As PostgreSQL soon would by itself.
    store.database.close()


def page_seconds(http: Any, query: dict[str, Any]) -> float:
    def fetch() -> None:
        assert http.get("/v1/jobs", params=query).raise_for_status().json()["items"]

    return best_time(fetch)


def measure(jobs: int = 1_000_000) -> Iterator[Figure]:
    for name, folder, server in each_database():
        store = Store.open(Settings(data_dir=folder, database_url=database_url(folder, server), storage_url=None))
        with clients_of(Lab(store))["guest"] as http:
            add_jobs(store, 1, _SMALL)
            small = {case: page_seconds(http, query) for case, query in PAGES.items()}
            add_jobs(store, _SMALL + 1, jobs)
            for case, query in PAGES.items():
                yield Figure(f"{name}: {case}", page_seconds(http, query) / small[case], "times as long", at_most=3)
            for case, query in RANGES.items():
                yield Figure(f"{name}: summary range, {case}", page_seconds(http, query), "s", at_most=1)
        store.database.close()
