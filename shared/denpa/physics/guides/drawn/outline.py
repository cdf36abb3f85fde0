"""A cross-section as regions: the space that holds the wave, the dielectrics in it, and the walls round it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.geometry import regions
from denpa.physics.geometry.regions import Region

ROOM = 30
"""Round an open guide, in sizes of its drawing. The cells grow geometrically there, so it costs few."""
SHARP = 0.35
"""A turn of an outline by more radians than this is an edge, and no part of a curve."""
_HAIR = 1e-7  # Of the drawing's size.


@dataclass(frozen=True, eq=False)
class Sides:
    """The straight sides of a region's loops, each with the region on its left."""

    ends: FloatArray
    """Shape (sides, start and end, 2)."""
    following: IntArray

    @classmethod
    def of(cls, region: Region) -> "Sides":
        tidy = shapely.orient_polygons(shapely.simplify(region, 0))
        rings = shapely.get_rings(shapely.get_parts(tidy))
        loops = [regions.loop_edges(shapely.get_coordinates(ring)[:-1]) for ring in rings]
        firsts = np.cumsum([0, *map(len, loops)])
        following = [first + np.roll(np.arange(len(loop)), -1) for first, loop in zip(firsts, loops, strict=False)]
        return cls(np.concatenate(loops), np.concatenate(following))

    @cached_property
    def lengths(self) -> FloatArray:
        return np.asarray(np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1))

    @cached_property
    def normals(self) -> FloatArray:
        """Out of the region."""
        return np.asarray((self.ends[:, 1] - self.ends[:, 0])[:, ::-1] * [1, -1] / self.lengths[:, None])

    @cached_property
    def is_level(self) -> BoolArray:
        """Which run along x or y."""
        return np.asarray(np.abs(self.normals).min(axis=1) < 1e-9)

    @cached_property
    def preceding(self) -> IntArray:
        return np.argsort(self.following)

    @cached_property
    def turns(self) -> FloatArray:
        """At the end of each side, in radians: negative where the outside juts into the region."""
        directions = self.normals @ [1, 1j]
        return np.asarray(np.angle(directions[self.following] / directions))


@dataclass(frozen=True, eq=False)
class Drawing:
    """Materials are numbered, and 0 is the background's."""

    space: Region
    fillings: list[tuple[Region, int]]
    """What covers the background in the space. A region may reach into the metal."""
    metals: list[tuple[Region, int]]
    frame: FloatArray
    """Shape (2, 2): the corners of all that is meshed."""
    far: BoolArray
    """Shape (2, 2): which sides of the frame stand for open space. The others touch the walls."""
    other_spaces: int
    """How many more closed spaces the metal makes."""

    @property
    def is_open(self) -> bool:
        return bool(self.far.any())

    @cached_property
    def walls(self) -> Sides:
        return Sides.of(self.space)

    def is_far(self, points: FloatArray) -> BoolArray:
        """Which points (..., 2) lie on the frame of an open guide."""
        return np.asarray(((points[..., None, :] == self.frame) & self.far).any(axis=(-2, -1)))

    @cached_property
    def wall_materials(self) -> IntArray:
        """Of each side of the space; -1 on the frame of an open guide."""
        walls = self.walls
        middles = walls.ends.mean(axis=1)
        behind = middles + _HAIR * np.ptp(self.core, axis=0).max() * walls.normals
        found = np.zeros(len(behind), int)
        for region, material in self.metals:
            found[shapely.contains_xy(region, *behind.T)] = material
        return np.where(self.is_far(middles), -1, found)

    @cached_property
    def borders(self) -> list[Sides]:
        """The walls, and then the sides of each dielectric."""
        inside = [regions.intersection(region, self.space) for region, _ in self.fillings]
        return [self.walls, *(Sides.of(region) for region in inside if not region.is_empty)]

    @cached_property
    def core(self) -> FloatArray:
        """Shape (2, 2): the box round all corners and faces. Along an axis with none, it is the frame's middle."""
        places = np.concatenate([sides.ends[:, 0] for sides in self.borders]).T
        near = [own[~np.isin(own, self.frame[self.far[:, axis], axis])] for axis, own in enumerate(places)]
        spans = [
            (own.min(), own.max()) if len(own) else [ends.mean()] * 2
            for own, ends in zip(near, self.frame.T, strict=True)
        ]
        return np.transpose(spans)

    def depths(self, sides: Sides, sense: int) -> FloatArray:
        """How far it is from the middle of each side to the next border: outwards for a `sense` of 1, or inwards."""
        return self._to_next(sides, sense, self.borders)

    @cached_property
    def gaps(self) -> FloatArray:
        """From each side of the space across to the next."""
        return self._to_next(self.walls, -1, [self.walls])

    @cached_property
    def metal_thicknesses(self) -> FloatArray:
        """Behind each side of the space. Touching metals count as one."""
        return self._to_next(
            self.walls,
            1,
            [Sides.of(regions.union(region for region, _ in self.metals))] if self.metals else [self.walls],
        )

    def _to_next(self, sides: Sides, sense: int, borders: Sequence[Sides]) -> FloatArray:
        lines = np.concatenate([shapely.linestrings(own.ends) for own in borders])
        reach, middles = 2 * np.ptp(self.frame, axis=0).max(), sides.ends.mean(axis=1)
        hair = _HAIR * np.ptp(self.core, axis=0).max()
        rays = shapely.linestrings(middles[:, None] + sense * np.array([[hair], [reach]]) * sides.normals[:, None])
        ray, line = shapely.STRtree(lines).query(rays, "intersects")
        distances = shapely.distance(shapely.points(middles[ray]), shapely.intersection(rays[ray], lines[line]))
        found = np.full(len(rays), reach)
        # A ray may set out along another border, which is no narrow place.
        np.fmin.at(found, ray, np.where(distances > 2 * hair, distances, reach))
        return found


def _endless(region: Region, window: FloatArray, frame: FloatArray) -> Region:
    """Cut to the window, with whatever reaches a side of it drawn straight on to the frame."""
    for axis in (0, 1):
        limits = np.where(np.isfinite(window), window, frame)
        region = regions.intersection(region, regions.rectangle(*limits.T))
        parts, sides = [region], regions.edges(region) if not region.is_empty else np.zeros((0, 2, 2))
        for side in (0, 1):
            hair = _HAIR * np.ptp(limits[:, axis])
            for ends in sides[(np.abs(sides[..., axis] - window[side, axis]) < hair).all(axis=1)]:
                spans = [sorted((ends[0, axis], frame[side, axis])), sorted(ends[:, 1 - axis])]
                parts.append(regions.rectangle(*spans[:: 1 - 2 * axis]))
        region, window = regions.union(parts), np.where(np.arange(2) == axis, frame, window)
    return region


def make_drawing(shapes: Sequence[tuple[Region, int]], is_metal: Sequence[bool], window: FloatArray) -> Drawing | None:
    """From regions with their materials, the later covering the earlier. `None` if all is metal.

    `window` has the shape (2, 2), and is infinite where none is given. If the metal encloses a space, the guide is
    that space, or the largest of them.
    """
    extent = regions.bounds(regions.union(region for region, _ in shapes))
    extent = np.where(np.isfinite(window), window, extent)
    frame = extent + np.array([[-ROOM], [ROOM]]) * np.ptp(extent, axis=0).max()
    whole = regions.rectangle(*frame.T)
    drawn = [whole, *(_endless(region, window, frame) for region, _ in shapes)]
    parts = list(zip(regions.visible_parts(drawn), [0, *(material for _, material in shapes)], strict=True))
    metals = [(region, material) for region, material in parts if is_metal[material] and not region.is_empty]
    if all(is_metal[material] or region.is_empty for region, material in parts):
        return None
    spaces = shapely.get_parts(regions.difference(whole, regions.union(region for region, _ in metals)))
    closed = [own for own in spaces if not (regions.bounds(own) == frame).any()]
    if closed:
        space = regions.as_region(max(closed, key=lambda own: own.area))
    else:  # What lies behind an endless ground, with nothing in it, is left out.
        corners = [len(shapely.get_coordinates(shapely.simplify(own, 0))) for own in spaces]
        contents = [sum(own.intersection(region).area > 0 for region, _ in parts) for own in spaces]
        space = regions.as_region(spaces[np.argmax(np.add(corners, contents))])
    fillings = [(region, material) for region, material in parts if material and not is_metal[material]]
    bounds = regions.bounds(space)
    drawing = Drawing(space, fillings, metals, bounds, bounds == frame, max(len(closed) - 1, 0))
    if not (drawing.is_open and (size := np.ptp(drawing.core, axis=0).max())):
        return drawing
    # Only now is it known how small the part is that does not go on for ever.
    frame = np.clip(drawing.core + np.array([[-ROOM], [ROOM]]) * size, *bounds)
    frame = np.where(drawing.far, frame, bounds)
    return replace(drawing, space=regions.as_region(space.intersection(shapely.box(*frame.ravel()))), frame=frame)
