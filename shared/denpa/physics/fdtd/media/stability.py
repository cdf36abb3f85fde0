"""The longest time step that the corrections at metal allow.

The electric and the magnetic energy are both sums over cells: a cell owns a quarter of each of its twelve edges and
half of each of its six faces. No field can therefore ring faster than one cell does by itself, whose ω² / c² are the
eigenvalues of the 6 × 6 matrix 2 μ^(-1/2) C ε^(-1) Cᵀ μ^(-1/2), with C the cell's curl. Leapfrog steps are stable for
ω Δt < 2. For a plain cell this is Courant's limit. Differences that are taken implicitly are left out of C.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.fdtd.media.corrections import Factors, stepped
from denpa.physics.fdtd.mesh.grid import Grid, across, is_staggered

_CELLS_AT_ONCE = 20_000


def _corrected_cells(grid: Grid, factors: Sequence[Factors]) -> IntArray:
    """Flat indices of the cells that have a factor under 1. Larger factors can only slow a cell down."""
    found = []
    for component, (places, values) in enumerate(factors):
        indices = np.unravel_index(places[values < 1], grid.shape)
        for steps in itertools.product(*([0] if is_staggered(component, axis) else [0, -1] for axis in range(3))):
            moved = [(own + step) % count for own, step, count in zip(indices, steps, grid.shape, strict=True)]
            is_real = np.all([own < axis.cells for own, axis in zip(moved, grid.axes, strict=True)], axis=0)
            found.append(np.ravel_multi_index(moved, grid.shape)[is_real])
    return np.unique(np.concatenate(found))


def _cell_matrices(
    grid: Grid, cells: tuple[IntArray, ...], factors: Sequence[Factors], metal: Sequence[BoolArray]
) -> FloatArray:
    """Shape (cells, 6, 6). The faces normal to an axis are numbered 2 axis and 2 axis + 1."""

    def factor(component: int, indices: tuple[IntArray, ...]) -> FloatArray:
        return factors[component].at(np.ravel_multi_index(indices, grid.shape))

    inverse_sizes = [1 / axis.explicit_widths[own] for axis, own in zip(grid.axes, cells, strict=True)]
    weights = [factor(3 + axis, stepped(grid, cells, axis, side)) ** -0.5 for axis in range(3) for side in (0, 1)]
    matrices = np.zeros((len(cells[0]), 6, 6))
    for axis, side_u, side_v in itertools.product(range(3), (0, 1), (0, 1)):
        u, v = across(axis)
        edges = stepped(grid, stepped(grid, cells, u, side_u), v, side_v)
        freedom = ~metal[axis][edges] / factor(axis, edges)
        curls = {
            2 * u + side_u: (2 * side_v - 1) * inverse_sizes[v],
            2 * v + side_v: (1 - 2 * side_u) * inverse_sizes[u],
        }
        for (one, first), (other, second) in itertools.product(curls.items(), repeat=2):
            matrices[:, one, other] += 2 * freedom * first * second * weights[one] * weights[other]
    return matrices


def stable_step(grid: Grid, factors: Sequence[Factors], metal: Sequence[BoolArray]) -> float:
    """In seconds, for vacuum. `factors` are those of the six components, and `metal` marks the edges of each axis."""
    highest = (2 / (SPEED_OF_LIGHT * grid.courant_step)) ** 2
    cells = _corrected_cells(grid, factors)
    for first in range(0, len(cells), _CELLS_AT_ONCE):
        batch = np.unravel_index(cells[first : first + _CELLS_AT_ONCE], grid.shape)
        matrices = _cell_matrices(grid, batch, factors, metal)
        may_be_higher = np.abs(matrices).sum(axis=2).max(axis=1) > highest  # By Gershgorin's circles.
        highest = float(np.linalg.eigvalsh(matrices[may_be_higher]).max(initial=highest))
    return 2 / (SPEED_OF_LIGHT * math.sqrt(highest))
