"""Inputs and warnings shared by the kinds that read planar scans."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError, FormatError
from denpa.formats.scans import Scan, read_scan
from denpa.model.base import Model, exactly_one
from denpa.model.files import DataFile
from denpa.model.quantities import Length, PositiveLength
from denpa.physics.arrays import FloatArray
from denpa.physics.beams.far_field import alias_free_angle, valid_angle
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.units import engineering

_FREQUENCY_TOLERANCE = 1e-3
_STEP_RANGE = (1e-3, 10.0)
"""In wavelengths. Outside it, a unit is wrong."""


class ScanLayout(Model):
    """How to read a scan whose header does not say."""

    length_unit: Literal["m", "cm", "mm", "um", "inch"] | None = None
    """The unit of the scan's x, y and z, if the file does not state it."""
    columns: Annotated[tuple[Annotated[str, Field(max_length=100)], ...], Field(max_length=4096)] = ()
    """Names for the scan's columns of numbers, in place of its own, such as `[x (mm), y (mm), dB, deg, skip]`."""

    def _read(self, file: DataFile, polarization: str | None = None) -> Scan:
        try:
            return read_scan(file.content, file.name, self.length_unit, self.columns, file.choice, polarization)
        except FormatError as error:
            raise FieldError("scan", str(error)) from None


class Antenna(Model):
    """The radiating face of the antenna that was scanned."""

    size: tuple[PositiveLength, PositiveLength] | None = None
    """Width along x and y of a rectangular face. Give this or `radius`."""
    radius: PositiveLength | None = None
    """Of a round face."""
    distance: PositiveLength
    """From the face to the (nearest) scan."""
    center: tuple[Length, Length] | None = None
    """In the scan's x and y. By default, the middle of the scan."""

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        exactly_one(self, "size", "radius")
        return self

    @property
    def widths(self) -> tuple[float, float]:
        return self.size or (2 * (self.radius or 0), 2 * (self.radius or 0))

    def center_in(self, x: FloatArray, y: FloatArray) -> tuple[float, float]:
        return self.center or (float(x.mean()), float(y.mean()))

    def valid_angle(self, x: FloatArray, y: FloatArray, wavelength: float) -> float:
        """In radians: the least that the scan's size and its step allow, along x or y."""
        return min(
            min(valid_angle(axis, center, width, self.distance), alias_free_angle(axis[1] - axis[0], wavelength))
            for axis, center, width in zip((x, y), self.center_in(x, y), self.widths, strict=True)
        )


def frequency_index(scan: Scan, frequency: float | None, path: str = "frequency") -> int:
    """Which of a scan's layers holds this frequency. None asks for the only one."""
    known = scan.frequencies
    if known is None:
        return 0
    held = engineering(known[0], "Hz", 6)
    if len(known) > 1:
        held = f"{len(known)} frequencies from {held} to {engineering(known[-1], 'Hz', 6)}"
    if frequency is None:
        if len(known) > 1:
            raise FieldError(path, f"required, since the scan has {held}")
        return 0
    index = int(np.abs(known - frequency).argmin())
    if abs(known[index] - frequency) > _FREQUENCY_TOLERANCE * frequency:
        nearest = f"; the nearest is {engineering(known[index], 'Hz', 6)}" if len(known) > 1 else ""
        raise FieldError(path, f"{engineering(frequency, 'Hz', 6)} is not in the scan, which has {held}{nearest}")
    return index


def check_step(scan: Scan, frequencies: Sequence[float], path: str) -> None:
    for step in (scan.x[1] - scan.x[0], scan.y[1] - scan.y[0]):
        for frequency in (min(frequencies), max(frequencies)):
            if not _STEP_RANGE[0] <= (ratio := step * frequency / SPEED_OF_LIGHT) <= _STEP_RANGE[1]:
                raise FieldError(
                    path,
                    f"its step of {engineering(step, 'm')} is {ratio:.3g} wavelengths at {engineering(frequency, 'Hz')}"
                    f", and must be {_STEP_RANGE[0]:g} to {_STEP_RANGE[1]:g}; check the units of both",
                )


def step_warnings(x: FloatArray, y: FloatArray, frequencies: Sequence[float]) -> list[str]:
    step, highest = float(max(x[1] - x[0], y[1] - y[0])), max(frequencies)
    limit = SPEED_OF_LIGHT / (2 * step)
    if highest <= limit * (1 + 1e-3):
        return []
    angle = np.degrees(alias_free_angle(step, SPEED_OF_LIGHT / highest))
    return [
        f"The step of {engineering(step, 'm')} is over half a wavelength above {engineering(limit, 'Hz')}. At "
        f"{engineering(highest, 'Hz')} the pattern may be aliased beyond {angle:.0f}° from the axis."
    ]
