"""Decides what a worker runs next, and claims it."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sqlalchemy import bindparam, exists, func, insert, select, update
from sqlalchemy.orm import Session

from denpa_store.backends.database import DatabaseTime
from denpa_store.backends.prepared import Prepared, detached
from denpa_store.backends.tables import UNFINISHED, Claim, Job, Run, Spread, State, Study, User, Worker, new_id
from denpa_store.queue.claims import finish
from denpa_store.queue.helping import help_for, open_offers
from denpa_store.queue.lanes import AnyRow, Lane, Room, current_claims, free_capacity, waiting_lanes
from denpa_store.queue.parts import take_next
from denpa_store.queue.reservations import first_opening, room_before
from denpa_store.queue.runs import set_state
from denpa_store.queue.workers import live_workers

PACK_SECONDS = 1.0
MAX_PACK = 1000
# A task must pay for its transactions, but a small sweep should still spread over the cores.
_MIN_PACK_SECONDS = 0.1

# Built once: making a statement costs more than running it.
_RUNS = Prepared(
    select(Run.id, Run.kind, Run.inputs, Run.checkpoint, Run.revision, Run.attempts).where(
        Run.id.in_(bindparam("ids", expanding=True))
    )
)
_WORKER = Prepared(select(Worker.__table__).where(Worker.id == bindparam("worker")))
_ALL_CORES = Prepared(select(func.sum(Worker.cores)))
_INSERT_CLAIM = Prepared(insert(Claim).values(lease_until=DatabaseTime() + bindparam("lease")))
_UPDATE_USER = Prepared(update(User).where(User.name == bindparam("user")))
_UPDATE_WORKER = Prepared(update(Worker).where(Worker.id == bindparam("worker")))
_UPDATE_STUDY = Prepared(update(Study).where(Study.id == bindparam("study")))
_MAY_HAVE_WORK = Prepared(
    select(
        exists().where(Job.study_id.is_(None), Job.state == State.QUEUED)
        | exists().where(Study.state.in_(UNFINISHED))
        | exists().where(Spread.claim_id.is_not(None))
    )
)


class Task(NamedTuple):
    """One run, as its worker needs it."""

    run_id: int
    job_id: str
    kind: str
    inputs: dict[str, Any]
    checkpoint: str | None
    revision: int
    was_attempted: bool = False


@dataclass(frozen=True)
class Assignment:
    claim_id: str
    threads: int
    study_id: str | None
    tasks: list[Task]
    leaves_work: bool
    """Whether the worker has both idle cores and more to do."""
    storage_share: float = math.inf
    """A pack ends early once its results take this many bytes, which keeps its owner within their quota."""
    spread: Spread | None = None
    """Set if the claim only helps with this loop of its one task."""


def startable_lanes(session: Session, worker: Worker, claims: Sequence[AnyRow]) -> list[Lane]:
    """The lanes with the runs that the worker can start right now."""
    cores, memory = free_capacity(worker, claims)
    if cores < 1 or worker.stopping or worker.draining:
        return []
    lanes, room, is_kept = [], Room(memory, memory), False
    for lane in waiting_lanes(session, worker, claims):
        if not is_kept and (first := lane.waiting[0]).memory_bytes > memory:
            workers = session.scalars(select(Worker)).all()
            opening = first_opening(workers, claims, first, (lane.study or first).worker_labels)
            if opening is not None and opening.worker_id == worker.id:
                room, is_kept = room_before(opening, memory), True
        is_admitted = all(map(room.admits, lane.waiting))
        lanes.append(replace(lane, room=room) if is_admitted else lane.within(session, worker, room))
    return [lane for lane in lanes if lane.waiting]


def may_have_work(session: Session) -> bool:
    """False if no worker could claim anything. It needs no write lock."""
    return bool(_MAY_HAVE_WORK.scalar(session))


def idle_workers_with_work(session: Session, lease_seconds: float) -> dict[str, str]:
    """For each worker that could start or help something right now, the id of that job."""
    if not may_have_work(session):
        return {}
    claims, offers, found = current_claims(session), open_offers(session), {}
    for worker in live_workers(session, lease_seconds):
        if lanes := startable_lanes(session, worker, claims):
            found[worker.id] = lanes[0].waiting[0].job_id
        elif chosen := help_for(session, worker, claims, offers):
            found[worker.id] = chosen.offer.job_id
    return found


def claim_next(session: Session, worker_id: str, pid: int, lease_seconds: float) -> Assignment | None:
    """Take the next run, or a pack of a study's short ones, or else a part of another claim's run."""
    row = _WORKER.first(session, worker=worker_id)
    worker = row and detached(Worker, row)
    claims = current_claims(session)
    # A claim under this process's id can only be one whose commit was never confirmed.
    for unconfirmed in [claim.id for claim in claims if (claim.worker_id, claim.pid) == (worker_id, pid)]:
        finish(session, unconfirmed, [])
        claims = current_claims(session)
    if worker is None:
        return None
    if not (lanes := startable_lanes(session, worker, claims)):
        return _claim_part(session, worker, claims, pid, lease_seconds)
    lane = lanes[0]
    cores, _ = free_capacity(worker, claims)
    all_cores = int(_ALL_CORES.scalar(session) or 1) if lane.study else 1
    pack = _pack(session, worker, lane, all_cores)
    rivals = sum(min(len(one.waiting), (one.study and one.study.max_concurrent) or cores) for one in lanes)
    threads = int(min(pack[0].threads, max(cores // rivals, 1), lane.spare_cores))
    claim_id, study_id = new_id(), lane.study.id if lane.study else None
    holder = {"id": claim_id, "worker_id": worker.id, "pid": pid, "owner": lane.owner, "study_id": study_id}
    needs = {"threads": threads, "memory_bytes": max(run.memory_bytes for run in pack), "lease": lease_seconds}
    needs |= {"seconds": sum(run.seconds for run in pack) / threads}
    _INSERT_CLAIM(session, **holder, **needs, priority=lane.priority, project=(lane.study or pack[0]).project)
    job_ids = {run.id: run.job_id for run in pack}
    set_state(session, list(job_ids), State.RUNNING, claim_id=claim_id)
    _UPDATE_USER(session, user=lane.owner, last_served=time.time())
    if study_id:
        _UPDATE_STUDY(session, study=study_id, last_served=time.time(), state=State.RUNNING)
    if worker.busy_at is not None:
        _UPDATE_WORKER(session, worker=worker.id, busy_at=time.time())
    tasks = _tasks(session, job_ids)
    leaves_work = threads < cores and rivals > 1
    return Assignment(claim_id, threads, study_id, tasks, leaves_work, lane.spare_storage / (2 * all_cores))


def _claim_part(
    session: Session, worker: Worker, claims: Sequence[AnyRow], pid: int, lease_seconds: float
) -> Assignment | None:
    if (chosen := help_for(session, worker, claims, open_offers(session))) is None:
        return None
    (offer, threads), claim_id = chosen, new_id()
    shared = ("owner", "study_id", "project", "priority", "memory_bytes", "spread_id")
    holder = {"id": claim_id, "worker_id": worker.id, "pid": pid, "threads": threads, "lease": lease_seconds}
    _INSERT_CLAIM(session, **holder, **{name: getattr(offer, name) for name in shared})
    take_next(session, offer.spread_id, claim_id)  # At once, so that no more helpers come than there are parts.
    leaves_work = offer.free_parts > 1 and threads < free_capacity(worker, claims)[0]
    tasks, spread = _tasks(session, {offer.id: offer.job_id}), session.get(Spread, offer.spread_id)
    return Assignment(claim_id, threads, offer.study_id, tasks, leaves_work, spread=spread)


def _tasks(session: Session, job_ids: dict[int, str]) -> list[Task]:
    runs = sorted(_RUNS(session, ids=list(job_ids)), key=lambda run: run.id)
    return [
        Task(run.id, job_ids[run.id], run.kind, run.inputs, run.checkpoint, run.revision, bool(run.attempts))
        for run in runs
    ]


def _pack(session: Session, worker: Worker, lane: Lane, all_cores: int) -> Sequence[AnyRow]:
    if lane.study is None:
        return lane.waiting[:1]
    seconds = max(lane.study.seconds_per_point, PACK_SECONDS / MAX_PACK)
    size = max(int(PACK_SECONDS / seconds), 1)
    waiting = lane.within(session, worker, lane.room, size * min(all_cores, 4)).waiting or lane.waiting
    size = min(size, max(math.ceil(len(waiting) / min(all_cores, 4)), int(_MIN_PACK_SECONDS / seconds), 1))
    pack: list[AnyRow] = []
    for run in waiting:
        size = min(size, run.pack_limit or size)
        # A pack's results are stored together, so a long point must not hold up the quick ones before it.
        is_long = run.seconds > max(PACK_SECONDS, 2 * waiting[0].seconds)
        if pack and (len(pack) >= size or is_long):
            break
        pack.append(run)
    return pack
