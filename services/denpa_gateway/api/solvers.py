"""The kinds of job, and what can be known of a job before it runs."""

from typing import Any

from fastapi import APIRouter
from pydantic import Field

from denpa.errors import JobError
from denpa.formats.job_file import parse_job_text
from denpa.solvers.core import Solver
from denpa.solvers.core.examples import all_examples
from denpa.solvers.core.registry import all_solvers, get_solver
from denpa.solvers.core.running import check_limits, estimate
from denpa.solvers.core.schema import params_schema
from denpa.studies.parsing import Parsed, point_count, sample_of
from denpa_gateway.access import Reader, Services
from denpa_gateway.api.inputs import Document, document_body
from denpa_gateway.api.jobs import EXAMPLE
from denpa_gateway.api.views import Page, View
from denpa_store.archive import submission
from denpa_store.archive.timings import correction_for
from denpa_store.errors import NotFound
from denpa_store.store import Store

router = APIRouter(tags=["solvers"])


class SolverEntry(View):
    kind: str
    title: str
    topic: str
    revision: int


class SolverView(SolverEntry):
    json_schema: dict[str, Any] = Field(serialization_alias="schema")
    """Of `params`."""
    outputs: dict[str, dict[str, str]]
    """The description and unit of each summary key."""
    example: dict[str, Any] | None
    """A job, ready to submit."""
    examples: dict[str, str]
    """Commented job files, by name."""


class EstimateView(View):
    seconds: float
    """On one core. For a sweep or optimisation, of all points, judged by one of them."""
    timings: int = 0
    """How many runs in the archive have corrected `seconds`."""
    memory_bytes: int
    threads: int
    detail: str
    points: int
    refusal: str | None
    """Why this server would refuse the job, if it would."""


@router.get("/solvers")
def list_solvers(_: Reader) -> Page[SolverEntry]:
    return Page(items=[SolverEntry.model_validate(solver) for solver in all_solvers()])


@router.get("/solvers/{kind}")
def describe_solver(_: Reader, kind: str) -> SolverView:
    solver = find_solver(kind)
    examples = {name: example.text_with_hashes() for name, example in all_examples().items() if example.kind == kind}
    first = examples.get(kind) or next(iter(examples.values()), None)
    return SolverView(
        **SolverEntry.model_validate(solver).model_dump(),
        json_schema=params_schema(solver.params),  # type: ignore[arg-type]  # A class is hashable.
        outputs={key: output._asdict() for key, output in solver.outputs.items()},
        example=parse_job_text(first) if first else None,
        examples=examples,
    )


@router.post("/estimates", openapi_extra=document_body(EXAMPLE))
def estimate_work(user: Reader, services: Services, document: Document) -> EstimateView:
    """Validates a job, sweep or optimisation, and queues nothing."""
    return submission.examine(services.store, user, document, estimate_view)


def estimate_view(store: Store, parsed: Parsed) -> EstimateView:
    cost, points = estimate(sample_of(parsed)), point_count(parsed)
    sample, refusal = sample_of(parsed), None
    with store.read() as session:
        correction = correction_for(session, sample.kind, sample.revision, cost.seconds, store.settings.lease_seconds)
    try:
        check_limits(cost, store.settings.max_job_memory, store.settings.max_job_seconds)
    except JobError as error:
        refusal = error.issues[0].message
    return EstimateView(
        seconds=min(cost.seconds * correction.factor * points, 1e300),
        timings=correction.timings,
        memory_bytes=int(min(cost.memory_bytes, 1e300)),
        threads=cost.threads,
        detail=cost.detail,
        points=points,
        refusal=refusal,
    )


def find_solver(kind: str) -> Solver[Any]:
    try:
        return get_solver(kind)
    except JobError as error:
        raise NotFound(error.issues[0].message) from None
