"""Resistive films of any shape, as conductances on the edges of the grid.

The current that crosses the face dual to an edge along a is E_a / R times the length of the line in which the film cuts
that face, over |a × n|. That is exact for a uniform field along the film, however it is tilted. The nodes beside a
tilted film short out half a cell of the normal field, which leaves an error in proportion to the cell.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.fdtd.media.medium import Medium
from denpa.physics.fdtd.mesh.crossings import Crossings, padded_domain
from denpa.physics.fdtd.mesh.grid import Axis, Grid, across
from denpa.physics.fdtd.scene import Body, Painter
from denpa.physics.fdtd.skin.deposits import Deposits, by_component
from denpa.physics.geometry.surface import Surface

_ASIDE = 1e-5 * np.array([1.0, 0.618, 0.414])  # In cells, so that no film passes exactly through the middle of one.
_LEAST_SINE = 0.01
_ACROSS_A_FACE = 0.9  # A film whose normal is this near to that of an open face lies along it, and does not cross it.


def _ranges(first: IntArray, stop: IntArray) -> tuple[IntArray, IntArray]:
    """For every number in each of some ranges: which range, and the number."""
    counts = np.maximum(stop - first, 0)
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts - first)[owners]


def _sections(triangles: FloatArray, axis: int, planes: FloatArray) -> tuple[IntArray, FloatArray]:
    """Where triangles cut some planes: the triangle, and the segment (n, 2, 3)."""
    ordered = np.take_along_axis(triangles, np.argsort(triangles[..., axis], axis=1)[..., None], 1)
    cut, plane = _ranges(*np.searchsorted(planes, ordered[:, ::2, axis].T))
    (low, middle, high), level = ordered[cut].transpose(1, 0, 2), planes[plane]

    def between(start: FloatArray, end: FloatArray) -> FloatArray:
        return np.asarray(start + (end - start) * ((level - start[:, axis]) / (end - start)[:, axis])[:, None])

    is_low = (level < middle[:, axis])[:, None]
    return cut, np.stack(
        [between(low, high), between(np.where(is_low, low, middle), np.where(is_low, middle, high))], 1
    )


def _split(segments: FloatArray, axis: int, lines: FloatArray) -> tuple[IntArray, FloatArray]:
    """Segments cut at some lines, less what lies outside them all: which each came from, and the new ones."""
    ordered = np.take_along_axis(segments, np.argsort(segments[..., axis], axis=1)[..., None], 1)
    first, last = np.searchsorted(lines, ordered[..., axis].T, "right")
    source, cell = _ranges(np.maximum(first - 1, 0), np.minimum(last, len(lines) - 1))
    start, step = ordered[source, 0], ordered[source, 1] - ordered[source, 0]
    with np.errstate(divide="ignore"):
        shares = np.clip((lines[cell + np.array([[0], [1]])] - start[:, axis] - 1e-300) / step[:, axis], 0, 1)
    return source, start[:, None] + shares.T[..., None] * step[:, None]


def _lines(axis: Axis, cell: float) -> FloatArray:
    """The domain's nodes and the middles between them. An invariant axis is sampled over one cell."""
    if axis.is_invariant:
        return np.array([axis.nodes[0], axis.nodes[0] + cell])
    nodes = axis.nodes[axis.domain[0] : axis.domain[1] + 1]
    lines = np.interp(np.arange(2 * len(nodes) - 1) / 2, np.arange(len(nodes)), nodes)
    lines[[0, -1]] += 2 * _ASIDE.max() * cell * np.array([-1, 1])
    return np.asarray(lines)


def _patches(surface: Surface, grid: Grid, axis: int) -> tuple[IntArray, FloatArray, FloatArray, FloatArray]:
    """For the edges along an axis: indices (3, n), area over volume, places (3, n) and normals (n, 3)."""
    cell, own = grid.smallest_cell, grid.axes[axis]
    planes = own.positions(True)[own.domain[0] : own.domain[1]]
    triangle, segments = _sections(surface.triangles + _ASIDE * cell, axis, planes)
    for other in across(axis):
        source, segments = _split(segments, other, _lines(grid.axes[other], cell))
        triangle = triangle[source]
    places, normals = segments.mean(axis=1).T, surface.normals[triangle]
    sines = np.maximum(np.linalg.norm(np.delete(normals, axis, 1), axis=1), _LEAST_SINE)
    density, indices = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1) / sines, np.zeros(places.shape, int)
    indices[axis] = own.domain[0] + np.searchsorted(planes, places[axis] - cell / 4)
    for other in across(axis):
        line = grid.axes[other]
        if not line.is_invariant:
            indices[other] = np.searchsorted(line.nodes[:-1] + line.widths / 2, places[other]) % line.count
        widths = np.full(1, cell) if line.is_invariant else line.weights(False)
        density /= widths[indices[other]]
    return indices, density, places, normals


def _into_pml(
    grid: Grid, axis: int, indices: IntArray, density: FloatArray, normals: FloatArray
) -> tuple[IntArray, IntArray, FloatArray]:
    """What touches an open face goes on through the PML. Returns the patch that each copies, indices and densities."""
    source = np.arange(len(density))
    for number, line in enumerate(grid.axes):
        for side in (side for side in (0, 1) if line.walls[side] == "pml"):
            last = line.domain[side] - side * (number == axis)
            beyond = np.arange(last + 1, line.count) if side else np.arange(last)
            at_face = np.flatnonzero((indices[number] == last) & (np.abs(normals[source, number]) < _ACROSS_A_FACE))
            density[at_face] *= 1 if number == axis else 2  # Half of their box was outside the domain.
            copies = np.repeat(at_face, len(beyond))
            moved = indices[:, copies]
            moved[number] = np.tile(beyond, len(at_face))
            source, density = np.append(source, source[copies]), np.append(density, density[copies])
            indices = np.hstack([indices, moved])
    return source, indices, density


def film_deposits(bodies: Sequence[Body], grid: Grid) -> Iterator[Deposits]:
    """Of the films among some bodies, whose sheets lie on planes of the grid. Later bodies make holes in them."""
    films, within, found = [body for body in bodies if body.film], padded_domain(grid), []
    if not films:
        return
    holes = Crossings(Painter(bodies, grid), [body for body in bodies if not body.is_metal])
    resistances = list(dict.fromkeys(body.film for body in films))
    for body in films:
        sheet = body.solid.surface(within)
        surface = sheet or body.solid.boundary(within)
        assert surface
        for axis in range(3):
            indices, density, places, normals = _patches(surface, grid, axis)
            density *= ~holes.is_cut_away(body, places.T, normals) / (1 if sheet else 2)  # Half on each face.
            source, indices, density = _into_pml(grid, axis, indices, density, normals)
            constants = (np.full(len(source), own) for own in (axis, resistances.index(body.film), body.name))
            found.append((indices, density, places[:, source], *constants))
    indices, density, places, axes, medium_of, names = (
        np.concatenate(own, axis=-1) for own in zip(*found, strict=True)
    )
    media = [Medium(0.0, 1 / resistance) for resistance in resistances]
    density[density < 1e-3 / max(grid.axes[axis].widths.max() for axis in grid.varying)] = 0
    yield from by_component(grid, axes, indices, media, medium_of, density, names.astype(object), places)
