"""The polarization of a plane wave that falls on a stack."""

import cmath
import math
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Discriminator, Tag, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.quantities import Degrees, Number

JonesVector: TypeAlias = tuple[complex, complex]
"""E along TE and along TM, of unit length. At normal incidence with φ = 0, TE is +y and TM is +x."""
LINEAR: dict[str, JonesVector] = {"TE": (1, 0), "TM": (0, 1)}
# The wave travels down the z axis, and its hand is that of the IEEE.
_CIRCULAR: dict[str, JonesVector] = {"RCP": (1j * 0.5**0.5, 0.5**0.5), "LCP": (-1j * 0.5**0.5, 0.5**0.5)}
_SPELLINGS = {
    "TE": ("te", "s"),
    "TM": ("tm", "p"),
    "RCP": ("rcp", "rhcp", "right_circular"),
    "LCP": ("lcp", "lhcp", "left_circular"),
}


class Elliptical(Model):
    """Any polarization, by its two parts. Only their ratio counts."""

    te: Number
    """Amplitude of the TE (s) part."""
    tm: Number
    """Amplitude of the TM (p) part."""
    phase_deg: Degrees = 0.0
    """By how much the TE part leads. With equal parts, 0 is linear at 45° and 90 is right-handed."""

    @model_validator(mode="after")
    def _has_a_field(self) -> Self:
        if not 1e-100 < math.hypot(self.te, self.tm) < 1e100:
            raise FieldError("te", "te and tm cannot both be zero; give their ratio with numbers near 1")
        return self


def _other_spellings(written: Any) -> Any:
    if isinstance(written, list | tuple):
        named = sorted(str(_other_spellings(item)) for item in written)
        return "both" if named == ["TE", "TM"] else "circular" if named == ["LCP", "RCP"] else written
    if isinstance(written, str):
        return next((name for name, others in _SPELLINGS.items() if written.lower() in others), written)
    return written


IncidentPolarization = Annotated[
    Annotated[Literal["TE", "TM", "both", "RCP", "LCP", "circular"], Tag("a name")]
    | Annotated[Elliptical, Tag("two parts")],
    Discriminator(lambda written: "two parts" if isinstance(written, dict | Elliptical) else "a name"),
    BeforeValidator(_other_spellings),
]


def jones_vectors(polarization: str | Elliptical) -> dict[str, JonesVector]:
    """The waves to solve, by their labels on the `polarization` axis."""
    if isinstance(polarization, Elliptical):
        size = math.hypot(polarization.te, polarization.tm)
        return {
            "elliptical": (
                cmath.rect(polarization.te / size, math.radians(polarization.phase_deg)),
                polarization.tm / size,
            )
        }
    pairs = {"both": LINEAR, "circular": _CIRCULAR}
    return pairs.get(polarization) or {polarization: (LINEAR | _CIRCULAR)[polarization]}
