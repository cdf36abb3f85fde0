"""Several curves in the rows of one table, told apart by other columns or by an axis that starts again."""

from collections.abc import Collection, Mapping

import numpy as np

from denpa.errors import FormatError
from denpa.formats.choice import listing, pick
from denpa.formats.tables.headers import FREQUENCY_NAMES, key, known_unit
from denpa.formats.tables.table import Table
from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.units import describe, split_quantity, to_si

_SAME = 1e-6
_LEAST_GROUP = 3
_LEAST_RUN = 5
_SYNONYMS = (FREQUENCY_NAMES, ("phi", "φ"), ("theta", "θ"))


def column_for(table: Table, label: str) -> int:
    """The column that a setting in `block` names."""
    names = next((group for group in _SYNONYMS if key(label) in group), (label,))
    index = table.find(*names)
    if index is None:
        raise FormatError(f"{table.name} has no column {describe(label)} for `block`; it has {table.listing()}")
    return index


def is_setting(stated: str, wanted: float | str) -> bool:
    """Whether a value in a title, such as `300 MHz`, is the one asked for."""
    try:
        digits, unit = split_quantity(stated)
        return bool(np.isclose(in_unit(wanted, known_unit(unit) or unit or None), float(digits), _SAME, 0))
    except ValueError:
        return key(stated) == key(str(wanted))


def in_unit(value: float | str, unit: str | None) -> float:
    """A bare number is taken to be in the file's unit."""
    if isinstance(value, str) and split_quantity(value)[1] and not unit:
        raise ValueError("the file states no unit for it, so give a bare number")
    return to_si(value, unit or "")


def rows_at(table: Table, index: int, wanted: float | str) -> BoolArray:
    cells = table.text(index)
    if index in table.numeric_columns:
        values = table.values(index, allow_missing=True)
        try:
            is_at = np.isclose(values, in_unit(wanted, table.unit(index)), _SAME, 1e-9 * np.nanmax(np.abs(values)))
        except ValueError as error:
            raise FormatError(f"{table.name}: in `block`, {table.header(index).name}: {error}") from None
    else:
        is_at = np.array([key(cell) == key(str(wanted)) for cell in cells])
    if not is_at.any():
        held = list(dict.fromkeys(cells))
        shown = ", ".join(held[:8]) + (f" … {held[-1]}" if len(held) > 8 else "")
        raise FormatError(f"{table.name} has no rows with {table.header(index).text} = {wanted}; it has {shown}")
    return np.asarray(is_at)


def one_run(table: Table, axis: int, measured: Collection[int] = ()) -> Table:
    """The rows of one curve along the column `axis`: that which `block` asks for, or else the first, with a note.

    `measured` are columns that cannot be what tells the curves apart.
    """
    choice = table.choice
    if choice.pools_blocks:
        choice.used.add("block")
        return table
    position = table.values(axis)
    keys = setting_columns(table, position, {axis, *measured})
    groups = _groups(table, keys) if keys else _restarts(position)
    titles = [settings_at(table, keys, rows[0]) or f"from line {table.line(rows[0])}" for rows in groups]
    if isinstance(choice.block, int | str) and "block" not in choice.used:
        choice.used.add("block")
        return table.subset(groups[pick(choice.block, titles, "block", table.name)])
    if len(groups) == 1:
        return table
    example = "2"
    if keys:
        settings = (f"{table.header(at).name}: {table.text(at)[groups[1][0]]}" for at in keys if table.header(at).name)
        example = "{" + ", ".join(settings) + "}" if table.headers else example
    is_final = "block" in choice.used and not isinstance(choice.block, Mapping) and not keys
    choice.notes.append(
        f"{table.name} holds {len(groups)} runs ({listing(titles)}), and only the first was read."
        + ("" if is_final else f" Choose with `block: {example}` beside `file`, or pool them with `block: all`.")
    )
    return table.subset(groups[0])


def setting_columns(table: Table, position: FloatArray, excluded: Collection[int]) -> list[int]:
    """The columns that sort rows with one position into different curves, such as a frequency or `plane`."""
    _, joint = np.unique(position, return_inverse=True)
    if len(position) < 1.5 * (joint.max() + 1):
        return []
    found = []
    for index in range(table.width):
        if index in excluded:
            continue
        _, labels, counts = np.unique(table.text(index), return_inverse=True, return_counts=True)
        _, finer = np.unique(joint * len(counts) + labels, return_inverse=True)
        is_even = counts.min() >= _LEAST_GROUP and 10 * counts.min() >= counts.max()
        if is_even and finer.max() + 1 >= 1.3 * (joint.max() + 1):
            found.append(index)
            joint = finer
    return found


def settings_at(table: Table, keys: Collection[int], row: int) -> str:
    headers = {at: table.header(at) for at in keys}
    return ", ".join(
        f"{one.name or f'column {at + 1}'} = {table.text(at)[row]} {one.unit or ''}".strip()
        for at, one in headers.items()
    )


def _groups(table: Table, keys: list[int]) -> list[IntArray]:
    rows: dict[tuple[str, ...], list[int]] = {}
    for row, setting in enumerate(zip(*map(table.text, keys), strict=True)):
        rows.setdefault(setting, []).append(row)
    return [np.array(group) for group in rows.values()]


def _restarts(position: FloatArray) -> list[IntArray]:
    """Sweeps over the same positions. A few repeated readings, or a finer second pass, are still one run."""
    rows, direction = np.arange(len(position)), np.sign(np.diff(position))
    runs: list[IntArray] = []
    start = 0
    while start < len(position) and len(runs) <= len(position) // _LEAST_RUN:
        turns = np.flatnonzero(direction[start:] != direction[start]) if start < len(direction) else rows[:0]
        stop = start + int(turns[0]) + 1 if turns.size else len(position)
        runs.append(rows[start:stop])
        if len(runs[-1]) < _LEAST_RUN or np.isin(position[runs[-1]], position[runs[0]]).mean() < 0.5:
            return [rows]
        start = stop
    return runs
