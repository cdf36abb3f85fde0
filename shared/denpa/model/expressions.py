"""Expressions such as `= centre / (4 * index) + 2 nm`. They are parsed here, and never run as Python."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple, TypeGuard

from denpa.errors import suggest
from denpa.model import dimensions
from denpa.model.dimensions import ANGLE, DefaultUnits, Quantity, one_of, read_quantity
from denpa.model.functions import CONSTANTS, FUNCTIONS, TRIGONOMETRIC
from denpa.units import COMMON_UNITS, describe, plain_text

MAX_LENGTH = 500
MAX_NESTING = 30
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,4})?", re.ASCII)
_NAME = re.compile(r"[^\W\d]\w*")
_UNIT = re.compile(r"([^\W\d]\w*|[%°]C?)(?:\^[+-]?\d(?![\d.]))?")
_NOT_MULTIPLES = {"dBm", "dBW", "degC", "°C", "celsius"}


@dataclass
class Environment:
    """What an expression is evaluated in."""

    values: dict[str, Quantity] = field(default_factory=dict)
    defaults: DefaultUnits = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


Node = Callable[[Environment], Quantity]


class Parsed(NamedTuple):
    root: Node
    names: frozenset[str]
    """The names that it reads, constants included."""


def is_expression(value: object) -> TypeGuard[str]:
    return isinstance(value, str) and value.lstrip()[:1] in ("=", "＝")


def evaluate(text: str, environment: Environment) -> Quantity:
    """The value of an expression. A `ValueError` quotes it and names the fault."""
    root = parse(text, environment.values).root
    try:
        result = root(environment)
        if not math.isfinite(result.value):
            raise OverflowError
    except ZeroDivisionError:
        raise ValueError(f"in {describe(text)}, something is divided by zero") from None
    except OverflowError:
        raise ValueError(f"in {describe(text)}, a number is too large") from None
    except ValueError as error:
        raise ValueError(f"in {describe(text)}, {error}") from None
    return result._replace(value=float(f"{result.value:.15g}") + 0.0)


def parse(text: str, known: Mapping[str, object]) -> Parsed:
    """`known` holds the names in use, which tell the variable in `2 mm/h` from the unit in `2 m/s`."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"an expression may have {MAX_LENGTH} characters, not {len(text)}; split it into variables")
    return _parsed(text, frozenset(name for name in _NAME.findall(text) if name in known))


@lru_cache(maxsize=4096)
def _parsed(text: str, known: frozenset[str]) -> Parsed:
    try:
        return _Parser(plain_text(text)[1:], known).whole()
    except ValueError as error:
        raise ValueError(f"in {describe(text)}, {error}") from None


class _Parser:
    """Recursive descent: sum, product, sign, power, atom."""

    def __init__(self, text: str, known: frozenset[str]) -> None:
        self._text, self._known = text.replace("×", "*"), known
        self._at = self._depth = 0
        self._names: set[str] = set()

    def whole(self) -> Parsed:
        root = self._sum()
        if self._rest():
            raise ValueError(f"an operator such as * is missing before {describe(self._rest())}")
        return Parsed(root, frozenset(self._names))

    def _rest(self) -> str:
        rest = self._text[self._at :].lstrip()
        self._at = len(self._text) - len(rest)
        return rest

    def _take(self, *marks: str) -> str:
        mark = next((mark for mark in marks if self._rest().startswith(mark)), "")
        self._at += len(mark)
        return mark

    def _match(self, pattern: re.Pattern[str]) -> str:
        found = pattern.match(self._rest())
        self._at += found.end() if found else 0
        return found[0] if found else ""

    def _sum(self) -> Node:
        node = self._product()
        while mark := self._take("+", "-"):
            node = _operation(mark, node, self._product())
        return node

    def _product(self) -> Node:
        node = self._signed()
        while mark := self._take("*", "/"):
            node = _operation(mark, node, self._signed())
        return node

    def _signed(self) -> Node:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise ValueError(f"brackets, signs and powers may be nested {MAX_NESTING} deep")
        if mark := self._take("+", "-"):
            node = _operation("*", _constant(Quantity(float(f"{mark}1"), is_bare=True)), self._signed())
        else:
            node = self._atom()
            if self._take("**", "^"):
                node = _operation("**", node, self._signed())
        self._depth -= 1
        return node

    def _atom(self) -> Node:
        if digits := self._match(_NUMBER):
            return _constant(read_quantity(f"{digits} {self._unit(digits)}"))
        if self._take("("):
            node = self._sum()
            self._close()
            return node
        name = self._match(_NAME)
        if not name:
            raise ValueError(f"a number or a name is missing {self._place()}")
        if self._take("("):
            return self._call(name)
        self._names.add(name)
        return lambda environment: _look_up(name, environment)

    def _unit(self, digits: str) -> str:
        """The unit after a number. It goes on over `/` only without spaces, and where no variable is meant."""
        first = _UNIT.match(self._rest())
        if first is None:
            return ""
        if (first[1] in self._known and first[1] not in COMMON_UNITS.values()) or first[1] in CONSTANTS:
            raise ValueError(f"an operator is missing; write {digits} * {first[1]}")
        if first[1] in _NOT_MULTIPLES:
            raise ValueError(f"{first[1]} cannot be calculated with; put {digits} {first[1]} in a variable of its own")
        unit = first[0]
        while self._text.startswith("/", self._at + len(unit)):
            more = _UNIT.match(self._text, self._at + len(unit) + 1)
            if more is None or more[1] in self._known or more[1] not in {*COMMON_UNITS.values(), "S", "F", "H"}:
                break
            unit += f"/{more[0]}"
        self._at += len(unit)
        one_of(unit)
        return unit

    def _call(self, name: str) -> Node:
        if name not in FUNCTIONS:
            raise ValueError(f"{name} is not a function; {suggest(name, FUNCTIONS)}")
        is_lone_name = re.match(r"[^\W\d]\w*\s*\)", self._rest()) is not None
        arguments = [self._sum()]
        while self._take(","):
            arguments.append(self._sum())
        self._close()
        function = FUNCTIONS[name]
        if not function.least <= len(arguments) <= function.most:
            wanted = function.least if function.least == function.most else f"at least {function.least}"
            raise ValueError(f"{name} takes {wanted} in its brackets, not {len(arguments)} values")

        def call(environment: Environment) -> Quantity:
            values = [argument(environment) for argument in arguments]
            first = values[0]
            is_doubtful = first.is_bare and not first.has_pi and abs(first.value) > (0 if is_lone_name else 2 * math.pi)
            if name in TRIGONOMETRIC and is_doubtful:
                environment.warnings.append(
                    f"In {describe('=' + self._text)}, {name} takes {first.value:g} as radians. "
                    f"Give the angle its unit: {dimensions.symbol_of(ANGLE)} or rad."
                )
            return function.apply(name, values, environment.defaults)

        return call

    def _close(self) -> None:
        if not self._take(")"):
            hint = "" if self._rest() else "; inside YAML's [ ] or { }, put an expression with a comma in quotes"
            raise ValueError(f"a closing bracket is missing {self._place()}{hint}")

    def _place(self) -> str:
        return f"before {describe(self._rest())}" if self._rest() else "at the end"


def _constant(value: Quantity) -> Node:
    return lambda _: value


def _operation(mark: str, left: Node, right: Node) -> Node:
    if mark == "**":
        return lambda environment: dimensions.power(left(environment), right(environment))
    sign = 1 if mark in "+*" else -1
    if mark in "*/":
        return lambda environment: dimensions.multiply(left(environment), right(environment), sign)
    return lambda environment: dimensions.add(left(environment), right(environment), environment.defaults, sign)


def _look_up(name: str, environment: Environment) -> Quantity:
    found = environment.values.get(name) or CONSTANTS.get(name)
    if found is None:
        raise ValueError(unknown_name(name, environment.values))
    return found


def unknown_name(name: str, known: Mapping[str, object]) -> str:
    if name in COMMON_UNITS.values() and len(name) > 1:
        return f"the unit {name} needs a number before it, as in 1 {name}"
    same_letters = next((one for one in known if one.lower() == name.lower()), None)
    hint = f"did you mean {same_letters}?" if same_letters else suggest(name, known)
    return f"{name} is not defined; {hint if known else 'define it under variables'}"
