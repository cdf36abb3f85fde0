"""Users, what lets them in, and what is recorded of them."""

import time
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from denpa_store.backends.tables.base import NEVER_REUSE_NUMBERS, Base, new_id


class User(Base):
    __tablename__ = "users"

    name: Mapped[str] = mapped_column(primary_key=True)
    role: Mapped[str]
    active: Mapped[bool] = mapped_column(default=True)
    max_cores: Mapped[int | None]
    max_queued: Mapped[int | None]
    max_storage_bytes: Mapped[int | None]
    created_at: Mapped[float] = mapped_column(default=time.time)
    last_served: Mapped[float] = mapped_column(default=0.0)
    email: Mapped[str | None]
    subject: Mapped[str | None] = mapped_column(index=True, unique=True)
    """Who the OpenID provider says they are: its issuer, a space, and the claim `sub`."""
    result_bytes: Mapped[int] = mapped_column(default=0)
    """A running total, kept by `access.quotas.charge`."""

    __allow_unmapped__ = True
    token: "Token | None" = None
    """Not stored: the one that they showed with this request."""


class Token(Base):
    __tablename__ = "tokens"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    owner: Mapped[str] = mapped_column(ForeignKey("users.name"))
    name: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[float] = mapped_column(default=time.time)
    expires_at: Mapped[float | None]
    revoked_at: Mapped[float | None]
    is_session: Mapped[bool] = mapped_column(default=False)
    """Made by a sign-in at the OpenID provider, and held by one browser."""


class Project(Base):
    __tablename__ = "projects"

    name: Mapped[str] = mapped_column(primary_key=True)
    owner: Mapped[str] = mapped_column(ForeignKey("users.name"))
    description: Mapped[str] = mapped_column(default="")
    private: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[float] = mapped_column(default=time.time)


class Membership(Base):
    __tablename__ = "memberships"

    project: Mapped[str] = mapped_column(ForeignKey("projects.name"), primary_key=True)
    member: Mapped[str] = mapped_column(ForeignKey("users.name"), primary_key=True)


class Usage(Base):
    """Time on the workers. It stays when the work is deleted."""

    __tablename__ = "usage"

    day: Mapped[int] = mapped_column(primary_key=True)
    """Days since the epoch, in UTC."""
    owner: Mapped[str] = mapped_column(primary_key=True)
    project: Mapped[str] = mapped_column(primary_key=True)
    """Empty for none."""
    core_seconds: Mapped[float]


class AuditEntry(Base):
    __tablename__ = "audit_entries"
    __table_args__ = (NEVER_REUSE_NUMBERS,)

    number: Mapped[int] = mapped_column(primary_key=True)
    at: Mapped[float] = mapped_column(default=time.time)
    actor: Mapped[str]
    action: Mapped[str]
    subject: Mapped[str]
    details: Mapped[dict[str, Any]]
