"""A heating job: the body, what it absorbs, and how it is cooled."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model, exactly_one
from denpa.model.quantities import Integer, Number, PositiveLength, Power, Temperature, Unit
from denpa.model.shapes import AxisName, Box, Sphere, axis_number
from denpa.physics.arrays import FloatArray
from denpa.physics.heat.cooling import Cooling, Face, box_faces
from denpa.solvers import fdtd
from denpa.solvers.common.accuracy import Tolerance
from denpa.solvers.core import Estimate
from denpa.solvers.fdtd.inputs import Fdtd
from denpa.units import engineering

MAX_CELLS = 120
MAX_RISE = 3000.0
_SIZE_RANGE = (1e-6, 100.0)
_LARGEST_ASPECT = 100


class Heating(Model):
    """The steady temperature of a box or a sphere that absorbs microwaves. Give `size`, `radius` or `fdtd`."""

    size: tuple[PositiveLength, PositiveLength, PositiveLength] | None = None
    """Of a box, along x, y and z."""
    radius: PositiveLength | None = None
    """Of a sphere."""
    absorbed: Annotated[Number, Field(gt=0, le=1)] | None = None
    """With `size` or `radius`: the share of `power` that becomes heat, spread evenly. By default all of it."""
    fdtd: Fdtd | None = None
    """The `params` of an `fdtd` job, which gives the body and the heat in it at its first `field_frequency`."""
    heated_object: Annotated[Integer, Field(ge=0)] | None = None
    """With `fdtd`: the body's place in its `objects`, from 0. By default the last."""
    power: Annotated[Power, Field(gt=0)] | None = None
    """Sent towards the body; with `fdtd`, into port 1."""
    intensity: Annotated[float, Field(gt=0), Unit("W/m^2")] | None = None
    """In place of `power`, when `fdtd` has a plane wave."""
    air_temperature: Annotated[Temperature, Field(ge=200, le=1000)] = 293.15
    """Also that of the walls to which the body radiates."""
    emissivity: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """In the infrared. 0 leaves radiation out, as Xu 2011 does; most non-metals have about 0.9."""
    vertical_axis: AxisName = "z"
    """The axis that points up."""
    bottom: Literal["insulated", "open"] = "insulated"
    """Whether a box stands on foam or hangs in the air. A sphere is open all round."""
    convection_coefficient: Annotated[float, Field(ge=0.01, le=1e6), Unit("W/(m^2 K)")] | None = None
    """Replaces natural convection on every open face, for instance under a fan."""
    thermal_conductivity: Annotated[float, Field(ge=1e-3, le=1e4), Unit("W/(m K)")] | None = None
    """Of the body. Adds the temperature inside it."""
    cells: Annotated[Integer, Field(ge=8, le=MAX_CELLS)] = 40
    """Along each axis, for the temperature inside."""
    tolerance: Tolerance | None = None
    """Adds cells until `estimated_error` is within this. Without it, an error above 0.01 is warned of."""

    @property
    def object_number(self) -> int:
        assert self.fdtd
        return len(self.fdtd.objects) - 1 if self.heated_object is None else self.heated_object

    @property
    def _shape(self) -> Box | Sphere | None:
        shape = self.fdtd.objects[self.object_number] if self.fdtd else None
        return shape if isinstance(shape, Box | Sphere) else None

    @property
    def is_round(self) -> bool:
        return self.radius is not None or isinstance(self._shape, Sphere)

    @property
    def extent(self) -> FloatArray:
        """Of the body, along each axis."""
        if isinstance(self._shape, Box) and not self._shape.size:
            return np.asarray(np.ptp(self._shape.corners, axis=0))
        body = self._shape or self
        return np.array(getattr(body, "size", None) or [2 * getattr(body, "radius", 0.0)] * 3)

    @property
    def center(self) -> FloatArray:
        if isinstance(self._shape, Box) and not self._shape.center:
            return np.asarray(self._shape.corners.mean(axis=0))
        return np.array(self._shape.center if self._shape else (0.0, 0.0, 0.0))

    @property
    def cooling(self) -> Cooling:
        width, depth, height = np.roll(self.extent, 2 - axis_number(self.vertical_axis)).tolist()
        sphere = [Face("sphere", math.pi * width**2, width)]
        faces = sphere if self.is_round else box_faces(width, depth, height, self.bottom == "open")
        return Cooling(faces, self.air_temperature, self.emissivity, self.convection_coefficient)

    def overheating(self, absorbed_power: float) -> str | None:
        """Why there is no answer for this much heat, if there is none."""
        if absorbed_power < (most := sum(self.cooling.losses(MAX_RISE))):
            return None
        return (
            f"the body would absorb {engineering(absorbed_power, 'W')}, and loses only {engineering(most, 'W')} at a "
            f"rise of {MAX_RISE:g} K, the limit. Check the units of the power and the size"
        )

    @model_validator(mode="after")
    def _has_a_heated_body(self) -> Self:
        path, drive = exactly_one(self, "size", "radius", "fdtd"), exactly_one(self, "power", "intensity")
        if drive != ("intensity" if self.fdtd and self.fdtd.plane_wave else "power"):
            raise FieldError(drive, "give intensity for a plane wave in fdtd, and power otherwise")
        if self.fdtd:
            path = self._check_simulation(self.fdtd)
        elif self.heated_object is not None:
            raise FieldError("heated_object", "needs fdtd")
        least, most = self.extent.min(), self.extent.max()
        if least < _SIZE_RANGE[0] or most > min(_SIZE_RANGE[1], _LARGEST_ASPECT * least):
            raise FieldError(
                path,
                f"the body is {engineering(least, 'm')} to {engineering(most, 'm')} across; use 1 µm to 100 m, with "
                f"sides in a ratio of at most {_LARGEST_ASPECT}",
            )
        if not self.fdtd and (reason := self.overheating((self.power or 0) * (self.absorbed or 1))):
            raise FieldError("power", reason)
        return self

    def _check_simulation(self, fdtd: Fdtd) -> str:
        """Returns the path of the body."""
        if self.absorbed is not None:
            raise FieldError("absorbed", "cannot be combined with fdtd, which computes it")
        if not fdtd.domain.z:
            raise FieldError("fdtd.domain.z", "required: heating needs three dimensions")
        if fdtd.sources:
            raise FieldError("fdtd.sources", "have no set power; drive the job by ports or a plane_wave")
        if not 0 <= self.object_number < len(fdtd.objects):
            problem = f"must name one of the {len(fdtd.objects)} objects of fdtd, counted from 0"
            raise FieldError("heated_object", problem)
        path, shape = f"fdtd.objects.{self.object_number}", self._shape
        if shape is None or shape.rotation or shape.copies > 1:
            raise FieldError(path, "the heated object must be one box or sphere, with no rotation; see heated_object")
        if not np.isfinite(self.extent).all():
            raise FieldError(path, "the heated object must not be endless; give it x, y and z")
        frequency, material = fdtd.field_frequencies[0], shape.material
        if material.sheet_resistance:
            raise FieldError(f"{path}.material", "is a film, which has no volume to warm. Set heated_object")
        if material.pec or not np.imag([material.permittivity(frequency), material.permeability(frequency)]).any():
            raise FieldError(f"{path}.material", "has no loss, so it stays cold. Give it one, or set heated_object")
        low, high = fdtd.domain.corners
        if np.any(np.abs(self.center - (low + high) / 2) + self.extent / 2 > (high - low) / 2 * (1 + 1e-9)):
            raise FieldError(path, "the heated object must lie wholly inside the domain")
        return path


def estimate(params: Heating) -> Estimate:
    across = min(2 * params.cells, MAX_CELLS) if params.tolerance else params.cells
    cells = across**3 if params.thermal_conductivity else 0
    iterations = 5 * across * float(params.extent.max() / params.extent.min()) ** 0.5
    seconds, memory = 0.01 + cells * (1e-6 + 1.2e-8 * iterations), 400.0 * cells
    if not params.fdtd:
        return Estimate(seconds, memory, detail=f"{cells} cells" if cells else "")
    try:
        waves = fdtd.SOLVER.estimate(params.fdtd)
    except FieldError as error:
        raise FieldError(f"fdtd.{error.path}", error.message) from None
    return Estimate(seconds + waves.seconds, memory + waves.memory_bytes, waves.threads, waves.detail)
