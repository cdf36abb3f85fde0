"""Inputs of the `bands` kind."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.materials import VACUUM, Material
from denpa.model.quantities import Integer, PositiveFrequency, PositiveLength
from denpa.model.shapes import FilledShape
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.geometry import regions
from denpa.physics.geometry.regions import Region
from denpa.physics.lattice.geometry import LATTICES
from denpa.solvers.bands.drawing import tile
from denpa.solvers.common.accuracy import Tolerance
from denpa.solvers.common.material_response import Response, electric_response, magnetic_response
from denpa.solvers.common.shells import Shell, check_shells
from denpa.solvers.core import Estimate
from denpa.units import engineering

MAX_WAVELENGTHS = 6
"""Across a period in the background, or across a shell in its own material."""
SMALLEST_RADIUS, LARGEST_RADIUS, THINNEST_SHELL = 0.005, 0.495, 0.005
"""Relative to the period, the period and the radius."""
MAX_DRAWN_WAVELENGTHS = 4
MAX_REFINEMENT = 4
HEADROOM = 1.35
"""Bands are solved this far above the diagram, to find the top of a gap that starts in it."""


class Bands(Model):
    """A two-dimensional lattice of rods or holes, for waves that travel across them."""

    lattice: Literal["square", "triangular"] = "square"
    """One lattice vector lies along x."""
    period: PositiveLength
    """Distance between neighbouring rods."""
    shells: Annotated[tuple[Shell, ...], Field(max_length=4)] = ()
    """The rod from its axis outwards: one shell if solid, two for plasma in a tube. None is the empty lattice."""
    shapes: Annotated[tuple[FilledShape, ...], Field(max_length=16)] = ()
    """Rods of any outline and material, anisotropic too, drawn over any `shells`. They may reach into other cells."""
    background: Material = VACUUM
    """What lies between the rods. It may be anisotropic, but not `pec`."""
    polarization: Literal["TE", "TM", "both"] = "both"
    """TM has E along the rods. TE has H along them, and carries a plasma's surface waves."""
    max_frequency: PositiveFrequency | None = None
    """Top of the diagram. By default c / period, divided by the root of the mean permittivity."""
    steps: Annotated[Integer, Field(ge=1, le=100)] = 12
    """Steps along each of the three legs of the path around the Brillouin zone."""
    refinement: Annotated[Integer, Field(ge=0, le=MAX_REFINEMENT)] = 0
    """Raises the degree of the elements, and with it the number of a plasma's flat bands."""
    tolerance: Tolerance | None = None
    """Raises `refinement` until `estimated_frequency_error` is within this. Without it, over 0.005 is warned of."""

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
        if self.background.pec:
            raise FieldError("background", "cannot be a perfect conductor here: give a dielectric or a real metal")
        for position, shape in enumerate(self.shapes):
            if regions.size(shape.region()) > 3 * self.period:
                raise FieldError(f"shapes.{position}", "is over three periods across; check its unit")
        for path, material in self._principal_materials:
            if self.is_drawn and "TE" in self.polarizations and material.drude_poles:
                raise FieldError(path, "a plasma's TE bands need round, isotropic shells; or give polarization: TM")
            if material.table or material.lorentz or material.debye or len(material.drude_poles) > 1:
                raise FieldError(path, "may be a constant, a plasma or one Drude pole, with no other poles or table")
            if material.mu_debye or material.mu_lorentz:
                raise FieldError(path, "must have a constant permeability here")
            if not material.pec and not all(1e-3 <= value <= 1e3 for value in real_constants(material, self.middle)):
                raise FieldError(
                    path, "eps and mu must lie between 0.001 and 1000; for a metal use pec or a Drude pole"
                )
        for path, material in self._principal_materials:
            without_carriers = material.model_copy(update={"plasma": None, "drude": ()})
            if not material.pec and abs(np.angle(without_carriers.permittivity(self.top / 2))) > np.pi / 4:
                raise FieldError(path, "has a loss tangent above 1 in mid-diagram; for a metal use pec or a Drude pole")
            if plasma_frequency(material) * self.period / SPEED_OF_LIGHT > 30:
                raise FieldError(path, "has a skin depth under 1/200 of the period; use pec")
        waves, most = self.wavelengths_across, self._most_wavelengths
        if not 0.01 <= waves <= most:
            limits = " and ".join(engineering(self.top * each / waves, "Hz", 3) for each in (0.01, most))
            raise FieldError("max_frequency", f"must lie between {limits}: 0.01 to {most} wavelengths across a cell")
        self._refuse_enclosing_metal()
        return self

    def _refuse_enclosing_metal(self) -> None:
        metal = regions.union(region for region, material in self._rough_drawing if material.pec)
        if any(part.interiors or regions.size(regions.as_region(part)) > 2 for part in metal.geoms):
            raise FieldError(
                "shapes", "the metal closes off a space or joins from cell to cell, so waves cannot cross it"
            )

    @property
    def _materials_by_path(self) -> dict[str, Material]:
        parts: dict[str, Sequence[Shell | FilledShape]] = {"shells": self.shells, "shapes": self.shapes}
        found = {f"{key}.{at}.material": one.material for key, some in parts.items() for at, one in enumerate(some)}
        return {path: material for path, material in found.items() if material} | {"background": self.background}

    @property
    def _principal_materials(self) -> list[tuple[str, Material]]:
        return [
            (path, along(material, axis)) for path, material in self._materials_by_path.items() for axis in range(3)
        ]

    @property
    def materials(self) -> list[Material]:
        """Of each shell and shape, and then of the background."""
        return list(self._materials_by_path.values())

    @property
    def is_drawn(self) -> bool:
        """Whether the cell is more than round, isotropic shells, and so may lack the lattice's symmetry."""
        return bool(self.shapes) or not self.background.is_isotropic

    def drawing(self, segments: int) -> list[tuple[Region, Material]]:
        """What lies on the background round the origin, in periods, with `segments` to a circle."""
        rings = [FilledShape(center=(0, 0), radius=shell.radius, material=shell.material) for shell in self.shells]
        return tile([*reversed(rings), *self.shapes], self.period, LATTICES[self.lattice].vectors, segments)

    @cached_property
    def _rough_drawing(self) -> list[tuple[Region, Material]]:
        return self.drawing(36) if self.shapes else []

    @property
    def hertz(self) -> float:
        """The frequency at which ω × period / c is one."""
        return SPEED_OF_LIGHT / (2 * math.pi * self.period)

    @property
    def _most_wavelengths(self) -> int:
        return MAX_DRAWN_WAVELENGTHS if self.is_drawn else MAX_WAVELENGTHS

    @property
    def polarizations(self) -> tuple[str, ...]:
        return ("TE", "TM") if self.polarization == "both" else (self.polarization,)

    @property
    def indices(self) -> list[float]:
        """Of each material, without loss or free carriers."""
        return [self._index_of(material) for material in self.materials]

    def _index_of(self, material: Material) -> float:
        if material.pec:
            return 0.0
        return math.sqrt(
            np.max([real_constants(along(material, axis), self.middle) for axis in range(3)], axis=0).prod()
        )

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
        vectors = LATTICES[self.lattice].vectors
        if self.shapes:
            cell = regions.fill(np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2 @ vectors)
            filled = [(regions.intersection(region, cell).area, one) for region, one in self._rough_drawing]
        else:
            rings = np.diff([0, *(math.pi * (shell.radius / self.period) ** 2 for shell in self.shells)])
            filled = list(zip(rings, self.materials, strict=False))
        filled.append((abs(np.linalg.det(vectors)) - sum(area for area, _ in filled), self.background))
        areas, indices = np.transpose([(area, self._index_of(material)) for area, material in filled])
        mean = math.sqrt(np.average(indices**2, weights=areas * (indices > 0)))
        metal = 1 if indices.all() else 1.5
        return SPEED_OF_LIGHT / self.period * min(metal / mean, 0.99 * self._most_wavelengths / self._optical_size)

    @property
    def _optical_size(self) -> float:
        """The largest index times diameter, in periods."""
        diameters = [*(2 * shell.radius / self.period for shell in self.shells)]
        diameters += [1.0] * (len(self.materials) - len(diameters))
        return float(np.max(np.multiply(self.indices, diameters)))

    @property
    def wavelengths_across(self) -> float:
        return self.top * self._optical_size * self.period / SPEED_OF_LIGHT

    @property
    def is_lossy(self) -> bool:
        fillings = [material for material in self.materials if not material.pec]
        responses = [(self.response_of(each), each) for each in fillings]
        return any(not eps.is_lossless or each.mu_loss or (each.name and eps.oscillators) for eps, each in responses)


def along(material: Material, axis: int) -> Material:
    """The isotropic material with this one's ε and μ along an axis."""
    keys = {key: getattr(material, key) for key in ("eps", "mu")}
    principal = {key: value[axis] for key, value in keys.items() if isinstance(value, tuple)}
    return material.model_copy(update=principal) if principal else material


def real_constants(material: Material, frequency: float = 1e9) -> tuple[float, float]:
    """ε and μ without loss or free carriers; for a built-in material, at `frequency` (Hz)."""
    eps = material.permittivity(frequency) if material.follows_library else electric_response(material).constant
    return float(eps.real), magnetic_response(material).constant.real


def plasma_frequency(material: Material) -> float:
    return material.drude_poles[0].plasma_frequency if material.drude_poles else 0.0


def estimate(params: Bands) -> Estimate:
    if params.is_drawn:
        waves, finer = params.wavelengths_across, 2.25**params.refinement
        seconds = (1 + waves**3 / 4) * (1 + 0.5 * finer) * (1 + params.is_lossy * waves**2)
        return Estimate(len(params.polarizations) * seconds, 5e7 * (1 + waves**2 / 4) * finer, detail="triangles")
    waves, parts = params.wavelengths_across, max(2, len(params.materials))
    plasmas = sum(plasma_frequency(material) > 0 for material in params.materials)
    ring = 28 + 5 * waves + 10 * params.refinement
    skin = max(plasma_frequency(material) for material in params.materials) * params.period / SPEED_OF_LIGHT
    unknowns = (1.6 * ring + 3 * waves**2) * parts + min(3 * skin**2, 500) * plasmas
    modes = 3 + 2 * waves**2 + ring * plasmas
    each = 2e-3 + 8e-10 * (unknowns * (1 + plasmas / parts)) ** 3
    if params.is_lossy:
        each += modes * (3e-3 + 2e-10 * unknowns**3)
    layers = 2 + (math.log(0.5 * params.period / params.shells[0].radius) if params.shells else 0)
    nodes = (ring + 10) * layers * (6 + 1.5 * waves + params.refinement)
    seconds = len(params.polarizations) * (3 * params.steps + 8) * each + 1e-9 * parts * nodes**3
    return Estimate(seconds, memory_bytes=300 * nodes**2 + 2e7, detail=f"about {unknowns:.0f} unknowns")
