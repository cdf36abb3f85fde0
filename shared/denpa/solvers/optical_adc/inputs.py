"""What an `optical_adc` job is made of."""

import math
from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.axes import Axis
from denpa.model.base import Model
from denpa.model.quantities import (
    Integer,
    Number,
    PositiveFrequency,
    PositiveLength,
    PositiveTime,
    Seed,
    Time,
    Unit,
)
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.loop_mirror.switching import Grid, Loop, PulsePair, choose_grid, switching_efficiency
from denpa.units import engineering

_MAX_POINTS = 2**15
_MAX_LOW_POWER_WORK = 2e6


class Fiber(Model):
    """The nonlinear fibre of each loop."""

    length: PositiveLength
    """Once round the loop."""
    nonlinearity: Annotated[float, Field(gt=0), Unit("1/(W m)")]
    """γ, such as `12 /(W km)`."""
    attenuation_db_per_km: Annotated[float, Field(ge=0), Unit("dB/km")] = 0.0
    """Per kilometre, as data sheets of fibres give it."""
    walk_off: Annotated[float, Unit("s/m")] = 0.0
    """How much the control lags the probe, such as `2 ps/km`."""
    dispersion: Annotated[float, Unit("s/m^2")] = 0.0
    """D at both wavelengths, such as `0.5 ps/(nm km)`."""


class Pulses(Model):
    """The control pulse, whose peak power is the sample, and the Gaussian probe that it switches."""

    control_width: PositiveTime
    """Full width at half power."""
    probe_width: PositiveTime
    """Full width at half power."""
    control_order: Annotated[Integer, Field(ge=1, le=8)] = 1
    """1 is a Gaussian; higher orders have flatter tops."""


class OpticalAdc(Model):
    """An analogue-to-digital converter with one nonlinear loop mirror for each bit of a Gray code."""

    bits: Annotated[Integer, Field(ge=1, le=10)] = 5
    """How many mirrors."""
    fiber: Fiber
    """The same in every mirror; the control power doubles from each bit to the next."""
    pulses: Pulses | None = None
    """Leave out for ideal mirrors, in which the whole probe sees the control's peak."""
    wavelength: PositiveLength = 1.55e-6
    """Of the probe."""
    coupler_ratio: Annotated[Number, Field(gt=0, lt=1)] = 0.5
    """The share of the probe's power that runs with the control."""
    threshold: Annotated[Number, Field(gt=0, lt=1)] = 0.5
    """The transmission above which a bit is 1."""
    compensate_mean_power: bool = True
    """Whether a bias cancels the phase that the control's mean power gives the counter-running probe."""
    level: Annotated[tuple[Annotated[Number, Field(ge=0, le=1)], ...], Axis("")] | None = None
    """Inputs from 0 to 1 at which to give transmissions and codes. By default a fine ramp."""
    sample_rate: PositiveFrequency = 10e9
    """Pulses per second."""
    signal_frequency: PositiveFrequency | None = None
    """Of the full-scale test sine, moved to a whole number of cycles. By default 0.45 of the sample rate."""
    jitter: Annotated[Time, Field(ge=0)] = 0.0
    """Rms error of the sampling instants."""
    intensity_noise: Annotated[Number, Field(ge=0, le=0.2)] = 0.0
    """Rms noise of the control's power, as a fraction of it."""
    detector_noise: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """Rms noise of each detector, as a fraction of the fully transmitted probe."""
    samples: Annotated[Integer, Field(ge=256, le=2**20)] = 2**15
    """Length of the test record."""
    seed: Seed = 0
    """For the noise."""

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        if self.pulses is None:
            if self.fiber.walk_off or self.fiber.dispersion or not self.compensate_mean_power:
                raise FieldError("pulses", "required to model walk-off, dispersion or the control's mean power")
        elif max(self.pulses.control_width, self.pulses.probe_width) * self.sample_rate > 0.5:
            limit = engineering(0.5 / self.sample_rate, "s")
            raise FieldError("pulses", f"must be no wider than half the time between samples, {limit}")
        if not 1 / self.samples <= self.tone / self.sample_rate <= 1000:
            raise FieldError("signal_frequency", "must lie between one cycle per record and 1000 times the sample rate")
        return self

    @property
    def tone(self) -> float:
        return self.signal_frequency or 0.45 * self.sample_rate

    @property
    def loop(self) -> Loop:
        fiber = self.fiber
        beta2 = -fiber.dispersion * self.wavelength**2 / (2 * math.pi * SPEED_OF_LIGHT)
        attenuation = fiber.attenuation_db_per_km * math.log(10) / 1e4
        return Loop(fiber.length, fiber.nonlinearity, attenuation, fiber.walk_off, beta2)

    @property
    def pulse_pair(self) -> PulsePair | None:
        if self.pulses is None:
            return None
        return PulsePair(self.pulses.control_width, self.pulses.probe_width, self.pulses.control_order)

    @cached_property
    def pi_power(self) -> float:
        """The control's peak power for a phase of π."""
        ideal = math.pi / self.loop.phase_per_watt
        if self.pulse_pair is None:
            return ideal
        grid = self.grid(self.pulse_pair, 0.0)
        if grid.points * grid.steps > _MAX_LOW_POWER_WORK:
            raise FieldError("fiber", "its walk-off or dispersion is far too large for these pulses; check the units")
        return ideal / switching_efficiency(self.loop, self.pulse_pair)

    @property
    def largest_phase_over_pi(self) -> float:
        """At the last mirror, with room for noise."""
        return float(2 ** (self.bits - 1) * (1 + 5 * self.intensity_noise))

    def grid(self, pulses: PulsePair, power: float) -> Grid:
        grid = choose_grid(self.loop, pulses, power)
        if grid.points > _MAX_POINTS:
            raise FieldError(
                "pulses",
                f"need {grid.points} time samples in this fibre, and the limit is {_MAX_POINTS}; use fewer bits, "
                "wider pulses, or less walk-off and dispersion",
            )
        return grid
