"""The TM surface wave on a half space of plasma whose density rises from zero at a wall."""

import cmath
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.plasma_edge.layers import cold_impedance, graded_faces, warm_impedance
from denpa.physics.plasma_edge.profiles import EDGE_PROFILES
from denpa.physics.refinement import extrapolate
from denpa.physics.roots import secant


class Root(NamedTuple):
    effective_index: complex
    """k / k0 along the surface."""
    decay: complex
    """Of the field away from the plasma, over k0."""
    error: float
    """Estimated relative error of the index, from a mesh of half as many layers."""


@dataclass(frozen=True)
class Edge:
    """A plasma edge at one frequency."""

    susceptibility: complex
    """ε - 1 deep in the plasma."""
    eps_above: complex
    width: float
    """Zero for a step."""
    profile: str
    pressure: complex
    """kT / (mc² (1 - jν/ω)); zero for a cold plasma."""

    def eps_at(self, depth: FloatArray) -> ComplexArray:
        return 1 + self.susceptibility * EDGE_PROFILES[self.profile].share(depth / self.width)

    def _layers_per_length(self, depth: FloatArray) -> FloatArray:
        eps = self.eps_at(depth)
        unsettled = np.abs(eps - 1 - self.susceptibility) / abs(self.susceptibility)
        density = (4 + 40 * unsettled**0.25) * (1 / self.width + np.sqrt(np.abs(eps)) / 4)
        if self.pressure:
            # Pressure waves travel where ε > 0, and a coarser staircase would scatter them.
            density += 12 * np.abs(np.sqrt(eps / self.pressure).real) * (eps.real > 0) * unsettled**0.1
        return np.asarray(density)

    @cached_property
    def _staircases(self) -> list[tuple[ComplexArray, FloatArray]]:
        """ε and thickness from the bulk up to the wall: for the full mesh, and for half and a quarter of it."""
        bulk = np.array([1 + self.susceptibility])
        if not self.width:
            return [(bulk, np.zeros(1))] * 3
        base = np.linspace(0, 1, 401) ** 2 * EDGE_PROFILES[self.profile].reach * self.width
        faces = graded_faces(self.eps_at, base, self._layers_per_length)[::-1]
        return [
            (np.append(bulk, self.eps_at((mesh[1:] + mesh[:-1]) / 2)), np.append(0, -np.diff(mesh)))
            for mesh in (faces, faces[::2], faces[::4])
        ]

    def impedance(self, index: complex, coarseness: int) -> complex:
        """ζ = Ex / (j Z0 Hy) at the wall, for a wave with k / k0 = `index`."""
        eps, thickness = self._staircases[coarseness]
        if self.pressure:
            return warm_impedance(index, eps, thickness, self.pressure)
        return cold_impedance(cmath.sqrt(index**2 - eps[0]) / eps[0], eps, index**2 - eps, thickness)

    def reflection(self, index: FloatArray) -> ComplexArray:
        """Of a TM wave from above, evanescent beyond the light line. Every surface wave is a pole of it."""
        inside = self.eps_above * np.array([self.impedance(complex(value), 2) for value in index])
        decay = np.sqrt(index**2 - self.eps_above)
        return np.asarray((decay - inside) / (decay + inside))

    def _mismatch(self, coarseness: int) -> Callable[[complex], complex]:
        return lambda decay: decay + self.eps_above * self.impedance(self._index(decay), coarseness)

    def _index(self, decay: complex) -> complex:
        return cmath.sqrt(self.eps_above + decay**2)

    def surface_wave(self) -> Root | None:
        """The root nearest to the light line whose field decays away from the plasma.

        The unknown is that decay rate, in which the equation has no branch cut. The staircase's error falls as the
        square of its step, so two meshes are extrapolated.
        """
        above, bulk = self.eps_above, 1 + self.susceptibility
        seeds = [-self._mismatch(2)(0j), 1 - 0.5j, 4 - 2j, 20 - 5j]
        if above + bulk:
            seeds.append(above * cmath.sqrt(-1 / (above + bulk)))
        roots = [secant(self._mismatch(2), seed) for seed in seeds]
        bound = [root for root in roots if root is not None and 1e-9 * abs(root) < root.real and abs(root) < 1e6]
        if not bound or (coarse := secant(self._mismatch(1), min(bound, key=abs))) is None:
            return None
        if (fine := secant(self._mismatch(0), coarse)) is None:
            return None
        decay = extrapolate(coarse, fine, ratio=2, order=2)
        index = self._index(decay)
        return Root(index, decay, abs(self._index(fine) / index - 1))
