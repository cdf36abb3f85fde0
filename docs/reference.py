"""Writes the Python reference from the docstrings and signatures of what `denpa` exports."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from denpa import catalogue, client
from denpa.model.base import Model
from denpa.studies.here import FinishedStudy

_DOCTEST = re.compile(r"^(>>> .*(?:\n.+)*)", re.MULTILINE)
_MODULE_PATH = re.compile(r"\b(?:[a-z_]\w*\.)+(?=[A-Z]\w*)")


def _signature(name: str, function: Any) -> str:
    signature = inspect.signature(function)
    arguments = [one for one in signature.parameters.values() if one.name not in ("self", "cls")]
    text = f"{name}{signature.replace(parameters=arguments)}"
    # Annotations that are written as text come back in quotes.
    text = re.sub(r"(: |-> )'([^']*)'", r"\1\2", text)
    text = re.sub(r"<function ([\w.<>]+) at 0x\w+>", r"\1", text)
    return _MODULE_PATH.sub("", text).replace('"', "")


def _own_doc(one: Any) -> str:
    """Not one that is inherited, or that a dataclass made up."""
    doc = _DOCTEST.sub(r"```pycon\n\1\n```", inspect.cleandoc(one.__doc__ or ""))
    return "" if doc.startswith(f"{getattr(one, '__name__', '')}(") else doc


def _attribute_docs(owner: type) -> dict[str, str]:
    """The strings that follow a class's annotated attributes."""
    found = re.findall(r'^    (\w+): .*\n    """(.*?)"""', inspect.getsource(owner), re.MULTILINE)
    return dict(found)


def _members(owner: type) -> Iterator[str]:
    seen = set()
    for base in (base for base in owner.__mro__ if base.__module__.startswith("denpa")):
        docs = _attribute_docs(base)
        fields = {} if issubclass(owner, Model) else dict.fromkeys(vars(base).get("__annotations__", ()))
        for name, member in (fields | dict(vars(base))).items():
            if name.startswith(("_", "model_")) or name in seen:
                continue
            seen.add(name)
            function = getattr(member, "__func__", member)
            getter = getattr(member, "fget", None) or getattr(member, "func", None)
            if name in fields:
                shown, doc = name, docs.get(name, "")
            elif inspect.isfunction(function):
                shown, doc = _signature(name, function), _own_doc(function)
            elif getter:
                shown, doc = name, _own_doc(getter)
            else:
                continue
            yield f"- `{shown}`" + f"\\\n{textwrap.indent(doc, '  ')}" * bool(doc)


def _entry(name: str, one: Any) -> str:
    parts = [f"### `{name}`"]
    is_called = inspect.isfunction(one) or name in ("Client", "Variables")
    if is_called:
        called = _signature(name, one.__init__ if inspect.isclass(one) else one).removesuffix(" -> None")
        parts.append(f"`denpa.{called}`")
    parts.append(_own_doc(one))
    if inspect.isclass(one):
        parts.append("\n".join(_members(one)))
    return "\n\n".join(part for part in parts if part)


def _model_entry(name: str, model: type[Model]) -> str:
    keys = ", ".join(f"`{key}`" for key in model.model_fields)
    kind = catalogue.MODELS.get(name)
    described = f" They are described under [`{kind}`](solvers/{kind}.md#inputs)." * bool(kind)
    return "\n\n".join(part for part in (f"### `{name}`", _own_doc(model), f"Arguments: {keys}.{described}") if part)


def reference() -> str:
    exported = {name: catalogue.exported(name) for name in catalogue.HOMES}
    exported |= {name: getattr(client, name) for name in client.__all__} | {"FinishedStudy": FinishedStudy}
    parts: dict[str, list[str]] = {name: [] for name in ("Functions", "Classes", "Errors", "Parts", "Kinds")}
    for name, one in sorted(exported.items()):
        if not inspect.isclass(one):
            parts["Functions"].append(_entry(name, one))
        elif issubclass(one, Model) and one is not Model:
            parts["Parts"].append(_model_entry(name, one))
        else:
            parts["Errors" if issubclass(one, Exception) else "Classes"].append(_entry(name, one))
    parts["Kinds"] = [_model_entry(name, catalogue.exported(name)) for name in catalogue.MODELS]
    return "\n\n".join(text for title, entries in parts.items() for text in (f"## {title}", *entries))
