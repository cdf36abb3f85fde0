"""What a pool process does when woken: claim, solve, store, and again until nothing is left."""

import dataclasses
import errno
import logging
import os
import time
from contextlib import suppress
from typing import Literal

from denpa.errors import DenpaError
from denpa.model.job import Job
from denpa.model.result import Result
from denpa.solvers.core.context import Cancelled
from denpa.solvers.core.running import execute, illustrate
from denpa_store.archive.results import encode_result, write_files
from denpa_store.backends.database import OUTAGES
from denpa_store.queue import claims
from denpa_store.queue.broker import Broker
from denpa_store.queue.claims import Outcome
from denpa_store.queue.dispatch import PACK_SECONDS, Assignment, Task, claim_next, may_have_work
from denpa_store.queue.parts import note_failure
from denpa_store.queue.runs import parse_stored
from denpa_store.store import Store
from denpa_worker.context import ClaimWatch, HandBack, NoStorage
from denpa_worker.helping import Astray, HelperContext
from denpa_worker.sharing import OwnerContext

_NO_SPACE = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}
_NO_SPACE_PAUSE_SECONDS = 10.0
_QUICKLY_READ_BYTES = 4 * 2**20
log = logging.getLogger(__name__)


class Runner:
    def __init__(self, store: Store, broker: Broker, worker_id: str) -> None:
        self._store, self._broker, self._worker_id = store, broker, worker_id

    def work_until_idle(self) -> None:
        while assignment := self._claim():
            if assignment.leaves_work:
                self._broker.wake(assignment.tasks[0].job_id, self._worker_id)
            try:
                with ClaimWatch(self._store, assignment.claim_id) as watch:
                    self._finish(watch, (self._help if assignment.spread else self._solve_all)(assignment, watch))
            except Exception:
                # The keeper would renew this claim for as long as the process lives. Dying counts as a lost attempt.
                log.exception("cannot end the attempt", extra={"job": assignment.tasks[0].job_id})
                os._exit(1)
            if assignment.study_id is None and assignment.spread is None:
                self._broker.announce_end(assignment.tasks[0].job_id)
            with suppress(*OUTAGES), self._store.read() as session:
                if not may_have_work(session):
                    return  # Whatever comes after this look sends its own message.

    def _claim(self) -> Assignment | None:
        try:
            # If a power cut undoes the claim, the run is still queued and this attempt's result is refused.
            with self._store.write(durable=False) as session:
                return claim_next(session, self._worker_id, os.getpid(), self._store.settings.lease_seconds)
        except OUTAGES as error:
            log.warning("cannot claim work: %s", error)
            time.sleep(1)
            self._broker.wake("", self._worker_id)
            return None

    def _solve_all(self, assignment: Assignment, watch: ClaimWatch) -> list[Outcome]:
        """A pack that turns out slow is cut short, and the rest goes back to the queue."""
        outcomes, started, stored = list[Outcome](), time.monotonic(), 0
        for task in assignment.tasks:
            try:
                outcome = self._solve(task, assignment, watch)
            except NoStorage:
                return [*outcomes, Outcome(task.run_id, "handed_back", claims.NO_STORAGE)]
            stored += sum(file["size"] for file in outcome.files)
            outcomes.append(outcome)
            level = logging.INFO if len(assignment.tasks) == 1 or outcome.ending == "failed" else logging.DEBUG
            details = {"job": task.job_id, "study": assignment.study_id, "kind": task.kind, "reason": outcome.reason}
            log.log(level, "job %s", outcome.ending, extra=details | {"seconds": round(outcome.seconds, 4)})
            is_full = stored >= assignment.storage_share or time.monotonic() - started > 2 * PACK_SECONDS
            if is_full or not watch.is_wanted or watch.hand_back:
                break
        return outcomes

    def _help(self, assignment: Assignment, watch: ClaimWatch) -> list[Outcome]:
        """A helper ends no run. Its faults only leave the part to the owner, who meets them again if they are real."""
        (task,), spread = assignment.tasks, assignment.spread
        assert spread is not None
        try:
            job = self._job_of(task, watch)
            execute(job, HelperContext(watch, task, job.revision, assignment.threads, spread))
            raise Astray
        except HandBack:
            log.info("helped", extra={"job": task.job_id, "kind": task.kind, "reason": watch.hand_back})
        except (Exception, NoStorage) as error:
            log.warning("cannot help: %r", error, extra={"job": task.job_id, "kind": task.kind})
            with suppress(*OUTAGES), self._store.write(durable=False) as session:
                note_failure(session, watch.claim_id)
        return []

    def _solve(self, task: Task, assignment: Assignment, watch: ClaimWatch) -> Outcome:
        started = time.perf_counter()
        try:
            job = self._job_of(task, watch)
            ending: Literal["succeeded", "cancelled"] = "succeeded"
            context = OwnerContext(watch, task, job.revision, assignment.threads, self._broker)
            try:
                result = execute(job, context)
            except Cancelled as stop:
                if stop.partial is None:
                    return Outcome(task.run_id, "cancelled")
                result, ending = stop.partial, "cancelled"
            # Nobody looks at most of a sweep's quick points, so their plots are made on request.
            is_costly = time.perf_counter() - started > PACK_SECONDS or result.data.nbytes > _QUICKLY_READ_BYTES
            illustrated = assignment.study_id is None or is_costly
            result = _with_plots(job, result, task) if illustrated else result
            report, files = encode_result(result, illustrated)
            report |= context.notes(time.perf_counter() - started) if ending == "succeeded" else {}
        except HandBack:
            return Outcome(task.run_id, "handed_back", watch.hand_back, time.perf_counter() - started)
        except Exception as error:
            if isinstance(error, OSError) and error.errno in _NO_SPACE:
                # As when a kernel cannot be cached. It is no fault of the job, and another worker may have room.
                time.sleep(_NO_SPACE_PAUSE_SECONDS)
                return Outcome(task.run_id, "handed_back", "the worker's disk was full")
            return Outcome(task.run_id, "failed", _explain(error, task), time.perf_counter() - started)
        rows = watch.with_storage(lambda: write_files(self._store, files), time.perf_counter() - started)
        seconds, key = time.perf_counter() - started, None if job.revision == task.revision else job.key
        return Outcome(task.run_id, ending, None, seconds, key, job.revision, dict(result.summary), report, rows)

    def _job_of(self, task: Task, watch: ClaimWatch) -> Job:
        def open_patiently(name: str, digest: str | None) -> bytes:
            return watch.with_storage(lambda: self._store.uploaded_file(name, digest))

        return parse_stored({"kind": task.kind, "params": task.inputs}, open_patiently)

    def _finish(self, watch: ClaimWatch, outcomes: list[Outcome]) -> None:
        def commit() -> list[str]:
            with self._store.write() as session:
                return claims.finish(session, watch.claim_id, outcomes)

        self._store.storage.remove(watch.patiently(commit))


def _with_plots(job: Job, result: Result, task: Task) -> Result:
    try:
        return illustrate(job, result)
    except Exception as error:
        warning = f"The plots and exports could not be made: {_explain(error, task)}"
        return dataclasses.replace(result, warnings=[*result.warnings, warning])


def _explain(error: Exception, task: Task) -> str:
    if isinstance(error, DenpaError):
        text = str(error)
    elif isinstance(error, MemoryError):
        text = "The worker ran out of memory; make the problem smaller."
    else:
        log.exception("the solver raised an error", extra={"job": task.job_id, "kind": task.kind})
        text = f"The {task.kind} solver has a fault: {type(error).__name__}: {error}"
    return text.replace("\0", "").encode(errors="replace").decode()[:4000]
