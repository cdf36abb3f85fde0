"""Where straight segments meet metal, however thin it is. Sampling points would miss a sheet or a foil."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.mesh.grid import Grid
from denpa.physics.fdtd.scene import CONDUCTOR, Body, Painter
from denpa.physics.geometry.base import Solid
from denpa.physics.geometry.surface import Surface
from denpa.physics.roots import bisect

_HALVINGS = 20
_COINCIDENT = 0.02  # In smallest cells: a sheet this near to a face or to another sheet lies on it.
_ROUNDING = 1e-5  # In smallest cells.
_LEAST_PIECE = 1e-5  # Of a segment. Less is what the bisection leaves between two faces that coincide.


class Spans(NamedTuple):
    """Stretches of segments that lie in metal, as shares of their lengths. One on a sheet has no length."""

    segments: IntArray
    starts: FloatArray
    stops: FloatArray


def padded_domain(grid: Grid) -> FloatArray:
    """Shape (2, 3): a box well round the domain, at which endless solids are cut off."""
    corners = np.array([axis.nodes[list(axis.domain)] for axis in grid.axes]).T
    corners[1] = np.where([axis.is_invariant for axis in grid.axes], corners[0], corners[1])
    return np.asarray(corners + np.ptp(corners, axis=0).max() * np.array([[-1], [1]]))


def _holds(solid: Solid, points: FloatArray) -> BoolArray:
    return np.broadcast_to(solid.contains(list(points.T)), len(points))


class Crossings:
    """Finds the faces of some of a painter's bodies along segments. Which side is metal, the painter says."""

    def __init__(self, painter: Painter, bodies: Sequence[Body]) -> None:
        self.painter, self.grid, self.bodies = painter, painter.grid, bodies
        self._within = padded_domain(self.grid)

    @cached_property
    def sheets(self) -> dict[Body, Surface]:
        """The bodies of no thickness."""
        return {body: surface for body in self.bodies if (surface := body.solid.surface(self._within))}

    @cached_property
    def skins(self) -> dict[Body, Surface | None]:
        """The bodies with a thickness, and their triangles if they have any."""
        return {body: body.solid.boundary(self._within) for body in self.bodies if body not in self.sheets}

    def is_metal(self, points: FloatArray) -> BoolArray:
        """For points of shape (n, 3)."""
        if not len(points):
            return np.zeros(0, bool)
        return np.asarray(self.painter.in_clusters(list(points.T[..., None]))[:, 0] == CONDUCTOR)

    def _into_domain(self, starts: FloatArray, ends: FloatArray) -> tuple[FloatArray, FloatArray]:
        """A segment moves into a periodic cell as a whole."""
        moved = []
        for axis, start, end in zip(self.grid.axes, starts.T, ends.T, strict=True):
            middle, pair = (start + end) / 2, np.array([start, end])
            moved.append(pair + axis.into_domain(middle) - middle if axis.wraps else axis.into_domain(pair))
        first, last = np.stack(moved, axis=-1)
        return first, last

    def _faces(self, starts: FloatArray, ends: FloatArray) -> Iterator[tuple[IntArray, FloatArray]]:
        """Segments, and shares of them, at which a body with a thickness may begin or end."""
        low, high = np.minimum(starts, ends), np.maximum(starts, ends)
        for body, skin in self.skins.items():
            solid = body.solid
            near = np.flatnonzero(((low <= solid.bounds[1]) & (high >= solid.bounds[0])).all(axis=1))
            if not len(near):
                continue
            if skin:
                segments, shares, _ = skin.crossings(starts[near], ends[near])
                yield near[segments], shares
            leaves = _holds(solid, starts[near])
            differs = leaves != _holds(solid, ends[near])
            yield near[differs], _face_between(solid, starts[near[differs]], ends[near[differs]], leaves[differs])

    def _in_solids(self, starts: FloatArray, ends: FloatArray) -> Spans:
        found = [(np.zeros(0, int), np.zeros(0)), *self._faces(starts, ends)]
        crossed = np.unique(np.concatenate([segments for segments, _ in found]))
        found += [(crossed, np.full(len(crossed), end)) for end in (0.0, 1.0)]
        segments, shares = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((shares, segments))
        segments, shares = segments[order], shares[order]
        pieces = np.flatnonzero((np.diff(segments) == 0) & (np.diff(shares) > _LEAST_PIECE))
        own, middles = segments[pieces], (shares[pieces] + shares[pieces + 1]) / 2
        places = starts[own] + middles[:, None] * (ends - starts)[own]
        is_metal = self.is_metal(places)
        for side in (1, -1):  # A wall that a hole cuts off exactly on the segment still touches it.
            left = np.flatnonzero(~is_metal & (shares[pieces] > 0) & (shares[pieces + 1] < 1))
            is_metal[left] = self.is_metal(places[left] + side * _ROUNDING * self.grid.smallest_cell)
        pieces = pieces[is_metal]
        return Spans(segments[pieces], shares[pieces], shares[pieces + 1])

    def is_cut_away(self, sheet: Body, points: FloatArray, normals: FloatArray) -> BoolArray:
        """Whether a later body makes a hole there. One whose face only carries the sheet does not."""
        bodies, is_hole = list(self.painter.bodies), np.zeros(len(points), bool)
        step = _COINCIDENT * self.grid.smallest_cell * normals
        for body in bodies[bodies.index(sheet) + 1 :]:
            if body.is_metal or not len(points):
                continue
            if body in self.sheets:
                is_hole[self.sheets[body].crossings(points - step, points + step)[0]] = True
            elif (points.min(axis=0) <= body.solid.bounds[1]).all() and (
                points.max(axis=0) >= body.solid.bounds[0]
            ).all():
                below, on, above = (_holds(body.solid, points + side * step) for side in (-1, 0, 1))
                is_hole |= on & (below == above)
        return is_hole

    def spans(self, starts: FloatArray, ends: FloatArray) -> Spans:
        """Of segments from `starts` to `ends` (n, 3). They should be short beside the curves of the bodies."""
        starts, ends = self._into_domain(starts, ends)
        found, low, high = [self._in_solids(starts, ends)], np.minimum(starts, ends), np.maximum(starts, ends)
        for body, surface in self.sheets.items():
            near = np.flatnonzero(((low <= surface.bounds[1]) & (high >= surface.bounds[0])).all(axis=1))
            if body.is_metal and len(near):
                segments, shares, triangles = surface.crossings(starts[near], ends[near])
                points = starts[near[segments]] + shares[:, None] * (ends - starts)[near[segments]]
                is_left = ~self.is_cut_away(body, points, surface.normals[triangles])
                found.append(Spans(near[segments[is_left]], shares[is_left], shares[is_left]))
        return Spans(*map(np.concatenate, zip(*found, strict=True)))

    def reach(self, starts: FloatArray, steps: FloatArray, most: int = 1) -> FloatArray:
        """How many `steps` (n, 3) lead from each point to metal; infinite if `most` of them do not."""
        found = np.full(len(starts), np.inf)
        for taken in range(most):
            if len(left := np.flatnonzero(np.isinf(found))):
                spans = self.spans(starts[left] + taken * steps[left], starts[left] + (taken + 1) * steps[left])
                np.minimum.at(found, left[spans.segments], taken + spans.starts)
        return found


def _face_between(solid: Solid, starts: FloatArray, ends: FloatArray, starts_inside: BoolArray) -> FloatArray:
    def holds(shares: FloatArray) -> BoolArray:
        return _holds(solid, starts + shares[:, None] * (ends - starts))

    return bisect(holds, ~starts_inside, starts_inside, _HALVINGS)[0]
