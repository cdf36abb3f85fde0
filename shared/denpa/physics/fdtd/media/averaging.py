"""Gives each edge (or face, for μ) the medium that best stands for what is in its box.

Where the field runs along an interface, the medium is the mean of ε over the face that the edge pierces. Where it
crosses one, it is the harmonic mean along the edge. Both are exact for faces that follow the grid, wherever in a cell
they lie. Slanted faces go to `slants`. For those that it leaves, choosing one of the two means has far less bias than
blending them.
"""

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.media.medium import Medium, in_parallel, in_series
from denpa.physics.fdtd.media.slants import slant_media
from denpa.physics.fdtd.mesh import subcell
from denpa.physics.fdtd.mesh.grid import Points
from denpa.physics.fdtd.scene import BACKGROUND, CONDUCTOR, Painter, Scene

Entry = TypeVar("Entry", bound=Hashable)
_DENSITY_STEPS = 256
_J0_FIRST_ZERO = 2.404825557695773
_CROSSING = 0.1  # An edge crosses an interface if the square of the normal's component along it is above this.


class Palette(Generic[Entry]):
    """Numbers the distinct entries in the order in which they first appear."""

    def __init__(self, first: Entry) -> None:
        self.entries, self._numbers = [first], {first: 0}

    def number(self, entry: Entry) -> int:
        if entry not in self._numbers:
            self._numbers[entry] = len(self.entries)
            self.entries.append(entry)
        return self._numbers[entry]


def _near_interfaces(painter: Painter, component: int, labels: IntArray) -> BoolArray:
    """Points whose box has another substance at a corner, or may hold a body too thin to show at one."""
    grid = painter.grid
    centers = [values.ravel() for values in grid.positions(grid.everywhere(component))]
    reaches = [subcell.reaches(grid, component, number) for number in range(3)]
    borders = [np.append(c - below, c[-1] + above[-1]) for c, (below, above) in zip(centers, reaches, strict=True)]
    corners, near = painter.on_lines(borders), np.zeros(labels.shape, bool)
    for shifts in itertools.product((0, 1), repeat=3):
        near |= corners[tuple(slice(s, s + count) for s, count in zip(shifts, labels.shape, strict=True))] != labels
    for body in painter.bodies:
        spans = [np.searchsorted(borders[number], body.solid.bounds[:, number]) for number in range(3)]
        if not body.is_metal and any(spans[number][1] - spans[number][0] < 2 for number in grid.varying):
            block = [
                slice(max(low - 1, 0), high) if n in grid.varying else slice(1) for n, (low, high) in enumerate(spans)
            ]
            near[tuple(block)] = True
    return near


def _shares(labels: IntArray, weights: FloatArray, present: IntArray) -> FloatArray:
    return np.stack([np.einsum("ps,ps->p", weights, (labels == label).astype(float)) for label in present], axis=1)


def _crosses(painter: Painter, points: Points, is_negative: BoolArray, otherwise: BoolArray) -> BoolArray:
    """Whether each point's own axis crosses the interface in its box; `otherwise` where that has no direction."""
    labels = painter.in_clusters(subcell.samples(painter.grid, points, subcell.THROUGHOUT)[0])
    lowest = np.where(labels == CONDUCTOR, np.iinfo(labels.dtype).max, labels).min(axis=1, keepdims=True)
    squares = subcell.normals(painter.grid, points, (labels != lowest) & (labels != CONDUCTOR)) ** 2
    axis = points.component % 3
    # With negative ε either mean has resonances of its own. Splitting the axes evenly keeps furthest from both.
    threshold = np.where(is_negative, np.delete(squares, axis, 0).max(axis=0) - 1e-9, _CROSSING)
    return np.where(squares.any(axis=0), squares[axis] > threshold, otherwise)


def _mix(scene: Scene, painter: Painter, points: Points, media: Sequence[Medium]) -> tuple[list[Medium], IntArray]:
    """The distinct mixtures of a batch of points, and the one that each point has."""
    axis, frequency, found = points.component % 3, scene.center_frequency, []
    for pattern in (subcell.along_edge(axis), subcell.over_face(axis)):
        coordinates, weights = subcell.samples(painter.grid, points, pattern)
        found.append((np.broadcast_to(painter.in_clusters(coordinates), weights.shape), weights))
    present = np.flatnonzero(sum(np.bincount(labels.ravel(), minlength=len(media)) for labels, _ in found))
    present = np.union1d(present[present != CONDUCTOR], [BACKGROUND])
    on_edge, on_face = (_shares(labels, weights, present) for labels, weights in found)

    crosses = ((on_edge > 0).sum(axis=1) > 1) | ~on_face.any(axis=1)
    unsure = np.flatnonzero(((on_edge + on_face > 0).sum(axis=1) > 1) & on_edge.any(axis=1) & on_face.any(axis=1))
    if len(unsure):
        negative = [media[label].permittivity(scene.frequencies).real.min() < 0 for label in present.tolist()]
        is_negative = (on_edge + on_face)[unsure] @ negative > 0
        doubtful = Points(points.component, tuple(indices[unsure] for indices in points.indices))
        crosses[unsure] = _crosses(painter, doubtful, is_negative, crosses[unsure])

    shares = np.where(crosses[:, None], on_edge, on_face)
    shares[~shares.any(axis=1), 0] = 1  # All metal: the medium will not be used.
    steps = np.rint(shares / shares.sum(axis=1, keepdims=True) * subcell.SHARE_STEPS).astype(np.uint8)
    keys = np.ascontiguousarray(np.column_stack([steps, crosses]))
    _, first, inverse = np.unique(keys.view(f"V{keys.shape[1]}").ravel(), return_index=True, return_inverse=True)
    mixtures = []
    for counts, in_line in zip(steps[first], crosses[first], strict=True):
        parts, parts_shares = (
            [media[label] for label in present[counts > 0]],
            (counts[counts > 0] / counts.sum()).tolist(),
        )
        if len(set(parts)) == 1:
            mixtures.append(parts[0])
        else:
            mixtures.append(in_series(parts, parts_shares, frequency) if in_line else in_parallel(parts, parts_shares))
    return mixtures, inverse


def _grade(
    scene: Scene, painter: Painter, component: int, labels: IntArray, indices: IntArray, palette: Palette[Medium]
) -> None:
    from scipy.special import j0

    lines = painter.grid.positions(painter.grid.everywhere(component))
    graded = [body for body in painter.bodies if scene.substances[body.substance].graded]
    for body, block, coordinates in painter.windows(graded, lines):
        inside = body.solid.contains(coordinates) & (labels[block] == body.substance)
        distance = np.broadcast_to(body.solid.distance_from_center(coordinates), inside.shape)[inside]
        levels, level_of = np.unique(np.rint(j0(_J0_FIRST_ZERO * distance) * _DENSITY_STEPS), return_inverse=True)
        full = scene.substances[body.substance].permittivity[component]
        thinned = (replace(full, poles=full.scaled(level / _DENSITY_STEPS).poles) for level in levels.tolist())
        indices[block][inside] = np.array([palette.number(medium) for medium in thinned], int)[level_of]


def averaged_media(
    scene: Scene,
    painter: Painter,
    component: int,
    palette: Palette[Medium],
    one_sided: Sequence[tuple[Points, list[FloatArray]]] = (),
) -> IntArray:
    """Numbers in `palette` for every point of a component, with metal left out. For H, a medium's ε stands for μ.

    The edges in `one_sided` end on a thin wall, and take the medium at the place given, which is on their own side.
    """
    axis, grid = component % 3, painter.grid
    media = [(s.permittivity if component < 3 else s.magnetic_media)[axis] for s in scene.substances]
    # A graded density is zero on the surface, which is the only place where it is mixed.
    media = [
        replace(medium, poles=()) if s.graded and component < 3 else medium
        for medium, s in zip(media, scene.substances, strict=True)
    ]
    media[CONDUCTOR] = media[BACKGROUND]
    numbers = np.array([palette.number(medium) for medium in media], np.int32)
    is_graded = component < 3 and any(substance.graded for substance in scene.substances)
    if len(set(media)) == 1 and not is_graded:
        return np.full(grid.shape, numbers[BACKGROUND])
    labels = painter.on_lines(grid.positions(grid.everywhere(component)))
    indices, near = numbers[labels], _near_interfaces(painter, component, labels)
    for points, inside in one_sided:
        if points.component == component and points.size:
            own = painter.in_clusters([values[:, None] for values in inside])[:, 0]
            indices[points.indices], labels[points.indices], near[points.indices] = numbers[own], CONDUCTOR, False
    if any(math.isfinite(body.solid.rounding(axis)) for body in painter.bodies if not body.is_metal):
        for places, medium in list(slant_media(scene, painter, component, media, labels, near)):
            indices.flat[places], near.flat[places] = palette.number(medium), False
    for points in subcell.in_batches(component, near):
        mixtures, mixture_of = _mix(scene, painter, points, media)
        indices[points.indices] = np.array([palette.number(mixture) for mixture in mixtures])[mixture_of]
    if is_graded:
        _grade(scene, painter, component, labels, indices, palette)
    return np.asarray(indices)
