"""The metal as it is meshed, and the current on it.

The current along a metal edge is the circulation of H round it, so it is exactly the grid's own. It is spread over the
open faces of metal beside that edge. On a sheet it is the sum of both sides.
"""

import numpy as np

from denpa.physics.arrays import Array, BoolArray, ComplexArray, FloatArray, IntArray
from denpa.physics.fdtd.media.structure import METAL_INDEX, Structure
from denpa.physics.fdtd.mesh.grid import Grid, Points, across, along, is_staggered
from denpa.physics.fdtd.monitors.flux import Phasors


def _in_domain(grid: Grid, component: int) -> BoolArray:
    x, y, z = (
        along(n, np.isin(np.arange(axis.count), axis.span(is_staggered(component, n), *axis.domain)[0]))
        for n, axis in enumerate(grid.axes)
    )
    return np.asarray(x & y & z)


def _metal_edges(structure: Structure, component: int) -> BoolArray:
    is_metal = structure.indices[component] == METAL_INDEX
    for number in across(component):
        axis = structure.grid.axes[number]
        walls = [end for end, wall in zip((0, axis.cells), axis.walls, strict=True) if wall == "pec"]
        is_metal = is_metal | along(number, np.isin(np.arange(axis.count), walls))
    return np.asarray(is_metal)


def _shifted(indices: tuple[IntArray, ...], axis: int, step: int) -> tuple[IntArray, ...]:
    return tuple(own + step * (number == axis) for number, own in enumerate(indices))


class MetalSkin:
    """The faces of cells that are metal and not buried in it, and the metal edges that lie on no such face."""

    def __init__(self, structure: Structure) -> None:
        grid = self._grid = structure.grid
        edges, faces = [_metal_edges(structure, component) for component in range(3)], []
        for u, v in map(across, range(3)):
            faces.append(edges[u] & np.roll(edges[u], -1, v) & edges[v] & np.roll(edges[v], -1, u))
        is_solid = np.all([face & np.roll(face, -1, normal) for normal, face in enumerate(faces)], axis=0)
        for number, axis in enumerate(grid.axes):  # The index past the last cell stands for what is behind the walls.
            is_solid |= along(number, np.arange(axis.count) == axis.cells)
        faces = [face & ~(is_solid & np.roll(is_solid, 1, n)) & _in_domain(grid, 3 + n) for n, face in enumerate(faces)]
        self._faces = [np.nonzero(face) for face in faces]
        self._edges: list[tuple[IntArray, ...]] = []
        self._widths: list[FloatArray] = []
        """Of the open metal that each of those edges stands for."""
        self._loops: list[list[Points]] = []
        for component, (u, v) in enumerate(map(across, range(3))):
            buried = is_solid & np.roll(is_solid, 1, u)
            own = np.nonzero(edges[component] & ~(buried & np.roll(buried, 1, v)) & _in_domain(grid, component))
            widths = np.zeros(len(own[0]))
            for normal, side, step in ((u, v, 0), (u, v, -1), (v, u, 0), (v, u, -1)):
                face = self._wrapped(_shifted(own, side, step))
                widths += faces[normal][face] * grid.axes[side].weights(True)[face[side]] / 2
            self._edges.append(own)
            self._widths.append(widths)
            self._loops.append([Points(3 + h, _shifted(own, n, step)) for h, n in ((v, u), (u, v)) for step in (0, -1)])

    @property
    def points(self) -> list[Points]:
        """Those of H that `currents` reads."""
        return [points for loop in self._loops for points in loop if points.size]

    def _wrapped(self, indices: tuple[IntArray, ...]) -> tuple[IntArray, ...]:
        return tuple(own % count for own, count in zip(indices, self._grid.shape, strict=True))

    def _nodes(self, indices: tuple[IntArray, ...]) -> FloatArray:
        """An invariant axis is drawn one cell deep."""
        lines = [a.nodes * (self._grid.smallest_cell if a.is_invariant else 1) for a in self._grid.axes]
        return np.column_stack([line[own] for line, own in zip(lines, indices, strict=True)])

    @property
    def face_corners(self) -> FloatArray:
        """Shape (faces, 4, 3)."""
        found = []
        for normal, first in enumerate(self._faces):
            u, v = across(normal)
            ring = first, _shifted(first, u, 1), _shifted(_shifted(first, u, 1), v, 1), _shifted(first, v, 1)
            found.append(np.stack([self._nodes(corner) for corner in ring], axis=1))
        return np.concatenate(found)

    @property
    def line_ends(self) -> FloatArray:
        """Shape (lines, 2, 3)."""
        found = []
        for component, (edges, widths) in enumerate(zip(self._edges, self._widths, strict=True)):
            found.append(np.stack([self._nodes(_shifted(edges, component, n))[widths == 0] for n in (0, 1)], axis=1))
        return np.concatenate(found)

    def _edge_currents(self, component: int, phasors: Phasors, count: int) -> ComplexArray:
        edges, (u, v) = self._edges[component], across(component)
        if not len(edges[0]):
            return np.zeros((count, 0), complex)
        after_u, before_u, after_v, before_v = map(phasors, self._loops[component])
        along_u, along_v = (self._grid.axes[n].weights(False)[edges[n]] for n in (u, v))
        return np.asarray((after_u - before_u) * along_v - (after_v - before_v) * along_u)

    def currents(self, phasors: Phasors, count: int, bloch: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """At `count` frequencies: A/m on the faces, shape (count, faces, 3), and A on the lines, (count, lines)."""
        grid, on_edges = self._grid, [self._edge_currents(component, phasors, count) for component in range(3)]
        on_faces: list[Array] = []
        for normal, faces in enumerate(self._faces):
            on_faces.append(np.zeros((count, len(faces[0]), 3), complex))
            for own, side in (across(normal), across(normal)[::-1]):
                known, axis = np.ravel_multi_index(self._edges[own], grid.shape), grid.axes[side]
                for rim in (faces, _shifted(faces, side, 1)):
                    at = np.searchsorted(known, np.ravel_multi_index(self._wrapped(rim), grid.shape))
                    turn = np.exp(-1j * bloch[side] * np.ptp(axis.nodes) * (rim[side] == axis.count))
                    on_faces[-1][..., own] += turn * on_edges[own][:, at] / self._widths[own][at] / 2
        on_lines = [values[:, widths == 0] for values, widths in zip(on_edges, self._widths, strict=True)]
        return np.concatenate(on_faces, axis=1), np.concatenate(on_lines, axis=1)
