"""Every error as an RFC 9457 problem document."""

import json
import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from denpa.errors import DenpaError, FormatError, Issue, JobError
from denpa.model.base import issues_of
from denpa_store.archive.results import DamagedResult
from denpa_store.backends.database import OUTAGES
from denpa_store.errors import Conflict, Forbidden, NotFound, QuotaExceeded

MEDIA_TYPE = "application/problem+json"
_STATUS: dict[type[Exception], int] = {
    JobError: 422,
    FormatError: 422,
    NotFound: 404,
    Forbidden: 403,
    QuotaExceeded: 403,
    Conflict: 409,
    DamagedResult: 410,
    DenpaError: 422,
}
log = logging.getLogger(__name__)


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Issue] = []
    """For invalid input, each fault with the path of its field."""


DOCUMENTED: dict[int | str, dict[str, Any]] = {
    status: {"description": "A problem document", "content": {MEDIA_TYPE: {"schema": {"type": "object"}}}}
    for status in ("422", "4XX", "503")
}


def problem_of(error: Exception) -> tuple[Problem, Mapping[str, str]]:
    """What to tell the user about any error, and the headers that go with it."""
    if isinstance(error, RequestValidationError):
        error = JobError(_request_issues(error))
    if isinstance(error, HTTPException):
        return _problem(error.status_code, error.detail), error.headers or {}
    if isinstance(error, DenpaError):
        status = next(status for kind, status in _STATUS.items() if isinstance(error, kind))
        return _problem(status, str(error), error.issues if isinstance(error, JobError) else ()), {}
    if isinstance(error, OUTAGES):
        log.warning("the database or the storage is out of reach: %s", error)
        detail = "The database or the file storage is down, full or not mounted. Try again shortly."
        return _problem(503, detail), {"Retry-After": "2"}
    return _problem(500, "Denpa has a fault. The gateway's log has the details."), {}


def problem_response(error: Exception) -> Response:
    problem, headers = problem_of(error)
    # Escaped to ASCII, because the detail may quote text that is not valid Unicode.
    return Response(json.dumps(problem.model_dump()), problem.status, headers, MEDIA_TYPE)


def install_problem_handlers(app: FastAPI) -> None:
    def handle(_: Request, error: Exception) -> Response:
        return problem_response(error)

    for kind in (HTTPException, RequestValidationError, DenpaError, *OUTAGES, Exception):
        app.add_exception_handler(kind, handle)


def _problem(status: int, detail: str, issues: Sequence[Issue] = ()) -> Problem:
    return Problem.model_construct(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=list(issues))


def _request_issues(error: RequestValidationError) -> list[Issue]:
    issues = []
    for fault in error.errors()[:20]:
        place, *location = fault["loc"]
        if fault["type"] == "json_invalid":
            issues.append(Issue("", f"the body is not JSON: {fault['ctx']['error']}"))
        elif place == "body":
            issues += issues_of([{**fault, "loc": tuple(location)}], error.body)  # type: ignore[typeddict-item]
        else:
            issues += issues_of([fault], None, ".".join(map(str, location[:1])))
    return issues
