"""The parts of a grating as a job writes them: layers, and the blocks, profiles and strips in them."""

import math
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.materials import VACUUM, Material
from denpa.model.quantities import Degrees, Integer, Length, PositiveLength, Resistance
from denpa.physics.arrays import FloatArray
from denpa.units import engineering

Extent = Annotated[Length, Field(ge=0)]


class Interval(NamedTuple):
    """Where a shape lies along x at some height, and dx / d(height) of its two walls there."""

    start: float
    stop: float
    slopes: tuple[float, float] = (0.0, 0.0)


def _not_perfect(material: Material) -> Material:
    if material.pec:
        raise ValueError("cannot be a perfect conductor here: use strips, `below: pec`, or a real metal")
    return material


Filling = Annotated[Material, AfterValidator(_not_perfect)]


class Block(Model):
    """A bar of rectangular section, as high as its layer."""

    center: Length = 0.0
    """Position along x. A block may cross the edge of the period."""
    width: Extent
    """Along x."""
    material: Filling
    """What it is made of."""

    def outline(self, thickness: float, period: float) -> FloatArray:
        """Corners as rows of x and the height above the bottom of the layer."""
        return _quadrilateral(self.center, self.width, self.width, 0.0, thickness)


class Trapezoid(Model):
    """A ridge with straight walls. A top of zero width makes a triangle, and an offset a blazed one."""

    type: Literal["trapezoid"] = "trapezoid"
    """Selects this shape."""
    center: Length = 0.0
    """Middle of the base, along x."""
    bottom_width: Extent
    """Width at the bottom of the layer."""
    top_width: Extent
    """Width at the top of the layer."""
    top_offset: Length = 0.0
    """How far the middle of the top lies to the right of that of the base."""
    material: Filling
    """What it is made of."""

    def outline(self, thickness: float, period: float) -> FloatArray:
        return _quadrilateral(self.center, self.bottom_width, self.top_width, self.top_offset, thickness)


class Slanted(Model):
    """A ridge of constant width that leans to one side."""

    type: Literal["slanted"] = "slanted"
    """Selects this shape."""
    center: Length = 0.0
    """Middle of the base, along x."""
    width: Extent
    """Along x."""
    slant_deg: Annotated[Degrees, Field(ge=-85, le=85)]
    """Angle of the walls from the normal; positive if the top leans towards +x."""
    material: Filling
    """What it is made of."""

    def outline(self, thickness: float, period: float) -> FloatArray:
        offset = thickness * math.tan(math.radians(self.slant_deg))
        return _quadrilateral(self.center, self.width, self.width, offset, thickness)


class Sinusoid(Model):
    """A sinusoidal surface, with its crests at the top of the layer and its troughs at the bottom."""

    type: Literal["sinusoid"] = "sinusoid"
    """Selects this shape."""
    center: Length = 0.0
    """Position of a crest along x."""
    material: Filling
    """What lies under the surface."""

    def outline(self, thickness: float, period: float) -> FloatArray:
        x = np.linspace(-0.5, 0.5, 129)
        return np.column_stack([self.center + period * x, thickness * np.cos(np.pi * x) ** 2])

    def mean_interval(self, low: float, high: float, thickness: float, period: float) -> Interval:
        """The block of the same area as the ridge between two heights, and the mean slope of the surface there."""
        lower, upper = (min(max(2 * height / thickness - 1, -1.0), 1.0) for height in (low, high))

        def area_below(level: float) -> float:
            return period * thickness * (level * math.acos(level) - math.sqrt(1 - level**2)) / (2 * math.pi)

        width = (area_below(upper) - area_below(lower)) / (high - low)
        slope = period * (math.acos(lower) - math.acos(upper)) / (2 * math.pi * (high - low))
        return Interval(self.center - width / 2, self.center + width / 2, (slope, -slope))


class Polygon(Model):
    """A ridge or a buried bar of any section."""

    type: Literal["polygon"] = "polygon"
    """Selects this shape."""
    vertices: Annotated[tuple[tuple[Length, Length], ...], Field(min_length=3, max_length=500)]
    """Corners in order, each as x and the height above the bottom of the layer."""
    material: Filling
    """What it is made of."""

    def outline(self, thickness: float, period: float) -> FloatArray:
        return np.array(self.vertices)


Profile = Annotated[Trapezoid | Slanted | Sinusoid | Polygon, Field(discriminator="type")]


def _quadrilateral(center: float, bottom: float, top: float, offset: float, height: float) -> FloatArray:
    x = center + np.array([-bottom / 2, bottom / 2, offset + top / 2, offset - top / 2])
    return np.column_stack([x, [0.0, 0.0, height, height]])


class Strip(Model):
    """A conductor of no thickness that runs along y."""

    center: Length = 0.0
    """Position along x. A strip may cross the edge of the period."""
    width: PositiveLength | None = None
    """Along x. Without it, or as wide as the period, the strip is a continuous sheet."""
    sheet_resistance: Annotated[Resistance, Field(ge=0, le=1e12)] = 0.0
    """Resistance per square; zero for a perfect conductor."""
    depth: Extent = 0.0
    """Distance below the top of its layer, for a strip inside one."""


class Layer(Model):
    """A slab, uniform or with blocks and profiles in it, or else just a plane of strips."""

    thickness: Extent | None = None
    """Leave it out for a plane of strips."""
    material: Filling = VACUUM
    """What fills the layer around its blocks and profiles."""
    blocks: Annotated[tuple[Block, ...], Field(max_length=200)] = ()
    """Bars with upright walls, repeated every period."""
    profiles: Annotated[tuple[Profile, ...], Field(max_length=16)] = ()
    """Ridges and grooves of other shapes."""
    slices: Annotated[Integer, Field(ge=1, le=1000)] | None = None
    """Replaces the profiles by a staircase of this many steps. By default the smooth shape is solved to tolerance."""
    strips: Annotated[tuple[Strip, ...], Field(max_length=64)] = ()
    """Conducting strips, repeated every period."""
    coherent: bool = True
    """`false` for a thick substrate whose fringes are not resolved: waves that cross it then add in power."""

    @model_validator(mode="after")
    def _holds_its_parts(self) -> Self:
        if self.thickness is None and (not self.strips or self.blocks or self.profiles or self.material != VACUUM):
            raise FieldError("thickness", "required, unless the layer holds nothing but strips")
        if self.slices is not None and not self.profiles:
            raise FieldError("slices", "only profiles are sliced; add one or leave this out")
        if not self.coherent and (not self.height or self.shapes or self.strips or not self.material.is_isotropic):
            raise FieldError(
                "coherent", "only a uniform, isotropic layer can be incoherent; put strips in a layer of their own"
            )
        limit = self.height * (1 + 1e-9)
        thickness = f"the layer's thickness of {engineering(self.height, 'm')}"
        for number, strip in enumerate(self.strips):
            if strip.depth > limit:
                raise FieldError(f"strips.{number}.depth", f"{engineering(strip.depth, 'm')} exceeds {thickness}")
        for number, profile in enumerate(self.profiles):
            for corner, (_, height) in enumerate(profile.vertices if isinstance(profile, Polygon) else ()):
                if not 0 <= height <= limit:
                    message = f"the height {engineering(height, 'm')} must lie between 0 and {thickness}"
                    raise FieldError(f"profiles.{number}.vertices.{corner}", message)
        return self

    @property
    def height(self) -> float:
        return self.thickness or 0.0

    @property
    def is_refined(self) -> bool:
        """Whether it has profiles whose smooth shape is to be solved to tolerance."""
        return bool(self.profiles and self.height and self.slices is None)

    @property
    def shapes(self) -> dict[str, Block | Trapezoid | Slanted | Sinusoid | Polygon]:
        """Blocks and profiles by their path."""
        return {
            **{f"blocks.{number}": block for number, block in enumerate(self.blocks)},
            **{f"profiles.{number}": profile for number, profile in enumerate(self.profiles)},
        }
