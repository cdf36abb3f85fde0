"""A pixel design job: the cell, the goal and the search."""

from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError, JobError
from denpa.model.axes import Axis
from denpa.model.base import Model, validate
from denpa.model.quantities import PositiveFrequency, PositiveLength, Seed
from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.planar.canvas import Canvas, pixels_spanning
from denpa.physics.planar.drilling import DrilledCanvas
from denpa.physics.planar.mesh import MAX_CELLS
from denpa.physics.planar.pixels import PixelCell, is_metal
from denpa.solvers.planar.inputs import MAX_UNKNOWNS, Planar, metres
from denpa.solvers.planar.parts import Layer, ReferenceImpedance
from denpa.solvers.planar_design.parts import (
    Etching,
    Feed,
    LeftHanded,
    Mask,
    MaskLimit,
    Match,
    OutputFeed,
    Pixels,
    Search,
    Vias,
)
from denpa.units import engineering

__all__ = ["CHAIN_LENGTHS", "Feed", "LeftHanded", "Mask", "MaskLimit", "Pixels", "PlanarDesign", "Search"]

CHAIN_LENGTHS = (3, 5)
_FINE_STEPS = 200
_LEAST_WAVELENGTHS = 1e-6  # In a cell. The condition of the mother matrix grows as its inverse square.
_LARGEST_RATIO = 200
_RESTARTS = 2
_LEAST_LAND = 1.2
"""In diameters of its via."""


class PlanarDesign(Model):
    """Finds the pixels of a microstrip cell that make it left-handed, or a filter, divider or diplexer."""

    frequency: Annotated[tuple[PositiveFrequency, ...], Axis("Hz", max_points=64)]
    """The frequencies at which each individual is judged; a coupled chain uses only their range. The winner is then
    checked between them."""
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
    outputs: Annotated[tuple[OutputFeed, ...], Field(max_length=8)] = ()
    """Ports 2, 3 and so on, for a mask. They replace the far feed, and the pixels are then not mirrored."""
    etching: Etching | None = None
    """The least width and gap. Without it both are one pixel."""
    vias: Vias | None = None
    """Lets the search ground the cell's metal. Without it the cell has no vias."""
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
        self._check_vias()
        self._check_geometry()
        self._check_etching()
        try:
            stack = validate(
                Planar, self.circuit(np.zeros((self.cell.pattern_columns, self.pixels.rows), bool))["params"]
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
    def match(self) -> Match | None:
        return self.goal.match if isinstance(self.goal, LeftHanded) else None

    @property
    def is_coupled(self) -> bool:
        return isinstance(self.goal, LeftHanded) and (self.goal.coupling or self.match is not None)

    @property
    def transition_columns(self) -> int:
        return self.match.columns if self.match else 0

    @property
    def polishes(self) -> bool:
        by_default = self.is_coupled or self.etching is not None or bool(self.outputs) or self.vias is not None
        return by_default if self.search.polish is None else self.search.polish

    @property
    def attempts(self) -> int:
        """The most searches that are made."""
        return 1 + (_RESTARTS * self.polishes if self.search.restarts is None else self.search.restarts)

    def canvas(self, transition: bool = False) -> Canvas:
        """The pixels of the cell, or those of the transition."""
        cell, rules = self.cell, (self.etching or Etching()).model_dump()
        if transition:
            bare = np.zeros(cell.rows, dtype=bool)
            return Canvas(self.transition_columns, cell.rows, cell.pixel_size, cell.fed_rows(False), bare, **rules)
        before, after = (cell.fed_rows(far) & (cell.gap == 0) for far in (False, True))
        return Canvas(cell.columns, cell.rows, cell.pixel_size, before, after if self.outputs else None, **rules)

    @property
    def cell_canvas(self) -> Canvas | DrilledCanvas:
        """The pixels of the cell, with its vias if it may have any."""
        land = self.cell.land
        return DrilledCanvas(self.canvas(), land, self.vias.most) if self.vias and land else self.canvas()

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
            outputs=tuple((output.width, output.offset) for output in self.outputs),
            via_radius=self.vias.diameter / 2 if self.vias else 0.0,
            land=pixels_spanning(self.vias.land, pixels.size) if self.vias else None,
        )

    def circuit(self, pattern: BoolArray, cells: int = 1) -> dict[str, Any]:
        """A `planar` job for a row of cells with this pattern. Any columns beyond the cell's are the transition."""

        def extent(*ends: float) -> list[str]:
            return [f"{1e3 * end:.10g} mm" for end in ends]

        cell, feed, fine = self.cell, self.feed, self.fine_frequencies
        transition = pattern[cell.pattern_columns :]
        lead = feed.length + len(transition) * cell.pixel_size[0]
        sites, marks = cell.via_sites(lead, cells)
        radius = extent(sites.radius)[0]
        vias = [{"center": extent(*center), "radius": radius} for center in sites.centers[is_metal(marks, pattern)]]
        pattern = pattern[: cell.columns]
        length = 2 * lead + cells * cell.period
        maps = [(feed.length, transition), (length - lead, transition[::-1])] if len(transition) else []
        whole = pattern if self.outputs else np.vstack([pattern, pattern[::-1]])
        maps += [(lead + feed.gap + number * cell.period, whole) for number in range(cells)]
        metal: list[dict[str, Any]] = [{"x": extent(0, feed.length), "y": extent(*cell.feed_edges)}]
        metal += [{"x": extent(length - feed.length, length), "y": extent(*edges)} for edges in cell.far_edges]
        for start, pixels in maps:
            x = extent(start, start + len(pixels) * cell.pixel_size[0])
            rows = ["".join(np.where(row, "#", ".")) for row in pixels.T[::-1]]
            metal.append({"x": x, "y": extent(*cell.row_lines[[0, -1]]), "pixels": rows})
        port = {"impedance": self.port_impedance, "reference_plane": extent(feed.length)[0]}
        places = [{"position": extent(edges.mean())[0]} if self.outputs else {} for edges in cell.far_edges]
        substrate = self.substrate.model_dump(mode="json", exclude_defaults=True) | ({"vias": vias} if vias else {})
        band = {"start": f"{fine[0] / 1e9:.12g} GHz", "stop": f"{fine[-1] / 1e9:.12g} GHz"}
        params = {
            "frequency": band | {"points": len(fine)},
            "box": {"x": extent(0, length), "y": extent(0, self.box_width)},
            "layers": [
                {"thickness": extent(self.lid_height)[0]},
                {"metal": metal},
                substrate | {"thickness": extent(self.substrate.thickness)[0]},
            ],
            "ports": [{"wall": "x_min"} | port, *({"wall": "x_max"} | place | port for place in places)],
        }
        return {"kind": "planar", "params": params}

    def _check_goal(self) -> None:
        if isinstance(self.goal, LeftHanded):
            if len(self.frequency) < 3 or self.frequencies[-1] < 1.001 * self.frequencies[0]:
                raise FieldError("frequency", "a left-handed band needs at least 3 frequencies, over at least 0.1 %")
            if self.outputs:
                raise FieldError("outputs", "a left-handed line has two ports; outputs need a goal of type mask")
            if not self.feed.gap and (self.match or self.etching):
                raise FieldError("feed.gap", "must be above 0 for a left-handed line with a match or etching rules")
            return
        for number, limit in enumerate(self.goal.limits):
            if max(limit.limit.port_out, limit.limit.port_in) > len(self.cell.far_edges):
                problem = f"there is no {limit.parameter} among {1 + len(self.cell.far_edges)} ports"
                raise FieldError(f"goal.limits.{number}.parameter", f"{problem}; each of outputs is one, from port 2")
            if not limit.limit.covers(self.frequencies).any():
                raise FieldError(f"goal.limits.{number}", "covers none of the job's frequencies; add one in its range")

    def _check_vias(self) -> None:
        if self.vias is None or self.cell.land is None:
            return
        if self.substrate.vias:
            raise FieldError("substrate.vias", "cannot be given with vias, which the search places itself")
        if self.vias.land < _LEAST_LAND * self.vias.diameter:
            least = metres((_LEAST_LAND - 1) / 2 * self.vias.diameter)
            raise FieldError("vias.ring", f"must be at least {least}, so that metal surrounds the hole")
        if self.vias.diameter < max(self.pixels.size) / _LARGEST_RATIO:
            problem = f"{metres(self.vias.diameter)} is under 1/{_LARGEST_RATIO} of a pixel"
            raise FieldError("vias.diameter", f"{problem}; check the units")
        columns, rows = self.cell.land
        if columns > self.pixels.columns or rows > self.pixels.rows:
            problem = f"with its ring a via is {metres(self.vias.land)} wide and needs {columns} by {rows} pixels"
            raise FieldError("vias.diameter", f"{problem}; use a smaller one, or more pixels")

    def _check_geometry(self) -> None:
        cell, (along, across) = self.cell, self.pixels.size
        if cell.rows * across > self.box_width - across / 10:
            problem = f"{metres(self.box_width)} leaves no room beside {metres(cell.rows * across)} of pixels"
            raise FieldError("box_width", f"{problem}; widen the box")
        for path, feed in self._feeds.items():
            if abs(feed.offset) + feed.width / 2 > cell.rows * across / 2 * (1 + 1e-9):
                problem = "with this width and offset the feed is not wholly in front of the pixels"
                raise FieldError(path, f"{problem}, which reach {metres(cell.rows * across / 2)} to each side")
        apart = max(across, (self.etching or Etching()).min_gap)
        edges = cell.far_edges[cell.far_edges[:, 0].argsort()]
        if (edges[1:, 0] - edges[:-1, 1] < apart * (1 - 1e-6)).any():
            raise FieldError("outputs", f"two of them overlap or nearly touch; keep their edges {metres(apart)} apart")
        sizes = {"pixels.size": min(along, across), "feed.gap": self.feed.gap}
        sizes |= {f"{path}.width": feed.width for path, feed in self._feeds.items()}
        for path, size in (sizes | {"feed.length": self.feed.length}).items():
            if 0 < size < max(along, across) / _LARGEST_RATIO:
                raise FieldError(path, f"{metres(size)} is under 1/{_LARGEST_RATIO} of a pixel; check the units")
        cells, ends = max((1, *self.chain_lengths)), self.transition_columns
        columns = 2 * (cell.subdivisions * (self.feed.length / along + cells * cell.columns + ends) + cells + 1)
        if columns > MAX_CELLS or cell.chain(cells, ends).layout.unknowns > MAX_UNKNOWNS:
            problem = f"{cells} cell(s) with their feeds need over {MAX_UNKNOWNS} unknowns or {MAX_CELLS} mesh columns"
            raise FieldError("pixels", f"{problem}; use fewer pixels or subdivisions, or shorter feeds")

    @property
    def _feeds(self) -> dict[str, Feed | OutputFeed]:
        return {"feed": self.feed, **{f"outputs.{number}": output for number, output in enumerate(self.outputs)}}

    def _check_etching(self) -> None:
        if self.etching is None:
            return
        cell, (along, across), least = self.cell, self.pixels.size, self.etching.min_width * (1 - 1e-6)
        if 0 < cell.gap < self.etching.min_gap * (1 - 1e-6):
            raise FieldError("feed.gap", f"{metres(cell.gap)} is under etching.min_gap, {metres(self.etching.min_gap)}")
        lengths = [
            cell.period - 2 * cell.gap,
            cell.rows * across,
            *([self.match.columns * along] if self.match else []),
        ]
        for name, rule in self.etching.model_dump().items():
            if rule * (1 - 1e-6) > min(lengths):
                problem = f"{metres(rule)} does not fit in {metres(min(lengths))} of pixels"
                raise FieldError(f"etching.{name}", f"{problem}; use more or larger ones")
        for path, feed in self._feeds.items():
            if feed.width < least:
                raise FieldError(f"{path}.width", f"{metres(feed.width)} is under etching.min_width")
            rows = (feed.offset + np.array([-0.5, 0.5]) * feed.width) / across + cell.rows / 2
            if (self.match or not cell.gap) and np.abs(rows - rows.round()).max() > 1e-3:
                problem = "it touches the pixels, where an edge within a row would leave slivers too fine to etch"
                raise FieldError(path, f"{problem}; put both edges between rows, which are {metres(across)} apart")
