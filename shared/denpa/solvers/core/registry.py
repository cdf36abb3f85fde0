"""Finds solvers: the modules of `denpa.solvers`, and other packages' `denpa.solvers` entry points."""

import importlib
import pkgutil
import threading
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

import denpa.solvers
from denpa.errors import JobError, suggest
from denpa.solvers.core.solver import Solver
from denpa.units import describe

# Two of the gateway's threads importing libraries that import each other could each get half a module.
_importing = threading.RLock()


def kinds() -> list[str]:
    """Every kind's name, without importing any solver."""
    return sorted({*_built_in(), *_plugins()})


@cache
def get_solver(kind: str) -> Solver[Any]:
    if kind not in kinds():
        raise JobError.at("kind", f"{describe(kind)} is not a kind of job; {suggest(kind, kinds())}")
    with _importing:
        solver = (
            importlib.import_module(f"denpa.solvers.{kind}").SOLVER if kind in _built_in() else _plugins()[kind].load()
        )
    if not isinstance(solver, Solver):
        raise TypeError(f"the solver {kind} must be a denpa.solvers.core.Solver, not {type(solver).__name__}")
    return solver


def kind_with(params: type) -> str | None:
    """The kind whose input model this is. A part, such as a shape, imports no solver."""
    package, _, rest = params.__module__.partition("denpa.solvers.")
    own = rest.partition(".")[0]
    candidates = [own] if own in _built_in() and not package else [] if package.startswith("denpa.") else _plugins()
    return next((kind for kind in candidates if get_solver(kind).params is params), None)


def all_solvers() -> list[Solver[Any]]:
    return [get_solver(kind) for kind in kinds()]


@cache
def _built_in() -> frozenset[str]:
    names = (module.name for module in pkgutil.iter_modules(denpa.solvers.__path__))
    return frozenset(name for name in names if name not in {"core", "common"})


@cache
def _plugins() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="denpa.solvers")}
