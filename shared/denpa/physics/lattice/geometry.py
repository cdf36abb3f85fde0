"""The two lattices, and the path around their irreducible Brillouin zones."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import FloatArray


class Lattice(NamedTuple):
    sides: int
    """Of the Wigner-Seitz cell, whose first side faces +x."""
    corner_names: tuple[str, ...]
    corners: tuple[tuple[float, float], ...]
    """Wave vectors in radians per period."""

    @property
    def vectors(self) -> FloatArray:
        """The two lattice vectors as rows, in periods."""
        angle = 2 * math.pi / self.sides
        return np.array([[1, 0], [math.cos(angle), math.sin(angle)]]).round(15)

    def half_zone(self, count: int) -> FloatArray:
        """Wave vectors (points, 2) in the first zone, `count` to a reciprocal vector, and one of each opposite pair."""
        reciprocal = 2 * math.pi * np.linalg.inv(self.vectors).T
        whole = np.mgrid[:count, :count].reshape(2, -1).T
        half = whole[whole @ [count, 1] <= (-whole % count) @ [count, 1]] / count
        images = (half[:, None] - np.mgrid[:2, :2].reshape(2, -1).T) @ reciprocal
        return np.asarray(images[np.arange(len(half)), np.linalg.norm(images, axis=2).argmin(axis=1)])

    @property
    def outposts(self) -> FloatArray:
        """Γ, the zone's corners and the middles of its sides, and points half-way out; one of each opposite pair."""
        turns = np.exp(2j * math.pi * np.arange(self.sides // 2) / self.sides)
        side, corner = (complex(*point) * turns for point in self.corners[1:3])
        points = np.concatenate([[0], side, corner, corner / 2])
        return np.column_stack([points.real, points.imag])


LATTICES = {
    "square": Lattice(4, ("Γ", "X", "M", "Γ"), ((0, 0), (math.pi, 0), (math.pi, math.pi), (0, 0))),
    "triangular": Lattice(
        6, ("Γ", "M", "K", "Γ"), ((0, 0), (math.pi, math.pi / math.sqrt(3)), (4 * math.pi / 3, 0), (0, 0))
    ),
}


def zone_path(lattice: Lattice, steps: int) -> tuple[FloatArray, FloatArray]:
    """Wave vectors (points, 2) with `steps` to each leg, and the distance along the path."""
    legs = [np.linspace(start, stop, steps, endpoint=False) for start, stop in pairwise(lattice.corners)]
    points = np.concatenate([*legs, [lattice.corners[-1]]])
    return points, np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
