"""Tilted and curved metal that is thinner than the diagonal of a cell, down to sheets of no thickness.

The edges and faces that end on the nodes of `wall_nodes` are measured to the true wall, as in `cut_cells`, but may be
longer than a cell:

- An edge has ε / l, where l is the distance from its open node to the wall along it, in its own lengths.
- A face has μ times the open area of its column: what lies between its far side and the wall.

Both sides of the wall are then exact for fields that are uniform over a cell, so the error falls as the square of the
cell. Where the wall ends, `wall_rims` corrects these lengths.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.media.corrections import Correction, Metal, Nodes, stepped
from denpa.physics.fdtd.media.cut_cells import WHOLE, least_areas, real_faces
from denpa.physics.fdtd.media.wall_nodes import cell_sizes, edge_vectors, node_places, some_of, wall_nodes
from denpa.physics.fdtd.media.wall_rims import Rim, find_rim, rim_conductances, without_seams
from denpa.physics.fdtd.mesh.crossings import Crossings
from denpa.physics.fdtd.mesh.grid import Grid, Points, across, indices_of
from denpa.physics.fdtd.scene import Body

_FARTHEST = 5  # In cells. An edge that runs almost along the wall counts as this long.
_WEAKEST = 0.5  # The least factor on ε, for the sake of the time step. The node's other edges make up for it.
_SHORTEST = 1 / WHOLE


class _Links(NamedTuple):
    """The edges along one axis that lead, in one direction, from an open node to a wall node."""

    axis: int
    edges: Nodes
    open_ends: Nodes
    wall_ends: Nodes
    steps: FloatArray
    lengths: FloatArray
    """To the true wall, in units of `steps`."""


def _links(crossings: Crossings, wall: BoolArray, in_metal: BoolArray) -> Iterator[_Links]:
    grid, is_open = crossings.grid, ~(wall | in_metal)
    for axis, sign in itertools.product(grid.varying, (1, -1)):
        open_ends = indices_of(is_open & np.roll(wall, -sign, axis))
        open_ends = some_of(open_ends, (open_ends[axis] - (sign < 0)) % grid.shape[axis] < grid.axes[axis].cells)
        edges = stepped(grid, open_ends, axis, -(sign < 0))
        steps = sign * edge_vectors(grid, edges, axis)
        lengths = np.clip(crossings.reach(node_places(grid, open_ends), steps, _FARTHEST), _SHORTEST, _FARTHEST)
        for step in range(1, _FARTHEST):  # Metal that follows the grid is not probed for, but has nodes of its own.
            np.minimum(lengths, step, out=lengths, where=in_metal[stepped(grid, open_ends, axis, sign * step)])
        yield _Links(axis, edges, open_ends, stepped(grid, open_ends, axis, sign), steps, lengths)


def _rim_of(crossings: Crossings, links: list[_Links], is_open: BoolArray) -> Rim:
    """The wall may face either of the axes across a link."""
    grid, probes = crossings.grid, []
    for own, facing in itertools.product(links, grid.varying):
        if facing != own.axis:
            # Unless the wall ends, the column of the open node has a wall node too.
            column = [is_open[stepped(grid, own.open_ends, facing, step)] for step in (-1, 1)]
            ends, (up, aside) = (
                some_of(own.wall_ends, column[0] & column[1]),
                np.eye(3)[[facing, 3 - facing - own.axis]],
            )
            sizes = cell_sizes(grid, ends)
            probes.append((node_places(grid, ends), -own.steps[column[0] & column[1]], sizes * up, sizes * aside))
    return without_seams(find_rim(crossings, *map(np.concatenate, zip(*probes, strict=True))), crossings)


def _allow_for_rims(grid: Grid, rim: Rim, links: list[_Links], is_open: BoolArray) -> None:
    """Scale the lengths of the links near rims, so that each open node has the conductance of `wall_rims`."""
    if not len(rim.points):
        return
    flat = [np.ravel_multi_index(own.open_ends, grid.shape) for own in links]
    places, node_of = np.unique(np.concatenate(flat), return_inverse=True)
    nodes = np.unravel_index(places, grid.shape)
    wanted = rim_conductances(rim, grid, nodes, node_places(grid, nodes), cell_sizes(grid, nodes), is_open)
    present = np.bincount(node_of, np.concatenate([_link_weights(grid, own) / own.lengths for own in links]))
    scales = np.where(np.isnan(wanted), 1, present / np.fmax(wanted, present / _FARTHEST))
    for own, ends in zip(links, flat, strict=True):
        own.lengths[:] = np.clip(own.lengths * scales[np.searchsorted(places, ends)], _SHORTEST, _FARTHEST)


def _link_weights(grid: Grid, links: _Links) -> FloatArray:
    """The conductance of each at its plain length, over the volume round its open node."""
    return np.asarray(1 / np.abs(links.steps * cell_sizes(grid, links.open_ends))[:, links.axis])


def _edge_factors(grid: Grid, links: list[_Links]) -> Iterator[Correction]:
    """1 / l, with what `_WEAKEST` adds to the conductance of an open node taken from its other links."""
    ends = np.concatenate([np.ravel_multi_index(own.open_ends, grid.shape) for own in links])
    node_of = np.unique(ends, return_inverse=True)[1]
    exact = 1 / np.concatenate([own.lengths for own in links])
    weights = np.concatenate([_link_weights(grid, own) for own in links])
    added, spare = (np.bincount(node_of, weights * np.maximum(sign * (_WEAKEST - exact), 0)) for sign in (1, -1))
    kept = np.maximum(1 - np.divide(added, spare, out=np.ones(len(spare)), where=spare > 0), 0)
    factors = _WEAKEST + np.maximum(exact - _WEAKEST, 0) * kept[node_of]
    for own, part in zip(links, np.split(factors, np.cumsum([len(own.lengths) for own in links])[:-1]), strict=True):
        yield Correction(Points(own.axis, own.edges), part)


def _column_areas(is_open: BoolArray, lengths: FloatArray) -> FloatArray:
    """From each face's corners (4, faces) and the lengths of its sides (4, faces), NaN unless they end on metal."""
    shorter, longer = np.fmin.reduce(lengths), np.fmax.reduce(lengths)
    count, is_diagonal = is_open.sum(axis=0), is_open[0] == is_open[3]
    areas = [
        np.where(longer < 1, shorter * longer / 2, shorter * (1 - 0.5 / longer)),
        (shorter + longer) / 2,
        1 - np.maximum(1 - shorter, 0) * np.maximum(1 - longer, 0) / 2,
    ]
    return np.asarray(np.select([count == 1, (count == 2) & ~is_diagonal, count == 3], areas, 1.0))


class Walls:
    """The thin walls of a structure. Making it adds their nodes to `nodes`, and closes their edges in `lengths`."""

    def __init__(self, crossings: Crossings, nodes: BoolArray, lengths: list[IntArray]) -> None:
        self.grid, self._bodies, self._lengths = crossings.grid, set(crossings.bodies), lengths
        self.nodes = wall = wall_nodes(crossings, nodes, lengths)
        self._is_open, self._links = ~(nodes | wall), list(_links(crossings, wall, nodes))
        nodes |= wall
        self._true_lengths = [own.lengths.copy() for own in self._links]
        self._rim = _rim_of(crossings, self._links, self._is_open)
        _allow_for_rims(self.grid, self._rim, self._links, self._is_open)
        for axis in range(3):
            closed = nodes & np.roll(nodes, -1, axis) & (wall | np.roll(wall, -1, axis))
            np.moveaxis(closed, axis, 0)[self.grid.axes[axis].cells :] = False
            lengths[axis][closed] = 0
        for own in self._links:  # Never whole, which tells them from the edges beside a sharp corner.
            lengths[own.axis][own.edges] = np.clip(np.rint(WHOLE * own.lengths), 1, WHOLE - 1)

    def holds(self, body: Body) -> bool:
        """Whether any wall node lies on or next to a body."""
        ends = zip(self.grid.axes, body.solid.bounds.T, strict=True)
        block = tuple(
            slice(max(a.nearest(max(low, a.nodes[0])) - 1, 0), a.nearest(min(high, a.nodes[-1])) + 2)
            for a, (low, high) in ends
        )
        return body in self._bodies and bool(self.nodes[block].any())

    def correct(self, metal: Metal) -> None:
        """Add the factors of the edges and faces that end on the walls."""
        grid = self.grid
        for own, true in zip(self._links, self._true_lengths, strict=True):
            starts = node_places(grid, own.open_ends)
            inside = starts + own.steps * np.minimum(true, 1)[:, None] / 2
            has_side = (true <= 1) | ~self._rim.is_passed_by(starts, cell_sizes(grid, own.open_ends))
            metal.beside_walls.append((Points(own.axis, some_of(own.edges, has_side)), list(inside[has_side].T)))
        metal.beside_walls += self._open_edges_beside()
        measured = Metal([], [Correction(Points(own.axis, own.edges), 1 / own.lengths) for own in self._links])
        metal.cut += measured.cut
        metal.refitted += _edge_factors(grid, self._links)
        freedom = metal.freedom(grid)
        for normal in range(3):
            faces, areas = self._faces(normal, measured)
            metal.cut.append(Correction(faces, areas))
            metal.refitted.append(Correction(faces, np.maximum(areas, least_areas(grid, faces, freedom))))

    def _open_edges_beside(self) -> Iterator[tuple[Points, list[FloatArray]]]:
        """Those that do not end on a wall, but whose box may reach through it, with their middles."""
        grid = self.grid
        for axis in range(3):
            near = self.nodes | np.roll(self.nodes, -1, axis)
            for other in set(grid.varying) - {axis}:
                near = near | np.roll(near, 1, other) | np.roll(near, -1, other)
            edges = indices_of(near & self._is_open & np.roll(self._is_open, -1, axis))
            middles = node_places(grid, edges) + edge_vectors(grid, edges, axis) / 2 * (axis in grid.varying)
            has_side = ~self._rim.is_passed_by(middles, cell_sizes(grid, edges))
            yield Points(axis, some_of(edges, has_side)), list(middles[has_side].T)

    def _faces(self, normal: int, measured: Metal) -> tuple[Points, FloatArray]:
        """Those with a wall node and an open one among their corners, and their areas."""
        grid, (u, v) = self.grid, across(normal)

        def at_a_corner(nodes: BoolArray) -> BoolArray:
            either = nodes | np.roll(nodes, -1, u)
            return np.asarray(either | np.roll(either, -1, v))

        faces = indices_of(at_a_corner(self.nodes) & at_a_corner(self._is_open) & real_faces(grid, normal))
        corners = [stepped(grid, stepped(grid, faces, u, i), v, j) for i in (0, 1) for j in (0, 1)]
        is_open, lengths = np.array([self._is_open[corner] for corner in corners]), []
        for axis, first, second in ((v, 0, 1), (v, 2, 3), (u, 0, 2), (u, 1, 3)):
            edges = corners[first]
            to_wall = 1 / measured.factors(axis, grid).at(np.ravel_multi_index(edges, grid.shape))
            to_solid = np.maximum(self._lengths[axis][edges], 1) / WHOLE
            length = np.where(self.nodes[edges] | self.nodes[corners[second]], to_wall, to_solid)
            lengths.append(np.where(is_open[first] != is_open[second], length, np.nan))
        return Points(3 + normal, faces), _column_areas(is_open, np.array(lengths))
