"""What a planar circuit is described with: the box, layers, shapes of metal, ports and mesh."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.materials import PEC, VACUUM, Dielectric, IsotropicMaterial
from denpa.model.quantities import Length, Number, PositiveLength
from denpa.model.shapes import FlatShape
from denpa.model.shapes.placing import Interval
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry.regions import without_holes
from denpa.physics.planar.layout import Wall
from denpa.physics.planar.mesh import MAX_CELLS
from denpa.solvers.common.accuracy import Tolerance
from denpa.solvers.planar.lumped import LevelNumber, LumpedPort
from denpa.solvers.planar.lumped import ReferenceImpedance as ReferenceImpedance

HALF_OUNCE = 17.5e-6
"""The thickness of the foil, for its loss, where none is given."""
WALLS = {"x_min": Wall(0, False), "x_max": Wall(0, True), "y_min": Wall(1, False), "y_max": Wall(1, True)}


def _ascending(values: tuple[float, ...]) -> tuple[float, ...]:
    if (np.diff(values) <= 0).any():
        raise ValueError("must ascend: write the smaller value first")
    return values


MeshLines = Annotated[tuple[Length, ...], Field(min_length=3, max_length=MAX_CELLS + 1), AfterValidator(_ascending)]
Cover = Annotated[
    Annotated[Literal["absorber"], Tag("absorbing")] | Annotated[IsotropicMaterial, Tag("conducting")],
    Discriminator(lambda value: "absorbing" if isinstance(value, str) and value == "absorber" else "conducting"),
]


class Box(Model):
    """The shield. Its four side walls are perfect conductors."""

    x: Interval
    """Positions of the walls `x_min` and `x_max`."""
    y: Interval
    """Positions of the walls `y_min` and `y_max`."""
    top: Cover = PEC
    """The lid: `pec`, a metal such as `copper`, or `absorber`, a 377 Ω sheet that stands in for open space."""
    bottom: Cover = PEC
    """The floor, which is the ground plane of a microstrip; the same choices as `top`."""

    @property
    def origin(self) -> FloatArray:
        return np.array([self.x[0], self.y[0]])

    @property
    def size(self) -> tuple[float, float]:
        return self.x[1] - self.x[0], self.y[1] - self.y[0]


class Shape(FlatShape):
    """A flat shape, under the name that `planar` first had for it."""

    def polygons(self) -> list[FloatArray]:
        """Polygons (corner, 2) that tile it."""
        return without_holes(self.region())


class Layer(Model):
    """A dielectric that fills the box from wall to wall."""

    thickness: PositiveLength
    """Along z."""
    material: Dielectric = VACUUM
    """What it is made of."""
    vias: Annotated[tuple[FlatShape, ...], Field(max_length=2000)] = ()
    """Metal posts through this layer, seen from above. They join whatever metal they touch at its two faces."""


class MetalLevel(Model):
    """Metal between two layers."""

    metal: Annotated[tuple[FlatShape, ...], Field(min_length=1, max_length=2000)]
    """Shapes, which merge where they overlap or share an edge. The walls clip them, and ground what has no port."""
    material: IsotropicMaterial = PEC
    """`pec`, a metal such as `copper`, or `{conductivity}`."""
    thickness: Annotated[Length, Field(ge=0)] | None = None
    """Of the foil, in addition to the layers' own. Left out, the metal is thin, and has the loss of a 17.5 µm foil."""

    @model_validator(mode="after")
    def _lossy_foil_has_a_thickness(self) -> Self:
        if not self.material.pec and self.thickness == 0:
            raise FieldError(
                "thickness", "must be above 0 for a lossy metal, since the loss at its edges depends on it"
            )
        return self


def _kind_of_layer(written: object) -> str:
    is_metal = "metal" in written if isinstance(written, Mapping) else isinstance(written, MetalLevel)
    return "level of metal" if is_metal else "dielectric layer"


AnyLayer = Annotated[
    Annotated[Layer, Tag("dielectric layer")] | Annotated[MetalLevel, Tag("level of metal")],
    Discriminator(_kind_of_layer),
]


class WallPort(Model):
    """A gap between a wall and a strip that meets it. The gap's own capacitance is removed from the results."""

    wall: Literal["x_min", "x_max", "y_min", "y_max"]
    """The wall that the strip meets."""
    position: Length | None = None
    """A point of the strip along that wall. Needed only if several strips meet the wall."""
    level: LevelNumber | None = None
    """The strip's level of metal, counted from 1 at the top. Needed only if strips lie above one another."""
    impedance: ReferenceImpedance = 50.0
    """The reference impedance of the S-parameters."""
    reference_plane: Annotated[Length, Field(ge=0)] = 0.0
    """Distance from the wall at which the S-parameters hold; this much of the feed line is removed."""


def _kind_of_port(written: object) -> str:
    is_lumped = (
        bool({"start", "end", "type"} & {*written}) if isinstance(written, Mapping) else isinstance(written, LumpedPort)
    )
    return "internal port" if is_lumped else "wall port"


AnyPort = Annotated[
    Annotated[WallPort, Tag("wall port")] | Annotated[LumpedPort, Tag("internal port")], Discriminator(_kind_of_port)
]


class Mesh(Model):
    """Overrides of the automatic mesh."""

    refinement: Annotated[Number, Field(ge=0.5, le=16)] = 1.0
    """Divides every cell size. Errors fall about as its square, and time rises up to its sixth power."""
    tolerance: Tolerance | None = None
    """Refine until `estimated_frequency_error` is below this, or `estimated_error` if the spectrum has no dip, peak or
    edge. By default these may reach 0.01 and 0.05."""
    conformal: bool = False
    """Use the conformal mesh also for rectilinear metal, which otherwise gets a grid if that is not too large."""
    cells_per_wavelength: Annotated[Number, Field(ge=8, le=1000)] = 30.0
    """Sets the largest cell, at the highest frequency and in the densest layer."""
    x_lines: MeshLines | None = None
    """With `y_lines`, the whole mesh from wall to wall. A cell is then metal if its centre is, with an even current."""
    y_lines: MeshLines | None = None
    """See `x_lines`."""

    @model_validator(mode="after")
    def _has_both_axes_or_none(self) -> Self:
        if (self.x_lines is None) != (self.y_lines is None):
            raise FieldError("y_lines" if self.x_lines else "x_lines", "required: give x_lines and y_lines together")
        for name, default in (("refinement", 1), ("tolerance", None), ("conformal", False)):
            if self.x_lines and getattr(self, name) != default:
                raise FieldError(name, "has no effect on a mesh given by x_lines and y_lines; leave it out")
        return self
