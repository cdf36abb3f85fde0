"""The audit log: who deleted what, and who changed roles, tokens and projects. Entries are only ever added."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from denpa_store.backends.tables import AuditEntry

# No user's name can start with a bracket.
OPERATOR, SCHEDULER, PROVIDER = "(operator)", "(scheduler)", "(sign-in)"


def record(session: Session, actor: str, action: str, subject: str, /, **details: Any) -> None:
    """In the transaction of the change itself, so that neither stands without the other."""
    session.add(AuditEntry(actor=actor, action=action, subject=subject, details=details))


def entries(session: Session, limit: int, before: int | None = None, **equal: str | None) -> Sequence[AuditEntry]:
    """Newest first. `equal` may hold `actor`, `action` and `subject`."""
    query = select(AuditEntry).filter_by(**{name: value for name, value in equal.items() if value})
    if before is not None:
        query = query.where(AuditEntry.number < before)
    return session.scalars(query.order_by(AuditEntry.number.desc()).limit(limit)).all()
