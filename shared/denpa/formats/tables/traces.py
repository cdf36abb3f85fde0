"""Sorts a table's columns into traces: `S21(DB)` and `S21(DEG)`, or `ExRe` and `ExIm`, are parts of one."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from denpa.errors import FormatError
from denpa.formats.tables.headers import Header, key, known_unit
from denpa.formats.tables.levels import level_unit
from denpa.formats.tables.table import Table
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.units import describe

# The first part that has one of a header's words is the column's part.
PARTS = {
    "real": {"re", "real"},
    "imaginary": {"im", "imag", "imaginary"},
    "phase": {"phase", "ph", "pha", "arg", "ang", "cang", "angle", "deg", "degree", "degrees", "rad", "radians"}
    | {"位相", "相位", "위상", "фаза"},
    "level": {"db", "log", "logmag", "logm", "mlog"},
    "power": {"power", "intensity"},
    "magnitude": {"magnitude", "mag", "mg", "amplitude", "amp", "abs", "linmag", "振幅", "幅度", "진폭", "амплитуда"},
}
_FILLERS = {"part", "in", "lin", "linear", "u", "level", "of"}
_SIZES = ("level", "magnitude", "power")
_DECIBELS = re.compile(r"(?:(?<![A-Za-z])[dD]|d(?=B))[bB](?:[mμu]?[VWAvwa](?:/m)?|[micd]|[MI]\b|[12]0)?(?![a-z])")
_SETTINGS = re.compile(r"\s+-\s+\S+=.*")
"""HFSS ends a column's name with the values that its curve has."""
_LARGEST_DB = 1000


@dataclass(frozen=True)
class Trace:
    name: str
    """What is left of its headers without the parts and units, in small letters; it may be empty."""
    parts: Mapping[str, int]
    """The column of each of the `PARTS` that it has; `value` for a column that names none."""

    @property
    def is_complex(self) -> bool:
        has_size = any(part in self.parts for part in (*_SIZES, "value"))
        return {"real", "imaginary"} <= self.parts.keys() or ("phase" in self.parts and has_size)


def name_and_part(header: Header) -> tuple[str, str | None]:
    """As `("s21", "phase")`. The part is None if the header does not tell."""
    tail = _SETTINGS.search(header.text)
    text = header.text[: tail.start()] if tail else header.text
    unit = header.unit if header.unit and known_unit(header.unit) and not tail else ""
    text = _DECIBELS.sub(" db ", header.name if unit and header.name != header.text else text).replace("°", " deg ")
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    words = re.findall(r"[^\W\d_]+|\d+(?:\s*,\s*\d+)?", text.lower())
    marks = {*words, "db" if unit.startswith("dB") else unit.replace("°", "deg")}
    part = next((part for part, names in PARTS.items() if marks & names), None)
    if part in (None, "magnitude") and (level := level_unit(unit)) and level.scale == "power":
        part = "power"
    rest = [word for word in words if word not in _FILLERS and not any(word in names for names in PARTS.values())]
    return "".join(rest).replace(" ", "") + (tail[0].lower() if tail else ""), part


def traces_of(table: Table, excluded: Collection[int] = ()) -> list[Trace]:
    """Of the columns of numbers that are not `excluded`, in their order. `column` narrows them down."""
    found: list[tuple[str, dict[str, int]]] = []
    latest: dict[str, dict[str, int]] = {}
    _refuse_unreadable_parts(table)
    for index in table.numeric_columns:
        if index in excluded:
            continue
        name, part = name_and_part(table.header(index))
        parts = latest.get(name)
        # A bare `phase` belongs to the column before it.
        if not name and part in ("phase", "imaginary") and found and part not in found[-1][1]:
            parts = found[-1][1]
        if parts is None or (part or "value") in parts:
            parts = latest[name] = {}
            found.append((name, parts))
        parts[part or "value"] = index
    traces = [Trace(*one) for one in found]
    chosen = [index for index in table.chosen if index not in excluded]
    if not chosen:
        return traces
    table.choice.used.add("column")
    kept = [trace for trace in traces if set(trace.parts.values()) & set(chosen)]
    labels = {key(str(label)) for label in table.choice.columns}
    exact = [trace for trace in kept if key(trace.name) in labels]
    return exact if exact and len(exact) == len(labels) else kept


def _refuse_unreadable_parts(table: Table) -> None:
    """A column of `(0.3)` or `0.3-` passes for text, and its trace must not vanish."""
    for index, header in enumerate(table.headers):
        is_text = index not in table.numeric_columns and name_and_part(header)[1] is not None
        if is_text and re.match(r"\W?\d", table.text(index)[0]):
            table.values(index)


def unit_of(table: Table, index: int) -> str | None:
    """Of a column of levels: stated as any unit is, or anywhere in its name as in `dB(Gain)`, or by the job."""
    header, unit = table.header(index), table.unit(index)
    if not level_unit(unit):
        text = _SETTINGS.sub("", header.text)
        inside = re.search(r"\[(\S+)\]$", text)
        if decibels := _DECIBELS.search(text):
            unit = known_unit(decibels[0]) or "dB"
        elif name_and_part(header)[1] == "level":
            unit = "dB"
        elif inside and level_unit(inside[1]):
            unit = inside[1]
    return table.unit_or_given(index, unit, lambda given: level_unit(given) is not None)


def read_radians(table: Table, index: int, header: Header | None = None) -> FloatArray:
    """A column of angles or phases. With no unit it is in degrees, unless all of it could as well be radians."""
    header = header or table.header(index)
    values = table.values(index)
    stated = f"{_SETTINGS.sub('', header.text)} {table.unit(index)}".lower()
    unit = "rad" if re.search(r"(?<![a-z])rad(?!i[ua][sl])", stated) else "deg" if re.search("deg|°", stated) else None
    unit = table.unit_or_given(index, unit, lambda given: given in {"deg", "°", "rad"})
    if unit is None and 0 < np.abs(values).max() <= 2.01 * np.pi:
        raise FormatError(
            f"{table.name}: {describe(header.text)} could be degrees or radians; add (deg) or (rad) to that name, or "
            "`unit: rad` beside `file`"
        )
    return values if unit == "rad" else np.radians(values)


def read_trace(table: Table, parts: Mapping[str, int], scale: str | None = None) -> ComplexArray:
    """The amplitudes of a trace, in V, A, V/m, A/m or √mW where it has a unit. Without a phase they are real.

    `scale` is `db`, `power` or `amplitude`, for a size whose column does not say.
    """
    if "real" in parts and "imaginary" in parts:
        return _in_base_unit(table, parts["real"]) + 1j * _in_base_unit(table, parts["imaginary"])
    size = next((part for part in (*_SIZES, "value") if part in parts and "real" not in parts), None)
    if size is None:
        raise FormatError(
            f"{table.name} has only the {' and '.join(parts)} column; it needs real and imaginary, or a magnitude"
        )
    values, unit = table.values(parts[size]), level_unit(unit_of(table, parts[size]))
    if unit and not (size == "power" and unit.scale == "amplitude"):  # A diode's volts may stand for power.
        scale = unit.scale
    scale = scale or {"level": "db", "power": "power", "magnitude": "amplitude"}.get(size)
    if scale is None:
        raise FormatError(
            f"{table.name} does not show whether {table.label(parts[size])} is in dB; say so with `unit` beside `file`"
        )
    if scale != "db" and values.min() < 0:
        raise table.error_at(
            int(values.argmin()), f"the {size} is negative; if it is in dB, say so in the header or with `unit: dB`"
        )
    gain = 10 ** (unit.offset_db / 20) if unit else 1.0
    field: FloatArray
    if scale == "db":
        field = gain * 10 ** (np.minimum(values, _LARGEST_DB) / 20)
    elif size == "power" and unit and unit.scale == "amplitude":
        field = np.sqrt(values * gain)
    else:
        field = gain * (np.sqrt(values) if scale == "power" else values)
    return np.asarray(field * (np.exp(1j * read_radians(table, parts["phase"])) if "phase" in parts else 1 + 0j))


def _in_base_unit(table: Table, index: int) -> FloatArray:
    unit = level_unit(unit_of(table, index))
    return table.values(index) * (10 ** (unit.offset_db / 20) if unit and unit.scale == "amplitude" else 1)


def several_traces(table: Table, traces: Collection[Trace], what: str) -> FormatError:
    names = [describe(table.header(min(trace.parts.values())).text) for trace in traces]
    held = ", ".join(names[:8]) + (f" … {names[-1]}" if len(names) > 8 else "") if table.headers else table.listing()
    return FormatError(f"{table.name} has {len(traces)} {what} ({held}); choose a column with `column` beside `file`")
