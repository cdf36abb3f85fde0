"""The page of a sweep or an optimisation, which fills in as its points finish."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from sqlalchemy import select

from denpa.errors import FormatError, JobError
from denpa.formats.job_file import parse_value
from denpa.model.base import validate
from denpa.model.measures import Measure
from denpa.plots import Plot
from denpa.solvers.core.verdict import outline
from denpa.studies.optimization import SearchPlan
from denpa.studies.outputs import ArrayView
from denpa.studies.points import PointResult
from denpa.studies.sweep import SweepPlan
from denpa_gateway.access import Services
from denpa_gateway.api import downloads
from denpa_gateway.api import studies as api
from denpa_gateway.api.jobs import read_job
from denpa_gateway.api.studies import Action, StudyType
from denpa_gateway.api.views import JobView, StudyView, job_views
from denpa_gateway.web.forms import Posted, labels_of
from denpa_gateway.web.jobs import labels_in
from denpa_gateway.web.pages import Chart, page_router, redirect, render
from denpa_gateway.web.projects import joined_projects
from denpa_gateway.web.results.digest import survey_of
from denpa_gateway.web.results.shown import ShownResult, shown_result
from denpa_gateway.web.sessions import Member, Reader
from denpa_store.archive.studies import get_study
from denpa_store.backends.tables import Job, State, User
from denpa_store.store import Store

_PAGE = 25
_MAX_COLUMNS = 6


def document_of(study: StudyView) -> dict[str, Any]:
    """The file that would make this study again, with its labels as they are now."""
    return labels_in(study) | {key: v for key, v in (study.spec or {}).items() if key not in {"name", "tags", "notes"}}


def columns_of(
    study: StudyView, plan: SweepPlan | SearchPlan, points: Sequence[JobView | PointResult], plots: Sequence[Plot]
) -> tuple[dict[str, str | None], dict[str, str]]:
    """The varied inputs and the summary values that a table of points shows, each with its unit."""
    units = {key: unit for one in points for key, unit in one.units.items()}
    own = [*plan.design.specification, *plan.design.measures]
    if isinstance(plan, SweepPlan):
        varied = {axis.path: axis.unit for axis in plan.axes}
        summary = next((one.summary for one in points if one.summary), {})
        plotted = [key for key in units if key.lower() in {plot.name for plot in plots}]
        keys = [*outline(study.kind, summary, own).leading, *plotted, *units]
    else:
        varied = {variable.path: variable.unit for variable in plan.variables}
        units = {goal.key: goal.unit for goal in plan.objectives} | (study.search.units if study.search else {})
        keys = [*(goal.key for goal in plan.objectives), *(condition.name for condition in plan.constraints), *own]
    return varied, {key: units.get(key, "") for key in list(dict.fromkeys(keys))[:_MAX_COLUMNS]}


def best_result(store: Store, study: StudyView, user: User) -> tuple[JobView, ShownResult] | None:
    """Of an optimisation, so far."""
    if not (study.search and study.search.best):
        return None
    job = read_job(store, study.search.best.job_id, user)
    return job, shown_result(store, job)


def router_of(study_type: StudyType) -> APIRouter:
    router = page_router(f"/{study_type}s")

    @router.get("/{study_id}")
    def study_page(
        request: Request,
        user: Reader,
        services: Services,
        study_id: str,
        page: Annotated[int, Query(ge=1, le=10**6)] = 1,
        state: State | None = None,
        of: str = "",
    ) -> Response:
        study = api.read_study(services.store, study_type, study_id, user)
        with services.store.read() as session:
            outputs = downloads.study_outputs(services.store, get_study(session, study_type, study_id))
            query = select(Job).where(Job.study_id == study_id, *([Job.state == state] if state else []))
            jobs = session.scalars(query.order_by(Job.number).offset((page - 1) * _PAGE).limit(_PAGE + 1)).all()
            points = job_views(session, jobs[:_PAGE])
        plan, plots = outputs.plan, outputs.plots() if study.counts[State.SUCCEEDED] else []
        view, refusal = {key: request.query_params.get(key, "") for key in ArrayView.model_fields}, None
        has_arrays = isinstance(plan, SweepPlan) and bool(plots)
        drawn: list[Chart] = []
        if of and has_arrays:
            try:
                chosen = {key: parse_value(text) if key == "at" else text for key, text in view.items() if text}
                drawn = [Chart.of(outputs.array_plot(validate(ArrayView, chosen)).model_copy(update={"name": "drawn"}))]
            except (JobError, FormatError) as error:
                refusal = str(error)
        varied, columns = columns_of(study, plan, points, plots)
        usual = {"s", *(one.of for one in plan.design.measures.values() if isinstance(one, Measure))}
        return render(
            request,
            "study.html",
            study=study,
            projects=joined_projects(user, services),
            document=document_of(study),
            charts=[Chart.of(plot) for plot in plots],
            survey=survey_of(study.kind, plan.design, outputs.points(with_arrays=False)),
            varied=varied,
            arrays=sorted(outputs.arrays.names(), key=lambda name: name not in usual) if has_arrays else [],
            view=view,
            drawn=drawn,
            refusal=refusal,
            columns=columns,
            best=best_result(services.store, study, user),
            points=points,
            page=page,
            has_more=len(jobs) > _PAGE,
            shown_state=state,
        )

    @router.get("/{study_id}/files/{name}")
    def study_file(request: Request, user: Reader, services: Services, study_id: str, name: str) -> Response:
        return api.read_study_file(request, services.store, user, study_type, study_id, name)

    @router.post("/{study_id}/labels")
    def label_study(user: Member, services: Services, study_id: str, posted: Posted) -> Response:
        changes = validate(api.StudyChanges, labels_of(posted).model_dump(exclude_unset=True))
        api.change_study(services.store, user, study_type, study_id, changes)
        return redirect(f"/{study_type}s/{study_id}")

    @router.post("/{study_id}/{action}")
    def act_on_study(user: Member, services: Services, study_id: str, action: Literal[Action, "delete"]) -> Response:
        if action == "delete":
            api.remove_study(services.store, user, study_type, study_id)
            return redirect("/")
        api.act_on_study(services, user, study_type, study_id, action)
        return redirect(f"/{study_type}s/{study_id}")

    return router
