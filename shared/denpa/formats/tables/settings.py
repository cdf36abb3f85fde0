"""Column names and units that an analyser states among its settings, in place of a header row."""

import re
from collections.abc import Sequence

from denpa.formats.tables.headers import known_unit

_LISTED_NAMES = re.compile(r"DATA (Freq.*)")
_AXIS_UNIT = re.compile(r"\"?(?:FREQ UNIT|x[- ]?(?:axis )?units?)\b[\s,;:\"]+([^\s,;\"]+)", re.IGNORECASE)
_VALUE_UNIT = re.compile(r"\"?(?:DATA UNIT|y[- ]?(?:axis )?units?)\b[\s,;:\"]+([^\s;\"]+)", re.IGNORECASE)
_DATA_MARK = re.compile(r"(?:trace data|data|begin|values[\s;,]+\d+)\W*", re.IGNORECASE)


def stated_header(lines: Sequence[str], width: int) -> list[str]:
    """From the lines above the numbers, as FieldFox, Keysight X-series, Siglent and Rohde & Schwarz write them.

    Empty unless the numbers follow a mark such as `Trace Data` and a unit is stated.
    """
    if not lines or not _DATA_MARK.fullmatch(lines[-1]):
        return []
    listed, axis_unit, value_unit = (
        next((found[1] for line in reversed(lines) if (found := pattern.match(line))), "")
        for pattern in (_LISTED_NAMES, _AXIS_UNIT, _VALUE_UNIT)
    )
    if not value_unit and not listed:
        return []
    # Siglent states no unit for the axis, which is in hertz unless the span is zero.
    is_swept = not any(re.match(r"span[\s,;]+0(?:\.0*)?(?![\d.])", line, re.IGNORECASE) for line in lines)
    axis_unit = known_unit(axis_unit) or ("Hz" if is_swept else "s")
    names = [name.strip() for name in re.split("[,;\t]", listed)[1:]]
    if len(names) != width - 1:
        names = ["level"] if width == 2 else [f"trace {number}" for number in range(1, width)]
    units = value_unit.strip(",").split(",")
    units = units if len(units) == len(names) else units[:1] * len(names)
    named = [f"{name} ({unit})" if known_unit(unit) else name for name, unit in zip(names, units, strict=True)]
    return [f"{'frequency' if axis_unit.endswith('Hz') else 'time'} ({axis_unit})", *named]
