"""Sweeps and optimisations in the store. The scheduler turns their points into jobs, a window at a time."""

import math
import time
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

from sqlalchemy import delete, exists, func, select
from sqlalchemy.orm import Session

from denpa.studies.optimization import Optimization
from denpa.studies.spec import Point
from denpa.studies.sweep import Sweep
from denpa_store.access.quotas import check_quotas
from denpa_store.access.users import require_owner
from denpa_store.access.visibility import visible
from denpa_store.archive.jobs import PLACEMENT, add_tags, cancel_jobs, delete_jobs, placement_of, requeue_jobs
from denpa_store.archive.notices import renew_notices, request_notices
from denpa_store.archive.results import forget_lost_results
from denpa_store.backends.database import insert_numbered
from denpa_store.backends.tables import (
    DELETING,
    PAUSED,
    UNFINISHED,
    Claim,
    Encoded,
    Job,
    Notice,
    Run,
    State,
    Study,
    User,
)
from denpa_store.errors import Conflict, NotFound
from denpa_store.queue.runs import Work, assign_runs
from denpa_store.store import Store

# Until a pack has been timed, assume no point is quicker: the first packs then stay small.
_MIN_ASSUMED_SECONDS = 0.02
BATCH = 100
"""Points that one transaction retries, or deletes along with the request."""


def get_study(session: Session, study_type: str, study_id: str, viewer: User | None = None) -> Study:
    study = session.scalar(select(Study).where(Study.id == study_id, visible(Study, viewer)))
    if study is None or study.type != study_type:
        raise NotFound(f"there is no {study_type} {study_id}")
    return study


def own_study(session: Session, user: User, study_type: str, study_id: str) -> Study:
    study = get_study(session, study_type, study_id, user)
    require_owner(user, study.owner)
    return study


def definition_of(parsed: Sweep | Optimization) -> dict[str, Encoded]:
    """A study's two large columns."""
    spec = parsed.spec.model_dump(mode="json", exclude_defaults=True, exclude={*PLACEMENT, "notify"})
    return {"spec": Encoded.of(spec), "plan": Encoded.of(parsed.plan.model_dump(mode="json"))}


def create_study(
    session: Session,
    user: User,
    parsed: Sweep | Optimization,
    sample: Work,
    request_key: str | None = None,
    schedule_id: str | None = None,
    definition: Mapping[str, Encoded] | None = None,
) -> Study:
    if request_key and (study := session.scalar(select(Study).where(Study.request_key == request_key))):
        return study
    check_quotas(session, user, new_jobs=parsed.plan.total)
    study = Study(
        type="sweep" if isinstance(parsed, Sweep) else "optimization",
        owner=user.name,
        **parsed.spec.model_dump(mode="json", include={"kind", "name", "notes", "tags", "fresh", "max_concurrent"}),
        state=State.QUEUED,
        **(definition or definition_of(parsed)),
        **placement_of(parsed.spec),
        total=parsed.plan.total,
        seconds_per_point=max(sample.seconds, _MIN_ASSUMED_SECONDS),
        schedule_id=schedule_id,
        request_key=request_key,
    )
    session.add(study)
    session.flush()
    request_notices(session, study.id, parsed.spec.notify)
    return study


def add_points(
    session: Session, study: Study, points: Sequence[Point], works: Sequence[Work], own: Mapping[str, Any] | None = None
) -> None:
    """Make jobs of the study's next points, sharing the runs that the archive already has. `own` are more columns."""
    common = {"owner": study.owner, "kind": study.kind, "study_id": study.id, "schedule_id": study.schedule_id}
    rows = [
        common | dict(own or {}) | run._asdict() | {"point": study.fed + offset, "params": point}
        for offset, (point, run) in enumerate(
            zip(points, assign_runs(session, works, study.fresh, study.project), strict=True)
        )
    ]
    add_tags(session, insert_numbered(session.connection(), Job, rows), study.tags)
    study.fed += len(rows)


def count_unfinished(session: Session, study_id: str) -> int:
    return session.scalar(select(func.count()).where(Job.study_id == study_id, Job.state.in_(UNFINISHED))) or 0


def count_points(session: Session, study: Study) -> dict[str, int]:
    """`total`, and one count per state. Points that are not jobs yet count as queued."""
    counts = dict.fromkeys(map(str, State), 0)
    counts |= session.execute(select(Job.state, func.count()).where(Job.study_id == study.id).group_by(Job.state)).all()
    unfed = max(study.total - sum(counts.values()), 0)
    counts[State.QUEUED if study.finished_at is None else State.CANCELLED] += unfed
    return {"total": study.total} | counts


def seconds_remaining(session: Session, study: Study, counts: dict[str, int]) -> float | None:
    """At the measured pace, on the processes that it now has."""
    processes = session.scalar(select(func.count()).where(Claim.study_id == study.id))
    if study.state != State.RUNNING or not processes:
        return None
    return (counts[State.QUEUED] + counts[State.RUNNING] / 2) * study.seconds_per_point / processes


def conclude(session: Session, study: Study, error: str | None = None) -> None:
    """A study with failed points still succeeds, unless no point has a result."""
    has_result = exists().where(Job.study_id == study.id, Job.state == State.SUCCEEDED)
    if error is None and not session.scalar(select(has_result)):
        first = session.scalar(select(Job).where(Job.study_id == study.id).order_by(Job.number).limit(1))
        error = f"No point succeeded. The first: {first.run.error or first.state}" if first else "There are no points."
    cancel_jobs(session, Job.study_id == study.id)
    study.state, study.error, study.finished_at = State.FAILED if error else State.SUCCEEDED, error, time.time()


def edit_study(study: Study, changes: dict[str, Any]) -> None:
    """`changes` may hold `name`, `notes`, `tags` and `max_concurrent`."""
    for field in changes.keys() - set(PLACEMENT):
        setattr(study, field, changes[field])


def pause_study(study: Study) -> None:
    """Running points finish, or stop at their next checkpoint."""
    _require_state(study, "paused", *UNFINISHED, PAUSED)
    study.state = PAUSED


def resume_study(study: Study) -> None:
    _require_state(study, "resumed", *UNFINISHED, PAUSED)
    study.state = State.RUNNING if study.last_served else State.QUEUED


def cancel_study(session: Session, study: Study) -> None:
    """Finished points keep their results."""
    _require_state(study, "cancelled", *UNFINISHED, PAUSED, State.CANCELLED)
    cancel_jobs(session, Job.study_id == study.id)
    study.state, study.finished_at = State.CANCELLED, study.finished_at or time.time()


def retry_study(session: Session, user: User, study: Study) -> list[str]:
    """Queue the failed and cancelled points again: a batch now, and the rest as the scheduler finds room.

    Returns the locations in storage that are no longer needed.
    """
    if study.imported is not None:
        raise Conflict(f"{study.type} {study.id} was imported, and is a record only; submit it anew")
    if study.finished_at is not None:
        if study.fed == study.total and not to_retry(session, study.id, 0):
            raise Conflict(f"every point of {study.id} has succeeded; there is nothing to retry")
        check_quotas(session, user, new_jobs=study.total)
        study.state, study.finished_at, study.error = State.QUEUED, None, None
        renew_notices(session, study.id)
    study.retry_after = 0
    return retry_batch(session, study)


def to_retry(session: Session, study_id: str, after: int) -> list[int]:
    """The numbers of the next batch of jobs."""
    later = select(Job.number).where(Job.study_id == study_id, Job.number > after).order_by(Job.number).limit(BATCH)
    found = (session.scalars(later.where(Job.state == state)).all() for state in (State.FAILED, State.CANCELLED))
    return sorted(chain(*found))[:BATCH]


def forget_lost_before_retry(store: Store, numbers: Sequence[int]) -> None:
    """These jobs are about to take over any result that the archive has got since they failed."""
    with store.read() as session:
        keys = session.scalars(select(Run.key).join_from(Job, Run).where(Job.number.in_(numbers))).all()
    forget_lost_results(store, keys)


def retry_batch(session: Session, study: Study) -> list[str]:
    numbers = to_retry(session, study.id, study.retry_after or 0)
    study.retry_after = numbers[-1] if len(numbers) == BATCH else None
    return requeue_jobs(session, numbers, study.fresh, study.project)


def delete_study(session: Session, study: Study) -> list[str]:
    """It is gone for all users at once, but `finish_deleting` removes what is more than a batch of points.

    Returns the locations in storage to remove after the commit.
    """
    cancel_jobs(session, Job.study_id == study.id)
    session.execute(delete(Notice).where(Notice.work_id == study.id))
    study.state, study.request_key = DELETING, None
    return _delete_batch(session, study.id, BATCH)[1]


def finish_deleting(store: Store, study_id: str, seconds: float = math.inf) -> None:
    """Several processes may do so side by side. What is left after `seconds` is the scheduler's."""
    unneeded: list[str] = []

    def step(session: Session, size: int) -> bool:
        has_more, locations = _delete_batch(session, study_id, size)
        unneeded.extend(locations)
        return has_more

    store.database.in_short_writes(step, seconds)
    store.storage.remove(unneeded)


def _delete_batch(session: Session, study_id: str, size: int) -> tuple[bool, list[str]]:
    numbers = session.scalars(select(Job.number).where(Job.study_id == study_id).order_by(Job.number).limit(size)).all()
    unneeded = delete_jobs(session, Job.number.in_(numbers))
    if len(numbers) < size:
        session.execute(delete(Study).where(Study.id == study_id))
    return len(numbers) == size, unneeded


def _require_state(study: Study, action: str, *states: str) -> None:
    if study.state not in states:
        raise Conflict(f"{study.type} {study.id} cannot be {action}: its state is {study.state}")
