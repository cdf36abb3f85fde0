"""Whether a solver's own derivatives can lead a local search, and how they reach its variables."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from pydantic import BaseModel

from denpa.model.expressions import is_expression, parse
from denpa.model.job import Job, JobSpec
from denpa.model.measures import Measure
from denpa.model.measuring import MARGIN
from denpa.model.paths import unit_at
from denpa.solvers.core.registry import get_solver


class Moved(BaseModel):
    """An input that the search's variables move."""

    path: str
    unit: str
    expression: str | None = None
    """None if it is a variable of the search itself."""


def moved_inputs(spec: JobSpec, varied: Sequence[str], keys: Sequence[str], sample: Job) -> list[Moved]:
    """All that `varied` move, if the solver has adjoint derivatives by each of them for all `keys` of the goal."""
    derivable = get_solver(spec.kind).derivable
    request = spec.params.get("derivatives")
    # A search that is run again from the archive has the request that it was given before.
    if derivable is None or (request and not (isinstance(request, Mapping) and request.keys() == {"by"})):
        return []
    if not all(_has_derivative(key, spec, derivable.summary_keys, derivable.arrays) for key in keys):
        return []
    moving = {name for name in spec.variables if _depends(name, spec.variables, varied)}
    written: dict[str, str | None] = {
        path: text for path, text in _expressions(spec.params, "") if _names(text, spec.variables) & moving
    }
    written |= {path.removeprefix("params."): None for path in varied if path not in spec.variables}
    if not written.keys() <= set(derivable.dimensions(sample.params)) or len(written) > derivable.most_dimensions:
        return []
    return [
        Moved(path=path, unit=unit_at(sample.params, path) or "", expression=text) for path, text in written.items()
    ]


def _expressions(node: Any, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(node, Mapping | list | tuple):
        for key, item in node.items() if isinstance(node, Mapping) else enumerate(node):
            yield from _expressions(item, f"{path}.{key}".lstrip("."))
    elif is_expression(node):
        yield path, node


def _names(written: Any, known: Mapping[str, Any]) -> set[str]:
    # Where no number is expected, such text is only text.
    with suppress(ValueError):
        return set(parse(written, known).names) if is_expression(written) else set()
    return set()


def _depends(name: str, variables: Mapping[str, Any], varied: Sequence[str]) -> bool:
    return name in varied or any(_depends(other, variables, varied) for other in _names(variables[name], variables))


def _has_derivative(key: str, spec: JobSpec, summary_keys: frozenset[str], arrays: frozenset[str]) -> bool:
    """Of a variable, a summary key or a measure, and all that it is made of."""
    known = dict.fromkeys([*get_solver(spec.kind).outputs, *spec.variables, *spec.measures])
    measure, limit = spec.measures.get(key), spec.specification.get(key.removesuffix("_margin"))
    if key == MARGIN:
        parts = {f"{name}_margin" for name in spec.specification}
    elif isinstance(measure, Measure):
        if measure.of not in arrays:
            return False
        parts = {name for value in measure.written_values() for name in _names(value, known)}
    elif measure is not None:
        parts = _names(measure, known)
    elif limit is not None and key.endswith("_margin"):
        parts = {key.removesuffix("_margin"), *_names(limit.min, known), *_names(limit.max, known)}
    else:
        return key in summary_keys or key in spec.variables
    return all(_has_derivative(part, spec, summary_keys, arrays) for part in parts)
