"""Planar scans: tables of x, y and a field, in any row order, at one or many frequencies.

Frequencies stand either in a column of their own or in the names of the field's columns.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from denpa.errors import FormatError
from denpa.formats.choice import Choice
from denpa.formats.tables import Table, read_table, write_csv
from denpa.formats.tables.headers import FREQUENCY_NAMES, Header, known_unit, parse_header
from denpa.formats.tables.levels import level_unit
from denpa.formats.tables.traces import PARTS, name_and_part, read_trace, unit_of
from denpa.physics.arrays import ComplexArray, FloatArray, IntArray
from denpa.units import convert, describe, engineering

MIN_POINTS, MAX_POINTS = 4, 1024
_MAX_JITTER = 0.1
_COORDINATES = {
    "x": ("x", "x position", "position x", "pos x", "x pos"),
    "y": ("y", "y position", "position y", "pos y", "y pos"),
    "z": ("z", "z position", "position z", "pos z", "z pos"),
    "frequency": FREQUENCY_NAMES,
}
_NUMBER = r"\d+\.?\d*(?:e[-+]?\d+)?"
_FREQUENCY = re.compile(rf"(?<![\d.])({_NUMBER})\s*([kmgt]?hz)|^({_NUMBER})$", re.IGNORECASE)
_COMPONENT = re.compile(r"[eh][xyz](?![a-z])|[xyz]$")
_NAME_THEM = "name the columns in the file or with `columns`, as in [x (mm), y (mm), level (dB), phase (deg)]"


@dataclass(frozen=True, eq=False)
class Scan:
    x: FloatArray
    y: FloatArray
    """Even, rising axes in metres."""
    z: float | None
    frequencies: FloatArray | None
    """Rising, in Hz; None if the file does not say."""
    values: ComplexArray
    """Shape (frequencies, x, y); magnitudes if there is no phase."""
    has_phase: bool
    unit: str = ""
    """What `values` were referred to: V, A, V/m, A/m, or mW for their squares. Empty if the file does not say."""


def read_scan(
    content: bytes,
    name: str,
    length_unit: str | None = None,
    columns: Sequence[str] = (),
    choice: Choice | None = None,
    polarization: str | None = None,
) -> Scan:
    """`columns` replaces the names of the columns of numbers; `length_unit` serves where a name gives no unit.

    Of several components, `choice.column` picks one, or else `polarization` does, as x picks Ex.
    """
    table = read_table(content, name, choice)
    headers = _headers(table, columns)
    table.headers = tuple(headers.get(index, table.header(index)) for index in range(table.width))
    found = {role: _find(table, headers, names) for role, names in _COORDINATES.items()}

    def lengths(role: str) -> FloatArray:
        index = found[role]
        if index is None:
            raise FormatError(f"{name} has no column named {role}; {_NAME_THEM}")
        unit = table.unit(index) or headers[index].unit or length_unit or _unit_in_preamble(table, role)
        if unit is None and not table.choice.loose_units:
            raise FormatError(f"{name} does not give the unit of {role}; write '{role} (mm)' or set `length_unit`")
        return table.values(index, "m", unit)

    (x, x_index), (y, y_index) = (_even_axis(lengths(role), role, name) for role in "xy")
    z = None if found["z"] is None else _one_plane(lengths("z"), x[1] - x[0], name)
    others = {index: header for index, header in headers.items() if index not in found.values()}
    groups = _field_columns(table, _one_component(table, others, polarization))
    readings = np.array([_field(table, parts) for parts in groups.values()])
    frequencies = None
    layer = np.zeros(readings.shape, int)
    if None not in groups:
        frequencies, layer = np.array(list(groups)), layer + np.arange(len(groups))[:, None]
    elif (column := found["frequency"]) is not None:
        frequencies, layer = np.unique(_frequencies(table, column, headers[column].unit), return_inverse=True)
    if frequencies is not None and frequencies[0] <= 0:
        raise FormatError(f"{name} has a frequency of {frequencies[0]:g} Hz; frequencies must be positive")

    shape = (1 if frequencies is None else len(frequencies), len(x), len(y))
    cells = np.ravel_multi_index(np.broadcast_arrays(layer, x_index, y_index), shape).ravel()
    _check_filled(cells, shape, x, y, name)
    values = np.empty(shape, complex)
    values.flat[cells] = readings.ravel()
    has_phase = all("phase" in parts or "real" in parts for parts in groups.values())
    sizes = (index for parts in groups.values() for part, index in parts.items() if part != "phase")
    unit = level_unit(unit_of(table, next(sizes)))
    return Scan(x, y, z, frequencies, values, has_phase, unit.base if unit else "")


def write_scan(x: FloatArray, y: FloatArray, values: ComplexArray, frequency: float) -> bytes:
    """A CSV file of one complex field (x, y), which `read_scan` reads back."""
    grid_x, grid_y = np.meshgrid(np.round(x * 1e3, 9), np.round(y * 1e3, 9), indexing="ij")
    rows = np.stack([np.full(values.shape, frequency), grid_x, grid_y, values.real, values.imag], axis=-1)
    return write_csv(["frequency (Hz)", "x (mm)", "y (mm)", "real", "imaginary"], rows.reshape(-1, 5).tolist())


def _headers(table: Table, columns: Sequence[str]) -> dict[int, Header]:
    count = len(table.numeric_columns)
    if columns and len(columns) != count:
        raise FormatError(f"{table.name} has {count} columns of numbers, but `columns` names {len(columns)}")
    if columns:
        named = zip(table.numeric_columns, map(parse_header, columns), strict=True)
        return {at: new._replace(unit=known_unit(table.header(at).unit or "") or new.unit) for at, new in named}
    if not table.headers:
        raise FormatError(f"{table.name} has no header row; {_NAME_THEM}")
    return {index: table.headers[index] for index in table.numeric_columns if index < len(table.headers)}


def _find(table: Table, headers: dict[int, Header], names: tuple[str, ...]) -> int | None:
    found = [index for index, header in headers.items() if header.is_one_of(names)]
    found = [index for index in found if index in table.chosen] or found
    if len(found) > 1:
        raise FormatError(f"{table.name} has {len(found)} columns that could be {names[0]}; {_NAME_THEM}")
    return found[0] if found else None


def _unit_in_preamble(table: Table, role: str) -> str | None:
    """Scanners often state `X(mm)` above the table and only `X` in its header."""
    stated = re.findall(rf"\b{role}\s*[(\[](\w+)[)\]]", "\n".join(table.preamble), re.IGNORECASE)
    units = {known_unit(unit) for unit in stated}
    return units.pop() if len(units) == 1 else None


def _frequencies(table: Table, index: int, unit: str | None) -> FloatArray:
    # Bare numbers this large can only be hertz.
    return table.values(index, "Hz", unit or ("Hz" if table.values(index).min() >= 1e7 else None))


def _even_axis(positions: FloatArray, role: str, name: str) -> tuple[FloatArray, IntArray]:
    """The even axis that the positions lie on, and the index of each. A positioner's small errors are forgiven."""
    distinct = np.unique(positions)
    gaps = np.diff(distinct)
    starts = distinct[1:][gaps > 0.3 * gaps.max(initial=0)]
    if len(starts) + 1 >= MIN_POINTS:
        index = np.searchsorted(starts, positions, side="right")
        step, first = np.polyfit(index, positions, 1)
        stray = np.abs(positions - first - step * index)
        if len(starts) >= MAX_POINTS:
            raise FormatError(f"{name} has {len(starts) + 1} values of {role}; the limit is {MAX_POINTS}")
        if stray.max() <= _MAX_JITTER * step:
            axis = first + step * np.arange(len(starts) + 1)
            return np.round(axis, 9 - int(np.floor(np.log10(step)))), index
    if len(distinct) < MIN_POINTS:
        raise FormatError(f"{name} has {len(distinct)} values of {role}; a planar scan needs at least {MIN_POINTS}")
    raise FormatError(
        f"{name}: the values of {role} are not evenly spaced, with a gap of {engineering(gaps.max(), 'm')} after "
        f"{engineering(distinct[gaps.argmax()], 'm')} where the usual one is {engineering(float(np.median(gaps)), 'm')}"
    )


def _one_plane(z: FloatArray, step: float, name: str) -> float:
    if np.ptp(z) > 2 * _MAX_JITTER * step:
        raise FormatError(
            f"{name}: z runs from {engineering(z.min(), 'm')} to {engineering(z.max(), 'm')}; give one plane per "
            f"file, or choose one with `block: {{z: {engineering(z.min(), 'm', 7)}}}` beside `file`"
        )
    return float(np.median(z))


def _one_component(table: Table, headers: dict[int, Header], polarization: str | None) -> dict[int, Header]:
    components: dict[str, dict[int, Header]] = {}
    for index, header in headers.items():
        name, part = name_and_part(header)
        if part and (component := _COMPONENT.match(name)):
            components.setdefault(component[0], {})[index] = header
    if chosen := {index: header for index, header in headers.items() if index in table.chosen}:
        table.choice.used.add("column")
        whole = {at: one for columns in components.values() if chosen.keys() & columns for at, one in columns.items()}
        if _field_parts(chosen) == {"phase"} or "phase" in _field_parts(chosen | whole):
            return chosen | whole
        following = {at + 1: headers[at + 1] for at in chosen if at + 1 in headers}
        return chosen | whole | (following if _field_parts(following) <= {"phase", "imaginary"} else {})
    if len(components) < 2:
        return headers
    fitting = [name for name in components if polarization and name.endswith(polarization)]
    fitting = [name for name in fitting if name[0] == "e"] or fitting
    if len(fitting) != 1:
        held = ", ".join(name.capitalize() for name in components)
        raise FormatError(f"{table.name} holds the components {held}; choose one with `column` beside `file`")
    return components[fitting[0]]


def _field_parts(headers: dict[int, Header]) -> set[str | None]:
    return {name_and_part(header)[1] for header in headers.values()}


def _field_columns(table: Table, headers: dict[int, Header]) -> dict[float | None, dict[str, int]]:
    """For each frequency named in the headers, or for None, the column of each part of the field."""
    groups: dict[float | None, dict[str, int]] = {}
    for index, header in headers.items():
        named = _FREQUENCY.search(header.text)
        frequency = None
        if named and (named[2] or float(named[3]) >= 1e7):
            frequency = float(convert(float(named[1] or named[3]), known_unit(named[2] or "Hz") or "Hz", "Hz"))
        part = name_and_part(header)[1]
        if part is None and frequency is None and (level := level_unit(unit_of(table, index))):
            is_stated = level_unit(table.unit(index)) is not None
            # A lone column of volts is the field; beside named parts it is something else.
            if len(headers) <= 2 and (is_stated or len(headers) == 1 or "phase" in _field_parts(headers)):
                part = {"db": "level", "power": "power", "amplitude": "magnitude"}[level.scale]
        if part is None and frequency is not None:
            part = _unnamed_pair(table)[frequency in groups]
        if part is None:
            continue
        if part in groups.setdefault(frequency, {}):
            raise FormatError(
                f"{table.name} has two {part} columns, the second being {describe(header.text)}; a scan holds one "
                "field component, so choose one with `column` beside `file`"
            )
        groups[frequency][part] = index
    if not groups:
        raise FormatError(f"{table.name} has no column of real, imaginary, magnitude or dB values; {_NAME_THEM}")
    if len(groups) > 1:
        groups.pop(None, None)
    return dict(sorted(groups.items(), key=lambda group: group[0] or 0))


def _unnamed_pair(table: Table) -> tuple[str, str]:
    """What two columns under the same frequency are, from the nearest line above the table that says."""
    for line in reversed(table.preamble):
        words = set(re.findall("[a-z]+", line.lower()))
        for pair in (("real", "imaginary"), ("level", "phase"), ("magnitude", "phase")):
            if all(words & PARTS[part] for part in pair):
                return pair
    raise FormatError(
        f"{table.name} names only the frequency of each column; write 'real 10 GHz' and 'imag 10 GHz', or add a line "
        "such as 'real, imaginary' or 'dB, deg' above the table"
    )


def _field(table: Table, parts: dict[str, int]) -> ComplexArray:
    field = read_trace(table, parts)
    if not 1e-40 < (largest := np.abs(field).max()) < 1e40:
        raise FormatError(f"{table.name}: the largest magnitude is {largest:g}; it must lie between 1e-40 and 1e40")
    return field


def _check_filled(cells: IntArray, shape: tuple[int, int, int], x: FloatArray, y: FloatArray, name: str) -> None:
    distinct, counts = np.unique(cells, return_counts=True)
    if counts.max() > 1:
        problem, cell = "appears more than once", distinct[counts.argmax()]
    elif len(distinct) < np.prod(shape):
        problem, cell = "is missing", np.flatnonzero(np.r_[distinct, -1] != np.arange(len(distinct) + 1))[0]
    else:
        return
    _, row, column = map(int, np.unravel_index(cell, shape))
    raise FormatError(
        f"{name}: the point x = {engineering(x[row], 'm')}, y = {engineering(y[column], 'm')} {problem}; the scan "
        f"must fill its {len(x)} × {len(y)} grid exactly once" + (" at each frequency" if shape[0] > 1 else "")
    )
