"""The side of a spread that owns the run: it offers the parts, solves its share, and collects the others."""

import hashlib
import logging
import math
import threading
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy.orm import Session

from denpa.solvers.core.context import Offer, Sharing, State, Turn
from denpa.solvers.core.running import COMPILING
from denpa_store.archive.timings import timing_of
from denpa_store.backends.database import OUTAGES
from denpa_store.queue import parts
from denpa_store.queue.broker import Broker
from denpa_store.queue.dispatch import Task, idle_workers_with_work
from denpa_store.queue.lanes import AnyRow
from denpa_worker.context import ClaimWatch, WorkerContext
from denpa_worker.states import read_state, write_state

# Quick loops never touch the database: an offer is made once it has run for a moment and promises to go on.
_OFFER_AFTER_SECONDS = 0.1
_WORTH_OFFERING_SECONDS = 0.5
_RETRY_SECONDS = 10.0
_LOOK_SECONDS = 0.25
_WAIT_SECONDS = 0.05
_PATIENCE = 1.25
"""The owner also solves a part that a helper has held for this many times as long as the owner's longest."""
log = logging.getLogger(__name__)


def key_of(offer: Offer, revision: int) -> str:
    """Equal for two processes only if they have come to the same place in the run."""
    digest = hashlib.sha256(f"{revision} {offer.count} {offer.name}".encode())
    for name, values in sorted(offer.state().items()):
        digest.update(f"{name} {values.dtype} {values.shape}".encode() + values.tobytes())
    return digest.hexdigest()


class OwnerContext(WorkerContext):
    def __init__(self, watch: ClaimWatch, task: Task, revision: int, threads: int, broker: Broker) -> None:
        super().__init__(watch, task, revision, threads)
        self.broker = broker
        self.helpers: set[str] = set()
        """The workers whose parts went into the result."""
        self._has_compiled = False
        self._sharing: _SharedParts | None = None
        self._keys: set[str] = set()

    def progress(self, fraction: float, message: str = "") -> None:
        super().progress(fraction, message)
        if self._sharing is not None:
            self._sharing.offer_if_due()

    def announce(self, message: str) -> None:
        self._has_compiled |= message == COMPILING
        super().announce(message)

    def notes(self, seconds: float) -> dict[str, Any]:
        """For the report of a run that took this long. Only a whole, plain run tells how long the next will take."""
        if self.helpers:
            return {"helpers": sorted(self.helpers)}
        return {} if self._has_compiled or self.task.checkpoint else {"timing": timing_of(seconds, self.threads)}

    def share(self, offer: Offer) -> Sharing:
        is_nested = self._sharing is not None and not self._sharing.is_closed
        if offer.count < 2 or is_nested or (key := key_of(offer, self.revision)) in self._keys:
            return Sharing()  # A helper could not tell such a call from the earlier one.
        self._keys.add(key)
        self._sharing = _SharedParts(self, offer, key)
        return self._sharing


class _SharedParts(Sharing):
    def __init__(self, context: OwnerContext, offer: Offer, key: str) -> None:
        self._context, self._offer, self._key = context, offer, key
        self._store, self._claim_id = context.watch.store, context.watch.claim_id
        self._id: str | None = None
        self.is_closed = False
        self._opening = threading.Lock()  # A solver's threads may all report progress.
        self._started = self._turn_started = self._looked_at = time.monotonic()
        self._offer_at = self._started + _OFFER_AFTER_SECONDS
        self._missing: Sequence[int] = range(offer.count)
        self._own: int | None = None
        self._turns, self._longest = 0, 0.0
        self._held_since: dict[tuple[int, str], float] = {}
        self._unreadable: set[int] = set()

    def next_turn(self, missing: Sequence[int]) -> Turn:
        now = time.monotonic()
        if self._own is not None and self._own not in missing:
            self._longest = max(self._longest, now - self._turn_started)
        self._missing, self._own, self._turn_started = missing, None, now
        self.offer_if_due()
        turn = Turn(missing[0])
        if self._id is not None:
            with suppress(*OUTAGES):  # At worst a part is then solved twice.
                turn = self._shared_turn(self._id)
        self._own, self._turns = turn.number, self._turns + 1
        if turn.number is None and not turn.arrived:
            time.sleep(_WAIT_SECONDS)
        return turn

    def has_arrived(self, number: int) -> bool:
        if self._id is None or number in self._unreadable or time.monotonic() - self._looked_at < _LOOK_SECONDS:
            return False
        self._looked_at = time.monotonic()
        with suppress(*OUTAGES), self._store.read() as session:
            return any(part.outcome for part in parts.states_of(session, self._id, [number]))
        return False

    def close(self, finished: Collection[int]) -> None:
        self.is_closed = True
        if self._id is not None:
            with suppress(*OUTAGES), self._store.write(durable=False) as session:
                parts.take_over(session, self._id, self._claim_id, finished)
                parts.close_spread(session, self._id, self._claim_id)

    def offer_if_due(self) -> None:
        if self._id is None and not self.is_closed and self._is_due() and self._opening.acquire(blocking=False):
            try:
                self._open()
            except OUTAGES as error:
                log.warning("going on without help: %s", error, extra={"job": self._context.task.job_id})
                self._offer_at = time.monotonic() + _RETRY_SECONDS
            finally:
                self._opening.release()

    def _is_due(self) -> bool:
        if self._context.task.was_attempted and not self._turns:
            return True  # Helpers may have left parts for it.
        now, untouched = time.monotonic(), len(self._missing) - 1
        return now > self._offer_at and (now - self._started) * untouched > _WORTH_OFFERING_SECONDS * max(
            self._turns, 1
        )

    def _open(self) -> None:
        context, task = self._context, self._context.task
        with self._store.read() as session:
            earlier = parts.find_spread(session, task.run_id, self._key)
        place = earlier.place if earlier else write_state(self._store.storage, self._offer.state(), context.revision)
        with self._store.write(durable=False) as session:
            spread_id = parts.open_spread(
                session, self._claim_id, task.run_id, task.job_id, self._key, self._offer.count, place
            )
            parts.take_over(session, spread_id, self._claim_id, self._own_parts())
        self._id = spread_id
        with self._store.read() as session:
            idle = idle_workers_with_work(session, self._store.settings.lease_seconds)
        for worker_id, job_id in idle.items():
            context.broker.wake(job_id, worker_id)

    def _own_parts(self) -> set[int]:
        return set(range(self._offer.count)).difference(self._missing) | (
            {self._own} if self._own is not None else set()
        )

    def _shared_turn(self, spread_id: str) -> Turn:
        with self._store.read() as session:
            found = self._states(session, spread_id)
        if arrived := self._collect(found):
            return Turn(None, arrived=arrived)
        if self._choose(found) is None:
            return Turn(None)
        with self._store.write(durable=False) as session:
            if (part := self._choose(self._states(session, spread_id))) is None:
                return Turn(None)
            # A helper that is overdue keeps its part, and whoever finishes first wins.
            taken = set() if self._is_helpers(part) else {part.number}
            parts.take_over(session, spread_id, self._claim_id, self._own_parts() | taken)
        saved = part.checkpoint and read_state(self._store.storage, part.checkpoint, self._context.revision)
        return Turn(part.number, saved or None)

    def _states(self, session: Session, spread_id: str) -> list[AnyRow]:
        found = {part.number: part for part in parts.states_of(session, spread_id, self._missing)}
        if len(found) < len(self._missing):
            raise OSError("the spread's rows are gone")
        return [found[number] for number in self._missing]

    def _collect(self, found: Sequence[AnyRow]) -> dict[int, State]:
        arrived = {}
        for part in found:
            if part.outcome and part.number not in self._unreadable:
                outcome = None
                with suppress(OSError):
                    outcome = read_state(self._store.storage, part.outcome, self._context.revision)
                if outcome is None:
                    self._unreadable.add(part.number)
                else:
                    arrived[part.number] = outcome
                    self._context.helpers.add(part.worker_id)
        return arrived

    def _is_helpers(self, part: AnyRow) -> bool:
        return bool(part.is_held and part.claim_id != self._claim_id and not part.outcome)

    def _choose(self, found: Sequence[AnyRow]) -> AnyRow | None:
        """The first part that is free, or else one that is overdue."""
        now, wanted = time.monotonic(), [one for one in found if not one.outcome or one.number in self._unreadable]
        ages = {
            part.number: now - self._held_since.setdefault((part.number, part.claim_id), now)
            for part in wanted
            if self._is_helpers(part)
        }
        oldest = max(wanted, key=lambda part: ages.get(part.number, math.inf), default=None)
        return oldest if oldest and ages.get(oldest.number, math.inf) >= _PATIENCE * self._longest else None
