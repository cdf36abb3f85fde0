"""How time and memory grow with a sweep of gratings, through `denpa serve` on two cores.

Memory is the peak of all Denpa's processes together, with shared pages counted once.
"""

from collections.abc import Iterator

from benchmarks._databases import database_url, each_database
from benchmarks.harness import Figure
from benchmarks.sweeps import timed_sweep
from tests.support.fault_run import grating_sweep
from tests.support.stack import Stack


def measure(points: int = 10_000) -> Iterator[Figure]:
    for name, folder, server in each_database():
        with Stack(folder, database_url=database_url(folder, server)) as stack:
            timed_sweep(stack, grating_sweep(60, theta_deg=10)[0])
            seconds, memory, _ = timed_sweep(stack, grating_sweep(points)[0])
            more_seconds, more_memory, _ = timed_sweep(stack, grating_sweep(10 * points)[0] | {"fresh": True})
        yield Figure(f"{name}: {10 * points:,} points over {points:,}", more_seconds / seconds, "times", at_most=11)
        yield Figure(f"{name}: peak memory with {points:,}", memory / 1e9, "GB")
        yield Figure(f"{name}: peak memory with {10 * points:,}", more_memory / 1e9, "GB")
