"""The directions that a shaped beam must cover, and the gain that a perfect antenna would have there.

Outlines are drawn on the angle plane: the point θ (cos φ, sin φ), in radians.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import Array, BoolArray, FloatArray
from denpa.physics.beams.spectrum import axial_cosine, even_axis
from denpa.physics.geometry.regions import fill
from denpa.physics.geometry.sampling import InsideTest
from denpa.physics.roots import bisect


def to_sines(x_angle: FloatArray, y_angle: FloatArray) -> tuple[FloatArray, FloatArray]:
    scale = np.sinc(np.hypot(x_angle, y_angle) / np.pi)
    return x_angle * scale, y_angle * scale


def to_angles(u: FloatArray, v: FloatArray, w: FloatArray) -> tuple[FloatArray, FloatArray]:
    sine = np.maximum(np.sqrt(u**2 + v**2), 1e-300)
    scale = np.arctan2(sine, w) / sine
    return u * scale, v * scale


def unit_vectors(u: FloatArray, v: FloatArray) -> FloatArray:
    """Shape (..., 3)."""
    return np.stack(np.broadcast_arrays(u, v, axial_cosine(u, v)), axis=-1)


class Shape(NamedTuple):
    """A coverage about its own axis. The functions take the three components of unit vectors."""

    contains: Callable[[FloatArray, FloatArray, FloatArray], BoolArray]
    outline: FloatArray
    """Unit vectors (points, 3) that span it."""
    corners: FloatArray = np.empty((0, 3))
    level: Callable[[FloatArray, FloatArray, FloatArray], FloatArray] = lambda u, v, w: np.ones_like(w)
    """Wanted power, at most 1."""


def _vectors_of_angles(angles: FloatArray) -> FloatArray:
    return np.column_stack([*to_sines(angles[:, 0], angles[:, 1]), np.cos(np.hypot(*angles.T))])


def _turn(points: int) -> FloatArray:
    return np.linspace(0, 2 * np.pi, points, endpoint=False)


def _along_edges(corners: FloatArray) -> FloatArray:
    return np.linspace(corners, np.roll(corners, -1, axis=0), 16, endpoint=False, axis=1).reshape(-1, 2)


def ellipse(x_width: float, y_width: float) -> Shape:
    """Full widths in radians; a cone if they are equal."""

    def contains(u: FloatArray, v: FloatArray, w: FloatArray) -> BoolArray:
        x, y = to_angles(u, v, w)
        return (x / x_width) ** 2 + (y / y_width) ** 2 <= 0.25

    turn = _turn(360)
    return Shape(contains, _vectors_of_angles(np.column_stack([x_width * np.cos(turn), y_width * np.sin(turn)]) / 2))


def polygon(corners: FloatArray) -> Shape:
    """Corners (points, 2) on the angle plane, filled by the even-odd rule."""
    is_inside = InsideTest(fill(corners))

    def contains(u: FloatArray, v: FloatArray, w: FloatArray) -> BoolArray:
        return is_inside(*to_angles(u, v, w))

    return Shape(contains, _vectors_of_angles(_along_edges(corners)), _vectors_of_angles(corners))


def cosecant_squared(start: float, stop: float, width: float) -> Shape:
    """Power that falls as 1 / sin² of the elevation, towards +y, from `start` to `stop`, over `width` of azimuth."""

    def vectors(points: FloatArray) -> FloatArray:
        azimuth, elevation = points.T
        flat = np.cos(elevation)
        return np.column_stack([flat * np.sin(azimuth), np.sin(elevation), flat * np.cos(azimuth)])

    low, high = math.sin(start), math.sin(stop)
    corners = np.array([[-width / 2, start], [width / 2, start], [width / 2, stop], [-width / 2, stop]])
    return Shape(
        lambda u, v, w: (v >= low) & (v <= high) & (np.abs(np.arctan2(u, w)) <= width / 2),
        vectors(_along_edges(corners)),
        vectors(corners),
        lambda u, v, w: (low / np.maximum(v, low)) ** 2,
    )


def tabulated(theta: FloatArray, phi: FloatArray, level_db: FloatArray, floor_db: float) -> Shape:
    """Levels (theta, phi) over rising angles, periodic in phi. It covers what is within `floor_db` of the peak."""
    relative = level_db - level_db.max()
    closed_phi, closed = np.r_[phi, phi[0] + 2 * np.pi], np.column_stack([relative, relative[:, 0]])

    def interpolate(u: FloatArray, v: FloatArray, w: FloatArray) -> FloatArray:
        row = np.interp(np.arctan2(np.hypot(u, v), w), theta, np.arange(len(theta)))
        column = np.interp((np.arctan2(v, u) - phi[0]) % (2 * np.pi) + phi[0], closed_phi, np.arange(len(closed_phi)))
        return np.asarray(bilinear(closed, row, column))

    def contains(u: FloatArray, v: FloatArray, w: FloatArray) -> BoolArray:
        polar = np.arctan2(np.hypot(u, v), w)
        return np.asarray((interpolate(u, v, w) >= floor_db) & (polar >= theta[0]) & (polar <= theta[-1]))

    def rim(polar: FloatArray, turn: FloatArray) -> FloatArray:
        """Unit vectors of the covered points of a grid that have a neighbour which is not covered."""
        polar, turn = np.meshgrid(polar, turn, indexing="ij")
        u, v, w = np.sin(polar) * np.cos(turn), np.sin(polar) * np.sin(turn), np.cos(polar)
        covered = interpolate(u, v, w) >= floor_db
        padded = np.vstack([covered[:1] & (theta[0] == 0), covered, np.zeros_like(covered[:1])])
        surrounded = padded[:-2] & padded[2:] & np.roll(covered, 1, axis=1) & np.roll(covered, -1, axis=1)
        return np.stack([u, v, w], axis=-1)[covered & ~surrounded]

    # Where a table steps down, the hardest points are its last covered entries, not the faint rim beyond them.
    corners = rim(theta[:: len(theta) // 2000 + 1], np.union1d(phi[:: len(phi) // 360 + 1] % (2 * np.pi), _turn(72)))
    outline = np.concatenate([rim(np.linspace(theta[0], theta[-1], 1000), _turn(180)), corners])
    corners = corners[:: len(corners) // 1000 + 1]
    return Shape(contains, outline, corners, lambda u, v, w: 10 ** (interpolate(u, v, w) / 10))


def bilinear(table: Array, row: FloatArray, column: FloatArray) -> Array:
    """Values of a table at fractional indices, held constant beyond its ends."""
    row, column = np.clip(row, 0, table.shape[0] - 1), np.clip(column, 0, table.shape[1] - 1)
    i, j = np.minimum(row.astype(int), table.shape[0] - 2), np.minimum(column.astype(int), table.shape[1] - 2)
    down, across = row - i, column - j
    near = table[i, j] * (1 - across) + table[i, j + 1] * across
    far = table[i + 1, j] * (1 - across) + table[i + 1, j + 1] * across
    return np.asarray(near + (far - near) * down)


class Samples(NamedTuple):
    """Directions that stand for a region: the points of a grid inside it, then points on its rim."""

    u: FloatArray
    v: FloatArray
    inside: BoolArray
    rim_u: FloatArray
    rim_v: FloatArray

    def directions(self) -> tuple[FloatArray, FloatArray]:
        rows, columns = np.nonzero(self.inside)
        return np.r_[self.u[rows], self.rim_u], np.r_[self.v[columns], self.rim_v]


def sample_region(
    contains: Callable[[FloatArray, FloatArray], BoolArray],
    u: FloatArray,
    v: FloatArray,
    inside: BoolArray | None = None,
) -> Samples:
    """The rim is found wherever it crosses a line of the grid, by bisection. Give `inside` if it is known."""
    points = np.stack(np.meshgrid(u, v, indexing="ij"))
    if inside is None:
        inside = contains(points[0], points[1])
    pairs = [(np.s_[:-1, :], np.s_[1:, :]), (np.s_[:, :-1], np.s_[:, 1:])]
    crossings = [(a, b, inside[a] & ~inside[b]) for pair in pairs for a, b in (pair, pair[::-1])]
    inner = np.concatenate([points[:, *a][:, crossed] for a, _, crossed in crossings], axis=1)
    outer = np.concatenate([points[:, *b][:, crossed] for _, b, crossed in crossings], axis=1)
    inner, _ = bisect(lambda middle: contains(*middle), inner, outer, halvings=16)
    return Samples(u, v, inside, inner[0], inner[1])


@dataclass(frozen=True, eq=False)
class Coverage:
    """A shape whose axis is tilted by `theta` towards the azimuth `phi`."""

    shape: Shape
    theta: float = 0.0
    phi: float = 0.0

    @cached_property
    def _rotation(self) -> FloatArray:
        """From the shape's axes to the antenna's, by Rodrigues' formula."""
        x, y = math.cos(self.phi), math.sin(self.phi)
        cross = np.array([[0, 0, x], [0, 0, y], [-x, -y, 0]])
        return np.asarray(np.eye(3) + math.sin(self.theta) * cross + (1 - math.cos(self.theta)) * cross @ cross)

    def _local(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return np.moveaxis(unit_vectors(u, v) @ self._rotation, -1, 0)

    @cached_property
    def outline(self) -> FloatArray:
        """Unit vectors (points, 3) in the antenna's axes."""
        return self.shape.outline @ self._rotation.T

    def contains(self, u: FloatArray, v: FloatArray) -> BoolArray:
        return self.shape.contains(*self._local(u, v)) & (u**2 + v**2 < 1)

    def level(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """Wanted power relative to its peak, for directions in the coverage or on its rim."""
        return self.shape.level(*self._local(u, v))

    def target(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """Wanted power on the grid of the axes `u` and `v`, and zero outside the coverage."""
        return self.level(u[:, None], v) * self.contains(u[:, None], v)

    @cached_property
    def bounds(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The ranges of u and of v, with a little room."""
        low, high = self.outline.min(axis=0), self.outline.max(axis=0)
        room = 0.02 * (high - low)
        return (low[0] - room[0], high[0] + room[0]), (low[1] - room[1], high[1] + room[1])

    @cached_property
    def _moments(self) -> FloatArray:
        """∫ level (1, u, v) dΩ, by the midpoint rule on the angle plane, where dΩ is smooth up to the horizon."""
        angles = np.array(to_angles(*self.outline.T))
        low, span = angles.min(axis=1), np.ptp(angles, axis=1)
        count = 400
        x, y = low[:, None] + span[:, None] * (np.arange(count) + 0.5) / count
        u, v = to_sines(x[:, None], y)
        theta = np.hypot(x[:, None], y)
        power = self.level(u, v) * (self.contains(u, v) & (theta < np.pi / 2)) * np.sinc(theta / np.pi)
        return np.asarray(np.array([power.sum(), (power * u).sum(), (power * v).sum()]) * float(span.prod()) / count**2)

    @property
    def solid_angle(self) -> float:
        """Weighted by the level."""
        return float(self._moments[0])

    @property
    def ideal_gain(self) -> float:
        """Peak gain of an antenna that has exactly the wanted pattern and radiates nowhere else."""
        return 4 * np.pi / self.solid_angle

    @cached_property
    def center(self) -> tuple[float, float]:
        """The sines of its axis if that is covered, and otherwise of its centre of power."""
        u, v = self._rotation[:2, 2:]
        if self.contains(u, v)[0]:
            return float(u[0]), float(v[0])
        return float(self._moments[1] / self._moments[0]), float(self._moments[2] / self._moments[0])

    @cached_property
    def mirrored(self) -> tuple[bool, bool]:
        """Whether it is even in u, and in v."""
        u, v = (np.linspace(-1, 1, 90) * max(-low, high) for low, high in self.bounds)
        target = self.target(u, v)
        return bool(np.allclose(target, target[::-1])), bool(np.allclose(target, target[:, ::-1]))

    def sample(self, steps: tuple[float, float], fewest: int, most: int) -> Samples:
        u, v = (even_axis(*ends, step, fewest, most) for ends, step in zip(self.bounds, steps, strict=True))
        samples = sample_region(self.contains, u, v)
        corner_u, corner_v, _ = (self.shape.corners @ self._rotation.T).T
        return samples._replace(rim_u=np.r_[samples.rim_u, corner_u], rim_v=np.r_[samples.rim_v, corner_v])
