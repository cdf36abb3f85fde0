"""Genetic design of a left-handed cell, on the 6 × 24 pixels and six frequencies of Nakatsukasa 2011.

The plain way takes an individual's rows and columns of the whole complex mother matrix, feeds included, and solves
them by LU. Denpa eliminates the feed once and solves real, symmetric even and odd halves. Both run on one thread over
the same random individuals, with no cache, and their S-parameters are compared. The whole run is `crlh_6ghz.yaml` on
two threads, with the checks of the winner on a converged mesh and in chains of 3 and 5 cells. The
matched line is `planar_design.yaml`, run in the same way; it succeeds if five cells are left-handed and transmit
above -3 dB over 90 % of the band. `python -m benchmarks.planar_design` tries ten seeds, which takes some minutes.
"""

import time
from collections.abc import Iterator

import numpy as np
import yaml
from threadpoolctl import threadpool_limits

import denpa
from benchmarks.harness import Comparison, Figure, best_time
from denpa.physics.arrays import BoolArray, ComplexArray
from denpa.physics.planar.mother import MotherMatrix
from denpa.physics.planar.pixels import is_metal
from denpa.physics.planar.ports import scattering
from denpa.solvers.core.examples import EXAMPLES_DIR
from denpa.solvers.core.running import load_job
from denpa.solvers.planar_design.chains import chain_circuit
from denpa.solvers.planar_design.inputs import PlanarDesign

JOB = EXAMPLES_DIR / "crlh_6ghz.yaml"


def evaluations(individuals: int) -> Comparison:
    params = load_job(JOB).params
    assert isinstance(params, PlanarDesign)
    chain, frequencies = params.cell.chain(1), params.frequencies
    circuit = chain_circuit(params, chain, lossless=True)
    mother = MotherMatrix(chain, circuit, frequencies)
    impedances = [1j * circuit.matrix.reactance(circuit.media(frequency)) for frequency in frequencies]
    feeds, pixels = circuit.feeds(frequencies)[0], chain.rooftop_pixels()

    def plain(pattern: BoolArray) -> ComplexArray:
        present = np.flatnonzero(is_metal(pixels, pattern).all(axis=0))
        sources = circuit.sources[present]
        admittance = np.array([sources.T @ np.linalg.solve(z[np.ix_(present, present)], sources) for z in impedances])
        return scattering(*feeds.remove(np.zeros_like(admittance) + np.eye(2), admittance), circuit.references)

    random = np.random.default_rng(0)
    patterns = params.canvas().repair(random.random((individuals, params.cell.columns, params.cell.rows)) < 0.5, random)
    with threadpool_limits(1):
        difference = max(np.abs(plain(pattern) - mother.evaluate(pattern).s).max() for pattern in patterns)
        return Comparison(
            f"{individuals} individuals at 6 frequencies",
            "rows of the mother matrix, complex LU",
            best_time(lambda: [plain(pattern) for pattern in patterns], repeats=2),
            best_time(lambda: [mother.evaluate(pattern).s for pattern in patterns]),
            target=10,
            accuracy=f"S differs by at most {difference:.1e}",
        )


def matched_lines(seeds: int) -> Iterator[Figure]:
    job = yaml.safe_load((EXAMPLES_DIR / "planar_design.yaml").read_text(encoding="utf-8"))
    seconds, successes = [], 0
    for seed in range(seeds):
        job["params"]["seed"] = seed
        start = time.perf_counter()
        summary = denpa.solve(job, threads=2).summary
        seconds.append(time.perf_counter() - start)
        successes += all(float(summary[f"{name}_fraction_5_cells"] or 0) >= 0.9 for name in ("left_handed", "matched"))
    yield Figure(f"Matched lines found, of {seeds} tried", successes, at_least=round(0.9 * seeds))
    yield Figure("The longest such run, on 2 threads", max(seconds), "s", at_most=120)


def measure() -> Iterator[Comparison | Figure]:
    yield evaluations(30)
    start = time.perf_counter()
    result = denpa.solve(JOB, threads=2)
    yield Figure("The whole run, on 2 threads", time.perf_counter() - start, "s", at_most=60)
    yield Figure("Its left-handed fraction", float(result.summary["left_handed_fraction"] or 0), at_least=0.8)
    yield from matched_lines(1)


if __name__ == "__main__":
    print(*matched_lines(10), sep="\n")
