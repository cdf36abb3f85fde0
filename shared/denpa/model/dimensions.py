"""A number with its dimension, and the arithmetic that checks dimensions."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from denpa.physics.constants import BOLTZMANN, PLANCK
from denpa.units import base_powers, engineering, split_quantity, to_si

Dimension: TypeAlias = tuple[float, ...]
"""The powers of `_BASES`."""
DefaultUnits: TypeAlias = Mapping[str, str]
"""For an SI unit, the unit that a bare number has in its place: `{"m": "mm"}`."""

_BASES = ("m", "kg", "s", "A", "K", "deg", "dB")
PLAIN: Dimension = (0, 0, 0, 0, 0, 0, 0)
ANGLE: Dimension = (0, 0, 0, 0, 0, 1, 0)
LEVEL: Dimension = (0, 0, 0, 0, 0, 0, 1)
_NAMED: dict[Dimension, tuple[str, str]] = {
    PLAIN: ("", "a plain number"),
    ANGLE: ("deg", "an angle"),
    LEVEL: ("dB", "a level in dB"),
    (1, 0, 0, 0, 0, 0, 0): ("m", "a length"),
    (2, 0, 0, 0, 0, 0, 0): ("m^2", "an area"),
    (0, 0, 1, 0, 0, 0, 0): ("s", "a time"),
    (0, 0, -1, 0, 0, 0, 0): ("Hz", "a frequency"),
    (1, 0, -1, 0, 0, 0, 0): ("m/s", "a speed"),
    (0, 0, 0, 1, 0, 0, 0): ("A", "a current"),
    (0, 0, 0, 0, 1, 0, 0): ("K", "a temperature"),
    (2, 1, -2, 0, 0, 0, 0): ("J", "an energy"),
    (2, 1, -3, 0, 0, 0, 0): ("W", "a power"),
    (0, 1, -3, 0, 0, 0, 0): ("W/m^2", "an intensity"),
    (2, 1, -3, -1, 0, 0, 0): ("V", "a voltage"),
    (1, 1, -3, -1, 0, 0, 0): ("V/m", "an electric field"),
    (2, 1, -3, -2, 0, 0, 0): ("ohm", "a resistance"),
    (-2, -1, 3, 2, 0, 0, 0): ("S", "a conductance"),
    (-3, -1, 3, 2, 0, 0, 0): ("S/m", "a conductivity"),
    (-2, -1, 4, 2, 0, 0, 0): ("F", "a capacitance"),
    (2, 1, -2, -2, 0, 0, 0): ("H", "an inductance"),
}
_LEVELS_OF_POWER = {"dBm": 1e-3, "dBW": 1.0}
_JOULES_PER_UNIT = {"Hz": PLANCK, "K": BOLTZMANN}


class Quantity(NamedTuple):
    value: float
    """In SI, with angles in degrees."""
    dimension: Dimension = PLAIN
    is_bare: bool = False
    """Made without any unit, so that it may still be given one. A ratio of two lengths may not."""
    has_pi: bool = False
    """Made with `pi`, which shows that its author thinks in radians."""

    @property
    def unit(self) -> str:
        return symbol_of(self.dimension)

    @property
    def described(self) -> str:
        """As in `a length (29 mm)`."""
        return f"{name_of(self.dimension)} ({engineering(self.value, self.unit)})"


def symbol_of(dimension: Dimension) -> str:
    if dimension in _NAMED:
        return _NAMED[dimension][0]
    powers = zip(_BASES, dimension, strict=True)
    return " ".join(base if power == 1 else f"{base}^{power:g}" for base, power in powers if power)


def name_of(dimension: Dimension) -> str:
    return _NAMED[dimension][1] if dimension in _NAMED else f"a quantity in {symbol_of(dimension)}"


@lru_cache(maxsize=1024)
def one_of(unit: str) -> Quantity:
    """One of a unit that is a plain multiple of an SI one."""
    factor, powers = base_powers(unit)
    return Quantity(factor, tuple(powers.get(base, 0) for base in _BASES))


@lru_cache(maxsize=4096)
def read_quantity(text: str) -> Quantity:
    """A number with any unit, or with none."""
    digits, written = split_quantity(text)
    if not written:
        return Quantity(to_si(digits, ""), is_bare=True)
    one = one_of(written)
    # `to_si` knows the units with an offset or a logarithm, refuses slips, and rounds as any other input is rounded.
    value = to_si(text, one.unit) if one.dimension in _NAMED and one.dimension != LEVEL else float(digits) * one.value
    return Quantity(value, one.dimension, is_bare=one.dimension == PLAIN)


def in_unit(quantity: Quantity, unit: str, defaults: DefaultUnits) -> float | None:
    """Its value in `unit`, or `None` if the dimensions differ. A bare number has its default unit, or else `unit`."""
    if quantity.is_bare:
        return to_si(f"{quantity.value!r} {defaults[unit]}", unit) if unit in defaults else quantity.value
    if unit in _LEVELS_OF_POWER:
        if quantity.unit == "W" and quantity.value > 0:
            return 10 * math.log10(quantity.value / _LEVELS_OF_POWER[unit])
        unit = "dB"
    one = one_of(unit)
    if quantity.dimension == one.dimension:
        return quantity.value / one.value
    if quantity.dimension == PLAIN and one.dimension == LEVEL:
        return quantity.value
    if quantity.unit == "J" and unit in _JOULES_PER_UNIT:
        return quantity.value / _JOULES_PER_UNIT[unit]
    if unit in {"1/s", "1/m"} and quantity.dimension == _combined(one.dimension, ANGLE, 1):
        return math.radians(quantity.value)
    return None


def alike(quantities: list[Quantity], defaults: DefaultUnits, action: str) -> list[Quantity]:
    """The same quantities in one dimension, for a sum or a comparison."""
    lead = next((one for one in quantities if one.dimension != PLAIN), None)
    if lead is None:
        return quantities
    matched = []
    for one in quantities:
        takes_unit = one.is_bare and (one.value == 0 or lead.unit in defaults)
        takes_unit |= one.dimension == PLAIN and (lead.dimension == LEVEL or (lead.dimension == ANGLE and one.is_bare))
        if one.dimension != lead.dimension and (not takes_unit or (one.has_pi and lead.dimension == ANGLE)):
            raise ValueError(f"cannot {action} {lead.described} and {one.described}")
        value = in_unit(one, lead.unit, defaults) if one.is_bare else one.value
        matched.append(Quantity(value or 0.0, lead.dimension))
    return matched


def add(left: Quantity, right: Quantity, defaults: DefaultUnits, sign: int = 1) -> Quantity:
    left, right = alike([left, right], defaults, "add" if sign > 0 else "subtract")
    total, size = left.value + sign * right.value, max(abs(left.value), abs(right.value))
    if size and math.isfinite(total):
        # To 15 digits of the larger term, so that edges which meet on paper meet here, and 0 is 0.
        total = round(total, 14 - math.floor(math.log10(size)))
    return Quantity(total, left.dimension, left.is_bare and right.is_bare, left.has_pi or right.has_pi)


def multiply(left: Quantity, right: Quantity, sign: int = 1) -> Quantity:
    """With `sign` -1, divide."""
    if (left.dimension == ANGLE and right.has_pi) or (right.dimension == ANGLE and left.has_pi):
        raise ValueError("an angle carries its unit and needs no factor of pi; see degrees() and radians()")
    value = left.value * right.value if sign > 0 else left.value / right.value
    dimension = _combined(left.dimension, right.dimension, sign)
    return Quantity(value, dimension, left.is_bare and right.is_bare, left.has_pi or right.has_pi)


def power(base: Quantity, exponent: Quantity) -> Quantity:
    if exponent.dimension not in (PLAIN, LEVEL):
        raise ValueError(f"an exponent must be a plain number, not {exponent.described}")
    if base.value < 0 and not exponent.value.is_integer():
        raise ValueError(f"{base.described} is negative, so it has no real root")
    dimension = _combined(PLAIN, base.dimension, exponent.value)
    return base._replace(value=base.value**exponent.value, dimension=dimension)


def _combined(left: Dimension, right: Dimension, times: float) -> Dimension:
    if right == PLAIN:
        return left
    return tuple(round(one + times * other, 9) for one, other in zip(left, right, strict=True))
