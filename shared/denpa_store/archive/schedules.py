"""Schedules in the store, and the rule for where their webhooks may go."""

import secrets
import time
from collections.abc import Sequence
from urllib.parse import unquote

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from denpa.errors import JobError
from denpa.studies.schedule import ScheduleSpec, Timing
from denpa_store.access.users import require_owner
from denpa_store.access.visibility import visible
from denpa_store.backends.tables import Firing, Job, Schedule, Study, User
from denpa_store.errors import NotFound

MAX_LATENESS = 300.0
"""Seconds after which a due time counts as missed."""


def get_schedule(session: Session, schedule_id: str, viewer: User | None = None) -> Schedule:
    schedule = session.scalar(select(Schedule).where(Schedule.id == schedule_id, visible(Schedule, viewer)))
    if schedule is None:
        raise NotFound(f"there is no schedule {schedule_id}")
    return schedule


def own_schedule(session: Session, user: User, schedule_id: str) -> Schedule:
    schedule = get_schedule(session, schedule_id, user)
    require_owner(user, schedule.owner)
    return schedule


def list_schedules(session: Session, viewer: User | None = None) -> Sequence[Schedule]:
    return session.scalars(select(Schedule).where(visible(Schedule, viewer)).order_by(Schedule.created_at.desc())).all()


def firings_of(session: Session, schedule_id: str, limit: int) -> Sequence[Firing]:
    """The latest first."""
    firings = select(Firing).where(Firing.schedule_id == schedule_id)
    return session.scalars(firings.order_by(Firing.due.desc()).limit(limit)).all()


def create_schedule(session: Session, user: User, spec: ScheduleSpec, request_key: str | None = None) -> Schedule:
    request_key = request_key and f"{user.name}:{request_key}"
    if request_key and (schedule := session.scalar(select(Schedule).where(Schedule.request_key == request_key))):
        return schedule
    due = spec.first_due(time.time())
    if due is not None and due < time.time() - MAX_LATENESS:
        raise JobError.at("at", f"{spec.at} ({spec.timezone}) is in the past; leave it out to start now")
    schedule = Schedule(
        owner=user.name,
        name=spec.name or str(spec.job.get("name", "")),
        timing=spec.model_dump(mode="json", include=set(Timing.model_fields)),
        has_windows=bool(spec.windows),
        job=spec.job,
        fresh=spec.fresh,
        webhook=spec.webhook,
        webhook_secret=secrets.token_urlsafe(32) if spec.webhook else None,
        next_due=due,
        project=None if spec.job.get("project") is None else str(spec.job["project"]),
        request_key=request_key,
    )
    session.add(schedule)
    session.flush()
    return schedule


def set_paused(schedule: Schedule, paused: bool) -> None:
    """Repeats that pass during a pause are not made up for."""
    timing = Timing.model_validate(schedule.timing)
    if schedule.paused and not paused and timing.cron:
        schedule.next_due = timing.due_after(time.time())
    schedule.paused = paused


def delete_schedule(session: Session, schedule: Schedule) -> None:
    """Its jobs and sweeps stay, and any that are unfinished no longer wait for a window."""
    while forget_runs(session, schedule.id, 2000):
        pass
    session.delete(schedule)


def forget_runs(session: Session, schedule_id: str, size: int) -> bool:
    """A batch of the work before `delete_schedule`. Returns whether more may remain."""
    connection, counts = session.connection(), []
    for table in (Job, Study):
        some = select(table.id).where(table.schedule_id == schedule_id).limit(size).correlate(None)
        counts.append(connection.execute(update(table).where(table.id.in_(some)).values(schedule_id=None)).rowcount)
    is_own = Firing.schedule_id == schedule_id
    dues = select(Firing.due).where(is_own).limit(size).correlate(None)
    counts.append(connection.execute(delete(Firing).where(is_own, Firing.due.in_(dues))).rowcount)
    return size in counts


def is_webhook_allowed(address: str, allowed_prefixes: Sequence[str]) -> bool:
    """Scheme, host and port must equal an allowed prefix's, and the path must lie below its path."""
    import httpx

    try:
        # Parsed by the library that will connect, so that both read the same host.
        url, prefixes = httpx.URL(address), [httpx.URL(prefix) for prefix in allowed_prefixes]
    except (httpx.InvalidURL, ValueError):
        return False
    path = unquote(url.path)
    if url.scheme not in {"http", "https"} or url.userinfo or ".." in path or "\\" in path:
        return False
    return any(
        (url.scheme, url.raw_host, url.port) == (prefix.scheme, prefix.raw_host, prefix.port)
        and f"{path}/".startswith(prefix.path.rstrip("/") + "/")
        for prefix in prefixes
    )
