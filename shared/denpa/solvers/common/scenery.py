"""The parts of a view, from the shapes and materials that all kinds share."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from denpa.model.drafts import Draft
from denpa.model.materials import VACUUM, Material
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry import regions
from denpa.physics.geometry.base import Solid
from denpa.physics.geometry.regions import Region
from denpa.physics.geometry.skins import skin
from denpa.physics.geometry.solids import Cuboid, Extruded
from denpa.plots.views import Part, Role, Stratum

UNKNOWN = Material(eps=1.000001)
"""Stands in for a material that is not right yet."""
SEGMENTS = 64
_GOOD_CONDUCTIVITY = 1e4
_MANY_COPIES = 40
_CELL = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) / 2
_NEIGHBOURS = np.indices((7, 7)).reshape(2, -1).T - 3


def material_of(draft: Draft, default: Material = VACUUM) -> Material:
    return (draft.read(Material) or UNKNOWN) if draft else default


def look_of(material: Material, background: Material = VACUUM) -> dict[str, Any]:
    """The `role` and `material` of a part. What is made of the background is a hole."""
    if material == UNKNOWN:
        return {"role": "dielectric", "material": "no material"}
    if material == background:
        return {"role": "void", "material": "air" if material == VACUUM else material.label()}
    is_metal = material.pec or material.sheet_resistance or material.conductivity > _GOOD_CONDUCTIVITY
    return {"role": "metal" if is_metal else "dielectric", "material": material.label()}


def stratum(
    path: str, material: Material, thickness: float | None = None, name: str = "", shapes: Sequence[Part] = ()
) -> Stratum:
    """A layer with `shapes` in it has the colour of the first."""
    look = look_of(material)
    if inlay := next((shape for shape in shapes if shape.role != "void"), None):
        return Stratum(path, inlay.role, inlay.material, thickness, name, f" in {look['material']}")
    return Stratum(path, look["role"], look["material"], thickness, name, ", with holes" if shapes else "")


def solid_part(path: str, solids: Sequence[Solid], within: FloatArray, name: str | None = "", **look: Any) -> Part:
    skins = [skin(solid, within, SEGMENTS if len(solids) < _MANY_COPIES else 12) for solid in solids]
    bodies, sheets = ([one for one, is_sheet in skins if is_sheet == wanted] for wanted in (False, True))
    return Part(path=path, name=name or "", bodies=bodies, sheets=sheets, **look)


def prism(
    path: str, region: Region, ends: tuple[float, float], name: str | None = "", axis: int = 2, **look: Any
) -> Part:
    """A region drawn out between two heights, or a sheet if they are the same."""
    return solid_part(path, [] if region.is_empty else [Extruded(region, axis, ends)], np.zeros((2, 3)), name, **look)


def block(path: str, role: Role, corners: FloatArray, name: str = "", **more: Any) -> Part:
    """A mark between two opposite corners (2, 3): a box, a rectangle, a line or a dot."""
    corners = np.sort(corners, axis=0)
    if (corners[0] == corners[1]).sum() > 1:
        return Part(path=path, role=role, name=name, lines=[corners], **more)
    return solid_part(path, [Cuboid(corners)], corners, name, role=role, **more)


def plane_wave(path: str, place: FloatArray, direction: FloatArray, field: FloatArray | None = None) -> list[Part]:
    """Arrows for where it travels and, if it has one, for its E."""
    wave = Part(path=path, role="source", name="wave", arrows=[(place, direction)])
    return [wave] if field is None else [wave, Part(path=path, role="source", name="E", arrows=[(place, field)])]


def nine_cells(vectors: FloatArray) -> Region:
    """What is shown of a lattice with these vectors (2, 2)."""
    return regions.fill(3 * _CELL[:-1] @ vectors)


def on_lattice(region: Region, vectors: FloatArray) -> Region:
    """Its copies within `nine_cells`."""
    home = np.rint(regions.bounds(region).mean(axis=0) @ np.linalg.inv(vectors))
    copies = (regions.moved(region, shift) for shift in (_NEIGHBOURS - home) @ vectors)
    return regions.intersection(regions.union(copies), nine_cells(vectors))


def cell_border(path: str, vectors: FloatArray) -> Part:
    return Part(path=path, role="frame", lines=[np.insert(_CELL @ vectors, 2, 0, axis=1)])


def extent_of(points: Iterable[FloatArray], size: float = 1e-2) -> FloatArray:
    """The corners (2, n) of a box round the finite coordinates of some points (…, n), with room where it has none."""
    listed = [np.atleast_2d(one) for one in points]
    if not listed:
        return np.outer([-0.5, 0.5], np.full(3, size))
    known = np.ma.masked_invalid(np.vstack(listed))
    corners = np.array([known.min(axis=0).filled(0), known.max(axis=0).filled(0)])
    sides = np.ptp(corners, axis=0)
    return np.asarray(corners + np.outer([-0.5, 0.5], np.where(sides, 0, sides.max() or size)))
