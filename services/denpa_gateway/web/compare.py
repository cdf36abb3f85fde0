"""Several jobs side by side: their curves overlaid, their summaries, and the inputs that differ."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from string import ascii_uppercase
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import Query, Request, Response

from denpa.errors import JobError
from denpa.formats.tables import write_csv
from denpa.model.files import chosen_part, is_file_reference
from denpa.model.paths import unit_at
from denpa.plots import Plot
from denpa.plots.interactive import DASHES
from denpa.solvers.core.running import parse_job
from denpa.solvers.core.verdict import judge, outline
from denpa_gateway.access import Services
from denpa_gateway.api.downloads import picture
from denpa_gateway.api.inputs import JobSearch
from denpa_gateway.api.jobs import list_jobs, read_job
from denpa_gateway.api.sending import Download, send
from denpa_gateway.api.views import JobView
from denpa_gateway.web.formatting import quantity
from denpa_gateway.web.pages import Chart, page_router, render
from denpa_gateway.web.results.digest import design_of
from denpa_gateway.web.results.overlays import curves_csv, overlaid, without_dashes
from denpa_gateway.web.results.stored import plots_of
from denpa_gateway.web.sessions import Reader
from denpa_store.archive.uploads import digests_named
from denpa_store.errors import NotFound
from denpa_store.store import Store

MAX_JOBS = len(DASHES)
_MAX_ROWS = 200
_MAX_LABEL = 60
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
    inputs = _differing_inputs(services.store, jobs)
    labels = _labels(jobs, inputs)
    return render(
        request,
        "compare.html",
        jobs=dict(zip(ascii_uppercase, jobs, strict=False)),
        left_out=len(job_ids) - len(jobs),
        max_jobs=MAX_JOBS,
        candidates=[one for one in list_jobs(user, services, similar).items if one.id not in job_ids],
        variables=_differing_variables(jobs),
        inputs=inputs[:_MAX_ROWS],
        more_inputs=max(len(inputs) - _MAX_ROWS, 0),
        summary=_summary_rows(jobs),
        labels=dict(zip(ascii_uppercase, labels, strict=False)),
        verdicts=[judge(one.kind, one.summary, one.warnings, design_of(one).measures) for one in jobs],
        query=urlencode([("job", one.id) for one in jobs]),
        charts=[Chart.of(plot, owners) for plot, owners in _plots(services.store, jobs, labels)],
    )


@router.get("/compare/files/{name}")
def compare_file(
    request: Request, user: Reader, services: Services, name: str, job: Annotated[list[str], Query(max_length=MAX_JOBS)]
) -> Response:
    """`summary.csv`, `curves.csv`, or a plot as `NAME.png`, `NAME.svg` or `NAME.pdf`."""
    jobs = [read_job(services.store, job_id, user) for job_id in dict.fromkeys(job)]
    inputs = _differing_inputs(services.store, jobs)
    labels, (stem, _, ending) = _labels(jobs, inputs), name.rpartition(".")
    if name == "summary.csv":
        return send(request, Download.of(_summary_csv(jobs, labels, inputs)), name)
    plots = _plots(services.store, jobs, labels)
    if name == "curves.csv":
        return send(request, Download.of(curves_csv(plot for plot, _ in plots)), name)
    for plot, _ in plots:
        if plot.name == stem and ending in {"png", "svg", "pdf"}:
            return send(request, Download.of(picture(without_dashes(plot), ending)), name)
    raise NotFound(f"there is no file {name}; there are summary.csv, curves.csv and the comparison's plots")


def _plots(store: Store, jobs: Sequence[JobView], labels: Sequence[str]) -> list[tuple[Plot, list[int]]]:
    return overlaid([plots_of(store, job) for job in jobs], labels)


def _labels(jobs: Sequence[JobView], inputs: Sequence[_Row]) -> list[str]:
    """Each job's letter, and the first that is short and tells all apart: variables, inputs, names, one difference."""

    def settings(rows: Sequence[_Row], ending: str = "") -> list[str]:
        return [", ".join(f"{row.name} = {row.cells[n] or 'none'}" for row in rows) + ending for n in range(len(jobs))]

    variables = _differing_variables(jobs)
    differ_only_in_variables = len({json.dumps(job.params, sort_keys=True) for job in jobs}) == 1
    choices = [settings(variables)] * differ_only_in_variables + [settings(inputs), [job.name for job in jobs]]
    choices += [settings([row], ", …") for row in (*variables, *inputs)]
    fitting = (one for one in choices if max(map(len, one), default=0) <= _MAX_LABEL)
    texts = next((one for one in fitting if len(set(one)) == len(jobs) > 1), [""] * len(jobs))
    return [f"{letter}: {text}" if text else letter for letter, text in zip(ascii_uppercase, texts, strict=False)]


def _differing_variables(jobs: Sequence[JobView]) -> list[_Row]:
    """Less those that only follow from others."""
    designs = [design_of(job) for job in jobs]
    values, rows = [design.scope().values for design in designs], []
    for name in dict.fromkeys(name for design in designs for name in design.variables):
        cells = [quantity(own[name].value, own[name].unit) if name in own else None for own in values]
        if len(set(cells)) > 1 and len({str(design.variables.get(name)) for design in designs}) > 1:
            rows.append(_Row(name, cells))
    return rows


def _summary_csv(jobs: Sequence[JobView], labels: Sequence[str], inputs: Sequence[_Row]) -> bytes:
    """A column for each job. Summary values are in SI, and inputs as the page shows them."""
    units = {key: job.units.get(key, "") for job in jobs for key in job.summary}
    rows: list[list[object]] = [["job_id", "", *(job.id for job in jobs)], ["name", "", *(job.name for job in jobs)]]
    rows += [[f"params.{row.name}", "", *row.cells] for row in inputs]
    rows += [[key, unit, *(job.summary.get(key) for job in jobs)] for key, unit in units.items()]
    return write_csv(["key", "unit", *labels], [*rows, ["warnings", "", *(" ".join(job.warnings) for job in jobs)]])


def _summary_rows(jobs: Sequence[JobView]) -> list[_Row]:
    rows = []
    outlines = [astuple(outline(job.kind, job.summary, list(design_of(job).measures))) for job in jobs]
    for key in dict.fromkeys(key for groups in zip(*outlines, strict=True) for group in groups for key in group):
        cells = [quantity(job.summary[key], job.units.get(key)) if key in job.summary else None for job in jobs]
        rows.append(_Row(key, cells, differs=len(set(cells)) > 1))
    return rows


def _differing_inputs(store: Store, jobs: Sequence[JobView]) -> list[_Row]:
    """Of the normalised inputs, so that 1 mm and 1000 um, or a default and its value, are the same."""
    if len(jobs) < 2:
        return []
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
