"""Where wires end on metal that does not follow the grid: the plane that it has there, and the way into it."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.fdtd.mesh.crossings import Crossings
from denpa.physics.fdtd.mesh.grid import Points
from denpa.physics.fdtd.wires.conductors import Conductors
from denpa.physics.fdtd.wires.elements import Elements
from denpa.physics.fdtd.wires.sharing import Filaments, Samples, cell_sizes

_PROBES = 8
_PROBE_RING, _PROBE_DEPTH, _FLAT = 0.5, 1.5, 0.1  # In cells.
_IMAGED_CELLS = 2.5


class Joint(NamedTuple):
    point: FloatArray
    normal: FloatArray
    """Towards the wire."""
    members: IntArray
    """The elements in front of the metal that are near enough to need an image in it."""

    def image(self, points: FloatArray) -> FloatArray:
        return np.asarray(points - 2 * np.outer((points - self.point) @ self.normal, self.normal))


def _tangent_normal(crossings: Crossings, point: FloatArray, heading: FloatArray, cell: float) -> FloatArray | None:
    """From probes on a ring round a wire that leaves metal along `heading`. None at a rim, a corner or a tip."""
    first, second = np.linalg.svd(heading[None])[2][1:]
    angles = np.linspace(0, 2 * np.pi, _PROBES, endpoint=False)[:, None]
    starts = point + cell * (_PROBE_RING * (np.cos(angles) * first + np.sin(angles) * second) + _PROBE_DEPTH * heading)
    steps = np.tile(-2 * _PROBE_DEPTH * cell * heading, (_PROBES, 1))
    if not np.isfinite(reach := crossings.reach(starts, steps)).all():
        return None
    hits = starts + reach[:, None] * steps
    normal = np.linalg.svd(hits - hits.mean(axis=0))[2][2]
    return normal * np.sign(normal @ heading) if np.abs((hits - point) @ normal).max() < _FLAT * cell else None


def slanted_joints(elements: Elements, conductors: Conductors) -> Iterator[Joint]:
    """Those on planes of the grid are left out, since `Conductors.mirrors` has them."""
    paths, lines = elements.paths, [axis.nodes for axis in conductors.grid.axes]
    centers, is_taken = (paths.starts + paths.ends) / 2, np.zeros(len(paths.pieces), bool)
    for members in conductors.mirrors(centers).values():
        is_taken[members] = True
    for piece, side in np.argwhere(elements.grounded[paths.pieces]).tolist():
        if is_taken[piece]:
            continue
        point = paths.points[paths.pieces[piece, side]]
        cell, heading = float(cell_sizes(lines, point[None]).max()), centers[piece] - point
        normal = _tangent_normal(conductors.crossings, point, heading / np.linalg.norm(heading), cell)
        if normal is not None:
            is_near = np.linalg.norm(centers - point, axis=1) < _IMAGED_CELLS * cell
            members = np.flatnonzero(is_near & ((centers - point) @ normal > 0) & ~is_taken)
            is_taken[members] = True
            yield Joint(point, normal, members)


def leads(point: FloatArray, conductors: Conductors) -> Filaments:
    """What brings a unit of current from the grid's metal to a wire that ends at a point.

    The grid shares that end among the corners of its cell. Each open corner draws its share along its edges to metal,
    in proportion to their capacitance, so the current is spread as the wire's own is.
    """
    structure, lines = conductors.structure, [axis.nodes for axis in conductors.grid.axes]

    def place(node: IntArray) -> FloatArray:
        return np.array([line[index] for line, index in zip(lines, node, strict=True)])

    weights, corners = Samples(lines, Filaments(point[None], point[None], np.zeros(1, int), np.ones(1)), 1).charges()
    starts, ends, shares = [], [], []
    for corner, weight in zip(corners.T, weights.toarray()[0].tolist(), strict=True):
        if weight < 1e-9 or structure.is_metal_node(corner[:, None])[0]:
            continue
        sources, strengths = [], []
        for axis, step in itertools.product(range(3), (-1, 1)):
            other = corner + step * np.eye(3, dtype=int)[axis]
            if 0 <= other[axis] < len(lines[axis]) and structure.is_metal_node(other[:, None])[0]:
                medium = structure.media[structure.index_at(Points(axis, tuple(np.minimum(corner, other)[:, None])))[0]]
                sources.append(place(other))
                strengths.append(medium.instant / np.sum((sources[-1] - place(corner)) ** 2))
        if not sources:
            sources = list(conductors.leads(place(corner)))
            strengths = [1.0] * len(sources)
        starts += sources
        ends += [place(corner)] * len(sources)
        shares += [weight * strength / sum(strengths) for strength in strengths]
    return Filaments(
        np.reshape(starts, (-1, 3)), np.reshape(ends, (-1, 3)), np.zeros(len(shares), int), np.array(shares)
    )
