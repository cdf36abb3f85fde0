"""A flat shape with a material."""

from typing import Self

from pydantic import model_validator

from denpa.errors import FieldError
from denpa.model.materials import Material
from denpa.model.shapes.flat import FlatShape


class FilledShape(FlatShape):
    """A flat shape of some material. Later ones cover earlier ones, and a `cut` shows the background."""

    material: Material | None = None
    """What fills it."""

    @model_validator(mode="after")
    def _is_filled_or_cut(self) -> Self:
        if self.cut != (self.material is None):
            raise FieldError("material", "cannot be combined with cut" if self.cut else "required")
        return self
