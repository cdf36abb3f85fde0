"""What the unit of a measured level says: whether it is in dB, of a field or a power, and against which reference."""

import math
import re
from typing import Literal, NamedTuple

from denpa.units import convert, plain_text

_PREFIXES = {"": 0, "k": 3, "m": -3, "u": -6, "μ": -6, "n": -9, "p": -12}
_DECIBELS = re.compile(r"db\s*\(?([kmuμnp]?)([vaw])(/m)?\)?")
_BASES = {"V": 20, "A": 20, "V/m": 20, "A/m": 20, "mW": 10, "mW/m^2": 10}
_RELATIVE = {"dbm": ("mW", 0.0), "dbi": ("isotropic", 0.0), "dbd": ("isotropic", 2.15)}


class LevelUnit(NamedTuple):
    scale: Literal["db", "power", "amplitude"]
    base: str
    """V, A, V/m, A/m, mW, mW/m^2 or isotropic; empty for bare dB."""
    offset_db: float
    """Added to the level in dB, it refers that to `base`."""


def level_unit(unit: str | None) -> LevelUnit | None:
    """None if `unit` is not that of a level."""
    if not unit:
        return None
    written = plain_text(unit).lower()
    if match := _DECIBELS.fullmatch(written):
        decades = _PREFIXES[match[1]]
        if match[2] == "w":
            return LevelUnit("db", "mW", 10.0 * (decades + 3))
        return LevelUnit("db", match[2].upper() + (match[3] or ""), 20.0 * decades)
    if written.startswith("db"):
        return LevelUnit("db", *_RELATIVE.get(written, ("", 0.0)))
    for base, per_decade in _BASES.items():
        try:
            size = float(convert(1.0, unit, base))
        except (ValueError, ArithmeticError):
            continue
        return LevelUnit("amplitude" if per_decade == 20 else "power", base, per_decade * math.log10(size))
    return None


def offset_between(unit: str | None, other: str | None) -> float | None:
    """The dB that express a level of `unit` in the reference of `other`. None if they measure different things.

    Where either states no reference, they are taken to share one.
    """
    first, second = level_unit(unit), level_unit(other)
    if first is None or second is None or not first.base or not second.base:
        return 0.0
    return first.offset_db - second.offset_db if first.base == second.base else None
