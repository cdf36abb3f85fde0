"""The cross-sections that a `waveguide` job can describe."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.materials import VACUUM, Dielectric, IsotropicMaterial, Material
from denpa.model.quantities import Integer, Length, PositiveLength, Resistance
from denpa.model.shapes.filled import FilledShape
from denpa.model.shapes.placing import Interval
from denpa.physics.guides.standard_sizes import STANDARD_SIZES
from denpa.solvers.common.accuracy import Tolerance
from denpa.solvers.common.guide_sizes import StandardSize
from denpa.units import engineering

WantedImpedance = Annotated[Resistance, Field(ge=0.01, le=1e5)]


class Walled(Model):
    """Base of guides that have conductors."""

    metal: IsotropicMaterial = Material(conductivity=5.8e7)
    """The conductors: copper unless given, or `pec` for no loss."""
    roughness: Annotated[Length, Field(ge=0)] = 0.0
    """The rms height of the metal's surface."""

    def _leaves_out_one_of(self, *names: str) -> None:
        missing = [name for name in names if getattr(self, name) is None]
        choices = f"{', '.join(names[:-1])} and {names[-1]}"
        if len(missing) > 1:
            raise FieldError(missing[0], f"required: give all but one of {choices}")
        if not missing:
            raise FieldError(names[-1], f"leave out one of {choices}; it follows from the rest")


class Coax(Walled):
    """A coaxial line."""

    type: Literal["coax"]
    """The kind of guide."""
    inner_radius: PositiveLength | None = None
    """Of the centre conductor."""
    outer_radius: PositiveLength | None = None
    """Of the inside of the outer conductor."""
    impedance: WantedImpedance | None = None
    """The wanted characteristic impedance, in place of one radius."""
    material: Dielectric = VACUUM
    """The filling."""

    @model_validator(mode="after")
    def _has_a_gap(self) -> Self:
        self._leaves_out_one_of("inner_radius", "outer_radius", "impedance")
        if self.inner_radius and self.outer_radius and not 1.0001 <= self.outer_radius / self.inner_radius <= 1e9:
            outer, inner = engineering(self.outer_radius, "m"), engineering(self.inner_radius, "m")
            raise FieldError("outer_radius", f"is {outer}; it must be 1.0001 to 1e9 times inner_radius, {inner}")
        return self


class Microstrip(Walled):
    """A strip on a grounded substrate, under air."""

    type: Literal["microstrip"]
    """The kind of guide."""
    strip_width: PositiveLength | None = None
    """Across the strip."""
    substrate_thickness: PositiveLength | None = None
    """From the ground to the underside of the strip."""
    impedance: WantedImpedance | None = None
    """The wanted characteristic impedance, in place of `strip_width` or `substrate_thickness`."""
    strip_thickness: Annotated[Length, Field(ge=0)] = 0.0
    """Of the strip's metal."""
    material: Dielectric
    """The substrate."""
    dispersion: bool = True
    """False keeps the static effective index and impedance at every frequency."""

    @model_validator(mode="after")
    def _is_sized(self) -> Self:
        self._leaves_out_one_of("strip_width", "substrate_thickness", "impedance")
        return self


class Rectangular(Walled):
    """A rectangular metal guide."""

    type: Literal["rectangular"]
    """The kind of guide."""
    standard: StandardSize | None = None
    """A name such as WR-90, WRJ-10 or WM-570, in place of `width` and `height`."""
    width: PositiveLength | None = None
    """Inside, along x."""
    height: PositiveLength | None = None
    """Inside, along y. Half the width unless given."""
    impedance: WantedImpedance | None = None
    """The wanted wave impedance of TE10, in place of `width`."""
    material: Dielectric = VACUUM
    """The filling."""

    @model_validator(mode="after")
    def _is_sized(self) -> Self:
        if self.standard is None:
            if self.width is None and self.impedance is None:
                raise FieldError("width", "required: give width, standard or impedance")
            self._leaves_out_one_of("width", "impedance")
        elif extra := [name for name in ("width", "height", "impedance") if getattr(self, name) is not None]:
            width, height = (engineering(side, "m") for side in STANDARD_SIZES[self.standard])
            raise FieldError(extra[0], f"cannot be combined with standard, which sets the size to {width} × {height}")
        return self


class Circular(Walled):
    """A circular metal guide."""

    type: Literal["circular"]
    """The kind of guide."""
    radius: PositiveLength | None = None
    """Inside."""
    impedance: WantedImpedance | None = None
    """The wanted wave impedance of TE11, in place of `radius`."""
    material: Dielectric = VACUUM
    """The filling."""

    @model_validator(mode="after")
    def _is_sized(self) -> Self:
        self._leaves_out_one_of("radius", "impedance")
        return self


class Clad(Model):
    """Base of guides that hold the wave by total reflection."""

    material: Dielectric
    """The core."""
    cladding: Dielectric = VACUUM
    """What surrounds the core."""

    @model_validator(mode="before")
    @classmethod
    def _has_no_impedance(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and "impedance" in data:
            raise FieldError(
                "impedance",
                "sizes only a coax, microstrip, rectangular or circular guide. A dielectric guide has no "
                "characteristic impedance: give its dimensions, and sweep them to see its mean wave impedance",
            )
        return data


class Slab(Clad):
    """A dielectric sheet with the same cladding on both sides."""

    type: Literal["slab"]
    """The kind of guide."""
    thickness: PositiveLength
    """From face to face."""


class Nrd(Clad, Walled):
    """A non-radiative dielectric guide: a strip between two metal plates."""

    type: Literal["nrd"]
    """The kind of guide."""
    plate_gap: PositiveLength
    """Between the plates, which is also the strip's height."""
    strip_width: PositiveLength
    """Parallel to the plates."""


class Rod(Clad):
    """A round dielectric rod, or a step-index fibre."""

    type: Literal["rod"]
    """The kind of guide."""
    radius: PositiveLength
    """Of the core."""


class Drawn(Model):
    """Any cross-section, drawn from flat shapes. If metal encloses a space, that is the guide; or else it is open."""

    type: Literal["drawn"]
    """The kind of guide."""
    shapes: Annotated[tuple[FilledShape, ...], Field(min_length=1, max_length=200)]
    """Dielectrics and metals. Later ones cover earlier ones."""
    background: Material = VACUUM
    """What surrounds them. With a metal, the shapes are the inside of a tube or a shield."""
    x: Interval | None = None
    """The sides of the drawing. What reaches one goes on for ever, as a substrate or a ground does."""
    y: Interval | None = None
    """Its bottom and its top, likewise."""
    roughness: Annotated[Length, Field(ge=0)] = 0.0
    """The rms height of the metals' surfaces."""
    modes: Annotated[Integer, Field(ge=1, le=30)] = 4
    """The most that are listed."""
    tolerance: Tolerance = 0.005
    """On `estimated_error`; the mesh is refined until it is met. The losses may be out by ten times as much."""


Guide: TypeAlias = Coax | Microstrip | Rectangular | Circular | Slab | Nrd | Rod
"""Those whose modes have formulas."""
