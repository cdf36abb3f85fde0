"""An optimisation: its description, and the search problem that follows from it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, Field, model_validator

from denpa.errors import FieldError, JobError, suggest
from denpa.formats.job_file import check_plain
from denpa.model.base import Model, validate
from denpa.model.files import FileSource
from denpa.model.job import Job
from denpa.model.measuring import MARGIN, added_keys
from denpa.model.paths import Path
from denpa.model.quantities import Integer, Number, Seed
from denpa.model.result import Scalar
from denpa.model.variables import Scope
from denpa.solvers.core.registry import get_solver
from denpa.solvers.core.running import plain_data
from denpa.studies.conditions import Condition
from denpa.studies.slopes import Moved, moved_inputs
from denpa.studies.spec import MAX_POINTS, Plan, Point, StudySpec, Units, first_valid_job
from denpa.studies.varied import doubts_about, file_values, varied_unit

Algorithm = Literal["ga", "nsga2", "local", "bayesian"]
_FIRST_STEP = 0.15
_MAX_MODELLED_SOLVES = 2000
_ONLY_FOR = {
    "population": ("ga", "nsga2"),
    "generations": ("ga", "nsga2"),
    "batch": ("bayesian",),
    "first_step": ("local",),
    "use_derivatives": ("local",),
}
Texts = Annotated[
    tuple[Annotated[str, Field(max_length=200)], ...],
    Field(max_length=16),
    BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
]


class Variable(Model):
    """A range, or a list of choices."""

    min: Any = None
    """The lowest value."""
    max: Any = None
    """The highest value."""
    integer: bool = False
    """Whole numbers only. Inputs that are counts always are."""
    choices: Annotated[list[Any], Field(min_length=2, max_length=1000)] | None = None
    """In place of a range: any values, such as materials."""

    @model_validator(mode="after")
    def _is_range_or_choices(self) -> Self:
        if [self.min is None, self.max is None] != [self.choices is not None] * 2:
            raise ValueError("give either min and max, or choices")
        return self


class Goal(Model):
    """What to search for, and how."""

    variables: Annotated[dict[Path, Variable], Field(min_length=1, max_length=64)]
    """For each variable, or path into `params`, `{min, max}` or `{choices}`."""
    minimize: Texts = ()
    """Measures or summary keys to make small. With no objective, the search ends as the specification is met."""
    maximize: Texts = ()
    """Measures or summary keys to make large."""
    constraints: Texts = ()
    """Conditions on summary keys, such as `absorbed < 0.1`."""
    algorithm: Algorithm | None = None
    """By default `ga` for one objective and `nsga2` for several. `local` and `bayesian` need far fewer solves."""
    max_solves: Annotated[Integer, Field(ge=2, le=MAX_POINTS)] | None = None
    """By default all generations; for `local` 20, and for `bayesian` 15, times one more than the variables."""
    tolerance: Annotated[Number, Field(ge=1e-9, le=0.1)] | None = None
    """Stop once the best point is known to this share of each range; `bayesian`: once this is all it hopes to gain."""
    first_step: Annotated[Number, Field(ge=1e-4, le=0.5)] = _FIRST_STEP
    """For `local`: how far it looks at first, as a share of each range."""
    use_derivatives: bool = True
    """For `local`: follow the solver's own derivatives, if it has them for the whole goal by every variable."""
    batch: Annotated[Integer, Field(ge=1, le=64)] = 4
    """For `bayesian`: how many jobs it asks for at a time."""
    population: Annotated[Integer, Field(ge=4, le=1000)] = 24
    """Jobs per generation."""
    generations: Annotated[Integer, Field(ge=1, le=10_000)] = 20
    """Counting the first, random one."""
    seed: Seed = 0
    """Seed of the search."""

    @model_validator(mode="after")
    def _has_objectives(self) -> Self:
        keys = self.minimize + self.maximize
        if len(set(keys)) < len(keys):
            raise FieldError("minimize", "name each summary key under minimize or maximize once")
        if len(keys) > 1 and self.algorithm not in (None, "nsga2"):
            raise FieldError("algorithm", f"{self.algorithm} takes one objective, not {len(keys)}; use nsga2")
        for name, algorithms in _ONLY_FOR.items():
            if getattr(self, name) != Goal.model_fields[name].default and (self.algorithm or "ga") not in algorithms:
                raise FieldError(name, f"is only for algorithm: {algorithms[0]}; max_solves limits any search")
        if self.algorithm in ("local", "bayesian") and (self.max_solves or 0) > _MAX_MODELLED_SOLVES:
            raise FieldError("max_solves", f"must be at most {_MAX_MODELLED_SOLVES} for {self.algorithm}; use ga")
        return self

    @property
    def most_solves(self) -> int:
        if self.algorithm in ("local", "bayesian"):
            return self.max_solves or (20 if self.algorithm == "local" else 15) * (len(self.variables) + 1)
        return min(self.max_solves or MAX_POINTS * 10, self.population * self.generations)


class OptimizationSpec(StudySpec):
    """A job with some of its inputs left to a search."""

    optimize: Goal

    @model_validator(mode="after")
    def _has_a_goal(self) -> Self:
        if not (self.optimize.minimize or self.optimize.maximize or self.specification):
            problem = "name at least one summary key under minimize or maximize, or write a specification"
            raise FieldError("optimize.minimize", problem)
        return self


class SearchVariable(BaseModel):
    path: str
    unit: str | None
    type: Literal["real", "integer", "choice"]
    values: list[Any]
    """The two bounds in SI, or the choices."""

    def allows(self, value: Any) -> bool:
        if self.type == "choice":
            return value in self.values
        is_number = isinstance(value, int | float) and (self.type == "real" or value == int(value))
        return is_number and bool(self.values[0] <= value <= self.values[1])


class Objective(BaseModel):
    key: str
    unit: str
    maximize: bool


class SearchPlan(Plan):
    """Fixed when the optimisation is accepted."""

    variables: list[SearchVariable]
    objectives: list[Objective]
    constraints: list[Condition]
    algorithm: Algorithm
    population: int
    generations: int
    seed: int
    max_solves: int | None = None
    tolerance: float | None = None
    stops_when_met: bool = False
    batch: int = 1
    first_step: float = _FIRST_STEP
    start: Point = {}
    """The file's own values, or the middle of the range where it has none."""
    moved: list[Moved] = []
    """If every point is solved with derivatives: by these inputs."""

    @property
    def units(self) -> Units:
        return {variable.path: variable.unit for variable in self.variables}

    @property
    def total(self) -> int:
        return self.max_solves or self.population * self.generations

    def score(self, summary: Mapping[str, Scalar] | None) -> tuple[list[float], float] | None:
        """The objectives, signed so that less is better, and the total violation. `None` without all of them."""
        keys = [objective.key for objective in self.objectives] + [condition.name for condition in self.constraints]
        values = {key: float(value) for key in keys if isinstance(value := (summary or {}).get(key), int | float)}
        if len(values) < len(set(keys)):
            return None
        costs = [-values[goal.key] if goal.maximize else values[goal.key] for goal in self.objectives]
        return costs, sum(max(condition.violation(values[condition.name]), 0.0) for condition in self.constraints)


@dataclass(frozen=True)
class Optimization:
    spec: OptimizationSpec
    plan: SearchPlan
    sample: Job
    """One valid point, for estimates."""


def parse_optimization(written: Mapping[str, Any], files: FileSource, max_points: int = MAX_POINTS) -> Optimization:
    plain = plain_data(written)
    check_plain(plain)
    spec = validate(OptimizationSpec, plain)
    goal = spec.optimize
    if (total := goal.most_solves) > max_points:
        raise JobError.at("optimize.generations", f"the search has {total:,} jobs, and the limit is {max_points:,}")
    is_modelled = goal.algorithm in ("local", "bayesian")
    own = _own_values(spec, files) if is_modelled else {}
    sample = first_valid_job(spec, [_corners(goal)[0] | own, *_corners(goal)], files, "optimize.variables")
    objectives = [
        Objective(key=key, unit=_summary_unit(spec, key, f"optimize.{sense}") or "", maximize=sense == "maximize")
        for sense in ("minimize", "maximize")
        for key in getattr(goal, sense)
    ]
    constraints = [_constraint(spec, text, index) for index, text in enumerate(goal.constraints)]
    if spec.specification and any(objective.key != MARGIN for objective in objectives):
        constraints.append(Condition(MARGIN, ">=", 0.0))
    variables = [
        _search_variable(path, one, varied_unit(sample, path, "optimize.variables"), spec.scope())
        for path, one in goal.variables.items()
    ]
    start, doubts = _start(variables, own, spec) if is_modelled else ({}, [])
    keys = [*(objective.key for objective in objectives), *(one.name for one in constraints)] + [MARGIN] * (
        not objectives
    )
    is_led = goal.algorithm == "local" and goal.use_derivatives
    moved = moved_inputs(spec, list(goal.variables), keys, sample) if is_led else []
    if moved:
        spec = spec.model_copy(update={"params": {**spec.params, "derivatives": {"by": [one.path for one in moved]}}})
    plan = SearchPlan(
        moved=moved,
        variables=variables,
        objectives=objectives or [Objective(key=MARGIN, unit="", maximize=True)],
        constraints=constraints,
        algorithm=goal.algorithm or ("ga" if len(objectives) <= 1 else "nsga2"),
        **goal.model_dump(include={"population", "generations", "seed", "tolerance", "batch", "first_step"}),
        max_solves=goal.most_solves,
        stops_when_met=not objectives,
        start=start,
        design=spec.design,
        warnings=[
            *sample.warnings,
            *doubts,
            *doubts_about(written, spec, "optimize", {v.path: v.values for v in variables}),
        ],
    )
    return Optimization(spec, plan, sample)


def _own_values(spec: OptimizationSpec, files: FileSource) -> Point:
    """The file need not be valid without the search's values, and then it offers none."""
    try:
        found = file_values(spec, list(spec.optimize.variables), files)
    except JobError:
        return {}
    return {path: value for path, value in found.items() if value is not None}


def _start(variables: list[SearchVariable], own: Point, spec: OptimizationSpec) -> tuple[Point, list[str]]:
    start, doubts = {}, []
    for one in variables:
        if spec.optimize.algorithm == "local" and one.type != "real":
            problem = "a local search moves smoothly, so it takes no whole numbers or choices; use bayesian or ga"
            raise JobError.at(f"optimize.variables.{one.path}", problem)
        if one.type == "choice":
            with suppress(ValueError):
                start[one.path] = spec.scope().read(own.get(one.path), one.unit or "")
            start[one.path] = start[one.path] if one.allows(start.get(one.path)) else one.values[0]
            continue
        low, high = one.values
        value = spec.scope().read(own[one.path], one.unit or "") if one.path in own else (low + high) / 2
        start[one.path] = min(max(round(value) if one.type == "integer" else value, low), high)
        if not low <= value <= high:
            doubts.append(f"The file's {one.path} lies outside its bounds, so the search starts from the nearer one.")
    return start, doubts


def _corners(goal: Goal) -> list[Point]:
    options = {path: variable.choices or [variable.min, variable.max] for path, variable in goal.variables.items()}
    random = np.random.default_rng(0)
    mixed = [{path: values[random.integers(len(values))] for path, values in options.items()} for _ in range(10)]
    return [{path: values[end] for path, values in options.items()} for end in (0, -1)] + mixed


def _search_variable(path: str, variable: Variable, unit: str | None, scope: Scope) -> SearchVariable:
    try:
        if variable.choices is not None:
            are_quantities = unit is not None and all(isinstance(one, str | int | float) for one in variable.choices)
            choices = [scope.read(one, unit or "") for one in variable.choices] if are_quantities else variable.choices
            return SearchVariable(path=path, unit=unit, type="choice", values=choices)
        low, high = (scope.read(bound, unit or "") for bound in (variable.min, variable.max))
        if low >= high:
            raise ValueError(f"min ({low:g}) must be below max ({high:g})")
        if not (variable.integer or unit is None):
            return SearchVariable(path=path, unit=unit, type="real", values=[low, high])
        if not (low.is_integer() and high.is_integer() and max(-low, high) < 2**31):
            raise ValueError("min and max of an integer must be whole numbers below 2^31")
        return SearchVariable(path=path, unit=unit, type="integer", values=[int(low), int(high)])
    except ValueError as error:
        raise JobError.at(f"optimize.variables.{path}", str(error)) from None


def _summary_unit(spec: StudySpec, key: str, path: str) -> str | None:
    """`None` for a measure, whose unit only a result tells."""
    kind, solver = spec.kind, get_solver(spec.kind)
    if key in added_keys(spec):
        return None
    try:
        return solver.output(key).unit
    except KeyError:
        known = [*solver.outputs, *added_keys(spec)]
        raise JobError.at(path, f"the summary of {kind} has no {key!r}; {suggest(key, known)}") from None


def _constraint(spec: StudySpec, text: str, index: int) -> Condition:
    path = f"optimize.constraints.{index}"
    try:
        return Condition.parse(text, _summary_unit(spec, Condition.parse(text).name, path))
    except JobError:
        raise
    except ValueError as error:
        raise JobError.at(path, str(error)) from None
