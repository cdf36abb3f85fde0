"""What all objects in space share: turns and copies."""

import math
from abc import abstractmethod
from typing import Annotated

import numpy as np
from pydantic import Discriminator, Field, Tag

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.materials import Material
from denpa.model.quantities import Degrees
from denpa.model.shapes.placing import AxisName, Placed, Point, axis_number, in_space
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry.figures import turning
from denpa.physics.geometry.solids import Moved, Solid, Turned


class Rotation(Model):
    """A turn about a line through the object's centre, or through another point."""

    axis: AxisName = "z"
    """The direction of that line."""
    angle_deg: Degrees
    """Anticlockwise, seen from the positive end of the axis."""
    about: Point | None = None
    """A point on that line. By default the object's `center`, or the middle of its extent if it has none."""

    @property
    def matrix(self) -> FloatArray:
        """Shape (3, 3)."""
        matrix = np.eye(3)
        matrix[1:, 1:] = turning(math.radians(self.angle_deg))
        return np.roll(matrix, axis_number(self.axis), axis=(0, 1))


Rotations = Annotated[
    Annotated[Rotation, Tag("one turn")] | Annotated[tuple[Rotation, ...], Field(max_length=3), Tag("several turns")],
    Discriminator(lambda written: "several turns" if isinstance(written, list | tuple) else "one turn"),
]


class Object(Placed):
    """Anything in space."""

    rotation: Rotations | None = None
    """One turn, or a list of up to three that are made in order. Applied before `array`."""

    @property
    def rotations(self) -> list[Rotation]:
        """Those that turn it, in order."""
        listed = [self.rotation] if isinstance(self.rotation, Rotation) else self.rotation or ()
        return [rotation for rotation in listed if rotation.angle_deg % 360]

    def _shift_of(self, middle: FloatArray) -> FloatArray:
        """How far the turns move the middle of the object's extent."""
        center = in_space(own) if (own := getattr(self, "center", None)) else middle
        points = np.array([middle, center])
        for rotation in self.rotations:
            pivot = in_space(rotation.about) if rotation.about else points[1]
            points = pivot + (points - pivot) @ rotation.matrix.T
        return np.asarray(points[0] - middle)

    def warnings(self, path: str) -> list[str]:
        """What to tell the user about how it was understood. `path` names it if it has no name."""
        return []


class Shaped(Object):
    """An object with a volume or an area."""

    @abstractmethod
    def _solids(self) -> list[Solid]: ...

    def _turned(self, solid: Solid, middle: FloatArray) -> Solid:
        for rotation in self.rotations:
            axis = axis_number(rotation.axis)
            if not np.isfinite(np.delete(solid.bounds, axis, axis=1)).all():
                raise FieldError(
                    "rotation", "an endless object can be turned only about its own axis; give it a height"
                )
            solid = Turned(solid, axis, math.radians(rotation.angle_deg), middle)
        return solid

    def solids(self) -> list[Solid]:
        """One for each copy; more if a file holds both bodies and sheets."""
        return self.placed(self._solids())

    def placed(self, parts: list[Solid]) -> list[Solid]:
        """The parts turned together, and then all of them for each copy."""
        corners = np.concatenate([np.where(np.isfinite(part.bounds), part.bounds, 0) for part in parts])
        middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
        # Every turn is made about the middle and followed by a shift, so that rounding cannot thicken a sheet.
        parts, offsets = [self._turned(part, middle) for part in parts], self.offsets() + self._shift_of(middle)
        return [Moved(part, offset) if offset.any() else part for offset in offsets for part in parts]


class Filled(Shaped):
    """One of a single material."""

    material: Material
    """What it is made of."""
