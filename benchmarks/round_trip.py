"""A trivial job, from the HTTP request to its summary, beside a bare Celery task from `delay` to `get`.

Both have two pool processes and use the same broker, on a Unix socket. They take turns in blocks, and the times are
medians. Denpa's trip is one `POST /v1/jobs?wait=60`, with its token check, validation, the job's plot, and its commits.
"""

import importlib
import os
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

from benchmarks._databases import database_url, each_database
from benchmarks.harness import Comparison
from denpa_store.hosting.processes import start_child, stop_child
from tests.support.stack import Stack

_BLOCK = 25
_widths = count(1)


def seconds_of(trip: Callable[[int], object]) -> Iterator[float]:
    for _ in range(_BLOCK):
        width, start = next(_widths), time.perf_counter()
        answer = trip(width)
        yield time.perf_counter() - start
        assert answer == width


def denpa_trip(stack: Stack, width: int) -> object:
    job = stack.http.post("/v1/jobs?wait=60", json={"kind": "toy", "params": {"width": width}})
    return job.json()["summary"]["area"]


def measure(blocks: int = 5) -> Iterator[Comparison]:
    for name, folder, server in each_database():
        with Stack(folder, database_url=database_url(folder, server)) as stack:
            os.environ["BARE_BROKER_URL"] = f"redis+socket://{folder}/run/broker?virtual_host=1"
            bare = importlib.reload(importlib.import_module("benchmarks._bare_celery"))
            command = [sys.executable, "-m", "celery", "--quiet", "--app", bare.__name__, "worker", "--concurrency=2"]
            quiet = {"C_FORCE_ROOT": "1", "PYTHONWARNINGS": "ignore"}
            worker = start_child([*command, "--without-gossip", "--without-mingle", "--without-heartbeat"], quiet)
            trips = (lambda value, app=bare.app: app.send_task("echo", (value,)).get(60), partial(denpa_trip, stack))
            try:
                rounds = [[list(seconds_of(trip)) for trip in trips] for _ in range(1 + blocks)][1:]
            finally:
                stop_child(worker, 0)
        medians = [statistics.median(one for times in rounds for one in times[side]) for side in (0, 1)]
        yield Comparison(f"{name}: submit to result", "bare Celery", *medians, target=1 / 4)
