"""The constants and functions of expressions."""

import math
from collections.abc import Callable
from typing import NamedTuple

from denpa.model.dimensions import ANGLE, LEVEL, PLAIN, DefaultUnits, Quantity, alike, power
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE, VACUUM_PERMITTIVITY

CONSTANTS = {
    "pi": Quantity(math.pi, is_bare=True, has_pi=True),
    "c0": Quantity(SPEED_OF_LIGHT, (1, 0, -1, 0, 0, 0, 0)),
    "eps0": Quantity(VACUUM_PERMITTIVITY, (-3, -1, 4, 2, 0, 0, 0)),
    "mu0": Quantity(VACUUM_IMPEDANCE / SPEED_OF_LIGHT, (1, 1, -2, -2, 0, 0, 0)),
    "eta0": Quantity(VACUUM_IMPEDANCE, (2, 1, -3, -2, 0, 0, 0)),
}
TRIGONOMETRIC = ("sin", "cos", "tan")


class Function(NamedTuple):
    apply: Callable[[str, list[Quantity], DefaultUnits], Quantity]
    least: int = 1
    most: int = 1


def _of_plain(name: str, values: list[Quantity], _: DefaultUnits) -> Quantity:
    (one,) = values
    if one.dimension not in (PLAIN, LEVEL):
        raise ValueError(f"{name} takes a plain number, not {one.described}; divide it by its unit first")
    # Half away from zero, as on paper: Python's own rounds 2.5 to 2.
    rounding = {"round": lambda value: math.copysign(math.floor(abs(value) + 0.5), value), "ln": math.log}
    try:
        # To 15 digits, so that floor(0.3 / 0.1) is 3.
        value = float((rounding.get(name) or getattr(math, name))(float(f"{one.value:.15g}")))
    except ValueError:
        raise ValueError(f"{name}({one.value:g}) has no real value") from None
    return Quantity(math.degrees(value), ANGLE) if name in ("asin", "acos", "atan") else Quantity(value, is_bare=True)


def _in_degrees(name: str, values: list[Quantity], _: DefaultUnits) -> Quantity:
    (one,) = values
    if one.dimension not in (PLAIN, ANGLE):
        raise ValueError(f"{name} takes an angle, not {one.described}")
    return one if one.dimension == ANGLE else Quantity(math.degrees(one.value), ANGLE)


def _in_radians(name: str, values: list[Quantity], defaults: DefaultUnits) -> Quantity:
    _in_degrees(name, values, defaults)
    return Quantity(math.radians(values[0].value), is_bare=True, has_pi=True)


def _of_angle(name: str, values: list[Quantity], defaults: DefaultUnits) -> Quantity:
    radians = math.radians(_in_degrees(name, values, defaults).value)
    value = getattr(math, name)(radians)
    # cos(90 deg) is 0, not 6e-17: a point meant to lie on an axis must lie on it.
    return Quantity(value if abs(value) > 4e-16 * abs(radians) else 0.0, is_bare=True)


def _of_alike(name: str, values: list[Quantity], defaults: DefaultUnits) -> Quantity:
    values = alike(values, defaults, f"take the {name} of")
    numbers = [one.value for one in values]
    if name == "atan2":
        return Quantity(math.degrees(math.atan2(*numbers)), ANGLE)
    value = math.hypot(*numbers) if name == "hypot" else min(numbers) if name == "min" else max(numbers)
    return Quantity(value, values[0].dimension, all(one.is_bare for one in values))


_OF_PLAIN = ("exp", "log", "ln", "log10", "log2", "sinh", "cosh", "tanh", "asin", "acos", "atan")
FUNCTIONS: dict[str, Function] = {
    **dict.fromkeys((*_OF_PLAIN, "floor", "ceil", "round"), Function(_of_plain)),
    **dict.fromkeys(TRIGONOMETRIC, Function(_of_angle)),
    **dict.fromkeys(("min", "max", "hypot"), Function(_of_alike, 2, 100)),
    "atan2": Function(_of_alike, 2, 2),
    "degrees": Function(_in_degrees),
    "radians": Function(_in_radians),
    "abs": Function(lambda _, values, __: values[0]._replace(value=abs(values[0].value))),
    "sqrt": Function(lambda _, values, __: power(values[0], Quantity(0.5))),
}
