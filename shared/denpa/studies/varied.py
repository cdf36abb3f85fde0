"""What a sweep, a search or `--set` changes: a variable by its name, or an input by its path into `params`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from denpa.errors import JobError
from denpa.model.base import validate
from denpa.model.dimensions import in_unit
from denpa.model.files import FileSource
from denpa.model.job import Design, Job, JobSpec
from denpa.model.paths import unit_at
from denpa.model.slips import units_written_once
from denpa.model.variables import FAR
from denpa.solvers.core.running import parse_job


def in_words(value: Any, unit: str | None) -> Any:
    """An SI value that keeps its meaning whatever `units` says."""
    return f"{value!r} {unit}" if unit and type(value) in (int, float) else value


def varied_unit(sample: Job, path: str, section: str) -> str | None:
    """The SI unit of what is varied, or `None` if it is a count or no quantity at all."""
    if path not in sample.spec.variables:
        return unit_at(sample.params, path.removeprefix("params."))
    if path not in sample.scope.used:
        raise JobError.at(f"{section}.{path}", f"nothing depends on the variable {path}; use it as `= {path}`")
    return None if path in sample.scope.counts else sample.scope.values[path].unit


def value_in(
    written: Mapping[str, Any], inputs: Mapping[str, Any], path: str, unit: str | None, choices: Sequence[Any] = ()
) -> Any:
    """What a job, with these normalised `inputs`, has at a varied path: in SI, or else `None`."""
    if path in written.get("variables", ()):
        scope = validate(Design, {key: written[key] for key in ("variables", "units") if key in written}).scope()
        return in_unit(scope.values[path], unit or "", scope.defaults)
    if unit is None and (as_written := _at(written["params"], path)) in choices:
        return as_written
    found = _at(inputs, path)
    return found[0] if isinstance(found, list) and len(found) == 1 else found


def _at(node: Any, path: str) -> Any:
    for step in path.removeprefix("params.").split("."):
        if isinstance(node, list) and step in ("start", "stop"):
            step = "0" if step == "start" else str(len(node) - 1)
        elif isinstance(node, list) and len(node) == 1 and not step.isdecimal():
            node = node[0]
        items = {str(index): item for index, item in enumerate(node)} if isinstance(node, list) else node
        node = items.get(step) if isinstance(items, Mapping) else None
    return node


def file_values(spec: JobSpec, paths: Sequence[str], files: FileSource) -> dict[str, Any]:
    """The values that the file itself gives, written so that they can be set again. It must be valid as it stands."""
    if not paths:
        return {}
    written = {"kind": spec.kind, **spec.written_design(), "params": spec.params}
    job = parse_job(written, files)
    units = {
        path: job.scope.values[path].unit if path in spec.variables else unit_at(job.params, path) for path in paths
    }
    found = {path: value_in(written, job.inputs, path, unit) for path, unit in units.items()}
    return {path: in_words(one, units[path]) if isinstance(one, int | float) else None for path, one in found.items()}


def doubts_about(
    written: Mapping[str, Any], design: Design, section: str, values: Mapping[str, list[Any]]
) -> list[str]:
    """Warnings about how a study is written. `values` are in SI."""
    scope, part = design.scope(), written.get(section)
    doubts = [*islice(units_written_once(part, scope.defaults, section), 5), *alias_warnings(written, values)]
    for name in values.keys() & scope.values.keys():
        own, sizes = scope.values[name], [abs(value) for value in values[name] if value]
        if own.unit in {"m", "Hz", "s", "F", "H"} and own.value and sizes:
            factor = max(min(sizes) / abs(own.value), abs(own.value) / max(sizes))
            if factor > FAR:
                doubts.append(f"Every value of {name} is {factor:.3g} or more times off the file's; is a unit missing?")
    return doubts


def alias_warnings(written: Mapping[str, Any], paths: Iterable[str]) -> Iterator[str]:
    """A YAML alias is a copy by the time that anything is varied."""
    start = "job.params." if "job" in written else "params."
    changed = [start + path.removeprefix("params.") for path in paths if path not in written.get("variables", ())]
    for group in getattr(written, "aliases", ()):
        for path in changed:
            place = next((place for place in group if f"{path}.".startswith(f"{place}.")), None)
            twins = [other + path.removeprefix(place) for other in group if other != place] if place else []
            if unchanged := [twin.removeprefix(start) for twin in twins if twin not in changed]:
                yield (
                    f"{path.removeprefix(start)} is one copy of a YAML alias, and {', '.join(unchanged[:3])} will not "
                    "change with it. To change them together, use a variable."
                )
                break


def varied_paths(work: Any) -> Iterator[str]:
    """The work is not validated yet, so any part may have any form."""
    match work:
        case {"vary": dict(paths)} | {"optimize": {"variables": dict(paths)}} | {"table": [dict(paths), *_]}:
            yield from paths
