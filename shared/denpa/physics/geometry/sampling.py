"""What a region of a plane holds: which points, which stretches of a line, and how much of each cell of a grid."""

import numpy as np
import shapely

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.geometry.regions import Region, edges, size

_FEW_EDGES = 40  # Up to here, trying every edge is quicker than shapely's index.


def ranges(starts: IntArray, counts: IntArray) -> tuple[IntArray, IntArray]:
    """All of several ranges of integers in a row, and for each integer the range it is from."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(owner)) + (starts - (np.cumsum(counts) - counts))[owner], owner


class InsideTest:
    """Tells which points lie in a region; worth keeping if it is asked often.

    A point on a left or lower edge is inside and one on a right or upper edge is not, so regions that share an edge
    never share a point.
    """

    def __init__(self, region: Region) -> None:
        sides = edges(region)
        self._region, self._sides = region, sides[sides[:, 0, 1] != sides[:, 1, 1]]

    def __call__(self, x: FloatArray, y: FloatArray) -> BoolArray:
        """`x` and `y` broadcast against each other."""
        inside = np.zeros(np.broadcast_shapes(x.shape, y.shape), bool)
        if len(self._sides) <= _FEW_EDGES:
            for (x0, y0), (x1, y1) in self._sides.tolist():
                inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * ((x1 - x0) / (y1 - y0)))
            return inside
        if x.size * y.size == inside.size:
            (columns, column), (rows, row) = np.unique(x, return_inverse=True), np.unique(y, return_inverse=True)
            return np.asarray(self.on_grid(columns, rows)[column.reshape(x.shape), row.reshape(y.shape)])
        shapely.prepare(self._region)
        nudge = 1e-12 * size(self._region)
        return np.asarray(shapely.contains_xy(self._region, x + nudge, y + nudge / 7))

    def on_grid(self, x: FloatArray, y: FloatArray) -> BoolArray:
        """Shape (x, y): at each crossing of the ascending lines `x` and `y`."""
        _, row, places = _crossings(self._sides, 1, y)
        toggles = np.zeros((len(x) + 1, len(y)), bool)
        np.logical_xor.at(toggles, (np.searchsorted(x, places), row), True)
        return np.asarray(np.logical_xor.accumulate(toggles[:-1], axis=0))


def contains(region: Region, x: FloatArray, y: FloatArray) -> BoolArray:
    """Whether each point lies in the region or on its edge. `x` and `y` broadcast against each other."""
    shapely.prepare(region)
    return np.asarray(shapely.intersects_xy(region, x, y))


def _crossings(sides: FloatArray, axis: int, lines: FloatArray) -> tuple[IntArray, IntArray, FloatArray]:
    """Where edges meet ascending lines of constant coordinate `axis`: the edge, the line, and the other coordinate.

    An edge holds its lower end but not its upper one, so a closed loop meets every line an even number of times.
    """
    first, last = np.searchsorted(lines, np.sort(sides[..., axis], axis=1)).T
    line, edge = ranges(first, last - first)
    start, run = sides[edge, 0], sides[edge, 1] - sides[edge, 0]
    return edge, line, start[:, 1 - axis] + (lines[line] - start[:, axis]) * (run[:, 1 - axis] / run[:, axis])


def on_grid(region: Region, x: FloatArray, y: FloatArray) -> BoolArray:
    """Shape (x, y): whether each crossing of the ascending lines `x` and `y` is inside, as `InsideTest` has it."""
    return InsideTest(region).on_grid(x, y)


def walls(sides: FloatArray, level: float) -> FloatArray:
    """Where the line y = `level` enters and leaves the closed loops of `sides` (edge, 2, 2), by the even-odd rule.

    Shape (span, entry and exit, 2), ascending: x, and the slope dx/dy of the edge there.
    """
    met = sides[(sides[:, 0, 1] > level) != (sides[:, 1, 1] > level)]
    start, run = met[:, 0], met[:, 1] - met[:, 0]
    slopes = run[:, 0] / run[:, 1]
    places = start[:, 0] + slopes * (level - start[:, 1])
    return np.column_stack([places, slopes])[np.lexsort((slopes, places))].reshape(-1, 2, 2)


def spans(region: Region, level: float, along: int = 0) -> FloatArray:
    """Shape (span, 2), ascending: the stretches inside the region of the line y = `level`, or x if `along` is 1."""
    return walls(edges(region)[..., :: 1 - 2 * along], level)[..., 0]


def coverage(region: Region, x: FloatArray, y: FloatArray) -> FloatArray:
    """Shape (x cell, y cell): the exact share of each cell between the ascending lines `x` and `y` that is inside.

    By Green's theorem. The edges are cut at every line; each piece then adds the area between it and the right side of
    its own cell, and its full height to every cell further right.
    """
    sides = edges(region)
    every: IntArray = np.arange(len(sides))
    owners, points = [every, every], [sides[:, 0], sides[:, 1]]
    for axis, lines in enumerate((x, y)):
        edge, line, other = _crossings(sides, axis, lines)
        owners.append(edge)
        points.append(np.column_stack([lines[line], other])[:, :: 1 - 2 * axis])
    owner, point = np.concatenate(owners), np.concatenate(points)
    progress = ((point - sides[owner, 0]) * (sides[owner, 1] - sides[owner, 0])).sum(axis=1)
    order = np.lexsort((progress, owner))
    owner, point = owner[order], point[order]
    is_piece = owner[:-1] == owner[1:]
    middle, fall = (point[:-1] + point[1:])[is_piece] / 2, -np.diff(point[:, 1])[is_piece]
    column, row = np.searchsorted(x, middle[:, 0], "right") - 1, np.searchsorted(y, middle[:, 1], "right") - 1
    counts = (row >= 0) & (row < len(y) - 1) & (column < len(x) - 1)
    column, row, place, fall = np.maximum(column[counts], 0), row[counts], middle[counts, 0], fall[counts]
    share = np.minimum((x[column + 1] - place) / np.diff(x)[column], 1)
    steps = np.zeros((len(x), len(y) - 1))
    np.add.at(steps, (column, row), fall * share)
    np.add.at(steps, (column + 1, row), fall * (1 - share))
    return np.asarray(np.clip(np.cumsum(steps[:-1], axis=0) / np.diff(y), 0, 1))
