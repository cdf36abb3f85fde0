"""A search's goal taken apart into smooth pieces, which a model can follow where it could not follow their largest."""

from collections.abc import Mapping
from typing import NamedTuple

from denpa.model.measuring import MARGIN, margin_scale
from denpa.model.result import Scalar
from denpa.studies.optimization import SearchPlan


class Piece(NamedTuple):
    """`factor * summary[key] + offset`. Less is better, and a constraint holds if it is at most 0."""

    key: str
    factor: float
    offset: float = 0.0

    def of(self, summary: Mapping[str, Scalar]) -> float:
        return self.factor * float(summary[self.key]) + self.offset  # type: ignore[arg-type]  # The point has a score.


class Pieces(NamedTuple):
    terms: list[Piece]
    """The cost is the largest."""
    constraints: list[Piece]


def pieces_of(plan: SearchPlan, limits: Mapping[str, tuple[float | None, float | None]]) -> Pieces:
    """`limits` has the specification's bounds as numbers. Those that it lacks are followed by their margins."""
    misses = []
    for key, limit in plan.design.specification.items():
        if key not in limits:
            misses.append(Piece(f"{key}_margin", -1.0))
            continue
        low, high = limits[key]
        factor = limit.weight / margin_scale(low, high)
        misses += [Piece(key, -factor, factor * low)] if low is not None else []
        misses += [Piece(key, factor, -factor * high)] if high is not None else []
    (objective,) = plan.objectives
    is_margin = objective.key == MARGIN and objective.maximize
    terms = misses if is_margin else [Piece(objective.key, -1.0 if objective.maximize else 1.0)]
    constraints = []
    for condition in plan.constraints:
        if (condition.name, condition.operator, condition.value) == (MARGIN, ">=", 0):
            constraints += misses
            continue
        for sign in {"<": [1], ">": [-1], "=": [1, -1]}[condition.operator[0]]:
            factor = sign / (abs(condition.value) or 1.0)
            constraints.append(Piece(condition.name, factor, -factor * condition.value))
    return Pieces(terms, constraints)
