"""Plane waves on a stack: one solution for each symmetry that they excite."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, product
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.grating.lines import decaying_root
from denpa.physics.grating.recursion import conductor, half_space
from denpa.physics.grating.structure import Light, travelling_index
from denpa.physics.metasurface.cascade import Cascade, Planes
from denpa.physics.metasurface.harmonics import Harmonics, Sector, sector_of
from denpa.physics.metasurface.slabs import LEAST_WAVENUMBER, Medium
from denpa.physics.metasurface.structure import Stack, bloch_vector

if TYPE_CHECKING:
    from denpa.physics.metasurface.sheets.galerkin import Currents, Screens


class Basis(Protocol):
    """What fields are expanded in."""

    @property
    def harmonics(self) -> Harmonics:
        """The orders whose amplitudes can be read."""

    def cycles(self, bloch: FloatArray, travelling: float) -> FloatArray:
        """Their wave vectors (orders, 2) in cycles per metre, exact up to `travelling`. `bloch` is that of order 0."""

    def medium(self, sector: Sector, light: Light) -> Medium:
        """The stack as the fields of one symmetry see it."""


class Wave(NamedTuple):
    """An incident wave of 1 V/m. One from below has the same wave vector in the plane."""

    te: complex
    tm: complex
    """Its Jones vector."""
    side: int = 0
    """0 above and 1 below."""


class Part(NamedTuple):
    """The field in one sector, with a column for each wave. On the outer planes, h outside holds only what leaves."""

    medium: Medium
    cascade: Cascade
    planes: Planes


def outer_index(stack: Stack, light: Light) -> float:
    """The largest transverse wavenumber of an order that carries power away."""
    outer = [0] if stack.below is None else [0, stack.below]
    return float(travelling_index(light.permittivity[outer], light.permeability[outer]).max())


@dataclass(frozen=True, eq=False)
class Problem:
    stack: Stack
    basis: Basis
    light: Light
    waves: Sequence[Wave]
    needs_modes: bool = True
    """If not, a slab whose pattern is its own may be crossed in steps."""

    @cached_property
    def _cycles(self) -> FloatArray:
        travelling = 1.02 * outer_index(self.stack, self.light) / self.light.wavelength
        return self.basis.cycles(bloch_vector(self.light), travelling)

    @cached_property
    def wave_vectors(self) -> FloatArray:
        """Of every harmonic: (orders, 2)."""
        return self._cycles * self.light.wavelength

    @cached_property
    def specular(self) -> int:
        """The place of order (0, 0)."""
        return int(np.flatnonzero(~self.basis.harmonics.orders.any(axis=1))[0])

    @cached_property
    def directions(self) -> FloatArray:
        """TE and TM unit vectors in the plane, (2, orders, 2). TM is along the order, to within 90° of the incident."""
        vectors, azimuth = self.wave_vectors, np.array(self.light.azimuth)
        lengths = np.hypot(*vectors.T)[:, np.newaxis]
        sense = np.where(vectors @ azimuth < -1e-12, -1, 1)[:, np.newaxis]
        along = np.where(lengths > 1e-13, sense * vectors / np.maximum(lengths, 1e-13), azimuth)
        return np.array([along[:, ::-1] * [-1, 1], along])

    def outer_medium(self, side: int) -> tuple[complex, complex]:
        """ε and μ above or below."""
        medium = (self.stack.below or 0) if side else 0
        return self.light.permittivity[medium, 0], self.light.permeability[medium, 0]

    def specular_wavenumber(self, side: int) -> complex:
        """kz of order (0, 0)."""
        permittivity, permeability = self.outer_medium(side)
        squared = permittivity * permeability - self.light.index_squared + self.light.normal_squared
        return complex(decaying_root(np.array(squared))) or LEAST_WAVENUMBER

    def incident_currents(self) -> ComplexArray:
        """The sheets of current that stand for the waves: -2 h of each, as (sides, 2, orders, waves)."""
        currents = np.zeros((2, 2, len(self.wave_vectors), len(self.waves)), dtype=complex)
        for column, (te, tm, side) in enumerate(self.waves):
            permittivity, permeability = self.outer_medium(side)
            sizes = np.array(
                [te * self.specular_wavenumber(side) / permeability, tm * np.sqrt(permittivity / permeability)]
            )
            currents[side, :, self.specular, column] = -2 * sizes @ self.directions[:, self.specular]
        return currents

    def media(self, currents: ComplexArray) -> Iterator[Medium]:
        """One for each symmetry that incident currents (sides, 2, orders, columns) have a part of."""
        harmonics, is_driven = self.basis.harmonics, np.asarray(currents[:, :, self.specular].any(axis=(0, 2)))
        # A level field along one axis has an Ez that is odd along that axis, and even along the other.
        along_x, along_y = (-1 if axis in harmonics.frame.mirrors else 1 for axis in (0, 1))
        for electric_z in dict.fromkeys(compress([(along_x, 1), (1, along_y)], is_driven)):
            yield self.basis.medium(sector_of(harmonics, self._cycles, self.light.wavelength, electric_z), self.light)

    def sectors(self) -> Iterator[Sector]:
        """Every symmetry."""
        harmonics = self.basis.harmonics
        for x, y in product(*((1, -1) if axis in harmonics.frame.mirrors else (1,) for axis in (0, 1))):
            yield sector_of(harmonics, self._cycles, self.light.wavelength, (x, y))

    def cascade(self, medium: Medium, tick: Callable[[], None]) -> Cascade:
        slabs, below = [], self.stack.below
        for slab in self.stack.slabs:
            length = self.light.depth_phase(slab.thickness)
            is_alone = sum(other.pattern is slab.pattern for other in self.stack.slabs) == 1
            steps = medium.steps(slab.pattern, length) if is_alone and not self.needs_modes else None
            slabs.append((steps or medium.modes(slab.pattern), length))
            tick()
        top = half_space(medium.uniform(0), LEAST_WAVENUMBER)[0]
        bottom = (
            conductor(len(top.electric)) if below is None else half_space(medium.uniform(below), LEAST_WAVENUMBER)[0]
        )
        return Cascade(top, slabs, bottom)


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    parts: list[Part]
    currents: "Currents | None" = None

    def cartesian(self, vectors: Sequence[Array]) -> ComplexArray:
        """From one (entries, ...) array for each part to (2, orders, ...)."""
        return np.asarray(sum(part.medium.to_cartesian(own) for part, own in zip(self.parts, vectors, strict=True)))


def excite(cascade: Cascade, medium: Medium, currents: ComplexArray) -> Planes:
    """The field of currents (sides, 2, orders, columns) on the two outer planes."""
    planes = cascade.radiate(0, medium.from_cartesian(currents[0]))
    if currents[1].any():
        planes = planes.plus(cascade.radiate(len(cascade.slabs), medium.from_cartesian(currents[1])))
    return planes


def scatter(problem: Problem, screens: "Screens | None" = None, tick: Callable[[], None] = lambda: None) -> Solution:
    """Solve for every wave. A stack with sheets needs their `screens`, and has one sector."""
    incident, parts, currents = problem.incident_currents(), [], None
    for medium in problem.media(incident):
        cascade = problem.cascade(medium, tick)
        planes = excite(cascade, medium, incident)
        if screens is not None:
            currents, planes = screens.solve(problem, Part(medium, cascade, planes), tick)
        parts.append(Part(medium, cascade, planes))
        tick()
    return Solution(problem, parts, currents)
