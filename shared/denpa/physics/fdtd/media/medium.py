"""Permittivities that can be stepped in time, and their mixtures.

With s = jω, ε(s) = ε∞ + σ / (ε0 s) + Σ (a + b s) / (s² + γ s + ω0²). That covers Drude (b = ω0 = 0), Debye
(a = ω0 = 0) and Lorentz (b = 0) terms. The poles are stepped by the trapezoidal rule, which keeps a passive medium
passive at any time step: only ε∞ enters the stability limit.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import VACUUM_PERMITTIVITY
from denpa.physics.materials.response import Oscillator

_MOST_POLES_IN_SERIES = 4


class Pole(NamedTuple):
    """(weight + slope s) / (s² + damping s + stiffness), in powers of rad/s."""

    weight: float = 0.0
    slope: float = 0.0
    damping: float = 0.0
    stiffness: float = 0.0

    def scaled(self, factor: float) -> "Pole":
        return Pole(self.weight * factor, self.slope * factor, self.damping, self.stiffness)


@dataclass(frozen=True)
class Medium:
    instant: float = 1.0
    """ε∞. Infinite for a perfect conductor."""
    conductivity: float = 0.0
    poles: tuple[Pole, ...] = ()

    @property
    def is_constant(self) -> bool:
        return not (self.conductivity or self.poles)

    def permittivity(self, frequency: ArrayLike) -> ComplexArray:
        s = 2j * math.pi * np.asarray(frequency, float)
        total = self.instant + self.conductivity / (VACUUM_PERMITTIVITY * s)
        for weight, slope, damping, stiffness in self.poles:
            total = total + (weight + slope * s) / (s * (s + damping) + stiffness)
        return np.asarray(total)

    def scaled(self, factor: float) -> "Medium":
        if factor == 0:
            return Medium(0.0)
        return Medium(self.instant * factor, self.conductivity * factor, tuple(p.scaled(factor) for p in self.poles))

    def __add__(self, other: "Medium") -> "Medium":
        return Medium(self.instant + other.instant, self.conductivity + other.conductivity, self.poles + other.poles)


METAL = Medium(math.inf)


def values_of(media: Sequence[Medium], frequency: float) -> ComplexArray:
    """`Medium.permittivity` of a whole palette at once."""
    s, owners = 2j * math.pi * frequency, np.repeat(np.arange(len(media)), [len(medium.poles) for medium in media])
    weight, slope, damping, stiffness = np.reshape([pole for medium in media for pole in medium.poles], (-1, 4)).T
    total = np.array([medium.instant + medium.conductivity / (VACUUM_PERMITTIVITY * s) for medium in media])
    np.add.at(total, owners, (weight + slope * s) / (s * (s + damping) + stiffness))
    return total


def medium_of(oscillators: Iterable[Oscillator]) -> Medium:
    """The same terms in powers of s, with no ε∞."""
    turn, conductivity, poles = 2 * math.pi, 0.0, []
    for drive, stiffness, friction, inertia in oscillators:
        if inertia:
            poles.append(Pole(turn**2 * drive, 0, turn * friction, turn**2 * stiffness))
        elif stiffness:
            poles.append(Pole(0, turn * drive / friction, turn * stiffness / friction))
        else:
            conductivity += turn * VACUUM_PERMITTIVITY * drive / friction
    return Medium(0.0, conductivity, tuple(poles))


def in_parallel(media: Sequence[Medium], shares: Sequence[float]) -> Medium:
    """The mixture for a field along the interfaces: the mean of ε."""
    return sum((medium.scaled(share) for medium, share in zip(media, shares, strict=True)), Medium(0.0))


def in_series(media: Sequence[Medium], shares: Sequence[float], frequency: float) -> Medium:
    """The mixture for a field across the interfaces: the mean of 1 / ε. Exact at `frequency` at least."""
    values = [complex(medium.permittivity(frequency)) for medium in media]
    largest = media[int(np.argmax(shares))]
    inverse = sum(share / value for share, value in zip(shares, values, strict=True)) if all(values) else 0
    if inverse == 0:
        return largest
    target = 1 / inverse
    if min(value.real for value in values) >= 1:
        mean = in_parallel(media, shares)
        varying = complex(mean.permittivity(frequency)) - mean.instant
        strength = target.imag / varying.imag if varying.imag else 0.0
        instant = target.real - strength * varying.real
        if instant >= min(medium.instant for medium in media):
            return replace(mean.scaled(strength), instant=instant)
    if sum(len(medium.poles) for medium in media) <= _MOST_POLES_IN_SERIES:
        exact = _series_poles(media, shares, 2 * math.pi * frequency)
        if abs(exact.permittivity(frequency) - target) <= 1e-6 * abs(target):
            return exact
    return largest


def _as_fraction(medium: Medium, unit: float) -> tuple[Polynomial, Polynomial]:
    """ε as a ratio of polynomials in s / `unit`."""
    terms = [([medium.conductivity / (VACUUM_PERMITTIVITY * unit)], [0.0, 1.0])] if medium.conductivity else []
    for weight, slope, damping, stiffness in medium.poles:
        above, below = [weight / unit**2, slope / unit], [stiffness / unit**2, damping / unit, 1.0]
        terms.append((above, below) if weight or stiffness else (above[1:], below[1:]))
    top, bottom = Polynomial([medium.instant]), Polynomial([1.0])
    for above, below in terms:
        top, bottom = top * Polynomial(below) + Polynomial(above) * bottom, bottom * Polynomial(below)
    return top, bottom


def _series_poles(media: Sequence[Medium], shares: Sequence[float], unit: float) -> Medium:
    """Partial fractions of the series mixture. A Drude medium in series with a dielectric gives a Lorentz pole."""
    top, bottom = Polynomial([1.0]), Polynomial([0.0])
    for medium, share in zip(media, shares, strict=True):
        above, below = _as_fraction(medium, unit)
        top, bottom = top * above, bottom * above + share * below * top
    poles = []
    with np.errstate(all="ignore"):  # Repeated roots give infinities, which the caller's comparison rejects.
        for root in bottom.roots().astype(complex):
            residue, place = unit * top(root) / bottom.deriv()(root), unit * complex(min(root.real, 0.0), root.imag)
            if root.imag == 0:
                poles.append(Pole(slope=residue.real, damping=-place.real))
            elif root.imag > 0:
                weight = -2 * (residue * place.conjugate()).real
                poles.append(Pole(weight, 2 * residue.real, -2 * place.real, abs(place) ** 2))
    return Medium(float(top.coef[-1] / bottom.coef[-1]), poles=tuple(poles))


def fit_medium(frequencies: FloatArray, permittivity: ComplexArray, tolerance: float = 2e-3) -> tuple[Medium, float]:
    """A passive medium with few poles that follows `permittivity`, and its largest relative error.

    Terms are added one by one from a list of passive ones and weighted by non-negative least squares, so that the
    result cannot have gain. The loss is fitted relative to itself: a loss tangent of 1e-4 holds as well as one of 0.1.
    """
    if len(frequencies) == 1:
        return _matching(complex(permittivity[0]), 2 * math.pi * float(frequencies[0])), 0.0
    from scipy.optimize import nnls

    size = np.maximum(np.abs(permittivity), 0.1)
    # Causality ties the slope of ε' to the loss, so the loss cannot be asked to fit as tightly as ε' does.
    loss_scale = np.minimum(size, 10 * np.maximum(np.abs(permittivity.imag), 1e-6 * size))

    def stack(values: ComplexArray) -> FloatArray:
        return np.concatenate([values.real / size, values.imag / loss_scale])

    terms = _passive_terms(float(frequencies.min()), float(frequencies.max()))
    columns = np.stack([stack(term.permittivity(frequencies)) for term in terms], axis=1)
    norms = np.linalg.norm(columns, axis=0)
    columns, target = columns / norms, stack(permittivity - 1)

    def solve(chosen: list[int]) -> tuple[FloatArray, float]:
        weights, misfit = nnls(columns[:, chosen], target, maxiter=1000)
        return weights, misfit

    chosen = [0, 1]
    for _ in range(8):
        weights, misfit = solve(chosen)
        if np.abs(columns[:, chosen] @ weights - target).max() <= tolerance:
            break
        best = min(range(2, len(terms)), key=lambda term: solve([*chosen, term])[1])
        if solve([*chosen, best])[1] > 0.97 * misfit:
            break
        chosen.append(best)
    weights = solve(chosen)[0]
    medium = Medium() + in_parallel([terms[term] for term in chosen], (weights / norms[chosen]).tolist())
    return medium, float(np.abs(stack(medium.permittivity(frequencies) - permittivity)).max())


def _matching(permittivity: complex, angular: float) -> Medium:
    """The simplest medium with this permittivity at one frequency: a conductor, or below ε = 1 a plasma."""
    if permittivity.real >= 1:
        return Medium(permittivity.real, -permittivity.imag * angular * VACUUM_PERMITTIVITY)
    inverse = 1 / (permittivity - 1)
    return Medium(poles=(Pole(weight=-(angular**2) / inverse.real, damping=-angular * inverse.imag / inverse.real),))


def _passive_terms(lowest: float, highest: float) -> list[Medium]:
    """A constant and a conductivity, then Drude, Debye and Lorentz terms in and around a band."""
    low, high = 2 * math.pi * lowest, 2 * math.pi * highest
    poles = [Pole(weight=low**2, damping=damping) for damping in [0.0, *(low * np.geomspace(1e-3, 1, 16))]]
    poles += [Pole(slope=rate, damping=rate) for rate in np.geomspace(low / 5, high * 5, 25)]
    if high > low:
        for center in np.geomspace(low / 2, high * 2, 36):
            widths = (0.1, 0.25, 0.6) if low / 1.4 < center < high * 1.4 else (0.0, 0.3)
            poles += [Pole(center**2, 0.0, center * width, center**2) for width in widths]
    return [Medium(1.0), Medium(0.0, low * VACUUM_PERMITTIVITY), *(Medium(0.0, poles=(pole,)) for pole in poles)]
