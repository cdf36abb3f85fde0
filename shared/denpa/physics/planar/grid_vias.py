"""Round vias from the floor to the lowest level of a grid, with one unknown each.

A via's current is upright and the same at all heights. The cells that its wall crosses carry it in proportion. That
spread has another geometric mean distance g than a tube, whose g is its radius r, so the inductance
(μh / 2π) ln(g / r) is added. The Green's function is that of `conformal.green`.
"""

from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import Array, FloatArray, IntArray
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.planar.axis import ModalSums, Pulse, no_pulse
from denpa.physics.planar.conformal.green import kernels
from denpa.physics.planar.layout import Layout
from denpa.physics.planar.matrix import MomentMatrix
from denpa.physics.planar.stack import Stack

_WALL = np.exp(2j * np.pi * (np.arange(64) + 0.5) / 64)
_TILES = (np.arange(4) + 0.5) / 4
_OWN_DISTANCE = 0.2235
"""Of a rectangle from itself, in sums of its two sides."""


class GridVias(NamedTuple):
    """Each must lie wholly on metal of the lowest level, which must lie on the lowest layer."""

    centers: FloatArray
    """(via, 2), in metres from the corner of the box."""
    radius: float


class _ViaMatrix(MomentMatrix):
    """The upward currents of the vias follow the rooftops among the unknowns."""

    def __init__(
        self, layout: Layout, sums: tuple[ModalSums, ModalSums], vias: GridVias, pulse: Pulse, threads: int
    ) -> None:
        super().__init__(layout, sums, pulse, threads)
        number = np.zeros(layout.metal.shape, int)
        number[layout.cells] = np.arange(layout.cells.size)
        walls = (vias.centers @ np.array([1, 1j]))[:, None] + vias.radius * _WALL
        x, y = (
            np.searchsorted(axis.lines, at) - 1 for axis, at in zip(layout.axes, (walls.real, walls.imag), strict=True)
        )
        self._crossed, which = np.unique(number[-1, x, y], return_inverse=True)
        self._shares = np.array([np.bincount(row, minlength=len(self._crossed)) for row in which]) / len(_WALL)
        spreads = [_log_mean_distance(layout, self._crossed[row > 0], row[row > 0]) for row in self._shares]
        self._logarithms = np.array(spreads) - np.log(vias.radius)

    def _lower_half(self, stack: Stack) -> Array:
        layout, count = self.layout, self.layout.unknowns
        matrix = np.pad(super()._lower_half(stack), (0, len(self._shares)))
        scalar = kernels(stack, [len(stack.thickness) - 1], self._transverse_squared.ravel())[1]
        # A via is a source of its own family, the last, and takes a charge of -1 to the level that it enters.
        level = len(stack.levels) - 1
        seen = (scalar[-1] - scalar[level]).reshape(-1, *self._transverse_squared.shape)
        potential = np.pad(self._shares @ self._from_crossed(seen, np.arange(layout.cells.size)), ((0, 0), (0, 1)))
        leaves, enters = layout.joined_cells
        matrix[count:, :count] = potential[:, leaves] - potential[:, enters]
        between = self._from_crossed(seen[-1] - seen[: level + 1], self._crossed)
        per_logarithm = VACUUM_IMPEDANCE * stack.wavenumber * stack.thickness[-1] * stack.permeability[-1] / (2 * np.pi)
        added = np.diag(per_logarithm * self._logarithms)
        matrix[count:, count:] = self._shares @ between @ self._shares.T + (added.real if stack.is_lossless else added)
        return matrix

    def _from_crossed(self, kernel: Array, cells: IntArray) -> Array:
        """(crossed cell, cell): the modal sums of `kernel` (level, x node, y node), taken at each cell's level."""
        sites, (along_x, along_y) = self.layout.cells, self._sums
        summed = np.array([along_y.pulses @ each.T for each in kernel[: len(self.layout.metal)]])
        level, x, y = (index[cells] for index in sites)
        return np.array(
            [
                np.einsum("jn,jn->j", along_x.pulses[sites.x[own], x], summed[level, sites.y[own], y])
                for own in self._crossed
            ]
        )


def matrix_of(
    layout: Layout, sums: tuple[ModalSums, ModalSums], vias: GridVias | None, pulse: Pulse = no_pulse, threads: int = 1
) -> MomentMatrix:
    """The matrix of a layout's rooftops, and then of any vias."""
    if vias is None or not len(vias.centers):
        return MomentMatrix(layout, sums, pulse, threads)
    return _ViaMatrix(layout, sums, vias, pulse, threads)


def _log_mean_distance(layout: Layout, cells: IntArray, shares: FloatArray) -> float:
    """ln g of a current of which these cells carry these shares, each evenly."""
    (x, width), (y, height) = (
        (axis.lines[index[cells], None] + np.outer(axis.widths[index[cells]], _TILES), axis.widths[index[cells]])
        for axis, index in zip(layout.axes, layout.cells[1:], strict=True)
    )
    points, count = (x[:, :, None] + 1j * y[:, None]).ravel(), len(_TILES) ** 2
    distances = np.abs(points[:, None] - points)
    np.fill_diagonal(distances, np.repeat(_OWN_DISTANCE * (width + height) / len(_TILES), count))
    weights = np.repeat(shares / count, count)
    return float(weights @ np.log(distances) @ weights)
