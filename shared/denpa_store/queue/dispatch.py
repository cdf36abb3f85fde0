"""Decides what a worker runs next.

Waiting work forms lanes: one for each user's single jobs and one for each study. A user's first single job goes
before everything else. After that the user with the fewest cores in use goes first, and then whoever waited longest.
"""

import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from sqlalchemy import Row, Select, bindparam, func, insert, or_, select, update
from sqlalchemy.orm import Session

from denpa.studies.schedule import Timing
from denpa_store.backends.database import DatabaseTime
from denpa_store.backends.tables import UNFINISHED, Claim, Job, Run, Schedule, State, Study, User, Worker, new_id
from denpa_store.queue.runs import set_state

AnyRow: TypeAlias = Row[*tuple[Any, ...]]
PACK_SECONDS = 1.0
MAX_PACK = 1000
# A task must pay for its transactions, but a small sweep should still spread over the cores.
_MIN_PACK_SECONDS = 0.1

# Built once: making a statement costs more than running it.
_SINGLE_JOB_OWNERS = select(Job.owner).where(Job.study_id.is_(None), Job.state == State.QUEUED)
_USERS_WITH_WORK = select(User.name, User.max_cores, User.last_served, User.name.in_(_SINGLE_JOB_OWNERS).label("waits"))
_ACTIVE_STUDIES = select(
    Study.id, Study.owner, Study.max_concurrent, Study.schedule_id, Study.last_served, Study.seconds_per_point
).where(Study.state.in_(UNFINISHED))
_CLAIMS = select(Claim.id, Claim.worker_id, Claim.owner, Claim.study_id, Claim.threads, Claim.memory_bytes)
_WINDOWED_SCHEDULES = select(Schedule.id, Schedule.timing).where(Schedule.has_windows)
_RUNS = select(Run.id, Run.kind, Run.inputs, Run.checkpoint, Run.revision).where(
    Run.id.in_(bindparam("ids", expanding=True))
)
_WAITING = (
    select(Run.id, Job.id.label("job_id"), Run.seconds, Run.memory_bytes, Run.threads, Run.pack_limit)
    .join_from(Job, Run)
    .where(Job.state == State.QUEUED, Run.memory_bytes <= bindparam("memory"))
    .where(Run.kind.in_(bindparam("kinds", expanding=True)))
    .order_by(Job.study_id, Job.number)  # As the index is: PostgreSQL takes no order from IS NULL.
    .limit(bindparam("limit"))
)
_MAY_RUN = or_(Job.schedule_id.is_(None), Job.schedule_id.not_in(bindparam("closed", expanding=True)))
_WAITING_JOBS = _WAITING.where(Job.study_id.is_(None), Job.owner == bindparam("owner"), _MAY_RUN)
_WAITING_POINTS = _WAITING.where(Job.study_id == bindparam("study"))
_WAITING_UNTROUBLED_POINTS = _WAITING_POINTS.where(Run.losses < 2)
_WORKER = select(Worker).where(Worker.id == bindparam("worker"))
_ALL_CORES = select(func.sum(Worker.cores))
_INSERT_CLAIM = insert(Claim).values(lease_until=DatabaseTime() + bindparam("lease"))
_UPDATE_USER = update(User).where(User.name == bindparam("user"))
_UPDATE_STUDY = update(Study).where(Study.id == bindparam("study"))


class Task(NamedTuple):
    """One run, as its worker needs it."""

    run_id: int
    job_id: str
    kind: str
    inputs: dict[str, Any]
    checkpoint: str | None
    revision: int


@dataclass(frozen=True)
class Assignment:
    claim_id: str
    threads: int
    study_id: str | None
    tasks: list[Task]
    leaves_work: bool
    """Whether the worker has both idle cores and more to do."""


@dataclass(frozen=True)
class Lane:
    owner: str
    study: AnyRow | None
    spare_cores: float
    """Under the owner's quota."""
    waiting: Sequence[AnyRow]
    """The first few runs that fit the worker."""


def closed_schedules(session: Session) -> list[str]:
    """The schedules whose work may not run now."""
    now = time.time()
    rows = session.connection().execute(_WINDOWED_SCHEDULES)
    return [id_ for id_, timing in rows if not Timing.model_validate(timing).is_open(now)]


def waiting_lanes(session: Session, worker: Worker, claims: Sequence[AnyRow]) -> list[Lane]:
    """The lanes that have something for this worker, in the order of service."""
    connection = session.connection()
    users = {user.name: user for user in connection.execute(_USERS_WITH_WORK)}
    studies = connection.execute(_ACTIVE_STUDIES).all()
    candidates: list[tuple[str, AnyRow | None]] = [(name, None) for name, user in users.items() if user.waits]
    candidates += [(study.owner, study) for study in studies if study.owner in users]
    if not candidates:
        return []
    closed = closed_schedules(session)
    cores: Counter[str] = Counter()
    for claim in claims:
        cores[claim.owner] += claim.threads
    tasks = Counter(claim.study_id or f"@{claim.owner}" for claim in claims)

    def rank(lane: Lane) -> tuple[Any, ...]:
        overtakes = lane.study is None and not tasks[f"@{lane.owner}"]
        turn = -1.0 if lane.study is None else lane.study.last_served
        return not overtakes, cores[lane.owner], users[lane.owner].last_served, turn

    lanes = []
    for owner, study in candidates:
        quota = users[owner].max_cores
        spare_cores = math.inf if quota is None else quota - cores[owner]
        if study is None:
            waiting = _waiting(session, worker, _WAITING_JOBS, worker.cores, owner=owner, closed=closed)
        elif study.schedule_id in closed or tasks[study.id] >= (study.max_concurrent or math.inf):
            continue
        else:
            waiting = _waiting_points(session, worker, study.id, worker.cores)
        if waiting and spare_cores >= 1:
            lanes.append(Lane(owner, study, spare_cores, waiting))
    return sorted(lanes, key=rank)


def _waiting(
    session: Session, worker: Worker, query: Select[*tuple[Any, ...]], limit: int, **lane: Any
) -> Sequence[AnyRow]:
    offer = {"memory": worker.memory_bytes, "kinds": worker.kinds, "limit": limit}
    return session.connection().execute(query, offer | lane).all()


def _waiting_points(session: Session, worker: Worker, study_id: str, limit: int) -> Sequence[AnyRow]:
    """A point that was lost twice goes last. At the head it would take every kill, and fail though innocent."""
    untroubled = _waiting(session, worker, _WAITING_UNTROUBLED_POINTS, limit, study=study_id)
    return untroubled or _waiting(session, worker, _WAITING_POINTS, limit, study=study_id)


def current_claims(session: Session) -> Sequence[AnyRow]:
    return session.connection().execute(_CLAIMS).all()


def free_capacity(worker: Worker, claims: Sequence[AnyRow]) -> tuple[int, int]:
    """Idle cores and unclaimed bytes."""
    own = [claim for claim in claims if claim.worker_id == worker.id]
    return worker.cores - sum(one.threads for one in own), worker.memory_bytes - sum(one.memory_bytes for one in own)


def startable_lanes(session: Session, worker: Worker, claims: Sequence[AnyRow]) -> list[Lane]:
    """Empty unless the worker can start the first lane's next run right now."""
    cores, memory = free_capacity(worker, claims)
    lanes = waiting_lanes(session, worker, claims) if cores > 0 and not worker.stopping else []
    # A large run waits for memory to come free, and smaller ones do not jump ahead of it for ever.
    return lanes if lanes and lanes[0].waiting[0].memory_bytes <= memory else []


def claim_next(session: Session, worker_id: str, pid: int, lease_seconds: float) -> Assignment | None:
    """Take the next run, or a pack of a study's short ones."""
    worker = session.scalar(_WORKER, {"worker": worker_id})
    claims = current_claims(session)
    lanes = [] if worker is None else startable_lanes(session, worker, claims)
    if worker is None or not lanes:
        return None
    lane = lanes[0]
    cores, memory = free_capacity(worker, claims)
    pack = _pack(session, worker, lane, memory)
    rivals = sum(min(len(one.waiting), (one.study and one.study.max_concurrent) or cores) for one in lanes)
    threads = int(min(pack[0].threads, max(cores // rivals, 1), lane.spare_cores))
    claim_id, study_id, connection = new_id(), lane.study.id if lane.study else None, session.connection()
    holder = {"id": claim_id, "worker_id": worker.id, "pid": pid, "owner": lane.owner, "study_id": study_id}
    needs = {"threads": threads, "memory_bytes": max(run.memory_bytes for run in pack), "lease": lease_seconds}
    connection.execute(_INSERT_CLAIM, holder | needs)
    job_ids = {run.id: run.job_id for run in pack}
    set_state(session, list(job_ids), State.RUNNING, claim_id=claim_id)
    connection.execute(_UPDATE_USER, {"user": lane.owner, "last_served": time.time()})
    if study_id:
        connection.execute(_UPDATE_STUDY, {"study": study_id, "last_served": time.time(), "state": State.RUNNING})
    runs = sorted(connection.execute(_RUNS, {"ids": list(job_ids)}), key=lambda run: run.id)
    tasks = [Task(run.id, job_ids[run.id], run.kind, run.inputs, run.checkpoint, run.revision) for run in runs]
    return Assignment(claim_id, threads, study_id, tasks, leaves_work=threads < cores and rivals > 1)


def _pack(session: Session, worker: Worker, lane: Lane, free_memory: int) -> Sequence[AnyRow]:
    if lane.study is None:
        return lane.waiting[:1]
    seconds = max(lane.study.seconds_per_point, PACK_SECONDS / MAX_PACK)
    size = max(int(PACK_SECONDS / seconds), 1)
    all_cores = session.connection().scalar(_ALL_CORES) or 1
    waiting = _waiting_points(session, worker, lane.study.id, size * min(int(all_cores), 4))
    size = min(size, max(math.ceil(len(waiting) / min(all_cores, 4)), int(_MIN_PACK_SECONDS / seconds), 1))
    pack: list[AnyRow] = []
    for run in waiting:
        size = min(size, run.pack_limit or size)
        # A pack's results are stored together, so a long point must not hold up the quick ones before it.
        is_long = run.seconds > max(PACK_SECONDS, 2 * waiting[0].seconds)
        if pack and (len(pack) >= size or run.memory_bytes > free_memory or is_long):
            break
        pack.append(run)
    return pack
