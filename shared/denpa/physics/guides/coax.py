"""The coaxial line: its TEM mode (Kuroki 2010, eqs. 27 and 28a) and its TE and TM modes."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from denpa.physics.arrays import FloatArray
from denpa.physics.guides.hollow import CrossSectionMode
from denpa.physics.guides.modes import Vector, mode_name, to_cartesian
from denpa.physics.roots import root_between

_SCAN_STEP = 1.0
"""In kc times the outer radius. The roots of one order lie about π or more apart."""


def coax_modes(inner: float, outer: float, max_wavenumber: float) -> Iterator[CrossSectionMode]:
    """TEM, then every mode whose cutoff wavenumber is at most `max_wavenumber` (rad/m), order by order."""
    yield tem_mode(inner, outer)
    limit = max_wavenumber * outer
    for m in range(int(limit) + 1):
        for family in ("TE", "TM"):
            for n, root in enumerate(_roots(family, m, inner / outer, limit), start=1):
                yield _higher_mode(family, m, n, float(root) / outer, inner, outer)


def tem_mode(inner: float, outer: float) -> CrossSectionMode:
    def field(x: FloatArray, y: FloatArray) -> Vector:
        squared = _between(x, y, inner, outer) ** 2
        return x / squared, y / squared

    spread = math.log(outer / inner)
    wall = (1 / inner + 1 / outer) / spread
    return CrossSectionMode("TEM", 0.0, wall, wall, field, impedance_factor=spread / (2 * math.pi))


def _bessel_pair(m: int, x: FloatArray, derivative: bool) -> Vector:
    with np.errstate(all="ignore"):
        if derivative:
            # Deep below the turning point Ym overflows, and its derivative comes out as inf - inf.
            return special.jvp(m, x), np.nan_to_num(special.yvp(m, x), nan=np.inf, posinf=np.inf)
        return special.jv(m, x), special.yv(m, x)


def _radial(family: str, m: int, at_inner: FloatArray, x: FloatArray, derivative: bool) -> FloatArray:
    """The blend of Jm(x) and Ym(x), or its derivative, that meets the wall condition at x = `at_inner`."""
    first, second = _bessel_pair(m, at_inner, derivative=family == "TE")
    j, y = _bessel_pair(m, x, derivative)
    with np.errstate(all="ignore"):
        ratio = first / second
        return np.asarray((j - np.nan_to_num(y * ratio)) * np.sign(second) / np.hypot(1, ratio))


def _roots(family: str, m: int, ratio: float, limit: float) -> FloatArray:
    def at_outer(x: FloatArray) -> FloatArray:
        return _radial(family, m, ratio * x, x, derivative=family == "TE")

    scan = np.arange(max(0.99 * m, 0.5), limit + _SCAN_STEP, _SCAN_STEP)
    changes = np.flatnonzero(np.diff(np.signbit(at_outer(scan))))
    roots = root_between(at_outer, scan[changes], scan[changes + 1]) if changes.size else scan[:0]
    return roots[roots <= limit]


def _higher_mode(family: str, m: int, n: int, kc: float, inner: float, outer: float) -> CrossSectionMode:
    radii, at_inner = np.array([inner, outer]), np.array(kc * inner)
    # On the walls a TE mode has only a value and a TM mode only a slope.
    squared = _radial(family, m, at_inner, kc * radii, derivative=family == "TM") ** 2
    around = (m / (kc * radii)) ** 2 if family == "TE" else np.zeros(2)
    norm = np.diff(radii**2 / 2 * (1 - around) * squared).item()  # Lommel's integral.
    wall = float(radii @ squared / norm)

    def field(x: FloatArray, y: FloatArray) -> Vector:
        argument, angle = kc * _between(x, y, inner, outer), np.arctan2(y, x)
        value, slope = (_radial(family, m, at_inner, argument, derivative) for derivative in (False, True))
        radial, azimuthal = slope * np.cos(m * angle), -m * value / argument * np.sin(m * angle)
        return to_cartesian(azimuthal, -radial, angle) if family == "TE" else to_cartesian(radial, azimuthal, angle)

    far_above = float(radii @ (around * squared) / norm) if family == "TE" else wall
    return CrossSectionMode(mode_name(family, m, n), kc, wall, far_above, field, polarizations=2 if m else 1)


def _between(x: FloatArray, y: FloatArray, inner: float, outer: float) -> FloatArray:
    """The distance from the axis, or NaN inside the metal."""
    distance = np.hypot(x, y)
    return np.where((inner <= distance) & (distance <= outer), distance, np.nan)
