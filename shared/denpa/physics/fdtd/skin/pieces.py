"""Shares out the true surface of the metal among the faces of the grid.

Faraday's law round a face with the normal a meets E = Z n × H along the line in which the metal cuts the face. Only
H_a contributes: Z H_a times the line's length, over |a × n|. That is also the rate at which the face's open area would
grow if the metal receded, so the loss is that of Wheeler's rule, applied to the grid's own inductance.

The line's projections P_b along the face's two axes follow from the open lengths of its edges. Each is a *piece*, and
counts as P_b |n_b| / (1 - n_a²). The normals come from rays against the true bodies.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.media.corrections import Metal, Nodes, stepped
from denpa.physics.fdtd.media.cut_cells import TOUCHING, WHOLE, real_faces
from denpa.physics.fdtd.mesh.crossings import Crossings
from denpa.physics.fdtd.mesh.grid import Grid, Points, across, indices_of
from denpa.physics.fdtd.scene import CONDUCTOR, Body, Painter

_SIDESTEP, _REACH = 0.02, 0.45  # In cells: how far a ray runs beside its edge, and how far to either side of the wall.
_STEEPEST = 8.0  # The largest weight. H_a of a face that lies so nearly in the wall is small, and mostly error.
_UPRIGHT = 0.1  # The most that the normal of an upright wall has along that of a face.
_DEPTHS = (0.0, 0.1)  # In cells: how far round a place its body is looked for.
_RAYS_AT_ONCE = 4000


class Pieces(NamedTuple):
    """Every array has one entry for each piece, along its last axis."""

    normal: IntArray
    """Of its face."""
    faces: IntArray
    """Shape (3, pieces): the face's indices."""
    facing: IntArray
    """The axis b, along which it is met."""
    side: IntArray
    """1 if the metal lies up that axis, and 0 if down."""
    share: FloatArray
    """Of the face's width across b."""
    weight: FloatArray
    """|n_b| / (1 - n_a²)."""
    is_flush: BoolArray
    """Whether it lies along a whole edge of its face, and squarely faces b."""
    is_upright: BoolArray
    """Whether the wall is square to its face."""
    places: FloatArray
    """Shape (3, pieces): a point just inside the metal."""
    owner: IntArray
    """The place of its body among the painter's, or -1."""

    def where(self, chosen: BoolArray | IntArray) -> "Pieces":
        return Pieces._make(np.asarray(values)[..., chosen] for values in self)

    @property
    def along(self) -> IntArray:
        """The face's other axis, in which the current flows."""
        return np.asarray(3 - self.normal - self.facing)

    @property
    def edges(self) -> IntArray:
        """The indices of the face's edge on the metal's side, not wrapped."""
        return np.asarray(self.faces + self.side * unit_steps(self.facing))


def unit_steps(axes: IntArray) -> IntArray:
    """Shape (3, n): one index along each of the axes."""
    return np.asarray(np.arange(3)[:, None] == axes, int)


def sizes_of(grid: Grid, indices: IntArray, axes: IntArray, staggered: bool) -> FloatArray:
    """The length that each index (3, n) stands for along its own one of the axes."""
    sizes = [axis.weights(staggered)[own % axis.count] for axis, own in zip(grid.axes, indices, strict=True)]
    return np.asarray(np.choose(axes, sizes))


class _Links(NamedTuple):
    """The edges along one axis that end in metal on one side, by their sorted flat indices."""

    flat: IntArray
    hits: FloatArray
    """Shape (links, 3): a point just inside the metal."""
    normals: FloatArray
    """Shape (links, 3): sizes of the components; NaN where no ray has found a wall."""
    sheets: IntArray
    """The body of no thickness that each meets, or -1."""
    is_square: BoolArray
    """Whether it ends on a face that lies in a plane of the grid."""


def _slopes(depths: FloatArray) -> FloatArray:
    """From the hits of four rays (2, 2, links), their mean change along the first axis; 0 if no pair tells."""
    changes = depths[1] - depths[0]
    return np.asarray(np.nansum(changes, axis=0) / np.maximum(np.isfinite(changes).sum(axis=0), 1))


def _probe(
    crossings: Crossings, walls: FloatArray, steps: FloatArray, sizes: FloatArray, axis: int
) -> tuple[FloatArray, FloatArray]:
    """Points in the metal, and normals, near where the edges `steps` meet it. `sizes` (links, 3) are their cells."""
    u, v = across(axis)
    signs = np.array(list(itertools.product((-1, 1), repeat=2))) @ np.eye(3)[[u, v]]
    starts = (walls - _REACH * steps + _SIDESTEP * signs[:, None] * sizes).reshape(-1, 3)
    rays = np.tile(2 * _REACH * steps, (4, 1))
    spans = crossings.spans(starts, starts + rays)
    entering, inside = np.full((2, len(starts)), np.nan)
    np.fmin.at(entering, spans.segments, spans.starts)
    np.fmin.at(inside, spans.segments, np.minimum((spans.starts + spans.stops) / 2, spans.starts + TOUCHING))
    entering[entering == 0] = np.nan
    depths = entering.reshape(2, 2, -1) * 2 * _REACH * sizes[:, axis]
    normals = np.ones(walls.shape)
    for other, own in ((u, depths), (v, depths.transpose(1, 0, 2))):
        normals[:, other] = np.abs(_slopes(own)) / (2 * _SIDESTEP * sizes[:, other])
    is_hit = np.isfinite(entering).reshape(4, -1)
    normals[~is_hit.any(axis=0)] = np.nan
    hits = (starts + inside[:, None] * rays).reshape(4, -1, 3)[is_hit.argmax(axis=0), np.arange(len(walls))]
    return hits, normals / np.linalg.norm(normals, axis=1, keepdims=True)


class _Survey:
    def __init__(self, painter: Painter, metal: Metal, lengths: list[IntArray], nodes: BoolArray) -> None:
        self.painter, self.grid, self.lengths, self.nodes = painter, painter.grid, lengths, nodes
        self._cuts = [Metal([], metal.cut).factors(component, self.grid) for component in range(6)]
        slanted = [body for body in painter.bodies if not body.is_sheet and self._is_slanted(body)]
        self._crossings = Crossings(painter, slanted)
        self._links = {(axis, side): self._find_links(axis, side) for axis in self.grid.varying for side in (0, 1)}

    def _is_slanted(self, body: Body) -> bool:
        return any(math.isfinite(body.solid.rounding(axis)) for axis in self.grid.varying)

    def _find_links(self, axis: int, side: int) -> _Links:
        grid = self.grid
        is_link = (self.lengths[axis] > 0) & np.roll(self.nodes, -side, axis)
        np.moveaxis(is_link, axis, 0)[grid.axes[axis].cells :] = False
        edges, flat = Points(axis, indices_of(is_link)), np.flatnonzero(is_link)
        sizes = np.column_stack([np.minimum(own, grid.axes[axis].widths.max()) for own in grid.extents(edges)])
        steps = np.outer((2 * side - 1) * sizes[:, axis], np.eye(3)[axis])
        reach = 1 / self._cuts[axis].at(flat)
        is_gap = self.nodes[stepped(grid, edges.indices, axis, 1 - side)]
        walls = np.column_stack(grid.positions(edges)) + np.where(is_gap, reach / 2, reach - 0.5)[:, None] * steps
        hits = walls + TOUCHING * grid.smallest_cell * np.sign(steps)
        normals, sheets = np.full(hits.shape, np.nan), np.full(len(flat), -1)
        ends = edges.indices[axis] + side
        # A whole edge that ends in the plane of a flat face, such as the end of a cylinder, needs no ray.
        unknown = np.flatnonzero((reach != 1) | ~self._has_face(self._crossings.bodies, axis)[ends])
        for first in range(0, len(unknown) if self._crossings.bodies else 0, _RAYS_AT_ONCE):
            some = unknown[first : first + _RAYS_AT_ONCE]
            found, normals[some] = _probe(self._crossings, walls[some], steps[some], sizes[some], axis)
            hits[some] = np.where(np.isnan(normals[some]), hits[some], found)
        for body, surface in self._crossings.sheets.items():
            if body.is_metal and len(flat):
                crossed = surface.crossings(hits - _REACH * steps, hits + _REACH * steps)[0]
                sheets[crossed] = self.painter.bodies.index(body)
        is_square = (reach == 1) & np.isnan(normals[:, 0]) & self._has_face(self.painter.bodies, axis)[ends]
        return _Links(flat, hits, normals, sheets, is_square)

    def _has_face(self, bodies: Sequence[Body], axis: int) -> BoolArray:
        """For each node along an axis, whether a flat face of the bodies lies in its plane."""
        faces = np.unique([face for body in bodies for face in body.solid.faces(axis)])
        distances = np.abs(self.grid.axes[axis].nodes[:, None] - faces).min(axis=1, initial=np.inf)
        return np.asarray(distances < 1e-6 * self.grid.smallest_cell)

    def _links_of(self, faces: Nodes, axis: int, other: int, side: int) -> Iterator[tuple[_Links, BoolArray]]:
        """For each of a face's two edges along an axis: its link's facts, and whether it is one."""
        links = self._links.get((axis, side))
        for step in (0, 1) if links and len(links.flat) else ():
            assert links
            flat = np.ravel_multi_index(stepped(self.grid, faces, other, step), self.grid.shape)
            found = np.minimum(np.searchsorted(links.flat, flat), len(links.flat) - 1)
            yield _Links._make(np.asarray(values)[found] for values in links), links.flat[found] == flat

    def _pieces(self, faces: Nodes, normal: int, facing: int, side: int, share: FloatArray) -> Pieces:
        grid, along, count = self.grid, 3 - normal - facing, len(share)
        own = list(self._links_of(faces, facing, along, side))
        others = [found for end in (0, 1) for found in self._links_of(faces, along, facing, end)]
        is_whole = [self.lengths[facing][stepped(grid, faces, along, step)] % WHOLE == 0 for step in (0, 1)]
        is_flush = (share == 1) & is_whole[0] & is_whole[1]
        weight, places, sheets = np.full(count, np.nan), np.full((count, 3), np.nan), np.full(count, -1)
        is_upright = np.ones(count, bool)
        for group in (own, others):  # The face's other links stand in where its own tell nothing.
            totals, counts = np.zeros((2, count))
            for links, exists in group:
                sizes = links.normals[:, facing] / np.maximum(1 - links.normals[:, normal] ** 2, 1e-6)
                is_known = exists & np.isfinite(sizes) & (group is own or ~is_flush)
                totals, counts = totals + np.where(is_known, np.minimum(sizes, _STEEPEST), 0), counts + is_known
                is_upright &= ~(exists & (links.normals[:, normal] > _UPRIGHT))
                is_first = exists & (np.isnan(places[:, 0]) | (is_known & np.isnan(weight) & (counts == 1)))
                places[is_first], sheets[is_first] = links.hits[is_first], links.sheets[is_first]
            np.divide(totals, counts, out=weight, where=np.isnan(weight) & (counts > 0))
        if own:  # A floor at the foot of a curved wall: the other links have the wall's normal, not its own.
            is_closed = [self.lengths[facing][stepped(grid, faces, along, step)] == 0 for step in (1, 0)]
            for (links, exists), is_beside_wall in zip(own, is_closed, strict=True):
                weight[exists & links.is_square & is_beside_wall] = 1.0
        weight = np.nan_to_num(weight, nan=1.0)
        is_flush &= np.abs(weight - 1) < 1e-3
        middles = np.column_stack(grid.positions(Points(3 + normal, faces)))
        to_metal = grid.axes[facing].widths[faces[facing]] / 2 + TOUCHING * grid.smallest_cell
        middles[:, facing] += (2 * side - 1) * to_metal
        places = np.where((is_flush | np.isnan(places[:, 0]))[:, None], middles, places)
        is_flush &= self._cuts[3 + normal].at(np.ravel_multi_index(faces, grid.shape)) == 1
        normals, facings, sides = (np.full(count, number) for number in (normal, facing, side))
        return Pieces(normals, np.array(faces), facings, sides, share, weight, is_flush, is_upright, places.T, sheets)

    def pieces(self, normal: int) -> Iterator[Pieces]:
        grid, lengths, (u, v) = self.grid, self.lengths, across(normal)
        total = lengths[u] + np.roll(lengths[u], -1, v) + lengths[v] + np.roll(lengths[v], -1, u)
        faces = indices_of(real_faces(grid, normal) & (total > 0) & (total < 4 * WHOLE))
        sides = {a: np.array([lengths[a][stepped(grid, faces, b, n)] for n in (0, 1)]) for a, b in ((u, v), (v, u))}
        for (facing, along), side in itertools.product(((u, v), (v, u)), (0, 1)):
            spanned = np.where((sides[facing] > 0).all(axis=0), WHOLE, sides[along].max(axis=0))
            share = (spanned - sides[along][side]) / WHOLE
            if facing in grid.varying:
                yield self._pieces(tuple(own[share > 0] for own in faces), normal, facing, side, share[share > 0])


def _owners(painter: Painter, pieces: Pieces) -> IntArray:
    """The last metal body at each piece, or near it: the grid's wall may be a little off the true one."""
    grid, bodies, owners = painter.grid, painter.bodies, pieces.owner.copy()
    is_metal = np.array([False] * (CONDUCTOR + 1) + [body.is_metal for body in bodies])
    numbered = Painter([replace(body, substance=n) for n, body in enumerate(bodies, CONDUCTOR + 1)], grid)
    cells = np.array([sizes_of(grid, pieces.faces, np.array(axis), True) for axis in range(3)])
    star = np.array([(0, 0, 0), *itertools.product((-1, 1), repeat=3)]).T[:, None]
    for depth, back in itertools.product(_DEPTHS, (0, 1)):
        left = np.flatnonzero(owners < 0)
        # A sheet is found on its own plane, which is where a piece's place started from.
        shift = back * TOUCHING * grid.smallest_cell * (2 * pieces.side - 1) * unit_steps(pieces.facing)
        for some in np.array_split(left, len(left) // _RAYS_AT_ONCE + 1) if len(left) else ():
            reach = np.maximum(depth * cells[:, some], TOUCHING * grid.smallest_cell / 2)
            labels = numbered.in_clusters(list((pieces.places - shift)[:, some, None] + star * reach[..., None]))
            found = np.take_along_axis(labels, is_metal[labels].argmax(axis=1)[:, None], 1)[:, 0]
            owners[some] = np.where(is_metal[found], found.astype(int) - CONDUCTOR - 1, -1)
    if (is_left := owners < 0).any() and not is_left.all():  # Such as where an edge runs past the end of a thin wall.
        from scipy.spatial import KDTree

        owners[is_left] = owners[~is_left][KDTree(pieces.places.T[~is_left]).query(pieces.places.T[is_left])[1]]
    return owners


def joined(groups: Sequence[Pieces]) -> Pieces:
    return Pieces(*(np.concatenate(values, axis=-1) for values in zip(*groups, strict=True)))


def surface_pieces(painter: Painter, metal: Metal, lengths: list[IntArray], nodes: BoolArray) -> Pieces:
    """Of all the metal. `lengths` are the open lengths of all edges, and `nodes` those in metal."""
    survey = _Survey(painter, metal, lengths, nodes)
    pieces = joined([group for normal in range(3) for group in survey.pieces(normal)])
    return pieces._replace(owner=_owners(painter, pieces))
