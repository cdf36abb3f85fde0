"""Resonances from a record of free ringing, by the matrix pencil method."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from denpa.physics.arrays import Array, ComplexArray, FloatArray

_NOISE = 2e-6  # Of the strongest component: a little above the rounding of float32.
_MOST_SAMPLES = 900
HIGHEST_Q = 1e6
"""Above this the decay is lost in rounding."""


class Resonances(NamedTuple):
    poles: ComplexArray
    """f + j f / 2Q, in Hz, by rising frequency."""
    strengths: FloatArray
    """Relative amplitudes at the start of the record."""

    @property
    def quality(self) -> FloatArray:
        """Infinite where no decay can be measured."""
        decays = 2 * self.poles.imag > self.poles.real / HIGHEST_Q
        return np.asarray(
            np.divide(self.poles.real, 2 * self.poles.imag, out=np.full(len(decays), np.inf), where=decays)
        )


def _exponentials(signals: ComplexArray, spacing: float) -> ComplexArray:
    """Complex frequencies shared by the channels of `signals` (samples, channels)."""
    windows = sliding_window_view(signals, min(len(signals) // 2, 160), axis=0)
    windows = windows.reshape(-1, windows.shape[-1])
    energies, vectors = np.linalg.eigh(windows.T @ windows.conj())
    basis = vectors[:, energies > _NOISE**2 * energies[-1]][:, -(len(vectors) - 2) :]
    steps = np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:])[0])
    return np.asarray(np.log(steps[steps != 0]) / (2j * math.pi * spacing))


def _narrowed(signals: Array, spacing: float, center: float, width: float) -> tuple[ComplexArray, float]:
    """Shift a band to zero frequency, and thin the samples as far as it allows. A filter leaves exponentials intact."""
    shifted = signals * np.exp(-2j * math.pi * center * spacing * np.arange(len(signals)))[:, None]
    factor = int(min(0.4 / (width * spacing), len(signals) / 100))
    if factor < 2:
        return shifted, spacing
    taps = np.sinc(np.arange(-8 * factor, 8 * factor + 1) / factor) * np.kaiser(16 * factor + 1, 12)
    windows = sliding_window_view(shifted, len(taps), axis=0)[::factor][:_MOST_SAMPLES]
    return np.einsum("tcw,w->tc", windows, taps), spacing * factor


def find_resonances(signals: Array, spacing: float, lowest: float, highest: float) -> Resonances:
    """Those between two frequencies that show both in the whole of `signals` (samples, channels) and in its end."""
    if len(signals) < 16 or not signals.any():
        return Resonances(np.zeros(0, complex), np.zeros(0))
    center = (lowest + highest) / 2
    samples, spacing = _narrowed(signals / np.abs(signals).max(), spacing, center, highest - lowest)
    samples = samples[:_MOST_SAMPLES]
    poles, again = _exponentials(samples, spacing), _exponentials(samples[min(len(samples) // 5, 12) :], spacing)
    poles = poles[-poles.imag * len(samples) * spacing < 1]  # A term that grows is noise.
    terms = np.exp(2j * math.pi * np.outer(np.arange(len(samples)) * spacing, poles))
    strengths = np.linalg.norm(np.linalg.lstsq(terms, samples)[0], axis=1)
    drift = np.abs(poles[:, None] - again).min(axis=1, initial=np.inf)
    poles = poles + center
    kept = (lowest <= poles.real) & (poles.real <= highest) & (poles.imag < poles.real / 4)
    kept &= (drift < 2e-4 * poles.real + 0.02 * poles.imag) & (strengths > 1e-3 * np.linalg.norm(samples, axis=1).max())
    order = np.flatnonzero(kept)[np.argsort(poles.real[kept])]
    return Resonances(poles[order], strengths[order] / strengths[order].max(initial=0))
