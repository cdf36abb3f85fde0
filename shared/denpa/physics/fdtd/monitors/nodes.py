"""Brings a component from its own places on the grid to a block of points."""

from collections.abc import Sequence

import numpy as np

from denpa.physics.arrays import Array, FloatArray, IntArray
from denpa.physics.fdtd.mesh.grid import Grid, Points, along, is_staggered


class NodeSampler:
    """Interpolates linearly to every crossing of three lists of coordinates."""

    def __init__(self, grid: Grid, component: int, lines: Sequence[FloatArray]) -> None:
        self._neighbors = []
        ranges: list[IntArray] = []
        for number, (axis, places) in enumerate(zip(grid.axes, lines, strict=True)):
            pairs, shares = axis.between(is_staggered(component, number), places)
            ranges.append(np.unique(pairs))
            self._neighbors.append((np.searchsorted(ranges[-1], pairs), along(number, shares)))
        self.points = Points.block(component, ranges)

    def __call__(self, values: Array) -> Array:
        """From (..., *points.shape) to (..., x, y, z)."""
        for number, (pairs, share) in enumerate(self._neighbors):
            values = values.take(pairs[:, 0], number - 3) * share + values.take(pairs[:, 1], number - 3) * (1 - share)
        return values
