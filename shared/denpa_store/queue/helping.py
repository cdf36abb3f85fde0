"""Which run an idle worker may help with. Helping ranks below all work that waits."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from denpa_store.backends.prepared import Prepared
from denpa_store.backends.tables import Claim, Part, Run, Spread, State, Study, User, Worker
from denpa_store.queue.lanes import NEEDS, AnyRow, current_claims, free_capacity, waiting_lanes
from denpa_store.queue.parts import IS_FREE, IS_OPEN, MOST_FAILURES
from denpa_store.queue.reservations import lacks

_FREE_PARTS = select(func.count()).where(Part.spread_id == Spread.id, IS_FREE).correlate(Spread).scalar_subquery()
_OFFERS = Prepared(
    select(*NEEDS, Spread.id.label("spread_id"), Spread.job_id, Spread.worker_labels, _FREE_PARTS.label("free_parts"))
    .add_columns(Claim.owner, Claim.study_id, Claim.project, Claim.priority, User.max_cores, Study.max_concurrent)
    .join_from(Spread, Run, Run.id == Spread.run_id)
    .join(Claim, (Claim.id == Spread.claim_id) & (Claim.id == Run.claim_id))
    .join(User, User.name == Claim.owner)
    .outerjoin(Study, Study.id == Claim.study_id)
    .where(Run.state == State.RUNNING, Spread.failures < MOST_FAILURES)
    .order_by(Claim.started_at)
)


class Help(NamedTuple):
    offer: AnyRow
    threads: int


def open_offers(session: Session) -> list[AnyRow]:
    """The spreads with parts that nobody holds."""
    return [offer for offer in _OFFERS(session) if offer.free_parts]


def help_for(session: Session, worker: Worker, claims: Sequence[AnyRow], offers: Sequence[AnyRow]) -> Help | None:
    """A higher priority goes first, then the user with the fewest cores in use, then the older run."""
    cores, memory = free_capacity(worker, claims)

    def in_use(offer: AnyRow) -> int:
        return sum(claim.threads for claim in claims if claim.owner == offer.owner)

    for offer in sorted(offers, key=lambda offer: (-offer.priority, in_use(offer))):
        spare = math.inf if offer.max_cores is None else offer.max_cores - in_use(offer)
        tasks = sum(claim.study_id == offer.study_id for claim in claims)
        has_room = (
            min(cores, spare) >= 1 and offer.memory_bytes <= memory and tasks < (offer.max_concurrent or math.inf)
        )
        if has_room and worker.storage_fault is None and not any(lacks(worker, offer, offer.worker_labels)):
            # What waits for this worker and cannot start yet needs its memory to come free.
            is_kept = waiting_lanes(session, worker, claims)
            return None if is_kept else Help(offer, int(min(offer.threads, cores, spare)))
    return None


def reason_to_stop_helping(session: Session, worker: Worker, claim: Claim) -> str | None:
    if worker.draining or not session.scalar(select(IS_OPEN).where(Spread.id == claim.spread_id)):
        return "its worker drains, or its run has moved on"
    claims = current_claims(session)
    cores, memory = free_capacity(worker, claims)
    waiting = waiting_lanes(session, worker, [one for one in claims if one.id != claim.id])
    if waiting and (
        cores < 1 or waiting[0].waiting[0].memory_bytes > memory or waiting[0].spare_cores <= claim.threads
    ):
        return "it made way for another job"
    return None
