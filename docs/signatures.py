"""Writes `denpa/__init__.pyi`: what each constructor takes, as opposed to what its fields hold.

A field holds a float, but its argument may be `"29 mm"`. No annotation can say both, so the stub gives each exported
model a subclass with an `__init__` of its own.
"""

import inspect
import types
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Union

from pydantic import BeforeValidator
from pydantic.fields import FieldInfo

from denpa import catalogue
from denpa.model.axes import Axis
from denpa.model.base import Model
from denpa.model.building import BESIDE_PARAMS, kind_of, tags_of

STUB = Path(catalogue.__file__).with_name("__init__.pyi")
_HEAD = """# Written by `python -m docs.signatures`.
# ruff: noqa
# fmt: off
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy

from denpa import plots as plots
"""
_ALIASES = """
__version__: str
_Quantity: TypeAlias = float | str
_Map: TypeAlias = Mapping[str, Any]
_Array: TypeAlias = numpy.ndarray[Any, Any]
_Axis: TypeAlias = _Quantity | Sequence[_Quantity] | _Array | _Map | Span
"""


def _reference(model: type) -> str:
    return f"_{model.__module__.removeprefix('denpa.').replace('.', '_')}.{model.__name__}"


def _choices(annotation: Any, modules: set[str], marks: tuple[Any, ...] = ()) -> list[str]:
    """The members of the union that an argument may be."""
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        return _choices(parts[0], modules, (*marks, *parts[1:]))
    if any(isinstance(mark, Axis) for mark in marks):
        return ["_Axis"]
    if annotation in (int, float):
        return ["_Quantity" if annotation is float else "int | str"]
    if any(isinstance(mark, BeforeValidator) for mark in marks):
        return [*_choices(annotation, modules), "Any"]
    if origin in (Union, types.UnionType):
        found = list(dict.fromkeys(choice for part in parts for choice in _choices(part, modules)))
        models = [choice for choice in found if "." in choice and "[" not in choice]
        # A list of several kinds of shape has their common base as its type.
        return found if len(models) < 2 else ["Model", *(choice for choice in found if choice not in models)]
    if origin is Literal:
        return [f"Literal[{', '.join(map(repr, parts))}]"]
    if origin in (tuple, list):
        items = dict.fromkeys(one for part in parts if part is not ... for one in _choices(part, modules))
        return [f"Sequence[{' | '.join(items)}]", *["_Array"] * any("_Quantity" in item for item in items)]
    if isinstance(annotation, type) and issubclass(annotation, Model):
        modules.add(annotation.__module__)
        before = annotation.__pydantic_decorators__.model_validators.values()
        has_short_form = sum(one.info.mode == "before" for one in before) > 1
        return [
            _reference(annotation),
            "_Map",
            *["Any" if annotation.__name__ != "Material" else "str"] * has_short_form,
        ]
    return [{str: "str", bool: "bool", type(None): "None"}.get(annotation, "Any")]


def _argument(model: type[Model], name: str, field: FieldInfo, modules: set[str]) -> str:
    choices = _choices(field.annotation, modules, tuple(field.metadata))
    validators = model.__pydantic_decorators__.field_validators.values()
    if any(name in one.info.fields and one.info.mode == "before" for one in validators):
        choices.append("Any")
    is_optional = not field.is_required() or name in tags_of(model)
    return f"{name}: {' | '.join(dict.fromkeys(choices))}{' = ...' * is_optional}"


def _class(name: str, model: type[Model], modules: set[str], indent: str = "") -> Iterator[str]:
    modules.add(model.__module__)
    arguments = [_argument(model, key, field, modules) for key, field in model.model_fields.items() if not field.alias]
    arguments += [f"{key}: _Map = ..." for key in BESIDE_PARAMS if kind_of(model) and key not in model.model_fields]
    more = ["**more: Any"] * any(field.alias for field in model.model_fields.values())
    yield f"{indent}class {name}({_reference(model)}):"
    yield f"{indent}    {(inspect.getdoc(model) or '').partition(chr(10) * 2)[0]!r}"
    yield f"{indent}    def __init__({', '.join(['self', *['*'] * bool(arguments), *arguments, *more])}) -> None: ..."


def stub() -> str:
    imports, classes, modules = [], [], set[str]()
    for name in [*catalogue.HOMES, *catalogue.MODELS]:
        one = catalogue.exported(name)
        if isinstance(one, type) and issubclass(one, Model) and one is not Model:
            classes += _class(name, one, modules)
        else:
            imports.append(f"from {catalogue.HOMES[name]} import {name} as {name}")
    for name, kind in catalogue.MODELS.items():
        classes.append(f"class {kind}:")
        for part_name, part in catalogue.parts_of(catalogue.exported(name)).items():
            classes += _class(part_name, part, modules, "    ")
    imports += [f"import {one} as _{one.removeprefix('denpa.').replace('.', '_')}" for one in sorted(modules)]
    return _HEAD + "\n".join([*imports, _ALIASES, *classes]) + "\n"


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8")
