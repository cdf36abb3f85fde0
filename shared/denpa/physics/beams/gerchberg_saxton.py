"""Gerchberg-Saxton between an aperture and its far field (Kobayashi 2011, section 2.2), plain or weighted.

The aperture fills a corner of the padded grid and the coverage a few of its bins, and the iteration zeroes everything
else. Two small matrix products between just those samples therefore give the same numbers as the whole FFT.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.beams.coverage import Coverage
from denpa.physics.beams.gain import obliquity
from denpa.physics.beams.spectrum import PlanarField, steering
from denpa.physics.jit import kernel

WEIGHTING_EXPONENT = 0.3
_BETWEEN_REPORTS = 20


class Bins(NamedTuple):
    """The bins of a padded transform that span the coverage, and the field magnitude wanted in each."""

    u: FloatArray
    v: FloatArray
    target: FloatArray


def coverage_bins(aperture: PlanarField, coverage: Coverage, sizes: tuple[int, int], weighted: bool) -> Bins:
    """The plain method asks for the pattern as it stands; the weighted one allows for the obliquity factor."""
    spacings = [aperture.wavelength / (size * step) for size, step in zip(sizes, aperture.steps, strict=True)]
    u, v = (
        spacing * np.arange(math.ceil(low / spacing), math.floor(high / spacing) + 1, dtype=float)
        for spacing, (low, high) in zip(spacings, coverage.bounds, strict=True)
    )
    return Bins(u, v, np.sqrt(coverage.target(u, v)) / (obliquity(u[:, None], v) if weighted else 1))


def transformed_target_phase(aperture: PlanarField, bins: Bins, seed: int) -> FloatArray:
    """The paper's start: the phase of the target carried back to the aperture, plus 0 to 1° of noise."""
    along_x, along_y = (
        steering(bins.u, aperture.x, aperture.wavelength),
        steering(bins.v, aperture.y, aperture.wavelength),
    )
    back = along_x.conj().T @ bins.target @ along_y.conj()
    return np.asarray(np.angle(back) + np.radians(np.random.default_rng(seed).random(back.shape)))


def iterate(
    start: PlanarField, bins: Bins, iterations: int, weighted: bool, progress: Callable[[float], None] = lambda _: None
) -> ComplexArray:
    """The aperture field after `iterations`, with the magnitudes of `start`.

    Weighting multiplies the target by (mean / actual magnitude)^0.3 in each pass, which lifts the weak directions.
    """
    along_x, along_y = steering(bins.u, start.x, start.wavelength), steering(bins.v, start.y, start.wavelength).T.copy()
    back_x, back_y = along_x.conj().T.copy(), along_y.conj().T.copy()
    field = np.array(start.values, dtype=complex, order="C")
    magnitudes, weights = np.abs(field), bins.target.copy()
    for done in range(iterations):
        far = along_x @ field @ along_y
        if weighted:
            _reweigh(weights, far, bins.target)
        _impose_magnitudes(far, weights)
        np.matmul(back_x, far @ back_y, out=field)
        _impose_magnitudes(field, magnitudes)
        if done % _BETWEEN_REPORTS == 0:
            progress(done / iterations)
    return field


@kernel(fastmath=True)
def _impose_magnitudes(field: ComplexArray, magnitudes: FloatArray) -> None:
    """In place, with no angle or exponential, and on the real and imaginary parts so that it vectorises."""
    parts, wanted = field.reshape(-1).view(np.float64), magnitudes.reshape(-1)
    for i in range(len(wanted)):
        real, imaginary = parts[2 * i] + 1e-150, parts[2 * i + 1]  # A zero takes the phase 0.
        scale = wanted[i] / math.sqrt(real * real + imaginary * imaginary)
        parts[2 * i], parts[2 * i + 1] = real * scale, imaginary * scale


@kernel
def _reweigh(weights: FloatArray, far: ComplexArray, target: FloatArray) -> None:
    # Dividing by the largest weight stands in for the mean, and keeps the weights in range.
    largest = 0.0
    for i in range(far.shape[0]):
        for j in range(far.shape[1]):
            if target[i, j] > 0:
                power = far[i, j].real ** 2 + far[i, j].imag ** 2 + 1e-200
                weights[i, j] *= (target[i, j] ** 2 / power) ** (WEIGHTING_EXPONENT / 2)
                largest = max(largest, weights[i, j])
    for i in range(far.shape[0]):
        for j in range(far.shape[1]):
            weights[i, j] /= largest
