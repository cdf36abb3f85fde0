"""The changes that the form makes to a job's text."""

import re
import textwrap
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from denpa.errors import DenpaError, JobError
from denpa.formats.job_file import MAX_DEPTH, check_plain, parse_job_text, parse_value
from denpa.studies.spec import is_schedule
from denpa_gateway.web.editor.lists import followed, fresh_name, new_order
from denpa_gateway.web.forms import split_commas
from denpa_gateway.web.job_text import MISSING, Steps, checked_text, dump, rearrange, rewrite, value_at

Reading = Literal["text", "value", "list", "value_or_list", "words", "name"]
"""How to read what was typed: as it is, as YAML, as items with commas between, or as a new entry's name."""
_SWEEP_KEYS = ("vary", "combine", "samples", "seed", "table")
_MAX_PADDING = 3
_MAX_CHARACTERS = 250_000


class Edit(BaseModel):
    """`clear` is `remove`, except that a vector keeps the place of an emptied component.

    `merge` sets the keys of its value in a mapping, and `move` takes a list's item to the place that is its value.
    """

    op: Literal[
        "none", "set", "merge", "type", "clear", "remove", "copy", "move",
        "schedule", "unschedule", "optimize", "unoptimize",
    ]  # fmt: skip
    steps: Annotated[Steps, Field(max_length=MAX_DEPTH)] = ()
    value: Any = None
    reading: Reading = "value"
    is_dear: bool = False
    """For `optimize`: each solve takes so long that the search should need few."""

    def __str__(self) -> str:
        return self.model_dump_json(exclude_defaults=True)


def set_to(steps: Steps, value: Any) -> Edit:
    return Edit(op="set", steps=steps, value=value)


def work_steps(document: dict[str, Any]) -> list[str | int]:
    """Where the job, sweep or optimisation is: a schedule holds it under `job`."""
    return ["job"] if is_schedule(document) else []


def apply(text: str, edit: Edit) -> str:
    if len(text) > _MAX_CHARACTERS:  # An edit reads the text several times over.
        raise JobError.at("", f"the form cannot change a job of over {_MAX_CHARACTERS:,} characters; edit its text")
    document = parse_job_text(text)
    if edit.op in {"schedule", "unschedule"}:
        return _scheduled(text, document, edit) if edit.op == "schedule" else _unscheduled(text, document)
    if edit.steps and (edit.op in {"copy", "move"} or (edit.op == "remove" and _is_item(document, edit.steps))):
        return _rearranged(text, document, edit)
    return text if edit.op == "none" else _changed(text, document, list(_changes(document, edit)))


def _changed(text: str, document: dict[str, Any], changes: list[tuple[Steps, Any]]) -> str:
    for steps, value in changes:
        document = _with(document, steps, value)
        check_plain(document)
        text = rewrite(text, document, steps)
    return text


def _is_item(document: dict[str, Any], steps: Steps) -> bool:
    return isinstance(steps[-1], int) and value_at(document, steps) is not MISSING


def _rearranged(text: str, document: dict[str, Any], edit: Edit) -> str:
    order, (*above, place), base = (
        new_order(document, edit.op, edit.steps, edit.value),
        edit.steps,
        work_steps(document),
    )
    items, changes = value_at(document, above), list[tuple[Steps, Any]]()
    document = _with(document, above, [items[old] for old in order])
    check_plain(document)
    text = rearrange(text, document, above, order)
    if edit.op == "copy" and isinstance(name := value_at(items, [place, "name"]), str):
        changes.append(([*above, int(place) + 1, "name"], fresh_name(name, [value_at(one, ["name"]) for one in items])))
    for steps in ([*base, "vary"], [*base, "optimize", "variables"]):
        varied, path = value_at(document, steps), ".".join(map(str, above[len(base) + 1 :]))
        if isinstance(varied, dict) and (kept := followed(varied, path, order)) != varied:
            is_over = not kept and steps[-1] == "vary"
            changes += [([*base, key], MISSING) for key in _SWEEP_KEYS] if is_over else [(steps, kept)]
    return _changed(text, document, changes)


def _changes(document: dict[str, Any], edit: Edit) -> Iterator[tuple[Steps, Any]]:
    """The new value at each place, or `MISSING` to remove it."""
    if edit.op in {"optimize", "unoptimize"}:
        yield from _study_changes(document, edit)
        return
    if not edit.steps:
        raise JobError.at("steps", "an edit needs a place")
    if edit.op == "merge":
        if not isinstance(edit.value, dict):
            raise JobError.at("value", "only a mapping can be merged")
        yield from (([*edit.steps, key], value) for key, value in edit.value.items())
        return
    if edit.op == "type" and edit.reading == "name":
        yield from _new_entry(document, edit)
        return
    value = (
        edit.value if edit.op == "set" else read_typed(str(edit.value), edit.reading) if edit.op == "type" else MISSING
    )
    above, parent = edit.steps[:-1], value_at(document, edit.steps[:-1])
    if value is not MISSING:
        yield edit.steps, value
        if list(edit.steps) in (["at"], ["cron"]):  # A schedule has only one of them.
            yield ["cron" if edit.steps[0] == "at" else "at"], MISSING
    elif value_at(document, edit.steps) is MISSING:
        return
    elif isinstance(parent, list) and edit.op != "remove":
        items = _with(parent, edit.steps[-1:], "")
        while items and items[-1] == "":
            items.pop()
        yield above, items or ([] if isinstance(above[-1], int) else MISSING)
    elif list(above) == [*work_steps(document), "vary"] and len(parent) == 1:
        yield from (([*above[:-1], key], MISSING) for key in (*_SWEEP_KEYS, "max_concurrent"))
    else:
        yield edit.steps, MISSING


def _new_entry(document: dict[str, Any], edit: Edit) -> Iterator[tuple[Steps, Any]]:
    """From `name`, or `name = value`."""
    name, *rest = (part.strip() for part in re.split("[=:]", str(edit.value), maxsplit=1))
    value = read_typed(rest[0], "value") if rest else MISSING
    if isinstance(value, str) and not re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)? *[^\s*+-]*|=.*", value):
        value = f"= {value}"
    if name and (value is not MISSING or value_at(document, [*edit.steps, name]) is MISSING):
        yield [*edit.steps, name], (0 if edit.steps[-1] == "variables" else {}) if value is MISSING else value


def read_typed(typed: str, reading: Reading) -> Any:
    """What is not YAML stays text, and validation then says what is wrong with it."""
    if not typed.strip():
        return MISSING
    if reading in {"text", "words"}:
        return typed if reading == "text" else split_commas(typed)
    try:
        if reading == "value":
            return parse_value(typed)
        values = parse_value(f"[{typed}]")
        return values[0] if len(values) == 1 and reading == "value_or_list" else values
    except DenpaError:
        return typed


def _with(node: Any, steps: Steps, value: Any) -> Any:
    """A copy, in which missing parents are made."""
    if not steps:
        return value
    step = steps[0]
    if isinstance(step, str):
        entries = node if isinstance(node, dict) else {}
        changed = entries | {step: _with(entries.get(step), steps[1:], value)}
        return {key: item for key, item in changed.items() if item is not MISSING}
    items = list(node) if isinstance(node, list) else []
    if not 0 <= step < len(items) + _MAX_PADDING:
        raise JobError.at("steps", f"a list of {len(items)} has no item {step}")
    items += [""] * (step + 1 - len(items))
    items[step] = _with(items[step], steps[1:], value)
    return [item for item in items if item is not MISSING]


def as_variable(values: Any) -> dict[str, Any]:
    """A sweep's axis as an optimisation's variable."""
    if isinstance(values, dict):
        return {"min": values.get("start"), "max": values.get("stop")}
    return {"choices": values}


def _study_changes(document: dict[str, Any], edit: Edit) -> Iterator[tuple[Steps, Any]]:
    """Between a sweep and an optimisation over the same inputs. The edit's value is the first objective."""
    base = work_steps(document)
    source = value_at(document, [*base, "vary"] if edit.op == "optimize" else [*base, "optimize", "variables"])
    source = source if isinstance(source, dict) else {}
    if edit.op == "optimize":
        variables = {path: as_variable(values) for path, values in source.items()}
        is_local = edit.is_dear and not any("choices" in one for one in variables.values())
        goal = {"variables": variables, "minimize": edit.value and [edit.value], "algorithm": is_local and "local"}
        yield [*base, "optimize"], {key: value for key, value in goal.items() if value or key == "variables"}
        yield from (([*base, key], MISSING) for key in _SWEEP_KEYS)
        return
    axes = {
        path: one.get("choices") or {"start": one.get("min"), "stop": one.get("max"), "points": 11}
        for path, one in source.items()
        if isinstance(one, dict)
    }
    yield [*base, "vary"], axes or MISSING
    yield [*base, "optimize"], MISSING


def _scheduled(text: str, document: dict[str, Any], edit: Edit) -> str:
    """Every night, in the time zone that is the edit's value."""
    if work_steps(document):
        return text
    timing = {"cron": "0 2 * * *", "timezone": str(edit.value or "UTC")}
    return checked_text(timing | {"job": document}, f"{dump(timing)}job:\n{textwrap.indent(text, '  ')}")


def _unscheduled(text: str, document: dict[str, Any]) -> str:
    if not work_steps(document) or not isinstance(document["job"], dict):
        return text
    nested = re.search(r"^job: *\n((?:(?: .*)?\n)*)", f"{text.rstrip()}\n", re.MULTILINE)
    return checked_text(document["job"], textwrap.dedent(nested[1]) if nested else "")
