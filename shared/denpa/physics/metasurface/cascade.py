"""The field of a sheet of current on any plane of a stack of slabs. An incident wave is one on an outer plane."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import Array, ComplexArray
from denpa.physics.grating.modes import Modes, dense, product
from denpa.physics.grating.recursion import Admitted, Crossing, cross_slab
from denpa.physics.metasurface.stepping import Steps


class Planes(NamedTuple):
    """Fields on every plane from the top down, each (planes, entries, columns)."""

    electric: ComplexArray
    above: ComplexArray
    below: ComplexArray
    """h just above and just below."""

    def plus(self, other: "Planes") -> "Planes":
        return Planes(*(own + added for own, added in zip(self, other, strict=True)))


@dataclass(frozen=True)
class _Side:
    """What lies to one side, from the outermost slab inwards. Its h is counted towards that side."""

    outermost: Admitted
    slabs: Sequence[tuple[Modes | Steps, float]]

    @cached_property
    def _crossings(self) -> list[Crossing]:
        return []

    def admitted(self, count: int) -> Admitted:
        """Inside the first `count` slabs."""
        while len(self._crossings) < count:
            done = len(self._crossings)
            (slab, length), beyond = self.slabs[done], self.admitted(done)
            is_last = done == len(self.slabs) - 1
            self._crossings.append(
                slab.cross(beyond, is_last) if isinstance(slab, Steps) else cross_slab(slab, length, beyond)
            )
        return self._crossings[count - 1].above if count else self.outermost

    def fields(self, count: int, vector: Array) -> list[tuple[Array, Array]]:
        """e and h on that plane and on each beyond it."""
        found = []
        for inside in range(count, -1, -1):
            electric, magnetic = self.admitted(inside)
            found.append((product(electric, vector), product(magnetic, vector)))
            if inside:
                vector = product(self._crossings[inside - 1].descent, vector)
        return found


class Cascade:
    """Slabs, as their modes or steps and their thicknesses times k0, between what the two half-spaces admit."""

    def __init__(self, top: Admitted, slabs: Sequence[tuple[Modes | Steps, float]], bottom: Admitted) -> None:
        self.top, self.slabs, self.bottom = top, slabs, bottom
        self._upper, self._lower = _Side(top, slabs), _Side(bottom, slabs[::-1])

    def modes_of(self, slab: int) -> tuple[Modes, float]:
        """With the slab's length. The problem must have asked for them."""
        modes, length = self.slabs[slab]
        assert isinstance(modes, Modes)
        return modes, length

    def radiate(self, plane: int, current: Array) -> Planes:
        """For Z0 J as (entries, columns) on the plane under so many slabs."""
        upper, lower = self._sides(plane, current)
        electric = np.array([e for e, _ in upper[:0:-1] + lower])
        upward, downward = [-h for _, h in upper[::-1]], [h for _, h in lower]
        return Planes(electric, np.array(upward + downward[1:]), np.array(upward[:-1] + downward))

    def impedances(self, plane: int) -> list[Array]:
        """The matrices that give -e on each plane from the current on one. Diagonal ones are vectors."""
        upper, lower = self._sides(plane, -np.ones(len(self.top.electric)))
        return [e for e, _ in upper[:0:-1] + lower]

    def _sides(self, plane: int, current: Array) -> tuple[list[tuple[Array, Array]], list[tuple[Array, Array]]]:
        under = len(self.slabs) - plane
        upper, lower = self._upper.admitted(plane), self._lower.admitted(under)
        if upper.electric.ndim == 1:
            upward, downward = _junction(upper, lower, current)
        elif lower.electric.ndim == 1:
            downward, upward = _junction(lower, upper, current)
        else:
            system = np.block([[upper.electric, -lower.electric], [upper.magnetic, lower.magnetic]])
            upward, downward = np.split(np.linalg.solve(system, np.vstack([0 * dense(current), -dense(current)])), 2)
        return self._upper.fields(plane, upward), self._lower.fields(under, downward)


def _junction(diagonal: Admitted, other: Admitted, current: Array) -> tuple[Array, Array]:
    """The vectors c of two sides whose e is equal, and whose h, each counted outwards, sum to minus the current."""
    system = product(diagonal.magnetic, other.electric) + product(diagonal.electric, other.magnetic)
    source = product(-diagonal.electric, current)
    beyond = product(1 / system, source) if system.ndim == 1 else np.linalg.solve(system, dense(source))
    electric, magnetic = product(other.electric, beyond), product(other.magnetic, beyond)
    magnetic = -(dense(current) if magnetic.ndim == 2 else current) - magnetic
    by_electric = np.abs(diagonal.electric) >= np.abs(diagonal.magnetic)
    scale = 1 / np.where(by_electric, diagonal.electric, diagonal.magnetic)
    return product(scale * by_electric, electric) + product(scale * ~by_electric, magnetic), beyond
