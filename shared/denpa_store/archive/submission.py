"""From work as written, whether a job, a sweep or an optimisation, to rows in the store."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy.orm import Session

from denpa.model.job import Job as ValidJob
from denpa.studies import parsing
from denpa.studies.parsing import Parsed
from denpa.studies.spec import WorkType, work_type
from denpa_store.archive.jobs import submit_job
from denpa_store.archive.studies import create_study
from denpa_store.archive.uploads import keep_uploads
from denpa_store.backends.tables import Job, Study, User
from denpa_store.queue.runs import Work
from denpa_store.store import Store


@dataclass(frozen=True)
class Prepared:
    """Validated and within the limits. Preparing can take a while, so it happens outside any transaction."""

    type: WorkType
    parsed: Parsed
    work: Work
    """Of the job, or of one of the study's points."""


def parse_work(store: Store, written: Mapping[str, Any], as_type: WorkType | None = None) -> Parsed:
    return parsing.parse_work(written, store.uploaded_file, as_type, store.settings.max_sweep_points)


def prepare(store: Store, written: Mapping[str, Any], as_type: WorkType | None = None) -> Prepared:
    as_type = as_type or work_type(written)
    digests: set[str] = set()

    def noted_file(name: str, digest: str | None) -> bytes:
        content = store.uploaded_file(name, digest)
        digests.add(digest or "")
        return content

    parsed = parsing.parse_work(written, noted_file, as_type, store.settings.max_sweep_points)
    if keep_uploads(store, digests):
        # One may have been pruned, and live on only in this process's memory, where no worker would find it.
        store.forget_uploads()
        parsed = parse_work(store, written, as_type)
    return Prepared(as_type, parsed, Work.of(parsing.sample_of(parsed), store.settings))


def submit(
    session: Session, user: User, prepared: Prepared, request_key: str | None = None, schedule_id: str | None = None
) -> tuple[Job | Study, bool]:
    """Also tells whether there is anything new to compute. A repeated `request_key` gives the first submission."""
    request_key = request_key and f"{user.name}:{request_key}"
    if isinstance(prepared.parsed, ValidJob):
        return submit_job(
            session, user, prepared.parsed.spec, prepared.work, request_key, schedule_id, prepared.parsed.warnings
        )
    return create_study(session, user, prepared.parsed, prepared.work, request_key, schedule_id), True
