"""What the jobs on an overmoded circular guide have in common."""

import math
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from denpa.errors import FieldError, suggest
from denpa.model.axes import Spectral
from denpa.model.quantities import PositiveLength
from denpa.physics.arrays import FloatArray
from denpa.physics.guides.modes import TE11_ROOT
from denpa.units import engineering

if TYPE_CHECKING:
    from denpa.physics.guides.circular import CircularMode

MAX_KA = 45
"""About 1000 propagating modes."""

ModeName = Annotated[str, Field(max_length=16), AfterValidator(str.upper)]


class CircularGuide(Spectral):
    """Base of jobs on an empty circular guide with perfect walls."""

    radius: PositiveLength
    """Inside the guide."""

    @model_validator(mode="after")
    def _carries_modes(self) -> Self:
        if not TE11_ROOT * (1 + 1e-6) < self.ka.min() <= self.ka.max() <= self.largest_ka:
            low, high = TE11_ROOT * self.wavelengths.max(), self.largest_ka * self.wavelengths.min()
            limits = " to ".join(engineering(limit / (2 * math.pi), "m") for limit in (low, high))
            most = f"{round(self.largest_ka**2 / 2, -3):.0f} modes"
            raise FieldError(
                "radius", f"is {engineering(self.radius, 'm')}; in this band, {limits} gives from one to {most}"
            )
        return self

    @property
    def largest_ka(self) -> float:
        return MAX_KA

    @property
    def ka(self) -> FloatArray:
        return 2 * math.pi * self.radius / self.wavelengths

    def modes_named(self, field: str, *names: str) -> "list[CircularMode]":
        """The modes of these names, which must propagate over the whole band."""
        from denpa.physics.guides.circular import circular_modes

        known = {mode.name: mode for mode in circular_modes(float(self.ka.min()))}
        for name in names:
            if name not in known:
                lowest = engineering(self.frequencies.min(), "Hz")
                hint = suggest("", list(known)[:12]) + (", ..." if len(known) > 12 else "")
                raise FieldError(field, f"no mode {name} propagates in this guide at {lowest}; {hint}")
        return [known[name] for name in names]
