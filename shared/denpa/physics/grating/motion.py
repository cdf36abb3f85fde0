"""How the walls and the interfaces of a stack move when its dimensions change."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import FloatArray

_SAME_PLACE = 1e-7


class Outline(NamedTuple):
    """Of one shape."""

    corners: FloatArray
    """Rows of x and the depth below the top of the stack, in metres."""
    velocities: FloatArray
    """Per unit of each dimension: (dimensions, corners, 2)."""


class Motion(NamedTuple):
    period: float
    depths: FloatArray
    """Of the interfaces, from 0 down."""
    sinking: FloatArray
    """Their speeds: (dimensions, interfaces)."""
    outlines: Sequence[Outline]

    def of_planes(self, depths: FloatArray) -> FloatArray:
        """The speeds (dimensions, planes) of level planes, which keep their share of the way through a layer."""
        return np.array([np.interp(depths, self.depths, own) for own in self.sinking]).reshape(-1, len(depths))

    def speeds(self, points: FloatArray, normals: FloatArray) -> FloatArray:
        """Of walls along their normals, as (dimensions, points). One that two shapes share moves by their mean."""
        distances, speeds = [], []
        for corners, velocities in self.outlines:
            runs = np.roll(corners, -1, axis=0) - corners
            apart = points[:, np.newaxis] - corners - runs / 2
            apart[..., 0] -= self.period * np.round(apart[..., 0] / self.period)
            squares = (runs**2).sum(axis=1)
            shares = np.clip((apart * runs).sum(axis=2) / np.where(squares > 0, squares, 1), -0.5, 0.5)
            gaps = np.linalg.norm(apart - shares[..., np.newaxis] * runs, axis=2)
            # Next to a corner, the side that meets it is as near.
            gaps[np.abs(normals @ runs.T) >= 0.2 * np.sqrt(squares)] = np.inf
            side = gaps.argmin(axis=1)
            share = 0.5 + shares[np.arange(len(side)), side, np.newaxis]
            moving = velocities[:, side] * (1 - share) + np.roll(velocities, -1, axis=1)[:, side] * share
            distances.append(gaps.min(axis=1))
            speeds.append((moving * normals).sum(axis=2))
        to_interface = np.abs(points[:, 1:] - self.depths).min(axis=1)
        nearest = np.min([*distances, np.where(np.abs(normals[:, 0]) < 1e-9, to_interface, np.inf)], axis=0)
        is_on = np.array(distances) <= nearest + _SAME_PLACE * self.period
        shared = (np.array(speeds) * is_on[:, np.newaxis]).sum(axis=0) / np.maximum(is_on.sum(axis=0), 1)
        return np.where(is_on.any(axis=0), shared, self.of_planes(points[:, 1]) * normals[:, 1])
