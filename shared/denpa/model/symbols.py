"""Variables for Python: arithmetic on them writes the expressions that a job file would hold."""

from collections.abc import Iterator, Mapping
from typing import Any, Self

from denpa.errors import JobError, suggest
from denpa.model.base import validate
from denpa.model.expressions import is_expression
from denpa.model.job import Design
from denpa.model.variables import Scope

_SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(5)
Operand = float | str


class Expression(str):
    """Text such as `= length / 2` that brings the definitions of its variables along."""

    definitions: Mapping[str, Any]
    _binding: int
    __array_ufunc__ = None  # Or a numpy number on the left would try to make an array of it.

    def __new__(cls, text: str, definitions: Mapping[str, Any] | None = None, binding: int = _SUM) -> Self:
        made = super().__new__(cls, text)
        made.definitions, made._binding = definitions or {}, binding
        return made

    @property
    def value(self) -> float:
        """In SI, at the variables' own values."""
        return Scope({**self.definitions, "_": str(self)}).values["_"].value

    def __add__(self, other: Operand) -> "Expression":
        return _joined(self, "+", other, _SUM)

    def __radd__(self, other: Operand) -> "Expression":
        return _joined(other, "+", self, _SUM)

    def __sub__(self, other: Operand) -> "Expression":
        return _joined(self, "-", other, _SUM)

    def __rsub__(self, other: Operand) -> "Expression":
        return _joined(other, "-", self, _SUM)

    def __mul__(self, other: Operand) -> "Expression":  # type: ignore[override]
        return _joined(self, "*", other, _PRODUCT)

    def __rmul__(self, other: Operand) -> "Expression":  # type: ignore[override]
        return _joined(other, "*", self, _PRODUCT)

    def __truediv__(self, other: Operand) -> "Expression":
        return _joined(self, "/", other, _PRODUCT)

    def __rtruediv__(self, other: Operand) -> "Expression":
        return _joined(other, "/", self, _PRODUCT)

    def __pow__(self, other: Operand) -> "Expression":
        return _joined(self, "**", other, _POWER)

    def __rpow__(self, other: Operand) -> "Expression":
        return _joined(other, "**", self, _POWER)

    def __neg__(self) -> "Expression":
        return Expression(f"= -{_term(self, _POWER)}", self.definitions, _SIGN)

    def __abs__(self) -> "Expression":
        return Expression(f"= abs({_term(self, _SUM)})", self.definitions, _ATOM)

    def _unordered(self, _: object) -> bool:
        # As text, `max(a, b)` would choose by the alphabet.
        raise TypeError("expressions have no order; compare their .value, or write variables('max(a, b)')")

    __lt__ = __le__ = __gt__ = __ge__ = _unordered


def _term(operand: Operand, binding: int) -> str:
    """Its text, in brackets unless it binds at least this tightly."""
    if isinstance(operand, str):
        text = operand.strip()[1:].strip() if is_expression(operand) else operand.strip()
        own = getattr(operand, "_binding", _SUM if is_expression(operand) or text.startswith("-") else _POWER)
    else:
        text, own = repr(float(operand)).removesuffix(".0"), _SIGN if operand < 0 else _ATOM
    return text if own >= binding else f"({text})"


def _joined(left: Operand, mark: str, right: Operand, binding: int) -> Expression:
    definitions = merged_definitions([left, right])
    text = f"= {_term(left, binding + (mark == '**'))} {mark} {_term(right, binding + 1)}"
    return Expression(text, definitions, binding)


def merged_definitions(written: Any) -> dict[str, Any]:
    """Those of every `Expression` inside plain data."""
    merged: dict[str, Any] = {}
    for definitions in _definitions_in(written):
        for name, value in definitions.items():
            if merged.setdefault(name, value) != value:
                raise JobError.at(f"variables.{name}", f"is both {merged[name]} and {value}; use one set of Variables")
    return merged


def _definitions_in(written: Any, depth: int = 0) -> Iterator[Mapping[str, Any]]:
    if isinstance(written, Expression):
        yield written.definitions
    elif isinstance(written, Mapping | list | tuple) and depth < 64:
        for item in written.values() if isinstance(written, Mapping) else written:
            if not isinstance(item, float | int):
                yield from _definitions_in(item, depth + 1)


class Variables:
    """Named values for a model. A sweep, a search or `replace` changes one wherever it is used.

    >>> v = Variables(length="29 mm", feed="= length / 4")
    >>> print((v.length - "1 mm") / 2)
    = (length - 1 mm) / 2
    >>> v("max(feed, 5 mm)").value
    0.00725
    """

    def __init__(self, **definitions: Operand) -> None:
        plain = {name: str(one) if isinstance(one, str) else _number(one) for name, one in definitions.items()}
        self._definitions = merged_definitions(definitions) | plain
        validate(Design, {"variables": self._definitions}).scope()

    def __getattr__(self, name: str) -> Expression:
        known = self.__dict__.get("_definitions", {})
        if name not in known:
            raise AttributeError(f"there is no variable {name}; {suggest(name, known)}")
        return Expression(f"= {name}", known, _ATOM)

    def __call__(self, text: str) -> Expression:
        """Any expression of these variables, such as one with a function or a constant."""
        return Expression(f"= {text.strip().removeprefix('=').strip()}", self._definitions)

    def __dir__(self) -> list[str]:
        return list(self._definitions)

    def __repr__(self) -> str:
        return f"Variables({', '.join(f'{name}={value!r}' for name, value in self._definitions.items())})"


def _number(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else value
