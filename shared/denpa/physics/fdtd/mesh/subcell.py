"""Samples inside the boxes that points of the grid stand for."""

import itertools
from collections.abc import Iterator

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.fdtd.mesh.grid import Grid, Points, across, indices_of, is_staggered

SHARE_STEPS = 128
"""Shares of a box are rounded to this many steps, so that few distinct mixtures arise."""
EDGE_SAMPLES = 32
_CLUSTERS_AT_ONCE = 1000


def _mirrored_lattice(multipliers: tuple[int, ...]) -> FloatArray:
    """Thirteen evenly spread points in each orthant of [-1, 1]^n, no two of them at the same depth along any axis."""
    corner = (np.outer(np.arange(13), multipliers) % 13 + 0.5) / 13
    return np.concatenate([corner * signs for signs in itertools.product((-1, 1), repeat=len(multipliers))])


THROUGHOUT = _mirrored_lattice((1, 3, 9))


def along_edge(axis: int) -> FloatArray:
    return np.outer((2 * np.arange(EDGE_SAMPLES) + 1) / EDGE_SAMPLES - 1, np.eye(3)[axis])


def over_face(normal: int) -> FloatArray:
    return np.asarray(_mirrored_lattice((1, 5)) @ np.eye(3)[list(across(normal))])


def reaches(grid: Grid, component: int, number: int) -> tuple[FloatArray, FloatArray]:
    """How far each index's box extends below it and above it along one axis."""
    axis = grid.axes[number]
    above = axis.weights(True) / 2 * (not axis.is_invariant)
    return (above if is_staggered(component, number) else np.roll(above, 1)), above


def samples(grid: Grid, points: Points, pattern: FloatArray) -> tuple[list[FloatArray], FloatArray]:
    """Coordinates and weights, each (points, samples) or (points, 1), of a pattern in [-1, 1]³ laid over each box."""
    coordinates, weights = [], np.ones((points.size, 1))
    for number, centers in enumerate(grid.positions(points)):
        offsets = pattern[:, number]
        if grid.axes[number].is_invariant or not offsets.any():
            coordinates.append(centers[:, None])
            continue
        below, above = (reach[points.indices[number], None] for reach in reaches(grid, points.component, number))
        side = np.where(offsets < 0, below, above)
        coordinates.append(centers[:, None] + side * offsets)
        weights = weights * np.where(below + above > 0, side, 1)
    return coordinates, np.broadcast_to(weights, (points.size, len(pattern)))


def normals(grid: Grid, points: Points, inside: BoolArray) -> FloatArray:
    """Shape (3, points): unit vectors towards the samples of `THROUGHOUT` that are `inside`; 0 if there is no side."""
    moments = (inside @ THROUGHOUT).T
    moments[np.abs(moments) < 1e-9] = 0
    sides = np.array(grid.extents(points))
    slopes = np.divide(moments, sides, out=np.zeros_like(moments), where=sides > 0)
    lengths = np.linalg.norm(slopes, axis=0)
    return np.asarray(slopes / np.where(lengths > 0, lengths, 1))


def in_batches(component: int, chosen: BoolArray) -> Iterator[Points]:
    indices = indices_of(chosen)
    for first in range(0, len(indices[0]), _CLUSTERS_AT_ONCE):
        yield Points(component, tuple(values[first : first + _CLUSTERS_AT_ONCE] for values in indices))
