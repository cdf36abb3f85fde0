"""Sends a file as a stream, whole or the part that a `Range` header asks for."""

import hashlib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

from fastapi import HTTPException, Request, Response
from fastapi.responses import StreamingResponse

from denpa_store.backends.storage import BLOCK_BYTES

_MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "gif": "image/gif",
    "json": "application/json",
    "nc": "application/x-netcdf",
    "pdf": "application/pdf",
    "png": "image/png",
    "svg": "image/svg+xml",
    "zip": "application/zip",
}


@dataclass(frozen=True)
class Download:
    size: int
    sha256: str
    blocks: Callable[[int, int], Iterator[bytes]]
    """From one offset up to another."""

    @classmethod
    def of(cls, content: bytes) -> "Download":
        return cls(len(content), hashlib.sha256(content).hexdigest(), lambda start, stop: iter([content[start:stop]]))

    @classmethod
    def of_file(cls, file: IO[bytes]) -> "Download":
        """Sending it closes the file."""

        def blocks(start: int, stop: int) -> Iterator[bytes]:
            with file:
                file.seek(start)
                while block := file.read(min(BLOCK_BYTES, stop - file.tell())):
                    yield block

        file.seek(0)
        digest = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
        return cls(file.tell(), digest, blocks)


def send(request: Request, file: Download, name: str) -> Response:
    # The sandbox keeps a file's scripts, as in an SVG from an imported bundle, from running under this origin.
    headers = {
        "Content-Disposition": f'attachment; filename="{re.sub("[^A-Za-z0-9._-]", "_", name)}"',
        "Content-Security-Policy": "sandbox; default-src 'none'",
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "private, no-cache",
        "Accept-Ranges": "bytes",
        "ETag": f'"{file.sha256}"',
    }
    is_same_file = request.headers.get("if-range", headers["ETag"]) == headers["ETag"]
    part = _part(request.headers.get("range", ""), file.size) if is_same_file else None
    start, stop = part or (0, file.size)
    headers["Content-Length"] = str(stop - start)
    headers |= {"Content-Range": f"bytes {start}-{stop - 1}/{file.size}"} if part else {}
    status, media_type = 206 if part else 200, _MEDIA_TYPES.get(name.rpartition(".")[2], "application/octet-stream")
    if stop - start <= BLOCK_BYTES:
        return Response(b"".join(file.blocks(start, stop)), status, headers, media_type)
    return StreamingResponse(file.blocks(start, stop), status, headers, media_type)


def _part(header: str, size: int) -> tuple[int, int] | None:
    """`None` for all of it, which is also the answer to several ranges, or to one that makes no sense."""
    found = re.fullmatch(r"bytes=(\d{0,18})-(\d{0,18})", header.strip(), re.ASCII | re.IGNORECASE)
    if found is None or not any(found.groups()):
        return None
    first, last = found.groups()
    if first and last and int(last) < int(first):
        return None
    start = int(first) if first else max(size - int(last), 0)
    if start >= size:
        raise HTTPException(416, f"The file has {size} bytes.", {"Content-Range": f"bytes */{size}"})
    return start, min(int(last) + 1, size) if first and last else size
