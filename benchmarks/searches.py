"""Solves that each search needs to meet the specification of five design tasks, in `benchmarks/design_tasks`.

All work on the same ranges, and all but the genetic search start from the file's values. The genetic search has its
defaults; it and the Bayesian one count the median of three seeds, up to the first job that passes. Nelder-Mead and
COBYQA are scipy's, on `specification_margin` in the unit cube, with default settings, except that COBYQA's first step
is the local search's. A search that has not passed after 480 solves (the Bayesian one: 120) counts as that many, so a
ratio to it is a lower bound. The two planar tasks use a coarse mesh, the same for every search.

The last row is `examples/fdtd_patch_tuning.yaml`, an FDTD patch that starts 5 % off its frequency.
"""

import statistics
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from scipy.optimize import minimize

import denpa
from benchmarks.harness import Figure
from denpa.formats.job_file import read_job_file
from denpa.solvers.core.examples import EXAMPLES_DIR

TASKS = Path(__file__).parent / "design_tasks"
MOST = 480
MOST_BAYESIAN = 120


class _Done(Exception):
    pass


def own_solves(job: Any, algorithm: str, most: int = MOST, seed: int = 0) -> int:
    study = denpa.optimize(job, algorithm=algorithm, max_solves=most, seed=seed, progress=False)
    return next((count for count, one in enumerate(study, 1) if one.summary.get("meets_specification")), most)


def scipy_solves(job: dict[str, Any], method: str, most: int = MOST) -> int:
    ranges = {name: (one["min"], one["max"] - one["min"]) for name, one in job["optimize"]["variables"].items()}
    single = {key: value for key, value in job.items() if key != "optimize"}
    margins: list[float] = []

    def cost(shares: Any) -> float:
        values = {name: low + share * width for (name, (low, width)), share in zip(ranges.items(), shares, strict=True)}
        margins.append(float(denpa.solve(single, variables=values).summary["specification_margin"] or 0))
        if margins[-1] >= 0 or len(margins) == most:
            raise _Done
        return -margins[-1]

    start = [(job["variables"][name] - low) / width for name, (low, width) in ranges.items()]
    with suppress(_Done):
        options = {"initial_tr_radius": 0.15} if method == "COBYQA" else {}
        minimize(cost, start, method=method, bounds=[(0, 1)] * len(start), options=options)
    return len(margins) if margins[-1] >= 0 else most


def measure() -> Iterator[Figure]:
    warnings.simplefilter("ignore", UserWarning)
    for path in sorted(TASKS.glob("*.yaml")):
        job, task = read_job_file(path), path.stem.replace("_", "-").capitalize()
        local, simplex = own_solves(job, "local"), scipy_solves(job, "Nelder-Mead")
        genetic = statistics.median(own_solves(job, "ga", seed=seed) for seed in range(3))
        bayesian = statistics.median(own_solves(job, "bayesian", MOST_BAYESIAN, seed) for seed in range(3))
        others = f"Bayesian {bayesian}, COBYQA {scipy_solves(job, 'COBYQA')}"
        yield Figure(f"{job['name']}: local ({others})", local, "solves")
        yield Figure(f"{task}: the genetic search's {genetic}, over that", genetic / local, at_least=10)
        yield Figure(f"{task}: Nelder-Mead's {simplex}, over that", simplex / local, at_least=1)
    tuned = own_solves(EXAMPLES_DIR / "fdtd_patch_tuning.yaml", "local", 30)
    yield Figure("FDTD patch tuned to -20 dB at 2.4 GHz", tuned, "solves", at_most=15)
