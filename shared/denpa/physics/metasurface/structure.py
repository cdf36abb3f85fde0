"""What is solved: a stack of slabs and sheets on a lattice."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from denpa.physics.arrays import ComplexArray, FloatArray, IntArray
from denpa.physics.geometry.regions import Region
from denpa.physics.grating.structure import Light
from denpa.physics.periodic.cell import Lattice, Pattern, distinct_lines, paint

_MOST_CENTERS = 12
_ASYMMETRY = 1e-8


def bloch_vector(light: Light) -> FloatArray:
    """The incident wave vector in the plane, in cycles per metre."""
    return np.asarray(np.array(light.azimuth) * (light.transverse / light.wavelength))


class Slab(NamedTuple):
    thickness: float
    """In metres."""
    pattern: Pattern
    layer: int
    """Whose absorption it counts towards."""


class Sheet(NamedTuple):
    """Conductors of no thickness."""

    metal: Region
    """In lattice coordinates."""
    resistance: float
    """Per square, over Z0."""
    plane: int
    """How many slabs lie above it."""
    layer: int


class Frame(NamedTuple):
    """The point, in lattice coordinates, from which phases are counted, and the axes that are mirrored about it."""

    origin: FloatArray
    mirrors: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Stack:
    """From top to bottom. Media are rows of a `Light`'s tables, and medium 0 lies above."""

    lattice: Lattice
    slabs: tuple[Slab, ...]
    sheets: tuple[Sheet, ...]
    below: int | None
    """None for a perfect conductor."""
    center: FloatArray | None = None
    """A point in lattice coordinates that is known to be one of symmetry."""

    @cached_property
    def patterns(self) -> tuple[Pattern, ...]:
        """Those that are not uniform, each once."""
        return tuple(dict.fromkeys(slab.pattern for slab in self.slabs if not slab.pattern.is_uniform))

    @cached_property
    def depths(self) -> FloatArray:
        """Of every plane, in metres."""
        return np.cumsum([0.0, *(slab.thickness for slab in self.slabs)])

    @cached_property
    def lines(self) -> tuple[FloatArray, FloatArray] | None:
        """Every u and v at which a medium changes, if all walls run along x and y and there is no sheet."""
        if self.sheets or not self.lattice.is_upright or not all(part.is_rectilinear for part in self.patterns):
            return None
        u, v = (distinct_lines(np.concatenate([[], *(part.lines[axis] for part in self.patterns)])) for axis in (0, 1))
        return u, v

    @cached_property
    def _spectra(self) -> tuple[IntArray, ComplexArray]:
        """Low orders (n, 2), and their sizes (parts, n) in every pattern."""
        # A cell of many pieces may have no low orders at all, and so seem symmetric in those.
        pieces = max(len(shapely.get_rings(shapely.get_parts(part))) for each in self.patterns for part in each.parts)
        reach = np.full(2, min(4 + 2 * pieces, 64))
        spectra = np.concatenate([pattern.spectra(reach, np.zeros(2))[1:] for pattern in self.patterns])
        return np.indices(2 * reach + 1).reshape(2, -1).T - reach, spectra.reshape(len(spectra), -1)

    @cached_property
    def is_centered(self) -> bool:
        """Whether it also repeats along half the cell's diagonal, so that orders with an odd m + n stay dark."""
        if self.sheets or not self.patterns:
            return False
        # A mirror must not take a lit order to a dark one.
        if any((np.asarray(self.lattice.mirror(axis)).sum(axis=1) % 2 == 0).any() for axis in self.frame.mirrors):
            return False
        orders, spectra = self._spectra
        return bool(np.abs(spectra[:, orders.sum(axis=1) % 2 == 1]).max() < _ASYMMETRY)

    @cached_property
    def frame(self) -> Frame:
        """The origin with most mirrors, or failing that a centre of inversion, about which spectra are real."""
        if self.sheets or not self.patterns:
            return Frame(np.zeros(2))
        orders, spectra = self._spectra
        best, best_rank = Frame(np.zeros(2)), (0, False)
        for origin in self._centers():
            moved = spectra * np.exp(-2j * np.pi * orders @ origin)
            mirrors = tuple(axis for axis in (0, 1) if self._is_mirrored(moved, orders, axis))
            rank = len(mirrors), bool(np.abs(moved.imag).max() < _ASYMMETRY)
            if rank > best_rank:
                best, best_rank = Frame(origin, mirrors), rank
            if len(mirrors) == 2:
                break
        return best

    def on_rectangles(self) -> "Stack":
        """The same stack on the least rectangular lattice within its own, which must have mirrors. It has no sheets."""
        lattice = self.lattice
        points = np.abs(lattice.shifts_within(4 * np.hypot(*lattice.vectors.T).sum()) @ lattice.vectors)
        is_along = (points[:, ::-1] < 1e-8 * lattice.size) & (points > 0.01 * lattice.size)
        upright = Lattice(np.diag(np.where(is_along, points, np.inf).min(axis=0)))

        def repainted(pattern: Pattern) -> Pattern:
            parts = [lattice.tiled(part, upright.extent / 2) for part in pattern.parts]
            return paint(upright, pattern.media[0], list(zip(parts, pattern.media[1:], strict=True)))

        patterns = {pattern: repainted(pattern) for pattern in self.patterns}
        slabs = tuple(slab._replace(pattern=patterns.get(slab.pattern, slab.pattern)) for slab in self.slabs)
        return Stack(upright, slabs, (), self.below, self.frame.origin @ lattice.vectors @ upright.reciprocal.T)

    def _is_mirrored(self, spectra: ComplexArray, orders: IntArray, axis: int) -> bool:
        if (matrix := self.lattice.mirror(axis)) is None:
            return False
        reach, images = int(orders.max()), orders @ matrix
        known = np.abs(images).max(axis=1) <= reach
        places = (images[known] + reach) @ [2 * reach + 1, 1]
        return bool(np.abs(spectra[:, known] - spectra[:, places]).max() < _ASYMMETRY)

    def _centers(self) -> Iterator[FloatArray]:
        """Where a symmetry may have its centre: the origin, the largest pieces, and midway between walls."""
        yield np.zeros(2) if self.center is None else self.center
        for part in self.patterns[0].parts:
            pieces = sorted(part.geoms, key=lambda piece: -piece.area)[:_MOST_CENTERS]
            yield from shapely.get_coordinates(shapely.centroid([part, *pieces]))
        # The cell's border may have cut every piece. The first orders' phases then tell where the middle is.
        first = self.patterns[0].spectra(np.ones(2, dtype=int), np.zeros(2))[1]
        yield from np.angle([first[2, 1], first[1, 2]]) / (2 * np.pi) + np.indices((2, 2)).reshape(2, -1).T / 2
