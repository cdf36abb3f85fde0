"""The fields of a form, from a JSON Schema and the values written so far."""

import re
from typing import Any

from denpa.formats.choice import CHOICE_KEYS
from denpa.formats.inspection import holds_tables
from denpa.model.files import is_file_reference
from denpa_gateway.web.editor import pairs, schemas, ways
from denpa_gateway.web.editor.edits import Edit, Reading, set_to
from denpa_gateway.web.editor.field import Field as Field
from denpa_gateway.web.editor.field import Option as Option
from denpa_gateway.web.editor.field import label_of as label_of
from denpa_gateway.web.editor.schemas import Node, Schema
from denpa_gateway.web.formatting import quantity
from denpa_gateway.web.job_text import MISSING, Steps, one_line, value_at

_MAX_ITEMS = 40
_MAX_FIELDS = 3000
_LONGEST_GIST = 120
_MATERIAL_FORMS: dict[str, tuple[str, dict[str, Any]]] = {
    "eps": ("Permittivity", {"eps": 2, "tan_delta": 0}),
    "n": ("Index", {"n": 1.5, "k": 0}),
    "plasma": ("Plasma", {"plasma": {}}),
    "sheet_resistance": ("Resistive film", {"sheet_resistance": "377 ohm"}),
    "table": ("n, k table", {"table": {}}),
}
_SPAN_PARTS = {"start": "From", "stop": "To", "points": "Points"}


def _default_text(default: Any, unit: str) -> str:
    """The field shows its plain unit already, so only one with a prefix is written out."""
    bare = quantity(default)
    return bare if unit == "deg" or quantity(default, unit).startswith(f"{bare} ") else quantity(default, unit)


class FormBuilder:
    def __init__(self, schema: Node, document: dict[str, Any]) -> None:
        self.schema, self._document, self._count = Schema(schema), document, 0

    def build(self, written: Node, steps: Steps, label: str, is_required: bool = False) -> Field:
        node, value = self.schema.resolve(written), value_at(self._document, steps)
        value = MISSING if value is None else value
        made = Field(steps, label, node.get("description", ""), is_required, value is not MISSING, node=node)
        self._count += 1
        if self._count > _MAX_FIELDS:
            made.control = "elsewhere"
        else:
            self._fill(made, node, value)
        return made

    def properties(self, node: Node, steps: Steps) -> list[Field]:
        """Unknown keys get a field too, where their error can appear."""
        known, value = node.get("properties", {}), value_at(self._document, steps)
        written = value if isinstance(value, dict) else {}
        known = {part["formerly"] if part.get("formerly") in written else key: part for key, part in known.items()}
        made = [
            self.build(part, [*steps, key], label_of(key), key in node.get("required", []))
            for key, part in known.items()
            if "const" not in part
        ]
        entries = node.get("additionalProperties") or next(iter(node.get("patternProperties", {}).values()), None)
        for key in written:
            if key not in known:
                made.append(self.build(entries if isinstance(entries, dict) else {}, [*steps, key], key))
                made[-1].is_set = made[-1].is_removable = True
        return made

    def _fill(self, made: Field, node: Node, value: Any) -> None:
        if node.get("axis"):
            self._axis(made, node, value)
        elif value is not MISSING and not schemas.fits(node, value):
            self._misfit(made, node, value)
        elif "members" in node:
            self._union(made, node, value)
        elif "names" in node:
            self._material(made, node, value)
        elif schemas.is_file(node):
            made.control, made.text = "file", value["file"] if is_file_reference(value) else ""
            made.is_removable = made.is_set and not made.is_required
            self._part_of_file(made, node, value)
        elif node.get("type") == "object":
            self._group(made, node, value)
        elif node.get("type") == "array":
            self._list(made, node, value)
        elif "enum" in node or node.get("type") == "boolean":
            self._choice(made, node, value)
        elif "const" not in node:
            self._scalar(made, node, value)

    def _part_of_file(self, made: Field, node: Node, value: Any) -> None:
        """Each key takes a name, a number, a list or a mapping, so it is typed as in a job file."""
        if not is_file_reference(value) or not holds_tables(value["file"]):
            return
        for key in CHOICE_KEYS:
            is_set, about = value.get(key) is not None, node["properties"][key].get("description", "")
            text = one_line(value[key]) if is_set else ""
            made.children.append(
                Field([*made.steps, key], label_of(key), about, False, is_set, control="line", text=text)
            )

    def _misfit(self, made: Field, node: Node, value: Any) -> None:
        """A short form, such as one file in place of a list of them, or a mistake."""
        item = self.schema.items(node) if node.get("type") == "array" else None
        parts = item.get("properties", {}) if item else {}
        if isinstance(value, dict) and value and "material" in parts and all(str(key).isdecimal() for key in value):
            made.children = [self.build(parts["material"], [*made.steps, key], f"Label {key}", True) for key in value]
            for child in made.children:
                child.is_removable, child.help = True, ""
            made.addition = set_to([*made.steps, str(max(map(int, value)) + 1)], "air")
        elif item is not None and schemas.fits(item, value) and not schemas.is_vector(node):
            self._fill(made, item, value)
            if not schemas.is_scalar(item):
                made.addition = set_to(made.steps, [value, self.schema.starter(item)])
        elif value is True and node.get("type") == "object":
            self._group(made, node, {})
        else:
            made.control, made.text = "line", one_line(value)

    def _scalar(self, made: Field, node: Node, value: Any) -> None:
        is_text = node.get("type") == "string"
        made.control = "lines" if schemas.is_long_text(node) or (isinstance(value, str) and "\n" in value) else "line"
        made.reading = "text" if is_text or made.control == "lines" else "value"
        made.text = "" if value in (MISSING, "") else str(value) if made.reading == "text" else one_line(value)
        made.unit = node.get("unit", "")
        if node.get("default") is not None:
            made.placeholder = _default_text(node["default"], made.unit)

    def _values(self, made: Field, item: Node, value: Any, reading: Reading) -> None:
        """Several on a line, with commas between."""
        values = [] if value in (MISSING, "") else value if isinstance(value, list) else [value]
        is_words = item.get("type") == "string" and all(isinstance(one, str) and "," not in one for one in values)
        made.control, made.reading, made.unit = "line", "words" if is_words else reading, item.get("unit", "")
        made.text = ", ".join(values) if is_words else one_line(values)[1:-1]
        made.placeholder = _default_text(made.node.get("default") or "", made.unit)
        made.placeholder = made.placeholder or ("with commas between" if reading == "list" else "")

    def _choice(self, made: Field, node: Node, value: Any) -> None:
        choices = node.get("enum", [True, False])
        made.options = [Option(quantity(one), set_to(made.steps, one), one == value) for one in choices]
        self._complete_menu(made, value, quantity(node["default"]) if node.get("default") is not None else "")

    def _complete_menu(self, made: Field, value: Any, default: str = "") -> None:
        """Add the entry for no value, and one for a value that is none of the choices."""
        if value is not MISSING and not any(option.is_selected for option in made.options):
            made.options.append(Option(quantity(value), set_to(made.steps, value), True))
        if value is MISSING or not made.is_required:
            label = "Choose…" if made.is_required else f"{default} (default)" if default else "Not set"
            made.options.insert(0, Option(label, Edit(op="clear", steps=made.steps), value is MISSING))

    def _axis(self, made: Field, node: Node, value: Any) -> None:
        item, is_span = node["members"][0], isinstance(value, dict)
        listed = value if isinstance(value, list) and value else [] if is_span or value is MISSING else [value]
        span = {"start": listed[0], "stop": listed[-1], "points": 11} if listed else {"points": 11}
        span = {key: one for key, one in value.items() if key != "scale"} if is_span else span
        ends = [value[key] for key in ("start", "stop") if key in value] if is_span else []
        made.options = [
            Option("Values", set_to(made.steps, ends) if ends else Edit(op="clear", steps=made.steps), not is_span),
            Option("Range", set_to(made.steps, span), is_span and value.get("scale") != "log"),
            Option("Log range", set_to(made.steps, span | {"scale": "log"}), is_span and value.get("scale") == "log"),
        ]
        if not is_span:
            self._values(made, item, value, node.get("reading", "value_or_list"))
            return
        parts = node["members"][-1]["properties"]
        made.cells = [self.build(parts[key], [*made.steps, key], name, True) for key, name in _SPAN_PARTS.items()]

    def _union(self, made: Field, node: Node, value: Any) -> None:
        members = node["members"]
        if pairs.fill_pair(made, members, value, self._fill):
            return
        if all(schemas.is_scalar(one) or one.get("type") == "array" for one in members):
            self._values(made, {"unit": members[0].get("unit", "")}, value, "value_or_list")
            if vector := next(filter(schemas.is_vector, members), None):
                parts = ", ".join(schemas.component_names(vector, made.steps, self._document))
                made.placeholder = f"{parts}, or one value" if parts and not made.placeholder else made.placeholder
            if "enum" in members[0]:
                made.help += f" One or two of {', '.join(f'`{one}`' for one in members[0]['enum'])}."
            return
        if material := next((one for one in members if "names" in one), None):
            words = [one["const"] for one in members if "const" in one]
            self._material(made, material | {"names": [*words, *material["names"]]}, value)
            return
        chosen = None if value is MISSING else self.schema.best_member(node, value)
        if chosen is not None:
            self._fill(made, chosen, value)
            made.is_removable = False
        has_choices = bool(made.options)
        for member in members:
            if member is chosen and has_choices:
                continue  # Its own choices are in the menu already.
            starter = self.schema.starter(member)
            if isinstance(starter, dict) and isinstance(value, dict):  # A box that becomes a sphere keeps its place.
                parts = member.get("properties", {})
                starter |= {key: one for key, one in value.items() if key in parts and "const" not in parts[key]}
            made.options.append(Option(schemas.member_name(member), set_to(made.steps, starter), member is chosen))
        self._complete_menu(made, value)

    def _material(self, made: Field, node: Node, value: Any) -> None:
        made.is_material = True
        keys = {"table" if key == "file" else key for key in value} if isinstance(value, dict) else None
        form = (
            None
            if keys is None
            else next((key for key in ("name", "table", "n", "plasma", "sheet_resistance") if key in keys), "eps")
        )
        own = value.get("name") if isinstance(value, dict) else value
        forms = _MATERIAL_FORMS | (
            {"name": (f"{own}, changed", {"name": own})} if own in node["names"] or form == "name" else {}
        )
        made.options = [
            *(Option(name, set_to(made.steps, start), key == form) for key, (name, start) in forms.items()),
            *(Option(name, set_to(made.steps, name), name == value) for name in node["names"]),
        ]
        default = made.node.get("default") or {}
        self._complete_menu(made, value, "pec" if default.get("pec") else f"eps {default['eps']}" if default else "")
        if is_file_reference(value):
            made.control, made.text = "file", value["file"]
            self._part_of_file(made, self.schema.resolve(node["properties"]["table"]), value)
        elif keys is not None:
            parts, main = self.properties(node, made.steps), forms[str(form)][1]
            made.cells = [one for one in parts if one.steps[-1] in main and one.control == "line"]
            made.children = [one for one in parts if one not in made.cells]
            made.children.sort(key=lambda one: one.steps[-1] == "pec")  # The menu has it as a name.

    def _group(self, made: Field, node: Node, value: Any) -> None:
        if value is MISSING and not made.is_required:
            made.addition = set_to(made.steps, self.schema.starter(node))
        else:
            made.children, made.is_removable = self.properties(node, made.steps), not made.is_required
            if "ways" in node:
                ways.show_one_way(made, node, value)

    def _list(self, made: Field, node: Node, value: Any) -> None:
        item, values = self.schema.items(node), [] if value is MISSING else value
        if schemas.is_vector(node) and schemas.is_scalar(item) and len(values) <= node["maxItems"]:
            names = schemas.component_names(node, made.steps, self._document)
            for index in range(node["maxItems"]):
                part = self.schema.items(node, index)
                name = names[index] if names else f"value {index + 1}"
                made.cells.append(self.build(part, [*made.steps, index], f"{made.label}, {name}", True))
                made.cells[-1].prefix = name if names else ""
                if default := node.get("default"):
                    made.cells[-1].placeholder = _default_text(default[index : index + 1] or "", part.get("unit", ""))
        elif schemas.is_scalar(item):
            self._values(made, item, value, "list")
        elif len(values) > _MAX_ITEMS:
            made.control = "elsewhere"
        else:
            made.is_list = True
            made.children = [self._item(made, item, index, values) for index in range(len(values))]
            if len(values) < node.get("maxItems", _MAX_ITEMS + 1):
                made.addition = set_to([*made.steps, len(values)], self.schema.starter(item))

    def _item(self, owner: Field, node: Node, index: int, values: list[Any]) -> Field:
        made = self.build(node, [*owner.steps, index], f"{owner.item_label} {index + 1}", True)
        made.is_removable, made.help, made.siblings = True, "", len(values)
        if made.children and isinstance(values[index], dict):
            ways.as_item(made)
            made.folds = len(values) > 1
            told = {key: one for key, one in values[index].items() if key not in ("name", "shape", "type")}
            made.gist = re.sub(r", sha256: [^,}]*", "", one_line(told)[1:-1])[:_LONGEST_GIST] if made.folds else ""
        return made
