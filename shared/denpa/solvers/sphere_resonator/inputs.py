"""Inputs of the `sphere_resonator` kind."""

import math
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.axes import Axis
from denpa.model.base import Model
from denpa.model.materials import VACUUM, IsotropicMaterial, Material
from denpa.model.quantities import Integer, Number, PositiveFrequency
from denpa.model.spellings import formerly
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.materials.response import is_nearly_lossless
from denpa.solvers.common.material_response import electric_response, magnetic_response
from denpa.solvers.common.shells import Shell, check_shells
from denpa.solvers.core import Estimate
from denpa.units import engineering

METAL_CONDUCTIVITY = 1e4
GOOD_CONDUCTOR = 1e3
"""The |ε| from which a metal is a wall, with no plasmons of its own."""
MAX_SEEDS = 8000
MAX_SKIN_DEPTHS = 10
MAX_SIZE = 2000
"""Of kr, for scattering."""


def is_metal(material: Material) -> bool:
    return material.pec or material.conductivity >= METAL_CONDUCTIVITY


class SphereResonator(Model):
    """A sphere of concentric shells, in the open or inside a metal wall."""

    shells: Annotated[tuple[Shell, ...], Field(min_length=1, max_length=16)]
    """From the centre outwards."""
    background: Annotated[IsotropicMaterial, formerly("outside")] = VACUUM
    """What surrounds the sphere. A metal or `pec` makes it a closed cavity."""
    order: Annotated[Integer, Field(ge=1, le=500)] = 1
    """Angular order l: 1 for dipoles, 2 for quadrupoles, large for whispering-gallery modes."""
    modes: Annotated[Integer, Field(ge=1, le=50)] = 3
    """How many resonances of each polarisation to list, from the lowest. The summary describes the first."""
    search_range: tuple[PositiveFrequency, PositiveFrequency] | None = None
    """Lowest and highest frequency to search. By default set from the size; needed for plasmas and Drude metals."""
    min_q: Annotated[Number, Field(ge=0.6)] = 2.0
    """Resonances with a lower Q, such as those of the space around the sphere, are left out."""
    frequency: Annotated[tuple[PositiveFrequency, ...], Axis("Hz", max_points=10_001)] | None = None
    """Where to compute the scattering of a plane wave, over all orders. By default, around the first resonances."""

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        check_shells(self.shells)
        paths = [f"shells.{position}.material" for position in range(len(self.shells))]
        for path, material in zip([*paths, "background"], self.materials, strict=True):
            if material.table is not None:
                raise FieldError(path, "a table has no values at a complex frequency; give {n, k} or poles")
            if is_metal(material) or material.follows_library:
                continue
            eps, mu = electric_response(material), magnetic_response(material)
            if mu.constant == 0 or (eps.constant == 0 and not eps.oscillators):
                raise FieldError(path, "eps and mu must not be zero")
            if self.search_range is None and (material.drude_poles or min(eps.constant.real, mu.constant.real) <= 0):
                raise FieldError("search_range", f"required, as {path} can have a negative eps or mu")
        if all(is_metal(material) for material in self.materials):
            raise FieldError("background", "everything is metal, which leaves no room for a field")
        for path, material in zip([*paths, "background"], self.materials, strict=True):
            if self.search_range is None and material.follows_library:
                along = material.permittivity(self._rough_frequency * np.geomspace(0.3, 1, 30))
                if ((along.real <= 0) & (np.abs(along) < GOOD_CONDUCTOR)).any():
                    raise FieldError("search_range", f"required, as {path} has a negative eps at this size")
        if self.search_range and not self.search_range[0] < self.search_range[1]:
            raise FieldError("search_range", "give the lower frequency first")
        if self.seed_count > MAX_SEEDS:
            if self.search_range is None:
                raise FieldError("search_range", "required, as the shells differ too much in size to choose one")
            raise FieldError("search_range", f"spans over {MAX_SEEDS // 8} half waves across the sphere; narrow it")
        self._refuse_opaque_shells()
        if self.frequency and not self.scatters:
            raise FieldError("frequency", "scattering needs a lossless dielectric as the background")
        if self.frequency and self.size_parameter(max(self.frequency)) > MAX_SIZE:
            limit = engineering(max(self.frequency) * MAX_SIZE / self.size_parameter(max(self.frequency)), "Hz", 3)
            raise FieldError("frequency", f"must stay below {limit}, where kr reaches {MAX_SIZE}")
        return self

    def _refuse_opaque_shells(self) -> None:
        for position, (inner, shell) in enumerate(pairwise(self.shells), start=1):
            if not is_metal(shell.material):
                continue
            highest = self.search_limits[1]
            extinction = abs(np.sqrt(shell.material.permittivity(highest)).imag)
            depths = (shell.radius - inner.radius) * 2 * math.pi * highest / SPEED_OF_LIGHT * extinction
            if depths > MAX_SKIN_DEPTHS:
                raise FieldError(
                    f"shells.{position}",
                    f"is {depths:.3g} skin depths thick, and over {MAX_SKIN_DEPTHS} its two sides are separate "
                    "resonators; make this metal the core, or give it as background",
                )

    @property
    def materials(self) -> list[Material]:
        """Of each shell, and then of the outside."""
        return [*(shell.material for shell in self.shells), self.background]

    @property
    def scatters(self) -> bool:
        if is_metal(self.background) or (self.background.is_dispersive and self.background.name is None):
            return False
        eps = self.background.permittivity(self.frequency or self._rough_frequency)
        return is_nearly_lossless(eps) and is_nearly_lossless(self.background.permeability(1.0))

    @property
    def band(self) -> tuple[float, ...]:
        """Frequencies that span all at which the materials are read."""
        return (*self.search_limits, *(self.frequency or ()))

    @cached_property
    def _rough_frequency(self) -> float:
        """About where the first resonances lie, to read built-in materials at."""
        if self.search_range:
            return math.sqrt(math.prod(self.search_range))
        frequency = in_vacuum = (self.order + 2) * SPEED_OF_LIGHT / (2 * math.pi * self.shells[-1].radius)
        for _ in range(2):
            frequency = in_vacuum / (max(_static_index(shell.material, frequency) for shell in self.shells) or 1.0)
        return frequency

    def _index(self, material: Material) -> float:
        return _static_index(material, self._rough_frequency)

    def size_parameter(self, frequency: float) -> float:
        return 2 * math.pi * frequency / SPEED_OF_LIGHT * self._index(self.background) * self.shells[-1].radius

    @property
    def _optical_sizes(self) -> tuple[float, float]:
        """Index times thickness summed over the shells, and the largest index times radius."""
        radii = np.array([shell.radius for shell in self.shells])
        index = np.array([self._index(shell.material) for shell in self.shells])
        if not index.any():
            return (radii[-1] * (self._index(self.background) or 1.0),) * 2
        return float(index @ np.diff(radii, prepend=0)), float(np.max(index * radii))

    @property
    def search_limits(self) -> tuple[float, float]:
        if self.search_range:
            return self.search_range
        thickness, radius = self._optical_sizes
        # A wave turns back inside kr = l, and each further mode adds about half a wave beyond that.
        spread = (self.modes + 1) * math.pi
        highest = (self.order + spread ** (2 / 3) * 1.2 * self.order ** (1 / 3)) / radius + 1.2 * spread / thickness
        to_hertz = SPEED_OF_LIGHT / (2 * math.pi)
        turning, highest = self.order / radius * to_hertz, highest * to_hertz
        # Far below the turning point lie only a built-in material's own lattice resonances, which are not the aim.
        clear = [one for one in self.materials if one.follows_library and not is_metal(one)]
        is_dispersive = any(not one.electric([0.05 * turning, turning]).is_constant for one in clear)
        return (0.7 if is_dispersive else 0.05) * turning, highest

    @property
    def seed_count(self) -> int:
        low, high = self.search_limits
        return 40 + int(16 * (high - low) / SPEED_OF_LIGHT * self._optical_sizes[1])

    @property
    def scan(self) -> FloatArray:
        """Eight frequencies to each half wave, and a geometric series for modes much smaller than a wavelength."""
        limits = self.search_limits
        return np.unique(np.concatenate([np.linspace(*limits, self.seed_count), np.geomspace(*limits, 120)]))


def _static_index(material: Material, frequency: float) -> float:
    """The index below any resonance, without free carriers; zero for a metal. For a name, at `frequency`."""
    if is_metal(material):
        return 0.0
    if material.follows_library:
        return math.sqrt(abs(material.permittivity(frequency)))
    response = electric_response(material)
    eps = abs(response.constant) + sum(term.drive / term.stiffness for term in response.oscillators if term.stiffness)
    return math.sqrt(eps * abs(magnetic_response(material).constant))


def estimate(params: SphereResonator) -> Estimate:
    shells, points = len(params.shells), len(params.frequency or range(243))
    highest = max(params.frequency or params.search_limits)
    orders = min(params.size_parameter(highest), MAX_SIZE) + 8 if params.scatters else 0
    # Bessel functions of high order take longer.
    search = (1e-3 * (params.seed_count + 120) + 0.02 * params.modes) * (1 + params.order / 100)
    return Estimate(seconds=shells * (0.15 + search + 2e-5 * orders * points), memory_bytes=5e7)
