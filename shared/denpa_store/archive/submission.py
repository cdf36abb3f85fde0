"""From work as written, whether a job, a sweep or an optimisation, to rows in the store."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from sqlalchemy.orm import Session

from denpa.errors import JobError
from denpa.formats.job_file import parse_job_text
from denpa.model.files import FileSource
from denpa.model.job import Job as ValidJob
from denpa.studies import parsing
from denpa.studies.parsing import Parsed
from denpa.studies.spec import WorkType, work_type
from denpa_store.access.projects import require_member
from denpa_store.archive.jobs import submit_job
from denpa_store.archive.notices import check_notify
from denpa_store.archive.results import forget_lost_results
from denpa_store.archive.studies import create_study, definition_of
from denpa_store.archive.uploads import digests_in, digests_named, hidden_uploads, keep_uploads, note_uses
from denpa_store.backends.tables import Encoded, Job, Study, User
from denpa_store.hosting.helper import HELPER
from denpa_store.queue.runs import Work
from denpa_store.store import Store, not_uploaded

Value = TypeVar("Value")


@dataclass(frozen=True)
class Prepared:
    """Validated and within the limits. Preparing can take a while, so it happens outside any transaction."""

    type: WorkType
    parsed: Parsed
    """Its jobs may lack their `params`: see `examine`."""
    work: Work
    """Of the job, or of one of the study's points."""
    digests: Collection[str] = ()
    """Of the data files that it names."""
    definition: Mapping[str, Encoded] | None = None
    """Of a study."""


def parse_text(_: Store, content: bytes | str, name: str) -> dict[str, Any]:
    """In the form that the helper process calls."""
    return parse_job_text(content, name)


def files_for(store: Store, user: User | None) -> FileSource:
    """The uploads that a user may see."""

    def open_file(name: str, digest: str | None) -> bytes:
        if digest and hidden_uploads(store, user, [digest]):
            raise not_uploaded(name)
        return store.uploaded_file(name, digest)

    return open_file


def parse_work(
    store: Store, written: Mapping[str, Any], as_type: WorkType | None = None, user: User | None = None
) -> Parsed:
    return parsing.parse_work(written, files_for(store, user), as_type, store.settings.max_sweep_points)


def examine(
    store: Store,
    user: User | None,
    written: Mapping[str, Any],
    look: Callable[[Store, Parsed], Value],
    as_type: WorkType | None = None,
) -> Value:
    """What `look` makes of the validated work. With a large or binary data file, both happen in the helper process.

    So `look` must be a module's own function, whose value can be pickled.
    """
    if store.are_light(digests_named(written)):
        return _look_at(store, user, written, look, as_type)
    return HELPER.call(0, _look_at, store, user, written, look, as_type)


def look_at_upload(
    store: Store, user: User | None, name: str, digest: str, look: Callable[[Store, str, str], Value]
) -> Value | None:
    """What `look` makes of one data file, on the terms of `examine`. None if it is not the user's to see."""
    if digests_named({"file": name, "sha256": digest}) != {digest} or hidden_uploads(store, user, [digest]):
        return None
    return look(store, name, digest) if store.are_light([digest]) else HELPER.call(0, look, store, name, digest)


def _look_at(
    store: Store,
    user: User | None,
    written: Mapping[str, Any],
    look: Callable[[Store, Parsed], Value],
    as_type: WorkType | None,
) -> Value:
    return look(store, parse_work(store, written, as_type, user))


def _with_work(store: Store, parsed: Parsed) -> tuple[Parsed, Work]:
    return parsed, Work.of(parsing.sample_of(parsed), store.settings)


def prepare(
    store: Store, written: Mapping[str, Any], as_type: WorkType | None = None, user: User | None = None
) -> Prepared:
    as_type, digests = as_type or work_type(written), digests_named(written)
    if keep_uploads(store, digests):
        # One may have been deleted, and live on only in this process's memory, where no worker would find it.
        store.forget_uploads()
    parsed, work = examine(store, user, written, _with_work, as_type)
    definition = None if isinstance(parsed, ValidJob) else definition_of(parsed)
    if definition is None:
        forget_lost_results(store, [] if parsed.spec.fresh else [work.key])
    elif digests:
        # Only one point has been validated, and a table may name further files.
        digests |= digests_in(definition["plan"].text)
        if hidden := hidden_uploads(store, user, digests):
            raise JobError.at("", str(not_uploaded(min(hidden))))
    check_notify(parsed.spec.notify, user, store.settings)
    return Prepared(as_type, parsed, work, digests, definition)


def submit(
    session: Session, user: User, prepared: Prepared, request_key: str | None = None, schedule_id: str | None = None
) -> tuple[Job | Study, bool]:
    """Also tells whether there is anything new to compute. A repeated `request_key` gives the first submission."""
    request_key, parsed = request_key and f"{user.name}:{request_key}", prepared.parsed
    require_member(session, user, parsed.spec.project)
    made: Job | Study
    if isinstance(parsed, ValidJob):
        made, is_new_work = submit_job(
            session, user, parsed.spec, prepared.work, request_key, schedule_id, parsed.warnings
        )
    else:
        made, is_new_work = (
            create_study(session, user, parsed, prepared.work, request_key, schedule_id, prepared.definition),
            True,
        )
    note_uses(session, made, prepared.digests)
    return made, is_new_work
