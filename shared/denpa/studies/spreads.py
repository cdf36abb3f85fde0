"""A normal or uniform spread about an input's own value, as manufacture gives it."""

from typing import Any, Self

from pydantic import model_validator

from denpa.errors import FieldError
from denpa.model.base import Model, exactly_one
from denpa.model.measures import Value
from denpa.model.variables import Scope
from denpa.physics.arrays import FloatArray


class Spread(Model):
    """Random values about a centre. A width in % is a share of the centre."""

    normal: Value | None = None
    """The standard deviation."""
    uniform: Value | None = None
    """In its place: the most by which a value may be off, either way."""
    center: Value | None = None
    """By default the value in the file."""

    @model_validator(mode="after")
    def _has_one_width(self) -> Self:
        exactly_one(self, "normal", "uniform")
        return self

    def draw(self, nominal: Any, unit: str, scope: Scope, fractions: FloatArray) -> list[float]:
        """The values below which these fractions of all lie, in SI."""
        from scipy.special import ndtri

        name = exactly_one(self, "normal", "uniform")
        written = getattr(self, name)
        try:
            center = nominal if self.center is None else scope.read(self.center, unit)
            if not isinstance(center, int | float):
                raise ValueError("the file gives no single number to spread about; write one there, or set center")
            is_share = isinstance(written, str) and written.strip()[-1] in "%％" and "=" not in written
            width = scope.read(written, "") * abs(center) if is_share else scope.read_difference(written, unit)
            if width <= 0:
                raise ValueError("must be greater than 0")
        except ValueError as error:
            raise FieldError(name, str(error)) from None
        offsets = ndtri(fractions.clip(1e-9, 1 - 1e-9)) if name == "normal" else 2 * fractions - 1
        return list((center + width * offsets).tolist())
