"""The files of a job or study, whether stored or made on request."""

import dataclasses
import threading
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from denpa.errors import DenpaError
from denpa.formats.array_csv import arrays_csv, has_csv
from denpa.formats.netcdf import write_netcdf
from denpa.model.result import Result
from denpa.model.result_files import result_json
from denpa.plots import Plot
from denpa.plots.descriptions import PLOTS
from denpa.studies.optimization import SearchPlan
from denpa.studies.outputs import FILE_NAMES, StudyOutputs
from denpa.studies.sweep import SweepPlan
from denpa_gateway.api.sending import Download
from denpa_gateway.api.views import has_result
from denpa_store.archive import results
from denpa_store.archive.measures import job_as_written, with_measures
from denpa_store.archive.points import StoredPoints
from denpa_store.backends.database import OUTAGES
from denpa_store.backends.tables import Job, ResultFile, Study
from denpa_store.errors import NotFound
from denpa_store.hosting.helper import BULK_HELPER
from denpa_store.store import Store

ANY_FILE: dict[int | str, dict[str, Any]] = {200: {"content": {"*/*": {}}}}
_LIGHT_STACK_BYTES = 16 * 2**20
_matplotlib = threading.Lock()


@contextmanager
def blaming_bundle(origin: object) -> Iterator[None]:
    """An import checks what it can, but cannot try every picture and table. `origin` is `None` for our own work."""
    try:
        yield
    except (DenpaError, *OUTAGES):
        raise
    except Exception as error:
        if origin is None:
            raise
        raise results.DamagedResult(f"this file cannot be made from the imported data: {error}") from None


def job_result(store: Store, session: Session, job: Job, only: Collection[str] | None = None) -> Result:
    if not has_result(job):
        raise NotFound(f"job {job.id} has no result: its state is {job.state}")
    result = results.load_result(store, session, job.run, only)
    summary, units, warnings = with_measures(job.run.summary, job.run.report, job.measured)
    provenance = {**result.provenance, "job_id": job.id, "owner": job.owner}
    if job.design or job.measured:
        provenance["written"] = job_as_written(session, job)
    return dataclasses.replace(result, summary=summary, units=units, warnings=warnings, provenance=provenance)


def job_file_names(store: Store, session: Session, job: Job) -> list[str]:
    if job.run.report is None or not has_result(job):
        return []
    report = job.run.report
    if "plots" not in report:
        try:
            result = job_result(store, session, job)
        except results.DamagedResult:
            return []
        report = report | {"plots": [plot.name for plot in result.plots], "exports": list(result.exports)}
    tables = ["result.csv"] if report.get("has_csv") else []
    pictures = [f"{name}.png" for name in report["plots"]]
    return list(dict.fromkeys(["result.json", "result.nc", *tables, "plots.json", *report["exports"], *pictures]))


def job_download(store: Store, session: Session, job: Job, name: str) -> Download:
    stored = session.get(ResultFile, (job.run_id, name)) if has_result(job) else None
    if stored is None:
        return Download.of(job_file(store, session, job, name))
    return Download(stored.size, stored.sha256, partial(results.blocks_of, store, stored))


def job_file(store: Store, session: Session, job: Job, name: str) -> bytes:
    """Beyond the listed names: any array as `NAME.csv`, and any plot as `NAME.svg` or `NAME.pdf`."""
    stored = results.stored_file(store, session, job.run_id, name) if has_result(job) else None
    if stored is not None:
        return stored
    stem, _, ending = name.rpartition(".")
    needed = (
        [results.PACKED, results.NETCDF]
        if ending in {"nc", "csv"}
        else []
        if ending == "json"
        else [results.PLOTS_FILE]
    )
    result = job_result(store, session, job, needed)
    if name in result.exports:
        return result.exports[name]
    if name == "result.json":
        return result_json(result)
    if name == "result.nc":
        return write_netcdf(result.data)
    if name == "plots.json":
        return PLOTS.dump_json(list(result.plots))
    if ending == "csv" and (stem in result.data.data_vars or (stem == "result" and has_csv(result.data))):
        return arrays_csv(result.data, stem if stem in result.data.data_vars else None)
    return _picture(result.plots, name, job_file_names(store, session, job))


def study_outputs(store: Store, study: Study) -> StudyOutputs:
    """`study` must still be in its session, from which the plan is loaded."""
    plan = (SweepPlan if study.type == "sweep" else SearchPlan).model_validate(study.plan)
    points, search = StoredPoints(store, study.id), study.search or {}
    return StudyOutputs(plan, points, search.get("starts", ()), search.get("ending"), points.at)


def study_download(store: Store, study_id: str, name: str) -> Download:
    """Large arrays are stacked in the helper process, and come back through a temporary file."""
    sizes = select(func.sum(ResultFile.size)).join(Job, Job.run_id == ResultFile.run_id).where(Job.study_id == study_id)
    with store.read() as session:
        is_light = name != "results.nc" or (session.scalar(sizes) or 0) <= _LIGHT_STACK_BYTES
    if is_light:
        return Download.of(_study_content(store, study_id, name))
    with NamedTemporaryFile() as file:
        BULK_HELPER.call(3600, _write_study_file, store, study_id, name, file.name)
        return Download.of_file(Path(file.name).open("rb"))


def _write_study_file(store: Store, study_id: str, name: str, path: str) -> None:
    Path(path).write_bytes(_study_content(store, study_id, name))


def _study_content(store: Store, study_id: str, name: str) -> bytes:
    with store.read() as session:
        if (study := session.get(Study, study_id)) is None:
            raise NotFound(f"{study_id} has just been deleted")
        outputs = study_outputs(store, study)
    with blaming_bundle(study.imported):
        return study_file(outputs, name)


def study_file(outputs: StudyOutputs, name: str) -> bytes:
    if name in FILE_NAMES:
        return outputs.file(name)
    try:
        found = outputs.picture(name)
    except KeyError as error:
        raise NotFound(error.args[0]) from None
    return picture(*found)


def picture(plot: Plot, file_format: str = "png") -> bytes:
    from denpa.plots.static import render

    with _matplotlib:
        return render(plot, file_format)


def _picture(plots: Sequence[Plot], name: str, listed: Sequence[str]) -> bytes:
    stem, _, ending = name.rpartition(".")
    for plot in plots:
        if plot.name == stem and ending in {"png", "svg", "pdf"}:
            return picture(plot, ending)
    raise NotFound(f"there is no file {name}; there are {', '.join(listed)}")
