"""A periodic mesh of triangles that follows any outlines, by Ruppert's refinement of a Delaunay triangulation.

Lengths are in periods. An outline's piece is an edge of the mesh once no point lies inside the circle on it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.geometry.regions import Region, outlines, size
from denpa.physics.geometry.sampling import contains
from denpa.physics.periodic.tiling import Tiling, circumcircles, tiled

_ORIGIN = np.array([-0.51373, -0.50861])
"""The cell's corner, in lattice vectors. Off any round number, so that no outline runs along the cell's side."""
_SMALLEST = 1e-4
_WORST_SHAPE = 1.5
"""A triangle's circumradius over its shortest edge."""
_CORNER_SHARE = 1 / 32
"""Of the mesh size, at corners, where the field is singular."""
_CORNER_TURN = 0.6
_ROUNDS = 40


class Triangles(NamedTuple):
    corners: FloatArray
    """(triangle, 3, 2). A triangle on the cell's side reaches into the next cell."""
    nodes: IntArray
    """(triangle, 3): the number of each corner, the same in every cell."""
    region: IntArray
    """(triangle,): which of the regions it lies in, or their count if in none."""


def triangulate(vectors: FloatArray, regions: Sequence[Region], step: float) -> Triangles:
    """Mesh the cell of the lattice `vectors` (2, 2), with edges about `step` long or shorter.

    The regions do not overlap, and are drawn over the cell round the origin and all its neighbours. Raises
    `ArithmeticError` if rounding spoils the mesh.
    """
    pieces = _pieces(vectors, regions, step)
    across = np.arange(0.5, 5) / 5
    free = (np.stack(np.meshgrid(across, across), axis=-1).reshape(-1, 2) + _ORIGIN) @ vectors
    if pieces.size:
        free = free[KDTree(_tiled(vectors, pieces[:, 0]).points).query(free)[0] > step]
    for _ in range(_ROUNDS):
        tiling = _tiled(vectors, np.concatenate([pieces.reshape(-1, 2), free]))
        points, simplices = tiling.points, tiling.triangles(vectors)
        centers, radii = circumcircles(points[simplices])
        shortest = np.linalg.norm(points[simplices] - points[np.roll(simplices, 1, axis=1)], axis=2).min(axis=1)
        is_bad = (radii > 0.7 * step) | ((radii > _WORST_SHAPE * shortest) & (shortest > 10 * _SMALLEST))
        wanted = _spread(vectors, centers[is_bad], radii[is_bad])
        middles, halves = pieces.mean(axis=1), np.linalg.norm(np.diff(pieces, axis=1)[:, 0], axis=1) / 2
        owners, _, copies = _tiled(vectors, wanted)
        nearest = KDTree(np.concatenate([points, copies])).query(middles)[0] if pieces.size else halves
        is_crowded = (nearest < 0.999 * halves) & (halves > _SMALLEST)
        if not (wanted.size or is_crowded.any()):
            break
        too_near = KDTree(copies).query_ball_point(middles, halves) if pieces.size and wanted.size else []
        free = np.concatenate([free, np.delete(wanted, owners[[at for some in too_near for at in some]], axis=0)])
        pieces = np.concatenate([pieces[~is_crowded], _halved(pieces[is_crowded])])
    corners, region = points[simplices], np.full(len(simplices), len(regions))
    if not np.isclose(np.abs(np.linalg.det(np.diff(corners, axis=1))).sum() / 2, abs(np.linalg.det(vectors))):
        raise ArithmeticError("the triangles do not tile the cell")
    for number, one in enumerate(regions):
        region[contains(one, *corners.mean(axis=1).T)] = number
    return Triangles(corners, np.unique(tiling.nodes[simplices], return_inverse=True)[1].reshape(-1, 3), region)


def _pieces(vectors: FloatArray, regions: Sequence[Region], step: float) -> FloatArray:
    """(piece, 2, 2): the outlines within the cell, in short pieces that shrink towards corners."""
    cell = shapely.Polygon((np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) + _ORIGIN) @ vectors)
    borders = shapely.union_all([region.boundary for region in regions if size(region) > 0], grid_size=1e-9)
    lines = shapely.get_parts(shapely.segmentize(shapely.intersection(borders, cell), step))
    runs = [shapely.get_coordinates(line) for line in lines if line.length > 0]
    pieces = np.concatenate([np.empty((0, 2, 2)), *(np.stack([run[:-1], run[1:]], axis=1) for run in runs)])
    sharp: list[FloatArray] = [np.empty((0, 2))]
    for loop in (loop for region in regions for loop in outlines(region)):
        heading = (np.roll(loop, -1, axis=0) - loop) @ [1, 1j]
        sharp.append(loop[np.abs(np.angle(heading / np.roll(heading, 1))) > _CORNER_TURN])
    corners = KDTree(np.concatenate(sharp))
    while pieces.size and corners.n:
        is_long = np.linalg.norm(np.diff(pieces, axis=1)[:, 0], axis=1) > 1.5 * _CORNER_SHARE * step
        if not (split := is_long & (corners.query(pieces)[0].min(axis=1) < 1e-7)).any():
            break
        pieces = np.concatenate([pieces[~split], _halved(pieces[split])])
    return pieces


def _halved(pieces: FloatArray) -> FloatArray:
    middles = pieces.mean(axis=1)
    return np.concatenate([np.stack([pieces[:, end], middles], axis=1) for end in (0, 1)])


def _tiled(vectors: FloatArray, points: FloatArray) -> Tiling:
    """The distinct points with their copies round the cell. Each node is the index of the point that it copies."""
    shares = np.mod(np.mod(points @ np.linalg.inv(vectors) + 0.5, 1), 1)
    repeated = KDTree(shares, boxsize=1).query_pairs(_SMALLEST / 10, output_type="ndarray")[:, 1]
    kept = np.setdiff1d(np.arange(len(points)), repeated)
    tiling = tiled(shares[kept] - 0.5, np.mgrid[-1:2, -1:2].reshape(2, -1).T, vectors, reach=1.1)
    return tiling._replace(nodes=kept[tiling.nodes])


def _spread(vectors: FloatArray, centers: FloatArray, radii: FloatArray) -> FloatArray:
    """Centres to add at once: none lies well inside the circle of a larger one that is added."""
    owners, _, copies = _tiled(vectors, centers)
    inside = KDTree(copies).query_ball_point(centers, 0.8 * radii)
    is_free, chosen = np.isin(np.arange(len(centers)), owners), []
    for at in np.argsort(-radii):
        if is_free[at]:
            chosen.append(at)
            is_free[owners[inside[at]]] = False
    return centers[chosen]
