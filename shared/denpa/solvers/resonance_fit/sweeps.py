"""Finds the complex trace that a `resonance_fit` job's readings hold, if they hold one."""

from dataclasses import dataclass

import numpy as np

from denpa.errors import FormatError
from denpa.formats.choice import pick
from denpa.formats.network_tables import entry_names, entry_of, frequency_column, read_frequencies, read_network
from denpa.formats.tables import Table
from denpa.formats.tables.runs import one_run
from denpa.formats.tables.traces import Trace, read_trace, several_traces, traces_of
from denpa.model.files import DataFile
from denpa.physics.arrays import ComplexArray, FloatArray


@dataclass(frozen=True, eq=False)
class Sweep:
    frequency: FloatArray
    s: ComplexArray
    name: str
    """Such as S21; empty if the file does not say."""
    is_reflection: bool | None


def network_sweep(file: DataFile, wants_reflection: bool) -> Sweep:
    """The entry that `column` names; or else S21 of a two-port, unless that is empty or a reflection is wanted."""
    data = read_network(file.content, file.name)
    file.choice.notes += data.notes
    names, entries = entry_names(data.ports), data.s.reshape(len(data.s), -1).T
    if file.choice.columns:
        file.choice.used.add("column")
        at = pick(file.choice.columns[0], names, "column", file.name)
    elif data.ports > 2:
        raise FormatError(f"{file.name} has {data.ports} ports; choose an entry, as in `column: S21`, beside `file`")
    else:
        at = 0 if wants_reflection or data.ports == 1 or not np.ptp(np.abs(entries[2])) else 2
    return Sweep(data.frequency, entries[at], names[at], at % (data.ports + 1) == 0)


def table_sweep(table: Table, wants_reflection: bool, scale: str | None) -> Sweep | None:
    axis = frequency_column(table)
    traces = [trace for trace in traces_of(table, {axis}) if trace.is_complex]
    if not traces:
        return None
    usual = [trace for trace in traces if entry_of(trace) == ("s", 1 if wants_reflection else 2, 1)]
    if len(traces) > 1 and len(usual) != 1:
        raise several_traces(table, traces, "complex traces")
    trace: Trace = (usual or traces)[0]
    table = one_run(table, axis, trace.parts.values())
    frequency, entry = read_frequencies(table, axis), entry_of(trace)
    order = np.argsort(frequency, kind="stable")
    name, is_reflection = (f"{entry[0].upper()}{entry[1]}{entry[2]}", entry[1] == entry[2]) if entry else ("", None)
    return Sweep(frequency[order], read_trace(table, trace.parts, scale)[order], name, is_reflection)
