"""The graph of a scene's wires: joined where they touch, and with the gaps of lumped parts laid into it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.scene import Wire

_SAME_PLACE = 0.02  # In radii.
_LONGEST_CUT = 1.6  # Wire between a gap's terminals is cut away if it is no longer than this many gaps: a semicircle.
_ONE_JOINT = 3  # Touches within this many diameters of each other are one joint.


class Branch(NamedTuple):
    """A resistor, an inductor and a capacitor in series, in SI units."""

    name: str
    resistance: float = 0.0
    inductance: float = 0.0
    elastance: float = 0.0
    """One over the capacitance."""
    is_port: bool = False
    polarity: int = 1
    """-1 for a port whose positive terminal is at the start of its gap."""


class Bridge(NamedTuple):
    """The gap of a port or a lumped part, as a piece of wire along which its voltage is spread evenly."""

    start: FloatArray
    end: FloatArray
    radius: float
    branches: Sequence[Branch]
    """In parallel."""


class Paths(NamedTuple):
    points: FloatArray
    """Shape (nodes, 3)."""
    pieces: IntArray
    """Shape (pieces, 2): the nodes at which each straight piece starts and ends."""
    radii: FloatArray
    owners: IntArray
    """The number of each piece's wire. Bridges are numbered on after the wires."""

    def where(self, chosen: BoolArray) -> "Paths":
        return Paths(self.points, self.pieces[chosen], self.radii[chosen], self.owners[chosen])

    @property
    def starts(self) -> FloatArray:
        return self.points[self.pieces[:, 0]]

    @property
    def ends(self) -> FloatArray:
        return self.points[self.pieces[:, 1]]

    @property
    def lengths(self) -> FloatArray:
        return np.asarray(np.linalg.norm(self.ends - self.starts, axis=1))

    @property
    def degrees(self) -> IntArray:
        return np.bincount(self.pieces.ravel(), minlength=len(self.points))

    def split(self, pieces: IntArray, shares: FloatArray) -> tuple["Paths", IntArray]:
        """With nodes at these shares of some pieces. Also returns the node of each."""
        count = len(self.pieces)
        every = np.concatenate([np.arange(count), np.arange(count), pieces])
        along = np.concatenate([np.zeros(count), np.ones(count), shares])
        order = np.lexsort((along, every))
        every, along = every[order], along[order]
        tolerance = np.minimum(_SAME_PLACE * self.radii / self.lengths, 0.1)[every]
        is_inner = (along > tolerance) & (along < 1 - tolerance)
        is_new = is_inner & (np.diff(along, prepend=0) > tolerance) | is_inner & ~np.roll(is_inner, 1)
        nodes = np.where(is_inner, len(self.points) + np.cumsum(is_new) - 1, self.pieces[every, 1 * (along > 0.5)])
        added = self.starts[every[is_new]] + along[is_new, None] * (self.ends - self.starts)[every[is_new]]
        kept = np.flatnonzero((every[1:] == every[:-1]) & (nodes[1:] != nodes[:-1]))
        cut = np.column_stack([nodes[kept], nodes[kept + 1]])
        paths = Paths(np.vstack([self.points, added]), cut, self.radii[every[kept]], self.owners[every[kept]])
        return paths, nodes[np.argsort(order)][2 * count :]


def wire_paths(wires: Sequence[Wire]) -> Paths:
    """As they are drawn, with nothing joined."""
    counts = np.array([len(wire.points) for wire in wires], int)
    owners = np.repeat(np.arange(len(wires)), counts)
    points = np.concatenate([np.zeros((0, 3)), *(wire.points for wire in wires)])
    keep = np.concatenate([[True], np.diff(points, axis=0).any(axis=1) | (np.diff(owners) > 0)])[: len(points)]
    points, owners = points[keep], owners[keep]
    first = np.flatnonzero(owners[1:] == owners[:-1])
    radii = np.array([wire.radius for wire in wires])[owners[first]]
    return Paths(points, np.column_stack([first, first + 1]), radii, owners[first])


def nearest_shares(points: FloatArray, starts: FloatArray, ends: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Where along segments they are nearest to points, and the distances. The arguments broadcast."""
    steps = ends - starts
    shares = np.clip(((points - starts) * steps).sum(axis=-1) / (steps**2).sum(axis=-1), 0, 1)
    return shares, np.linalg.norm(starts + shares[..., None] * steps - points, axis=-1)


def _overlapping(paths: Paths) -> Iterator[IntArray]:
    """Pairs of pieces whose boxes overlap, shape (2, pairs). Neighbours along a wire are left out."""
    low = np.minimum(paths.starts, paths.ends) - paths.radii[:, None]
    high = np.maximum(paths.starts, paths.ends) + paths.radii[:, None]
    yield np.zeros((2, 0), int)
    for first in range(0, len(low), 256):
        some = slice(first, first + 256)
        pairs = np.array(
            np.nonzero(((low[some, None] <= high[first:]) & (high[some, None] >= low[first:])).all(axis=2))
        )
        one, other = pairs + first
        yield pairs[:, (one < other) & (paths.pieces[one, 1] != paths.pieces[other, 0])] + first


def _touches(paths: Paths) -> tuple[IntArray, FloatArray, FloatArray]:
    """Pairs of pieces (2, n), the shares along them (2, n) and the distances, at ends and at crossings."""
    pairs = np.hstack(list(_overlapping(paths)))
    (start, other_start), (end, other_end) = paths.starts[pairs], paths.ends[pairs]
    normal = np.cross(end - start, other_end - other_start)
    crossing = (np.cross(other_start - start, other_end - other_start) * normal).sum(axis=1)
    crossing = np.divide(crossing, (normal**2).sum(axis=1), out=np.zeros(len(normal)), where=normal.any(axis=1))
    own = [np.zeros(len(start)), np.ones(len(start)), np.clip(crossing, 0, 1)]
    own += [nearest_shares(point, start, end)[0] for point in (other_start, other_end)]
    others, distances = nearest_shares(start + np.array(own)[..., None] * (end - start), other_start, other_end)
    kind, pair = np.nonzero(distances <= paths.radii[pairs].sum(axis=0))
    return pairs[:, pair], np.array([np.array(own)[kind, pair], others[kind, pair]]), distances[kind, pair]


def _joints(paths: Paths, bridges: Sequence[Bridge]) -> tuple[IntArray, FloatArray, BoolArray]:
    """The touches that are joints, and whether the wires' axes meet there."""
    pairs, shares, distances = _touches(paths)
    places = paths.starts[pairs] + shares[..., None] * (paths.ends - paths.starts)[pairs]
    reach, lengths = _ONE_JOINT * paths.radii[pairs].sum(axis=0), paths.lengths
    travelled = (np.cumsum(lengths) - lengths)[pairs] + shares * lengths[pairs]
    is_own = paths.owners[pairs[0]] == paths.owners[pairs[1]]
    meets = distances <= _SAME_PLACE * paths.radii[pairs].min(axis=0)
    may_join = meets | ~is_own | (np.abs(travelled[1] - travelled[0]) > reach)
    for bridge in bridges:  # Thick wires touch across a short gap.
        may_join &= meets | (nearest_shares(places[0], bridge.start, bridge.end)[1] > reach)
    chosen = meets.copy()
    for touch in np.flatnonzero(may_join & ~meets)[np.argsort(distances[may_join & ~meets], kind="stable")]:
        alike = chosen & (paths.owners[pairs] == paths.owners[pairs[:, touch, None]]).all(axis=0)
        chosen[touch] = not (np.linalg.norm(places[0, alike] - places[0, touch], axis=1) < reach[touch]).any()
    return pairs[:, chosen], shares[:, chosen], meets[chosen]


def _merged(paths: Paths, same: IntArray) -> Paths:
    """With pairs of nodes (2, n) made one. Of pieces that then coincide, the thickest stays."""
    from scipy import sparse  # The gateway plans with this module, and needs no graphs.

    links = sparse.coo_array((np.ones(same.shape[1]), tuple(same)), shape=(len(paths.points),) * 2)
    groups = sparse.csgraph.connected_components(links, directed=False)[1]
    points = np.column_stack([np.bincount(groups, values) / np.bincount(groups) for values in paths.points.T])
    paths, order = paths._replace(points=points, pieces=groups[paths.pieces]), np.argsort(-paths.radii, kind="stable")
    first = order[np.unique(np.sort(paths.pieces[order], axis=1), axis=0, return_index=True)[1]]
    return paths.where(np.isin(np.arange(len(order)), first) & (paths.pieces[:, 0] != paths.pieces[:, 1]))


def _with_pieces(paths: Paths, pieces: IntArray, radii: FloatArray, owners: IntArray) -> Paths:
    return Paths(
        paths.points, np.vstack([paths.pieces, pieces]), np.append(paths.radii, radii), np.append(paths.owners, owners)
    )


def _with_terminal(paths: Paths, point: FloatArray, radius: float) -> tuple[Paths, int]:
    if len(paths.pieces):
        shares, distances = nearest_shares(point, paths.starts, paths.ends)
        piece = np.argmin(distances, keepdims=True)
        if distances[piece] <= 2 * _SAME_PLACE * radius:
            paths, nodes = paths.split(piece, shares[piece])
            return paths, int(nodes[0])
    return paths._replace(points=np.vstack([paths.points, point])), len(paths.points)


def _cut_away(paths: Paths, start: int, end: int, wire_count: int) -> Paths:
    """Without the wire between the terminals of a gap."""
    from scipy import sparse

    on_wire, length = paths.owners < wire_count, np.linalg.norm(paths.points[end] - paths.points[start])
    graph = sparse.csr_array((paths.lengths[on_wire], tuple(paths.pieces[on_wire].T)), shape=(len(paths.points),) * 2)
    distances = sparse.csgraph.dijkstra(graph, directed=False, indices=[start, end], limit=_LONGEST_CUT * length)
    is_between = np.isfinite(distances).all(axis=0) & (distances.sum(axis=0) <= distances[0, end] * (1 + 1e-9))
    shares, aside = nearest_shares(paths.points, paths.points[start], paths.points[end])
    is_inside = (aside[paths.pieces] <= paths.radii[:, None]) & (np.ptp(shares[paths.pieces], axis=1) > 1e-6)[:, None]
    return paths.where(~(on_wire & (is_between[paths.pieces].all(axis=1) | is_inside.all(axis=1))))


def joined_paths(wires: Sequence[Wire], bridges: Sequence[Bridge]) -> tuple[Paths, list[tuple[int, int]]]:
    """A bridge's terminals lie on the axis of their wire, if they have one.

    Also returns the pairs of wires that are joined although neither's axis reaches the other.
    """
    drawn = wire_paths(wires)
    pairs, shares, meets = _joints(drawn, bridges)
    paths, nodes = drawn.split(pairs.ravel(), shares.ravel())
    nodes, radii, owners = nodes.reshape(2, -1), drawn.radii[pairs], drawn.owners[pairs]
    is_apart = np.linalg.norm(paths.points[nodes[0]] - paths.points[nodes[1]], axis=1) > radii.max(axis=0)
    paths = _with_pieces(paths, nodes[:, ~meets].T, radii.min(axis=0)[~meets], owners[0, ~meets])
    paths = _merged(paths, nodes[:, meets])
    terminals: list[int] = []
    for bridge in bridges:
        for point in (bridge.start, bridge.end):
            earlier = [
                node for node in terminals if np.linalg.norm(paths.points[node] - point) < _SAME_PLACE * bridge.radius
            ]
            paths, node = (paths, earlier[0]) if earlier else _with_terminal(paths, point, bridge.radius)
            terminals.append(node)
    gaps = np.array(terminals, int).reshape(-1, 2)
    for start, end in gaps.tolist():
        paths = _cut_away(paths, start, end, len(wires))
    numbers = len(wires) + np.arange(len(bridges))
    paths = _with_pieces(paths, gaps, np.array([bridge.radius for bridge in bridges]), numbers)
    return paths, [(one, other) for one, other in owners[:, is_apart].T.tolist()]
