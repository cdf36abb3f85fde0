"""What the grid misses of the loss at a straight edge of metal, from a small static problem in the plane across it.

A window of a few cells round the edge is solved for the vector potential twice: on the grid's own cells, with their
corrections, and on cells that shrink towards the edge. The edge's conductor is at 0, and other metal and the sides of
the window that it does not touch are at 1. Both solutions are scaled to the same current.
"""

import math
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray

SIDES: tuple[int | tuple[slice, int], ...] = (np.s_[0], np.s_[-1], np.s_[:, 0], np.s_[:, -1])
_FINEST = 1 / 24  # Of the smallest cell at the edge.
_REFINED_EDGES = 4  # Those of one bar. Each adds some thirty lines.
_OFFSETS = np.array([1, 2, *(3 * 1.5 ** np.arange(40))])  # Of the fine lines from an edge, in finest cells.
# Of that pattern, from the exact fields of a half-plane and of a right-angled wedge. With H on the links that leave the
# edge and h the finest cell: C² / H²h and the stopping distance over h of a rim; k / H²h^(2/3) of a wedge, and the loss
# that its last cells miss, over k h^(1/3).
_RIM_STRENGTH, _RIM_STOP, _WEDGE_STRENGTH, _WEDGE_REST = 1.522, 0.475, 0.7233, 3.85


class Window(NamedTuple):
    lines: tuple[FloatArray, FloatArray]
    """The nodes along its two axes."""
    metal: BoolArray
    """Shape (2 m - 1, 2 n - 1): nodes at even indices, and links and cells between them."""
    permeabilities: tuple[FloatArray, FloatArray]
    """The grid's factors on the links along each axis."""
    edge: tuple[int, int]
    """Its node."""
    mirrors: tuple[bool, ...]
    """Whether a magnetic wall ends the low and the high side of each axis."""


class Shortfall(NamedTuple):
    """For one solution of the window. Losses are ∫ H² along the part of the surface that is nearest the edge."""

    strength: float
    """C² of a rim, or k of a wedge."""
    missed: float
    """By a skin on the grid's faces. At a rim, if the true current is stopped 1 m short of it."""
    missed_by_shunt: float
    """The same for an impedance on the edges of a sheet."""
    sensed: float
    """The sum of H² on the links that leave the edge and will get the rest: one at a rim, and two at a wedge."""
    give: float
    """The share by which their H falls when 1 is added to their permeability."""


class _Lattice:
    """`places` are the lines in the doubled indices of the window, so that they may lie between its nodes."""

    def __init__(self, lines: list[FloatArray], places: list[FloatArray], own: BoolArray, window: Window) -> None:
        self.places, self.widths = places, [np.diff(line) for line in lines]
        self.duals = [np.convolve(widths, [0.5, 0.5]) for widths in self.widths]
        nodes = [np.where(at % 2 == 0, at, at // 2 * 2 + 1).astype(int) for at in places]
        between = [(at[:-1] // 2 * 2 + 1).astype(int) for at in places]
        self.own, self.metal = own[np.ix_(*nodes)], window.metal[np.ix_(*nodes)]
        self.on_metal = window.metal[np.ix_(between[0], nodes[1])], window.metal[np.ix_(nodes[0], between[1])]
        self._mirrors = window.mirrors

    def solve(self, permeabilities: tuple[FloatArray | float, FloatArray | float]) -> None:
        """Finds `fields`, the size of H on the links along each axis, for a unit current."""
        from scipy.linalg import solveh_banded

        spans = self.widths[0][:, None] * permeabilities[0], self.widths[1] * permeabilities[1]
        down, right = self.duals[1] / spans[0], self.duals[0][:, None] / spans[1]
        fixed = self.metal.copy()
        for side, is_mirror in zip(SIDES, self._mirrors, strict=True):
            fixed[side] |= not (is_mirror or self.own[side].any())
        held, bands = 1.0 * (fixed & ~self.own), np.zeros((fixed.shape[1] + 1, *fixed.shape))
        # Where the conductor surrounds the window, an even current in its place drives the field.
        known = np.zeros(fixed.shape) if held.any() else np.outer(*self.duals)
        for conductance, low, high, band in (
            (down, np.s_[:-1], np.s_[1:], -1),
            (right, np.s_[:, :-1], np.s_[:, 1:], 1),
        ):
            bands[band][low] = -conductance * ~(fixed[low] | fixed[high])
            for one, other in ((low, high), (high, low)):
                bands[0][one] += conductance
                known[one] += conductance * held[other]
        bands[0][fixed], known[fixed] = 1, held[fixed]
        potential = solveh_banded(bands.reshape(len(bands), -1), known.ravel(), lower=True).reshape(fixed.shape)
        self.fields = [np.abs(np.diff(potential, axis=axis)) / spans[axis] for axis in (0, 1)]
        current = self.currents().sum()
        self.fields = [field / (current or 1) for field in self.fields]

    def at_nodes(self, axis: int, values: FloatArray) -> FloatArray:
        """The sum over the two links along an axis at each node."""
        total = np.zeros(self.own.shape)
        np.moveaxis(total, axis, 0)[:-1] += np.moveaxis(values, axis, 0)
        np.moveaxis(total, axis, 0)[1:] += np.moveaxis(values, axis, 0)
        return total

    def currents(self) -> FloatArray:
        first, second = (self.at_nodes(axis, self.fields[axis]) for axis in (0, 1))
        return np.asarray((first * self.duals[1] + second * self.duals[0][:, None]) * self.own)

    def extents(self) -> list[FloatArray]:
        """How much metal each node stands for along each axis."""
        halves = self.widths[0][:, None] / 2, self.widths[1] / 2
        return [self.at_nodes(axis, halves[axis] * self.on_metal[axis]) for axis in (0, 1)]

    def squares(self) -> list[FloatArray]:
        return [self.at_nodes(axis, self.fields[axis] ** 2) * self.own for axis in (0, 1)]

    def nearness(self, edges: FloatArray, chosen: FloatArray) -> FloatArray:
        """The share of each node that belongs to the `chosen` one of some edges (n, 2), in doubled indices."""

        def pull(edge: FloatArray) -> FloatArray:
            return np.asarray(
                (np.add.outer((self.places[0] - edge[0]) ** 2, (self.places[1] - edge[1]) ** 2) + 1e-9) ** -4
            )

        return np.asarray(pull(chosen) / sum(pull(edge) for edge in edges))

    def loss(self, shares: FloatArray) -> float:
        squares, extents = self.squares(), self.extents()
        return float((shares * (squares[0] * extents[1] + squares[1] * extents[0])).sum())


def _refined(line: FloatArray, edges: FloatArray, finest: float) -> FloatArray:
    """The nodes, with the pattern of fine lines on either side of some of them."""
    offsets = finest * np.concatenate([-_OFFSETS, _OFFSETS])
    added = (edges[:, None] + offsets).ravel()
    distances = np.tile(np.abs(offsets), len(edges))
    is_own = np.abs(added[:, None] - edges).min(axis=1) > 0.999 * distances
    is_clear = np.abs(added[:, None] - line).min(axis=1) > 0.1 * distances
    return np.union1d(line, added[is_own & is_clear & (line[0] < added) & (added < line[-1])])


def _outer_edges(own: BoolArray) -> FloatArray:
    """The nodes (n, 2), in doubled indices, at which a conductor has a rim or a right-angled edge."""
    around = np.pad(own, 1, mode="reflect")
    has_one = [around[:-2, 1:-1] ^ around[2:, 1:-1], around[1:-1, :-2] ^ around[1:-1, 2:]]
    has_both = (around[:-2, 1:-1] & around[2:, 1:-1]) | (around[1:-1, :-2] & around[1:-1, 2:])
    return 2.0 * np.argwhere((own & (has_one[0] | has_one[1]) & ~has_both)[::2, ::2])


def _sensing(coarse: _Lattice, window: Window, axes: tuple[int, ...]) -> tuple[float, float]:
    """`Shortfall.sensed` and `give`, for the links along some axes. Solves the lattice anew."""
    before, raised = (
        sum(coarse.squares()[axis][window.edge] for axis in axes),
        [own.copy() for own in window.permeabilities],
    )
    for axis in axes:
        at = window.edge[axis]
        np.moveaxis(raised[axis], axis, 0)[max(at - 1, 0) : at + 1, window.edge[1 - axis]] += 1
    coarse.solve((raised[0], raised[1]))
    after = sum(coarse.squares()[axis][window.edge] for axis in axes)
    return before, math.sqrt(before / after) - 1 if after else 0.0


def shortfall(window: Window) -> Shortfall | None:
    """None if the window shows no rim or wedge at its edge."""
    from scipy import ndimage

    labels, node = ndimage.label(window.metal)[0], window.edge
    own, chosen = labels == labels[2 * node[0], 2 * node[1]], 2.0 * np.array(node)
    edges = _outer_edges(own)
    if not (edges == chosen).all(axis=1).any():
        return None
    nearest = edges[np.argsort(np.abs(edges - chosen).sum(axis=1), kind="stable")[:_REFINED_EDGES]]
    counted = [2.0 * np.arange(len(line)) for line in window.lines]
    coarse = _Lattice(list(window.lines), counted, own, window)
    coarse.solve(window.permeabilities)
    finest = _FINEST * min(
        widths[max(at - 1, 0) : at + 1].min() for widths, at in zip(coarse.widths, node, strict=True)
    )
    lines = [
        _refined(line, line[np.unique(nearest[:, n]).astype(int) // 2], finest) for n, line in enumerate(window.lines)
    ]
    fine = _Lattice(lines, [np.interp(*each) for each in zip(lines, window.lines, counted, strict=True)], own, window)
    fine.solve((1.0, 1.0))

    at = tuple(int(np.searchsorted(line, nodes[n])) for line, nodes, n in zip(lines, window.lines, node, strict=True))
    shares, extents, squares = coarse.nearness(edges, chosen), coarse.extents(), coarse.squares()
    true, near = fine.loss(fine.nearness(edges, chosen)), [own[at] for own in fine.squares()]
    if extents[0][node] and extents[1][node]:
        strength = _WEDGE_STRENGTH * (sum(map(math.sqrt, near)) / 2) ** 2 * finest ** (2 / 3)
        missed = true + _WEDGE_REST * strength * finest ** (1 / 3) - coarse.loss(shares)
        return Shortfall(strength, missed, missed, *_sensing(coarse, window, (0, 1)))
    axis = int(extents[1][node] > 0)
    strength = _RIM_STRENGTH * near[axis] * finest
    true += strength / 2 * math.log(_RIM_STOP * finest)
    # The faces that stand on a rim have a skin over their whole width.
    on_faces = coarse.loss(shares) + squares[1 - axis][node] * (coarse.duals[axis][node[axis]] - extents[axis][node])
    # A shunt carries the sum of the currents on the two faces, and their difference has no loss.
    width = np.where(extents[axis] > 0, extents[axis], np.inf)
    summed = coarse.currents() ** 2 / width / 2
    summed_on_faces = (coarse.at_nodes(1 - axis, coarse.fields[1 - axis]) * coarse.own) ** 2 / 2 * extents[axis]
    summed_on_faces[node] *= coarse.duals[axis][node[axis]] / extents[axis][node]
    by_shunt = on_faces + float((shares * (summed - summed_on_faces)).sum())
    return Shortfall(strength, true - on_faces, true - by_shunt, *_sensing(coarse, window, (axis,)))
