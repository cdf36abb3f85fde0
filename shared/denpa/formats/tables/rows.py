"""Cuts text into rows of cells."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from denpa.errors import FormatError
from denpa.formats.tables.numbers import is_number
from denpa.units import plain_text

MAX_TABLE_BYTES = 64 * 2**20
"""For a text file, and for a workbook once unpacked."""
MAX_ROWS = 1_100_000
MAX_CELLS = 5_000_000
MAX_COLUMNS = 16_384
SPACES = " "
"""The delimiter that stands for any run of white space."""

_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_BLANK = ' \t,;|"'
_COMMENT = re.compile(r"\s*\"?(?:#(?![A-Z/0]+[!?]|N/A|#{1,20}[,;])|!|%|//){1,200}\s*")
_TRAILING_COMMENT = re.compile(r"(?<=\d)\s+(?:#|!|//)\s.*")
_QUOTED_BREAK = re.compile(r'(?<![^,;\t\n])"[^"\n]{0,500}(?:\n[^"\n]{0,500}){1,5}"(?![^,;\t\n])')
_DASHES = str.maketrans("‐‑‒—、", "----,")


@dataclass
class Row:
    """Most rows of a long table are never cut one by one: see `columns_of`."""

    line: int
    """Counted from 1, as an editor or a spreadsheet shows it."""
    written: str
    """Without its comment sign, and without separators at its end."""
    delimiter: str
    is_comment: bool

    @cached_property
    def cells(self) -> list[str]:
        return split(self.written, self.delimiter)

    @property
    def text(self) -> str:
        return self.written.strip()

    @property
    def width(self) -> int:
        """The number of cells."""
        if '"' in self.written:
            return len(self.cells)
        if self.delimiter == SPACES:
            return len(self.written.split(None, MAX_COLUMNS))
        return self.written.count(self.delimiter) + 1


def text_rows(text: str, name: str) -> tuple[list[Row], str]:
    """The rows that are not blank, and the delimiter."""
    if text.count("\n") > MAX_ROWS:
        raise FormatError(f"{name} has more than {MAX_ROWS} lines; thin it out")
    lines = _joined_quotes(text).split("\n")
    if not text.isascii():
        lines = [line if line.isascii() else plain_line(line) for line in lines]
    sample = [line for line in lines if line.strip(_BLANK) and (line[0].isdigit() or not _COMMENT.match(line))]
    delimiter = _find_delimiter([_TRAILING_COMMENT.sub("", line[:1000]) for line in sample[:: len(sample) // 100 + 1]])
    rows = [make_row(number, line, delimiter) for number, line in enumerate(lines, start=1) if line.strip(_BLANK)]
    widths = [row.width for row in rows]
    check_size(name, sum(widths), max(widths, default=0))
    return rows, delimiter


def make_row(number: int, line: str, delimiter: str) -> Row:
    comment = _COMMENT.match(line)
    if comment:
        line = line[comment.end() :]
    elif "#" in line or "!" in line or "//" in line:
        line = _TRAILING_COMMENT.sub("", line)
    return Row(number, line.rstrip(" \t" + delimiter), delimiter, comment is not None)


def columns_of(rows: Sequence[Row], count: int) -> list[list[str]]:
    """The cells of the first `count` columns, empty where a row is short. Like rows are cut in one go."""
    delimiter, widths = rows[0].delimiter, {row.width for row in rows}
    text, width = delimiter.join([row.written for row in rows]), max(widths)
    if len(widths) > 1 or width < count or '"' in text:
        cut = [split(row.written, delimiter) for row in rows]
        return [[cells[index] if index < len(cells) else "" for cells in cut] for index in range(count)]
    cells = text.split() if delimiter == SPACES else list(map(str.strip, text.split(delimiter)))
    return [cells[index::width] for index in range(count)]


def _joined_quotes(text: str) -> str:
    """A line break inside a quoted cell becomes a space; blank lines after the row keep the lines' numbers."""
    if '"' not in text:
        return text
    text = _QUOTED_BREAK.sub(lambda cell: cell.group().replace("\n", " \r"), text)
    return re.sub(r"\r[^\n]*", lambda rest: rest.group().replace("\r", "") + "\n" * rest.group().count("\r"), text)


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line, trimmed, and without empty ones at its end."""
    if '"' in line:
        try:
            tidy = line.replace("\t", " ").strip() if delimiter == SPACES else line
            cells = next(csv.reader([tidy], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(None if delimiter == SPACES else delimiter, MAX_COLUMNS)
    trimmed = [cell.strip() for cell in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return trimmed


def plain_line(line: str) -> str:
    """Without full-width and typographic characters."""
    # The bars keep a leading or trailing tab, which marks an empty cell, from being trimmed.
    return plain_text(f"|{line}|")[1:-1].translate(_DASHES)


def _find_delimiter(lines: Sequence[str]) -> str:
    """The one that makes most lines rows of numbers, with the least text left over."""

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [[is_number(cell) for cell in split(line, delimiter) if cell] for line in lines]
        numeric = [row for row in rows if sum(row) >= 2]
        return len(numeric), -sum(row.count(False) for row in numeric)

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    most = max(count for count, _ in merits.values())
    if most == 0:
        return next((mark for mark in _DELIMITERS if sum(mark in line for line in lines) > len(lines) / 2), "\t")
    # A title or a damaged row may suit another delimiter, so near ties go by text per row, and then by order.
    close = [delimiter for delimiter in _DELIMITERS if merits[delimiter][0] >= 0.6 * most]
    return max(close, key=lambda delimiter: round(merits[delimiter][1] / merits[delimiter][0]))


def check_size(name: str, cells: int, columns: int) -> None:
    if cells > MAX_CELLS or columns > MAX_COLUMNS:
        raise FormatError(f"{name} has more than {MAX_CELLS} cells or {MAX_COLUMNS} columns; thin it out")
