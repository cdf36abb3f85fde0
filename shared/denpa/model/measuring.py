"""Adds a job's measures, and its verdict against the specification, to a result that is already there."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from denpa.errors import JobError, suggest
from denpa.formats.packed_arrays import Arrays
from denpa.model.dimensions import Quantity, one_of, read_quantity
from denpa.model.expressions import evaluate, is_expression, parse
from denpa.model.job import Design
from denpa.model.measures import Limit, Measure
from denpa.model.reductions import Reduction
from denpa.model.result import Scalar
from denpa.model.variables import Scope, in_order, needed_names

MEETS = "meets_specification"
MARGIN = "specification_margin"


@dataclass
class Measured:
    """What a job adds to the result of its run."""

    summary: dict[str, Scalar] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def added_keys(design: Design) -> list[str]:
    verdicts = [f"{key}_{ending}" for key in design.specification for ending in ("passes", "margin")]
    return [*design.measures, *verdicts, *([MEETS, MARGIN] if verdicts else [])]


def check_measures(design: Design, outputs: Iterable[str]) -> set[str]:
    """Refuse what is wrong whatever the result, and give the names in use. `outputs` may hold patterns."""
    for name in design.measures.keys() & design.variables.keys():
        raise JobError.at(f"measures.{name}", "is the name of a variable too; choose another")
    keys = added_keys(design)
    for name in design.measures:
        if keys.count(name) > 1:
            raise JobError.at(f"measures.{name}", "the specification makes a key of this name; choose another")
    outputs = list(outputs)
    written = {f"measures.{name}": _written_values(measure) for name, measure in design.measures.items()}
    written |= {f"specification.{key}": [limit.min, limit.max] for key, limit in design.specification.items()}
    known: dict[str, object] = dict.fromkeys([*design.variables, *design.measures])
    known |= dict.fromkeys(key for key in outputs if key.isidentifier())
    mentioned = set(design.specification)
    for text in (text for values in written.values() for text in values if is_expression(text)):
        with suppress(ValueError):
            mentioned |= parse(text, known).names
    known |= dict.fromkeys(name for name in mentioned if any(fnmatchcase(name, pattern) for pattern in outputs))
    needs = {path: needed_names(values, known, path) for path, values in written.items()}
    in_order({name: needs[f"measures.{name}"] for name in design.measures}, "measures")
    for key, limit in design.specification.items():
        if key not in known:
            raise JobError.at(f"specification.{key}", f"is neither a measure nor a summary key; {suggest(key, known)}")
        if limit.min is not None and limit.max is not None and not any(map(is_expression, (limit.min, limit.max))):
            low, high = (read_quantity(str(bound)) for bound in (limit.min, limit.max))
            if low.dimension == high.dimension and low.value >= high.value:
                raise JobError.at(f"specification.{key}", f"min ({limit.min}) must be below max ({limit.max})")
    return mentioned.union(*needs.values())


def _written_values(measure: Measure | str) -> list[object]:
    return [measure] if isinstance(measure, str) else list(measure.written_values())


def measure(
    design: Design, summary: Mapping[str, Scalar], units: Mapping[str, str], arrays: Callable[[], Arrays]
) -> Measured:
    """Never fails: a measure that has no value is `None`, with a warning that says why. `arrays` is read if needed."""
    found, scope = Measured(), design.scope()
    if not (design.measures or design.specification):
        return found
    scope.warnings.clear()
    values: dict[str, Scalar] = {**summary, **dict.fromkeys(design.measures)}
    values |= {name: one.value for name, one in scope.values.items()}
    units = {**units, **{name: one.unit for name, one in scope.values.items()}}
    needs = {name: _names(_written_values(one), values) for name, one in design.measures.items()}
    data = arrays() if any(isinstance(one, Measure) for one in design.measures.values()) else None

    def provide(names: Iterable[str]) -> None:
        for name in names:
            if name in values and name not in scope.values:
                if not isinstance(value := values[name], int | float):
                    raise ValueError(f"it needs {name}, which has no number as its value")
                scope.values[name] = _as_quantity(value, units.get(name, ""))

    for name in in_order(needs, "measures"):
        definition, units[name] = design.measures[name], ""
        try:
            provide(needs[name])
            if isinstance(definition, str):
                result = evaluate(definition, scope)
                value, units[name] = result.value, result.unit
            else:
                assert data is not None
                reduction = Reduction(definition, data, scope)
                value, units[name] = reduction.value()
                found.warnings += [f"The measure {name}: {doubt}." for doubt in dict.fromkeys(reduction.doubts)]
            if not math.isfinite(value):
                raise ValueError("it is not finite")
            values[name] = value
        except (ValueError, ArithmeticError, LookupError, TypeError) as error:
            found.warnings.append(f"The measure {name} has no value: {error}")
    found.summary = {name: values[name] for name in design.measures}
    found.units = {name: units[name] for name in design.measures}
    margins: list[float | None] = []
    for key, limit in design.specification.items():
        try:
            provide(_names([limit.min, limit.max], values))
            margins.append(_margin(limit, values.get(key), units.get(key, ""), scope))
        except (ValueError, ArithmeticError) as error:
            margins.append(None)
            found.warnings.append(f"The limit on {key} cannot be checked, and counts as failed: {error}")
        found.summary |= {f"{key}_passes": margins[-1] is not None and margins[-1] >= 0, f"{key}_margin": margins[-1]}
    if margins:
        known = [margin for margin in margins if margin is not None]
        worst = min(known) if len(known) == len(margins) else None
        found.summary |= {MEETS: worst is not None and worst >= 0, MARGIN: worst}
    found.units = dict.fromkeys(found.summary, "") | found.units
    found.warnings += scope.warnings
    return found


def _names(written: Iterable[object], known: Mapping[str, object]) -> set[str]:
    return {name for text in written if is_expression(text) for name in parse(text, known).names}


def _as_quantity(value: float, unit: str) -> Quantity:
    with suppress(ValueError):  # A unit such as `cells` is no dimension.
        one = one_of("dB" if unit.startswith("dB") and "/" not in unit else unit)
        return Quantity(value * one.value, one.dimension)
    return Quantity(float(value))


def _margin(limit: Limit, value: Scalar, unit: str, scope: Scope) -> float:
    """How far inside its limits a value lies, weighted."""
    if not isinstance(value, int | float):
        raise ValueError("it has no number as its value")
    low, high = bounds_of(limit, unit, scope)
    room = min(math.inf if low is None else value - low, math.inf if high is None else high - value)
    return limit.weight * room / margin_scale(low, high)


def bounds_of(limit: Limit, unit: str, scope: Scope) -> tuple[float | None, float | None]:
    low, high = (None if bound is None else scope.read(bound, unit) for bound in (limit.min, limit.max))
    if low is not None and high is not None and low >= high:
        raise ValueError(f"min ({low:g}) must be below max ({high:g})")
    return low, high


def margin_scale(low: float | None, high: float | None) -> float:
    """A margin is a share of its limit, or of half the room between two."""
    return abs(low or high or 1.0) if low is None or high is None else (high - low) / 2


def scope_with(design: Design, summary: Mapping[str, Scalar], units: Mapping[str, str]) -> Scope:
    """The variables, and the numbers of a summary that has been measured."""
    scope = design.scope()
    numbers = {key: value for key, value in summary.items() if isinstance(value, int | float)}
    scope.values = {key: _as_quantity(value, units.get(key, "")) for key, value in numbers.items()} | scope.values
    return scope
