"""Chooses the layers of thin cells that are stepped implicitly, where that makes a run cheaper."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from denpa.physics.fdtd.mesh.grid import Axis, Grid

EXTRA_COST = 1.0
"""Of an implicit layer, in explicit ones."""
_LEAST_GAIN = 1.3
_MOST_EXCESS = 30  # Over Courant's step. Rounding errors grow with its square.


def _choices(axis: Axis) -> Iterator[tuple[int, int, float]]:
    """The nodes round all cells up to each size, and the smallest cell outside them. The kernel stores no last node."""
    widths = axis.widths.tolist()
    for size in sorted({round(width / min(widths), 5) for width in widths}):
        thin = np.flatnonzero(axis.widths <= (size + 1e-5) * min(widths))
        first, last = int(thin[0]), int(thin[-1]) + 1
        if first < axis.clear[0] or last > min(axis.clear[1], axis.cells - 1):
            return
        yield first, last, min(widths[:first] + widths[last:])


def with_thin_layers(grid: Grid, longest_step: float) -> Grid:
    """The grid, with implicit layers along one axis if they pay. The time step stays under `longest_step`."""
    if any(axis.wraps for axis in grid.axes):
        return grid
    curvatures, explicit_step = [float(axis.widths.min()) ** -2 for axis in grid.axes], grid.courant_step
    best, best_gain = grid, _LEAST_GAIN
    for number, axis in enumerate(grid.axes):
        for first, last, smallest in _choices(axis):
            excess = math.sqrt(sum(curvatures) / (sum(curvatures) - curvatures[number] + smallest**-2))
            if excess > min(_MOST_EXCESS, longest_step / explicit_step):
                break
            if (gain := excess / (1 + EXTRA_COST * (last - first) / axis.cells)) > best_gain:
                axes = (replace(axis, implicit=(first, last)) if n == number else a for n, a in enumerate(grid.axes))
                best, best_gain = Grid(tuple(axes)), gain
    return best
