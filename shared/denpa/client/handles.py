"""Jobs, sweeps and optimisations on a server."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import quote

from denpa.client.connection import Connection
from denpa.studies.progress import progress_bar
from denpa.studies.results import Files, StudyResults
from denpa.studies.results import JobFailed as JobFailed

if TYPE_CHECKING:
    from denpa.model.result import Result
    from denpa.plots import Plot

FINISHED = frozenset({"succeeded", "failed", "cancelled"})
_POINTS_PER_PAGE = 200


class Remote(Files):
    """`info` is the server's description as last fetched; `refresh` and `wait` renew it."""

    def __init__(self, connection: Connection, info: dict[str, Any]) -> None:
        self._connection, self.info = connection, info

    @property
    def id(self) -> str:
        return str(self.info["id"])

    @property
    def type(self) -> str:
        """`job`, `sweep` or `optimization`."""
        return str(self.info.get("type", "job"))

    @property
    def state(self) -> str:
        return str(self.info["state"])

    @property
    def url(self) -> str:
        """Its web page."""
        return self._connection.url + self._path

    @property
    def _path(self) -> str:
        return f"/{self.type}s/{self.id}"

    def __repr__(self) -> str:
        return f"<{self.type} {self.id}: {self.info['kind']}, {self.state}>"

    def refresh(self) -> Self:
        return self._update("GET")

    def wait(self, timeout: float | None = None, *, progress: bool = True) -> Self:
        """Until it has finished in any way. After `timeout` seconds, raises `TimeoutError`, and the work goes on."""
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        if self.state in FINISHED:
            return self
        with progress_bar(f"{self.info['kind']} {self.id}", progress) as show:
            while self.state not in FINISHED:
                show(self.info["progress"], self._status())
                if (left := deadline - time.monotonic()) <= 0:
                    raise TimeoutError(f"{self.type} {self.id} is still {self.state} after {timeout:g} s")
                self._update("GET", params={"wait": min(left, 0.5 if progress else 30)})
            show(self.info["progress"], self.state)
        return self

    def cancel(self) -> Self:
        return self._update("POST", "/cancel", repeatable=True)

    def retry(self) -> Self:
        """Queue again what failed or was cancelled."""
        return self._update("POST", "/retry")

    def edit(self, **changes: Any) -> Self:
        """Set `name`, `notes`, `tags`, `project`, `priority` or `worker_labels`, or a study's `max_concurrent`."""
        return self._update("PATCH", json=changes, repeatable=True)

    def delete(self) -> None:
        self._connection.request("DELETE", self._path)

    def file(self, name: str) -> bytes:
        return self._connection.request("GET", f"{self._path}/files/{quote(name, safe='')}").content

    def download(self, folder: str | os.PathLike[str], names: Sequence[str] | None = None) -> list[Path]:
        """Save the named files, or all of them, each as a stream."""
        routes = {name: f"{self._path}/files/{quote(name, safe='')}" for name in names or self._file_names()}
        return [self._connection.download(route, Path(folder) / Path(name).name) for name, route in routes.items()]

    def _file_names(self) -> list[str]:
        return list(self.refresh().info["files"])

    def _status(self) -> str:
        return str(self.info.get("message") or self.state)

    def _update(self, method: str, action: str = "", **options: Any) -> Self:
        self.info = self._connection.json(method, self._path + action, **options)
        return self


class RemoteJob(Remote):
    @property
    def summary(self) -> dict[str, Any]:
        return dict(self.info["summary"])

    @property
    def values(self) -> dict[str, Any]:
        """Of a study's point: the varied inputs, in SI."""
        return dict(self.info["values"] or {})

    @property
    def written(self) -> dict[str, Any]:
        """Its job as it was written, with a point's varied values filled in."""
        return dict(self.info.get("written") or self.refresh().info["written"])

    def result(self, timeout: float | None = None, *, progress: bool = True, partial: bool = False) -> Result:
        """Wait, and fetch what `denpa.solve` would give. With `partial`, also what a cancelled job leaves."""
        from denpa.model.result_files import from_files

        started = time.monotonic()
        self.wait(timeout, progress=progress)
        while partial and any(attempt["outcome"] == "running" for attempt in self.info["attempts"]):
            if timeout is not None and time.monotonic() - started >= timeout:
                raise TimeoutError(f"job {self.id} is still stopping after {timeout:g} s")
            time.sleep(0.2)
            self.refresh()
        if self.state != "succeeded" and not (partial and self._file_names()):
            raise JobFailed(f"job {self.id} {self.state}" + (f": {self.info['error']}" if self.info["error"] else ""))
        files = {"result.json": self.file("result.json")}
        names = ["result.nc", "plots.json", *json.loads(files["result.json"])["exports"]]
        return from_files(files | {name: self.file(name) for name in names})


class RemoteStudy(Remote, StudyResults):
    """A sweep or an optimisation. Its results can be read at any time, and hold the points finished so far."""

    def pause(self) -> Self:
        return self._update("POST", "/pause", repeatable=True)

    def resume(self) -> Self:
        return self._update("POST", "/resume", repeatable=True)

    def best(self) -> RemoteJob:
        """An optimisation's best job so far. `info["search"]` has its history and Pareto front."""
        return RemoteJob(self._connection, self._connection.json("GET", f"/jobs/{self._best()['job_id']}"))

    def _current_info(self) -> dict[str, Any]:
        return self.refresh().info

    def _array_plot(self, view: Mapping[str, Any]) -> Plot:
        from denpa.plots.descriptions import PLOTS
        from denpa.solvers.core.running import plain_data

        found = self._connection.json("GET", f"{self._path}/plot", params={"view": json.dumps(plain_data(view))})
        return PLOTS.validate_python([found])[0]

    def __iter__(self) -> Iterator[RemoteJob]:
        """Each point once, as it finishes in any way."""
        seen: set[str] = set()
        query = {"study": self.id, "order": "oldest", "limit": _POINTS_PER_PAGE}
        start: dict[str, str] = {}
        while True:
            is_last_round, cursor = self.state in FINISHED, start
            while True:
                page = self._connection.json("GET", "/jobs", params=query | cursor)
                finished = [info for info in page["items"] if info["state"] in FINISHED]
                yield from (RemoteJob(self._connection, info) for info in finished if info["id"] not in seen)
                seen.update(info["id"] for info in finished)
                is_waiting = all(info["state"] == "queued" for info in page["items"])
                if page["next"] is None or (is_waiting and not is_last_round):
                    break
                # A leading page that has wholly finished need not be read again.
                is_done_with = cursor == start and len(finished) == len(page["items"])
                cursor = {"cursor": page["next"]}
                start = cursor if is_done_with else start
            if is_last_round:
                return
            self._update("GET", params={"wait": 0.5})

    def _file_names(self) -> list[str]:
        return [*super()._file_names(), *(f"{plot['name']}.png" for plot in json.loads(self.file("plots.json")))]

    def _status(self) -> str:
        counts, left = self.info["counts"], self.info["seconds_remaining"]
        parts = [
            f"{counts['succeeded']}/{counts['total']} points",
            f"{counts['failed']} failed" * bool(counts["failed"]),
        ]
        parts.append(super()._status() if left is None else f"about {timedelta(seconds=round(left))} left")
        return ", ".join(filter(None, parts))
