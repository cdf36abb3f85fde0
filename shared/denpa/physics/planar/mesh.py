"""From rectilinear metal to a grid that has a line on every edge and is graded away from edges and ports."""

import math

import numpy as np
import shapely

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.geometry.regions import edges, outlines
from denpa.physics.geometry.sampling import on_grid
from denpa.physics.planar.axis import Axis
from denpa.physics.planar.conformal.contour import Loop, Room, least_at_points
from denpa.physics.planar.drawing import SNAP, Drawing
from denpa.physics.planar.layout import Layout, Wall
from denpa.physics.planar.stack import Stack

MAX_CELLS = 600
"""Along one axis."""
_GROWTH = 0.7
_SLIVER = 0.01
"""An edge may move by this share of the metal and the gaps beside it."""
# Crowded towards both ends, where the cell size changes fastest.
_SAMPLES = (1 - np.cos(np.linspace(0, np.pi, 257))) / 2


class MeshTooFine(ValueError):
    """An axis would need more than `MAX_CELLS`."""


def layout_on(drawing: Drawing, axes: tuple[Axis, Axis]) -> Layout:
    return Layout(axes, np.array([on_grid(metal, axes[0].centers, axes[1].centers) for metal in drawing.metal]))


def automatic_layout(drawing: Drawing, stack: Stack, largest_cell: float, refinement: float = 1.0) -> Layout:
    """Mesh a drawing. `refinement` divides every cell size, `largest_cell` included."""
    plans = [_Plan(drawing, stack, axis, largest_cell, refinement) for axis in (0, 1)]
    # The widths of metal and gaps are measured on a first mesh.
    draft = layout_on(drawing, (Axis.flat(plans[0].lines()), Axis.flat(plans[1].lines())))
    for plan in plans:
        plan.refine_at_edges(draft)
    return layout_on(drawing, (plans[0].finished_axis(), plans[1].finished_axis()))


class _Plan:
    """The lines that one axis must have, and the cell size wanted at each."""

    def __init__(self, drawing: Drawing, stack: Stack, axis: int, largest_cell: float, refinement: float) -> None:
        self.drawing, self.stack, self.axis, self.refinement = drawing, stack, axis, refinement
        self.length = drawing.size[axis]
        self.largest = min(largest_cell, self.length / 4) / refinement
        self.growth = _GROWTH / refinement
        self.fixed = _fixed_lines(drawing, stack, axis)
        self.spans = shapely.bounds(shapely.get_parts(drawing.metal)).reshape(-1, 4)[:, axis::2]
        self.wanted = np.full(len(self.fixed), np.inf)
        self.metal_above = np.zeros(len(self.fixed), dtype=bool)
        self.metal_below = np.zeros(len(self.fixed), dtype=bool)

    def lines(self) -> FloatArray:
        distance = np.abs(self.fixed[:, None] - self.fixed)
        sizes = np.minimum((self.wanted + self.growth * distance).min(axis=1), self.largest)
        lines = [0.0]
        for start, stop, first, last in zip(self.fixed, self.fixed[1:], sizes, sizes[1:], strict=False):
            margin = SNAP * self.length
            if ((self.spans[:, 0] < stop - margin) & (self.spans[:, 1] > start + margin)).any():
                lines.extend(self._graded(start, stop, first, last))
            lines.append(stop)
            if len(lines) > MAX_CELLS + 1:
                raise MeshTooFine("xy"[self.axis])
        return np.array(lines)

    def refine_at_edges(self, draft: Layout) -> None:
        metal = draft.seen_from(Wall(self.axis, far=False))
        along = _run_lengths(metal, draft.axes[self.axis].lines)
        across = _run_lengths(metal.transpose(0, 2, 1), draft.axes[1 - self.axis].lines).transpose(0, 2, 1)
        beside = [self.stack.nearest_layer(level) for level in range(len(metal))]
        # The 1/√distance law holds only well within the metal's own size, the gap ahead and the nearest layer.
        inside = np.minimum(along / 5, across / 2)
        inside = np.minimum(inside, np.maximum(np.reshape(beside, (-1, 1, 1)) / 3, inside / 50))
        # Loss is set by the strength of the singularity, which converges more slowly than the stored energy.
        inside /= np.reshape([1 if foil is None else 3 for foil in self.stack.foils], (-1, 1, 1))
        scale = np.where(metal, inside, along / 2) / self.refinement
        for number, line in enumerate(np.searchsorted(draft.axes[self.axis].lines, self.fixed[1:-1]), start=1):
            below, above = metal[:, line - 1], metal[:, line]
            self.metal_below[number], self.metal_above[number] = (below & ~above).any(), (above & ~below).any()
            self.wanted[number] = scale[:, line - 1 : line + 1].min(axis=1)[below != above].min(initial=np.inf)
        for wall in self.drawing.port_walls:
            if wall.axis == self.axis:
                end = -1 if wall.far else 0
                for strip in draft.strips(wall):
                    size = min(across[strip.level, end, strip.first], self.stack.ground_distance(strip.level))
                    self.wanted[end] = min(self.wanted[end], size / (2 * self.refinement))

    def finished_axis(self) -> Axis:
        lines = self.lines()
        below, above = np.full((2, len(lines) - 1), np.nan)
        # A sliver between two nearly aligned edges must not keep the shape from the cell behind it.
        reach = np.minimum(self.wanted, self.largest) / 4
        for number in np.flatnonzero(self.metal_above):
            edge = self.fixed[number]
            below[(lines[:-1] >= edge) & (lines[:-1] < edge + reach[number])] = edge
        for number in np.flatnonzero(self.metal_below)[::-1]:
            edge = self.fixed[number]
            above[(lines[1:] <= edge) & (lines[1:] > edge - reach[number])] = edge
        return Axis(lines, below, above, min(self.stack.metal_thickness, default=0.0))

    def _graded(self, start: float, stop: float, first: float, last: float) -> FloatArray:
        """The lines strictly between two fixed ones, evenly spaced in ∫ dx / size."""
        x = start + (stop - start) * _SAMPLES
        middle = (x[1:] + x[:-1]) / 2
        size = np.minimum(first + self.growth * (middle - start), last + self.growth * (stop - middle))
        size = np.minimum(size, self.largest)
        cells = np.concatenate([[0], np.cumsum(np.diff(x) / size)])
        if cells[-1] > MAX_CELLS:
            raise MeshTooFine("xy"[self.axis])
        count = max(1, math.ceil(cells[-1] - 1e-3))
        return np.asarray(np.interp(np.arange(1, count) * cells[-1] / count, cells, x))


def _fixed_lines(drawing: Drawing, stack: Stack, axis: int) -> FloatArray:
    """The walls, and every edge at right angles to this axis. Edges that are all but in line share one."""
    length = drawing.size[axis]
    tolerance = SNAP * length
    positions, which = np.unique(
        np.concatenate([edges(metal)[:, 0, axis] for metal in drawing.metal]), return_inverse=True
    )
    slack = np.full(len(positions), 2 * _SLIVER * min(stack.thickness))
    if len(positions) <= 4 * MAX_CELLS and (np.diff(positions) < slack[1:]).any():
        beside = []
        for metal in drawing.metal:
            room = Room(edges(metal), max(drawing.size))
            beside += [
                least_at_points(room.narrowest(Loop(loop, np.zeros(len(loop), bool)))) for loop in outlines(metal)
            ]
        np.minimum.at(slack, which, _SLIVER * np.concatenate(beside))
    lines, allowed = [0.0], 0.0
    for position, own in zip(positions.tolist(), slack.tolist(), strict=True):
        if lines[-1] + max(tolerance, min(allowed, own)) < position < length - tolerance:
            lines.append(position)
            allowed = own
    if len(lines) > MAX_CELLS:
        raise MeshTooFine("xy"[axis])
    return np.array([*lines, length])


def _run_lengths(metal: BoolArray, lines: FloatArray) -> FloatArray:
    """For each cell, the length along axis 1 of the unbroken run of metal, or of no metal, that it is in."""
    changes = np.pad(metal[:, 1:] != metal[:, :-1], ((0, 0), (1, 1), (0, 0)), constant_values=True)
    position = lines[None, :, None]
    starts = np.maximum.accumulate(np.where(changes, position, -np.inf), axis=1)[:, :-1]
    stops = np.minimum.accumulate(np.where(changes, position, np.inf)[:, ::-1], axis=1)[:, ::-1][:, 1:]
    return np.asarray(stops - starts)
