"""Meshes that shrink towards corners in rings of like elements, and leave out a small core about each."""

import math
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
import shapely
from numpy.polynomial import polynomial

from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.periodic.cell import SAME_PLACE, Lattice
from denpa.physics.periodic.elements import GRADINGS, SIDE_ENDS, Mesh
from denpa.physics.periodic.meshing import side_between
from denpa.physics.periodic.walls import CURVE_DEGREE, Piece, distinct

_RING_RATIO = 0.25
_GROWTH = 5.0
"""From one piece of a wall to the next, away from a corner."""
_SHARES = np.linspace(0, 1, CURVE_DEGREE + 1)
_THROUGH_SHARES = np.linalg.inv(polynomial.polyvander(_SHARES, CURVE_DEGREE))
Curve: TypeAlias = FloatArray
"""A side, as the coefficients (power, 2) of a polynomial in the share of its length."""


class Core(NamedTuple):
    """The star of triangles about a corner. Each lies on the bottom side of an element."""

    center: FloatArray
    elements: IntArray


def graded_pieces(lattice: Lattice, pieces: list[Piece], corners: FloatArray) -> list[Piece]:
    """The walls, split so that next to a corner none is much longer than the gap to the nearest other wall."""
    vectors = lattice.vectors / lattice.size
    shifts = (np.indices((5, 5)).reshape(2, -1).T - 2) @ vectors
    for corner in corners:
        lines = np.array([shapely.linestrings(piece.points) for piece in pieces])
        distances = shapely.distance(lines[:, np.newaxis], shapely.points(corner + shifts))
        gap, graded = distances[distances > 10 * SAME_PLACE].min(), []
        for piece in pieces:
            for end in (0, -1):
                apart = (piece.points[end] - corner) @ np.linalg.inv(vectors)
                reach = gap if np.abs(apart - np.round(apart)).max() < 10 * SAME_PLACE else np.inf
                while 3 * reach < piece.length:
                    halves = piece.split(1 - reach / piece.length if end else reach / piece.length)
                    graded.append(halves.pop(end))
                    piece, reach = halves[0], reach * _GROWTH
            graded.append(piece)
        pieces = graded
    return pieces


def ringed(lattice: Lattice, mesh: Mesh, corners: FloatArray, radius: float) -> tuple[Mesh, list[Core]]:
    """Each element is split at its middle, so that no part has two corners, and the parts at `corners` into rings.

    No core reaches further than `radius`.
    """
    vectors = lattice.vectors / lattice.size
    loops: list[list[Curve]] = []
    parents: list[int] = []
    innermost: list[list[int]] = [[] for _ in corners]
    apart = (mesh.corners[:, :, np.newaxis] - corners) @ np.linalg.inv(vectors)
    touches = np.abs(apart - np.round(apart)).max(axis=3) < 10 * SAME_PLACE
    sizes = (touches.any(axis=1) * mesh.diameters[:, np.newaxis] / 2).max(axis=0)
    for element in range(len(mesh.corners)):
        for place, loop in enumerate(_parts(mesh, element)):
            if not len(near := np.flatnonzero(touches[element, place])):
                loops.append(loop)
                continue
            for side in loop:
                side[0] -= np.round(apart[element, place, near[0]]) @ vectors
            rings = max(math.ceil(math.log(radius / sizes[near[0]], _RING_RATIO)), 1)
            diagonal = _line(loop[0][0], loop[2][0])
            for first, far, last in ((loop[0], loop[1], diagonal), (diagonal, loop[2], _part(loop[3], 1, 0))):
                loops += _rings(first, far, last, rings)
                innermost[near[0]].append(len(loops) - 1)
        parents += [element] * (len(loops) - len(parents))
    cores = [Core(corner, np.array(own)) for corner, own in zip(corners, innermost, strict=True) if own]
    return _joined(np.array(loops), vectors, mesh.insides[parents]), cores


def _line(start: FloatArray, stop: FloatArray) -> Curve:
    return np.vstack([start, stop - start, np.zeros((CURVE_DEGREE - 1, 2))])


def _part(curve: Curve, start: float, stop: float) -> Curve:
    return _restriction(start, stop) @ curve


@cache
def _restriction(start: float, stop: float) -> FloatArray:
    return np.asarray(_THROUGH_SHARES @ polynomial.polyvander(start + (stop - start) * _SHARES, CURVE_DEGREE))


def _parts(mesh: Mesh, element: int) -> list[list[Curve]]:
    """One anticlockwise loop of four sides from each corner of an element."""
    sides = [
        _line(*ends) + bulge for ends, bulge in zip(mesh.corners[element, SIDE_ENDS], mesh.bulges[element], strict=True)
    ]
    sides = [*sides[:2], *([_part(sides[2], 1, 0)] if mesh.edges[element, 2] >= 0 else []), _part(sides[3], 1, 0)]
    middles = [_part(side, 0.5, 1)[0] for side in sides]
    center = np.mean([2 * middle - side[0] for middle, side in zip(middles, sides, strict=True)], axis=0)
    return [
        [_part(side, 0, 0.5), _line(middles[n], center), _line(center, middles[n - 1]), _part(sides[n - 1], 0.5, 1)]
        for n, side in enumerate(sides)
    ]


def _rings(first: Curve, far: Curve, last: Curve, count: int) -> list[list[Curve]]:
    """Of the triangle between two sides from its apex, from the outside in. Each starts with its inner side."""
    loops = []
    for ring in range(count):
        outer, inner = _RING_RATIO**ring, _RING_RATIO ** (ring + 1)
        outwards = _part(first, inner, outer)
        near = _line(_part(last, inner, outer)[0], outwards[0])
        loops.append([near, outwards, far, _part(last, outer, inner)])
        far = _part(near, 1, 0)
    return loops


def _joined(loops: FloatArray, vectors: FloatArray, insides: FloatArray) -> Mesh:
    """The mesh of anticlockwise loops (element, 4, power, 2). It knows no walls."""
    corners = loops[:, :, 0]
    places = corners.reshape(-1, 2) @ np.linalg.inv(vectors)
    nodes, homes = distinct(places)
    nodes, tiles = nodes.reshape(-1, 4), np.round(places - homes[nodes]).astype(int).reshape(-1, 4, 2)
    sides = [[side_between(own[ends], at[ends]) for ends in SIDE_ENDS] for own, at in zip(nodes, tiles, strict=True)]
    bulges = np.concatenate([loops[:, :2], _restriction(1, 0) @ loops[:, 2:]], axis=1)
    bulges[:, :, 0], bulges[:, :, 1] = 0, -bulges[:, :, 2:].sum(axis=2)
    numbers: dict[object, int] = {}
    return Mesh(
        corners=corners,
        bulges=bulges,
        gradings=np.broadcast_to(GRADINGS[0, 0], (len(loops), 4, 4)),
        nodes=nodes,
        node_shifts=tiles @ vectors,
        edges=np.array([[numbers.setdefault(side.key, len(numbers)) for side in own] for own in sides]),
        is_reversed=np.array([[side.is_reversed for side in own] for own in sides]),
        edge_shifts=np.array([[side.shift for side in own] for own in sides]) @ vectors,
        is_wall=np.zeros(nodes.shape, dtype=bool),
        insides=insides,
    )
