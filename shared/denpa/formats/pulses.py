"""Tables of a terahertz pulse: time, or a delay stage's position, and the field."""

from dataclasses import dataclass

import numpy as np

from denpa.errors import FormatError
from denpa.formats.tables import Column, Table
from denpa.formats.tables.headers import key, known_unit
from denpa.formats.tables.levels import level_unit
from denpa.formats.tables.runs import one_run
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.units import describe

_TIMES = ("time", "delay", "t", "time abs", "time delay", "time axis", "optical delay", "時間", "时间", "시간", "время")
_POSITIONS = ("position", "pos", "stage", "stage position", "delay stage", "delay line", "distance", "位置")
_FIELDS = ("field", "signal", "amplitude", "e", "current", "voltage", "e field", "thz signal", "信号", "신호", "сигнал")
_LENGTHS = {"m", "cm", "mm", "um", "μm", "nm", "inch"}
_USUAL_PASSES = 2


@dataclass(frozen=True, eq=False)
class Pulse:
    points: FloatArray
    """(samples, 2): time in seconds, and the field as written."""
    unit: str | None
    """Of the field."""


def read_pulse(table: Table, role: str, time_unit: str | None, passes: int | None, is_shared: bool) -> Pulse:
    """`role` is reference or sample, and `is_shared` says that the other comes from the same file."""
    axis = _axis(table)
    field = _field(table, axis, role, is_shared)
    table = one_run(table, axis, {field})
    unit = table.unit_or_given(field, table.unit(field), lambda given: level_unit(given) is not None)
    if (level := level_unit(unit)) and level.scale == "db":
        raise FormatError(
            f"{table.name}: {table.label(field)} is in {unit}; a pulse needs the field itself, with its sign"
        )
    return Pulse(np.column_stack([_times(table, axis, time_unit, passes), table.values(field)]), unit)


def _axis(table: Table) -> int:
    listed = table.chosen[:1] if len(table.chosen) > 1 else ()
    named = (at for names in (_TIMES, _POSITIONS) if (at := table.find(*names)) is not None)
    return next(named, (*listed, table.numeric_columns[0])[0])


def _field(table: Table, axis: int, role: str, is_shared: bool) -> int:
    if chosen := [at for at in table.chosen if at != axis]:
        if len(chosen) > 1:
            raise FormatError(f"{table.name}: `column` fits {len(chosen)} columns; they are {table.listing()}")
        table.choice.used.add("column")
        return chosen[0]
    others = [at for at in table.numeric_columns if at != axis and not table.header(at).is_one_of(_POSITIONS)]
    references = [at for at in others if key(table.header(at).name).startswith(("ref", "air", "参考", "参照"))]
    samples = [at for at in others if key(table.header(at).name).startswith(("sam", "样品", "試料"))]
    # Beside a named time, `x` is a lock-in's output; without one it is the first of `x, y`.
    fields = [at for at in others if table.header(at).is_one_of((*_FIELDS, "x"))]
    by_role = samples if role == "sample" else references if is_shared or samples or not fields else []
    found = by_role or fields or [at for at in others if at not in references or len(others) == 1]
    if len(found) != 1:
        if not table.headers:
            table.locate(Column(_TIMES), Column(_FIELDS))  # Raises the error that counts the columns.
        raise FormatError(f"{table.name} has the columns {table.listing()}; choose the {role}'s column with `column`")
    if references and len(others) > 1 and not samples:
        taken = describe(table.header(found[0]).text)
        table.choice.notes.append(f"The {role} was taken from {taken} of {table.name}. `column` chooses another.")
    return found[0]


def _times(table: Table, axis: int, time_unit: str | None, passes: int | None) -> FloatArray:
    unit = table.unit(axis) and known_unit(table.unit(axis) or "")
    unit = table.unit_or_given(axis, unit, lambda given: given in _LENGTHS)
    if unit not in _LENGTHS and (unit or time_unit or not table.header(axis).is_one_of(_POSITIONS)):
        return table.values(axis, "s", time_unit or ("s" if np.abs(table.values(axis)).max() < 1e-6 else "ps"))
    if passes is None:
        table.choice.notes.append(
            "The traces list a stage's position. The beam was taken to travel it twice, as with a retroreflector; "
            "set stage_passes to confirm or change that."
        )
    return np.asarray(table.values(axis, "m") * (passes or _USUAL_PASSES) / SPEED_OF_LIGHT)
