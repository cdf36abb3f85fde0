"""Adaptive spatial resolution: harmonics of a coordinate u that is stretched at the edges of the patterns.

Fields are singular at the corners of metal and high-index blocks, where plain harmonics converge slowly. Here
x = f(u), with f' small at every edge. The eigenvectors of d/dx in the harmonics of u are orthonormal and tend to the
plane waves, so they take the place of those everywhere: only the multiplier matrices differ.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.grating.harmonics import Harmonics, box_spectra, toeplitz
from denpa.physics.grating.structure import Pattern, Stack

# A smaller slope resolves corners better, but the eigenvalues spread as its inverse square and cost digits.
_SLOPE_AT_EDGES = 0.004
# On a relief the error of a corner is in proportion to the slope.
_SLOPE_AT_CORNERS = 1e-4


@dataclass(frozen=True)
class Stretch:
    """The map from u to x, both in periods. Between edges, f' is a raised cosine."""

    edges: FloatArray
    least_slope: float

    @cached_property
    def widths(self) -> FloatArray:
        return np.diff(self.edges, append=self.edges[0] + 1)

    @cached_property
    def spans(self) -> FloatArray:
        """The widths in u. Narrow parts get more than their share."""
        return np.asarray(np.cbrt(self.widths) / np.cbrt(self.widths).sum())

    @cached_property
    def starts(self) -> FloatArray:
        return np.asarray(self.edges[0] + np.cumsum(self.spans) - self.spans)

    @cached_property
    def slopes(self) -> tuple[FloatArray, FloatArray]:
        """The mean of f' in each part, and the amplitude of its cosine."""
        mean = self.widths / self.spans
        return mean, mean - min(self.least_slope, float(mean.min()))

    def slope_spectra(self, size: int) -> ComplexArray:
        """Fourier coefficients of f' on each part alone: (2 size - 1, parts)."""
        steps = np.arange(1 - size, size)[:, np.newaxis]
        mean, swing = self.slopes
        sidebands = np.sinc(steps * self.spans + 1) + np.sinc(steps * self.spans - 1)
        centers = self.starts + self.spans / 2
        cosine = self.spans * sidebands / 2 * np.exp(2j * np.pi * steps * centers)
        return np.asarray(mean * box_spectra(steps, centers, self.spans) + swing * cosine)

    def sample(self, count: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        """u, x and f' at `count` equal steps of u over one period."""
        u = self.starts[0] + np.arange(count) / count
        return u, *self.position_and_slope(u)

    def position_and_slope(self, u: FloatArray) -> tuple[FloatArray, FloatArray]:
        """x and f', within the period that begins at the first edge."""
        part = np.searchsorted(self.starts, u, side="right") - 1
        mean, swing = (values[part] for values in self.slopes)
        angle = 2 * np.pi * (u - self.starts[part]) / self.spans[part]
        x = self.edges[part] + self.spans[part] * (mean * angle - swing * np.sin(angle)) / (2 * np.pi)
        return x, mean - swing * np.cos(angle)


@dataclass(frozen=True, kw_only=True)
class StretchedHarmonics(Harmonics):
    stretch: Stretch
    vectors: ComplexArray
    """Each harmonic as a column of Fourier coefficients in u."""
    slope_spectra: ComplexArray
    plain: Harmonics

    def multiplier(self, pattern: Pattern, values: ComplexArray) -> ComplexArray:
        numbered = Pattern(pattern.edges, tuple(range(len(values))))
        by_part = values[numbered.media_at(self.stretch.edges + self.stretch.widths / 2)]
        return np.asarray(self.vectors.conj().T @ toeplitz(self.slope_spectra @ by_part) @ self.vectors)

    def waves_at(self, x: FloatArray, period: float) -> ComplexArray:
        table_u, table_x, _ = self.stretch.sample(1 << 14)
        u = x + np.interp(x, table_x, table_u - table_x, period=1.0)
        return np.asarray(self.plain.waves_at(u, period) @ self.vectors)

    def grid(self, count: int) -> tuple[FloatArray, FloatArray, ComplexArray]:
        u, x, slope = self.stretch.sample(count)
        return x, slope / count, np.exp(-2j * np.pi * np.outer(u, self.orders)) @ self.vectors

    def quadrature(self, breaks: FloatArray) -> tuple[FloatArray, FloatArray, ComplexArray]:
        """The edges of the stretch include every break."""
        u, weights, waves = self.plain.quadrature(self.stretch.starts)
        x, slope = self.stretch.position_and_slope(u)
        return x, weights * slope, waves @ self.vectors


def stretched(plain: Harmonics, stack: Stack, exact_up_to: float) -> StretchedHarmonics:
    """Harmonics crowded at a stack's edges. Those with |kx| ≤ `exact_up_to` get the plane waves' own kx and phase."""
    stretch, period = Stretch(stack.edges, _SLOPE_AT_CORNERS if stack.reliefs else _SLOPE_AT_EDGES), stack.period
    spectra = stretch.slope_spectra(len(plain.orders))
    whitening = np.linalg.inv(np.linalg.cholesky(toeplitz(spectra.sum(axis=1))))
    kx, rotation = np.linalg.eigh((whitening * plain.kx) @ whitening.conj().T)
    vectors = whitening.conj().T @ rotation

    exact = (np.abs(plain.kx) <= exact_up_to) | (plain.orders == 0)
    u, x, slope = stretch.sample(2 * len(plain.orders))
    overlap = slope @ ((plain.waves_at(u, period) @ vectors[:, exact]) * plain.waves_at(x, period)[:, exact].conj())
    vectors[:, exact] *= np.exp(-1j * np.angle(overlap))
    kx[exact] = plain.kx[exact]
    return StretchedHarmonics(
        plain.light, plain.orders, kx, plain.components,
        stretch=stretch, vectors=vectors, slope_spectra=spectra, plain=plain,
    )  # fmt: skip
