"""Closed forms for microstrip under air.

The static values are Hammerstad and Jensen's, the dispersion is Kirschning and Jansen's, and the conductor loss is
Kuroki 2010's eq. (33) with its misprints corrected.
"""

import math
from dataclasses import dataclass

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.guides.modes import DB_PER_NEPER


@dataclass(frozen=True)
class Microstrip:
    """Lengths in metres. `eps` below is the substrate's real relative permittivity, over frequency."""

    width: float
    height: float
    thickness: float = 0.0

    def static(self, eps: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Effective permittivity and characteristic impedance at zero frequency."""
        in_air, on_substrate = self._widened(np.ones_like(eps)), self._widened(eps)
        thin = _thin_strip_eps(on_substrate, eps)
        impedance = _air_impedance(on_substrate)
        return thin * (_air_impedance(in_air) / impedance) ** 2, impedance / np.sqrt(thin)

    def dispersive(self, frequency: FloatArray, eps: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Effective permittivity and power-current impedance."""
        static_eps, impedance = self.static(eps)
        u, f = self._widened(eps), frequency * self.height * 1e-6  # The fits are in GHz·mm.
        p1 = 0.27488 + (0.6315 + 0.525 / (1 + 0.0157 * f) ** 20) * u - 0.065683 * np.exp(-8.7513 * u)
        p2 = 0.33622 * (1 - np.exp(-0.03442 * eps))
        p3 = 0.0363 * np.exp(-4.6 * u) * (1 - np.exp(-((f / 38.7) ** 4.97)))
        p4 = 1 + 2.751 * (1 - np.exp(-((eps / 15.916) ** 8)))
        effective = eps - (eps - static_eps) / (1 + p1 * p2 * ((0.1844 + p3 * p4) * f) ** 1.5763)
        return effective, impedance * _impedance_dispersion(u, f, eps, static_eps, effective)

    def conductor_loss(self, eps: FloatArray, surface_resistance: FloatArray, thickness: FloatArray) -> FloatArray:
        """Np/m in the strip and the ground together. The formula diverges for a `thickness` of zero."""
        u = self.width / self.height
        t = np.minimum(thickness / self.height, min(u, 1))  # Beyond a square strip the formula breaks down.
        logarithm = np.log(min(4 * math.pi * u, 2) / t)
        widened = u + 1.25 / math.pi * t * (1 + logarithm)
        edges = 1 + (1 + 1.25 / math.pi * (logarithm + (t / u if u < 0.5 / math.pi else -t))) / widened
        fill = (1 + 12 / u) ** -0.5 + 0.04 * max(1 - u, 0) ** 2
        index = np.sqrt(np.maximum((eps + 1) / 2 + (eps - 1) * (fill / 2 - t / (4.6 * math.sqrt(u))), 1))
        narrow_impedance = VACUUM_IMPEDANCE / (2 * math.pi) * np.log(8 / widened + widened / 4)
        wide_impedance = VACUUM_IMPEDANCE / (widened + 1.393 + 0.667 * np.log(widened + 1.444))
        narrow = 1.38 / narrow_impedance * (32 - widened**2) / (32 + widened**2)
        wide = 6.1e-5 * wide_impedance * (widened + 0.667 * widened / (widened + 1.444))
        # The two forms differ by 4 % at w = h; a step there would mislead sweeps and optimisers.
        blend = min(max((u - 0.9) / 0.2, 0), 1)
        decibels = ((1 - blend) * narrow + blend * wide) * index * edges * surface_resistance / self.height
        return np.asarray(decibels / DB_PER_NEPER)

    def surface_wave_limit(self, eps: float) -> float:
        """In Hz: where the line couples strongly to the substrate's TM0 wave, or TE1 appears if that is lower."""
        if eps <= 1:
            return math.inf
        return (
            SPEED_OF_LIGHT * min(math.atan(eps) / (math.sqrt(2) * math.pi), 0.25) / (self.height * math.sqrt(eps - 1))
        )

    def transverse_resonance(self, eps: float) -> float:
        """In Hz: where half a wave fits across the strip and its fringes, and the first higher mode sets in."""
        return SPEED_OF_LIGHT / (math.sqrt(eps) * (2 * self.width + 0.8 * self.height))

    def _widened(self, eps: FloatArray) -> FloatArray:
        """w/h of the thin strip that acts like the thick one."""
        u, t = self.width / self.height, self.thickness / self.height
        extra = t / math.pi * math.log1p(4 * math.e * math.tanh(math.sqrt(6.517 * u)) ** 2 / t) if t else 0.0
        return np.asarray(u + extra * (1 + 1 / np.cosh(np.sqrt(np.abs(eps - 1)))) / 2)


def _air_impedance(u: FloatArray) -> FloatArray:
    shape = 6 + (2 * np.pi - 6) * np.exp(-((30.666 / u) ** 0.7528))
    return np.asarray(VACUUM_IMPEDANCE / (2 * np.pi) * np.log(shape / u + np.sqrt(1 + 4 / u**2)))


def _thin_strip_eps(u: FloatArray, eps: FloatArray) -> FloatArray:
    a = 1 + np.log((u**4 + (u / 52) ** 2) / (u**4 + 0.432)) / 49 + np.log1p((u / 18.1) ** 3) / 18.7
    b = 0.564 * ((eps - 0.9) / (eps + 3)) ** 0.053
    return np.asarray((eps + 1) / 2 + (eps - 1) / 2 * (1 + 10 / u) ** (-a * b))


def _impedance_dispersion(
    u: FloatArray, f: FloatArray, eps: FloatArray, static_eps: FloatArray, effective: FloatArray
) -> FloatArray:
    """Z(f) / Z(0). The terms keep the numbers that Jansen and Kirschning gave them."""
    r3 = 4.766 * np.exp(-3.228 * u**0.641)
    r4 = 0.016 + (0.0514 * eps) ** 4.524
    r5 = (f / 28.843) ** 12
    r7 = 1.206 - 0.3144 * np.exp(-0.03891 * eps**1.4) * (1 - np.exp(-0.267 * u**7))
    r8 = 1 + 1.275 * (1 - np.exp(-0.004625 * r3 * eps**1.674 * (f / 18.365) ** 2.745))
    r9 = 5.086 * r4 * r5 / (0.3838 + 0.386 * r4) * np.exp(-22.2 * u**1.92) / (1 + 1.2992 * r5)
    r9 = r9 * (eps - 1) ** 6 / (1 + 10 * (eps - 1) ** 6)
    r10 = 0.00044 * eps**2.136 + 0.0184
    r11 = (f / 19.47) ** 6 / (1 + 0.0962 * (f / 19.47) ** 6)
    r15 = 0.707 * r10 * (f / 12.3) ** 1.097
    r16 = 1 + 0.0503 * eps**2 * r11 * (1 - np.exp(-((u / 15) ** 6)))
    r17 = r7 * (1 - 1.1241 / (1 + 0.00245 * u**2) / r16 * np.exp(-0.026 * f**1.15656 - r15))
    r13 = 0.9408 * effective**r8 - 0.9603
    r14 = (0.9408 - r9) * static_eps**r8 - 0.9603
    # The fit has a pole at an effective permittivity of 1.02. Foam hardly disperses, so it is faded out before that.
    trust = np.clip((static_eps - 1.1) / 0.1, 0, 1)
    return np.asarray(np.abs(r13 / r14) ** (r17 * trust))
