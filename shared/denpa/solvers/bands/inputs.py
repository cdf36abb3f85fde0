"""Inputs of the `bands` kind."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.materials import VACUUM, Dielectric, Material
from denpa.model.quantities import Integer, PositiveFrequency, PositiveLength
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.solvers.common.material_response import Response, electric_response, magnetic_response
from denpa.solvers.common.shells import Shell, check_shells
from denpa.solvers.core import Estimate
from denpa.units import engineering

MAX_WAVELENGTHS = 6
"""Across a period in the background, or across a shell in its own material."""
SMALLEST_RADIUS, LARGEST_RADIUS, THINNEST_SHELL = 0.005, 0.495, 0.005
"""Relative to the period, the period and the radius."""


class Bands(Model):
    """A two-dimensional lattice of round rods or holes, for waves that travel across them."""

    lattice: Literal["square", "triangular"] = "square"
    """One lattice vector lies along x."""
    period: PositiveLength
    """Distance between neighbouring rods."""
    shells: Annotated[tuple[Shell, ...], Field(max_length=4)] = ()
    """The rod from its axis outwards: one shell if solid, two for plasma in a tube. None is the empty lattice."""
    background: Dielectric = VACUUM
    """What lies between the rods."""
    polarization: Literal["TE", "TM", "both"] = "both"
    """TM has E along the rods. TE has H along them, and carries a plasma's surface waves."""
    max_frequency: PositiveFrequency | None = None
    """Top of the diagram. By default c / period, divided by the root of the mean permittivity."""
    steps: Annotated[Integer, Field(ge=1, le=100)] = 12
    """Steps along each of the three legs of the path around the Brillouin zone."""
    refinement: Annotated[Integer, Field(ge=0, le=4)] = 0
    """Raises the degree of the elements, and with it the number of a plasma's flat bands."""

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        check_shells(self.shells)
        inner = 0.0
        for position, shell in enumerate(self.shells):
            least = max(SMALLEST_RADIUS * self.period, (1 + THINNEST_SHELL) * inner)
            if not least <= shell.radius <= LARGEST_RADIUS * self.period:
                limits = f"{engineering(least, 'm')} and {engineering(LARGEST_RADIUS * self.period, 'm')}"
                raise FieldError(
                    f"shells.{position}.radius",
                    f"{engineering(shell.radius, 'm')} must lie between {limits}: rods may not touch, nor be too thin",
                )
            inner = shell.radius
        paths = [*(f"shells.{position}.material" for position in range(len(self.shells))), "background"]
        for path, material in zip(paths, self.materials, strict=True):
            if material.table or material.lorentz or material.debye or len(material.drude_poles) > 1:
                raise FieldError(path, "may be a constant, a plasma or one Drude pole, with no other poles or table")
            if not material.pec and not all(1e-3 <= value <= 1e3 for value in real_constants(material, self.middle)):
                raise FieldError(
                    path, "eps and mu must lie between 0.001 and 1000; for a metal use pec or a Drude pole"
                )
        for path, material in zip(paths, self.materials, strict=True):
            without_carriers = material.model_copy(update={"plasma": None, "drude": ()})
            if not material.pec and abs(np.angle(without_carriers.permittivity(self.top / 2))) > np.pi / 4:
                raise FieldError(path, "has a loss tangent above 1 in mid-diagram; for a metal use pec or a Drude pole")
            if plasma_frequency(material) * self.period / SPEED_OF_LIGHT > 30:
                raise FieldError(path, "has a skin depth under 1/200 of the period; use pec")
        waves = self.wavelengths_across
        if not 0.01 <= waves <= MAX_WAVELENGTHS:
            limits = " and ".join(engineering(self.top * each / waves, "Hz", 3) for each in (0.01, MAX_WAVELENGTHS))
            raise FieldError("max_frequency", f"must lie between {limits}: 0.01 to 6 wavelengths across a cell")
        return self

    @property
    def materials(self) -> list[Material]:
        """Of each shell, and then of the background."""
        return [*(shell.material for shell in self.shells), self.background]

    @property
    def polarizations(self) -> tuple[str, ...]:
        return ("TE", "TM") if self.polarization == "both" else (self.polarization,)

    @property
    def indices(self) -> list[float]:
        """Of each material, without loss or free carriers."""
        return [0.0 if one.pec else math.sqrt(math.prod(real_constants(one, self.middle))) for one in self.materials]

    @property
    def middle(self) -> float:
        """Roughly mid-diagram: where a built-in material is read for the modes that are then followed to its own ε."""
        return self.max_frequency / 2 if self.max_frequency else SPEED_OF_LIGHT / self.period / 4

    def response_of(self, material: Material) -> Response:
        """The permittivity over the diagram."""
        return electric_response(material, [min(self.middle, self.top / 100), max(self.middle, self.top)])

    @property
    def top(self) -> float:
        if self.max_frequency:
            return self.max_frequency
        cell = self.period**2 * (1 if self.lattice == "square" else math.sqrt(3) / 2)
        areas = np.diff([0, *(math.pi * shell.radius**2 for shell in self.shells), cell])
        mean = math.sqrt(np.average(np.square(self.indices), weights=areas * (np.array(self.indices) > 0)))
        metal = 1.5 if self.materials[0].pec else 1
        return SPEED_OF_LIGHT / self.period * min(metal / mean, 0.99 * MAX_WAVELENGTHS / self._optical_size)

    @property
    def _optical_size(self) -> float:
        """The largest index times diameter, in periods."""
        diameters = [*(2 * shell.radius / self.period for shell in self.shells), 1.0]
        return float(np.max(np.multiply(self.indices, diameters)))

    @property
    def wavelengths_across(self) -> float:
        return self.top * self._optical_size * self.period / SPEED_OF_LIGHT

    @property
    def is_lossy(self) -> bool:
        fillings = [material for material in self.materials if not material.pec]
        responses = [(self.response_of(each), each) for each in fillings]
        return any(not eps.is_lossless or each.mu_loss or (each.name and eps.oscillators) for eps, each in responses)


def real_constants(material: Material, frequency: float = 1e9) -> tuple[float, float]:
    """ε and μ without loss or free carriers; for a built-in material, at `frequency` (Hz)."""
    eps = material.permittivity(frequency) if material.follows_library else electric_response(material).constant
    return float(eps.real), magnetic_response(material).constant.real


def plasma_frequency(material: Material) -> float:
    return material.drude_poles[0].plasma_frequency if material.drude_poles else 0.0


def estimate(params: Bands) -> Estimate:
    waves, regions = params.wavelengths_across, max(2, len(params.materials))
    plasmas = sum(plasma_frequency(material) > 0 for material in params.materials)
    ring = 28 + 5 * waves + 10 * params.refinement
    skin = max(plasma_frequency(material) for material in params.materials) * params.period / SPEED_OF_LIGHT
    unknowns = (1.6 * ring + 3 * waves**2) * regions + min(3 * skin**2, 500) * plasmas
    modes = 3 + 2 * waves**2 + ring * plasmas
    each = 2e-3 + 8e-10 * (unknowns * (1 + plasmas / regions)) ** 3
    if params.is_lossy:
        each += modes * (3e-3 + 2e-10 * unknowns**3)
    layers = 2 + (math.log(0.5 * params.period / params.shells[0].radius) if params.shells else 0)
    nodes = (ring + 10) * layers * (6 + 1.5 * waves + params.refinement)
    seconds = len(params.polarizations) * (3 * params.steps + 8) * each + 1e-9 * regions * nodes**3
    return Estimate(seconds, memory_bytes=300 * nodes**2 + 2e7, detail=f"about {unknowns:.0f} unknowns")
