"""Reads the numbers in cells, with a decimal point or comma and with or without grouped digits."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from denpa.formats.tables.headers import known_unit
from denpa.physics.arrays import FloatArray
from denpa.units import describe

_DIGITS = r"\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d+)*\.?|[.,]\d+"
_NUMBER = re.compile(rf"([+-]?(?:{_DIGITS}))(?:[eEdD]([+-]?\d{{1,4}}))? ?(\D*)", re.ASCII)
_COULD_BE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_LONGEST_NUMBER = 80
_ALIKE_DIGITS = str.maketrans("23456789", "1" * 8)


def _parts(cell: str) -> tuple[str, str, str | None] | None:
    """Digits, exponent and unit."""
    match = _NUMBER.fullmatch(cell) if len(cell) <= _LONGEST_NUMBER else None
    if match is None:
        return None
    unit = known_unit(match[3]) if match[3] else None
    return None if match[3] and unit is None else (re.sub("[ '’]", "", match[1]), match[2] or "", unit)


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number, perhaps with a unit. A date such as 1.2.2024 does not."""
    parts = _parts(cell)
    return parts is not None and _marks(parts[0], parts[1]) is not None


def _marks(digits: str, exponent: str) -> tuple[str, bool] | None:
    """The decimal mark that a number proves, if any, and whether its digits are grouped. None if malformed."""
    separators = [character for character in digits if character in ".,"]
    if len(separators) > 1:
        return next(((mark, True) for mark, pattern in _GROUPED.items() if pattern.fullmatch(digits)), None)
    is_proof = separators and (exponent or not _COULD_BE_GROUPED.fullmatch(digits))
    return (separators[0] if is_proof else "", False)


def _float_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan


@dataclass(frozen=True)
class NumberStyle:
    """What a whole table shows about `1,234` and `1.234`, which alone could be read in two ways."""

    decimal_marks: frozenset[str] = frozenset(".")
    is_grouped: bool = False

    @classmethod
    def of(cls, columns: Iterable[Sequence[str]], comma_separated: bool) -> "NumberStyle":
        texts = ["\n".join(cells) for cells in columns]
        if not any("," in text for text in texts):
            return cls()
        # A million numbers have only a few patterns of digits and marks.
        patterns = {pattern for text in texts for pattern in set(text.translate(_ALIKE_DIGITS).split("\n"))}
        seen = {_marks(*parts[:2]) for pattern in patterns if (parts := _parts(pattern))}
        marks = frozenset(found[0] for found in seen if found and found[0])
        # Quoted commas beside decimal points are how a spreadsheet writes thousands into a CSV file.
        return cls(marks, any(found[1] for found in seen if found) or (comma_separated and marks == {"."}))

    def read_plain(self, cells: Sequence[str]) -> FloatArray:
        """A column at speed. Cells that need `read`, or are not numbers, come out as NaN or infinite."""
        text = "\n".join(cells)
        if "," in self.decimal_marks:
            mark = "." if self.decimal_marks == {","} else ","
            text = text.replace(".", "?").replace(",", mark)
        plain = text.replace("_", "?").split("\n")  # Python would read 1_0 as ten.
        try:
            return np.array(plain, dtype=float)
        except ValueError:
            return np.array([_float_or_nan(cell) for cell in plain])

    def read(self, cell: str) -> tuple[float, str | None]:
        """The number and its own unit. Raises `ValueError` with the reason."""
        parts = _parts(cell)
        found = _marks(*parts[:2]) if parts else None
        if parts is None or found is None:
            raise ValueError(f"{describe(cell)} is not a number; correct it or delete the row")
        digits, exponent, unit = parts
        mark = found[0] or self._decimal_mark(digits)
        plain = digits.replace("," if mark == "." else ".", "").replace(",", ".")
        return float(f"{plain}e{exponent or 0}"), unit

    def _decimal_mark(self, digits: str) -> str:
        if not _COULD_BE_GROUPED.fullmatch(digits):
            return "."
        own = digits[-4]
        if self.decimal_marks == {own} or (own == "." and not self.decimal_marks):
            return own
        if len(self.decimal_marks) == 1 and self.is_grouped:
            return next(iter(self.decimal_marks))
        raise ValueError(
            f"{describe(digits)} could mean {digits.replace(',', '.')} or {digits.replace(own, '')}; "
            "write the table with decimal points and no thousands separators"
        )
