"""Runs a sweep or optimisation on this machine's cores, with no server."""

import multiprocessing
import signal
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from functools import partial
from typing import Any

import psutil

from denpa.errors import DenpaError, SolverError
from denpa.formats.packed_arrays import Arrays, pack, unpack
from denpa.model.files import FileSource, local_files
from denpa.solvers.core import RunContext
from denpa.solvers.core.running import check_limits, estimate, execute, parse_job, usable_cores
from denpa.studies.optimization import Optimization
from denpa.studies.outputs import StudyOutputs
from denpa.studies.points import PointResult
from denpa.studies.spec import Point, Units, job_at
from denpa.studies.sweep import Sweep

_PACK_SECONDS = 0.3


class LocalStudy:
    """After an interrupt or a crash, `outputs` still holds the points that had finished."""

    def __init__(
        self, study: Sweep | Optimization, base_dir: str | FileSource, on_progress: Callable[[float, str], None]
    ) -> None:
        self._study, self._on_progress = study, on_progress
        self._files = local_files(base_dir) if isinstance(base_dir, str) else base_dir
        self._results: dict[int, PointResult] = {}
        self._memory: dict[str, Any] = {}
        self._pack_size = 1

    @property
    def outputs(self) -> StudyOutputs:
        return StudyOutputs(self._study.plan, self._points, self._memory.get("starts", ()), self._memory.get("ending"))

    def report(self, was_cut_short: bool) -> dict[str, Any]:
        """`counts`, `search` and `tolerances`, as a server gives them."""
        total, outputs = self._study.plan.total if was_cut_short else len(self._results), self.outputs
        counts = {"total": total, "queued": 0, "running": 0, "succeeded": 0, "failed": 0}
        counts |= Counter(one.state for one in self._results.values()) | {"cancelled": total - len(self._results)}
        search = outputs.report().model_dump() if isinstance(self._study, Optimization) else None
        tolerances = outputs.tolerances()
        return {"counts": counts, "search": search, "tolerances": tolerances and tolerances.model_dump()}

    def run_here(self) -> None:
        """One point after another in this process, each with all the cores that it can use."""

        def solve(indices: Sequence[int], point_at: Callable[[int], Point]) -> None:
            for index in indices:
                self._keep(self._task({index: point_at(index)}, usable_cores())()[0])

        self._run(solve)

    def run(self, cores: int) -> None:
        fitting = int(psutil.virtual_memory().available / max(estimate(self._study.sample).memory_bytes, 1))
        processes = max(min(cores, fitting, self._study.spec.max_concurrent or cores), 1)
        others = set(multiprocessing.active_children())
        with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _start_process) as pool:
            try:
                self._run(partial(self._solve, pool, processes, cores))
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

    def _run(self, solve: Callable[[Sequence[int], Callable[[int], Point]], None]) -> None:
        if isinstance(self._study, Sweep):
            solve(range(self._study.plan.total), self._study.plan.point)
            return
        from denpa.studies.searches.history import History
        from denpa.studies.searches.stepping import next_step, points_needed

        while True:
            count, (first, earlier) = len(self._results), points_needed(self._study.plan, self._memory)
            needed = [self._results[index] for index in sorted({*earlier, *range(first, count)})]
            points, self._memory = next_step(History(self._study.plan, needed, self._memory, count))
            if not points:
                return
            numbered = dict(enumerate(points, count))
            solve(list(numbered), numbered.__getitem__)

    def _task(self, points: Mapping[int, Point], threads: int) -> Callable[[], tuple[list[PointResult], float]]:
        plan = self._study.plan
        return partial(
            _solve_pack, self._study.spec.base_job(), plan.units, plan.warnings, self._files, points, threads
        )

    def _keep(self, results: Sequence[PointResult]) -> None:
        self._results |= {result.index: result for result in results}
        count, total = len(self._results), self._study.plan.total
        self._on_progress(count / total, f"{count}/{total} points")

    def _solve(
        self,
        pool: ProcessPoolExecutor,
        processes: int,
        cores: int,
        indices: Sequence[int],
        point_at: Callable[[int], Point],
    ) -> None:
        running: set[Future[tuple[list[PointResult], float]]] = set()
        threads = max(cores // min(len(indices), processes), 1)
        while indices or running:
            while indices and len(running) < 2 * processes:
                size = min(self._pack_size, len(indices) // processes + 1)
                running.add(pool.submit(self._task({index: point_at(index) for index in indices[:size]}, threads)))
                indices = indices[size:]
            done, running = wait(running, return_when=FIRST_COMPLETED)
            for future in done:
                results, seconds = future.result()
                self._keep(results)
                self._pack_size = max(int(_PACK_SECONDS * len(results) / seconds), 1)


def _start_process() -> None:
    from threadpoolctl import threadpool_limits

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    __import__("scipy.linalg")  # It has a BLAS of its own, which the limit reaches only once loaded.
    threadpool_limits(1)


def _solve_pack(
    base: Mapping[str, Any],
    units: Units,
    doubts: list[str],
    files: FileSource,
    points: Mapping[int, Point],
    threads: int,
) -> tuple[list[PointResult], float]:
    started, results, memory = time.perf_counter(), [], psutil.virtual_memory().total
    for index, point in points.items():
        try:
            job = parse_job(job_at(base, point, units), files)
            check_limits(estimate(job), memory)
            result = execute(job, RunContext(threads))
            arrays = partial(unpack, pack(Arrays.of(result.data)))
            outcome = result.summary, result.units, list(dict.fromkeys([*doubts, *result.warnings])), None, arrays
            results.append(PointResult(index, point, "succeeded", "", *outcome))
        except Exception as error:
            reason = str(error) if isinstance(error, DenpaError) else f"{type(error).__name__}: {error}"
            results.append(PointResult(index, point, "failed", error=reason))
    return results, time.perf_counter() - started
