"""Solids bounded by triangles, as an STL file gives them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.geometry.base import Coordinates, Solid
from denpa.physics.geometry.rays import Rays
from denpa.physics.geometry.regions import Region
from denpa.physics.geometry.shells import Shells, area_normals
from denpa.physics.geometry.surface import Surface, Triangulated, level_planes, shadow

_WALL_PROBES = 400
_WALL_SHARE = 0.2  # Of the slanted area. Less than this may be no more than the rims of a thick body.
_NESTING_PROBES = (8, 2000)


@dataclass(frozen=True, eq=False)
class Polyhedron(Triangulated):
    """The union of the bodies that closed shells of triangles bound, less their cavities. A flat one is a sheet.

    A point is inside if the shells wind round it. A cavity is a shell wholly within another that faces inwards, or
    whose triangles face both ways. Any other shell is a body, whichever way it faces.
    """

    known_shells: Shells | None = None
    """Those of `triangles`, if they have been found already."""

    @property
    def is_flat(self) -> bool:
        return bool(self._size.min() <= 1e-7 * self._size.max())

    @cached_property
    def open_edges(self) -> int:
        """How many edges border a hole in the surface."""
        return len(Shells(self.triangles).rim)

    @cached_property
    def _normals(self) -> FloatArray:
        return area_normals(self.triangles)

    @cached_property
    def _is_level(self) -> BoolArray:
        """Shape (n, 3): whether a triangle is normal to an axis."""
        return np.asarray(np.ptp(self.triangles, axis=1) <= 1e-7 * self._size.max())

    @cached_property
    def _sheet(self) -> Surface:
        """A flat one tiled anew, so that its rim is right even where its triangles overlap."""
        axis = self._axes[2]
        return Surface.flat(shadow(self.triangles, axis), axis, self.bounds[:, axis].mean())

    def faces(self, axis: int) -> list[float]:
        """Largest first. Those of a flat one include the parts of its rim that follow the axes."""
        if self.is_flat and axis != self._axes[2]:
            return self._sheet.faces(axis)
        return level_planes(self.triangles, np.abs(self._normals[:, axis]), axis)

    def rounding(self, axis: int) -> float:
        if self.is_flat:
            is_square = axis == self._axes[2] or math.isinf(self._sheet.rounding(axis))
            return math.inf if is_square else float(np.sort(self._size)[1] / 2)
        slanted = ~self._is_level.any(axis=1) & (np.abs(self._normals[:, axis]) > 1e-9 * self._size.max() ** 2)
        return float(self._size[axis] / 2) if slanted.any() else math.inf

    def has_wall_under(self, thickness: float, is_turned: bool = False) -> bool:
        """Probes that depth to both sides of triangles, which are picked by their area."""
        lengths = np.linalg.norm(self._normals, axis=1)
        areas = np.cumsum(lengths * (is_turned | ~self._is_level.any(axis=1)))
        if not areas[-1]:
            return False
        picked = np.searchsorted(areas, (np.arange(_WALL_PROBES) + 0.5) / _WALL_PROBES * areas[-1])
        middles, steps = self.triangles[picked].mean(axis=1), thickness * self._normals[picked] / lengths[picked, None]
        is_thick = self.contains(list((middles + steps).T)) | self.contains(list((middles - steps).T))
        return bool(1 - is_thick.mean() > _WALL_SHARE)

    @cached_property
    def _axes(self) -> list[int]:
        """Two axes across the rays, then theirs: the one along which the solid is thinnest."""
        return [int(axis) for axis in np.argsort(-self._size, kind="stable")]

    @cached_property
    def _rays(self) -> Rays:
        return Rays(self.triangles, self._axes)

    @cached_property
    def _shells(self) -> Shells:
        return self.known_shells or Shells(self.triangles)

    def _entering(self, outward: IntArray) -> IntArray:
        """1 where a ray enters and -1 where it leaves, if `outward` times each triangle's normal points outwards."""
        return np.asarray(-outward * np.sign(self._normals[:, self._axes[2]]), np.int8)

    @cached_property
    def _weights(self) -> IntArray:
        """What each triangle below a point adds to its count of the bodies round it."""
        if self.is_flat or (outward := self._shells.outward) is None:
            return np.ones(len(self.triangles), np.int8)
        return self._entering(np.where(self._is_cavity[self._shells.labels], -outward, outward))

    @cached_property
    def _depths(self) -> IntArray:
        """For each shell, how many others hold all of it."""
        shells, lengths = self._shells, np.linalg.norm(self._normals, axis=1)
        if shells.count == 1 or shells.outward is None:
            return np.zeros(shells.count, int)
        depths = np.full(shells.count, np.iinfo(np.int8).max)
        # A few probes show that most shells lie within no other, and only the rest need many.
        for probes_per_shell in _NESTING_PROBES:
            open_to_doubt = np.flatnonzero((lengths > 1e-12 * lengths.max()) & (depths[shells.labels] > 1))
            open_to_doubt = open_to_doubt[np.argsort(shells.labels[open_to_doubt], kind="stable")]
            _, firsts, counts = np.unique(shells.labels[open_to_doubt], return_index=True, return_counts=True)
            shares = np.arange(probes_per_shell) / probes_per_shell
            picked = open_to_doubt[np.unique(firsts[:, None] + np.outer(counts, shares).astype(int))]
            inwards = self._normals[picked] * (-shells.outward[picked] / lengths[picked])[:, None]
            probes = self.triangles[picked].mean(axis=1) + 1e-6 * self._size.max() * inwards
            u, v, heights = probes.T[self._axes]
            around = self._rays.count_below(u, v, heights, self._entering(shells.outward))
            np.minimum.at(depths, shells.labels[picked], around)
        return np.asarray(np.maximum(depths - 1, 0))

    @cached_property
    def _is_cavity(self) -> BoolArray:
        facing = self._shells.facing
        return np.where(facing == 0, self._depths % 2 == 1, (facing < 0) & (self._depths > 0))

    @property
    def swallowed_shells(self) -> int:
        """How many shells lie within a body and face outwards, so that they add nothing to it."""
        if self.is_flat:
            return 0
        is_body = ~self._is_cavity & (self._depths > 0) & (self._shells.volumes > 0)
        return int(np.sum(is_body & ((self._depths % 2 == 1) | ~self._is_cavity.any())))

    @property
    def is_orientable(self) -> bool:
        """If not, a point is inside where a ray crosses an odd number of triangles, so overlaps become holes."""
        return self.is_flat or self._shells.outward is not None

    def contains(self, points: Coordinates) -> BoolArray:
        u, v, heights = (points[axis] for axis in self._axes)
        if self.is_flat:
            covered = self._rays.count_below(u, v, np.array(np.inf), self._weights) != 0
            return np.broadcast_to(covered, np.broadcast_shapes(covered.shape, heights.shape))
        count = self._rays.count_below(u, v, heights, self._weights)
        return np.asarray(count > 0 if self.is_orientable else count % 2 == 1)

    def footprint(self, axis: int, within: FloatArray) -> Region | None:
        is_upright = np.abs(self._normals[:, axis]) <= 1e-6 * np.linalg.norm(self._normals, axis=1)
        on_ends = np.abs(self.triangles[:, :1, axis] - self.bounds[:, axis]) <= 1e-7 * self._size.max()
        is_lid = self._is_level[:, axis] & on_ends.any(axis=1)
        return shadow(self.triangles[is_lid & on_ends[:, 0]], axis) if (is_upright | is_lid).all() else None

    def surface(self, within: FloatArray) -> Surface | None:
        return self._sheet if self.is_flat else None

    def boundary(self, within: FloatArray) -> Surface | None:
        return self._sheet if self.is_flat else Surface(self.triangles)


def solids_of(triangles: FloatArray) -> list[Solid]:
    """What a soup of triangles (n, 3, 3) holds: its closed bodies as one solid, and then its open surfaces as sheets.

    The sheets in each plane normal to an axis are one flat `Polyhedron`, and all others one `Surface`.
    """
    if (whole := Polyhedron(triangles)).is_flat:
        return [whole]
    shells = Shells(triangles)
    if not shells.is_sheet.any():
        return [Polyhedron(triangles, shells)]
    is_left = shells.is_sheet[shells.labels]
    solids: list[Solid] = [] if is_left.all() else [Polyhedron(triangles[~is_left])]
    is_left &= shells.is_distinct
    for axis in range(3):
        low, high = np.full(shells.count, np.inf), np.full(shells.count, -np.inf)
        np.minimum.at(low, shells.labels, triangles[..., axis].min(axis=1))
        np.maximum.at(high, shells.labels, triangles[..., axis].max(axis=1))
        is_level = is_left & (high - low <= 1e-7 * np.ptp(whole.bounds, axis=0).max())[shells.labels]
        for place in np.unique(low[shells.labels[is_level]]):
            sheet = triangles[is_level & (low[shells.labels] == place)]
            sheet[..., axis] = place
            solids.append(Polyhedron(sheet))
        is_left &= ~is_level
    return [*solids, Surface(triangles[is_left])] if is_left.any() else solids
