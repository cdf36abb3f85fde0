"""The narrow places of a scene: strips, slots and gaps. The mesh must resolve them, or the result must say so."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.fdtd.mesh.crossings import Crossings
from denpa.physics.fdtd.mesh.foils import Layer, clearance
from denpa.physics.fdtd.mesh.grid import Axis, Grid, across
from denpa.physics.fdtd.mesh.layers import painted, survey_rim
from denpa.physics.fdtd.scene import BACKGROUND, CONDUCTOR, Body, Painter, Scene
from denpa.physics.geometry import regions
from denpa.physics.geometry.base import other_axes
from denpa.physics.geometry.regions import Region
from denpa.physics.geometry.solids import Sheet

_REACH = 4  # In coarsest cells. What is wider is not narrow.
_PROBES = 24  # Lines along each side of the box round curved metal, and pieces of each line.
_MOST_CURVED_BODIES = 200
_MOST_PAIRED_BODIES = 600
_PARALLEL = 0.995  # The cosine between two sides of a strip or a slot that does not taper to a point.
_OVERSHOOT = 0.01  # Of a piece of wire, so that one that ends on metal crosses its face.
_ROUNDING = 1e-6  # Of the domain. The coordinates in an STL file have seven digits.


class Narrows(NamedTuple):
    """Places of one kind. The first axis of each array runs over them."""

    boxes: FloatArray
    """Shape (n, 2, 3): the part of space that needs small cells."""
    middles: FloatArray
    normals: FloatArray
    """Across the strip or the gap."""
    widths: FloatArray
    is_even: BoolArray
    """False where it tapers, so that it may rightly close."""

    @classmethod
    def joined(cls, parts: Sequence["Narrows"]) -> "Narrows":
        none = cls(np.zeros((0, 2, 3)), np.zeros((0, 3)), np.zeros((0, 3)), np.zeros(0), np.zeros(0, bool))
        return cls._make(map(np.concatenate, zip(none, *parts, strict=True)))

    def where(self, chosen: BoolArray) -> "Narrows":
        return Narrows._make(values[chosen] for values in self)


class Survey(NamedTuple):
    strips: Narrows
    """Of sheets."""
    slots: Narrows
    """In sheets."""
    fringes: Narrows
    """The rims of sheets, with their height over other metal as the width."""
    gaps: Narrows
    """Between metal faces."""
    seams: Narrows
    """Between flat faces of bodies that are not both metal."""
    joints: FloatArray
    """Shape (n, 3): where wires meet metal that does not follow the grid."""


def _layer_metal(scene: Scene, axis: int, position: float) -> Region:
    parts = []
    for body, (low, high) in zip(scene.bodies, scene.bounds[..., axis].tolist(), strict=True):
        is_in_plane = isinstance(body.solid, Sheet) and low == high == position
        is_hole = not body.is_metal and not body.is_sheet and low < position < high
        if (is_in_plane or is_hole) and (outline := body.solid.footprint(axis, scene.surroundings)) is not None:
            parts.append((outline, body.is_metal))
    window = regions.rectangle(*scene.surroundings.T[other_axes(axis)])
    return regions.as_region(painted(parts).intersection(window))


def _in_sheets(scene: Scene, floors: Sequence[Sequence[float]], cell: float) -> Iterator[tuple[Narrows, ...]]:
    """The strips, the slots and the fringes of each plane."""
    planes = {(body.solid.axis, body.solid.position) for body in scene.bodies if isinstance(body.solid, Sheet)}
    for axis, position in sorted(planes):
        if (metal := _layer_metal(scene, axis, position)).is_empty:
            continue
        rim = survey_rim(metal, cell, _REACH * cell)
        ends, normals = np.insert(rim.ends, axis, position, axis=2), np.insert(rim.normals, axis, 0, axis=1)
        boxes, middles = np.sort(ends, axis=1), ends.mean(axis=1)
        slack = _ROUNDING * np.ptp(scene.domain, axis=0).max()
        is_inside = ((scene.domain[0] + slack < middles) & (middles < scene.domain[1] - slack)) | (normals == 0)
        is_inside = is_inside.all(axis=1) & ((boxes[:, 0] <= scene.domain[1]) & (boxes[:, 1] >= scene.domain[0])).all(
            axis=1
        )
        height = np.full(len(ends), clearance(scene, Layer(axis, position, position), floors[axis]))
        sides = zip((-0.5, 0.5, 0), (*rim.widths, height), (*rim.cosines, np.ones(len(ends))), strict=True)
        yield tuple(
            Narrows(
                boxes,
                middles + sign * np.nan_to_num(widths, posinf=0)[:, None] * normals,
                normals,
                widths,
                cosines > _PARALLEL,
            ).where(is_inside & np.isfinite(widths) & (widths > slack))
            for sign, widths, cosines in sides
        )


def _probe_grid(scene: Scene) -> Grid:
    return Grid(
        tuple(
            Axis(np.linspace(low, high, 10 * _PROBES + 1)) if high > low else Axis.invariant(low)
            for low, high in scene.domain.T.tolist()
        )
    )


def _gaps_along(crossings: Crossings, box: FloatArray, axis: int, reach: float) -> tuple[FloatArray, FloatArray]:
    """The middles and the lengths of the short open stretches between metal, on lines through a box."""
    pitch = np.ptp(box, axis=0) / _PROBES
    lines = [low + (np.arange(_PROBES if step else 1) + 0.5) * step for low, step in zip(box[0], pitch, strict=True)]
    lines[axis] = box[0, axis] + np.arange(-0.5, _PROBES) * pitch[axis]
    starts = np.moveaxis(np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1), axis, 2).reshape(-1, 3)
    step = pitch * np.eye(3)[axis]
    spans = crossings.spans(starts, starts + step)
    order = np.argsort(spans.segments + spans.starts)
    segments, entering, leaving = spans.segments[order], spans.starts[order], spans.stops[order]
    lengths = (np.diff(segments) + entering[1:] - leaving[:-1]) * pitch[axis]
    is_gap = (np.diff(segments // len(lines[axis])) == 0) & (lengths > 1e-4 * pitch[axis]) & (lengths < reach)
    middles = starts[segments[:-1]] + leaving[:-1, None] * step + lengths[:, None] / 2 * np.eye(3)[axis]
    is_gap[is_gap] = ~crossings.is_metal(middles[is_gap])
    return middles[is_gap], lengths[is_gap]


def _between_curves(scene: Scene, painter: Painter, cell: float) -> Iterator[Narrows]:
    """Gaps beside curved or tilted metal, found on probing lines."""
    solids = [body for body in scene.bodies if not body.is_sheet]
    curved = [body for body in solids if scene.is_curved(body)]
    if not curved or not any(body.is_metal for body in solids) or len(solids) > _MOST_CURVED_BODIES:
        return
    extents = np.array([scene.extent_of(body) for body in curved])
    box, crossings = np.array([extents[:, 0].min(axis=0), extents[:, 1].max(axis=0)]), Crossings(painter, solids)
    for axis in (axis for axis in scene.varying if box[1, axis] > box[0, axis]):
        middles, lengths = _gaps_along(crossings, box, axis, _REACH * cell)
        steps, normals = np.outer(lengths, np.eye(3)[axis]), np.tile(np.eye(3)[axis], (len(lengths), 1))
        change = np.zeros(len(lengths))
        # A little to the side a true gap is still there, and shows its slope. A line that grazes a hole finds nothing.
        for other in set(across(axis)) & set(scene.varying):
            aside = [middles + sign * np.outer(lengths, np.eye(3)[other]) / 4 for sign in (1, -1)]
            up, down = np.minimum([[crossings.reach(at, way * steps) for at in aside] for way in (1, -1)], 2)
            change = np.maximum(change, np.abs(up + down - 1).max(axis=0, initial=0))
            normals[:, other] = (up - down)[1] - (up - down)[0]
        slant = np.linalg.norm(normals, axis=1)
        pitch = np.ptp(box, axis=0) / _PROBES * (np.arange(3) != axis)
        reach = pitch + np.outer(lengths / 2 + np.abs(normals) @ pitch, np.eye(3)[axis])
        boxes = np.stack([middles - reach, middles + reach], axis=1)
        yield Narrows(boxes, middles, normals / slant[:, None], lengths / slant, change < 0.025).where(change < 0.1)


def _between_flat_faces(
    scene: Scene, painter: Painter, floors: Sequence[Sequence[float]], cell: float
) -> Iterator[tuple[Narrows, Narrows]]:
    """The gaps and the seams between the sides of bodies, or between those and metal walls."""
    first_copies = (itertools.islice(own, 2) for _, own in itertools.groupby(scene.bodies, lambda body: body.name))
    bodies: list[Body] = list(itertools.chain.from_iterable(first_copies))[:_MOST_PAIRED_BODIES]
    least = _ROUNDING * float(np.ptp(scene.domain, axis=0).max())
    for axis in scene.varying if bodies else ():
        walls = [np.where(np.arange(3) == axis, floor, scene.domain) for floor in floors[axis]]
        low, high = np.stack([*(scene.extent_of(body) for body in bodies), *walls], axis=1)
        substances = np.array([*(body.substance for body in bodies), *[CONDUCTOR] * len(walls)])
        faces = [np.isclose(b.solid.faces(axis), b.solid.bounds[:, axis, None], 0, least).any(axis=1) for b in bodies]
        is_flat = np.array([*faces, *[[True, True]] * len(walls)])
        widths = low[None, :, axis] - high[:, None, axis]
        below, above = np.nonzero((least < widths) & (widths < cell) & is_flat[:, 1, None] & is_flat[:, 0])
        boxes = np.stack([np.maximum(low[below], low[above]), np.minimum(high[below], high[above])], axis=1)
        overlap = np.delete(boxes[:, 1] - boxes[:, 0], axis, 1)
        boxes, widths, pairs = np.sort(boxes, axis=1), widths[below, above], substances[[below, above]]
        normals = np.tile(np.eye(3)[axis], (len(widths), 1))
        found = Narrows(boxes, boxes.mean(axis=1), normals, widths, np.ones(len(widths), bool))
        if len(widths):
            probes = found.middles[:, None] + np.outer([-0.5, 0, 0.5], np.eye(3)[axis]) * (
                widths[:, None, None] + least
            )
            before, between, after = painter.in_clusters(list(np.moveaxis(probes, -1, 0))).T
            is_wall = np.array([below, above]) >= len(bodies)
            is_there = (is_wall | (np.array([before, after]) == pairs) | (low == high)[[below, above], axis]).all(
                axis=0
            )
            is_open = is_there & (overlap >= 0).all(axis=1) & (overlap > 0).any(axis=1) & (between != pairs).all(axis=0)
            is_metal = (pairs == CONDUCTOR).all(axis=0)
            yield found.where(is_open & is_metal), found.where(is_open & ~is_metal & (between == BACKGROUND))


def _joints(scene: Scene, painter: Painter, bridges: Sequence[FloatArray]) -> FloatArray:
    lines = [*(wire.points for wire in scene.wires), *bridges]
    curved = [body for body in scene.bodies if not body.is_sheet and scene.is_curved(body)]
    if not lines or len(scene.varying) < 3 or not curved or len(curved) > _MOST_CURVED_BODIES:
        return np.zeros((0, 3))
    starts, ends = np.vstack([line[:-1] for line in lines]), np.vstack([line[1:] for line in lines])
    starts, ends = starts - _OVERSHOOT * (ends - starts), ends + _OVERSHOOT * (ends - starts)
    spans = Crossings(painter, curved).spans(starts, ends)
    segments, shares = np.tile(spans.segments, 2), np.concatenate([spans.starts, spans.stops])
    points = (starts[segments] + shares[:, None] * (ends - starts)[segments])[(shares > 0) & (shares < 1)]
    slack = 10 * _ROUNDING * np.ptp(scene.domain, axis=0).max()
    for axis in range(3):
        faces = np.array([face for body in curved for face in body.solid.faces(axis)])
        points = points[(np.abs(points[:, axis, None] - faces) > slack).all(axis=1)]
    return np.asarray(points[((scene.domain[0] <= points) & (points <= scene.domain[1])).all(axis=1)])


def survey(scene: Scene, floors: Sequence[Sequence[float]], cell: float, bridges: Sequence[FloatArray] = ()) -> Survey:
    """Find what is narrow beside `cell`, the coarsest of a default mesh.

    `floors` are the metal walls of each axis, and `bridges` the two ends of each lumped part on a wire.
    """
    painter = Painter(scene.bodies, _probe_grid(scene))
    layers, flat = list(_in_sheets(scene, floors, cell)), list(_between_flat_faces(scene, painter, floors, cell))
    strips, slots, fringes = (Narrows.joined([layer[kind] for layer in layers]) for kind in range(3))
    gaps = Narrows.joined([*_between_curves(scene, painter, cell), *(gaps for gaps, _ in flat)])
    seams = Narrows.joined([seams for _, seams in flat])
    return Survey(strips, slots, fringes, gaps, seams, _joints(scene, painter, bridges))
