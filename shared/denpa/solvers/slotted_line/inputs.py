"""The inputs of a standing-wave measurement."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.formats.tables import Column
from denpa.model.base import Model, exactly_one
from denpa.model.quantities import Frequency, Length, Number, PositiveFrequency, PositiveLength
from denpa.physics.arrays import FloatArray
from denpa.physics.bench.fitting import Measured
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.guides.hollow import CrossSectionMode, guide_wavelength
from denpa.physics.guides.rectangular import rectangular_modes
from denpa.solvers.common.guide_sizes import RectangularGuide
from denpa.solvers.common.readings import Scale, TableInput, blaming, open_table, read_levels
from denpa.solvers.core import Estimate
from denpa.units import engineering

_POSITION = Column(("position", "x", "z", "distance", "probe position", "位置", "プローブ位置", "距離"), "m")
_LEAST_READINGS = 6
_MAX_HALF_WAVES_ACROSS = 40

Position = Annotated[Length, Field(ge=-1e4, le=1e4)]
Positions = Annotated[tuple[Position, ...], Field(max_length=1000)]
Spread = Annotated[Length, Field(ge=0, le=1e4)]
LineLength = Annotated[PositiveLength, Field(ge=1e-9, le=1e4)]


class Observation(Model):
    """The standing wave of one load."""

    readings: TableInput | None = None
    """Columns `position` and `level`, to which the standing wave is fitted."""
    minima: Positions = ()
    """Positions of voltage minima on the scale."""
    maxima: Positions = ()
    """Positions of voltage maxima on the scale."""
    vswr: Annotated[Number, Field(ge=1, le=1e6)] | None = None
    """As read from the meter, in place of `readings`."""
    scale: Scale | None = None
    """What the levels of `readings` are. Needed unless their header says dB or watts."""
    load_distance: Position | None = None
    """From the zero of the scale to the load. The impedance needs this or `short_minimum`."""
    short_minimum: Position | None = None
    """The position of a minimum with a short circuit in place of the load."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for first, second in (("readings", "vswr"), ("load_distance", "short_minimum")):
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise FieldError(second, f"cannot be combined with {first}")
        for name, positions in (("minima", self.minima), ("maxima", self.maxima)):
            if len(positions) > 1 and np.diff(np.sort(positions)).min() < 1e-9:
                raise FieldError(name, "lists a position twice; give each once")
        _ = self.curve
        return self

    @cached_property
    def curve(self) -> tuple[FloatArray, FloatArray] | None:
        """Positions in metres and levels in dB."""
        if self.readings is None:
            return None
        with blaming("readings"):
            return read_levels(open_table(self.readings, _LEAST_READINGS), _POSITION, self.scale, least=_LEAST_READINGS)

    @property
    def shows_reflection(self) -> bool:
        return self.readings is not None or self.vswr is not None

    @property
    def extrema(self) -> list[FloatArray]:
        """The lists that are long enough to give a spacing."""
        return [np.array(positions) for positions in (self.minima, self.maxima) if len(positions) > 1]


class NamedObservation(Observation):
    """One of several loads. If it gives neither `load_distance` nor `short_minimum`, those of the job hold."""

    name: Annotated[str, Field(max_length=60)] = ""
    """Its label in plots."""

    @model_validator(mode="after")
    def _shows_a_load(self) -> Self:
        exactly_one(self, "vswr", "readings")
        return self


class SlottedLine(Observation):
    """Standing waves read along a slotted line, or as a reflecting plate moves in free space."""

    loads: Annotated[tuple[NamedObservation, ...], Field(max_length=32)] = ()
    """Further loads on the same line, to compare on one Smith chart."""
    line: Literal["guide", "tem", "free_space"] = "guide"
    """A hollow guide; an air coaxial line; or free space, where the position is that of a moving plate."""
    guide: RectangularGuide | None = None
    """An empty rectangular guide. With `frequency`, gives the mode and the wavelength that theory expects."""
    frequency: Annotated[PositiveFrequency, Field(ge=1e3, le=1e17)] | None = None
    """Of the source."""
    frequency_uncertainty: Annotated[Frequency, Field(ge=0, le=1e17)] = 0.0
    """Its standard uncertainty."""
    guide_wavelength: LineLength | None = None
    """The wavelength on the line, if it was measured before. Otherwise it comes from these readings, or from theory."""
    guide_wavelength_uncertainty: Spread = 0.0
    """Its standard uncertainty."""
    position_uncertainty: Spread = 1e-4
    """Standard uncertainty of the position of one minimum or maximum."""
    vswr_relative_uncertainty: Annotated[Number, Field(ge=0, le=1)] = 0.02
    """Standard uncertainty of a `vswr` read from the meter, as a fraction of it."""
    scale_direction: Literal["toward_source", "toward_load"] = "toward_source"
    """Which way the numbers on the scale rise."""

    @model_validator(mode="after")
    def _has_a_wavelength(self) -> Self:
        if self.guide is not None and self.line != "guide":
            raise FieldError("guide", f"cannot be combined with line: {self.line}")
        if self.line == "free_space" and (
            self.loads or self.load_distance is not None or self.short_minimum is not None
        ):
            raise FieldError(
                "line", "free_space gives only a wavelength; leave out loads, load_distance and short_minimum"
            )
        has_spacing = any(seen.readings is not None or seen.extrema for seen in self.observations)
        if not has_spacing and not any(seen.shows_reflection for seen in self.observations):
            raise FieldError("readings", "required: readings, two or more minima or maxima, vswr, or loads")
        if self.expected_wavelength is None and not has_spacing and self.guide_wavelength is None:
            raise FieldError("guide_wavelength", "required, unless guide and frequency, readings or two minima give it")
        return self

    @property
    def observations(self) -> tuple[Observation, ...]:
        return (self, *self.loads)

    @cached_property
    def modes(self) -> list[CrossSectionMode]:
        """Those that propagate, lowest first."""
        if self.guide is None or self.frequency is None:
            return []
        half_waves = 2 * max(self.guide.sides) * self.frequency / SPEED_OF_LIGHT
        if not 1 + 1e-9 < half_waves <= _MAX_HALF_WAVES_ACROSS:
            cutoff = engineering(self.frequency / half_waves, "Hz")
            raise FieldError(
                "frequency",
                f"{engineering(self.frequency, 'Hz')} must be above the guide's cutoff, {cutoff}, and at most "
                f"{_MAX_HALF_WAVES_ACROSS} times that; check the units",
            )
        return rectangular_modes(*self.guide.sides, 2 * math.pi * self.frequency / SPEED_OF_LIGHT * (1 - 1e-10))

    def wavelength_of(self, mode: CrossSectionMode | None) -> Measured:
        """By theory; None stands for a wave with no cutoff."""
        assert self.frequency is not None
        cutoff = mode.cutoff_wavenumber * SPEED_OF_LIGHT / (2 * math.pi) if mode else 0.0
        wavelength = float(guide_wavelength(self.frequency, cutoff))
        return Measured(wavelength, wavelength**3 * self.frequency * self.frequency_uncertainty / SPEED_OF_LIGHT**2)

    @property
    def expected_wavelength(self) -> Measured | None:
        """Of the lowest mode."""
        if self.modes:
            return self.wavelength_of(self.modes[0])
        return self.wavelength_of(None) if self.frequency and self.line != "guide" else None


def estimate(params: SlottedLine) -> Estimate:
    counts = [len(seen.curve[0]) for seen in params.observations if seen.curve is not None]
    return Estimate(0.01 + sum(0.05 + 1e-7 * count * min(8 * count, 4000) for count in counts), 2e7)
