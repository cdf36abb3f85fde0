"""Writes a bundle."""

import base64
import json
import time
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from tempfile import TemporaryFile
from typing import IO, Any

from sqlalchemy import select
from sqlalchemy.orm import Session, joinedload

from denpa.errors import JobError
from denpa.formats.netcdf import write_netcdf
from denpa.formats.packed_arrays import unpack
from denpa.model.job import DESIGN_KEYS
from denpa.units import describe, engineering
from denpa_store.access.visibility import visible
from denpa_store.archive.jobs import tags_of
from denpa_store.archive.measures import job_as_written, measure_all
from denpa_store.archive.results import NETCDF, PACKED, content_of
from denpa_store.archive.uploads import digests_in, hidden_uploads
from denpa_store.backends.tables import PAUSED, UNFINISHED, Job, ResultFile, Run, State, Study, User
from denpa_store.bundles.records import FORMAT, JOB_FILE, MANIFEST, POINTS_FILE, STUDY_FILE
from denpa_store.errors import Conflict, NotFound
from denpa_store.store import Store, upload_location

_PAGE = 500
_JOBS = select(Job).options(joinedload(Job.run).undefer(Run.inputs)).order_by(Job.number)


def export_bundle(store: Store, ids: Sequence[str], target: IO[bytes], viewer: User | None = None) -> None:
    """A study that is still under way is written as it stands, as if it had been cancelled."""
    measure_all(store, Job.id.in_(ids) | Job.study_id.in_(ids))
    with store.database.snapshot() as session, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, True, 1) as archive:
        writer = _Writer(store, session, archive, viewer)
        items = [writer.add_work(work_id) for work_id in dict.fromkeys(ids)]
        manifest = {"format": FORMAT, "denpa": version("denpa"), "items": items, "uploads": writer.add_uploads()}
        archive.writestr(MANIFEST, json.dumps(manifest, indent=1))


class _Writer:
    def __init__(self, store: Store, session: Session, archive: zipfile.ZipFile, viewer: User | None) -> None:
        self._store, self._session, self._archive, self._viewer = store, session, archive, viewer
        self._digests: set[str] = set()
        self._size = 0

    def add_work(self, work_id: str) -> dict[str, str]:
        if study := self._session.scalar(select(Study).where(Study.id == work_id, visible(Study, self._viewer))):
            self._add_study(study)
            return {"type": study.type, "id": study.id}
        job = self._session.scalar(_JOBS.where(Job.id == work_id, visible(Job, self._viewer)))
        if job is None:
            raise NotFound(f"there is no job, sweep or optimisation {describe(work_id)}")
        if job.state in UNFINISHED:
            raise Conflict(f"job {job.id} is still {job.state}; export it when it has finished")
        (record,) = self._job_records([job], f"jobs/{job.id}", as_points=False)
        if job.study_id is not None:
            with suppress(JobError):  # A point whose paths lead nowhere keeps only its varied values.
                written = job_as_written(self._session, job)
                record["params"] = written["params"]
                if design := {key: written[key] for key in DESIGN_KEYS if key in written}:
                    record["design"] = design
        self._add(f"jobs/{job.id}/{JOB_FILE}", self._json(record, indent=1))
        return {"type": "job", "id": job.id}

    def add_uploads(self) -> list[str]:
        added = []
        # Any text can hold a hash, so being named is not enough.
        for digest in sorted(self._digests - hidden_uploads(self._store, self._viewer, self._digests)):
            with suppress(FileNotFoundError):  # A point can fail for naming a file that was never uploaded.
                self._add(f"uploads/{digest}", self._store.storage.read(upload_location(digest)))
                added.append(digest)
        return added

    def _add_study(self, study: Study) -> None:
        folder = f"{study.type}s/{study.id}"
        record = _described(study, study.imported, study.tags, study.error, study.finished_at)
        record |= {"spec": study.spec, "plan": study.plan, "total": study.total}
        record["generation_starts"] = (study.search or {}).get("starts", [])
        record["ending"] = (study.search or {}).get("ending")
        self._add(f"{folder}/{STUDY_FILE}", self._json(record))
        # A zip file takes one member at a time, and the points' own files come first.
        with TemporaryFile() as lines:
            points, after = _JOBS.where(Job.study_id == study.id).limit(_PAGE), -1
            while page := self._session.scalars(points.where(Job.number > after)).all():
                for point in self._job_records(page, folder, as_points=True):
                    self._count(lines.write(self._json(point) + b"\n"))
                after = page[-1].number
            lines.seek(0)
            with self._archive.open(f"{folder}/{POINTS_FILE}", "w", force_zip64=True) as member:
                member.writelines(lines)

    def _job_records(self, jobs: Sequence[Job], folder: str, as_points: bool) -> Iterator[dict[str, Any]]:
        """Adds each job's files as it yields its record."""
        tags, files = tags_of(self._session, jobs), defaultdict(list)
        of_these = ResultFile.run_id.in_({job.run_id for job in jobs})
        for file in self._session.execute(select(*ResultFile.__table__.columns).where(of_these)):
            files[file.run_id].append(file)
        for job in jobs:
            run, is_own_ending = job.run, job.state == job.run.state
            error = run.error if job.state == State.FAILED else None
            record = _described(job, (run.report or {}).get("imported"), tags[job.number], error, run.finished_at)
            record |= {"params": job.params, "inputs": run.inputs, "revision": run.revision, "attempts": run.attempts}
            record |= {key: value for key in ("design", "measured") if (value := getattr(job, key))}
            place = f"{folder}/{job.point}" if as_points else folder
            has_result = run.report is not None and is_own_ending
            yield record | {"result": self._add_result(run, files[run.id], place, as_points) if has_result else None}

    def _add_result(self, run: Run, files: Sequence[Any], folder: str, may_pack: bool) -> dict[str, Any]:
        result = {key: (run.report or {}).get(key) for key in ("units", "warnings", "versions", "exports")}
        for file in files:
            content = content_of(self._store, file)
            if file.name != PACKED:
                self._add(f"{folder}/{file.name}", content)
            elif may_pack:
                result["packed"] = base64.b64encode(content).decode()
            else:
                self._add(f"{folder}/{NETCDF}", write_netcdf(unpack(content).to_dataset()))
        return {"summary": run.summary} | result

    def _json(self, record: dict[str, Any], indent: int | None = None) -> bytes:
        text = json.dumps(record, indent=indent)
        self._digests |= digests_in(text)
        return text.encode()

    def _add(self, name: str, content: bytes) -> None:
        self._count(len(content))
        self._archive.writestr(name, content)

    def _count(self, size: int) -> None:
        self._size += size
        if self._size > (limit := self._store.settings.max_bundle_bytes):
            raise Conflict(f"the bundle would be over the limit of {engineering(limit, 'B')}; export less at a time")


def _described(
    work: Job | Study, origin: object, tags: Sequence[str], error: str | None, finished_at: float | None
) -> dict[str, Any]:
    created_at = datetime.fromtimestamp(work.created_at, UTC).isoformat(timespec="seconds")
    return {
        "origin": origin or {"id": work.id, "owner": work.owner, "created_at": created_at},
        **{field: getattr(work, field) for field in ("kind", "name", "notes")},
        "tags": tags,
        "state": State.CANCELLED if work.state in (*UNFINISHED, PAUSED) else work.state,
        "error": error and error[:20_000],
        "finished_at": finished_at or time.time(),
    }
