"""Objects made from flat shapes: drawn out along an axis, revolved about one, or bent round a cylinder."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from denpa.errors import FieldError
from denpa.model.base import exactly_one
from denpa.model.quantities import Degrees, Length, PositiveLength
from denpa.model.shapes.flat import FlatShape, check_outline, outline_warnings, region_of
from denpa.model.shapes.objects import Filled
from denpa.model.shapes.placing import AxisName, Extent, Point, axis_number, in_space, listed
from denpa.physics.geometry import regions, swept
from denpa.physics.geometry.base import Solid
from denpa.physics.geometry.regions import ROUNDING, Region

MAX_WRAPS = 100

Outline = Annotated[tuple[FlatShape, ...], Field(min_length=1, max_length=2000), BeforeValidator(listed)]


def swept_angles(start_deg: float, stop_deg: float | None) -> tuple[float, float]:
    """For validators too: the ends in radians of a sweep, which is a full turn if it has no stop."""
    stop_deg = start_deg + 360 if stop_deg is None else stop_deg
    if not 0 < stop_deg - start_deg <= 360 * (1 + ROUNDING):
        raise FieldError("stop_deg", f"must be above start_deg ({start_deg:g}), by at most 360")
    return math.radians(start_deg % 360), math.radians(start_deg % 360 + stop_deg - start_deg)


class _DrawnOut(Filled):
    axis: AxisName = "z"
    """The direction in which it is drawn out."""
    base: Length = 0.0
    """Where it starts along that axis."""
    height: Extent | None = None
    """How far it rises from there: endless both ways if left out, and a sheet if 0."""

    @property
    def _ends(self) -> tuple[float, float]:
        return (-math.inf, math.inf) if self.height is None else (self.base, self.base + self.height)


class _Outlined(Filled):
    outline: Outline | None

    @cached_property
    def _region(self) -> Region:
        return region_of(self.outline or ())

    @model_validator(mode="after")
    def _covers_something(self) -> Self:
        if self.outline and self._region.is_empty:
            raise FieldError("outline", "covers nothing: its cuts remove all that comes before them")
        return self

    def warnings(self, path: str) -> list[str]:
        return [note for n, shape in enumerate(self.outline or ()) for note in shape.warnings(f"{path}.outline.{n}")]


class Polygon(_DrawnOut):
    """A polygon drawn out along an axis."""

    shape: Literal["polygon"] = "polygon"
    """Names this shape."""
    vertices: Annotated[tuple[tuple[Length, Length], ...], Field(min_length=3, max_length=2000)]
    """Corners in order, along the other two axes: (x, y), (x, z) or (y, z)."""

    @model_validator(mode="after")
    def _has_an_area(self) -> Self:
        check_outline(self.vertices)
        return self

    def _solids(self) -> list[Solid]:
        return [swept.Prism(np.array(self.vertices), axis_number(self.axis), self._ends)]

    def warnings(self, path: str) -> list[str]:
        return outline_warnings(self.vertices, self.name or path)


class Extrusion(_DrawnOut, _Outlined):
    """Flat shapes drawn out along an axis."""

    shape: Literal["extrusion"] = "extrusion"
    """Names this shape."""
    outline: Outline
    """One flat shape or a list. Their x and y lie along the other two axes: (x, y), (x, z) or (y, z)."""

    def _solids(self) -> list[Solid]:
        return [swept.Extruded(self._region, axis_number(self.axis), self._ends)]


class Revolution(_Outlined):
    """Flat shapes revolved about an axis, such as a lens or a ring; or a `curve` revolved, which makes a sheet."""

    shape: Literal["revolution"] = "revolution"
    """Names this shape."""
    outline: Outline | None = None
    """One flat shape or a list. Their x is the distance from the axis, and their y runs along it from `center`."""
    curve: Annotated[tuple[tuple[Extent, Length], ...], Field(min_length=2, max_length=500)] | None = None
    """In place of `outline`: points `[distance, height]` on the section of a dish, a horn or another thin wall."""
    center: Point = (0.0, 0.0, 0.0)
    """The point on the axis from which heights count."""
    axis: AxisName = "z"
    """The direction of the axis."""
    start_deg: Degrees = 0.0
    """Where the sweep starts: anticlockwise from x about z, from y about x, and from z about y."""
    stop_deg: Degrees | None = None
    """Where it stops; by default after a full turn."""

    @model_validator(mode="after")
    def _stays_on_one_side(self) -> Self:
        swept_angles(self.start_deg, self.stop_deg)
        if exactly_one(self, "outline", "curve") == "outline":
            if self._region.bounds[0] < -ROUNDING * regions.size(self._region):
                raise FieldError("outline", "reaches below x = 0, which is the axis; cut that side off")
        elif self.curve and (len(set(self.curve)) < 2 or not any(distance for distance, _ in self.curve)):
            raise FieldError("curve", "sweeps no area: it needs two different points, and one off the axis")
        return self

    def _solids(self) -> list[Solid]:
        spindle = swept.Spindle(in_space(self.center), axis_number(self.axis))
        angles = swept_angles(self.start_deg, self.stop_deg)
        if not self.curve:
            return [swept.Revolved(self._region, spindle, angles)]
        surface = swept.revolved_curve(np.array(self.curve), spindle, angles)
        low, high = surface.bounds[:, spindle.axis]
        flat = surface.footprint(spindle.axis, surface.bounds)
        return [surface if flat is None else swept.Extruded(flat, spindle.axis, (low, high))]


class Bent(_Outlined):
    """Flat shapes wrapped round a cylinder, such as a conformal patch. They keep their lengths at `radius`."""

    shape: Literal["bent"] = "bent"
    """Names this shape."""
    outline: Outline
    """One flat shape or a list. Their x runs anticlockwise round the cylinder, and their y along it from `center`."""
    radius: PositiveLength
    """Of the cylinder."""
    thickness: Extent = 0.0
    """Outwards from the cylinder; 0 makes a sheet."""
    center: Point = (0.0, 0.0, 0.0)
    """The point on the axis from which y counts."""
    axis: AxisName = "z"
    """The direction of the cylinder's length."""
    start_deg: Degrees = 0.0
    """Where x = 0 lies: anticlockwise from x about z, from y about x, and from z about y."""

    @model_validator(mode="after")
    def _fits_the_cylinder(self) -> Self:
        left, _, right, _ = self._region.bounds
        if (wraps := (right - left) / (swept.TURN * self.radius)) > MAX_WRAPS:
            raise FieldError("outline", f"goes {wraps:.3g} times round; the limit is {MAX_WRAPS}. Check the units")
        return self

    def _solids(self) -> list[Solid]:
        spindle = swept.Spindle(in_space(self.center), axis_number(self.axis))
        return [swept.Bent(self._region, spindle, self.radius, self.thickness, math.radians(self.start_deg % 360))]
