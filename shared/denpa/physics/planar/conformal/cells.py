"""Cells of metal and staves of vias, and the currents that join them.

A cell has four corners and the coordinates u and t, from 0 to 1. u runs from corner 0 to 1, and from 3 to 2. The depth
from side 0 (corners 0 and 1) to side 2 is t to some `power`, and charge and current are even in u and t. So power 1
gives rooftops, and power 2 rooftops with the 1/√distance singularity along side 0. Power 0 marks a triangle, whose
corners 0 and 1 coincide and whose currents are Rao, Wilton and Glisson's.

A stave is one flat face of a via within one layer. Its current is upright, and linear between its two ends.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.planar.axis import EDGE_REACH

if TYPE_CHECKING:
    from scipy.sparse import csr_array

TOUCHING = 2e-8
"""Points closer than this share of the box coincide."""
_STEEPEST_POWER = 8


class Cells(NamedTuple):
    corners: FloatArray
    """(cell, 4, 2)"""
    power: FloatArray
    level: IntArray
    is_open: BoolArray
    """(cell, 4): whether current may pass each side."""

    @classmethod
    def of(cls, corners: FloatArray, level: int, power: FloatArray | float = 1.0) -> "Cells":
        powers = np.broadcast_to(np.asarray(power, float), len(corners))
        is_open = np.ones((len(corners), 4), bool)
        is_open[:, 0] = powers == 1
        return cls(corners.reshape(-1, 4, 2), powers, np.full(len(corners), level), is_open)

    @classmethod
    def triangles(cls, corners: FloatArray, level: int) -> "Cells":
        """From (triangle, 3, 2). u runs along the longest side."""
        opposite = np.linalg.norm(np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1), axis=2)
        order = (opposite.argmax(axis=1)[:, None] + [0, 0, 1, 2]) % 3
        return cls.of(np.take_along_axis(corners, order[..., None], axis=1), level, 0.0)

    @classmethod
    def joined(cls, parts: list["Cells"]) -> "Cells":
        return cls(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))

    @property
    def sides(self) -> FloatArray:
        """(cell, side, end, 2)"""
        return np.stack([self.corners, np.roll(self.corners, -1, axis=1)], axis=2)

    @property
    def depths(self) -> FloatArray:
        """The mean distance of side 2 from the line of side 0; for quadrilaterals."""
        run = self.corners[:, 1] - self.corners[:, 0]
        rise = (self.corners[:, 2] + self.corners[:, 3]) / 2 - self.corners[:, 0]
        return np.asarray(np.abs(cross(run, rise)) / np.maximum(np.linalg.norm(run, axis=1), 1e-100))


class Staves(NamedTuple):
    ends: FloatArray
    """(stave, 2, 2): seen from above."""
    layer: IntArray


def cross(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])


def edge_power(depth: FloatArray, thickness: float) -> FloatArray:
    """The power that puts the charge of a cell at an edge as far in, on average, as metal this thick has it."""
    if thickness == 0:
        return np.full(len(depth), 2.0)
    beyond = EDGE_REACH * thickness / depth
    on_side = np.sqrt(beyond / (1 + beyond))
    mean = (1 + beyond) * (1 - on_side**3) / 3 - beyond * (1 - on_side)
    return np.asarray(np.clip(1 / np.maximum(mean, 1e-9) - 1, 2, _STEEPEST_POWER))


@dataclass(frozen=True, eq=False)
class Mesh:
    """Sides are numbered four to a cell, and then top and bottom for each stave."""

    size: tuple[float, float]
    cells: Cells
    """In the order of their levels."""
    staves: Staves
    """In the order of their layers."""
    pieces: tuple[int, ...]
    """How many layers each of the board's is cut into, so that long vias have several staves."""
    planes: tuple[int, ...]
    """For each level, the number of such layers above it."""

    @property
    def unknowns(self) -> int:
        return int(self.flux.shape[1])

    @property
    def first_stave_side(self) -> int:
        return 4 * len(self.cells.level)

    @cached_property
    def flux(self) -> "csr_array":
        """(side, unknown): the current that leaves by each side. Unknowns are in the order of their cells."""
        from scipy.sparse import csr_array

        segments = np.concatenate([self.cells.sides.reshape(-1, 2, 2), np.repeat(self.staves.ends, 2, axis=0)])
        planes = np.concatenate(
            [np.repeat(np.take(self.planes, self.cells.level), 4), (self.staves.layer[:, None] + [0, 1]).ravel()]
        )
        is_open = np.concatenate([self.cells.is_open.ravel(), np.ones(2 * len(self.staves.layer), bool)])
        tolerance = TOUCHING * max(self.size)
        is_grounded = is_open & (on_walls(segments, self.size) | np.isin(planes, [0, sum(self.pieces)]))
        inner = np.flatnonzero(is_open & ~is_grounded)
        pairs = inner[_junctions(segments[inner], planes[inner], tolerance)]
        leaves = np.concatenate([pairs[:, 0], np.flatnonzero(is_grounded)])
        number = np.argsort(np.argsort(leaves, kind="stable"))
        signs = np.concatenate([np.ones(len(leaves)), -np.ones(len(pairs))])
        places = np.concatenate([leaves, pairs[:, 1]]), np.concatenate([number, number[: len(pairs)]])
        return csr_array((signs, places), shape=(len(segments), len(leaves)))


def on_walls(segments: FloatArray, size: tuple[float, float]) -> BoolArray:
    """Whether each of the segments (..., 2, 2) lies along a wall."""
    tolerance = TOUCHING * max(size)
    near, far = (np.abs(segments - wall).max(axis=-2) < tolerance for wall in (0, np.array(size)))
    return np.asarray((near | far).any(axis=-1))


def overlaps(first: FloatArray, second: FloatArray, tolerance: float) -> tuple[IntArray, FloatArray]:
    """The pairs (pair, 2) of segments, one from each list, that run along one another, and for what length."""
    tree = shapely.STRtree(shapely.linestrings(second))
    pairs = tree.query(shapely.linestrings(first), predicate="dwithin", distance=tolerance).T
    ours, theirs = first[pairs[:, 0]], second[pairs[:, 1]]
    is_shorter = np.linalg.norm(np.diff(ours, axis=1), axis=2) < np.linalg.norm(np.diff(theirs, axis=1), axis=2)
    long, short = np.where(is_shorter[..., None], theirs, ours), np.where(is_shorter[..., None], ours, theirs)
    length = np.linalg.norm(long[:, 1] - long[:, 0], axis=1)
    direction, offsets = ((long[:, 1] - long[:, 0]) / length[:, None])[:, None], short - long[:, :1]
    shared = np.ptp(np.clip((offsets * direction).sum(axis=2), 0, length[:, None]), axis=1)
    kept = (np.abs(cross(direction, offsets)).max(axis=1) < tolerance) & (shared > 3 * tolerance)
    return pairs[kept], shared[kept]


def _junctions(segments: FloatArray, planes: IntArray, tolerance: float) -> IntArray:
    """(junction, 2): pairs of sides, the lower number first, whose currents are independent and join all that touch.

    Sides need not match end to end, which lets feeds, parts and vias keep meshes of their own.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    pairs, shared = overlaps(segments, segments, tolerance)
    kept = (pairs[:, 0] < pairs[:, 1]) & (planes[pairs[:, 0]] == planes[pairs[:, 1]])
    indices = pairs[kept].T.astype(np.int32)
    forest = minimum_spanning_tree(coo_array((1 / shared[kept], tuple(indices)), shape=(len(segments),) * 2))
    return np.sort(np.transpose(forest.nonzero()), axis=1)
