"""Metal on a mesh: its rooftop currents, and the strips that meet the walls."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from denpa.physics.planar.axis import Axis


class Wall(NamedTuple):
    axis: int
    """0 for a wall at constant x, 1 for one at constant y."""
    far: bool
    """Whether it is at the larger coordinate."""


class Strip(NamedTuple):
    """Metal that meets a wall, over the cells from `first` up to but not including `stop` along it."""

    wall: Wall
    level: int
    first: int
    stop: int


class Sites(NamedTuple):
    """Cells or rooftops, in the order of their levels. A rooftop's index along its own direction counts mesh lines."""

    level: IntArray
    x: IntArray
    y: IntArray

    @classmethod
    def where(cls, present: BoolArray) -> "Sites":
        return cls(*(np.ascontiguousarray(index) for index in np.nonzero(present)))

    @property
    def size(self) -> int:
        return len(self.level)

    def on_level(self, level: int) -> slice:
        return slice(*np.searchsorted(self.level, [level, level + 1]))


@dataclass(frozen=True, eq=False)
class Layout:
    """The unknowns are the currents, in amperes, of all rooftops along x and then of all along y."""

    axes: tuple[Axis, Axis]
    metal: BoolArray
    """(level, x cell, y cell)"""

    @cached_property
    def cells(self) -> Sites:
        return Sites.where(self.metal)

    @cached_property
    def rooftops(self) -> tuple[Sites, Sites]:
        """A rooftop joins two cells of metal, or one and a wall."""
        walled = np.pad(self.metal, ((0, 0), (1, 1), (1, 1)), constant_values=True)
        along_x = walled[:, :-1, 1:-1] & walled[:, 1:, 1:-1]
        return Sites.where(along_x), Sites.where(walled[:, 1:-1, :-1] & walled[:, 1:-1, 1:])

    @property
    def unknowns(self) -> int:
        return self.rooftops[0].size + self.rooftops[1].size

    def block(self, direction: int) -> slice:
        """Where the rooftops of one direction stand among the unknowns."""
        split = self.rooftops[0].size
        return slice(split, self.unknowns) if direction else slice(0, split)

    @cached_property
    def joined_cells(self) -> IntArray:
        """(2, unknown): the cell that each current leaves and the one it enters. The walls are cell `cells.size`."""
        number = np.full(np.add(self.metal.shape, (0, 1, 1)), self.cells.size)
        number[self.cells] = np.arange(self.cells.size)
        along_x, along_y = self.rooftops
        leaves = [number[along_x.level, along_x.x - 1, along_x.y], number[along_y.level, along_y.x, along_y.y - 1]]
        return np.array([np.concatenate(leaves), np.concatenate([number[along_x], number[along_y]])])

    def current_density(self, amplitudes: ComplexArray) -> ComplexArray:
        """(direction, level, x cell, y cell): in A/m, from the currents of the unknowns."""
        through = np.zeros((2, *np.add(self.metal.shape, (0, 1, 1))), dtype=complex)
        for direction in (0, 1):
            through[direction][self.rooftops[direction]] = amplitudes[self.block(direction)]
        along_x = (through[0, :, :-1, :-1] + through[0, :, 1:, :-1]) / (2 * self.axes[1].widths)
        along_y = (through[1, :, :-1, :-1] + through[1, :, :-1, 1:]) / (2 * self.axes[0].widths[:, None])
        return np.array([along_x, along_y])

    def grid_at(self, wall: Wall) -> "Layout":
        """The grid that has the strips at a wall: for a layout that is one grid, itself."""
        return self

    def seen_from(self, wall: Wall) -> BoolArray:
        """The metal as (level, cell away from the wall, cell along the wall)."""
        turned = self.metal.transpose(0, 2, 1) if wall.axis else self.metal
        return turned[:, ::-1] if wall.far else turned

    def widths_from(self, wall: Wall) -> FloatArray:
        return self.axes[wall.axis].widths[:: -1 if wall.far else 1]

    def strips(self, wall: Wall) -> list[Strip]:
        """Each separate piece of metal at a wall, except ground planes, which reach a corner."""
        section = self.seen_from(wall)[:, 0]
        steps = np.diff(section.astype(int), prepend=0, append=0)
        pieces = zip(np.argwhere(steps > 0).tolist(), np.nonzero(steps < 0)[1].tolist(), strict=True)
        return [Strip(wall, level, first, stop) for (level, first), stop in pieces if 0 < first < stop < len(section.T)]

    def gap_sources(self, strips: list[Strip]) -> FloatArray:
        """(unknown, strip): one volt between wall and strip. Its transpose sums the current into each strip."""
        sources = np.zeros((self.unknowns, len(strips)))
        for column, (wall, level, first, stop) in enumerate(strips):
            sites = self.rooftops[wall.axis]
            along, across = (sites.y, sites.x) if wall.axis else (sites.x, sites.y)
            line = len(self.axes[wall.axis].widths) if wall.far else 0
            fed = (sites.level == level) & (along == line) & (first <= across) & (across < stop)
            sources[self.block(wall.axis), column] = fed * (-1 if wall.far else 1)
        return sources


def corner_contacts(metal: BoolArray) -> BoolArray:
    """For each inner node of the last two axes, whether just two cells of metal meet there, diagonally."""
    first, second = metal[..., :-1, :-1], metal[..., 1:, :-1]
    return np.asarray((first == metal[..., 1:, 1:]) & (second == metal[..., :-1, 1:]) & (first != second))
