"""The delay equations of a wire structure (Ikoma 2011, eq. 40-44, extended to corners, junctions and loads).

Current runs along each straight section at the speed of light, and only the nodes radiate. A wave I launched from a
node along the unit vector u has the field (Z0 / 4π) I(t - R/c) ∇ψ with ψ = ln(R - r·u), which is eq. 32 and 33 in
one. The line integral of the field over an element is therefore a difference of ψ, with no quadrature.

The unknown signals, in order: the drive; the wave that leaves each branch of each vertex; the wave that arrives
there; the current that each inner node of a section adds to both directions. Waves are delayed once, from where they
start to where they are needed, so that interpolation does not smear them node after node.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.wire.geometry import Skeleton

DRIVE = 0
_PER_OHM = 4 * np.pi / VACUUM_IMPEDANCE


class Terms(NamedTuple):
    """Each entry adds `weight * signal(t - delay)` to the sum numbered `row`."""

    row: IntArray
    signal: IntArray
    weight: FloatArray
    delay: FloatArray

    def select(self, which: BoolArray) -> "Terms":
        return Terms(self.row[which], self.signal[which], self.weight[which], self.delay[which])


@dataclass(frozen=True, eq=False)
class Structure:
    skeleton: Skeleton
    radius: float
    endless: Sequence[int] = ()
    """Free ends from which the wire runs straight on for ever."""
    resistances: Mapping[int, float] = field(default_factory=dict)
    """Series resistors in ohms, by vertex."""


@dataclass(frozen=True)
class Gap:
    """One volt across a vertex, pushing current in the wire's direction."""

    vertex: int


@dataclass(frozen=True)
class IncomingCurrent:
    """One ampere that arrives along an endless wire and reaches this vertex at time zero."""

    vertex: int


@dataclass(frozen=True)
class PlaneWave:
    """One volt per metre, passing the origin at time zero. Both vectors have unit length."""

    direction: FloatArray
    polarization: FloatArray


Excitation = Gap | IncomingCurrent | PlaneWave


@dataclass(frozen=True)
class DelaySystem:
    equations: Terms
    """Row `DRIVE` sums to the waveform and every other row to zero. There are as many rows as signals."""
    signals: int
    currents: Terms
    """One row for each node of each section, both ends included."""
    start_time: float
    """When the drive first touches the structure; the signals' own clock starts then."""


class _Paths(NamedTuple):
    """Where the field's line integral vanishes: from the middle of one element, through a node, to the next middle."""

    row: IntArray
    start: FloatArray
    node: FloatArray
    end: FloatArray


class _Layout:
    """Numbers the signals. Section s has the branches 2s and 2s + 1; the endless branches follow."""

    def __init__(self, structure: Structure, fractions: Sequence[FloatArray]) -> None:
        skeleton = structure.skeleton
        self.skeleton = skeleton
        self.nodes = [part * length for part, length in zip(fractions, skeleton.lengths, strict=True)]
        self.lengths, self.directions = skeleton.lengths, skeleton.directions
        vertex = skeleton.sections.ravel()
        outward = np.stack([self.directions, -self.directions], axis=1).reshape(-1, 3)
        half = np.concatenate([np.diff(along)[[0, -1]] / 2 for along in self.nodes])
        ends = np.array([np.argmax(vertex == end) for end in structure.endless], dtype=int)
        self.vertex = np.concatenate([vertex, vertex[ends]])
        self.outward = np.concatenate([outward, -outward[ends]])
        self.middle = skeleton.vertices[self.vertex] + self.outward * np.concatenate([half, half[ends]])[:, None]
        self.leaving = 1 + np.arange(len(self.vertex))
        self.arriving = self.leaving + len(self.vertex)
        self.section = np.concatenate([np.full(len(along) - 2, index) for index, along in enumerate(self.nodes)])
        self.inner = 1 + 2 * len(self.vertex) + np.arange(len(self.section))
        self.along = np.concatenate([along[1:-1] for along in self.nodes])
        starts = skeleton.vertices[skeleton.sections[self.section, 0]]
        self.inner_nodes = starts + self.along[:, None] * self.directions[self.section]
        self.signals = 1 + 2 * len(self.vertex) + len(self.section)

    def branches_at(self, vertex: int) -> IntArray:
        """Those on which the wire comes in are first, so that a path through the vertex follows the wire."""
        branches = np.flatnonzero(self.vertex == vertex)
        is_endless = branches >= 2 * len(self.nodes)
        return branches[np.argsort(np.where(is_endless, 0.5, 1 - branches % 2), kind="stable")]


def assemble(structure: Structure, fractions: Sequence[FloatArray], excitation: Excitation) -> DelaySystem:
    """The equations of a structure with nodes at these `fractions` of each section, from 0 to 1."""
    layout = _Layout(structure, fractions)
    paths = _paths(layout)
    forcing = _collect(_forcing(layout, paths, excitation, structure.radius))
    start_time = min(float(forcing.delay.min()), 0.0)
    parts = [
        _terms(DRIVE, DRIVE, 1.0),
        forcing._replace(delay=forcing.delay - start_time),
        *_propagation(layout),
        *_vertex_laws(layout, structure.resistances),
        *_radiation(layout, paths, structure.radius),
    ]
    return DelaySystem(_collect(iter(parts)), layout.signals, _collect(_currents(layout)), start_time)


def ray_potential(offset: FloatArray, direction: FloatArray, radius: float) -> FloatArray:
    """ψ = ln(R - r·u) with R² = r² + a², for offsets (..., 3) from the node."""
    along = np.einsum("...i,...i", offset, direction)
    across = _squared_distance_from_axis(offset, direction) + radius**2
    far_side = np.sqrt(across + along**2) + np.abs(along)
    return np.asarray(np.log(np.where(along > 0, across / far_side, far_side)))  # Free of cancellation near the ray.


def _squared_distance_from_axis(offset: FloatArray, direction: FloatArray) -> FloatArray:
    across = np.cross(offset, direction)
    return np.asarray(np.einsum("...i,...i", across, across))


def _paths(layout: _Layout) -> _Paths:
    groups = [layout.branches_at(vertex) for vertex in range(len(layout.skeleton.vertices))]
    first = np.concatenate([np.repeat(group[0], len(group) - 1) for group in groups])
    other = np.concatenate([group[1:] for group in groups])
    halves, directions = [np.diff(along) / 2 for along in layout.nodes], layout.directions[layout.section]
    back = np.concatenate([half[:-1] for half in halves])[:, None] * directions
    ahead = np.concatenate([half[1:] for half in halves])[:, None] * directions
    return _Paths(
        np.concatenate([layout.leaving[other], layout.inner]),
        np.concatenate([layout.middle[first], layout.inner_nodes - back]),
        np.concatenate([layout.skeleton.vertices[layout.vertex[other]], layout.inner_nodes]),
        np.concatenate([layout.middle[other], layout.inner_nodes + ahead]),
    )


def _radiation(layout: _Layout, paths: _Paths, radius: float) -> Iterator[Terms]:
    """The field of every node, integrated along every path and timed from axis to axis."""
    vertices = layout.skeleton.vertices[layout.vertex]
    for first in range(0, len(paths.row), 64):
        row, start, node, end = (part[first : first + 64, None] for part in paths)
        for signals, sources, directions, signs in (
            (layout.leaving, vertices, layout.outward, (1,)),
            (layout.arriving, vertices, layout.outward, (-1,)),
            (layout.inner, layout.inner_nodes, layout.directions[layout.section], (1, -1)),
        ):
            weight = sum(
                sign * side * ray_potential(point - sources, sign * directions, radius)
                for sign in signs
                for side, point in ((1, end), (-1, start))
            )
            yield _terms(row, signals, weight, np.linalg.norm(node - sources, axis=-1))


def _propagation(layout: _Layout) -> Iterator[Terms]:
    """What arrives at one end of a section is what left the other, and what the nodes between added."""
    at_start, at_end = 2 * np.arange(len(layout.nodes)), 2 * np.arange(len(layout.nodes)) + 1
    yield _terms(layout.arriving, layout.arriving, -1.0)
    yield _terms(layout.arriving[at_end], layout.leaving[at_start], 1.0, layout.lengths)
    yield _terms(layout.arriving[at_start], layout.leaving[at_end], 1.0, layout.lengths)
    remaining = layout.lengths[layout.section] - layout.along
    yield _terms(layout.arriving[at_end[layout.section]], layout.inner, 1.0, remaining)
    yield _terms(layout.arriving[at_start[layout.section]], layout.inner, -1.0, layout.along)


def _vertex_laws(layout: _Layout, resistances: Mapping[int, float]) -> Iterator[Terms]:
    """No charge gathers at a vertex (eq. 42), and a resistor there drops R I."""
    for vertex in range(len(layout.skeleton.vertices)):
        branches = layout.branches_at(vertex)
        yield _terms(layout.leaving[branches[0]], layout.leaving[branches], 1.0)
        yield _terms(layout.leaving[branches[0]], layout.arriving[branches], -1.0)
        if vertex in resistances:
            leaving, arriving = layout.leaving[branches[1]], layout.arriving[branches[1]]
            yield _terms(leaving, [leaving, arriving], np.array([-1, 1]) * _PER_OHM * resistances[vertex])


def _forcing(layout: _Layout, paths: _Paths, excitation: Excitation, radius: float) -> Iterator[Terms]:
    if isinstance(excitation, Gap):
        yield _terms(layout.leaving[layout.branches_at(excitation.vertex)[1]], DRIVE, _PER_OHM)
    elif isinstance(excitation, PlaneWave):
        for start, end in ((paths.start, paths.node), (paths.node, paths.end)):
            voltage = (end - start) @ excitation.polarization
            yield _terms(paths.row, DRIVE, _PER_OHM * voltage, (start + end) / 2 @ excitation.direction)
    else:
        # The wave has come from infinitely far, so its field is plane and transverse (eq. 47).
        branch = np.flatnonzero(layout.vertex == excitation.vertex)[-1]
        origin, heading = layout.skeleton.vertices[excitation.vertex], -layout.outward[branch]
        start, end = (_squared_distance_from_axis(p - origin, heading) + radius**2 for p in (paths.start, paths.end))
        yield _terms(paths.row, DRIVE, np.log(end / start), (paths.node - origin) @ heading)
        yield _terms(layout.arriving[branch], DRIVE, 1.0)


def _currents(layout: _Layout) -> Iterator[Terms]:
    """Eq. 44 at every node."""
    first_row = 0
    for section, along in enumerate(layout.nodes):
        rows = first_row + np.arange(len(along))
        inner = layout.section == section
        yield _terms(rows, layout.leaving[2 * section], 1.0, along)
        yield _terms(rows, layout.leaving[2 * section + 1], -1.0, along[-1] - along)
        yield _terms(rows[:, None], layout.inner[inner], 1.0, np.abs(along[:, None] - layout.along[inner]))
        first_row += len(along)


def _terms(row: ArrayLike, signal: ArrayLike, weight: ArrayLike, distance: ArrayLike = 0.0) -> Terms:
    rows, signals, weights, distances = (part.ravel() for part in np.broadcast_arrays(row, signal, weight, distance))
    return Terms(rows.astype(np.int32), signals.astype(np.int32), weights, distances / SPEED_OF_LIGHT)


def _collect(parts: Iterator[Terms]) -> Terms:
    return Terms(*(np.concatenate(column) for column in zip(*parts, strict=True)))
