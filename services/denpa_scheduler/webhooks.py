"""Tells an allowed address, at least once, that a scheduled run has ended."""

import hashlib
import hmac
import json
import logging
import time
from datetime import UTC, datetime
from typing import Any

import httpx
from sqlalchemy import select

from denpa_store.archive.schedules import is_webhook_allowed
from denpa_store.backends.tables import Firing, Schedule
from denpa_store.settings import Settings
from denpa_store.store import Store

DELIVERED = "delivered"
MAX_TRIES = 8
_FIRST_RETRY_SECONDS = 15.0
log = logging.getLogger(__name__)


def signature(secret: str, timestamp: str, body: bytes) -> str:
    return "sha256=" + hmac.new(secret.encode(), timestamp.encode() + b"." + body, hashlib.sha256).hexdigest()


def next_try(now: float, tries: int) -> float | None:
    return now + _FIRST_RETRY_SECONDS * 3.0 ** (tries - 1) if tries < MAX_TRIES else None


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
        firing.notify_at = next_try(now, firing.notify_tries)
        schedule = session.get_one(Schedule, firing.schedule_id)
    outcome = _post(store, schedule, firing)
    log.info("webhook: %s", outcome, extra={"schedule": schedule.id, "job": firing.work_id})
    with store.write() as session:
        if current := session.get(Firing, (firing.schedule_id, firing.due)):
            current.notify_outcome = outcome
            current.notify_at = None if outcome == DELIVERED else current.notify_at
    return True


def _post(store: Store, schedule: Schedule, firing: Firing) -> str:
    event = {
        "schedule_id": schedule.id,
        "name": schedule.name,
        "due": datetime.fromtimestamp(firing.due, UTC).isoformat(),
    } | {field: getattr(firing, field) for field in ("state", "note", "work_type", "work_id", "changes")}
    return post(store.settings, schedule.webhook or "", schedule.webhook_secret, event)


def post(settings: Settings, address: str, secret: str | None, event: dict[str, Any]) -> str:
    """Returns the outcome."""
    if not is_webhook_allowed(address, settings.webhook_allow):
        return "the address is not allowed"
    body, timestamp = json.dumps(event).encode(), str(int(time.time()))
    headers = {"Content-Type": "application/json", "Denpa-Timestamp": timestamp}
    headers |= {"Denpa-Signature": signature(secret, timestamp, body)} if secret else {}
    try:
        # The environment may name the authorities to trust, but no proxy and no .netrc.
        options: dict[str, Any] = {"verify": httpx.create_ssl_context(), "trust_env": False, "timeout": 5}
        # Streamed, so that the answer's body is never read. A redirect could lead anywhere, and is not followed.
        with httpx.stream("POST", address, content=body, headers=headers, **options) as answer:
            return DELIVERED if answer.is_success else f"the address answered {answer.status_code}"
    except (httpx.HTTPError, OSError) as error:
        return f"the address is out of reach: {type(error).__name__}: {error}"[:300]
