"""First-order conversion of TE01 in a circular guide (Kurokawa 1962, eqs. 13 to 16). Lengths are in guide radii."""

import math
from collections.abc import Sequence

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.physics.guides.circular import CircularMode, circular_modes, electric_field, phase_constants, wave_impedances

TE01 = next(mode for mode in circular_modes(4) if mode.name == "TE01")


def sector_coefficient(mode: CircularMode) -> float:
    """The constant of eq. (13): half the overlap of TE01 with `mode` over a sector, per unit sin(mθ/2)."""
    if mode.m == 0:
        raise ValueError("eq. (13) is for modes that vary round the axis")
    nodes, weights = np.polynomial.legendre.leggauss(20 + int(mode.root))
    radius, on_axis = (nodes + 1) / 2, np.zeros(1)
    coupled = mode._replace(polarization="cos" if mode.family == "TE" else "sin")
    product = electric_field(TE01, radius, on_axis)[1] * electric_field(coupled, radius, on_axis)[1]
    return abs(float(weights / 2 @ (product * radius))) / mode.m


def sector_power(mode: CircularMode, ka: float, contrast: float, angle: float, length: FloatArray) -> FloatArray:
    """Eq. (14): the power that passes from TE01 to `mode`, as if no third mode existed. `contrast` is ε - 1."""
    impedances, mismatch = wave_impedances([TE01, mode], ka).real, np.diff(phase_constants([TE01, mode], ka).real)
    coupling = sector_coefficient(mode) * ka * contrast * math.sqrt(impedances.prod()) * math.sin(mode.m * angle / 2)
    beat = np.hypot(mismatch, 2 * coupling)
    return np.asarray((coupling * length * np.sinc(beat * length / (2 * math.pi))) ** 2)


def offset_amplitudes(modes: Sequence[CircularMode], ka: float, offset: float) -> tuple[FloatArray, FloatArray]:
    """Eqs. (15) and (16): sizes of the transmitted and reflected waves of propagating `modes`. Only TE1n is excited."""
    excited = np.array([mode.family == "TE" and mode.m == 1 for mode in modes])
    roots = np.where(excited, [mode.root for mode in modes], 2.0)
    ratio = phase_constants([TE01], ka).real / phase_constants(modes, ka).real
    common = excited * offset * TE01.root * roots**2 / (np.sqrt(2 * (roots**2 - 1) * ratio) * (TE01.root**2 - roots**2))
    return np.abs(common * (ratio + 1)), np.abs(common * (ratio - 1))
