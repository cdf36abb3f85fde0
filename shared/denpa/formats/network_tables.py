"""S-parameters from any file: Touchstone, CITI, MDIF, a result, or a table as analysers and simulators export it."""

import re

import numpy as np

from denpa.errors import FormatError
from denpa.formats.choice import Choice, pick
from denpa.formats.stored_networks import is_hdf5, read_stored_network
from denpa.formats.tables import Table, read_table
from denpa.formats.tables.headers import FREQUENCY_NAMES, known_unit
from denpa.formats.tables.runs import one_run
from denpa.formats.tables.traces import Trace, read_trace, traces_of
from denpa.formats.touchstone import MAX_PORTS, TouchstoneData, as_scattering, is_touchstone, read_touchstone
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.units import engineering

_ENTRY = re.compile(
    r"(?:trc\d+|tr\d+|ch\d+|trace\d+)?(s|[yz]n?)t?(?:(\d+),(\d+)|(\d)(\d)|p(?:ort)?(\d+)p(?:ort)?(\d+))"
)
_REFERENCE = re.compile(r"z0|port(?:z|impedance)(\d*)")
_USUAL_IMPEDANCE = 50.0
_LEAST_BARE_HERTZ = 1e7
"""Bare numbers that reach this can only be hertz."""
_Entries = dict[tuple[int, int], Trace]


def read_network(content: bytes, name: str, choice: Choice | None = None) -> TouchstoneData:
    """A `column` such as S21 makes a one-port of that entry."""
    choice = choice or Choice()
    if not (is_hdf5(content) or is_touchstone(content, name)):
        return _from_table(read_table(content, name, choice))
    data = read_stored_network(content, name) if is_hdf5(content) else read_touchstone(content, name)
    choice.notes += data.notes
    if len(choice.columns) != 1:
        return data
    choice.used.add("column")
    row, column = divmod(pick(choice.columns[0], entry_names(data.ports), "column", name), data.ports)
    return TouchstoneData(data.frequency, data.s[:, [row]][:, :, [column]], data.port_impedance[:, [column]])


def entry_names(ports: int) -> list[str]:
    """Row by row."""
    joint = "," * (ports > 9)
    return [f"S{row}{joint}{column}" for row in range(1, ports + 1) for column in range(1, ports + 1)]


def entry_of(trace: Trace) -> tuple[str, int, int] | None:
    """The letter and the ports of a trace named as `S21`, `S(2,1)` or `Z[Port1,Port1]`."""
    match = _ENTRY.match(trace.name)
    if match is None:
        return None
    letter, row, column = filter(None, match.groups())
    return letter, int(row), int(column)


def frequency_column(table: Table) -> int:
    """By name, or else the first in hertz, or else the first."""
    named = table.find(*FREQUENCY_NAMES)
    in_hertz = (at for at in table.numeric_columns if (known_unit(table.unit(at) or "") or "").endswith("Hz"))
    return next(in_hertz, table.numeric_columns[0]) if named is None else named


def read_frequencies(table: Table, index: int) -> FloatArray:
    is_hertz = table.unit(index) is None and table.values(index).max() >= _LEAST_BARE_HERTZ
    return table.values(index, "Hz", "Hz" if is_hertz else None)


def _from_table(table: Table) -> TouchstoneData:
    axis = frequency_column(table)
    if table.find("port out") is not None and table.find("port in") is not None and not table.choice.block:
        return _from_rows(table, axis)
    parts = {at for trace in traces_of(table, {axis}) if trace.is_complex for at in trace.parts.values()}
    table = one_run(table, axis, parts)
    frequency = read_frequencies(table, axis)
    letter, entries = _entries(table, traces_of(table, {axis}))
    ports = sorted({port for pair in entries for port in pair})
    if len(entries) == 1:
        matrix = read_trace(table, next(iter(entries.values())).parts)[:, None, None]
        ports = ports[:1]
    elif len(entries) == len(ports) ** 2 <= MAX_PORTS**2:
        rows = [[read_trace(table, entries[row, column].parts) for column in ports] for row in ports]
        matrix = np.moveaxis(np.array(rows), -1, 0)
    else:
        held = ", ".join(f"{letter[0].upper()}{row}{column}" for row, column in list(entries)[:16])
        raise FormatError(
            f"{table.name} has {held}, which is not a whole {len(ports)}-port. Export every entry, or take one as a "
            "one-port with `column` beside `file`"
        )
    impedance = _impedances(table, axis, ports)
    if letter != "s":
        matrix = as_scattering(matrix, letter[0], np.ones(impedance.shape) if letter[1:] else impedance.real)
    return _rising(table.name, frequency, matrix, impedance)


def _entries(table: Table, traces: list[Trace]) -> tuple[str, _Entries]:
    by_letter: dict[str, _Entries] = {}
    whole = [trace for trace in traces if trace.is_complex]
    for trace in whole:
        if entry := entry_of(trace):
            entries = by_letter.setdefault(entry[0], {})
            if entry[1:] in entries:
                raise FormatError(
                    f"{table.name} has {trace.name.upper()} twice; choose with `column` among {table.listing()}"
                )
            entries[entry[1:]] = trace
    if not by_letter and len(whole) == 1:
        return "s", {(1, 1): whole[0]}
    if not by_letter:
        problem = "no entry such as S11 among its traces" if whole else "no trace with both a size and a phase"
        raise FormatError(
            f"{table.name} has {problem}; its columns are {table.listing()}. Export real and imaginary parts, or name "
            "the columns beside `file`, as in `column: {frequency: 1, real: 2, imag: 3}`"
        )
    letter = min(by_letter, key=lambda one: "szy".index(one[0]))
    (pair, only), *others = by_letter[letter].items()
    if not others and pair[0] != pair[1] and not table.chosen:
        raise FormatError(
            f"{table.name} has only {only.name.upper()}, which is no whole network. Export every entry, or take it as "
            f"a one-port with `column: {table.header(min(only.parts.values())).name}`"
        )
    return letter, by_letter[letter]


def _impedances(table: Table, axis: int, ports: list[int]) -> ComplexArray:
    impedance = np.full((len(table), len(ports)), _USUAL_IMPEDANCE, dtype=complex)
    for trace in traces_of(table, {axis, *table.chosen}):
        if match := _REFERENCE.fullmatch(trace.name):
            values = read_trace(table, trace.parts) if trace.is_complex else table.values(min(trace.parts.values()))
            impedance[:, [not match[1] or int(match[1]) == port for port in ports]] = values[:, None]
    if not ((impedance.real >= 0) & (np.abs(impedance) > 1e-12) & (np.abs(impedance) < 1e12)).all():
        raise FormatError(f"{table.name} has a reference impedance that is zero, negative or out of range")
    return np.where(np.abs(impedance.imag) < 1e-12 * impedance.real, impedance.real, impedance)


def _from_rows(table: Table, axis: int) -> TouchstoneData:
    """One row for each frequency and pair of ports, as Denpa writes its arrays."""
    places = [axis, table.find("port out") or 0, table.find("port in") or 0]
    traces = [trace for trace in traces_of(table, places) if trace.is_complex]
    trace = next((one for one in traces if one.name == "s" or len(traces) == 1), None)
    (frequency, point), (outs, row), (ins, column) = (
        np.unique(read_frequencies(table, at) if at == axis else table.values(at), return_inverse=True) for at in places
    )
    cells = (point * len(outs) + row) * len(ins) + column
    is_whole = len(table) == len(np.unique(cells)) == len(frequency) * len(outs) ** 2 and np.array_equal(outs, ins)
    if trace is None or not is_whole:
        raise FormatError(f"{table.name} needs s_real and s_imag once for every frequency and pair of ports")
    s = read_trace(table, trace.parts)[np.argsort(cells)].reshape(-1, len(outs), len(outs))
    table.choice.notes.append(f"{table.name} does not hold the ports' impedances, so 50 Ω is assumed.")
    return _rising(table.name, frequency, s, np.full(s.shape[:2], _USUAL_IMPEDANCE, dtype=complex))


def _rising(name: str, frequency: FloatArray, s: ComplexArray, impedance: ComplexArray) -> TouchstoneData:
    distinct, order, place = np.unique(frequency, return_index=True, return_inverse=True)
    if (differs := (s != s[order][place]).any(axis=(1, 2))).any():
        raise FormatError(
            f"{name}: {engineering(frequency[differs.argmax()], 'Hz', 9)} appears twice with other values"
        )
    if distinct[0] < 0 or distinct[-1] > 1e20 or not (np.abs(s) < 1e12).all():
        raise FormatError(f"{name} has a negative frequency, or values that are out of range")
    return TouchstoneData(distinct, s[order], impedance[order])
