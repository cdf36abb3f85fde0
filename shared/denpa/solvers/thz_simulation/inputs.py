"""The inputs of `thz_simulation`."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.materials import Dielectric
from denpa.model.quantities import (
    Decibels,
    Degrees,
    Integer,
    NonNegativeNumber,
    PositiveFrequency,
    PositiveLength,
    Seed,
    Time,
)
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.terahertz.slab import Slab
from denpa.units import engineering

MAX_MODES = 16_384


class Laser(Model):
    """Evenly spaced modes with a mean intensity of 1. Only their differences in frequency matter."""

    modes: Annotated[Integer, Field(ge=2, le=MAX_MODES)]
    """How many."""
    spacing: PositiveFrequency
    """Between neighbours. The pulses repeat at this rate, so it sets the record's length and the resolution."""
    bandwidth: PositiveFrequency | None = None
    """Full width at half power of a Gaussian envelope over the modes. By default they are equal."""
    amplitudes: Annotated[tuple[NonNegativeNumber, ...], Field(max_length=MAX_MODES)] | None = None
    """One for each mode, in place of `bandwidth`."""
    phases_deg: Annotated[tuple[Degrees, ...], Field(max_length=MAX_MODES)] | None = None
    """One for each mode. By default they are locked at zero."""

    @model_validator(mode="after")
    def _has_a_beat(self) -> Self:
        for name in ("amplitudes", "phases_deg"):
            if (values := getattr(self, name)) is not None and len(values) != self.modes:
                raise FieldError(name, f"has {len(values)} values; give one for each of the {self.modes} modes")
        if self.amplitudes is not None and self.bandwidth is not None:
            raise FieldError("amplitudes", "cannot be combined with bandwidth")
        if np.sort(np.abs(self.field))[-2] <= 1e-6 * np.abs(self.field).max():
            raise FieldError("bandwidth" if self.bandwidth else "amplitudes", "must leave at least two modes to beat")
        return self

    @property
    def field(self) -> ComplexArray:
        offset = (np.arange(self.modes) - (self.modes - 1) / 2) * self.spacing
        size = (
            np.array(self.amplitudes) if self.amplitudes else np.exp2(-2 * (offset / (self.bandwidth or np.inf)) ** 2)
        )
        return np.asarray(size * np.exp(1j * np.radians(self.phases_deg or 0)))


class Sample(Model):
    """A flat slab across the beam, with all its echoes."""

    thickness: PositiveLength
    """Along the beam."""
    material: Dielectric
    """Not magnetic."""


class ThzSimulation(Model):
    """The carriers, the radiated field and the recorded correlation of a photoconductive spectrometer."""

    laser: Laser
    """What lights both antennas."""
    carrier_lifetime: Annotated[Time, Field(ge=0)] = 0.0
    """In both antennas. At zero the carriers follow the light."""
    sample: Sample | None = None
    """Leave out for the reference alone."""
    snr_db: Annotated[Decibels, Field(ge=0, le=200)] | None = None
    """The reference trace's peak over the rms of white noise added to both traces. By default there is none."""
    seed: Seed = 0
    """For the noise."""

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        if self.carrier_lifetime * self.laser.spacing > 1e3:
            raise FieldError(
                "carrier_lifetime", f"must be under 1000 periods, {engineering(1e3 / self.laser.spacing, 's')}"
            )
        if self.sample is not None:
            if self.sample.material.is_magnetic:
                raise FieldError("sample.material", "must not be magnetic")
            with np.errstate(all="ignore"):
                if not np.isfinite(self.log_transmission).all():
                    raise FieldError("sample.material", "has a zero or a pole on a harmonic; give it some loss")
        return self

    @property
    def frequencies(self) -> FloatArray:
        return self.laser.spacing * np.arange(1.0, self.laser.modes)

    @property
    def points(self) -> int:
        """Per period. The upper half of the spectrum is left empty, for noise to be seen in."""
        return max(1 << math.ceil(math.log2(4 * self.laser.modes)), 256)

    @property
    def index(self) -> ComplexArray:
        assert self.sample is not None
        root = np.sqrt(self.sample.material.permittivity(self.frequencies))
        return np.asarray(root.real - 1j * np.abs(root.imag))

    @property
    def log_transmission(self) -> ComplexArray:
        assert self.sample is not None
        return Slab(self.sample.thickness).log_transmission(self.index, self.frequencies)[0]
