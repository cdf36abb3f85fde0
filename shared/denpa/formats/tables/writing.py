"""Writes CSV that is safe to open in a spreadsheet."""

import csv
import io
import math
from collections.abc import Iterable, Sequence

import numpy as np

from denpa.units import plain_text


def write_csv(header: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    """Numbers keep every digit, `None` and NaN leave the cell empty, and text never becomes a formula."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    text = buffer.getvalue()
    # Excel takes a file without the mark to be in the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def _cell(value: object) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, int | float):
        return value
    text = str(value)
    is_formula = text.startswith(("\t", "\r", "\n")) or plain_text(text).startswith(("=", "+", "-", "@"))
    return "'" + text if is_formula else text
