"""Finds the nodes that stand for metal walls thinner than the diagonal of a cell.

An edge or a face holds one field, so it cannot serve both sides of such a wall. Wherever two open nodes of one face
have the wall between them, the nearer therefore becomes metal, which makes the wall tight.
"""

import itertools
import math

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.media.corrections import Nodes, stepped
from denpa.physics.fdtd.media.cut_cells import TOUCHING, WHOLE, real_faces
from denpa.physics.fdtd.mesh.crossings import Crossings, padded_domain
from denpa.physics.fdtd.mesh.grid import Grid, indices_of
from denpa.physics.fdtd.scene import Body, Painter
from denpa.physics.geometry.base import other_axes
from denpa.physics.geometry.solids import Ball, Cuboid, Ellipsoid, Frustum
from denpa.physics.geometry.swept import Prism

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


def node_places(grid: Grid, nodes: Nodes) -> FloatArray:
    return np.column_stack([axis.positions(False)[own] for axis, own in zip(grid.axes, nodes, strict=True)])


def cell_sizes(grid: Grid, nodes: Nodes) -> FloatArray:
    """Shape (nodes, 3): the mean cell round each; 0 along an invariant axis."""
    sizes = [axis.weights(False)[own] * (not axis.is_invariant) for axis, own in zip(grid.axes, nodes, strict=True)]
    return np.column_stack(sizes)


def edge_vectors(grid: Grid, edges: Nodes, axis: int) -> FloatArray:
    return np.outer(grid.axes[axis].weights(True)[edges[axis]], np.eye(3)[axis])


def some_of(nodes: Nodes, chosen: BoolArray) -> Nodes:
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
    lines[axis] = own.nodes
    for body, block, coordinates in crossings.painter.windows(crossings.skins, lines):
        inside = np.broadcast_to(body.solid.contains(coordinates), np.broadcast(*coordinates).shape)
        changes = list(np.nonzero(np.diff(inside, axis=axis, prepend=False, append=False)))
        edges = tuple(
            values + part.start - (number == axis)
            for number, (values, part) in enumerate(zip(changes, block, strict=True))
        )
        crossed[some_of(edges, (edges[axis] >= 0) & (edges[axis] < own.cells))] = True
    return crossed


def _is_thick(crossings: Crossings, places: FloatArray, sizes: FloatArray) -> BoolArray:
    """Whether a whole cell of metal lies next to each place: a bulge or a corner of a solid, and not a wall."""
    star, is_thick = np.vstack([np.eye(3), -np.eye(3)]), np.zeros(len(places), bool)
    for direction in star:
        left = np.flatnonzero(~is_thick)
        # The nearer probes tell a bulge from a wall that stands on a solid.
        for offset in (0 * direction, *(direction + 0.6 * star), *(direction / 4 + 0.1 * star)):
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
    places, sizes = starts[pairs] + middles[:, None] * steps[pairs], cell_sizes(crossings.grid, first)[pairs]
    is_wall = ~_is_thick(crossings, places, sizes)
    nearer = [np.where(middles < 0.5 + _TIE, a[pairs], b[pairs]) for a, b in zip(first, second, strict=True)]
    return some_of(tuple(nearer), is_wall)


def wall_nodes(crossings: Crossings, in_metal: BoolArray, lengths: list[IntArray]) -> BoolArray:
    """The nodes that stand for thin walls. `in_metal` are those that truly lie in metal."""
    grid, (wall, beside, is_alone) = crossings.grid, np.zeros((3, *in_metal.shape), bool)
    for axis in grid.varying:
        crossed, is_open = _crossed_edges(crossings, axis), ~in_metal
        beside |= crossed | np.roll(crossed, 1, axis)
        edges = indices_of(crossed & is_open & np.roll(is_open, -1, axis))
        ends, steps = stepped(grid, edges, axis), edge_vectors(grid, edges, axis)
        wall[_nearer_ends(crossings, edges, ends, node_places(grid, edges), steps)] = True
        is_alone |= np.roll(is_open, 1, axis) & np.roll(is_open, -1, axis)
        spans_a_bend = in_metal & np.roll(in_metal, -1, axis) & (lengths[axis] % WHOLE > 0)
        is_alone |= spans_a_bend | np.roll(spans_a_bend, 1, axis)
    alone = indices_of(in_metal & beside & is_alone)  # Nodes that happen to lie in the wall.
    wall[some_of(alone, ~_is_thick(crossings, node_places(grid, alone), cell_sizes(grid, alone)))] = True
    for u, v in itertools.combinations(grid.varying, 2):
        is_metal, is_real = in_metal | wall, real_faces(grid, 3 - u - v)
        corners = {(i, j): np.roll(is_metal, (-i, -j), (u, v)) for i in (0, 1) for j in (0, 1)}
        for side in (0, 1):  # The face's two diagonals.
            is_crossed = corners[0, 1 - side] & corners[1, side] & ~corners[0, side] & ~corners[1, 1 - side]
            faces = indices_of(is_crossed & is_real & (beside | np.roll(beside, -1, v)))
            first, second = stepped(grid, faces, v, side), stepped(grid, stepped(grid, faces, u), v, 1 - side)
            along_u, along_v = edge_vectors(grid, faces, u), edge_vectors(grid, faces, v)
            starts, steps = node_places(grid, faces) + side * along_v, along_u + (1 - 2 * side) * along_v
            wall[_nearer_ends(crossings, first, second, starts, steps)] = True
    return np.asarray(wall)
