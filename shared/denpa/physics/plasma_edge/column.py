"""A plane wave on a cold plasma column, with H along its axis, and the power balance that sets its density."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from denpa.physics.arrays import ComplexArray, FloatArray, IntArray
from denpa.physics.plasma_edge.layers import cold_impedance, graded_faces
from denpa.physics.refinement import extrapolate
from denpa.physics.roots import root_in

_FIRST_ZERO_OF_J0 = 2.404825557695773
_CORE_SHARE = 1e-3
"""The part of a graded column's radius that is taken as uniform."""


class Widths(NamedTuple):
    """Cross-sections per unit length, times k0."""

    scattering: float
    absorption: float
    error: float
    """Estimated relative error of their sum."""


def widths(susceptibility: complex, radius: float, graded: bool, eps_outside: float) -> Widths:
    """For ε = 1 + susceptibility, which in a graded column falls as J0 to zero at the radius."""
    size = radius * math.sqrt(eps_outside)
    orders = np.arange(int(size + 4 * size ** (1 / 3) + 5))
    if not graded:
        inside = _uniform_impedance(orders, 1 + susceptibility, radius)
        return Widths(*_series(orders, inside, size, eps_outside), 0.0)

    def eps_at(log_radius: FloatArray) -> ComplexArray:
        return np.asarray(1 + susceptibility * special.j0(_FIRST_ZERO_OF_J0 * np.exp(log_radius)))

    def layers_per_length(log_radius: FloatArray) -> FloatArray:
        return np.asarray(4 + np.exp(log_radius) * (80 + 20 * radius * np.sqrt(1 + np.abs(eps_at(log_radius)))))

    # In ln r the radial equation is that of a flat layer, with decay² = m² - ε r².
    faces = graded_faces(eps_at, np.linspace(math.log(_CORE_SHARE), 0, 401), layers_per_length)
    core = _uniform_impedance(orders, 1 + susceptibility, _CORE_SHARE * radius)
    results: list[FloatArray] = []
    for mesh in (faces, faces[::2]):
        middle, thickness = (mesh[1:] + mesh[:-1]) / 2, np.diff(mesh)
        eps = eps_at(middle)
        wave = eps * (radius * np.exp(middle)) ** 2
        inside = np.array([cold_impedance(core[m], eps, m**2 - wave, thickness) for m in orders])
        results.append(np.array(_series(orders, inside, size, eps_outside)))
    fine, coarse = results
    best = extrapolate(coarse, fine, ratio=2, order=2)
    return Widths(best[0], best[1], float(np.abs(best - fine).sum() / best.sum()))


def _uniform_impedance(orders: IntArray, eps: complex, radius: float) -> ComplexArray:
    """r H' / (εH) of J_m at the radius."""
    eps = eps or 1e-30
    x = np.sqrt(complex(eps)) * radius
    with np.errstate(all="ignore"):
        ratio = x * special.jve(orders + 1, x) / special.jve(orders, x)
    # Where J_m underflows, its leading term is exact enough.
    return np.asarray((orders - np.where(np.isfinite(ratio), ratio, x**2 / (2 * orders + 2))) / eps)


def _series(orders: IntArray, inside: ComplexArray, size: float, eps_outside: float) -> tuple[float, float]:
    slope = inside * eps_outside / size
    mismatch = special.h2vp(orders, size) - slope * special.hankel2(orders, size)
    scattered = np.abs((special.jvp(orders, size) - slope * special.jv(orders, size)) / mismatch) ** 2
    # From the Wronskian, not as extinction less scattering, so that weak absorption keeps its digits.
    absorbed = 2 * slope.imag / (np.pi * size * np.abs(mismatch) ** 2)
    weight = np.where(orders == 0, 4, 8) / math.sqrt(eps_outside)
    return float(weight @ scattered), float(weight @ absorbed)


def equilibria(surplus: Callable[[float], float], density: FloatArray, sampled: FloatArray) -> list[tuple[float, bool]]:
    """Each density at which heating equals loss (Sakai 2011, eq. 11), and whether it is stable.

    `sampled` is `surplus`, the heating less the loss, at the rising `density`. A balance is stable if a little more
    plasma loses more than it gains.
    """
    gaining = sampled > 0
    return [
        (root_in(surplus, density[at], density[at + 1], 1e-10 * density[at]), bool(gaining[at]))
        for at in np.flatnonzero(np.diff(gaining))
    ]
