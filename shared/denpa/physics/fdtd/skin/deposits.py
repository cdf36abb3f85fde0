"""Lossy media that surfaces add to the edges and faces of the grid, with the body and the place that get the heat."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from denpa.physics.arrays import Array, BoolArray, FloatArray, IntArray
from denpa.physics.fdtd.media.averaging import Palette
from denpa.physics.fdtd.media.medium import Medium, Pole, values_of
from denpa.physics.fdtd.mesh.grid import Grid, Points

_LEVELS_PER_OCTAVE = 16
_OFF_ROUND = 0.318  # Of a level, so that no round value lies on the border between two.


@dataclass(frozen=True, eq=False)
class Deposits:
    """On one component. An edge or a face may have several."""

    points: Points
    """Each only once, in the order of their flat indices."""
    point_of: IntArray
    media: Sequence[Medium]
    """For a density of 1."""
    medium_of: IntArray
    density: FloatArray
    """In 1/m: area over the volume of its edge or face."""
    owners: Array
    """The names of their bodies."""
    places: FloatArray
    """Shape (3, deposits)."""

    def where(self, chosen: BoolArray) -> "Deposits":
        """Those on some of the `points`."""
        own, points = (
            chosen[self.point_of],
            Points(self.points.component, tuple(i[chosen] for i in self.points.indices)),
        )
        rest = self.medium_of[own], self.density[own], self.owners[own], self.places[:, own]
        return Deposits(points, (np.cumsum(chosen) - 1)[self.point_of[own]], self.media, *rest)

    @cached_property
    def _layers(self) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
        """Point, medium and density of each pair of the two; and the deposits' densities, scaled to match.

        Densities that are nearly the same take their mean, which leaves few distinct media and keeps the total.
        """
        pairs, pair_of = np.unique(self.point_of * len(self.media) + self.medium_of, return_inverse=True)
        (points, media), exact = np.divmod(pairs, len(self.media)), np.bincount(pair_of, self.density)
        levels = np.floor(np.log2(exact) * _LEVELS_PER_OCTAVE + _OFF_ROUND).astype(np.int64)
        level_of = np.unique(levels * len(self.media) + media, return_inverse=True)[1]
        means = (np.bincount(level_of, exact) / np.bincount(level_of))[level_of]
        return points, media, means, self.density * (means / exact)[pair_of]

    def added_to(self, under: IntArray, palette: Palette[Medium]) -> IntArray:
        """The numbers in `palette` of the media at `points`, from their numbers without the deposits."""
        points, media, densities, _ = self._layers
        rank, found = np.arange(len(points)) - np.searchsorted(points, points), under.astype(np.int64)
        amounts, amount_of = np.unique(media + 1j * densities, return_inverse=True)
        scaled = [self.media[int(amount.real)].scaled(amount.imag) for amount in amounts.tolist()]
        for own in (rank == number for number in range(rank.max(initial=-1) + 1)):
            pairs, pair_of = np.unique(found[points[own]] * len(scaled) + amount_of[own], return_inverse=True)
            sums = (palette.entries[pair // len(scaled)] + scaled[pair % len(scaled)] for pair in pairs.tolist())
            found[points[own]] = np.array([palette.number(_merged(medium)) for medium in sums])[pair_of]
        return found

    def losses(self, frequencies: FloatArray) -> FloatArray:
        """Shape (frequencies, deposits): what each adds to ε'' or μ''."""
        unit = np.array([-values_of(self.media, frequency).imag for frequency in frequencies])
        return np.asarray(unit[:, self.medium_of] * self._layers[3])


def _merged(medium: Medium) -> Medium:
    """With one pole for all those that have the same denominator."""
    poles: dict[tuple[float, float], Pole] = {}
    for weight, slope, damping, stiffness in medium.poles:
        known = poles.get((damping, stiffness), Pole())
        poles[damping, stiffness] = Pole(known.weight + weight, known.slope + slope, damping, stiffness)
    return Medium(medium.instant, medium.conductivity, tuple(poles.values()))


def by_component(
    grid: Grid,
    components: IntArray,
    indices: IntArray,
    media: Sequence[Medium],
    medium_of: IntArray,
    density: FloatArray,
    owners: Array,
    places: FloatArray,
) -> Iterator[Deposits]:
    """Sorts deposits of any components. `indices` (3, deposits) may lie one period on."""
    for component in np.unique(components[density > 0]).tolist():
        own = (components == component) & (density > 0)
        flat = np.ravel_multi_index(tuple(indices[:, own]), grid.shape, mode="wrap")
        flat, point_of = np.unique(flat, return_inverse=True)
        points = Points(component, np.unravel_index(flat, grid.shape))
        yield Deposits(points, point_of, media, medium_of[own], density[own], owners[own], places[:, own])
