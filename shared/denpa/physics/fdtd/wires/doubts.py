"""Warnings for wires that the model cannot be trusted with, or that were probably drawn by mistake."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from denpa.physics.arrays import BoolArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.fdtd.scene import Scene
from denpa.physics.fdtd.wires.conductors import Conductors
from denpa.physics.fdtd.wires.elements import Elements
from denpa.physics.fdtd.wires.paths import nearest_shares
from denpa.physics.fdtd.wires.sharing import Filaments, Samples, cell_sizes
from denpa.physics.fdtd.wires.surroundings import Sleeves

_THICKEST = 1 / 50  # A radius, in wavelengths, up to which the current is about the same all round a wire.
_LARGEST_MISFIT = 0.05
_HAIRLINE_RADII = 3
_MOST_ON_METAL = 0.3  # Of an element's charge, as the grid shares it.


def listed(names: Iterable[str]) -> str:
    return ", ".join(list(dict.fromkeys(names))[:8])


def _near_misses(elements: Elements, conductors: Conductors, wire_count: int) -> BoolArray:
    """Elements whose free end stops just short of metal, or of another wire."""
    paths = elements.paths
    piece, side = np.nonzero(elements.is_free[paths.pieces] & (paths.owners < wire_count)[:, None])
    tips, reach = paths.points[paths.pieces[piece, side]], _HAIRLINE_RADII * paths.radii[piece]
    misses, starts, ends = conductors.touch(tips, reach), paths.starts, paths.ends
    tree, longest = KDTree((starts + ends) / 2), paths.lengths.max()
    for number, near in enumerate(tree.query_ball_point(tips, reach + longest)):
        others = [other for other in near if paths.owners[piece[number]] != paths.owners[other] < wire_count]
        misses[number] |= (nearest_shares(tips[number], starts[others], ends[others])[1] < reach[number]).any()
    return np.isin(np.arange(len(paths.pieces)), piece[misses])


def _beside_uneven_metal(elements: Elements, conductors: Conductors) -> BoolArray:
    """Elements that share their cells with metal that is not a plane, other than where they join it."""
    paths, lines = elements.paths, [axis.nodes for axis in conductors.grid.axes]
    everyone, centers = np.arange(len(paths.pieces)), (paths.starts + paths.ends) / 2
    axes = Filaments(paths.starts, paths.ends, everyone, np.ones(len(everyone)))
    weights, nodes = Samples(lines, axes, len(everyone)).charges()
    crowded = np.asarray(weights @ conductors.structure.is_metal_node(nodes) > _MOST_ON_METAL)
    for members in conductors.mirrors(centers).values():
        crowded[members] = False
    if elements.grounded.any():
        crowded &= KDTree(paths.points[elements.grounded]).query(centers)[0] > 2 * cell_sizes(lines, centers).max(
            axis=1
        )
    return crowded


def doubts(
    elements: Elements, sleeves: Sleeves, scene: Scene, conductors: Conductors, names: Sequence[str]
) -> Iterator[str]:
    """`names` are those of the wires, and then of the bridges."""
    paths, grid = elements.paths, conductors.grid

    def named(chosen: BoolArray | np.bool_) -> str:
        return listed(names[owner] for owner in np.unique(paths.owners[chosen]).tolist())

    present = {names[owner] for owner in np.unique(paths.owners).tolist()}
    if buried := listed(wire.name for wire in scene.wires if wire.name not in present):
        yield f"A wire lies wholly in metal, in another wire or in a gap, and has no effect: {buried}."
    if short := named(_near_misses(elements, conductors, len(scene.wires))):
        yield (
            f"A wire ends within {_HAIRLINE_RADII} radii of another conductor, and is not joined to it: {short}. "
            "Lengthen it if it should be."
        )
    if beside := named(_beside_uneven_metal(elements, conductors)):
        yield (
            f"A wire passes within a cell of curved metal or of a rim ({beside}), so their coupling is approximate. "
            "Refine the mesh there until a cell fits between them."
        )
    indices = np.sqrt(np.abs(sleeves.permittivities) * sleeves.permeabilities)
    if thick := named(paths.radii * indices * scene.frequencies.max() / SPEED_OF_LIGHT > _THICKEST):
        yield (
            f"A wire's radius is over a fiftieth of a wavelength ({thick}), so its current is not the same all round "
            "it, and its end faces matter. Make it a cylinder."
        )
    if dispersive := named(sleeves.misfits > _LARGEST_MISFIT):
        yield (
            f"A wire lies in a medium whose permittivity is negative or varies over the band ({dispersive}). Within a "
            "cell of the wire it is taken as constant and positive. Use a narrower band, or make the wire a cylinder."
        )
    is_open = np.array([axis.walls for axis in grid.axes]).T == "pml"
    sizes = cell_sizes([axis.nodes for axis in grid.axes], paths.points)
    is_cramped = (np.abs(paths.points[:, None] - scene.domain) < sizes[:, None]) & is_open
    if cramped := named(np.asarray(is_cramped.any(axis=(1, 2)) & ~elements.grounded)[paths.pieces].any(axis=1)):
        yield (
            f"A wire comes within a cell of an open face ({cramped}). It ends there, and the absorbing layer disturbs "
            "its field. Enlarge the domain."
        )
