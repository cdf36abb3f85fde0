"""Finds the first mesh of a cell whose modes meet the tolerance."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.lattice.geometry import LATTICES
from denpa.physics.lattice.modes import Problem
from denpa.physics.refinement import Convergence, nearest_shift, refine
from denpa.solvers.bands.cells import problems_of
from denpa.solvers.bands.inputs import MAX_REFINEMENT, Bands

_OFF_AXIS = np.array([[2.1, 0.9]])
"""A wave vector of no symmetry, far from where a drawn cell is exact."""
_ORDER = 8
# The finest mesh is only a yardstick, so the error that counts is that of the one before: all of the last change.
_OF_THE_LAST_BUT_ONE = Convergence(order=_ORDER, least_order=_ORDER, safety=2**_ORDER - 1)


@dataclass(eq=False)
class _Rung:
    params: Bands
    refinement: int
    tick: Callable[[], None]

    @cached_property
    def problems(self) -> list[Problem]:
        """Which hold at every wave vector."""
        params = self.params
        return problems_of(params, self.refinement, params.is_lossy, LATTICES[params.lattice].outposts, self.tick)

    @property
    def _checked(self) -> FloatArray:
        return np.concatenate([LATTICES[self.params.lattice].corners[1:3], _OFF_AXIS[: self.params.is_drawn]])

    def _modes(self, problems: list[Problem], reach: float) -> list[ComplexArray]:
        highest = reach * self.params.top / self.params.hertz
        lossless = [replace(problem, lossy=False) for problem in problems]
        return [problem.frequencies(point, highest, self.tick) for problem in lossless for point in self._checked]

    def shift_to(self, finer: "_Rung") -> float:
        yardstick = problems_of(self.params, finer.refinement, False, self._checked, self.tick)
        return max(map(nearest_shift, self._modes(self.problems, 1.0), self._modes(yardstick, 1.2)))


def refined(params: Bands, tick: Callable[[], None]) -> tuple[list[Problem], float]:
    """The problems on the first mesh that meets the tolerance, and how far a finer one moves their lossless modes."""
    steps, change = 0.5 ** np.arange(params.refinement, MAX_REFINEMENT + 2), cache(_Rung.shift_to)
    ladder = refine(
        lambda step: _Rung(params, round(-math.log2(step)), tick),
        steps.tolist(),
        change,
        params.tolerance or math.inf,
        _OF_THE_LAST_BUT_ONE,
    )
    return ladder.answers[-2].problems, ladder.error(change)
