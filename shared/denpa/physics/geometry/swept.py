"""Solids made by moving a flat region: drawn out along an axis, revolved about one, or bent round a cylinder.

Angles about an axis run anticlockwise from the next axis: from x about z, from y about x, and from z about y.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.geometry import regions
from denpa.physics.geometry.base import Coordinates, Solid, other_axes
from denpa.physics.geometry.figures import SEGMENTS, Ellipse
from denpa.physics.geometry.regions import ROUNDING, Region
from denpa.physics.geometry.sampling import InsideTest
from denpa.physics.geometry.surface import Flattenable, Surface, band

TURN = 2 * math.pi


@dataclass(frozen=True, eq=False)
class Spindle:
    """Cylindrical coordinates about the line along `axis` through `center`."""

    center: FloatArray
    axis: int

    def to_space(self, radius: FloatArray | float, angle: FloatArray, height: FloatArray | float) -> FloatArray:
        """Points (..., 3), from coordinates that broadcast. Quarter turns are exact."""
        cosine, sine = (np.where(np.abs(part) < 1e-14, 0.0, part) for part in (np.cos(angle), np.sin(angle)))
        local = np.stack(np.broadcast_arrays(height, radius * cosine, radius * sine), axis=-1)
        return np.asarray(np.roll(local, self.axis, axis=-1) + self.center)

    def _across(self, points: Coordinates) -> list[FloatArray]:
        return [points[other] - self.center[other] for other in ((self.axis + 1) % 3, (self.axis + 2) % 3)]

    def radius(self, points: Coordinates) -> FloatArray:
        return np.asarray(np.hypot(*self._across(points)))

    def angle_past(self, start: float, points: Coordinates) -> FloatArray:
        """From 0 to a full turn."""
        return np.asarray((np.arctan2(*self._across(points)[::-1]) - start) % TURN)

    def height(self, points: Coordinates) -> FloatArray:
        return np.asarray(points[self.axis] - self.center[self.axis])

    def bounds(self, radii: FloatArray, angles: tuple[float, float], heights: FloatArray) -> FloatArray:
        """Of a sector, from the least and the greatest of each coordinate."""
        quarters = np.arange(math.ceil(4 * angles[0] / TURN), 4 * angles[1] / TURN) * TURN / 4
        corners = self.to_space(radii[:, None, None], np.append(angles, quarters)[:, None], heights)
        return np.array([corners.min(axis=(0, 1, 2)), corners.max(axis=(0, 1, 2))])


def _level_places(sides: FloatArray, column: int) -> tuple[list[float], BoolArray]:
    """The values of one coordinate along which edges (n, 2, 2) lie, and which edges do."""
    is_level = np.abs(sides[:, 1, column] - sides[:, 0, column]) <= ROUNDING * np.ptp(sides[..., column])
    return np.unique(sides[is_level, 0, column]).tolist(), is_level


def _has_slants(sides: FloatArray) -> bool:
    return not (_level_places(sides, 0)[1] | _level_places(sides, 1)[1]).all()


def _breadth(region: Region) -> float:
    """Twice the area over the perimeter: the radius of a circle, and the width of a long strip."""
    return float(2 * region.area / region.length)


@dataclass(frozen=True, eq=False)
class Extruded(Flattenable):
    """A region drawn out along an axis. Its coordinates are along the other two axes, in the order x, y, z."""

    region: Region
    axis: int
    ends: tuple[float, float]

    @cached_property
    def bounds(self) -> FloatArray:
        return np.insert(regions.bounds(self.region), self.axis, self.ends, 1)

    @cached_property
    def _is_inside(self) -> InsideTest:
        return InsideTest(self.region)

    @cached_property
    def _sides(self) -> FloatArray:
        return regions.edges(self.region)

    @cached_property
    def _rounding(self) -> float:
        return _breadth(self.region) if _has_slants(self._sides) else math.inf

    def contains(self, points: Coordinates) -> BoolArray:
        inside = self._is_inside(*(points[other] for other in other_axes(self.axis)))
        return np.asarray(inside & ((self.ends[0] <= points[self.axis]) & (points[self.axis] <= self.ends[1])))

    def faces(self, axis: int) -> list[float]:
        return list(self.ends) if axis == self.axis else _level_places(self._sides, axis - (axis > self.axis))[0]

    def rounding(self, axis: int) -> float:
        return math.inf if axis == self.axis else self._rounding

    def has_wall_under(self, thickness: float, is_turned: bool = False) -> bool:
        return self._rounding < thickness or super().has_wall_under(thickness, is_turned)

    def footprint(self, axis: int, within: FloatArray) -> Region | None:
        return self.region if axis == self.axis else None


class Prism(Extruded):
    """A polygon with these `vertices` (n, 2), drawn out along an axis."""

    def __init__(self, vertices: FloatArray, axis: int, ends: tuple[float, float]) -> None:
        super().__init__(regions.fill(vertices), axis, ends)
        self.vertices = vertices


@dataclass(frozen=True, eq=False)
class Tube(Flattenable):
    """A hollow cylinder between two `radii`. If they are equal, or with no height, it is a sheet."""

    spindle: Spindle
    height: float
    radii: tuple[float, float]

    @cached_property
    def bounds(self) -> FloatArray:
        return self.spindle.bounds(np.array(self.radii), (0, TURN), np.array([-0.5, 0.5]) * self.height)

    def contains(self, points: Coordinates) -> BoolArray:
        radius, (inner, outer) = self.spindle.radius(points), self.radii
        return np.asarray(
            (inner < radius) & (radius <= outer) & (np.abs(self.spindle.height(points)) <= self.height / 2)
        )

    def faces(self, axis: int) -> list[float]:
        return [float(end) for end in self.bounds[:, axis]] if axis == self.spindle.axis else []

    def rounding(self, axis: int) -> float:
        return math.inf if axis == self.spindle.axis else self.radii[1]

    def has_wall_under(self, thickness: float, is_turned: bool = False) -> bool:
        return 0 < self.radii[1] - self.radii[0] < thickness or super().has_wall_under(thickness, is_turned)

    def footprint(self, axis: int, within: FloatArray) -> Region | None:
        if axis != self.spindle.axis or self.radii[0] == self.radii[1]:
            return None
        hole, disc = (Ellipse(self.spindle.center[other_axes(axis)], (each, each)).region() for each in self.radii)
        return regions.difference(disc, hole)

    def surface(self, within: FloatArray) -> Surface | None:
        if self.radii[0] < self.radii[1]:
            return super().surface(within)
        heights = self.spindle.height(list(self.finite_bounds(within).T))
        return revolved_curve(np.column_stack([self.radii, heights]), self.spindle, (0, TURN))


@dataclass(frozen=True, eq=False)
class Revolved(Solid):
    """A region of (distance from the axis, height along it), swept from the first of `angles` to the second."""

    region: Region
    spindle: Spindle
    angles: tuple[float, float]

    @cached_property
    def bounds(self) -> FloatArray:
        radii, heights = regions.bounds(self.region).T
        return self.spindle.bounds(radii, self.angles, heights)

    @cached_property
    def _is_inside(self) -> InsideTest:
        return InsideTest(self.region)

    @cached_property
    def _sides(self) -> FloatArray:
        return regions.edges(self.region)

    @property
    def _is_whole(self) -> bool:
        return self.angles[1] - self.angles[0] >= TURN * (1 - ROUNDING)

    def contains(self, points: Coordinates) -> BoolArray:
        inside = self._is_inside(self.spindle.radius(points), self.spindle.height(points))
        if self._is_whole:
            return inside
        return np.asarray(inside & (self.spindle.angle_past(self.angles[0], points) <= self.angles[1] - self.angles[0]))

    def faces(self, axis: int) -> list[float]:
        middle = float(self.spindle.center[axis])
        if axis == self.spindle.axis:
            return [middle + height for height in _level_places(self._sides, 1)[0]]
        ends = Spindle(np.zeros(3), self.spindle.axis).to_space(1.0, np.array(self.angles), 0.0)
        return [middle] if not self._is_whole and not ends[:, axis].all() else []

    def rounding(self, axis: int) -> float:
        outer = float(self._sides[..., 0].max())
        if not _has_slants(self._sides):
            return math.inf if axis == self.spindle.axis else outer
        # A thin wall is warned of; to resolve it everywhere would make the mesh vast.
        return min(outer, max(_breadth(self.region), regions.size(self.region) / 8, outer / 8))

    def has_wall_under(self, thickness: float, is_turned: bool = False) -> bool:
        return _breadth(self.region) < thickness

    def boundary(self, within: FloatArray) -> Surface | None:
        radius, height = np.moveaxis(regions.triangles(self.region), -1, 0)
        lids = [self.spindle.to_space(radius, np.array(end), height) for end in self.angles if not self._is_whole]
        return Surface(np.concatenate([*lids, _swept_edges(self._sides, self.spindle, self.angles)]))


@dataclass(frozen=True, eq=False)
class Bent(Solid):
    """A region of (length along the circumference, height along the axis), wrapped round a cylinder.

    The length is 0 at the angle `start`. The solid reaches from `radius` outwards by `thickness`, which may be 0.
    """

    region: Region
    spindle: Spindle
    radius: float
    thickness: float
    start: float

    @cached_property
    def _wrapped(self) -> Region:
        """The region with all its turns laid on the first."""
        (left, low), (right, high) = regions.bounds(self.region)
        around = TURN * self.radius
        first = regions.rectangle((left, left + around), (low, high))
        shifts = np.outer(np.arange(math.ceil((right - left) / around - ROUNDING)), [-around, 0])
        return regions.intersection(regions.union(regions.moved(self.region, shift) for shift in shifts), first)

    @cached_property
    def _is_inside(self) -> InsideTest:
        return InsideTest(self._wrapped)

    @cached_property
    def bounds(self) -> FloatArray:
        lengths, heights = regions.bounds(self._wrapped).T
        first, last = self.start + lengths / self.radius
        return self.spindle.bounds(self.radius + np.array([0, self.thickness]), (first, last), heights)

    def contains(self, points: Coordinates) -> BoolArray:
        left, rise = self._wrapped.bounds[0], self.spindle.radius(points) - self.radius
        length = left + self.radius * self.spindle.angle_past(self.start + left / self.radius, points)
        return np.asarray(
            self._is_inside(length, self.spindle.height(points)) & ((rise > 0) & (rise <= self.thickness))
        )

    def faces(self, axis: int) -> list[float]:
        heights = _level_places(regions.edges(self._wrapped), 1)[0] if axis == self.spindle.axis else []
        return [float(self.spindle.center[axis]) + height for height in heights]

    def rounding(self, axis: int) -> float:
        return self.radius if axis != self.spindle.axis or _has_slants(regions.edges(self._wrapped)) else math.inf

    def has_wall_under(self, thickness: float, is_turned: bool = False) -> bool:
        return 0 < self.thickness < thickness

    def surface(self, within: FloatArray) -> Surface | None:
        return None if self.thickness else self._face(self.radius)

    def boundary(self, within: FloatArray) -> Surface | None:
        if not self.thickness:
            return self._face(self.radius)
        inner, outer = self._face(self.radius), self._face(self.radius + self.thickness)
        return Surface(np.concatenate([inner.triangles, outer.triangles, band(inner.rim, outer.rim)]))

    def _face(self, radius: float) -> Surface:
        (left, low), (right, high) = regions.bounds(self._wrapped)
        places = np.linspace(left, right, _pieces((right - left) / self.radius) + 1)[1:-1]
        cuts = [shapely.LineString([(x, 2 * low - high), (x, 2 * high - low)]) for x in places]
        # Cut all at once, so that neighbouring strips have the same corners.
        strips = shapely.get_parts(shapely.polygonize([shapely.union_all([self._wrapped.boundary, *cuts])]))
        strips = strips[shapely.contains(self._wrapped, shapely.point_on_surface(strips))]
        length, height = np.moveaxis(regions.triangles(shapely.GeometryCollection(list(strips))), -1, 0)
        return Surface(self.spindle.to_space(radius, self.start + length / self.radius, height))


def _pieces(angle: float, segments: int = SEGMENTS) -> int:
    return max(math.ceil(segments * abs(angle) / TURN - ROUNDING), 1)


def revolved_curve(curve: FloatArray, spindle: Spindle, angles: tuple[float, float]) -> Surface:
    """The sheet that a line through points (distance from the axis, height along it) sweeps between two angles."""
    return Surface(_swept_edges(np.stack([curve[:-1], curve[1:]], axis=1), spindle, angles))


def _swept_edges(sides: FloatArray, spindle: Spindle, angles: tuple[float, float]) -> FloatArray:
    steps = np.linspace(*angles, _pieces(angles[1] - angles[0]) + 1)
    net = spindle.to_space(sides[..., 0], steps[:, None, None], sides[..., 1])
    return band(net[:-1], net[1:])


def spiral(
    spindle: Spindle, radii: tuple[float, float], angles: tuple[float, float], rise: float, segments: int
) -> FloatArray:
    """Points (n, 3) on an arc, a helix or a spiral, with `segments` to a turn. Radius and height change evenly."""
    shares = np.linspace(0, 1, max(_pieces(angles[1] - angles[0], segments), 2) + 1)
    return spindle.to_space(np.interp(shares, (0, 1), radii), np.interp(shares, (0, 1), angles), rise * shares)
