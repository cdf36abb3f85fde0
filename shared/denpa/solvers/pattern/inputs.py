"""The inputs of an antenna measurement."""

import re
from functools import cached_property, partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from denpa.errors import FieldError, FormatError, JobError
from denpa.formats.cuts import PHI_NAMES, THETA_NAMES, cut_of_grid, read_degrees
from denpa.formats.tables import Column, Table
from denpa.formats.tables.levels import level_unit, offset_between
from denpa.model.base import Model, validate
from denpa.model.quantities import Decibels, Degrees, Number, PositiveFrequency, PositiveLength
from denpa.physics.arrays import FloatArray
from denpa.physics.bench.cuts import from_offsets, in_order
from denpa.solvers import antenna
from denpa.solvers.antenna.inputs import Antenna, AnyAntenna
from denpa.solvers.common.readings import (
    Levels,
    Scale,
    TableInput,
    any_table,
    axis_column,
    blaming,
    checked_axis,
    levels_along,
)
from denpa.solvers.core import Estimate
from denpa.units import plain_text

_ANGLE = Column(
    ("angle", "theta", "θ", "phi", "φ", "azimuth", "elevation", "deg", "角度", "각도", "угол"), "deg", "deg"
)
_OFFSET = Column(("offset", "y", "x", "position", "displacement", "位置", "移動距離"), "m")
_LEAST_READINGS = 3
_SAME_LEVEL_DB = 0.005
_CLOSING_ERROR_DB = 0.5
"""How far the two ends of a full turn may lie from their mean unremarked."""


def _in_decibels(written: object, base: str) -> object:
    if isinstance(written, str) and (match := re.fullmatch(r"\s*([-+]?\d+\.?\d*)\s*(dB\w+)\s*", plain_text(written))):
        unit = level_unit(match[2])
        return float(match[1]) + unit.offset_db if unit and unit.base == base else written
    return written


Level = Annotated[Decibels, Field(ge=-300, le=300)]
MeterLevel = Annotated[Level, BeforeValidator(partial(_in_decibels, base="mW"))]
"""In dB, or as a power meter shows it, in dBm or dBW."""
IsotropicGain = Annotated[Level, BeforeValidator(partial(_in_decibels, base="isotropic"))]
Vswr = Annotated[Number, Field(ge=1, le=1e6)]
Distance = Annotated[PositiveLength, Field(ge=1e-9, le=1e12)]


class Theory(Model):
    """The pattern to compare a cut with."""

    antenna: Annotated[AnyAntenna, Field(discriminator="type")]
    """Written as in an `antenna` job."""
    plane: Literal["E", "H"]
    """The plane of the cut."""


class Cut(Model):
    """Levels read as one antenna turns, or as the other moves sideways."""

    readings: TableInput
    """Columns `angle` and `level`; or `offset` and `level`, with `distance`."""
    name: Annotated[str, Field(max_length=60)] = ""
    """Its label in plots."""
    column: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """The header of the levels, if the table holds several cuts. Its empty cells are skipped."""
    scale: Scale | None = None
    """What the levels are. Needed unless their header says dB or watts."""
    distance: Distance | None = None
    """Between the antennas' phase centres at zero offset. Needed if the table lists sideways offsets."""
    boresight_deg: Annotated[Degrees, Field(ge=-360, le=360)] = 0.0
    """The reading of the angle on the antenna's axis, which is subtracted from all."""
    correct_range: bool = True
    """Whether to add back what the longer path to an offset receiver loses."""
    theory: Theory | None = None
    """Draws theory over the cut. Needs the job's `frequency`."""

    @model_validator(mode="after")
    def _is_readable(self) -> Self:
        _ = self.curve
        return self

    @cached_property
    def curve(self) -> tuple[FloatArray, FloatArray]:
        """Rising angles in degrees, and levels in dB."""
        angle, level, _ = self._read
        return in_order(angle - self.boresight_deg, level)

    @property
    def unit(self) -> str | None:
        """Of the levels, as the table states it."""
        return self._read[2].unit

    @property
    def doubts(self) -> list[str]:
        """About how the table was read. A file's own notes reach the result by themselves."""
        angle, level, found = self._read
        notes = list(found.table.choice.notes) if isinstance(self.readings, str) else []
        _, direction, counts = np.unique(np.round(angle % 360, 6) % 360, return_inverse=True, return_counts=True)
        spread = np.abs(level - (np.bincount(direction, level) / counts)[direction]).max()
        if spread > (_SAME_LEVEL_DB if np.sum(counts > 1) > 2 else _CLOSING_ERROR_DB):
            notes.append(
                f"Repeated readings at {np.sum(counts > 1)} of the angles were averaged. They lie up to {spread:.2g} "
                "dB from their mean; if they are different cuts, give each its own block or column."
            )
        return notes

    @cached_property
    def _read(self) -> tuple[FloatArray, FloatArray, Levels]:
        with blaming("readings"):
            table = any_table(self.readings, leave=(*THETA_NAMES, *PHI_NAMES))
            grid = [table.find(*THETA_NAMES), table.find(*PHI_NAMES)]
            if grid[0] is not None and grid[1] is not None:
                angle, level, found = self._from_grid(table, grid[0], grid[1])
            elif self._lists_offsets(table):
                angle, level, found = self._from_offsets(table)
            else:
                found = levels_along(table, at := axis_column(table, _ANGLE), self.scale, self.column)
                angle, level = checked_axis(found, read_degrees(found.table, at), "angle", _LEAST_READINGS)
            if np.abs(angle).max() > 720 or len(np.unique(np.round(angle % 360, 6) % 360)) < _LEAST_READINGS:
                raise FormatError(f"{table.name} needs {_LEAST_READINGS} different directions, within ±720°")
        return angle, level, found

    def _from_grid(self, table: Table, theta_at: int, phi_at: int) -> tuple[FloatArray, FloatArray, Levels]:
        table, along, is_far = cut_of_grid(table, theta_at, phi_at)
        table = table.with_numbers(along, np.where(is_far, -1, 1) * read_degrees(table, along), "deg")
        found = levels_along(table, along, self.scale, self.column, (theta_at, phi_at))
        return *checked_axis(found, found.table.values(along), "angle", _LEAST_READINGS), found

    def _from_offsets(self, table: Table) -> tuple[FloatArray, FloatArray, Levels]:
        found = levels_along(table, at := axis_column(table, _OFFSET), self.scale, self.column)
        offset, level = checked_axis(found, found.table.values(at, "m"), "offset", _LEAST_READINGS)
        if self.distance is None:
            raise FieldError("distance", f"required, because {table.name} lists offsets and not angles")
        angle, path_loss = from_offsets(offset, self.distance)
        return angle, level + path_loss * self.correct_range, found

    def _lists_offsets(self, table: Table) -> bool:
        """By the header; where that does not say, by whether the job gives a distance."""
        at = table.find(*_OFFSET.names)
        if table.unit(table.numeric_columns[0] if at is None else at) in {"deg", "°", "rad"}:
            return False
        if table.has(_ANGLE) != (at is not None):
            return at is not None
        return self.distance is not None


class Gain(Model):
    """Gain by substitution: the levels received with the antenna, and with a reference antenna in its place."""

    level_db: MeterLevel
    """With the antenna."""
    reference_level_db: MeterLevel
    """With the reference."""
    vswr: Vswr = 1.0
    """Of the antenna."""
    reference_vswr: Vswr = 1.0
    """Of the reference."""
    distance: Distance | None = None
    """From the antenna's phase centre to the receiver's, if the exchange alters it."""
    reference_distance: Distance | None = None
    """The same for the reference."""
    reference_gain_dbi: IsotropicGain | None = None
    """The reference's gain when matched, if it is known."""

    @model_validator(mode="after")
    def _has_both_distances(self) -> Self:
        if (self.distance is None) != (self.reference_distance is None):
            raise FieldError("reference_distance" if self.distance else "distance", "give both distances, or neither")
        return self


class Pattern(Model):
    """Measured cuts through antenna patterns, and relative gain."""

    cuts: Annotated[tuple[Cut, ...], Field(max_length=12)] = ()
    """The cuts, which are drawn over one another."""
    gain: Gain | None = None
    """A gain comparison."""
    frequency: PositiveFrequency | None = None
    """Needed for theory."""
    normalize: Literal["each", "together"] = "each"
    """Plots put the peak of each cut at 0 dB, or only the highest, to keep their relative levels."""
    level_uncertainty_db: Annotated[Decibels, Field(ge=0, le=10)] = 0.1
    """Standard uncertainty of one reading."""
    angle_uncertainty_deg: Annotated[Degrees, Field(ge=0, le=45)] = 0.3
    """Standard uncertainty of one angle."""
    vswr_relative_uncertainty: Annotated[Number, Field(ge=0, le=1)] = 0.02
    """Standard uncertainty of a VSWR, as a fraction of it."""
    side_lobe_prominence_db: Annotated[Decibels, Field(ge=0, le=60)] = 1.0
    """A bump must rise this far above its surroundings to count as a side lobe."""

    @model_validator(mode="after")
    def _has_work(self) -> Self:
        if not self.cuts and self.gain is None:
            raise FieldError("cuts", "required: cuts, gain or both")
        _ = self.theories, self.shifts_db
        return self

    @cached_property
    def theories(self) -> dict[int, Antenna]:
        """The `antenna` job of each cut that has a theory, by the cut's index."""
        jobs = {}
        for index, cut in enumerate(self.cuts):
            if cut.theory is None:
                continue
            if self.frequency is None:
                raise FieldError("frequency", f"required for the theory of cuts.{index}")
            try:
                jobs[index] = validate(Antenna, {"frequency": self.frequency, "antenna": cut.theory.antenna})
            except JobError as error:
                raise FieldError(f"cuts.{index}.theory.antenna", error.issues[0].message) from None
        return jobs

    @cached_property
    def shifts_db(self) -> list[float]:
        """What refers each cut's levels to the unit of the first, as from mV to V. Unlike quantities stay apart."""
        shifts = []
        for index, cut in enumerate(self.cuts):
            shift = offset_between(cut.unit, self.cuts[0].unit)
            if shift is None and self.normalize == "together":
                raise FieldError(
                    f"cuts.{index}.readings",
                    f"is in {cut.unit} and the first cut in {self.cuts[0].unit}, so they cannot be normalised together",
                )
            is_diode = cut.scale == "power" and (unit := level_unit(cut.unit)) is not None and unit.scale == "amplitude"
            shifts.append((shift or 0.0) / (2 if is_diode else 1))
        return shifts

    @property
    def names(self) -> list[str]:
        return [cut.name or cut.column or f"Cut {number}" for number, cut in enumerate(self.cuts, start=1)]


def estimate(params: Pattern) -> Estimate:
    theories = [antenna.SOLVER.estimate(job) for job in params.theories.values()]
    seconds = 2e-3 + 0.01 * len(params.cuts) + sum(cost.seconds for cost in theories)
    return Estimate(seconds, 3e7 + sum(cost.memory_bytes for cost in theories))
