"""Which edges are metal, and how the cells next to it are corrected for its true shape.

A correction is a factor on ε of an edge or on μ of a face, so it costs nothing while stepping.

- Cut cells (Dey and Mittra): an edge that is open over a share l of its length has ε / l, and a face that is open over
  a share of its area has μ times that share.
- Sharp edges and thin wires: near them the field has a known singular shape. The links that leave them get the ratio
  of its true flux to the flux that the grid assumes, on ε and inversely on μ.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.mesh import subcell
from denpa.physics.fdtd.mesh.grid import Grid, Points, across
from denpa.physics.fdtd.scene import CONDUCTOR, Body, Heartbeat, Painter, Scene, Wire
from denpa.physics.geometry.solids import Coordinates, Sheet

CUT_CELL_SLOWING = 0.7
"""The factor on the time step that keeps cut cells stable, given the least area that `_cut_faces` allows."""
_WIRE_FACTORS = (0.3, 2.5)
_TIP_STRENGTH = 12  # Fitted to nec2c, on half-wave dipoles with radii from 0.025 to 0.3 of a cell.
_TOUCHING = 0.02  # Metal this close to an edge, in smallest cells, is on it.


class Correction(NamedTuple):
    points: Points
    factors: FloatArray


@dataclass
class Metal:
    edges: list[BoolArray]
    cut: list[Correction] = field(default_factory=list)
    singular: list[Correction] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)
    """Conductors that hold no edge."""
    misfit_wires: list[str] = field(default_factory=list)
    """Wires whose radius is too far from the size of their cells to be corrected for in full."""

    @property
    def slowing(self) -> float:
        """The factor on the time step that the corrections need."""
        weakest = [
            min([1.0, *(factors.min() for points, factors in self.singular if (points.component < 3) == electric)])
            for electric in (True, False)
        ]
        return math.sqrt(weakest[0] * weakest[1]) * (CUT_CELL_SLOWING if self.cut else 1)


def snapped_bodies(scene: Scene, grid: Grid) -> list[Body]:
    """The bodies, with each sheet on its nearest grid plane and just thick enough to be found there."""

    def snap(sheet: Sheet) -> Sheet:
        axis, skin = grid.axes[sheet.axis], 2 * _TOUCHING * grid.smallest_cell
        inside = axis.nodes[axis.domain[0]] - skin <= sheet.position <= axis.nodes[axis.domain[1]] + skin
        position = axis.nodes[axis.nearest(sheet.position)] if inside and not axis.is_invariant else sheet.position
        return replace(sheet, position=float(position), skin=skin)

    return [replace(body, solid=snap(body.solid)) if isinstance(body.solid, Sheet) else body for body in scene.bodies]


def _nudged(grid: Grid, points: Coordinates, axes: Sequence[int]) -> Iterator[list[FloatArray]]:
    """The points moved a little to every side along some axes. A point on metal's surface is inside at one of them."""
    moving = [axis for axis in axes if axis in grid.varying]
    for signs in itertools.product((-1, 1), repeat=len(moving)):
        shifts = dict(zip(moving, np.array(signs) * _TOUCHING * grid.smallest_cell, strict=True))
        yield [values + shifts.get(axis, 0.0) for axis, values in enumerate(points)]


def _metal_on_lines(painter: Painter, lines: Coordinates, axes: Sequence[int]) -> BoolArray:
    found = np.zeros(painter.grid.shape, bool)
    for moved in _nudged(painter.grid, lines, axes):
        found |= painter.on_lines(moved) == CONDUCTOR
    return found


def _open_share(painter: Painter, points: Points, pattern: FloatArray) -> FloatArray:
    coordinates, _ = subcell.samples(painter.grid, points, pattern)
    metal = np.zeros((points.size, len(pattern)), bool)
    for moved in _nudged(painter.grid, coordinates, np.flatnonzero(~pattern.any(axis=0)).tolist()):
        metal |= painter.in_clusters(moved) == CONDUCTOR
    return np.asarray(1 - metal.mean(axis=1))


def _open_lengths(painter: Painter) -> list[IntArray]:
    """For each edge, the 32nds of it that are not in metal."""
    grid = painter.grid
    nodes = _metal_on_lines(painter, [axis.positions(False) for axis in grid.axes], range(3))
    lengths = []
    for axis in range(3):
        middles = _metal_on_lines(painter, grid.positions(grid.everywhere(axis)), across(axis))
        length = np.where(middles, np.uint8(0), np.uint8(32))
        for points in subcell.in_batches(axis, (nodes != middles) | (np.roll(nodes, -1, axis) != middles)):
            share = np.rint(32 * _open_share(painter, points, subcell.along_edge(axis)))
            length[points.indices] = np.where(share > 30, 32, np.where(share < 2, 0, share))
        lengths.append(length)
    return lengths


def _one_further(grid: Grid, indices: Sequence[IntArray], axis: int) -> tuple[IntArray, ...]:
    return tuple((values + 1) % grid.shape[axis] if number == axis else values for number, values in enumerate(indices))


def _borders(grid: Grid, faces: Points) -> list[tuple[int, tuple[IntArray, ...], FloatArray]]:
    """The four edges of faces: component, indices, and the inverse square of the face's size across that edge."""
    found = []
    for own, other in itertools.permutations(across(faces.component - 3)):
        size = grid.extents(faces)[other]
        weight = np.divide(other in grid.varying, size**2, out=np.zeros(faces.size), where=size > 0)
        found += [(own, faces.indices, weight), (own, _one_further(grid, faces.indices, other), weight)]
    return found


def _cut_faces(painter: Painter, lengths: list[IntArray]) -> list[Correction]:
    """The open shares of faces that metal cuts. The edges of a face that is wholly covered become metal."""
    grid, measured, corrections = painter.grid, [], []
    for normal in range(3):
        u, v = across(normal)
        total = lengths[u] + np.roll(lengths[u], -1, v) + lengths[v] + np.roll(lengths[v], -1, u)
        is_real = np.ones(grid.shape, bool)
        for axis in (u, v):
            np.moveaxis(is_real, axis, 0)[grid.axes[axis].cells :] = False
        for faces in subcell.in_batches(3 + normal, is_real & (total > 0) & (total != 96) & (total != 128)):
            measured.append((faces, _open_share(painter, faces, subcell.over_face(normal))))
    # The second pass closes slivers that the first has left with metal on three sides: they would leak.
    for _ in range(2):
        closing = []
        for faces, areas in measured:
            borders = _borders(grid, faces)
            open_sides = sum((lengths[component][indices] > 0).astype(int) for component, indices, _ in borders)
            covered = (areas == 0) | ((open_sides == 1) & (areas < 0.2))
            closing += [(component, tuple(values[covered] for values in indices)) for component, indices, _ in borders]
        for component, indices in closing:
            lengths[component][indices] = 0
    for faces, areas in measured:
        borders = _borders(grid, faces)
        stiffness = sum(lengths[component][indices] / 32 * weight for component, indices, weight in borders)
        # No face may ring at more than twice the squared frequency of a whole one.
        areas = np.maximum(areas, stiffness / (2 * sum(weight for _, _, weight in borders)))
        cut = (areas < 1) & (stiffness > 0)
        if cut.any():
            corrections.append(Correction(Points(faces.component, tuple(i[cut] for i in faces.indices)), areas[cut]))
    return corrections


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


def _spokes(grid: Grid, edges: Points) -> list[tuple[int, tuple[IntArray, ...], FloatArray]]:
    """Going anticlockwise round edges: the axis, indices and length of the four links that leave their start."""
    found = []
    for step, axis in itertools.product((0, -1), across(edges.component)):
        indices = list(edges.indices)
        indices[axis] = (indices[axis] + step) % grid.shape[axis]
        found.append((axis, tuple(indices), grid.axes[axis].weights(True)[indices[axis]]))
    return found


def _spoke_corrections(grid: Grid, edges: Points, factors: FloatArray) -> Iterator[Correction]:
    """Apply `factors` (4 spokes, edges) to the links at both ends of each edge, and to the faces between them."""
    own = edges.component
    for (axis, indices, _), factor in zip(_spokes(grid, edges), factors, strict=True):
        if (acts := factor != 1).any():
            near = [values[acts] for values in indices]
            yield Correction(Points(axis, tuple(near)), factor[acts])
            yield Correction(Points(axis, _one_further(grid, near, own)), factor[acts])
            yield Correction(Points(6 - own - axis, tuple(near)), 1 / factor[acts])


def _wedge_factors(lengths: FloatArray, open_quarters: int) -> FloatArray:
    """Flux ratios of the potential r^ν sin νθ, for spokes (4, n) that start with the last one on metal."""
    power, following = 2 / open_quarters, np.roll(lengths, -1, axis=0)
    angles = np.arange(4)[:, None] * math.pi / 2
    stream = (np.hypot(lengths, following) / 2) ** power * np.cos(power * (angles + np.arctan2(following, lengths)))
    factors, open_links = np.ones(lengths.shape), slice(1, open_quarters)
    assumed = lengths ** (power - 1) * np.sin(power * angles) * (np.roll(lengths, 1, axis=0) + following) / 2
    factors[open_links] = (np.roll(stream, 1, axis=0) - stream)[open_links] / assumed[open_links]
    return np.clip(factors, 0.5, 1)


def _sharp_edges(grid: Grid, lengths: list[IntArray], sheets: Painter) -> Iterator[Correction]:
    """Corrections at the rims of sheets, and at right-angled outer edges of solids that follow the grid."""
    metal = [length == 0 for length in lengths]
    for own in range(3):
        u, v = across(own)
        if u not in grid.varying or v not in grid.varying:
            continue
        faces = [metal[own] & np.roll(metal[own], -1, a) & metal[a] & np.roll(metal[a], -1, own) for a in (u, v)]
        faces += [np.roll(faces[0], 1, u), np.roll(faces[1], 1, v)]
        exposed = metal[own] & ~(faces[0] & faces[2]) & ~(faces[1] & faces[3])
        for axis in (axis for axis in (u, v) if not grid.axes[axis].wraps):
            np.moveaxis(exposed, axis, 0)[[0, -1]] = False
        np.moveaxis(exposed, own, 0)[grid.axes[own].cells :] = False
        for edges in subcell.in_batches(own, exposed):
            spokes = _spokes(grid, edges)
            on_metal = np.array([face[edges.indices] for face in faces])
            links = [lengths[axis][at] for axis, near, _ in spokes for at in (near, _one_further(grid, near, own))]
            is_whole = np.all(np.array(links) % 32 == 0, axis=0)
            centers = [values[:, None] for values in grid.positions(edges)]
            in_sheet = np.any([sheets.in_clusters(at)[:, 0] == CONDUCTOR for at in _nudged(grid, centers, (u, v))], 0)
            sizes, factors = np.array([size for _, _, size in spokes]), np.ones((4, edges.size))
            for last, (count, applies) in itertools.product(range(4), ((1, in_sheet), (2, is_whole))):
                chosen = applies & (on_metal.sum(axis=0) == count) & on_metal[last] & ~on_metal[(last + 1) % 4]
                turned = _wedge_factors(np.roll(sizes[:, chosen], -last, axis=0), 5 - count)
                factors[:, chosen] = np.roll(turned, last, axis=0)
            yield from _spoke_corrections(grid, edges, factors)


def _wire_factors(grid: Grid, edges: Points, radius: float) -> tuple[FloatArray, BoolArray]:
    """The factors that give a line of edges the capacitance of a wire, and whether they had to be limited."""
    sizes = np.array([size for _, _, size in _spokes(grid, edges)])
    # A bare line of edges acts as a wire of this radius, by the Green's function of the lattice.
    natural = math.exp(-np.euler_gamma) / 8 * np.hypot(sizes[0] + sizes[2], sizes[1] + sizes[3])
    resistance = 1 + 2 / math.pi * np.log(natural / radius)
    factors = 1 / np.clip(resistance, 1 / _WIRE_FACTORS[1], 1 / _WIRE_FACTORS[0])
    return factors, np.abs(factors * resistance - 1) > 0.1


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
            metal.singular += _spoke_corrections(grid, edges, np.tile(np.where(bare, factors, 1), (4, 1)))


def _trim_free_ends(metal: Metal, grid: Grid, wires: Sequence[Wire], loaded: Sequence[Points]) -> None:
    """A wire's last node holds the charge of more than half a cell, which would make a dipole several percent too long.

    Its last edge therefore becomes a capacitor, in series with that charge.
    """
    for wire, end in itertools.product(wires, (0, -1)):
        node = [axis.nearest(wire.points[end, n]) for n, axis in enumerate(grid.axes)]
        if any(not axis.domain[0] < node[n] < axis.domain[1] for n, axis in enumerate(grid.axes)):
            continue
        links = [
            (axis, tuple(np.subtract(node, back * np.eye(3, dtype=int)[axis]))) for axis in range(3) for back in (0, 1)
        ]
        held = [(axis, place) for axis, place in links if metal.edges[axis][place]]
        is_loaded = any(
            points.component == axis and all(at in indices for at, indices in zip(place, points.indices, strict=True))
            for points in loaded
            for axis, place in links
        )
        if len(held) == 1 and not is_loaded:
            axis, place = held[0]
            metal.edges[axis][place] = False
            tip = Points(axis, tuple(np.array(place)[:, None]))
            metal.singular.append(Correction(tip, _TIP_STRENGTH * _wire_factors(grid, tip, wire.radius)[0] ** 2))


def _lost_bodies(painter: Painter, edges: list[BoolArray]) -> list[Body]:
    """Those of metal in which no metal edge lies."""
    grid, lost = painter.grid, dict.fromkeys(body for body in painter.bodies if body.is_metal)
    for axis in (2, 1, 0):
        for lines in _nudged(grid, grid.positions(grid.everywhere(axis)), across(axis)):
            for body, block, coordinates in painter.windows(list(lost), lines):
                if (body.solid.contains(coordinates) & edges[axis][block]).any():
                    del lost[body]
    return list(lost)


def find_metal(scene: Scene, grid: Grid, loaded: Sequence[Points] = (), heartbeat: Heartbeat = None) -> Metal | None:
    """`loaded` are the edges of lumped ports and elements."""
    if not scene.wires and not any(body.is_metal for body in scene.bodies):
        return None
    painter = Painter(snapped_bodies(scene, grid), grid, heartbeat)
    lengths = _open_lengths(painter)
    cut = _cut_faces(painter, lengths)
    metal = Metal([length == 0 for length in lengths], cut)
    for axis, length in enumerate(lengths):
        for edges in subcell.in_batches(axis, length % 32 > 0):
            metal.cut.append(Correction(edges, 32 / length[edges.indices]))
    metal.singular += _sharp_edges(grid, lengths, Painter([body for body in painter.bodies if body.is_sheet], grid))
    for wire in scene.wires:
        _add_wire(metal, grid, wire)
    _trim_free_ends(metal, grid, scene.wires, loaded)
    metal.lost += [body.name for body in _lost_bodies(painter, metal.edges)]
    return metal
