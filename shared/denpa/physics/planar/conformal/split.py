"""Splits kernels into a part of short range in space and a part that few modes hold, as Ewald's method does.

Beyond a cutoff well above every layer's wavenumber, a kernel's shape changes little with frequency: a few shapes,
found by SVD, span the band. Each is fitted by a sum of exp(-k² s), which in space is exp(-ρ²/4s) / 4πs. Their
reactions are integrated once, over near cells only. What the fit leaves under the cutoff is summed mode by mode.
"""

from collections.abc import Sequence

import numpy as np

from denpa.physics.arrays import Array, FloatArray

RANGE = 14.0
"""The near part has faded at this distance, in units of one over the cutoff."""
_WIDEST = 2.2
"""√s of the widest Gaussian, in the same units."""
_MOST_SHAPES = 4
_SHAPE_TOLERANCE = 2e-5
_DAMPING = 2e-5
_NODES_PER_UNIT = 60
"""Of the tables, in ln ρ²."""


class Gaussians:
    """The functions that every kernel is fitted with, from a `cutoff` (rad/m) to detail of the size `finest` (m)."""

    def __init__(self, cutoff: float, finest: float) -> None:
        widest = _WIDEST / cutoff
        self.spreads = widest**2 / 2.0 ** np.arange(2 * np.log2(widest / finest) + 1)
        self.samples = np.geomspace(cutoff, 1 / finest, 3 * len(self.spreads))
        """The wavenumbers at which kernels are fitted."""
        logarithms = np.arange(2 * np.log(finest / 4), 2 * np.log(RANGE / cutoff), 1 / _NODES_PER_UNIT)
        self.in_space = np.exp(-np.outer(np.exp(logarithms), 1 / (4 * self.spreads))) / (4 * np.pi * self.spreads)
        self.grid = np.array([logarithms[0], _NODES_PER_UNIT, 1.5 * widest])

    def in_modes(self, transverse_squared: FloatArray) -> FloatArray:
        return np.asarray(np.exp(-np.outer(transverse_squared, self.spreads)))

    def fit(self, values: FloatArray, scale: FloatArray) -> FloatArray:
        """(Gaussian, shape) for `values` (sample, shape), with errors that are small beside `scale` (sample)."""
        # Each amplitude is measured against the kernel where its Gaussian ends, and damped so that none grows large.
        natural = np.interp(-np.log(self.spreads) / 2, np.log(self.samples), scale)
        design = np.vstack([self.in_modes(self.samples**2) * natural / scale[:, None], _DAMPING * np.eye(len(natural))])
        wanted = np.pad(values / scale[:, None], ((0, len(natural)), (0, 0)))
        return np.asarray(natural[:, None] * np.linalg.lstsq(design, wanted)[0])


class SplitKernel:
    """A symmetric kernel (family, family, mode), from its values at the Gaussians' samples for several frequencies."""

    def __init__(self, gaussians: Gaussians, sampled: Sequence[Array], modes_squared: FloatArray) -> None:
        self._in_modes = gaussians.in_modes(modes_squared)
        values = np.array(sampled)
        families = values.shape[1]
        own = np.sqrt(np.abs(np.einsum("bffk->bfk", values)))
        own = np.maximum(own, 1e-12 * own.max(axis=2, keepdims=True))
        self._projections = np.zeros((families, families, _MOST_SHAPES, len(gaussians.samples)))
        amplitudes = np.zeros((families, families, len(gaussians.spreads), _MOST_SHAPES))
        self.ranks = np.zeros((families, families), int)
        for first, second in zip(*np.triu_indices(families), strict=True):
            scales = own[:, first] * own[:, second]
            scale = scales[-1]
            relative = values[:, first, second] / scale / np.median(scales / scale, axis=1, keepdims=True)
            _, weights, shapes = np.linalg.svd(np.vstack([relative.real, relative.imag]), full_matrices=False)
            shapes = shapes[weights > _SHAPE_TOLERANCE * np.sqrt(len(values))][:_MOST_SHAPES]
            for pair in ((first, second), (second, first)):
                self.ranks[pair] = len(shapes)
                self._projections[pair][: len(shapes)] = shapes / scale
            if len(shapes):
                fitted = gaussians.fit((shapes * scale).T, scale)
                amplitudes[first, second, :, : len(shapes)] = amplitudes[second, first, :, : len(shapes)] = fitted
        self.amplitudes = amplitudes
        """(family, family, Gaussian, shape)"""

    def split(self, at_samples: Array, at_modes: Array) -> tuple[Array, Array]:
        """One frequency's weights (family, family, shape) of the near shapes, and what is left for the modes."""
        weights = np.einsum("fgsk,fgk->fgs", self._projections, at_samples)
        return weights, at_modes - np.einsum("fgps,fgs->fgp", self.amplitudes, weights) @ self._in_modes.T
