"""The parts of a job's page that have controls. Each is fetched on its own, and again when a control changes."""

from typing import Literal

from fastapi import Request, Response

from denpa.formats.packed_arrays import Arrays
from denpa_gateway.access import Services
from denpa_gateway.api.downloads import picture
from denpa_gateway.api.jobs import read_job
from denpa_gateway.api.sending import Download, send
from denpa_gateway.api.views import JobView
from denpa_gateway.web.pages import Chart, page_router, render
from denpa_gateway.web.results.fields import field_view
from denpa_gateway.web.results.menus import Menus
from denpa_gateway.web.results.panels import View, offered_views
from denpa_gateway.web.results.patterns import pattern_view
from denpa_gateway.web.results.stored import arrays_of, blaming_import, plots_of
from denpa_gateway.web.sessions import Reader
from denpa_store.errors import NotFound
from denpa_store.store import Store

router = page_router("/jobs/{job_id}/views")


@router.get("/{view}")
def show_view(request: Request, user: Reader, services: Services, job_id: str, view: View) -> Response:
    job, menus = read_job(services.store, job_id, user), Menus(request.query_params)
    with blaming_import(job):
        arrays, names = _arrays_for(services.store, job, view)
        if view == "pattern":
            return render(request, "pattern_view.html", pattern=pattern_view(arrays, names, menus), menus=menus.shown)
        field = field_view(arrays, names, plots_of(services.store, job), menus)
        shown = {"field": field, "chart": Chart.of(field.plot), "query": request.url.query}
    return render(request, "field_view.html", menus=menus.shown, view=view, **shown)


@router.get("/field/map.{ending}")
def field_picture(
    request: Request, user: Reader, services: Services, job_id: str, ending: Literal["png", "svg", "pdf"]
) -> Response:
    job = read_job(services.store, job_id, user)
    with blaming_import(job):
        arrays, names = _arrays_for(services.store, job, "field")
        plot = field_view(arrays, names, plots_of(services.store, job), Menus(request.query_params)).plot
        return send(request, Download.of(picture(plot, ending)), f"{plot.name}.{ending}")


def _arrays_for(store: Store, job: JobView, view: View) -> tuple[Arrays, list[str]]:
    arrays = arrays_of(store, job)
    if arrays is None or not (names := offered_views(arrays).get(view)):
        raise NotFound(f"job {job.id} has no {view} to show")
    return arrays, names
