"""Models made in Python: they remember how they were written, so that variables and units outlive validation."""

import importlib
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, Literal, NamedTuple, get_args, get_origin

import numpy as np
from pydantic import ValidationError

from denpa.errors import JobError
from denpa.model.base import AnyModel, Model, ModelError, respelled, validate

_MEMORY = "_as_written"
BESIDE_PARAMS = ("variables", "units", "measures", "specification")
_drafting = ContextVar("drafting", default=False)


class Written(NamedTuple):
    params: dict[str, Any]
    """The constructor's arguments. Models among them stay models."""
    beside: dict[str, Any]
    """The other keys of a job."""


def is_draft() -> bool:
    """For validators: whether a constructor is at work, so that what only a run needs may still be missing."""
    return _drafting.get()


@contextmanager
def as_draft() -> Iterator[None]:
    """Inside the block, `is_draft` holds."""
    token = _drafting.set(True)
    try:
        yield
    finally:
        _drafting.reset(token)


def kind_of(model: type[Model]) -> str | None:
    """The kind of job whose inputs these are."""
    # By name, because solvers are built on models and not the other way round.
    registry = importlib.import_module("denpa.solvers.core.registry")
    kind: str | None = registry.kind_with(model)
    return kind


@cache
def tags_of(model: type[Model]) -> dict[str, Any]:
    """The fields that only name the class, such as `shape: box`."""
    fields = {name: field.annotation for name, field in model.model_fields.items()}
    return {
        name: get_args(one)[0] for name, one in fields.items() if get_origin(one) is Literal and len(get_args(one)) == 1
    }


def construct(model: Model, arguments: dict[str, Any], beside: Mapping[str, Any] | None = None) -> None:
    """What a constructor does."""
    cls, params, beside = type(model), _snapshot(arguments), dict(beside or {})
    if (keys := [key for key in BESIDE_PARAMS if key in params and key not in cls.model_fields]) and kind_of(cls):
        beside |= {key: params.pop(key) for key in keys}
    written, data = Written(tags_of(cls) | params, beside), tags_of(cls) | params
    with ExitStack() as stack:
        if beside or _has_variables(params):
            data = _in_scope(written, stack)
        stack.enter_context(as_draft())
        respelled(
            lambda data: cls.__pydantic_validator__.validate_python(data, self_instance=model), data, ModelError.of
        )
    model.__dict__[_MEMORY] = written


def _in_scope(written: Written, stack: ExitStack) -> Any:
    from denpa.model.job import Design
    from denpa.model.variables import marked, reading_in

    job = _job_of(written)
    scope = validate(Design, {key: job[key] for key in BESIDE_PARAMS if key in job}).scope()
    stack.enter_context(reading_in(scope))
    return marked(job["params"]) if scope.defaults else job["params"]


def _snapshot(value: Any, depth: int = 0) -> Any:
    """A copy that later changes to the caller's lists do not reach."""
    if depth > 64 or isinstance(value, str | float | int | Model):
        return value
    if isinstance(value, Mapping):
        return {key: _snapshot(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | Iterator | range):
        return [_snapshot(item, depth + 1) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def _has_variables(value: Any, depth: int = 0) -> bool:
    if isinstance(value, Model):
        written = value.__dict__.get(_MEMORY)
        return written is not None and (bool(written.beside) or _has_variables(written.params, depth + 1))
    if isinstance(value, Mapping | list | tuple) and depth < 64:
        return any(
            _has_variables(item, depth + 1) for item in (value.values() if isinstance(value, Mapping) else value)
        )
    return isinstance(value, str) and hasattr(value, "definitions")


def written_of(model: Model) -> Written:
    """A model that was not made by its constructor is described by the values that differ from the defaults."""
    if found := model.__dict__.get(_MEMORY):
        return Written(*found)
    fields = type(model).model_fields
    own = {name: getattr(model, name) for name in fields if name in model.model_fields_set}
    own = {fields[name].alias or name: value for name, value in own.items() if value != fields[name].default}
    return Written(tags_of(type(model)) | own, {})


def forget_writing(model: Model) -> None:
    model.__dict__.pop(_MEMORY, None)


def opened(value: Any, defaults: Mapping[str, str] | None = None, brief: bool = True, depth: int = 0) -> Any:
    """Plain data, with each model as it was written. Unless `brief`, one without variables is spelled out in SI."""
    if depth > 64:
        return value
    if isinstance(value, Model):
        if hasattr(value, "sha256"):  # A data file keeps its content only as a model.
            return value
        if defaults:
            _refuse_bare_numbers(value, defaults)
        if not (brief or defaults or _has_variables(value)):
            return value
        value = written_of(value).params
    if isinstance(value, Mapping):
        return {key: opened(item, defaults, brief, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [opened(item, defaults, brief, depth + 1) for item in value]
    return (
        value.item() if isinstance(value, np.generic) else os.fspath(value) if isinstance(value, os.PathLike) else value
    )


def _refuse_bare_numbers(model: Model, defaults: Mapping[str, str]) -> None:
    from denpa.model.variables import Scope, marked, reading_in

    job = _job_of(written_of(model))
    try:
        with reading_in(Scope(job.get("variables"), defaults)), as_draft():
            is_same = type(model).model_validate(marked(job["params"])).model_dump() == model.model_dump()
    except ValidationError:
        is_same = False
    if not is_same:
        problem = f"would change the bare numbers of a {type(model).__name__}, which are SI; give them their units"
        raise JobError.at("units", problem)


def _job_of(written: Written, brief: bool = True) -> dict[str, Any]:
    from denpa.model.job import Design
    from denpa.model.symbols import merged_definitions

    beside = opened(written.beside)
    units = validate(Design, {"units": beside["units"]}).units if beside.get("units") else None
    params = opened(written.params, units.defaults if units else None, brief)
    own = beside.pop("variables", None) or {}
    if not isinstance(own, Mapping):
        return {"variables": own, **beside, "params": params}
    variables = _redefined(merged_definitions([params, beside]), own, beside.get("units"))
    first = {key: beside.pop(key) for key in ("name", "tags", "notes", "units") if key in beside}
    return {**first, **({"variables": variables} if variables else {}), "params": params, **beside}


def _redefined(variables: Mapping[str, Any], changes: Mapping[str, Any], units: object) -> dict[str, Any]:
    """With new values, of which a bare one keeps the dimension that its variable had."""
    from denpa.model.job import Design

    changed = {**variables, **changes}
    if names := [name for name in changes if name in variables and changes[name] != variables[name]]:
        scope = validate(Design, {"variables": variables, "units": units}).scope()
        for name in names:
            try:
                changed[name] = scope.definition(name, opened(changes[name]))
            except ValueError as error:
                raise JobError.at(f"variables.{name}", str(error)) from None
    return changed


def job_of(model: Model, settings: Mapping[str, Any] | None = None, brief: bool = False) -> dict[str, Any]:
    """The job of a kind's model, with `settings` as further keys. Unless `brief`, it may hold models still."""
    if (kind := kind_of(type(model))) is None:
        raise JobError.at("kind", f"{type(model).__name__} is not the input model of any solver")
    written = written_of(model)
    if brief or _has_variables(model):
        return with_settings({"kind": kind, **written.beside, "params": written.params}, settings, brief=True)
    return with_settings({"kind": kind, "params": model}, settings)


def with_settings(job: Mapping[str, Any], settings: Mapping[str, Any] | None, brief: bool = False) -> dict[str, Any]:
    """A job's mapping with more keys, and with the variables of the expressions that Python put into it."""
    merged = job if isinstance(job, dict) and not settings else {**job, **(settings or {})}
    for key in ("variables", "measures", "specification"):
        if settings and isinstance(job.get(key), Mapping) and isinstance(settings.get(key), Mapping):
            both = {**job[key], **settings[key]}
            merged[key] = _redefined(job[key], settings[key], opened(job.get("units"))) if key == "variables" else both
    if "params" not in merged or not (
        brief or _has_variables(merged) or (merged.get("units") and _has_models(merged["params"]))
    ):
        return merged
    beside = {key: value for key, value in merged.items() if key not in ("kind", "params")}
    kind = {"kind": merged["kind"]} if "kind" in merged else {}
    if isinstance(merged["params"], Model):
        beside = written_of(merged["params"]).beside | beside
    return kind | _job_of(Written(merged["params"], beside), brief)


def _has_models(value: Any, depth: int = 0) -> bool:
    items = value.values() if isinstance(value, Mapping) else value if isinstance(value, list | tuple) else ()
    return isinstance(value, Model) or (depth < 64 and any(_has_models(item, depth + 1) for item in items))


def replaced(model: AnyModel, changes: Mapping[str, Any]) -> AnyModel:
    """What `Model.replace` does."""
    from denpa.model.files import files_of, reading_files_from
    from denpa.model.paths import with_values

    assert isinstance(model, Model)
    job = _job_of(written_of(model))
    params, variables = job.pop("params"), job.get("variables", {})
    new_values = {key: value for key, value in changes.items() if key in variables}
    for key, value in changes.items():
        if key == "variables" and key not in type(model).model_fields and isinstance(value, Mapping):
            new_values |= value
        elif key not in variables:
            try:
                params = with_values(params, {key.removeprefix("params."): value})
            except ValueError as error:
                raise JobError.at(key, str(error)) from None
    if new_values:
        job["variables"] = _redefined(variables, new_values, job.get("units"))
    copy = type(model).__new__(type(model))
    with reading_files_from(files_of(model)):
        construct(copy, params, job)
    return copy
