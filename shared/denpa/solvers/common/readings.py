"""Tables of bench readings: given as a file or typed into the job, with levels on any of a meter's scales."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Discriminator, Field, Tag

from denpa.errors import FieldError, FormatError
from denpa.formats.choice import Choice
from denpa.formats.tables import Column, Table, read_table
from denpa.formats.tables.headers import known_unit
from denpa.formats.tables.levels import level_unit
from denpa.formats.tables.runs import one_run
from denpa.formats.tables.traces import Trace, name_and_part, several_traces, traces_of, unit_of
from denpa.model.files import DataFile
from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.bench.fitting import Fit, Measured
from denpa.units import describe

MAX_READINGS = 20_000

TableInput = Annotated[
    Annotated[DataFile, Tag("stored")] | Annotated[str, Field(max_length=100_000), Tag("typed")],
    Discriminator(lambda value: "typed" if isinstance(value, str) else "stored"),
]
"""`{file: path}`, or the table itself as a block of text."""

Scale = Literal["db", "db_down", "power", "amplitude"]
"""dB; dB below a reference, as a standing-wave meter's dial shows it; or proportional to power or to field."""

_LEVEL_NAMES = (
    *("level", "power", "reading", "p", "db", "dbm", "relative power", "received power", "signal", "output"),
    *("amplitude", "magnitude", "intensity", "gain", "voltage", "current", "レベル", "指示値", "電力", "強度"),
    *("pattern db", "电平", "增益", "幅度", "功率", "레벨", "이득", "уровень", "амплитуда", "усиление"),
)
_TOTAL = re.compile(r".*total.*|(?:gain|dir|directivity|grlz|realizedgain|e|f|rcs)")
"""Of the traces that a simulator exports, the one that sums the polarisations."""
_RANGE = Column(("range", "レンジ"), "dB", "dB", allow_missing=True)
_LARGEST_LEVEL_DB = 300.0


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Report a fault in a table as a fault of this field."""
    try:
        yield
    except FormatError as error:
        raise FieldError(field, str(error)) from None


def open_table(source: DataFile | str, least_rows: int, most_rows: int = MAX_READINGS) -> Table:
    return sized(any_table(source), least_rows, most_rows)


def any_table(source: DataFile | str, leave: Collection[str] = ()) -> Table:
    """Of any length. `leave` is as in `read_table`. What is typed into a job is one block."""
    if isinstance(source, DataFile):
        return read_table(source.content, source.name, source.choice, leave)
    if "\n" not in source.strip():
        raise FormatError(
            f"{describe(source)} is not a table; name a file as {{file: path}}, or type one row to a line"
        )
    return read_table(source.encode(errors="replace"), "the table", Choice(block="all"))


def sized(table: Table, least_rows: int, most_rows: int = MAX_READINGS) -> Table:
    if not least_rows <= len(table) <= most_rows:
        raise FormatError(f"{table.name} has {len(table)} rows; it needs from {least_rows} to {most_rows}")
    return table


class Levels(NamedTuple):
    table: Table
    """The one run that was read."""
    rows: IntArray
    """Those of its rows that have a level."""
    level_db: FloatArray
    unit: str | None
    """As the file states it."""


def read_levels(
    table: Table, axis: Column, scale: Scale | None, column: str | None = None, least: int = 1
) -> tuple[FloatArray, FloatArray]:
    """The axis and the level in dB, in the table's order. A column named by the job may have gaps, which are skipped.

    A `range` column holds the meter's range in dB, which is added to the reading; an empty cell repeats the last.
    """
    axis_at = axis_column(table, axis)
    found = levels_along(table, axis_at, scale, column)
    return checked_axis(found, found.table.values(axis_at, axis.unit, axis.default_unit), axis.names[0], least)


def axis_column(table: Table, axis: Column) -> int:
    """By name, or else the first column in its unit, or else the first of numbers."""
    named = table.find(*axis.names)
    if named is None and len(table.numeric_columns) <= 2 + table.has(_RANGE) and not table.chosen:
        return table.locate(axis, Column(_LEVEL_NAMES), *[_RANGE] * table.has(_RANGE), by_position=True)[0]
    in_unit = (at for at in table.numeric_columns if axis.unit and table.unit(at) == axis.unit)
    return next(in_unit, table.numeric_columns[0]) if named is None else named


def checked_axis(found: Levels, position: FloatArray, name: str, least: int) -> tuple[FloatArray, FloatArray]:
    """`position` has a value for each row of the table. Gives those that have a level, and the levels."""
    if (is_wild := np.abs(position) > 1e20).any():
        raise found.table.error_at(int(is_wild.argmax()), f"the {name} is out of range")
    distinct = np.unique(position[found.rows])
    if len(distinct) < least or (least > 1 and np.ptp(distinct) < 1e-20):
        raise FormatError(f"{found.table.name} has readings at {len(distinct)} values of {name}; {least} are needed")
    return position[found.rows], found.level_db


def _level_trace(table: Table, excluded: Collection[int], column: str | None) -> Trace:
    if column:
        table.chosen = tuple(table.columns_named(column))

    def could_be_level(trace: Trace) -> bool:
        index = min(trace.parts.values())
        unit = known_unit(table.unit(index) or "")
        is_other = set(trace.parts) == {"phase"} or (unit is not None and level_unit(unit) is None and unit != "%")
        return not is_other and (len(set(table.text(index))) > 1 or len(table) < 2)

    traces = traces_of(table, excluded)
    traces = [trace for trace in traces if could_be_level(trace)] or traces
    if len(traces) == 1:
        return traces[0]
    if not traces:
        raise FormatError(f"{table.name} has no column of levels; its columns are {table.listing()}")
    in_units = [one for one in traces if any(level_unit(unit_of(table, at)) for at in one.parts.values())]
    named = [one for one in traces if any(table.header(at).is_one_of(_LEVEL_NAMES) for at in one.parts.values())]
    totals = [one for one in traces if _TOTAL.fullmatch(one.name) and one not in named]
    if len(named) == 1 and (others := [one for one in in_units if one != named[0]]):
        taken, *rest = (describe(table.header(min(one.parts.values())).text) for one in (*named, *others[:5]))
        table.choice.notes.append(
            f"Of the levels in {table.name}, {taken} was read, and not {', '.join(rest)}. Choose with `column`."
        )
    for candidates in (named, totals, in_units):
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            break
    raise several_traces(table, traces, "columns that could be the level")


def levels_along(
    table: Table, axis_at: int, scale: Scale | None, column: str | None = None, excluded: Collection[int] = ()
) -> Levels:
    """The levels of one run along the column `axis_at`. `excluded` are other columns that place a reading."""
    range_at = [] if (found := table.find(*_RANGE.names)) is None else [found]
    parts = _level_trace(table, {axis_at, *range_at, *excluded}, column).parts
    table = sized(one_run(table, axis_at, {*parts.values(), *range_at, *excluded}), 1)
    sizes = [at for part, at in parts.items() if part not in {"phase", "real", "imaginary"}]
    sizes = [at for at in sizes if at in table.chosen] or sizes
    if not sizes and {"real", "imaginary"} <= parts.keys():
        level_at, scale = parts["real"], "amplitude"
        values = np.hypot(table.values(level_at), table.values(parts["imaginary"]))
    else:
        level_at = (sizes or list(parts.values()))[0]
        values = table.values(level_at, allow_missing=bool(table.chosen))
        scale = _scale_of(table, level_at, scale)
    if scale in ("power", "amplitude"):
        values = -values if np.nanmax(values, initial=-np.inf) <= 0 else values  # A diode of negative polarity.
        if (values <= 0).any():
            raise table.error_at(int((values <= 0).argmax()), f"a reading of {scale} must not be zero or change sign")
        values = (10 if scale == "power" else 20) * np.log10(values)
    if range_at:
        steps = table.values(range_at[0], "dB", "dB", allow_missing=True)
        if scale == "db" and (steps > 0).any() and not (steps < 0).any() and not (values > 0).any():
            raise table.error_at(
                int((steps > 0).argmax()),
                "the range is positive but the readings are negative. It is added to them, so give it a minus sign "
                "for a weaker signal; or type both without signs and set scale: db_down",
            )
        latest = np.maximum.accumulate(np.where(np.isnan(steps), 0, np.arange(len(steps))))
        values = values + np.nan_to_num(steps[latest])
    if (is_wild := np.abs(values) > _LARGEST_LEVEL_DB).any():
        raise table.error_at(
            int(is_wild.argmax()), f"a value is out of range: levels lie within ±{_LARGEST_LEVEL_DB:g} dB"
        )
    rows = np.flatnonzero(~np.isnan(values))
    return Levels(table, rows, (-values if scale == "db_down" else values)[rows], unit_of(table, level_at))


def _scale_of(table: Table, index: int, given: Scale | None) -> Scale:
    """Volts do not tell: a detector's may stand for power. A field strength and an S-parameter's size do."""
    written = unit_of(table, index)
    unit = level_unit(written)
    stated: tuple[Scale, ...] = () if unit is None or unit.scale == "amplitude" else (unit.scale,)
    if stated == ("db",):
        stated = ("db", "db_down")
    if given is not None and stated and given not in stated:
        raise FormatError(f"{table.name} has levels in {written}, which contradicts scale: {given}")
    name, part = name_and_part(table.header(index))
    is_ratio = part == "magnitude" and re.match(r"s(?:\d|port)", name) and not (table.values(index) < 0).any()
    if given is None and not stated and (is_ratio or (unit and unit.base.endswith("/m"))):
        return "amplitude"
    if given is None and not stated:
        raise FormatError(
            f"{table.name} does not show what its levels mean. Write (dB) in their header, or set scale: power for a "
            "square-law detector's output or a linear gain, amplitude for field strength, or db"
        )
    return given or stated[0]


def with_uncertainty(key: str, measured: Measured) -> dict[str, float]:
    """Two summary values."""
    return {key: measured.value, f"{key}_uncertainty": measured.uncertainty}


def fit_doubts(fit: Fit, labels: list[str], expected: str) -> Iterator[str]:
    """`labels` say where each reading was taken, and `expected` names the curve."""
    if (outliers := fit.outliers()).size:
        yield (
            f"The reading at {labels[outliers[0]]} is {abs(fit.residual_db[outliers[0]]):.2g} dB off the fitted curve, "
            "far more than most. Look for a slip in typing, a lost sign or a change of range."
        )
    elif fit.scatter_db > 1:
        yield f"The readings scatter by {fit.scatter_db:.2g} dB about {expected}. Check the scale of the levels."
    elif fit.has_trend:
        yield (
            f"The readings depart steadily from {expected}, not at random, so the uncertainties are too small. Look "
            "for a drift, a stray reflection or a wrong scale of the levels."
        )
    if fit.degrees_of_freedom < 3:
        yield "There are barely more readings than unknowns, so the uncertainties are themselves uncertain."
