"""The field in tissue, up to its surface, and the SAR that follows from it.

An edge that leaves the tissue holds mostly the far stronger field outside. So each cell takes |E|² only from its edges
that lie wholly in its own tissue or in one like it, and a cell that has none takes that of its neighbours.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.constants import VACUUM_PERMITTIVITY
from denpa.physics.dosimetry import Cubes, mass_cubes
from denpa.physics.fdtd.mesh.grid import Axis, Grid, Points
from denpa.physics.fdtd.scene import Painter, Scene

_ALIKE = 0.3  # The normal E steps by no more than this share between tissues that count as alike.
_NUDGE = 1e-3
_VOXELS_ACROSS = 16  # Of a cube, at least, round a peak.
_NEAR, _WINDOW = 0.4, 1.7  # In sides: how far a peak may move on finer voxels, and how far its cubes then reach.
_RIVALS, _RIVAL_SHARE = 3, 0.85
_SHELLS = [[step for step in itertools.product((-1, 0, 1), repeat=3) if np.abs(step).sum() == n] for n in (1, 2, 3)]


class Peak(NamedTuple):
    mean: float
    center: FloatArray
    side: float


class _Row(NamedTuple):
    """Voxels along one axis."""

    nodes: FloatArray
    homes: FloatArray
    """The place in the domain that each stands for."""


def _row(axis: Axis, low: float, high: float, step: float, is_endless: bool) -> _Row:
    """The cells between two places, cut into pieces of at most `step`. If endless, they repeat beyond the domain."""
    nodes = axis.nodes[axis.domain[0] : axis.domain[1] + 1]
    start, length = nodes[0], nodes[-1] - nodes[0]
    period = length if axis.wraps else 2 * length  # A wall that the wave satisfies is a mirror.
    if axis.is_invariant:
        nodes = np.linspace(low, high, 24)
    elif is_endless and (high - low) / length * len(nodes) > 200:  # Samples of a fine pattern stand for the whole.
        nodes = np.linspace(low, high, 102)
    else:
        if is_endless:
            shifts = period * np.arange(math.floor((low - start) / period), math.ceil((high - start) / period) + 1)
            nodes = np.add.outer(shifts, nodes[:-1] if axis.wraps else [*nodes[:-1], *(2 * nodes[-1] - nodes[:0:-1])])
        nodes = nodes.ravel()
        first = min(max(int(np.searchsorted(nodes, low, "right")) - 1, 0), len(nodes) - 2)
        nodes = nodes[first : max(int(np.searchsorted(nodes, high)), first + 1) + 1]
        pieces = np.maximum(np.ceil(np.diff(nodes) / step), 1)
        nodes = np.interp(np.arange(pieces.sum() + 1), np.append(0, pieces.cumsum()), nodes)
    offsets = ((nodes[1:] + nodes[:-1]) / 2 - start) % period
    return _Row(nodes, start + np.minimum(offsets, 2 * length - offsets))


class Tissue:
    """At one frequency, in a block of cells that holds all the lossy ones."""

    def __init__(
        self,
        scene: Scene,
        grid: Grid,
        block: Sequence[slice],
        frequency: float,
        squares: Sequence[tuple[Points, FloatArray]],
        endless: Sequence[bool],
    ) -> None:
        """`squares` gives |E|² on the lossy edges. Along `endless` axes, what is in the domain repeats beyond it."""
        self._scene, self._grid, self._endless = scene, grid, endless
        self._painter = Painter([body for body in scene.bodies if not body.is_sheet], grid)
        self._nodes = [axis.nodes[cells.start : cells.stop + 1] for axis, cells in zip(grid.axes, block, strict=True)]
        self._densities = np.array([substance.density for substance in scene.substances])
        values = np.array(
            [[complex(m.permittivity(frequency)) for m in each.permittivity] for each in scene.substances]
        )
        values[self._densities == 0] = 0
        self._heating = -math.pi * frequency * VACUUM_PERMITTIVITY * values.imag.T
        """σ / 2, shape (3, substances)."""
        means = values.mean(axis=1)
        self._alike = np.abs(means[:, None] - means) < _ALIKE * np.abs(means[:, None])
        self._labels = self._painter.on_lines([(nodes[1:] + nodes[:-1]) / 2 for nodes in self._nodes])
        self._squares = np.zeros((3, *self._labels.shape), np.float32)
        self._is_known = np.zeros(self._squares.shape, bool)
        self._gather(block, squares)
        self._is_thin = np.zeros(self._labels.shape, bool)
        for component, is_known in enumerate(self._is_known):
            cells = np.nonzero(~is_known & (self._densities > 0)[self._labels])
            self._squares[component][cells], is_found = self._from_neighbours(component, cells, self._labels[cells])
            self._is_thin[cells] |= ~is_found

    def _gather(self, block: Sequence[slice], squares: Sequence[tuple[Points, FloatArray]]) -> None:
        """A cell's mean over its edges in its own tissue, or else over all four."""
        labels, inside = self._labels, {}
        for corner in np.ndindex(2, 2, 2):
            lines = [n[:-1] + abs(end - _NUDGE) * np.diff(n) for n, end in zip(self._nodes, corner, strict=True)]
            inside[corner] = self._alike[labels, self._painter.on_lines(lines)]
        for points, values in squares:
            component, on_edges = points.component, np.zeros(self._grid.shape, np.float32)
            on_edges[points.indices] = values
            own, every, count = np.zeros((3, *labels.shape), np.float32)
            for corner in (corner for corner in inside if not corner[component]):
                ranges = [
                    (np.arange(b.start, b.stop) + n) % c for b, n, c in zip(block, corner, on_edges.shape, strict=True)
                ]
                far = tuple(end + (axis == component) for axis, end in enumerate(corner))
                edge, is_inside = on_edges[np.ix_(*ranges)], inside[corner] & inside[far]
                own, every, count = own + edge * is_inside, every + edge, count + is_inside
            self._is_known[component] = count > 0
            self._squares[component] = np.where(count > 0, own / np.maximum(count, 1), every / 4)

    def _from_neighbours(
        self, component: int, cells: Sequence[IntArray], labels: IntArray
    ) -> tuple[FloatArray, BoolArray]:
        """|E|² for some tissues in some cells, from the nearest cells that hold their like, and whether any does."""
        values, is_found = self._squares[component][tuple(cells)].astype(float), np.zeros(len(labels), bool)
        for shell in _SHELLS:
            left = np.flatnonzero(~is_found)
            total, count = np.zeros((2, len(left)))
            for steps in shell:
                near = tuple(
                    np.clip(own[left] + step, 0, size - 1)
                    for own, step, size in zip(cells, steps, self._labels.shape, strict=True)
                )
                counts = self._is_known[component][near] & self._alike[labels[left], self._labels[near]]
                total, count = total + counts * self._squares[component][near], count + counts
            values[left[count > 0]], is_found[left] = total[count > 0] / count[count > 0], count > 0
        return values, is_found

    def _heat(self) -> FloatArray:
        return np.asarray(
            sum(own[self._labels] * squares for own, squares in zip(self._heating, self._squares, strict=True))
        )

    def local_sar(self) -> FloatArray:
        """In W/kg, in the block's cells; 0 where the middle of a cell is not in tissue."""
        return np.asarray(self._heat() / np.where(self._densities > 0, self._densities, 1)[self._labels])

    def totals(self) -> tuple[float, float, float]:
        """Its mass in kg, its heat in W, and the share of that heat in layers too thin to hold a whole edge."""
        rows = [
            _row(axis, low, high, math.inf, False)
            for axis, low, high in zip(self._grid.axes, *self._extent(), strict=True)
        ]
        lengths = [
            np.ones(1) if a.is_invariant else np.diff(row.nodes) for a, row in zip(self._grid.axes, rows, strict=True)
        ]
        densities = self._densities[
            self._painter.on_lines([row.homes[: len(n)] for row, n in zip(rows, lengths, strict=True)])
        ]
        heat = self._heat() * np.einsum("i,j,k->ijk", *map(np.diff, self._nodes))
        mass = np.einsum("ijk,i,j,k->", densities, *lengths)
        return float(mass), float(heat.sum()), float(heat[self._is_thin].sum() / (heat.sum() or 1))

    def _extent(self) -> FloatArray:
        scene = self._scene
        if self._densities[0]:
            return scene.domain
        bounds = np.clip(scene.bounds[self._densities[[body.substance for body in scene.bodies]] > 0], *scene.domain)
        return np.array([bounds[:, 0].min(axis=0), bounds[:, 1].max(axis=0)])

    def _cubes(self, mass: float, near: FloatArray, reach: float, step: float) -> Cubes:
        """Those of the voxels in the box `near`, on voxels of at most `step` that go on for `reach` round it."""
        axes, box = self._grid.axes, near + np.array([[-reach], [reach]])
        box = np.where(self._endless, box, np.clip(box, *self._extent()))
        rows = [
            _row(axis, low, high, step, own) for axis, low, high, own in zip(axes, *box, self._endless, strict=True)
        ]
        labels = self._painter.on_lines([row.homes for row in rows])
        cells = np.ix_(
            *(
                np.clip(np.searchsorted(n, row.homes) - 1, 0, len(n) - 2)
                for n, row in zip(self._nodes, rows, strict=True)
            )
        )
        strangers = np.nonzero(~self._alike[labels, self._labels[cells]] & (self._densities > 0)[labels])
        homes, heat = [own.ravel()[at] for own, at in zip(cells, strangers, strict=True)], np.zeros(labels.shape)
        for component, heating in enumerate(self._heating):
            squares = self._squares[component][cells]
            squares[strangers] = self._from_neighbours(component, homes, labels[strangers])[0]
            heat += heating[labels] * squares
        cubes = mass_cubes([row.nodes for row in rows], self._densities[labels], heat, mass)
        slack = np.array([np.diff(row.nodes).max() for row in rows]) / 1.99
        is_near = ((cubes.voxels >= near[0] - slack) & (cubes.voxels <= near[1] + slack)).all(axis=1)
        return Cubes._make(values[is_near] for values in cubes)

    def peak(self, mass: float) -> Peak | None:
        """The highest mean over a cube of `mass` kg, or `None` if there is less tissue.

        The cells show where it is. There it is found again on finer voxels, which follow the true surface.
        """
        side = float(mass / self._densities[self._densities > 0].min()) ** (1 / 3)
        coarse, peaks = self._cubes(mass, self._extent(), _WINDOW * side, math.inf), list[Peak]()
        means = coarse.means.copy()
        while len(peaks) < _RIVALS and means.size and means.max() >= _RIVAL_SHARE * coarse.means.max():
            best = int(means.argmax())
            place, side = coarse.centers[best], float(coarse.sides[best])
            # The voxel of a cube of the second step is on its face.
            near = np.sort([place, coarse.voxels[best]], axis=0) + _NEAR * side * np.array([[-1], [1]])
            fine = self._cubes(mass, near, (_WINDOW - _NEAR) * side, side / _VOXELS_ACROSS)
            found, best = (fine, int(fine.means.argmax())) if fine.means.size else (coarse, best)
            peaks.append(Peak(float(found.means[best]), found.centers[best], float(found.sides[best])))
            is_same = np.abs(coarse.centers - place) < side
            means[(is_same | [axis.is_invariant for axis in self._grid.axes]).all(axis=1)] = -1
        return max(peaks, key=lambda peak: peak.mean, default=None)
