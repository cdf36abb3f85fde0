"""The smooth periodic flow that carries upright walls along."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import FloatArray, IntArray

_ROUGHNESS = 2e-5
"""The weight of the flow's squared gradient, in cycles per cell, against its misfit along the walls."""
_LEAST_MISFIT = 1e-3


class Walls(NamedTuple):
    """Nodes along the walls of one slab."""

    points: FloatArray
    """(nodes, 2), in metres."""
    normals: FloatArray
    """(nodes, 2)."""
    weights: FloatArray
    """The length of wall for which each stands, over the area of the cell."""
    media: IntArray
    """Behind and ahead: (2, nodes)."""
    speeds: FloatArray
    """Along the normal, per unit of each dimension: (dimensions, nodes)."""


class Flow:
    """Fitted to the walls of slabs that lie together. Where it cannot follow them, `misfits` has the rest."""

    def __init__(self, walls: Sequence[Walls], cycles: FloatArray, size: float) -> None:
        """`cycles` (waves, 2) has one of each pair of opposite wave vectors, per metre. With none, nothing flows."""
        self._cycles, self._size = cycles, size
        rows = [np.hstack([self._waves(own.points) * part[:, np.newaxis] for part in own.normals.T]) for own in walls]
        weighted = np.hstack([row.T * own.weights * size for row, own in zip(rows, walls, strict=True)])
        roughness = np.tile(_ROUGHNESS * ((cycles * size) ** 2).sum(axis=1) + 1e-10, 4)
        speeds = np.hstack([own.speeds for own in walls]).T
        self._coefficients = np.linalg.solve(weighted @ np.vstack(rows) + np.diag(roughness), weighted @ speeds)
        least = _LEAST_MISFIT * np.abs(speeds).max(axis=0)[:, np.newaxis]
        self.misfits = []
        for row, own in zip(rows, walls, strict=True):
            left = own.speeds - (row @ self._coefficients).T
            kept = (np.abs(left) > least).any(axis=0) & (
                np.abs(left) @ own.weights > least[:, 0] * own.weights.sum() / 3
            ).any()
            self.misfits.append(
                Walls(own.points[kept], own.normals[kept], own.weights[kept], own.media[:, kept], left[:, kept])
            )

    @property
    def is_still(self) -> bool:
        return not self._coefficients.any()

    def _waves(self, points: FloatArray) -> FloatArray:
        phases = 2 * np.pi * points @ self._cycles.T
        return np.hstack([np.cos(phases), np.sin(phases)])

    def work(self, points: FloatArray, stress: FloatArray, force: FloatArray) -> FloatArray:
        """Σ ∇V : `stress` (points, columns, 2, 2) + V · `force` (points, columns, 2), as (dimensions, columns)."""
        waves, count = self._waves(points).T, len(self._cycles)
        slopes = np.vstack([-waves[count:], waves[:count]])
        along = np.tensordot(slopes, stress, axes=1) * 2 * np.pi * np.tile(self._cycles, (2, 1))[:, None, None]
        by_wave = along.sum(axis=3) + np.tensordot(waves, force, axes=1)
        return np.asarray(self._coefficients.T @ by_wave.transpose(2, 0, 1).reshape(4 * count, -1))
