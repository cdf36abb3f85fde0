"""The context that a solver gets on a worker, and the thread that keeps its claim alive."""

import io
import logging
import math
import threading
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from typing import Self, TypeVar

import numpy as np

from denpa.solvers.core.context import Cancelled, RunContext, State
from denpa_store.backends.database import OUTAGES
from denpa_store.backends.tables import Claim, new_id
from denpa_store.queue import claims
from denpa_store.queue.claims import WORKER_STOPPED
from denpa_store.queue.dispatch import Task
from denpa_store.store import Store

STOPPING = "Stopping"
_WATCH_SECONDS = 0.25
_REVISION = "__revision__"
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
                    claim = session.get(Claim, self.claim_id)
                    self.is_wanted = claims.is_wanted(session, self.claim_id)
                    # Cancelling outranks an earlier request to hand back, which would discard the partial result.
                    self.hand_back = claim.hand_back if claim and self.is_wanted else None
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
        self._watch, self._task, self._revision, self._store = watch, task, revision, watch.store
        self._saved_at = time.monotonic()
        self._offers_checkpoints = False

    def progress(self, fraction: float, message: str = "") -> None:
        if not self._watch.is_wanted:
            self.announce(STOPPING)
            with suppress(*OUTAGES):
                self._watch.publish()  # At once: the keeper kills a solver that shows no sign of having heard.
            raise Cancelled("the job was cancelled")
        if self._watch.hand_back == WORKER_STOPPED and not self._offers_checkpoints:
            raise HandBack
        super().progress(fraction, message)

    def announce(self, message: str) -> None:
        self._watch.progress = self.fraction
        self._watch.show(message.replace("\0", "")[:200])

    def checkpoint(self, state: Callable[[], State]) -> None:
        self._offers_checkpoints = True
        hands_back = self._watch.hand_back is not None
        if hands_back or time.monotonic() - self._saved_at >= self._store.settings.checkpoint_seconds:
            self._watch.is_saving = True
            is_saved = self._save(state())
            self._watch.is_saving, self._saved_at = False, time.monotonic()
            if hands_back and is_saved and self._watch.is_wanted:
                raise HandBack

    def restored(self) -> State | None:
        if self._task.checkpoint is None:
            return None
        content = self._watch.with_storage(self._read_checkpoint)
        try:
            with np.load(io.BytesIO(content), allow_pickle=False) as saved:
                state = dict(saved)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
            log.warning("starting afresh: the checkpoint is unreadable: %s", error, extra={"job": self._task.job_id})
            return None
        return state if state.pop(_REVISION) == self._revision else None

    def _read_checkpoint(self) -> bytes:
        with suppress(FileNotFoundError):
            return self._store.storage.read(self._task.checkpoint or "")
        return b""

    def _save(self, state: State) -> bool:
        buffer, location = io.BytesIO(), f"checkpoints/{new_id()}.npz"
        np.savez(buffer, allow_pickle=False, **{**state, _REVISION: np.array(self._revision)})
        try:
            self._store.storage.write(location, buffer.getvalue())
            with self._store.write() as session:
                unneeded = claims.record_checkpoint(session, self._watch.claim_id, self._task.run_id, location)
            self._store.storage.remove(unneeded)
        except OUTAGES as error:
            log.warning("going on without a checkpoint: %s", error, extra={"job": self._task.job_id})
            return False
        return True
