"""One point of a sweep with its own curves, chosen by a slider for each varied input."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from fastapi import Request, Response
from sqlalchemy import func, select

from denpa.plots import BarPlot, LinePlot, PolarPlot, SmithPlot
from denpa.studies.sweep import SweepPlan, Varied
from denpa.studies.sweep_plots import is_numeric
from denpa_gateway.access import Services
from denpa_gateway.api.jobs import read_job
from denpa_gateway.api.studies import read_study
from denpa_gateway.web.formatting import quantity
from denpa_gateway.web.pages import Chart, page_router, render
from denpa_gateway.web.results.digest import digest_of
from denpa_gateway.web.results.limits import measured_plots
from denpa_gateway.web.results.menus import Menus
from denpa_gateway.web.results.stored import blaming_import, plots_of
from denpa_gateway.web.sessions import Reader
from denpa_store.archive.studies import get_study
from denpa_store.backends.tables import Job, State

router = page_router("/sweeps")


class Slider(NamedTuple):
    name: str
    label: str
    stops: int
    position: int
    value: str


@router.get("/{study_id}/point")
def sweep_point(request: Request, user: Reader, services: Services, study_id: str) -> Response:
    store, study = services.store, read_study(services.store, "sweep", study_id, user)
    with store.read() as session:
        plan = SweepPlan.model_validate(get_study(session, "sweep", study_id).plan)
        solved = select(func.min(Job.point)).where(Job.study_id == study_id, Job.state == State.SUCCEEDED)
        sliders, point = _sliders(plan, request.query_params, session.scalar(solved) or 0)
        job_id = session.scalar(select(Job.id).where(Job.study_id == study_id, Job.point == point))
    job = read_job(store, job_id, user) if job_id else None
    digest, menus, chart = digest_of(job) if job and job.summary else None, Menus(request.query_params), None
    if job and digest:
        with blaming_import(job):
            plots = [*measured_plots(store, job, digest.requirements, every=True), *plots_of(store, job)]
        plots.sort(key=lambda plot: not isinstance(plot, LinePlot | PolarPlot | SmithPlot | BarPlot))
        # By name, since a title may quote the point's own values.
        names = [plot.name.replace("_", " ") for plot in plots]
        chosen = plots[menus.pick("plot", "Plot", names)] if plots else None
        chart = chosen and Chart.of(chosen)
    shown = {"sliders": sliders, "menus": menus.shown, "job": job, "digest": digest, "chart": chart}
    return render(request, "sweep_point.html", study=study, point=point, **shown)


def _sliders(plan: SweepPlan, asked: Mapping[str, str], usual: int) -> tuple[list[Slider], int]:
    """And the number of the point that they choose, at first `usual`. The rows of a table share one slider."""

    def position(name: str, count: int, otherwise: int) -> int:
        text = asked.get(name, "")
        return min(int(text), count - 1) if text.isdecimal() and len(text) < 12 else otherwise

    if not plan.is_grid and len(plan.axes) > 1:
        row = position("row", plan.total, usual)
        values = ", ".join(f"{axis.path} = {_shown(axis, row)}" for axis in plan.axes)
        return [Slider("row", "Point", plan.total, row, values)], row
    sliders, places, usual_places = [], [], np.unravel_index(usual, plan.shape)
    for number, axis in enumerate(plan.axes):
        name, count = f"axis-{number}", len(axis.values)
        rising = np.argsort(axis.labels, kind="stable") if is_numeric(axis) else np.arange(count)
        chosen = position(name, count, rising.tolist().index(usual_places[number]))
        places.append(int(rising[chosen]))
        sliders.append(Slider(name, axis.path, count, chosen, _shown(axis, places[-1])))
    return sliders, int(np.ravel_multi_index(places, plan.shape))


def _shown(axis: Varied, place: int) -> str:
    return quantity(axis.values[place], axis.unit)
