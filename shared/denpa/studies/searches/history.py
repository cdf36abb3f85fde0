"""What a search is given, and what it gives back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from denpa.model.measuring import bounds_of
from denpa.studies.optimization import SearchPlan
from denpa.studies.points import PointResult, scope_at
from denpa.studies.searches.goals import Pieces, pieces_of
from denpa.studies.spec import Point

CONVERGED = "it has converged"
MET = "the specification is met"
SPENT = "it has used all its solves"
EXHAUSTED = "there are no more points to try"
BLIND = "no point has a value for every objective and constraint"


class Step(NamedTuple):
    points: list[Point]
    """What to solve next, side by side. None at all once the search has ended."""
    memory: dict[str, Any]
    """Plain JSON, which the next step is given. Once the search has ended, `ending` says why."""


@dataclass(frozen=True)
class History:
    """A search as it stands, with all its points ended."""

    plan: SearchPlan
    points: Sequence[PointResult]
    """All of them, in order. A genetic search needs only its last generation and the survivors."""
    memory: Mapping[str, Any]
    count: int
    """How many points there have been."""
    archived: Callable[[], list[Point]] = list
    """Points of the same design, within the bounds, that are solved already."""

    def scores(self) -> list[tuple[float, float] | None]:
        """Each point's violation and first cost."""
        found = (self.plan.score(one.summary) for one in self.points)
        return [score and (score[1], score[0][0]) for score in found]

    def pieces(self, solved: Sequence[PointResult]) -> Pieces:
        """A limit may be an expression that moves with the variables, and then it has no one number."""
        limits = {}
        scopes = [scope_at(self.plan, one) for one in solved] if self.plan.design.specification else []
        for key, limit in self.plan.design.specification.items():
            bounds = {bounds_of(limit, solved[0].units.get(key, ""), scope) for scope in scopes}
            if len(bounds) == 1:
                limits[key] = bounds.pop()
        return pieces_of(self.plan, limits)
