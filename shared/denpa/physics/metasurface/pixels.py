"""A slab of pixels that are any mixture of two media: the efficiency of one order, and its gradient."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray, IntArray
from denpa.physics.grating.structure import Light
from denpa.physics.metasurface.adjoint import efficiency_and_adjoints, grid_gradient, profiles
from denpa.physics.metasurface.fourier import FourierMedium
from denpa.physics.metasurface.harmonics import Harmonics, Parities, Tensor
from denpa.physics.metasurface.memory import Memory
from denpa.physics.metasurface.rectilinear import ProductWaves
from denpa.physics.metasurface.resolution import box_orders
from denpa.physics.metasurface.scattering import Problem, Wave, scatter
from denpa.physics.metasurface.structure import Frame, Stack
from denpa.physics.periodic.cell import CELL, Pattern


class _PixelWaves(ProductWaves):
    """Takes the permittivity of its one patterned slab from `grid`."""

    grid: ComplexArray

    def tensor(self, pattern: Pattern, values: ComplexArray, parities: Parities, is_magnetic: bool) -> Tensor:
        return self.grid_tensor(np.repeat(self.grid[..., np.newaxis], 3, axis=2), parities, is_magnetic)


@dataclass(eq=False)
class PixelSlab:
    """One slab of a stack on an upright lattice, whose others are uniform. Both its media are isotropic, with μ = 1."""

    stack: Stack
    slab: int
    media: tuple[int, int]
    """Those of an empty and of a full pixel."""
    shape: tuple[int, int]
    mirrors: tuple[int, ...]
    """The axes across which the pixels and the light are both symmetric about the origin."""
    reach: IntArray
    """The highest orders along x and y."""

    def __post_init__(self) -> None:
        slabs = list(self.stack.slabs)
        slabs[self.slab] = slabs[self.slab]._replace(pattern=Pattern(self.media, (CELL,)))
        self.stack = replace(self.stack, slabs=tuple(slabs))
        u, v = (np.arange(count) / count - 0.5 for count in self.shape)
        harmonics = Harmonics(self.stack.lattice, box_orders(self.reach), Frame(np.zeros(2), self.mirrors))
        self._basis = _PixelWaves(harmonics, (u, v), np.zeros(2), [None, None])

    def efficiency(
        self, density: FloatArray, light: Light, waves: Sequence[Wave], side: int, order: IntArray
    ) -> tuple[float, FloatArray]:
        """The mean over the waves, and its derivative by the `density` (x, y) of each pixel, in which ε is linear."""
        empty, full = light.permittivity[list(self.media), 0]
        self._basis.grid, self._basis.memory = empty + density * (full - empty), Memory()
        solution = scatter(Problem(self.stack, self._basis, light, waves))
        value, adjoints = efficiency_and_adjoints(solution, side, order)
        gradient = np.zeros(self.shape)
        for part, adjoint in zip(solution.parts, adjoints, strict=True):
            assert isinstance(part.medium, FourierMedium)
            gradient += (
                grid_gradient(part.medium, self._basis.grid, profiles(part, adjoint, self.slab)) * (full - empty)
            ).real
        return value, gradient
