"""A job's `variables` and `units`, and the scope through which its quantities see them."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from denpa.errors import FieldError, JobError
from denpa.model.base import Model
from denpa.model.dimensions import ANGLE, PLAIN, DefaultUnits, Quantity, in_unit, name_of, one_of, read_quantity
from denpa.model.expressions import Environment, evaluate, is_expression, parse, unknown_name
from denpa.model.functions import CONSTANTS
from denpa.units import describe, engineering, split_quantity, to_si

MAX_VARIABLES = 1000
FAR = 200.0
"""A bare number that changes a variable by more than this factor has most likely lost its unit."""
UnitName = Annotated[str, Field(min_length=1, max_length=20)]
_SI_UNITS = {
    "length": "m",
    "frequency": "Hz",
    "time": "s",
    "power": "W",
    "voltage": "V",
    "current": "A",
    "resistance": "ohm",
    "capacitance": "F",
    "inductance": "H",
}


class Units(Model):
    """The units of bare numbers. What is left out stays SI."""

    length: UnitName | None = None
    """Such as mm. Wavelengths are lengths too."""
    frequency: UnitName | None = None
    """Such as GHz."""
    time: UnitName | None = None
    """Such as ns."""
    power: UnitName | None = None
    """Such as mW."""
    voltage: UnitName | None = None
    """Such as mV."""
    current: UnitName | None = None
    """Such as mA."""
    resistance: UnitName | None = None
    """Such as kohm."""
    capacitance: UnitName | None = None
    """Such as pF."""
    inductance: UnitName | None = None
    """Such as nH."""

    @model_validator(mode="after")
    def _fit_their_dimensions(self) -> Self:
        for name, si_unit in _SI_UNITS.items():
            if (unit := getattr(self, name)) is not None:
                try:
                    if unit[0].isdigit() or to_si(f"0 {unit}", si_unit):
                        raise ValueError
                except ValueError:
                    raise FieldError(name, f"{describe(unit)} is not a multiple of {si_unit}") from None
        return self

    @property
    def defaults(self) -> DefaultUnits:
        return {si_unit: unit for name, si_unit in _SI_UNITS.items() if (unit := getattr(self, name))}


def _usable_names(named: dict[str, Any]) -> dict[str, Any]:
    for name in named:
        if not (name.isascii() and name.isidentifier() and len(name) <= 60):
            raise FieldError(name[:60], "a name has up to 60 letters, digits and underscores, and no digit first")
        if name in ("pi", "c0"):
            raise FieldError(name, "is a constant; choose another name")
    return named


USABLE_NAMES = AfterValidator(_usable_names)
Definitions = Annotated[dict[str, Any], Field(max_length=MAX_VARIABLES), USABLE_NAMES]


class BareFloat(float):
    """A number as its author wrote it. Defaults, and what a validator works out, are SI whatever `units` says."""


class BareInt(int):
    """As `BareFloat`."""


def marked(written: Any) -> Any:
    """A copy whose numbers take the job's `units`."""
    if isinstance(written, Mapping):
        return {key: marked(value) for key, value in written.items()}
    if isinstance(written, list | tuple):
        return [marked(item) for item in written]
    return BareFloat(written) if type(written) is float else BareInt(written) if type(written) is int else written


class Scope(Environment):
    """The values of a job's variables."""

    def __init__(self, variables: Mapping[str, Any] | None = None, defaults: DefaultUnits | None = None) -> None:
        super().__init__(defaults=defaults or {})
        variables = variables or {}
        needs = {name: needed_names([value], variables, f"variables.{name}") for name, value in variables.items()}
        self._needs = needs
        self.used: set[str] = set()
        """The variables on which anything that was read depends."""
        self.counts: set[str] = set()
        """The variables that stand where a whole number is needed."""
        # Named at once, because the parser asks which names exist.
        self.values = dict.fromkeys(variables, Quantity(0.0))
        for name in in_order(needs, "variables"):
            try:
                value = self._quantity(variables[name])
            except ValueError as error:
                raise JobError.at(f"variables.{name}", str(error)) from None
            self.values[name] = Quantity(value.value, ANGLE) if value.is_bare and name.endswith("_deg") else value

    def _quantity(self, written: object) -> Quantity:
        if is_expression(written):
            return evaluate(written, self)
        if isinstance(written, str):
            return read_quantity(written)
        if isinstance(written, bool) or not isinstance(written, int | float):
            raise ValueError(f"expected a number, a quantity or an expression, not {describe(written)}")
        return Quantity(to_si(written, ""), is_bare=True)

    def note_use(self, names: Iterable[str]) -> None:
        pending = list(names)
        while pending:
            if (name := pending.pop()) in self._needs and name not in self.used:
                self.used.add(name)
                pending += self._needs[name]

    def read(self, written: object, unit: str) -> float:
        """A value as its author wrote it, in `unit`."""
        if isinstance(written, str) and unit == "dBi" and written.endswith("dB") and not is_expression(written):
            written += "i"
        if not is_expression(written):
            number = to_si(written, unit)
            is_bare = unit in self.defaults and (not isinstance(written, str) or written.strip()[-1] in "0123456789.")
            return to_si(f"{number!r} {self.defaults[unit]}", unit) if is_bare else number
        found = evaluate(written, self)
        self.note_use(parse(written, self.values).names)
        value, wanted = in_unit(found, unit, self.defaults), one_of(unit).dimension
        if value is None or (found.is_bare and value and self._needs_unit(unit)):
            raise ValueError(f"{describe(written)} is {found.described}, where {name_of(wanted)} is expected")
        if wanted == ANGLE and found.is_bare and found.has_pi and 0 < abs(value) <= 6.3:
            self.warnings.append(f"{describe(written)} is taken as {value:.4g} degrees. For radians, use degrees().")
        return value

    def unit_of(self, name: str, values: Iterable[Any]) -> str:
        """The SI unit of a variable, or, if it is a bare number, that of the values which it is given."""
        if not self.values[name].is_bare:
            return self.values[name].unit
        for value in values:
            with suppress(ValueError):
                if isinstance(value, str) and (found := read_quantity(value)).dimension != PLAIN:
                    return found.unit
        return ""

    def definition(self, name: str, value: Any) -> Any:
        """A variable's new value as its definition: a bare number for a length stays a length."""
        if is_expression(value):
            return value
        unit = self.unit_of(name, [value])
        number, old = self.read(value, unit), self.values[name].value
        if not unit or (isinstance(value, str) and not read_quantity(value).is_bare):
            return value
        if unit in _SI_UNITS.values() and number and old and not 1 / FAR < abs(number / old) < FAR:
            taken = f"{value} {self.defaults.get(unit, unit)}"
            raise ValueError(f"{taken} is far from {engineering(old, unit)}; if that is meant, write its unit")
        return f"{number!r} {unit}"

    def read_difference(self, written: object, unit: str) -> float:
        """As `read`, but `2 degC` is 2 K."""
        value = self.read(written, unit)
        if isinstance(written, str) and not is_expression(written):
            zero = to_si(f"0 {split_quantity(written)[1]}", unit)
            if zero and unit != "K":
                raise ValueError(f"{describe(written)} is a level, not a difference; give it in {unit}")
            return value - zero
        return value

    def _needs_unit(self, unit: str) -> bool:
        """Where other variables have such units, a plain number is far more often a slip than a value in SI."""
        if unit in self.defaults or unit in {"", "deg"} or unit.startswith("dB"):
            return False
        wanted = one_of(unit).dimension
        return wanted != PLAIN and any(one.dimension == wanted for one in self.values.values())


def needed_names(values: Iterable[object], known: Mapping[str, object], path: str) -> set[str]:
    """The names in those of `values` that are expressions, all of which must be `known` or constants."""
    try:
        needed: set[str] = set()
        for text in filter(is_expression, values):
            names = parse(text, known).names
            if unknown := sorted(name for name in names if name not in known and name not in CONSTANTS):
                raise ValueError(f"in {describe(text)}, {unknown_name(unknown[0], known)}")
            needed |= {name for name in names if name in known}
        return needed
    except ValueError as error:
        raise JobError.at(path, str(error)) from None


def in_order(needs: Mapping[str, set[str]], section: str) -> list[str]:
    """The names of `needs`, each after those that it needs."""
    try:
        return [name for name in TopologicalSorter(needs).static_order() if name in needs]
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise JobError.at(f"{section}.{cycle[0]}", f"depends on itself: {' needs '.join(cycle[:20])}") from None


_scope: ContextVar[Scope | None] = ContextVar("scope", default=None)


@contextmanager
def reading_in(scope: Scope) -> Iterator[None]:
    """Make every quantity that is read inside the block see these variables and units."""
    token = _scope.set(scope)
    try:
        yield
    finally:
        _scope.reset(token)


def read_count(written: object) -> float:
    """`read_value` for an input that must be a whole number."""
    if is_expression(written) and (scope := _scope.get()) is not None:
        scope.counts |= {written.strip()[1:].strip()} & scope.values.keys()
    return read_value(written, "")


def read_value(written: object, unit: str) -> float:
    """Any one input in `unit`: a number, a quantity or an expression."""
    scope = _scope.get()
    if is_expression(written):
        return (scope or Scope()).read(written, unit)
    if scope is not None and scope.defaults and isinstance(written, BareFloat | BareInt | str):
        return scope.read(written, unit)
    return to_si(written, unit)
