"""Objects in space. A point has three coordinates, or two (x and y) in a problem that does not vary along z."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.formats.stl import read_stl
from denpa.model.base import Model
from denpa.model.files import DataFile
from denpa.model.materials import PEC, Material
from denpa.model.quantities import Degrees, Length, PositiveLength
from denpa.model.shapes.placing import AxisName, Extent, Placed, Point, Size, axis_number, in_space
from denpa.physics.geometry.polyhedron import Polyhedron
from denpa.physics.geometry.solids import Ball, Cuboid, Frustum, Moved, Prism, Solid, Turned

MAX_TRIANGLES = 1_000_000


class Rotation(Model):
    """A turn about a line through the object's centre."""

    axis: AxisName = "z"
    """The direction of that line."""
    angle_deg: Degrees
    """Anticlockwise, seen from the positive end of the axis."""


class _Filled(Placed):
    material: Material
    """What it is made of."""
    rotation: Rotation | None = None
    """Applied before `array`."""

    @abstractmethod
    def _solid(self) -> Solid: ...

    def solids(self) -> list[Solid]:
        """One for each copy."""
        solid = self._solid()
        if self.rotation and self.rotation.angle_deg % 360:
            axis = axis_number(self.rotation.axis)
            if not np.isfinite(np.delete(solid.bounds, axis, axis=1)).all():
                raise FieldError(
                    "rotation", "an endless object can be turned only about its own axis; give it a height"
                )
            middle = np.where(np.isfinite(solid.bounds), solid.bounds, 0).mean(axis=0)
            solid = Turned(solid, axis, math.radians(self.rotation.angle_deg), middle)
        return [Moved(solid, offset) if offset.any() else solid for offset in self.offsets()]


class _Round(_Filled):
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


class Box(_Filled):
    """A rectangular block. With one size of 0 it is a sheet."""

    shape: Literal["box"]
    """Names this shape."""
    center: Point
    """Its middle."""
    size: Size
    """Along each axis."""

    @model_validator(mode="after")
    def _has_an_area(self) -> Self:
        if self.size.count(0) > 1:
            raise FieldError("size", "may have one 0, for a sheet; for a line use the shape wire")
        return self

    def _solid(self) -> Solid:
        return Cuboid(in_space(self.center) + np.outer([-0.5, 0.5], in_space(self.size, math.inf)))


class Sphere(_Round):
    """A ball."""

    shape: Literal["sphere"]
    """Names this shape."""

    def _solid(self) -> Solid:
        return Ball(in_space(self.center), self.radius)


class Cylinder(_Round):
    """A round rod; in two dimensions, a circle."""

    shape: Literal["cylinder"]
    """Names this shape."""
    axis: AxisName = "z"
    """The direction of its length."""
    height: Extent | None = None
    """Its length: endless if left out, and a disc if 0."""

    def _solid(self) -> Solid:
        height = math.inf if self.height is None else self.height
        return Frustum(in_space(self.center), axis_number(self.axis), height, (self.radius, self.radius))


class Cone(_Filled):
    """A cone, whole or cut off."""

    shape: Literal["cone"]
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

    def _solid(self) -> Solid:
        return Frustum(in_space(self.center), axis_number(self.axis), self.height, (self.radius, self.top_radius))


class Polygon(_Filled):
    """A polygon drawn out along an axis."""

    shape: Literal["polygon"]
    """Names this shape."""
    vertices: Annotated[tuple[tuple[Length, Length], ...], Field(min_length=3, max_length=2000)]
    """Corners in order, along the other two axes: (x, y), (x, z) or (y, z)."""
    axis: AxisName = "z"
    """The direction in which it is drawn out."""
    base: Length = 0.0
    """Where it starts along that axis."""
    height: Extent | None = None
    """How far it rises from there: endless both ways if left out, and a sheet if 0."""

    @model_validator(mode="after")
    def _has_an_area(self) -> Self:
        if np.linalg.matrix_rank(np.diff(self.vertices, axis=0)) < 2:
            raise FieldError("vertices", "all lie on one line")
        return self

    def _solid(self) -> Solid:
        ends = (-math.inf, math.inf) if self.height is None else (self.base, self.base + self.height)
        return Prism(np.array(self.vertices), axis_number(self.axis), ends)


class Stl(_Filled):
    """A closed surface from an STL file, or a flat one as a sheet."""

    shape: Literal["stl"]
    """Names this shape."""
    surface: DataFile
    """`{file: path}`, binary or text."""
    scale: PositiveLength = 1e-3
    """The length of one unit of the file."""
    offset: Point | None = None
    """Added to the file's coordinates after scaling."""

    @cached_property
    def _polyhedron(self) -> Polyhedron:
        return Polyhedron(read_stl(self.surface.content) * self.scale + in_space(self.offset or (0, 0)))

    @model_validator(mode="after")
    def _is_closed(self) -> Self:
        try:
            solid = self._polyhedron
        except ValueError as error:
            raise FieldError("surface", str(error)) from None
        if len(solid.triangles) > MAX_TRIANGLES:
            raise FieldError("surface", f"has {len(solid.triangles)} triangles; the limit is {MAX_TRIANGLES}")
        if np.count_nonzero(np.ptp(solid.bounds, axis=0)) < 2:
            raise FieldError("surface", "has no area")
        if not solid.is_flat and solid.open_edges:
            raise FieldError("surface", f"is not closed: {solid.open_edges} edges border a hole. Repair the mesh")
        return self

    def _solid(self) -> Solid:
        return self._polyhedron


class Wire(Placed):
    """A metal wire thinner than a cell. In two dimensions it is one point, and runs along z."""

    shape: Literal["wire"]
    """Names this shape."""
    points: Annotated[tuple[Point, ...], Field(min_length=1, max_length=2000)]
    """Its ends, and the bends between them."""
    radius: PositiveLength
    """Half its diameter."""
    material: Material = PEC
    """A perfect conductor or a good one."""


Shape = Annotated[Box | Sphere | Cylinder | Cone | Polygon | Stl | Wire, Field(discriminator="shape")]
