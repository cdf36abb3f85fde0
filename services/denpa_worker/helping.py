"""The side of a spread that helps: it takes the solver to the place of the offer, and solves parts there."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from sqlalchemy.orm import Session

from denpa.solvers.core.context import Offer, State
from denpa_store.backends.database import OUTAGES
from denpa_store.backends.tables import Part, Spread
from denpa_store.queue import parts
from denpa_store.queue.dispatch import Task
from denpa_worker.context import ClaimWatch, HandBack, Value, WorkerContext
from denpa_worker.sharing import key_of
from denpa_worker.states import write_state

_LOOK_SECONDS = 0.25
_EXPENDABLE_SECONDS = 3.0
"""A helper that must make way drops this much work rather than wait for its next checkpoint."""


class Astray(Exception):
    """The solver has not come to the place of the offer, as when this worker has another release."""


class _Overtaken(BaseException):
    """The owner has finished the part first."""


class HelperContext(WorkerContext):
    """Never returns from a spread, but raises `HandBack`."""

    def __init__(self, watch: ClaimWatch, task: Task, revision: int, threads: int, spread: Spread) -> None:
        super().__init__(watch, task._replace(checkpoint=spread.place), revision, threads)
        self._spread = spread
        self._part: _PartContext | None = None

    def progress(self, fraction: float, message: str = "") -> None:
        has_work_to_save = self._part is not None and time.monotonic() - self._part.saved_at > _EXPENDABLE_SECONDS
        if not self.watch.is_wanted or (self.watch.hand_back and not has_work_to_save):
            raise HandBack

    def announce(self, message: str) -> None:
        pass

    def checkpoint(self, state: Callable[[], State]) -> None:
        pass

    def share(self, offer: Offer) -> NoReturn:
        if key_of(offer, self.revision) != self._spread.key:
            raise Astray
        part = self._write(lambda session: parts.held_part(session, self.watch.claim_id) or self._take(session))
        while part is not None:
            part = self._solve(offer, part)
        raise HandBack

    def _solve(self, offer: Offer, part: Part) -> Part | None:
        """Returns the next one."""
        self._part, started = _PartContext(self, part), time.monotonic()
        try:
            outcome = offer.solve(part.number, self._part)
        except _Overtaken:
            return self._write(self._take)
        storage, claim_id = self.watch.store.storage, self.watch.claim_id
        location = self.watch.with_storage(
            lambda: write_state(storage, outcome, self.revision), time.monotonic() - started
        )

        def deliver(session: Session) -> tuple[list[str], Part | None]:
            unneeded = parts.record(session, claim_id, part.number, location, is_finished=True)
            return unneeded, parts.held_part(session, claim_id) or self._take(session)

        unneeded, following = self._write(deliver)
        storage.remove(unneeded)
        return following

    def _take(self, session: Session) -> Part | None:
        return parts.take_next(session, self._spread.id, self.watch.claim_id)

    def _write(self, change: Callable[[Session], Value]) -> Value:
        def commit() -> Value:
            with self.watch.store.write() as session:
                return change(session)

        return self.watch.patiently(commit)


class _PartContext(WorkerContext):
    def __init__(self, helper: HelperContext, part: Part) -> None:
        super().__init__(
            helper.watch, helper.task._replace(checkpoint=part.checkpoint), helper.revision, helper.threads
        )
        self._helper, self._number, self._looked_at = helper, part.number, time.monotonic()

    def progress(self, fraction: float, message: str = "") -> None:
        self._helper.progress(fraction)

    def announce(self, message: str) -> None:
        pass

    def checkpoint(self, state: Callable[[], State]) -> None:
        if time.monotonic() - self._looked_at > _LOOK_SECONDS or self.watch.hand_back:
            self._looked_at = time.monotonic()
            with suppress(*OUTAGES), self.watch.store.read() as session:
                if parts.held_part(session, self.watch.claim_id) is None:
                    raise _Overtaken
        super().checkpoint(state)

    def record_checkpoint(self, session: Session, location: str) -> list[str]:
        return parts.record(session, self.watch.claim_id, self._number, location, is_finished=False)
