"""Solids with closed-form surfaces, and solids made from others. Lengths are in metres."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.geometry import regions
from denpa.physics.geometry.base import Coordinates, Solid, other_axes
from denpa.physics.geometry.figures import Ellipse, turning
from denpa.physics.geometry.regions import Region
from denpa.physics.geometry.surface import Flattenable, Surface
from denpa.physics.geometry.swept import Extruded, Prism

__all__ = [
    "Ball", "Coordinates", "Cuboid", "Ellipsoid", "Extruded", "Frustum", "Moved", "Prism", "Sheet", "Solid", "Turned",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Cuboid(Flattenable):
    corners: FloatArray

    @property
    def bounds(self) -> FloatArray:
        return self.corners

    def contains(self, points: Coordinates) -> BoolArray:
        x, y, z = ((low <= values) & (values <= high) for values, low, high in zip(points, *self.corners, strict=True))
        return np.asarray(x & y & z)

    def faces(self, axis: int) -> list[float]:
        return [float(end) for end in self.corners[:, axis]]

    def footprint(self, axis: int, within: FloatArray) -> Region | None:
        return regions.rectangle(*self.finite_bounds(within).T[other_axes(axis)])


@dataclass(frozen=True, eq=False)
class Ball(Solid):
    center: FloatArray
    radius: float

    @cached_property
    def bounds(self) -> FloatArray:
        return np.array([self.center - self.radius, self.center + self.radius])

    def reach(self, direction: FloatArray) -> float:
        return float(self.center @ direction) + self.radius

    def _squared_distance(self, points: Coordinates) -> FloatArray:
        x, y, z = ((values - middle) ** 2 for values, middle in zip(points, self.center, strict=True))
        return np.asarray(x + y + z)

    def contains(self, points: Coordinates) -> BoolArray:
        return self._squared_distance(points) <= self.radius**2

    def rounding(self, axis: int) -> float:
        return self.radius

    def distance_from_center(self, points: Coordinates) -> FloatArray:
        return np.sqrt(self._squared_distance(points)) / self.radius


@dataclass(frozen=True, eq=False)
class Ellipsoid(Solid):
    center: FloatArray
    radii: FloatArray
    """Along x, y and z."""

    @cached_property
    def bounds(self) -> FloatArray:
        return np.array([self.center - self.radii, self.center + self.radii])

    def reach(self, direction: FloatArray) -> float:
        return float(self.center @ direction + np.linalg.norm(self.radii * direction))

    def contains(self, points: Coordinates) -> BoolArray:
        x, y, z = (((points[axis] - self.center[axis]) / self.radii[axis]) ** 2 for axis in range(3))
        return np.asarray(x + y + z <= 1)

    def rounding(self, axis: int) -> float:
        return float(self.radii[axis])


@dataclass(frozen=True, eq=False)
class Frustum(Flattenable):
    """A cylinder or a cone. `radii` are those of its lower and its upper end."""

    center: FloatArray
    axis: int
    height: float
    radii: tuple[float, float]

    @cached_property
    def bounds(self) -> FloatArray:
        reach = np.where(np.arange(3) == self.axis, self.height / 2, max(self.radii))
        return np.array([self.center - reach, self.center + reach])

    def reach(self, direction: FloatArray) -> float:
        along, across = direction[self.axis], np.linalg.norm(direction[other_axes(self.axis)])
        rise = along * self.height / 2 if along else 0.0
        return float(self.center @ direction + max(self.radii[0] * across - rise, self.radii[1] * across + rise))

    def _squared_distance(self, points: Coordinates) -> FloatArray:
        u, v = ((points[other] - self.center[other]) ** 2 for other in range(3) if other != self.axis)
        return np.asarray(u + v)

    def contains(self, points: Coordinates) -> BoolArray:
        rise, (lower, upper) = points[self.axis] - self.center[self.axis], self.radii
        radius = lower if lower == upper else (lower + upper) / 2 + (upper - lower) * rise / self.height
        return np.asarray((self._squared_distance(points) <= radius**2) & (np.abs(rise) <= self.height / 2))

    def faces(self, axis: int) -> list[float]:
        return [float(end) for end in self.bounds[:, axis]] if axis == self.axis else []

    def rounding(self, axis: int) -> float:
        if axis != self.axis:
            return max(self.radii)
        taper = abs(self.radii[1] - self.radii[0])
        return max(self.radii) * self.height / taper if taper else math.inf

    def footprint(self, axis: int, within: FloatArray) -> Region | None:
        if axis != self.axis or self.radii[0] != self.radii[1]:
            return None
        return Ellipse(self.center[other_axes(axis)], self.radii).region()

    def distance_from_center(self, points: Coordinates) -> FloatArray:
        return np.sqrt(self._squared_distance(points)) / max(self.radii)


@dataclass(frozen=True, eq=False)
class Moved(Solid):
    solid: Solid
    offset: FloatArray

    @cached_property
    def bounds(self) -> FloatArray:
        return self.solid.bounds + self.offset

    def reach(self, direction: FloatArray) -> float:
        return self.solid.reach(direction) + float(self.offset @ direction)

    def _back(self, points: Coordinates) -> Coordinates:
        return [values - shift for values, shift in zip(points, self.offset, strict=True)]

    def contains(self, points: Coordinates) -> BoolArray:
        return self.solid.contains(self._back(points))

    def faces(self, axis: int) -> list[float]:
        return [face + float(self.offset[axis]) for face in self.solid.faces(axis)]

    def rounding(self, axis: int) -> float:
        return self.solid.rounding(axis)

    def has_wall_under(self, thickness: float, is_turned: bool = False) -> bool:
        return self.solid.has_wall_under(thickness, is_turned)

    def footprint(self, axis: int, within: FloatArray) -> Region | None:
        region = self.solid.footprint(axis, within - self.offset)
        return None if region is None else regions.moved(region, self.offset[other_axes(axis)])

    def surface(self, within: FloatArray) -> Surface | None:
        return self._carried(self.solid.surface(within - self.offset))

    def boundary(self, within: FloatArray) -> Surface | None:
        return self._carried(self.solid.boundary(within - self.offset))

    def _carried(self, surface: Surface | None) -> Surface | None:
        return Surface(surface.triangles + self.offset) if surface else None

    def distance_from_center(self, points: Coordinates) -> FloatArray:
        return self.solid.distance_from_center(self._back(points))


@dataclass(frozen=True, eq=False)
class Turned(Solid):
    """A solid turned anticlockwise by `angle` (rad) about a line along `axis`. It must be finite across that line."""

    solid: Solid
    axis: int
    angle: float
    pivot: FloatArray

    def _turn(self, points: Coordinates, angle: float) -> Coordinates:
        u, v = (self.axis + 1) % 3, (self.axis + 2) % 3
        along_u, along_v, turned = points[u] - self.pivot[u], points[v] - self.pivot[v], list(points)
        cosine, sine = turning(angle)[:, 0]
        turned[u] = self.pivot[u] + cosine * along_u - sine * along_v
        turned[v] = self.pivot[v] + sine * along_u + cosine * along_v
        return turned

    @cached_property
    def bounds(self) -> FloatArray:
        bounds = np.array([[sign * self.reach(sign * direction) for direction in np.eye(3)] for sign in (-1, 1)])
        bounds[:, self.axis] = self.solid.bounds[:, self.axis]
        return bounds

    def reach(self, direction: FloatArray) -> float:
        across, back = [(self.axis + 1) % 3, (self.axis + 2) % 3], direction.copy()
        back[across] = turning(-self.angle) @ direction[across]
        return self.solid.reach(back) + float(self.pivot @ (direction - back))

    def contains(self, points: Coordinates) -> BoolArray:
        return self.solid.contains(self._turn(points, -self.angle))

    def faces(self, axis: int) -> list[float]:
        return self.solid.faces(axis) if axis == self.axis else []

    def rounding(self, axis: int) -> float:
        if axis == self.axis:
            return self.solid.rounding(axis)
        sizes = np.ptp(self.solid.bounds, axis=0).tolist()
        return min(min(self.solid.rounding(other), sizes[other] or math.inf) for other in other_axes(self.axis))

    def footprint(self, axis: int, within: FloatArray) -> Region | None:
        if axis != self.axis:
            surface = self.surface(within)
            return surface.footprint(axis, within) if surface else None
        region, pivot = self.solid.footprint(axis, within), self.pivot[other_axes(axis)]
        matrix = turning(-self.angle if axis == 1 else self.angle)  # x and z are a left-handed pair about y.
        return None if region is None else regions.transformed(region, matrix, pivot - matrix @ pivot)

    def surface(self, within: FloatArray) -> Surface | None:
        return self._carried(self.solid.surface(within))

    def boundary(self, within: FloatArray) -> Surface | None:
        return self._carried(self.solid.boundary(within))

    def _carried(self, surface: Surface | None) -> Surface | None:
        if surface is None:
            return None
        return Surface(np.stack(self._turn(list(np.moveaxis(surface.triangles, -1, 0)), self.angle), axis=-1))

    def has_wall_under(self, thickness: float, is_turned: bool = False) -> bool:
        return self.solid.has_wall_under(thickness, is_turned or abs(math.sin(2 * self.angle)) > 1e-9)

    def distance_from_center(self, points: Coordinates) -> FloatArray:
        return self.solid.distance_from_center(self._turn(points, -self.angle))


@dataclass(frozen=True, eq=False)
class Sheet(Solid):
    """The middle section of a thin solid, laid on the plane at `position`. `skin` is the thickness of either side."""

    solid: Solid
    axis: int
    position: float
    skin: float = 0.0

    @cached_property
    def bounds(self) -> FloatArray:
        bounds = self.solid.bounds.copy()
        bounds[:, self.axis] = self.position - self.skin, self.position + self.skin
        return bounds

    def contains(self, points: Coordinates) -> BoolArray:
        source, section = self.solid, list(points)
        offset = np.zeros(3)
        while isinstance(source, Moved):  # Undone here, because rounding would push the section off a flat solid.
            offset = offset + source.offset
            source = source.solid
        section = [values - shift for values, shift in zip(points, offset, strict=True)]
        section[self.axis] = np.asarray(source.bounds[:, self.axis].mean())
        return np.asarray(source.contains(section) & (np.abs(points[self.axis] - self.position) <= self.skin))

    def faces(self, axis: int) -> list[float]:
        return [self.position] if axis == self.axis else self.solid.faces(axis)

    def rounding(self, axis: int) -> float:
        return math.inf if axis == self.axis else self.solid.rounding(axis)

    def footprint(self, axis: int, within: FloatArray) -> Region | None:
        return self.solid.footprint(axis, within) if axis == self.axis else None

    def surface(self, within: FloatArray) -> Surface | None:
        """None only for a foil whose section changes through its thickness, such as a flattened ball."""
        region = self.footprint(self.axis, within)
        return None if region is None else Surface.flat(region, self.axis, self.position)
