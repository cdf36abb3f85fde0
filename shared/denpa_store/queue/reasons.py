"""Tells the owner of waiting work what it waits for. No reason names anybody else's work."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import takewhile
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from denpa.units import engineering
from denpa_store.backends.tables import PAUSED, Job, Run, State, Study, User, Worker
from denpa_store.queue.lanes import FREE_STORAGE, NEEDS, AnyRow, closed_schedules, current_claims, free_capacity
from denpa_store.queue.reservations import first_opening, lacks
from denpa_store.queue.workers import live_workers
from denpa_store.settings import Settings
from denpa_store.upkeep.chores import is_scheduler_alive

NO_CORE = "Waiting for a free core"


class Reasons:
    """One look at the queue for any number of jobs, taken when the first is asked about."""

    def __init__(self, session: Session, settings: Settings) -> None:
        self._session, self._settings = session, settings

    @cached_property
    def _workers(self) -> Sequence[Worker]:
        return live_workers(self._session, self._settings.lease_seconds)

    @cached_property
    def _claims(self) -> Sequence[AnyRow]:
        return current_claims(self._session)

    @cached_property
    def _closed(self) -> list[str]:
        return closed_schedules(self._session)

    @cached_property
    def _users(self) -> dict[str, Any]:
        return {user.name: user for user in self._session.execute(select(User.name, User.max_cores, FREE_STORAGE))}

    def of_job(self, job: Job, study: Study | None) -> str:
        return self._reason(study or job, job.run)

    def of_study(self, study: Study) -> str:
        """Empty while any of its points runs."""
        if study.state == PAUSED or any(claim.study_id == study.id for claim in self._claims):
            return ""
        waiting = select(*NEEDS).join_from(Job, Run).where(Job.study_id == study.id, Job.state == State.QUEUED)
        if first := self._session.execute(waiting.order_by(Job.number).limit(1)).first():
            return self._reason(study, first)
        return "" if is_scheduler_alive(self._session) else "Waiting for a scheduler to start"

    def _reason(self, work: Job | Study, run: Any) -> str:
        return (
            self._own_limit(work)
            or self._unmet_need(run, work.worker_labels)
            or self._shortage(run, work.worker_labels)
        )

    def _own_limit(self, work: Job | Study) -> str:
        user, claims = self._users[work.owner], self._claims
        if work.state == PAUSED:
            return "Waiting to be resumed"
        if work.schedule_id in self._closed:
            return "Waiting for its schedule's window"
        if user.free_storage is not None and user.free_storage <= 0:
            return f"Waiting for storage: the quota of {user.name} is full; delete old jobs or uploads, or ask for more"
        if (
            user.max_cores is not None
            and sum(one.threads for one in claims if one.owner == user.name) >= user.max_cores
        ):
            return f"Waiting for a core within the quota of {user.name}, which is {user.max_cores}"
        cap = work.max_concurrent if isinstance(work, Study) else None
        if cap is not None and sum(one.study_id == work.id for one in claims) >= cap:
            return f"Waiting for other points: max_concurrent is {cap}"
        return ""

    def _unmet_need(self, run: Any, labels: str) -> str:
        """That of the worker which comes closest."""
        if not self._workers:
            return "Waiting for a worker to start"
        verdicts = [list(lacks(worker, run, labels)) for worker in self._workers]
        closest = max(verdicts, key=lambda needs: len(list(takewhile(lambda need: need is None, needs))))
        return next((f"Waiting for a worker {need}" for need in closest if need), "")

    def _shortage(self, run: Any, labels: str) -> str:
        opening = first_opening(self._workers, self._claims, run, labels)
        if opening is None or opening.at == -math.inf:
            return "Waiting for its turn: other work goes first, or a worker is kept for a larger job"
        worker = next(worker for worker in self._workers if worker.id == opening.worker_id)
        if free_capacity(worker, self._claims)[1] < run.memory_bytes:
            return f"Waiting for {engineering(run.memory_bytes, 'B', 3)} of memory to come free on {worker.id}"
        return NO_CORE
