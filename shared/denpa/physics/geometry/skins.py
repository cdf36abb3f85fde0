"""Solids as triangles and edges, fine enough for a picture."""

import numpy as np

from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.geometry.base import Solid
from denpa.physics.geometry.figures import turning
from denpa.physics.geometry.shells import area_normals
from denpa.physics.geometry.solids import Ball, Cuboid, Ellipsoid, Frustum, Moved, Turned
from denpa.physics.geometry.surface import band
from denpa.physics.geometry.swept import TURN, Spindle

_SHARP = np.cos(np.radians(31))


def skin(solid: Solid, within: FloatArray, segments: int = 64) -> tuple[FloatArray, bool]:
    """The triangles (n, 3, 3) round a solid, and whether they are a sheet and so enclose nothing.

    The box `within` (2, 3) cuts off endless sides, and a ball or a cylinder gets `segments` to a turn. A solid that
    knows no triangles of its own is shown as its bounds.
    """
    if isinstance(solid, Moved):
        triangles, is_sheet = skin(solid.solid, within - solid.offset, segments)
        return triangles + solid.offset, is_sheet
    if isinstance(solid, Turned):
        triangles, is_sheet = skin(solid.solid, within, segments)
        matrix = np.eye(3)
        matrix[1:, 1:] = turning(solid.angle)
        return solid.pivot + (triangles - solid.pivot) @ np.roll(matrix, solid.axis, axis=(0, 1)).T, is_sheet
    if isinstance(solid, Ball | Ellipsoid):
        polar = np.linspace(0, TURN / 2, segments // 2 + 1)
        unit = _turned_on_a_lathe(np.sin(polar).round(12), np.cos(polar), Spindle(np.zeros(3), 2), segments)
        return solid.center + unit * (solid.radius if isinstance(solid, Ball) else solid.radii), False
    if isinstance(solid, Frustum) and solid.height:
        ends = solid.finite_bounds(within)[:, solid.axis] - solid.center[solid.axis]
        radii = np.array([0, *solid.radii, 0])
        return _turned_on_a_lathe(radii, ends.repeat(2), Spindle(solid.center, solid.axis), segments), False
    if sheet := solid.surface(within):
        return sheet.triangles, True
    boundary = solid.boundary(within)
    return (boundary.triangles, False) if boundary else skin(Cuboid(solid.finite_bounds(within)), within)


def _turned_on_a_lathe(radii: FloatArray, heights: FloatArray, spindle: Spindle, segments: int) -> FloatArray:
    net = spindle.to_space(radii, np.linspace(0, TURN, segments + 1)[:, None], heights)
    sides = np.stack([net[:, :-1], net[:, 1:]], axis=2)
    return band(sides[:-1], sides[1:])


def _numbered_corners(triangles: FloatArray, cells: int) -> IntArray:
    """Shape (n, 3): for each corner, which of `cells`³ boxes it lies in, counting only those in use."""
    low, size = triangles.min(axis=(0, 1)), np.ptp(triangles, axis=(0, 1))
    places = np.rint((triangles - low) / np.where(size, size, 1) * (cells - 1)).astype(np.int64)
    return np.unique(places @ cells ** np.arange(3), return_inverse=True)[1].reshape(-1, 3)


def sharp_edges(triangles: FloatArray) -> FloatArray:
    """Shape (n, start and end, 3): the rims and creases of a skin."""
    corners = _numbered_corners(triangles, 2**20)
    ends = np.sort(np.stack([corners, np.roll(corners, -1, axis=1)], axis=-1).reshape(-1, 2), axis=1)
    keys = ends[:, 0] * (corners.max() + 1) + ends[:, 1]
    order = np.argsort(keys, kind="stable")
    _, firsts, counts = np.unique(keys[order], return_index=True, return_counts=True)
    normals = area_normals(triangles)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    one, other = order[firsts], order[firsts + counts - 1]
    is_sharp = (counts == 1) | (np.abs((normals[one // 3] * normals[other // 3]).sum(axis=1)) < _SHARP)
    sides = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2, 3)
    return np.asarray(sides[one[is_sharp]])


def coarsened(triangles: FloatArray, most: int) -> FloatArray:
    """About `most` triangles at most, by merging corners that lie close together. A closed skin stays closed."""
    cells = int(np.sqrt(most)) + 2
    while len(triangles) > most and cells >= 2:
        corners = _numbered_corners(triangles, cells)
        sums = [np.bincount(corners.ravel(), triangles[..., axis].ravel()) for axis in range(3)]
        middles = np.column_stack(sums) / np.bincount(corners.ravel())[:, None]
        kept = corners[(corners != np.roll(corners, 1, axis=1)).all(axis=1)]
        triangles, cells = middles[kept], int(cells / 1.4)
    return triangles
