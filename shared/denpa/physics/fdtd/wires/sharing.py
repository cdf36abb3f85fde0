"""Shares the current of straight filaments among the edges of a grid, and their charge among its nodes.

The weights are Whitney's: trilinear for nodes, and bilinear across an edge. They are integrated exactly, so the
divergence of the shared current is the shared charge, and no charge is left behind on the grid.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.fdtd.mesh.grid import across
from denpa.physics.fdtd.wires.circuit import Sparse

Lines: TypeAlias = Sequence[FloatArray]
"""The nodes along each axis."""
GAUSS_POINTS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)
_MOST_FILAMENTS = 96


class Filaments(NamedTuple):
    starts: FloatArray
    ends: FloatArray
    """Shape (filaments, 3)."""
    owners: IntArray
    shares: FloatArray
    """Of its owner's current and charge."""


class Shared(NamedTuple):
    """A matrix with a column for each of the edges or nodes that have any weight."""

    weights: Sparse
    indices: IntArray
    """Shape (3, columns)."""


def counting(counts: IntArray) -> tuple[IntArray, IntArray]:
    """For groups of these sizes: the group of each member, and its number in the group."""
    groups = np.repeat(np.arange(len(counts)), counts)
    return groups, np.arange(len(groups)) - (np.cumsum(counts) - counts)[groups]


def cells_at(lines: Lines, points: FloatArray) -> IntArray:
    """Shape (3, points)."""
    found = [np.searchsorted(line, points[:, axis], "right") - 1 for axis, line in enumerate(lines)]
    return np.array([np.clip(cell, 0, len(line) - 2) for cell, line in zip(found, lines, strict=True)])


def cell_sizes(lines: Lines, points: FloatArray) -> FloatArray:
    """Shape (points, 3). They are interpolated, so that a point on a node belongs to neither side."""
    return np.column_stack(
        [np.interp(points[:, axis], (line[1:] + line[:-1]) / 2, np.diff(line)) for axis, line in enumerate(lines)]
    )


def crossings(lines: Lines, starts: FloatArray, ends: FloatArray) -> tuple[IntArray, FloatArray]:
    """In order along each segment, its two ends and the planes of nodes that it crosses: segments and shares."""
    segments: list[IntArray] = [np.arange(len(starts))] * 2
    shares = [np.zeros(len(starts)), np.ones(len(starts))]
    for line, start, end in zip(lines, starts.T, ends.T, strict=True):
        first = np.searchsorted(line, np.minimum(start, end), "right")
        segment, number = counting(np.maximum(np.searchsorted(line, np.maximum(start, end)) - first, 0))
        segments.append(segment)
        shares.append((line[first[segment] + number] - start[segment]) / (end - start)[segment])
    segment, share = np.concatenate(segments), np.concatenate(shares)
    order = np.lexsort((share, segment))
    return segment[order], share[order]


def tubes(lines: Lines, starts: FloatArray, ends: FloatArray, radii: FloatArray) -> Filaments:
    """Filaments on the surface of each element, closer than a cell, and placed alike on its mirror images."""
    headings = (ends - starts) / np.linalg.norm(ends - starts, axis=1, keepdims=True)
    first = np.cross(headings, np.eye(3)[np.abs(headings).round(6).argmin(axis=1)])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    quarter = math.pi / 2 * radii / cell_sizes(lines, (starts + ends) / 2).min(axis=1)
    counts = np.clip(4 * np.ceil(quarter / 0.5).astype(int), 8, _MOST_FILAMENTS)
    owners, number = counting(counts)
    angles = (2 * math.pi * (number + 0.5) / counts[owners])[:, None]
    offsets = radii[owners, None] * (
        np.cos(angles) * first[owners] + np.sin(angles) * np.cross(headings, first)[owners]
    )
    return Filaments(starts[owners] + offsets, ends[owners] + offsets, owners, 1 / counts[owners])


class Samples:
    """The points at which filaments are integrated: two in each cell that they pass."""

    def __init__(self, lines: Lines, filaments: Filaments, owner_count: int) -> None:
        segment, share = crossings(lines, filaments.starts, filaments.ends)
        kept = np.flatnonzero((segment[1:] == segment[:-1]) & (np.diff(share) > 0))
        segment, spans = np.repeat(segment[kept], 2), np.diff(share)[kept]
        self._along = (share[kept, None] + spans[:, None] * GAUSS_POINTS).ravel()
        self._weights = np.repeat(spans, 2) / 2 * filaments.shares[segment]
        self._owners, self._steps = filaments.owners[segment], (filaments.ends - filaments.starts)[segment]
        points = filaments.starts[segment] + self._along[:, None] * self._steps
        self._cells, self._shape, self._count = cells_at(lines, points), [len(line) for line in lines], owner_count
        self._fractions = [
            np.clip((points[:, axis] - line[cell]) / np.diff(line)[cell], 0, 1)
            for axis, (line, cell) in enumerate(zip(lines, self._cells, strict=True))
        ]

    def _spread(self, axes: Sequence[int], rows: IntArray, values: FloatArray, row_count: int) -> Shared:
        """`rows` and `values` have a last axis of samples."""
        places, weights = [], []
        for corner in itertools.product((0, 1), repeat=len(axes)):
            indices, weight = self._cells.copy(), values
            for axis, side in zip(axes, corner, strict=True):
                indices[axis] += side
                weight = weight * (self._fractions[axis] if side else 1 - self._fractions[axis])
            places.append(np.broadcast_to(np.ravel_multi_index(tuple(indices), self._shape), values.shape))
            weights.append(weight)
        acts = np.array(weights) != 0
        used, columns = np.unique(np.array(places)[acts], return_inverse=True)
        entries = np.array(weights)[acts], (np.broadcast_to(rows, acts.shape)[acts], columns)
        matrix = sparse.csr_array(entries, shape=(row_count, len(used)))
        return Shared(matrix, np.array(np.unravel_index(used, self._shape)))

    def charges(self) -> Shared:
        """Of a unit charge spread evenly over each owner."""
        return self._spread(range(3), self._owners, self._weights, self._count)

    def currents(self, axis: int) -> Shared:
        """In metres. Row 2 n is for a current that falls from 1 to 0 along owner n, and the next for one that rises."""
        values = self._weights * self._steps[:, axis] * np.array([1 - self._along, self._along])
        return self._spread(across(axis), 2 * self._owners + np.array([[0], [1]]), values, 2 * self._count)
