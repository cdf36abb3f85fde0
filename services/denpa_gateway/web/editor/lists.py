"""Copies, moves and removals in a list, which take an item's comments along and keep a sweep on its item."""

import re
from collections.abc import Sequence
from typing import Any

from denpa.errors import JobError
from denpa_gateway.web.job_text import Steps, value_at


def new_order(document: dict[str, Any], op: str, steps: Steps, to: object) -> list[int]:
    """For each place in the list afterwards, the place that its item had before."""
    items, place = value_at(document, steps[:-1]), steps[-1]
    if not (isinstance(items, list) and isinstance(place, int) and 0 <= place < len(items)):
        raise JobError.at("steps", f"there is no item to {op} there")
    order = list(range(len(items)))
    if op == "copy":
        order.insert(place, place)
    elif op == "remove":
        order.pop(place)
    elif isinstance(to, int) and 0 <= to < len(items):
        order.insert(to, order.pop(place))
    else:
        raise JobError.at("value", f"a list of {len(items)} has no place {to}")
    return order


def fresh_name(name: str, taken: Sequence[object], joint: str = " ") -> str:
    stem = re.sub(rf"{joint}\d+$", "", name)
    names = (name, *(f"{stem}{joint}{number}" for number in range(2, len(taken) + 3)))
    return next(one for one in names if one not in taken)


def followed(varied: dict[str, Any], path: str, order: Sequence[int]) -> dict[str, Any]:
    """A mapping from paths, after the list at `path` has taken a new order. Paths into a removed item go."""
    kept = {}
    for key, value in varied.items():
        found = re.fullmatch(rf"{re.escape(path)}\.(\d+)(\..*)?", key)
        if found is None:
            kept[key] = value
        elif int(found[1]) in order:
            kept[f"{path}.{order.index(int(found[1]))}{found[2] or ''}"] = value
    return kept
