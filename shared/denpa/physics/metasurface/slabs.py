"""The modes of a slab, from de/dz = -j series h and dh/dz = -j shunt e."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from denpa.physics.arrays import Array, BoolArray, ComplexArray, FloatArray
from denpa.physics.grating.harmonics import ROUNDING
from denpa.physics.grating.lines import uniform_lines
from denpa.physics.grating.modes import Modes, Shapes, product
from denpa.physics.grating.structure import BOTH, Light
from denpa.physics.metasurface.harmonics import Sector
from denpa.physics.metasurface.stepping import MOST_GROWTH_IN_ALL, Steps, steps_of
from denpa.physics.periodic.cell import Pattern

Sampler: TypeAlias = Callable[[Pattern, Array, Array], ComplexArray]
"""From e and h (entries, columns) in a pattern to E, Z0 H, D / ε0 and c B, with z downwards: (12, points, columns)."""

LEAST_WAVENUMBER = 1e-7
"""The kz that stands for zero outside the stack. A result at grazing is that at this angle (rad) from it."""


@dataclass(eq=False)
class Medium(ABC):
    """The slabs and half-spaces of a stack, as the fields of one symmetry see them under one light.

    A vector has TE entries and then TM entries, in an orthonormal basis that makes a uniform slab diagonal.
    """

    light: Light
    wavenumbers: FloatArray
    """The length of each entry's wave vector in the plane."""
    te_count: int
    is_specular: BoolArray
    sector: Sector

    def __post_init__(self) -> None:
        self._modes: dict[Pattern, Modes] = {}

    @abstractmethod
    def operators(self, pattern: Pattern) -> tuple[Array, Array]:
        """Series and shunt."""

    @abstractmethod
    def to_cartesian(self, vectors: Array) -> ComplexArray:
        """From (entries, ...) to the x and y components of the harmonics: (2, orders, ...)."""

    @abstractmethod
    def from_cartesian(self, fields: Array) -> Array:
        """The part of (2, orders, ...) that has this symmetry, as (entries, ...)."""

    @abstractmethod
    def sampler(self, points: FloatArray) -> Sampler:
        """For points (n, 2) in metres from the frame's origin."""

    @abstractmethod
    def quadrature(self, spare: int) -> tuple[FloatArray, FloatArray, Sampler]:
        """Points, weights and their sampler, for the mean of two fields' product and a function of `spare` orders."""

    def grid_sampler(self, u: FloatArray, v: FloatArray, vectors: FloatArray, origin: FloatArray) -> Sampler:
        """For all points (u, v) @ `vectors` - `origin`, up to a phase at each."""
        return self.sampler(np.stack(np.meshgrid(u, v, indexing="ij"), axis=-1).reshape(-1, 2) @ vectors - origin)

    @cached_property
    def normal_squared(self) -> FloatArray:
        """kz² above the stack, for each entry."""
        squared = self.light.index_squared - self.wavenumbers**2
        squared[np.abs(squared) < ROUNDING * self.light.index_squared] = 0.0
        squared[self.is_specular] = self.light.normal_squared
        return squared

    def uniform(self, medium: int) -> Modes:
        """Of a medium that is the same along x and y."""
        light, parts = self.light, (self.normal_squared[self.te], self.normal_squared[self.tm])
        tensors = light.permittivity[medium], light.permeability[medium]
        lines = [
            uniform_lines(*tensors, kind, light.index_squared, part) for kind, part in zip(BOTH, parts, strict=True)
        ]
        series, shunt = np.concatenate(lines, axis=1)
        return Modes(series, shunt)

    def modes(self, pattern: Pattern) -> Modes:
        if pattern not in self._modes:
            tensors = self.light.permittivity[pattern.media[0]], self.light.permeability[pattern.media[0]]
            is_plain = pattern.is_uniform and all(tensor[0] == tensor[1] for tensor in tensors)
            self._modes[pattern] = self.uniform(pattern.media[0]) if is_plain else modes_of(*self.operators(pattern))
        return self._modes[pattern]

    def steps(self, pattern: Pattern, length: float) -> Steps | None:
        """Through a patterned slab, if they are quicker than its modes."""
        if pattern.is_uniform or self.wavenumbers.max() * length > MOST_GROWTH_IN_ALL:
            return None
        growth = np.hypot(1, self.wavenumbers)
        return steps_of(*self.operators(pattern), length, np.concatenate([1 / growth[self.te], growth[self.tm]]))

    def eliminated(self, transverse: Array, inverse_normal: Array, block: slice) -> Array:
        """Series or shunt. Eliminating Ez changes only the TM `block` of one, and Hz only the TE block of the other."""
        matrix = transverse.astype(np.result_type(transverse, inverse_normal))
        matrix[block, block] -= inverse_normal * np.outer(self.wavenumbers[block], self.wavenumbers[block])
        return matrix

    @property
    def te(self) -> slice:
        return slice(self.te_count)

    @property
    def tm(self) -> slice:
        return slice(self.te_count, None)


def modes_of(series: Array, shunt: Array) -> Modes:
    eigenvalues, electric = np.linalg.eig(series @ shunt)
    magnetic = product(shunt, electric)
    # At cutoff shunt × e can vanish. Then series × h = e gives the mode's magnetic field instead.
    cut_off = np.linalg.norm(magnetic, axis=0) < 1e-6
    if cut_off.any():
        magnetic[:, cut_off] = np.linalg.lstsq(series, electric[:, cut_off])[0]
    sizes = np.linalg.norm(magnetic, axis=0)
    magnetic /= sizes
    return Modes(
        np.where(cut_off, 1, eigenvalues) / sizes,
        np.where(cut_off, eigenvalues, 1) * sizes,
        Shapes(electric, np.linalg.inv(electric)),
        Shapes(magnetic, np.linalg.inv(magnetic)),
    )
