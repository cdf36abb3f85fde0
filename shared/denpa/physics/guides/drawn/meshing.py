"""The grid of a drawn cross-section, and the structure on it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from denpa.physics.arrays import ComplexArray
from denpa.physics.constants import VACUUM_PERMITTIVITY
from denpa.physics.fdtd.media.medium import Medium
from denpa.physics.fdtd.media.structure import Structure, build_structure
from denpa.physics.fdtd.mesh.grid import Grid, Wall
from denpa.physics.fdtd.mesh.meshing import AxisRules, Line, MeshRules, Need, Rank, make_grid
from denpa.physics.fdtd.scene import CONDUCTOR, PERFECT_CONDUCTOR, Body, Scene, Substance
from denpa.physics.fdtd.sources.guides import Section
from denpa.physics.geometry import regions
from denpa.physics.geometry.swept import Extruded
from denpa.physics.guides.drawn.outline import SHARP, Drawing

# Cells at a step of 1.
_ACROSS_CORE, _PER_WAVELENGTH, _ACROSS_FLAT, _ACROSS_CURVED, _ACROSS_FOIL = 10, 12, 4, 10, 2
_AT_SLANTED_EDGES = 40
_GROWTH = 1.5
_VACUUM = Substance("vacuum", (Medium(),) * 3)


def _rules(drawing: Drawing, axis: int) -> Iterator[Line | Need]:
    for sides in drawing.borders:
        is_wall = sides is drawing.walls
        inward, outward = drawing.depths(sides, -1), drawing.depths(sides, 1)
        bend = np.maximum(np.abs(sides.turns), np.abs(sides.turns[sides.preceding]))
        is_level, is_far = sides.is_level, drawing.is_far(sides.ends)
        flat = np.minimum.reduce([inward, outward, sides.lengths]) / _ACROSS_FLAT
        curved = np.minimum.reduce(
            [
                inward / _ACROSS_CURVED,
                outward / (_ACROSS_FOIL if is_wall else _ACROSS_CURVED),
                sides.lengths / (4 * bend + 1e-9),
            ]
        )
        for number in np.flatnonzero(~drawing.is_far(sides.ends.mean(axis=1))).tolist():
            start, stop = sides.ends[number, :, axis].tolist()
            if not is_level[number]:
                yield Need(min(start, stop), max(start, stop), float(curved[number]))
            elif abs(sides.normals[number, axis]) > 0.5:
                yield Line(start, Rank.METAL)
                yield Need(start, start, float(flat[number]))
            else:
                yield from (
                    Need(at, at, float(flat[number])) for at in np.array([start, stop])[~is_far[number]].tolist()
                )


def _unstiffened(structure: Structure) -> Structure:
    """With the H of cut links as open as their E. The mesh enlarges small faces, to keep its time step long."""
    indices, permeabilities = list(structure.indices), structure.permeabilities
    for link, face in ((0, 4), (1, 3)) if structure.metal else ():
        assert structure.metal
        places, factors = structure.metal.factors(link, structure.grid)
        indices[face] = np.zeros(structure.grid.shape, int)
        indices[face].flat[places] = len(permeabilities) + np.arange(len(places))
        permeabilities = np.append(permeabilities, 1 / factors)
    return replace(structure, indices=indices, permeabilities=permeabilities)


def _at_slanted_edges(drawing: Drawing, axis: int) -> Iterator[Line | Need]:
    """The mesh allows for the singular field only at right angles along the grid. Other edges need small cells."""
    walls = drawing.walls
    sizes = np.minimum(walls.lengths, drawing.gaps) / _AT_SLANTED_EDGES
    is_slanted = (walls.turns < -SHARP) & ~(walls.is_level & walls.is_level[walls.following])
    for corner in np.flatnonzero(is_slanted).tolist():
        place = float(walls.ends[corner, 1, axis])
        yield Line(place, Rank.DIELECTRIC)
        yield Need(place, place, float(min(sizes[corner], sizes[walls.following[corner]])))


class Mesher:
    def __init__(self, drawing: Drawing, transverse_wavenumber: float) -> None:
        """`transverse_wavenumber`, in rad/m, is the fastest that the field of a mode can vary across the guide."""
        self.drawing, axes = drawing, []
        wave_cell = 2 * math.pi / max(transverse_wavenumber, 1e-30) / _PER_WAVELENGTH
        for axis, (low, high) in enumerate(drawing.core.T.tolist()):
            rules = [*_rules(drawing, axis), *_at_slanted_edges(drawing, axis)]
            needs = [Need(low, high, min(np.ptp(drawing.core, axis=0).max() / _ACROSS_CORE, wave_cell))]
            if not drawing.is_open:
                needs.append(Need(low, high, (high - low) / _ACROSS_CORE))
            needs += [rule for rule in rules if isinstance(rule, Need)]
            lines = [rule for rule in rules if isinstance(rule, Line)]
            walls: list[Wall] = ["pml" if is_far else "pec" for is_far in drawing.far[:, axis]]
            axes.append(AxisRules((walls[0], walls[1]), lines=lines, needs=needs))
        # All that the mesh must follow is in the rules, so its scene is empty and as good as static.
        self._scene = Scene(np.pad(drawing.frame, ((0, 0), (0, 1))), np.array([1e-9]), [_VACUUM, PERFECT_CONDUCTOR], [])
        self._rules = MeshRules([*axes, AxisRules(("invariant", "invariant"))], growth=_GROWTH, pml_cells=0)

    def grid(self, step: float) -> Grid:
        """Every cell is in proportion to `step`."""
        return make_grid(self._scene, replace(self._rules, stretch=step))

    def section(self, grid: Grid, frequency: float, permittivities: Sequence[ComplexArray]) -> Section:
        """With perfect walls. `permittivities` has the values along x, y and z of each material, at `frequency`."""
        drawing, turn = self.drawing, 2 * math.pi * frequency * VACUUM_PERMITTIVITY
        substances = [
            Substance("", tuple(Medium(value.real, -value.imag * turn) for value in own.tolist()))
            for own in permittivities
        ]
        size = np.ptp(drawing.frame, axis=0).max()
        around = drawing.frame + np.array([[-size], [size]]) * ~drawing.far
        metal = regions.difference(regions.rectangle(*around.T), drawing.space)
        parts = [*((region, CONDUCTOR + material) for region, material in drawing.fillings), (metal, CONDUCTOR)]
        bodies = [
            Body("", Extruded(region, 2, (-math.inf, math.inf)), own) for region, own in parts if not region.is_empty
        ]
        scene = Scene(
            self._scene.domain, np.array([frequency]), [substances[0], PERFECT_CONDUCTOR, *substances[1:]], bodies
        )
        return Section(_unstiffened(build_structure(scene, grid)), 2, 0)
