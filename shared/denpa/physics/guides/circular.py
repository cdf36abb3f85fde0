"""The circular guide, with the orthonormal mode functions of Kurokawa 1962, eqs. (5) and (6)."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.guides.hollow import CrossSectionMode
from denpa.physics.guides.modes import Vector, mode_name, to_cartesian

Bessel: TypeAlias = Callable[[int, FloatArray], FloatArray]


class CircularMode(NamedTuple):
    family: str
    m: int
    n: int
    root: float
    """The cutoff wavenumber times the radius: the n-th zero of Jm' (TE) or Jm (TM)."""
    polarization: str = "cos"
    """Whether the axial field goes as cos mφ or as sin mφ."""

    @property
    def name(self) -> str:
        return mode_name(self.family, self.m, self.n)


def bessel_zeros(order: int, limit: float, derivative: bool = False) -> FloatArray:
    """The positive zeros of Jm or Jm' up to `limit`."""
    # They start above the order and lie more than 3 apart, so this many reach past the limit.
    count = max(int((limit - order) / 3), 0) + 2
    zeros = (special.jnp_zeros if derivative else special.jn_zeros)(order, count)
    return np.asarray(zeros[zeros <= limit])


def circular_modes(max_root: float) -> list[CircularMode]:
    """One polarization of every mode that propagates at ka = `max_root`, lowest first."""
    modes = [
        CircularMode(family, m, n, float(root))
        for family in ("TE", "TM")
        for m in range(int(max_root) + 1)
        for n, root in enumerate(bessel_zeros(m, max_root, derivative=family == "TE"), start=1)
    ]
    return sorted(modes, key=lambda mode: round(mode.root, 9))


def both_polarizations(modes: Sequence[CircularMode]) -> list[CircularMode]:
    return [mode._replace(polarization=one) for mode in modes for one in (("cos", "sin") if mode.m else ("cos",))]


def potential(mode: CircularMode, radius: FloatArray, angle: FloatArray) -> FloatArray:
    """T of eq. (6) in a guide of unit radius. Its square integrates to 1 / root²."""
    return np.asarray(_norm(mode) * special.jv(mode.m, mode.root * radius) * _around(mode, angle)[0])


def magnetic_field(mode: CircularMode, radius: FloatArray, angle: FloatArray, bessel: Bessel = special.jv) -> Vector:
    """(Hr, Hφ) in a guide of unit radius: grad T for TE and -flux T for TM. Its square integrates to 1."""
    below, above = bessel(mode.m - 1, mode.root * radius), bessel(mode.m + 1, mode.root * radius)
    value, slope = _around(mode, angle)
    scale = _norm(mode) * mode.root / 2
    radial, azimuthal = scale * (below - above) * value, scale * (below + above) * slope
    return (radial, azimuthal) if mode.family == "TE" else (-azimuthal, radial)


def electric_field(mode: CircularMode, radius: FloatArray, angle: FloatArray, bessel: Bessel = special.jv) -> Vector:
    """(Er, Eφ), equal to H × z and normalised like it."""
    radial, azimuthal = magnetic_field(mode, radius, angle, bessel)
    return azimuthal, -radial


def phase_constants(modes: Sequence[CircularMode], ka: float) -> ComplexArray:
    """βa of each mode in an empty guide; negative imaginary below cutoff, and never quite zero."""
    excess = ka**2 - np.array([mode.root for mode in modes]) ** 2
    size = np.sqrt(np.maximum(np.abs(excess), 1e-12))
    return np.asarray(np.where(excess > 0, size + 0j, -1j * size))


def wave_impedances(modes: Sequence[CircularMode], ka: float) -> ComplexArray:
    """Relative to the impedance of free space."""
    beta = phase_constants(modes, ka)
    return np.where([mode.family == "TE" for mode in modes], ka / beta, beta / ka)


def cross_section(mode: CircularMode, radius: float) -> CrossSectionMode:
    around = (mode.m / mode.root) ** 2
    wall = 2 / radius / (1 - around) if mode.family == "TE" else 2 / radius

    def field(x: FloatArray, y: FloatArray) -> Vector:
        distance, angle = np.hypot(x, y) / radius, np.arctan2(y, x)
        radial, azimuthal = electric_field(mode, distance, angle)
        inside = np.where(distance <= 1, 1.0, np.nan)
        return to_cartesian(radial * inside, azimuthal * inside, angle)

    far_above = wall * around if mode.family == "TE" else wall
    return CrossSectionMode(mode.name, mode.root / radius, wall, far_above, field, polarizations=2 if mode.m else 1)


def _norm(mode: CircularMode) -> float:
    scale = math.sqrt((2 if mode.m else 1) / math.pi)
    if mode.family == "TE":
        return float(scale / (math.sqrt(mode.root**2 - mode.m**2) * special.jv(mode.m, mode.root)))
    return float(scale / (mode.root * special.jv(mode.m + 1, mode.root)))


def _around(mode: CircularMode, angle: FloatArray) -> Vector:
    """The angular factor, and its derivative by mφ."""
    cos, sin = np.cos(mode.m * angle), np.sin(mode.m * angle)
    return (cos, -sin) if mode.polarization == "cos" else (sin, cos)
