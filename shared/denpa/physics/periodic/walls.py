"""The walls of a periodic pattern as smooth pieces, which run on across the borders of the cell."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.polynomial import polynomial
from scipy.spatial import KDTree

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.periodic.cell import SAME_PLACE, right_of

CURVE_DEGREE = 4
LEAST_CORNER = math.radians(8)
_MOST_TURN = math.radians(47)
_MOST_DEVIATION = 3e-4
"""Of a piece from its polynomial, over its length."""
_STRAIGHT = 10
"""Times the usual segment of a curve."""
_SAMPLES = np.linspace(0, 1, 41)
# The polynomials s^i - s, which leave both ends in place.
_BUBBLES = np.eye(CURVE_DEGREE + 1)[2:] - np.eye(CURVE_DEGREE + 1)[1]
_FIT = _BUBBLES.T @ np.linalg.pinv(polynomial.polyval(_SAMPLES, _BUBBLES.T).T)


@dataclass(frozen=True, eq=False)
class Piece:
    """A line of points (n, 2) without corners."""

    points: FloatArray

    @cached_property
    def _distances(self) -> FloatArray:
        return np.cumsum([0.0, *np.hypot(*np.diff(self.points, axis=0).T)])

    @property
    def length(self) -> float:
        return float(self._distances[-1])

    def at(self, shares: FloatArray) -> FloatArray:
        return np.column_stack([np.interp(shares * self.length, self._distances, along) for along in self.points.T])

    @cached_property
    def bulge(self) -> FloatArray:
        """Its departure from its chord, as the coefficients (power, 2) of a polynomial in the share of its length."""
        chord = self.points[0] + np.outer(_SAMPLES, self.points[-1] - self.points[0])
        departure = self.at(_SAMPLES) - chord
        return np.asarray(_FIT @ departure * (np.abs(departure).max() > SAME_PLACE))

    @property
    def is_simple(self) -> bool:
        """Whether it bends little, and its polynomial follows it."""
        chord = self.points[0] + np.outer(_SAMPLES, self.points[-1] - self.points[0])
        deviation = np.abs(chord + polynomial.polyval(_SAMPLES, self.bulge).T - self.at(_SAMPLES)).max()
        return bool(_turns(self.points).sum() < _MOST_TURN and deviation < _MOST_DEVIATION * self.length)

    def split(self, share: float = 0.5) -> list["Piece"]:
        """In two, at a point of the line if one is near."""
        nearest = int(np.abs(self._distances - share * self.length).argmin())
        if 0 < nearest < len(self.points) - 1 and abs(self._distances[nearest] / self.length - share) < 0.02:
            return self.split_at(nearest)
        before = int(np.searchsorted(self._distances, share * self.length))
        return Piece(np.insert(self.points, before, self.at(np.array([share])), axis=0)).split_at(before)

    def split_at(self, point: int) -> list["Piece"]:
        return [Piece(self.points[: point + 1]), Piece(self.points[point:])]

    def simple_pieces(self) -> list["Piece"]:
        if len(self.points) == 2 or self.is_simple:
            return [self]
        lengths = np.diff(self._distances)
        if lengths.max() > _STRAIGHT * np.median(lengths):
            # A straight run between curves is a piece of its own.
            return [piece for half in self.split_at(max(int(lengths.argmax()), 1)) for piece in half.simple_pieces()]
        turned = np.cumsum(turns := _turns(self.points)) - turns / 2
        count = max(math.ceil(turns.sum() / _MOST_TURN), 2)
        middle = 1 + int(np.abs(turned - turns.sum() * (count // 2) / count).argmin())
        return [piece for half in self.split_at(middle) for piece in half.simple_pieces()]


def _turns(points: FloatArray) -> FloatArray:
    """The size of the turn at each inner point."""
    steps = np.diff(points @ [1, 1j])
    return np.abs(np.angle(steps[1:] / steps[:-1]))


def distinct(places: FloatArray) -> tuple[IntArray, FloatArray]:
    """For places (n, 2) in lattice coordinates: which node each is a copy of, and where the nodes lie in the cell."""
    wrapped = places % 1.0 % 1.0
    near = KDTree(wrapped, boxsize=1.0).query_ball_point(wrapped, 3 * SAME_PLACE)
    first, nodes = np.unique([min(others) for others in near], return_inverse=True)
    return nodes, places[first] - np.round(places[first])


def find_walls(
    edges: Sequence[FloatArray],
    differ: Callable[[FloatArray, FloatArray], BoolArray],
    vectors: FloatArray,
    origin: FloatArray,
    sharp: float = 3 * LEAST_CORNER,
) -> tuple[list[Piece], FloatArray]:
    """The pieces, and the sharp corners (n, 2), in the coordinates in which the lattice has these `vectors`.

    Of `edges` in lattice coordinates, those parts are walls whose two sides `differ`. What that is given, and
    what is returned, is counted from `origin`. A corner is sharp if it turns by that angle or more.
    """
    every = np.concatenate(edges)
    for axis in (0, 1):
        every[(np.abs(every[..., axis] - 0.5) < SAME_PLACE).all(axis=1), :, axis] = -0.5
    noded = shapely.get_parts(shapely.union_all(shapely.linestrings(every), grid_size=SAME_PLACE / 100))
    points, line = shapely.get_coordinates(noded, return_index=True)
    segments = np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]] - origin
    segments = segments[np.abs(segments[:, 1] - segments[:, 0]).max(axis=1) > 3 * SAME_PLACE]
    middles, aside = segments.mean(axis=1), 10 * SAME_PLACE * right_of(segments[:, 1] - segments[:, 0])
    segments = segments[differ(middles + aside, middles - aside)]
    if not len(segments):
        return [], np.zeros((0, 2))
    lines, corners = _chains(distinct(segments.reshape(-1, 2))[0], segments @ vectors, sharp)
    return [piece for line in lines for piece in Piece(line).simple_pieces()], corners


def _chains(nodes: IntArray, segments: FloatArray, sharp: float) -> tuple[list[FloatArray], FloatArray]:
    """Lines from corner to corner, or round a smooth loop. End 2i starts segment i, and end 2i + 1 stops it."""
    places, ends = segments.reshape(-1, 2), np.arange(len(nodes))
    leaving = places[ends ^ 1] - places
    by_node = np.argsort(nodes, kind="stable")
    pairs = by_node[np.bincount(nodes)[nodes[by_node]] == 2].reshape(-1, 2)
    headings = leaving @ [1, 1j]
    turns = np.abs(np.angle(-headings[pairs[:, 0]] / headings[pairs[:, 1]]))
    onward, is_sharp = np.full(len(nodes), -1), np.ones(len(nodes), dtype=bool)
    onward[pairs[turns < LEAST_CORNER]] = pairs[turns < LEAST_CORNER, ::-1]
    is_sharp[pairs[turns < sharp]] = False

    # A loop starts where it runs along y, so that like loops are divided alike.
    tangents = headings / np.abs(headings) - (headings / np.abs(headings))[onward]
    is_done, lines = np.zeros(len(segments), dtype=bool), []
    for end in np.lexsort((np.abs(tangents.real), onward >= 0)).tolist():
        line = [places[end]]
        while end >= 0 and not is_done[end // 2]:
            is_done[end // 2] = True
            line.append(line[-1] + leaving[end])
            end = onward[end ^ 1]
        if len(line) > 1:
            points = np.array(line)
            lines.append(points[np.concatenate([[True], _turns(points) > 1e-6, [True]])])
    return lines, places[is_sharp]
