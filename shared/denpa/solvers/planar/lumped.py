"""Lumped parts and internal ports, and where they sit on a board."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.quantities import Integer, Length, Resistance
from denpa.physics.arrays import FloatArray
from denpa.physics.planar.drawing import Terminals
from denpa.solvers.common.lumped_parts import LumpedPart

ReferenceImpedance = Annotated[Resistance, Field(ge=0.01, le=1e5)]
LevelNumber = Annotated[Integer, Field(ge=1)]


class Place(Model):
    """The rectangle that a part or port fills. It takes the place of the metal there, and both its ends meet metal."""

    start: tuple[Length, Length]
    """One corner `[x, y]`, at the negative terminal."""
    end: tuple[Length, Length]
    """The opposite corner, at the positive terminal."""
    axis: Literal["x", "y", "z"]
    """The direction of the current. With `z` it is a post, whose positive end is at `level`."""
    level: LevelNumber = 1
    """The level of metal, counted from 1 at the top."""
    to: LevelNumber | Literal["top", "bottom"] | None = None
    """The other end of a post: a level, or the box's `top` or `bottom`. By default the next of these below."""

    @model_validator(mode="after")
    def _is_a_rectangle(self) -> Self:
        if self.start[0] == self.end[0] or self.start[1] == self.end[1]:
            raise FieldError("end", "must differ from start in both x and y: a part's width sets its inductance")
        if self.to is not None and self.axis != "z":
            raise FieldError("to", "is only for a post, with axis z")
        if self.to == self.level:
            raise FieldError("to", "must differ from level")
        return self

    def terminals(self, path: str, origin: FloatArray, planes: Sequence[int], thickness: Sequence[float]) -> Terminals:
        """In a stack of layers this thick, with `planes` of them above each level. `path` is blamed for a mistake."""
        for key, level in (("level", self.level), ("to", self.to)):
            if isinstance(level, int) and level > len(planes):
                raise FieldError(f"{path}.{key}", f"is {level}, but there are {len(planes)} levels of metal")
        corners, axis = np.sort([self.start, self.end], axis=0) - origin, "xyz".index(self.axis)
        if axis < 2:
            return Terminals(corners, axis, self.level - 1, 1 if self.end[axis] > self.start[axis] else -1)
        every = [0, *planes, len(thickness)]
        if isinstance(self.to, str):
            other = 0 if self.to == "top" else len(thickness)
        else:
            other = every[self.to or self.level + 1]
        own = every[self.level]
        layers = range(min(own, other), max(own, other))
        heights = np.take(thickness, layers)
        return Terminals(
            corners, axis, self.level - 1, 1 if own < other else -1, layers, tuple(heights / heights.sum())
        )


class LumpedPort(Place):
    """A port within the box. Nothing is removed from its results: they hold at its terminals."""

    type: Literal["lumped"] = "lumped"
    """Names this kind of port, as in `fdtd`. It may be left out."""
    impedance: ReferenceImpedance = 50.0
    """The reference impedance of the S-parameters."""


class LumpedElement(LumpedPart, Place):
    """A resistor, inductor, capacitor or measured part. It adds to the inductance of a strip in its place."""

    other_ports: Annotated[tuple[Place, ...], Field(max_length=15)] = ()
    """Where the ports of `network` are from the second on. Its first is at the element's own place."""
