"""Finds the separate tables of one file: runs, cuts or traces that stand under one another."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from denpa.errors import FormatError
from denpa.formats.tables.headers import key
from denpa.formats.tables.layout import Layout, find_layout, is_word, shape_of, usual_shape
from denpa.formats.tables.numbers import NumberStyle
from denpa.formats.tables.rows import Row
from denpa.physics.arrays import FloatArray

MAX_BLOCKS = 5000
_LEAST_ROWS = 3
_LEAST_ROWS_OF_ANOTHER_WIDTH = 8
"""Fewer are settings or markers."""
_STARTS_AS_A_NUMBER = re.compile(r"[\s\"]*[-+]?[.,]?\d")
_MARKER = re.compile(r"(?:begin|end|data|trace data)\W*$|(?:freq|data) unit\b|[\W_]*$", re.IGNORECASE)


@dataclass(frozen=True)
class Block:
    title: str
    layout: Layout
    delimiter: str


@dataclass
class _Piece:
    """Rows of numbers with nothing between them."""

    start: int
    stop: int


def find_blocks(rows: Sequence[Row], delimiter: str, name: str) -> list[Block]:
    """Pieces that carry on from one another, as the rows of a scan or the pages of a printout do, are one block."""
    pieces = _pieces(rows)
    starts = [0]
    for before, after in pairwise(pieces):
        if _is_new_table(rows, before, after):
            starts.append(before.stop)
    if len(starts) > MAX_BLOCKS:
        raise FormatError(f"{name} holds more than {MAX_BLOCKS} tables; export fewer")
    blocks: list[Block] = []
    for start, stop in zip(starts, [*starts[1:], len(rows)], strict=True):
        layout = find_layout(rows[start:stop], delimiter, name)
        if layout is None:
            continue
        title = _title(layout)
        if blocks and not layout.header and layout.numeric_columns == blocks[-1].layout.numeric_columns:
            layout = replace(layout, header=blocks[-1].layout.header)
        blocks.append(Block(title, layout, delimiter))
    return blocks


def _title(layout: Layout) -> str:
    lines = [row.text for row in layout.preamble if not _MARKER.match(row.text)]
    return " ".join(lines[-1].split())[:200] if lines else ""


def _pieces(rows: Sequence[Row]) -> list[_Piece]:
    usual = usual_shape([row for row in rows if not row.is_comment])
    if not usual:
        return []
    has_labels = min(usual) > 0
    pieces: list[_Piece] = []
    for index, row in enumerate(rows):
        if row.is_comment or not (_STARTS_AS_A_NUMBER.match(row.written) or (has_labels and shape_of(row) >= usual)):
            continue
        if pieces and pieces[-1].stop == index and rows[index - 1].line + 1 == row.line:
            pieces[-1].stop += 1
        else:
            pieces.append(_Piece(index, index + 1))

    def is_table(piece: _Piece) -> bool:
        if piece.stop - piece.start < _LEAST_ROWS:
            return False
        shape = shape_of(rows[(piece.start + piece.stop) // 2])
        return len(shape) > 1 and (shape >= usual or piece.stop - piece.start >= _LEAST_ROWS_OF_ANOTHER_WIDTH)

    return list(filter(is_table, pieces))


def _is_new_table(rows: Sequence[Row], before: _Piece, after: _Piece) -> bool:
    first, second = _samples(rows, before), _samples(rows, after)
    between = rows[before.stop : after.start]
    earlier = {key(row.text) for row in rows[: before.start][-20:]} if between else set()
    names = [row for row in between if _could_name(row, second.shape[1]) and key(row.text) not in earlier]
    if any(not row.is_comment for row in names) or (between and first.shape != second.shape):
        return True
    if first.shape != second.shape or not first.size:
        return False
    # A column that holds still in each piece, at another value, is a second coordinate, unless words part them.
    spread = np.maximum(np.ptp(first, axis=0), np.ptp(second, axis=0))
    is_titled = any(row.is_comment and key(row.text).isalpha() and key(row.text) not in earlier for row in between)
    if first.shape[1] > 2 and not is_titled and (5 * spread < np.abs(first[1] - second[1])).any():
        return False
    shared = min(first[:, 0].max(), second[:, 0].max()) - max(first[:, 0].min(), second[:, 0].min())
    is_titled_run = any(row.is_comment and "=" in row.text for row in between) and bool(names)
    return bool(shared > 0.5 * spread[0]) or is_titled_run or (spread[0] == 0 and shared == 0 and bool(between))


def _could_name(row: Row, width: int) -> bool:
    return len(row.cells) >= max(width, 2) and all(map(is_word, row.cells))


def _samples(rows: Sequence[Row], piece: _Piece) -> FloatArray:
    """The numbers of a piece's first, middle and last rows."""
    chosen = [rows[at] for at in (piece.start, (piece.start + piece.stop) // 2, piece.stop - 1)]
    shape = sorted(shape_of(chosen[1]))
    columns = [[(row.cells[at] if at < len(row.cells) else "") for row in chosen] for at in shape]
    style = NumberStyle.of(columns, False)
    return np.nan_to_num(np.array([style.read_plain(cells) for cells in columns]).T, posinf=0, neginf=0)
