"""Cuts the wires where they meet metal and into elements, and says which currents can flow on those."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.mesh.grid import Grid
from denpa.physics.fdtd.wires.circuit import Sparse
from denpa.physics.fdtd.wires.conductors import Conductors
from denpa.physics.fdtd.wires.paths import Paths
from denpa.physics.fdtd.wires.sharing import Lines, cell_sizes, counting, crossings

_TESTS_IN_A_CELL = 8
_TIP_RADII = (1.0, 4.0)
"""Charge crowds at a free end and at a gap. Nodes at these distances, in radii, make that independent of the mesh."""
_SHORT_CELLS, _GENTLE_BEND, _SPAN_TURN = 0.3, math.radians(20), math.radians(40)
"""Elements this short and this gently bent are grouped in spans, of up to a cell and this much turning."""


class Elements(NamedTuple):
    paths: Paths
    grounded: BoolArray
    """For each node, whether it is on metal."""
    halves: Sparse
    """Shape (2 × elements, currents): the current along each element at its start and at its end."""
    is_free: BoolArray
    """For each node, whether a wire ends there in the open."""
    spans: Sparse
    """Shape (elements, charges): each element's share of the charge of the span that it belongs to."""


def _outside_metal(paths: Paths, lines: Lines, conductors: Conductors, wire_count: int) -> tuple[Paths, BoolArray]:
    """What lies in the domain and not in metal, and which of its nodes are on metal."""
    piece, share = crossings(lines, paths.starts, paths.ends)
    gap, step = counting(np.where(np.append(piece[1:] == piece[:-1], False), _TESTS_IN_A_CELL, 1))
    piece, share = piece[gap], share[gap] + step / _TESTS_IN_A_CELL * np.diff(share, append=0)[gap]
    points = paths.starts[piece] + share[:, None] * (paths.ends - paths.starts)[piece]
    is_open = ~conductors.hold(points) & (conductors.depths(points) > 0)
    is_border = ~is_open & (np.roll(is_open, 1) | np.roll(is_open, -1))
    more = conductors.surface_crossings(paths.starts, paths.ends)
    piece, share = np.append(piece[is_border], more[0]), np.append(share[is_border], more[1])
    on_wire = paths.owners[piece] < wire_count
    paths, _ = paths.split(piece[on_wire], share[on_wire])
    middles = (paths.starts + paths.ends) / 2
    is_buried = conductors.hold(middles) | (conductors.depths(middles) < 0)
    paths = paths.where(~is_buried | (paths.owners >= wire_count))

    grounded = conductors.hold(paths.points)
    tips = np.argwhere(paths.degrees[paths.pieces] == 1)
    reach = np.minimum(paths.radii, paths.lengths / 2)[tips[:, 0]]
    grounded[paths.pieces[tuple(tips.T)]] |= conductors.touch(paths.points[paths.pieces[tuple(tips.T)]], reach)
    return paths, grounded


def _cell_long(paths: Paths, lines: Lines) -> Paths:
    """Each piece in equal numbers of the cells that it passes, but no shorter than it is thick."""
    piece, share = crossings(lines, paths.starts, paths.ends)
    spans, steps = np.diff(share, prepend=0) * (np.diff(piece, prepend=-1) == 0), (paths.ends - paths.starts)[piece]
    sizes = cell_sizes(lines, paths.starts[piece] + (share - spans / 2)[:, None] * steps)
    density = np.minimum(np.linalg.norm(steps / sizes, axis=1), (paths.lengths / paths.radii)[piece])
    passed = np.cumsum(spans * density)
    totals = np.bincount(piece, spans * density)
    counts = np.maximum(np.ceil(totals - 0.0731), 1).astype(int)  # No regular mesh gives a tie.
    cut, number = counting(counts - 1)
    wanted = (np.cumsum(totals) - totals)[cut] + totals[cut] * (number + 1) / counts[cut]
    return paths.split(cut, np.interp(wanted, passed, piece + share) - cut)[0]


def _with_fine_tips(paths: Paths, is_tip: BoolArray) -> Paths:
    piece, side = np.nonzero(is_tip[paths.pieces])
    shares = np.outer(paths.radii[piece] / paths.lengths[piece], _TIP_RADII)
    tip, which = np.nonzero(shares < 0.45)
    return paths.split(piece[tip], np.abs(side[tip] - shares[tip, which]))[0]


def _junctions(paths: Paths, grid: Grid, bloch: FloatArray) -> tuple[IntArray, FloatArray]:
    """For each node: the junction that it belongs to, and its Bloch phase. Opposite periodic walls are one place."""
    points, phases = paths.points.copy(), np.zeros(len(paths.points))
    tolerance, on_wall = 1e-3 * grid.smallest_cell, np.zeros(len(points), bool)
    for number, axis in enumerate(grid.axes):
        if axis.wraps:
            at_start, at_end = (np.abs(points[:, number] - end) < tolerance for end in axis.nodes[[0, -1]])
            points[at_end, number] = axis.nodes[0]
            phases -= at_end * bloch[number] * np.ptp(axis.nodes)
            on_wall |= at_start | at_end
    junctions = np.arange(len(points))
    for one, other in itertools.combinations(np.flatnonzero(on_wall).tolist(), 2):
        if np.abs(points[one] - points[other]).max() < tolerance:
            junctions[other] = junctions[one]
    return junctions, phases


def _halves(at: IntArray, phases: FloatArray, grounded: BoolArray) -> Sparse:
    """From the junction, the phase and the grounding of each element's two ends, in order.

    On metal every end has a current of its own. Elsewhere a current comes in by the first end and leaves by another.
    """
    ends, leaving = np.arange(len(at)), np.tile([1.0, -1.0], len(at) // 2)
    signs = leaving * np.exp(1j * phases) if phases.any() else leaving
    _, firsts, junction = np.unique(at, return_index=True, return_inverse=True)
    own = np.flatnonzero(grounded | (firsts[junction] != ends))
    fed = np.flatnonzero(~grounded[own])
    feeding = firsts[junction][own[fed]]
    places = np.append(own, feeding), np.append(np.arange(len(own)), fed)
    return sparse.csr_array((np.append(signs[own], -signs[feeding]), places), shape=(len(at), len(own)))


def _span_starts(paths: Paths, grid: Grid, is_fixed: BoolArray, is_free: BoolArray) -> BoolArray:
    """Which elements begin a span. A finely drawn curve then needs no more currents than its shape does."""
    if any(axis.mirror for axis in grid.axes) or len(paths.pieces) < 2:  # Spans need not be their own mirror images.
        return np.ones(len(paths.pieces), bool)
    steps, nodes = paths.ends - paths.starts, paths.pieces[1:, 0]
    cells = np.linalg.norm(steps / cell_sizes([axis.nodes for axis in grid.axes], paths.starts + steps / 2), axis=1)
    headings = steps / paths.lengths[:, None]
    bends = np.arccos(np.clip((headings[1:] * headings[:-1]).sum(axis=1), -1, 1))
    goes_on = (nodes == paths.pieces[:-1, 1]) & (paths.degrees[nodes] == 2) & ~is_fixed[nodes]
    goes_on &= (
        (np.diff(paths.owners) == 0) & (bends < _GENTLE_BEND) & (np.maximum(cells[1:], cells[:-1]) < _SHORT_CELLS)
    )
    if is_free.any():
        goes_on &= KDTree(paths.points[is_free]).query(paths.starts[1:])[0] > 1.1 * _TIP_RADII[-1] * paths.radii[1:]
    starts, used = [True], 0.0
    for may_go_on, measure in zip(goes_on.tolist(), np.maximum(cells[1:], bends / _SPAN_TURN).tolist(), strict=True):
        starts.append(not may_go_on or used + 2 * measure > 1)
        used = 0.0 if starts[-1] else used + measure
    return np.array(starts)


def _in_spans(halves: Sparse, lengths: FloatArray, starts: BoolArray) -> tuple[Sparse, Sparse]:
    """The halves with a current that is linear along each span, and the elements' shares of the spans."""
    span, firsts = np.cumsum(starts) - 1, np.flatnonzero(starts)
    lasts, shares = np.append(firsts[1:], len(starts)) - 1, lengths / np.bincount(span, lengths)[span]
    after = np.cumsum(shares) - span
    along = np.column_stack([after - shares, after]).ravel().round(9)
    at_start, at_end = halves[np.repeat(2 * firsts[span], 2)], halves[np.repeat(2 * lasts[span] + 1, 2)]
    linear = sparse.csr_array(sparse.diags_array(1 - along) @ at_start + sparse.diags_array(along) @ at_end)
    return linear[:, np.unique(linear.indices)], sparse.csr_array(
        (shares, (np.arange(len(span)), span)), shape=(len(span), len(firsts))
    )


def make_elements(paths: Paths, conductors: Conductors, wire_count: int, bloch: FloatArray) -> Elements:
    grid = conductors.grid
    lines = [axis.nodes for axis in grid.axes]
    paths, on_metal = _outside_metal(paths, lines, conductors, wire_count)
    junctions, _ = _junctions(paths, grid, bloch)
    is_alone = np.bincount(junctions, paths.degrees, len(junctions))[junctions] == 1
    terminals = paths.pieces[paths.owners >= wire_count]
    paths = _cell_long(paths, lines)

    def on_all_nodes(flags: BoolArray) -> BoolArray:
        return np.pad(flags, (0, len(paths.points) - len(flags)))

    is_terminal = np.isin(np.arange(len(on_metal)), terminals)
    paths = _with_fine_tips(paths, on_all_nodes((is_alone | is_terminal) & ~on_metal))
    (junctions, phases), grounded, ends = _junctions(paths, grid, bloch), on_all_nodes(on_metal), paths.pieces.ravel()
    halves = _halves(junctions[ends], phases[ends], grounded[ends])
    is_free, is_shared = on_all_nodes(is_alone & ~on_metal), np.bincount(junctions)[junctions] > 1
    halves, spans = _in_spans(halves, paths.lengths, _span_starts(paths, grid, grounded | is_shared, is_free))
    return Elements(paths, grounded, halves, is_free, spans)
