"""The layers of a metasurface as a job writes them, and the stack that they make."""

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.materials import VACUUM, Material
from denpa.model.quantities import Length, Resistance
from denpa.model.shapes import FilledShape, FlatShape
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.geometry import regions
from denpa.physics.geometry.regions import Region
from denpa.physics.metasurface.structure import Sheet, Slab, Stack
from denpa.physics.periodic.cell import CELL, Lattice, Pattern, paint
from denpa.solvers.common.stacks import Media

_MOST_CELLS_ACROSS = 12
_FARTHEST = 1000
_MOST_EDGES = 40_000
_NOT_PERFECT = "cannot be a perfect conductor here: use a `metal` sheet, `below: pec`, or a real metal"


def _not_perfect(material: Material) -> Material:
    if material.pec:
        raise ValueError(_NOT_PERFECT)
    return material


Filling = Annotated[Material, AfterValidator(_not_perfect)]


class CellLayer(Model):
    """A slab, uniform or with shapes in it; or a sheet of metal; or a slab with a sheet on top."""

    thickness: Annotated[Length, Field(ge=0)] | None = None
    """Leave it out for a sheet alone."""
    material: Filling = VACUUM
    """What fills the layer around its shapes."""
    shapes: Annotated[tuple[FilledShape, ...], Field(max_length=400)] = ()
    """Repeated on the lattice. Later shapes cover earlier ones, and any may cross the border of the cell."""
    metal: Annotated[tuple[FlatShape, ...], Field(max_length=400)] = ()
    """Conductors of no thickness on top of the layer. If the first is a `cut`, it is cut from an endless sheet."""
    sheet_resistance: Annotated[Resistance, Field(ge=0, le=1e12)] = 0.0
    """Of the metal, per square; zero for a perfect conductor."""

    @model_validator(mode="after")
    def _holds_its_parts(self) -> Self:
        if self.thickness is None and (not self.metal or self.shapes or self.material != VACUUM):
            raise FieldError("thickness", "required, unless the layer holds nothing but metal")
        if self.shapes and self.shapes[0].cut:
            raise FieldError(
                "shapes.0.cut", "has no shape before it to cut from; for a hole in the layer, give `material: air`"
            )
        for place, shape in enumerate(self.shapes):
            if shape.material is not None and shape.material.pec:
                raise FieldError(f"shapes.{place}.material", _NOT_PERFECT)
        if self.sheet_resistance and not self.metal:
            raise FieldError("sheet_resistance", "needs metal")
        return self


def build_stack(lattice: Lattice, layers: Sequence[CellLayer], media: Media, below: Material) -> Stack:
    """Adds the materials to `media`, and refuses a stack that cannot exist."""
    lowest = None if below.pec else media.place_of(below, "below")
    slabs: list[Slab] = []
    sheets: list[Sheet] = []
    # Repeated layers share a pattern, and so their modes.
    patterns: dict[object, Pattern] = {}
    for number, layer in enumerate(layers):
        path = f"layers.{number}"
        if layer.metal and not (metal := _metal(lattice, layer.metal, f"{path}.metal")).is_empty:
            for other in sheets:
                if other.plane == len(slabs) and _touch(other.metal, metal):
                    raise FieldError(
                        f"{path}.metal",
                        f"touches that of layers.{other.layer} in the same plane; draw both in one list, or part them",
                    )
            sheets.append(Sheet(metal, layer.sheet_resistance / VACUUM_IMPEDANCE, len(slabs), number))
        if layer.thickness:
            if (drawing := (layer.material, layer.shapes)) not in patterns:
                patterns[drawing] = _pattern(lattice, layer, media, path)
            slabs.append(Slab(layer.thickness, patterns[drawing], number))
    if sheets and lowest is None and sheets[-1].plane == len(slabs):
        raise FieldError(
            f"layers.{sheets[-1].layer}.metal", "lies on the perfect conductor below; put a layer between them"
        )
    return Stack(lattice, tuple(slabs), tuple(sheets), lowest)


def _pattern(lattice: Lattice, layer: CellLayer, media: Media, path: str) -> Pattern:
    background = media.place_of(layer.material, f"{path}.material")
    fillings = [
        background if shape.material is None else media.place_of(shape.material, f"{path}.shapes.{place}.material")
        for place, shape in enumerate(layer.shapes)
    ]
    return paint(lattice, background, list(zip(_drawn(lattice, layer.shapes, f"{path}.shapes"), fillings, strict=True)))


def _metal(lattice: Lattice, shapes: Sequence[FlatShape], path: str) -> Region:
    """In lattice coordinates."""
    steps = [
        (lattice.wrap(region), shape.cut) for region, shape in zip(_drawn(lattice, shapes, path), shapes, strict=True)
    ]
    return regions.combine([(CELL, False)] * shapes[0].cut + steps)


def _touch(first: Region, second: Region) -> bool:
    return any(first.dwithin(regions.moved(second, shift - 1.0), 1e-6) for shift in np.indices((3, 3)).reshape(2, -1).T)


def _drawn(lattice: Lattice, shapes: Sequence[FlatShape], path: str) -> list[Region]:
    drawn, edges = [], 0
    for place, shape in enumerate(shapes):
        drawn.append(region := shape.region(equal_area=True))
        corners = regions.edges(region)[:, 0] @ lattice.reciprocal.T
        if (edges := edges + len(corners)) > _MOST_EDGES:
            raise FieldError(f"{path}.{place}", f"brings the layer to {edges} edges; the limit is {_MOST_EDGES}")
        if region.is_empty:
            continue
        if not 1e-5 < (across := np.ptp(corners, axis=0).max()) < _MOST_CELLS_ACROSS:
            limits = f"it must lie between 1e-05 and {_MOST_CELLS_ACROSS}"
            raise FieldError(f"{path}.{place}", f"is {across:.3g} cells across, and {limits}; check the units")
        if np.abs(corners).max() > _FARTHEST:
            raise FieldError(f"{path}.{place}", f"lies over {_FARTHEST} cells from the origin; check the units")
    return drawn
