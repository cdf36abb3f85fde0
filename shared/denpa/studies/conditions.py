"""Conditions such as `absorbed > 0.5` or `params.frequency <= 3 GHz`, for constraints and for searching."""

import re
from contextlib import suppress
from dataclasses import dataclass

from denpa.model.paths import PATH_PATTERN
from denpa.units import describe, plain_text, to_si

_CONDITION = re.compile(rf"({PATH_PATTERN})\s*(<=|>=|==|<|>|=)\s*(\S.*)")
_SI_UNITS = ("", "Hz", "m", "s", "W", "ohm", "deg", "dB", "dBi", "S/m", "F", "H", "V", "A", "K", "m/s", "m^2", "m^-3")


@dataclass(frozen=True)
class Condition:
    name: str
    operator: str
    value: float
    """In SI."""

    @classmethod
    def parse(cls, text: str, unit: str | None = None) -> "Condition":
        """Without `unit`, the value may have any common unit."""
        match = (
            _CONDITION.fullmatch(plain_text(text).replace("≤", "<=").replace("≥", ">=")) if len(text) < 300 else None
        )
        if match is None:
            raise ValueError(f"{describe(text)} is not a condition such as `absorbed > 0.5`")
        name, operator, written = match.groups()
        if unit is None:
            for candidate in _SI_UNITS:
                with suppress(ValueError):
                    return cls(name, operator.replace("==", "="), to_si(written, candidate))
        return cls(name, operator.replace("==", "="), to_si(written, unit or ""))

    def violation(self, value: float) -> float:
        """Positive if `value` breaks the condition, relative to the size of the bound."""
        excess = (value - self.value) / (abs(self.value) or 1.0)
        return abs(excess) if self.operator == "=" else excess if self.operator[0] == "<" else -excess
