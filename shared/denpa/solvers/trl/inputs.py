"""The inputs of a thru-reflect-line calibration."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.files import is_file_reference, reading_files_from
from denpa.model.quantities import Length, PositiveLength, PositiveNumber, Resistance, Time
from denpa.physics.arrays import ComplexArray
from denpa.solvers.common.sparameters import TouchstoneFile
from denpa.solvers.core import Estimate
from denpa.units import engineering

_LEAST_TRANSMISSION = 1e-7


class Line(Model):
    """A line standard."""

    network: TouchstoneFile
    """Its two-port measurement."""
    length: PositiveLength | None = None
    """How much longer it is than the thru. Needed only for the propagation constant."""


class SwitchTerms(Model):
    """The reflections of the analyser's idle port, as one-port files or as one two-port file."""

    forward: TouchstoneFile
    """a2 / b2 while port 1 drives."""
    reverse: TouchstoneFile
    """a1 / b1 while port 2 drives."""

    @model_validator(mode="before")
    @classmethod
    def _expand_one_file(cls, written: Any) -> Any:
        return {"forward": written, "reverse": written} if is_file_reference(written) else written

    @model_validator(mode="after")
    def _has_two_terms(self) -> Self:
        for name, file in (("forward", self.forward), ("reverse", self.reverse)):
            if file.data.ports == 2 and not file.data.s[:, [0, 1], [1, 0]].any(axis=0).all():
                raise FieldError(
                    name, f"{file.name} must hold the forward term as S21 and the reverse as S12; else set its `column`"
                )
        return self

    @property
    def reflections(self) -> tuple[ComplexArray, ComplexArray]:
        """Forward and reverse, each (frequency, 1, 1). A two-port file holds them as S21 and S12."""
        return self.forward.data.s[:, -1:, :1], self.reverse.data.s[:, :1, -1:]

    def exchanged(self) -> "SwitchTerms":
        """As if the two had been mixed up."""
        contents = {file.sha256: file.content for file in (self.forward, self.reverse)}
        with reading_files_from(lambda _, digest: contents[digest]):
            forward, reverse = (
                file if file.data.ports == 1 else TouchstoneFile(**file.model_dump() | {"column": entry})
                for file, entry in ((self.reverse, "S12"), (self.forward, "S21"))
            )
        return SwitchTerms(forward=forward, reverse=reverse)


class Trl(Model):
    """Thru-reflect-line calibration of a two-port measurement."""

    thru: TouchstoneFile
    """The thru. The reference planes lie at its middle."""
    reflect: TouchstoneFile
    """The same reflect at both ports, as one two-port file."""
    reflect_type: Literal["short", "open"] = "short"
    """What the reflect resembles, to within 90°, at the low end of the band."""
    reflect_delay: Annotated[Time, Field(ge=-1e-3, le=1e-3)] = 0.0
    """Rough one-way delay from the reference plane to an offset reflect; negative if it is nearer the analyser."""
    lines: Annotated[tuple[Line, ...], Field(min_length=1, max_length=16)]
    """One or more lines."""
    switch_terms: SwitchTerms | None = None
    """Needed for raw data, and not if the analyser has already applied a calibration."""
    device: TouchstoneFile
    """The two-port measurement to correct."""
    line_impedance: Annotated[Resistance, Field(gt=0)] = 50.0
    """The result is referred to the lines' own impedance, which TRL cannot measure. This value only labels it."""
    plane_shift: Length = 0.0
    """Moves both reference planes towards the device. Minus half the thru's length puts them at the thru's ends."""
    effective_permittivity_estimate: PositiveNumber | None = None
    """Counts the whole turns of phase of lines that are over a wavelength long at the lowest frequency."""

    @model_validator(mode="after")
    def _files_belong_together(self) -> Self:
        lines = {f"lines.{index}.network": line.network for index, line in enumerate(self.lines)}
        for path, file in {"thru": self.thru, "reflect": self.reflect, **lines, "device": self.device}.items():
            self._check_file(path, file, ports=2)
        if self.switch_terms is not None:
            for name, file in (("forward", self.switch_terms.forward), ("reverse", self.switch_terms.reverse)):
                self._check_file(f"switch_terms.{name}", file, ports=2 if file.data.ports == 2 else 1)
        for path, file in {"thru": self.thru, **lines}.items():
            weakest = np.abs(file.data.s[:, [0, 1], [1, 0]]).min(axis=1)
            if weakest.min() < _LEAST_TRANSMISSION:
                where = engineering(file.data.frequency[weakest.argmin()], "Hz")
                raise FieldError(path, f"{file.name} passes nothing at {where}; a thru or line needs both S21 and S12")
            if path != "thru" and np.array_equal(file.data.s, self.thru.data.s):
                raise FieldError(path, f"{file.name} is the same measurement as the thru; a line must be longer")
        return self

    @model_validator(mode="after")
    def _lengths_suffice(self) -> Self:
        lacking = [index for index, line in enumerate(self.lines) if line.length is None]
        needs_lengths = len(lacking) < len(self.lines) or self.plane_shift or self.effective_permittivity_estimate
        if lacking and needs_lengths:
            raise FieldError(
                f"lines.{lacking[0]}.length",
                "required once another line has a length, or with plane_shift or effective_permittivity_estimate",
            )
        return self

    def _check_file(self, path: str, file: TouchstoneFile, ports: int) -> None:
        if file.data.ports != ports:
            raise FieldError(path, f"{file.name} is a {file.data.ports}-port file; a {ports}-port file is needed")
        own, wanted = file.data.frequency, self.thru.data.frequency
        if len(own) != len(wanted) or not np.allclose(own, wanted, rtol=1e-6, atol=0):
            sweeps = [
                f"{len(f)} points from {engineering(f[0], 'Hz')} to {engineering(f[-1], 'Hz')}" for f in (own, wanted)
            ]
            raise FieldError(
                path, f"{file.name} ({sweeps[0]}) is not on the thru's frequencies ({sweeps[1]}); use one sweep for all"
            )


def estimate(params: Trl) -> Estimate:
    points, standards = len(params.thru.data.frequency), len(params.lines) + 2
    return Estimate(0.01 + 2e-4 * points * standards, 2e3 * points * standards, detail=f"{points} frequencies")
