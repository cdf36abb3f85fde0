"""Answers on ever finer discretisations, and the error left in the last of them.

The model is Richardson's: answer(h) = truth + C hᵖ for a step h. Two answers give C if the order p is known, and a
third shows p.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar, cast

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.physics.roots import bisect

Answer = TypeVar("Answer")
Value = TypeVar("Value", bound=complex | np.ndarray[Any, Any])


def extrapolate(coarse: Value, fine: Value, ratio: float, order: float) -> Value:
    """The answer at a step of zero, from two whose steps differ by the factor `ratio` (above 1)."""
    finer: Any = fine
    return cast(Value, finer + (finer - coarse) / (ratio**order - 1))


@dataclass(frozen=True)
class Convergence:
    """What theory says of a method."""

    order: float
    """The power of the step as which the error falls at best. Two answers alone are taken to follow it."""
    least_order: float = 0.5
    """The slowest fall that is believed, however little the changes shrink."""
    safety: float = 1.5
    """An estimate should lie between half and five times the true error; this is the middle of that range."""


@dataclass
class Ladder(Generic[Answer]):
    """Answers from coarse to fine. Each method takes the `change` between two answers, so one ladder can be judged
    in several ways, such as by amplitude and by frequency.

    >>> ladder = Ladder(Convergence(order=2, safety=1))
    >>> for step in (0.4, 0.2, 0.1):
    ...     ladder.add(step, 5 + step)
    >>> change = lambda coarse, fine: abs(coarse - fine)
    >>> round(ladder.order(change), 6), round(ladder.error(change), 6)
    (1.0, 0.1)
    """

    convergence: Convergence
    steps: list[float] = field(default_factory=list)
    answers: list[Answer] = field(default_factory=list)

    def add(self, step: float, answer: Answer) -> None:
        """Put an answer in its place, which need not be the last."""
        if not step > 0 or step in self.steps:
            raise ValueError(f"a step must be above 0 and differ from the others, not {step}")
        place = sum(other > step for other in self.steps)
        self.steps.insert(place, step)
        self.answers.insert(place, answer)

    @property
    def best(self) -> Answer:
        return self.answers[-1]

    def order(self, change: Callable[[Answer, Answer], float]) -> float:
        """The order that the last three answers show, within what theory allows."""
        return self._order(self._changes(change))

    def error(self, change: Callable[[Answer, Answer], float]) -> float:
        """The error of the finest answer, in the unit of `change`. Infinite until there are two to compare."""
        changes = self._changes(change)
        if not changes or not math.isfinite(changes[-1]):
            return math.inf
        # A last change that is smaller than theory allows is luck, so the one before it counts too.
        left = np.array(changes) / self._falls(self._order(changes))[-len(changes) :]
        return self.convergence.safety * float(left[np.isfinite(left)].max())

    def step_for(self, tolerance: float, change: Callable[[Answer, Answer], float]) -> float:
        """The step at which the error should fall to `tolerance`. Needs two answers."""
        error = self.error(change)
        return self.steps[-1] * (tolerance / error) ** (1 / self.order(change)) if error else math.inf

    def _changes(self, change: Callable[[Answer, Answer], float]) -> list[float]:
        last = self.answers[-3:]
        return list(map(change, last, last[1:]))

    def _falls(self, order: float) -> FloatArray:
        """What the error falls by between the last answers, in units of the error left in the finest."""
        return np.asarray(-np.diff((np.array(self.steps[-3:]) / self.steps[-1]) ** order))

    def _order(self, changes: list[float]) -> float:
        most = self.convergence.order
        if len(changes) < 2 or not all(map(math.isfinite, changes)):
            return most

        def is_too_slow(order: float) -> bool:
            first, second = self._falls(order)
            return bool(first * changes[1] <= second * changes[0])

        return float(bisect(is_too_slow, min(self.convergence.least_order, most), most, halvings=30)[0])


def refine(
    solve: Callable[[float], Answer],
    steps: Iterable[float],
    change: Callable[[Answer, Answer], float],
    tolerance: float,
    convergence: Convergence,
) -> Ladder[Answer]:
    """Solve at one of the falling `steps` after another, until the error is within `tolerance` or they run out."""
    ladder: Ladder[Answer] = Ladder(convergence)
    for step in steps:
        ladder.add(step, solve(step))
        if len(ladder.steps) > 1 and ladder.error(change) <= tolerance:
            break
    return ladder
