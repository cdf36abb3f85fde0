"""Work, its data files and its results."""

import time
from typing import Any

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from denpa_store.backends.tables.base import NEVER_REUSE_NUMBERS, Base, index_where_set, new_id


class Upload(Base):
    __tablename__ = "uploads"

    sha256: Mapped[str] = mapped_column(primary_key=True)
    size: Mapped[int]
    owner: Mapped[str] = mapped_column(ForeignKey("users.name"))
    uploaded_at: Mapped[float] = mapped_column(default=time.time)


class UploadUse(Base):
    """Who has sent a data file, and which work has named it. A row outlives its work, so the file stays private."""

    __tablename__ = "upload_uses"

    sha256: Mapped[str] = mapped_column(primary_key=True)
    owner: Mapped[str] = mapped_column(primary_key=True)
    work_id: Mapped[str] = mapped_column(primary_key=True, index=True)
    """A job, study or schedule. Empty for the sending itself."""
    project: Mapped[str | None]


class Run(Base):
    __tablename__ = "runs"
    __table_args__ = (index_where_set("claim_id"), NEVER_REUSE_NUMBERS)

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
    __table_args__ = (index_where_set("project"),)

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
        index_where_set("request_key"),
        index_where_set("awaits_measures", "state"),
        index_where_set("project"),
        index_where_set("schedule_id"),
        NEVER_REUSE_NUMBERS,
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
