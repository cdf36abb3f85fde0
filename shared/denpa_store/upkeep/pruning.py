"""Frees space: old work if asked, data files that nothing names, and files that the database does not know."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import PurePosixPath
from typing import Any

from sqlalchemy import ColumnElement, Text, exists, false, func, or_, select, true, type_coerce
from sqlalchemy.orm import Session

from denpa_store.access import audit
from denpa_store.archive.jobs import delete_jobs, described
from denpa_store.archive.search import Filter, common_conditions, has_tag
from denpa_store.archive.studies import delete_study, finish_deleting
from denpa_store.archive.uploads import IS_LIVE, digests_in, forget_uploads
from denpa_store.backends.identity import installation_of
from denpa_store.backends.storage import StoredFile
from denpa_store.backends.tables import (
    PAUSED,
    UNFINISHED,
    Claim,
    Job,
    ResultFile,
    Run,
    Schedule,
    Study,
    Upload,
    UploadUse,
    User,
)
from denpa_store.queue import parts
from denpa_store.store import Store, upload_location

GRACE_SECONDS = 86400.0
"""A younger file may belong to work that is just being submitted or stored."""
_FILES_PER_TRANSACTION = 5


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


def prune(
    store: Store,
    old: OldWork | None = None,
    dry_run: bool = False,
    grace: float = GRACE_SECONDS,
    actor: str = audit.OPERATOR,
) -> Pruned:
    """Safe while serving."""
    store.storage.check_owner()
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
        # Files from before the database had this storage may be another's.
        born = installation_of(session).owns_since or session.scalar(select(func.min(User.created_at))) or now
        # A worker that waits for the database holds files that have no row yet.
        settled = min(now - grace, session.scalar(select(func.min(Claim.started_at))) or now)
        aged = {name: [one for one in found if born <= one.modified_at < settled] for name, found in files.items()}
        plan.orphans = _orphans(session, aged["results"] + aged["checkpoints"])
        if aged["uploads"]:
            named = _named_digests(session, ~goes, ~old_studies)
            named |= set(session.scalars(select(Upload.sha256).where(Upload.uploaded_at >= settled)))
            plan.uploads = [one for one in aged["uploads"] if _digest(one) not in named]
    if not dry_run:
        if old is not None and not _delete_work(store, plan, old, actor):
            with store.read() as session:
                named = _named_digests(session, true())
            plan.uploads = [one for one in plan.uploads if _digest(one) not in named]
        plan.uploads = _delete_uploads(store, plan.uploads, settled)
        store.storage.remove(one.location for one in plan.orphans)
        if plan.uploads or plan.orphans:
            with store.write() as session:
                counts = {"uploads": len(plan.uploads), "orphans": len(plan.orphans)}
                audit.record(session, actor, "prune.files", store.storage.name, **counts)
    return plan


def _orphans(session: Session, files: Sequence[StoredFile]) -> list[StoredFile]:
    known: set[str | None] = set()
    for location in (ResultFile.location, Run.checkpoint, *parts.FILES) if files else ():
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


def _delete_work(store: Store, plan: Pruned, old: OldWork, actor: str) -> bool:
    """In short transactions, each of which checks again. Returns whether all of the plan still matched."""
    planned, unneeded = len(plan.jobs) + len(plan.studies), list[str]()
    job_ids, study_ids, plan.jobs, plan.studies = iter(plan.jobs), plan.studies, [], []

    def delete_some(session: Session, size: int) -> bool:
        some = list(islice(job_ids, size))
        # The ids alone find the rows; the condition would lead the planner through all single jobs.
        checked = select(Job.id, old.condition(Job)).where(Job.id.in_(some)).order_by(Job.number)
        if still_old := [job_id for job_id, is_old in session.execute(checked) if is_old]:
            unneeded.extend(delete_jobs(session, Job.id.in_(still_old)))
            audit.record(session, actor, "prune.jobs", f"{len(still_old)} jobs", ids=still_old)
            plan.jobs += still_old
        return len(some) == size

    store.database.in_short_writes(delete_some)
    store.storage.remove(unneeded)
    for study_id in study_ids:
        with store.write() as session:
            study = session.scalar(select(Study).where(Study.id == study_id, old.condition(Study)))
            if study is None:
                continue
            audit.record(session, actor, f"{study.type}.delete", study.id, **described(study))
            locations = delete_study(session, study)
        store.storage.remove(locations)
        finish_deleting(store, study_id)
        plan.studies.append(study_id)
    return len(plan.jobs) + len(plan.studies) == planned


def _delete_uploads(store: Store, files: list[StoredFile], settled: float) -> list[StoredFile]:
    """Under the write lock, so that no submission comes between the last look and the removal."""
    deleted, remaining = list[StoredFile](), iter(files)

    def delete_some(session: Session, size: int) -> bool:
        some = list(islice(remaining, min(size, _FILES_PER_TRANSACTION)))
        digests = [_digest(file) for file in some]
        named = set(session.scalars(select(UploadUse.sha256).where(UploadUse.sha256.in_(digests), IS_LIVE)))
        named.update(
            session.scalars(select(Upload.sha256).where(Upload.sha256.in_(digests), Upload.uploaded_at >= settled))
        )
        unnamed = [file for file in some if _digest(file) not in named]
        forget_uploads(session, [_digest(file) for file in unnamed])
        store.storage.remove(file.location for file in unnamed)
        deleted.extend(unnamed)
        return bool(some)

    store.database.in_short_writes(delete_some)
    return deleted


def _digest(file: StoredFile) -> str:
    """Empty for a draft that a crash left behind."""
    name = PurePosixPath(file.location).name
    return name if file.location == upload_location(name) else ""
