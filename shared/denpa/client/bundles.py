"""Bundles to and from a server, streamed so that none need fit in memory."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import httpx

from denpa.client.connection import Connection

_BLOCK_BYTES = 2**20
# The server packs or checks the whole bundle before it answers.
_TIMEOUT = httpx.Timeout(3600, connect=10)


class _FileBody:
    """Starts from the beginning each time, so that the request can be repeated."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def __iter__(self) -> Iterator[bytes]:
        with self._path.open("rb") as file:
            while block := file.read(_BLOCK_BYTES):
                yield block


def download_bundle(connection: Connection, ids: Sequence[str], path: Path) -> Path:
    return connection.download("/bundles", path, params={"id": list(ids)}, timeout=_TIMEOUT)


def upload_bundle(connection: Connection, path: Path, project: str | None = None) -> list[dict[str, Any]]:
    headers = {"Content-Type": "application/zip", "Content-Length": str(path.stat().st_size)}
    options: dict[str, Any] = {"content": _FileBody(path), "headers": headers, "timeout": _TIMEOUT}
    options |= {"params": {"project": project}} if project else {}
    return list(connection.json("POST", "/bundles", repeatable=True, **options)["items"])
