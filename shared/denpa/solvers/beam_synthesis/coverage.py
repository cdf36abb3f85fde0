"""The input model of a coverage."""

import math
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError, FormatError
from denpa.formats.tables import Column, read_table
from denpa.model.base import Model, exactly_one
from denpa.model.files import DataFile
from denpa.model.quantities import Decibels, Degrees
from denpa.physics.beams import coverage as shapes

MAX_THETA_DEG = 89.0
Width = Annotated[Degrees, Field(ge=0.1, le=2 * MAX_THETA_DEG)]
Angle = Annotated[Degrees, Field(ge=-MAX_THETA_DEG, le=MAX_THETA_DEG)]
_THETA = Column(("theta", "θ", "angle"), "rad", "deg")
_PHI = Column(("phi", "φ"), "rad", "deg")
_LEVEL = Column(("level", "gain", "power", "db", "dbi", "directivity"))


class CosecantSquared(Model):
    """Gain that falls as 1 / sin² of the elevation, which is measured from the z axis towards +y."""

    start_deg: Annotated[Degrees, Field(ge=0.1, le=MAX_THETA_DEG)]
    """The lowest elevation, where the gain peaks."""
    stop_deg: Annotated[Degrees, Field(ge=0.1, le=MAX_THETA_DEG)]
    """The highest elevation."""
    width_deg: Width
    """Full width in azimuth."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.stop_deg < self.start_deg + 0.1:
            raise FieldError("stop_deg", f"{self.stop_deg:g} must be at least 0.1 above start_deg, {self.start_deg:g}")
        return self


class Coverage(Model):
    """The directions to cover. Give one shape."""

    cone_deg: Width | None = None
    """Full angle of a cone of even gain."""
    ellipse_deg: tuple[Width, Width] | None = None
    """Full angles along x and y of an ellipse of even gain."""
    polygon_deg: Annotated[tuple[tuple[Angle, Angle], ...], Field(min_length=3, max_length=200)] | None = None
    """Corners of a polygon of even gain, each as [θ cos φ, θ sin φ]."""
    cosecant_squared: CosecantSquared | None = None
    """A fan that gives equal power at equal height."""
    pattern: DataFile | None = None
    """A table of theta, phi and level in dB over a full grid. Without phi, the pattern is round."""
    floor_db: Annotated[Decibels, Field(ge=-60, le=-0.1)] = -20.0
    """A `pattern` covers the directions where it is above this level, relative to its peak."""
    theta_deg: Angle = 0.0
    """Tilt of the whole shape from the z axis."""
    phi_deg: Annotated[Degrees, Field(ge=-360, le=360)] = 0.0
    """Azimuth of that tilt, from x towards y."""

    @model_validator(mode="after")
    def _is_a_region_in_front(self) -> Self:
        key = exactly_one(self, "cone_deg", "ellipse_deg", "polygon_deg", "cosecant_squared", "pattern")
        region = self.region
        if (
            len(region.outline)
            and (reach := math.degrees(math.acos(region.outline[:, 2].min()))) > MAX_THETA_DEG + 1e-6
        ):
            raise FieldError(
                key, f"reaches {reach:.1f}° from the z axis; an aperture covers at most {MAX_THETA_DEG:g}°"
            )
        if len(region.outline) == 0 or not all(
            (region.target(*(np.linspace(*ends, count) for ends in region.bounds)) > 0).sum() > 3 for count in (21, 48)
        ):
            raise FieldError(key, "encloses no area, or too thin a sliver to sample; widen it")
        return self

    @cached_property
    def region(self) -> shapes.Coverage:
        return shapes.Coverage(self._shape(), math.radians(self.theta_deg), math.radians(self.phi_deg))

    def _shape(self) -> shapes.Shape:
        if self.pattern is not None:
            try:
                return _read_pattern(self.pattern, self.floor_db)
            except FormatError as error:
                raise FieldError("pattern", str(error)) from None
        if (fan := self.cosecant_squared) is not None:
            return shapes.cosecant_squared(*np.radians([fan.start_deg, fan.stop_deg, fan.width_deg]))
        if self.polygon_deg is not None:
            return shapes.polygon(np.radians(self.polygon_deg))
        return shapes.ellipse(*np.radians(self.ellipse_deg or [self.cone_deg or 0.0] * 2))


def _read_pattern(file: DataFile, floor_db: float) -> shapes.Shape:
    table = read_table(file.content, file.name, file.choice)
    if table.has(_PHI) or (not table.headers and len(table.numeric_columns) == 3):
        theta, phi, level = table.read(_THETA, _PHI, _LEVEL)
    else:
        theta, level = table.read(_THETA, _LEVEL)
        phi = np.zeros_like(theta)
    named = table.find(*_LEVEL.names)
    if (unit := table.unit(table.numeric_columns[-1] if named is None else named)) not in (None, "dB", "dBi"):
        raise FormatError(f"{file.name}: the level is in {unit}; it must be in dB")
    if theta.min() < 0 or theta.max() > np.pi + 1e-9:
        raise FormatError(f"{file.name}: theta must lie from 0° to 180°; give the other side of a cut as phi + 180°")
    (thetas, rows), (phis, columns) = (np.unique(angles, return_inverse=True) for angles in (theta, phi))
    cells = rows * len(phis) + columns
    if len(thetas) < 2 or not len(cells) == len(np.unique(cells)) == len(thetas) * len(phis):
        raise FormatError(
            f"{file.name} has {len(cells)} rows for {len(thetas)} values of theta and {len(phis)} of phi; it needs two "
            "or more of theta, and one row for each pair"
        )
    if np.ptp(phis) > 2 * np.pi + 1e-9:
        raise FormatError(f"{file.name}: phi spans {np.degrees(np.ptp(phis)):g}°; the most is 360°")
    return shapes.tabulated(thetas, phis, level[cells.argsort()].reshape(len(thetas), -1), floor_db)
