"""Questions that the form asks of a JSON Schema."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from denpa.model.files import is_file_reference
from denpa_gateway.web.job_text import Steps, value_at

Node: TypeAlias = dict[str, Any]
_MIN_LONG_TEXT = 10_000
_MAX_VECTOR = 3
_PAIRS = {"curve": ("r", "h"), "order": ("m", "n"), "search_range": ("from", "to")} | dict.fromkeys(
    "xyz", ("from", "to")
)


@dataclass(frozen=True)
class Schema:
    root: Node

    def resolve(self, node: Node) -> Node:
        """Follow references and drop the choice of null. A field's own description wins over its type's."""
        rest = {key: value for key, value in node.items() if key not in {"$ref", "anyOf", "oneOf"}}
        if "$ref" in node:
            name = node["$ref"].rpartition("/")[2]
            return self.resolve(self.root["$defs"][name]) | rest | {"model": name.rpartition("__")[2]}
        members = [one for one in node.get("anyOf") or node.get("oneOf") or [] if one.get("type") != "null"]
        if len(members) == 1:
            return self.resolve(members[0]) | rest
        return rest | {"members": [self.resolve(one) for one in members]} if members else node

    def items(self, node: Node, index: int = 0) -> Node:
        fixed = node.get("prefixItems")
        return self.resolve(fixed[min(index, len(fixed) - 1)] if fixed else node.get("items", {}))

    def starter(self, node: Node) -> Any:
        """What a part holds when it is first added. Values that only the user knows are left out."""
        if "const" in node or "enum" in node or "names" in node:
            return node["const"] if "const" in node else node["enum"][0] if "enum" in node else {"eps": 1}
        if "members" in node:
            return self.starter(node["members"][0])
        if node.get("type") == "array":
            item = self.items(node)
            return [self.starter(item)] if "ways" in item and node.get("minItems") else []
        if is_file(node) or node.get("type") != "object":
            return {} if is_file(node) else ""
        parts = {key: self.resolve(one) for key, one in node.get("properties", {}).items()}
        needed = {key: part for key, part in parts.items() if "const" in part or key in node.get("required", [])}
        starters = {key: self.starter(needed[key]) for key in sorted(needed, key=lambda key: "const" not in parts[key])}
        return {key: value for key, value in starters.items() if value != ""}

    def best_member(self, node: Node, value: Any) -> Node | None:
        """The member of a union that `value` is written as."""
        fitting = [one for one in node["members"] if fits(one, value)]
        if not isinstance(value, dict):
            return next(iter(fitting), None)

        def likeness(member: Node) -> tuple[int, int]:
            parts = member.get("properties", {})
            tags = sum(key in value and value[key] == part.get("const", member) for key, part in parts.items())
            return tags, len(value.keys() & parts.keys())

        return max(fitting, key=likeness, default=None)


def fits(node: Node, value: Any) -> bool:
    """Whether the control for `node` can show `value`. It need not be valid."""
    if "members" in node:
        return any(fits(member, value) for member in node["members"])
    if "const" in node:
        return bool(value == node["const"])
    if "names" in node:
        return isinstance(value, dict | str)
    if node.get("type") in ("object", "array"):
        return isinstance(value, dict if node["type"] == "object" else list)
    return not isinstance(value, dict | list)


def is_file(node: Node) -> bool:
    return is_file_reference(dict.fromkeys(node.get("properties", {}), ""))


def is_scalar(node: Node) -> bool:
    return not ({"members", "names"} & node.keys()) and node.get("type") not in ("object", "array")


def is_long_text(node: Node) -> bool:
    return node.get("type") == "string" and node.get("maxLength", 0) >= _MIN_LONG_TEXT


def is_vector(node: Node) -> bool:
    return node.get("type") == "array" and 2 <= node.get("minItems", 0) <= node.get("maxItems", 99) <= _MAX_VECTOR


def component_names(vector: Node, steps: Steps, document: dict[str, Any]) -> Sequence[str]:
    """Such as x, y and z; none if they are not coordinates or the ends of a range."""
    place = max((at for at, step in enumerate(steps) if isinstance(step, str)), default=0)
    key, unit = steps[place], (vector.get("prefixItems") or [vector.get("items", {})])[0].get("unit")
    if vector["maxItems"] == 2 and key in _PAIRS:
        return _PAIRS[str(key)]
    if vector["maxItems"] == 3:
        return "xyz"
    owner = value_at(document, steps[:place])
    if key == "vertices" and isinstance(owner, dict) and "polygon" in (owner.get("shape"), owner.get("type")):
        return "xz" if "type" in owner else "xyz".replace(str(owner.get("axis", "z")), "")[:2]
    return "xy" if unit == "m" else ""


def member_name(node: Node) -> str:
    """What the user picks in a union."""
    tags = [part["const"] for part in (node, *node.get("properties", {}).values()) if "const" in part]
    if tags:
        return str(tags[0])
    if is_file(node) or is_long_text(node):
        return "From a file" if is_file(node) else "Typed in"
    if "model" in node:
        return re.sub("(?<=[a-z])(?=[A-Z])", " ", node["model"]).capitalize()
    return "Several values" if node.get("type") == "array" else "One value"
