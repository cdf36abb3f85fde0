"""Parts of requests that several routes take."""

from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from fastapi import Depends, Header, Query, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from denpa.errors import JobError
from denpa.formats.job_file import parse_job_text
from denpa.model.base import Model
from denpa.model.job import Name, Notes, Tags
from denpa.model.placement import Priority, ProjectName, WorkerLabels
from denpa.studies.conditions import Condition
from denpa_gateway.access import Services
from denpa_store.archive.search import Filter
from denpa_store.archive.submission import parse_text
from denpa_store.hosting.helper import HELPER
from denpa_store.store import Store

_SHORT_TEXT_BYTES = 2**15
_INSTANT_JSON_BYTES = 2**11


def parse_document(store: Store, content: bytes | str, name: str = "job.yaml") -> dict[str, Any]:
    """YAML and TOML are slow to read, so a long text goes to the helper process."""
    if len(content) <= _SHORT_TEXT_BYTES or name.endswith(".json"):
        return parse_job_text(content, name)
    return HELPER.call(0, parse_text, store, content, name)


async def _document(request: Request, services: Services) -> dict[str, Any]:
    media_type = request.headers.get("content-type", "")
    ending = next((name for name in ("json", "toml") if name in media_type), "yaml")
    if len(body := await request.body()) <= _INSTANT_JSON_BYTES and ending == "json":
        return parse_job_text(body, "request.json")  # In less time than it takes to wake a thread.
    return await run_in_threadpool(parse_document, services.store, body, f"request.{ending}")


Document = Annotated[dict[str, Any], Depends(_document)]
"""A job file as the body: JSON, TOML or YAML, by its content type."""
RequestKey = Annotated[
    str | None,
    Header(alias="Idempotency-Key", max_length=100, description="A repeat with the same key creates nothing new."),
]
Wait = Annotated[float, Query(ge=0, allow_inf_nan=False, description="Seconds to wait for the end; at most 300 count.")]
RAW_BODY = {
    "requestBody": {"content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}
}
"""Describes, in the OpenAPI schema, a body that is a file's bytes."""


def document_body(example: dict[str, Any]) -> dict[str, Any]:
    """Describes a `Document` in the OpenAPI schema. `/v1/solvers/{kind}` has the schema of each kind's `params`."""
    content = {"schema": {"type": "object"}, "example": example}
    return {"requestBody": {"required": True, "content": {"application/json": content}}}


class Body(Model):
    """A JSON body. FastAPI needs its schema as the route is declared."""

    model_config = ConfigDict(defer_build=False)


class Labels(Body):
    """Only the keys that are sent change."""

    name: Name = ""
    notes: Notes = ""
    tags: Tags = ()
    project: ProjectName | None = None
    priority: Priority = "normal"
    worker_labels: WorkerLabels = ()


def _no_bare_number(text: Any) -> Any:
    if isinstance(text, str) and "-" not in text[1:]:
        raise ValueError(f"{text[:40]!r} is not a date such as 2031-04-01")
    return text


Moment = Annotated[datetime, BeforeValidator(_no_bare_number)]


def timestamp(moment: datetime | None) -> float | None:
    """A time without an offset is in UTC."""
    if moment is None:
        return None
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.fromtimestamp(0, UTC)).total_seconds()


class Search(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    kind: str | None = None
    owner: str | None = None
    state: Literal["queued", "running", "paused", "succeeded", "failed", "cancelled"] | None = None
    tag: Annotated[list[str], Field(max_length=8)] = []
    """May be repeated; all must be present."""
    q: Annotated[str | None, Field(max_length=200)] = None
    """Words to find in the name, the notes or the tags, or the start of an id."""
    project: str | None = None
    since: Moment | None = None
    until: Moment | None = None
    limit: Annotated[int, Field(ge=1, le=1000)] = 50
    cursor: Annotated[str | None, Field(pattern=r"^[0-9]{1,15}(\.[0-9]{1,9})?$")] = None
    """The `next` of the previous page."""

    def to_filter(self, **more: Any) -> Filter:
        dates = timestamp(self.since), timestamp(self.until)
        return Filter(self.kind, self.owner, self.state, self.tag, self.q, *dates, project=self.project, **more)


class JobSearch(Search):
    where: Annotated[list[str], Field(max_length=8)] = []
    """Such as `absorbed > 0.5` or `params.frequency < 3 GHz`. May be repeated."""
    study: str | None = None
    """Only the points of this sweep or optimisation."""
    order: Literal["newest", "oldest"] = "newest"
    points: bool = False
    """Also the points of all sweeps and optimisations."""

    def to_filter(self, **more: Any) -> Filter:
        try:
            conditions = [Condition.parse(text) for text in self.where]
        except ValueError as error:
            raise JobError.at("where", str(error)) from None
        return super().to_filter(where=conditions, study_id=self.study, points=self.points, **more)
