"""The inputs of a `mode_conversion` job, and its cost."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.axes import Axis
from denpa.model.base import Model
from denpa.model.materials import Dielectric
from denpa.model.quantities import Degrees, Length, Number
from denpa.physics.arrays import FloatArray
from denpa.solvers.common.accuracy import Tolerance
from denpa.solvers.common.circular_guide import CircularGuide, ModeName
from denpa.solvers.core import Estimate
from denpa.units import engineering

MAX_ROOT = 80
"""Of the highest mode in the expansion: about 1600 modes of one symmetry."""
MAX_VALUES = 3_000_000
GUIDE_MODE_MARGIN = 1.27
"""An offset joint converges only if the guides have finer modes than the opening between them."""

Lengths = Annotated[tuple[Annotated[Length, Field(ge=0)], ...], Axis("m", 2001)]


class OffsetJoint(Model):
    """Two equal guides whose axes miss each other."""

    type: Literal["offset_joint"]
    """The kind of discontinuity."""
    offset: Lengths
    """Of the second guide, along +x. One value, a list or a range."""


class DielectricSector(Model):
    """A wedge of dielectric from the axis to the wall, centred on +x."""

    type: Literal["dielectric_sector"]
    """The kind of discontinuity."""
    material: Dielectric
    """The wedge, such as a foam."""
    angle_deg: Annotated[Degrees, Field(gt=0, le=360)]
    """The wedge's full angle; 180 fills half the guide."""
    length: Lengths
    """Along the guide. One value, a list or a range."""


class ModeConversion(CircularGuide):
    """The modes into which a flaw in a circular guide scatters an incident one."""

    discontinuity: Annotated[OffsetJoint | DielectricSector, Field(discriminator="type")]
    """The flaw."""
    incident_mode: ModeName = "TE01"
    """The arriving mode. The closed formulas are for TE01 only."""
    polarization: Literal["cos", "sin"] = "cos"
    """Whether its axial field goes as cos mφ or sin mφ, with φ from +x."""
    refinement: Annotated[Number, Field(ge=1, le=4)] = 1.0
    """Multiplies the cutoff of the highest evanescent mode that is kept."""
    tolerance: Tolerance | None = None
    """Adds modes until `estimated_error` is within this. Without it, an error above 0.005 is warned of."""

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        (incident,) = self.modes_named("incident_mode", self.incident_mode)
        if incident.m == 0 and self.polarization == "sin":
            raise FieldError("polarization", f"must be cos for {incident.name}, which does not vary round the axis")
        if isinstance(self.discontinuity, DielectricSector):
            self._check_material(self.discontinuity)
        elif self.sizes.max() > self.radius / 2:
            offset, limit = engineering(self.sizes.max(), "m"), engineering(self.radius / 2, "m")
            raise FieldError("discontinuity.offset", f"is {offset}; the limit is half the radius, {limit}")
        if self.max_root > MAX_ROOT:
            raise FieldError(
                "refinement" if self.refinement > 1 else "discontinuity",
                f"needs {self.max_root**2 / 4:.0f} coupled modes; the limit is {MAX_ROOT**2 // 4}. Lower the "
                "refinement, the permittivity or the frequency",
            )
        if (values := self.frequencies.size * self.sizes.size * (2 + self.ka.max() ** 2 / 4)) > MAX_VALUES:
            raise FieldError(
                "discontinuity", f"gives {values:.3g} frequencies × sizes × modes; the limit is {MAX_VALUES}"
            )
        return self

    def _check_material(self, sector: DielectricSector) -> None:
        try:
            eps = sector.material.permittivity(self.frequencies)
        except ValueError as error:
            raise FieldError("discontinuity.material", str(error)) from None
        if sector.material.is_magnetic or eps.real.min() <= 0:
            raise FieldError("discontinuity.material", "must be non-magnetic, with a positive permittivity")

    @property
    def size_name(self) -> str:
        return "offset" if isinstance(self.discontinuity, OffsetJoint) else "length"

    @property
    def sizes(self) -> FloatArray:
        return np.array(getattr(self.discontinuity, self.size_name))

    @property
    def max_root(self) -> float:
        """kc · a of the highest mode in the expansion."""
        if isinstance(self.discontinuity, OffsetJoint):
            return self.refinement * GUIDE_MODE_MARGIN * max(1.35 * float(self.ka.max()), 28)
        index = np.sqrt(np.maximum(np.abs(self.discontinuity.material.permittivity(self.frequencies)), 1))
        return self.refinement * max(1.5 * float((self.ka * index).max()), 24)


def estimate(params: ModeConversion) -> Estimate:
    root, frequencies, sizes = params.max_root, params.frequencies.size, params.sizes.size
    root = min(2 * root, MAX_ROOT) if params.tolerance else root
    count = root**2 / 4
    if isinstance(params.discontinuity, OffsetJoint):
        seconds = sizes * (3e-7 * root**4 + frequencies * (1e-3 + 2e-10 * count**3))
    else:
        seconds = 1e-7 * root**4 + frequencies * (2e-3 + 4e-9 * count**3 + sizes * (1e-3 + 3e-10 * count**3))
    memory = 1.5e8 + 250 * count**2 + 50 * count * root**2 + 150 * frequencies * sizes * params.ka.max() ** 2 / 4
    return Estimate(seconds, float(memory), detail=f"about {count:.0f} coupled modes")
