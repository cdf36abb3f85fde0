"""The proximity effect: a neighbour draws a wire's charge and current to one side of it.

To first order a round conductor of radius a answers a field across it with a line dipole, whose energy per metre is
-π a² ε E² or -π a² μ H². That takes (a / d)² from ln(d / a) for two wires d apart, as arcosh(d / 2a) does.
The fields are the static ones of the elements near by, and of their images in planes of metal and magnetic walls.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.wires.circuit import Sparse
from denpa.physics.fdtd.wires.conductors import Conductors
from denpa.physics.fdtd.wires.near_field import Interactions, Rods
from denpa.physics.fdtd.wires.paths import Paths
from denpa.physics.fdtd.wires.sharing import cell_sizes

_POINTS = 4
_REACH = 16  # In radii. Further off, a line's impedance changes by under 0.15 %.
_DETOUR = 2  # A place that the wire reaches by less than this many times the distance is only round a bend.
_THIN_RADII = (4, 8)  # In smaller cells than these the circuit holds too little energy to take any from.
_LEFT_OUT, _LONG_RADII = 0.01, 10


class Proximity(NamedTuple):
    crowding: Interactions
    """What the effect takes from the inductances and the elastances of perfect conductors."""
    is_too_close: BoolArray
    """The elements of which over 1 % is still left out, if they are long enough together to matter."""


class _Sight(NamedTuple):
    """Points on the elements' axes, each with one element that it faces."""

    points: IntArray
    sources: IntArray
    distances: FloatArray
    fields: FloatArray
    """Shape (pairs, 3, 3): H of a falling current and of a rising one, and ε E of an even charge."""


def _static_fields(places: FloatArray, sources: Rods) -> FloatArray:
    lengths = sources.lengths
    headings = (sources.ends - sources.starts) / lengths[:, None]
    depth = ((places - sources.starts) * headings).sum(axis=1)
    aside = places - sources.starts - depth[:, None] * headings
    offset = np.maximum(np.linalg.norm(aside, axis=1), 1e-3 * sources.radii)
    to_start, to_end = np.hypot(depth, offset), np.hypot(lengths - depth, offset)
    # The integrals of 1 / R³ along the source, and of that times the distance past the place.
    whole, moment = ((lengths - depth) / to_end + depth / to_start) / offset**2, 1 / to_start - 1 / to_end
    rising, around = (moment + depth * whole) / lengths, np.cross(headings, aside)
    electric = (aside * whole[:, None] - headings * moment[:, None]) / lengths[:, None]
    fields = np.stack([around * (whole - rising)[:, None], around * rising[:, None], electric], axis=1)
    return np.asarray(fields / (4 * math.pi))


def _sight(paths: Paths, sources: Rods, members: IntArray, plane_nodes: IntArray | None, sign: float) -> _Sight:
    """Of `members` themselves, or of their images in a plane on which the wires have `plane_nodes`."""
    rods, lengths = Rods(paths.starts, paths.ends, paths.radii), paths.lengths
    reach = lengths / 2 + _REACH * paths.radii
    found = KDTree(rods.centers).sparse_distance_matrix(
        KDTree(sources.centers), reach.max() + lengths.max() / 2, output_type="ndarray"
    )
    found = found[found["v"] < reach[found["i"]] + lengths[members][found["j"]] / 2]
    own, other, point = np.repeat(found["i"], _POINTS), np.repeat(found["j"], _POINTS), np.arange(len(found) * _POINTS)
    share, seen, other = (point % _POINTS + 0.5) / _POINTS, sources.where(other), members[other]
    places, steps = rods.starts[own] + share[:, None] * (rods.ends - rods.starts)[own], seen.ends - seen.starts
    nearest = np.clip(((places - seen.starts) * steps).sum(axis=1) / lengths[other] ** 2, 0, 1)
    distances = np.linalg.norm(seen.starts + nearest[:, None] * steps - places, axis=1)

    graph = sparse.csr_array((lengths, tuple(paths.pieces.T)), shape=(len(paths.points),) * 2)
    starts, ends = paths.pieces[own].T[:, None], paths.pieces[other].T[None]
    if plane_nodes is None:
        between = dijkstra(graph, False, limit=2 * _DETOUR * reach.max())[starts, ends]
    else:
        to_plane = dijkstra(graph, False, plane_nodes, min_only=True) if len(plane_nodes) else graph.diagonal() + np.inf
        between = to_plane[starts] + to_plane[ends]
    to_ends = np.abs([[0], [1]] - share) * lengths[own], np.abs([[0], [1]] - nearest) * lengths[other]
    along = (to_ends[0][:, None] + between + to_ends[1]).min(axis=(0, 1))
    faces = (along > _DETOUR * distances) & (distances < _REACH * paths.radii[own])
    faces &= distances > paths.radii[own] + paths.radii[other]
    kept = np.flatnonzero(faces)
    fields = sign * _static_fields(places[kept], seen.where(kept))
    return _Sight((own * _POINTS + point % _POINTS)[kept], other[kept], distances[kept], fields)


def _sights(paths: Paths, conductors: Conductors) -> Iterator[_Sight]:
    rods = Rods(paths.starts, paths.ends, paths.radii)
    yield _sight(paths, rods, np.arange(len(rods.radii)), None, 1)
    for (number, node, _, sign), members in conductors.mirrors(rods.centers).items():
        plane, some = conductors.grid.axes[number].nodes[node], rods.where(members)
        starts, ends = (np.where(np.arange(3) == number, 2 * plane - points, points) for points in some[:2])
        on_plane = np.flatnonzero(np.abs(paths.points[:, number] - plane) <= some.radii.max())
        images = _sight(paths, Rods(starts, ends, some.radii), members, on_plane, sign)
        yield _Sight._make(values[np.isin(images.points // _POINTS, members)] for values in images)


def _energy(points: IntArray, columns: IntArray, fields: FloatArray, count: int) -> Sparse:
    """The quadratic form of the summed squares of `fields`, shape (entries, 3), which add up at each point."""
    rows = 3 * points[:, None] + np.arange(3)
    shape = int(rows.max(initial=0)) + 1, count
    matrix = sparse.csr_array((fields.ravel(), (rows.ravel(), np.repeat(columns, 3))), shape=shape)
    return sparse.csr_array(matrix.T @ matrix)


def proximity_of(paths: Paths, conductors: Conductors) -> Proximity:
    points, sources, distances, fields = map(np.concatenate, zip(*_sights(paths, conductors), strict=True))
    own, count, lengths, radii = points // _POINTS, len(paths.radii), paths.lengths, paths.radii
    cells = cell_sizes([axis.nodes for axis in conductors.grid.axes], (paths.starts + paths.ends) / 2).min(axis=1)
    held = np.interp(cells / radii, _THIN_RADII, (0, 1))
    headings = ((paths.ends - paths.starts) / lengths[:, None])[own, None]
    fields = fields - (fields * headings).sum(axis=2, keepdims=True) * headings
    fields *= np.sqrt(2 * math.pi * radii**2 * lengths * held / _POINTS)[own, None, None]
    halves = (2 * sources[:, None] + [0, 1]).ravel()
    crowding = Interactions(
        _energy(np.repeat(points, 2), halves, fields[:, :2].reshape(-1, 3), 2 * count),
        _energy(points, sources, fields[:, 2], count),
    )
    # For a pair of wires, the share of ln(d / a) that is still missing.
    ratios = distances / np.sqrt(radii[own] * radii[sources])
    exact = np.arccosh(ratios / 2)
    is_off = np.log(ratios) - held[own] / ratios**2 - exact > _LEFT_OUT * exact
    close = np.unique(points[is_off]) // _POINTS
    is_long = (lengths / radii)[close].sum() / _POINTS > 2 * _LONG_RADII
    return Proximity(crowding, np.isin(np.arange(count), close) & is_long)
