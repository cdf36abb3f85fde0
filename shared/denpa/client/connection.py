"""Requests that ride out a restart of the gateway, and its problem documents as exceptions."""

import hashlib
import re
import time
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import httpx

from denpa.errors import DenpaError, Issue, JobError

_PASSING_STATUSES = {429, 502, 503, 504}
_DOWNLOAD_TRIES = 5
# A server that has never answered is more likely mistyped than restarting.
_FIRST_CONTACT_SECONDS = 10.0
CONNECTION_LIMITS = httpx.Limits(keepalive_expiry=2)
"""The gateway closes a connection that has idled for 5 s, and a request sent in that instant would be lost."""


class ServerError(DenpaError):
    """The server refused a request, or is out of reach, in which case `status` is `None`."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Connection:
    def __init__(self, url: str, token: str, patience: float) -> None:
        self.url, self._patience, self._has_answered = url, patience, False
        if not url.startswith(("http://", "https://")) or not (token.isascii() and token.isprintable()):
            raise ServerError("the server's address must start with http:// or https://, and the token be plain text")
        try:
            # A lab's proxy cannot reach this machine's own loopback, and must not see the token.
            is_local = httpx.URL(url).host in {"127.0.0.1", "localhost", "::1"}
        except httpx.InvalidURL as error:
            raise ServerError(f"{url} is not a valid address: {error}") from None
        self.http = httpx.Client(
            base_url=f"{url}/v1",
            headers={"Authorization": f"Bearer {token}"},
            timeout=httpx.Timeout(600, connect=10),
            limits=CONNECTION_LIMITS,
            trust_env=not is_local,
        )

    def unreachable(self, error: httpx.TransportError) -> ServerError:
        return ServerError(f"cannot reach {self.url}: {str(error) or type(error).__name__}")

    def request(
        self, method: str, path: str, *, repeatable: bool = False, stream: bool = False, **options: Any
    ) -> httpx.Response:
        """A request that may have arrived is sent again only if it is a GET or `repeatable`."""
        repeatable, failing_since, pause = repeatable or method == "GET", None, 0.1
        while True:
            try:
                response = (
                    self.http.send(self.http.build_request(method, path, **options), stream=True)
                    if stream
                    else self.http.request(method, path, **options)
                )
                if not response.is_success:
                    response.read()
            except httpx.TransportError as error:
                failure = self.unreachable(error)
                is_safe = repeatable or isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
            else:
                self._has_answered = True
                if response.status_code not in _PASSING_STATUSES:
                    return checked(response)
                failure = ServerError(f"{self.url} is not ready: {_detail(response)}", response.status_code)
                is_safe = repeatable or response.status_code == 429
            failing_since = failing_since or time.monotonic()
            patience = self._patience if self._has_answered else min(self._patience, _FIRST_CONTACT_SECONDS)
            if not is_safe or time.monotonic() - failing_since >= patience:
                raise failure
            time.sleep(pause)
            pause = min(2 * pause, 2.0)

    def download(self, route: str, path: Path, **options: Any) -> Path:
        """Stream a file to `path`, which appears only once it is whole. A broken transfer goes on where it stopped."""
        path.parent.mkdir(parents=True, exist_ok=True)
        draft, headers = path.with_name(f".{path.name}.part"), {"Accept-Encoding": "identity"}
        try:
            with draft.open("w+b") as file:
                for tries_left in reversed(range(_DOWNLOAD_TRIES)):
                    with closing(self.request("GET", route, stream=True, headers=headers, **options)) as response:
                        tag = response.headers.get("etag", "")
                        if response.status_code != 206:
                            file.seek(0)
                            file.truncate()
                        try:
                            file.writelines(response.iter_bytes())
                            break
                        except httpx.TransportError as error:
                            if not tries_left:
                                raise self.unreachable(error) from None
                            headers |= {"Range": f"bytes={file.tell()}-", "If-Range": tag}
                file.seek(0)
                if re.fullmatch('"[0-9a-f]{64}"', tag) and hashlib.file_digest(file, "sha256").hexdigest() != tag[1:-1]:
                    raise ServerError(f"{path.name} does not have the hash that it was stored with", 410)
            return draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def json(self, method: str, path: str, **options: Any) -> dict[str, Any]:
        response = self.request(method, path, **options)
        try:
            return dict(response.json()) if response.content else {}
        except (ValueError, TypeError):
            raise ServerError(f"{self.url} does not answer like a Denpa server", response.status_code) from None

    def items(self, path: str, query: Mapping[str, Any] | None = None) -> Iterator[dict[str, Any]]:
        """Every item of a list, a page at a time."""
        params = {key: value for key, value in (query or {}).items() if value is not None}
        while True:
            page = self.json("GET", path, params=params)
            yield from page["items"]
            if page["next"] is None:
                return
            params["cursor"] = page["next"]


def checked(response: httpx.Response) -> httpx.Response:
    if response.is_success:
        return response
    if errors := _problem(response).get("errors"):
        raise JobError(Issue(error["path"], error["message"]) for error in errors)
    raise ServerError(_detail(response), response.status_code)


def _problem(response: httpx.Response) -> dict[str, Any]:
    is_problem = response.headers.get("content-type", "").startswith("application/problem+json")
    return dict(response.json()) if is_problem else {}


def _detail(response: httpx.Response) -> str:
    return str(
        _problem(response).get("detail") or f"the server answered {response.status_code} {response.reason_phrase}"
    )
