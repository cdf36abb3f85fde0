"""Where lines along one axis meet triangles.

Hand-written because meshing casts millions of parallel rays, which bins across the rays serve far faster than a
general ray tracer.
"""

import math
from functools import cached_property

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.geometry.sampling import ranges

_RAYS_AT_ONCE = 20_000
NUDGE = np.array([1.234567e-11, 0.765431e-11, 0.456789e-11])
"""Rays are moved aside by this share of the solid's size, so that none passes exactly through a shared edge."""


def _touch(corners: FloatArray, triangle: IntArray, middles: FloatArray, width: FloatArray) -> BoolArray:
    """Whether each rectangle reaches the inner side of all three edges of its triangle. `corners` is (n, 3, 2)."""
    inward = (np.roll(corners, -1, axis=1) - corners)[..., ::-1] * [-1, 1]
    inward *= np.sign((inward[:, 0] * (corners[:, 2] - corners[:, 0])).sum(axis=1))[:, None, None]
    limit = (inward * corners).sum(axis=2) - 0.51 * np.abs(inward) @ width
    return np.asarray(
        np.all([(inward[triangle, n] * middles).sum(axis=1) >= limit[triangle, n] for n in range(3)], axis=0)
    )


class Rays:
    """Casts rays at triangles (n, 3, 3). `axes` are the two across the rays, and then theirs."""

    def __init__(self, triangles: FloatArray, axes: list[int]) -> None:
        corners = triangles[..., axes]
        first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
        self._facing = np.flatnonzero(first[:, 0] * second[:, 1] != first[:, 1] * second[:, 0])
        self._corners, size = corners[self._facing], np.ptp(corners, axis=(0, 1))
        self._planes = np.ascontiguousarray(self._corners.T)  # (coordinate, corner, triangle) is quickest to gather.
        self._low, self._size, self._nudge = corners.min(axis=(0, 1))[:2], size[:2], NUDGE[:2] * size.max()

    def _bin_of(self, places: FloatArray, bins: int) -> IntArray:
        return np.asarray(np.clip((places - self._low) / self._size * bins, 0, bins - 1), int)

    @cached_property
    def _bins(self) -> tuple[int, IntArray, IntArray]:
        """Bins per side across the rays, each bin's start in a list of triangles, and that list."""
        corners = self._corners
        bins = min(2 * math.isqrt(len(corners)) + 1, 1024)
        while True:
            low, high = (
                self._bin_of(corners[..., :2].min(axis=1), bins),
                self._bin_of(corners[..., :2].max(axis=1), bins),
            )
            counts = (high - low + 1).prod(axis=1)
            if counts.sum() <= 2_000_000 + 8 * len(corners):  # Long slivers cover many bins each.
                break
            bins //= 2
        serial, triangle = ranges(np.zeros_like(counts), counts)
        row, column = np.divmod(serial, (high - low + 1)[triangle, 1])
        place = low[triangle] + np.column_stack([row, column])
        # A fan of slivers, as on a flat face, would otherwise put hundreds of triangles in every bin.
        width = self._size / bins
        touches = _touch(corners[..., :2], triangle, self._low + (place + 0.5) * width, width)
        cell, triangle = place[touches] @ np.array([bins, 1]), triangle[touches]
        starts = np.concatenate([[0], np.cumsum(np.bincount(cell, minlength=bins**2))])
        return bins, starts, triangle[np.argsort(cell, kind="stable")]

    def _cast(self, rays: FloatArray) -> tuple[IntArray, FloatArray, IntArray]:
        bins, starts, listed = self._bins
        cell = self._bin_of(rays, bins) @ np.array([bins, 1])
        entries, ray = ranges(starts[cell], starts[cell + 1] - starts[cell])
        near = listed[entries]
        (u0, u1, u2), (v0, v1, v2) = (self._planes[n].take(near, axis=1) - rays[:, n].take(ray) for n in (0, 1))
        weights = np.stack([u1 * v2 - u2 * v1, u2 * v0 - u0 * v2, u0 * v1 - u1 * v0])
        hit = np.flatnonzero((weights > 0).all(axis=0) | (weights < 0).all(axis=0))
        weights, near = weights[:, hit], near[hit]
        return ray[hit], (weights * self._planes[2][:, near]).sum(axis=0) / weights.sum(axis=0), self._facing[near]

    def crossings(self, rays: FloatArray) -> tuple[IntArray, FloatArray, IntArray]:
        """For rays (n, 2): the ray, the height and the triangle of every crossing, in the order of the rays."""
        if not (len(self._facing) and len(rays)):
            return np.zeros(0, int), np.zeros(0), np.zeros(0, int)
        at_once = max(1, min(_RAYS_AT_ONCE, 4_000_000 // max(int(np.diff(self._bins[1]).max()), 1)))
        found = []
        for first in range(0, len(rays), at_once):
            ray, height, triangle = self._cast(rays[first : first + at_once] + self._nudge)
            found.append((first + ray, height, triangle))
        ray, height, triangle = (np.concatenate(parts) for parts in zip(*found, strict=True))
        return ray, height, triangle

    def count_below(self, u: FloatArray, v: FloatArray, heights: FloatArray, weights: IntArray) -> IntArray:
        """The sum of the `weights` of the triangles below each point. The three coordinates broadcast."""
        rays = np.stack(np.broadcast_arrays(u, v), axis=-1)
        # The samples that average a cell stand in columns, so most rays are repeats.
        places = np.ascontiguousarray(rays, float).view(complex).ravel()
        is_new = np.ones(len(places), bool)
        is_new[1:] = places[1:] != places[:-1]
        distinct, which = np.unique(places[is_new], return_inverse=True)
        which = which[np.cumsum(is_new) - 1].reshape(rays.shape[:-1])
        ray, height, triangle = self.crossings(distinct.view(float).reshape(-1, 2))
        rank = np.arange(len(ray)) - np.searchsorted(ray, ray)
        total = np.zeros(np.broadcast_shapes(which.shape, heights.shape), weights.dtype)
        for depth in range(int(rank.max(initial=-1)) + 1):  # The first crossing of every ray, the second, and so on.
            chosen = rank == depth
            level, weight = np.full(len(distinct), np.inf), np.zeros(len(distinct), weights.dtype)
            level[ray[chosen]], weight[ray[chosen]] = height[chosen], weights[triangle[chosen]]
            total += weight[which] * (level[which] < heights)
        return total
