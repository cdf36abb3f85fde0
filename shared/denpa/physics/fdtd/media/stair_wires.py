"""Wires in two dimensions: metal edges whose spokes are corrected for the logarithmic field of the given radius."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.media.corrections import Metal
from denpa.physics.fdtd.media.wedges import spoke_corrections, spokes_of
from denpa.physics.fdtd.mesh.grid import Grid, Points, across
from denpa.physics.fdtd.scene import Wire

_WIRE_FACTORS = (0.3, 2.5)
_WIRE_MISFIT = 0.1  # The share of a wire's correction that the limits above may take away without a warning.
# A bare line of edges acts as a wire whose radius is this share of the diagonal of the four cells round it, by the
# Green's function of the lattice.
_NATURAL_RADIUS = math.exp(-np.euler_gamma) / 8


def _wire_edges(grid: Grid, wire: Wire) -> list[Points]:
    """The chain of edges that stays closest to a wire. In two dimensions a wire is a point, and lies along z."""
    nodes = np.array([[axis.nearest(point[n]) for n, axis in enumerate(grid.axes)] for point in wire.points])
    steps: list[list[IntArray]] = [[] for _ in range(3)]
    for start, stop in itertools.pairwise(nodes):
        turns = []  # Where along the segment it passes the middle of each cell, and along which axis.
        for number, (first, last) in enumerate(zip(start, stop, strict=True)):
            places = grid.axes[number].nodes[min(first, last) : max(first, last) + 1]
            middles = (places[1:] + places[:-1]) / 2 - grid.axes[number].nodes[first]
            turns += [(abs(middle) / np.ptp(places), number) for middle in middles]
        here = start.copy()
        for _, number in sorted(turns):
            before = here.copy()
            here[number] += np.sign(stop[number] - start[number])
            steps[number].append(np.minimum(before, here))
    if len(grid.varying) == 2 and not any(steps):
        steps[3 - sum(grid.varying)].append(nodes[0])
    return [Points(axis, tuple((np.array(found) % grid.shape).T)) for axis, found in enumerate(steps) if found]


def _wire_factors(grid: Grid, edges: Points, radius: float) -> tuple[FloatArray, BoolArray]:
    """The factors that give a line of edges the capacitance of a wire, and whether they had to be limited."""
    sizes = np.array([size for _, _, size in spokes_of(grid, edges)])
    natural = _NATURAL_RADIUS * np.hypot(sizes[0] + sizes[2], sizes[1] + sizes[3])
    resistance = 1 + 2 / math.pi * np.log(natural / radius)
    factors = 1 / np.clip(resistance, 1 / _WIRE_FACTORS[1], 1 / _WIRE_FACTORS[0])
    return factors, np.abs(factors * resistance - 1) > _WIRE_MISFIT


def _add_wire(metal: Metal, grid: Grid, wire: Wire) -> None:
    chain = _wire_edges(grid, wire)
    if not chain:
        metal.lost.append(wire.name)
    for edges in chain:
        bare = ~metal.edges[edges.component][edges.indices]
        metal.edges[edges.component][edges.indices] = True
        if set(across(edges.component)) <= set(grid.varying):
            factors, is_limited = _wire_factors(grid, edges, wire.radius)
            if (is_limited & bare).any():
                metal.misfit_wires.append(wire.name)
            metal.singular += spoke_corrections(grid, edges, np.tile(np.where(bare, factors, 1), (4, 1)))


def add_wires(metal: Metal, grid: Grid, wires: Sequence[Wire]) -> None:
    for wire in wires:
        _add_wire(metal, grid, wire)
