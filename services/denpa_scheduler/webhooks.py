"""Tells an allowed address, at least once, that a scheduled run has ended."""

import hashlib
import hmac
import json
import logging
import time
from datetime import UTC, datetime

import httpx
from sqlalchemy import select

from denpa_store.archive.schedules import is_webhook_allowed
from denpa_store.backends.tables import Firing, Schedule
from denpa_store.store import Store

MAX_TRIES = 8
_FIRST_RETRY_SECONDS = 15.0
log = logging.getLogger(__name__)


def signature(secret: str, timestamp: str, body: bytes) -> str:
    return "sha256=" + hmac.new(secret.encode(), timestamp.encode() + b"." + body, hashlib.sha256).hexdigest()


def deliver_due(store: Store, now: float | None = None) -> bool:
    """Try one delivery, and return whether there was one."""
    now = now or time.time()
    due = select(Firing).where(Firing.notify_at <= now).order_by(Firing.notify_at).limit(1)
    with store.read() as session:
        if session.scalar(due) is None:
            return False
    # The next try is booked before this one, so that a crash loses nothing and a second scheduler keeps away.
    with store.write() as session:
        firing = session.scalar(due)
        if firing is None:
            return False
        firing.notify_tries += 1
        pause = _FIRST_RETRY_SECONDS * 3 ** (firing.notify_tries - 1)
        firing.notify_at = now + pause if firing.notify_tries < MAX_TRIES else None
        schedule = session.get_one(Schedule, firing.schedule_id)
    outcome = _post(store, schedule, firing)
    log.info("webhook: %s", outcome, extra={"schedule": schedule.id, "job": firing.work_id})
    with store.write() as session:
        if current := session.get(Firing, (firing.schedule_id, firing.due)):
            current.notify_outcome = outcome
            current.notify_at = None if outcome == "delivered" else current.notify_at
    return True


def _post(store: Store, schedule: Schedule, firing: Firing) -> str:
    if not (schedule.webhook and is_webhook_allowed(schedule.webhook, store.settings.webhook_allow)):
        return "the address is not allowed"
    event = {
        "schedule_id": schedule.id,
        "name": schedule.name,
        "due": datetime.fromtimestamp(firing.due, UTC).isoformat(),
    } | {field: getattr(firing, field) for field in ("state", "note", "work_type", "work_id", "changes")}
    body, timestamp = json.dumps(event).encode(), str(int(time.time()))
    headers = {
        "Content-Type": "application/json",
        "Denpa-Timestamp": timestamp,
        "Denpa-Signature": signature(schedule.webhook_secret or "", timestamp, body),
    }
    try:
        # Streamed, so that the answer's body is never read. A redirect could lead anywhere, and is not followed.
        with httpx.stream(
            "POST", schedule.webhook, content=body, headers=headers, timeout=5, trust_env=False
        ) as answer:
            return "delivered" if answer.is_success else f"the address answered {answer.status_code}"
    except httpx.HTTPError as error:
        return f"the address is out of reach: {type(error).__name__}"
