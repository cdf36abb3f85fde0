"""Frees space: old work if asked, data files that nothing names, and files that the database does not know."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from sqlalchemy import ColumnElement, Text, delete, exists, false, func, or_, select, type_coerce
from sqlalchemy.orm import Session

from denpa_store.archive.jobs import delete_jobs
from denpa_store.archive.search import Filter, common_conditions, has_tag
from denpa_store.archive.studies import delete_study
from denpa_store.archive.uploads import digests_in
from denpa_store.backends.storage import StoredFile
from denpa_store.backends.tables import PAUSED, UNFINISHED, Claim, Job, ResultFile, Run, Schedule, Study, Upload, User
from denpa_store.queue.runs import chunks
from denpa_store.store import Store, upload_location

GRACE_SECONDS = 86400.0
"""A younger file may belong to work that is just being submitted or stored."""
_JOBS_PER_TRANSACTION = 500


@dataclass(frozen=True)
class OldWork:
    """Finished work that matches `wanted`, and has none of `keep_tags`. Studies go whole."""

    wanted: Filter
    keep_tags: Sequence[str] = ()

    def condition(self, table: type[Job] | type[Study]) -> ColumnElement[bool]:
        is_chosen: ColumnElement[bool] = table.state.not_in([*UNFINISHED, PAUSED])
        for clause in (
            *common_conditions(table, self.wanted),
            *(has_tag(table, tag) for tag in self.wanted.tags),
            *(~has_tag(table, tag) for tag in self.keep_tags),
        ):
            is_chosen &= clause
        if table is Job:
            return is_chosen & Job.study_id.is_(None)
        # A tag on one point keeps its study.
        kept_point = exists().where(Job.study_id == Study.id, or_(false(), *(has_tag(Job, t) for t in self.keep_tags)))
        return is_chosen & ~kept_point.correlate(Study)


@dataclass
class Pruned:
    """What goes, or in a dry run would go."""

    jobs: list[str] = field(default_factory=list)
    studies: list[str] = field(default_factory=list)
    result_bytes: int = 0
    """Of results that no remaining job shares."""
    uploads: list[StoredFile] = field(default_factory=list)
    orphans: list[StoredFile] = field(default_factory=list)


def prune(store: Store, old: OldWork | None = None, dry_run: bool = False, grace: float = GRACE_SECONDS) -> Pruned:
    """Safe while serving."""
    plan, now = Pruned(), time.time()
    old_jobs, old_studies = (old.condition(table) if old else false() for table in (Job, Study))
    files = {name: list(store.storage.files_in(name)) for name in ("uploads", "results", "checkpoints")}
    with store.database.snapshot() as session:
        plan.jobs = list(session.scalars(select(Job.id).where(old_jobs).order_by(Job.number)))
        plan.studies = list(session.scalars(select(Study.id).where(old_studies).order_by(Study.created_at)))
        in_old_study = Job.study_id.is_not(None) & Job.study_id.in_(select(Study.id).where(old_studies))
        goes = old_jobs | in_old_study
        if old:
            freed = select(Job.run_id).where(goes).except_(select(Job.run_id).where(~goes))
            size = select(func.sum(ResultFile.size)).where(ResultFile.run_id.in_(freed))
            plan.result_bytes = int(session.scalar(size) or 0)
        # Files older than the database are not its own: it may be the wrong database for this storage.
        born = session.scalar(select(func.min(User.created_at))) or now
        # A worker that waits for the database holds files that have no row yet.
        settled = min(now - grace, session.scalar(select(func.min(Claim.started_at))) or now)
        aged = {name: [one for one in found if born <= one.modified_at < settled] for name, found in files.items()}
        plan.orphans = _orphans(session, aged["results"] + aged["checkpoints"])
        if aged["uploads"]:
            named = _named_digests(session, ~goes, ~old_studies)
            named |= set(session.scalars(select(Upload.sha256).where(Upload.uploaded_at >= settled)))
            plan.uploads = [one for one in aged["uploads"] if _digest(one) not in named]
        newest_job = session.scalar(select(func.max(Job.number))) or 0
    if not dry_run:
        is_whole = old is None or _delete_work(store, plan, old)
        plan.uploads = _delete_uploads(store, plan.uploads, settled, newest_job if is_whole else 0)
        store.storage.remove(one.location for one in plan.orphans)
    return plan


def _orphans(session: Session, files: Sequence[StoredFile]) -> list[StoredFile]:
    known: set[str | None] = set()
    for location in (ResultFile.location, Run.checkpoint) if files else ():
        known.update(session.scalars(select(location).where(location.is_not(None))))
    return [file for file in files if file.location not in known]


def _named_digests(session: Session, jobs: ColumnElement[bool], studies: ColumnElement[bool] | None = None) -> set[str]:
    def text(column: Any) -> Any:
        return type_coerce(column, Text)

    queries = [select(text(Schedule.job))]
    for part in (Run.inputs, Job.params):
        queries.append(select(text(part)).select_from(Job).join(Run).where(jobs, text(part).contains("sha256")))
    for part in (Study.spec, Study.plan):
        query = select(text(part)).where(text(part).contains("sha256"))
        queries.append(query if studies is None else query.where(studies))
    named: set[str] = set()
    for query in queries:
        for found in session.scalars(query.execution_options(yield_per=100)):
            named |= digests_in(found)
    return named


def _delete_work(store: Store, plan: Pruned, old: OldWork) -> bool:
    """In short transactions, each of which checks again. Returns whether all of the plan still matched."""
    planned = len(plan.jobs) + len(plan.studies)
    job_ids, study_ids, plan.jobs, plan.studies = plan.jobs, plan.studies, [], []
    for some in chunks(job_ids, _JOBS_PER_TRANSACTION):
        with store.write() as session:
            still_old = set(session.scalars(select(Job.id).where(Job.id.in_(some), old.condition(Job))))
            unneeded = delete_jobs(session, Job.id.in_(still_old))
        store.storage.remove(unneeded)
        plan.jobs += [job_id for job_id in some if job_id in still_old]
    for study_id in study_ids:
        with store.write() as session:
            study = session.scalar(select(Study).where(Study.id == study_id, old.condition(Study)))
            unneeded = delete_study(session, study) if study else []
        store.storage.remove(unneeded)
        plan.studies += [study_id] if study else []
    return len(plan.jobs) + len(plan.studies) == planned


def _delete_uploads(store: Store, files: list[StoredFile], settled: float, after_job: int) -> list[StoredFile]:
    """Under the write lock, so that no submission comes between the last look and the removal."""
    deleted = []
    for some in chunks(files, 200):
        with store.write() as session:
            named = _named_digests(session, Job.number > after_job)
            named |= set(session.scalars(select(Upload.sha256).where(Upload.uploaded_at >= settled)))
            unnamed = [file for file in some if _digest(file) not in named]
            session.execute(delete(Upload).where(Upload.sha256.in_([_digest(file) for file in unnamed])))
            store.storage.remove(file.location for file in unnamed)
        deleted += unnamed
    return deleted


def _digest(file: StoredFile) -> str:
    """Empty for a draft that a crash left behind."""
    name = PurePosixPath(file.location).name
    return name if file.location == upload_location(name) else ""
