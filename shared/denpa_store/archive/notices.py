"""Requests for a mail or a webhook when work ends. The scheduler sends them."""

import time

from sqlalchemy import update
from sqlalchemy.orm import Session

from denpa.errors import JobError
from denpa.model.placement import Notify
from denpa_store.archive.schedules import is_webhook_allowed
from denpa_store.backends.tables import Notice, User
from denpa_store.settings import Settings

MAIL = "mail"


def check_notify(notify: Notify | None, user: User | None, settings: Settings) -> None:
    """Refuse now what could never be delivered."""
    if notify is None:
        return
    if notify.webhook and not is_webhook_allowed(notify.webhook, settings.webhook_allow):
        raise JobError.at(
            "notify.webhook", "this address is not allowed; an administrator can add it to DENPA_WEBHOOK_ALLOW"
        )
    if notify.mail and settings.smtp_url is None:
        raise JobError.at("notify.mail", "this server sends no mail; an administrator can set DENPA_SMTP_URL")
    if notify.mail and user is not None and not user.email:
        raise JobError.at("notify.mail", f"{user.name} has no mail address; an administrator can add one")


def request_notices(session: Session, work_id: str, notify: Notify | None) -> None:
    if notify is not None:
        for address in filter(None, [MAIL if notify.mail else None, notify.webhook]):
            pending = {"secret": notify.secret, "due_at": time.time(), "tries": 0, "outcome": None}
            session.merge(Notice(work_id=work_id, address=address, **pending))


def renew_notices(session: Session, work_id: str) -> None:
    """Work that is tried again will end again."""
    session.execute(update(Notice).where(Notice.work_id == work_id).values(due_at=time.time(), tries=0, outcome=None))
