"""The installation itself."""

from sqlalchemy.orm import Mapped, mapped_column

from denpa_store.backends.tables.base import Base


class Installation(Base):
    """One row. The storage holds the same two ids, which is how each knows the other."""

    __tablename__ = "installation"

    id: Mapped[str] = mapped_column(primary_key=True)
    """Stays the same through backups and restores."""
    database_id: Mapped[str]
    """New in each database that a backup is restored into."""
    is_bound: Mapped[bool]
    """Whether a storage has been marked as this database's."""
    owns_since: Mapped[float | None]
    """When it took the storage over. Older files that it does not know may be another database's."""


class Chore(Base):
    """Recurring work of the installation itself: the scheduler's round, backups and pruning."""

    __tablename__ = "chores"

    name: Mapped[str] = mapped_column(primary_key=True)
    started_at: Mapped[float | None]
    succeeded_at: Mapped[float | None]
    error: Mapped[str | None]
