"""The inputs of an `antenna` job, and its cost."""

import math
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.axes import DegreesAxis, Spectral
from denpa.model.base import Model
from denpa.model.quantities import PositiveLength
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.solvers.common.guide_sizes import RectangularGuide
from denpa.solvers.core import Estimate
from denpa.units import engineering

MAX_WAVELENGTHS = 400
MAX_VALUES = 5_000_000
"""Of angles times frequencies."""

Taper = Literal["uniform", "cosine", "cosine_squared"]


class HertzianDipole(Model):
    """A uniform current on a wire much shorter than the wavelength."""

    type: Literal["hertzian_dipole"]
    """The kind of antenna."""
    length: PositiveLength
    """From end to end."""


class Dipole(Model):
    """A thin, centre-fed wire with a sinusoidal current."""

    type: Literal["dipole"]
    """The kind of antenna."""
    length: PositiveLength
    """From end to end."""
    radius: PositiveLength | None = None
    """Of the wire. Give it to get the input reactance."""

    @model_validator(mode="after")
    def _is_a_wire(self) -> Self:
        if self.radius and self.radius > self.length / 10:
            limit = engineering(self.length / 10, "m")
            raise FieldError(
                "radius", f"is {engineering(self.radius, 'm')}; a thin wire of this length has under {limit}"
            )
        return self


class Mouth(Model):
    """Base of rectangular openings whose electric field lies along the height."""

    width: PositiveLength
    """In the H plane."""
    height: PositiveLength
    """In the E plane."""
    obliquity: Literal["none", "huygens", "ground_plane"] = "none"
    """How each point radiates: alike all round; as E and H in free space; or as E in a screen."""


class Aperture(Mouth):
    """A rectangular aperture whose field is in phase."""

    type: Literal["aperture"]
    """The kind of antenna."""
    width_taper: Taper = "uniform"
    """The field across the width."""
    height_taper: Taper = "uniform"
    """The field across the height."""


class OpenGuide(RectangularGuide):
    """The open end of a rectangular guide."""

    type: Literal["open_guide"]
    """The kind of antenna."""
    flange: bool = False
    """Whether the end sits in a large metal plane."""


class Horn(Mouth):
    """A pyramidal or sectoral horn. Without `length` or an apex distance, its mouth is in phase."""

    type: Literal["horn"]
    """The kind of antenna."""
    feed: RectangularGuide | None = None
    """The guide at the throat, such as `{standard: WR-90}`."""
    length: PositiveLength | None = None
    """Of the flare, along the axis from `feed` to the mouth."""
    h_plane_apex_distance: PositiveLength | None = None
    """From the mouth back to where the side walls would meet, in place of `length`."""
    e_plane_apex_distance: PositiveLength | None = None
    """The same for the top and bottom walls."""

    @model_validator(mode="after")
    def _has_one_flare(self) -> Self:
        if self.length and not self.feed:
            raise FieldError("feed", "required with length, such as {standard: WR-90}")
        if self.length and (self.h_plane_apex_distance or self.e_plane_apex_distance):
            raise FieldError("length", "cannot be combined with an apex distance, which follows from it")
        for name, throat in zip(("width", "height"), self.feed.sides if self.feed else (0, 0), strict=True):
            if (mouth := getattr(self, name)) < throat * (1 - 1e-9):
                raise FieldError(name, f"is {engineering(mouth, 'm')}, less than the feed's {engineering(throat, 'm')}")
        for side, apex in zip((self.width, self.height), self.apex_distances, strict=True):
            if side > 2 * apex:
                flare = f"flares at {math.degrees(math.atan(side / (2 * apex))):.3g}° to the axis"
                raise FieldError(
                    "length" if self.length else "", f"the horn {flare}; the limit is 45°, so make it longer"
                )
        return self

    @property
    def apex_distances(self) -> tuple[float, float]:
        """In the H and E planes; infinite where the walls are parallel."""
        if not (self.length and self.feed):
            return self.h_plane_apex_distance or math.inf, self.e_plane_apex_distance or math.inf
        h_plane, e_plane = (
            self.length * mouth / (mouth - throat) if mouth > throat else math.inf
            for mouth, throat in zip((self.width, self.height), self.feed.sides, strict=True)
        )
        return h_plane, e_plane


AnyAntenna: TypeAlias = HertzianDipole | Dipole | Aperture | OpenGuide | Horn


class Antenna(Spectral):
    """Pattern, beamwidth, side lobes and directivity of a dipole, an aperture, an open guide or a horn."""

    antenna: Annotated[AnyAntenna, Field(discriminator="type")]
    """The antenna."""
    theta_deg: DegreesAxis | None = None
    """Where the cuts are reported, from broadside; all round unless given. The beam's figures do not depend on it."""

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        longest = max(self.sides) / self.wavelengths
        if (wrong := longest[(longest < 1e-9) | (longest > MAX_WAVELENGTHS)]).size:
            limits = f"the range is 1e-9 to {MAX_WAVELENGTHS}"
            raise FieldError("antenna", f"is {wrong[0]:.4g} wavelengths across; {limits}. Check the units")
        if (values := self.angles_deg.size * self.frequencies.size) > MAX_VALUES:
            raise FieldError("theta_deg", f"gives {values} angles × frequencies; the limit is {MAX_VALUES}. Take fewer")
        if self.guide_width and self.wavelengths.max() >= 2 * self.guide_width:
            cutoff, lowest = (
                engineering(f, "Hz") for f in (SPEED_OF_LIGHT / 2 / self.guide_width, self.frequencies.min())
            )
            raise FieldError("antenna", f"is cut off below {cutoff}, and the band starts at {lowest}")
        return self

    @property
    def sides(self) -> tuple[float, float]:
        """The extent in the H and E planes."""
        if isinstance(self.antenna, Mouth):
            return self.antenna.width, self.antenna.height
        return self.antenna.sides if isinstance(self.antenna, OpenGuide) else (0.0, self.antenna.length)

    @property
    def extent(self) -> float:
        return math.hypot(*self.sides)

    @property
    def electrical_size(self) -> float:
        return float(max(self.sides) / self.wavelengths.min())

    @property
    def guide_width(self) -> float | None:
        """The narrowest known width that TE10 has to pass."""
        if isinstance(self.antenna, Horn) and self.antenna.feed:
            return self.antenna.feed.sides[0]
        return self.sides[0] if isinstance(self.antenna, Horn | OpenGuide) else None

    @property
    def angles_deg(self) -> FloatArray:
        if self.theta_deg:
            return np.array(self.theta_deg)
        per_degree = 2 * math.ceil(self.electrical_size / 10)
        return np.arange(-180 * per_degree, 180 * per_degree + 1) / per_degree


def estimate(params: Antenna) -> Estimate:
    size = params.electrical_size
    directions = (24 + 5 * size) * (24 + 3.5 * params.sides[1] / params.wavelengths.min()) * bool(params.sides[0])
    each = 3e-3 + 5e-7 * (directions + 300 * size + params.angles_deg.size)
    values = params.angles_deg.size * params.frequencies.size
    return Estimate(each * params.frequencies.size, 60 * values + 300 * directions, detail=f"{size:.3g} wavelengths")
