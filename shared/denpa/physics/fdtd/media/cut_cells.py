"""How much of each edge and each face lies outside metal.

An edge that is open over a share l of its length has ε / l, and a face that is open over a share of its area has μ
times that share, after Dey and Mittra.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.media.corrections import Correction, stepped
from denpa.physics.fdtd.mesh import subcell
from denpa.physics.fdtd.mesh.grid import Grid, Points, across
from denpa.physics.fdtd.scene import CONDUCTOR, Painter
from denpa.physics.geometry.solids import Coordinates

WHOLE = subcell.EDGE_SAMPLES
"""The open length of an edge with no metal on it. Lengths are counted in the samples that measure them."""
TOUCHING = 0.005
"""Metal this close to an edge, in smallest cells, is on it. Curved metal is measured as larger by as much."""
_LEAST_PART = 2  # An open or a metal part of an edge that has fewer samples is left out.
_SLIVER = 0.2  # A face that is open on one side only, and over less than this share, is closed.
_STIFFEST = 2  # No face may ring at more than this many times the squared frequency of a whole one.


def nudged(grid: Grid, points: Coordinates, axes: Sequence[int]) -> Iterator[list[FloatArray]]:
    """The points moved a little to every side along some axes. A point on metal's surface is inside at one of them."""
    moving = [axis for axis in axes if axis in grid.varying]
    for signs in itertools.product((-1, 1), repeat=len(moving)):
        shifts = dict(zip(moving, np.array(signs) * TOUCHING * grid.smallest_cell, strict=True))
        yield [values + shifts.get(axis, 0.0) for axis, values in enumerate(points)]


def _metal_on_lines(painter: Painter, lines: Coordinates, axes: Sequence[int]) -> BoolArray:
    found = np.zeros(painter.grid.shape, bool)
    for moved in nudged(painter.grid, lines, axes):
        found |= painter.on_lines(moved) == CONDUCTOR
    return found


def metal_nodes(painter: Painter) -> BoolArray:
    """The nodes that lie in metal or on it."""
    return _metal_on_lines(painter, [axis.positions(False) for axis in painter.grid.axes], range(3))


def _open_share(painter: Painter, points: Points, pattern: FloatArray) -> FloatArray:
    coordinates, _ = subcell.samples(painter.grid, points, pattern)
    metal = np.zeros((points.size, len(pattern)), bool)
    for moved in nudged(painter.grid, coordinates, np.flatnonzero(~pattern.any(axis=0)).tolist()):
        metal |= painter.in_clusters(moved) == CONDUCTOR
    return np.asarray(1 - metal.mean(axis=1))


def open_lengths(painter: Painter, nodes: BoolArray) -> list[IntArray]:
    """For the edges along each axis, how much of `WHOLE` is not in metal. `nodes` are those in metal."""
    grid, lengths = painter.grid, []
    for axis in range(3):
        middles = _metal_on_lines(painter, grid.positions(grid.everywhere(axis)), across(axis))
        length = np.where(middles, np.uint8(0), np.uint8(WHOLE))
        for points in subcell.in_batches(axis, (nodes != middles) | (np.roll(nodes, -1, axis) != middles)):
            share = np.rint(WHOLE * _open_share(painter, points, subcell.along_edge(axis)))
            length[points.indices] = np.select([share > WHOLE - _LEAST_PART, share < _LEAST_PART], [WHOLE, 0], share)
        lengths.append(length)
    return lengths


def borders(grid: Grid, faces: Points) -> list[tuple[Points, FloatArray]]:
    """The four edges of faces, each with the inverse square of the face's size across that edge."""
    found = []
    for own, other in itertools.permutations(across(faces.component - 3)):
        size = grid.extents(faces)[other]
        weight = np.divide(other in grid.varying, size**2, out=np.zeros(faces.size), where=size > 0)
        found += [(Points(own, faces.indices), weight), (Points(own, stepped(grid, faces.indices, other)), weight)]
    return found


def least_areas(
    grid: Grid, faces: Points, open_share: Callable[[Points], FloatArray], spare: float = 0.0
) -> FloatArray:
    """The smallest share of each face that keeps the time step long, given 1 over the factor on each of its edges.

    `spare`, in 1/m², is what thin cells along the normal add to the stiffness that the time step allows for anyway.
    """
    sides = borders(grid, faces)
    stiffness = sum(open_share(edges) * weight for edges, weight in sides)
    return np.asarray(stiffness / (_STIFFEST * sum(weight for _, weight in sides) + spare))


def real_faces(grid: Grid, normal: int) -> BoolArray:
    """False for the indices past the last cell, which stand for nothing."""
    is_real = np.ones(grid.shape, bool)
    for axis in across(normal):
        np.moveaxis(is_real, axis, 0)[grid.axes[axis].cells :] = False
    return is_real


def _measured_faces(painter: Painter, lengths: list[IntArray]) -> Iterator[tuple[Points, FloatArray]]:
    for normal in range(3):
        u, v = across(normal)
        total = lengths[u] + np.roll(lengths[u], -1, v) + lengths[v] + np.roll(lengths[v], -1, u)
        may_be_cut = (total > 0) & (total != 3 * WHOLE) & (total != 4 * WHOLE)  # Not one that only borders metal.
        for faces in subcell.in_batches(3 + normal, real_faces(painter.grid, normal) & may_be_cut):
            yield faces, _open_share(painter, faces, subcell.over_face(normal))


def cut_cells(painter: Painter, lengths: list[IntArray]) -> list[Correction]:
    """The factors of the faces and edges that metal cuts. In `lengths`, closes the edges of faces that it covers."""
    grid, measured, corrections = painter.grid, list(_measured_faces(painter, lengths)), []
    # The second pass closes slivers that the first has left with metal on three sides: they would leak.
    for _ in range(2):
        closing = []
        for faces, areas in measured:
            sides = [edges for edges, _ in borders(grid, faces)]
            open_sides = sum((lengths[edges.component][edges.indices] > 0).astype(int) for edges in sides)
            covered = (areas == 0) | ((open_sides == 1) & (areas < _SLIVER))
            closing += [(edges.component, tuple(values[covered] for values in edges.indices)) for edges in sides]
        for component, indices in closing:
            lengths[component][indices] = 0
    for faces, areas in measured:
        least = least_areas(grid, faces, lambda edges: lengths[edges.component][edges.indices] / WHOLE)
        areas = np.maximum(areas, least)
        if (cut := (areas < 1) & (least > 0)).any():
            corrections.append(Correction(Points(faces.component, tuple(i[cut] for i in faces.indices)), areas[cut]))
    for axis, length in enumerate(lengths):
        for edges in subcell.in_batches(axis, length % WHOLE > 0):
            corrections.append(Correction(edges, WHOLE / length[edges.indices]))
    return corrections
