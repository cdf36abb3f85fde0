"""The parts of a pixel design job."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.quantities import Decibels, Integer, Length, Number, PositiveFrequency, PositiveLength
from denpa.physics.planar.goals import Limit
from denpa.units import engineering


class Pixels(Model):
    """The left half of the cell; the right half is its mirror image. With `outputs`, the whole cell."""

    columns: Annotated[Integer, Field(ge=1, le=40)]
    """Pixels along the line."""
    rows: Annotated[Integer, Field(ge=2, le=100)]
    """Pixels across the line."""
    size: tuple[PositiveLength, PositiveLength]
    """Of one pixel, along and across the line."""
    subdivisions: Annotated[Integer, Field(ge=1, le=4)] = 1
    """Mesh cells along each side of a pixel during the search."""


class Feed(Model):
    """The two microstrip lines that lead to the cell."""

    width: PositiveLength
    """Of the strip."""
    length: PositiveLength
    """From the wall. The reference plane is at its other end."""
    gap: Annotated[Length, Field(ge=0)] = 0.0
    """Between the feed and the pixels. It belongs to the cell, so neighbours in a chain are two gaps apart."""
    offset: Length = 0.0
    """Of the strip's centre from the middle row of pixels."""


class OutputFeed(Model):
    """A microstrip line at the far end of the pixels, with the length and gap of `feed`."""

    width: PositiveLength
    """Of the strip."""
    offset: Length = 0.0
    """Of the strip's centre from the middle row of pixels."""


class Etching(Model):
    """What the board house can make. Every pattern that is tried keeps these rules, also on a slant."""

    min_width: Annotated[Length, Field(ge=0)] = 0.0
    """Of metal."""
    min_gap: Annotated[Length, Field(ge=0)] = 0.0
    """Between metal, whether of two pieces or of one."""


class Vias(Model):
    """Plated holes from the cell's metal to the ground plane, which the search places where they help."""

    diameter: PositiveLength
    """Of the hole."""
    ring: Annotated[Length, Field(ge=0)] | None = None
    """The least metal round the hole; by default a third of its diameter. The land is rounded up to whole pixels."""
    most: Annotated[Integer, Field(ge=1, le=32)] = 2
    """In the pixels that are searched. A mirrored cell has twice as many."""

    @property
    def land(self) -> float:
        return self.diameter + 2 * (self.diameter / 3 if self.ring is None else self.ring)


class Match(Model):
    """A chain of five cells is to pass power between the ports, through a transition of pixels at each end."""

    min_db: Annotated[Decibels, Field(le=-0.01, ge=-20)] = -3.0
    """The least S21 that counts as matched."""
    fraction: Annotated[Number, Field(gt=0, le=1)] = 0.9
    """The share of the band that must be matched."""
    columns: Annotated[Integer, Field(ge=1, le=40)] = 4
    """Of pixels in the transition, which touches the feed."""


class LeftHanded(Model):
    """A chain of these cells is to be left-handed from the lowest to the highest frequency."""

    type: Literal["left_handed"] = "left_handed"
    """Selects this goal."""
    coupling: bool = False
    """Design the chain, with the coupling between its cells. Otherwise one cell is judged alone."""
    match: Match | None = None
    """Also match the chain to the ports; `{}` takes the defaults. This implies `coupling`."""


class MaskLimit(Model):
    """Bounds on the magnitude of one S-parameter over a range of frequency."""

    parameter: Annotated[str, Field(pattern=r"^s[1-9][1-9]$")] = "s21"
    """Such as `s11` or `s32`: the port that the wave leaves by, then the one it enters by."""
    start: PositiveFrequency
    """Lower end of the range."""
    stop: PositiveFrequency
    """Upper end of the range."""
    min_db: Annotated[Decibels, Field(lt=0, ge=-200)] | None = None
    """The least allowed, such as -1 for a pass band."""
    max_db: Annotated[Decibels, Field(lt=0, ge=-200)] | None = None
    """The most allowed, such as -20 for a stop band."""

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.min_db is None and self.max_db is None:
            raise FieldError("max_db", "required: min_db, max_db or both")
        if self.limit.lowest >= self.limit.highest:
            raise FieldError("min_db", f"must be below max_db, {self.max_db} dB")
        if self.stop < self.start:
            raise FieldError("stop", f"must not be below start, {engineering(self.start, 'Hz', 6)}")
        return self

    @property
    def limit(self) -> Limit:
        port_out, port_in = (int(digit) - 1 for digit in self.parameter[1:])
        return Limit(port_out, self.start, self.stop, self.min_db or -np.inf, self.max_db or np.inf, port_in)


class Mask(Model):
    """One cell, as a filter, a divider or a diplexer, is to keep within all these limits."""

    type: Literal["mask"]
    """Selects this goal."""
    limits: Annotated[tuple[MaskLimit, ...], Field(min_length=1, max_length=32)]
    """Each must cover at least one of the job's frequencies."""


class Search(Model):
    """Settings of the genetic algorithm."""

    population: Annotated[Integer, Field(ge=4, le=2000)] = 50
    """Individuals in a generation."""
    generations: Annotated[Integer, Field(ge=1, le=20_000)] = 200
    """Counting the first, random one."""
    crossover_rate: Annotated[Number, Field(ge=0, le=1)] = 0.8
    """Chance that a pair of parents is crossed."""
    mutation_rate: Annotated[Number, Field(ge=0, le=0.5)] = 0.02
    """Chance that a pixel flips."""
    tournament_size: Annotated[Integer, Field(ge=2, le=64)] = 8
    """Each parent is the best of this many."""
    elites: Annotated[Integer, Field(ge=1)] = 1
    """The best individuals, which pass on unchanged."""
    polish: bool | None = None
    """Then change single pixels while that helps, and drop useless islands. By default only for a coupled chain, or
    with `etching`, `outputs` or `vias`."""
    restarts: Annotated[Integer, Field(ge=0, le=100)] | None = None
    """Further searches, made only while the goal is missed. By default 2 if there is a polish, and otherwise none."""

    @model_validator(mode="after")
    def _fits_population(self) -> Self:
        if self.elites >= self.population:
            raise FieldError("elites", f"must be fewer than the population, {self.population}")
        return self
