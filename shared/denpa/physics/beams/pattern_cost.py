"""A smooth stand-in for the worst drop over a coverage, in dB, with its gradient in the aperture field."""

import math
from collections.abc import Sequence

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.beams.coverage import Coverage, Samples
from denpa.physics.beams.gain import MaskStep, obliquity, sample_mask
from denpa.physics.beams.spectrum import PlanarField, even_axis, steering

_DB_PER_LOG = 10 / math.log(10)
_MASK_ROOM_DB = 0.4
"""The design aims this far under the mask, since it samples it more coarsely than the verdict does."""


def soft_maximum(values: FloatArray, sharpness: float) -> tuple[float, FloatArray]:
    """log Σ exp(sharpness × values) / sharpness, and its gradient."""
    largest = values.max()
    weights = np.exp(np.maximum(sharpness * (values - largest), -60))
    total = weights.sum()
    return float(largest + math.log(total) / sharpness), weights / total


def _trapezoid_weights(axis: FloatArray) -> FloatArray:
    return np.asarray(np.gradient(axis) * np.r_[0.5, np.ones(len(axis) - 2), 0.5])


class _Transform:
    """From a field on nodes to its spectrum at some samples, times the obliquity factor."""

    def __init__(self, x: FloatArray, y: FloatArray, wavelength: float, samples: Samples) -> None:
        self._inside, self._count = samples.inside, int(samples.inside.sum())
        self._obliquity = obliquity(*samples.directions())
        self._grid_x, self._grid_y, self._rim_x, self._rim_y = (
            steering(sines, axis, wavelength) * _trapezoid_weights(axis)
            for sines, axis in ((samples.u, x), (samples.v, y), (samples.rim_u, x), (samples.rim_v, y))
        )

    def forward(self, field: ComplexArray) -> ComplexArray:
        on_grid = (self._grid_x @ field @ self._grid_y.T)[self._inside]
        return np.asarray(
            np.concatenate([on_grid, np.einsum("ij,ij->i", self._rim_x @ field, self._rim_y)]) * self._obliquity
        )

    def adjoint(self, values: ComplexArray) -> ComplexArray:
        values = values.conj() * self._obliquity
        grid = np.zeros(self._inside.shape, complex)
        grid[self._inside] = values[: self._count]
        return np.asarray(
            np.conj(self._grid_x.T @ grid @ self._grid_y + (self._rim_x.T * values[self._count :]) @ self._rim_y)
        )


class PatternCost:
    """For fields on the nodes `x` and `y`, which include the aperture's rim."""

    def __init__(
        self, x: FloatArray, y: FloatArray, wavelength: float, coverage: Coverage, mask: Sequence[MaskStep]
    ) -> None:
        self._areas = np.outer(_trapezoid_weights(x), _trapezoid_weights(y))
        steps = wavelength / float(np.ptp(x)) / 6, wavelength / float(np.ptp(y)) / 6
        samples = coverage.sample(steps, 20, 300)
        self._covered, self._samples = _Transform(x, y, wavelength, samples), [samples]
        self._ideal_db = 10 * np.log10(wavelength**2 / coverage.solid_angle * coverage.level(*samples.directions()))
        self._floor = 1e-12 * wavelength**2 / coverage.solid_angle
        self._masked = None
        if mask:
            samples, limits = sample_mask(mask, coverage, *(even_axis(-1, 1, step, 60, 400) for step in steps))
            self._masked, self._limits_db = _Transform(x, y, wavelength, samples), 10 * np.log10(limits) - _MASK_ROOM_DB
            self._samples.append(samples)

    def spectra_of(self, field: PlanarField) -> list[ComplexArray]:
        """A fixed field, on any grid, in the form that `beside` takes."""
        return [_Transform(field.x, field.y, field.wavelength, each).forward(field.values) for each in self._samples]

    def __call__(
        self, field: ComplexArray, sharpness: float, beside: Sequence[ComplexArray | float] = (0.0, 0.0)
    ) -> tuple[float, ComplexArray]:
        """The cost, and the array G for which a small change costs Re Σ conj(G) δfield.

        `beside` adds to the pattern, but not to the power that the gain refers to.
        """
        power = float((self._areas * (field.real**2 + field.imag**2)).sum())
        level_db, slope = self._levels(self._covered.forward(field) + beside[0], power)
        cost, shares = soft_maximum(self._ideal_db - level_db, sharpness)
        cost += _DB_PER_LOG * math.log(power)
        gradient = self._areas * field / power
        if self._masked is not None:
            # A dB over the mask costs as much as a dB of drop.
            peak_db, peak_shares = soft_maximum(level_db, 4 * sharpness)
            lobes_db, lobe_slope = self._levels(self._masked.forward(field) + beside[1], power)
            penalty, lobe_shares = soft_maximum(np.append(lobes_db - peak_db - self._limits_db, 0.0), sharpness)
            cost, shares = cost + penalty, shares + (1 - lobe_shares[-1]) * peak_shares
            gradient = gradient + self._masked.adjoint(lobe_shares[:-1] * lobe_slope)
        return cost, 2 * _DB_PER_LOG * (gradient - self._covered.adjoint(shares * slope))

    def _levels(self, spectrum: ComplexArray, power: float) -> tuple[FloatArray, ComplexArray]:
        """In dB, with a floor that keeps a null finite; and half the gradient of their natural logarithm."""
        intensity = spectrum.real**2 + spectrum.imag**2 + self._floor * power
        return _DB_PER_LOG * np.log(intensity), spectrum / intensity
