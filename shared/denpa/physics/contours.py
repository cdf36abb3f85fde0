"""All the roots of an analytic function in a rectangle, counted by the argument principle so that none is missed."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from denpa.physics.arrays import ComplexArray

Logarithm: TypeAlias = Callable[[ComplexArray], tuple[ComplexArray, ComplexArray]]
"""Gives log F, on any branch, and its derivative. In that form F cannot overflow."""

_MOST_SAMPLES = 100_000
_MOST_RECTANGLES = 400
_SPLIT = 0.4871
"""Not a half, so that a cut does not run along the middle, where a symmetric problem has its roots."""


class Rectangle(NamedTuple):
    low: complex
    high: complex

    def holds(self, points: ComplexArray) -> ComplexArray:
        across = (self.low.real <= points.real) & (points.real < self.high.real)
        return np.asarray(points[across & (self.low.imag <= points.imag) & (points.imag < self.high.imag)])

    def halves(self) -> tuple["Rectangle", "Rectangle"]:
        size = self.high - self.low
        cut = _SPLIT * (size.real if size.real > size.imag else 1j * size.imag)
        rest = size.real - cut if size.real > size.imag else 1j * size.imag - cut
        return Rectangle(self.low, self.high - rest), Rectangle(self.low + cut, self.high)


def count_roots(logarithm: Logarithm, area: Rectangle) -> int | None:
    """Roots less poles inside: the turns of F's phase round the rim. None if the phase cannot be followed."""
    low, high = area
    corners = np.array([low, complex(high.real, low.imag), high, complex(low.real, high.imag), low])
    rim = np.interp(np.linspace(0, 4, 65), np.arange(5), corners)
    value, slope = logarithm(rim)
    while rim.size < _MOST_SAMPLES and np.isfinite(value).all():
        turn = np.angle(np.exp(1j * np.diff(value.imag)))
        # The slope shows whole turns between two samples, which their phases alone would hide.
        reach = np.abs(np.diff(rim)) * np.maximum(np.abs(slope[1:]), np.abs(slope[:-1]))
        coarse = np.flatnonzero((reach > 1) | (np.abs(turn) > 1))
        if not coarse.size:
            return round(float(turn.sum()) / (2 * np.pi))
        if np.abs(np.diff(rim))[coarse].min() < 1e-9 * abs(high - low):
            break
        middle = (rim[coarse] + rim[coarse + 1]) / 2
        more = (middle, *logarithm(middle))
        rim, value, slope = (
            np.insert(old, coarse + 1, new) for old, new in zip((rim, value, slope), more, strict=True)
        )
    return None


def complete_roots(
    logarithm: Logarithm, area: Rectangle, known: ComplexArray, search: Callable[[ComplexArray], ComplexArray]
) -> tuple[ComplexArray, bool]:
    """The `known` roots with those added that they lack in `area`, and whether they then agree with the count.

    `search` leads seeds to roots, or to NaN. Wherever the count is off, it is tried on a grid, and the area halved.
    """
    roots, waiting, agrees = distinct(known), [area], True
    shares = np.linspace(0.1, 0.9, 4)
    for _ in range(_MOST_RECTANGLES):
        if not waiting:
            return roots, agrees
        part = waiting.pop()
        count, size = count_roots(logarithm, part), part.high - part.low
        if count is not None and count > part.holds(roots).size:
            seeds = part.low + (shares[:, None] * size.real + 1j * shares * size.imag).ravel()
            roots = distinct(np.concatenate([roots, search(seeds)]))
        if count is None or count < part.holds(roots).size or abs(size) < 1e-7 * abs(area.high - area.low):
            agrees &= count == part.holds(roots).size
        elif count > part.holds(roots).size:
            waiting += part.halves()
    return roots, False


def distinct(roots: ComplexArray, spacing: float = 1e-8) -> ComplexArray:
    """The finite ones by rising real part, with those that lie within `spacing` of the one before left out."""
    rising = np.sort(roots[np.isfinite(roots)])
    return np.asarray(rising[np.abs(np.diff(rising, prepend=-np.inf)) > spacing])
