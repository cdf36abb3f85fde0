"""A plane wave in endless layers, as a transmission line along their normal, solved on the grid's own nodes.

With V the E along the layers, I the H across it times η0, and n the distance against the arriving wave:

    dV/dn = j Z I,  dI/dn = j Y V      TE: Z = k μt, Y = k εt - kt² / k μn      TM: Z = k μt - kt² / k εn, Y = k εt
"""

from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import Array, BoolArray, ComplexArray
from denpa.physics.fdtd.mesh.grid import Axis

_HUGE = 1e100


class Line(NamedTuple):
    """Z and Y in rad/m. Their last axis runs over waves."""

    series: ComplexArray
    shunt: ComplexArray

    @classmethod
    def of(cls, k: Array, kt: Array, permittivity: Array, permeability: Array, through: Array, is_te: bool) -> "Line":
        """From the vacuum's wavenumber, the one along the layers, εt and μt. `through` is μn for TE and εn for TM."""
        tilt = kt**2 / (k * through)
        series, shunt = np.broadcast_arrays(k * permeability - tilt * (not is_te), k * permittivity - tilt * is_te)
        return cls(series + 0j, shunt + 0j)

    @property
    def wavenumber(self) -> ComplexArray:
        """Along the normal, of the wave that does not grow."""
        root = np.sqrt(self.series * self.shunt)
        return np.where(root.imag > 1e-12 * np.abs(root), -root, root)


def standing_wave(axis: Axis, side: int, line: Line, is_metal: BoolArray, entry: int) -> ComplexArray:
    """V on the nodes and I in the cells, shape (2, indices, waves), of a wave that comes from one `side` of the axis.

    It arrives with V = 1 at the node `entry`, round which the medium is uniform. `line` has the shape (indices, waves),
    and `is_metal` marks the nodes that hold V at zero.
    """
    way = 2 * side - 1
    # From here on, the wave arrives at the last node.
    widths, duals = axis.widths[::way], axis.weights(False)[::way]
    series, shunt = line.series[:-1][::way], line.shunt[::way]
    first, far_wall = int(np.flatnonzero(is_metal[::way]).max(initial=0)), axis.walls[1 - side]
    waves = np.zeros((2, axis.count, series.shape[1]), complex)
    voltages, currents = waves[0, ::way], waves[1, :-1][::way]
    if is_metal[::way][first] or far_wall == "pec":
        currents[first] = 1
    elif far_wall == "pmc":
        voltages[0], currents[0] = 1, 1j * shunt[0] * duals[0]
    else:
        onward = Line(series[0], shunt[0]).wavenumber
        voltages[0], currents[0] = series[0], onward * np.exp(1j * np.arcsin(onward * widths[0] / 2))
    for cell in range(first, axis.cells - 1):
        voltages[cell + 1] = voltages[cell] + 1j * series[cell] * widths[cell] * currents[cell]
        currents[cell + 1] = currents[cell] + 1j * shunt[cell + 1] * duals[cell + 1] * voltages[cell + 1]
        if (is_huge := np.abs(voltages[cell + 1]) > _HUGE).any():  # Out of a thick, opaque layer.
            waves[..., is_huge] /= _HUGE

    last = entry if side else axis.cells - entry
    wavenumber = np.sqrt(series[last] * shunt[last])
    turn = np.arcsin(wavenumber * widths[last] / 2)
    arriving = (voltages[last] * np.exp(-1j * turn) + currents[last] * series[last] / wavenumber) / (2 * np.cos(turn))
    return np.asarray(waves / arriving)
