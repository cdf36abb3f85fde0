"""A cell of pixels between feeds, and chains of such cells.

A pattern has the shape (column from the feed, row from the smallest y). It is the left half of a mirror-symmetric
cell, or the whole of a cell with outputs. If the cell may have vias, as many columns again mark the first pixel of each
via's land. A chain may have a transition of more pixels between each feed and the cells; its columns come last.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.planar.axis import Axis
from denpa.physics.planar.grid_vias import GridVias
from denpa.physics.planar.layout import Layout

EMPTY, FEED = -1, -2


def is_metal(pixel: IntArray, pattern: BoolArray) -> BoolArray:
    """Look up indices into the flattened pattern, among which may be `EMPTY` and `FEED`."""
    return np.asarray(np.append(pattern.ravel(), [True, False])[pixel])


class Chain(NamedTuple):
    """Cells in a row between the feeds, on the mesh of the search."""

    layout: Layout
    pixel: IntArray
    """(x cell, y cell): the index into a flattened pattern, or `EMPTY` or `FEED`."""
    cell: IntArray
    """(x cell,): which cell of the chain it is in, or -1."""
    vias: GridVias = GridVias(np.zeros((0, 2)), 0.0)
    """Where there is a mirror, the last is the image of the first, and so on."""
    via_marks: IntArray = np.zeros(0, int)
    """(via,): the index into a flattened pattern, or `FEED`."""

    @property
    def unknowns(self) -> int:
        """The rooftops and then the vias."""
        return self.layout.unknowns + len(self.via_marks)

    def with_pattern(self, pattern: BoolArray) -> "Chain":
        layout = Layout(self.layout.axes, is_metal(self.pixel, pattern)[None])
        return self._replace(layout=layout)._keeping_vias(is_metal(self.via_marks, pattern))

    def with_fixed(self, pattern: BoolArray) -> "Chain":
        """With the first pixels settled as in `pattern`. Their metal counts as `FEED`; the rest are numbered anew."""
        settled = np.where(pattern.ravel(), FEED, EMPTY)
        numbers = np.concatenate([settled, np.arange(self.pixel.max() + 1 - pattern.size), [FEED, EMPTY]])
        pixel, marks = numbers[self.pixel], numbers[self.via_marks]
        layout = Layout(self.layout.axes, (pixel != EMPTY)[None])
        return Chain(layout, pixel, self.cell, self.vias, marks)._keeping_vias(marks != EMPTY)

    def _keeping_vias(self, kept: BoolArray) -> "Chain":
        return self._replace(vias=GridVias(self.vias.centers[kept], self.vias.radius), via_marks=self.via_marks[kept])

    def rooftop_pixels(self) -> IntArray:
        """(2, unknown): the two pixels that a rooftop needs, or a via's mark twice. A wall counts as `FEED`."""
        _, x, y = self.layout.cells
        return np.hstack([np.append(self.pixel[x, y], FEED)[self.layout.joined_cells], [self.via_marks] * 2])

    def cell_rooftops(self) -> IntArray:
        """(cell, rooftop): the unknowns within each cell, in the same order for all."""
        _, x, y = self.layout.cells
        cell = np.append(np.where(self.pixel[x, y] >= 0, self.cell[x], -1), -1)[self.layout.joined_cells]
        count = self.cell.max() + 1
        return np.array([np.flatnonzero((cell == number).all(axis=0)) for number in range(count)])


@dataclass(frozen=True)
class PixelCell:
    """Lengths in metres. The pixels are centred in the box, and `feed_offset` is measured from there."""

    columns: int
    rows: int
    pixel_size: tuple[float, float]
    gap: float
    feed_width: float
    feed_length: float
    feed_offset: float
    box_width: float
    subdivisions: int = 1
    outputs: tuple[tuple[float, float], ...] = ()
    """The width and offset of each feed at the far end, if that end is not the mirror image of the near one."""
    via_radius: float = 0.0
    land: tuple[int, int] | None = None
    """The columns and rows of metal that a via needs, if there may be vias."""

    @property
    def pattern_columns(self) -> int:
        """Those of a pattern that belong to the cell."""
        return self.columns * (2 if self.land else 1)

    @property
    def period(self) -> float:
        return 2 * self.gap + self.columns * self.pixel_size[0] * (1 if self.outputs else 2)

    @property
    def row_lines(self) -> FloatArray:
        half = self.rows * self.pixel_size[1] / 2
        return np.linspace(self.box_width / 2 - half, self.box_width / 2 + half, self.rows + 1)

    @property
    def feed_edges(self) -> FloatArray:
        return self._edges(self.feed_width, self.feed_offset)

    @property
    def far_edges(self) -> FloatArray:
        """(feed, 2): the two edges of each feed at the far end."""
        return np.array([self._edges(*output) for output in self.outputs] or [self.feed_edges])

    def fed_rows(self, far: bool) -> BoolArray:
        """Which rows of pixels have a feed in front of them, at one end."""
        return self._is_fed((self.row_lines[1:] + self.row_lines[:-1]) / 2, far)

    def upside_down(self, pattern: BoolArray) -> BoolArray:
        """A cell's pattern with its rows reversed. The mark of a via stays at the first pixel of its land."""
        metal, marks = np.split(pattern[:, ::-1], [self.columns])
        return np.vstack([metal, np.roll(marks, 1 - self.land[1], axis=1)]) if self.land else metal

    def chain(self, cells: int, transition: int = 0) -> Chain:
        """With every pixel present, and `transition` more columns of them at the end of each feed."""
        count = math.ceil(self.feed_length * self.subdivisions / self.pixel_size[0] - 1e-6)
        first = self.pattern_columns
        lead = [(self.feed_length / count, FEED)] * count + self._strips(first, first + transition)
        half = self._half_strips
        cell = half + (half[: self.gap > 0] if self.outputs else half[::-1])
        numbers = np.pad(np.repeat(np.arange(cells), len(cell)), len(lead), constant_values=-1)
        vias, marks = self.via_sites(self.feed_length + transition * self.pixel_size[0], cells)
        return self._meshed(lead + cell * cells + lead[::-1], numbers)._replace(vias=vias, via_marks=marks)

    def half(self) -> Chain:
        """The left half of one cell, from wall to wall, with every pixel present."""
        vias, marks = self.via_sites(0.0, 1)
        half = self._meshed(self._half_strips, np.zeros(len(self._half_strips), dtype=int))
        return half._replace(vias=vias, via_marks=marks)._keeping_vias(vias.centers[:, 0] < self.period / 2)

    def via_sites(self, start: float, cells: int) -> tuple[GridVias, IntArray]:
        """Every via that a row of cells from x = `start` may have, and its index into a flattened pattern."""
        if self.land is None:
            return GridVias(np.zeros((0, 2)), 0.0), np.zeros(0, int)
        first = np.argwhere(np.ones(np.subtract((self.columns, self.rows), self.land) + 1))
        centers = (first + np.divide(self.land, 2)) * self.pixel_size + (self.gap, self.row_lines[0])
        marks = (self.columns + first[:, 0]) * self.rows + first[:, 1]
        if not self.outputs:
            centers = np.vstack([centers, centers[::-1] * (-1, 1) + (self.period, 0)])
            marks = np.append(marks, marks[::-1])
        in_row = np.vstack([centers + np.array([start + number * self.period, 0]) for number in range(cells)])
        return GridVias(in_row, self.via_radius), np.tile(marks, cells)

    def _edges(self, width: float, offset: float) -> FloatArray:
        return np.asarray(self.box_width / 2 + offset + np.array([-width, width]) / 2)

    def _is_fed(self, y: FloatArray, far: bool) -> BoolArray:
        edges = self.far_edges if far else self.feed_edges
        return np.asarray(np.searchsorted(np.sort(edges, axis=None), y) % 2 == 1)

    def _strips(self, first: int, stop: int) -> list[tuple[float, int]]:
        """The mesh along x of these columns: each mesh cell's length, and its column."""
        step = self.pixel_size[0] / self.subdivisions
        return [(step, column) for column in range(first, stop) for _ in range(self.subdivisions)]

    @property
    def _half_strips(self) -> list[tuple[float, int]]:
        return [(self.gap, EMPTY)] * (self.gap > 0) + self._strips(0, self.columns)

    def _meshed(self, strips: list[tuple[float, int]], cell: IntArray) -> Chain:
        lengths, column = (np.array(values) for values in zip(*strips, strict=True))
        x, y = Axis.flat(np.cumsum([0, *lengths])), Axis.flat(self._y_lines())
        row = np.searchsorted(self.row_lines, y.centers) - 1
        is_pixel = np.outer(column >= 0, (row >= 0) & (row < self.rows))
        pixel = np.where(is_pixel, np.add.outer(column * self.rows, row), EMPTY)
        for far in (False, True):
            pixel[np.outer((column == FEED) & ((x.centers > x.length / 2) == far), self._is_fed(y.centers, far))] = FEED
        return Chain(Layout((x, y), (pixel != EMPTY)[None]), pixel, cell)

    def _y_lines(self) -> FloatArray:
        step = self.pixel_size[1] / self.subdivisions
        lines = np.linspace(self.row_lines[0], self.row_lines[-1], self.rows * self.subdivisions + 1)
        for edge in (*self.feed_edges, *self.far_edges.ravel()):
            if np.abs(lines - edge).min() > 1e-3 * step:
                lines = np.append(lines, edge)
        return np.sort([0, *lines, self.box_width])
