"""What a kind tells the editor beyond its schema, and the reading of a job that is still being written."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from denpa.errors import JobError
from denpa.model.base import Model, validate
from denpa.model.building import as_draft
from denpa.model.drafts import FAULTS, Draft
from denpa.model.files import FileSource, reading_files_from
from denpa.model.job import Design
from denpa.model.variables import Scope, marked, reading_in
from denpa.plots.views import View

_MOST_WRONG_VARIABLES = 20


class Array(NamedTuple):
    """An array of the result, as far as the inputs tell."""

    title: str
    axes: Mapping[str, Sequence[int | str]]
    """The labels along each axis; none for one of quantities, such as `frequency`."""


class Offer(NamedTuple):
    """A measure that is often wanted, under its usual name."""

    name: str
    title: str
    measure: Mapping[str, Any]


@dataclass(frozen=True)
class Measurables:
    arrays: Mapping[str, Array] = field(default_factory=dict)
    offers: Sequence[Offer] = ()


@dataclass(frozen=True, kw_only=True)
class Modelling:
    """Both functions run in the gateway after every edit, so they are quick and call no kernel."""

    view: Callable[[Draft], View] | None = None
    """Draws whatever part of the inputs is valid."""
    measurables: Callable[[Draft], Measurables] | None = None
    essentials: Sequence[str] = ()
    """Optional inputs that a blank form shows. By default, those that all the kind's examples give."""
    designs: Mapping[str, str] = field(default_factory=dict)
    """Examples for the front of the gallery, each with a short title. They have variables, and need `view`."""


def scope_so_far(work: Mapping[str, Any]) -> Scope:
    """The job's units and variables, less those that are wrong or that need a wrong one."""
    written = {key: dict(work[key]) for key in ("variables", "units") if isinstance(work.get(key), dict)}
    for _ in range(_MOST_WRONG_VARIABLES):
        try:
            return validate(Design, written).scope()
        except JobError as error:
            section, _, name = error.issues[0].path.partition(".")
            if name not in written.get(section, {}):
                break
            del written[section][name]
    return Scope()


@contextmanager
def drafting(work: Mapping[str, Any], files: FileSource, whole: type[Model] | None = None) -> Iterator[Draft]:
    """A job's `params`, to be read inside the block. With the model `whole`, they are validated if they can be."""
    scope, valid = scope_so_far(work), None
    written = marked(work.get("params")) if scope.defaults else work.get("params")
    with reading_files_from(files), reading_in(scope), as_draft():
        with suppress(*FAULTS):
            valid = validate(whole, written) if whole else None
        yield Draft(written, valid)
