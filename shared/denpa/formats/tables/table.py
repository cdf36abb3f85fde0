"""A table of numbers, whose columns are found by name or by position and read in SI."""

import copy
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from denpa.errors import FormatError
from denpa.formats.choice import Choice, Label, listing, matches, pick
from denpa.formats.tables.headers import Header, key, known_unit, mentioned_units, parse_header
from denpa.formats.tables.layout import MISSING, Layout
from denpa.formats.tables.numbers import NumberStyle, is_number
from denpa.formats.tables.rows import check_size, columns_of
from denpa.physics.arrays import FloatArray, IntArray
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

    def __init__(self, name: str, layout: Layout, delimiter: str, choice: Choice | None = None) -> None:
        self.name = name
        self.choice = choice or Choice()
        self.headers: tuple[Header, ...] = tuple(map(parse_header, layout.header))
        """Each with `text`, `name` and `unit`. Empty if the table has no header row."""
        self.numeric_columns = layout.numeric_columns
        """The indices of the columns that hold numbers."""
        self.preamble = tuple(row.text for row in layout.preamble)
        """The lines above the table."""
        self._rows = layout.data
        self._delimiter = delimiter
        self.width = layout.width
        check_size(name, len(layout.data) * layout.width, layout.width)
        self.chosen = tuple(dict.fromkeys(at for label in self.choice.columns for at in self.columns_named(label)))
        """The indices that the job's `column` names."""
        self._relabel()

    def __len__(self) -> int:
        return len(self._rows)

    def header(self, index: int) -> Header:
        """Blank for a column that has none."""
        return self.headers[index] if index < len(self.headers) else Header("", "", None)

    def listing(self) -> str:
        """The columns, for messages."""
        return listing(self.header(index).text for index in range(self.width))

    def columns_named(self, label: Label) -> list[int]:
        """By number, name or part of a name. A trace's name gives all its columns."""
        texts = [self.header(index).text for index in range(self.width)]
        if isinstance(label, str):
            if whole := [index for index, header in enumerate(self.headers) if header.is_one_of((label,))]:
                return whole if len(whole) == 1 else matches(label, texts) or whole
            loosely = [index for index, text in enumerate(texts) if key(label) and key(label) in key(text)]
            if found := matches(label, texts) or loosely:
                return found
        return [pick(label, texts, "column", self.name)]

    def subset(self, rows: IntArray) -> "Table":
        """The same table with only these rows."""
        part = copy.copy(self)
        part._rows = [self._rows[row] for row in rows.tolist()]
        part._style = self._style
        part._columns = [[cells[row] for row in rows.tolist()] for cells in self._columns]
        return part

    def with_numbers(self, index: int, numbers: FloatArray, unit: str) -> "Table":
        """The same table with other numbers in one column."""
        changed = self.subset(np.arange(len(self)))
        changed._columns[index] = [f"{number:.15e}" for number in numbers.tolist()]
        headers = [self.header(at) for at in range(self.width)]
        headers[index] = headers[index]._replace(unit=unit)
        changed.headers = tuple(headers)
        return changed

    def _relabel(self) -> None:
        """Give the columns the names and units that the job's mappings state."""
        names = self.choice.column if isinstance(self.choice.column, Mapping) else {}
        units = self.choice.unit if isinstance(self.choice.unit, Mapping) else {}
        for name, index in [(name, self._one_column(label)) for name, label in names.items()]:
            self.choice.used.add("column")
            self._rename(index, name, parse_header(name).unit)
        for written, unit in units.items():
            self.choice.used.add("unit")
            for index in self.columns_named(int(written) if written.isdecimal() else written):
                self._rename(index, self.header(index).name, known_unit(unit) or unit)

    def _one_column(self, label: Label) -> int:
        found = self.columns_named(label)
        if len(found) > 1:
            raise FormatError(f"{self.name} has {len(found)} columns that fit {describe(label)}: {self.listing()}")
        return found[0]

    def _rename(self, index: int, name: str, unit: str | None) -> None:
        own = self.header(index).unit
        own = own if own and known_unit(own) else None
        if own and unit and own != unit:
            raise FormatError(f"{self.name}: {self.label(index)} is in {own}, which contradicts the job's {unit}")
        name, unit = parse_header(name).name, own or unit
        headers = [self.header(at) for at in range(self.width)]
        headers[index] = Header(f"{name} ({unit})".strip() if unit else name, name, unit)
        self.headers = tuple(headers)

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
        if len(found) > 1 and len(preferred := [index for index in found if index in self.chosen]) == 1:
            self.choice.used.add("column")
            return preferred[0]
        if len(found) > 1:
            both = " and ".join(describe(self.headers[index].text) for index in found[:2])
            raise FormatError(
                f"{self.name}: both {both} could be the {names[0]} column; choose with `column` beside `file`"
            )
        return found[0] if found else None

    def locate(self, *columns: Column, by_position: bool = False) -> list[int]:
        """Indices by name, or in order if there is no header. `by_position` extends that to unfamiliar names.

        Order decides only when exactly as many columns of numbers are left as are wanted.
        """
        named = self._named(columns)
        is_named = any(header.name for header in self.headers)
        lacking = [column for column, index in zip(columns, named, strict=True) if index is None]
        spare = [index for index in self.numeric_columns if index not in named]
        if lacking and not is_named and len(spare) != len(lacking):
            wanted = ", ".join(column.names[0] for column in columns)
            raise FormatError(
                f"{self.name} has {len(spare)} columns of numbers and no header row. It needs {len(columns)} "
                f"({wanted}), a first row that names them, or `column` beside `file`"
            )
        # A header with numbers in it may be a damaged first row.
        by_position &= not any(is_number(header.text) for header in self.headers)
        if lacking and is_named and not (by_position and len(spare) == len(lacking)):
            present = ", ".join(describe(header.text) for header in self.headers[:12])
            raise FormatError(
                f"{self.name} has no column named {' or '.join(lacking[0].names[:4])}; its columns are {present}. "
                f"Choose with `column: {{{lacking[0].names[0]}: NAME}}` beside `file`"
            )
        return [spare.pop(0) if index is None else index for index in named]

    def _named(self, columns: tuple[Column, ...]) -> list[int | None]:
        """A chosen column that bears none of the wanted names stands for the last that is wanted, and so on back."""
        is_listed = not isinstance(self.choice.column, Mapping)
        chosen = [self._one_column(label) for label in self.choice.columns] if is_listed else []
        if len(chosen) > len(columns):
            raise FormatError(f"{self.name}: `column` names {len(chosen)} columns, but only {len(columns)} are read")
        if chosen:
            self.choice.used.add("column")
        bearers = [[at for at in chosen if self.header(at).is_one_of(column.names)] for column in columns]
        named: list[int | None] = [found[0] if found else None for found in bearers]
        loose = [at for at in chosen if at not in named]
        for place in reversed(range(len(columns))):
            if named[place] is None:
                named[place] = loose.pop() if loose else self.find(*columns[place].names)
        if chosen and named[0] is None and self.numeric_columns[0] not in named:
            named[0] = self.numeric_columns[0]
        return named

    def unit_or_given(self, index: int, stated: str | None, fits: Callable[[str], bool]) -> str | None:
        """The unit that the file states, or else the one of the job's `unit` that `fits`."""
        given = next((unit for one in self.choice.loose_units if fits(unit := known_unit(one) or one)), None)
        if given is None:
            return stated
        self.choice.used.add("unit")
        if stated and fits(stated) and stated != given and _size_in(stated, given) != 1:
            raise FormatError(
                f"{self.name}: {self.label(index)} is in {stated}, which contradicts `unit: {given}`; to give the unit "
                "of another column, write `unit: {NAME: UNIT}`"
            )
        return stated or given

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
        if unit is not None:
            stated = self.unit_or_given(index, stated, lambda given: _size_in(given, unit) is not None)
        if unit is None or (unit == "" and stated is None):
            return numbers
        written = stated or self._assumed_unit(index, unit, default_unit)
        try:
            with np.errstate(over="raise"):
                return np.asarray(convert(numbers, written, unit), dtype=float)
        except (ValueError, ArithmeticError) as error:
            raise FormatError(f"{self.name}: in {self.label(index)}, {error}") from None

    def error_at(self, row: int, message: str) -> FormatError:
        """An error that names the file's line for this row of the data, counted from 0."""
        return FormatError(f"{self.name}, line {self.line(row)}: {message}")

    def line(self, row: int) -> int:
        return self._rows[row].line

    def label(self, index: int) -> str:
        is_named = index < len(self.headers) and self.headers[index].text
        return f"column {describe(self.headers[index].text) if is_named else index + 1}"

    def _assumed_unit(self, index: int, unit: str, default: str | None) -> str:
        """The default, unless the column's name or a line above the table speaks only of other units of its kind."""
        header = self.headers[index] if index < len(self.headers) else Header("", "name", None)
        problem = f"{self.name}: {self.label(index)} has no unit"
        if default is None:
            raise FormatError(
                f"{problem}; state it in the header, as in '{header.name} ({unit})', or with `unit` beside `file`"
            )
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
        return columns_of(self._rows, self.width)

    @cached_property
    def _style(self) -> NumberStyle:
        return NumberStyle.of(self._columns, self._delimiter == ",")

    def _number(self, row: int, index: int, cell: str, stated: str | None, allow_missing: bool) -> float:
        if cell.lower() in MISSING:
            if allow_missing:
                return np.nan
            shown = f" ({describe(cell)})" if cell else ""
            raise self.error_at(row, f"{self.label(index)} has no value{shown}; fill it in or delete the row")
        try:
            number, own_unit = self._style.read(cell)
            if own_unit not in (None, stated):
                if stated is None:
                    raise ValueError(f"{describe(cell)} has a unit but the column has none; state it in the header")
                number = convert(number, own_unit, stated)
            if not np.isfinite(number):
                raise ValueError(f"{describe(cell)} is too large")
        except (ValueError, ArithmeticError) as error:
            raise self.error_at(row, f"in {self.label(index)}, {error}") from None
        return number


def _size_in(written: str, unit: str) -> float | None:
    try:
        return float(convert(1.0, written, unit))
    except ValueError:
        return None
