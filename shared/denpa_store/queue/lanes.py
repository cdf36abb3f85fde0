"""What waits for a worker, in the order of service.

Waiting work forms lanes: one for each study, and one for each user's single jobs of each priority. A higher priority
goes first. Within one, a user's first single job goes before everything else; after that the user with the fewest
cores in use goes first, and then whoever waited longest.
"""

import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple, TypeAlias

from sqlalchemy import Boolean, Row, bindparam, case, exists, or_, select
from sqlalchemy.orm import Session

from denpa.studies.schedule import Timing
from denpa_store.access.quotas import STORED_BYTES
from denpa_store.backends.prepared import Prepared
from denpa_store.backends.tables import UNFINISHED, Claim, Job, Run, Schedule, State, Study, User, Worker

AnyRow: TypeAlias = Row[*tuple[Any, ...]]
UNSTORED_SECONDS = 60.0
"""A worker without its storage takes no run that is estimated to be longer: it could keep no checkpoint of it."""
_FOREVER = 1e300

# Built once: making a statement costs more than running it.
_SINGLE_JOBS = (
    select(Job.owner, Job.priority).where(Job.study_id.is_(None), Job.state == State.QUEUED).distinct().subquery()
)
FREE_STORAGE = case((User.max_storage_bytes.is_not(None), User.max_storage_bytes - STORED_BYTES)).label("free_storage")
_ANY_WINDOWS = exists().where(Schedule.has_windows).label("any_windows")
_ANY_STUDIES = exists().where(Study.state.in_(UNFINISHED)).label("any_studies")
_USERS = Prepared(
    select(
        User.name, User.max_cores, User.last_served, FREE_STORAGE, _SINGLE_JOBS.c.priority, _ANY_WINDOWS, _ANY_STUDIES
    ).outerjoin(_SINGLE_JOBS, _SINGLE_JOBS.c.owner == User.name)
)
_ACTIVE_STUDIES = Prepared(
    select(
        *(Study.id, Study.owner, Study.max_concurrent, Study.schedule_id, Study.last_served, Study.seconds_per_point),
        *(Study.project, Study.priority, Study.worker_labels),
    ).where(Study.state.in_(UNFINISHED))
)
_CLAIMS = Prepared(
    select(
        *(Claim.id, Claim.worker_id, Claim.pid, Claim.owner, Claim.study_id, Claim.threads, Claim.memory_bytes),
        *(Claim.started_at, Claim.seconds),
    )
)
_WINDOWED_SCHEDULES = Prepared(select(Schedule.id, Schedule.timing).where(Schedule.has_windows))
NEEDS = Run.id, Run.kind, Run.seconds, Run.memory_bytes, Run.threads, Run.needs_storage, Run.unbroken_seconds
_WAITING = (
    select(*NEEDS, Run.pack_limit, Job.id.label("job_id"), Job.project, Job.worker_labels)
    .join_from(Job, Run)
    .where(Job.state == State.QUEUED, Run.memory_bytes <= bindparam("memory"))
    .where(or_(Run.memory_bytes <= bindparam("lasting_memory"), Run.seconds <= bindparam("seconds")))
    .where(Run.kind.in_(bindparam("kinds", expanding=True)), Run.unbroken_seconds <= bindparam("time_left"))
    .where(or_(bindparam("has_storage", type_=Boolean), ~Run.needs_storage & (Run.seconds <= UNSTORED_SECONDS)))
    .order_by(Job.study_id, Job.number)  # As the index is: PostgreSQL takes no order from IS NULL.
    .limit(bindparam("limit"))
)
_WAITING_JOBS = Prepared(
    _WAITING.where(
        Job.study_id.is_(None),
        Job.owner == bindparam("owner"),
        Job.priority == bindparam("priority"),
        Job.worker_labels.in_(bindparam("labels", expanding=True)),
        or_(Job.schedule_id.is_(None), Job.schedule_id.not_in(bindparam("closed", expanding=True))),
    )
)
_WAITING_POINTS = Prepared(_WAITING.where(Job.study_id == bindparam("study")))
_WAITING_UNTROUBLED_POINTS = Prepared(_WAITING_POINTS.statement.where(Run.losses < 2))


class Room(NamedTuple):
    """What a run may take: `memory` for up to `seconds`, or `lasting_memory` for any time."""

    memory: int
    lasting_memory: int
    seconds: float = 0.0

    def admits(self, run: Any) -> bool:
        is_brief = run.seconds <= self.seconds
        return bool(run.memory_bytes <= (self.memory if is_brief else min(self.memory, self.lasting_memory)))


@dataclass(frozen=True)
class Lane:
    owner: str
    priority: int
    study: AnyRow | None
    spare_cores: float
    spare_storage: float
    """These two are under the owner's quotas."""
    closed: Sequence[str]
    """The schedules whose work may not run now."""
    room: Room
    waiting: Sequence[AnyRow] = ()
    """The first few runs that suit the worker and fit the room."""

    def within(self, session: Session, worker: Worker, room: Room, limit: int | None = None) -> "Lane":
        offer = room._asdict() | {"kinds": worker.kinds, "limit": limit or worker.cores}
        offer |= {"time_left": time_left(worker), "has_storage": worker.storage_fault is None}

        def found(query: Prepared, **lane: Any) -> Sequence[AnyRow]:
            return query(session, **offer, **lane)

        if self.study is None:
            labels = label_sets(worker)
            runs = found(_WAITING_JOBS, owner=self.owner, priority=self.priority, labels=labels, closed=self.closed)
        else:
            # A point that was lost twice goes last. At the head it would take every kill, and fail though innocent.
            runs = found(_WAITING_UNTROUBLED_POINTS, study=self.study.id) or found(_WAITING_POINTS, study=self.study.id)
        return replace(self, room=room, waiting=runs)


def label_sets(worker: Worker) -> tuple[str, ...]:
    """Every value of `worker_labels` that this worker satisfies."""
    return _subsets(tuple(sorted(set(worker.labels))))


@lru_cache(maxsize=100)
def _subsets(labels: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(",".join(some) for size in range(5) for some in combinations(labels, size))


def time_left(worker: Worker) -> float:
    return _FOREVER if worker.stops_at is None else max(worker.stops_at - time.time(), 0.0)


def current_claims(session: Session) -> Sequence[AnyRow]:
    return _CLAIMS(session)


def free_capacity(worker: Worker, claims: Sequence[AnyRow]) -> tuple[int, int]:
    """Idle cores and unclaimed bytes."""
    own = [claim for claim in claims if claim.worker_id == worker.id]
    return worker.cores - sum(one.threads for one in own), worker.memory_bytes - sum(one.memory_bytes for one in own)


def closed_schedules(session: Session) -> list[str]:
    """The schedules whose work may not run now."""
    now = time.time()
    rows = _WINDOWED_SCHEDULES(session)
    return [id_ for id_, timing in rows if not Timing.model_validate(timing).is_open(now)]


def waiting_lanes(session: Session, worker: Worker, claims: Sequence[AnyRow]) -> list[Lane]:
    """The lanes that have something for this worker, were it idle."""
    rows = _USERS(session)
    users = {user.name: user for user in rows}
    candidates: list[tuple[str, int, AnyRow | None]]
    candidates = [(user.name, user.priority, None) for user in rows if user.priority is not None]
    active = _ACTIVE_STUDIES(session) if rows and rows[0].any_studies else ()
    studies = [one for one in active if one.worker_labels in label_sets(worker)]
    candidates += [(study.owner, study.priority, study) for study in studies if study.owner in users]
    if not candidates:
        return []
    closed = closed_schedules(session) if rows[0].any_windows else []
    cores: Counter[str] = Counter()
    for claim in claims:
        cores[claim.owner] += claim.threads
    tasks = Counter(claim.study_id or f"@{claim.owner}" for claim in claims)

    def rank(lane: Lane) -> tuple[Any, ...]:
        overtakes = lane.study is None and not tasks[f"@{lane.owner}"]
        turn = -1.0 if lane.study is None else lane.study.last_served
        return -lane.priority, not overtakes, cores[lane.owner], users[lane.owner].last_served, turn

    lanes, whole = [], Room(worker.memory_bytes, worker.memory_bytes)
    for owner, priority, study in candidates:
        user = users[owner]
        spare_cores = math.inf if user.max_cores is None else user.max_cores - cores[owner]
        spare_storage = math.inf if user.free_storage is None else float(user.free_storage)
        is_held = study is not None and (
            study.schedule_id in closed or tasks[study.id] >= (study.max_concurrent or math.inf)
        )
        if spare_cores >= 1 and spare_storage > 0 and not is_held:
            lanes.append(
                Lane(owner, priority, study, spare_cores, spare_storage, closed, whole).within(session, worker, whole)
            )
    return sorted((lane for lane in lanes if lane.waiting), key=rank)
