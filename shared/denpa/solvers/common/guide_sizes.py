"""The size of a rectangular guide, by a standard's name or by its sides."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from denpa.model.base import Model, exactly_one
from denpa.model.quantities import PositiveLength
from denpa.physics.guides.standard_sizes import STANDARD_SIZES
from denpa.units import describe, plain_text

# A leading zero pads one digit only: WR-015 could be WR-15 or WR-1.5.
_NAME = re.compile(r"([A-Z]+)[-_ ]*(?:0(?=\d$))?(.*?)(?:\.0)?")


def _known_size(written: str) -> str:
    parts = _NAME.fullmatch(plain_text(written).upper())
    series, number = parts.groups() if parts else ("", "")
    if (name := f"{series}-{number}") in STANDARD_SIZES:
        return name
    numbers = [known.partition("-")[2] for known in STANDARD_SIZES if known.startswith(f"{series}-")]
    choices = f"the {series} sizes are {', '.join(numbers)}" if numbers else "names start with WR, WRJ or WM"
    raise ValueError(f"{describe(written)} is not a known size; {choices}. For any other, give width and height")


StandardSize = Annotated[str, Field(max_length=20, examples=["WR-90", "WRJ-10"]), AfterValidator(_known_size)]
"""A key of `STANDARD_SIZES`; `wr90` is read as `WR-90`."""


class RectangularGuide(Model):
    """A rectangular guide that carries TE10."""

    standard: StandardSize | None = None
    """A name such as WR-90 or WRJ-10, in place of `width` and `height`."""
    width: PositiveLength | None = None
    """Inside, in the H plane."""
    height: PositiveLength | None = None
    """Inside, in the E plane."""

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        exactly_one(self, "standard", "width")
        exactly_one(self, "standard", "height")
        return self

    @property
    def sides(self) -> tuple[float, float]:
        return STANDARD_SIZES[self.standard] if self.standard else (self.width or 0, self.height or 0)
