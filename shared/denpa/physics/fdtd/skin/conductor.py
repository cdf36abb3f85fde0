"""A metal's impedances per square, in ohms, from direct current to thin skin."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import VACUUM_IMPEDANCE, VACUUM_PERMEABILITY
from denpa.physics.guides.metal import surface_resistance

_OPAQUE = 6.0  # In skin depths: what passes a thicker foil is under 0.5 % of the field on its lit face.


@dataclass(frozen=True, eq=False)
class Conductor:
    frequencies: FloatArray
    """Rising, and spanning the band. All its arrays are at these."""
    permittivity: ComplexArray
    permeability: ComplexArray
    thickness: float
    """In metres; of a rod, its diameter."""
    breadth: float = math.inf
    """Of a plate, whose corners leave the skin less room than its outline is long."""
    form: Literal["wall", "plate", "rod"] = "wall"
    """As a solid: a wall carries current on one face, a plate on both, and a rod all round."""
    roughness: float = 0.0

    @cached_property
    def _smooth(self) -> ComplexArray:
        return np.asarray(VACUUM_IMPEDANCE * np.sqrt(self.permeability / self.permittivity))

    @cached_property
    def decay(self) -> ComplexArray:
        """γ in 1/m, which is (1 + j) over the skin depth."""
        return np.asarray(2j * math.pi * self.frequencies * VACUUM_PERMEABILITY * self.permeability / self._smooth)

    @property
    def depths(self) -> FloatArray:
        """Its thickness in skin depths."""
        return np.asarray(self.decay.real * self.thickness)

    @property
    def identity(self) -> tuple[complex, complex, float, float]:
        """The same for the same metal in any shape, unless it is so thin that its thickness tells."""
        return self.permittivity[0], self.permeability[0], self.roughness, self.thickness * self.is_thin

    @property
    def is_thin(self) -> bool:
        """Whether the field passes through it anywhere in the band."""
        return bool(self.depths.min() < _OPAQUE)

    @cached_property
    def _across(self) -> ComplexArray:
        """γ t, cut off where the hyperbolic functions have long reached their limits."""
        return np.asarray(self.decay * np.minimum(self.thickness, 1e6 / np.abs(self.decay)))

    def _roughened(self, impedance: ComplexArray) -> ComplexArray:
        rough = surface_resistance(self.frequencies, self.permittivity, self.permeability, self.roughness)
        return np.asarray(impedance + (rough - self._smooth.real))

    @property
    def one_sided(self) -> ComplexArray:
        """Of a foil with no field behind it: Zs coth γt."""
        return self._roughened(self._smooth / np.tanh(self._across))

    @property
    def two_sided(self) -> ComplexArray:
        """Of either face of a foil when both carry the same current: Zs coth(γt / 2)."""
        return self._roughened(self._smooth / np.tanh(self._across / 2))

    @property
    def as_solid(self) -> ComplexArray:
        if self.form == "wall":
            return self.one_sided
        if self.form == "plate":
            return np.asarray(self.two_sided + 2 * self._smooth / self.decay / (self.breadth + self.thickness))
        from scipy.special import ive

        return self._roughened(self._smooth * ive(0, self._across / 2) / ive(1, self._across / 2))

    @property
    def sheet_resistance(self) -> float:
        """1 / σt."""
        return float(np.abs(self._smooth / self.decay)[len(self.frequencies) // 2] / self.thickness)

    @property
    def diffusion_time(self) -> float:
        """μσt², in seconds."""
        middle = len(self.frequencies) // 2
        return float(abs(self._across[middle]) ** 2 / (2 * math.pi * self.frequencies[middle]))
