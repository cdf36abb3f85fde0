"""The fields for a job's variables and for the units of its bare numbers."""

import re
from typing import Any

from denpa.errors import JobError
from denpa.model.base import validate
from denpa.model.dimensions import DefaultUnits
from denpa.model.expressions import is_expression
from denpa.model.variables import Units
from denpa.solvers.core.modelling import scope_so_far
from denpa.solvers.core.schema import params_schema
from denpa_gateway.web.editor.edits import Edit, set_to
from denpa_gateway.web.editor.field import Field, Option
from denpa_gateway.web.editor.fields import FormBuilder
from denpa_gateway.web.formatting import quantity
from denpa_gateway.web.job_text import MISSING, Steps, names_in, value_at

_USUAL_UNITS = {
    "length": ("m", ("cm", "mm", "um", "nm", "inch", "mil")),
    "frequency": ("Hz", ("kHz", "MHz", "GHz", "THz")),
}


def default_units(document: dict[str, Any], base: Steps) -> DefaultUnits:
    try:
        return validate(Units, value_at(document, [*base, "units"])).defaults
    except JobError:
        return {}


def variable_fields(document: dict[str, Any], base: Steps) -> list[Field]:
    builder, steps = FormBuilder({}, document), [*base, "variables"]
    values = scope_so_far(value_at(document, base)).values
    rows = [builder.build({}, [*steps, name], name) for name in names_in(document, steps)]
    for row in rows:
        row.is_set = row.is_removable = True
        if is_expression(row.text) and (value := values.get(row.label)):
            row.gist = quantity(value.value, value.unit)
    newcomer = Field(steps, "New variable", is_set=True, control="line", reading="name", placeholder="length = 29 mm")
    return [*rows, newcomer, *_unit_fields(document, [*base, "units"])]


def describe_variables(fields: list[Field], text: str) -> None:
    """The comment that ends a variable's line in the job file becomes its help."""
    block = re.search(r"^( *)variables: *(?:#.*)?\n((?:\1 .*\n)+)", text, re.MULTILINE)
    comments = dict(re.findall(r"^ +(\w+):[^#\n]* # *(.+)", block[2] if block else "", re.MULTILINE))
    for one in fields:
        if one.is_removable:
            one.help = comments.get(one.label, one.help)


def _unit_fields(document: dict[str, Any], steps: Steps) -> list[Field]:
    schema = params_schema(Units)
    fields = {one.steps[-1]: one for one in FormBuilder(schema, document).properties(schema, steps)}
    usual = Field(steps, "Bare numbers", "A change applies to those already typed, too.", is_set=True)
    for name, (si_unit, choices) in _USUAL_UNITS.items():
        place = fields.pop(name).steps
        written = None if value_at(document, place) is MISSING else value_at(document, place)
        units = [*choices, *([] if written is None or written in choices else [written])]
        options = [Option(si_unit, Edit(op="clear", steps=place), written is None)]
        options += [Option(str(unit).replace("um", "µm"), set_to(place, unit), unit == written) for unit in units]
        usual.cells.append(Field(place, f"Unit of {name}", options=options, prefix=name))
    for one in fields.values():
        one.label = f"{one.label} unit"
    return [usual, *fields.values()]
