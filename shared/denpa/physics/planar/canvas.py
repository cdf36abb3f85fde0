"""The pixels that a search may change, and the rules of etching that every pattern keeps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from denpa.physics.arrays import BoolArray
from denpa.physics.planar.layout import corner_contacts

_RANDOM_ROUNDS = 8
_ETCHED_RANDOM_ROUNDS = 20
_FILLING_ROUNDS = 4


def pixels_spanning(length: float, pixel_size: tuple[float, float]) -> tuple[int, int]:
    along, across = (max(1, math.ceil(length / size - 1e-6)) for size in pixel_size)
    return along, across


@dataclass(frozen=True, eq=False)
class Canvas:
    """Patterns are (..., column, row). Lengths are in metres. Beyond the first and the last row there is no metal."""

    columns: int
    rows: int
    pixel_size: tuple[float, float]
    before: BoolArray
    """(row,): the fixed metal that touches the first column."""
    after: BoolArray | None = None
    """The same for the last column. None stands for the pattern's mirror image."""
    min_width: float = 0.0
    min_gap: float = 0.0

    def span(self, length: float) -> tuple[int, int]:
        """The fewest columns and rows that are this long."""
        return pixels_spanning(length, self.pixel_size)

    def repair(self, patterns: BoolArray, random: np.random.Generator) -> BoolArray:
        """Change patterns until no metal or gap is too narrow, and no two pieces touch only at a corner.

        At first pixels at fault change at random, in a way that favours neither metal nor its absence. Later rounds
        only add metal, so that the repair must end.
        """
        if self._reach == 1:
            return self._without_corner_contacts(patterns, random)
        repaired = patterns.reshape(-1, self.columns, self.rows).copy()
        active = np.arange(len(repaired))
        for rounds in range(_ETCHED_RANDOM_ROUNDS + _FILLING_ROUNDS + self.columns + self.rows):
            faults = self.faults(repaired[active])
            is_faulty = faults.any(axis=(1, 2))
            active, faults = active[is_faulty], faults[is_faulty]
            if not len(active):
                break
            if rounds < _ETCHED_RANDOM_ROUNDS:
                repaired[active] = np.where(faults, _voted(repaired[active], random), repaired[active])
            elif rounds < _ETCHED_RANDOM_ROUNDS + _FILLING_ROUNDS:
                repaired[active] |= faults | _grown(faults & repaired[active])
            else:
                repaired[active] |= _grown(faults)
        repaired[active] = True
        return repaired.reshape(patterns.shape)

    def faults(self, patterns: BoolArray) -> BoolArray:
        """(pattern, column, row): the pixels at which metal or a gap is too narrow, straight or on a slant."""
        reach = self._reach
        metal = np.pad(self._surrounded(patterns, reach), ((0, 0), (0, 0), (reach, reach)))
        faults = self._too_narrow(metal, self.min_width) | self._too_narrow(~metal, self.min_gap)
        return faults[:, reach : reach + self.columns, reach:-reach]

    def pieces(self, pattern: BoolArray) -> BoolArray:
        """(piece, column, row): each separate piece of metal."""
        from scipy.ndimage import label

        numbers, count = label(pattern)
        return np.asarray(numbers == np.arange(1, count + 1)[:, None, None])

    def neighbours(self, pattern: BoolArray, random: np.random.Generator) -> BoolArray:
        """The patterns that lack one piece, and those with the least spot of metal added or removed at one pixel."""
        painted = np.repeat(pattern[None], pattern.size, axis=0)
        for changed, (column, row) in zip(painted, np.ndindex(pattern.shape), strict=True):
            along, across = self.span(self.min_gap if pattern[column, row] else self.min_width)
            changed[column : column + along, row : row + across] = not pattern[column, row]
        return self.repair(np.concatenate([pattern & ~self.pieces(pattern), painted]), random)

    @property
    def _reach(self) -> int:
        return max(*self.span(self.min_width), *self.span(self.min_gap))

    def _surrounded(self, patterns: BoolArray, reach: int) -> BoolArray:
        """With at least `reach` columns of what lies to each side."""

        def side(rows: BoolArray) -> BoolArray:
            return np.broadcast_to(rows, (*patterns.shape[:-2], reach, self.rows))

        after = [patterns[..., ::-1, :], side(self.before)] if self.after is None else [side(self.after)]
        return np.concatenate([side(self.before), patterns, *after], axis=-2)

    def _without_corner_contacts(self, patterns: BoolArray, random: np.random.Generator) -> BoolArray:
        metal = self._surrounded(patterns, 1)[..., : self.columns + 1 + (self.after is not None), :]
        rounds = 0
        while (contacts := corner_contacts(metal)).any():
            *pattern, column, row = np.nonzero(contacts)
            right, up = random.integers(2, size=(2, len(row)))
            chosen = *pattern, np.clip(column + right, 1, self.columns), row + up
            metal[chosen] = ~metal[chosen] if rounds < _RANDOM_ROUNDS else True
            rounds += 1
        return metal[..., 1 : self.columns + 1, :]

    def _too_narrow(self, phase: BoolArray, least: float) -> BoolArray:
        """Where `phase`, the metal or its absence, is narrower than `least`. Shifts wrap round in the margin."""
        offsets = list(np.ndindex(self.span(least)))
        fits = np.logical_and.reduce([_shifted(phase, -along, -across) for along, across in offsets])
        faults = phase & ~np.logical_or.reduce([_shifted(fits, along, across) for along, across in offsets])
        # A slanted neck lies between two corners of the other phase that point at one another.
        for up in (1, -1):
            first = ~phase & _shifted(phase, -1, 0) & _shifted(phase, 0, -up)
            second = ~phase & _shifted(phase, 1, 0) & _shifted(phase, 0, up)
            for along, across in self._nearer_than(least):
                neck = first & _shifted(second, -along - 1, -up * (across + 1))
                other = _shifted(neck, along + 1, up * (across + 1))
                faults |= neck | _shifted(neck, 1, 0) | _shifted(neck, 0, up)
                faults |= other | _shifted(other, -1, 0) | _shifted(other, 0, -up)
        return np.asarray(faults)

    def _nearer_than(self, length: float) -> Iterator[tuple[int, int]]:
        for along, across in np.ndindex(self.span(length)):
            if math.hypot(along * self.pixel_size[0], across * self.pixel_size[1]) <= length * (1 - 1e-6):
                yield along, across


def _shifted(pixels: BoolArray, along: int, across: int) -> BoolArray:
    return np.roll(pixels, (along, across), axis=(1, 2))


def _voted(patterns: BoolArray, random: np.random.Generator) -> BoolArray:
    """What most of the nine pixels around each are, with noise to break a tie. It makes fine detail coarser."""
    from scipy.ndimage import uniform_filter

    share = uniform_filter(patterns.astype(float), (1, 3, 3), mode="nearest")
    return np.asarray(share > random.uniform(0.25, 0.75, patterns.shape))


def _grown(pixels: BoolArray) -> BoolArray:
    from scipy.ndimage import binary_dilation

    return np.asarray(binary_dilation(pixels, np.ones((1, 3, 3), dtype=bool)))
