"""Stores a bundle: all of it, in one transaction, once every part has been checked."""

import hashlib
import time
from collections.abc import Sequence
from itertools import islice
from typing import IO, Any, NamedTuple

from sqlalchemy import insert, select
from sqlalchemy.orm import Session

from denpa.studies.spec import WorkType
from denpa_store.access.users import check_quotas
from denpa_store.archive.measures import job_facts
from denpa_store.archive.results import write_files
from denpa_store.archive.uploads import save_upload
from denpa_store.backends.database import insert_rows
from denpa_store.backends.tables import Fact, Job, JobFact, JobTag, ResultFile, Run, Study, User, new_id
from denpa_store.bundles.checking import CheckedBundle, CheckedItem, Staged
from denpa_store.bundles.records import JobRecord
from denpa_store.bundles.unzipping import BoundedZip
from denpa_store.queue.runs import facts_of
from denpa_store.store import Store

_PAGE = 500


class Imported(NamedTuple):
    type: WorkType
    id: str
    original_id: str


class _Rows(NamedTuple):
    job: dict[str, Any]
    run: dict[str, Any]
    tags: Sequence[str]
    files: list[dict[str, Any]]


def import_bundle(store: Store, user: User, file: IO[bytes]) -> list[Imported]:
    """The work becomes `user`'s, under new ids. Its runs have no key, so no other job ever takes their results."""
    file.seek(0)
    digest = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
    bundle = CheckedBundle(BoundedZip(file, store.settings.max_bundle_bytes), store.settings)
    # No header can hold a line break, so no request's own key is ever one of these.
    keys = [f"{user.name}\n{digest}/{one.item.folder}" for one in bundle.items]
    with store.read() as session:
        known = [_imported_before(session, one, key) for one, key in zip(bundle.items, keys, strict=True)]
        if not all(known):
            check_quotas(session, user, new_bytes=bundle.size)
    for content in bundle.uploads:
        save_upload(store, user, content)
    # If the transaction then fails, these files are orphans, which pruning removes.
    rows = [Staged() if id_ else _with_files_written(store, one) for one, id_ in zip(bundle.items, known, strict=True)]
    imported = []
    with store.write() as session:
        for one, key, known_id, its_rows in zip(bundle.items, keys, known, rows, strict=True):
            id_ = known_id or _imported_before(session, one, key) or _insert(session, user, one, key, its_rows)
            imported.append(Imported(one.item.type, id_, one.item.id))
    return imported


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


def _insert(session: Session, user: User, checked: CheckedItem, request_key: str, rows: Staged[_Rows]) -> str:
    work_id, record = new_id(), checked.study
    if record is None:
        _insert_jobs(session, list(rows), [{"id": work_id, "owner": user.name, "request_key": request_key}])
        return work_id
    study = Study(
        **record.model_dump(mode="json", exclude={"origin", "generation_starts", "ending"}),
        id=work_id,
        type=checked.item.type,
        owner=user.name,
        search={"starts": record.generation_starts, "survivors": [], "ending": record.ending}
        if record.generation_starts
        else None,
        fresh=False,
        fed=len(rows),
        seconds_per_point=0.0,
        imported=record.origin.model_dump(),
        request_key=request_key,
        created_at=time.time(),
    )
    session.add(study)
    session.flush()
    remaining, common = iter(rows), {"owner": user.name, "study_id": work_id}
    for start in range(0, len(rows), _PAGE):
        page = list(islice(remaining, _PAGE))
        _insert_jobs(session, page, [common | {"point": start + offset} for offset in range(len(page))])
    return work_id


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
