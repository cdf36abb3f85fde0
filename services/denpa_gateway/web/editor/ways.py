"""Shapes that can be drawn in several ways show the keys of one. Their schema lists these as `ways`."""

from typing import Any

from denpa_gateway.web.editor.edits import set_to
from denpa_gateway.web.editor.field import Field, Option
from denpa_gateway.web.editor.schemas import Node

_LAST = ("material", "rotation", "array", "cut")


def show_one_way(made: Field, node: Node, value: Any) -> None:
    """Put a menu before a group's children, and drop those of the other ways. An empty key holds the choice."""
    written = value if isinstance(value, dict) else {}
    keys = {name: {*way["needs"], *way.get("takes", ())} for name, way in node["ways"].items()}
    chosen = max(keys, key=lambda name: len(keys[name] & written.keys()))
    every = {"sha256"}.union(*keys.values())
    kept = {key: one for key, one in written.items() if key not in every}
    options = [
        Option(name, set_to(made.steps, kept | {key: _empty(node, key) for key in way["needs"]}), name == chosen)
        for name, way in node["ways"].items()
    ]
    children = [Field([*made.steps, "way"], "Drawn as", is_set=True, is_label=True, options=options)]
    for child in made.children:
        key = child.steps[-1]
        if key in keys[chosen] or key not in every or (key != "sha256" and written.get(key) not in (None, [])):
            child.is_required |= key in node["ways"][chosen]["needs"]
            children.append(child)
        if key == "file" and not isinstance(written.get(key), dict):  # It stands among the shape's own keys.
            child.control, child.text, child.merges_upload = "file", str(written.get(key) or ""), True
            child.is_removable = False
    made.children = children


def _empty(node: Node, key: str) -> list[Any] | None:
    """A range that was left out would be endless."""
    return [] if key in ("x", "y", "z") and "z" in node["properties"] else None


def as_item(made: Field) -> None:
    """In a list, the name goes into the heading, and the geometry comes first."""
    made.children.sort(key=lambda child: _LAST.index(child.steps[-1]) if child.steps[-1] in _LAST else -1)
    is_material = "names" in made.node
    if name := next((one for one in made.children if one.steps[-1] == "name" and not is_material), None):
        made.children.remove(name)
        made.cells.insert(0, name)
        name.placeholder, name.is_label = "name", True
