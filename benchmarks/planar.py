"""Sheen's low-pass filter (`planar.yaml`) at 451 frequencies, on one thread.

The whole job, with its error estimate, is compared with bare solves at every frequency, whose time is scaled from every
tenth. The ring is `planar_ring.yaml`. For time and memory the filter is set up and solved at one frequency, on a coarse
and a fine mesh of each kind; the memory is compared with a full square complex matrix.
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

_STRIDE = 10
_COARSE, _FINE = 0.5, 2.0
"""Refinements that are about ten times apart in unknowns."""


def measure() -> Iterator[Comparison | Figure]:
    job = yaml.safe_load(get_example("planar").text)
    adaptive = denpa.solve(job, threads=1)
    params = load_job(job).params
    assert isinstance(params, Planar)
    sampled = params.frequencies[::_STRIDE]
    with threadpool_limits(1):
        circuit = params.circuit_on(params.layout_at(float(adaptive.summary["refinement"] or 1)), no_pulse)
        start = time.perf_counter()
        solved = {frequency: circuit.gap_scattering(frequency) for frequency in sampled.tolist()}
        plain_seconds = (time.perf_counter() - start) * len(params.frequencies) / len(sampled)
        plain = circuit.response(sampled, 0, solved.__getitem__).s
    difference = np.abs(adaptive.data["s"].values[::_STRIDE] - plain).max()
    yield Comparison(
        f"Low-pass filter, {adaptive.summary['unknowns']} unknowns",
        "solving at every frequency",
        plain_seconds,
        best_time(lambda: denpa.solve(job, threads=1), repeats=1),
        accuracy=f"S differs by at most {difference:.1e}, from {adaptive.summary['solved_frequencies']} solves",
    )
    ring = yaml.safe_load(get_example("planar_ring").text)
    yield Figure(
        "Ring resonator, 801 frequencies", best_time(lambda: denpa.solve(ring, threads=1), repeats=2), "s", at_most=10
    )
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
    (few, quick, _), (many, slow, peak) = one_solve(_COARSE, 1), one_solve(_FINE, 1)
    yield Figure(
        f"{name}, {few} to {many} unknowns: power of the time", np.log(slow / quick) / np.log(many / few), at_most=3
    )
    yield Figure(f"{name}, {many} unknowns: peak memory over the matrix's", peak / (16 * many**2), at_most=1.5)
    yield Figure(f"{name}, {many} unknowns: speed on two threads over one", slow / one_solve(_FINE, 2)[1])
