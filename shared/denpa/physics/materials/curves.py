"""Permittivities that are no finite sum of oscillators. Frequencies are real, in Hz."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray

LEAST_EXTINCTION = 1e-9
"""A fitted k is measured from twice this below zero, so that its logarithm exists where a material is clear."""
_STEP = 1e-5


class Smooth(ABC):
    """A curve whose slope can be taken by central differences."""

    @abstractmethod
    def value(self, frequency: FloatArray) -> ComplexArray: ...

    def slope(self, frequency: FloatArray) -> ComplexArray:
        return (self.value(frequency * (1 + _STEP)) - self.value(frequency * (1 - _STEP))) / (2 * _STEP)


@dataclass(frozen=True)
class ColeCole(Smooth):
    """Σ Δε / (1 + (jωτ)^(1 - α)) (Gabriel96)."""

    terms: tuple[tuple[float, float, float], ...]
    """Δε, τ in seconds, and α."""

    def value(self, frequency: FloatArray) -> ComplexArray:
        s = 2j * math.pi * frequency
        return np.asarray(sum(strength / (1 + (s * time) ** (1 - spread)) for strength, time, spread in self.terms))


class Spline(NamedTuple):
    """A cubic B-spline, with each end knot listed once."""

    knots: Sequence[float]
    coefficients: Sequence[float]


@dataclass(frozen=True, eq=False)
class IndexSpline(Smooth):
    """(n - jk)² from splines of ln n and ln k against ln f, which cannot give gain and have two derivatives."""

    log_n: Spline
    log_k: Spline

    @cached_property
    def _functions(self) -> list[Callable[[FloatArray], FloatArray]]:
        from scipy.interpolate import BSpline

        return [BSpline(np.pad(knots, 3, "edge"), coefficients, 3) for knots, coefficients in (self.log_n, self.log_k)]

    def value(self, frequency: FloatArray) -> ComplexArray:
        n, k = (np.exp(function(np.log(frequency))) for function in self._functions)
        return np.asarray((n - 1j * np.maximum(k - 2 * LEAST_EXTINCTION, 0)) ** 2)


@dataclass(frozen=True)
class Bridge(Smooth):
    """Joins two permittivities across frequencies at which neither model holds.

    k follows a power of f, and so does n in an absorber, which is exact for a conductor. In a clear material n is
    linear in f², as it is below any resonance.
    """

    low: float
    high: float
    start: complex
    stop: complex

    def value(self, frequency: FloatArray) -> ComplexArray:
        ends = np.sqrt(np.array([self.start, self.stop]))
        n, k = ends.real, np.abs(ends.imag)
        share = np.log(frequency / self.low) / math.log(self.high / self.low)
        if (k < 0.1 * n).all():
            index = n[0] + (n[1] - n[0]) * (frequency**2 - self.low**2) / (self.high**2 - self.low**2)
        else:
            index = n[0] * (n[1] / n[0]) ** share
        extinction = k[0] * (k[1] / k[0]) ** share if k.all() else k[0] + (k[1] - k[0]) * share
        return np.asarray((index - 1j * extinction) ** 2)
