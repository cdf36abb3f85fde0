"""Rectangular apertures with a separable field along y (Kuroki 2010, eq. 44; Kayano 2017, eq. 1.89).

Lengths are in wavelengths. The width lies along x, in the H plane, and the height along y, in the E plane.
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy import special

from denpa.physics.arrays import ComplexArray, FloatArray

Taper: TypeAlias = Literal["uniform", "cosine", "cosine_squared"]
Obliquity: TypeAlias = Literal["none", "huygens", "ground_plane"]

# Each taper as a sum of weight · exp(j2π · shift · x/size).
_HARMONICS: dict[Taper, dict[float, float]] = {
    "uniform": {0.0: 1.0},
    "cosine": {-0.5: 0.5, 0.5: 0.5},
    "cosine_squared": {-1.0: 0.25, 0.0: 0.5, 1.0: 0.25},
}


@dataclass(frozen=True)
class LineSource:
    """The field along one side of an aperture."""

    size: float
    taper: Taper = "uniform"
    apex_distance: float = math.inf
    """From a horn's mouth back to where its walls would meet, which curves the phase."""

    @property
    def edge_phase_lag(self) -> float:
        """In turns, relative to the middle."""
        return self.size**2 / (8 * self.apex_distance)

    @property
    def efficiency(self) -> float:
        """The gain factor on the axis, relative to a uniform field in phase."""
        mean_square = sum(weight**2 for weight in _HARMONICS[self.taper].values())
        return float(np.abs(self.space_factor(np.zeros(1))[0]) ** 2 / mean_square)

    def space_factor(self, sine: FloatArray) -> ComplexArray:
        """The mean of field · exp(j2πx · sine) across the side."""
        total = np.zeros(sine.shape, dtype=complex)
        for shift, weight in _HARMONICS[self.taper].items():
            total += weight * _chirp_mean(self.size * sine + shift, self.edge_phase_lag)
        return total


@dataclass(frozen=True)
class Aperture:
    across_width: LineSource
    across_height: LineSource
    obliquity: Obliquity = "none"
    """`none` is the papers' scalar field, `ground_plane` has E alone in a conducting screen, and `huygens` has E and H
    in free space. Only the last radiates backwards."""
    admittance: float = 1.0
    """ζH/E in the aperture, for `huygens`."""

    @property
    def efficiency(self) -> float:
        return self.across_width.efficiency * self.across_height.efficiency

    @property
    def area_directivity(self) -> float:
        """4π · area · efficiency (Kuroki 2010, eq. 45), which holds for large apertures."""
        return 4 * math.pi * self.across_width.size * self.across_height.size * self.efficiency

    def intensity(self, x: FloatArray, y: FloatArray, z: FloatArray) -> FloatArray:
        """Power per solid angle, to a constant factor, along the unit vector (x, y, z). The three broadcast."""
        return self._space_power(x, y) * self._element_power(x, y, z)

    def cut(self, plane: str, angle: FloatArray) -> FloatArray:
        """`intensity` in the E or H plane, at angles in radians from the axis."""
        sine, zero = np.sin(angle), np.zeros(1)
        return self.intensity(zero, sine, np.cos(angle)) if plane == "E" else self.intensity(sine, zero, np.cos(angle))

    def mean_intensity(self, refinement: float = 1.0) -> float:
        """Over the whole sphere, so that `intensity` divided by it is the directivity."""
        width, height = self.across_width.size, self.across_height.size
        # Polar coordinates about x make the width's factor one-dimensional; symmetry leaves one quadrant.
        from_x, weights_x = _quarter_turn(refinement * (24 + 3.5 * math.hypot(width, height)))
        about_x, weights_about = _quarter_turn(refinement * (24 + 3.5 * height))
        x, ring = np.cos(from_x)[:, np.newaxis], np.sin(from_x)[:, np.newaxis]
        y, z = ring * np.sin(about_x), ring * np.cos(about_x)
        power = self._space_power(x, y) * (self._element_power(x, y, z) + self._element_power(x, y, -z))
        return float(weights_x @ (power * ring) @ weights_about / math.pi)

    def _space_power(self, x: FloatArray, y: FloatArray) -> FloatArray:
        return np.asarray(np.abs(self.across_width.space_factor(x) * self.across_height.space_factor(y)) ** 2)

    def _element_power(self, x: FloatArray, y: FloatArray, z: FloatArray) -> FloatArray:
        if self.obliquity == "huygens":
            ratio = self.admittance
            return np.asarray((1 - x**2 + 2 * ratio * z + ratio**2 * (1 - y**2)) / (1 + ratio) ** 2).clip(min=0)
        return np.where(z >= 0, 1 - x**2 if self.obliquity == "ground_plane" else 1.0, 0.0)


def _chirp_mean(cycles: FloatArray, lag: float) -> ComplexArray:
    """∫ exp(j2π(cycles · t - 4 · lag · t²)) dt from -1/2 to 1/2, by Fresnel integrals."""
    if lag < 1e-7:
        return np.sinc(cycles).astype(complex)
    scale, stationary = 4 * math.sqrt(lag), cycles / (8 * lag)
    (sin_low, cos_low), (sin_high, cos_high) = (special.fresnel(scale * (end - stationary)) for end in (-0.5, 0.5))
    return np.asarray(
        np.exp(1j * np.pi * cycles * stationary) * (cos_high - cos_low - 1j * (sin_high - sin_low)) / scale
    )


def _quarter_turn(count: float) -> tuple[FloatArray, FloatArray]:
    nodes, weights = special.roots_legendre(int(count))
    return (nodes + 1) * math.pi / 4, weights * math.pi / 4
