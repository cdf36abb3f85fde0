"""A canvas on which the search also places vias."""

from dataclasses import dataclass

import numpy as np

from denpa.physics.arrays import BoolArray
from denpa.physics.planar.canvas import Canvas

_CHANCE_OF_EACH_MOVE = 0.1
"""That a child gains a via, loses one, or has one shifted by a pixel."""
_STEPS = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])


@dataclass(frozen=True, eq=False)
class DrilledCanvas:
    """A pattern has the columns of `metal`, and then as many again that mark the first pixel of each via's land."""

    metal: Canvas
    land: tuple[int, int]
    """The columns and rows of metal that a via needs. No two lands overlap."""
    most: int

    @property
    def columns(self) -> int:
        return 2 * self.metal.columns

    @property
    def rows(self) -> int:
        return self.metal.rows

    def repair(self, patterns: BoolArray, random: np.random.Generator) -> BoolArray:
        """Keep the vias that fit and give them lands. A via goes if the rules of etching then take its land away."""
        metal, marks = (half.copy() for half in np.split(patterns, 2, axis=1))
        for pixels, vias in zip(metal, marks, strict=True):
            lands = np.zeros_like(pixels)
            wanted = random.permutation(np.argwhere(vias & self._sites))
            vias[:] = False
            for column, row in wanted:
                if vias.sum() < self.most and not lands[self._land_at(column, row)].any():
                    vias[column, row] = lands[self._land_at(column, row)] = True
            pixels |= lands
        return self._joined(self.metal.repair(metal, random), marks)

    def with_vias_moved(self, children: BoolArray, mutated: BoolArray, random: np.random.Generator) -> BoolArray:
        """The metal of `mutated` with the vias of `children`. These are too few to be mutated pixel by pixel."""
        marks, sites = children[:, self.metal.columns :].copy(), np.argwhere(self._sites)
        for vias in marks:
            gains, loses, shifts = random.random(3) < _CHANCE_OF_EACH_MOVE
            if (loses or shifts) and vias.any():
                old = random.choice(np.argwhere(vias))
                vias[*old] = False
                vias[*np.clip(old + random.choice(_STEPS), 0, sites[-1])] |= shifts
            vias[*random.choice(sites)] |= gains
        return np.concatenate([mutated[:, : self.metal.columns], marks], axis=1)

    def pieces(self, pattern: BoolArray) -> BoolArray:
        """(piece, column, row): each separate piece of metal, and each via."""
        metal, vias = np.split(pattern, 2)
        of_metal = np.pad(self.metal.pieces(metal), ((0, 0), (0, len(metal)), (0, 0)))
        return np.concatenate([of_metal, np.pad(_each(vias), ((0, 0), (len(metal), 0), (0, 0)))])

    def neighbours(self, pattern: BoolArray, random: np.random.Generator) -> BoolArray:
        """Those of the metal, and the patterns with one via removed, shifted by a pixel or added."""
        metal, vias = np.split(pattern, 2)
        etched = self.metal.neighbours(metal, random)
        marks = [vias & ~one for one in _each(vias)]
        marks += [vias & ~one | np.roll(one, step, (0, 1)) for one in _each(vias) for step in _STEPS]
        marks += [vias | one for one in _each(self._sites & ~vias)] if vias.sum() < self.most else []
        drilled = self.repair(np.array([np.vstack([metal, each]) for each in marks]), random)
        return np.concatenate([self._joined(etched, np.repeat(vias[None], len(etched), axis=0)), drilled])

    @property
    def _sites(self) -> BoolArray:
        """(column, row): where a land can start."""
        sites = np.zeros((self.metal.columns, self.rows), bool)
        sites[: self.metal.columns - self.land[0] + 1, : self.rows - self.land[1] + 1] = True
        return sites

    def _land_at(self, column: int, row: int) -> tuple[slice, slice]:
        return slice(column, column + self.land[0]), slice(row, row + self.land[1])

    def _joined(self, metal: BoolArray, marks: BoolArray) -> BoolArray:
        """Whole patterns, without the vias that have no land."""
        for number, column, row in np.argwhere(marks):
            marks[number, column, row] = metal[number, *self._land_at(column, row)].all()
        return np.concatenate([metal, marks], axis=1)


def _each(marks: BoolArray) -> BoolArray:
    """(mark, column, row): each of them alone."""
    return np.asarray(np.flatnonzero(marks)[:, None, None] == np.arange(marks.size).reshape(marks.shape))
