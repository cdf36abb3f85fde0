"""How long cells may be, from place to place."""

from dataclasses import dataclass

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.physics.planar.conformal.contour import Loop

_NEIGHBOURS = 12
_SAMPLES = (1 - np.cos(np.linspace(0, np.pi, 33))) / 2


class TooManyCells(ValueError):
    """The mesh would be beyond what can be solved."""


@dataclass(frozen=True, eq=False)
class Sizes:
    """Cells grow from a wanted size at each of some points, up to the largest."""

    points: FloatArray
    wanted: FloatArray
    growth: float
    largest: float

    def also(self, points: FloatArray, wanted: FloatArray) -> "Sizes":
        kept = wanted < self.largest
        return Sizes(
            np.vstack([self.points, points[kept]]), np.append(self.wanted, wanted[kept]), self.growth, self.largest
        )

    def at(self, places: FloatArray) -> FloatArray:
        from scipy.spatial import KDTree

        if not len(self.points):
            return np.full(places.shape[:-1], self.largest)
        distance, which = KDTree(self.points).query(places, np.arange(min(_NEIGHBOURS, len(self.points))) + 1)
        return np.asarray((self.wanted[which] + self.growth * distance).min(axis=-1, initial=self.largest))

    def divide(self, loop: Loop, contacts: bool) -> Loop:
        """Cut either the contacts or the free edges of a loop into pieces of the local size."""
        lengths, arc = loop.lengths, loop.arc
        middles = (_SAMPLES[1:] + _SAMPLES[:-1]) / 2
        probes = loop.points[:, None] + middles[:, None] * (lengths[:, None] * loop.directions)[:, None]
        needed = np.cumsum(np.outer(lengths, np.diff(_SAMPLES)) / self.at(probes), axis=1)
        counts = np.where(loop.is_contact == contacts, np.ceil(needed[:, -1] - 0.2), 1).astype(int)
        places = [arc[:-1]]
        for edge in np.flatnonzero(counts > 1):
            marks = np.arange(1, counts[edge]) * needed[edge, -1] / counts[edge]
            places.append(arc[edge] + lengths[edge] * np.interp(marks, np.append(0, needed[edge]), _SAMPLES))
        return loop.at(np.sort(np.concatenate(places)))
