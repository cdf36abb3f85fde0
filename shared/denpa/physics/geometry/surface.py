"""Anything of no thickness, flat, tilted or curved, as triangles: the one description of a sheet for a mesher."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.geometry import regions
from denpa.physics.geometry.base import Coordinates, Solid, other_axes
from denpa.physics.geometry.rays import NUDGE, Rays
from denpa.physics.geometry.regions import Region
from denpa.physics.geometry.shells import Shells, area_normals

_MOST_FACES = 200
_SEGMENTS_AT_ONCE = 500
_PAIRS_AT_ONCE = 20_000
_LEVEL = 1e-7  # Of the size: a spread along an axis that is only the rounding of a file's coordinates.


def shadow(triangles: FloatArray, axis: int) -> Region:
    """The region that triangles (n, 3, 3) cover when seen along an axis."""
    tiles = shapely.polygons(triangles[..., other_axes(axis)])
    tiles = tiles[shapely.is_valid(tiles)]
    try:
        covered = shapely.coverage_union_all(tiles)  # Far quicker, but right only if no two of them overlap.
    except shapely.GEOSException:
        covered = None
    if covered is None or not (covered.is_valid and math.isclose(covered.area, shapely.area(tiles).sum())):
        covered = shapely.union_all(tiles)
    return regions.union([regions.as_region(covered)])


def level_planes(parts: FloatArray, weights: FloatArray, axis: int) -> list[float]:
    """The planes normal to an axis that hold whole triangles or edges (n, corners, 3), by falling total weight."""
    if not len(parts):
        return []
    rounding = _LEVEL * np.ptp(parts, axis=(0, 1)).max()
    is_level = (np.ptp(parts[..., axis], axis=1) <= rounding) & (weights > _LEVEL * weights.max())
    places, group = np.unique(parts[is_level, 0, axis], return_inverse=True)
    order = np.argsort(-np.bincount(group, weights[is_level], len(places)), kind="stable")
    return [float(place) for place in places[order[:_MOST_FACES]]]


def band(first: FloatArray, second: FloatArray) -> FloatArray:
    """The triangles (n, 3, 3) between matching segments (..., start and end, 3), less those with no area."""
    a, b, c, d = first[..., 0, :], first[..., 1, :], second[..., 1, :], second[..., 0, :]
    triangles = np.stack([a, b, c, a, c, d], axis=-2).reshape(-1, 3, 3)
    return np.asarray(triangles[area_normals(triangles).any(axis=1)])


@dataclass(frozen=True, eq=False)
class Triangulated(Solid):
    """Anything that is given by triangles."""

    triangles: FloatArray
    """Shape (n, 3 corners, 3 coordinates)."""

    @cached_property
    def bounds(self) -> FloatArray:
        return np.array([self.triangles.min(axis=(0, 1)), self.triangles.max(axis=(0, 1))])

    @cached_property
    def _size(self) -> FloatArray:
        return np.asarray(np.ptp(self.bounds, axis=0))


@dataclass(frozen=True, eq=False)
class Surface(Triangulated):
    """A sheet. It holds no points; ask where lines cross it.

    Lines are moved aside by 1e-11 of its size, so one through an edge that triangles share crosses exactly one of them.
    """

    @classmethod
    def flat(cls, region: Region, axis: int, position: float) -> Self:
        """A region of the other two axes, laid on the plane at `position` along `axis`."""
        return cls(np.insert(regions.triangles(region), axis, position, axis=2))

    @cached_property
    def areas(self) -> FloatArray:
        """Of each triangle."""
        return np.asarray(np.linalg.norm(area_normals(self.triangles), axis=1) / 2)

    @property
    def area(self) -> float:
        return float(self.areas.sum())

    @cached_property
    def normals(self) -> FloatArray:
        """Shape (n, 3), of unit length. Those from a file need not all point to one side."""
        return area_normals(self.triangles) / np.where(self.areas > 0, 2 * self.areas, 1)[:, None]

    @cached_property
    def rim(self) -> FloatArray:
        """Shape (edge, start and end, 3): its free edges."""
        return Shells(self.triangles).rim

    def contains(self, points: Coordinates) -> BoolArray:
        return np.zeros(np.broadcast_shapes(*(values.shape for values in points)), bool)

    def faces(self, axis: int) -> list[float]:
        """The planes in which some of its triangles, or else some of its rim, lie."""
        lengths = np.linalg.norm(self.rim[:, 1] - self.rim[:, 0], axis=1)
        planes = level_planes(self.triangles, self.areas, axis) + level_planes(self.rim, lengths, axis)
        return list(dict.fromkeys(planes))[:_MOST_FACES]

    def rounding(self, axis: int) -> float:
        faces, sides = (np.ptp(parts, axis=1) > _LEVEL * self._size.max() for parts in (self.triangles, self.rim))
        is_slanted = (faces.all(axis=1) & (np.abs(self.normals[:, axis]) > 1e-6)).any()
        has_slanted_rim = (sides[:, axis] & (sides.sum(axis=1) > 1)).any()
        return float(np.sort(self._size)[1] / 2) if is_slanted or has_slanted_rim else math.inf

    def footprint(self, axis: int, within: FloatArray) -> Region | None:
        return shadow(self.triangles, axis) if self._size[axis] <= _LEVEL * self._size.max() else None

    def surface(self, within: FloatArray) -> Self:
        return self

    def grid_crossings(
        self, axis: int, u: FloatArray, v: FloatArray
    ) -> tuple[IntArray, IntArray, FloatArray, IntArray]:
        """Where lines along `axis` cross it. They stand at every pair of `u` and `v`, on the other two axes in order.

        Returns, for each crossing, its index in `u`, its index in `v`, its position along the axis and its triangle.
        """
        reach = self.bounds[:, other_axes(axis)] + np.array([[-1e-9], [1e-9]]) * self._size.max()
        i, j = (np.flatnonzero((reach[0, n] <= at) & (at <= reach[1, n])) for n, at in enumerate((u, v)))
        i, j = (each.ravel() for each in np.meshgrid(i, j, indexing="ij"))
        rays = Rays(self.triangles, [*other_axes(axis), axis])
        ray, position, triangle = rays.crossings(np.column_stack([u[i], v[j]]))
        return i[ray], j[ray], position, triangle

    @cached_property
    def _index(self) -> shapely.STRtree:
        return shapely.STRtree(self._boxes(self.triangles))

    def _boxes(self, corners: FloatArray) -> FloatArray:
        """Bounding boxes as shapely indexes them: across the axis along which the surface is thinnest."""
        seen = corners[..., other_axes(int(np.argmin(self._size)))]
        return np.asarray(shapely.box(*seen.min(axis=1).T, *seen.max(axis=1).T))

    def _candidates(self, segments: FloatArray) -> Iterator[tuple[IntArray, IntArray]]:
        """The segments and triangles whose boxes meet, in batches that fit in memory."""
        for first in range(0, len(segments), _SEGMENTS_AT_ONCE):
            pairs = self._index.query(self._boxes(segments[first : first + _SEGMENTS_AT_ONCE]))
            for segment, triangle in np.array_split(pairs, pairs.shape[1] // _PAIRS_AT_ONCE + 1, axis=1):
                yield first + segment, triangle

    def crossings(self, starts: FloatArray, ends: FloatArray) -> tuple[IntArray, FloatArray, IntArray]:
        """Where segments from `starts` to `ends` (n, 3) cross it.

        Returns, for each crossing, its segment, the share of that segment before it, and its triangle.
        """
        segments = np.stack([starts, ends], axis=1) + NUDGE * self._size.max()
        found = [(np.zeros(0, int), np.zeros(0), np.zeros(0, int))]
        for segment, triangle in self._candidates(segments):
            start, end = np.moveaxis(segments[segment], 1, 0)
            corners = self.triangles[triangle] - start[:, None]
            # The line passes through a triangle if it passes all three of its sides in the same sense.
            spans = np.cross(corners, np.roll(corners, -1, axis=1))
            passes = (spans * (end - start)[:, None]).sum(axis=2)
            hit = np.flatnonzero(np.abs(np.sign(passes).sum(axis=1)) == 3)
            share = (spans[hit, 0] * corners[hit, 2]).sum(axis=1) / passes[hit].sum(axis=1)
            is_within = (share >= 0) & (share < 1)
            found.append((segment[hit[is_within]], share[is_within], triangle[hit[is_within]]))
        segment, share, triangle = (np.concatenate(parts) for parts in zip(*found, strict=True))
        return segment, share, triangle

    def section(self, axis: int, position: float) -> FloatArray:
        """Shape (segment, start and end, 3): where it meets the plane at `position` along `axis`."""
        import trimesh

        scale = self._size.max()  # The tolerances of trimesh are absolute.
        corners = (self.triangles.reshape(-1, 3) - self.bounds[0]) / scale
        mesh = trimesh.Trimesh(corners, np.arange(len(corners)).reshape(-1, 3), process=False)
        lines = trimesh.intersections.mesh_plane(mesh, np.eye(3)[axis], (position - self.bounds[0]) / scale)
        return np.asarray(np.reshape(lines, (-1, 2, 3)) * scale + self.bounds[0])


class Flattenable(Solid):
    """A solid that is a flat sheet when it has no extent along one axis."""

    def surface(self, within: FloatArray) -> Surface | None:
        for axis in np.flatnonzero(self.bounds[0] == self.bounds[1]).tolist():
            if (region := self.footprint(axis, within)) is not None:
                return Surface.flat(region, axis, self.bounds[0, axis])
        return None

    def boundary(self, within: FloatArray) -> Surface | None:
        if sheet := self.surface(within):
            return sheet
        for axis in range(3):
            if (region := self.footprint(axis, within)) is not None:
                ends = self.finite_bounds(within)[:, axis]
                lids = [Surface.flat(region, axis, end).triangles for end in ends]
                walls = band(*(np.insert(regions.edges(region), axis, end, axis=2) for end in ends))
                return Surface(np.concatenate([*lids, walls]))
        return None
