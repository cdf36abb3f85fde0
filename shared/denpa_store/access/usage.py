"""Core-hours and storage, for each user and project."""

import time
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from sqlalchemy import func, select, text
from sqlalchemy.orm import Session

from denpa_store.backends.prepared import Prepared
from denpa_store.backends.tables import Job, ResultFile, Study, Upload, UploadUse, Usage

_DAY = 86400
_ADD = Prepared(
    text(
        "INSERT INTO usage (day, owner, project, core_seconds) VALUES (:day, :owner, :project, :seconds) "
        "ON CONFLICT (day, owner, project) DO UPDATE SET core_seconds = usage.core_seconds + excluded.core_seconds"
    )
)


@dataclass(frozen=True)
class Share:
    owner: str
    project: str | None
    core_hours: float
    stored_bytes: int


def add_attempt(session: Session, claim: Any) -> None:
    """The cores that a claim has held until now count for today, however it ends."""
    now = time.time()
    held = {"day": int(now // _DAY), "seconds": max(now - claim.started_at, 0.0) * claim.threads}
    _ADD(session, **held, owner=claim.owner, project=claim.project or "")


def shares(session: Session, since: float | None = None, until: float | None = None) -> list[Share]:
    """Core-hours of the UTC days that the span touches, and what is stored now. Uploads count under no project."""
    spent = select(Usage.owner, Usage.project, func.sum(Usage.core_seconds)).group_by(Usage.owner, Usage.project)
    spent = spent.where(*([] if since is None else [Usage.day >= int(since // _DAY)]))
    spent = spent.where(*([] if until is None else [Usage.day < -int(-until // _DAY)]))
    hours = defaultdict(float, {(owner, project): seconds / 3600 for owner, project, seconds in session.execute(spent)})
    stored: Counter[tuple[str, str]] = Counter()
    results = select(Job.owner, Job.project, Study.project, func.sum(ResultFile.size)).select_from(Job).outerjoin(Study)
    results = results.join(ResultFile, ResultFile.run_id == Job.run_id).where(~Job.reused)
    for owner, of_job, of_study, size in session.execute(results.group_by(Job.owner, Job.project, Study.project)):
        stored[owner, of_job or of_study or ""] += int(size)
    uploads = select(UploadUse.owner, func.sum(Upload.size)).join(Upload, Upload.sha256 == UploadUse.sha256)
    for owner, size in session.execute(uploads.where(UploadUse.work_id == "").group_by(UploadUse.owner)):
        stored[owner, ""] += int(size)
    return [Share(key[0], key[1] or None, hours[key], stored[key]) for key in sorted({*hours, *stored})]
