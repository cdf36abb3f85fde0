"""What the routes answer with."""

import time
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict
from sqlalchemy import select
from sqlalchemy.orm import Session

from denpa.model.placement import PRIORITIES, Priority
from denpa.model.result import Scalar
from denpa.studies.outputs import FILE_NAMES
from denpa.studies.search_report import SearchReport
from denpa.studies.tolerances import ToleranceReport
from denpa_store.archive import studies
from denpa_store.archive.jobs import tags_of
from denpa_store.archive.measures import with_measures
from denpa_store.backends.tables import UNFINISHED, Claim, Job, State, Study
from denpa_store.queue.reasons import NO_CORE, Reasons

Item = TypeVar("Item")
_LAST_SECOND = 253_402_300_799.0
_EXPLAIN_AFTER_SECONDS = 1.0
_PRIORITY_NAMES = {number: name for name, number in PRIORITIES.items()}


def _from_seconds(value: Any) -> Any:
    """Pydantic would take a number beyond the year 2603 for milliseconds."""
    return datetime.fromtimestamp(min(max(value, 0), _LAST_SECOND), UTC) if isinstance(value, int | float) else value


Time = Annotated[datetime, BeforeValidator(_from_seconds)]


class View(BaseModel):
    model_config = ConfigDict(from_attributes=True, use_attribute_docstrings=True)


class Page(View, Generic[Item]):
    items: list[Item]
    next: str | None = None
    """Pass it as `cursor` for the following page."""


class Attempt(View):
    number: int
    worker: str
    threads: int
    started_at: Time
    ended_at: Time | None = None
    seconds: float | None = None
    """Spent on this job. In a pack of a sweep's points, less than the time from start to end."""
    outcome: Literal["running", "succeeded", "failed", "cancelled", "handed_back", "lost"] = "running"
    reason: str | None = None


class Placed(View):
    project: str | None
    priority: Priority
    worker_labels: list[str]


class JobView(Placed):
    id: str
    kind: str
    name: str
    notes: str
    tags: list[str]
    owner: str
    state: State
    progress: float
    """From 0 to 1."""
    message: str
    """What the solver is doing, or why the job waits."""
    summary: dict[str, Scalar]
    units: dict[str, str]
    warnings: list[str]
    error: str | None
    attempts: list[Attempt]
    reused: bool
    """Whether it shares the result of an earlier job."""
    study_id: str | None
    point: int | None
    values: dict[str, Any] | None
    """Of a study's point: the varied inputs, in SI."""
    schedule_id: str | None
    created_at: Time
    finished_at: Time | None
    files: list[str] = []
    """Names under `/files/`. This and the following are left empty in lists."""
    params: dict[str, Any] | None = None
    """As submitted."""
    written: dict[str, Any] | None = None
    """`kind`, `params` and any variables, units, measures and specification, as submitted."""
    provenance: dict[str, Any] | None = None


class StudyView(Placed):
    id: str
    type: Literal["sweep", "optimization"]
    kind: str
    name: str
    notes: str
    tags: list[str]
    owner: str
    state: State | Literal["paused"]
    counts: dict[str, int]
    """`total`, and the points in each state."""
    progress: float
    message: str
    """Why it waits, if none of its points runs."""
    seconds_remaining: float | None
    max_concurrent: int | None
    error: str | None
    schedule_id: str | None
    created_at: Time
    finished_at: Time | None
    imported: dict[str, Any] | None
    """Its origin, if it came in a bundle."""
    files: Sequence[str] = FILE_NAMES
    """Readable at any time. Each plot of `plots.json` is also there as `NAME.png`."""
    spec: dict[str, Any] | None = None
    """As submitted. Left empty in lists."""
    search: SearchReport | None = None
    """Of an optimisation, on `GET` of it alone."""
    tolerances: ToleranceReport | None = None
    """Of a sweep over spreads, on `GET` of it alone."""


def has_result(job: Job) -> bool:
    """A cancelled job may have a partial result, but not that of a run which went on for others."""
    return job.run.report is not None and job.state == job.run.state


def _is_attempted(job: Job) -> bool:
    """A cancelled job's attempt goes on until its worker has stopped, and has stored any partial result."""
    return job.run.claim_id is not None and job.state == job.run.state


def job_views(session: Session, jobs: Sequence[Job], reasons: Reasons | None = None) -> list[JobView]:
    """With `reasons`, each waiting job says what for."""
    tags = tags_of(session, jobs)
    claim_ids = {job.run.claim_id for job in jobs if _is_attempted(job)}
    claims = session.scalars(select(Claim).where(Claim.id.in_(claim_ids))).all() if claim_ids else []
    by_id = {claim.id: claim for claim in claims}
    study_ids = {job.study_id for job in jobs if job.study_id}
    owning = {one.id: one for one in session.scalars(select(Study).where(Study.id.in_(study_ids)))} if study_ids else {}
    views = []
    for job in jobs:
        study = owning.get(job.study_id or "")
        views.append(_job_view(job, study or job, tags[job.number], by_id.get(job.run.claim_id or "")))
        if reasons and job.state == State.QUEUED:
            # Most jobs start at once, and looking for a reason would only delay the answer.
            is_new = time.time() - job.created_at < _EXPLAIN_AFTER_SECONDS
            views[-1].message = NO_CORE if is_new else reasons.of_job(job, study)
    return views


def _placement(work: Job | Study) -> dict[str, Any]:
    labels = work.worker_labels.split(",") if work.worker_labels else []
    placement = {"project": work.project, "priority": _PRIORITY_NAMES[work.priority], "worker_labels": labels}
    return placement | {"schedule_id": work.schedule_id}


def _job_view(job: Job, placed: Job | Study, tags: list[str], claim: Claim | None) -> JobView:
    run = job.run
    claim = claim if _is_attempted(job) else None
    solved = (run.summary, run.report) if has_result(job) else (None, None)
    summary, units, warnings = with_measures(*solved, job.measured)
    attempts = [*run.attempts]
    if claim is not None:
        attempts.append({"worker": claim.worker_id, "threads": claim.threads, "started_at": claim.started_at})
    own = ("id", "kind", "name", "notes", "owner", "state", "reused", "study_id", "point", "created_at")
    return JobView.model_validate(
        {field: getattr(job, field) for field in own}
        | _placement(placed)
        | {
            "tags": tags,
            "values": job.params if job.study_id else None,
            "progress": claim.progress if claim else float(job.state == State.SUCCEEDED),
            "message": claim.message if claim else "",
            "summary": summary,
            "units": units,
            "warnings": warnings,
            "error": run.error if job.state == State.FAILED else None,
            "attempts": [attempt | {"number": number} for number, attempt in enumerate(attempts, 1)],
            "finished_at": run.finished_at if job.state == run.state else None,
        }
    )


def study_view(session: Session, study: Study, with_spec: bool = True, reasons: Reasons | None = None) -> StudyView:
    counts = studies.count_points(session, study)
    derived = {
        **_placement(study),
        "message": reasons.of_study(study) if reasons and study.state in UNFINISHED else "",
        "counts": counts,
        "progress": (counts[State.SUCCEEDED] + counts[State.FAILED]) / max(counts["total"], 1),
        "seconds_remaining": studies.seconds_remaining(session, study, counts),
        "spec": study.spec if with_spec else None,
    }
    own = StudyView.model_fields.keys() - {*derived, "files", "search", "tolerances"}
    return StudyView.model_validate({field: getattr(study, field) for field in own} | derived)
