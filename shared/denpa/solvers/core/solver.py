"""The description of a job kind. Routes, forms, sweeps and the manual all work from it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Generic, NamedTuple, TypeVar

from denpa.model.base import Model
from denpa.model.result import Result
from denpa.plots import Plot
from denpa.solvers.core.context import RunContext
from denpa.solvers.core.emphasis import Emphasis
from denpa.solvers.core.modelling import Modelling

Params = TypeVar("Params", bound=Model)


class Output(NamedTuple):
    """What a summary value means, and its SI unit."""

    description: str
    unit: str = ""


@dataclass(frozen=True)
class Estimate:
    """The cost of a run, worked out without allocating it or compiling a kernel."""

    seconds: float
    """On one core."""
    memory_bytes: float = 0.0
    """Peak, beyond the interpreter and its libraries."""
    threads: int = 1
    """The most cores that the run can use well."""
    detail: str = ""
    """The size of the problem in the solver's own terms, such as the number of cells."""


@dataclass(frozen=True, kw_only=True)
class Solver(Generic[Params]):
    kind: str
    title: str
    """One line for lists."""
    topic: str
    """The heading under which the gallery shows it."""
    revision: int
    """Raised whenever the answers change, so that the archive does not offer old ones as new."""
    params: type[Params]
    outputs: Mapping[str, Output]
    """Every summary key. A key may be a pattern such as `port_*_impedance`."""
    estimate: Callable[[Params], Estimate]
    run: Callable[[Params, RunContext], Result]
    plots: Callable[[Params, Result], Sequence[Plot]]
    """The most useful first. Works from the result's summary and data, and solves nothing."""
    exports: Callable[[Params, Result], Mapping[str, bytes]] | None = None
    preview: Callable[[Params], Sequence[Plot]] | None = None
    """Pictures of the structure, available before a run."""
    modelling: Modelling = field(default_factory=Modelling)
    """Its view in space, its usual measures and its designs, for the editor."""
    emphasis: Emphasis = field(default_factory=Emphasis)
    """Which summary values lead, and which are self-checks."""
    example: str | None = None
    """A commented job file, for solvers of other packages. Denpa's own are in `examples/`."""
    takes_full_tensors: bool = False
    """If not, a material with a `tilt` or a `gyration` is refused."""
    derivable: "Derivable[Params] | None" = None
    """If it has adjoint derivatives, which a local search then uses."""

    def output(self, key: str) -> Output:
        if key in self.outputs:
            return self.outputs[key]
        for pattern, output in self.outputs.items():
            if fnmatchcase(key, pattern):
                return output
        raise KeyError(f"{self.kind} does not declare the summary key {key} in its outputs")


def attrs(long_name: str, units: str = "", missing: str | None = None) -> dict[str, str]:
    """Attributes of a result's array. `missing` says what NaN means in it; without it, NaN earns a warning."""
    return {"long_name": long_name, "units": units} | ({"missing": missing} if missing else {})


@dataclass(frozen=True)
class Derivable(Generic[Params]):
    """With the input `derivatives: {by: paths}`, a result has `summary_derivative` and `ARRAY_derivative`.

    Their last axis runs over the paths, and the first of `summary_derivative` is `summary_key`.
    """

    dimensions: Callable[[Params], Sequence[str]]
    """The paths of a job by which derivatives cost little."""
    summary_keys: frozenset[str]
    arrays: frozenset[str]
    most_dimensions: int
