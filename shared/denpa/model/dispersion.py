"""Terms that make ε or μ depend on frequency. With exp(+jωt), loss is a negative imaginary part."""

import math
from typing import Annotated

from pydantic import Field

from denpa.model.base import Model
from denpa.model.quantities import Frequency, NonNegativeNumber, NumberDensity, PositiveFrequency, PositiveTime, Rate
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import ELECTRON_MASS, ELEMENTARY_CHARGE, VACUUM_PERMITTIVITY
from denpa.physics.materials.response import Oscillator, Response, relaxation, resonance


class DrudePole(Model):
    """Free carriers: adds -fp² / (f² - j f γ). Frequencies are in Hz or eV, not rad/s."""

    plasma_frequency: Annotated[Frequency, Field(ge=0)]
    """fp."""
    damping: Annotated[Frequency, Field(ge=0)] = 0.0
    """γ: the collision rate divided by 2π."""

    def susceptibility(self, frequency: FloatArray) -> ComplexArray:
        return Response(0j, (self.oscillator(),)).value(frequency)

    def oscillator(self) -> Oscillator:
        return Oscillator(self.plasma_frequency**2, 0.0, self.damping, 1.0)


class LorentzPole(Model):
    """A resonance: adds Δε f0² / (f0² - f² + j f γ). Frequencies are in Hz or eV, not rad/s."""

    strength: NonNegativeNumber
    """Δε: what the pole adds to the static permittivity."""
    resonance_frequency: PositiveFrequency
    """f0."""
    damping: Annotated[Frequency, Field(ge=0)] = 0.0
    """γ: the full width of the line."""

    def susceptibility(self, frequency: FloatArray) -> ComplexArray:
        return Response(0j, (self.oscillator(),)).value(frequency)

    def oscillator(self) -> Oscillator:
        return resonance(self.strength, self.resonance_frequency, self.damping)


class DebyePole(Model):
    """A relaxation: adds Δε / (1 + j 2π f τ)."""

    strength: NonNegativeNumber
    """Δε: what the pole adds to the static permittivity."""
    relaxation_time: PositiveTime
    """τ."""

    def susceptibility(self, frequency: FloatArray) -> ComplexArray:
        return Response(0j, (self.oscillator(),)).value(frequency)

    def oscillator(self) -> Oscillator:
        return relaxation(self.strength, self.relaxation_time)


class Plasma(Model):
    """A cold electron plasma."""

    density: Annotated[NumberDensity, Field(ge=0)]
    """Electrons per cubic metre."""
    collision_rate: Annotated[Rate, Field(ge=0)] = 0.0
    """Collisions of one electron per second."""

    def as_drude(self) -> DrudePole:
        angular = ELEMENTARY_CHARGE * math.sqrt(self.density / (VACUUM_PERMITTIVITY * ELECTRON_MASS))
        return DrudePole.model_construct(
            plasma_frequency=angular / (2 * math.pi), damping=self.collision_rate / (2 * math.pi)
        )
