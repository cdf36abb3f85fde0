"""Puts the rim of a sheet where it truly is, for any outline in a plane of the grid.

The field grows without bound at a rim, and a grid then behaves as if the sheet were larger by a share of a cell. That
error falls only in proportion to the cell. Here it is removed with the exact static solution of the lattice itself.

Take rows of nodes along the rim, w apart, and planes of nodes d apart, with r = d / w. If the rows n ≤ 0 are metal, the
Wiener-Hopf method gives the potentials of the others as the coefficients of z (1 - z)^(-3/2) (1 - q z)^(-1/2), where
q = (R - 1) / (R + 1) and R = √(1 + r²). Far away they are those of a rim that lies

    δ = √(w² + d²) / 4

beyond row 0. A mixture of this solution and the same one row further out moves the rim on by the share t of a row. It
solves the lattice on which row 1 has a conductance (1 + R) t / (1 - t) to the metal. So each node has a *metal share*
t = 1 - (s + δ) / w, between 0 and 1, where s is its distance outside the true rim:

- A node outside the sheet gets that conductance, on its edges to the metal.
- A node on the sheet must stay metal, or ports and wires would lose their contact. Its edges are weakened instead, so
  that they carry the flux of the mixture.

The magnetic field is the dual problem, with t = 1/2 - (s + δ) / w for the middle of a face and 1 / μ in place of ε.
For a rim with the normal n, w is the larger of |n_u| Δu and |n_v| Δv. All this is exact for a rim along the grid or
along the diagonals of its cells, wherever it lies between the nodes, and holds to about 0.02 cells at other angles.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.media.corrections import Correction, Metal, stepped
from denpa.physics.fdtd.media.cut_cells import WHOLE, borders, least_areas
from denpa.physics.fdtd.mesh.grid import Grid, Points, across

_WEAKEST_OUTWARD, _WEAKEST_UPWARD = 0.5, 0.02  # The least factors on edges, for the sake of the time step.
_FULLEST = 0.98  # The metal share of a face that has an open edge.


class _Lattice(NamedTuple):
    """The lattice across a rim. Potentials are in units of that of the first open row."""

    pitch: FloatArray
    """w, in metres."""
    aspect: FloatArray
    """r."""

    @property
    def root(self) -> FloatArray:
        return np.hypot(1, self.aspect)

    def rows_out(self, distance: FloatArray) -> FloatArray:
        """(s + δ) / w, which is 1 - t for a node."""
        return distance / self.pitch + self.root / 4

    def potential(self, rows: FloatArray) -> FloatArray:
        """Of the mixture, in the plane of the sheet."""
        second = 2 - 1 / (1 + self.root)
        return np.where(rows < 1, np.maximum(rows, 0), 1 + (rows - 1) * (second - 1))

    def shunt(self, share: FloatArray) -> FloatArray:
        """The conductance for a metal share, in units of that of one edge across the rim."""
        share = np.clip(share, 0, _FULLEST)
        return (1 + self.root) / self.aspect * share / (1 - share)

    def outward(self, rows: FloatArray, next_rows: FloatArray) -> FloatArray:
        """The factor on an edge from a node that is held at 0 to an open one in the plane."""
        return np.maximum(1 - self.potential(rows) / self.potential(np.maximum(next_rows, 1e-9)), _WEAKEST_OUTWARD)

    def upward(self, rows: FloatArray) -> FloatArray:
        """The same for its edges normal to the sheet."""
        rows = np.clip(rows, 0, 1)
        above_metal, above_open = self.aspect * (1 + self.root - self.aspect) / 2, (1 + self.root) / 2
        return np.maximum(1 - rows / (rows * above_open + (1 - rows) * above_metal), _WEAKEST_UPWARD)


class _Exits(NamedTuple):
    """Edges in one direction that leave a sheet in its plane."""

    axis: int
    sign: int
    nodes: tuple[IntArray, ...]
    """On the sheet."""
    edges: tuple[IntArray, ...]
    covered: FloatArray
    """The length from the node to the rim."""
    ends_open: BoolArray
    """False across a slot one cell wide."""


class _Plane:
    """The plane of nodes with the index `level` along `normal`."""

    def __init__(self, grid: Grid, lengths: list[IntArray], nodes: BoolArray, normal: int, level: int) -> None:
        self.grid, self.lengths, self.nodes, self.normal, self.level = grid, lengths, nodes, normal, level
        axis = grid.axes[normal]
        self.layers = [layer for layer in ((level - 1) % axis.count, level) if layer < axis.cells]
        self.height = float(axis.widths[self.layers].mean())
        self.exits = [self._exits(axis, sign) for axis in across(normal) if axis in grid.varying for sign in (1, -1)]

    def _exits(self, axis: int, sign: int) -> _Exits:
        grid, normal = self.grid, self.normal
        is_sheet = self.nodes.take([self.level], normal) & (self.lengths[normal].take(self.layers, normal) > 0).all(
            axis=normal, keepdims=True
        )
        is_open = np.roll(self.lengths[axis].take([self.level], normal) > 0, sign < 0, axis)
        nodes = stepped(grid, np.nonzero(is_sheet & is_open), normal, self.level)
        is_real = (nodes[axis] - (sign < 0)) % grid.shape[axis] < grid.axes[axis].cells
        nodes = tuple(values[is_real] for values in nodes)
        edges = stepped(grid, nodes, axis, -(sign < 0))
        ends_open = ~self.nodes[stepped(grid, nodes, axis, sign)]
        return _Exits(axis, sign, nodes, edges, self._covered(axis, edges) / np.where(ends_open, 1, 2), ends_open)

    def _covered(self, axis: int, edges: tuple[IntArray, ...]) -> FloatArray:
        return (1 - self.lengths[axis][edges] / WHOLE) * self.widths(axis, edges)

    def widths(self, axis: int, indices: tuple[IntArray, ...]) -> FloatArray:
        return self.grid.axes[axis].weights(True)[indices[axis]]

    def other(self, axis: int) -> int:
        return 3 - self.normal - axis

    def rim_vectors(self, axis: int, faces: tuple[IntArray, ...]) -> FloatArray:
        """The outward normal times the length of the rim in each face, along `axis` and across it: Gauss's theorem."""
        is_real = np.all([self.widths(own, faces) > 0 for own in across(self.normal)], axis=0)
        sides = [(own, self.other(own)) for own in (axis, self.other(axis))]
        sums: FloatArray = np.array(
            [self._covered(side, faces) - self._covered(side, stepped(self.grid, faces, own)) for own, side in sides]
        )
        return np.where(is_real, sums, 0)

    def lattice(self, slopes: FloatArray, sizes: FloatArray) -> _Lattice:
        pitch = np.abs(slopes * sizes).max(axis=0)
        return _Lattice(pitch, self.height / pitch)

    def upright(self, component: int, indices: tuple[IntArray, ...], factors: FloatArray) -> Iterator[Correction]:
        """For the edges or faces that stand on both sides of the plane."""
        for layer in self.layers:
            yield Correction(Points(component, stepped(self.grid, indices, self.normal, layer - self.level)), factors)


def _unit(vectors: FloatArray, is_valid: BoolArray, sign: int) -> FloatArray:
    vectors = np.where(is_valid, vectors, [[sign], [0]])
    return np.asarray(vectors / np.hypot(*vectors))


def _correct_edges(plane: _Plane, metal: Metal) -> None:
    grid, found = plane.grid, []
    for axis, sign, nodes, edges, covered, ends_open in plane.exits:
        other = plane.other(axis)
        vectors = sum(plane.rim_vectors(axis, stepped(grid, edges, other, step)) for step in (0, -1))
        slopes = np.abs(_unit(np.asarray(vectors), ends_open & (sign * np.asarray(vectors)[0] > 0), sign))
        length = plane.widths(axis, edges)
        lattice = plane.lattice(slopes, np.array([length, grid.axes[other].weights(False)[nodes[other]]]))
        inner, outer = (lattice.rows_out((step - covered) * slopes[0]) for step in (0, length))
        metal.singular += plane.upright(plane.normal, nodes, lattice.upward(inner))
        shunts = lattice.shunt(1 - outer) * (slopes[0] * length / lattice.pitch) ** 2
        across_slot = lattice.outward(inner, outer) * WHOLE / plane.lengths[axis][edges]
        factors = np.where(ends_open, lattice.outward(inner, outer), across_slot)
        ends = np.ravel_multi_index(stepped(grid, nodes, axis, sign), grid.shape)
        found.append((Points(axis, edges), factors, shunts * ends_open, ends, slopes[0] ** 2))
    # A node's conductance is shared between the edges that it has to the metal.
    ends, end_of = np.unique(np.concatenate([entry[3] for entry in found]), return_inverse=True)
    totals = np.minimum(np.bincount(end_of, np.concatenate([entry[4] for entry in found])), 1)
    for edges_out, factors, shunts, own_ends, _ in found:
        metal.refitted.append(Correction(edges_out, factors + shunts / totals[np.searchsorted(ends, own_ends)]))


def _rim_faces(plane: _Plane) -> tuple[tuple[IntArray, ...], FloatArray]:
    """The faces beside the exits, and the mean place (u, v) at which the rim meets their sides, from their middle."""
    grid, places, offsets = plane.grid, [], []
    for (axis, sign, _, edges, covered, _), step in itertools.product(plane.exits, (0, -1)):
        other = plane.other(axis)
        faces = stepped(grid, edges, other, step)
        offset = [sign * (covered - plane.widths(axis, edges) / 2), -(step + 0.5) * plane.widths(other, faces)]
        is_real = plane.widths(other, faces) > 0
        places.append(np.ravel_multi_index(faces, grid.shape)[is_real])
        offsets.append(np.array(offset if axis == across(plane.normal)[0] else offset[::-1])[:, is_real])
    flat, face_of, counts = np.unique(np.concatenate(places), return_inverse=True, return_counts=True)
    means = np.array([np.bincount(face_of, values) for values in np.hstack(offsets)]) / counts
    return np.unravel_index(flat, grid.shape), means


def _ends_sheet(plane: _Plane, faces: tuple[IntArray, ...], axis: int, side: int) -> BoolArray:
    """Whether the edge on one side of each face has a covered face behind it, and is open above and below."""
    grid, along = plane.grid, plane.other(axis)
    edges, behind = stepped(grid, faces, axis, side), Points(3 + plane.normal, stepped(grid, faces, axis, 2 * side - 1))
    is_covered = [plane.lengths[own.component][own.indices] == 0 for own, _ in borders(grid, behind)]
    steps = [1 if layer == plane.level else -1 for layer in plane.layers]
    is_thin = [plane.lengths[along][stepped(grid, edges, plane.normal, step)] > 0 for step in steps]
    return np.asarray(np.all([*is_covered, *is_thin], axis=0) & (axis in grid.varying))


def _correct_faces(plane: _Plane, metal: Metal) -> None:
    grid, axes = plane.grid, across(plane.normal)
    faces, crossings = _rim_faces(plane)
    vectors, sizes = plane.rim_vectors(axes[0], faces), np.array([plane.widths(axis, faces) for axis in axes])
    has_side = np.hypot(*vectors) > 0  # Not the face that only a corner touches, nor that of a slot one cell wide.
    slopes = _unit(vectors, has_side, 1)
    slanted = plane.lattice(slopes, sizes)
    rows = slanted.rows_out(-(slopes * crossings).sum(axis=0)) + 0.5
    measured = metal.factors(3 + plane.normal, grid).at(np.ravel_multi_index(faces, grid.shape))
    areas, gains = np.where(has_side, 1 / (1 + slanted.shunt(1 - rows)), measured), np.ones(len(rows))
    # A covered face whose metal share is under 1 should let flux through. Those round its outer edge carry it instead.
    for (number, axis), side in itertools.product(enumerate(axes), (0, 1)):
        is_rim, straight = _ends_sheet(plane, faces, axis, side), _Lattice(sizes[number], plane.height / sizes[number])
        lattice = _Lattice(*np.where(has_side, slanted, straight))
        inner = np.where(has_side, rows - np.abs(slopes * sizes)[number] / slanted.pitch, straight.root / 4)
        edges = tuple(values[is_rim] for values in stepped(grid, faces, axis, side))
        metal.singular += plane.upright(3 + axis, edges, 1 / lattice.upward(inner)[is_rim])
        is_clear = is_rim & ((rows >= 1) | ~has_side)
        gains = np.where(is_clear, np.maximum(gains, 1 / lattice.outward(inner, inner + 1)), gains)
    points = Points(3 + plane.normal, faces)
    least = least_areas(grid, points, metal.freedom(grid), 2 / plane.height**2)
    metal.refitted.append(Correction(points, np.maximum(areas * gains, least)))


def correct_rims(metal: Metal, grid: Grid, lengths: list[IntArray], nodes: BoolArray, normal: int, level: int) -> None:
    """Add the corrections for the sheets in one plane. `lengths` are those of all edges, and `nodes` the metal ones."""
    plane = _Plane(grid, lengths, nodes, normal, level)
    if any(len(exits.covered) for exits in plane.exits):
        _correct_edges(plane, metal)
        _correct_faces(plane, metal)
