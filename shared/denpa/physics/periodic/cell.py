"""The lattice, and what one cell of it holds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely

from denpa.physics.arrays import ComplexArray, FloatArray, IntArray
from denpa.physics.geometry import regions
from denpa.physics.geometry.regions import Region
from denpa.physics.geometry.sampling import contains, ranges

SAME_PLACE = 1e-7
"""Edges closer than this fraction of the cell coincide. Lattice vectors are seldom typed with more digits."""
CELL = regions.rectangle((-0.5, 0.5), (-0.5, 0.5))
_PROBE_DISTANCE = 10 * SAME_PLACE


@dataclass(frozen=True, eq=False)
class Lattice:
    vectors: FloatArray
    """a₁ and a₂ as rows, in metres."""

    @cached_property
    def reciprocal(self) -> FloatArray:
        """b₁ and b₂ as rows, in cycles per metre."""
        return np.linalg.inv(self.vectors).T

    @cached_property
    def area(self) -> float:
        return abs(float(np.linalg.det(self.vectors)))

    @property
    def size(self) -> float:
        return math.sqrt(self.area)

    @cached_property
    def is_upright(self) -> bool:
        """Whether a₁ points along x and a₂ along y."""
        return bool(self.vectors[0, 1] == self.vectors[1, 0] == 0 and (self.vectors.diagonal() > 0).all())

    @property
    def extent(self) -> FloatArray:
        """The sides along x and y of a rectangle that shows about one cell."""
        return np.asarray(np.abs(self.vectors).max(axis=0))

    def tiled(self, part: Region, reach: FloatArray, middle: FloatArray | None = None) -> Region:
        """What a part of the cell and its copies cover within `reach` (x, y) of a point or the origin, in metres."""
        low, high = np.array([-reach, reach]) + (0.0 if middle is None else middle)
        window = regions.rectangle((low[0], high[0]), (low[1], high[1]))
        first, last = np.round(regions.bounds(regions.transformed(window, self.reciprocal, np.zeros(2)))).astype(int)
        shifts = product(range(first[0], last[0] + 1), range(first[1], last[1] + 1))
        copies = shapely.union_all([shapely.transform(part, partial(np.add, shift)) for shift in shifts])
        return regions.as_region(regions.transformed(copies, self.vectors.T, np.zeros(2)).intersection(window))

    def orders_within(self, radius: float) -> IntArray:
        """The (m, n) for which |m b₁ + n b₂| is at most `radius` (cycles per metre), in whole shells."""
        return _points_within(self.reciprocal, self.vectors, radius)

    def shifts_within(self, radius: float) -> IntArray:
        """The (m, n) for which |m a₁ + n a₂| is at most `radius` (metres)."""
        return _points_within(self.vectors, self.reciprocal, radius)

    def mirror(self, axis: int) -> IntArray | None:
        """The matrix that takes orders, as rows, to their images when x (0) or y (1) changes sign, if any does."""
        matrix = (self.reciprocal * np.where(np.arange(2) == axis, -1, 1)) @ self.vectors.T
        return np.round(matrix).astype(int) if np.abs(matrix - np.round(matrix)).max() < 1e-9 else None

    def wrap(self, region: Region) -> Region:
        """What a region (metres) and all its copies cover of the cell, in lattice coordinates."""
        if region.is_empty:
            return region
        own = regions.transformed(region, self.reciprocal, np.zeros(2))
        low, high = regions.bounds(own)
        if max(-low.min(), high.max()) < 0.5 - SAME_PLACE:
            return own
        first, last = np.ceil(low - 0.5 + SAME_PLACE).astype(int), np.floor(high + 0.5 - SAME_PLACE).astype(int)
        shifts = product(range(first[0], last[0] + 1), range(first[1], last[1] + 1))
        copies = [shapely.transform(regions.moved(own, -np.array(shift)), _onto_border) for shift in shifts]
        valid = shapely.make_valid(copies, method="structure", keep_collapsed=False)
        return regions.union(regions.intersection(regions.as_region(copy), CELL) for copy in valid)


def _onto_border(points: FloatArray) -> FloatArray:
    return np.where(np.abs(np.abs(points) - 0.5) < SAME_PLACE, np.copysign(0.5, points), points)


def _points_within(basis: FloatArray, dual: FloatArray, radius: float) -> IntArray:
    reach = np.floor(radius * np.linalg.norm(dual, axis=1) + 1e-6).astype(int)
    indices = np.indices(2 * reach + 1).reshape(2, -1).T - reach
    return np.asarray(indices[np.linalg.norm(indices @ basis, axis=1) <= radius * (1 + 1e-6)])


class Nodes(NamedTuple):
    """A rule for integrals along edges: places (node, 2), and each node's share (node, 2) of its edge's vector."""

    places: FloatArray
    steps: FloatArray

    def spectra(self, weights: FloatArray, reach: IntArray, origin: FloatArray) -> ComplexArray:
        """Σ weight exp(2πj (m u + n v)) as (weights, m, n), for orders from -`reach` to `reach`."""
        along_u, along_v = (_powers(self.places[:, axis] - origin[axis], int(reach[axis])) for axis in (0, 1))
        return np.asarray((along_u * weights[:, np.newaxis]) @ along_v.T)


def _powers(places: FloatArray, reach: int) -> ComplexArray:
    rising = np.cumprod(np.broadcast_to(np.exp(2j * np.pi * places), (reach, len(places))), axis=0)
    return np.vstack([rising[::-1].conj(), np.ones(len(places)), rising])


@cache
def gauss_rule(count: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def edge_nodes(edges: FloatArray, reach: IntArray) -> Nodes:
    """For edges (edge, 2, 2) in lattice coordinates, and orders up to `reach`."""
    runs = edges[:, 1] - edges[:, 0]
    cycles = np.abs(runs) @ reach
    pieces = np.maximum(np.ceil(2 * cycles - 1e-6), 1).astype(int)
    nodes, weights = gauss_rule(2 if cycles.max(initial=0) < 0.08 else 3 if cycles.max() < 0.25 else 6)
    piece, edge = ranges(np.zeros_like(pieces), pieces)
    step = (runs / pieces[:, np.newaxis])[edge, np.newaxis]
    places = edges[edge, :1] + step * (piece[:, np.newaxis] + nodes)[..., np.newaxis]
    return Nodes(places.reshape(-1, 2), (step * weights[:, np.newaxis]).reshape(-1, 2))


@dataclass(frozen=True, eq=False)
class Pattern:
    """One cell of a slab: regions that do not overlap, in lattice coordinates, on a background."""

    media: tuple[int, ...]
    """The background, and then the medium of each region."""
    parts: tuple[Region, ...] = ()

    @property
    def is_uniform(self) -> bool:
        return not self.parts

    @cached_property
    def edges(self) -> list[FloatArray]:
        return [regions.edges(part) for part in self.parts]

    @cached_property
    def is_rectilinear(self) -> bool:
        """Whether every edge runs along a lattice vector."""
        return all(bool((np.abs(np.diff(edges, axis=1)).min(axis=2) < SAME_PLACE).all()) for edges in self.edges)

    def parts_at(self, places: FloatArray) -> IntArray:
        """For places (..., 2) in any cell, their position in `media`."""
        u, v = np.moveaxis(places - np.round(places), -1, 0)
        found = np.zeros(u.shape, dtype=int)
        for number, part in enumerate(self.parts):
            found[contains(part, u, v)] = number + 1
        return found

    def spectra(self, reach: IntArray, origin: FloatArray) -> ComplexArray:
        """∫ exp(2πj (m u + n v)) over the background and over each part, as (media, m, n), by Green's theorem."""
        m, n = np.ogrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1]
        found = np.zeros((len(self.media), m.size, n.size), dtype=complex)
        for spectrum, edges, part in zip(found[1:], self.edges, self.parts, strict=True):
            nodes = edge_nodes(edges, reach)
            along_u, along_v = nodes.spectra(nodes.steps.T, reach, origin)
            spectrum[:] = (m * along_v - n * along_u) / (2j * np.pi * np.maximum(m**2 + n**2, 1))
            spectrum[*reach] = part.area
        found[0] = -found.sum(axis=0)
        found[0, *reach] += 1
        return found

    def wall_nodes(self, reach: IntArray) -> Nodes:
        """Along the edges at which the medium changes, which leaves out where the cell's border cuts a part."""
        nodes = edge_nodes(np.concatenate(self.edges), reach)
        if len(self.parts) == 1 and np.abs(self.edges[0]).max() < 0.5:
            return nodes
        outside = self.parts_at(nodes.places + _PROBE_DISTANCE * right_of(nodes.steps))
        inside = self.parts_at(nodes.places - _PROBE_DISTANCE * right_of(nodes.steps))
        # A wall between two parts is an edge of both.
        return Nodes(nodes.places[inside > outside], nodes.steps[inside > outside])

    @cached_property
    def lines(self) -> tuple[FloatArray, FloatArray]:
        """Of a rectilinear pattern: the u and the v, from -0.5 up, across which some medium changes."""
        corners = np.concatenate([edges[:, 0] for edges in self.edges] or [np.zeros((1, 2))])
        every = distinct_lines(corners[:, 0]), distinct_lines(corners[:, 1])
        table = self.parts_between(*every)
        u, v = (every[axis][(table != np.roll(table, 1, axis)).any(axis=1 - axis)] for axis in (0, 1))
        return u, v

    def parts_between(self, u: FloatArray, v: FloatArray) -> IntArray:
        """The part in each rectangle from the lines `u` and `v` to the next."""
        middles = (lines + np.diff(lines, append=lines[0] + 1) / 2 for lines in (u, v))
        return self.parts_at(np.stack(np.meshgrid(*middles, indexing="ij"), axis=-1))


def right_of(directions: FloatArray) -> FloatArray:
    """Unit vectors a quarter turn clockwise."""
    return np.asarray(directions[..., ::-1] * [1, -1] / np.linalg.norm(directions, axis=-1, keepdims=True))


def distinct_lines(places: FloatArray) -> FloatArray:
    """Coordinates brought into the cell, ascending and without repeats."""
    wrapped = np.sort(places - np.floor(places + 0.5 + SAME_PLACE))
    return np.asarray(wrapped[np.diff(wrapped, prepend=-1) > SAME_PLACE])


def paint(lattice: Lattice, background: int, shapes: Sequence[tuple[Region, int]]) -> Pattern:
    """The pattern of regions (metres), each with its medium, of which later ones cover earlier ones."""
    wrapped = [lattice.wrap(region) for region, _ in shapes]
    media = [medium for _, medium in shapes]
    parts = {}
    for medium in dict.fromkeys(media):
        steps = [(region, other != medium) for region, other in zip(wrapped, media, strict=True)][media.index(medium) :]
        part = steps[0][0] if len(steps) == 1 else regions.combine(steps)
        if medium != background and part.area > SAME_PLACE**1.5:
            parts[medium] = part
    if parts and sum(part.area for part in parts.values()) > 1 - SAME_PLACE:
        background = next(iter(parts))
        del parts[background]
    return Pattern((background, *parts), tuple(parts.values()))
