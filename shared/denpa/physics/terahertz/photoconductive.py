"""A pair of photoconductive antennas lit by one laser (Wada 2012, eq. 3-14), and the deconvolution of their trace."""

from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray


class Harmonics(NamedTuple):
    """Fourier coefficients at 0, 1, 2, ... times the mode spacing. A slope is taken per radian of the period."""

    carriers: ComplexArray
    field: ComplexArray
    correlation: ComplexArray


def harmonics(modes: ComplexArray, lifetime: float = 0.0) -> Harmonics:
    """From the modes' amplitudes, scaled here to a mean intensity of 1, and the carrier lifetime in periods."""
    count = len(modes)
    beats = np.fft.ifft(np.abs(np.fft.fft(modes, 2 * count)) ** 2)[:count]
    order = np.arange(count)
    carriers = beats / beats[0] / (1 + 2j * np.pi * order * lifetime)
    field = 1j * order * carriers
    return Harmonics(carriers, field, field * np.conj(carriers))


def deconvolve(correlation: ComplexArray, frequency: FloatArray) -> tuple[ComplexArray, FloatArray]:
    """The spectra of the field and the carriers from C = jω|n|² (sections 6 and 7), up to a scale.

    Only |n| can be known, so the carriers come out even in time and without their mean.
    """
    carriers = np.sqrt(np.abs(correlation) / np.where(frequency > 0, frequency, np.inf))
    return 1j * frequency * carriers, carriers


def best_match(spectrum: ComplexArray, target: ComplexArray) -> tuple[float, float]:
    """The delay in periods that brings a periodic signal closest to `target`, and the relative rms error then left.

    Both are Fourier coefficients from zero frequency up.
    """
    order, product = np.arange(len(target)), target * np.conj(spectrum)
    size = 16 * len(target)
    delay = float(np.fft.irfft(product, size).argmax()) / size
    for _ in range(6):
        turned = product * np.exp(2j * np.pi * order * delay)
        curvature = np.sum(order**2 * turned.real)
        if curvature > 0:
            delay -= float(np.sum(order * turned.imag) / curvature) / (2 * np.pi)
    difference = spectrum * np.exp(-2j * np.pi * order * delay) - target
    return delay, float(np.linalg.norm(difference) / np.linalg.norm(target))


def oddness_error(correlation: ComplexArray) -> float:
    """How far a trace is from jω|n|² of either sign about any time: 0 if the deconvolution's model holds."""
    return min(best_match(sign * 1j * np.abs(correlation), correlation)[1] for sign in (1, -1))
