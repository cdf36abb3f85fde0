"""Starts the work of schedules that are due, and notes how it ends."""

import logging
import time

from sqlalchemy import select
from sqlalchemy.orm import Session

from denpa.errors import DenpaError
from denpa.studies.schedule import Timing
from denpa_scheduler.changes import changes_between
from denpa_store.access.users import get_user, may
from denpa_store.archive.schedules import MAX_LATENESS
from denpa_store.archive.submission import Prepared, prepare, submit
from denpa_store.backends.database import OUTAGES
from denpa_store.backends.tables import PAUSED, UNFINISHED, Firing, Job, Schedule, State, Study
from denpa_store.store import Store

SKIPPED = "skipped"
log = logging.getLogger(__name__)


def fire_due(store: Store, now: float) -> bool:
    """Returns whether anything was due."""
    with store.read() as session:
        due = session.scalars(select(Schedule).where(Schedule.next_due <= now, ~Schedule.paused)).all()
    for schedule in due:
        _fire(store, schedule, now)
    return bool(due)


def _fire(store: Store, schedule: Schedule, now: float) -> None:
    assert schedule.next_due is not None
    timing = Timing.model_validate(schedule.timing)
    due, missed = schedule.next_due, int(schedule.next_due < now - MAX_LATENESS)
    while (following := timing.due_after(due)) is not None and following < now - MAX_LATENESS:
        due, missed = following, missed + 1
    prepared = _prepared(store, schedule)
    # Moving `next_due` and starting the work commit together, which is what makes a due time fire exactly once.
    with store.write() as session:
        current = session.get(Schedule, schedule.id)
        if current is None or current.paused or current.next_due != schedule.next_due:
            return
        current.next_due = following
        firing = Firing(schedule_id=schedule.id, due=due, state=SKIPPED, note="")
        if missed:
            firing.note = (
                f"{missed} due {'time was' if missed == 1 else 'times were'} missed while the service was down."
            )
        if timing.overlap == "skip" and _is_still_running(session, schedule.id):
            firing.note = "The last run had not finished."
        elif not (missed and timing.missed == "skip"):
            _start(session, current, firing, prepared)
        session.add(firing)
    log.info("schedule due: %s", firing.state, extra={"schedule": schedule.id, "job": firing.work_id})


def _prepared(store: Store, schedule: Schedule) -> Prepared | Exception:
    """Validated anew each time: limits and solvers may have changed since the schedule was made."""
    written = {"name": schedule.name} | schedule.job | ({"fresh": True} if schedule.fresh else {})
    try:
        with store.read() as session:
            owner = get_user(session, schedule.owner)
        return prepare(store, written, user=owner)
    except OUTAGES:
        raise
    except Exception as error:
        return error


def _start(session: Session, schedule: Schedule, firing: Firing, prepared: Prepared | Exception) -> None:
    owner = get_user(session, schedule.owner)
    problem = prepared if isinstance(prepared, Exception) else None
    if not (owner.active and may(owner, "submit")):
        problem = DenpaError(f"{owner.name} may no longer submit jobs")
    if problem is None and isinstance(prepared, Prepared):
        try:
            with session.begin_nested():
                work, _ = submit(session, owner, prepared, schedule_id=schedule.id)
            firing.state, firing.work_type, firing.work_id = State.RUNNING, prepared.type, work.id
            return
        except DenpaError as error:
            problem = error
    firing.state, firing.note = State.FAILED, f"It could not start: {problem}"
    firing.notify_at = time.time() if schedule.webhook else None


def _work_state(session: Session, firing: Firing) -> str:
    table = Job if firing.work_type == "job" else Study
    state = session.scalar(select(table.state).where(table.id == firing.work_id))
    return State.RUNNING if state in (*UNFINISHED, PAUSED) else state or State.CANCELLED


def _is_still_running(session: Session, schedule_id: str) -> bool:
    started = session.scalars(select(Firing).where(Firing.schedule_id == schedule_id, Firing.state == State.RUNNING))
    return any(_work_state(session, firing) == State.RUNNING for firing in started.all())


def conclude_finished(store: Store) -> None:
    with store.read() as session:
        started = session.scalars(select(Firing).where(Firing.state == State.RUNNING).order_by(Firing.due)).all()
        states = [(firing, _work_state(session, firing)) for firing in started]
    for firing, state in states:
        if state == State.RUNNING:
            continue
        with store.read() as session:
            earlier = select(Firing).where(Firing.schedule_id == firing.schedule_id, Firing.due < firing.due)
            last = session.scalar(earlier.where(Firing.state == State.SUCCEEDED).order_by(Firing.due.desc()).limit(1))
        changes = changes_between(store, last, firing) if last and state == State.SUCCEEDED else None
        with store.write() as session:
            current = session.get(Firing, (firing.schedule_id, firing.due))
            if current is not None and current.state == State.RUNNING:
                current.state, current.changes = state, changes
                current.notify_at = time.time() if session.get_one(Schedule, firing.schedule_id).webhook else None
