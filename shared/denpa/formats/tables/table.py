"""A table of numbers, whose columns are found by name or by position and read in SI."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from denpa.errors import FormatError
from denpa.formats.tables.headers import Header, known_unit, mentioned_units, parse_header
from denpa.formats.tables.layout import MISSING, Layout, find_layout
from denpa.formats.tables.numbers import NumberStyle, is_number
from denpa.formats.tables.rows import MAX_TABLE_BYTES, check_size, columns_of, text_rows
from denpa.formats.tables.workbook import DELIMITER, workbook_rows
from denpa.formats.text import decode_text
from denpa.physics.arrays import FloatArray
from denpa.units import convert, describe

_TITLE_REACH = 10


@dataclass(frozen=True)
class Column:
    """A column that a solver wants."""

    names: tuple[str, ...]
    """Its usual name first. Letter case, spaces, punctuation and the header's unit do not count."""
    unit: str | None = None
    """The unit to convert to. None takes the numbers as they stand."""
    default_unit: str | None = None
    """The unit of the numbers if the file states none. Without it, such a file is refused."""
    allow_missing: bool = False
    """Whether an empty cell reads as NaN instead of being refused."""


class Table:
    """Columns are indexed from 0, counting those that hold labels. Every fault is a `FormatError`."""

    def __init__(self, name: str, layout: Layout, delimiter: str) -> None:
        self.name = name
        self.headers: tuple[Header, ...] = tuple(map(parse_header, layout.header))
        """Each with `text`, `name` and `unit`. Empty if the table has no header row."""
        self.numeric_columns = layout.numeric_columns
        """The indices of the columns that hold numbers."""
        self.preamble = tuple(row.text for row in layout.preamble)
        """The lines above the table."""
        self._rows = layout.data
        self._delimiter = delimiter
        self._width = layout.width
        check_size(name, len(layout.data) * layout.width, layout.width)

    def __len__(self) -> int:
        return len(self._rows)

    def read(self, *columns: Column, by_position: bool = False) -> list[FloatArray]:
        """One array for each of `columns`, found as in `locate`."""
        indices = self.locate(*columns, by_position=by_position)
        return [
            self.values(index, column.unit, column.default_unit, allow_missing=column.allow_missing)
            for index, column in zip(indices, columns, strict=True)
        ]

    def has(self, column: Column) -> bool:
        """Whether a header bears one of the column's names."""
        return self.find(*column.names) is not None

    def find(self, *names: str) -> int | None:
        """The index of the one column that bears one of these names."""
        found = [index for index, header in enumerate(self.headers) if header.is_one_of(names)]
        if len(found) > 1:
            both = " and ".join(describe(self.headers[index].text) for index in found[:2])
            raise FormatError(f"{self.name}: both {both} could be the {names[0]} column; rename or remove one")
        return found[0] if found else None

    def locate(self, *columns: Column, by_position: bool = False) -> list[int]:
        """Indices by name, or in order if there is no header. `by_position` extends that to unfamiliar names.

        Order decides only when exactly as many columns of numbers are left as are wanted.
        """
        named = [self.find(*column.names) for column in columns]
        lacking = [column for column, index in zip(columns, named, strict=True) if index is None]
        spare = [index for index in self.numeric_columns if index not in named]
        if lacking and not self.headers and len(spare) != len(lacking):
            wanted = ", ".join(column.names[0] for column in columns)
            raise FormatError(
                f"{self.name} has {len(spare)} columns of numbers and no header row. It needs {len(columns)} "
                f"({wanted}), or a first row that names them"
            )
        # A header with numbers in it may be a damaged first row.
        by_position &= not any(is_number(header.text) for header in self.headers)
        if lacking and self.headers and not (by_position and len(spare) == len(lacking)):
            present = ", ".join(describe(header.text) for header in self.headers[:12])
            raise FormatError(
                f"{self.name} has no column named {' or '.join(lacking[0].names[:4])}; its columns are {present}"
            )
        return [spare.pop(0) if index is None else index for index in named]

    def unit(self, index: int) -> str | None:
        """The unit that the column's header states, or else the one in its first cell."""
        if index < len(self.headers) and self.headers[index].unit:
            return self.headers[index].unit
        first = next(filter(None, self.text(index)), "")
        return known_unit(first.lstrip("+-.,' 0123456789")) if first[:1] in set("+-.,0123456789") else None

    def text(self, index: int) -> list[str]:
        """The cells of a column as they are written."""
        return self._columns[index] if index < len(self._columns) else [""] * len(self)

    def values(
        self, index: int, unit: str | None = None, default_unit: str | None = None, *, allow_missing: bool = False
    ) -> FloatArray:
        """The numbers of a column. The arguments are those of `Column`."""
        cells = self.text(index)
        stated = self.unit(index)
        numbers = self._style.read_plain(cells)
        for row in np.flatnonzero(~np.isfinite(numbers)).tolist():
            numbers[row] = self._number(row, index, cells[row], stated, allow_missing)
        if unit is None or (unit == "" and stated is None):
            return numbers
        written = stated or self._assumed_unit(index, unit, default_unit)
        try:
            with np.errstate(over="raise"):
                return np.asarray(convert(numbers, written, unit), dtype=float)
        except (ValueError, ArithmeticError) as error:
            raise FormatError(f"{self.name}: in {self._label(index)}, {error}") from None

    def error_at(self, row: int, message: str) -> FormatError:
        """An error that names the file's line for this row of the data, counted from 0."""
        return FormatError(f"{self.name}, line {self._rows[row].line}: {message}")

    def _label(self, index: int) -> str:
        is_named = index < len(self.headers) and self.headers[index].text
        return f"column {describe(self.headers[index].text) if is_named else index + 1}"

    def _assumed_unit(self, index: int, unit: str, default: str | None) -> str:
        """The default, unless the column's name or a line above the table speaks only of other units of its kind."""
        header = self.headers[index] if index < len(self.headers) else Header("", "name", None)
        problem = f"{self.name}: {self._label(index)} has no unit"
        if default is None:
            raise FormatError(f"{problem}; state it in the header, as in '{header.name} ({unit})'")
        # A unit on a line with figures belongs to those.
        titles = [line for line in self.preamble[-_TITLE_REACH:] if not re.search(r"\d", line)]
        for text in (header.text, *reversed(titles)):
            sizes = {other: size for other in mentioned_units(text) if (size := _size_in(other, unit))}
            if _size_in(default, unit) in sizes.values():
                break
            if sizes:
                raise FormatError(
                    f"{problem} and would be read in {default}, but {describe(text)} mentions {min(sizes)}; "
                    "state the unit in brackets at the end of the column's header"
                )
        return default

    @cached_property
    def _columns(self) -> list[list[str]]:
        return columns_of(self._rows, self._width)

    @cached_property
    def _style(self) -> NumberStyle:
        return NumberStyle.of(self._columns, self._delimiter == ",")

    def _number(self, row: int, index: int, cell: str, stated: str | None, allow_missing: bool) -> float:
        if cell.lower() in MISSING:
            if allow_missing:
                return np.nan
            shown = f" ({describe(cell)})" if cell else ""
            raise self.error_at(row, f"{self._label(index)} has no value{shown}; fill it in or delete the row")
        try:
            number, own_unit = self._style.read(cell)
            if own_unit not in (None, stated):
                if stated is None:
                    raise ValueError(f"{describe(cell)} has a unit but the column has none; state it in the header")
                number = convert(number, own_unit, stated)
            if not np.isfinite(number):
                raise ValueError(f"{describe(cell)} is too large")
        except (ValueError, ArithmeticError) as error:
            raise self.error_at(row, f"in {self._label(index)}, {error}") from None
        return number


def _size_in(written: str, unit: str) -> float | None:
    try:
        return float(convert(1.0, written, unit))
    except ValueError:
        return None


def read_table(content: bytes, name: str) -> Table:
    """Read delimited text or an xlsx workbook. The content decides which; `name` is for messages."""
    if len(content) > MAX_TABLE_BYTES:
        raise FormatError(f"{name} has {len(content)} bytes; the limit for a table is {MAX_TABLE_BYTES}")
    if content.startswith(b"PK\x03\x04"):
        return _read_workbook(content, name)
    rows, delimiter = text_rows(decode_text(content, name), name)
    layout = find_layout(rows, delimiter, name)
    if layout is None:
        raise FormatError(f"{name} has no rows of numbers")
    return Table(name, layout, delimiter)


def _read_workbook(content: bytes, name: str) -> Table:
    sheets = {title: find_layout(rows, DELIMITER, name) for title, rows in workbook_rows(content, name).items()}
    found = {title: layout for title, layout in sheets.items() if layout is not None}
    # A sheet of remarks may hold a number or two.
    tables = {
        title: layout for title, layout in found.items() if min(len(layout.data), len(layout.numeric_columns)) > 1
    }
    tables = tables or found
    if not tables:
        raise FormatError(
            f"{name} has no rows of numbers; if it has formulas, open and save it so that they have values"
        )
    if len(tables) > 1:
        titles = ", ".join(map(describe, tables))
        raise FormatError(f"{name} has tables on several sheets ({titles}); hide or remove all but one")
    return Table(name, next(iter(tables.values())), DELIMITER)
