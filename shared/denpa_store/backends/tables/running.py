"""What is under way: workers, their claims, shared parts, schedules and notices."""

import time
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from denpa_store.backends.tables.base import Base, new_id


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
    processor: Mapped[str] = mapped_column(default="")
    """Its model. Workers with the same one are taken to be equally fast."""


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
    spread_id: Mapped[str | None]
    """Set if it only helps with the parts of another claim's run."""


class Spread(Base):
    """A loop over independent parts that a run has put on offer. It lasts until the run has ended."""

    __tablename__ = "spreads"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    run_id: Mapped[int]
    key: Mapped[str]
    """Tells it from the run's other loops."""
    job_id: Mapped[str]
    worker_labels: Mapped[str]
    place: Mapped[str]
    """The location of the checkpoint from which a helper comes to this loop."""
    claim_id: Mapped[str | None]
    """The owner's, while it is in the loop."""
    failures: Mapped[int] = mapped_column(default=0)
    """Of helpers."""


class Part(Base):
    __tablename__ = "parts"

    spread_id: Mapped[str] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    claim_id: Mapped[str | None]
    """Of whoever took it last. Once that claim is gone, an unfinished part is free again."""
    worker_id: Mapped[str | None]
    checkpoint: Mapped[str | None]
    outcome: Mapped[str | None]
    """These three are a helper's, and the last two are locations. The owner's parts go into the run's checkpoint."""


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
