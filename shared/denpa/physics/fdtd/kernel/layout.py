"""Where each point of the grid lies in the kernel's memory.

Symmetry planes and periodic walls end here: the rest of the method addresses the whole grid, and learns from `locate`
which stored value, times which factor, stands for a point.
"""

import cmath
import copy
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import Array, BoolArray, IntArray
from denpa.physics.fdtd.kernel.tables import CHUNK_VALUES, COMPONENT_OFFSETS, LANES
from denpa.physics.fdtd.mesh.grid import WIRE, Axis, Grid, Points, is_staggered
from denpa.physics.fdtd.mesh.thin_layers import EXTRA_COST

_ROW_OVERHEAD = 3 if LANES == 8 else 2  # Starting a row costs about as much as this many chunks.


class Location(NamedTuple):
    """Flat arrays, one value for each point."""

    places: IntArray
    rows: IntArray
    factors: Array
    """The field is the stored value times this; 0 where a wall holds it at zero."""


@dataclass(frozen=True)
class StoredAxis:
    axis: Axis
    phase: complex = 1
    """What the fields gain over one period."""

    @property
    def first(self) -> int:
        """The grid's index of the first stored one."""
        return self.axis.cells // 2 if self.axis.mirror else 0

    @property
    def period(self) -> int:
        return self.axis.cells if self.axis.walls[0] == "periodic" else 0

    @property
    def count(self) -> int:
        """On a metal wall every component is zero, so its last node needs no place."""
        return self.axis.cells - self.first + (self.axis.walls[1] in ("pmc", "periodic"))

    @property
    def grid_indices(self) -> IntArray:
        return (self.first + np.arange(self.count)) % self.axis.count

    @property
    def implicit(self) -> tuple[int, int]:
        """The stored nodes between which the layers are implicit, or (0, -1)."""
        first, last = (max(node - self.first, 0) for node in self.axis.implicit)
        return (first, last) if last else (0, -1)

    def held_at_zero(self, staggered: bool) -> BoolArray:
        """Stored indices at which E is never updated."""
        held = np.zeros(self.count, bool)
        low_wall = self.axis.mirror or self.axis.walls[0]
        held[0] = low_wall == "periodic" or (low_wall in ("pec", "pml") and not staggered)
        held[-1] |= staggered and self.axis.walls[1] == "pmc"
        return held

    def fold(self, indices: IntArray, staggered: bool, electric: bool) -> tuple[IntArray, Array]:
        """Stored indices and factors."""
        if self.axis.is_invariant:
            return np.zeros_like(indices), np.ones(indices.shape, np.float32)
        if self.period:
            turns, stored = np.divmod(indices - electric, self.period)
            return stored + electric, np.ones(indices.shape, np.float32) if self.phase == 1 else self.phase**turns
        stored, factors = indices - self.first, np.ones(indices.shape, np.float32)
        if self.axis.mirror:
            if staggered == (self.axis.mirror == "pmc"):
                factors = np.sign(stored + staggered / 2).astype(np.float32)
            stored = np.where(stored < 0, -stored - staggered, stored)
        return np.clip(stored, 0, self.count - 1), factors * ((stored >= 0) & (stored < self.count))


class Layout:
    def __init__(self, grid: Grid, bloch_wavevector: tuple[float, ...] = (0, 0, 0)) -> None:
        """The fields of a Bloch wave vary as exp(-j k·r) from period to period."""
        self.grid = grid
        self.stored = [
            StoredAxis(axis, cmath.exp(-1j * wavenumber * (axis.nodes[-1] - axis.nodes[0])) if wavenumber else 1)
            for axis, wavenumber in zip(grid.axes, bloch_wavevector, strict=True)
        ]
        self.parts = 2 if any(bloch_wavevector) else 1
        # Only rotations of the axes keep the curl's sign.
        self.order = min(((0, 1, 2), (1, 2, 0), (2, 0, 1)), key=self._cost)
        self.planes, self.rows_per_plane, length = (self.stored[axis].count for axis in self.order)
        self.rows = self.planes * self.rows_per_plane
        self.chunks = math.ceil(length / LANES)
        # The last cell's neighbour must be zero. A spare lane serves for that, since its own differences have no scale.
        self.row_stride = (length // LANES + 1) * CHUNK_VALUES
        self.plane_stride = self.row_stride * (self.rows_per_plane + (len(grid.varying) == 3))
        self.origin = self.plane_stride
        self.part_stride = self.wire_origin = (self.planes + 2) * self.plane_stride

    def with_wires(self, currents: int) -> "Layout":
        """With room after each part for that many currents, and then for their source voltages."""
        layout = copy.copy(self)
        layout.part_stride = self.wire_origin + math.ceil(2 * currents / self.row_stride) * self.row_stride
        return layout

    @property
    def wire_slots(self) -> int:
        """From a wire's current to its source voltage."""
        return (self.part_stride - self.wire_origin) // 2

    def _cost(self, order: tuple[int, ...]) -> float:
        i, j, k = (self.stored[axis] for axis in order)
        if any(stored.axis.is_invariant or stored.axis.implicit[1] for stored in (i, k)):
            return math.inf
        # A periodic first axis rules out time skewing.
        return i.count * j.count * (math.ceil(k.count / LANES) + _ROW_OVERHEAD) * (3 if i.period else 1)

    @property
    def thin_rows(self) -> int:
        """Of a plane: those that border on an implicit layer."""
        first, last = self.stored[self.order[1]].implicit
        return last - first + 1

    @property
    def lane_updates(self) -> int:
        """The work of one step in cells, with padding and the starting of rows."""
        rows = self.rows + round(EXTRA_COST * self.planes * self.thin_rows)
        return self.parts * rows * (self.chunks + _ROW_OVERHEAD) * LANES

    def component_offset(self, component: int) -> int:
        return COMPONENT_OFFSETS[self.order.index(component % 3) + 3 * (component >= 3)]

    def locate(self, points: Points) -> Location:
        component = points.component
        if component == WIRE:
            last_row = np.full(points.size, self.rows - 1, np.int32)
            return Location(self.wire_origin + points.indices[0], last_row, np.ones(points.size, np.float32))
        (i, factor_i), (j, factor_j), (k, factor_k) = (
            self.stored[axis].fold(points.indices[axis], is_staggered(component, axis), component < 3)
            for axis in self.order
        )
        along_row = self.component_offset(component) + k // LANES * CHUNK_VALUES + k % LANES
        places = self.origin + i * self.plane_stride + j * self.row_stride + along_row
        rows = np.broadcast_to((i * self.rows_per_plane + j).astype(np.int32), points.shape)
        return Location(places.ravel(), rows.ravel(), (factor_i * factor_j * factor_k).ravel())

    def images(self, points: Points) -> IntArray:
        """How many points of the whole grid share the stored value of each of these, itself included."""
        images = np.ones(points.shape, int)
        for number, stored in enumerate(self.stored):
            if stored.axis.mirror:
                images *= 1 + (is_staggered(points.component, number) | (points.indices[number] != stored.first))
        return images

    def middle_of(self, places: IntArray) -> list[float]:
        """The median coordinates of the nodes that some stored values belong to."""
        i, rest = np.divmod(places % self.part_stride - self.origin, self.plane_stride)
        j, rest = np.divmod(rest, self.row_stride)
        stored = dict(zip(self.order, (i, j, rest // CHUNK_VALUES * LANES + rest % LANES), strict=True))
        return [
            float(axis.axis.positions(False)[axis.grid_indices[np.clip(int(np.median(stored[n])), 0, axis.count - 1)]])
            for n, axis in enumerate(self.stored)
        ]
