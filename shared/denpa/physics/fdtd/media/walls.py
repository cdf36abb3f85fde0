"""Tilted and curved metal that is thinner than the diagonal of a cell, down to sheets of no thickness.

An edge or a face holds one field, so it cannot serve both sides of such a wall. Wherever two open nodes of one face
have the wall between them, the nearer therefore becomes metal, which makes the wall tight. The edges and faces that end
on these *wall nodes* are then measured to the true wall, as in `cut_cells`, but may be longer than a cell:

- An edge has ε / l, where l is the distance from its open node to the wall along it, in its own lengths.
- A face has μ times the open area of its column: what lies between its far side and the wall.

Both sides of the wall are then exact for fields that are uniform over a cell, so the error falls as the square of the
cell. Where the wall ends, `wall_rims` corrects these lengths.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.media.corrections import Correction, Metal, Nodes, stepped
from denpa.physics.fdtd.media.cut_cells import TOUCHING, WHOLE, least_areas, real_faces
from denpa.physics.fdtd.media.wall_rims import Rim, find_rim, rim_conductances
from denpa.physics.fdtd.mesh.crossings import Crossings, padded_domain
from denpa.physics.fdtd.mesh.grid import Grid, Points, across, indices_of
from denpa.physics.fdtd.scene import Body, Painter
from denpa.physics.geometry.base import other_axes
from denpa.physics.geometry.solids import Ball, Cuboid, Ellipsoid, Frustum
from denpa.physics.geometry.swept import Prism

_FARTHEST = 5  # In cells. An edge that runs almost along the wall counts as this long.
_WEAKEST = 0.5  # The least factor on ε, for the sake of the time step. The node's other edges make up for it.
_SHORTEST = 1 / WHOLE
_TIE = 1e-4  # Of a cell: a wall midway between two nodes always goes to the first.
_PAST_THE_END = 1e-3  # Of an edge, so that a wall exactly on a node is found from both sides.
_SIMPLE = Ball | Cuboid | Ellipsoid | Frustum | Prism  # These can be thin only as a whole.


def _follows_grid(body: Body, grid: Grid) -> bool:
    for number in grid.varying:
        nodes, faces = grid.axes[number].nodes, np.array(body.solid.faces(number))
        faces = faces[(nodes[0] < faces) & (faces < nodes[-1])]
        is_between = np.abs(faces[:, None] - nodes).min(axis=1) > TOUCHING * grid.smallest_cell
        if math.isfinite(body.solid.rounding(number)) or is_between.any():
            return False
    return True


def wall_bodies(painter: Painter) -> list[Body]:
    """Those whose faces may bound a thin wall: metal that is thin by itself or is hollowed, and what hollows it."""
    grid, bodies = painter.grid, [body for body in painter.bodies if not body.is_sheet]
    diagonal = math.hypot(*sorted(grid.axes[number].widths.max() for number in grid.varying)[-2:])
    bounds, is_metal = np.array([body.solid.bounds for body in bodies]), np.array([body.is_metal for body in bodies])
    chosen: set[Body] = set()
    for place in np.flatnonzero(is_metal).tolist():
        body, later = bodies[place], bounds[place:]
        overlaps = ((later[:, 0] <= bounds[place, 1]) & (later[:, 1] >= bounds[place, 0])).all(axis=1)
        holes = [bodies[place + step] for step in np.flatnonzero(overlaps & ~is_metal[place:]).tolist()]
        if holes or not isinstance(body.original, _SIMPLE) or body.solid.has_wall_under(diagonal):
            chosen |= {body, *holes}
    within = padded_domain(grid)
    if all(_follows_grid(body, grid) and not body.solid.surface(within) for body in chosen):
        return []
    return [body for body in bodies if body in chosen]


def _places(grid: Grid, nodes: Nodes) -> FloatArray:
    return np.column_stack([axis.positions(False)[own] for axis, own in zip(grid.axes, nodes, strict=True)])


def _sizes(grid: Grid, nodes: Nodes) -> FloatArray:
    """Shape (nodes, 3): the mean cell round each; 0 along an invariant axis."""
    sizes = [axis.weights(False)[own] * (not axis.is_invariant) for axis, own in zip(grid.axes, nodes, strict=True)]
    return np.column_stack(sizes)


def _vectors(grid: Grid, edges: Nodes, axis: int) -> FloatArray:
    return np.outer(grid.axes[axis].weights(True)[edges[axis]], np.eye(3)[axis])


def _some(nodes: Nodes, chosen: BoolArray) -> Nodes:
    return tuple(values[chosen] for values in nodes)


def _crossed_edges(crossings: Crossings, axis: int) -> BoolArray:
    """The edges along an axis that a face of one of the bodies may cross."""
    grid, own = crossings.grid, crossings.grid.axes[axis]
    crossed, lines = np.zeros(grid.shape, bool), [each.positions(False) for each in grid.axes]
    u, v = (grid.axes[other].into_domain(lines[other]) for other in other_axes(axis))
    for surface in filter(None, [*crossings.sheets.values(), *crossings.skins.values()]):
        i, j, positions, _ = surface.grid_crossings(axis, u, v)
        for shift in (-_PAST_THE_END * grid.smallest_cell, _PAST_THE_END * grid.smallest_cell):
            cells = np.clip(np.searchsorted(own.nodes, positions + shift) - 1, 0, own.cells - 1)
            np.moveaxis(crossed, axis, 2)[i, j, cells] = True
    lines[axis], ends = (
        own.nodes,
        np.zeros([len(own.nodes) if n == axis else c for n, c in enumerate(grid.shape)], bool),
    )
    for body, block, coordinates in crossings.painter.windows(crossings.skins, lines):
        ends[block] = body.solid.contains(coordinates)
        wider = tuple(
            slice(max(part.start - 1, 0), part.stop + 1) if n == axis else part for n, part in enumerate(block)
        )
        changes = np.diff(ends[wider], axis=axis)
        first = wider[axis].start
        crossed[tuple(slice(first, first + changes.shape[n]) if n == axis else p for n, p in enumerate(block))] |= (
            changes
        )
        ends[block] = False
    return crossed


def _is_thick(crossings: Crossings, places: FloatArray, sizes: FloatArray) -> BoolArray:
    """Whether a whole cell of metal lies next to each place: a bulge or a corner of a solid, and not a wall."""
    star, is_thick = np.vstack([np.eye(3), -np.eye(3)]), np.zeros(len(places), bool)
    for direction in star:
        left = np.flatnonzero(~is_thick)
        for offset in (direction, *(direction + 0.6 * star)):
            left = left[crossings.is_metal(places[left] + offset * sizes[left])]
        is_thick[left] = True
    return is_thick


def _nearer_ends(crossings: Crossings, first: Nodes, second: Nodes, starts: FloatArray, steps: FloatArray) -> Nodes:
    """Of the pairs of open nodes that a wall parts, the nodes nearer to it. `steps` lead from first to second."""
    slack = _PAST_THE_END * steps
    spans = crossings.spans(starts - slack, starts + steps + slack)
    entering, leaving = np.full(len(starts), np.inf), np.full(len(starts), -np.inf)
    np.minimum.at(entering, spans.segments, spans.starts)
    np.maximum.at(leaving, spans.segments, spans.stops)
    pairs = np.flatnonzero(np.isfinite(entering))
    middles = (entering[pairs] + leaving[pairs]) / 2
    places, sizes = starts[pairs] + middles[:, None] * steps[pairs], _sizes(crossings.grid, first)[pairs]
    is_wall = ~_is_thick(crossings, places, sizes)
    nearer = [np.where(middles < 0.5 + _TIE, a[pairs], b[pairs]) for a, b in zip(first, second, strict=True)]
    return _some(tuple(nearer), is_wall)


def _wall_nodes(crossings: Crossings, in_metal: BoolArray, lengths: list[IntArray]) -> BoolArray:
    """The nodes that stand for thin walls. `in_metal` are those that truly lie in metal."""
    grid, (wall, beside, is_alone) = crossings.grid, np.zeros((3, *in_metal.shape), bool)
    for axis in grid.varying:
        crossed, is_open = _crossed_edges(crossings, axis), ~in_metal
        beside |= crossed | np.roll(crossed, 1, axis)
        edges = indices_of(crossed & is_open & np.roll(is_open, -1, axis))
        ends, steps = stepped(grid, edges, axis), _vectors(grid, edges, axis)
        wall[_nearer_ends(crossings, edges, ends, _places(grid, edges), steps)] = True
        is_alone |= np.roll(is_open, 1, axis) & np.roll(is_open, -1, axis)
        spans_a_bend = in_metal & np.roll(in_metal, -1, axis) & (lengths[axis] % WHOLE > 0)
        is_alone |= spans_a_bend | np.roll(spans_a_bend, 1, axis)
    alone = indices_of(in_metal & beside & is_alone)  # Nodes that happen to lie in the wall.
    wall[_some(alone, ~_is_thick(crossings, _places(grid, alone), _sizes(grid, alone)))] = True
    for u, v in itertools.combinations(grid.varying, 2):
        is_metal, is_real = in_metal | wall, real_faces(grid, 3 - u - v)
        corners = {(i, j): np.roll(is_metal, (-i, -j), (u, v)) for i in (0, 1) for j in (0, 1)}
        for side in (0, 1):  # The face's two diagonals.
            is_crossed = corners[0, 1 - side] & corners[1, side] & ~corners[0, side] & ~corners[1, 1 - side]
            faces = indices_of(is_crossed & is_real & (beside | np.roll(beside, -1, v)))
            first, second = stepped(grid, faces, v, side), stepped(grid, stepped(grid, faces, u), v, 1 - side)
            along_u, along_v = _vectors(grid, faces, u), _vectors(grid, faces, v)
            starts, steps = _places(grid, faces) + side * along_v, along_u + (1 - 2 * side) * along_v
            wall[_nearer_ends(crossings, first, second, starts, steps)] = True
    return wall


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
        open_ends = _some(open_ends, (open_ends[axis] - (sign < 0)) % grid.shape[axis] < grid.axes[axis].cells)
        edges = stepped(grid, open_ends, axis, -(sign < 0))
        steps = sign * _vectors(grid, edges, axis)
        lengths = np.clip(crossings.reach(_places(grid, open_ends), steps, _FARTHEST), _SHORTEST, _FARTHEST)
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
            ends, (up, aside) = _some(own.wall_ends, column[0] & column[1]), np.eye(3)[[facing, 3 - facing - own.axis]]
            sizes = _sizes(grid, ends)
            probes.append((_places(grid, ends), -own.steps[column[0] & column[1]], sizes * up, sizes * aside))
    return find_rim(crossings, *map(np.concatenate, zip(*probes, strict=True)))


def _allow_for_rims(crossings: Crossings, links: list[_Links], is_open: BoolArray) -> None:
    """Scale the lengths of the links near rims, so that each open node has the conductance of `wall_rims`."""
    grid, rim = crossings.grid, _rim_of(crossings, links, is_open)
    if not len(rim.points):
        return
    flat = [np.ravel_multi_index(own.open_ends, grid.shape) for own in links]
    places, node_of = np.unique(np.concatenate(flat), return_inverse=True)
    nodes = np.unravel_index(places, grid.shape)
    wanted = rim_conductances(rim, grid, nodes, _places(grid, nodes), _sizes(grid, nodes), is_open)
    present = np.bincount(node_of, np.concatenate([_link_weights(grid, own) / own.lengths for own in links]))
    scales = np.where(np.isnan(wanted), 1, present / np.fmax(wanted, present / _FARTHEST))
    for own, ends in zip(links, flat, strict=True):
        own.lengths[:] = np.clip(own.lengths * scales[np.searchsorted(places, ends)], _SHORTEST, _FARTHEST)


def _link_weights(grid: Grid, links: _Links) -> FloatArray:
    """The conductance of each at its plain length, over the volume round its open node."""
    return np.asarray(1 / np.abs(links.steps * _sizes(grid, links.open_ends))[:, links.axis])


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
    return np.select([count == 1, (count == 2) & ~is_diagonal, count == 3], areas, 1.0)


class Walls:
    """The thin walls of a structure. Making it adds their nodes to `nodes`, and closes their edges in `lengths`."""

    def __init__(self, crossings: Crossings, nodes: BoolArray, lengths: list[IntArray]) -> None:
        self.grid, self._bodies, self._lengths = crossings.grid, set(crossings.bodies), lengths
        self.nodes = wall = _wall_nodes(crossings, nodes, lengths)
        self._is_open, self._links = ~(nodes | wall), list(_links(crossings, wall, nodes))
        nodes |= wall
        self._true_lengths = [own.lengths.copy() for own in self._links]
        _allow_for_rims(crossings, self._links, self._is_open)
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
            inside = _places(grid, own.open_ends) + own.steps * np.minimum(true, 1)[:, None] / 2
            metal.beside_walls.append((Points(own.axis, own.edges), list(inside.T)))
        measured = Metal([], [Correction(Points(own.axis, own.edges), 1 / own.lengths) for own in self._links])
        metal.cut += measured.cut
        metal.refitted += _edge_factors(grid, self._links)
        freedom = metal.freedom(grid)
        for normal in range(3):
            faces, areas = self._faces(normal, measured)
            metal.cut.append(Correction(faces, areas))
            metal.refitted.append(Correction(faces, np.maximum(areas, least_areas(grid, faces, freedom))))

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
