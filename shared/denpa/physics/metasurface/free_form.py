"""Free-form design of a periodic layer: grey pixels are smoothed, sharpened in stages, and made binary and legal.

A cone smooths the unknowns and a tanh sharpens them. In the last stages a penalty acts on ridges and valleys of the
smoothed field that are too shallow to be a feature of the least size. Opening and closing then make that size certain.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray

Objective: TypeAlias = Callable[[FloatArray], tuple[float, FloatArray]]
"""From densities (x, y) to what is to be raised, and its gradient."""
_SOLID = 0.75
"""What the smoothed field reaches in a bar whose width is the cone's radius."""
_MOMENTUM, _MEMORY = 0.7, 0.95


class Step(NamedTuple):
    """How one iteration is made."""

    sharpness: float
    penalty: float
    rate: float


def schedule(progress: float) -> Step:
    """From 0 at the start of a design to 1 at its end."""
    return Step(3 * 20**progress, 30 * max(progress - 0.45, 0.0) ** 2, 0.08 * 0.12**progress)


@dataclass(frozen=True, eq=False)
class Canvas:
    """Pixels over one cell."""

    shape: tuple[int, int]
    pitch: FloatArray
    """Of the pixels along x and y, in units of the least feature."""
    mirrors: tuple[int, ...]

    @cached_property
    def _offsets(self) -> FloatArray:
        """Of every pixel from the first, the shorter way round: (2, x, y)."""
        steps = [np.fft.fftfreq(count, 1 / count) * pitch for count, pitch in zip(self.shape, self.pitch, strict=True)]
        return np.array(np.meshgrid(*steps, indexing="ij"))

    @cached_property
    def _cone(self) -> FloatArray:
        weights = np.maximum(1 - np.hypot(*self._offsets), 0)
        return np.asarray(np.fft.rfft2(weights / weights.sum()).real)

    def smoothed(self, values: FloatArray) -> FloatArray:
        """And mirrored. It is its own adjoint."""
        for axis in self.mirrors:
            values = (values + np.flip(values, axis)) / 2
        return np.fft.irfft2(np.fft.rfft2(values) * self._cone, self.shape)

    def start(self, seed: int) -> FloatArray:
        """Grey, with smooth noise."""
        noise = self.smoothed(self.smoothed(np.random.default_rng(seed).normal(size=self.shape)))
        return np.asarray(np.clip(0.5 + 0.2 * noise / noise.std(), 0, 1))

    def merit(self, unknowns: FloatArray, objective: Objective, step: Step) -> tuple[float, float, FloatArray]:
        """The objective, the penalty, and the gradient of their difference by the unknowns."""
        smooth = self.smoothed(unknowns)
        slope = np.tanh(step.sharpness * (smooth - 0.5))
        value, by_density = objective(0.5 + slope / (2 * np.tanh(step.sharpness / 2)))
        by_smooth = by_density * step.sharpness * (1 - slope**2) / (2 * np.tanh(step.sharpness / 2))
        penalty, of_penalty = self._shallowness(smooth)
        return value, step.penalty * penalty, self.smoothed(by_smooth - step.penalty * of_penalty)

    def _shallowness(self, smooth: FloatArray) -> tuple[float, FloatArray]:
        """The mean square by which the field stays short of solid or void where it is level, and its gradient."""
        slopes = [(np.roll(smooth, -1, axis) - np.roll(smooth, 1, axis)) / (2 * self.pitch[axis]) for axis in (0, 1)]
        level = np.exp(-16 * (slopes[0] ** 2 + slopes[1] ** 2)) / (_SOLID - 0.5) ** 2 / smooth.size
        short = np.maximum(_SOLID - 0.5 - np.abs(smooth - 0.5), 0)
        gradient = -2 * level * short * np.sign(smooth - 0.5)
        for axis, slope in enumerate(slopes):
            by_slope = -32 * slope * level * short**2
            gradient += (np.roll(by_slope, 1, axis) - np.roll(by_slope, -1, axis)) / (2 * self.pitch[axis])
        return float((level * short**2).sum()), gradient

    @cached_property
    def _brush(self) -> list[tuple[int, int]]:
        """The pixels of a disc that is at least the least feature across."""
        counts = np.ceil(1 / self.pitch - 1e-9).astype(int)
        x, y = np.meshgrid(*((np.arange(count) + 0.5) / count - 0.5 for count in counts), indexing="ij")
        return [(i, j) for i, j in np.argwhere(np.hypot(x, y) <= 0.5).tolist()]

    def _fits(self, filled: BoolArray) -> BoolArray:
        return np.asarray(np.all([np.roll(filled, (-i, -j), (0, 1)) for i, j in self._brush], axis=0))

    def opened(self, filled: BoolArray) -> BoolArray:
        """What the brush can paint without leaving the filled pixels."""
        fits = self._fits(filled)
        return np.asarray(np.any([np.roll(fits, offset, (0, 1)) for offset in self._brush], axis=0))

    def violations(self, filled: BoolArray) -> BoolArray:
        """The pixels that lie in a feature or a gap narrower than the brush."""
        return np.asarray(~(self.opened(filled) | self.opened(~filled)))

    def legal(self, wanted: FloatArray) -> BoolArray:
        """Binary pixels near to where `wanted` is positive, with no violation if that can be found in a few rounds."""
        filled = wanted > 0
        for _ in range(40):
            filled = ~self.opened(~self.opened(filled))
            if not (stuck := self.violations(filled)).any():
                break
            # Opening and closing undo each other at a neck between two bodies. One dab of the brush settles it.
            place = np.argwhere(stuck)[0]
            dabs = (place - np.array(self._brush)[:, np.newaxis] + np.array(self._brush)) % self.shape
            costs = [
                np.where(filled == colour, 0, np.abs(wanted))[dabs[..., 0], dabs[..., 1]].sum(axis=1)
                for colour in (0, 1)
            ]
            colour, best = np.unravel_index(np.argmin(costs), (2, len(dabs)))
            dab = np.zeros(self.shape, dtype=bool)
            dab[*dabs[best].T] = True
            for axis in self.mirrors:
                dab |= np.flip(dab, axis)
            filled, wanted = np.where(dab, bool(colour), filled), np.where(dab, 10 * np.abs(wanted) + 1, wanted)
        return filled

    def polished(self, filled: BoolArray, gradient: FloatArray, count: int) -> BoolArray:
        """With up to `count` of the most promising pixels on its edges turned over, where that keeps it legal."""
        gains = np.where(filled, -gradient, gradient)
        is_edge = np.any([np.roll(filled, step, axis) != filled for axis in (0, 1) for step in (1, -1)], axis=0)
        start, allowed = filled, self.violations(filled).sum()
        for place in np.argsort(-gains * is_edge, axis=None)[: min(12 * count, int((is_edge & (gains > 0)).sum()))]:
            turned = np.zeros(self.shape, dtype=bool)
            turned.flat[place] = True
            for axis in self.mirrors:
                turned |= np.flip(turned, axis)
            if self.violations(trial := np.where(turned, ~start, filled)).sum() <= allowed:
                filled = trial
            if (filled != start).sum() >= count:
                break
        return filled


def advance(state: FloatArray, gradient: FloatArray, rate: float) -> FloatArray:
    """One step of ascent with momentum. `state` is the unknowns, the mean gradient and its mean square: (3, x, y)."""
    unknowns, mean, square = state
    mean = _MOMENTUM * mean + (1 - _MOMENTUM) * gradient
    square = _MEMORY * square + (1 - _MEMORY) * gradient**2 if square.any() else gradient**2
    return np.array(
        [np.clip(unknowns + rate * mean / np.sqrt(square + 0.1 * square.mean() + 1e-300), 0, 1), mean, square]
    )
