"""From a drawing to a mesh that follows its edges."""

from typing import NamedTuple

import numpy as np
import shapely

from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.geometry.regions import Region, as_region, difference, edges, outlines, rectangle, union
from denpa.physics.planar.conformal.cells import TOUCHING, Cells, Mesh, edge_power
from denpa.physics.planar.conformal.contour import CORNER, Loop, Room, least_at_points, simplified
from denpa.physics.planar.conformal.core import core_triangles
from denpa.physics.planar.conformal.feeds import feed_cells, feed_layout
from denpa.physics.planar.conformal.rim import Depths, rim_of
from denpa.physics.planar.conformal.sizes import Sizes, TooManyCells
from denpa.physics.planar.conformal.vias import Vias, mesh_vias, pieces_around
from denpa.physics.planar.drawing import Drawing
from denpa.physics.planar.layout import Layout, Strip, Wall
from denpa.physics.planar.stack import Stack

MOST_CELLS = 15_000
_GROWTH = 0.7
_CORNER_CELL = 2.5
"""The length of a cell at a right angle, in depths of the outermost row."""


class ConformalLayout(NamedTuple):
    drawing: Drawing
    mesh: Mesh
    feeds: dict[Wall, Layout]
    """For each wall with ports, its metal as a straight line on a grid."""
    bodies: dict[int, int]
    """The cell of each flat pair of terminals, by its number in the drawing."""

    @property
    def unknowns(self) -> int:
        return self.mesh.unknowns

    def grid_at(self, wall: Wall) -> Layout:
        return self.feeds[wall]

    def gap_source(self, strip: Strip) -> FloatArray:
        """(unknown,): one volt between a wall and a strip of its feed."""
        wall, sides = strip.wall, self.mesh.cells.sides
        low, high = self.feeds[wall].axes[1 - wall.axis].lines[[strip.first, strip.stop]]
        away = np.abs(sides[..., wall.axis] - wall.far * self.mesh.size[wall.axis]).max(axis=2)
        middle = sides[..., 1 - wall.axis].mean(axis=2)
        is_fed = (away < TOUCHING * max(self.mesh.size)) & (low < middle) & (middle < high)
        is_fed &= (self.mesh.cells.level == strip.level)[:, None]
        return np.asarray(-self.mesh.flux[np.flatnonzero(is_fed)].sum(axis=0))

    def terminal_source(self, number: int) -> FloatArray:
        """(unknown,): one volt spread over the body of a part or internal port. It also gives its mean current."""
        terminals, mesh = self.drawing.terminals[number], self.mesh
        weights = np.zeros(mesh.flux.shape[0])
        if number in self.bodies:
            weights[4 * self.bodies[number] + np.array([1, 3])] = 0.5, -0.5
        else:
            own = self._staves_of(number)
            shares = np.repeat(1 / np.array(mesh.pieces), mesh.pieces)[mesh.staves.layer[own]]
            layers = np.repeat(np.arange(len(mesh.pieces)), mesh.pieces)[mesh.staves.layer[own]]
            shares *= np.take(terminals.shares, layers - terminals.layers.start)
            sides = np.asarray(mesh.first_stave_side + 2 * own[:, None] + [0, 1], dtype=int)
            weights[sides] = np.outer(shares, [0.5, -0.5])
        return np.asarray(terminals.sign * (weights @ mesh.flux))

    def is_connected(self, number: int) -> bool:
        """Whether current can pass both terminals of a part or internal port."""
        mesh, currents = self.mesh, np.diff(self.mesh.flux.indptr)
        if number in self.bodies:
            return bool(currents[4 * self.bodies[number] + np.array([1, 3])].all())
        own = self._staves_of(number)
        layers, ends = mesh.staves.layer[own], currents[mesh.first_stave_side :].reshape(-1, 2)[own]
        return bool(len(own) and ends[layers == layers.min(), 0].any() and ends[layers == layers.max(), 1].any())

    def _staves_of(self, number: int) -> IntArray:
        terminals, mesh = self.drawing.terminals[number], self.mesh
        layers = np.repeat(np.arange(len(mesh.pieces)), mesh.pieces)[mesh.staves.layer]
        is_on = shapely.dwithin(
            terminals.footprint, shapely.points(mesh.staves.ends.mean(axis=1)), TOUCHING * max(mesh.size)
        )
        return np.flatnonzero(is_on & np.isin(layers, terminals.layers))


def conformal_layout(drawing: Drawing, stack: Stack, largest_cell: float, refinement: float = 1.0) -> ConformalLayout:
    """Mesh a drawing. `refinement` divides every cell size, `largest_cell` included."""
    feeds = {wall: feed_layout(drawing, stack, wall, largest_cell, refinement) for wall in sorted(drawing.port_walls)}
    vias = mesh_vias(drawing, stack, largest_cell, refinement)
    largest = min(largest_cell, max(drawing.size) / 6, min(drawing.size) / 2) / refinement
    levels = [_Level(drawing, stack, level, feeds, vias, refinement) for level in range(len(drawing.metal))]
    parts: list[Cells] = []
    bodies = {}
    for level in levels:
        sizes = Sizes(np.zeros((0, 2)), np.zeros(0), _GROWTH / refinement, largest).also(*level.corner_sizes())
        shadows = sizes
        for other in levels:
            if abs(other.number - level.number) == 1:
                planes = sorted((stack.levels[level.number], stack.levels[other.number]))
                distance = sum(stack.thickness[slice(*planes)]) / refinement
                points, wanted = other.corner_sizes()
                sizes = sizes.also(points, wanted + distance)
                shadows = shadows.also(points, wanted + distance).also(
                    *other.edge_sizes(max(2 * distance, largest / 8))
                )
        parts += level.cells(sizes, shadows)
        for number, terminals in enumerate(drawing.terminals):
            if terminals.level == level.number and terminals.axis < 2:
                bodies[number] = sum(len(part.level) for part in parts)
                body = Cells.of(terminals.ends[[0, 1, 1, 0], [0, 0, 1, 1]][None], level.number)
                parts.append(body._replace(is_open=np.array([[False, True, False, True]])))
        if sum(len(part.level) for part in parts) + len(vias.staves.layer) > MOST_CELLS:
            raise TooManyCells
    mesh = Mesh(drawing.size, Cells.joined(parts), vias.staves, vias.pieces, stack.divided(vias.pieces).levels)
    return ConformalLayout(drawing, mesh, feeds, bodies)


class _Level:
    """The outlines of one level, less the feeds, vias and parts, which have cells of their own."""

    def __init__(
        self, drawing: Drawing, stack: Stack, number: int, feeds: dict[Wall, Layout], vias: Vias, refinement: float
    ) -> None:
        self.number, self._stack, self._refinement = number, stack, refinement
        plane, reach = stack.levels[number], max(drawing.size) / 2
        cleared: list[shapely.Polygon] = []
        self._feeds = []
        for wall, layout in feeds.items():
            self._feeds.append(feed_cells(drawing, stack, layout, wall, number, cleared))
            cleared = cleared + self._feeds[-1].cleared
        flat = [each for each in drawing.terminals if each.level == number and each.axis < 2]
        above, below = vias.footprints[plane - 1 : plane + 1]
        rows = union(map(as_region, cleared))
        removed = union([rows, *(each.footprint for each in flat)])
        pieces = pieces_around(drawing.metal[number], above, below, drawing.size, stack.nearest_layer(number))
        pieces = [piece if removed.is_empty else difference(piece, removed) for piece in pieces]
        frame = rectangle((0, drawing.size[0]), (0, drawing.size[1]))
        contacts = np.concatenate([*map(edges, (frame, rows, above, below)), *(each.ends for each in flat)])
        drawn = [loops for piece in pieces for loops in _loops(piece, contacts, TOUCHING * max(drawing.size))]
        close = Room(np.concatenate([np.zeros((0, 2, 2)), *(loop.edges for loops in drawn for loop in loops)]), reach)
        self._polygons = [simplified(loops, close, refinement) for loops in drawn]
        self._loops = [loop for loops in self._polygons for loop in loops]
        self._room = Room(
            np.concatenate([np.zeros((0, 2, 2)), *(loop.edges[~loop.is_contact] for loop in self._loops)]), reach
        )
        if sum(len(loop.points) for loop in self._loops) > MOST_CELLS:
            raise TooManyCells

    def corner_sizes(self) -> tuple[FloatArray, FloatArray]:
        """Points at which cells must be short, and how short."""
        sources = [np.zeros((0, 3)), *(feed.sources for feed in self._feeds)]
        for loop in self._loops:
            starts, ends = (self._depths(loop, [share]).first for share in (0.05, 0.95))
            turns, lengths = np.abs(loop.turns), loop.lengths
            # The tip of a sliver holds next to nothing, so its cells need not shrink with it.
            least = np.minimum(least_at_points(lengths), self._stack.nearest_layer(self.number)) / (
                20 * self._refinement
            )
            wanted = np.maximum(_CORNER_CELL * np.minimum(starts, np.roll(ends, 1)), least)
            wanted *= np.maximum(np.pi / 2 / np.maximum(turns, CORNER), 1)
            sources.append(np.column_stack([loop.points, wanted])[(turns > CORNER) & ~loop.is_pinned])
            # Current crowds into a via or a part, which are the contacts that do not end at convex corners.
            is_narrow = loop.is_contact & (np.minimum(loop.turns, np.roll(loop.turns, -1)) < CORNER)
            sources.append(
                np.column_stack([loop.edges.mean(axis=1), lengths * max(1.5 / self._refinement, 1)])[is_narrow]
            )
        joined = np.concatenate(sources)
        return joined[:, :2], joined[:, 2]

    def edge_sizes(self, size: float) -> tuple[FloatArray, FloatArray]:
        """Points along the free edges, under and over which a neighbouring level's current changes quickly."""
        lines = [
            shapely.multilinestrings(loop.edges[~loop.is_contact]) for loop in self._loops if not loop.is_contact.all()
        ]
        points = shapely.get_coordinates(shapely.segmentize(np.array(lines, object), size))
        points = points[np.unique(np.round(2 * points / size), axis=0, return_index=True)[1]]
        return points, np.full(len(points), size)

    def cells(self, sizes: Sizes, inside: Sizes) -> list[Cells]:
        """`sizes` holds along the edges, and `inside` for the triangles."""
        parts = [cells for feed in self._feeds for cells in feed.cells]
        for polygon in self._polygons:
            loops = [sizes.divide(loop, contacts=False) for loop in polygon]
            if sum(len(loop.points) for loop in loops) + sum(len(part.level) for part in parts) > MOST_CELLS:
                raise TooManyCells
            rim = rim_of(loops, [self._depths(loop, [0.2, 0.5, 0.8]) for loop in loops], 1 + 1.2 / self._refinement)
            outermost = Cells.of(rim.outermost, self.number, 2.0)
            power = edge_power(outermost.depths, self._stack.thickness_of(self.number))
            core = core_triangles([inside.divide(loop, contacts=True) for loop in rim.core], inside)
            parts += [
                outermost._replace(power=power),
                Cells.of(rim.inner, self.number),
                Cells.triangles(core, self.number),
            ]
        return parts

    def _depths(self, loop: Loop, shares: list[float]) -> Depths:
        width, gap = np.min([self._room.beside(loop, share) for share in shares], axis=0)
        # The 1/√distance law holds only well within the metal's own size, the gap ahead and the nearest layer.
        first = np.minimum(
            width / 5, np.maximum(self._stack.nearest_layer(self.number) / 3, np.minimum(width, loop.lengths * 4) / 100)
        )
        # Loss is set by the strength of the singularity, which converges more slowly than the stored energy.
        first /= 1 if self._stack.foils[self.number] is None else 2
        return Depths(np.minimum(first, np.maximum(gap / 2, first / 20)) / self._refinement, 0.42 * width)


def _loops(region: Region, contacts: FloatArray, tolerance: float) -> list[list[Loop]]:
    """The loops of each polygon that is more than rounding."""
    polygons = [as_region(polygon) for polygon in region.geoms if polygon.area > 10 * tolerance * polygon.length]
    found = [[Loop.of(points, contacts, tolerance) for points in outlines(polygon)] for polygon in polygons]
    return [[loop for loop in loops if len(loop.points) > 2] for loops in found]
