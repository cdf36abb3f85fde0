"""Files too large for the database, in a folder or anywhere that fsspec reaches."""

import hashlib
import json
import logging
import math
import os
import posixpath
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import fsspec
from fsspec.implementations.local import LocalFileSystem

from denpa.errors import DenpaError
from denpa_store.backends.tables import new_id

BLOCK_BYTES = 2**20
MARK = "installation.json"
"""At the top of a storage, it names the installation and the database to which the files belong."""
log = logging.getLogger(__name__)


class WrongStorage(OSError):
    """The storage is not marked as this database's. Like an outage, it can be mended while work waits."""


class Mark(NamedTuple):
    installation: str
    database_id: str
    database: str
    """Its address, for messages."""


class StoredFile(NamedTuple):
    location: str
    size: int
    modified_at: float


class Storage:
    """Locations are relative paths made by the store, never by a user. Every failure is an `OSError`.

    `owner` gives the id of its database. Nothing is then written, removed or called missing without a look at the mark:
    a folder that is not mounted looks just like one whose files are gone.
    """

    def __init__(self, url: str, owner: Callable[[], str] | None = None) -> None:
        self.name, self._owner = re.sub("//[^/]*@", "//", url), owner
        try:
            self._files, self._root = fsspec.url_to_fs(url, use_listings_cache=False, skip_instance_cache=True)
        except (ImportError, ValueError) as error:
            raise DenpaError(f"cannot use DENPA_STORAGE_URL: {error}. For S3, install the extra `s3`") from None

    @property
    def folder(self) -> Path | None:
        """Its place on this machine, if it has one."""
        return Path(self._root) if isinstance(self._files, LocalFileSystem) else None

    def read_mark(self) -> Mark | None:
        try:
            with _failing_as_os_error():
                written = json.loads(self._files.cat_file(self._path(MARK)))
        except (FileNotFoundError, NotADirectoryError):
            return None
        return Mark(*(str(written.get(field)) for field in Mark._fields))

    def write_mark(self, mark: Mark) -> None:
        self._put(MARK, json.dumps(mark._asdict(), indent=1).encode())

    def check_owner(self) -> None:
        if self._owner is None:
            return
        if (mark := self.read_mark()) is None:
            raise WrongStorage(f"the storage {self.name} has no {MARK}: it is not mounted, or is not the right one")
        if mark.database_id != self._owner():
            raise WrongStorage(f"the storage {self.name} belongs to another database, {mark.database}")

    def probe(self) -> None:
        """Raises unless a result could be stored now."""
        location = f"results/probes/{new_id()}/probe"
        self.write(location, b"probe")
        self.remove([location])

    def write(self, location: str, content: bytes) -> None:
        """All or nothing, and durable on return."""
        self.check_owner()
        self._put(location, content)

    def read(self, location: str) -> bytes:
        with self._reading():
            return bytes(self._files.cat_file(self._path(location)))

    def blocks(self, location: str, start: int = 0, stop: float = math.inf) -> Iterator[bytes]:
        """The bytes from `start` up to `stop`, a little at a time."""
        with self._reading(), self._files.open(self._path(location), "rb", block_size=8 * BLOCK_BYTES) as file:
            file.seek(start)
            while start < stop and (block := file.read(int(min(BLOCK_BYTES, stop - start)))):
                start += len(block)
                yield block

    def size(self, location: str) -> int | None:
        """`None` if the file is gone."""
        with suppress(FileNotFoundError), self._reading():
            return int(self._files.size(self._path(location)))
        return None

    def digest(self, location: str) -> str | None:
        """The file's SHA-256, or `None` if it is gone."""
        found = hashlib.sha256()
        with suppress(FileNotFoundError):
            for block in self.blocks(location):
                found.update(block)
            return found.hexdigest()
        return None

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with _failing_as_os_error():
                yield
        except FileNotFoundError:
            self.check_owner()
            raise

    def _put(self, location: str, content: bytes) -> None:
        if self.folder is not None:
            _write_durably(self.folder / location, content)
        else:
            with _failing_as_os_error():
                self._files.pipe_file(self._path(location), content)

    def files_in(self, folder: str) -> Iterator[StoredFile]:
        """Listed one subfolder at a time, so that a large archive is never all in memory."""
        for entry in self._entries(self._path(folder)):
            below = [] if entry["name"] == self._path(MARK) else [entry]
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
        for count, location in enumerate(locations):
            try:
                if not count:
                    with _failing_as_os_error():
                        self.check_owner()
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
