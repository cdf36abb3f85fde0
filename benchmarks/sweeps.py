"""Sweeps through `denpa serve` on two cores, from the request to the last stored result.

The grating is a glass ridge with the default, converged number of orders. The bare pool is two warm processes that
validate and solve the same points and hand back summaries and arrays, storing nothing. It takes every eighth point
before the sweep and as many after it, since a shared machine's speed drifts, and its time is scaled to all points.
"""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import Any

import psutil

from benchmarks._databases import database_url, each_database
from benchmarks.harness import Comparison
from tests.support.fault_run import bare_pool, grating_sweep, solve_bare
from tests.support.stack import Stack

_STRIDE = 8


def timed_sweep(stack: Stack, sweep: dict[str, Any]) -> tuple[float, int, str]:
    """Seconds, peak bytes and the sweep's id."""
    start, peak = time.perf_counter(), 0
    sweep_id = stack.submit(sweep, "sweeps")
    while True:
        view = stack.http.get(f"/v1/sweeps/{sweep_id}", params={"wait": 10}).json()
        seconds = time.perf_counter() - start
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(process.memory_full_info().pss for process in stack.descendants()))
        if view["finished_at"]:
            assert view["counts"]["succeeded"] == view["counts"]["total"], view
            return seconds, peak, sweep_id


def warm_up(job: dict[str, Any]) -> int:
    solve_bare(job)
    return os.getpid()


def timed_pool(stack: Stack, jobs: list[dict[str, Any]]) -> tuple[float, list[float]]:
    """Seconds and reflectances. The services are held meanwhile, or their idling would slow the peer."""
    with ExitStack() as resuming, bare_pool() as pool:
        for process in stack.descendants():
            process.suspend()
            resuming.callback(process.resume)
        warm: set[int] = set()
        while len(warm) < 2:
            warm.update(pool.map(warm_up, jobs[:8]))
        start = time.perf_counter()
        reflected = [summary["reflected"] for summary, _ in pool.map(solve_bare, jobs, chunksize=10)]
        return time.perf_counter() - start, reflected


def measure(points: int = 10_000) -> Iterator[Comparison]:
    sweep, jobs = grating_sweep(points)
    for name, folder, server in each_database():
        with Stack(folder, database_url=database_url(folder, server)) as stack:
            timed_sweep(stack, grating_sweep(60, theta_deg=10)[0])
            before, reflected = timed_pool(stack, jobs[::_STRIDE])
            seconds, _, sweep_id = timed_sweep(stack, sweep)
            bare_seconds = _STRIDE * (before + timed_pool(stack, jobs[_STRIDE // 2 :: _STRIDE])[0]) / 2
            query = {"study": sweep_id, "order": "oldest", "limit": 1000}
            stored = [job["summary"]["reflected"] for job in stack.http.get("/v1/jobs", params=query).json()["items"]]
            stored = stored[::_STRIDE]
            same = sum(ours == theirs for ours, theirs in zip(stored, reflected, strict=False))
            accuracy = f"{same:,} of {len(stored):,} compared reflectances are identical"
            case = f"{name}: {points:,} grating points"
            yield Comparison(case, "a bare two-process pool", bare_seconds, seconds, 1 / 1.2, accuracy)
