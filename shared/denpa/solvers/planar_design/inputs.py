"""A pixel design job: the cell, the goal and the search."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError, JobError
from denpa.model.axes import Axis
from denpa.model.base import Model, validate
from denpa.model.quantities import Decibels, Integer, Length, Number, PositiveFrequency, PositiveLength, Seed
from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.planar.goals import Limit
from denpa.physics.planar.mesh import MAX_CELLS
from denpa.physics.planar.pixels import PixelCell
from denpa.solvers.planar.inputs import MAX_UNKNOWNS, Planar, metres
from denpa.solvers.planar.parts import Layer, ReferenceImpedance
from denpa.units import engineering

CHAIN_LENGTHS = (3, 5)
_FINE_STEPS = 200
_LEAST_WAVELENGTHS = 1e-6  # In a cell. The condition of the mother matrix grows as its inverse square.
_LARGEST_RATIO = 200


class Pixels(Model):
    """The left half of the cell; the right half is its mirror image."""

    columns: Annotated[Integer, Field(ge=1, le=40)]
    """Pixels along the line, in one half."""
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


class LeftHanded(Model):
    """A chain of these cells is to be left-handed from the lowest to the highest frequency."""

    type: Literal["left_handed"] = "left_handed"
    """Selects this goal."""
    coupling: bool = False
    """Judge three coupled cells, not one alone. Several times slower, and right about where a chain's band lies."""


class MaskLimit(Model):
    """Bounds on the magnitude of one S-parameter over a range of frequency."""

    parameter: Literal["s11", "s21"] = "s21"
    """Reflection or transmission."""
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
        return Limit(int(self.parameter == "s21"), self.start, self.stop, self.min_db or -np.inf, self.max_db or np.inf)


class Mask(Model):
    """One cell, as a filter, is to keep within all these limits."""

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

    @model_validator(mode="after")
    def _fits_population(self) -> Self:
        if self.elites >= self.population:
            raise FieldError("elites", f"must be fewer than the population, {self.population}")
        return self


class PlanarDesign(Model):
    """Finds the pixels of a via-free microstrip cell that make it left-handed, or make it a filter."""

    frequency: Annotated[tuple[PositiveFrequency, ...], Axis("Hz", max_points=64)]
    """The frequencies at which each individual is judged. The winner is then checked between them."""
    substrate: Layer
    """On the ground plane. Its loss is left out of the search, and included in the check of the winner."""
    lid_height: PositiveLength
    """Air between the metal and the lid of the box."""
    box_width: PositiveLength
    """Between the side walls; the pixels are centred in it."""
    pixels: Pixels
    """What the search may change."""
    feed: Feed
    """What it may not."""
    goal: Annotated[LeftHanded | Mask, Field(discriminator="type")] = LeftHanded()
    """What to look for."""
    port_impedance: ReferenceImpedance = 50.0
    """The reference impedance of the S-parameters."""
    search: Search = Search()
    """Settings of the genetic algorithm."""
    seed: Seed = 0
    """Of the search. Other seeds find other shapes."""

    @model_validator(mode="after")
    def _can_be_searched(self) -> Self:
        self._check_goal()
        self._check_geometry()
        try:
            stack = validate(
                Planar, self.circuit(np.zeros((self.pixels.columns, self.pixels.rows), bool))["params"]
            ).stack
        except JobError as error:
            issue = error.issues[0]
            path = issue.path.replace("layers.0.thickness", "lid_height").replace("layers.2", "substrate")
            raise FieldError(path if path.split(".")[0] in type(self).model_fields else "", issue.message) from None
        highest = float(self.fine_frequencies[-1])
        longest = SPEED_OF_LIGHT / (highest * stack(highest).largest_index) / 8 * self.pixels.subdivisions
        if max(self.pixels.size) > longest:
            problem = f"{metres(max(self.pixels.size))} is too coarse a mesh at {engineering(highest, 'Hz', 4)}"
            raise FieldError("pixels.size", f"{problem}; the limit is {metres(longest)}, or raise subdivisions")
        least = _LEAST_WAVELENGTHS * SPEED_OF_LIGHT * self.pixels.subdivisions / min(self.pixels.size)
        if self.frequencies[0] < least:
            problem = f"{engineering(self.frequencies[0], 'Hz', 4)} is lost in rounding with pixels this small"
            raise FieldError("frequency", f"{problem}; start above {engineering(least, 'Hz', 2)}")
        return self

    @property
    def frequencies(self) -> FloatArray:
        return np.sort(self.frequency)

    @cached_property
    def fine_frequencies(self) -> FloatArray:
        """Where the winner is checked: finely over the band, and for a line as far again on each side."""
        low, high = self.frequencies[[0, -1]]
        if isinstance(self.goal, Mask):
            ends = [end for limit in self.goal.limits for end in (limit.start, limit.stop)]
            grid = np.array([*np.linspace(min(low, *ends), max(high, *ends), 2 * _FINE_STEPS + 1), *ends])
        else:
            grid = low + (high - low) * np.arange(-_FINE_STEPS, 2 * _FINE_STEPS + 1) / _FINE_STEPS
            grid = grid[(grid > low / 1.25) & (grid < high * 1.25)]
        return np.unique([float(f"{value:.12g}") for value in grid])

    @property
    def chain_lengths(self) -> tuple[int, ...]:
        """The chains on which the winner is checked."""
        return CHAIN_LENGTHS if isinstance(self.goal, LeftHanded) else ()

    @property
    def searched_cells(self) -> int:
        return CHAIN_LENGTHS[0] if isinstance(self.goal, LeftHanded) and self.goal.coupling else 1

    @cached_property
    def cell(self) -> PixelCell:
        pixels, feed = self.pixels, self.feed
        return PixelCell(
            columns=pixels.columns,
            rows=pixels.rows,
            pixel_size=pixels.size,
            gap=feed.gap,
            feed_width=feed.width,
            feed_length=feed.length,
            feed_offset=feed.offset,
            box_width=self.box_width,
            subdivisions=pixels.subdivisions,
        )

    def circuit(self, pattern: BoolArray, cells: int = 1) -> dict[str, Any]:
        """A `planar` job for a row of cells with this pattern."""

        def extent(*ends: float) -> list[str]:
            return [f"{1e3 * end:.10g} mm" for end in ends]

        cell, feed, fine = self.cell, self.feed, self.fine_frequencies
        length = 2 * feed.length + cells * cell.period
        rows = ["".join(np.where(row, "#", ".")) for row in np.vstack([pattern, pattern[::-1]]).T[::-1]]
        metal: list[dict[str, Any]] = [
            {"x": extent(start, start + feed.length), "y": extent(*cell.feed_edges)}
            for start in (0, length - feed.length)
        ]
        for start in feed.length + cell.period * np.arange(cells):
            x = extent(start + feed.gap, start + cell.period - feed.gap)
            metal.append({"x": x, "y": extent(*cell.row_lines[[0, -1]]), "pixels": list(rows)})
        port = {"impedance": self.port_impedance, "reference_plane": extent(feed.length)[0]}
        substrate = self.substrate.model_dump(mode="json", exclude_defaults=True)
        band = {"start": f"{fine[0] / 1e9:.12g} GHz", "stop": f"{fine[-1] / 1e9:.12g} GHz"}
        params = {
            "frequency": band | {"points": len(fine)},
            "box": {"x": extent(0, length), "y": extent(0, self.box_width)},
            "layers": [
                {"thickness": extent(self.lid_height)[0]},
                {"metal": metal},
                substrate | {"thickness": extent(self.substrate.thickness)[0]},
            ],
            "ports": [{"wall": "x_min"} | port, {"wall": "x_max"} | port],
        }
        return {"kind": "planar", "params": params}

    def _check_goal(self) -> None:
        if isinstance(self.goal, LeftHanded):
            if len(self.frequency) < 3 or self.frequencies[-1] < 1.001 * self.frequencies[0]:
                raise FieldError("frequency", "a left-handed band needs at least 3 frequencies, over at least 0.1 %")
            return
        for number, limit in enumerate(self.goal.limits):
            if not limit.limit.covers(self.frequencies).any():
                raise FieldError(f"goal.limits.{number}", "covers none of the job's frequencies; add one in its range")

    def _check_geometry(self) -> None:
        cell, (along, across) = self.cell, self.pixels.size
        if cell.rows * across > self.box_width - across / 10:
            problem = f"{metres(self.box_width)} leaves no room beside {metres(cell.rows * across)} of pixels"
            raise FieldError("box_width", f"{problem}; widen the box")
        if abs(self.feed.offset) + self.feed.width / 2 > cell.rows * across / 2 * (1 + 1e-9):
            problem = "with this width and offset the feed is not wholly in front of the pixels"
            raise FieldError("feed", f"{problem}, which reach {metres(cell.rows * across / 2)} to each side")
        sizes = {"pixels.size": min(along, across), "feed.gap": self.feed.gap, "feed.width": self.feed.width}
        for path, size in (sizes | {"feed.length": self.feed.length}).items():
            if 0 < size < max(along, across) / _LARGEST_RATIO:
                raise FieldError(path, f"{metres(size)} is under 1/{_LARGEST_RATIO} of a pixel; check the units")
        cells = max((1, *self.chain_lengths))
        columns = 2 * (cell.subdivisions * (self.feed.length / along + cells * cell.columns) + cells + 1)
        if columns > MAX_CELLS or cell.chain(cells).layout.unknowns > MAX_UNKNOWNS:
            problem = f"{cells} cell(s) with their feeds need over {MAX_UNKNOWNS} unknowns or {MAX_CELLS} mesh columns"
            raise FieldError("pixels", f"{problem}; use fewer pixels or subdivisions, or shorter feeds")
