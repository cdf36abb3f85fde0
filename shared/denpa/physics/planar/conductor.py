"""Loss in a thin foil, which carries a current on each of its faces.

With J their sum and D their difference, the loss is Z_sum ∫|J|² + Z_difference ∫|D|². At the edge of a sheet ∫|J|²
diverges; stopping the integral short of the edge, by Lewin's and Vainshtein's distance for a square edge, gives the
loss of the real foil whatever the mesh.
"""

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.planar.axis import Axis
from denpa.physics.planar.stack import Foil

_STOPPING_DISTANCE = 1 / (4 * np.pi * np.exp(np.pi))
"""In thicknesses of the foil."""


def sheet_impedances(foil: Foil) -> tuple[complex, complex]:
    """Z_sum and Z_difference in ohms: half the surface impedance each if thick, and 1/σt and zero if thin."""
    tanh = complex(np.tanh(foil.wavenumber * foil.thickness / 2))
    return foil.surface_impedance / (2 * tanh), foil.surface_impedance * tanh / 2


def crowding_between(near: FloatArray, far: FloatArray, thickness: float, is_thick: bool) -> FloatArray:
    """How much more ∫|J|² there is between two distances from an edge than if the current were even, as a fraction.

    If the fields see the thickness (`is_thick`), the side face counts with the cell that is next to it.
    """
    stop = _STOPPING_DISTANCE * thickness
    inner, outer = near, far
    if is_thick:
        # The current within a distance d goes as √(d + widening). The widening starts at πt/8 and grows as ln d.
        inner, outer = (d + thickness * (np.pi / 8 + np.log1p(3 * d / thickness) / (2 * np.pi)) for d in (near, far))
        inner = np.where(near == 0, 0, inner)
    logarithm = np.log(outer / np.maximum(inner, stop))
    excess = (far - near) * logarithm / (4 * (np.sqrt(outer) - np.sqrt(inner)) ** 2) - 1
    return np.asarray(np.where(is_thick & (near == 0), excess, np.maximum(excess, 0)))


def edge_crowding(axis: Axis, metal: BoolArray, thickness: float, is_thick: bool = False) -> FloatArray:
    """`crowding_between` for each cell, and zero away from edges.

    `metal` and the result have the shape (..., cell). Like D, crowding needs a foil thicker than its skin depth.
    """
    crowding = np.full(metal.shape, np.nan)
    walled = np.pad(metal, [(0, 0)] * (metal.ndim - 1) + [(1, 1)], constant_values=True)
    for direction, cells, near, far in axis.edge_distances():
        edges = (axis.edge_below if direction > 0 else axis.edge_above)[cells]
        outside = np.searchsorted(axis.lines, edges) + (direction < 0)
        excess = np.where(walled[..., outside], np.nan, crowding_between(near, far, thickness, is_thick))
        crowding[..., cells] = np.fmax(crowding[..., cells], excess)
    return np.asarray(np.nan_to_num(crowding))
