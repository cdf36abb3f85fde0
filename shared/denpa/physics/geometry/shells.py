"""How a soup of triangles hangs together: its shells, their rims, and which way they face."""

from functools import cached_property

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray

_WELD = 1e-6  # Of the size. An STL file keeps seven digits, and a text one often six.


def area_normals(triangles: FloatArray) -> FloatArray:
    """Shape (n, 3): each triangle's right-handed normal, as long as twice its area."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])


def _groups(count: int, first: IntArray, second: IntArray) -> IntArray:
    """Numbers `count` things so that those linked in pairs share a number."""
    from scipy.sparse import coo_array, csgraph

    links = coo_array((np.ones(len(first), bool), (first, second)), (count, count))
    return np.asarray(csgraph.connected_components(links, directed=False)[1], np.int64)


class Shells:
    """The groups of triangles (n, 3, 3) that share edges."""

    def __init__(self, triangles: FloatArray) -> None:
        self.triangles, points = triangles, triangles.reshape(-1, 3)
        self._size = float(np.ptp(points, axis=0).max())
        order = np.lexsort(points.T)
        is_new = np.append(True, (points[order[1:]] != points[order[:-1]]).any(axis=1))
        numbers = np.empty(len(points), np.int64)
        numbers[order] = np.cumsum(is_new) - 1
        self._link(numbers.reshape(-1, 3))
        if self._is_open.any():
            self._weld(points[order[is_new]])

    def _link(self, corners: IntArray) -> None:
        """Find the edges, from the numbers of each triangle's corners. Sides are listed three to a triangle."""
        self._corners = corners
        start, end = corners.ravel(), np.roll(corners, -1, axis=1).ravel()
        keys = np.minimum(start, end) * corners.size + np.maximum(start, end)
        order = np.argsort(keys)
        is_pair = keys[order[1:]] == keys[order[:-1]]
        self._neighbours = order[:-1][is_pair], order[1:][is_pair]
        self._edge = np.empty(len(keys), np.int64)
        self._edge[order] = np.cumsum(np.append(False, ~is_pair))
        self._sense = np.sign(end - start)  # Along its edge, or 0 if it has no length.
        self._uses = np.bincount(self._edge)[self._edge] * np.abs(self._sense)

    def _weld(self, vertices: FloatArray) -> None:
        """Join corners on a rim that differ only by rounding."""
        from scipy.spatial import KDTree

        loose = np.unique(self._corners.ravel()[self._is_open])
        pairs = loose[KDTree(vertices[loose]).query_pairs(_WELD * self._size, output_type="ndarray")]
        self._link(_groups(len(vertices), *pairs.T)[self._corners])

    @property
    def _is_open(self) -> BoolArray:
        return np.asarray(self._uses % 2 == 1)

    @cached_property
    def rim(self) -> FloatArray:
        """Shape (edge, start and end, 3): the edges that only one triangle has, in that triangle's sense."""
        sides = np.stack([self.triangles, np.roll(self.triangles, -1, axis=1)], axis=2).reshape(-1, 2, 3)
        return np.asarray(sides[self._uses == 1])

    @cached_property
    def labels(self) -> IntArray:
        """The shell of each triangle."""
        first, second = self._neighbours
        return _groups(len(self.triangles), first // 3, second // 3)

    @property
    def count(self) -> int:
        return int(self.labels.max()) + 1

    def _has(self, chosen_sides: BoolArray) -> BoolArray:
        return np.bincount(self.labels.repeat(3), chosen_sides) > 0

    def _is_unbalanced(self, signs: IntArray) -> BoolArray:
        """For each shell: whether some edge is run more often one way than the other, with triangles so flipped."""
        return self._has(np.bincount(self._edge, self._sense * signs.repeat(3))[self._edge] != 0)

    @cached_property
    def _is_muddled(self) -> BoolArray:
        return self._is_unbalanced(np.ones(len(self.triangles), int))

    @cached_property
    def _cones(self) -> FloatArray:
        """The signed volume between each triangle and one corner of its shell."""
        apex = self.triangles[np.unique(self.labels, return_index=True)[1], 0][self.labels]
        return np.asarray((area_normals(self.triangles) * (self.triangles[:, 0] - apex)).sum(axis=1) / 6)

    @cached_property
    def _agreeing(self) -> IntArray:
        """1 or -1 for each triangle: the flips that make those of a muddled shell agree with their neighbours."""
        count, (first, second) = len(self.triangles), self._neighbours
        if not self._is_muddled.any():
            return np.ones(count, np.int64)
        first, second = (sides[self._uses[first] == 2] for sides in (first, second))
        # Each triangle has two faces, and across an edge each face goes on into one of the neighbour's.
        flip = count * (self._sense[first] == self._sense[second])
        starts, ends = first // 3, second // 3
        faces = _groups(2 * count, np.append(starts, starts + count), np.append(ends + flip, ends + count - flip))
        signs, patch = np.where(faces[:count] < faces[count:], 1, -1), np.minimum(faces[:count], faces[count:])
        signs *= np.where(np.bincount(patch, signs * self._cones) < 0, -1, 1)[patch]
        return np.where(self._is_muddled[self.labels], signs, 1)

    @cached_property
    def _signed_volumes(self) -> FloatArray:
        return np.asarray(np.bincount(self.labels, self._agreeing * self._cones), float)

    @property
    def volumes(self) -> FloatArray:
        """What each closed shell encloses."""
        return np.abs(self._signed_volumes)

    @cached_property
    def outward(self) -> IntArray | None:
        """1 or -1 for each triangle, as its normal leaves its shell or enters it. None if that cannot be told."""
        if self._is_muddled.any() and self._is_unbalanced(self._agreeing).any():
            return None
        return np.asarray(self._agreeing * np.where(self._signed_volumes < 0, -1, 1)[self.labels])

    @cached_property
    def facing(self) -> IntArray:
        """For each shell: 1 if it faces the way that the largest does, -1 if the other way, and 0 if both ways."""
        signs = np.sign(self._signed_volumes).astype(int)
        return np.where(self._is_muddled, 0, signs * signs[np.argmax(self.volumes)])

    @cached_property
    def is_sheet(self) -> BoolArray:
        """For each shell: whether it is open, or is the two faces of a surface with nothing between them."""
        areas = np.bincount(self.labels, np.linalg.norm(area_normals(self.triangles), axis=1)) / 2
        is_hollow = (self.volumes <= 1e-9 * areas**1.5) & (areas > 0)
        return self._has(self._is_open) | (is_hollow & ~self._is_muddled)

    @cached_property
    def is_distinct(self) -> BoolArray:
        """For each triangle: whether it has an area, and no earlier one has the same corners."""
        is_first = np.zeros(len(self.triangles), bool)
        is_first[np.unique(np.sort(self._corners), axis=0, return_index=True)[1]] = True
        return np.asarray(is_first & area_normals(self.triangles).any(axis=1))
