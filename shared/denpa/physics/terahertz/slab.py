"""Transmission through a flat slab at normal incidence, relative to the empty path, and its inverse."""

import math
from dataclasses import dataclass, replace

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.roots import damped_newton

_AMBIGUOUS_REFLECTION = 0.57
"""From r² = 1/3, an echo can turn the phase backwards as the index rises."""


@dataclass(frozen=True)
class Slab:
    thickness: float
    echoes: int | None = None
    """Round trips inside the slab that the record holds; `None` for all of them."""
    ambient_index: float = 1.0

    def log_transmission(self, index: ComplexArray, frequency: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """ln(sample / reference) with its phase unwrapped, and its derivative by the index."""
        ambient, path = self.ambient_index, self._path(frequency)
        reflection = (index - ambient) / (index + ambient)
        round_trip = np.exp(-2j * index * path)
        echo = reflection**2 * round_trip
        echo_slope = 4 * ambient * reflection / (index + ambient) ** 2 * round_trip - 2j * path * echo
        value = np.log(4 * ambient * index / (index + ambient) ** 2) - 1j * (index - ambient) * path
        slope = 1 / index - 2 / (index + ambient) - 1j * path
        if self.echoes != 0:
            value, slope = value - np.log(1 - echo), slope + echo_slope / (1 - echo)
        if self.echoes:
            last = echo**self.echoes
            value = value + np.log(1 - last * echo)
            slope = slope - (self.echoes + 1) * last * echo_slope / (1 - last * echo)
        return value, slope

    def invert(self, measured: ComplexArray, frequency: FloatArray) -> tuple[ComplexArray, FloatArray]:
        """The index that gives the `measured` log transmission, and the size of the misfit that is left."""
        path, ambient = self._path(frequency), self.ambient_index
        with np.errstate(all="ignore"):
            from_delay = np.maximum(ambient - measured.imag / path, 0.1) + 1j * np.minimum(measured.real, 0) / path
            index, misfit = self._newton(from_delay, measured, frequency)
            # In a film much thinner than the wavelength the echoes merge into a sheet admittance: a better start.
            stuck = np.flatnonzero(misfit > 1e-9)
            from_sheet = np.sqrt(ambient**2 - 2j * ambient * np.expm1(-measured[stuck]) / path[stuck])
            film, film_misfit = self._newton(from_sheet, measured[stuck], frequency[stuck])
        better = film_misfit < misfit[stuck]
        index[stuck[better]], misfit[stuck[better]] = film[better], film_misfit[better]
        return self._nearest_to_trend(index, misfit, measured, frequency)

    @np.errstate(all="ignore")
    def _nearest_to_trend(
        self, index: ComplexArray, misfit: FloatArray, measured: ComplexArray, frequency: FloatArray
    ) -> tuple[ComplexArray, FloatArray]:
        """With strong echoes several indices give one transmission; the right one continues its neighbours."""
        from scipy.ndimage import median_filter

        reflection = np.abs((index - self.ambient_index) / (index + self.ambient_index))
        if self.echoes == 0 or reflection.max() < _AMBIGUOUS_REFLECTION:
            return index, misfit
        window = min(len(index) // 4, 200) | 1
        trend = median_filter(index.real, window) + 1j * median_filter(index.imag, window)
        other, other_misfit = self._newton(trend, measured, frequency)
        better = (other_misfit < 1e-9) & ((np.abs(other - trend) < np.abs(index - trend)) | (misfit > 1e-9))
        return np.where(better, other, index), np.where(better, other_misfit, misfit)

    def _newton(
        self, index: ComplexArray, measured: ComplexArray, frequency: FloatArray
    ) -> tuple[ComplexArray, FloatArray]:
        return damped_newton(lambda at: self.log_transmission(at, frequency), measured, index, lambda at: at.real > 0)

    def _path(self, frequency: FloatArray) -> FloatArray:
        return 2 * np.pi * frequency * self.thickness / SPEED_OF_LIGHT


def echo_spacing(thickness: float, delay: float, ambient_index: float) -> float:
    """The time of one round trip in a slab that delays the pulse by `delay`."""
    return 2 * (ambient_index * thickness / SPEED_OF_LIGHT + max(delay, 0.0))


def index_per_thickness(slab: Slab, measured: ComplexArray, frequency: FloatArray) -> ComplexArray:
    """How the extracted index moves with the thickness assumed, per metre."""
    thinner, thicker = (replace(slab, thickness=slab.thickness * (1 + change)) for change in (-1e-4, 1e-4))
    return (thicker.invert(measured, frequency)[0] - thinner.invert(measured, frequency)[0]) / (2e-4 * slab.thickness)


def refine_thickness(
    slab: Slab, measured: ComplexArray, frequency: FloatArray, weight: FloatArray, spacing: float, search: float
) -> float | None:
    """The thickness within ±`search` that leaves the least echo ripple in the index, or `None` if none stands out.

    A wrong thickness puts the model's echoes, `spacing` seconds apart, at the wrong times, and the index ripples with
    the period 1 / `spacing`. The second difference over half that period picks the ripple out and is blind to a slope.
    """
    from scipy.optimize import minimize_scalar

    if np.ptp(frequency) * spacing < 2:
        return None
    every = max(int(1 / (spacing * 12 * np.min(np.diff(frequency)))), 1)
    measured, frequency, weight = measured[::every], frequency[::every], weight[::every]
    half_period = 0.5 / spacing
    inner = (frequency - half_period >= frequency[0]) & (frequency + half_period <= frequency[-1])

    def ripple(thickness: float) -> float:
        # As a phase, because the index itself gets smoother as the thickness grows, right or wrong.
        phase = (replace(slab, thickness=thickness).invert(measured, frequency)[0] - slab.ambient_index) * thickness
        phase *= frequency
        sides = sum(np.interp(frequency[inner] + side * half_period, frequency, phase) for side in (-1, 1))
        return float(np.sum(weight[inner] * np.abs(sides - 2 * phase[inner])))

    points = min(max(math.ceil(32 * search * frequency[-1] / SPEED_OF_LIGHT), 15), 121)
    trials = slab.thickness + np.linspace(-search, search, points)
    ripples = np.array([ripple(thickness) for thickness in trials])
    best = int(ripples.argmin())
    if best in (0, points - 1) or not ripples[best] < 0.85 * min(ripples[:best].max(), ripples[best:].max()):
        return None
    bounds = (trials[best - 1], trials[best + 1])
    return float(minimize_scalar(ripple, bounds=bounds, method="bounded", options={"xatol": 1e-4 * search}).x)
