"""The cells next to a wall with ports. They are those of a grid, so that the grid's calibration of the gap holds."""

from typing import NamedTuple

import numpy as np
import shapely

from denpa.physics.arrays import FloatArray
from denpa.physics.geometry.regions import as_region
from denpa.physics.planar.axis import Axis
from denpa.physics.planar.conformal.cells import Cells, edge_power
from denpa.physics.planar.drawing import SNAP, Drawing
from denpa.physics.planar.layout import Layout, Wall
from denpa.physics.planar.mesh import automatic_layout
from denpa.physics.planar.stack import Stack

_ROWS = 2
_GROWTH = 1.6


class Feed(NamedTuple):
    """The first cells from one wall, on one level."""

    cells: list[Cells]
    cleared: list[shapely.Polygon]
    """Where they stand in for the drawn metal."""
    sources: FloatArray
    """(n, 3): points at their far end, each with the length of cell that should follow."""


def feed_layout(drawing: Drawing, stack: Stack, wall: Wall, largest_cell: float, refinement: float) -> Layout:
    """The metal at a wall, drawn right across the box. Its first rows are those that the conformal mesh takes over."""
    length = drawing.size[wall.axis]
    metal = tuple(
        as_region(
            shapely.MultiPolygon(
                [shapely.Polygon(drawing.block(wall, span, (0, length))) for span in drawing.at_wall(wall, level)]
            )
        )
        for level in range(len(drawing.metal))
    )
    grid = automatic_layout(Drawing(drawing.size, metal, frozenset([wall])), stack, largest_cell, refinement)
    across = grid.axes[1 - wall.axis]
    widths = grid.widths_from(wall)[0] * _GROWTH ** np.arange(_ROWS + 1)
    room = length / 4
    for strip in grid.strips(wall):
        span = across.lines[strip.first], across.lines[strip.stop]
        straight = drawing.feed_length(wall, strip.level, stack.levels[strip.level], span)
        room = min(room, max(0.5 * straight, 0.2 * widths[:_ROWS].sum()))
    depths = np.append(np.cumsum([0, *widths]) * min(1, room / widths[:_ROWS].sum()), length)
    along = Axis.flat(length - depths[::-1] if wall.far else depths)
    section = np.repeat(grid.seen_from(wall)[:, :1], len(along.widths), axis=1)
    return Layout((across, along), section.transpose(0, 2, 1)) if wall.axis else Layout((along, across), section)


def feed_cells(
    drawing: Drawing, stack: Stack, layout: Layout, wall: Wall, level: int, taken: list[shapely.Polygon]
) -> Feed:
    """Strips always get rows. Grounds get them where nothing else is in the way, such as rows `taken` before."""
    across, depths = layout.axes[1 - wall.axis], np.cumsum([0, *layout.widths_from(wall)[:_ROWS]])
    lines, is_metal = across.lines, layout.seen_from(wall)[level, 0]
    walled = np.pad(is_metal, 1, constant_values=True)
    on_strips = {
        cell for strip in layout.strips(wall) if strip.level == level for cell in range(strip.first, strip.stop)
    }
    obstacles = shapely.union_all([drawing.obstacles(level, stack.levels[level]), *taken])
    hair = SNAP * max(drawing.size)
    cells, cleared, sources = [], [], []
    for cell in np.flatnonzero(is_metal):
        low, high = lines[cell : cell + 2]
        roomy = shapely.Polygon(drawing.block(wall, (low, high), (0, 1.3 * depths[-1])))
        is_blocked = roomy.intersects(obstacles) or (roomy - drawing.metal[level]).area > hair * depths[-1]
        if is_blocked and cell not in on_strips:
            continue
        is_low_edge, is_high_edge = not walled[cell], not walled[cell + 2]
        along = (high, low) if is_high_edge else (low, high)
        corners = np.array([drawing.block(wall, along, (depths[row], depths[row + 1])) for row in range(_ROWS)])
        power = edge_power(np.full(_ROWS, high - low), across.thickness) if is_low_edge != is_high_edge else 1.0
        cells.append(Cells.of(corners, level, power))
        # A strip that arrives aslant would otherwise leave a wedge beside its rows.
        margins = [
            min(2 * depths[-1], (lines[1:] - lines[:-1])[beside] / 2) if is_edge else 0
            for beside, is_edge in ((cell - 1, is_low_edge), ((cell + 1) % len(is_metal), is_high_edge))
        ]
        cleared.append(shapely.Polygon(drawing.block(wall, (low - margins[0], high + margins[1]), (0, depths[-1]))))
        sources.append([*corners[-1, 1:3].mean(axis=0), _GROWTH * (depths[-1] - depths[-2])])
    return Feed(cells, cleared, np.reshape(sources, (-1, 3)))
