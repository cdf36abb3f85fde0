"""The inputs of an antenna measurement."""

from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError, FormatError, JobError
from denpa.formats.tables import Column, Table
from denpa.model.base import Model, validate
from denpa.model.quantities import Decibels, Degrees, Number, PositiveFrequency, PositiveLength
from denpa.physics.arrays import FloatArray
from denpa.physics.bench.cuts import from_offsets, in_order
from denpa.solvers import antenna
from denpa.solvers.antenna.inputs import Antenna, AnyAntenna
from denpa.solvers.common.readings import Scale, TableInput, blaming, open_table, read_levels
from denpa.solvers.core import Estimate

_ANGLE = Column(("angle", "theta", "θ", "phi", "φ", "azimuth", "elevation", "deg", "角度"), "deg", "deg")
_OFFSET = Column(("offset", "y", "x", "position", "displacement", "位置", "移動距離"), "m")
_LEAST_READINGS = 3

Level = Annotated[Decibels, Field(ge=-300, le=300)]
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
        with blaming("readings"):
            table = open_table(self.readings, _LEAST_READINGS)
            has_offsets = self._lists_offsets(table)
            angle, level = read_levels(
                table, _OFFSET if has_offsets else _ANGLE, self.scale, self.column, _LEAST_READINGS
            )
            if has_offsets:
                if self.distance is None:
                    raise FieldError("distance", f"required, because {table.name} lists offsets and not angles")
                angle, path_loss = from_offsets(angle, self.distance)
                level = level + path_loss * self.correct_range
            if np.abs(angle).max() > 720 or len(np.unique(np.round(angle % 360, 6) % 360)) < _LEAST_READINGS:
                raise FormatError(f"{table.name} needs {_LEAST_READINGS} different directions, within ±720°")
        return in_order(angle - self.boresight_deg, level)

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

    level_db: Level
    """With the antenna."""
    reference_level_db: Level
    """With the reference."""
    vswr: Vswr = 1.0
    """Of the antenna."""
    reference_vswr: Vswr = 1.0
    """Of the reference."""
    distance: Distance | None = None
    """From the antenna's phase centre to the receiver's, if the exchange alters it."""
    reference_distance: Distance | None = None
    """The same for the reference."""
    reference_gain_dbi: Level | None = None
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
        _ = self.theories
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

    @property
    def names(self) -> list[str]:
        return [cut.name or cut.column or f"Cut {number}" for number, cut in enumerate(self.cuts, start=1)]


def estimate(params: Pattern) -> Estimate:
    theories = [antenna.SOLVER.estimate(job) for job in params.theories.values()]
    seconds = 2e-3 + 0.01 * len(params.cuts) + sum(cost.seconds for cost in theories)
    return Estimate(seconds, 3e7 + sum(cost.memory_bytes for cost in theories))
