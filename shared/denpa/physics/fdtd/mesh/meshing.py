"""Makes the grid: lines on the faces of bodies, and between them cells that are as fine as needed and grow smoothly."""

import bisect
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.fdtd.mesh.grid import AXIS_NAMES, Axis, Grid, Mirror, ModelError, Wall, across
from denpa.physics.fdtd.mesh.narrows import Narrows, Survey
from denpa.physics.fdtd.mesh.thin_layers import with_thin_layers
from denpa.physics.fdtd.scene import BACKGROUND, Body, Scene
from denpa.physics.geometry.solids import Sheet

MAX_CELLS_PER_AXIS = 20_000
DEFAULT_CELLS_PER_WAVELENGTH = 20
# Cells in a radius of curvature at the default resolution. Surface waves cling to media with negative ε.
_RADIUS_CELLS = {"dielectric": 12, "metal": 6, "negative": 12, "negative in a plane": 36}
# Cells across each kind of narrow place. A tilted gap loses a cell and a half to the steps of its two walls.
_NARROW_CELLS = {"strips": 3, "slots": 3, "fringes": 1, "gaps": 4}
_EDGE_CELLS, _FILLED_GAP_CELLS = 4, 2  # Between two edges of metal.
_ALONG_SLANTED_GAPS = 2  # Cells in a gap's width. Where it ends, the fringe must be resolved along it too.
# In a coarsest cell. A joint's inductance is off in proportion to the steps of the metal round it.
_JOINT_CELLS = 3
HAIRLINE = 1 / 200
"""Of the coarsest cell: a gap narrower than this is more likely a slip than meant, and is not resolved."""
_FINEST_SLANTED = 1 / 40  # Of the coarsest cell. Small cells along a slanted rim fill the whole box round it.


class Rank(IntEnum):
    """Of two lines that nearly coincide, the one of lower rank gives way."""

    DIELECTRIC = 0
    METAL = 1
    SHEET = 2
    WALL = 3


class Line(NamedTuple):
    position: float
    rank: Rank
    owner: object = None


class Need(NamedTuple):
    """Cells no larger than `size` from `start` to `stop`."""

    start: float
    stop: float
    size: float


@dataclass(frozen=True)
class AxisRules:
    walls: tuple[Wall, Wall]
    guard_cells: tuple[int, int] = (0, 0)
    mirror: Mirror | None = None
    uniform_cell: float | None = None
    lines: Sequence[Line] = ()
    needs: Sequence[Need] = ()
    foreseen_mirror: Mirror | None = None
    """A plane that is not declared but likely. A graded mesh is made symmetric about it too."""

    @property
    def is_symmetric(self) -> bool:
        return bool(self.mirror or self.foreseen_mirror)


@dataclass(frozen=True)
class MeshRules:
    axes: Sequence[AxisRules]
    cells_per_wavelength: float = DEFAULT_CELLS_PER_WAVELENGTH
    growth: float = 1.3
    pml_cells: int = 10
    narrows: Survey | None = None
    stretch: float = 1.0
    """Multiplies every cell and keeps every line, which gives the same mesh at another resolution."""
    longest_step: float = 0.0
    """In seconds: how far implicit layers may lengthen the time step."""
    filled_gaps: Sequence[FloatArray] = ()
    """The boxes (2, 3) of lumped parts. Their field is even, so it needs fewer cells than that of an open gap."""

    @property
    def fineness(self) -> float:
        """Every rule follows `cells_per_wavelength`, so that this one number makes a convergence study."""
        return self.cells_per_wavelength / DEFAULT_CELLS_PER_WAVELENGTH

    @property
    def grading(self) -> float:
        """The ratio of neighbouring cells. Were it fixed, the error beside a rim would fall only as the cell does."""
        return float(self.growth ** min(1 / self.fineness, 1))


def _wave_cell(scene: Scene, substance: int, rules: MeshRules) -> float:
    frequencies = scene.frequencies
    densest = float((np.maximum(scene.substances[substance].largest_index(frequencies), 1) * frequencies).max())
    return SPEED_OF_LIGHT / densest / rules.cells_per_wavelength


def coarsest_cell(scene: Scene, rules: MeshRules) -> float:
    return min(_wave_cell(scene, BACKGROUND, rules), float(np.ptp(scene.domain, axis=0).max()) / (20 * rules.fineness))


def _radius_cells(scene: Scene, body: Body) -> int:
    if body.is_metal:
        return _RADIUS_CELLS["metal"]
    substance = scene.substances[body.substance]
    if substance.graded or not substance.is_negative(scene.frequencies):
        return _RADIUS_CELLS["dielectric"]
    return _RADIUS_CELLS["negative" if len(scene.varying) == 3 else "negative in a plane"]


def _is_filled(found: Narrows, rules: MeshRules) -> BoolArray:
    boxes, slack = np.reshape(rules.filled_gaps, (-1, 1, 2, 3)), 1e-3 * found.widths[:, None]
    is_inside = (boxes[:, :, 0] - slack <= found.boxes[:, 0]) & (found.boxes[:, 1] <= boxes[:, :, 1] + slack)
    return np.asarray(is_inside.all(axis=2).any(axis=0))


def _narrow_needs(scene: Scene, axis: int, rules: MeshRules) -> Iterator[Need]:
    coarsest = coarsest_cell(scene, rules)
    for kind, cells in _NARROW_CELLS.items() if rules.narrows else ():
        found: Narrows = getattr(rules.narrows, kind)
        slopes = np.abs(found.normals[:, axis])
        counts = np.where(_is_filled(found, rules), min(cells, _FILLED_GAP_CELLS), cells) * slopes
        if kind == "gaps" and (is_slanted := (np.abs(found.normals).max(axis=1) < 1 - 1e-6) & (slopes > 1e-3)).any():
            counts = np.maximum(counts, _ALONG_SLANTED_GAPS * is_slanted)
        sizes = found.widths / (rules.fineness * np.maximum(counts, 1e-9))
        sizes = np.maximum(sizes, coarsest * np.where((slopes < 1 - 1e-6) | ~found.is_even, _FINEST_SLANTED, HAIRLINE))
        matters = (sizes < coarsest) & (found.widths > HAIRLINE * coarsest * rules.fineness)
        ranges = np.clip(found.boxes[matters, :, axis], *scene.domain[:, axis])
        yield from (Need(*need) for need in np.column_stack([ranges, sizes[matters]]).tolist())


def _gap_end_needs(scene: Scene, axis: int, rules: MeshRules) -> Iterator[Need]:
    """Where tilted or curved metal ends across this axis, the field of a gap beside it fringes over the gap's width."""
    gaps = rules.narrows.gaps if rules.narrows else Narrows.joined([])
    gaps, least = gaps.where(np.abs(gaps.normals[:, axis]) < 1e-3), _FINEST_SLANTED * coarsest_cell(scene, rules)
    first, last = scene.domain[:, axis]
    for body, (low, high) in zip(scene.bodies, scene.bounds, strict=True) if len(gaps.widths) else ():
        if not body.is_metal or not any(math.isfinite(body.solid.rounding(other)) for other in across(axis)):
            continue
        slack = gaps.widths[:, None]
        beside = gaps.where(((gaps.boxes[:, 0] - slack <= high) & (gaps.boxes[:, 1] + slack >= low)).all(axis=1))
        ends = [(face, face) for face in body.solid.faces(axis) if first < face < last]
        if math.isfinite(body.solid.rounding(axis)) and body.solid.surface(scene.surroundings):  # Its rim is slanted.
            ends.append((max(low[axis], first), min(high[axis], last)))
        for start, stop in ends:
            middles, reach = beside.middles[:, axis], np.ptp(beside.boxes[..., axis], axis=1)
            if len(widths := beside.widths[(start - reach <= middles) & (middles <= stop + reach)]):
                yield Need(start, stop, max(float(np.median(widths)) / (_ALONG_SLANTED_GAPS * rules.fineness), least))


def _curve_size(body: Body, axis: int) -> float:
    """That of the curved features along an axis. A tilted metal plate needs no cells as small as it is thin."""
    size = body.solid.rounding(axis)
    thinnest, next_thinnest, _ = np.sort(np.ptp(body.original.bounds, axis=0)).tolist()
    is_plate = body.is_metal and math.isclose(size, thinnest) and math.isfinite(next_thinnest)
    return next_thinnest / 2 if is_plate and thinnest < next_thinnest / 4 else size


def _wishes(scene: Scene, axis: int, rules: MeshRules) -> AxisRules:
    """The rules of an axis, with the lines and the cell sizes that the scene's bodies and wires ask for."""
    low, high = scene.domain[:, axis]
    coarsest, fineness = coarsest_cell(scene, rules), rules.fineness
    lines, needs = list(rules.axes[axis].lines), list(rules.axes[axis].needs)
    needs.append(Need(low, high, min(coarsest, (high - low) / (4 * fineness))))
    alike = {body.substance: body for body in scene.bodies}
    wave_cells = {number: _wave_cell(scene, number, rules) for number, body in alike.items() if not body.is_metal}
    radius_cells = {number: _radius_cells(scene, body) * fineness for number, body in alike.items()}
    foils = {
        (*body.solid.solid.bounds[:, axis], body.solid.position)
        for body in scene.bodies
        if isinstance(body.solid, Sheet) and body.solid.axis == axis
    }
    for body, (start, stop) in zip(scene.bodies, np.clip(scene.bounds[..., axis], low, high).tolist(), strict=True):
        rank = Rank.SHEET if body.is_sheet else Rank.METAL if body.is_metal else Rank.DIELECTRIC
        for face in body.solid.faces(axis):
            # What ends on the far side of a foil ends on the sheet that the foil has become.
            on_foil = (place for a, b, place in foils if abs(face - (a + b) / 2) <= 0.51 * (b - a))
            lines.append(Line(next(on_foil, face), rank, body))
        size = _curve_size(body, axis) / radius_cells[body.substance]
        if not body.is_metal and not body.is_sheet:
            across_body = max((stop - start) / (4 * fineness), coarsest / 16)
            size = min(size, wave_cells[body.substance], across_body)
        needs.append(Need(start, stop, size))
    for wire in scene.wires if len(scene.varying) == 2 else ():  # In space a wire needs nothing of the grid.
        length = float(np.linalg.norm(np.diff(wire.points, axis=0), axis=1).sum()) or math.inf
        size = max(min(coarsest / 2, length / (20 * fineness), 40 * wire.radius), 3 * wire.radius)
        lines += [Line(place, Rank.SHEET, wire) for place in wire.points[:, axis]]
        needs += [Need(place, place, size) for place in wire.points[:, axis]]
    if rules.narrows:
        needs += [Need(place, place, coarsest / _JOINT_CELLS) for place in rules.narrows.joints[:, axis].tolist()]
    needs += [*_narrow_needs(scene, axis, rules), *_gap_end_needs(scene, axis, rules)]
    return replace(rules.axes[axis], lines=lines, needs=list(set(needs)))


def _edge_needs(scene: Scene, axis: int, lines: Sequence[Line], rules: MeshRules) -> list[Need]:
    """Fields crowd at the edges of metal, over a distance set by the nearest other edge."""
    (low, high), coarsest = scene.domain[:, axis], coarsest_cell(scene, rules)
    edges = np.unique([line.position for line in lines if line.rank >= Rank.METAL and isinstance(line.owner, Body)])
    edges = edges[(low < edges) & (edges < high)]
    edges = edges[np.diff(edges, prepend=low) > coarsest / 1000]
    pairs, filled = np.column_stack([edges[:-1], edges[1:]]), np.reshape(rules.filled_gaps, (-1, 1, 2, 3))[..., axis]
    is_filled = (np.abs(pairs - filled) < coarsest / 1000).all(axis=2).any(axis=0)
    cells = np.diff(edges) / (np.where(is_filled, _FILLED_GAP_CELLS, _EDGE_CELLS) * rules.fineness)
    cells = np.concatenate([[math.inf], cells, [math.inf]])[: len(edges) + 1]
    sizes = np.clip(np.minimum(cells[:-1], cells[1:]), coarsest / 20, coarsest / 2)
    return [Need(edge, edge, size) for edge, size in zip(edges.tolist(), sizes.tolist(), strict=True)]


def _with_scene(scene: Scene, rules: MeshRules) -> MeshRules:
    """The rules, with all that the scene asks of a graded mesh."""
    axes = [_wishes(scene, axis, rules) if axis in scene.varying else own for axis, own in enumerate(rules.axes)]
    at_edges = [_edge_needs(scene, axis, own.lines, rules) for axis, own in enumerate(axes)]
    needs = [[*own.needs, *more] for own, more in zip(axes, at_edges, strict=True)]
    # The field of a slot reaches about as far from its sheet as across the slot.
    for axis, place in {(b.solid.axis, b.solid.position) for b in scene.bodies if isinstance(b.solid, Sheet)}:
        beside = (need for other in across(axis) for need in (*at_edges[other], *_narrow_needs(scene, other, rules)))
        finest = min((need.size for need in beside), default=math.inf)
        needs[axis].append(Need(place, place, finest))
    return replace(rules, axes=[replace(own, needs=more) for own, more in zip(axes, needs, strict=True)])


def _size_function(needs: Sequence[Need], low: float, high: float, growth: float) -> tuple[FloatArray, FloatArray]:
    """The largest cell size that meets every need and grows no faster than allowed, sampled from `low` to `high`."""
    table = np.unique(np.array([need for need in needs if math.isfinite(need.size)]), axis=0)
    corners = np.unique([low, high, *table[:, :2].ravel()])
    crowded = np.geomspace(1e-5, 0.5, 40)
    shares = np.concatenate([[0], crowded, 1 - crowded[-2::-1]])
    places = np.append((corners[:-1, None] + np.diff(corners)[:, None] * shares).ravel(), corners[-1])
    sizes = np.full(len(places), math.inf)
    for start, stop, size in table:
        covered = slice(np.searchsorted(places, start), np.searchsorted(places, stop, "right"))
        sizes[covered] = np.minimum(sizes[covered], size)
    ramp = math.log(growth) * (places - places[0])
    sizes = np.minimum(
        np.minimum.accumulate(sizes - ramp) + ramp, np.minimum.accumulate((sizes + ramp)[::-1])[::-1] - ramp
    )
    return places, np.maximum(sizes, table[:, 2].min())


def _kept_lines(lines: Sequence[Line], places: FloatArray, sizes: FloatArray) -> list[float]:
    """Drop lines that would leave a sliver of a cell. Sub-cell averaging then stands in for them.

    The two faces of one thin body are both kept, and so are those of a narrow gap in metal.
    """
    kept: list[float] = []
    holders: dict[float, set[object]] = {}
    for position, rank, owner in sorted(lines, key=lambda line: (-line.rank, abs(line.position))):
        if position in holders:  # As most are, in a large array.
            holders[position].add(owner)
            continue
        size, at = float(np.interp(position, places, sizes)), bisect.bisect(kept, position)
        nearest = min(kept[max(at - 1, 0) : at + 1], key=lambda other: abs(other - position), default=math.inf)
        distance = abs(nearest - position)
        if distance < size / 200:
            holders[nearest].add(owner)
        elif distance > size / 8 or rank >= Rank.METAL or (owner is not None and owner in holders[nearest]):
            kept.insert(at, position)
            holders[position] = {owner}
    return kept


def _refuse_too_many(cells: float, axis: int) -> None:
    if cells > MAX_CELLS_PER_AXIS:
        raise ModelError(
            f"domain.{AXIS_NAMES[axis]}",
            f"needs {cells:.3g} cells, and the limit is {MAX_CELLS_PER_AXIS} along an axis. Check the units of the "
            "frequency and the sizes, or use a smaller domain or a coarser mesh",
        )


def _graded_nodes(scene: Scene, axis: int, rules: MeshRules) -> FloatArray:
    low, high = scene.domain[:, axis]
    lines, needs = list(rules.axes[axis].lines), list(rules.axes[axis].needs)
    if rules.axes[axis].is_symmetric:
        lines += [line._replace(position=low + high - line.position) for line in lines]
        needs += [Need(low + high - stop, low + high - start, size) for start, stop, size in needs]
        low = (low + high) / 2
    if rules.axes[axis].walls[0] == "periodic":
        needs += [Need(a + shift, b + shift, size) for a, b, size in needs for shift in (low - high, high - low)]
    lines = [Line(low, Rank.WALL), Line(high, Rank.WALL), *(line for line in lines if low <= line.position <= high)]
    fixed = _kept_lines(lines, *_size_function(needs, low, high, rules.grading))
    for _ in range(2):
        places, sizes = _size_function(needs, low, high, rules.grading)
        counted = np.concatenate([[0], np.cumsum(np.diff(places) * 2 / (sizes[1:] + sizes[:-1]))])
        marks = np.interp(fixed, places, counted)
        _refuse_too_many(marks[-1] - marks[0], axis)
        counts = np.maximum(np.ceil(np.diff(marks) - 0.05), 1).astype(int)
        # A short stretch gets smaller cells than it asked for, and its neighbours must grow from those.
        needs += [Need(a, b, (b - a) / n) for (a, b), n in zip(pairwise(fixed), counts, strict=True) if n <= 3]
    counts = np.maximum(np.rint(counts / rules.stretch), 1).astype(int)
    _refuse_too_many(counts.sum(), axis)
    nodes = [fixed[0]]
    for stop, cells, (first, last) in zip(fixed[1:], counts, pairwise(marks), strict=True):
        nodes += [*np.interp(np.linspace(first, last, cells + 1)[1:-1], counted, places), stop]
    return np.array([*(2 * low - np.array(nodes[:0:-1])), *nodes] if rules.axes[axis].is_symmetric else nodes)


def _make_axis(scene: Scene, axis: int, rules: MeshRules) -> Axis:
    own, (low, high) = rules.axes[axis], scene.domain[:, axis]
    if own.walls[0] == "invariant":
        return Axis.invariant(0.0)
    if own.uniform_cell:
        cells = (high - low) / (own.uniform_cell * rules.stretch)
        _refuse_too_many(cells, axis)
        multiple = 2 if own.mirror else 1
        nodes = np.linspace(low, high, multiple * max(round(cells / multiple), 1) + 1)
    else:
        nodes = _graded_nodes(scene, axis, rules)
    guards = [guard if wall == "pml" else 0 for guard, wall in zip(own.guard_cells, own.walls, strict=True)]
    guards = [max(guards)] * 2 if own.is_symmetric else guards
    below, above = (guard + rules.pml_cells * (wall == "pml") for guard, wall in zip(guards, own.walls, strict=True))
    outside_low = nodes[0] - (nodes[1] - nodes[0]) * np.arange(below, 0, -1)
    outside_high = nodes[-1] + (nodes[-1] - nodes[-2]) * np.arange(1, above + 1)
    nodes = np.concatenate([outside_low, nodes, outside_high])
    return Axis(nodes, own.walls, rules.pml_cells, (guards[0], guards[1]), own.mirror)


def make_grid(scene: Scene, rules: MeshRules) -> Grid:
    """The grid of a scene, with the PML added outside its domain."""
    if not any(axis.uniform_cell for axis in rules.axes):
        rules = _with_scene(scene, rules)
    grid = Grid(tuple(_make_axis(scene, axis, rules) for axis in range(3)))
    return with_thin_layers(grid, rules.longest_step * rules.stretch) if rules.longest_step else grid
