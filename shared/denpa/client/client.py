"""`denpa.Client`."""

from __future__ import annotations

import os
import uuid
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import islice
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import quote

from denpa.client.bundles import download_bundle, upload_bundle
from denpa.client.connection import Connection, ServerError
from denpa.client.handles import Remote, RemoteJob, RemoteStudy
from denpa.discovery import find_server
from denpa.errors import JobError

if TYPE_CHECKING:
    import pandas

    from denpa.model.result import Result
    from denpa.solvers.core.running import JobLike

Folder = str | os.PathLike[str] | None


class Client:
    """Talks to `url` with `token`: by default `DENPA_URL` and `DENPA_TOKEN`, or else the `denpa serve` on this machine.

    If the server goes away, requests are repeated for `patience` seconds, and nothing is submitted twice.
    """

    def __init__(self, url: str | None = None, token: str | None = None, *, patience: float = 120.0) -> None:
        self._connection = Connection(*find_server(url, token), patience)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.http.close()

    @property
    def url(self) -> str:
        return self._connection.url

    def request(self, method: str, path: str, **options: Any) -> dict[str, Any]:
        """Any JSON route, by its path below `/v1`: `client.request("POST", "/users", json={"name": "lab"})`."""
        return self._connection.json(method, path, **options)

    def submit(self, job: JobLike, base_dir: Folder = None, **settings: Any) -> RemoteJob | RemoteStudy:
        """Send a job, sweep or optimisation: a file, a mapping or a solver's input model. Data files are uploaded.

        `settings` are added to it, as in `name="ridge"`, `project="radar"`, `fresh=True` or `vary={...}`.
        """
        from denpa.studies.spec import work_type

        document = self._uploaded(job, base_dir, settings)
        return self._handle(self._create(f"/{work_type(document)}s", document))

    def solve(self, job: JobLike, base_dir: Folder = None, *, progress: bool = True, **settings: Any) -> Result:
        """`denpa.solve`, on the server."""
        from denpa.studies.spec import work_type

        document = self._uploaded(job, base_dir, settings)
        if (written_as := work_type(document)) != "job":
            raise JobError.at("", f"solve takes a single job; use submit for this {written_as}")
        return RemoteJob(self._connection, self._create("/jobs", document)).result(progress=progress)

    def estimate(self, job: JobLike, base_dir: Folder = None) -> dict[str, Any]:
        """Validate on the server, and get `seconds`, `memory_bytes` and any `refusal`."""
        return self.request("POST", "/estimates", json=self._uploaded(job, base_dir), repeatable=True)

    def schedule(self, job: JobLike, base_dir: Folder = None, **timing: Any) -> dict[str, Any]:
        """Start work later or repeatedly. `timing` has a schedule's keys, such as `cron` and `timezone`.

        `job` may also be a whole schedule, with the work under its key `job`.
        """
        from denpa.solvers.core.running import plain_data
        from denpa.studies.spec import is_schedule

        document = self._uploaded(job, base_dir)
        schedule = document if is_schedule(document) else {"job": document}
        return self._create("/schedules", schedule | plain_data(timing))

    def job(self, job_id: str) -> RemoteJob:
        return RemoteJob(self._connection, self.request("GET", f"/jobs/{quote(job_id, safe='')}"))

    def get(self, work_id: str) -> RemoteJob | RemoteStudy:
        """Reattach to a job, sweep or optimisation."""
        for route in ("jobs", "sweeps", "optimizations") if work_id else ():
            try:
                return self._handle(self.request("GET", f"/{route}/{quote(work_id, safe='')}"))
            except ServerError as error:
                if error.status != 404:
                    raise
        raise ServerError(f"there is no job, sweep or optimisation {work_id}", 404)

    def find(
        self,
        *where: str,
        type: str = "job",
        tag: str | Sequence[str] = (),
        limit: int | None = 1000,
        **filters: str | bool | date | None,
    ) -> Iterator[RemoteJob | RemoteStudy]:
        """The newest `limit` matches, or with `None` all. `where` holds conditions such as `"absorbed > 0.5"`.

        `filters` are `kind`, `owner`, `project`, `state`, `q` (words), `since`, `until`, `study` and `points`.
        """
        query = {key: value.isoformat() if isinstance(value, date) else value for key, value in filters.items()}
        lists = {"where": list(where), "tag": [tag] if isinstance(tag, str) else list(tag)}
        found = self._connection.items(f"/{type}s", query | lists | {"limit": min(limit or 500, 500)})
        return map(self._handle, islice(found, limit))

    def search(self, *where: str, **filters: Any) -> pandas.DataFrame:
        """What `find` finds, indexed by id, with a column for each varied input and summary value."""
        import pandas

        columns = ["id", "kind", "name", "owner", "state", "tags", "created_at"]
        rows = []
        for found in self.find(*where, **filters):
            values = (found.info.get("values") or {}) | found.info.get("summary", found.info.get("counts", {}))
            own = {key: found.info[key] for key in columns}
            rows.append(own | {f"summary_{key}" if key in own else key: value for key, value in values.items()})
        frame = pandas.DataFrame(rows, columns=None if rows else columns).set_index("id")
        return frame.assign(created_at=pandas.to_datetime(frame["created_at"], format="ISO8601"))

    def export_bundle(self, work: Remote | str | Iterable[Remote | str], path: str | os.PathLike[str]) -> Path:
        """Save jobs, sweeps and optimisations, or their ids, as one zip file with their inputs, data and results."""
        chosen = [work] if isinstance(work, Remote | str) else work
        ids = [one if isinstance(one, str) else one.id for one in chosen]
        return download_bundle(self._connection, ids, Path(path))

    def import_bundle(self, path: str | os.PathLike[str], project: str | None = None) -> list[RemoteJob | RemoteStudy]:
        """Add a bundle's work to the archive, as your own. Importing the same file again adds nothing."""
        items = upload_bundle(self._connection, Path(path), project)
        return [self._handle(self.request("GET", f"/{item['type']}s/{item['id']}")) for item in items]

    def _handle(self, info: dict[str, Any]) -> RemoteJob | RemoteStudy:
        return (RemoteStudy if "counts" in info else RemoteJob)(self._connection, info)

    def _create(self, path: str, document: Mapping[str, Any]) -> dict[str, Any]:
        headers = {"Idempotency-Key": uuid.uuid4().hex}
        return self.request("POST", path, json=document, headers=headers, repeatable=True)

    def _uploaded(self, job: JobLike, base_dir: Folder, settings: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """The job as a plain mapping whose files the server has."""
        from denpa.formats.job_file import check_plain
        from denpa.model.files import map_file_references
        from denpa.solvers.core.running import as_written
        from denpa.studies.varied import alias_warnings, varied_paths

        document, files = as_written(job, base_dir, settings)
        check_plain(document)
        for warning in alias_warnings(document, varied_paths(document.get("job", document))):
            warnings.warn(warning, stacklevel=3)  # The server is sent JSON, in which nothing shows an alias.

        def upload(reference: Mapping[str, Any], path: str) -> Mapping[str, Any]:
            try:
                content = files(reference["file"], reference.get("sha256"))
            except ValueError as error:
                if reference.get("sha256"):  # As in a job copied from the archive: the server has the file.
                    return reference
                raise JobError.at(f"{path}.file", str(error)) from None
            digest = self.request("POST", "/uploads", content=content, repeatable=True)["sha256"]
            if reference.get("sha256") not in (None, digest):
                raise JobError.at(f"{path}.sha256", f"{reference['file']} has changed: its hash is now {digest}")
            return {**reference, "file": PureWindowsPath(reference["file"]).name, "sha256": digest}

        return dict(map_file_references(document, upload))
