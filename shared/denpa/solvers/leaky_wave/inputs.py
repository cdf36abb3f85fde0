"""The inputs of a `leaky_wave` job, and its cost."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.axes import Axis, Spectral
from denpa.model.base import Model, exactly_one
from denpa.model.quantities import Decibels, Degrees, Length, Number, PositiveFrequency, PositiveLength
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.guides.modes import DB_PER_NEPER
from denpa.physics.leaky_wave.spiral import LeakyLine, Spiral
from denpa.solvers.common.band_center import center_index
from denpa.solvers.core import Estimate
from denpa.units import engineering

MAX_LENGTH = 200
MAX_REACH = 2000
"""Both in wavelengths."""
MAX_MAP_POINTS = 1_100_000
MAX_VALUES = 5_000_000
MAX_DECAY_DB = 100
_OPENINGS_DEG = (1, 270)

Coordinates = Annotated[tuple[Length, ...], Axis("m", 2001)]


class FieldMap(Model):
    """A plane parallel to the spiral's. The pole is the origin, and the line crosses the +y axis."""

    x: Coordinates
    """Positions across the axis."""
    y: Coordinates
    """Positions along the axis."""
    z: Length = 0.0
    """Height above the spiral's plane."""

    @model_validator(mode="after")
    def _is_bounded(self) -> Self:
        if (points := len(self.x) * len(self.y)) > MAX_MAP_POINTS:
            raise FieldError("y", f"makes a map of {points} points; the limit is {MAX_MAP_POINTS}")
        return self


class LeakyWave(Spectral):
    """A leaky line bent along an equiangular spiral, so that its rays meet at the pole or seem to come from it."""

    form: Literal["focusing", "diverging"]
    """Whether the slot faces the pole or faces away from it."""
    leak_angle_deg: Annotated[Degrees, Field(ge=5, le=175)]
    """Between the line and the rays that leave it, arccos(β/k), at the design frequency."""
    opening_deg: Annotated[Degrees, Field(ge=_OPENINGS_DEG[0], le=_OPENINGS_DEG[1])] | None = None
    """The angle between the line's ends, seen from the pole. Give this or `beamwidth_deg`."""
    beamwidth_deg: Annotated[Degrees, Field(ge=2, le=220)] | None = None
    """The wanted half-power width of the far field. The opening is then chosen to give it."""
    length: PositiveLength | None = None
    """Along the line. Give this or `focal_distance`."""
    focal_distance: PositiveLength | None = None
    """From the pole to the line, along the axis."""
    decay_db: Annotated[Decibels, Field(ge=0, le=MAX_DECAY_DB)] | None = None
    """How far the wave falls from one end to the other. Give this or `leakage_db_per_m`."""
    leakage_db_per_m: Annotated[Number, Field(ge=0)] | None = None
    """How fast the wave falls along the line."""
    shadowed: bool = True
    """Whether the guide blocks radiation through its own back. False lets every element radiate all round."""
    design_frequency: PositiveFrequency | None = None
    """Where `leak_angle_deg` holds. The given frequency nearest the middle of the band unless stated."""
    line_eps: Annotated[Number, Field(ge=1, le=1e4)] = 1.0
    """The line's filling, which sets how the leak angle changes over a band: β² = εk² - kc²."""
    map: FieldMap | None = None
    """Where to compute the near field. Round the line and its pole unless given."""
    observation_distance: PositiveLength | None = None
    """From the pole to the arc on which the phase centre is fitted. The far field unless given."""

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        exactly_one(self, "opening_deg", "beamwidth_deg")
        size = exactly_one(self, "length", "focal_distance")
        exactly_one(self, "decay_db", "leakage_db_per_m")
        self._check_band()
        wavelengths = np.append(self.wavelengths, self.design_wavelength)
        shortest, widest = (self.spiral(opening) for opening in self.opening_range)
        length, reach = widest.length / wavelengths.min(), max(shortest.reach, widest.reach) / wavelengths.min()
        if not 0.5 <= widest.length / wavelengths.max() <= length <= MAX_LENGTH:
            raise FieldError(size, f"makes the line {length:.4g} wavelengths long; the range is 0.5 to {MAX_LENGTH}")
        if reach > MAX_REACH:
            raise FieldError(
                size, f"puts the pole {reach:.4g} wavelengths away; the limit is {MAX_REACH}. Open it wider"
            )
        if (turns := widest.reach / widest.least_distance) > 1000:
            raise FieldError(
                "leak_angle_deg",
                f"winds one end {turns:.3g} times nearer the pole than the other; the limit is 1000. Take an angle "
                "nearer 90° or a smaller opening",
            )
        if (decay := self.decay(widest) * DB_PER_NEPER) > MAX_DECAY_DB * (1 + 1e-9):
            raise FieldError("leakage_db_per_m", f"gives {decay:.4g} dB over the line; the limit is {MAX_DECAY_DB}")
        self._check_observers(max(shortest.reach, widest.reach))
        if (values := self.azimuths_deg(widest).size * self.frequencies.size) > MAX_VALUES:
            raise FieldError("frequency", f"gives {values} far-field values; the limit is {MAX_VALUES}. Take fewer")
        return self

    def _check_band(self) -> None:
        off_design = not np.allclose(self.wavelengths, self.design_wavelength, rtol=1e-9, atol=0)
        if off_design and self.leak_angle_deg >= 90:
            raise FieldError("leak_angle_deg", "must be under 90° for a band: from there up, the dispersion is unknown")
        squared = self._index_squared()
        if off_design and (wrong := (squared <= 0) | (squared > math.cos(math.radians(5)) ** 2 + 1e-12)).any():
            fault = "is cut off" if squared[wrong][0] <= 0 else "is too slow to leak at 5° or more"
            at = engineering(self.frequencies[wrong][0], "Hz")
            raise FieldError(
                "frequency" if self.frequency else "wavelength", f"the line {fault} at {at}; narrow the band"
            )

    def _check_observers(self, reach: float) -> None:
        least, most = reach + self.wavelengths.max(), 1e7 * self.wavelengths.min()
        if self.observation_distance and not least <= self.observation_distance <= most:
            limits = f"{engineering(least, 'm')}, which clears the line by a wavelength, to {engineering(most, 'm')}"
            raise FieldError("observation_distance", f"must be from {limits}")
        if self.map and (farthest := np.abs([*self.map.x, *self.map.y, self.map.z]).max()) > most:
            raise FieldError("map", f"reaches {engineering(farthest, 'm')}; the limit is {engineering(most, 'm')}")

    @property
    def center(self) -> int:
        return center_index(self.frequencies)

    @property
    def design_wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.design_frequency if self.design_frequency else float(self.wavelengths[self.center])

    @property
    def opening_range(self) -> tuple[float, float]:
        """In radians: the given opening twice, or the range in which to look for the wanted beamwidth."""
        width = self.beamwidth_deg or 0
        low, high = max(0.5 * width, _OPENINGS_DEG[0]), min(1.4 * width + 25, _OPENINGS_DEG[1])
        return math.radians(self.opening_deg or low), math.radians(self.opening_deg or high)

    def spiral(self, opening: float) -> Spiral:
        """In metres."""
        unit = Spiral(self.form == "focusing", math.radians(self.leak_angle_deg), opening, 1.0)
        return unit.scaled(self.focal_distance or (self.length or 0) / unit.length)

    def decay(self, spiral: Spiral) -> float:
        """In nepers over the whole line."""
        return (self.decay_db or (self.leakage_db_per_m or 0) * spiral.length) / DB_PER_NEPER

    def line(self, spiral: Spiral, wavelength: float) -> LeakyLine:
        """The line along `spiral`, at one wavelength."""
        at_design = math.isclose(wavelength, self.design_wavelength)
        angle = spiral.leak_angle if at_design else math.acos(math.sqrt(self._index_squared(wavelength).item()))
        return LeakyLine(spiral.scaled(1 / wavelength), angle, self.decay(spiral), self.shadowed)

    def azimuths_deg(self, spiral: Spiral) -> FloatArray:
        per_degree = 2 * math.ceil(spiral.length / self.wavelengths.min() / 12)
        return np.arange(360 * per_degree + 1, dtype=float) / float(per_degree)

    def _index_squared(self, wavelength: float | None = None) -> FloatArray:
        ratio = (self.wavelengths if wavelength is None else np.array([wavelength])) / self.design_wavelength
        at_design = math.cos(math.radians(self.leak_angle_deg)) ** 2
        return np.asarray(self.line_eps - (self.line_eps - at_design) * ratio**2)


def estimate(params: LeakyWave) -> Estimate:
    spiral = params.spiral(params.opening_range[1])
    line = params.line(spiral, float(params.wavelengths.min()))
    points = len(params.map.x) * len(params.map.y) if params.map else 500 * 500
    angles = params.azimuths_deg(spiral).size
    in_beam = 300 + 12 * spiral.opening * line.spiral.length
    far = params.frequencies.size * (angles + 4 * in_beam) + 40 * in_beam * bool(params.beamwidth_deg)
    seconds = line.element_count * (2.5e-9 * points + 4e-8 * far) + 1.5e-7 * points + 5e-3 * params.frequencies.size
    memory = 400 * points + 50 * angles * params.frequencies.size + 4e4 * line.element_count
    return Estimate(seconds, memory, 8, f"{line.element_count} elements, {points} map points")
