"""Sheen's low-pass filter (`planar.yaml`) at 451 frequencies, on one thread.

The adaptive sweep is compared with the same solver run at every frequency. The ring is `planar_ring.yaml`. For time
and memory the filter is set up and solved at one frequency, on a default and a fine mesh of each kind.
"""

import time
import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np
import yaml
from threadpoolctl import threadpool_limits

import denpa
from benchmarks.harness import Comparison, Figure, best_time
from denpa.physics.planar.axis import no_pulse
from denpa.solvers.core.examples import get_example
from denpa.solvers.core.running import load_job
from denpa.solvers.planar.inputs import Planar
from denpa.solvers.planar.run import circuit_of


def measure() -> Iterator[Comparison | Figure]:
    job = yaml.safe_load(get_example("planar").text)
    adaptive = denpa.solve(job, threads=1)
    start = time.perf_counter()
    everywhere = denpa.solve(job | {"params": job["params"] | {"tolerance": 0}}, threads=1)
    plain_seconds = time.perf_counter() - start
    difference = np.abs(adaptive.data["s"].values - everywhere.data["s"].values).max()
    yield Comparison(
        f"Low-pass filter, {adaptive.summary['unknowns']} unknowns",
        "solving at every frequency",
        plain_seconds,
        best_time(lambda: denpa.solve(job, threads=1)),
        accuracy=f"S differs by at most {difference:.1e}, from {adaptive.summary['solved_frequencies']} solves",
    )
    ring = yaml.safe_load(get_example("planar_ring").text)
    yield Figure("Ring resonator, 801 frequencies", best_time(lambda: denpa.solve(ring, threads=1)), "s", at_most=10)
    for conformal in (False, True):
        yield from _scaling(job, conformal)


def _scaling(job: dict[str, Any], conformal: bool) -> Iterator[Figure]:
    def one_solve(refinement: float, threads: int) -> tuple[int, float, float]:
        mesh = {"refinement": refinement, "conformal": conformal}
        params = load_job(job | {"params": job["params"] | {"frequency": "10 GHz", "mesh": mesh}}).params
        assert isinstance(params, Planar)
        tracemalloc.start()
        start = time.perf_counter()
        with threadpool_limits(1):
            circuit_of(params, no_pulse, threads).currents(1e10)
        seconds, peak = time.perf_counter() - start, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return params.layout.unknowns, seconds, peak

    name = "Conformal mesh" if conformal else "Grid"
    (few, quick, _), (many, slow, peak) = one_solve(1, 1), one_solve(3.6, 1)
    yield Figure(
        f"{name}, {few} to {many} unknowns: power of the time", np.log(slow / quick) / np.log(many / few), at_most=3
    )
    yield Figure(f"{name}, {many} unknowns: peak memory over the matrix's", peak / (16 * many**2), at_most=1.5)
    yield Figure(f"{name}, {many} unknowns: speed on two threads over one", slow / one_solve(3.6, 2)[1])
