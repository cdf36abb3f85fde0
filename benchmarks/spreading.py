"""One job on two one-core workers, beside the same job on one, from the request to the stored result.

The services are separate processes, with Redis, SQLite and a shared folder. The FDTD job is a waveguide cross with an
off-centre post, so that all four ports need a run, on its own mesh and on the coarser one of the error estimate. The
workers are warm, the two set-ups take turns, and the times are medians of three.
"""

import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.harness import Comparison
from denpa.model.result import Result
from tests.support.cluster import Cluster
from tests.support.spread_jobs import JOBS, ridge_spectrum, waveguide_cross
from tests.support.stack import until

_EVERY_FREQUENCY = {"tolerance": 0, "frequency": {"start": 2, "stop": 7, "points": 151}, "mesh": {"refinement": 1.5}}
CASES = {
    "Four-port FDTD": (waveguide_cross(mesh={"cells_per_wavelength": 36}), 1.7),
    "The same on a finer mesh": (waveguide_cross(mesh={"cells_per_wavelength": 50}), 1.7),
    "Grating, 400 points": (ridge_spectrum(200), None),
    "Planar stub, 151 frequencies all solved": (
        JOBS["planar"] | {"params": JOBS["planar"]["params"] | _EVERY_FREQUENCY},
        None,
    ),
}


def timed(cluster: Cluster, document: dict[str, Any], label: str) -> tuple[float, Result]:
    start = time.perf_counter()
    job = cluster.client.submit(document | {"fresh": True, "worker_labels": [label]}).wait(progress=False)
    return time.perf_counter() - start, job.result()


def measure(turns: int = 3) -> Iterator[Comparison]:
    with (
        TemporaryDirectory() as folder,
        Cluster(Path(folder), f"sqlite:///{folder}/denpa.sqlite", worker_cores=1, log_level="WARNING") as cluster,
    ):
        for labels in ("one,two", "two"):
            cluster.start("worker", worker_labels=labels)
        until(lambda: len(cluster.workers()) == 2)
        for case, (document, target) in CASES.items():
            timed(cluster, document, "two")
            rounds = [[timed(cluster, document, label) for label in ("one", "two")] for _ in range(turns)]
            medians = [statistics.median(times[side][0] for times in rounds) for side in (0, 1)]
            same = sum(one.data.identical(two.data) and one.summary == two.summary for (_, one), (_, two) in rounds)
            yield Comparison(
                case, "one worker", medians[0], medians[1], target, f"{same} of {turns} results are identical"
            )
