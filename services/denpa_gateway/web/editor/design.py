"""The fields for what stands beside `params`: variables, units, measures and the specification."""

from typing import Any

from denpa.errors import JobError
from denpa.model.base import validate
from denpa.model.dimensions import DefaultUnits
from denpa.model.job import Design
from denpa.model.measures import AT_A_LEVEL, Limit, Measure
from denpa.model.variables import Units
from denpa.solvers.core.schema import params_schema
from denpa_gateway.web.editor.edits import set_to
from denpa_gateway.web.editor.fields import Field, FormBuilder, Option
from denpa_gateway.web.job_text import Steps, value_at


def names_in(document: dict[str, Any], steps: Steps) -> list[str]:
    written = value_at(document, steps)
    return list(written) if isinstance(written, dict) else []


def default_units(document: dict[str, Any], base: Steps) -> DefaultUnits:
    try:
        return validate(Units, value_at(document, [*base, "units"])).defaults
    except JobError:
        return {}


def variable_fields(document: dict[str, Any], base: Steps) -> list[Field]:
    schema = params_schema(Design)
    builder, steps = FormBuilder(schema, document), [*base, "variables"]
    rows = [_entry(builder.build({}, [*steps, name], name)) for name in names_in(document, steps)]
    units = builder.build(schema["properties"]["units"], [*base, "units"], "Units")
    return [*rows, _newcomer(steps, "New variable", "length = 29 mm"), units]


def measure_fields(document: dict[str, Any], base: Steps) -> list[Field]:
    measures, limits = [*base, "measures"], [*base, "specification"]
    return [
        *(_measure(document, [*measures, name]) for name in names_in(document, measures)),
        _newcomer(measures, "New measure", "its name"),
        *(_limit(document, [*limits, name]) for name in names_in(document, limits)),
        _newcomer(limits, "New limit", "on which measure or summary value"),
    ]


def _entry(made: Field) -> Field:
    made.is_set = made.is_removable = True
    return made


def _newcomer(steps: Steps, label: str, placeholder: str) -> Field:
    return Field(steps, label, is_set=True, control="line", reading="name", placeholder=placeholder)


def _measure(document: dict[str, Any], steps: Steps) -> Field:
    schema, written = params_schema(Measure), value_at(document, steps)
    builder, is_array = FormBuilder(schema, document), isinstance(written, dict)
    made = Field(steps, str(steps[-1])) if is_array else builder.build({"type": "string"}, steps, str(steps[-1]))
    made.options = [
        Option("From an array", set_to(steps, {}), is_array),
        Option("Expression", set_to(steps, "= "), not is_array),
    ]
    if is_array:
        # Axes are known only once there is a result, so `at` is one line of YAML.
        at = {"description": schema["properties"]["at"]["description"] + " As in `{port_out: 2, port_in: 1}`."}
        made.children = builder.properties(schema | {"properties": schema["properties"] | {"at": at}}, steps)
        usual = ["at", "take", "reduce", *(["below", "above"] if written.get("reduce") in AT_A_LEVEL else [])]
        for child in made.children:
            child.is_set |= child.steps[-1] in usual
    return _entry(made)


def _limit(document: dict[str, Any], steps: Steps) -> Field:
    schema = params_schema(Limit)
    cells = FormBuilder(schema, document).properties(schema, steps)
    return _entry(Field(steps, f"Limit on {steps[-1]}", cells=cells))
