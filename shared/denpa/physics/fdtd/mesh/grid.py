"""The Yee grid, and sets of points on it.

Components 0 to 2 are Ex, Ey and Ez, on the cells' edges; 3 to 5 are Hx, Hy and Hz, on their faces. Along each axis a
component sits either on the nodes or half a cell after them, and has the index of that node.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from denpa.physics.arrays import Array, BoolArray, FloatArray, IntArray
from denpa.physics.constants import SPEED_OF_LIGHT

Wall: TypeAlias = Literal["pec", "pmc", "pml", "periodic", "invariant"]
Mirror: TypeAlias = Literal["pec", "pmc"]
AXIS_NAMES = "xyz"
WIRE = 6
"""The component of `Points` that stands for the currents of the wires' circuit. They have one index, and H's times."""


class ModelError(ValueError):
    """The model cannot be simulated as it is. `subject` names the part at fault."""

    def __init__(self, subject: str, message: str) -> None:
        super().__init__(f"{subject}: {message}")
        self.subject, self.message = subject, message


def is_staggered(component: int, axis: int) -> bool:
    return (axis == component % 3) == (component < 3)


def across(axis: int) -> tuple[int, int]:
    """The other two axes, so that they and `axis` are right-handed."""
    return (axis + 1) % 3, (axis + 2) % 3


def along(axis: int, values: Array) -> Array:
    """A vector shaped to broadcast along one of three axes."""
    return np.reshape(values, [-1 if other == axis else 1 for other in range(3)])


@dataclass(frozen=True, eq=False)
class Axis:
    nodes: FloatArray
    """In metres, the PML included. An invariant axis is one cell of 1 m, which makes powers per metre."""
    walls: tuple[Wall, Wall] = ("pec", "pec")
    pml_cells: int = 0
    guard_cells: tuple[int, int] = (0, 0)
    """Plain cells between the domain and the PML, for sources and flux surfaces."""
    mirror: Mirror | None = None
    """The kind of a symmetry plane on the middle node. Only the engine's storage is halved by it."""
    implicit: tuple[int, int] = (0, 0)
    """The nodes between which the cells are stepped implicitly along this axis, and so do not limit the time step."""

    @classmethod
    def invariant(cls, position: float) -> "Axis":
        return cls(position + np.array([0.0, 1.0]), ("invariant", "invariant"))

    @property
    def cells(self) -> int:
        return len(self.nodes) - 1

    @property
    def is_invariant(self) -> bool:
        return self.walls[0] == "invariant"

    @property
    def wraps(self) -> bool:
        return self.walls[0] in ("periodic", "invariant")

    @property
    def count(self) -> int:
        """Indices along the axis. Where it wraps, the last node is the first."""
        return self.cells if self.wraps else self.cells + 1

    @property
    def clear(self) -> tuple[int, int]:
        """The nodes between which there is no PML."""
        low, high = (self.pml_cells if wall == "pml" else 0 for wall in self.walls)
        return low, self.cells - high

    @property
    def domain(self) -> tuple[int, int]:
        """The nodes at the ends of the user's domain."""
        return self.clear[0] + self.guard_cells[0], self.clear[1] - self.guard_cells[1]

    @cached_property
    def widths(self) -> FloatArray:
        return np.diff(self.nodes)

    @cached_property
    def explicit_widths(self) -> FloatArray:
        """Infinite where a cell does not limit the time step."""
        cells = np.arange(self.cells)
        is_free = self.is_invariant | ((self.implicit[0] <= cells) & (cells < self.implicit[1]))
        return np.where(is_free, math.inf, self.widths)

    def positions(self, staggered: bool) -> FloatArray:
        if self.is_invariant:
            return self.nodes[:1]
        return self.nodes[: self.count] + (self.weights(True) / 2 if staggered else 0)

    def weights(self, staggered: bool) -> FloatArray:
        """The length that each index stands for: 0 for the staggered one past the end."""
        after = np.append(self.widths, 0.0)[: self.count]
        return after if staggered else (after + np.roll(after, 1)) / 2

    def span(self, staggered: bool, first: int, last: int) -> tuple[IntArray, FloatArray]:
        """Indices, and the lengths they stand for, that integrate from one node to another."""
        widths = self.widths[first:last]
        if staggered:
            return np.arange(first, last), widths
        if self.wraps and last - first == self.cells:
            return np.arange(self.cells), self.weights(False)
        return np.arange(first, last + 1), (np.append(widths, 0.0) + np.append(0.0, widths)) / 2

    def nearest(self, position: float) -> int:
        return 0 if self.is_invariant else int(np.argmin(np.abs(self.nodes - position)))

    def between(self, staggered: bool, positions: FloatArray) -> tuple[IntArray, FloatArray]:
        """For linear interpolation: the indices (positions, 2) on either side, and the weight of the first."""
        places, first = (self.nodes[:-1] + self.widths / 2 if staggered else self.nodes), 0
        if staggered and self.wraps:
            period = self.nodes[-1] - self.nodes[0]
            places, first = np.concatenate([[places[-1] - period], places, [places[0] + period]]), -1
        exact = (first + np.interp(positions, places, np.arange(len(places))).round(9)) * (not self.is_invariant)
        return np.stack([np.floor(exact), np.ceil(exact)], axis=1).astype(int), 1 - exact % 1

    def into_domain(self, positions: FloatArray) -> FloatArray:
        """Where to look up the material: what touches an open face of the domain goes on through the PML."""
        if self.is_invariant:
            return np.full_like(positions, self.nodes[0])
        low, high = self.nodes[list(self.domain)]
        if self.wraps:
            return np.asarray(low + (positions - low) % (high - low))
        margin = 1e-4 * self.widths.min()
        return np.asarray(np.clip(positions, low + margin, high - margin))


@dataclass(frozen=True, eq=False)
class Points:
    """Places where one component lives. The three index arrays broadcast against each other."""

    component: int
    indices: tuple[IntArray, ...]

    @classmethod
    def block(cls, component: int, ranges: Sequence[IntArray]) -> "Points":
        return cls(component, tuple(along(axis, indices) for axis, indices in enumerate(ranges)))

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(indices.shape for indices in self.indices))

    @property
    def size(self) -> int:
        return math.prod(self.shape)


@dataclass(frozen=True, eq=False)
class Grid:
    axes: tuple[Axis, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.count for axis in self.axes)

    @property
    def cells(self) -> int:
        """Cells that are stepped: the PML's count, and mirror images do not."""
        return math.prod(axis.cells // 2 if axis.mirror else axis.cells for axis in self.axes)

    @property
    def varying(self) -> list[int]:
        return [number for number, axis in enumerate(self.axes) if not axis.is_invariant]

    @cached_property
    def smallest_cell(self) -> float:
        return min(float(self.axes[number].widths.min()) for number in self.varying)

    @property
    def courant_step(self) -> float:
        """The longest stable time step in vacuum, in seconds."""
        curvature = sum(float(axis.explicit_widths.min()) ** -2 for axis in self.axes)
        return 1 / (SPEED_OF_LIGHT * math.sqrt(curvature))

    def section(self, normal: int, position: float) -> "Grid":
        """The two-dimensional grid of one plane."""
        return Grid(tuple(Axis.invariant(position) if n == normal else axis for n, axis in enumerate(self.axes)))

    def folded(self, planes: Sequence[Mirror | None]) -> "Grid":
        """With further symmetry planes, where an axis has a node in its middle."""
        pairs = zip(self.axes, planes, strict=True)
        return Grid(tuple(replace(a, mirror=kind) if kind and a.cells % 2 == 0 else a for a, kind in pairs))

    def everywhere(self, component: int) -> Points:
        return Points.block(component, [np.arange(count) for count in self.shape])

    def positions(self, points: Points) -> list[FloatArray]:
        """Coordinates along each axis, shaped like the indices."""
        return [
            axis.positions(is_staggered(points.component, number))[points.indices[number]]
            for number, axis in enumerate(self.axes)
        ]

    def extents(self, points: Points) -> list[FloatArray]:
        """Sides of the box that each point stands for."""
        return [
            axis.weights(is_staggered(points.component, number))[points.indices[number] % axis.count]
            for number, axis in enumerate(self.axes)
        ]

    def volumes(self, points: Points) -> FloatArray:
        x, y, z = self.extents(points)
        return x * y * z

    def around(self, component: int, position: FloatArray) -> tuple[Points, FloatArray]:
        """Points and weights that interpolate a component to a position."""
        ranges, weights = [], np.ones((1, 1, 1))
        for number, axis in enumerate(self.axes):
            (pair,), (share,) = axis.between(is_staggered(component, number), position[number : number + 1])
            ranges.append(np.unique(pair))
            weights = weights * along(number, np.array([share, 1 - share])[: len(ranges[-1])])
        return Points.block(component, ranges), weights


def indices_of(chosen: BoolArray) -> tuple[IntArray, ...]:
    """`np.nonzero`, many times quicker on a large array that is mostly false."""
    return np.unravel_index(np.flatnonzero(chosen), chosen.shape)
