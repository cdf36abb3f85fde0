"""Tables of bench readings: given as a file or typed into the job, with levels on any of a meter's scales."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Literal

import numpy as np
from pydantic import Discriminator, Field, Tag

from denpa.errors import FieldError, FormatError
from denpa.formats.tables import Column, Table, read_table
from denpa.model.files import DataFile
from denpa.physics.arrays import FloatArray
from denpa.physics.bench.fitting import Fit, Measured
from denpa.units import convert, describe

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
)
_RANGE = Column(("range", "レンジ"), "dB", "dB", allow_missing=True)
_LARGEST_LEVEL_DB = 300.0


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Report a fault in a table as a fault of this field."""
    try:
        yield
    except FormatError as error:
        raise FieldError(field, str(error)) from None


def open_table(source: DataFile | str, least_rows: int) -> Table:
    if isinstance(source, DataFile):
        table = read_table(source.content, source.name)
    elif "\n" not in source.strip():
        raise FormatError(
            f"{describe(source)} is not a table; name a file as {{file: path}}, or type one row to a line"
        )
    else:
        table = read_table(source.encode(errors="replace"), "the table")
    if not least_rows <= len(table) <= MAX_READINGS:
        raise FormatError(f"{table.name} has {len(table)} rows; it needs from {least_rows} to {MAX_READINGS}")
    return table


def read_levels(
    table: Table, axis: Column, scale: Scale | None, column: str | None = None, least: int = 1
) -> tuple[FloatArray, FloatArray]:
    """The axis and the level in dB, in the table's order. A column named by the job may have gaps, which are skipped.

    A `range` column holds the meter's range in dB, which is added to the reading; an empty cell repeats the last.
    """
    level = Column((column,) if column else _LEVEL_NAMES)
    if column and not table.has(level):
        table.locate(level)  # Raises the error that lists the columns.
    wanted = [axis, level, *[_RANGE] * table.has(_RANGE)]
    axis_at, level_at, *range_at = table.locate(*wanted, by_position=True)
    position = table.values(axis_at, axis.unit, axis.default_unit)
    values = table.values(level_at, allow_missing=column is not None)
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
    if (is_wild := (np.abs(values) > _LARGEST_LEVEL_DB) | (np.abs(position) > 1e20)).any():
        raise table.error_at(
            int(is_wild.argmax()), f"a value is out of range: levels lie within ±{_LARGEST_LEVEL_DB:g} dB"
        )
    is_read = ~np.isnan(values)
    distinct = np.unique(position[is_read])
    if len(distinct) < least or (least > 1 and np.ptp(distinct) < 1e-20):
        raise FormatError(f"{table.name} has readings at {len(distinct)} values of {axis.names[0]}; {least} are needed")
    return position[is_read], (-values if scale == "db_down" else values)[is_read]


def _scale_of(table: Table, index: int, given: Scale | None) -> Scale:
    is_named_db = index < len(table.headers) and table.headers[index].is_one_of(("db", "dbm", "dbi"))
    unit = table.unit(index) or ("dB" if is_named_db else "")
    stated: tuple[Scale, ...] = ("db", "db_down") if unit.startswith("dB") else ("power",) if _is_power(unit) else ()
    if given is not None and stated and given not in stated:
        raise FormatError(f"{table.name} has levels in {unit}, which contradicts scale: {given}")
    if given is None and not stated:
        raise FormatError(
            f"{table.name} does not show what its levels mean. Write (dB) in their header, or set scale: power for a "
            "square-law detector's output, amplitude for field strength, or db"
        )
    return given or stated[0]


def _is_power(unit: str) -> bool:
    try:
        return bool(unit and convert(1.0, unit, "W"))
    except ValueError:
        return False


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
