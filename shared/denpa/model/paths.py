"""Dotted paths into a job's `params`, such as `layers.0.thickness`."""

import typing
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from denpa.model.base import Model
from denpa.model.quantities import Unit
from denpa.model.spellings import spelled_as_in
from denpa.units import describe

PATH_PATTERN = r"[A-Za-z_][A-Za-z0-9_]*(?:\.[A-Za-z0-9_]+){0,15}"
Path = Annotated[str, Field(max_length=200, pattern=f"^{PATH_PATTERN}$")]


def with_values(params: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `params` with a value set at each path. Raises `ValueError` if a path leads nowhere."""
    changed = dict(params)
    for path, value in values.items():
        changed = _replaced(changed, path.split("."), value, path)
    return changed


def _replaced(node: Any, steps: list[str], value: Any, path: str) -> Any:
    if not steps:
        return value
    step, *rest = steps
    if isinstance(node, list | tuple):
        if not step.isdecimal() or int(step) >= len(node):
            raise ValueError(f"{path} names item {step} of a list whose items are numbered 0 to {len(node) - 1}")
        return [_replaced(item, rest, value, path) if index == int(step) else item for index, item in enumerate(node)]
    if step.isdecimal() or not (node is None or isinstance(node, Mapping)):
        raise ValueError(f"{path} looks for {step} inside {describe(node)}; write that part out in params first")
    node = node or {}
    step = spelled_as_in(node, step)
    return {**node, step: _replaced(node.get(step), rest, value, path)}


def unit_at(params: Model, path: str) -> str | None:
    """The SI unit of the quantity at `path`, or `None` if it is not a quantity."""
    node: Any = params
    declared: list[Any] = []
    for step in path.split("."):
        if isinstance(node, tuple) and not step.isdecimal():
            if step in {"start", "stop"} and not any(isinstance(item, Model) for item in node):
                break  # An end of a range has the unit of the values that it was expanded to.
            node = node[0] if len(node) == 1 else None  # One item may be written without its list.
        if isinstance(node, Model):
            fields = {field.alias or name: (name, field) for name, field in type(node).model_fields.items()}
            if (step := spelled_as_in(fields, step)) not in fields:
                return None
            name, field = fields[step]
            node, declared = getattr(node, name), [*field.metadata, field.annotation]
        elif isinstance(node, tuple | list) and step.isdecimal() and int(step) < len(node):
            node = node[int(step)]
        else:
            return None
    while declared:
        part = declared.pop(0)
        if isinstance(part, Unit):
            return part.symbol
        declared += typing.get_args(part)
    return None
