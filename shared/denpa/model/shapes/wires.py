"""Metal wires thinner than a cell: through points, along an arc, or wound as a helix."""

import math
from abc import abstractmethod
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.materials import PEC, Material
from denpa.model.quantities import Degrees, Number, PositiveLength
from denpa.model.shapes.objects import Object
from denpa.model.shapes.placing import AxisName, Extent, Point, axis_number, in_space
from denpa.model.shapes.swept import swept_angles
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry.swept import TURN, Spindle, spiral
from denpa.units import engineering

SEGMENTS = 64
"""Straight pieces in a turn of wire. They are 4e-4 shorter than the curve."""


class ThinWire(Object):
    """Any wire."""

    material: Material = PEC
    """A perfect conductor or a good one."""

    @abstractmethod
    def _points(self) -> FloatArray: ...

    def polylines(self) -> list[FloatArray]:
        """The points (n, 3) of each copy, turned and in its place."""
        points = self._points()
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        for rotation in self.rotations:
            points = middle + (points - middle) @ rotation.matrix.T
        return [points + offset for offset in self.offsets() + self._shift_of(middle)]


class Wire(ThinWire):
    """A metal wire thinner than a cell. In two dimensions it is one point, and runs along z."""

    shape: Literal["wire"] = "wire"
    """Names this shape."""
    points: Annotated[tuple[Point, ...], Field(min_length=1, max_length=2000)]
    """Its ends, and the bends between them."""
    radius: PositiveLength
    """Half its diameter."""

    @property
    def wire_radius(self) -> float:
        """The same as `radius`, under the name that arcs and helices give it."""
        return self.radius

    def _points(self) -> FloatArray:
        return np.array([in_space(point) for point in self.points])


class _Wound(ThinWire):
    center: Point
    """The point on the axis that is level with the wire's start."""
    radius: PositiveLength
    """From the axis to the middle of the wire."""
    wire_radius: PositiveLength
    """Half the diameter of the wire itself."""
    axis: AxisName = "z"
    """The direction of the axis."""
    start_deg: Degrees = 0.0
    """Where the wire starts: anticlockwise from x about z, from y about x, and from z about y."""

    @model_validator(mode="after")
    def _is_wider_than_its_wire(self) -> Self:
        if self.wire_radius >= self.radius:
            raise FieldError("wire_radius", f"must be under radius, which is {engineering(self.radius, 'm')}")
        return self

    @property
    def _spindle(self) -> Spindle:
        return Spindle(in_space(self.center), axis_number(self.axis))


class Arc(_Wound):
    """A wire along part of a circle, or a closed loop."""

    shape: Literal["arc"] = "arc"
    """Names this shape."""
    stop_deg: Degrees | None = None
    """Where it stops; by default after a full turn."""

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        swept_angles(self.start_deg, self.stop_deg)
        return self

    def _points(self) -> FloatArray:
        angles = swept_angles(self.start_deg, self.stop_deg)
        points = spiral(self._spindle, (self.radius, self.radius), angles, 0.0, SEGMENTS)
        return np.vstack([points[:-1], points[:1]]) if math.isclose(angles[1] - angles[0], TURN) else points


class Helix(_Wound):
    """A wire wound up an axis. With `top_radius` it is conical, and with a `pitch` of 0 too, a flat spiral."""

    shape: Literal["helix"] = "helix"
    """Names this shape."""
    pitch: Extent
    """The rise of one turn."""
    turns: Annotated[Number, Field(gt=0, le=200)]
    """How many; it need not be whole."""
    top_radius: PositiveLength | None = None
    """The radius at its end; by default that at its start."""
    handedness: Literal["right", "left"] = "right"
    """A right-handed helix rises as it turns anticlockwise, like a common screw."""

    @model_validator(mode="after")
    def _keeps_its_turns_apart(self) -> Self:
        spacing = math.hypot(self.pitch, ((self.top_radius or self.radius) - self.radius) / self.turns)
        if self.turns >= 1 and spacing <= 2 * self.wire_radius:
            raise FieldError("pitch", f"must be over {engineering(2 * self.wire_radius, 'm')}, or the turns touch")
        return self

    def _points(self) -> FloatArray:
        start, sweep = math.radians(self.start_deg), TURN * self.turns * (1 if self.handedness == "right" else -1)
        radii = self.radius, self.top_radius or self.radius
        return spiral(self._spindle, radii, (start, start + sweep), self.pitch * self.turns, SEGMENTS)
