"""The points of a sweep or optimisation as far as they are solved, whether here or on a server."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from denpa.formats.packed_arrays import Arrays
from denpa.model.measuring import scope_with
from denpa.model.result import Scalar
from denpa.model.variables import Scope
from denpa.studies.spec import Plan, Point, variables_at


@dataclass(frozen=True)
class PointResult:
    index: int
    point: Point
    state: str
    job_id: str = ""
    summary: Mapping[str, Scalar] | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    warnings: Iterable[str] = ()
    error: str | None = None
    arrays: Callable[[], Arrays] | None = None


class PointSource(Protocol):
    """Gives the points in order, as often as asked, so that a million of them need never be in memory at once."""

    def __call__(self, *, with_arrays: bool) -> Iterator[PointResult]: ...


def scope_at(plan: Plan, one: PointResult) -> Scope:
    """A point's variables and summary values, as its measures see them."""
    variables = variables_at({"variables": plan.design.variables}, one.point, plan.units)
    return scope_with(plan.design.model_copy(update={"variables": variables}), one.summary or {}, one.units)


def summary_units(points: Iterable[PointResult]) -> dict[str, str]:
    """Every summary key that occurs, in the order of first appearance."""
    units: dict[str, str] = {}
    for one in points:
        if one.summary and not one.summary.keys() <= units.keys():
            units |= {key: one.units.get(key, "") for key in one.summary}
    return units
