"""The inputs of a `mode_content` job, and its cost."""

from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.spellings import formerly
from denpa.solvers.common.circular_guide import MAX_KA, CircularGuide, ModeName
from denpa.solvers.common.readings import TableInput, blaming, open_table
from denpa.solvers.core import Estimate
from denpa.solvers.mode_content.scan import Scan, read_scans

MAX_FREQUENCIES = 401
_MAX_KA_WITH_LISTED_MODES = 200


class ModeContent(CircularGuide):
    """The modes in a circular guide, from the transverse magnetic field measured across it."""

    scan: Annotated[TableInput | None, formerly("field")] = None
    """A table of positions and complex Hr and Hφ, as `{file}` or typed in. Without it, only a grid is proposed."""
    modes: Annotated[tuple[ModeName, ...], Field(min_length=1, max_length=600)] | None = None
    """The modes to fit, each in both polarizations. As many of the lowest as the points resolve, unless given.
    A guide with over 1000 propagating modes needs this list, and may then have up to 20,000."""

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        if self.frequencies.size > MAX_FREQUENCIES:
            raise FieldError("frequency", f"has {self.frequencies.size} values; the limit is {MAX_FREQUENCIES}")
        unknowns = sum(2 if mode.m else 1 for mode in set(self.modes_named("modes", *self.modes or ())))
        fewest = min((scan.field.size for scan in self.scans), default=unknowns)
        if fewest < unknowns:
            raise FieldError(
                "modes", f"has {unknowns} amplitudes to find from {fewest} values; list fewer or measure more"
            )
        return self

    @property
    def largest_ka(self) -> float:
        return MAX_KA if self.modes is None else _MAX_KA_WITH_LISTED_MODES

    @cached_property
    def scans(self) -> list[Scan]:
        if self.scan is None:
            return []
        with blaming("scan"):
            return read_scans(open_table(self.scan, least_rows=3), self.radius, self.frequencies)


def estimate(params: ModeContent) -> Estimate:
    modes = 4 + min(float(params.ka.max()), MAX_KA) ** 2 / 2 + len(params.modes or ())
    values = [scan.field.size for scan in params.scans]
    seconds = (
        1e-4 * float(params.ka.max()) ** 2
        + 1e-5 * modes**2
        + sum(0.15 + count * modes * (2e-6 + 1e-9 * modes) for count in values)
    )
    return Estimate(seconds, 3e7 + 70 * modes * max([4 * modes, *values]), detail=f"about {modes:.0f} modes")
