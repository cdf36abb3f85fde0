"""Surfaces of the grid, and the power that crosses them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.fdtd.mesh.grid import Grid, Points, across, along

Phasors: TypeAlias = Callable[[Points], ComplexArray]
"""Gives the field on points, shape (frequencies, *points.shape)."""


@dataclass(frozen=True, eq=False)
class Patch:
    """One of the two pairs of tangential E and H on a rectangle. H is known half a cell to either side."""

    normal: int
    electric: Points
    magnetic: Points
    """Two layers."""
    layer_shares: FloatArray
    areas: FloatArray
    """Signed, so that the power leaving is the sum of area × E × H* / 2."""

    def fields(self, phasors: Phasors) -> tuple[ComplexArray, ComplexArray]:
        in_plane = (phasors(self.magnetic) * self.layer_shares).sum(axis=1 + self.normal, keepdims=True)
        return phasors(self.electric), in_plane


def rectangle(grid: Grid, normal: int, node: int, sign: int, corners: Sequence[tuple[int, int]]) -> list[Patch]:
    """In the plane of `node`, between the nodes `corners` of each axis. Power counts along `sign` times the normal."""
    u, v = across(normal)
    layers = np.array([node - 1, node])
    widths = grid.axes[normal].widths[layers % grid.axes[normal].cells]
    patches = []
    for own, other, handedness in ((u, v, sign), (v, u, -sign)):
        spans = {axis: grid.axes[axis].span(axis == own, *corners[axis]) for axis in (u, v)}
        electric, magnetic = (
            Points.block(component, [spans[axis][0] if axis != normal else planes for axis in range(3)])
            for component, planes in ((own, layers[1:]), (3 + other, layers))
        )
        areas = handedness * along(u, spans[u][1]) * along(v, spans[v][1])
        patches.append(Patch(normal, electric, magnetic, along(normal, widths[::-1] / widths.sum()), areas))
    return patches


def open_faces(grid: Grid, margin: int = 0) -> dict[tuple[int, int], list[Patch]]:
    """The faces, by axis and side, that look into PML, of a box `margin` cells outside the domain."""
    corners = [
        (axis.domain[0] - margin * (axis.walls[0] == "pml"), axis.domain[1] + margin * (axis.walls[1] == "pml"))
        for axis in grid.axes
    ]
    return {
        (number, side): rectangle(grid, number, corners[number][side], 2 * side - 1, corners)
        for number, axis in enumerate(grid.axes)
        for side in (0, 1)
        if axis.walls[side] == "pml"
    }


def points_of(patches: Sequence[Patch]) -> list[Points]:
    return [points for patch in patches for points in (patch.electric, patch.magnetic)]


def power_through(patches: Sequence[Patch], phasors: Phasors, other: Phasors | None = None) -> FloatArray:
    """In W at each frequency, from E of `phasors` and H of `other` (by default the same field)."""
    total = np.zeros(1)
    for patch in patches:
        electric, magnetic = phasors(patch.electric), patch.fields(other or phasors)[1]
        total = total + (electric * magnetic.conj() * patch.areas).real.sum(axis=(1, 2, 3)) / 2
    return total


def power_by_order(
    grid: Grid, patches: Sequence[Patch], phasors: Phasors, axis: int, wavenumbers: FloatArray
) -> FloatArray:
    """Shape (frequencies, orders): the power of the waves exp(-j k r) along a periodic axis, for each k."""
    total = np.zeros((1, 1))
    for patch in patches:
        lengths, places = grid.extents(patch.electric)[axis].ravel(), grid.positions(patch.electric)[axis].ravel()
        analysis = np.exp(1j * np.outer(places, wavenumbers)) * (lengths / lengths.sum())[:, None]
        electric, magnetic = (np.moveaxis(field, 1 + axis, -1) @ analysis for field in patch.fields(phasors))
        total = total + (electric * magnetic.conj() * patch.areas.sum(axis=axis)[..., None]).real.sum(axis=(1, 2)) / 2
    return total


def diagonal_of(grid: Grid) -> float:
    return math.hypot(*(float(np.ptp(grid.axes[axis].nodes[list(grid.axes[axis].clear)])) for axis in grid.varying))
