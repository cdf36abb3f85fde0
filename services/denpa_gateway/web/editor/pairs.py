"""Inputs that take one value or a few, in forms that say which is which."""

from collections.abc import Callable
from typing import Any

from denpa_gateway.web.editor import schemas
from denpa_gateway.web.editor.edits import Edit, set_to
from denpa_gateway.web.editor.field import Field, Option
from denpa_gateway.web.editor.schemas import Node
from denpa_gateway.web.job_text import MISSING

Fill = Callable[[Field, Node, Any], None]


def fill_pair(made: Field, members: list[Node], value: Any, fill: Fill) -> bool:
    """False if the union is none of these. `fill` makes the controls of one of its members."""
    if len(members) != 2 or not schemas.is_vector(members[1]):
        return False
    if made.steps[-1] == "position":
        _plane_or_point(made, members, value, fill)
    if members[1]["maxItems"] != 2:
        return bool(made.options)
    if "enum" in members[0]:
        return _ends(made, members[0]["enum"], value)
    if schemas.is_vector(members[0]):
        _lattice(made, members, value, fill)
    elif made.steps[-1] in ("x", "y", "z"):
        _range_or_place(made, members, value, fill)
    return bool(made.options)


def _ends(made: Field, choices: list[str], value: Any) -> bool:
    """A choice for each end of an axis. Both the same are written once."""
    written = made.node.get("default") if value is MISSING else value
    ends = written if isinstance(written, list) else [written] * 2
    if len(ends) != 2 or any(end not in choices for end in ends):
        return False

    def choosing(place: int, choice: str) -> Edit:
        pair = [choice if own == place else ends[own] for own in (0, 1)]
        is_one = pair[0] == pair[1] or "periodic" in (choice, ends[place])  # Periodic walls come in pairs.
        return set_to(made.steps, choice if is_one else pair)

    for place, name in enumerate(("low", "high")):
        options = [Option(one, choosing(place, one), one == ends[place]) for one in choices]
        made.cells.append(
            Field([*made.steps, place], f"{made.label}, {name}", options=options, prefix=name, is_label=True)
        )
    return True


def _range_or_place(made: Field, members: list[Node], value: Any, fill: Fill) -> None:
    is_range = isinstance(value, list)
    first = value[0] if is_range and value else "" if is_range or value is MISSING else value
    if value is not MISSING:
        fill(made, members[is_range], value)
    made.options = [
        Option("Range", set_to(made.steps, [] if first == "" else [first]), is_range),
        Option("Sheet at", set_to(made.steps, first), not is_range and value is not MISSING),
        Option("Endless", Edit(op="clear", steps=made.steps), value is MISSING),
    ]


def _plane_or_point(made: Field, members: list[Node], value: Any, fill: Fill) -> None:
    is_point = isinstance(value, list)
    fill(made, members[is_point], value)
    made.options = [
        Option("Plane at", Edit(op="clear", steps=made.steps), not is_point),
        Option("Point", set_to(made.steps, []), is_point),
    ]


def _lattice(made: Field, members: list[Node], value: Any, fill: Fill) -> None:
    periods = value if isinstance(value, list) and len(value) == 2 else ["", ""]
    are_vectors = isinstance(value, list) and any(isinstance(one, list) for one in value)
    if value is MISSING or isinstance(value, list):
        fill(made, members[are_vectors], value)
        made.options = [
            Option("Periods", set_to(made.steps, []), not are_vectors),
            Option("Vectors", set_to(made.steps, [[periods[0], 0], [0, periods[1]]]), are_vectors),
        ]
