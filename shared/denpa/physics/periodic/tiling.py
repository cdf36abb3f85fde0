"""The Delaunay triangles of nodes that repeat on a lattice, which every mesh of a periodic cell starts from."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay

from denpa.physics.arrays import FloatArray, IntArray

_OFF_BORDER = np.array([1.234e-4, 2.345e-4])
"""Keeps the middles of triangles off the border of the cell, where two tiles could claim one."""


class Tiling(NamedTuple):
    """A point is a node in one of the tiles."""

    nodes: IntArray
    tiles: IntArray
    points: FloatArray
    """(point, 2)."""

    def triangles(self, vectors: FloatArray) -> IntArray:
        """One copy of each, as three points anticlockwise."""
        # Four points on a circle have two triangulations. A shake and a shear choose the same in every tile.
        shake = np.random.default_rng(0).normal(0, 1e-8, (self.nodes.max() + 1, 2))[self.nodes]
        simplices = Delaunay((self.points + shake) @ [[1, 3e-5], [0, 1 + 1e-5]]).simplices
        middles = self.points[simplices].mean(axis=1) @ np.linalg.inv(vectors)
        return np.asarray(simplices[(np.round(middles + _OFF_BORDER) == 0).all(axis=1)], dtype=int)


def tiled(homes: FloatArray, shifts: IntArray, vectors: FloatArray, reach: float = np.inf) -> Tiling:
    """Nodes (n, 2) of the cell about the origin, in lattice coordinates, and their copies up to `reach` in those."""
    nodes, tiles = np.tile(np.arange(len(homes)), len(shifts)), np.repeat(shifts, len(homes), axis=0)
    is_near = (np.abs(homes[nodes] + tiles) < reach).all(axis=1)
    return Tiling(nodes[is_near], tiles[is_near], (homes[nodes] + tiles)[is_near] @ vectors)


@np.errstate(divide="ignore", invalid="ignore")
def circumcircles(corners: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The centres and the radii, of triangles (n, 3, 2)."""
    first, second = ((corners[:, 1:] - corners[:, :1]) @ [1, 1j]).T
    offset = -1j * (first * np.abs(second) ** 2 - second * np.abs(first) ** 2) / (2 * (first * second.conj()).imag)
    return corners[:, 0] + np.column_stack([offset.real, offset.imag]), np.abs(offset)
