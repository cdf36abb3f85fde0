"""The worker's parent process.

It does what a solving process cannot be trusted to do: it notices deaths, keeps leases through a long call that holds
the GIL, and stops a job that ignores its cancellation or passes a limit. It needs no broker for any of this.
"""

import logging
import math
import signal
import socket
import sys
import time
from contextlib import suppress

import psutil
from sqlalchemy.orm import Session

from denpa.errors import DenpaError
from denpa.machine import processor_name
from denpa.solvers.core.registry import kinds
from denpa.units import engineering
from denpa_store.backends.database import OUTAGES
from denpa_store.backends.storage_watch import StorageWatch
from denpa_store.backends.tables import Claim, Worker, new_id
from denpa_store.hosting.compiling import Compiler
from denpa_store.hosting.logs import configure_logging
from denpa_store.hosting.processes import StopRequest, start_child, stop_child
from denpa_store.queue import claims, workers
from denpa_store.queue.broker import Broker
from denpa_store.queue.dispatch import startable_lanes
from denpa_store.queue.lanes import current_claims
from denpa_store.settings import Settings
from denpa_store.store import Store
from denpa_worker.context import STOPPING

_TICK_SECONDS = 0.2
_CANCEL_GRACE_SECONDS = 1.2
_PARTIAL_RESULT_SECONDS = 30.0
_POOL_START_SECONDS = 60.0
_DEAF_SECONDS = 15.0
_PROBE_SECONDS = 5.0
_EXIT_SECONDS = 5.0
_COMPILER_BYTES = 700 * 2**20
log = logging.getLogger(__name__)


class Keeper:
    def __init__(self, store: Store) -> None:
        self._store, self._settings = store, store.settings
        self._broker = Broker(store.settings.broker)
        self._id = f"{socket.gethostname().partition('.')[0]}-{new_id()[:6]}"
        self._unwanted_since: dict[str, float] = {}
        self._beat_at = 0.0
        self._next_run: int | None = None
        self._storage = StorageWatch(store.storage, _PROBE_SECONDS)
        self._storage_fault: str | None = None
        self._stops_at = _stopping_time(store.settings)
        self._is_draining = self._is_drained = False
        self._compiler = Compiler(in_background=True) if store.settings.compile_ahead else None
        self._start_pool()

    def run(self, stop: StopRequest, drain: StopRequest) -> None:
        log.info("worker started", extra={"worker": self._id, "cores": self._settings.worker_cores})
        deadline = None
        try:
            while deadline is None or (time.monotonic() < deadline and stop.count < 2):
                self._is_draining |= bool(drain)
                if deadline is None and (stop or time.time() >= (self._stops_at or math.inf)):
                    deadline, self._beat_at = time.monotonic() + self._settings.shutdown_seconds, 0.0
                try:
                    if not self._tick(stopping=deadline is not None) and (deadline is not None or self._is_drained):
                        break
                except OUTAGES as error:
                    log.warning("the database is out of reach: %s", error)
                    time.sleep(1)
                time.sleep(_TICK_SECONDS)
        finally:
            self._shut_down()

    def _start_pool(self) -> None:
        # Celery warns of root on every start, which containers and test machines often are.
        environment = {"C_FORCE_ROOT": "1", "PYTHONWARNINGS": "ignore:You're running the worker with superuser"}
        self._pool = start_child([sys.executable, "-m", "denpa_worker.pool", self._id], environment)
        self._responsive_at = time.monotonic() + _POOL_START_SECONDS

    def _tick(self, stopping: bool) -> bool:
        """Returns whether any job is still running here."""
        if time.monotonic() - self._beat_at > min(1.0, self._settings.lease_seconds / 4):
            self._beat(stopping)
        with self._store.read() as session:
            held = workers.claims_of(session, self._id)
            troubled = [claim.id for claim in held if self._trouble(session, claim)]
        self._unwanted_since = {one.id: self._unwanted_since[one.id] for one in held if one.id in self._unwanted_since}
        for claim_id in troubled:
            self._end(claim_id)
        is_deaf = time.monotonic() - self._responsive_at > _DEAF_SECONDS
        if not stopping and (self._pool.poll() is not None or is_deaf):
            log.warning("restarting the pool, which %s", "takes no work" if is_deaf else "has died")
            stop_child(self._pool, 0)
            time.sleep(0.5)
            self._start_pool()
        if self._compiler and not stopping:
            idle = self._settings.worker_cores - sum(claim.threads for claim in held)
            spare = self._settings.worker_memory - sum(claim.memory_bytes for claim in held)
            self._compiler.advance(min(idle, spare // _COMPILER_BYTES))
        return bool(held)

    def _beat(self, stopping: bool) -> None:
        settings, fault = self._settings, self._storage.fault(wait=0.05)
        if fault and fault != self._storage_fault:
            log.error("taking only short jobs: %s", fault)
        offer = {"cores": settings.worker_cores, "memory_bytes": int(settings.worker_memory), "kinds": kinds()}
        offer |= {"labels": settings.worker_labels, "stops_at": self._stops_at, "storage_fault": fault}
        offer["processor"] = processor_name()
        with self._store.write(durable=False) as session:
            worker = workers.announce(session, Worker(id=self._id, stopping=stopping, **offer))
            held = workers.claims_of(session, self._id)
            waiting = [] if held else startable_lanes(session, worker, current_claims(session))
            if settings.worker_idle_exit is not None:
                if held or waiting or worker.busy_at is None:
                    worker.busy_at = time.time()
                elif time.time() - worker.busy_at >= settings.worker_idle_exit:
                    self._is_draining = True
            worker.draining = self._is_draining = self._is_draining or worker.draining
            for claim in held:
                process = self._process(claim)
                if process is not None and process.status() != psutil.STATUS_STOPPED:
                    reason = workers.reason_to_hand_back(session, worker, claim)
                    claims.renew(session, claim.id, self._settings.lease_seconds, hand_back=reason)
        # Only now: until that write, the pool could still claim.
        self._beat_at, self._storage_fault, self._is_drained = time.monotonic(), fault, worker.draining
        self._settings.note_heartbeat()
        # After a reconnection Celery can stop consuming while it looks healthy. The sign is one job waiting in vain.
        next_run = waiting[0].waiting[0].id if waiting else None
        if next_run is None or next_run != self._next_run or not self._broker.is_reachable():
            self._responsive_at = max(self._responsive_at, time.monotonic())
        self._next_run = next_run

    def _process(self, claim: Claim) -> psutil.Process | None:
        """The claim's process, if it still lives in this pool."""
        with suppress(psutil.Error):
            process = psutil.Process(claim.pid)
            if process.ppid() == self._pool.pid and process.status() != psutil.STATUS_ZOMBIE:
                return process
        return None

    def _trouble(self, session: Session, claim: Claim) -> tuple[str, str] | None:
        """How the attempt must end and why, if it must."""
        process = self._process(claim)
        if process is None:
            return "lost", "the solving process died: it crashed, was killed or ran out of memory"
        if not claims.is_wanted(session, claim.id):
            waited = time.monotonic() - self._unwanted_since.setdefault(claim.id, time.monotonic())
            grace = _PARTIAL_RESULT_SECONDS if claim.message == STOPPING else _CANCEL_GRACE_SECONDS
            return ("cancelled", "it was cancelled") if waited > grace else None
        if time.time() - claim.started_at > self._settings.max_job_seconds:
            return "failed", f"Stopped at the time limit of {self._settings.max_job_seconds:g} s."
        with suppress(psutil.Error):
            if process.memory_info().rss > self._settings.worker_memory + 2**29:
                limit = engineering(self._settings.worker_memory, "B")
                return "failed", f"Stopped for using more than the worker's {limit} of memory."
        return None

    def _end(self, claim_id: str) -> None:
        # Under the write lock the process cannot finish this claim and start another before the signal arrives.
        with self._store.write() as session:
            claim = session.get(Claim, claim_id)
            trouble = self._trouble(session, claim) if claim else None
            if claim is None or trouble is None:
                return
            ending, reason = trouble
            if process := self._process(claim):
                with suppress(psutil.Error):
                    process.kill()
            if ending == "lost":
                claims.lose(session, claim_id, reason, self._settings.max_attempts)
            else:
                claims.abandon(session, claim_id, "failed" if ending == "failed" else "handed_back", reason)

    def _shut_down(self) -> None:
        stop_child(self._pool, 0)
        if self._compiler:
            self._compiler.close()
        with suppress(*OUTAGES), self._store.write() as session:
            for claim in workers.claims_of(session, self._id):
                claims.abandon(session, claim.id, "handed_back", claims.WORKER_STOPPED)
            workers.withdraw(session, self._id)
        log.info("worker stopped", extra={"worker": self._id})


def _stopping_time(settings: Settings) -> float | None:
    """When jobs must be told to checkpoint, for the worker to be gone by its time limit."""
    if settings.worker_time_limit is None:
        return None
    usable = settings.worker_time_limit - settings.shutdown_seconds - _EXIT_SECONDS
    if usable <= 0:
        raise DenpaError(
            f"a time limit of {settings.worker_time_limit:g} s leaves no time to work: stopping takes up to "
            f"{settings.shutdown_seconds + _EXIT_SECONDS:g} s (see DENPA_SHUTDOWN_SECONDS)"
        )
    # In some containers a process's start is reported by the wrong clock.
    return min(max(psutil.Process().create_time(), time.time() - 60), time.time()) + usable


def run_worker(settings: Settings) -> None:
    """Until SIGTERM or Ctrl-C, on which jobs checkpoint and go back to the queue. A second signal cuts that short.

    SIGUSR1 drains it.
    """
    stop, drain = StopRequest(), StopRequest([signal.SIGUSR1])
    configure_logging("worker", settings.log_level)
    Keeper(Store.open(settings)).run(stop, drain)
