"""Reads a job that may not be valid yet, with the same care for its data files as a submission."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from denpa.errors import JobError
from denpa.solvers.core import Solver
from denpa.solvers.core.registry import get_solver
from denpa_gateway.web.job_text import value_at
from denpa_store.archive.submission import files_for
from denpa_store.archive.uploads import digests_named
from denpa_store.backends.tables import User
from denpa_store.hosting.helper import HELPER
from denpa_store.store import Store

Value = TypeVar("Value")


def solver_of(work: object) -> Solver[Any] | None:
    try:
        return get_solver(str(value_at(work, ["kind"])))
    except JobError:
        return None


def no_files(name: str, _: str | None) -> bytes:
    """For a look at a job that needs none of them."""
    raise ValueError(f"{name} is not read here")


def look_at_draft(store: Store, user: User, work: Mapping[str, Any], look: Callable[..., Value], *more: Any) -> Value:
    """`look(work, files, *more)`. With a large or binary file that is called in the helper process."""
    if store.are_light(digests_named(work)):
        return _look(store, user, work, look, *more)
    return HELPER.call(0, _look, store, user, work, look, *more)


def _look(store: Store, user: User, work: Mapping[str, Any], look: Callable[..., Value], *more: Any) -> Value:
    return look(work, files_for(store, user), *more)
