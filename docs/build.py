"""Writes the generated parts of the manual: what follows `<!-- generated -->`, the opening jobs and the pictures."""

import argparse
import json
import re
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

import denpa
from denpa.model.library import ALIASES, LIBRARY
from denpa.model.materials import Material
from denpa.plots.static import render
from denpa.solvers.core import Solver
from denpa.solvers.core.examples import EXAMPLES_DIR, all_examples
from denpa.solvers.core.registry import all_solvers
from denpa.solvers.core.schema import params_schema
from denpa.units import engineering
from denpa_store.settings import Settings
from docs.reference import reference
from docs.signatures import STUB, stub

DOCS = Path(__file__).parent
MARK = "<!-- generated -->"
_JOB = re.compile(r"<!-- job: (\w+) -->.*?<!-- end -->", re.DOTALL)
_DESCRIBED_ELSEWHERE = {"Material": "[material](../materials.md)"}
Schema = dict[str, Any]


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(" ".join(c.split()).replace("|", r"\|") for c in line) + " |" for line in lines)


class SchemaTables:
    """One table for a model, and one for each model inside it."""

    def __init__(self, schema: Schema) -> None:
        self._root, self._definitions = schema, schema.get("$defs", {})
        self._nested: list[str] = []

    def __str__(self) -> str:
        parts = [self._table(self._root)]
        for name in self._nested:  # Grows as it is walked.
            model = self._definitions[name]
            parts += [f"### {_words(name).capitalize()}", model.get("description", ""), self._table(model)]
        return "\n\n".join(part for part in parts if part)

    def _table(self, model: Schema) -> str:
        rows = []
        for key, field in model.get("properties", {}).items():
            default = "required" if key in model.get("required", []) else _default(field)
            alias = f" Also spelled `{field['formerly']}`." if "formerly" in field else ""
            rows.append([f"`{key}`", self._type(field), default, field.get("description", "") + alias])
        return table(["Key", "Type", "Default", "Meaning"], rows)

    def _type(self, field: Schema) -> str:
        if "$ref" in field:
            return self._reference(field["$ref"].rpartition("/")[2])
        if field.get("axis"):
            return f"{field['unit'] or 'number'}: one, a list or a range"
        if options := field.get("anyOf") or field.get("oneOf"):
            types = dict.fromkeys(self._type(one) for one in options if one.get("type") != "null")
            if len(types) == 2 and f"a list of 2, each {(single := next(iter(types)))}" in types:
                return f"{single}; or a list of two of these"
            return " or ".join(one for one in types if f"{one}: one, a list or a range" not in types)
        if "enum" in field or "const" in field:
            return ", ".join(f"`{value}`" for value in field.get("enum") or [field["const"]])
        if "prefixItems" in field:
            items = [self._type(item) for item in field["prefixItems"]]
            if len(set(items)) == 1 and re.search("`| or ", items[0]):
                return f"a list of {len(items)}, each {items[0]}"
            return f"[{', '.join(items)}]"
        if field.get("type") == "array":
            items = self._type(field.get("items", {}))
            if (size := field.get("minItems", 0)) == field.get("maxItems") and size <= 3:
                return f"[{', '.join([items] * size)}]"
            return f"list of ({items})" if " or " in items and "](" not in items else f"list of {items}"
        if "unit" in field:
            return str(field["unit"] or "number")
        return {"string": "text", "boolean": "true or false", "object": "mapping"}.get(
            name := str(field.get("type", "any")), name
        )

    def _reference(self, name: str) -> str:
        definition = self._definitions[name]
        if name in _DESCRIBED_ELSEWHERE:
            return _DESCRIBED_ELSEWHERE[name]
        if "properties" not in definition:
            return self._type(definition)
        if definition["properties"].keys() == {"file", "sha256"}:
            return "`{file}`"
        if name not in self._nested:
            self._nested.append(name)
        return f"[{_words(name)}](#{_words(name).replace(' ', '-')})"


def _words(class_name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", " ", class_name.rpartition("__")[2]).lower()


def _default(field: Schema) -> str:
    value = field.get("default")
    if value is None or value == [] or value == "" or (isinstance(value, dict) and None in value.values()):
        return ""
    if isinstance(value, list) and len(value) > 4 and all(isinstance(one, int | float) for one in value):
        steps = {round(after - before, 9) for before, after in pairwise(value)}
        if len(steps) == 1:
            return f"{value[0]:g} to {value[-1]:g} in steps of {steps.pop():g}"
    if isinstance(value, dict | list):
        return "" if len(json.dumps(value)) > 40 else f"`{json.dumps(value)}`"
    if isinstance(value, float):
        return engineering(value, field.get("unit", ""), 6)
    return f"`{value if isinstance(value, str) else json.dumps(value)}`"


def solver_tables(solver: Solver[Any]) -> str:
    outputs = [[f"`{key}`", output.unit, output.description] for key, output in solver.outputs.items()]
    names = [name for name, example in all_examples().items() if example.kind == solver.kind]
    examples = ", ".join(f"[`{name}`](../../examples/{name}.yaml)" for name in names)
    inputs, summary = SchemaTables(params_schema(solver.params)), table(["Key", "Unit", "Meaning"], outputs)
    return f"Example files: {examples}.\n\n## Inputs\n\n{inputs}\n\n## Summary values\n\n{summary}"


def opening_job(name: str) -> str:
    run = f"To run it: `denpa example {name} > job.yaml`, then `denpa run job.yaml`."
    return f"<!-- job: {name} -->\n\n```yaml\n{all_examples()[name].text}```\n\n{run}\n\n<!-- end -->"


def kinds_index() -> str:
    solvers = sorted(all_solvers(), key=lambda solver: solver.topic)
    sections = []
    for topic, members in groupby(solvers, key=lambda solver: solver.topic):
        rows = [[f"[`{one.kind}`]({one.kind}.md)", one.title] for one in members]
        sections.append(f"## {topic}\n\n{table(['Kind', 'Solves'], rows)}")
    return "\n\n".join(sections)


def settings_table() -> str:
    rows = []
    for name, field in Settings.model_fields.items():
        value = None if field.default_factory else field.default
        shown = (
            value.human_readable()
            if hasattr(value, "human_readable")
            else f"{value:.10g}"
            if isinstance(value, float)
            else value
        )
        rows.append([f"`DENPA_{name.upper()}`", f"`{shown}`" if shown else "", field.description or ""])
    return table(["Variable", "Default", "Meaning"], rows)


def generated_pages() -> Iterator[tuple[Path, str]]:
    """Each page that has a generated part, with the text that it should have."""
    parts = {DOCS / "solvers" / f"{solver.kind}.md": solver_tables(solver) for solver in all_solvers()}
    parts |= {DOCS / "solvers" / "README.md": kinds_index(), DOCS / "settings.md": settings_table()}
    parts[DOCS / "materials.md"] = f"{library_table()}\n\n## Keys\n\n{SchemaTables(params_schema(Material))}"
    parts[DOCS / "reference.md"] = reference()
    for path, part in parts.items():
        written = _JOB.sub(lambda found: opening_job(found[1]), path.read_text(encoding="utf-8").partition(MARK)[0])
        yield path, f"{written}{MARK}\n\n{part}\n"


def library_table() -> str:
    rows = [
        [
            ", ".join(f"`{each}`" for each in [name, *(alias for alias in ALIASES if ALIASES[alias] == name)]),
            entry.description,
            ", ".join(f"{key} {value:g}" for key, value in entry.keys.items()),
            entry.trusted_text,
            ", ".join(entry.sources),
        ]
        for name, entry in LIBRARY.items()
    ]
    return table(["Name", "What", "Microwave values", "Holds for", "Sources, from low frequency up"], rows)


def draw_picture(kind: str) -> None:
    path = DOCS / "solvers" / "images" / f"{kind}.png"
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(render(denpa.solve(EXAMPLES_DIR / f"{kind}.yaml").plots[0], dpi=90))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pictures", nargs="*", metavar="KIND", help="draw only these; by default, all")
    kinds = parser.parse_args().pictures
    for path, text in generated_pages():
        path.write_text(text, encoding="utf-8")
    STUB.write_text(stub(), encoding="utf-8")
    for kind in [solver.kind for solver in all_solvers()] if kinds is None else kinds:
        draw_picture(kind)


if __name__ == "__main__":
    main()
