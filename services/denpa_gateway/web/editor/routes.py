"""Opening, checking and submitting a job in the editor."""

import hashlib
import secrets
from dataclasses import dataclass, field, replace
from functools import partial

from fastapi import Request, Response
from pydantic import BaseModel

from denpa.errors import DenpaError, Issue, JobError
from denpa.formats.job_file import line_of
from denpa.model.base import validate
from denpa.solvers.core.examples import all_examples
from denpa.solvers.core.running import preview
from denpa.studies.parsing import Parsed, sample_of
from denpa.studies.schedule import ScheduleSpec
from denpa.studies.spec import work_type
from denpa_gateway.access import Backend, Services
from denpa_gateway.api import jobs as job_api
from denpa_gateway.api import schedules as schedule_api
from denpa_gateway.api import solvers as solver_api
from denpa_gateway.api import studies as study_api
from denpa_gateway.api import uploads as upload_api
from denpa_gateway.api.inputs import parse_document
from denpa_gateway.problems import problem_of
from denpa_gateway.web import jobs, schedules, studies
from denpa_gateway.web.editor.arrays import arrays_seen
from denpa_gateway.web.editor.blanks import blank_job
from denpa_gateway.web.editor.design import describe_variables
from denpa_gateway.web.editor.edits import Edit, apply, work_steps
from denpa_gateway.web.editor.files import add_file_facts
from denpa_gateway.web.editor.form import Form, form_of
from denpa_gateway.web.forms import Posted
from denpa_gateway.web.job_text import dump, value_at
from denpa_gateway.web.pages import Chart, page_router, redirect, render
from denpa_gateway.web.sessions import Member, Reader
from denpa_store.archive import submission
from denpa_store.backends.tables import User
from denpa_store.errors import NotFound
from denpa_store.store import Store

_MAX_SEARCHED_FOR_LINES = 100_000
_DEAR_SECONDS = 0.2
router = page_router()


class Changes(BaseModel):
    text: str
    edit: Edit | None = None
    sections: bool = False
    """Whether a kind that has a view should draw its flat pictures too."""


@dataclass
class _Check:
    """All that is known of a text before it runs."""

    form: Form = field(default_factory=Form)
    issues: list[Issue] = field(default_factory=list)
    estimate: solver_api.EstimateView | None = None
    charts: list[Chart] = field(default_factory=list)


@router.get("/editor")
def open_editor(request: Request, user: Reader, services: Services) -> Response:
    """Starts from an `example`, a bare `kind`, or a `job`, `sweep`, `optimization` or `schedule` of the archive."""
    text = _first_text(user, services, dict(request.query_params))
    return _render(request, user, services.store, text)


@router.post("/editor/changes")
def change(request: Request, user: Reader, services: Services, changes: Changes) -> Response:
    """Answers with the editor as it is after the edit."""
    text = changes.text if changes.edit is None else apply(changes.text, changes.edit)
    return _render(request, user, services.store, text, sections=changes.sections)


@router.post("/editor")
def submit(request: Request, user: Member, services: Services, posted: Posted) -> Response:
    text = posted.get("text", "")
    # A double click sends the same text from the same page, and makes one job.
    request_key = hashlib.sha256((posted.get("page_key", secrets.token_hex()) + text).encode()).hexdigest()
    try:
        document = parse_document(services.store, text)
        if work_steps(document):
            schedule = schedule_api.create_schedule(user, services, document, request_key)
            if schedule.webhook_secret:
                return schedules.render_schedule(request, schedule)
            return redirect(f"/schedules/{schedule.id}")
        written_as = work_type(document)
        if written_as != "job":
            return redirect(
                f"/{written_as}s/{study_api.submit_study(services, user, written_as, document, request_key)}"
            )
        job_id, is_new_work = job_api.accept_job(services, user, document, request_key)
        return redirect(f"/jobs/{job_id}{'' if is_new_work else '?known=true'}")
    except DenpaError as error:
        return _render(request, user, services.store, text, error)


@router.post("/uploads", status_code=201)
async def upload(request: Request, user: Member, services: Services) -> upload_api.UploadView:
    return await upload_api.upload(user, services, request)


def _first_text(user: User, services: Backend, source: dict[str, str]) -> str:
    store = services.store
    if "example" in source:
        if source["example"] not in all_examples():
            raise NotFound(f"there is no example {source['example']}")
        return all_examples()[source["example"]].text_with_hashes()
    if "job" in source:
        return dump(jobs.document_of(job_api.read_job(store, source["job"], user)))
    if "schedule" in source:
        return dump(schedules.document_of(schedule_api.get_schedule(user, services, source["schedule"])))
    for study_type in ("sweep", "optimization"):
        if study_type in source:
            return dump(studies.document_of(study_api.read_study(store, study_type, source[study_type], user)))
    if "kind" in source:
        return dump(blank_job(solver_api.find_solver(source["kind"]).kind))
    return ""


def _render(
    request: Request, user: User, store: Store, text: str, refusal: DenpaError | None = None, sections: bool = False
) -> Response:
    check = _check(store, user, text, sections)
    issues = check.issues or (_issues_of(refusal) if refusal else [])
    lines = [line_of(text, one.path) if len(text) <= _MAX_SEARCHED_FOR_LINES else None for one in issues]
    return render(
        request,
        "editor.html",
        problem_of(refusal)[0].status if refusal else 200,
        text=text,
        form=check.form,
        faults=list(zip(issues, check.form.place(issues), lines, strict=True)),
        estimate=check.estimate,
        is_dear=bool(check.estimate and check.estimate.seconds > _DEAR_SECONDS * check.estimate.points),
        charts=check.charts,
        has_view=check.form.has_view,
        root="job.params." if check.form.schedule else "params.",
        page_key=secrets.token_hex(16),
    )


def _issues_of(error: DenpaError) -> list[Issue]:
    return list(error.issues) if isinstance(error, JobError) else [Issue("", str(error))]


def _check(store: Store, user: User, text: str, sections: bool) -> _Check:
    if not text.strip():
        return _Check()
    try:
        document = parse_document(store, text)
    except DenpaError as error:
        return _Check(issues=_issues_of(error))
    check, base = _Check(form_of(document, partial(arrays_seen, store, user))), work_steps(document)
    describe_variables(check.form.variables, text)
    add_file_facts(store, user, check.form, document)
    try:
        if base:
            validate(ScheduleSpec, document)
    except JobError as error:
        check.issues += error.issues
    if not isinstance(work := value_at(document, base), dict):
        return check
    try:
        look = _estimate_alone if check.form.has_view and not sections else _estimate_and_preview
        check.estimate, charts = submission.examine(store, user, work, look)
        note = "" if check.form.type == "job" else ", at one of the points"
        check.charts = [replace(chart, title=chart.title + note) for chart in charts]
    except DenpaError as error:
        check.issues += [
            Issue(".".join([*map(str, base), one.path]).strip("."), one.message) for one in _issues_of(error)
        ]
    return check


def _estimate_alone(store: Store, parsed: Parsed) -> tuple[solver_api.EstimateView, list[Chart]]:
    estimate = solver_api.estimate_view(store, parsed)
    if estimate.refusal:
        raise JobError.at("params", estimate.refusal)
    return estimate, []


def _estimate_and_preview(store: Store, parsed: Parsed) -> tuple[solver_api.EstimateView, list[Chart]]:
    return _estimate_alone(store, parsed)[0], [Chart.of(plot) for plot in preview(sample_of(parsed))]
