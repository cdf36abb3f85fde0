"""The power that the media absorb, from the field on every lossy edge and face."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.constants import VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY
from denpa.physics.fdtd.media.structure import METAL_INDEX, Load, Structure
from denpa.physics.fdtd.mesh.grid import Grid, Points, along, indices_of, is_staggered
from denpa.physics.fdtd.monitors.flux import Phasors

# An edge at a body's corner has a quarter of its loss, or somewhat less on a graded mesh.
_LEAST_SHARE = 0.1


def _lengths_in_domain(grid: Grid, component: int) -> list[FloatArray]:
    found = []
    for number, axis in enumerate(grid.axes):
        indices, lengths = axis.span(is_staggered(component, number), *axis.domain)
        found.append(np.bincount(indices, lengths, axis.count).astype(float))
    return found


def is_in_domain(grid: Grid, points: Points) -> BoolArray:
    lengths = _lengths_in_domain(grid, points.component)
    return np.asarray(np.all([own[indices] > 0 for own, indices in zip(lengths, points.indices, strict=True)], axis=0))


def _losses(structure: Structure, component: int, frequency: float) -> FloatArray:
    """ε'' of the palette of a component of E, or μ'' of that of H."""
    values = structure.permittivities(frequency) if component < 3 else structure.permeabilities_at(frequency)
    return -values.imag


def _loss_of(load: Load, frequencies: FloatArray | float) -> FloatArray:
    return -load.medium.permittivity(frequencies).imag


def lossy_edges(structure: Structure, left_out: Sequence[Load]) -> list[Points]:
    """For each component that has any, the edges or faces in the domain with a loss besides that of `left_out`."""
    found = []
    for component in range(6):
        if not (losses := _losses(structure, component, structure.frequency)).any():
            continue
        chosen = (losses > 0)[structure.indices[component]]
        for number, lengths in enumerate(_lengths_in_domain(structure.grid, component)):
            chosen &= along(number, lengths > 0)
        for load in left_out:
            if load.points.component == component:
                own = _loss_of(load, structure.frequency)
                chosen[load.points.indices] &= losses[structure.index_at(load.points)] > own * (1 + 1e-9)
        if chosen.any():
            found.append(Points(component, tuple(indices.astype(np.int32) for indices in indices_of(chosen))))
    return found


def absorbed_power(
    structure: Structure, edges: Points, phasors: Phasors, frequencies: FloatArray, left_out: Sequence[Load]
) -> FloatArray:
    """In W, shape (frequencies, edges): ω ε0 ε'' |E|² / 2 over each edge's share of the domain, or the like of H."""
    shape = structure.grid.shape
    power = np.array([_losses(structure, edges.component, each) for each in frequencies])[:, structure.index_at(edges)]
    for load in left_out:
        if load.points.component == edges.component:
            loaded = np.isin(
                np.ravel_multi_index(edges.indices, shape), np.ravel_multi_index(load.points.indices, shape)
            )
            power[:, loaded] -= _loss_of(load, frequencies)[:, None]
    return np.asarray(power * power_per_loss(structure.grid, edges, phasors, frequencies))


def power_per_loss(grid: Grid, points: Points, phasors: Phasors, frequencies: FloatArray) -> FloatArray:
    """In W, shape (frequencies, points): what would be absorbed if ε'' or μ'' were 1."""
    power = np.abs(phasors(points)) ** 2
    for lengths, indices in zip(_lengths_in_domain(grid, points.component), points.indices, strict=True):
        power *= lengths[indices]
    vacuum = VACUUM_PERMITTIVITY if points.component < 3 else VACUUM_PERMEABILITY
    return np.asarray(math.pi * vacuum * frequencies[:, None] * power)


def block_round(grid: Grid, edges: Sequence[Points], places: Sequence[FloatArray]) -> list[slice]:
    """The cells of the domain that span some edges or faces, and some places (n, 3)."""
    block = []
    for n, axis in enumerate(grid.axes):
        ends = [end for own in edges for end in (own.indices[n].min() - 1, own.indices[n].max())]
        ends += [np.searchsorted(axis.nodes, end) - 1 for own in places for end in (own[:, n].min(), own[:, n].max())]
        first, last = np.clip([min(ends), max(ends)], axis.domain[0], axis.domain[1] - 1).tolist()
        block.append(slice(0, axis.cells) if axis.wraps else slice(first, last + 1))
    return block


def density_in_cells(
    structure: Structure, edges: list[Points], powers: list[FloatArray], block: list[slice], frequencies: int
) -> FloatArray:
    """W/m³ in a block of cells: shape (frequencies, *block). The total is kept.

    An edge gives its power to the four cells round it by their volume and their loss. Edges on a body's surface hold
    an average, so a cell's loss is the largest on its own four edges of that direction if all four are lossy, and
    otherwise the least. The heat thus stays inside a body whose faces follow the grid, and fills its outermost cells.
    A face does the same with the two cells beside it.
    """
    grid = structure.grid
    x, y, z = (along(n, axis.widths[cells]) for n, (axis, cells) in enumerate(zip(grid.axes, block, strict=True)))
    volumes = (x * y * z).astype(np.float32) / np.float32(grid.smallest_cell) ** len(grid.varying)
    total = np.zeros((frequencies, *volumes.shape))
    for points, power in zip(edges, powers, strict=True):
        losses = _losses(structure, points.component, structure.frequency)
        if points.component < 3:
            losses[METAL_INDEX] = np.inf
        corners = list(itertools.product(*([0] if is_staggered(points.component, n) else [0, 1] for n in range(3))))
        least = np.full(volumes.shape, losses[np.isfinite(losses)].max(), np.float32)
        most = np.zeros_like(least)
        for shifts in corners:
            ranges = [np.arange(cells.start, cells.stop) + shifts[n] for n, cells in enumerate(block)]
            on_edge = losses.astype(np.float32)[structure.index_at(Points.block(points.component, ranges))]
            np.minimum(least, on_edge, out=least)
            np.maximum(most, on_edge, out=most, where=np.isfinite(on_edge))
        own = np.where(least > _LEAST_SHARE * most, np.maximum(most, least), least)
        claims = ((own / (own.max() or 1) + 1e-6) * volumes).ravel()
        neighbors = []
        for shifts in corners:
            cells = [points.indices[n] - shifts[n] - block[n].start for n in range(3)]
            cells = [
                at % count if axis.wraps else np.clip(at, 0, count - 1)
                for at, count, axis in zip(cells, volumes.shape, grid.axes, strict=True)
            ]
            neighbors.append((cells[0] * volumes.shape[1] + cells[1]) * volumes.shape[2] + cells[2])
        claimed = sum(claims[cells_at].astype(float) for cells_at in neighbors)
        for layer, values in zip(total.reshape(len(total), -1), power, strict=True):
            for cells_at in neighbors:
                layer += np.bincount(cells_at, values * claims[cells_at] / claimed, layer.size)
    total /= x * y * z
    return total


def add_heat_at(grid: Grid, block: list[slice], density: FloatArray, places: FloatArray, powers: FloatArray) -> None:
    """Add powers (frequencies, places) to the density of the block's cells that hold those places."""
    cells, volumes = [], np.ones(len(places))
    for axis, span, values in zip(grid.axes, block, places.T, strict=True):
        cell = np.clip(np.searchsorted(axis.nodes, values) - 1, span.start, span.stop - 1)
        cells.append(cell - span.start)
        volumes *= axis.widths[cell]
    for layer, power in zip(density, powers, strict=True):
        layer += np.bincount(np.ravel_multi_index(cells, layer.shape), power / volumes, layer.size).reshape(layer.shape)
