"""Which workers are alive, and which of their jobs should make way."""

import time
from collections.abc import Sequence

from sqlalchemy import bindparam, delete, exists, or_, select
from sqlalchemy.orm import Session

from denpa_store.backends.database import DatabaseTime
from denpa_store.backends.prepared import Prepared, detached
from denpa_store.backends.tables import PAUSED, Claim, Job, Run, State, Study, Worker
from denpa_store.errors import NotFound
from denpa_store.queue.claims import WORKER_STOPPED, is_wanted
from denpa_store.queue.helping import reason_to_stop_helping
from denpa_store.queue.lanes import closed_schedules, current_claims, free_capacity, waiting_lanes

# A job that has only just started is not asked to make way, so that none spends its time restarting.
_MIN_TURN_SECONDS = 10.0
_SILENT_SINCE = DatabaseTime() - bindparam("lease")
_LIVE = Prepared(select(Worker.__table__).where(Worker.seen_at > _SILENT_SINCE).order_by(Worker.id))
_HAS_SILENT = Prepared(select(exists().where(Worker.seen_at < _SILENT_SINCE)))
_CLAIMS = Prepared(select(Claim.__table__).where(Claim.worker_id == bindparam("worker")))
_MAY_RUN = Prepared(
    select(Job.number)
    .join(Run)
    .where(Run.claim_id == bindparam("claim"), Job.state == State.RUNNING)
    .where(or_(Job.schedule_id.is_(None), Job.schedule_id.not_in(bindparam("closed", expanding=True))))
    .where(~exists().where(Study.id == Job.study_id, Study.state == PAUSED))
    .limit(1)
)


def announce(session: Session, worker: Worker) -> Worker:
    """Register a worker or mark it as still alive."""
    stored = session.merge(worker)
    stored.seen_at = DatabaseTime()
    session.flush()
    return stored


def withdraw(session: Session, worker_id: str) -> None:
    session.connection().execute(delete(Worker).where(Worker.id == worker_id))


def live_workers(session: Session, lease_seconds: float) -> Sequence[Worker]:
    return [detached(Worker, row) for row in _LIVE(session, lease=lease_seconds)]


def drain(session: Session, worker_id: str) -> None:
    worker = session.get(Worker, worker_id)
    if worker is None:
        raise NotFound(f"there is no worker {worker_id}")
    worker.draining = True


def has_silent(session: Session, lease_seconds: float) -> bool:
    return bool(_HAS_SILENT.scalar(session, lease=lease_seconds))


def forget_silent(session: Session, lease_seconds: float) -> None:
    session.connection().execute(delete(Worker).where(Worker.seen_at < DatabaseTime() - lease_seconds))


def claims_of(session: Session, worker_id: str) -> Sequence[Claim]:
    """Only to look at."""
    return [detached(Claim, row) for row in _CLAIMS(session, worker=worker_id)]


def reason_to_hand_back(session: Session, worker: Worker, claim: Claim) -> str | None:
    """Why this claim should stop at its next checkpoint, if it should."""
    if not is_wanted(session, claim.id):
        return None  # A cancelled run stops by itself, and a hand-back would discard its partial result.
    if worker.stopping:
        return WORKER_STOPPED
    if claim.spread_id is not None:
        return reason_to_stop_helping(session, worker, claim)
    if not _MAY_RUN(session, claim=claim.id, closed=closed_schedules(session)):
        return "its window closed, or its sweep was paused"
    if time.time() - claim.started_at > _MIN_TURN_SECONDS and _blocks_other_work(session, worker, claim):
        return "it made way for another job"
    return None


def _blocks_other_work(session: Session, worker: Worker, claim: Claim) -> bool:
    claims = current_claims(session)
    cores, memory = free_capacity(worker, claims)
    lanes = [] if worker.draining else waiting_lanes(session, worker, claims)
    if not lanes or (first := lanes[0]).priority < claim.priority:
        return False
    if first.priority > claim.priority:
        needed = first.waiting[0].memory_bytes
        return bool((cores < 1 or needed > memory) and needed <= memory + claim.memory_bytes)
    if cores > 0:
        return False
    if claim.threads > 1:
        # It will start again at once, on fewer cores.
        return bool(first.waiting[0].memory_bytes <= memory)
    is_owners_first = first.study is None and not any(c.owner == first.owner and c.study_id is None for c in claims)
    return (
        claim.study_id is not None and is_owners_first and first.waiting[0].memory_bytes <= memory + claim.memory_bytes
    )
