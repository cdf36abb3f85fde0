"""The base of every input model, and the translation of pydantic's errors into Denpa's."""

import importlib
import os
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from denpa.errors import FieldError, Issue, JobError, suggest
from denpa.model.spellings import SHARED_KEYS
from denpa.units import describe, plain_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_ISSUES = 20
_MAX_RESPELLED_VALUES = 200
_MAX_RESPELLINGS = 3
"""Rounds: the choices inside a union's member show only once its tag is right."""


class Model(BaseModel):
    """Frozen, refuses unknown keys, and takes each field's description from the docstring under it."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        validate_default=True,
        serialize_by_alias=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key in known:
                    continue
                if (shared := cls._respelled(key)) == key:
                    raise FieldError(str(key)[:60], f"unknown key; {suggest(str(key), known)}")
                if shared in data:
                    raise FieldError(key, f"is another spelling of {shared}; give only one")
        return data

    @classmethod
    def _respelled(cls, key: str) -> str:
        """The field that a released spelling stands for, or else `key` itself."""
        field = cls.model_fields.get(SHARED_KEYS.get(key, ""))
        return SHARED_KEYS[key] if field and field.serialization_alias == key else key

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        changes = {self._respelled(key): value for key, value in (update or {}).items()}
        copy = super().model_copy(update=changes, deep=deep)
        if changes:
            _module("model.building").forget_writing(copy)
        return copy

    def __eq__(self, other: object) -> bool:
        """By the fields alone: pydantic would also compare cached arrays."""
        if type(other) is not type(self):
            return False if isinstance(other, BaseModel) else NotImplemented
        own, theirs = self.__dict__, other.__dict__
        return all(own.get(name) == theirs.get(name) for name in self.__pydantic_fields__)

    def replace(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> Self:
        """A validated copy with other values: of fields, of variables or, in `changes`, at dotted paths.

        >>> import denpa
        >>> v = denpa.Variables(side="2 mm")
        >>> cube = denpa.Box(center=(0, 0, 0), size=(v.side, v.side, v.side), material="ptfe")
        >>> cube.replace({"size.2": "1 mm"}, side="4 mm").size
        (0.004, 0.004, 0.001)
        """
        return cast(Self, _module("model.building").replaced(self, {**(changes or {}), **more}))

    def plot(self, name: str | None = None) -> "Figure":
        """Draw the structure of a kind's model, or an object alone. It need not have a port or a source yet.

        >>> import denpa
        >>> ball = denpa.Sphere(center=(0, 0, 0), radius="5 mm", material="ptfe")
        >>> ball.plot().axes[0].get_xlabel()[1:]
        ' (mm)'
        """
        from denpa.plots.showing import draw_named

        return draw_named(_module("solvers.core.models").pictures(self), name)

    def estimate(self) -> Any:
        """What solving a kind's model would cost: `seconds` on one core, `memory_bytes` and a `detail`.

        >>> import denpa
        >>> denpa.Grating(wavelength="600 nm", below="n_bk7").estimate().seconds < 1
        True
        """
        return _module("solvers.core.models").cost(self)

    def to_yaml(self, path: str | os.PathLike[str] | None = None) -> str:
        """The job file, with units and variables as they were written. With `path`, it is saved there too.

        >>> import denpa
        >>> print(denpa.Grating(wavelength="600 nm", below="n_bk7").to_yaml(), end="")
        kind: grating
        params: {wavelength: 600 nm, below: n_bk7}
        """
        return str(_module("solvers.core.models").to_yaml(self, path))

    @classmethod
    def from_yaml(cls, source: str | os.PathLike[str], base_dir: str | os.PathLike[str] | None = None) -> Self:
        """Read a job file, or its text. `denpa.Model.from_yaml` takes any kind.

        >>> import denpa
        >>> glass = denpa.Grating(wavelength="600 nm", below="n_bk7")
        >>> denpa.Grating.from_yaml(glass.to_yaml()) == glass
        True
        """
        return cast(Self, _module("solvers.core.models").from_yaml(cls, source, base_dir))

    if not TYPE_CHECKING:  # A type checker would take every misspelt attribute for valid.

        def __init__(self, /, **data):
            _module("model.building").construct(self, data)

        # Or pydantic would send the parts of every job file through it too.
        __init__.__pydantic_base_init__ = True

        def __getattr__(self, name):
            if name in SHARED_KEYS and (shared := self._respelled(name)) != name:
                return getattr(self, shared)
            return super().__getattr__(name)


AnyModel = TypeVar("AnyModel", bound=BaseModel)
Built = TypeVar("Built")


def _module(name: str) -> Any:
    """What is built on models, and so cannot be imported before them."""
    return importlib.import_module(f"denpa.{name}")


class ModelError(JobError, ValidationError):
    """What a constructor raises: a `JobError`, which code that catches pydantic's own error catches too."""

    def __init__(self, *_: Any) -> None:
        self.issues = ()

    @classmethod
    def of(cls, error: ValidationError, issues: Sequence[Issue]) -> JobError:
        details: list[Any] = error.errors(include_url=False)
        try:
            made = cls.from_exception_data(error.title, details)
        except (KeyError, TypeError):
            return JobError(issues)
        made.issues = tuple(issues)
        return made

    def __repr__(self) -> str:
        return f"JobError({self.issues!r})"

    def __reduce__(self) -> Any:
        return JobError, (self.issues,)


def exactly_one(model: BaseModel, *names: str) -> str:
    """For validators: the one field of `names` that is set."""
    given = [name for name in names if getattr(model, name) is not None]
    if len(given) != 1:
        problem = "only one of" if given else "required: one of"
        raise FieldError(given[1] if given else names[0], f"{problem} {', '.join(names)}")
    return given[0]


def validate(model: type[AnyModel], data: object, prefix: str = "") -> AnyModel:
    """Build `model` from a user's data, or raise a `JobError` whose paths start with `prefix`.

    A choice such as `TE` or `log` may be written in any letter case, or in full-width letters.
    """
    return respelled(model.model_validate, data, lambda _, issues: JobError(issues), prefix)


def respelled(
    build: Callable[[Any], Built],
    data: object,
    refusal: Callable[[ValidationError, list[Issue]], Exception],
    prefix: str = "",
) -> Built:
    """`build(data)`, tried again with any choices put into their proper letters."""
    rounds = 0
    while True:
        try:
            return build(data)
        except ValidationError as error:
            failure, errors = error, error.errors(include_url=False)
        respellings = [found for error in errors if (found := _respelling(error, data))]
        if not respellings or (rounds := rounds + 1) > _MAX_RESPELLINGS:
            raise refusal(failure, issues_of(errors, data, prefix))
        for path, choice in respellings[:_MAX_RESPELLED_VALUES]:
            data = _replaced(data, path, choice)


def _respelling(error: ErrorDetails, data: object) -> tuple[list[str], str] | None:
    """Where a choice differs from a valid one only in its letters' form, and that valid one."""
    context, path = error.get("ctx", {}), _written_path(error["loc"], data, keep_last=False)
    if error["type"] == "literal_error":
        written, choices = error["input"], context["expected"]
    elif error["type"] == "union_tag_invalid" and not context["discriminator"].endswith("()"):
        written, choices = context["tag"], context["expected_tags"]
        path.append(context["discriminator"].strip("'"))
    else:
        return None
    plain = plain_text(written).lower() if isinstance(written, str) else None
    matches = [choice for choice in re.findall("'([^']*)'", choices) if choice.lower() == plain]
    return (path, matches[0]) if len(matches) == 1 and path else None


def _replaced(data: object, path: Sequence[str], choice: str) -> object:
    """A copy with the text at `path` replaced."""
    if not path:
        return choice if isinstance(data, str) else data
    if isinstance(data, Mapping) and path[0] in data:
        return {**data, path[0]: _replaced(data[path[0]], path[1:], choice)}
    if isinstance(data, list | tuple) and path[0].isdecimal():
        at = int(path[0])
        return [*data[:at], _replaced(data[at], path[1:], choice), *data[at + 1 :]]
    return data


def issues_of(errors: Sequence[ErrorDetails], data: object, prefix: str = "") -> list[Issue]:
    """Rewrite pydantic's errors about `data` with the paths that the user wrote."""
    errors = errors[: 10 * _MAX_ISSUES]
    # pydantic drops a list's bad items and then also calls the list too short.
    parents = {error["loc"][:depth] for error in errors for depth in range(len(error["loc"]))}
    causes = [error for error in errors if not (error["type"] == "too_short" and error["loc"] in parents)]
    return list(dict.fromkeys(_issue(error, data, prefix) for error in causes))[:_MAX_ISSUES]


def _issue(error: ErrorDetails, data: object, prefix: str) -> Issue:
    path = [prefix, *_written_path(error["loc"], data, keep_last=error["type"] == "missing")]
    context = error.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, FieldError):
        path.append(cause.path)
        message = cause.message
    elif error["type"] == "value_error":
        message = str(cause)
    elif error["type"] == "missing":
        message = "required"
    elif error["type"] in {"union_tag_invalid", "union_tag_not_found"}:
        path.append("" if context["discriminator"].endswith("()") else context["discriminator"].strip("'"))
        tags = context.get("expected_tags", "").replace("'", "").split(", ")
        tag = context.get("tag")
        message = "required" if tag is None else f"{describe(tag)} is not known; {suggest(tag, tags)}"
    elif error["type"] in {"model_type", "model_attributes_type", "dict_type"}:
        message = f"expected a mapping of keys to values, not {describe(error['input'])}"
    elif error["type"] in {"tuple_type", "list_type"}:
        message = f"expected a list, not {describe(error['input'])}"
    elif error["type"] == "string_pattern_mismatch" and context["pattern"].startswith(r"^[^\x00"):
        message = f"must be plain text, without control characters such as tabs, not {describe(error['input'])}"
    elif error["type"] in {"too_short", "too_long"}:
        bound = f"at least {context['min_length']}" if "min_length" in context else f"at most {context['max_length']}"
        message = f"must have {bound} items"
    else:
        message = f"{error['msg'].replace('Input should', 'must', 1)}, not {describe(error['input'])}"
    return Issue(".".join(part for part in path if part), message)


def _written_path(location: Sequence[int | str], data: object, keep_last: bool) -> list[str]:
    """Leave out the names of union members, which pydantic inserts but the user never wrote."""
    path = []
    for position, step in enumerate(location):
        if isinstance(data, list | tuple):
            data = dict(enumerate(data))
        if isinstance(data, Mapping) and step in data:
            data = data[step]
        elif not (keep_last and position == len(location) - 1):
            continue
        path.append(str(step))
    return path
