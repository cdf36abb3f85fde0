"""A board as it is drawn: metal on its levels, vias through its layers, and the gaps that hold parts and ports."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from denpa.physics.arrays import FloatArray
from denpa.physics.geometry.regions import Region, edges, rectangle
from denpa.physics.geometry.sampling import spans
from denpa.physics.planar.layout import Wall

SNAP = 1e-5
"""Edges closer than this fraction of the box share one line."""
_STRAIGHT = 0.005
"""A feed whose edges stray by less than this share of its width is straight."""


class Terminals(NamedTuple):
    """A block across which a voltage is spread evenly: the body of a lumped part or of an internal port."""

    corners: FloatArray
    """(2, 2): the lowest and the highest corner, seen from above."""
    axis: int
    """Along which the current flows; 2 is upright."""
    level: int
    """On which it lies, or at which it ends if upright."""
    sign: int = 1
    """1 if the positive terminal is at the larger coordinate."""
    layers: range = range(0)
    """Through which an upright one passes."""
    shares: tuple[float, ...] = ()
    """Of its height, in each of those layers."""

    @property
    def footprint(self) -> Region:
        return rectangle(*self.corners.T)

    @property
    def ends(self) -> FloatArray:
        """(2, 2, 2): the segments at which a flat one meets metal, the one at the smaller coordinate first."""
        ends = np.array([self.corners, self.corners])
        ends[:, :, self.axis] = self.corners[:, self.axis, None]
        return ends


@dataclass(frozen=True, eq=False)
class Drawing:
    """Lengths are in metres from the corner of the box, and everything lies within it."""

    size: tuple[float, float]
    metal: tuple[Region, ...]
    """For each level."""
    port_walls: frozenset[Wall] = frozenset()
    vias: tuple[Region, ...] = ()
    """For each layer, if there are any."""
    terminals: tuple[Terminals, ...] = ()

    @cached_property
    def fits_a_grid(self) -> bool:
        """Whether there is nothing but flat metal with edges along x and y."""
        runs = np.abs(np.diff(np.concatenate([edges(region) for region in self.metal]), axis=1))[:, 0]
        is_slanted = (runs > SNAP * np.array(self.size)).all(axis=1)
        return not (is_slanted.any() or self.terminals or any(not vias.is_empty for vias in self.vias))

    def at_wall(self, wall: Wall, level: int) -> FloatArray:
        """(span, 2): the stretches along a wall at which a level's metal meets it."""
        inset = 1e-3 * SNAP * self.size[wall.axis]
        return spans(self.metal[level], self.size[wall.axis] - inset if wall.far else inset, 1 - wall.axis)

    def block(self, wall: Wall, along: tuple[float, float], depth: tuple[float, float]) -> FloatArray:
        """The corners (4, 2) of a rectangle that is given along a wall and by its distances from it."""
        away = np.array(depth)[[0, 1, 1, 0]]
        corners = np.transpose([self.size[wall.axis] - away if wall.far else away, np.array(along)[[0, 0, 1, 1]]])
        return corners[:, ::-1] if wall.axis else corners

    def obstacles(self, level: int, plane: int) -> shapely.Geometry:
        """The vias and parts that touch a level, which has `plane` layers above it."""
        parts = [
            each.footprint for each in self.terminals if each.level == level or {plane - 1, plane} & {*each.layers}
        ]
        return shapely.union_all([*self.vias[plane - 1 : plane + 1], *parts])

    def feed_length(self, wall: Wall, level: int, plane: int, span: tuple[float, float]) -> float:
        """How far the strip over `span` of a wall runs straight and undisturbed."""
        (low, high), length = span, self.size[wall.axis]
        slack = _STRAIGHT * (high - low)

        def band(start: float, stop: float) -> shapely.Polygon:
            return shapely.Polygon(self.block(wall, (start, stop), (SNAP * length, length)))

        inside, metal = band(low + slack, high - slack), self.metal[level]
        beside = [metal & band(start, start + slack / 10) for start in (low - 1.1 * slack, high + slack)]
        faults = shapely.get_coordinates([inside - metal, inside & self.obstacles(level, plane), *beside])[:, wall.axis]
        return float(np.min(length - faults if wall.far else faults, initial=length))
