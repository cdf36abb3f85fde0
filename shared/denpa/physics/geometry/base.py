"""What every solid answers: which points it holds, and where a mesh should have lines and fine cells for it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.geometry.regions import Region

if TYPE_CHECKING:
    from denpa.physics.geometry.surface import Surface

Coordinates = Sequence[FloatArray]
"""x, y and z, which broadcast against each other."""


def other_axes(axis: int) -> list[int]:
    """The two axes across one, in the order x, y, z."""
    return [other for other in range(3) if other != axis]


class Solid(ABC):
    """A body, or a sheet of no thickness. Where a method takes `within`, that box (2, 3) cuts off endless sides."""

    @property
    @abstractmethod
    def bounds(self) -> FloatArray:
        """Shape (2, 3): the lowest and the highest corner. They may be infinite."""

    @abstractmethod
    def contains(self, points: Coordinates) -> BoolArray:
        """Whether each point is inside. The answer broadcasts to the shape of the points."""

    def reach(self, direction: FloatArray) -> float:
        """The most that any point's dot product with the unit vector `direction` can be. By default, its box's."""
        return float(np.max(self.bounds[:, direction != 0] * direction[direction != 0], axis=0).sum())

    def faces(self, axis: int) -> list[float]:
        """Positions of the flat faces normal to an axis."""
        return []

    def rounding(self, axis: int) -> float:
        """The size of curved or slanted features met along an axis, such as a radius; infinite if there are none."""
        return math.inf

    def has_wall_under(self, thickness: float, is_turned: bool = False) -> bool:
        """Whether it has a slanted or curved wall thinner than this. Once it is turned, any wall counts."""
        return is_turned and bool(np.ptp(self.bounds, axis=0).min() < thickness)

    def footprint(self, axis: int, within: FloatArray) -> Region | None:
        """Its outline along the other two axes, if it is flat or drawn out along this one."""
        return None

    def surface(self, within: FloatArray) -> "Surface | None":
        """Its triangles if it has no thickness, and None if it has."""
        return None

    def boundary(self, within: FloatArray) -> "Surface | None":
        """The triangles of its whole skin, or of the sheet that it is. None for a ball, an ellipsoid or a cone."""
        return self.surface(within)

    def finite_bounds(self, within: FloatArray) -> FloatArray:
        """`bounds`, with the box's in place of infinite ones."""
        return np.where(np.isfinite(self.bounds), self.bounds, within)

    def distance_from_center(self, points: Coordinates) -> FloatArray:
        """0 at the centre or on the axis and 1 on the surface, for a sphere or a cylinder."""
        raise TypeError(f"a {type(self).__name__} has no centre or axis")
