"""The power that given currents radiate, and with it a gap's resistance.

The delay equations are of first order in the element, so they lose or gain a small share of the stored energy in
each period. A small antenna radiates less than that. Its currents are right all the same, and so is their far field.
"""

import math

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import VACUUM_IMPEDANCE

LARGEST_SIZE = 20.0
"""Of k times the radius of the structure. Larger ones radiate well, and their far field is costly to sample."""


def polar_samples(size: float) -> int:
    """Gauss points in cos θ that integrate the pattern of a structure with this k times radius."""
    return math.ceil(1.1 * size) + 4


def radiated_power(places: FloatArray, moments: ComplexArray, wavenumber: float) -> float:
    """Twice the mean power (W) of current moments I dl (n, 3), in A m, at `places` (n, 3) about the origin."""
    count = polar_samples(wavenumber * float(np.linalg.norm(places, axis=1).max()))
    cosines, weights = np.polynomial.legendre.leggauss(count)
    around = np.sqrt(1 - cosines[:, None] ** 2) * np.exp(1j * np.pi * np.arange(2 * count) / count)
    directions = np.stack(np.broadcast_arrays(around.real, around.imag, cosines[:, None]), axis=-1)
    across = np.cross(directions, np.exp(1j * wavenumber * directions @ places.T) @ moments)
    solid_angle_sum = np.pi / count * weights @ np.sum(np.abs(across) ** 2, axis=(1, 2))
    return float(VACUUM_IMPEDANCE * (wavenumber / (4 * np.pi)) ** 2 * solid_angle_sum)


def with_resistance(impedance: complex, resistance: float, is_at_null: bool) -> complex:
    """`impedance` mended so that a unit current into it loses the power that `resistance` would.

    The reactance is kept. Where the gap lies near a null of the current, the susceptance is what is known well.
    """
    if not is_at_null:
        return complex(resistance, impedance.imag)
    return 1 / complex(resistance / abs(impedance) ** 2, (1 / impedance).imag)
