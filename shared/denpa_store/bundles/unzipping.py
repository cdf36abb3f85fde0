"""Reads a zip file that may be hostile. Members are asked for by name and never written out under it."""

import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from denpa.errors import FormatError
from denpa.units import describe, engineering

MAX_JSON_BYTES = 48 * 2**20
MAX_FILE_BYTES = 2 * 2**30
_MAX_DIRECTORY_BYTES = 32 * 2**20


class _ShortReads:
    """`zipfile` reads the whole directory at once, and makes it ten times as large in memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.is_limited = True

    def read(self, size: int = -1) -> bytes:
        if self.is_limited and size > _MAX_DIRECTORY_BYTES:
            raise FormatError("the bundle holds too many files; export less at a time")
        return self._file.read(size)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)


class BoundedZip:
    """Each member can be read once, so all that comes out is bounded by the sizes that the directory declares."""

    def __init__(self, file: IO[bytes], max_bytes: int) -> None:
        reader = _ShortReads(file)
        with _damage_as_format_error("the bundle"):
            self._archive = zipfile.ZipFile(reader)
        reader.is_limited = False
        members = [member for member in self._archive.infolist() if not member.filename.endswith("/")]
        self._unread = {member.filename: member for member in members}
        if len(self._unread) < len(members):
            raise FormatError("the bundle holds two files of one name")
        if (size := sum(member.file_size for member in members)) > max_bytes:
            limit = engineering(max_bytes, "B")
            raise FormatError(f"the bundle unpacks to {engineering(size, 'B')}, and the limit is {limit}")

    def read(self, name: str, max_bytes: int = MAX_FILE_BYTES) -> bytes:
        member = self._take(name)
        if member.file_size > max_bytes:
            raise FormatError(f"{name} is over the limit of {engineering(max_bytes, 'B')}")
        with _damage_as_format_error(name), self._archive.open(member) as file:
            return file.read(member.file_size + 1)  # With no size, it would inflate first and cut afterwards.

    def json(self, name: str) -> Any:
        return _parsed(self.read(name, MAX_JSON_BYTES), name)

    def json_lines(self, name: str) -> Iterator[Any]:
        member = self._take(name)
        with _damage_as_format_error(name), self._archive.open(member) as file:
            while line := file.readline(MAX_JSON_BYTES):
                yield _parsed(line, name)

    def check_all_read(self) -> None:
        if self._unread:
            raise FormatError(f"{describe(next(iter(self._unread)))} does not belong in the bundle")

    def _take(self, name: str) -> zipfile.ZipInfo:
        member = self._unread.pop(name, None)
        if member is None:
            raise FormatError(f"{name} is missing from the bundle, or is named twice")
        # The other methods cannot be unpacked a part at a time.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise FormatError(f"{name} is packed in a way that is not supported; use deflate")
        return member


def _parsed(text: bytes, name: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise FormatError(f"{name} is not valid JSON") from None


@contextmanager
def _damage_as_format_error(name: str) -> Iterator[None]:
    try:
        yield
    except FormatError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OverflowError, OSError) as error:
        raise FormatError(f"{name} is damaged, or this is not a zip file: {error}") from None
