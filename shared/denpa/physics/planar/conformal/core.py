"""Triangles for the inside of a polygon: a constrained Delaunay mesh, with points added where it is wide."""

import cmath

import numpy as np
import shapely

from denpa.physics.arrays import FloatArray
from denpa.physics.geometry.regions import as_region, triangles
from denpa.physics.planar.conformal.cells import cross
from denpa.physics.planar.conformal.contour import Loop, polygon_of
from denpa.physics.planar.conformal.rim import MeshFailure
from denpa.physics.planar.conformal.sizes import Sizes, TooManyCells

_MOST_POINTS = 8000


def core_triangles(loops: list[Loop], sizes: Sizes) -> FloatArray:
    """(triangle, 3, 2): tiles the polygon of these loops, keeping each of their edges whole."""
    polygon = polygon_of(loops)
    middles = np.concatenate([loop.edges.mean(axis=1) for loop in loops])
    # A step between rows is a short edge, and no reason for small triangles.
    lengths = [
        np.maximum(loop.lengths, np.minimum(np.roll(loop.lengths, 1), np.roll(loop.lengths, -1))) for loop in loops
    ]
    inner = _inner_points(polygon, sizes.also(middles, np.concatenate(lengths)))
    mesh = _Triangulation(triangles(as_region(polygon)), inner)
    tiles = mesh.points[mesh.corners]
    areas = cross(tiles[:, 1] - tiles[:, 0], tiles[:, 2] - tiles[:, 0]) / 2
    if areas.min() <= 0 or abs(areas.sum() / polygon.area - 1) > 1e-6:
        raise MeshFailure(tiles[areas.argmin(), 0])
    return np.asarray(tiles)


def _inner_points(polygon: shapely.Polygon, sizes: Sizes) -> FloatArray:
    """The middles of a quadtree's squares, away from the outline."""
    low, high = np.reshape(polygon.bounds, (2, 2))
    side = 1.2 * sizes.largest
    counts = np.ceil((high - low) / side)
    lines = [
        middle + side * (np.arange(count) - (count - 1) / 2)
        for middle, count in zip((low + high) / 2, counts, strict=True)
    ]
    middles = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
    outline, found = shapely.boundary(polygon), [np.zeros((0, 2))]
    shapely.prepare([polygon, outline])
    while len(middles):
        middles = middles[shapely.dwithin(polygon, shapely.points(middles), 0.71 * side)]
        wanted = sizes.at(middles)
        is_leaf = side <= 1.6 * wanted
        leaves = middles[is_leaf]
        is_clear = ~shapely.dwithin(outline, shapely.points(leaves), 0.55 * wanted[is_leaf])
        found.append(leaves[is_clear & shapely.contains_xy(polygon, *leaves.T)])
        side /= 2
        middles = (middles[~is_leaf, None] + side / 2 * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])).reshape(-1, 2)
        if sum(map(len, found)) > _MOST_POINTS or len(middles) > 20 * _MOST_POINTS:
            raise TooManyCells
    return np.concatenate(found)


class _Triangulation:
    """Lawson's flips. An edge with a triangle on one side only is the outline, and is never flipped."""

    def __init__(self, tiles: FloatArray, inner: FloatArray) -> None:
        outline, first = np.unique(tiles.reshape(-1, 2), axis=0, return_inverse=True)
        self.points = np.vstack([outline, inner])
        self._places = (self.points[:, 0] + 1j * self.points[:, 1]).tolist()
        self.corners = np.zeros((len(tiles) + 2 * len(inner), 3), int)
        self._across: dict[tuple[int, int], tuple[int, int]] = {}
        """For each directed edge, the triangle on its left and that triangle's third corner."""
        for number, corners in enumerate(first.reshape(-1, 3).tolist()):
            self._set(number, *corners)
        self._flip(list(self._across))
        for added in range(len(inner)):
            self._insert(len(outline) + added, len(tiles) + 2 * added)

    def _set(self, number: int, a: int, b: int, c: int) -> None:
        self.corners[number] = a, b, c
        self._across |= {(a, b): (number, c), (b, c): (number, a), (c, a): (number, b)}

    def _insert(self, point: int, count: int) -> None:
        offsets = self.points[self.corners[:count]] - self.points[point]
        home = int(cross(offsets, np.roll(offsets, -1, axis=1)).min(axis=1).argmax())
        a, b, c = self.corners[home].tolist()
        for number, edge in zip((home, count, count + 1), ((a, b), (b, c), (c, a)), strict=True):
            self._set(number, *edge, point)
        self._flip([(a, b), (b, c), (c, a)])

    def _flip(self, waiting: list[tuple[int, int]]) -> None:
        places = self._places
        while waiting:
            a, b = waiting.pop()
            if (a, b) not in self._across or (b, a) not in self._across:
                continue
            (left, c), (right, d) = self._across[a, b], self._across[b, a]
            at_c = abs(cmath.phase((places[b] - places[c]) / (places[a] - places[c])))
            at_d = abs(cmath.phase((places[a] - places[d]) / (places[b] - places[d])))
            if at_c + at_d > np.pi + 1e-7:
                del self._across[a, b], self._across[b, a]
                self._set(left, c, a, d)
                self._set(right, d, b, c)
                waiting += [(a, d), (d, b), (b, c), (c, a)]
