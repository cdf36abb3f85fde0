"""Stores a bundle: all of it or none, once every part has been checked.

A study's points go in a batch at a time while nobody can see it, and one last transaction shows everything.
"""

import hashlib
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple

from sqlalchemy import insert, select, update
from sqlalchemy.orm import Session

from denpa.errors import FormatError
from denpa.studies.spec import WorkType
from denpa_store.access.projects import require_member
from denpa_store.access.quotas import charge, check_quotas
from denpa_store.archive.measures import job_facts
from denpa_store.archive.results import write_files
from denpa_store.archive.uploads import hidden_uploads, note_uses, save_upload
from denpa_store.backends.database import OUTAGES, insert_rows
from denpa_store.backends.tables import (
    DELETING,
    IMPORTING,
    Encoded,
    Fact,
    Job,
    JobFact,
    JobTag,
    ResultFile,
    Run,
    Study,
    User,
    new_id,
)
from denpa_store.bundles.checking import CheckedBundle, CheckedItem, Staged
from denpa_store.bundles.records import JobRecord
from denpa_store.bundles.unzipping import BoundedZip
from denpa_store.errors import Conflict
from denpa_store.queue.runs import facts_of
from denpa_store.store import Store


class Imported(NamedTuple):
    type: WorkType
    id: str
    original_id: str


class _Rows(NamedTuple):
    job: dict[str, Any]
    run: dict[str, Any]
    tags: Sequence[str]
    files: list[dict[str, Any]]


def import_bundle(store: Store, user: User, file: IO[bytes], project: str | None = None) -> list[Imported]:
    """The work becomes `user`'s, under new ids. Its runs have no key, so no other job ever takes their results."""
    with store.read() as session:
        require_member(session, user, project)
    file.seek(0)
    digest = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
    bundle = CheckedBundle(BoundedZip(file, store.settings.max_bundle_bytes), store.settings)
    if hidden := hidden_uploads(store, user, set().union(*(one.digests for one in bundle.items)) - bundle.digests):
        raise FormatError(f"uploads/{min(hidden)} is missing from the bundle")
    # No header can hold a line break, so no request's own key is ever one of these.
    keys = [f"{user.name}\n{digest}/{one.item.folder}{f' in {project}' if project else ''}" for one in bundle.items]
    with store.read() as session:
        known = [_imported_before(session, one, key) for one, key in zip(bundle.items, keys, strict=True)]
        if not all(known):
            check_quotas(session, user, new_bytes=bundle.size)
    for content in bundle.uploads:
        save_upload(store, user, content)
    new = [(one, key, new_id()) for one, key, id_ in zip(bundle.items, keys, known, strict=True) if id_ is None]
    try:
        # If it then fails, these files are orphans, which pruning removes.
        staged = [_with_files_written(store, one) for one, _, _ in new]
        for (one, _, work_id), rows in zip(new, staged, strict=True):
            _add_unseen_study(store, user, one, work_id, rows)
        with store.write() as session:
            require_member(session, user, project)
            for (one, key, work_id), rows in zip(new, staged, strict=True):
                if _imported_before(session, one, key) is None:
                    _show(
                        session, one, rows, {"id": work_id, "owner": user.name, "request_key": key, "project": project}
                    )
            ids = [
                id_ or _imported_before(session, one, key)
                for one, key, id_ in zip(bundle.items, keys, known, strict=True)
            ]
    finally:
        with suppress(*OUTAGES), store.write() as session:
            unseen = update(Study).where(Study.id.in_([work_id for *_, work_id in new]), Study.state == IMPORTING)
            session.execute(unseen.values(state=DELETING))
    return [Imported(one.item.type, id_ or "", one.item.id) for one, id_ in zip(bundle.items, ids, strict=True)]


def import_file(store: Store, user: User, path: str, project: str | None) -> list[Imported]:
    """For the helper process."""
    with Path(path).open("rb") as file:
        return import_bundle(store, user, file, project)


def _imported_before(session: Session, checked: CheckedItem, request_key: str) -> str | None:
    table = Job if checked.study is None else Study
    return session.scalar(select(table.id).where(table.request_key == request_key))


def _with_files_written(store: Store, checked: CheckedItem) -> Staged[_Rows]:
    rows: Staged[_Rows] = Staged()
    for record, report, files in checked.jobs:
        job = record.model_dump(include={"kind", "name", "notes", "state", "params", "design", "measured"}) | {
            "reused": False
        }
        rows.append(_Rows(job, _run_row(record) | {"report": report}, record.tags, write_files(store, files)))
    return rows


def _run_row(record: JobRecord) -> dict[str, Any]:
    row = record.model_dump(include={"kind", "revision", "state", "inputs", "attempts", "error", "finished_at"})
    summary = record.result.summary if record.result else None
    return row | {"key": None, "seconds": 0.0, "memory_bytes": 0, "threads": 1, "summary": summary}


def _add_unseen_study(store: Store, user: User, checked: CheckedItem, study_id: str, rows: Staged[_Rows]) -> None:
    if (record := checked.study) is None:
        return
    study = Study(
        **record.model_dump(mode="json", exclude={"origin", "generation_starts", "ending", "state", "spec", "plan"}),
        spec=Encoded.of(record.spec),
        plan=Encoded.of(record.plan),
        id=study_id,
        type=checked.item.type,
        owner=user.name,
        state=IMPORTING,
        search={"starts": record.generation_starts, "survivors": [], "ending": record.ending}
        if record.generation_starts
        else None,
        fresh=False,
        fed=len(rows),
        seconds_per_point=0.0,
        imported=record.origin.model_dump(),
        last_served=time.time(),
    )
    with store.write() as session:
        session.add(study)
    points, common = enumerate(rows), {"owner": user.name, "study_id": study_id}

    def add_some(session: Session, size: int) -> bool:
        # The scheduler deletes the studies of an import that shows no sign of life.
        session.execute(
            update(Study).where(Study.owner == user.name, Study.state == IMPORTING).values(last_served=time.time())
        )
        if page := list(islice(points, size)):
            _insert_jobs(session, [one for _, one in page], [common | {"point": index} for index, _ in page])
        return len(page) == size

    store.database.in_short_writes(add_some)


def _show(session: Session, checked: CheckedItem, rows: Staged[_Rows], own: dict[str, Any]) -> None:
    work: Job | Study | None
    if checked.study is None:
        _insert_jobs(session, list(rows), [own])
        work = session.scalars(select(Job).where(Job.id == own["id"])).one()
    else:
        work = session.get(Study, own["id"])
        if work is None or work.state != IMPORTING:
            raise Conflict("the import was held up for so long that it was given up; try again")
        work.state, work.request_key, work.project = checked.study.state, own["request_key"], own["project"]
    note_uses(session, work, checked.digests)


def _insert_jobs(session: Session, page: Sequence[_Rows], own_columns: Sequence[dict[str, Any]]) -> None:
    connection = session.connection()
    # Writers take turns, so the new numbers rise in the order of the rows.
    run_ids = sorted(connection.execute(insert(Run).returning(Run.id), [one.run for one in page]).scalars())
    jobs = [one.job | own | {"run_id": id_} for one, own, id_ in zip(page, own_columns, run_ids, strict=True)]
    numbers = sorted(connection.execute(insert(Job).returning(Job.number), jobs).scalars())
    tags, facts, measures, files = [], [], [], []
    for one, run_id, number in zip(page, run_ids, numbers, strict=True):
        tags += [{"tag": tag, "job_number": number} for tag in one.tags]
        facts += facts_of(run_id, one.run["summary"]) if one.run["state"] == "succeeded" else []
        measures += job_facts(number, one.job["measured"])
        files += [file | {"run_id": run_id} for file in one.files]
    for table, table_rows in ((JobTag, tags), (Fact, facts), (JobFact, measures), (ResultFile, files)):
        insert_rows(connection, table, table_rows)
    charge(session, run_ids)
