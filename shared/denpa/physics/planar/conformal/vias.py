"""Vias as prisms of staves, and what they do to the levels that they touch."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from denpa.physics.arrays import FloatArray
from denpa.physics.geometry.regions import EMPTY, Region, as_region, edges, offset, outlines, union
from denpa.physics.planar.conformal.cells import TOUCHING, Staves, on_walls
from denpa.physics.planar.conformal.contour import Loop, Room, polygon_of, with_few_chords
from denpa.physics.planar.drawing import Drawing
from denpa.physics.planar.stack import Stack

_LARGEST_TURN = np.radians(45)
_LAND = 0.04
"""Where a via meets metal it has a land at least this share of its width wide, which joins all its staves."""
_STAVE_PHASE = 0.25
"""The longest stave, in radians of the wave in its layer."""
_MOST_PIECES = 12


class Vias(NamedTuple):
    footprints: list[Region]
    """For each of the board's layers, as meshed."""
    staves: Staves
    pieces: tuple[int, ...]
    """As in `Mesh`."""


def mesh_vias(drawing: Drawing, stack: Stack, largest_cell: float, refinement: float) -> Vias:
    count = len(stack.thickness)
    drawn = list(drawing.vias) or [EMPTY] * count
    for terminals in drawing.terminals:
        for layer in terminals.layers:
            drawn[layer] = union([drawn[layer], terminals.footprint])
    footprints = [_with_few_faces(region, max(drawing.size), refinement) for region in drawn]
    ends: list[FloatArray] = [np.zeros((0, 2, 2))]
    pieces, layers = [], [np.zeros(0, int)]
    for layer, region in enumerate(footprints):
        index = np.sqrt((stack.permittivity[layer] * stack.permeability[layer]).real)
        needed = stack.wavenumber * index * stack.thickness[layer] / _STAVE_PHASE
        # A via that stands on lid or floor holds little charge; one between levels may hold much.
        needed = max(needed, 0.5 if layer in (0, count - 1) else 1.4)
        pieces.append(1 if region.is_empty else min(math.ceil(needed * refinement), _MOST_PIECES))
        for polygon in region.geoms:
            width = 4 * polygon.area / polygon.length
            faces = edges(as_region(shapely.segmentize(polygon, 1.01 * min(largest_cell, width) / refinement)))
            faces = faces[~on_walls(faces, drawing.size)]
            ends += [faces] * pieces[-1]
            layers += [np.full(len(faces), sum(pieces[:-1]) + piece) for piece in range(pieces[-1])]
    order = np.argsort(np.concatenate(layers), kind="stable")
    return Vias(footprints, Staves(np.concatenate(ends)[order], np.concatenate(layers)[order]), tuple(pieces))


def _with_few_faces(region: Region, size: float, refinement: float) -> Region:
    polygons = []
    for polygon in region.geoms:
        loops = [Loop(points, np.zeros(len(points), bool)) for points in outlines(as_region(polygon))]
        # No edge is in sight, so that the turn alone sets the number of faces.
        room = Room(np.zeros((0, 2, 2)), size)
        simpler = polygon_of([with_few_chords(loop, room, refinement, _LARGEST_TURN) for loop in loops])
        polygons.append(simpler if simpler.is_valid else polygon)
    return as_region(shapely.union_all(polygons)) if polygons else EMPTY


def pieces_around(metal: Region, above: Region, below: Region, size: tuple[float, float], depth: float) -> list[Region]:
    """A level's metal, cut along the outlines of the vias that reach it from `above` and from `below`.

    The inside of a via is left out unless it is wider than the via's `depth`: it holds no field.
    """
    vias = shapely.get_parts([above, below])
    shapely.prepare(metal)
    vias = vias[shapely.dwithin(metal, vias, TOUCHING * max(size))]
    if not len(vias):
        return [metal]
    lands = [offset(as_region(via), _LAND * 4 * via.area / via.length) for via in vias]
    lands = [land for land in lands if not metal.covers(land)]
    covered = as_region(shapely.union_all(vias))
    whole = (union([metal, *lands]) if lands else metal) & shapely.box(0, 0, *size)
    both = above & below
    steps = [part for part in as_region(covered - both).geoms if part.intersects(both)] if not both.is_empty else []
    hollows = as_region(covered - shapely.union_all(steps)) if steps else covered
    lids = [part for part in hollows.geoms if 4 * part.area / part.length > 2 * depth]
    return [as_region(piece) for piece in (whole - covered, *steps, *lids)]
