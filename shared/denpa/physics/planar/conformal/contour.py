"""The outlines of metal as the mesher sees them: rid of slivers, and with curves in as few pieces as will do."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.planar.conformal.cells import cross, overlaps

CORNER = np.radians(20)
"""A sharper turn is a corner."""
_SLIVER = 0.02
"""An edge at a corner is dropped if it is shorter than this share of the metal and the gap beside it."""
_LARGEST_TURN = np.radians(30)
_SAGITTA = 0.025
"""How far a chord may lie from its curve, as a share of the metal or gap beside it."""
_FACING = 0.7
_OBLIQUE = 3.0


class Loop(NamedTuple):
    """A closed outline with the metal on its left. Edge i runs from point i to the next."""

    points: FloatArray
    is_contact: BoolArray
    """For each edge: whether current passes it, into a wall, a feed, a via or a part."""

    @classmethod
    def of(cls, points: FloatArray, contacts: FloatArray, tolerance: float) -> "Loop":
        """With points added where the segments `contacts` (n, 2, 2) begin and end along it."""
        points = points[np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1) > 4 * tolerance]
        plain = cls(points, np.zeros(len(points), bool))
        if len(points) < 3:
            return plain
        pairs, _ = overlaps(plain.edges, contacts, tolerance)
        edge, ends = np.repeat(pairs[:, 0], 2), contacts[pairs[:, 1]].reshape(-1, 2)
        along = ((ends - points[edge]) * plain.directions[edge]).sum(axis=1)
        is_within = (along > 4 * tolerance) & (along < plain.lengths[edge] - 4 * tolerance)
        places = np.unique(np.concatenate([plain.arc[:-1], (plain.arc[edge] + along)[is_within]]))
        noded = plain.at(places[np.diff(places, prepend=-np.inf) > 2 * tolerance])
        pairs, shared = overlaps(noded.edges, contacts, tolerance)
        return noded._replace(is_contact=np.bincount(pairs[:, 0], shared, len(noded.points)) > noded.lengths / 2)

    @property
    def edges(self) -> FloatArray:
        return np.stack([self.points, np.roll(self.points, -1, axis=0)], axis=1)

    @property
    def lengths(self) -> FloatArray:
        return np.asarray(np.linalg.norm(np.roll(self.points, -1, axis=0) - self.points, axis=1))

    @property
    def arc(self) -> FloatArray:
        """The distance along the loop of each point, and then of the first again."""
        return np.concatenate([[0], np.cumsum(self.lengths)])

    @property
    def directions(self) -> FloatArray:
        return np.asarray((np.roll(self.points, -1, axis=0) - self.points) / self.lengths[:, None])

    @property
    def normals(self) -> FloatArray:
        """Into the metal."""
        return np.asarray(self.directions[:, ::-1] * [-1, 1])

    @property
    def turns(self) -> FloatArray:
        """At each point, in radians; positive where the metal is convex."""
        after = self.directions
        before = np.roll(after, 1, axis=0)
        return np.asarray(np.arctan2(cross(before, after), (before * after).sum(axis=1)))

    @property
    def is_pinned(self) -> BoolArray:
        return np.asarray(self.is_contact | np.roll(self.is_contact, 1))

    def at(self, places: FloatArray) -> "Loop":
        """The loop through the points at these ascending distances along this one."""
        arc = self.arc
        points = [np.interp(places, arc, np.append(values, values[0])) for values in self.points.T]
        middles = (places + np.append(places[1:], arc[-1])) / 2
        return Loop(np.transpose(points), self.is_contact[np.searchsorted(arc, middles) - 1])


class Room:
    """Measures the metal behind the edges of one level, and the gap in front of them, up to `reach`."""

    def __init__(self, edges: FloatArray, reach: float) -> None:
        self._edges, self._reach = edges, reach
        self._tree = shapely.STRtree(shapely.linestrings(edges))

    def beside(self, loop: Loop, share: float = 0.5) -> tuple[FloatArray, FloatArray]:
        """The width and the gap at this share of each edge's length."""
        feet = loop.points + share * loop.lengths[:, None] * loop.directions
        return self.ahead(feet, loop.normals), self.ahead(feet, -loop.normals)

    def narrowest(self, loop: Loop) -> FloatArray:
        return np.asarray(np.minimum(*self.beside(loop)))

    def ahead(self, feet: FloatArray, directions: FloatArray) -> FloatArray:
        """The distance to the first edge that each ray meets. One that it meets aslant counts as farther."""
        ray, edge = self._tree.query(shapely.linestrings(np.stack([feet, feet + self._reach * directions], axis=1)))
        offset, run = self._edges[edge, 0] - feet[ray], self._edges[edge, 1] - self._edges[edge, 0]
        sine = cross(directions[ray], run)
        sine = np.where(sine == 0, 1e-100, sine)
        distance, share = cross(offset, run) / sine, cross(offset, directions[ray]) / sine
        is_hit = (distance > 1e-9 * self._reach) & (np.abs(share - 0.5) <= 0.5 + 1e-9)
        distance *= np.where(np.abs(sine) > _FACING * np.linalg.norm(run, axis=1), 1, _OBLIQUE)
        found = np.full(len(feet), self._reach)
        np.minimum.at(found, ray[is_hit], distance[is_hit])
        return found


def least_at_points(of_edges: FloatArray) -> FloatArray:
    return np.asarray(np.minimum(of_edges, np.roll(of_edges, 1)))


def polygon_of(loops: Sequence[Loop]) -> shapely.Polygon:
    return shapely.Polygon(loops[0].points, [loop.points for loop in loops[1:]])


def simplified(loops: list[Loop], room: Room, refinement: float) -> list[Loop]:
    """The loops of one polygon, the outer one first, with fewer points if that leaves it a valid one."""
    for caution in (1, 2, 4):
        simpler = [with_few_chords(_without_slivers(loop, room, caution), room, refinement * caution) for loop in loops]
        if all(len(loop.points) > 2 for loop in simpler) and polygon_of(simpler).is_valid:
            return simpler
    return loops


def _without_slivers(loop: Loop, room: Room, caution: float) -> Loop:
    """Shrink tiny edges at corners to points, and drop points at which nothing happens."""
    for _ in range(8):
        is_idle = (np.abs(loop.turns) < 1e-7) & (loop.is_contact == np.roll(loop.is_contact, 1))
        loop = Loop(loop.points[~is_idle], loop.is_contact[~is_idle])
        scale = least_at_points(room.narrowest(loop))
        is_corner, pinned = np.abs(loop.turns) > CORNER, loop.is_pinned
        is_tiny = loop.lengths < _SLIVER / caution * np.minimum(scale, np.roll(scale, -1))
        is_tiny &= (is_corner | np.roll(is_corner, -1)) & ~(pinned & np.roll(pinned, -1))
        # The start of a finely drawn curve is no sliver.
        is_tiny &= ~_is_curve(loop, is_corner)
        is_tiny &= ~np.roll(is_tiny, 1)
        if not is_tiny.any() or len(is_tiny) - is_tiny.sum() < 3:
            break
        share = np.where(pinned, 0, np.where(np.roll(pinned, -1), 1, 0.5)) * np.where(is_tiny, loop.lengths, 0)
        points = loop.points + share[:, None] * loop.directions
        points = np.where(np.roll(is_tiny, 1)[:, None], np.roll(points, 1, axis=0), points)
        loop = Loop(points[~is_tiny], loop.is_contact[~is_tiny])
    return loop


def _is_curve(loop: Loop, is_corner: BoolArray) -> BoolArray:
    """Edges that run smoothly into one of much the same length."""
    lengths = loop.lengths
    before = ~is_corner & (np.roll(lengths, 1) < 3 * lengths)
    return np.asarray(before | ~np.roll(is_corner, -1) & (np.roll(lengths, -1) < 3 * lengths))


def with_few_chords(loop: Loop, room: Room, refinement: float, largest_turn: float = _LARGEST_TURN) -> Loop:
    """Resample finely drawn curves, and move the chords outwards so that the area stays."""
    lengths, turns, arc = loop.lengths, np.abs(loop.turns), loop.arc
    before, scale = np.roll(lengths, 1), least_at_points(room.narrowest(loop))
    longer = np.maximum(lengths, before)
    allowed = np.minimum(largest_turn, np.sqrt(8 * _SAGITTA * scale * turns / longer)) / refinement
    need = turns / np.maximum(allowed, 1e-100)
    is_kept = loop.is_pinned | (need > 0.75) | (longer > np.maximum(3 * np.minimum(lengths, before), scale / 2))
    if is_kept.all():
        return loop
    first = int(is_kept.argmax() if is_kept.any() else loop.points[:, 0].argmin())
    loop = Loop(np.roll(loop.points, -first, axis=0), np.roll(loop.is_contact, -first))
    need, is_kept, arc = np.roll(np.where(is_kept, 0, need), -first), np.roll(is_kept, -first), loop.arc
    # An edge next to a kept point has no turn of its own at that end, and is given its other end's.
    of_edges = (need + np.roll(need, -1)) / np.where(is_kept | np.roll(is_kept, -1), 1, 2)
    needed = np.concatenate([[0], np.cumsum(of_edges + 1e-9)])
    anchors = np.union1d([0, len(need)], np.flatnonzero(is_kept))
    chains, is_new = [], []
    for start, stop in pairwise(anchors):
        # One chord has no point to move, and so could not keep the area.
        count = max(int(np.ceil(needed[stop] - needed[start] - 0.05)), 1 + (needed[stop] - needed[start] > 0.2))
        evenly = np.interp(np.linspace(needed[start], needed[stop], count + 1)[1:-1], needed, arc)
        is_worthwhile = count + 2 < stop - start
        chains.append(np.append(arc[start], evenly) if is_worthwhile else arc[start:stop])
        is_new += [False, *[is_worthwhile] * (len(chains[-1]) - 1)]
    places = np.concatenate(chains)
    is_new[0] = not is_kept[0] and any(is_new)
    return _with_area_of(loop, places, ~np.array(is_new)) if len(places) > 2 else loop


def _with_area_of(loop: Loop, places: FloatArray, is_fixed: BoolArray) -> Loop:
    """The loop through `places` along another, each chord moved by the mean distance of the curve that it cuts off."""
    coarse, arc = loop.at(places), loop.arc
    every = np.union1d(places, arc[:-1])
    chord = np.searchsorted(places, every, side="right") - 1
    pieces = loop.at(every).edges - coarse.points[chord, None]
    outwards = np.bincount(chord, cross(pieces[:, 0], pieces[:, 1])) / (2 * coarse.lengths)
    free_ends = 2 - is_fixed.astype(int) - np.roll(is_fixed, -1)
    wanted = -coarse.normals * (outwards * 2 / np.maximum(free_ends, 1))[:, None]
    cosine = (coarse.normals * np.roll(coarse.normals, 1, axis=0)).sum(axis=1)
    moves = (wanted + np.roll(wanted, 1, axis=0)) / np.maximum(1 + cosine, 1)[:, None]
    return coarse._replace(points=coarse.points + moves * ~is_fixed[:, None])
