"""A permittivity or permeability as a sum of terms: its value at complex frequency, its slope and its energy."""

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from denpa.errors import FieldError, FormatError
from denpa.model.dispersion import DebyePole, DrudePole, LorentzPole
from denpa.model.materials import Material
from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.constants import VACUUM_PERMITTIVITY

Pole: TypeAlias = DrudePole | LorentzPole | DebyePole


class Oscillator(NamedTuple):
    """Adds drive / (stiffness + j f friction - f² inertia), with f in Hz. A negative drive is an inverted line."""

    drive: float
    stiffness: float
    friction: float
    inertia: float

    def denominator(self, frequency: Array) -> ComplexArray:
        return np.asarray(self.stiffness + frequency * (1j * self.friction - frequency * self.inertia))


def oscillator(pole: Pole, sign: float = 1.0) -> Oscillator:
    if isinstance(pole, DrudePole):
        return Oscillator(sign * pole.plasma_frequency**2, 0.0, pole.damping, 1.0)
    if isinstance(pole, DebyePole):
        return Oscillator(sign * pole.strength, 1.0, 2 * math.pi * pole.relaxation_time, 0.0)
    square = pole.resonance_frequency**2
    return Oscillator(sign * pole.strength * square, square, pole.damping, 1.0)


@dataclass(frozen=True)
class Response:
    """A constant, oscillators and at most one table, with exp(+jωt). Frequencies are in Hz and may be complex."""

    constant: complex
    oscillators: tuple[Oscillator, ...] = ()
    table: Material | None = None
    """Known on the real axis only, so it is read at the real part of the frequency."""

    def plus(self, constant: complex, oscillators: list[Oscillator]) -> "Response":
        return Response(self.constant + constant, (*self.oscillators, *oscillators), self.table)

    def value(self, frequency: ArrayLike) -> ComplexArray:
        """The relative permittivity or permeability."""
        hertz = np.asarray(frequency)
        total = np.full(hertz.shape, complex(self.constant))
        for term in self.oscillators:
            total += term.drive / term.denominator(hertz)
        return total if self.table is None else total + self.table.permittivity(hertz.real)

    def slope(self, frequency: FloatArray) -> ComplexArray:
        """f d/df of the value. A table's is taken across the frequencies given, and is NaN if there is only one."""
        total = np.zeros(frequency.shape, dtype=complex)
        for term in self.oscillators:
            change = frequency * (1j * term.friction - 2 * frequency * term.inertia)
            total -= term.drive * change / term.denominator(frequency) ** 2
        if self.table is not None:
            if frequency.size < 2:
                return np.asarray(total + np.nan)
            order = np.argsort(frequency)
            rising = frequency[order]
            total[order] += rising * np.gradient(self.table.permittivity(rising), rising)
        return total

    def stored(self, frequency: ArrayLike) -> FloatArray:
        """Mean energy in the field and the oscillators, over that of the same field in vacuum (RS11-02, eq. 27)."""
        hertz = np.asarray(frequency)
        total = np.full(hertz.shape, self.constant.real)
        for term in self.oscillators:
            energy = term.stiffness + term.inertia * np.abs(hertz) ** 2
            total += term.drive * energy / np.abs(term.denominator(hertz)) ** 2
        return total

    def dissipated(self, frequency: ArrayLike) -> FloatArray:
        """The heat made by the field, in Hz: f ε″ at a real frequency."""
        hertz = np.asarray(frequency)
        total = -self.constant.imag * hertz.real
        for term in self.oscillators:
            total = total + term.drive * term.friction * np.abs(hertz / term.denominator(hertz)) ** 2
        return np.asarray(total)

    def scale_loss(self, factor: float) -> "Response":
        """With every loss but a table's multiplied by `factor`."""
        terms = [
            term._replace(friction=factor * term.friction)
            if term.stiffness or term.inertia
            else term._replace(drive=factor * term.drive)  # A conductivity is nothing but loss.
            for term in self.oscillators
        ]
        return Response(complex(self.constant.real, factor * self.constant.imag), tuple(terms), self.table)

    @property
    def is_lossless(self) -> bool:
        return self.table is None and self == self.scale_loss(0)


def electric_response(material: Material) -> Response:
    """The permittivity of an isotropic material that is not `pec`."""
    if material.table is not None:
        return Response(0j, table=material)
    poles: list[Pole] = [*material.drude_poles, *material.lorentz, *material.debye]
    terms = [oscillator(pole) for pole in poles]
    terms.append(Oscillator(material.conductivity / (2 * math.pi * VACUUM_PERMITTIVITY), 0.0, 1.0, 0.0))
    if material.n is not None:
        constant = complex(material.n, -material.k) ** 2
    else:
        eps = float(np.ravel(material.eps)[0])
        constant = complex(eps, -abs(eps) * material.tan_delta - material.eps_loss)
    return Response(constant, tuple(term for term in terms if term.drive))


def magnetic_response(material: Material) -> Response:
    return Response(complex(material.permeability(1.0)))


def check_covers(material: Material, frequency: FloatArray, path: str) -> None:
    """For validators: refuse a table that does not reach these frequencies."""
    if material.table is not None:
        try:
            material.permittivity(np.array([frequency.min(), frequency.max()]))
        except (FormatError, ValueError) as error:
            raise FieldError(path, str(error)) from None
