"""The context that a solver gets on a worker, and the thread that keeps its claim alive."""

import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self, TypeVar

from sqlalchemy.orm import Session

from denpa.solvers.core.context import Cancelled, RunContext, State
from denpa_store.backends.database import OUTAGES
from denpa_store.queue import claims
from denpa_store.queue.claims import WORKER_STOPPED
from denpa_store.queue.dispatch import Task
from denpa_store.store import Store
from denpa_worker.states import read_state, write_state

STOPPING = "Stopping"
_WATCH_SECONDS = 0.25
Value = TypeVar("Value")
log = logging.getLogger(__name__)


class HandBack(BaseException):
    """Returns the job to the queue. Not an `Exception`, so that no solver catches it by accident."""


class NoStorage(BaseException):
    """Likewise, when the file storage has been waited for long enough."""


class ClaimWatch:
    """Renews the lease, publishes progress, and learns whether the run should stop."""

    def __init__(self, store: Store, claim_id: str) -> None:
        self.store, self.claim_id = store, claim_id
        self.progress, self.message = 0.0, ""
        self.is_wanted = True
        self.hand_back: str | None = None
        self.is_saving = False
        self._done = threading.Event()

    def __enter__(self) -> Self:
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()

    def patiently(self, action: Callable[[], Value], seconds: float = math.inf) -> Value:
        """Wait out a full disk, or a database or storage that is down, so that no work is thrown away."""
        delay, deadline = 0.2, time.monotonic() + seconds
        while True:
            try:
                return action()
            except OUTAGES as error:
                if isinstance(error, OSError) and time.monotonic() > deadline:
                    log.error("giving the job back: %s", error)
                    raise NoStorage from None
                log.warning("waiting for the database or the storage: %s", error)
                self.show("Waiting for the database, the file storage or disk space")
                time.sleep(delay)
                delay = min(2 * delay, 5.0)

    def with_storage(self, action: Callable[[], Value], invested_seconds: float = 0.0) -> Value:
        """Holding a core for longer than the work took would cost more than doing it again."""
        return self.patiently(action, max(self.store.settings.storage_patience_seconds, invested_seconds))

    def show(self, message: str) -> None:
        if self.message != STOPPING:  # The keeper waits for the partial result only while this stands.
            self.message = message

    def publish(self) -> None:
        """Renew the lease, with the progress and the message as they are now."""
        lease = self.store.settings.lease_seconds
        with self.store.write(durable=False) as session:
            claims.renew(session, self.claim_id, lease, progress=self.progress, message=self.message)

    def _watch(self) -> None:
        lease, published, published_at = self.store.settings.lease_seconds, (0.0, ""), time.monotonic()
        while not self._done.wait(_WATCH_SECONDS):
            try:
                with self.store.read() as session:
                    self.is_wanted = claims.is_wanted(session, self.claim_id)
                    # Cancelling outranks an earlier request to hand back, which would discard the partial result.
                    self.hand_back = claims.hand_back_of(session, self.claim_id) if self.is_wanted else None
                if self.is_saving and not self.is_wanted:
                    self.message = STOPPING  # A solver that waits for the disk is not deaf.
                status, age = (self.progress, self.message), time.monotonic() - published_at
                if age > lease / 4 or (status != published and (age > 0.45 or status[1] == STOPPING)):
                    self.publish()
                    published, published_at = status, time.monotonic()
            except OUTAGES as error:
                log.warning("cannot renew the lease: %s", error)


class WorkerContext(RunContext):
    def __init__(self, watch: ClaimWatch, task: Task, revision: int, threads: int) -> None:
        super().__init__(threads)
        self.watch, self.task, self.revision, self._store = watch, task, revision, watch.store
        self.saved_at = time.monotonic()
        self._checkpoint, self._offers_checkpoints = task.checkpoint, False

    def progress(self, fraction: float, message: str = "") -> None:
        if not self.watch.is_wanted:
            self.announce(STOPPING)
            with suppress(*OUTAGES):
                self.watch.publish()  # At once: the keeper kills a solver that shows no sign of having heard.
            raise Cancelled("the job was cancelled")
        if self.watch.hand_back == WORKER_STOPPED and not self._offers_checkpoints:
            raise HandBack
        super().progress(fraction, message)

    def announce(self, message: str) -> None:
        self.watch.progress = self.fraction
        self.watch.show(message.replace("\0", "")[:200])

    def checkpoint(self, state: Callable[[], State]) -> None:
        self._offers_checkpoints = True
        hands_back = self.watch.hand_back is not None
        if hands_back or time.monotonic() - self.saved_at >= self._store.settings.checkpoint_seconds:
            self.watch.is_saving = True
            is_saved = self._save(state())
            self.watch.is_saving, self.saved_at = False, time.monotonic()
            if hands_back and is_saved and self.watch.is_wanted:
                raise HandBack

    def restored(self) -> State | None:
        if (location := self._checkpoint) is None:
            return None
        return self.watch.with_storage(lambda: read_state(self._store.storage, location, self.revision))

    def record_checkpoint(self, session: Session, location: str) -> list[str]:
        return claims.record_checkpoint(session, self.watch.claim_id, self.task.run_id, location)

    def _save(self, state: State) -> bool:
        try:
            location = write_state(self._store.storage, state, self.revision)
            with self._store.write() as session:
                unneeded = self.record_checkpoint(session, location)
            self._checkpoint = None  # The run is past it, and its file goes now.
            self._store.storage.remove(unneeded)
        except OUTAGES as error:
            log.warning("going on without a checkpoint: %s", error, extra={"job": self.task.job_id})
            return False
        return True
