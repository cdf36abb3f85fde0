"""Measures, which make summary values from a result's arrays, and the specification that sets limits on them."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.dimensions import read_quantity
from denpa.model.expressions import is_expression
from denpa.model.quantities import PositiveNumber
from denpa.model.variables import USABLE_NAMES
from denpa.units import describe

MAX_MEASURES = 200
AT_A_LEVEL = ("width", "lower_edge", "upper_edge")
Key = Annotated[str, Field(min_length=1, max_length=100)]


def _is_quantity(written: Any) -> Any:
    if isinstance(written, bool) or not isinstance(written, int | float | str):
        raise ValueError(f"expected a number, a quantity or an expression, not {describe(written)}")
    if isinstance(written, str) and not is_expression(written):
        read_quantity(written)
    return written


Value = Annotated[Any, AfterValidator(_is_quantity)]
"""Kept as written: its unit is that of an array or a summary value, which only the result tells."""


def _is_selection(written: Any) -> Any:
    if isinstance(written, Mapping):
        if not written or not written.keys() <= {"start", "stop"}:
            raise ValueError("a range has the keys start and stop, of which one may be left out")
        for end in written.values():
            _is_quantity(end)
    elif not (items := written if isinstance(written, list) else [written]) or len(items) > 1000:
        raise ValueError("a list needs from 1 to 1000 values")
    elif any(isinstance(item, bool) or not isinstance(item, int | float | str) for item in items):
        raise ValueError("expected a label, a value, a list of them, or {start, stop}")
    return written


class Selection(Model):
    """Some values of an array."""

    of: Key
    """The array."""
    at: Annotated[dict[Key, Annotated[Any, AfterValidator(_is_selection)]], Field(max_length=16)] = {}
    """For any of its axes: a label, a value, a list of them, or `{start, stop}`."""
    take: Literal["abs", "power", "db", "phase_deg", "real", "imag"] | None = None
    """What to take of each value. A complex array needs it."""


class Measure(Selection):
    """One number from an array of the result.

    >>> Measure(of="s", at={"port_out": 1, "port_in": 1}, take="db", reduce="argmin").reduce
    'argmin'
    """

    reduce: Literal["min", "max", "mean", "argmin", "argmax", "width", "lower_edge", "upper_edge"] | None = None
    """How to make one number of the values that are left."""
    along: Key | None = None
    """The axis of a place or a width, if several are left; or `wavelength`, to have it in metres."""
    below: Value | None = None
    """For a width or an edge: the band about the lowest value that stays below this level."""
    above: Value | None = None
    """In its place: the band about the highest value that stays above this level."""

    @model_validator(mode="after")
    def _has_a_level_if_needed(self) -> Self:
        levels = [name for name in ("below", "above") if getattr(self, name) is not None]
        if self.reduce in AT_A_LEVEL and len(levels) != 1:
            raise FieldError("reduce", f"{self.reduce} needs one level: below for a dip, or above for a peak")
        if levels and self.reduce not in AT_A_LEVEL:
            raise FieldError(levels[0], f"goes only with reduce: {', '.join(AT_A_LEVEL)}")
        if self.along is not None and self.reduce not in ("argmin", "argmax", *AT_A_LEVEL):
            raise FieldError("along", "goes only with a place, a width or an edge")
        return self

    def written_values(self) -> Iterator[object]:
        """Everything that may be an expression."""
        yield from (self.below, self.above)
        for chosen in self.at.values():
            yield from chosen.values() if isinstance(chosen, dict) else chosen if isinstance(chosen, list) else [chosen]


def _is_formula(text: str) -> str:
    if not is_expression(text):
        raise ValueError(f"expected {{of: ...}} or an expression that starts with =, not {describe(text)}")
    return text


class Limit(Model):
    """What one summary value or measure must meet.

    >>> Limit(max="-10 dB", weight=2).weight
    2.0
    """

    min: Value | None = None
    """The lowest value that passes."""
    max: Value | None = None
    """The highest value that passes."""
    weight: PositiveNumber = 1.0
    """How much a miss counts in a search, against the other limits."""

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if self.min is None and self.max is None:
            raise FieldError("max", "required: min, max or both")
        return self


Measures = Annotated[
    dict[
        str,
        Annotated[
            Annotated[Measure, Tag("[array]")] | Annotated[str, AfterValidator(_is_formula), Tag("[formula]")],
            Discriminator(lambda value: "[formula]" if isinstance(value, str) else "[array]"),
        ],
    ],
    Field(max_length=MAX_MEASURES),
    USABLE_NAMES,
]
Specification = Annotated[dict[str, Limit], Field(max_length=MAX_MEASURES), USABLE_NAMES]
