"""Files too large for the database, in a folder or anywhere that fsspec reaches."""

import logging
import math
import os
import posixpath
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import fsspec
from fsspec.implementations.local import LocalFileSystem

from denpa.errors import DenpaError
from denpa_store.backends.tables import new_id

log = logging.getLogger(__name__)


class StoredFile(NamedTuple):
    location: str
    size: int
    modified_at: float


class Storage:
    """Locations are relative paths made by the store, never by a user. Every failure is an `OSError`."""

    def __init__(self, url: str) -> None:
        try:
            self._files, self._root = fsspec.url_to_fs(url, use_listings_cache=False, skip_instance_cache=True)
        except (ImportError, ValueError) as error:
            raise DenpaError(f"cannot use DENPA_STORAGE_URL: {error}. For S3, install the extra `s3`") from None

    def write(self, location: str, content: bytes) -> None:
        """All or nothing, and durable on return."""
        if isinstance(self._files, LocalFileSystem):
            _write_durably(Path(self._path(location)), content)
        else:
            with _failing_as_os_error():
                self._files.pipe_file(self._path(location), content)

    def read(self, location: str) -> bytes:
        with _failing_as_os_error():
            return bytes(self._files.cat_file(self._path(location)))

    def files_in(self, folder: str) -> Iterator[StoredFile]:
        """Listed one subfolder at a time, so that a large archive is never all in memory."""
        for entry in self._entries(self._path(folder)):
            below = [entry]
            if entry["type"] == "directory":
                with _failing_as_os_error():
                    below = list(self._files.find(entry["name"], detail=True).values())
            for file in below:
                modified_at = file["LastModified"].timestamp() if "LastModified" in file else file.get("mtime")
                # A file of unknown age counts as new, and so is never pruned.
                yield StoredFile(posixpath.relpath(file["name"], self._root), file["size"], modified_at or math.inf)

    def _entries(self, path: str) -> list[dict[str, Any]]:
        with suppress(FileNotFoundError), _failing_as_os_error():
            return list(self._files.ls(path, detail=True))
        return []

    def remove(self, locations: Iterable[str]) -> None:
        """Never fails: what nothing refers to does no harm, and `denpa prune` finds it later."""
        for location in locations:
            try:
                with suppress(FileNotFoundError), _failing_as_os_error():
                    self._files.rm_file(self._path(location))
            except OSError as error:
                log.warning("leaving unneeded files in the storage: %s", error)
                return
            if isinstance(self._files, LocalFileSystem) and location.startswith("results/"):
                with suppress(OSError):  # Other files of the result are still there.
                    Path(self._path(location)).parent.rmdir()

    def _path(self, location: str) -> str:
        return posixpath.join(self._root, location)


@contextmanager
def _failing_as_os_error() -> Iterator[None]:
    """S3's client has errors of its own for a server that is out of reach, which must be waited out like others."""
    try:
        yield
    except (OSError, MemoryError):
        raise
    except Exception as error:
        raise OSError(f"the file storage is out of reach: {error}") from error


def _write_durably(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{new_id()}.part")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
