"""The right-angled outer edges of solid metal.

Near them the field has a known singular shape. The links that leave them, here called spokes, get the ratio of its true
flux to the flux that the grid assumes, on ε and inversely on μ.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.fdtd.media.corrections import Correction, stepped
from denpa.physics.fdtd.media.cut_cells import WHOLE
from denpa.physics.fdtd.mesh import subcell
from denpa.physics.fdtd.mesh.grid import Grid, Points, across

_OPEN_QUARTERS = 3  # Of the turn round an edge.
_WEDGE_FACTORS = (0.5, 1.0)


def spokes_of(grid: Grid, edges: Points) -> list[tuple[int, tuple[IntArray, ...], FloatArray]]:
    """Going anticlockwise round edges: the axis, indices and length of the four links that leave their start."""
    found = []
    for step, axis in itertools.product((0, -1), across(edges.component)):
        indices = stepped(grid, edges.indices, axis, step)
        found.append((axis, indices, grid.axes[axis].weights(True)[indices[axis]]))
    return found


def spoke_corrections(grid: Grid, edges: Points, factors: FloatArray) -> Iterator[Correction]:
    """Apply `factors` (4 spokes, edges) to the links at both ends of each edge, and to the faces between them."""
    own = edges.component
    for (axis, indices, _), factor in zip(spokes_of(grid, edges), factors, strict=True):
        if (acts := factor != 1).any():
            near = [values[acts] for values in indices]
            yield Correction(Points(axis, tuple(near)), factor[acts])
            yield Correction(Points(axis, stepped(grid, near, own)), factor[acts])
            yield Correction(Points(6 - own - axis, tuple(near)), 1 / factor[acts])


def _wedge_factors(lengths: FloatArray) -> FloatArray:
    """Flux ratios of the potential r^ν sin νθ, for spokes (4, n) that start with the last one on metal."""
    power, following = 2 / _OPEN_QUARTERS, np.roll(lengths, -1, axis=0)
    angles = np.arange(4)[:, None] * math.pi / 2
    stream = (np.hypot(lengths, following) / 2) ** power * np.cos(power * (angles + np.arctan2(following, lengths)))
    factors, open_links = np.ones(lengths.shape), slice(1, _OPEN_QUARTERS)
    assumed = lengths ** (power - 1) * np.sin(power * angles) * (np.roll(lengths, 1, axis=0) + following) / 2
    factors[open_links] = (np.roll(stream, 1, axis=0) - stream)[open_links] / assumed[open_links]
    return np.clip(factors, *_WEDGE_FACTORS)


def wedge_corrections(grid: Grid, lengths: list[IntArray]) -> Iterator[Correction]:
    """For the outer edges of solids that follow the grid. `lengths` are the open lengths of all edges."""
    metal = [length == 0 for length in lengths]
    for own in range(3):
        u, v = across(own)
        if u not in grid.varying or v not in grid.varying:
            continue
        faces = [metal[own] & np.roll(metal[own], -1, a) & metal[a] & np.roll(metal[a], -1, own) for a in (u, v)]
        faces += [np.roll(faces[0], 1, u), np.roll(faces[1], 1, v)]
        exposed = (faces[0] ^ faces[2]) & (faces[1] ^ faces[3])
        for axis in (axis for axis in (u, v) if not grid.axes[axis].wraps):
            np.moveaxis(exposed, axis, 0)[[0, -1]] = False
        np.moveaxis(exposed, own, 0)[grid.axes[own].cells :] = False
        for edges in subcell.in_batches(own, exposed):
            spokes = spokes_of(grid, edges)
            on_metal = np.array([face[edges.indices] for face in faces])
            links = [lengths[axis][at] for axis, near, _ in spokes for at in (near, stepped(grid, near, own))]
            is_uncut = np.all(np.array(links) % WHOLE == 0, axis=0)
            sizes, factors = np.array([size for _, _, size in spokes]), np.ones((4, edges.size))
            for last in range(4):
                chosen = is_uncut & on_metal[last] & ~on_metal[(last + 1) % 4]
                factors[:, chosen] = np.roll(_wedge_factors(np.roll(sizes[:, chosen], -last, axis=0)), last, axis=0)
            yield from spoke_corrections(grid, edges, factors)
