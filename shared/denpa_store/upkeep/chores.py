"""When the installation's recurring work last ran, and how it went."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from denpa_store.backends.database import DatabaseTime
from denpa_store.backends.tables import Chore
from denpa_store.store import Store

SCHEDULER, BACKUP, PRUNING = "scheduler", "backup", "pruning"
BEAT_SECONDS = 5.0


def note_ending(session: Session, name: str, error: str | None = None) -> None:
    chore = session.merge(Chore(name=name, error=error))
    if error is None:
        chore.succeeded_at = DatabaseTime()


def seconds_since_success(session: Session, name: str) -> float | None:
    return session.scalar(select(DatabaseTime() - Chore.succeeded_at).where(Chore.name == name))


def is_scheduler_alive(session: Session) -> bool:
    age = seconds_since_success(session, SCHEDULER)
    return age is not None and age < 6 * BEAT_SECONDS


def note_backup(store: Store, damaged: Sequence[str]) -> None:
    with store.write() as session:
        note_ending(session, BACKUP, f"it lacks {len(damaged):,} files, such as {damaged[0]}" if damaged else None)
