"""The fields of measures, limits and goals, with menus of what the job's result will hold."""

from collections.abc import Mapping, Sequence
from typing import Any

from denpa.model.measures import AT_A_LEVEL, Limit, Measure
from denpa.solvers.core.modelling import Array, Measurables
from denpa.solvers.core.schema import params_schema
from denpa_gateway.web.editor.edits import Edit, set_to
from denpa_gateway.web.editor.field import Field, Option, label_of
from denpa_gateway.web.editor.fields import FormBuilder
from denpa_gateway.web.editor.lists import fresh_name
from denpa_gateway.web.job_text import MISSING, Steps, names_in, one_line, value_at

Keys = Mapping[str, str]
"""Summary keys, each with what it means."""
_NO_CHANGE = Edit(op="none")
_LONGEST_MEANING = 60


def measure_fields(
    document: dict[str, Any], base: Steps, known: Measurables | None = None, keys: Keys | None = None
) -> list[Field]:
    known, keys = known or Measurables(), keys or {}
    measures, limits = [*base, "measures"], [*base, "specification"]
    taken, limited = [*keys, *names_in(document, [*base, "variables"])], names_in(document, limits)
    starters = [
        *((one.name, one.title, one.measure) for one in known.offers),
        ("measure", "From any array…", {"of": next(iter(known.arrays))} if known.arrays else {}),
        ("formula", "An expression of summary values…", "= "),
    ]
    new_measures = [
        Option(title, set_to([*measures, fresh_name(name, taken, "_")], written)) for name, title, written in starters
    ]
    new_limits = [Option(_described(key, keys), set_to([*limits, key], {})) for key in keys if key not in limited]
    return [
        *(_measure(document, [*measures, name], known.arrays) for name in names_in(document, measures)),
        _newcomer(measures, "measure", new_measures),
        *(_limit(document, [*limits, name]) for name in limited),
        _newcomer(limits, "limit", new_limits),
    ]


def offer_objectives(made: Field, written: Any, keys: Keys) -> None:
    """`minimize` or `maximize` as a menu for each objective, and one for a further one."""
    chosen = [] if written is MISSING else written if isinstance(written, list) else [written]
    if not all(isinstance(one, str) for one in chosen):
        return

    def replacing(place: int, *new: str) -> Edit:
        objectives = [*chosen[:place], *new, *chosen[place + 1 :]]
        return set_to(made.steps, objectives) if objectives else Edit(op="clear", steps=made.steps)

    made.control, made.text = None, ""
    for place, own in enumerate([*chosen, None]):
        options = [Option("Nothing" if own or not chosen else "And…", replacing(place), own is None)]
        for key in dict.fromkeys([*keys, *chosen]):
            if key == own or key not in chosen:
                options.append(Option(_described(key, keys), replacing(place, key), key == own))
        made.cells.append(Field([*made.steps, place], f"{made.label}, goal {place + 1}", options=options))


def _described(key: str, keys: Keys) -> str:
    meaning = keys.get(key, "").replace("`", "").partition(";")[0]
    return f"{key}: {meaning[:_LONGEST_MEANING]}{'…' * (len(meaning) > _LONGEST_MEANING)}" if meaning else key


def _newcomer(steps: Steps, noun: str, options: list[Option]) -> Field:
    made = Field(steps, f"New {noun}", is_set=True, control="line", reading="name", placeholder="or type a name")
    made.options, made.menu_label = [Option("Choose…", _NO_CHANGE, True), *options], f"Choose a {noun}"
    return made


def _entry(made: Field) -> Field:
    made.is_set = made.is_removable = True
    return made


def _limit(document: dict[str, Any], steps: Steps) -> Field:
    schema = params_schema(Limit)
    cells = FormBuilder(schema, document).properties(schema, steps)
    return _entry(Field(steps, f"Limit on {steps[-1]}", cells=cells))


def _measure(document: dict[str, Any], steps: Steps, arrays: Mapping[str, Array]) -> Field:
    schema, written = params_schema(Measure), value_at(document, steps)
    builder, name = FormBuilder(schema, document), str(steps[-1])
    if not isinstance(written, dict):
        return _entry(builder.build({"type": "string"}, steps, name))
    # Where its axes are not known, `at` is one line of YAML.
    about = {"description": schema["properties"]["at"]["description"] + " As in `{port_out: 2, port_in: 1}`."}
    made = Field(steps, name, folds=True, gist=one_line(written)[1:-1])
    made.children = builder.properties(schema | {"properties": schema["properties"] | {"at": about}}, steps)
    parts = {child.steps[-1]: child for child in made.children}
    parts["of"].label, parts["of"].help, parts["at"].label = "Array", "", "Where"
    for key in ("at", "take", "reduce", *(["below", "above"] if written.get("reduce") in AT_A_LEVEL else [])):
        parts[key].is_set = True
    array = arrays.get(str(written.get("of")))
    if arrays:
        others = {key: value for key, value in written.items() if key not in ("of", "at")}
        parts["of"].options = [
            *(
                Option(f"{key}: {one.title}", set_to(steps, {"of": key, **others}), one is array)
                for key, one in arrays.items()
            ),
            Option("Another array", set_to(steps, others), array is None),
        ]
        parts["of"].control = None if array else "line"
    if array and isinstance(chosen := written.get("at", {}), dict):
        at = parts["at"]
        at.control, at.text, at.help = None, "", ""
        axes = {_spelled_as_in(chosen, axis): labels for axis, labels in array.axes.items()}
        at.children = [
            _axis(builder, [*at.steps, axis], axes.get(axis, ()), chosen.get(axis, MISSING))
            for axis in dict.fromkeys([*axes, *chosen])
        ]
    return _entry(made)


def _spelled_as_in(chosen: Mapping[str, Any], axis: str) -> str:
    other = {"frequency": "wavelength", "wavelength": "frequency"}.get(axis, axis)
    return other if other in chosen else axis


def _axis(builder: FormBuilder, steps: Steps, labels: Sequence[int | str], written: Any) -> Field:
    made = Field(steps, label_of(str(steps[-1])), is_set=True)
    made.options = [Option("All", Edit(op="clear", steps=steps), written is MISSING)]
    if labels and (written is MISSING or written in labels):
        made.options += [Option(str(label), set_to(steps, label), label == written) for label in labels]
        return made
    is_range = isinstance(written, dict)
    made.options.append(Option("At", set_to(steps, ""), not is_range and written is not MISSING))
    made.options.append(Option("Range", set_to(steps, {}), is_range))
    if is_range:
        made.cells = [builder.build({}, [*steps, key], label) for key, label in (("start", "From"), ("stop", "To"))]
    elif written is not MISSING:
        made.control, made.text = "line", "" if written == "" else one_line(written)
    return made
