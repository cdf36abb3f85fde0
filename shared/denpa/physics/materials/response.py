"""A permittivity or permeability as a sum of terms: its value at complex frequency, its slope and its energy."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.constants import VACUUM_PERMITTIVITY

NEGLIGIBLE_LOSS_TANGENT = 1e-3


class Oscillator(NamedTuple):
    """Adds drive / (stiffness + j f friction - f² inertia), with f in Hz. A negative drive is an inverted line."""

    drive: float
    stiffness: float
    friction: float
    inertia: float

    def denominator(self, frequency: Array) -> ComplexArray:
        return np.asarray(self.stiffness + frequency * (1j * self.friction - frequency * self.inertia))


def conduction(conductivity: float) -> Oscillator:
    """The term σ / (jωε0), for σ in S/m."""
    return Oscillator(conductivity / (2 * math.pi * VACUUM_PERMITTIVITY), 0.0, 1.0, 0.0)


def resonance(strength: float, frequency: float, damping: float = 0.0) -> Oscillator:
    """The Lorentz term Δε f0² / (f0² - f² + j f γ), with f0 and γ in Hz."""
    return Oscillator(strength * frequency**2, frequency**2, damping, 1.0)


def relaxation(strength: float, time: float) -> Oscillator:
    """The Debye term Δε / (1 + jωτ), with τ in seconds."""
    return Oscillator(strength, 1.0, 2 * math.pi * time, 0.0)


class Curve(Protocol):
    """A term that is known at real frequencies only, such as a measured one."""

    def value(self, frequency: FloatArray) -> ComplexArray: ...

    def slope(self, frequency: FloatArray) -> ComplexArray:
        """f d/df of the value."""


@dataclass(frozen=True)
class Response:
    """A constant, oscillators and at most one curve, with exp(+jωt). Frequencies are in Hz and may be complex."""

    constant: complex
    oscillators: tuple[Oscillator, ...] = ()
    curve: Curve | None = None
    """Continued from the real axis along its slope, which holds to first order in 1 / Q."""
    curve_loss: float = 1.0
    """A factor on the curve's imaginary part."""

    def plus(self, constant: complex, oscillators: list[Oscillator]) -> "Response":
        return replace(self, constant=self.constant + constant, oscillators=(*self.oscillators, *oscillators))

    @property
    def is_constant(self) -> bool:
        return self.curve is None and not self.oscillators

    def value(self, frequency: ArrayLike) -> ComplexArray:
        """The relative permittivity or permeability, in the shape of `frequency`."""
        hertz = np.asarray(frequency)
        total = np.full(hertz.shape, complex(self.constant))
        for term in self.oscillators:
            total += term.drive / term.denominator(hertz)
        if self.curve is not None:
            total += self._curve_value(self.curve, hertz)
        return total

    def _curve_value(self, curve: Curve, frequency: Array) -> ComplexArray:
        value = self._on_axis(curve.value, frequency)
        if np.iscomplexobj(frequency):
            return np.asarray(value + 1j * frequency.imag / _real(frequency) * self._on_axis(curve.slope, frequency))
        return value

    def _on_axis(self, read: Callable[[FloatArray], ComplexArray], frequency: Array) -> ComplexArray:
        found = read(_real(frequency))
        return found if self.curve_loss == 1 else np.asarray(found.real + 1j * self.curve_loss * found.imag)

    def _curve_energy(self, curve: Curve, frequency: Array) -> FloatArray:
        """Brillouin's d(f ε')/df."""
        return np.asarray((curve.value(_real(frequency)) + curve.slope(_real(frequency))).real)

    def slope(self, frequency: FloatArray) -> ComplexArray:
        """f d/df of the value."""
        total = np.zeros(frequency.shape, dtype=complex)
        for term in self.oscillators:
            change = frequency * (1j * term.friction - 2 * frequency * term.inertia)
            total -= term.drive * change / term.denominator(frequency) ** 2
        if self.curve is not None:
            total += self._on_axis(self.curve.slope, frequency)
        return total

    def stored(self, frequency: ArrayLike) -> FloatArray:
        """Mean energy in field and oscillators, over that of the same field in vacuum (Tamayama 2011, eq. 27)."""
        hertz = np.asarray(frequency)
        total = np.full(hertz.shape, self.constant.real)
        for term in self.oscillators:
            energy = term.stiffness + term.inertia * np.abs(hertz) ** 2
            total += term.drive * energy / np.abs(term.denominator(hertz)) ** 2
        return total if self.curve is None else total + self._curve_energy(self.curve, hertz)

    def dissipated(self, frequency: ArrayLike) -> FloatArray:
        """The heat made by the field, in Hz: f ε″ at a real frequency."""
        hertz = np.asarray(frequency)
        total = -self.constant.imag * hertz.real
        for term in self.oscillators:
            total = total + term.drive * term.friction * np.abs(hertz / term.denominator(hertz)) ** 2
        if self.curve is not None:  # What Poynting's theorem leaves of Im(f ε) after the stored energy.
            stored = self._curve_energy(self.curve, hertz)
            total = total + hertz.imag * stored - (hertz * self._curve_value(self.curve, hertz)).imag
        return np.asarray(total)

    def scale_loss(self, factor: float) -> "Response":
        """With every loss multiplied by `factor`."""
        terms = [
            term._replace(friction=factor * term.friction)
            if term.stiffness or term.inertia
            else term._replace(drive=factor * term.drive)  # A conductivity is nothing but loss.
            for term in self.oscillators
        ]
        constant = complex(self.constant.real, factor * self.constant.imag)
        return Response(constant, tuple(terms), self.curve, factor * self.curve_loss if self.curve else 1.0)

    @property
    def is_lossless(self) -> bool:
        return self.curve is None and self == self.scale_loss(0)


def _real(frequency: Array) -> FloatArray:
    """Positive, wherever a root finder strays."""
    return np.asarray(np.maximum(np.abs(frequency.real), 1e-300), dtype=float)


def is_nearly_lossless(value: ComplexArray) -> bool:
    """Whether ε or μ is positive, with a loss so small that a wave can be taken to arrive through it from afar."""
    return bool(((value.real > 0) & (np.abs(value.imag) <= NEGLIGIBLE_LOSS_TANGENT * value.real)).all())
