"""Rows of thin quadrilaterals along the free edges of a polygon. The outermost carries the edge singularity."""

from typing import NamedTuple

import numpy as np
import shapely

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.planar.conformal.cells import cross
from denpa.physics.planar.conformal.contour import Loop, least_at_points, polygon_of

_MOST_ROWS = 8
_LONGEST_MITRE = 2.5
_SLIDING_TURN = np.radians(25)
"""Where a free edge meets a contact with a sharper turn than this, the rows end on the contact."""
_SHRINK = 0.75
_ATTEMPTS = 60


class MeshFailure(ValueError):
    """An outline could not be meshed. The argument is a point (x, y) near the trouble."""


class Rim(NamedTuple):
    outermost: FloatArray
    """(cell, 4, 2), with side 0 on the edge."""
    inner: FloatArray
    """(cell, 4, 2)"""
    core: list[Loop]
    """What is left inside."""


class Depths(NamedTuple):
    """For each edge of a loop."""

    first: FloatArray
    """Wanted for the outermost row."""
    most: FloatArray
    """Allowed for all rows together."""


def rim_of(loops: list[Loop], depths: list[Depths], growth: float) -> Rim:
    """Each row is `growth` times as deep as the one before. Rows are made shallower wherever they would collide."""
    ladders = [_Ladder(loop, each, growth) for loop, each in zip(loops, depths, strict=True)]
    for attempt in range(_ATTEMPTS):
        troubles = [ladder.folded() for ladder in ladders]
        if not any(trouble.any() for trouble in troubles):
            cores = [ladder.core() for ladder in ladders]
            if polygon_of(cores).is_valid:
                outermost, inner = (np.concatenate(each) for each in zip(*map(_Ladder.cells, ladders), strict=True))
                return Rim(outermost, inner, cores)
            troubles = _collisions(ladders)
            if attempt > _ATTEMPTS / 2 or not any(trouble.any() for trouble in troubles):
                troubles = [np.ones_like(trouble) for trouble in troubles]
        for ladder, trouble in zip(ladders, troubles, strict=True):
            ladder.shrink(trouble)
    raise MeshFailure(loops[0].points[0])


class _Ladder:
    """The rays that run inwards from the points of one loop, and the rungs between them."""

    _rows: IntArray
    _depths: FloatArray

    def __init__(self, loop: Loop, depths: Depths, growth: float) -> None:
        self.loop, free = loop, ~loop.is_contact
        first, most, length = (least_at_points(np.where(free, each, np.inf)) for each in (*depths, loop.lengths))
        has_ray = free | np.roll(free, 1)
        self._first, self._most = np.where(has_ray, first, 0), np.where(has_ray, most, 0)
        self._steps = growth ** np.arange(_MOST_ROWS)
        # A row that is deeper than its cells are long is better left to triangles.
        self._is_slender = self._first[:, None] * self._steps <= 0.7 * length[:, None]

        after, before, turns = loop.normals, np.roll(loop.normals, 1, axis=0), loop.turns
        mitres = (after + before) / np.maximum(1 + np.cos(turns), 1e-9)[:, None]
        stretch = np.maximum(np.linalg.norm(mitres, axis=1) / _LONGEST_MITRE, 1)
        self._rays = mitres / np.where(turns < 0, stretch, 1)[:, None]
        self._slides = (free != np.roll(free, 1)) & (turns > _SLIDING_TURN)
        for point in np.flatnonzero(free != np.roll(free, 1)):
            normal, contact = (after[point], point - 1) if free[point] else (before[point], point)
            self._rays[point] = normal
            if self._slides[point]:
                sine = np.sin(turns[point])
                self._rays[point] = loop.directions[contact] * (-1 if free[point] else 1) / sine
                self._most[point] = min(self._most[point], 0.45 * loop.lengths[contact] * sine)
        self.shrink(np.zeros(len(free), bool))

    def shrink(self, edges: BoolArray) -> None:
        """Make the rows shallower at both ends of these edges."""
        if edges.any():
            own = self._depths[np.arange(len(edges)), np.maximum(self._rows, np.roll(self._rows, 1))]
            self._most = np.where(edges | np.roll(edges, 1), _SHRINK * own, self._most)
        depths = np.minimum(self._first, self._most)[:, None] * np.cumsum(self._steps)
        rows = np.maximum(((depths <= self._most[:, None]) & self._is_slender).sum(axis=1), 1)
        self._rows = np.where(self.loop.is_contact, 0, np.minimum(rows, np.roll(rows, -1)))
        self._depths = np.pad(depths, ((0, 0), (1, 0)))
        self._nodes = self.loop.points[:, None] + self._depths[..., None] * self._rays[:, None]

    def outline(self) -> FloatArray:
        """(edge, 4, 2): all the rows of each edge as one quadrilateral."""
        every = np.arange(len(self._rows))
        following = np.roll(every, -1)
        inner = self._nodes[following, self._rows], self._nodes[every, self._rows]
        return np.stack([self.loop.points, self.loop.points[following], *inner], axis=1)

    def folded(self) -> BoolArray:
        """The edges whose rows are not convex, or narrow almost to a point."""
        sides = np.roll(self.outline(), -1, axis=1) - self.outline()
        is_convex = (cross(sides, np.roll(sides, -1, axis=1)) > 0).all(axis=1)
        is_wide = -(sides[:, 0] * sides[:, 2]).sum(axis=1) > 0.15 * self.loop.lengths**2
        return np.asarray(~(is_convex & is_wide) & ~self.loop.is_contact)

    def cells(self) -> tuple[FloatArray, FloatArray]:
        edge, row = np.nonzero(np.arange(_MOST_ROWS) < self._rows[:, None])
        following = (edge + 1) % len(self._rows)
        places = (edge, row), (following, row), (following, row + 1), (edge, row + 1)
        corners = np.stack([self._nodes[place] for place in places], axis=1)
        return corners[row == 0], corners[row > 0]

    def core(self) -> Loop:
        points, is_contact = [], []
        for point, (before, after) in enumerate(zip(np.roll(self._rows, 1).tolist(), self._rows.tolist(), strict=True)):
            step = 1 if after >= before else -1
            rows = [max(before, after)] if self._slides[point] else list(range(before, after + step, step))
            points += [self._nodes[point, row] for row in rows]
            is_contact += [False] * (len(rows) - 1) + [after == 0]
        return Loop(np.array(points), np.array(is_contact))


def _collisions(ladders: list[_Ladder]) -> list[BoolArray]:
    """For each loop, the edges whose rows reach another's, or a contact that they do not end on."""
    counts = [len(ladder.loop.points) for ladder in ladders]
    starts = np.repeat(np.cumsum([0, *counts[:-1]]), counts)
    following = starts + np.concatenate([np.roll(np.arange(count), -1) for count in counts])
    outlines = np.concatenate([ladder.outline() for ladder in ladders])
    is_contact = np.concatenate([ladder.loop.is_contact for ladder in ladders])
    shapes = np.where(is_contact, shapely.linestrings(outlines[:, :2]), shapely.polygons(outlines))
    first, second = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    is_neighbour = (first == second) | (following[first] == second) | (following[second] == first)
    # Outlines that only touch at a corner, as diagonal pixels do, are not parted by shallower rows.
    shares_a_point = (outlines[first, :2, None] == outlines[second, None, :2]).all(axis=3).any(axis=(1, 2))
    trouble = np.isin(np.arange(len(shapes)), first[~is_neighbour & ~shares_a_point]) & ~is_contact
    return np.split(trouble, np.cumsum(counts)[:-1])
