"""What flat shapes and solids share: coordinates, a name, and copies in an array."""

import itertools
import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from denpa.model.base import Model
from denpa.model.quantities import Integer, Length, Unit
from denpa.physics.arrays import FloatArray


def _ascending(values: tuple[float, float]) -> tuple[float, float]:
    if values[1] <= values[0]:
        raise ValueError("must ascend: write the smaller value first")
    return values


AxisName: TypeAlias = Literal["x", "y", "z"]
Extent = Annotated[float, Field(ge=0), Unit("m")]
Point = Annotated[tuple[Length, ...], Field(min_length=2, max_length=3)]
Size = Annotated[tuple[Extent, ...], Field(min_length=2, max_length=3)]
Interval = Annotated[tuple[Length, Length], AfterValidator(_ascending)]
Name = Annotated[str, Field(min_length=1, max_length=60, pattern=r"^[^\x00-\x1f]+$")]


def axis_number(name: str) -> int:
    """0, 1 or 2 for a name such as `y` or `-y`."""
    return "xyz".index(name[-1])


def in_space(values: tuple[float, ...], missing: float = 0.0) -> FloatArray:
    """Three coordinates, whether or not z was given."""
    return np.array([*values, missing][:3])


def listed(written: Any) -> Any:
    """For validators: one mapping or model stands for a list of one."""
    return [written] if isinstance(written, Mapping | Model) else written


class Repeat(Model):
    """Evenly spaced copies, the first of them where the object is."""

    count: Annotated[Integer, Field(ge=1, le=5000)]
    """How many, the first included."""
    step: Point
    """From one to the next."""


class Placed(Model):
    """Anything that is drawn."""

    name: Name | None = None
    """What warnings and results call it."""
    array: Annotated[tuple[Repeat, ...], Field(max_length=3), BeforeValidator(listed)] = ()
    """`{count, step}` makes a row of the object; a list of two or three makes a lattice."""

    @property
    def copies(self) -> int:
        return math.prod(repeat.count for repeat in self.array)

    def offsets(self) -> list[FloatArray]:
        """The shift (x, y, z) of each copy."""
        rows = [np.outer(np.arange(repeat.count), in_space(repeat.step)) for repeat in self.array]
        return [np.sum([np.zeros(3), *steps], axis=0) for steps in itertools.product(*rows)]
