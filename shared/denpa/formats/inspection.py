"""What Denpa understands of a data file, for people: its format, sheets, blocks, columns and units."""

from dataclasses import dataclass, field

import numpy as np

from denpa.errors import FormatError
from denpa.formats.network_tables import entry_names
from denpa.formats.stored_networks import holds_network, is_hdf5, read_stored_network
from denpa.formats.tables import Table
from denpa.formats.tables.blocks import Block
from denpa.formats.tables.levels import level_unit
from denpa.formats.tables.reading import read_contents
from denpa.formats.tables.traces import name_and_part, unit_of
from denpa.formats.touchstone import is_touchstone, read_touchstone
from denpa.physics.arrays import FloatArray
from denpa.units import counted, engineering

MAX_BLOCKS_SHOWN = 12
MAX_COLUMNS_SHOWN = 40
_MOST_METADATA = 30
_FEW_VALUES = 6
_DRAWINGS = (".stl", ".dxf", ".gds", ".gbr", ".drl", ".yml", ".yaml")


@dataclass(frozen=True)
class ColumnFacts:
    number: int
    name: str
    unit: str | None
    meaning: str
    """Such as `phase`, `level` or `text`; empty if the name does not tell."""
    values: str
    """Their range, or all of them if they are few."""


@dataclass(frozen=True)
class BlockFacts:
    number: int
    title: str
    rows: int
    columns: list[ColumnFacts]
    sheet: str = ""
    metadata: list[str] = field(default_factory=list)
    """The lines above the table."""


@dataclass(frozen=True)
class FileFacts:
    format: str
    blocks: list[BlockFacts]
    notes: list[str] = field(default_factory=list)


def holds_tables(name: str) -> bool:
    """Whether the ending is not that of a drawing, a surface or a database entry, which have readers of their own."""
    return not name.lower().endswith(_DRAWINGS)


def inspect_file(content: bytes, name: str) -> FileFacts:
    """Raises the `FormatError` that a job would meet, if the file cannot be read at all."""
    if is_hdf5(content):
        return _touchstone(content, name) if holds_network(content, name) else _dotthz(content, name)
    if is_touchstone(content, name):
        return _touchstone(content, name)
    contents = read_contents(content, name)
    found = [(sheet, *entry) for sheet, blocks in contents.sheets.items() for entry in enumerate(blocks, start=1)]
    notes: list[str] = []
    shown = [_block(*entry, name, notes) for entry in found[:MAX_BLOCKS_SHOWN]]
    if len(found) > len(shown):
        notes.append(f"{counted(len(found) - len(shown), 'more block')} not shown.")
    if len({block.sheet for block in shown}) > 1:
        notes.append("Choose a sheet with `sheet` beside `file`.")
    if any(block.number > 1 for block in shown):
        notes.append("Choose a block with `block` beside `file`.")
    return FileFacts(contents.format, shown, list(dict.fromkeys(notes)))


def _block(sheet: str, number: int, block: Block, name: str, notes: list[str]) -> BlockFacts:
    table = Table(name, block.layout, block.delimiter)
    columns = [_column(table, index, notes) for index in range(min(table.width, MAX_COLUMNS_SHOWN))]
    if table.width > len(columns):
        notes.append(f"{counted(table.width - len(columns), 'more column')} not shown.")
    if not table.headers:
        notes.append("The columns have no names. A job takes them in order, or as `column` and `unit` say.")
    metadata = [" ".join(line.split())[:200] for line in table.preamble[:_MOST_METADATA]]
    return BlockFacts(number, block.title, len(table), columns, sheet, metadata)


def _column(table: Table, index: int, notes: list[str]) -> ColumnFacts:
    header = table.header(index)
    if index not in table.numeric_columns:
        return ColumnFacts(index + 1, header.text, None, "text", ", ".join(list(dict.fromkeys(table.text(index)))[:3]))
    try:
        values = _range(table.values(index, allow_missing=True))
    except FormatError as error:
        values = "unreadable"
        notes.append(str(error))
    trace, part = name_and_part(header)
    unit = unit_of(table, index)
    level = level_unit(unit)
    is_direction = part == "phase" and trace in {"", "theta", "phi", "azimuth", "elevation"}
    meaning = "angle" if is_direction else part or (level.scale if level else "")
    return ColumnFacts(index + 1, header.text, unit, meaning, values)


def _range(values: FloatArray) -> str:
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) <= _FEW_VALUES:
        return ", ".join(f"{value:.7g}" for value in distinct)
    repeats = f", {len(distinct)} values" if 2 * len(distinct) <= len(values) else ""
    return f"{distinct[0]:.7g} to {distinct[-1]:.7g}{repeats}"


def _touchstone(content: bytes, name: str) -> FileFacts:
    data = read_stored_network(content, name) if is_hdf5(content) else read_touchstone(content, name)
    band = " to ".join(engineering(value, "Hz", 7) for value in data.frequency[[0, -1]])
    levels = 20 * np.log10(np.maximum(np.abs(data.s), 1e-15)).reshape(len(data.s), -1).T
    columns = [
        ColumnFacts(number, entry, None, "complex", f"{level.min():.4g} to {level.max():.4g} dB")
        for number, (entry, level) in enumerate(zip(entry_names(data.ports), levels, strict=True), start=1)
    ]
    ohms = dict.fromkeys(f"{one:g}" if one.imag else f"{one.real:g}" for one in data.port_impedance[0].tolist())
    block = BlockFacts(1, f"{band}, referred to {', '.join(ohms)} Ω", len(data.s), columns[:MAX_COLUMNS_SHOWN])
    form = "A result" if is_hdf5(content) else "Touchstone"
    return FileFacts(f"{form}, {counted(data.ports, 'port')}", [block], list(data.notes))


def _dotthz(content: bytes, name: str) -> FileFacts:
    from denpa.formats.dotthz import group_names, read_group

    groups, blocks = group_names(content, name), []
    for number, group in enumerate(groups[:MAX_BLOCKS_SHOWN], start=1):
        traces, metadata = read_group(content, name, group)
        columns = [
            ColumnFacts(place, label, None, "time and field", f"{_range(trace[:, 0] * 1e12)} ps")
            for place, (label, trace) in enumerate(traces.items(), start=1)
        ]
        rows = max(map(len, traces.values()), default=0)
        blocks.append(BlockFacts(number, group, rows, columns, metadata=[f"{k}: {v}" for k, v in metadata.items()]))
    notes = [f"Choose one of the {len(groups)} measurements with `block` beside `file`."] * (len(groups) > 1)
    return FileFacts("dotTHz", blocks, notes)
