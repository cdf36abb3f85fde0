"""Tells those who asked, at least once, that a job or study has ended."""

import logging
import time
from typing import Any

from sqlalchemy import exists, or_, select
from sqlalchemy.orm import Session

from denpa.model.result import format_scalar
from denpa_scheduler import mail, webhooks
from denpa_store.access.visibility import visible
from denpa_store.archive.measures import measure_all, with_measures
from denpa_store.archive.notices import MAIL
from denpa_store.archive.studies import count_points
from denpa_store.backends.tables import Job, Notice, State, Study, User
from denpa_store.settings import Settings
from denpa_store.store import Store

_ENDINGS = (State.SUCCEEDED, State.FAILED, State.CANCELLED)
_HAS_ENDED = or_(*(exists().where(one.id == Notice.work_id, one.state.in_(_ENDINGS)) for one in (Job, Study)))
log = logging.getLogger(__name__)


def deliver_due(store: Store, now: float | None = None) -> bool:
    """Try one delivery, and return whether there was one."""
    now = now or time.time()
    with store.read() as session:
        notice = session.scalar(select(Notice).where(Notice.due_at <= now, _HAS_ENDED).order_by(Notice.due_at).limit(1))
    if notice is None:
        return False
    measure_all(store, Job.id == notice.work_id)
    with store.read() as session:
        event, owner = _event(session, store.settings, notice.work_id)
    key = notice.work_id, notice.address
    # The next try is booked before this one, so that a crash loses nothing and a second scheduler keeps away.
    with store.write() as session:
        current = session.get(Notice, key)
        if current is None or current.due_at != notice.due_at:
            return True
        current.tries += 1
        booked = current.due_at = webhooks.next_try(now, current.tries) if event else None
    if event is None or owner is None:
        outcome = "its owner may no longer see it"
    elif notice.address == MAIL:
        outcome = mail.send(store.settings, owner.email, f"[Denpa] {event['text']}", _letter(event))
    else:
        outcome = webhooks.post(store.settings, notice.address, notice.secret, event)
    is_delivered = outcome == webhooks.DELIVERED
    log.log(logging.INFO if is_delivered else logging.WARNING, "notice: %s", outcome, extra={"job": notice.work_id})
    with store.write() as session:
        if (current := session.get(Notice, key)) and current.due_at == booked:
            current.outcome, current.due_at = outcome, None if is_delivered else booked
    return True


def _event(session: Session, settings: Settings, work_id: str) -> tuple[dict[str, Any] | None, User | None]:
    work = session.scalar(select(Job).where(Job.id == work_id)) or session.get(Study, work_id)
    if work is None:
        return None, None
    table, owner = type(work), session.get_one(User, work.owner)
    if not (owner.active and session.scalar(select(table.id).where(table.id == work_id, visible(table, owner)))):
        return None, None
    event = {field: getattr(work, field) for field in ("id", "state", "kind", "name", "owner", "project")}
    if isinstance(work, Study):
        event |= {"type": work.type, "error": work.error, "counts": count_points(session, work)}
    else:
        solved = (work.run.summary, work.run.report) if work.state == State.SUCCEEDED else (None, None)
        event |= {"type": "job", "error": work.run.error if work.state == State.FAILED else None}
        event |= dict(zip(("summary", "units", "warnings"), with_measures(*solved, work.measured), strict=True))
    event["url"] = settings.public_url and f"{settings.public_url.rstrip('/')}/{event['type']}s/{work.id}"
    title = f"{work.name} ({work.id})" if work.name else f"{work.kind} {work.id}"
    caveats = len(event.get("warnings", ())), event.get("counts", {}).get(State.FAILED, 0)
    remark = ", with warnings" if caveats[0] else f", but {caveats[1]:,} of its points failed" if caveats[1] else ""
    event["text"] = f"The {event['type']} {title} {'was ' * (work.state == State.CANCELLED)}{work.state}{remark}"
    return event, owner


def _letter(event: dict[str, Any]) -> str:
    values = [
        f"{key}: {format_scalar(one, event['units'].get(key, ''))}" for key, one in event.get("summary", {}).items()
    ]
    counts = [f"{state}: {count:,}" for state, count in event.get("counts", {}).items() if count]
    warnings = [f"Warning: {warning}" for warning in event.get("warnings", ())]
    link = event["url"] or f"denpa show {event['id']}"
    parts = [f"{event['text']}.", event["error"], *warnings, "\n".join(values + counts), link]
    return "\n\n".join(filter(None, parts)) + "\n"
