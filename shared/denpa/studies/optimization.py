"""An optimisation: its description, and the search problem that follows from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, Field, model_validator

from denpa.errors import FieldError, JobError, suggest
from denpa.formats.job_file import check_plain
from denpa.model.base import Model, validate
from denpa.model.files import FileSource
from denpa.model.job import Job
from denpa.model.measuring import added_keys
from denpa.model.quantities import Integer, Seed
from denpa.model.result import Scalar
from denpa.model.variables import Scope
from denpa.solvers.core.registry import get_solver
from denpa.solvers.core.running import plain_data
from denpa.studies.conditions import Condition
from denpa.studies.paths import Path
from denpa.studies.spec import MAX_POINTS, Point, StudySpec, Units, first_valid_job
from denpa.studies.varied import doubts_about, varied_unit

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
    """For each path into `params`, `{min, max}` or `{choices}`."""
    minimize: Texts = ()
    """Summary keys to make small."""
    maximize: Texts = ()
    """Summary keys to make large."""
    constraints: Texts = ()
    """Conditions on summary keys, such as `absorbed < 0.1`."""
    algorithm: Literal["ga", "nsga2"] | None = None
    """By default `ga` for one objective and `nsga2` for several."""
    population: Annotated[Integer, Field(ge=4, le=1000)] = 24
    """Jobs per generation."""
    generations: Annotated[Integer, Field(ge=1, le=10_000)] = 20
    """Counting the first, random one."""
    seed: Seed = 0
    """Seed of the search."""

    @model_validator(mode="after")
    def _has_objectives(self) -> Self:
        keys = self.minimize + self.maximize
        if not keys or len(set(keys)) < len(keys):
            raise FieldError("minimize", "name at least one summary key under minimize or maximize, and each once")
        if len(keys) > 1 and self.algorithm == "ga":
            raise FieldError("algorithm", f"ga takes one objective, not {len(keys)}; use nsga2")
        return self


class OptimizationSpec(StudySpec):
    """A job with some of its inputs left to a genetic search."""

    optimize: Goal


class SearchVariable(BaseModel):
    path: str
    unit: str | None
    type: Literal["real", "integer", "choice"]
    values: list[Any]
    """The two bounds in SI, or the choices."""


class Objective(BaseModel):
    key: str
    unit: str
    maximize: bool


class SearchPlan(BaseModel):
    """Fixed when the optimisation is accepted."""

    variables: list[SearchVariable]
    objectives: list[Objective]
    constraints: list[Condition]
    algorithm: Literal["ga", "nsga2"]
    population: int
    generations: int
    seed: int
    warnings: list[str] = []
    """About how it was written. Every point carries them."""

    @property
    def units(self) -> Units:
        return {variable.path: variable.unit for variable in self.variables}

    @property
    def total(self) -> int:
        return self.population * self.generations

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
    if (total := goal.population * goal.generations) > max_points:
        raise JobError.at("optimize.generations", f"the search has {total:,} jobs, and the limit is {max_points:,}")
    sample = first_valid_job(spec, _corners(goal), files, "optimize.variables")
    objectives = [
        Objective(key=key, unit=_summary_unit(spec, key, f"optimize.{sense}") or "", maximize=sense == "maximize")
        for sense in ("minimize", "maximize")
        for key in getattr(goal, sense)
    ]
    variables = [
        _search_variable(path, one, varied_unit(sample, path, "optimize.variables"), spec.scope())
        for path, one in goal.variables.items()
    ]
    plan = SearchPlan(
        variables=variables,
        warnings=[*sample.warnings, *doubts_about(written, spec, "optimize", {v.path: v.values for v in variables})],
        objectives=objectives,
        constraints=[_constraint(spec, text, index) for index, text in enumerate(goal.constraints)],
        algorithm=goal.algorithm or ("ga" if len(objectives) == 1 else "nsga2"),
        population=goal.population,
        generations=goal.generations,
        seed=goal.seed,
    )
    return Optimization(spec, plan, sample)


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
