"""From a job as written to its result: validate, estimate, run, check and illustrate."""

import dataclasses
import math
import os
import platform
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from denpa.errors import FieldError, FormatError, JobError, SolverError
from denpa.formats.job_file import Document, check_plain, read_job_file
from denpa.formats.packed_arrays import Arrays
from denpa.machine import usable_cores as usable_cores
from denpa.machine import usable_memory
from denpa.model.base import Model, validate
from denpa.model.building import job_of, with_settings
from denpa.model.files import (
    FileSource,
    files_among,
    files_of,
    local_files,
    reading_files_from,
)
from denpa.model.job import Job, JobSpec
from denpa.model.measuring import check_measures, measure
from denpa.model.result import Result, Scalar
from denpa.model.slips import units_written_once
from denpa.model.variables import marked, reading_in
from denpa.physics.compilation import on_compilation
from denpa.plots import Plot
from denpa.solvers.core.context import Cancelled, ProgressListener, RunContext
from denpa.solvers.core.material_ranges import material_warnings, refuse_full_tensors, refuse_stray_surfaces
from denpa.solvers.core.registry import get_solver
from denpa.solvers.core.solver import Estimate
from denpa.units import engineering

JobLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Model | Job
COMPILING = "Compiling kernels (first use only)"


def solve(
    job: JobLike,
    base_dir: str | os.PathLike[str] | None = None,
    *,
    threads: int | None = None,
    on_progress: ProgressListener | None = None,
    **settings: Any,
) -> Result:
    """Solve a job in this process: a path to a job file, a mapping, or a solver's own input model.

    Data files are relative to `base_dir`, which defaults to the job file's folder or else the current one.
    `settings` are added to the job, as in `variables={"length": "30 mm"}` or `measures={...}`.

    >>> import denpa
    >>> glass = denpa.Grating(wavelength="600 nm", below=denpa.Material(n=1.5))
    >>> round(denpa.solve(glass, measures={"percent": "= 100 * reflected"}).summary["percent"], 6)
    4.0
    """
    valid = parse_job(*as_written(job, base_dir, settings)) if settings else load_job(job, base_dir)
    cost = estimate(valid)
    check_limits(cost, max_memory_bytes=usable_memory())
    return illustrate(valid, execute(valid, RunContext(threads or usable_cores(), on_progress)))


def load_job(job: JobLike, base_dir: str | os.PathLike[str] | None = None) -> Job:
    """Validate a job whose data files are on this machine."""
    return job if isinstance(job, Job) else parse_job(*as_written(job, base_dir))


def as_written(
    job: JobLike, base_dir: str | os.PathLike[str] | None = None, settings: Mapping[str, Any] | None = None
) -> tuple[dict[str, Any], FileSource]:
    """Any form of a job as a plain mapping with `settings` added, and where its data files are."""
    folder = local_files(Path(base_dir or (Path(job).parent if isinstance(job, str | os.PathLike) else ".")))
    files = files_of([job.files if isinstance(job, Job) else job, settings], folder)
    if isinstance(job, str | os.PathLike):
        job = read_job_file(Path(job))
    elif isinstance(job, Job):
        job = job.spec.model_dump(mode="json", exclude_defaults=True)
    elif isinstance(job, JobSpec):
        job = plain_data(job)
    elif not isinstance(job, Mapping | Model):
        raise JobError.at("", f"a job is a path, a mapping or a solver's input model, not a {type(job).__name__}")
    document = plain_data(job_of(job, settings) if isinstance(job, Model) else with_settings(job, settings))
    return job.with_content(document) if isinstance(job, Document) else document, files


def parse_job(written: Mapping[str, Any], files: FileSource) -> Job:
    """Validate a job, reading its data files from `files` and nowhere else."""
    plain = plain_data(written)
    check_plain(plain)
    if key := next((key for key in ("vary", "table", "optimize") if key in plain), None):
        raise JobError.at(
            key, "this makes many jobs; use `denpa run`, `denpa.sweep`, `denpa.optimize` or `Client.submit`"
        )
    spec = validate(JobSpec, plain)
    solver = get_solver(spec.kind)
    scope = spec.scope()
    if spec.measures or spec.specification:
        scope.note_use(check_measures(spec, solver.outputs))
    with reading_files_from(files), reading_in(scope), _blaming_inputs():
        params = validate(solver.params, marked(spec.params) if scope.defaults else spec.params, "params")
    refuse_stray_surfaces(params)
    if not solver.takes_full_tensors:
        refuse_full_tensors(params, spec.kind)
    warnings = dict.fromkeys([*islice(units_written_once(spec.params, scope.defaults, "params"), 5), *scope.warnings])
    return Job(spec, params, solver.revision, tuple(warnings), scope)


def plain_data(value: Any, depth: int = 0) -> Any:
    """Turn the numpy values, paths and models that a Python caller may use into what JSON can hold."""
    if depth > 64:
        return value
    if isinstance(value, Model):
        return value.model_dump(mode="json")
    if isinstance(value, Mapping):
        return {key: plain_data(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(item, depth + 1) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, str):
        return str(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def estimate(job: Job) -> Estimate:
    with _blaming_inputs():
        return get_solver(job.kind).estimate(job.params)


def preview(job: Job) -> list[Plot]:
    """Pictures of the structure, if this kind has any."""
    solver = get_solver(job.kind)
    with _blaming_inputs():
        return list(solver.preview(job.params)) if solver.preview else []


def check_limits(cost: Estimate, max_memory_bytes: float, max_seconds: float = math.inf) -> None:
    detail = f" ({cost.detail})" if cost.detail else ""
    for needed, limit, unit in ((cost.memory_bytes, max_memory_bytes, "B"), (cost.seconds, max_seconds, "s")):
        if not needed <= limit:
            what = "of memory" if unit == "B" else "on one core"
            raise JobError.at(
                "params",
                f"this job would need about {engineering(needed, unit, 3)} {what}{detail}, and the limit is "
                f"{engineering(limit, unit, 3)}; make the problem smaller or its mesh coarser",
            )


def execute(job: Job, context: RunContext) -> Result:
    """Run the solver. The result has no plots or exports yet."""
    try:
        with on_compilation(lambda: context.announce(COMPILING)), reading_files_from(files_among(job.files)):
            return _with_measures(job, _checked(job, get_solver(job.kind).run(job.params, context)))
    except Cancelled as stop:
        if stop.partial is not None:
            warnings = ["Partial result: the run was cancelled before it finished.", *stop.partial.warnings]
            stop.partial = _with_measures(job, _checked(job, dataclasses.replace(stop.partial, warnings=warnings)))
        raise
    except np.linalg.LinAlgError as error:
        raise SolverError(f"the equations of this job are singular: {error}") from error
    except ArithmeticError as error:
        raise SolverError(
            f"this job is singular or its sizes are too far apart to compute with ({error}); check units, and give "
            "ideal materials a little loss"
        ) from error


def illustrate(job: Job, result: Result) -> Result:
    """Add the plots and exports, which follow from the inputs and the data."""
    solver = get_solver(job.kind)
    exports = solver.exports(job.params, result) if solver.exports else {}
    return dataclasses.replace(result, plots=list(solver.plots(job.params, result)), exports=dict(exports))


@cache
def library_versions() -> dict[str, str]:
    names = ("denpa", "numpy", "scipy", "numba", "xarray", "scikit-rf", "pymoo")
    return {"python": platform.python_version()} | {name: version(name) for name in names}


@contextmanager
def _blaming_inputs() -> Iterator[None]:
    """Report what meshing or a file reader finds before the run as a fault of the job."""
    try:
        yield
    except FieldError as error:
        raise JobError.at(f"params.{error.path}".rstrip("."), error.message) from None
    except (FormatError, SolverError) as error:
        raise JobError.at("params", str(error)) from None
    except ArithmeticError as error:
        raise JobError.at("params", "the sizes in this job are too far apart to compute with; check units") from error


def provenance_of(job: Job) -> dict[str, Any]:
    provenance = {"kind": job.kind, "revision": job.revision, "inputs": job.inputs, "versions": library_versions()}
    design = job.spec.written_design()
    return provenance | ({"written": {"kind": job.kind, **design, "params": job.spec.params}} if design else {})


def _with_measures(job: Job, result: Result) -> Result:
    if not (job.spec.measures or job.spec.specification or job.warnings):
        return result
    found = measure(job.spec, result.summary, result.units, lambda: Arrays.of(result.data))
    return dataclasses.replace(
        result,
        summary={**result.summary, **found.summary},
        units={**result.units, **found.units},
        warnings=[*job.warnings, *result.warnings, *found.warnings],
    )


def _checked(job: Job, result: Result) -> Result:
    """Make the summary plain, and let no NaN pass as an answer."""
    solver = get_solver(job.kind)
    summary: dict[str, Scalar] = {}
    undefined = []
    for key, given in result.summary.items():
        value = given.item() if isinstance(given, np.generic | np.ndarray) else given
        if not isinstance(value, float | int | str | None):
            raise TypeError(f"the summary value {key} of {job.kind} is a {type(value).__name__}, not a real scalar")
        if isinstance(value, float) and math.isnan(value):
            undefined.append(key)
        summary[key] = None if isinstance(value, float) and not math.isfinite(value) else value
    for name, array in result.data.variables.items():
        if array.dtype.kind in "fc" and "missing" not in array.attrs and np.isnan(array.data).any():
            undefined.append(str(name))
    about_files = [warning for file in job.files for warning in file.warnings]
    warnings = list(dict.fromkeys([*about_files, *result.warnings, *material_warnings(job.params, result)]))
    if undefined:
        warnings.append(f"Some values could not be computed, in: {', '.join(undefined)}. Do not trust this result.")
    units = {key: solver.output(key).unit for key in summary}
    return dataclasses.replace(result, summary=summary, warnings=warnings, units=units, provenance=provenance_of(job))
