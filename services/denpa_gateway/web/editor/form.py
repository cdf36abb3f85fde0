"""The whole form of a job: its labels, its inputs, what is varied, and when it runs."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from denpa.errors import Issue
from denpa.model.base import Model
from denpa.model.drafts import Draft
from denpa.solvers.core import Solver
from denpa.solvers.core.modelling import Array, Measurables, drafting
from denpa.solvers.core.schema import params_schema
from denpa.studies.optimization import OptimizationSpec
from denpa.studies.schedule import ScheduleSpec
from denpa.studies.spec import WorkType, work_type
from denpa.studies.spreads import Spread
from denpa.studies.sweep import SweepSpec
from denpa_gateway.web.editor import design, schemas
from denpa_gateway.web.editor.blanks import essentials
from denpa_gateway.web.editor.drafts import no_files, solver_of
from denpa_gateway.web.editor.edits import Edit, as_variable, set_to, work_steps
from denpa_gateway.web.editor.fields import Field, FormBuilder, Option, label_of
from denpa_gateway.web.editor.measures import Keys, measure_fields, offer_objectives
from denpa_gateway.web.formatting import quantity
from denpa_gateway.web.job_text import MISSING, Steps, names_in, value_at

_NUMBER_AND_UNIT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)( *[^\d\s].*)?")
_REPEATS = {
    "Never": None,
    "Every hour": "0 * * * *",
    "Every night": "0 2 * * *",
    "Weekday evenings": "0 19 * * mon-fri",
    "Every Saturday": "0 2 * * sat",
}


@dataclass
class Form:
    solver: Solver[Any] | None = None
    """`None` until the text names a kind."""
    type: WorkType = "job"
    labels: list[Field] = field(default_factory=list)
    variables: list[Field] = field(default_factory=list)
    measures: list[Field] = field(default_factory=list)
    params: list[Field] = field(default_factory=list)
    study: list[Field] = field(default_factory=list)
    schedule: list[Field] = field(default_factory=list)

    @property
    def has_view(self) -> bool:
        return bool(self.solver and self.solver.modelling.view)

    def walk(self) -> Iterator[Field]:
        for top in (*self.labels, *self.variables, *self.params, *self.measures, *self.study, *self.schedule):
            yield from top.walk()

    def place(self, issues: Sequence[Issue]) -> list[Field | None]:
        """Show each issue at its field or the nearest one above, and return those fields."""
        by_path, places = {one.path: one for one in self.walk()}, []
        for issue in issues:
            steps = issue.path.split(".")
            above = (".".join(steps[:length]) for length in range(len(steps), 0, -1))
            place = next((by_path[path] for path in above if path in by_path), None)
            if place is not None:
                place.errors.append(str(Issue(issue.path[len(place.path) + 1 :], issue.message)))
            places.append(place)
        return places


def form_of(document: dict[str, Any], arrays_of: Callable[[str], dict[str, Array]] = lambda _: {}) -> Form:
    """`arrays_of` gives those of a kind that declares none."""
    base = work_steps(document)
    work = value_at(document, base)
    if (solver := solver_of(work)) is None:
        return Form()
    form = Form(solver, work_type(work))
    study_schema = params_schema(OptimizationSpec if form.type == "optimization" else SweepSpec)
    general = FormBuilder(study_schema, document)

    def settings(*keys: str) -> list[Field]:
        return [general.build(study_schema["properties"][key], [*base, key], label_of(key)) for key in keys]

    form.labels = settings("name", "tags", "notes", "fresh", "project", "priority", "worker_labels", "notify")
    form.labels[0].is_set = True
    model: type[Model] = solver.params
    inputs = params_schema(model)
    form.params = FormBuilder(inputs, document).properties(inputs, [*base, "params"])
    shown = essentials(solver.kind, work.get("params"))
    for one in form.params:
        one.is_essential = one.steps[-1] in shown
    by_path = {".".join(map(str, one.steps[len(base) + 1 :])): one for top in form.params for one in top.walk()}
    keys = dict.fromkeys(names_in(document, [*base, "measures"]), "")
    keys |= {key: output.description for key, output in solver.outputs.items() if "*" not in key}
    form.variables = design.variable_fields(document, base)
    declared = solver.modelling.measurables
    known = _measurables(declared, work) if declared else Measurables(arrays_of(solver.kind))
    form.measures = measure_fields(document, base, known, keys)
    by_path |= {one.label: one for one in form.variables if one.steps[-2:-1] == ["variables"]}
    varied = [*base, "optimize", "variables"] if form.type == "optimization" else [*base, "vary"]
    _offer_sweeps(document, by_path, varied)
    axes = _axes(general, document, varied, by_path)
    if form.type == "sweep":
        form.study = [*axes, *settings("combine", "samples", "seed", "table", "max_concurrent")]
    elif form.type == "optimization":
        algorithm = value_at(document, [*base, "optimize", "algorithm"])
        goal = general.properties(general.schema.resolve(study_schema["properties"]["optimize"]), varied[:-1])
        form.study = [
            *axes,
            *(_goal_field(one, value_at(document, one.steps), keys, algorithm) for one in goal[1:]),
            *settings("max_concurrent"),
        ]
    form.schedule = _schedule_fields(document) if base else []
    defaults = design.default_units(document, base)
    for one in form.walk():
        if one.unit in defaults:
            one.placeholder += f" {one.unit}" * one.placeholder[-1:].isdigit()
            one.unit = defaults[one.unit]
    return form


def _schedule_fields(document: dict[str, Any]) -> list[Field]:
    schema = params_schema(ScheduleSpec)
    builder = FormBuilder(schema, {key: value for key, value in document.items() if key != "job"})
    parts = {key: part for key, part in schema["properties"].items() if key != "job"}
    made = {one.path: one for one in builder.properties({"properties": parts}, [])}
    made["at"].label, made["cron"].label, made["name"].label = "Once, at", "Repeat", "Its own name"
    made["at"].is_set = made["cron"].is_set = made["timezone"].is_set = True
    cron = document.get("cron")
    repeats = _REPEATS | ({"Other": cron} if cron not in _REPEATS.values() else {})
    made["cron"].options = [
        Option(name, Edit(op="type", steps=["cron"], value=line or "", reading="text"), line == cron)
        for name, line in repeats.items()
    ]
    return list(made.values())


def _measurables(declared: Callable[[Draft], Measurables], work: dict[str, Any]) -> Measurables:
    with drafting(work, no_files) as params:
        return declared(params)


def _goal_field(one: Field, written: Any, keys: Keys, algorithm: object) -> Field:
    if one.steps[-1] in ("minimize", "maximize"):
        offer_objectives(one, written, keys)
    sizes = ["max_solves"] if algorithm in ("local", "bayesian") else ["population", "generations"]
    one.is_set = one.is_set or one.steps[-1] in ["minimize", "maximize", "algorithm", *sizes]
    return one


def _offer_sweeps(document: dict[str, Any], by_path: dict[str, Field], varied: Steps) -> None:
    for path, one in by_path.items():
        one.is_varied = value_at(document, [*varied, path]) is not MISSING
        is_part_of_range = bool(by_path.get(path.rpartition(".")[0], one).node.get("axis")) and "." in path
        is_leaf = one.control == "line" or bool(
            one.options and (one.node.get("axis") or not (one.children or one.cells))
        )
        if is_leaf and not (one.is_varied or is_part_of_range or one.is_label):
            values = _first_values(one, value_at(document, one.steps))
            one.sweep = set_to([*varied, path], values if varied[-1] == "vary" else as_variable(values))


def _first_values(one: Field, value: Any) -> Any:
    """An axis about the present value, in the unit that it is written in, for the user to adjust."""
    node = one.node
    if "enum" in node or node.get("type") == "boolean":
        return node.get("enum", [False, True])
    if value is MISSING or value is None:
        default = node.get("default")
        value = quantity(default, "" if one.unit == "deg" else one.unit) if isinstance(default, float) else default
    if node.get("axis") and isinstance(value, dict | list):
        return value
    match = _NUMBER_AND_UNIT.fullmatch(str(value)) if one.reading != "text" else None
    if match is None:
        return {"points": 11} if value is None else [value]
    number, unit = float(match[1]), match[2] or ""
    if node.get("type") == "integer":
        return [int(number) + step for step in range(3)]
    ends = (0.8 * number, 1.2 * number) if number else (0, 10 if one.unit == "deg" else 1)
    start, stop = (f"{end:.4g}{unit}" if unit else float(f"{end:.4g}") for end in sorted(ends))
    return {"start": start, "stop": stop, "points": 11}


def _axes(builder: FormBuilder, document: dict[str, Any], varied: Steps, by_path: dict[str, Field]) -> list[Field]:
    written, made = value_at(document, varied), []
    for path, values in written.items() if isinstance(written, dict) else ():
        value = {"unit": by_path[path].unit if path in by_path else ""}
        steps = [*varied, path]
        if varied[-1] == "vary" and isinstance(values, dict) and values.keys() & Spread.model_fields.keys():
            axis = _spread(builder, steps, values, value)
        elif varied[-1] == "vary":
            parts = {"start": value, "stop": value, "points": {"type": "integer"}}
            axis = builder.build(
                {"axis": True, "reading": "list", "members": [value, {"properties": parts}]}, steps, path
            )
            axis.options.append(Option("Normal spread", set_to(steps, {"normal": "1 %"})))
            axis.options.append(Option("Uniform spread", set_to(steps, {"uniform": "1 %"})))
        else:
            axis = _variable(builder, steps, values, value)
        axis.is_set = axis.is_removable = True
        made.append(axis)
    return made


def _spread(builder: FormBuilder, steps: Steps, written: dict[str, Any], value: schemas.Node) -> Field:
    shape = "uniform" if "uniform" in written else "normal"
    spreads = (
        Option(f"{one.capitalize()} spread", set_to(steps, {one: written.get(shape, "1 %")}), one == shape)
        for one in ("normal", "uniform")
    )
    labels = {shape: "±" if shape == "uniform" else "σ", "center": "About"}
    cells = [builder.build(value, [*steps, key], label, True) for key, label in labels.items()]
    return Field(steps, str(steps[-1]), options=[Option("Range", set_to(steps, {"points": 11})), *spreads], cells=cells)


def _variable(builder: FormBuilder, steps: Steps, written: Any, value: schemas.Node) -> Field:
    has_choices = value_at(written, ["choices"]) is not MISSING
    parts = {"choices": {"type": "array", "items": value}} if has_choices else {"min": value, "max": value}
    return Field(
        steps,
        str(steps[-1]),
        options=[
            Option("Range", set_to(steps, {}), not has_choices),
            Option("Choices", set_to(steps, {"choices": []}), has_choices),
        ],
        cells=[builder.build(part, [*steps, key], label_of(key), True) for key, part in parts.items()],
    )
