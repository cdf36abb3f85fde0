"""What takes a material's tensors off their diagonal: turned principal axes, and gyrotropy."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Discriminator, Tag, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.quantities import Degrees, Number
from denpa.physics.arrays import ComplexArray, FloatArray

Direction = Annotated[
    Annotated[Literal["x", "y", "z"], Tag("an axis")] | Annotated[tuple[Number, Number, Number], Tag("a vector")],
    Discriminator(lambda written: "a vector" if isinstance(written, list | tuple) else "an axis"),
]


class _Directed(Model):
    axis: Direction
    """`x`, `y`, `z`, or a vector of any length."""

    @model_validator(mode="after")
    def _points_somewhere(self) -> Self:
        if not any(self.axis):
            raise FieldError("axis", "must not be zero")
        return self

    @property
    def cross_product(self) -> FloatArray:
        """The matrix that gives the unit vector along the axis × a vector."""
        along = np.eye(3)["xyz".index(self.axis)] if isinstance(self.axis, str) else np.array(self.axis)
        along = along / np.abs(along).max()
        return np.asarray(np.cross(np.eye(3), along / np.linalg.norm(along)))


class Tilt(_Directed):
    """A turn of a material's principal axes about a fixed axis."""

    angle_deg: Degrees
    """Anticlockwise, as seen from the tip of the axis."""

    @property
    def matrix(self) -> FloatArray:
        angle, cross = np.radians(self.angle_deg), self.cross_product
        return np.asarray(np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross)


class Gyration(_Directed):
    """What a magnetization along `axis` adds for a field that turns about it as a right-handed screw does.

    A field that turns the other way has the same taken away. Any of the four may be negative.
    """

    eps: Number = 0.0
    """Added to the real relative permittivity."""
    eps_loss: Number = 0.0
    """Added to the loss of the permittivity, which it must not outweigh."""
    mu: Number = 0.0
    """Added to the real relative permeability: κ of a ferrite."""
    mu_loss: Number = 0.0
    """Added to the loss of the permeability, which it must not outweigh."""

    @property
    def tensors(self) -> ComplexArray:
        """Its parts of ε and μ for exp(+jωt): (2, 3, 3)."""
        sizes = [complex(self.eps, -self.eps_loss), complex(self.mu, -self.mu_loss)]
        return np.asarray(np.multiply.outer(sizes, -1j * self.cross_product))


def full_tensors(principal: ComplexArray, tilts: Sequence[Tilt], gyration: Gyration | None) -> ComplexArray:
    """ε and μ as (..., 2, 3, 3), from their principal values (..., 2, 3)."""
    axes = np.eye(3)
    for tilt in tilts:
        axes = tilt.matrix @ axes
    tensors = (axes * principal[..., np.newaxis, :]) @ axes.T
    # Symmetric to the last digit, so that rounding makes no loss.
    tensors = (tensors + tensors.swapaxes(-1, -2)) / 2
    return np.asarray(tensors if gyration is None else tensors + gyration.tensors)
