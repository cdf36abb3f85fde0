"""Chooses the layers of thin cells that are stepped implicitly, where that makes a run cheaper."""

from dataclasses import replace

import numpy as np

from denpa.physics.fdtd.mesh.grid import Grid

EXTRA_COST = 1.0
"""Of an implicit layer, in explicit ones."""
_LEAST_GAIN = 1.3
_MOST_EXCESS = 30  # Over Courant's step. Rounding errors grow with its square.


def _candidates(grid: Grid, number: int) -> list[Grid]:
    """One for each size of cell that could be the smallest explicit one. The kernel stores no last node."""
    axis, found = grid.axes[number], []
    for size in np.unique(axis.widths).tolist():
        thin = np.flatnonzero(axis.widths <= size * (1 + 1e-6))
        first, last = int(thin[0]), int(thin[-1]) + 1
        if first < axis.clear[0] or last > min(axis.clear[1], axis.cells - 1):
            break
        found.append(Grid(tuple(replace(a, implicit=(first, last)) if a is axis else a for a in grid.axes)))
    return found


def _cost(grid: Grid) -> float:
    share = sum((axis.implicit[1] - axis.implicit[0]) / axis.cells for axis in grid.axes)
    return (1 + EXTRA_COST * share) / grid.courant_step


def with_thin_layers(grid: Grid, longest_step: float) -> Grid:
    """The grid, with implicit layers along one axis if they pay. The time step stays under `longest_step`."""
    if any(axis.wraps for axis in grid.axes):
        return grid
    limit = min(longest_step, _MOST_EXCESS * grid.courant_step)
    allowed = (own for number in range(3) for own in _candidates(grid, number) if own.courant_step <= limit)
    best = min(allowed, key=_cost, default=grid)
    return best if _LEAST_GAIN * _cost(best) < _cost(grid) else grid
