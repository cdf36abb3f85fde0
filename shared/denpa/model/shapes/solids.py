"""Simple bodies. A point has three coordinates, or two (x and y) in a problem that does not vary along z."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import ConfigDict, Discriminator, Tag, model_validator

from denpa.errors import FieldError
from denpa.formats.stl import read_stl
from denpa.model.files import DataFile
from denpa.model.quantities import Length, PositiveLength
from denpa.model.shapes.objects import Filled
from denpa.model.shapes.placing import AxisName, Extent, Interval, Point, Size, axis_number, in_space
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry import solids, swept
from denpa.physics.geometry.polyhedron import Polyhedron, solids_of
from denpa.physics.geometry.solids import Ball, Cuboid, Frustum, Solid
from denpa.physics.geometry.surface import Surface

MAX_TRIANGLES = 1_000_000
_SMALL_HOLE = 0.5  # The length of a rim over the root of the area, under which it looks like damage.

Range = Annotated[
    Annotated[Length, Tag("one place")] | Annotated[Interval, Tag("two places")],
    Discriminator(lambda written: "two places" if isinstance(written, list | tuple) else "one place"),
]


class _Round(Filled):
    center: Point
    """Its middle."""
    radius: PositiveLength
    """Half its diameter."""
    profile: Literal["step", "j0"] = "step"
    """The density of a plasma, or the strength of any poles: uniform, or J0(2.405 r / radius) times the value given."""

    @model_validator(mode="after")
    def _has_something_to_grade(self) -> Self:
        material = self.material
        if self.profile != "step" and not (material.drude_poles or material.lorentz or material.debye):
            raise FieldError("profile", "needs a material with a plasma or poles")
        return self


class Box(Filled):
    """A rectangular block, by its `center` and `size` or by its ranges `x`, `y`, `z`. A flat one is a sheet."""

    model_config = ConfigDict(
        json_schema_extra={
            "ways": {"Centre and size": {"needs": ["center", "size"]}, "Ranges": {"needs": ["x", "y", "z"]}}
        }
    )

    shape: Literal["box"] = "box"
    """Names this shape."""
    center: Point | None = None
    """Its middle."""
    size: Size | None = None
    """Along each axis."""
    x: Range | None = None
    """`[from, to]`, or one value for a sheet. Along an axis that is left out the box is endless."""
    y: Range | None = None
    """As `x`."""
    z: Range | None = None
    """As `x`."""

    @model_validator(mode="after")
    def _has_an_area(self) -> Self:
        ranges = [name for name in "xyz" if getattr(self, name) is not None]
        for name in ("center", "size"):
            if ranges and getattr(self, name):
                raise FieldError(name, f"cannot be combined with {ranges[0]}")
            if not ranges and not getattr(self, name):
                raise FieldError(name, "required: give center and size, or the ranges x, y and z")
        if self.size and self.size.count(0) > 1:
            raise FieldError("size", "may have one 0, for a sheet; for a line use the shape wire")
        if len(places := [name for name in ranges if not isinstance(getattr(self, name), tuple)]) > 1:
            raise FieldError(places[1], f"must be a range, since {places[0]} is not; for a line use the shape wire")
        return self

    @property
    def corners(self) -> FloatArray:
        """Shape (2, 3): the lowest and the highest, before any rotation."""
        if self.center and self.size:
            return in_space(self.center) + np.outer([-0.5, 0.5], in_space(self.size, math.inf))
        ranges = [(-math.inf, math.inf) if each is None else each for each in (self.x, self.y, self.z)]
        return np.column_stack([np.broadcast_to(each, 2) for each in ranges])

    def _solids(self) -> list[Solid]:
        return [Cuboid(self.corners)]


class Sphere(_Round):
    """A ball."""

    shape: Literal["sphere"] = "sphere"
    """Names this shape."""

    def _solids(self) -> list[Solid]:
        return [Ball(in_space(self.center), self.radius)]


class Ellipsoid(Filled):
    """A ball stretched along the axes."""

    shape: Literal["ellipsoid"] = "ellipsoid"
    """Names this shape."""
    center: Point
    """Its middle."""
    radius: tuple[PositiveLength, PositiveLength, PositiveLength]
    """Along x, y and z."""

    def _solids(self) -> list[Solid]:
        return [solids.Ellipsoid(in_space(self.center), np.array(self.radius))]


class Cylinder(_Round):
    """A round rod; in two dimensions, a circle."""

    shape: Literal["cylinder"] = "cylinder"
    """Names this shape."""
    axis: AxisName = "z"
    """The direction of its length."""
    height: Extent | None = None
    """Its length: endless if left out, and a disc if 0."""

    def _solids(self) -> list[Solid]:
        height = math.inf if self.height is None else self.height
        return [Frustum(in_space(self.center), axis_number(self.axis), height, (self.radius, self.radius))]


class Cone(Filled):
    """A cone, whole or cut off."""

    shape: Literal["cone"] = "cone"
    """Names this shape."""
    center: Point
    """The point on its axis half-way up."""
    radius: Extent
    """At the end that is lower along the axis."""
    top_radius: Extent = 0.0
    """At the other end."""
    height: PositiveLength
    """From one end to the other."""
    axis: AxisName = "z"
    """The direction of its height."""

    @model_validator(mode="after")
    def _has_a_width(self) -> Self:
        if not (self.radius or self.top_radius):
            raise FieldError("radius", "this or top_radius must be above 0")
        return self

    def _solids(self) -> list[Solid]:
        return [Frustum(in_space(self.center), axis_number(self.axis), self.height, (self.radius, self.top_radius))]


class Tube(Filled):
    """A hollow cylinder. With no `inner_radius` its wall is a sheet, and with a `height` of 0 it is a flat ring."""

    shape: Literal["tube"] = "tube"
    """Names this shape."""
    center: Point
    """Its middle."""
    radius: PositiveLength
    """Of the outside of its wall."""
    inner_radius: PositiveLength | None = None
    """Of the inside. What was there before stays there."""
    axis: AxisName = "z"
    """The direction of its length."""
    height: Extent | None = None
    """Its length: endless if left out."""

    @model_validator(mode="after")
    def _has_a_wall(self) -> Self:
        if (inner := self.inner_radius or self.radius) > self.radius:
            raise FieldError("inner_radius", "must not be above radius")
        if inner == self.radius and self.height == 0:
            raise FieldError("height", "may be 0 only with a smaller inner_radius; for a loop use the shape arc")
        return self

    def _solids(self) -> list[Solid]:
        spindle = swept.Spindle(in_space(self.center), axis_number(self.axis))
        height = math.inf if self.height is None else self.height
        return [swept.Tube(spindle, height, (self.inner_radius or self.radius, self.radius))]


class Stl(Filled):
    """The bodies in an STL file, as their union. An open surface in it is a sheet."""

    shape: Literal["stl"] = "stl"
    """Names this shape."""
    surface: DataFile
    """`{file: path}`, binary or text."""
    scale: PositiveLength = 1e-3
    """The length of one unit of the file."""
    offset: Point | None = None
    """Added to the file's coordinates after scaling."""

    @cached_property
    def _parts(self) -> list[Solid]:
        triangles = read_stl(self.surface.content) * self.scale + in_space(self.offset or (0, 0))
        if len(triangles) > MAX_TRIANGLES:
            raise ValueError(f"has {len(triangles)} triangles; the limit is {MAX_TRIANGLES}")
        if not Surface(triangles).area:
            raise ValueError("has no area")
        return solids_of(triangles)

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        try:
            self._solids()
        except ValueError as error:
            raise FieldError("surface", str(error)) from None
        return self

    def _solids(self) -> list[Solid]:
        return self._parts

    def warnings(self, path: str) -> list[str]:
        found, label = [], f"{self.name or path} ({self.surface.name})"
        for part in self._parts:
            if isinstance(part, Polyhedron) and not part.is_orientable:
                found.append(
                    f"The triangles of {label} do not show which side is out, so where its bodies overlap there is a "
                    "hole. Repair the normals."
                )
            elif isinstance(part, Polyhedron) and part.swallowed_shells:
                found.append(
                    f"{label} has a shell that lies within a body and faces outwards, so it is filled. If it is meant "
                    "as a cavity, turn its normals inwards."
                )
            elif isinstance(part, Surface):
                rim = np.linalg.norm(part.rim[:, 1] - part.rim[:, 0], axis=1).sum()
                if rim < _SMALL_HOLE * math.sqrt(part.area):
                    found.append(
                        f"{label} is nearly closed, but {len(part.rim)} edges border a hole, so it is a hollow sheet. "
                        "If it is meant as a solid, repair the mesh."
                    )
        return found
