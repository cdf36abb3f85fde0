"""The tables. Times are seconds since the epoch.

A *run* is one computation and its result. A *job* is one user's request for it, so several jobs can share a run,
and a run lives for as long as any job points to it.
"""

import json
import secrets
import time
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, Dialect, Double, ForeignKey, Index, Integer, MetaData, Text, TypeDecorator, text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship


class State(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (State.QUEUED, State.RUNNING)
PAUSED = "paused"
"""A further state of sweeps and optimisations."""
IMPORTING, DELETING = HIDDEN = ("importing", "deleting")
"""States of a study whose points come or go a batch at a time. No user sees it meanwhile."""


class Encoded(NamedTuple):
    """A value for a JSON column. Encoding a large one takes seconds, which must pass before the write lock is taken."""

    text: str

    @classmethod
    def of(cls, value: Any) -> "Encoded":
        return cls(json.dumps(value, allow_nan=False, separators=(",", ":")))


class JsonText(TypeDecorator[Any]):
    """Strict JSON kept as text, so that both databases give back exactly what was stored."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> str | None:
        return None if value is None else (value if isinstance(value, Encoded) else Encoded.of(value)).text

    def process_result_value(self, value: str | None, dialect: Dialect) -> Any:
        return None if value is None else json.loads(value)


# SQLite numbers rows by itself only in a column declared INTEGER.
_Serial = BigInteger().with_variant(Integer, "sqlite")
_NEVER_REUSE_NUMBERS = {"sqlite_autoincrement": True}
_ID_LETTERS = bytes(b"0123456789abcdefghjkmnpqrstvwxyz"[byte % 32] for byte in range(256))


def new_id() -> str:
    """Twelve characters that are easy to read out."""
    return secrets.token_bytes(12).translate(_ID_LETTERS).decode()


def _index_where_set(column: str, *others: str) -> Index:
    """For a column that is empty in nearly all rows."""
    is_set = text(f"{column} IS NOT NULL")
    return Index(None, column, *others, sqlite_where=is_set, postgresql_where=is_set)


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
        }
    )
    type_annotation_map = {
        str: Text,
        int: _Serial,
        float: Double,
        dict[str, Any]: JsonText,
        list[Any]: JsonText,
    }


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


class Upload(Base):
    __tablename__ = "uploads"

    sha256: Mapped[str] = mapped_column(primary_key=True)
    size: Mapped[int]
    owner: Mapped[str] = mapped_column(ForeignKey("users.name"))
    uploaded_at: Mapped[float] = mapped_column(default=time.time)


class Run(Base):
    __tablename__ = "runs"
    __table_args__ = (_index_where_set("claim_id"), _NEVER_REUSE_NUMBERS)

    id: Mapped[int] = mapped_column(primary_key=True)
    key: Mapped[str | None] = mapped_column(index=True)
    """The hash that finds repeated work. `None` for what must not be reused, such as an imported result."""
    kind: Mapped[str]
    revision: Mapped[int]
    state: Mapped[str]
    inputs: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    """Normalised. `None` for a sweep's point that is not valid."""
    seconds: Mapped[float]
    memory_bytes: Mapped[int]
    threads: Mapped[int]
    """These three are the estimate."""
    claim_id: Mapped[str | None]
    losses: Mapped[int] = mapped_column(default=0)
    """Attempts lost since the last checkpoint."""
    pack_limit: Mapped[int | None]
    """After a pack of runs is lost, smaller packs single out the one that crashes."""
    attempts: Mapped[list[Any]] = mapped_column(default=list)
    """Those that have ended."""
    checkpoint: Mapped[str | None]
    summary: Mapped[dict[str, Any] | None]
    report: Mapped[dict[str, Any] | None]
    """With a result: its warnings, units, library versions and, if they are stored, its plots' and exports' names."""
    error: Mapped[str | None]
    finished_at: Mapped[float | None]
    needs_storage: Mapped[bool] = mapped_column(default=False)
    """An attempt was given up for want of the file storage."""
    unbroken_seconds: Mapped[float] = mapped_column(default=0.0)
    """The time that it is known to need in one piece, from an attempt that was stopped before any checkpoint."""


class Fact(Base):
    """A number from a run's summary, indexed for searches by range."""

    __tablename__ = "facts"
    __table_args__ = (Index(None, "name", "value"), {"sqlite_with_rowid": False})

    run_id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[float]


class ResultFile(Base):
    """Small files are held here, and the others in storage."""

    __tablename__ = "result_files"

    run_id: Mapped[int] = mapped_column(ForeignKey("runs.id"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    size: Mapped[int]
    sha256: Mapped[str]
    location: Mapped[str | None]
    content: Mapped[bytes | None]


class Study(Base):
    """A sweep or an optimisation. Its points are jobs."""

    __tablename__ = "studies"
    __table_args__ = (_index_where_set("project"),)

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    type: Mapped[str]
    owner: Mapped[str] = mapped_column(ForeignKey("users.name"))
    kind: Mapped[str]
    name: Mapped[str]
    notes: Mapped[str]
    tags: Mapped[list[Any]]
    state: Mapped[str] = mapped_column(index=True)
    spec: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    plan: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    search: Mapped[dict[str, Any] | None]
    """An optimisation's place: where each generation starts, and the survivors."""
    fresh: Mapped[bool]
    total: Mapped[int]
    fed: Mapped[int] = mapped_column(default=0)
    """How many points have become jobs so far."""
    max_concurrent: Mapped[int | None]
    seconds_per_point: Mapped[float]
    """Estimated at first, then measured."""
    error: Mapped[str | None]
    imported: Mapped[dict[str, Any] | None]
    """Its origin, if it came in a bundle."""
    schedule_id: Mapped[str | None]
    request_key: Mapped[str | None] = mapped_column(index=True)
    created_at: Mapped[float] = mapped_column(default=time.time, index=True)
    finished_at: Mapped[float | None]
    last_served: Mapped[float] = mapped_column(default=0.0)
    project: Mapped[str | None]
    priority: Mapped[int] = mapped_column(default=0)
    worker_labels: Mapped[str] = mapped_column(default="")
    """These three are as a job's, and hold for all its points."""
    retry_after: Mapped[int | None]
    """During a retry, the number of the last job that was queued again."""


class Job(Base):
    __tablename__ = "jobs"
    __table_args__ = (
        Index(None, "study_id", "number"),
        Index(None, "study_id", "state", "number"),
        Index(None, "study_id", "owner", "number"),
        Index(None, "study_id", "kind", "number"),
        _index_where_set("request_key"),
        _index_where_set("awaits_measures", "state"),
        _index_where_set("project"),
        _index_where_set("schedule_id"),
        _NEVER_REUSE_NUMBERS,
    )

    number: Mapped[int] = mapped_column(primary_key=True)
    """The order of arrival, for paging."""
    id: Mapped[str] = mapped_column(unique=True, default=new_id)
    owner: Mapped[str] = mapped_column(ForeignKey("users.name"))
    kind: Mapped[str]
    name: Mapped[str] = mapped_column(default="")
    notes: Mapped[str] = mapped_column(default="")
    state: Mapped[str]
    """Follows the run's state, unless this job alone was cancelled."""
    run_id: Mapped[int] = mapped_column(ForeignKey("runs.id"), index=True)
    reused: Mapped[bool]
    """False for exactly one job of each run, whose owner is charged for its files."""
    params: Mapped[dict[str, Any]]
    """As submitted. For a study's point, only the varied paths and their values."""
    design: Mapped[dict[str, Any] | None]
    """Of a single job: its variables, units, measures and specification, as submitted."""
    measured: Mapped[dict[str, Any] | None]
    """The summary values, units and warnings that this job adds to those of its run."""
    awaits_measures: Mapped[bool | None]
    """True or empty."""
    study_id: Mapped[str | None] = mapped_column(ForeignKey("studies.id"))
    point: Mapped[int | None]
    schedule_id: Mapped[str | None]
    request_key: Mapped[str | None]
    created_at: Mapped[float] = mapped_column(default=time.time, index=True)
    project: Mapped[str | None]
    priority: Mapped[int] = mapped_column(default=0)
    worker_labels: Mapped[str] = mapped_column(default="")
    """Sorted, with commas between. A study's point has none of these three of its own."""

    run: Mapped[Run] = relationship(lazy="joined", innerjoin=True, viewonly=True)


class JobFact(Base):
    """A job's measure, indexed as a `Fact` is."""

    __tablename__ = "job_facts"
    __table_args__ = (Index(None, "name", "value"), {"sqlite_with_rowid": False})

    job_number: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[float]


class JobTag(Base):
    __tablename__ = "job_tags"
    __table_args__ = {"sqlite_with_rowid": False}

    tag: Mapped[str] = mapped_column(primary_key=True)
    job_number: Mapped[int] = mapped_column(ForeignKey("jobs.number"), primary_key=True, index=True)


class Worker(Base):
    __tablename__ = "workers"

    id: Mapped[str] = mapped_column(primary_key=True)
    cores: Mapped[int]
    memory_bytes: Mapped[int]
    kinds: Mapped[list[Any]]
    stopping: Mapped[bool] = mapped_column(default=False)
    started_at: Mapped[float] = mapped_column(default=time.time)
    seen_at: Mapped[float]
    """By the database's clock."""
    labels: Mapped[list[Any]] = mapped_column(default=list)
    draining: Mapped[bool] = mapped_column(default=False)
    """It takes no new work, and exits once its jobs have finished."""
    stops_at: Mapped[float | None]
    """When its time limit makes its jobs checkpoint."""
    busy_at: Mapped[float | None]
    """When it last had work. Kept only for a worker that exits when idle."""
    storage_fault: Mapped[str | None]
    """Why it cannot use the file storage."""


class Claim(Base):
    """One attempt at a run, or at a pack of short runs. Whoever writes for it must still find this row."""

    __tablename__ = "claims"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    worker_id: Mapped[str]
    pid: Mapped[int]
    owner: Mapped[str]
    study_id: Mapped[str | None]
    threads: Mapped[int]
    memory_bytes: Mapped[int]
    started_at: Mapped[float] = mapped_column(default=time.time)
    lease_until: Mapped[float]
    """By the database's clock."""
    progress: Mapped[float] = mapped_column(default=0.0)
    message: Mapped[str] = mapped_column(default="")
    overdue: Mapped[bool] = mapped_column(default=False)
    """A scheduler found the lease running out, and gave its worker one more chance to renew it."""
    hand_back: Mapped[str | None]
    """Why it should stop at its next checkpoint."""
    project: Mapped[str | None]
    priority: Mapped[int] = mapped_column(default=0)
    seconds: Mapped[float] = mapped_column(default=0.0)
    """How long it is estimated to take."""


class Schedule(Base):
    __tablename__ = "schedules"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    owner: Mapped[str] = mapped_column(ForeignKey("users.name"))
    name: Mapped[str]
    timing: Mapped[dict[str, Any]]
    has_windows: Mapped[bool]
    job: Mapped[dict[str, Any]]
    fresh: Mapped[bool]
    webhook: Mapped[str | None]
    webhook_secret: Mapped[str | None]
    paused: Mapped[bool] = mapped_column(default=False)
    next_due: Mapped[float | None]
    request_key: Mapped[str | None]
    created_at: Mapped[float] = mapped_column(default=time.time)
    project: Mapped[str | None]


class Firing(Base):
    """What became of one due time of a schedule."""

    __tablename__ = "firings"

    schedule_id: Mapped[str] = mapped_column(ForeignKey("schedules.id"), primary_key=True)
    due: Mapped[float] = mapped_column(primary_key=True)
    state: Mapped[str] = mapped_column(index=True)
    """`running`, `skipped`, or how its work ended."""
    note: Mapped[str] = mapped_column(default="")
    work_type: Mapped[str | None]
    work_id: Mapped[str | None]
    changes: Mapped[dict[str, Any] | None]
    notify_at: Mapped[float | None] = mapped_column(index=True)
    notify_tries: Mapped[int] = mapped_column(default=0)
    notify_outcome: Mapped[str | None]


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


class UploadUse(Base):
    """Who has sent a data file, and which work has named it. A row outlives its work, so the file stays private."""

    __tablename__ = "upload_uses"

    sha256: Mapped[str] = mapped_column(primary_key=True)
    owner: Mapped[str] = mapped_column(primary_key=True)
    work_id: Mapped[str] = mapped_column(primary_key=True, index=True)
    """A job, study or schedule. Empty for the sending itself."""
    project: Mapped[str | None]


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
    __table_args__ = (_NEVER_REUSE_NUMBERS,)

    number: Mapped[int] = mapped_column(primary_key=True)
    at: Mapped[float] = mapped_column(default=time.time)
    actor: Mapped[str]
    action: Mapped[str]
    subject: Mapped[str]
    details: Mapped[dict[str, Any]]


class Notice(Base):
    """A mail or webhook to send when a job or study ends."""

    __tablename__ = "notices"

    work_id: Mapped[str] = mapped_column(primary_key=True)
    address: Mapped[str] = mapped_column(primary_key=True)
    """A webhook's URL, or `mail` for a mail to the work's owner."""
    secret: Mapped[str | None]
    due_at: Mapped[float | None] = mapped_column(index=True)
    """It goes once this time has come and the work has ended. `None` when there is nothing more to try."""
    tries: Mapped[int] = mapped_column(default=0)
    outcome: Mapped[str | None]
