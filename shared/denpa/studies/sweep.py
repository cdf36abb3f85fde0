"""A sweep: its description, and the plan of points that follows from it."""

import math
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import BaseModel, Discriminator, Field, Tag, model_validator

from denpa.errors import FieldError, FormatError, JobError
from denpa.formats.job_file import check_plain
from denpa.model.axes import Span
from denpa.model.base import validate
from denpa.model.expressions import is_expression
from denpa.model.files import DataFile, FileSource, is_file_reference, reading_files_from
from denpa.model.job import Job
from denpa.model.paths import Path
from denpa.model.quantities import Integer, Seed, Unit
from denpa.model.variables import BareFloat, BareInt, Scope, marked, reading_in
from denpa.physics.arrays import FloatArray
from denpa.solvers.core.running import plain_data
from denpa.studies.spec import MAX_POINTS, Plan, Point, StudySpec, Units, as_label, first_valid_job
from denpa.studies.spreads import Spread
from denpa.studies.varied import doubts_about, file_values, varied_unit

MAX_AXES = 32
MAX_LISTED_POINTS = 200_000
_PROBES = 12


class Range(Span):
    """From one value to another. A grid needs `points`; random sampling does not."""

    points: Annotated[Integer, Field(ge=1, le=MAX_LISTED_POINTS)] | None = None  # type: ignore[assignment]
    """How many values."""


def _form_of(value: object) -> str:
    if isinstance(value, Spread) or (isinstance(value, Mapping) and value.keys() & Spread.model_fields.keys()):
        return "[spread]"
    return "[range]" if isinstance(value, Mapping | Range) else "[list]"


Column: TypeAlias = list[Any] | Range | Spread
Values = Annotated[
    Annotated[Annotated[list[Any], Field(min_length=1, max_length=MAX_LISTED_POINTS)], Tag("[list]")]
    | Annotated[Range, Tag("[range]")]
    | Annotated[Spread, Tag("[spread]")],
    Discriminator(_form_of),
]
Rows = Annotated[
    Annotated[Annotated[list[dict[Path, Any]], Field(min_length=1, max_length=MAX_LISTED_POINTS)], Tag("[rows]")]
    | Annotated[DataFile, Tag("[file]")],
    Discriminator(lambda value: "[file]" if isinstance(value, DataFile) or is_file_reference(value) else "[rows]"),
]


class SweepSpec(StudySpec):
    """A job with some of its inputs varied."""

    vary: Annotated[dict[Path, Values], Field(max_length=MAX_AXES)] = {}
    """For each variable, or path into `params`: a list, `{start, stop, points}`, `{normal}` or `{uniform}`."""
    combine: Literal["grid", "zip", "sobol", "latin"] = "grid"
    """Every combination; the lists side by side; or `samples` points spread over the ranges."""
    samples: Annotated[Integer, Field(ge=1, le=MAX_LISTED_POINTS)] | None = None
    """How many points to draw for `sobol` or `latin`, or from spreads."""
    seed: Seed = 0
    """Seed of the sampling."""
    table: Rows | None = None
    """In place of `vary`: one mapping of paths to values per point, or a table file whose headers are paths."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if bool(self.vary) == (self.table is not None):
            raise FieldError("vary", "a sweep needs either vary or table")
        if self.has_spreads and self.combine == "zip":
            raise FieldError("combine", "spreads are sampled; leave this out, or use sobol or latin")
        is_sampled = self.combine in {"sobol", "latin"} or self.has_spreads
        if is_sampled != (self.samples is not None):
            raise FieldError("samples", "required for spreads and for combine: sobol or latin, and only for those")
        for path, values in self.vary.items():
            if isinstance(values, Range) and (values.points is None) != is_sampled:
                raise FieldError(f"vary.{path}.points", "not used in random sampling" if is_sampled else "required")
        return self

    @property
    def has_spreads(self) -> bool:
        return any(isinstance(values, Spread) for values in self.vary.values())


class Varied(BaseModel):
    """One varied input."""

    path: str
    unit: str | None = None
    """`None` if it is not a quantity."""
    values: list[Any] = []
    """Quantities are in SI."""

    @cached_property
    def labels(self) -> list[Any]:
        """The values as an axis can hold them: all numbers, or all text."""
        labels = [as_label(value) for value in self.values]
        return [str(label) for label in labels] if any(isinstance(label, str) for label in labels) else labels


class SweepPlan(Plan):
    """Fixed when the sweep is accepted, so that its points never change."""

    axes: list[Varied]
    is_grid: bool
    has_spreads: bool = False

    @property
    def units(self) -> Units:
        return {axis.path: axis.unit for axis in self.axes}

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.values) for axis in (self.axes if self.is_grid else self.axes[:1]))

    @property
    def total(self) -> int:
        return math.prod(self.shape)

    def point(self, index: int) -> Point:
        """On a grid, the last axis changes fastest."""
        if not self.is_grid:
            return {axis.path: axis.values[index] for axis in self.axes}
        values = []
        for axis in reversed(self.axes):
            index, position = divmod(index, len(axis.values))
            values.append((axis.path, axis.values[position]))
        return dict(reversed(values))


@dataclass(frozen=True)
class Sweep:
    spec: SweepSpec
    plan: SweepPlan
    sample: Job
    """One valid point, for estimates."""


def parse_sweep(written: Mapping[str, Any], files: FileSource, max_points: int = MAX_POINTS) -> Sweep:
    plain = plain_data(written)
    check_plain(plain)
    with reading_files_from(files):
        spec = validate(SweepSpec, plain)
    section = "vary" if spec.vary else "table"
    columns = spec.vary or _table_columns(spec.table, spec.variables)
    is_grid = (
        bool(spec.vary)
        and not spec.samples
        and (spec.combine == "grid" or (len(columns) == 1 and spec.combine == "zip"))
    )
    total = spec.samples or _count_points(columns, is_grid)
    if total > max_points:
        raise JobError.at(section, f"this sweep has {total:,} points, and the limit is {max_points:,}; split it")
    if not is_grid and total * len(columns) > 10 * MAX_LISTED_POINTS:
        raise JobError.at(section, f"points times varied inputs may be at most {10 * MAX_LISTED_POINTS:,}")
    nominal = file_values(spec, [path for path, values in columns.items() if isinstance(values, Spread)], files)
    probed = {
        path: [values.center or nominal[path]] if isinstance(values, Spread) else values
        for path, values in columns.items()
    }
    sample = first_valid_job(spec, _probe_points(probed, is_grid or bool(spec.samples)), files, section)
    fractions = _sample_fractions(spec, len(columns))
    axes, scope = [], spec.scope()
    for column, (path, values) in enumerate(columns.items()):
        unit = varied_unit(sample, path, section)
        try:
            drawn = None if fractions is None else fractions[:, column]
            if isinstance(values, Spread):
                if unit is None or drawn is None or nominal[path] is None is values.center:
                    raise FieldError("", "only a quantity that has one value in the file can be given a spread")
                listed = values.draw(scope.read(nominal[path] or 0, unit), unit, scope, drawn)
            else:
                with reading_in(scope):
                    listed = _in_si(_with_units(values, scope), unit, drawn)
            axes.append(Varied(path=path, unit=unit, values=listed))
            if is_grid and len(set(axes[-1].labels)) < len(listed):
                raise FieldError("", "a value appears twice; a grid needs distinct values")
        except FieldError as error:
            raise JobError.at(f"{section}.{path}.{error.path}".rstrip("."), error.message) from None
    doubts = [*sample.warnings, *doubts_about(written, spec, section, {axis.path: axis.values for axis in axes})]
    return Sweep(
        spec,
        SweepPlan(axes=axes, is_grid=is_grid, has_spreads=spec.has_spreads, design=spec.design, warnings=doubts),
        sample,
    )


def _with_units(values: list[Any] | Range, scope: Scope) -> list[Any] | Range:
    if not scope.defaults:
        return values
    if isinstance(values, list):
        return [value if isinstance(value, list | dict) else marked(value) for value in values]
    return values.model_copy(update=marked({"start": values.start, "stop": values.stop}))


def _table_columns(table: list[dict[str, Any]] | DataFile | None, variables: Iterable[str]) -> dict[str, Column]:
    if isinstance(table, DataFile):
        from denpa.studies.point_table import read_point_table

        try:
            table = read_point_table(table, variables)
        except FormatError as error:
            raise JobError.at("table.file", str(error)) from None
    if not table or not 1 <= len(table[0]) <= MAX_AXES:
        raise JobError.at("table", f"needs at least one row, with 1 to {MAX_AXES} paths")
    for index, row in enumerate(table):
        if row.keys() != table[0].keys():
            raise JobError.at(f"table.{index}", f"must set the same paths as the first row: {', '.join(table[0])}")
    return {path: [row[path] for row in table] for path in table[0]}


def _count_points(columns: Mapping[str, Any], is_grid: bool) -> int:
    counts = {path: len(values) if isinstance(values, list) else values.points or 1 for path, values in columns.items()}
    if is_grid:
        return math.prod(counts.values())
    if len(set(counts.values())) > 1:
        lengths = ", ".join(f"{path} has {count}" for path, count in counts.items())
        raise JobError.at("vary", f"zipped lists must be equally long, but {lengths}")
    return max(counts.values())


def _probe_points(columns: Mapping[str, list[Any] | Range], mix: bool) -> list[Point]:
    """A few points from across the sweep, with their values as written."""
    choices = {
        path: values if isinstance(values, list) else [values.start, values.stop] for path, values in columns.items()
    }
    fractions = np.repeat(np.linspace(0, 0.999, _PROBES)[:, np.newaxis], len(choices), axis=1)
    if mix:
        fractions = np.vstack([fractions, np.random.default_rng(0).random(fractions.shape)])
    points = [
        {path: values[int(at * len(values))] for at, (path, values) in zip(row, choices.items(), strict=True)}
        for row in fractions
    ]
    return [point for index, point in enumerate(points) if point not in points[:index]]


def _sample_fractions(spec: SweepSpec, dimensions: int) -> FloatArray | None:
    if spec.samples is None:
        return None
    from scipy.stats import qmc

    sampler = qmc.LatinHypercube if spec.combine == "latin" else qmc.Sobol
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # Any number of samples is allowed.
        return np.asarray(sampler(dimensions, rng=spec.seed).random(spec.samples))


def _in_si(values: list[Any] | Range, unit: str | None, fractions: FloatArray | None) -> list[Any]:
    if isinstance(values, list):
        listed = [_quantity_in_si(value, unit, index) for index, value in enumerate(values)]
        return listed if fractions is None else [listed[int(at * len(listed))] for at in fractions]
    if fractions is None:
        spaced = values.values(unit or "")
        return [int(value) for value in spaced] if unit is None and all(v.is_integer() for v in spaced) else spaced
    low, high = values.model_copy(update={"points": 2}).values(unit or "")
    if unit is None and not (low.is_integer() and high.is_integer()):
        raise FieldError("", f"this input is sampled in whole numbers, not from {low:g} to {high:g}; list its values")
    drawn = low * (high / low) ** fractions if values.scale == "log" else low + (high - low) * fractions
    # A number without a unit is a count.
    return list((np.rint(drawn).astype(int) if unit is None else drawn).tolist())


def _quantity_in_si(value: Any, unit: str | None, index: int) -> Any:
    if isinstance(value, list | dict | None) or (unit is None and not is_expression(value)):
        return int(value) if isinstance(value, BareInt) else float(value) if isinstance(value, BareFloat) else value
    try:
        return Unit(unit or "").read(value)
    except ValueError as error:
        with suppress(AttributeError):
            if value.isidentifier():  # Some quantities also take a word, such as `auto`.
                return value
        raise FieldError(str(index), str(error)) from None
