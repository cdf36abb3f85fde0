"""What sweeps and optimisations have in common: a base job, and points that change some of its inputs."""

import json
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BaseModel, Field

from denpa.errors import Issue, JobError
from denpa.model.files import FileSource
from denpa.model.job import DESIGN_KEYS, Design, Job, JobSpec
from denpa.model.paths import with_values
from denpa.model.quantities import Integer
from denpa.model.variables import Scope
from denpa.solvers.core.running import parse_job
from denpa.studies.varied import in_words

Point: TypeAlias = dict[str, Any]
"""The value at each varied path."""
Units: TypeAlias = Mapping[str, str | None]
"""The SI unit at each varied path."""
WorkType: TypeAlias = Literal["job", "sweep", "optimization"]
MAX_POINTS = 1_000_000


class StudySpec(JobSpec):
    max_concurrent: Annotated[Integer, Field(ge=1, le=100_000)] | None = None
    """The most worker processes that it may occupy at once."""

    @property
    def design(self) -> Design:
        return Design.model_construct(**{key: getattr(self, key) for key in DESIGN_KEYS})

    def base_job(self) -> dict[str, Any]:
        """What every point starts from."""
        return {"kind": self.kind, **self.written_design(), "params": self.params}


class Plan(BaseModel):
    """Fixed when a study is accepted."""

    design: Design = Field(default_factory=Design)
    warnings: list[str] = []
    """About how it was written. Every point carries them."""

    @property
    @abstractmethod
    def units(self) -> Units: ...


def work_type(written: Mapping[str, Any]) -> WorkType:
    """What a job file asks for."""
    return "optimization" if "optimize" in written else "sweep" if "vary" in written or "table" in written else "job"


def is_schedule(written: Mapping[str, Any]) -> bool:
    """A schedule holds its work under the key `job`."""
    return "job" in written and "kind" not in written


def as_label(value: Any) -> float | str:
    """A varied value as one cell: a number or a word as it is, and anything else as JSON."""
    is_plain = isinstance(value, int | float | str) and not isinstance(value, bool)
    return value if is_plain else json.dumps(value, ensure_ascii=False)


def units_in_plan(plan: Mapping[str, Any]) -> Units:
    """From a sweep's or a search's plan as it is stored."""
    return {one["path"]: one["unit"] for one in plan.get("axes") or plan["variables"]}


def variables_at(base: Mapping[str, Any], point: Point, units: Units) -> dict[str, Any]:
    variables = base.get("variables") or {}
    return {name: in_words(point[name], units.get(name)) if name in point else one for name, one in variables.items()}


def job_at(base: Mapping[str, Any], point: Point, units: Units | None = None) -> dict[str, Any]:
    """The job of one point, as a user would write it. With `units`, the point's numbers are in SI."""
    design = {key: base[key] for key in DESIGN_KEYS if base.get(key)}
    if "variables" in design:
        design["variables"] = variables_at(base, point, units or {})
    stated = units if units and "units" in design else {}
    inputs = {
        path.removeprefix("params."): in_words(value, stated.get(path))
        for path, value in point.items()
        if path not in design.get("variables", ())
    }
    try:
        return {"kind": base["kind"], **design, "params": with_values(base["params"], inputs)}
    except ValueError as error:
        raise JobError.at("params", str(error)) from None


def first_valid_job(spec: StudySpec, points: Iterable[Point], files: FileSource, section: str) -> Job:
    """A bad point fails alone later on. But if none of these is valid, the fault is in the description."""
    issues: list[Issue] = []
    points, scope = list(points), spec.scope()
    names = [name for name in points[0] if name in spec.variables]
    units = {name: scope.unit_of(name, (point[name] for point in points)) for name in names}
    for point in points:
        try:
            defined = {name: _defined(scope, name, point[name], unit, section) for name, unit in units.items()}
            return parse_job(job_at(spec.base_job(), point | defined), files)
        except JobError as error:
            issues = issues or [_blame(issue, point, section, spec.variables) for issue in error.issues]
    raise JobError(issues)


def _defined(scope: Scope, name: str, value: Any, unit: str, section: str) -> Any:
    try:
        return in_words(scope.read(value, unit), unit)
    except ValueError as error:
        raise JobError.at(f"{section}.{name}", str(error)) from None


def _blame(issue: Issue, point: Point, section: str, variables: Iterable[str]) -> Issue:
    for path in point:
        inside = issue.path != "params" and f"params.{path}.".startswith(f"{issue.path}.")
        if (
            issue.path == f"params.{path}"
            or issue.message.startswith(f"{path} ")
            or (inside and "unknown" in issue.message)
        ):
            close = get_close_matches(path, variables, n=1) if "unknown" in issue.message else []
            message = f"is neither an input nor a variable; did you mean {close[0]}?" if close else issue.message
            return Issue(f"{section}.{path}", message)
    return issue
