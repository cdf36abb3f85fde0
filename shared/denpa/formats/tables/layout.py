"""Finds the table among a file's rows: what is preamble, header, data and footer."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from denpa.errors import FormatError
from denpa.formats.tables.headers import is_unit_cell, key, known_unit, parse_header
from denpa.formats.tables.numbers import is_number
from denpa.formats.tables.rows import SPACES, Row
from denpa.formats.tables.settings import stated_header
from denpa.units import describe

MISSING = {"", "-", "--", "---", "?", "na", "n/a", "#n/a", "nan", "null", "none"}
_TOTALS = {"total", "totals", "grandtotal", "sum", "mean", "average", "avg", "median", "std", "stdev", "stddev"}
_TOTALS |= {"合計", "平均", "標準偏差"}
_EXTREMES = {"min", "max", "minimum", "maximum"}
_WORD = re.compile(r"(?!#[A-Z/0]+[!?])\W*[^\W\d]")
_HEADER_REACH = 5
_SETTINGS_REACH = 200
_RULE = re.compile(r"[-=_*+|:\s]{4,}")
_MARKED_NUMBER = re.compile(r"[(~<>≈']?[+-]?\d[\d.,]*(?:[eE][+-]?\d+)?\D{0,4}")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Layout:
    preamble: Sequence[Row]
    header: Sequence[str]
    """Empty if the table has none."""
    data: Sequence[Row]
    numeric_columns: tuple[int, ...]

    @property
    def width(self) -> int:
        return max(len(self.header), self.numeric_columns[-1] + 1)


def find_layout(rows: Sequence[Row], delimiter: str, name: str) -> Layout | None:
    """None if there are no numbers. A damaged row stays in the data, to be reported when its cell is read."""
    rows = [row for row in rows if not _RULE.fullmatch(row.written)]
    content = [row for row in rows if not row.is_comment]
    usual = usual_shape(content)
    if not usual:
        return None
    first = next(index for index, row in enumerate(content) if shape_of(row) >= usual)
    last = next(index for index in reversed(range(len(content))) if shape_of(content[index]) >= usual)
    settings = [row.text for row in rows[: rows.index(content[first])][-_SETTINGS_REACH:]]
    stated = stated_header(settings, max(usual) + 1)
    first = first if stated else _first_data_row(content, first, usual)
    last = max([last, *(at for at in range(last + 1, len(content)) if _is_damaged_data(content[at], usual))])
    last = first + _without_totals(content[first : last + 1], min(usual)) - 1

    above = [row for row in rows if row.line < content[first].line]
    header, header_rows = (stated, []) if stated else _find_header(above, usual, delimiter, name)
    repeats = {row.text for row in header_rows}
    data = [row for row in content[first : last + 1] if row.text not in repeats]
    # A column with gaps is still a column.
    sparse = {index for row in _sample(data) for index in shape_of(row) if index < len(header)}
    preamble = [row for row in above if row.text not in repeats]
    layout = Layout(preamble, header, data, tuple(sorted(usual | sparse)))
    _check_widths(layout, delimiter, name)
    _check_commas(layout, delimiter, name)
    return layout


def shape_of(row: Row) -> frozenset[int]:
    return frozenset(index for index, cell in enumerate(row.cells) if is_number(cell))


def _sample(rows: Sequence[Row]) -> Sequence[Row]:
    return rows[:: sum([len(row.written) for row in rows]) // 50_000 + 1]


def usual_shape(rows: Sequence[Row]) -> frozenset[int]:
    """The columns that hold numbers in the kind of row that holds most of them."""
    counts = Counter(shape_of(row) for row in _sample(rows))
    return max(counts, key=lambda shape: counts[shape] * len(shape) ** 2, default=frozenset())


def is_word(cell: str) -> bool:
    return _WORD.match(cell) is not None and cell.lower().lstrip("+-") not in {*MISSING, "inf", "infinity"}


def _has_figures(row: Row, usual: frozenset[int]) -> bool:
    """A row of `(5)` or `5*`, or with another separator, cannot be read, but must not pass for a title or a footer."""
    cells = [row.cells[index] for index in usual if index < len(row.cells)]
    is_marked = len(cells) == len(usual) and all(map(_MARKED_NUMBER.fullmatch, cells))
    recut = re.split(r"[\s,;|]+", row.text, maxsplit=2 * len(usual))
    return any(map(is_number, cells)) or is_marked or (len(recut) >= len(usual) and all(map(is_number, recut)))


def _without_totals(rows: Sequence[Row], labels: int) -> int:
    """How many rows are left without the statistics at their end. `min` and `max` alone may label readings."""
    found: list[str] = []
    for row in reversed(rows):
        label = next((word for word in map(key, row.cells[:labels]) if word in _TOTALS | _EXTREMES), None)
        if label is None:
            break
        if label in _EXTREMES and label in found:
            found = found[: next(at for at, word in enumerate(found) if word in _EXTREMES)]
            break
        found.append(label)
    return max(len(rows) - len(found), 1) if _TOTALS.intersection(found) else len(rows)


def _is_damaged_data(row: Row, usual: frozenset[int]) -> bool:
    """A header, title or total starts with a word where the data have their first number."""
    lead = row.cells[min(usual)] if min(usual) < len(row.cells) else ""
    is_typing_slip = re.fullmatch(r"[-+.,\dOolI]*\d[-+.,\dOolI]*", lead) is not None
    if not lead and any(is_word(cell) for cell in row.cells[min(usual) :]):
        return False
    return _has_figures(row, usual) and (is_typing_slip or not is_word(lead))


def _first_data_row(rows: Sequence[Row], first_whole: int, usual: frozenset[int]) -> int:
    """A header may hold numbers, such as frequencies; but not if a full row of names stands above it."""
    first = start = first_whole
    while start > 0 and _has_figures(rows[start - 1], usual):
        start -= 1
        if start == first - 1 and _is_damaged_data(rows[start], usual):
            first = start
    names = rows[start - 1].cells if start else []
    has_names = len(names) > max(usual) and all(is_word(names[index]) for index in usual)
    return start if has_names and all(len(row.cells) > max(usual) for row in rows[start:first]) else first


def _find_header(above: Sequence[Row], usual: frozenset[int], delimiter: str, name: str) -> tuple[list[str], list[Row]]:
    """The header's cells, and the one or two rows that they came from."""
    width = max(usual) + 1
    near = above[-_HEADER_REACH:]
    for upper, lower in reversed(list(pairwise(near))):
        names, units = _header_cells(upper, width, delimiter), _header_cells(lower, width, delimiter)
        if len(names) >= width and _are_units(names, units, usual, delimiter):
            return _with_units(names, units, f"{name}, line {lower.line}"), [upper, lower]
        if shape_of(lower) or any(cell.endswith((")", "]")) and parse_header(cell).unit for cell in units):
            break
    plain = [row for row in above if not row.is_comment]
    # Remarks may stand between the names and the data, and the names may stand in a comment, as numpy writes them.
    for rows in (plain[-_HEADER_REACH:], near):
        for row in reversed(rows):
            cells = _header_cells(row, width, delimiter)
            may_be_wider = delimiter != SPACES and not row.is_comment
            if (len(cells) == width or (len(cells) > width and may_be_wider)) and any(map(is_word, cells)):
                return cells, [row]
            if sum(map(bool, row.cells)) > 1 and delimiter != SPACES:
                break
    for row in (*plain[-1:], *above[-1:]):
        has_units = any(known_unit(inside) for inside in _BRACKETS.findall(row.text))
        if has_units or (not row.is_comment and delimiter != SPACES and sum(map(bool, row.cells)) > 1):
            raise FormatError(
                f"{name}, line {row.line}: {describe(row.text)} does not name the {width} columns below it. Give one "
                "name for each, separated as the numbers are; with decimal commas, separate by semicolons"
            )
    return [], []


def _are_units(names: Sequence[str], cells: Sequence[str], usual: frozenset[int], delimiter: str) -> bool:
    """Whether a row holds the units of the one above: only units, or a known one for the first column of numbers."""
    if len(cells) <= min(usual) or (delimiter == SPACES and len(cells) != len(names)):
        return False
    lead = cells[min(usual)].strip("()[]")
    # Other single letters are more often names, as in `w, h`.
    if known_unit(lead) and (len(lead) > 1 or lead in "ms") and all(is_word(names[index]) for index in usual):
        return True
    return all(map(is_unit_cell, cells)) and (len(cells) > max(usual) or known_unit(lead) is not None)


def _with_units(names: Sequence[str], units: Sequence[str], where: str) -> list[str]:
    merged = []
    for text, cell in zip(names, [*units, *[""] * len(names)], strict=False):
        both = f"{text} ({cell.strip('()[]')})"
        own, below = parse_header(text).unit, parse_header(both).unit
        if own and below and own != below:
            raise FormatError(f"{where}: the unit {describe(cell)} contradicts the header {describe(text)}")
        merged.append(both if below and not own else text)
    return merged


def _header_cells(row: Row, width: int, delimiter: str) -> list[str]:
    """Where spaces separate the columns, they may also stand inside a name."""
    if delimiter != SPACES or '"' in row.text:
        return list(row.cells)
    text = row.text[:100_000]
    words: list[str] = []
    for word in re.findall(r"(?:[^\s(\[]|[(\[][^()\[\]]*[)\]])+", text):
        is_unit = word[0] in "([" or (len(word) > 1 and known_unit(word) is not None)
        if is_unit and words and words[-1][-1] not in ")]" and not is_unit_cell(words[-1]):
            words[-1] += " " + word
        else:
            words.append(word)
    readings = (words, re.split(r"\t|\s\s+", text), re.split(r"(?<=[)\]])\s+", text), text.split(","))
    return next(([cell.strip() for cell in cells] for cells in readings if len(cells) == width), words)


def _check_widths(layout: Layout, delimiter: str, name: str) -> None:
    """A number beyond the last column means that cells have slipped. So may a short row, between spaces."""
    width = layout.width
    for row in layout.data:
        cells = row.width
        is_short = delimiter == SPACES and cells <= layout.numeric_columns[-1]
        if is_short or (cells > width and any(map(is_number, row.cells[width:]))):
            raise FormatError(
                f"{name}, line {row.line}: {describe(row.text)} has {cells} cells, but the table has {width} "
                "columns. Look for a missing value, a stray separator, or a decimal comma among separating commas"
            )


def _check_commas(layout: Layout, delimiter: str, name: str) -> None:
    """`1,5 200` is 1 and 5200, or 1.5 and 200. Only a header can tell."""
    if delimiter == "," and not layout.header and all(re.search(r"\d \d", row.text) for row in layout.data):
        row = layout.data[0]
        raise FormatError(
            f"{name}, line {row.line}: {describe(row.text)} could be separated by its commas or by its spaces; "
            "separate the columns by semicolons or tabs"
        )
