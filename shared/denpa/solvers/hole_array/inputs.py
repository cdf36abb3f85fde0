"""Inputs of the `hole_array` kind."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.axes import Axis, Spectral
from denpa.model.materials import PEC, VACUUM, Dielectric, IsotropicMaterial
from denpa.model.quantities import Degrees, Integer, PositiveLength, Temperature
from denpa.model.spellings import formerly
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.solvers.common.material_response import check_covers
from denpa.solvers.core import Estimate
from denpa.units import engineering

MAX_MODE_INDEX = 21
MAX_ORDER = 300
MAX_POINTS = 200_000
MAX_IMPEDANCE = 0.5
LEAST_OPENING = 0.05


class HoleArray(Spectral):
    """A lattice of square or rectangular holes in the face of a thick metal, under vacuum."""

    period: PositiveLength
    """Of the lattice."""
    width: PositiveLength
    """Side of a hole."""
    depth: PositiveLength
    """Of a hole."""
    period_y: PositiveLength | None = None
    """The period along y, if it differs."""
    width_y: PositiveLength | None = None
    """The side along y, if it differs."""
    metal: IsotropicMaterial = PEC
    """The face, walls and floors. With `pec`, only a lossy filling emits."""
    material: Annotated[Dielectric, formerly("filling")] = VACUUM
    """What fills the holes."""
    theta_deg: Annotated[tuple[Annotated[Degrees, Field(ge=0, le=89.9)], ...], Axis("deg", max_points=1001)] = (0.0,)
    """Direction of emission from the normal: one value, a list or a range. The summary is for the first."""
    phi_deg: Degrees = 0.0
    """Azimuth of that direction from x."""
    polarization: Literal["TE", "TM", "unpolarized"] = "unpolarized"
    """TE is s and TM is p."""
    temperature: Annotated[Temperature, Field(gt=0, le=1e5)] | None = None
    """Adds the emitted spectrum. The materials are taken as given: they do not follow the temperature."""
    dispersion_points: Annotated[Integer, Field(ge=0, le=200)] = 10
    """Wave vectors for the spoof plasmon along x, evenly up to π / period. Zero leaves it out."""
    max_mode_index: Annotated[Integer, Field(ge=0, le=MAX_MODE_INDEX)] | None = None
    """Most half waves across the hole. By default 7 or more. Zero is the model with one mode, which is only rough."""
    max_order: Annotated[Integer, Field(ge=1, le=MAX_ORDER)] | None = None
    """Highest diffraction order. By default it follows the hole's modes."""

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        for name, side, period in zip(("width", "width_y"), self.sides, self.periods, strict=True):
            if not LEAST_OPENING * period <= side < period:
                limits = f"{engineering(LEAST_OPENING * period, 'm')} and the period, {engineering(period, 'm')}"
                raise FieldError(name, f"{engineering(side, 'm')} must lie between {limits}")
        if not 1e-3 <= self.depth / self.width <= 1e3:
            raise FieldError("depth", f"{engineering(self.depth, 'm')} must lie between 0.001 and 1000 widths")
        frequency, spectrum = self.frequencies, "frequency" if self.frequency else "wavelength"
        if frequency.size * len(self.theta_deg) > MAX_POINTS:
            raise FieldError(spectrum, f"with theta_deg makes over {MAX_POINTS} points; use fewer")
        if self.wavelengths.max() > 1e4 * self.width:
            raise FieldError(spectrum, "reaches a wavelength of over 10 000 hole widths; check the units")
        check_covers(self.metal, frequency, "metal")
        check_covers(self.material, frequency, "material")
        with np.errstate(all="ignore"):
            eps, impedance = self.material.permittivity(frequency), np.abs(self.wall_impedance(frequency)).max()
        if self.material.is_magnetic or not (np.isfinite(eps) & (eps != 0)).all():
            raise FieldError("material", "must have mu = 1, and a finite permittivity that is not zero")
        if not self.metal.pec and (np.abs(np.angle(self.wall_impedance(frequency))) < 0.5).any():
            raise FieldError("metal", "lets waves travel in it; give a conductivity, a Drude pole or a negative eps")
        if not impedance <= MAX_IMPEDANCE:
            raise FieldError(
                "metal",
                f"has a surface impedance of {impedance:.2g} times vacuum's, and the limit is {MAX_IMPEDANCE}; "
                "fields enter such a material, so use the kind grating or fdtd",
            )
        if self.travelling_index + 4 > MAX_MODE_INDEX:
            raise FieldError(
                spectrum, f"puts over {MAX_MODE_INDEX - 4} half waves across a hole; use longer wavelengths"
            )
        if min(self.orders(self.mode_index)) < (least := math.ceil(2 * max(self.periods) / self.wavelengths.min())):
            raise FieldError("max_order", f"must be at least {least} to hold every order that radiates")
        return self

    @property
    def sides(self) -> tuple[float, float]:
        return self.width, self.width_y or self.width

    @property
    def periods(self) -> tuple[float, float]:
        return self.period, self.period_y or self.period

    def wall_impedance(self, frequency: FloatArray) -> ComplexArray:
        """Relative to vacuum, and inductive."""
        if self.metal.pec:
            return np.zeros(np.shape(frequency), dtype=complex)
        square = self.metal.permeability(frequency) / self.metal.permittivity(frequency)
        return np.asarray(1j * np.sqrt(-square))

    @property
    def travelling_index(self) -> int:
        index = np.maximum(np.sqrt(self.material.permittivity(self.frequencies)).real, 1)
        return int(2 * max(self.sides) * np.max(index / self.wavelengths))

    @property
    def mode_index(self) -> int:
        if self.max_mode_index is not None:
            return self.max_mode_index
        return min(max(7, self.travelling_index + 6), MAX_MODE_INDEX)

    def orders(self, mode_index: int) -> tuple[int, int]:
        """Enough to resolve the finest mode of the hole twice over."""
        if self.max_order:
            return self.max_order, self.max_order
        radiating = math.ceil(2 * max(self.periods) / self.wavelengths.min())
        along_x, along_y = (
            max(math.ceil((mode_index or 20) * period / side), radiating)
            for side, period in zip(self.sides, self.periods, strict=True)
        )
        return along_x, along_y


def estimate(params: HoleArray) -> Estimate:
    def cost(index: int, angles: int) -> tuple[float, int, int]:
        modes, (along_x, along_y) = 2 * index * (index + 1), params.orders(index)
        orders = (2 * along_x + 1) * (2 * along_y + 1)
        walls = 0 if params.metal.pec else 4e-7 * modes**2
        return (
            walls + angles * (1e-3 + 1e-7 * modes**2 + 5e-10 * modes**3 + orders * (5e-7 + 1e-9 * modes)),
            modes,
            orders,
        )

    each, modes, _ = cost(params.mode_index, len(params.theta_deg))
    check, most_modes, most_orders = cost(params.mode_index + 4, 1)
    extra = (12 + 25 * params.dispersion_points) * cost(params.mode_index, 1)[0] + 3 * check
    memory = 2e7 + 200 * most_modes**2 + 600 * most_orders + 100 * params.frequencies.size * len(params.theta_deg)
    return Estimate(params.frequencies.size * each + extra, memory, detail=f"{modes or 2} hole modes")
