"""Runs a sweep or optimisation on this machine's cores, with no server."""

import multiprocessing
import signal
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from functools import partial
from typing import Any

import psutil

from denpa.errors import DenpaError, SolverError
from denpa.formats.packed_arrays import Arrays, pack, unpack
from denpa.model.files import local_files
from denpa.solvers.core import RunContext
from denpa.solvers.core.running import check_limits, estimate, execute, parse_job
from denpa.studies.optimization import Optimization
from denpa.studies.outputs import StudyOutputs
from denpa.studies.points import PointResult
from denpa.studies.spec import Point, Units, job_at
from denpa.studies.sweep import Sweep

_PACK_SECONDS = 0.3


class LocalStudy:
    """After an interrupt or a crash, `outputs` still holds the points that had finished."""

    def __init__(self, study: Sweep | Optimization, base_dir: str, on_progress: Callable[[float, str], None]) -> None:
        self._study, self._on_progress = study, on_progress
        self._solve_pack = partial(_solve_pack, study.spec.base_job(), study.plan.units, study.plan.warnings, base_dir)
        self._results: dict[int, PointResult] = {}
        self._starts: list[int] = []
        self._pack_size = 1
        self.outputs = StudyOutputs(study.plan, self._points, self._starts)

    def run(self, cores: int) -> None:
        fitting = int(psutil.virtual_memory().available / max(estimate(self._study.sample).memory_bytes, 1))
        processes = max(min(cores, fitting, self._study.spec.max_concurrent or cores), 1)
        others = set(multiprocessing.active_children())
        with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _start_process) as pool:
            try:
                if isinstance(self._study, Sweep):
                    self._solve(pool, processes, range(self._study.plan.total), self._study.plan.point)
                else:
                    self._search(pool, processes, self._study)
            except BrokenProcessPool:
                raise SolverError("a solving process died: it crashed, was killed or ran out of memory") from None
            except BaseException:
                # Otherwise Ctrl-C would wait for points that may take hours.
                for process in set(multiprocessing.active_children()) - others:
                    process.kill()
                raise

    def _points(self, *, with_arrays: bool) -> Iterator[PointResult]:
        for index in sorted(self._results):
            yield self._results[index] if with_arrays else replace(self._results[index], arrays=None)

    def _search(self, pool: ProcessPoolExecutor, processes: int, study: Optimization) -> None:
        from denpa.studies.search import Trial, breed

        candidates: list[int] = []
        for generation in range(study.plan.generations):
            trials = [Trial(index, self._results[index].point, self._results[index].summary) for index in candidates]
            survivors, points = breed(study.plan, generation, trials)
            if not points:
                return
            numbered = dict(enumerate(points, len(self._results)))
            self._starts.append(len(self._results))
            self._solve(pool, processes, list(numbered), numbered.__getitem__)
            candidates = sorted([*survivors, *numbered])

    def _solve(
        self, pool: ProcessPoolExecutor, processes: int, indices: Sequence[int], point_at: Callable[[int], Point]
    ) -> None:
        running: set[Future[tuple[list[PointResult], float]]] = set()
        while indices or running:
            while indices and len(running) < 2 * processes:
                size = min(self._pack_size, len(indices) // processes + 1)
                running.add(pool.submit(self._solve_pack, {index: point_at(index) for index in indices[:size]}))
                indices = indices[size:]
            done, running = wait(running, return_when=FIRST_COMPLETED)
            for future in done:
                results, seconds = future.result()
                self._results |= {result.index: result for result in results}
                self._pack_size = max(int(_PACK_SECONDS * len(results) / seconds), 1)
            count, total = len(self._results), self._study.plan.total
            self._on_progress(count / total, f"{count}/{total} points")


def _start_process() -> None:
    from threadpoolctl import threadpool_limits

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    __import__("scipy.linalg")  # It has a BLAS of its own, which the limit reaches only once loaded.
    threadpool_limits(1)


def _solve_pack(
    base: Mapping[str, Any], units: Units, doubts: list[str], base_dir: str, points: Mapping[int, Point]
) -> tuple[list[PointResult], float]:
    started, results, memory = time.perf_counter(), [], psutil.virtual_memory().total
    for index, point in points.items():
        try:
            job = parse_job(job_at(base, point, units), local_files(base_dir))
            check_limits(estimate(job), memory)
            result = execute(job, RunContext())
            arrays = partial(unpack, pack(Arrays.of(result.data)))
            outcome = result.summary, result.units, list(dict.fromkeys([*doubts, *result.warnings])), None, arrays
            results.append(PointResult(index, point, "succeeded", "", *outcome))
        except Exception as error:
            reason = str(error) if isinstance(error, DenpaError) else f"{type(error).__name__}: {error}"
            results.append(PointResult(index, point, "failed", error=reason))
    return results, time.perf_counter() - started
