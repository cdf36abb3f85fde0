"""Several jobs side by side: their curves overlaid, their summaries, and the inputs that differ."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Annotated, Any

from fastapi import Query, Request, Response

from denpa.errors import JobError
from denpa.model.files import chosen_part, is_file_reference
from denpa.model.paths import unit_at
from denpa.plots import BarPlot, LinePlot, Plot, PolarPlot, Series, SmithPlot
from denpa.plots.interactive import DASHES
from denpa.solvers.core.running import parse_job
from denpa_gateway.access import Services
from denpa_gateway.api.inputs import JobSearch
from denpa_gateway.api.jobs import list_jobs, read_job
from denpa_gateway.api.views import JobView
from denpa_gateway.web.formatting import quantity
from denpa_gateway.web.jobs import plots_of
from denpa_gateway.web.pages import Chart, page_router, render
from denpa_gateway.web.sessions import Reader
from denpa_store.archive.uploads import digests_named
from denpa_store.store import Store

MAX_JOBS = len(DASHES)
_MAX_ROWS = 200
_Curves = LinePlot | PolarPlot | SmithPlot | BarPlot
router = page_router()


@dataclass(frozen=True)
class _Row:
    name: str
    cells: list[str | None]
    """For each job; `None` if it has no such value."""
    differs: bool = True


@router.get("/compare")
def compare_page(
    request: Request, user: Reader, services: Services, job: Annotated[list[str] | None, Query()] = None
) -> Response:
    job_ids = list(dict.fromkeys(job or []))
    jobs = [read_job(services.store, job_id, user) for job_id in job_ids[:MAX_JOBS]]
    similar = JobSearch(kind=jobs[0].kind if jobs else None, state="succeeded", limit=40)
    inputs = _differing_inputs(services.store, jobs) if len(jobs) > 1 else []
    return render(
        request,
        "compare.html",
        jobs=dict(zip(ascii_uppercase, jobs, strict=False)),
        left_out=len(job_ids) - len(jobs),
        max_jobs=MAX_JOBS,
        candidates=[one for one in list_jobs(user, services, similar).items if one.id not in job_ids],
        inputs=inputs[:_MAX_ROWS],
        more_inputs=max(len(inputs) - _MAX_ROWS, 0),
        summary=_summary_rows(jobs),
        charts=list(_charts([plots_of(services.store, one) for one in jobs])),
    )


def _summary_rows(jobs: Sequence[JobView]) -> list[_Row]:
    rows = []
    for key in dict.fromkeys(key for job in jobs for key in job.summary):
        cells = [quantity(job.summary[key], job.units.get(key)) if key in job.summary else None for job in jobs]
        rows.append(_Row(key, cells, differs=len(set(cells)) > 1))
    return rows


def _differing_inputs(store: Store, jobs: Sequence[JobView]) -> list[_Row]:
    """Of the normalised inputs, so that 1 mm and 1000 um, or a default and its value, are the same."""
    normalised = [(job.provenance or {}).get("inputs") or {} for job in jobs]
    leaves = [{"kind": job.kind} | dict(_leaves(inputs)) for job, inputs in zip(jobs, normalised, strict=True)]
    units = [_unit_finder(store, job.kind, inputs) for job, inputs in zip(jobs, normalised, strict=True)]
    rows = []
    for path in dict.fromkeys(path for one in leaves for path in one):
        values = [one.get(path) for one in leaves]
        if any(_identity(value) != _identity(values[0]) for value in values):
            pairs = zip(values, units, strict=True)
            rows.append(_Row(path, [None if value is None else quantity(value, unit(path)) for value, unit in pairs]))
    return rows


def _identity(value: Any) -> Any:
    return (value.get("sha256"), chosen_part(value)) if is_file_reference(value) else value


def _leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """A list of numbers is one leaf, and so is a file."""
    is_branch = isinstance(value, list) and any(isinstance(item, dict | list) for item in value)
    if is_branch or (isinstance(value, dict) and not is_file_reference(value)):
        for key, item in enumerate(value) if is_branch else value.items():
            yield from _leaves(item, f"{path}.{key}".lstrip("."))
    elif value != []:
        yield path, value


def _unit_finder(store: Store, kind: str, inputs: Mapping[str, Any]) -> Callable[[str], str | None]:
    if not store.are_light(digests_named(inputs)):
        return lambda _: None  # Values in SI are no reason to parse a large file here.
    try:
        params = parse_job({"kind": kind, "params": inputs}, store.uploaded_file).params
    except JobError:
        return lambda _: None
    return lambda path: unit_at(params, path)


def _charts(plots_by_job: Sequence[Sequence[Plot]]) -> Iterator[Chart]:
    """Curves over the same axes share a chart. Maps and pictures follow, each job's beside the others'."""
    curves: dict[tuple[Any, ...], dict[int, _Curves]] = {}
    pictures: dict[str, list[Plot]] = {}
    for position, plots in enumerate(plots_by_job):
        for plot in plots:
            if isinstance(plot, _Curves):
                axes = (getattr(plot, name, None) for name in ("x", "y", "radius"))
                curves.setdefault((plot.name, plot.type, *axes), {})[position] = plot
            else:
                titled = plot.model_copy(update={"title": f"{ascii_uppercase[position]}: {plot.title}"})
                pictures.setdefault(plot.name, []).append(titled)
    yield from (_overlay(plots) for plots in curves.values())
    yield from (Chart.of(plot) for plots in pictures.values() for plot in plots)


def _overlay(plots: Mapping[int, _Curves]) -> Chart:
    """Each job has a dash. It has a colour too, unless colours are needed to tell its own curves apart."""
    first = next(iter(plots.values()))
    owned = [(position, one) for position, plot in plots.items() for one in plot.series]
    labels = list(dict.fromkeys(one.label for _, one in owned))
    categories = list(dict.fromkeys(name for plot in plots.values() for name in getattr(plot, "categories", ())))
    series: list[Series] = []
    for position, one in owned:
        changes: dict[str, Any] = {
            "label": f"{ascii_uppercase[position]}: {one.label}".rstrip(": "),
            "color": position if len(labels) == 1 else None if categories else labels.index(one.label),
        }
        if isinstance(plot := plots[position], BarPlot):
            changes["x"] = [categories.index(plot.categories[int(index)]) for index in one.x]
        series.append(Series.model_validate(dict(one) | changes))
    merged: dict[str, Any] = {"series": series} | ({"categories": categories} if categories else {})
    for name in {"y_range", "radius_range"} & type(first).model_fields.keys():
        ranges = [getattr(plot, name) for plot in plots.values()]
        merged[name] = None if None in ranges else (min(low for low, _ in ranges), max(high for _, high in ranges))
    # Markers and titles can quote one job's own values, which would be wrong for the others.
    for name in {"markers", "bands"} & type(first).model_fields.keys():
        merged[name] = [
            part for part in getattr(first, name) if all(part in getattr(plot, name) for plot in plots.values())
        ]
    titles = {plot.title for plot in plots.values()}
    merged["title"] = first.title if len(titles) == 1 else first.name.replace("_", " ").capitalize()
    return Chart.of(first.model_copy(update=merged), [position for position, _ in owned])
