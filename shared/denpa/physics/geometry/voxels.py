"""A body made of the voxels of a labelled volume."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.geometry.base import Coordinates, Solid, other_axes
from denpa.physics.geometry.surface import Surface

_MOST_FACES = 100_000  # Of a skin. A finer body is drawn from every second or third voxel.


@dataclass(frozen=True, eq=False)
class VoxelBody(Solid):
    labels: IntArray
    """Shape (x, y, z), cropped to the body."""
    is_own: BoolArray
    """For each label, whether it belongs to the body."""
    corner: FloatArray
    voxel: FloatArray
    has_faces: bool = False
    """Whether a mesh should follow the voxels. If not, it averages over them."""

    @property
    def bounds(self) -> FloatArray:
        return np.array([self.corner, self.corner + self.voxel * self.labels.shape])

    def contains(self, points: Coordinates) -> BoolArray:
        is_within, indices = np.ones((), bool), []
        for values, start, side, count in zip(points, self.corner, self.voxel, self.labels.shape, strict=True):
            places = np.round((values - start) / side, 9)
            is_within = is_within & (places >= 0) & (places <= count)
            indices.append(np.clip(places, 0, count - 1).astype(np.intp))
        return np.asarray(self.is_own[self.labels[tuple(indices)]] & is_within)

    @cached_property
    def _planes(self) -> list[FloatArray]:
        held = self.is_own[self.labels]
        changes = [np.diff(held, axis=n, prepend=False, append=False).any(axis=tuple(other_axes(n))) for n in range(3)]
        return [self.corner[n] + self.voxel[n] * np.flatnonzero(own) for n, own in enumerate(changes)]

    def faces(self, axis: int) -> list[float]:
        return list(self._planes[axis] if self.has_faces else self.bounds[:, axis])

    def boundary(self, within: FloatArray) -> Surface:
        """For drawing."""
        stride = int(np.ceil(np.sqrt(6 * self.labels.size ** (2 / 3) / _MOST_FACES)))
        held = self.is_own[self.labels[::stride, ::stride, ::stride]]
        held, triangles = (held if held.any() else np.ones_like(held)).astype(np.int8), []
        for axis in range(3):
            u, v = np.roll(np.eye(3), -axis, axis=0)[1:]
            square = np.array([[0 * u, u, u + v], [0 * u, u + v, v]])
            steps = np.diff(held, axis=axis, prepend=0, append=0)
            for step, turn in ((-1, 1), (1, -1)):
                triangles.append((np.argwhere(steps == step)[:, None, None] + square[:, ::turn]).reshape(-1, 3, 3))
        return Surface(np.minimum(self.corner + np.concatenate(triangles) * stride * self.voxel, self.bounds[1]))
