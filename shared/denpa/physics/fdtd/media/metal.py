"""Which edges are metal, and how the cells next to it are corrected for its true shape.

A correction is a factor on ε of an edge or on μ of a face, so it costs nothing while stepping. `cut_cells` measures
what is open, `walls` makes thin metal tight, `rims` and `wedges` allow for the singular field at sharp edges, and
`stability` finds the time step.
"""

from dataclasses import replace

import numpy as np

from denpa.physics.arrays import BoolArray
from denpa.physics.fdtd.media.corrections import Metal
from denpa.physics.fdtd.media.cut_cells import TOUCHING, cut_cells, metal_nodes, nudged, open_lengths
from denpa.physics.fdtd.media.rims import correct_rims
from denpa.physics.fdtd.media.stair_wires import add_wires
from denpa.physics.fdtd.media.wall_nodes import wall_bodies
from denpa.physics.fdtd.media.walls import Walls
from denpa.physics.fdtd.media.wedges import wedge_corrections
from denpa.physics.fdtd.mesh.crossings import Crossings
from denpa.physics.fdtd.mesh.grid import Grid, across
from denpa.physics.fdtd.scene import Body, Heartbeat, Painter, Scene
from denpa.physics.fdtd.skin.coating import coat
from denpa.physics.geometry.solids import Sheet


def snapped_bodies(scene: Scene, grid: Grid) -> list[Body]:
    """The bodies, with each sheet on its nearest grid plane and just thick enough to be found there."""

    def snap(sheet: Sheet) -> Sheet:
        axis, skin = grid.axes[sheet.axis], 2 * TOUCHING * grid.smallest_cell
        inside = axis.nodes[axis.domain[0]] - skin <= sheet.position <= axis.nodes[axis.domain[1]] + skin
        position = axis.nodes[axis.nearest(sheet.position)] if inside and not axis.is_invariant else sheet.position
        return replace(sheet, position=float(position), skin=skin)

    return [replace(body, solid=snap(body.solid)) if isinstance(body.solid, Sheet) else body for body in scene.bodies]


def _lost_bodies(painter: Painter, edges: list[BoolArray]) -> list[Body]:
    """Those of metal in which no metal edge lies."""
    grid, lost = painter.grid, dict.fromkeys(body for body in painter.bodies if body.is_metal)
    for axis in (2, 1, 0):
        for lines in nudged(grid, grid.positions(grid.everywhere(axis)), across(axis)):
            for body, block, coordinates in painter.windows(list(lost), lines):
                if (body.solid.contains(coordinates) & edges[axis][block]).any():
                    del lost[body]
    return list(lost)


def _sheet_planes(painter: Painter) -> list[tuple[int, int]]:
    """The normal and the index of every plane of nodes that holds a sheet."""
    grid, sheets = painter.grid, [body.solid for body in painter.bodies if isinstance(body.solid, Sheet)]
    places = {(sheet.axis, sheet.position) for sheet in sheets if sheet.axis in grid.varying}
    return sorted({(axis, grid.axes[axis].nearest(place) % grid.shape[axis]) for axis, place in places})


def find_metal(scene: Scene, grid: Grid, heartbeat: Heartbeat = None) -> Metal | None:
    """The metal of a scene on a grid, or None if it has none."""
    if not scene.wires and not any(body.is_metal for body in scene.bodies):
        return None
    painter = Painter([body for body in snapped_bodies(scene, grid) if not body.film], grid, heartbeat)
    nodes = metal_nodes(painter)
    lengths = open_lengths(painter, nodes)
    thin = wall_bodies(painter)
    walls = Walls(Crossings(painter, thin), nodes, lengths) if thin else None
    cut = cut_cells(painter, lengths)
    metal = Metal([length == 0 for length in lengths], cut)
    if walls:
        walls.correct(metal)
    for axis, edges in enumerate(metal.edges):
        real = edges & np.moveaxis(np.arange(grid.shape[axis])[:, None, None] < grid.axes[axis].cells, 0, axis)
        nodes |= real | np.roll(real, 1, axis)
    for normal, level in _sheet_planes(painter):
        correct_rims(metal, grid, lengths, nodes, normal, level)
    metal.singular += wedge_corrections(grid, lengths)
    add_wires(metal, grid, scene.wires)
    metal.lost += [body.name for body in _lost_bodies(painter, metal.edges) if not (walls and walls.holds(body))]
    if any(body.conductor for body in painter.bodies):
        metal.coating = coat(painter, metal, lengths, nodes)
    return metal
