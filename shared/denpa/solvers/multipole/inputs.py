"""Inputs of the `multipole` kind."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.axes import Axis
from denpa.model.base import Model, exactly_one
from denpa.model.quantities import Degrees, Integer, Number, PositiveFrequency, PositiveLength, Unit
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.multipole import fluxes
from denpa.physics.multipole.fields import LARGEST_FIELD_DECADES, Wave, field_decades
from denpa.solvers.core import Estimate
from denpa.units import engineering

MAX_ORDER = 100
LARGEST_KR = 1e9
_HALF = math.sqrt(0.5)
_JONES = {"x": (1, 0), "y": (0, 1), "rhcp": (_HALF, -1j * _HALF), "lhcp": (_HALF, 1j * _HALF)}
Weight = Annotated[Number, Field(ge=-1e6, le=1e6)]


class OrderWeight(Model):
    """Factors on the plane wave's coefficients of one order."""

    order: Annotated[Integer, Field(ge=1, le=MAX_ORDER)]
    """Which order."""
    te: Weight = 1.0
    """Factor on the TE wave (the magnetic multipole)."""
    tm: Weight = 1.0
    """Factor on the TM wave (the electric multipole)."""
    te_phase_deg: Degrees = 0.0
    """Phase lead of the TE wave."""
    tm_phase_deg: Degrees = 0.0
    """Phase lead of the TM wave."""


class Multipole(Model):
    """A beam along z from a point in vacuum: the outgoing half of a plane wave's expansion, up to an order."""

    frequency: PositiveFrequency | None = None
    """Give this or `wavelength`."""
    wavelength: PositiveLength | None = None
    """Wavelength in vacuum."""
    max_order: Annotated[Integer, Field(ge=1, le=MAX_ORDER)]
    """N: the orders 1 to N are summed."""
    amplitude: Annotated[float, Field(ge=1e-12, le=1e12), Unit("V/m")] = 1.0
    """Peak field of the plane wave that is expanded."""
    polarization: Literal["x", "y", "rhcp", "lhcp"] = "x"
    """Of the beam on the z axis: linear, or right- or left-hand circular."""
    weights: Annotated[tuple[OrderWeight, ...], Field(max_length=MAX_ORDER)] = ()
    """Changes to single orders, to taper the beam or pick out one multipole. Orders not listed keep the factor 1."""
    time_phase_deg: Degrees = 0.0
    """ωt, at which the instantaneous flow is shown."""
    map_size: PositiveLength | None = None
    """Side of the square map of the x-z plane. By default eight times (N + 2) / k."""
    map_points: Annotated[Integer, Field(ge=10, le=600)] | None = None
    """Points along each side of the map. By default 160, or more from order 28 up."""
    sphere_radius: PositiveLength | None = None
    """Of the sphere that carries the equivalent currents. By default (N + 1) / k, about the effective aperture's."""
    flux_radius: Annotated[tuple[PositiveLength, ...], Axis("m", max_points=200)] | None = None
    """Radii of the spheres through which the fluxes are integrated. By default 16, from N / 10k to 50 N / k."""

    @model_validator(mode="after")
    def _can_be_computed(self) -> Self:
        exactly_one(self, "frequency", "wavelength")
        listed = [weight.order for weight in self.weights]
        for position, order in enumerate(listed):
            if order > self.max_order or order in listed[:position]:
                problem = f"is above max_order, {self.max_order}" if order > self.max_order else "is listed twice"
                raise FieldError(f"weights.{position}.order", f"{order} {problem}")
        if not (self.wave.te.any() or self.wave.tm.any()):
            raise FieldError("weights", "are all zero, which leaves no wave")
        self._check_radii("sphere_radius", np.array([self.current_radius]))
        self._check_radii("flux_radius", self.flux_radii)
        self._check_radii("map_size", np.array([self.map_side]), inner_share=0.25)
        return self

    def _check_radii(self, name: str, radii: FloatArray, inner_share: float = 1.0) -> None:
        trial = np.geomspace(1e-6, MAX_ORDER, 801)
        least = trial[field_decades(self.max_order, trial) < LARGEST_FIELD_DECADES][0] / self.wavenumber / inner_share
        most = LARGEST_KR / self.wavenumber
        for radius in (radii.min(), radii.max()):
            if not least <= radius <= most:
                limits = f"{engineering(least, 'm', 3)} and {engineering(most, 'm', 3)}"
                raise FieldError(
                    name,
                    f"{engineering(radius, 'm', 3)} puts the fields of order {self.max_order} out of floating-point "
                    f"range; give a value between {limits}",
                )

    @property
    def wavenumber(self) -> float:
        return 2 * math.pi / (self.wavelength or SPEED_OF_LIGHT / (self.frequency or 1.0))

    @property
    def wave(self) -> Wave:
        te, tm = np.ones((2, self.max_order), dtype=complex)
        for weight in self.weights:
            te[weight.order - 1] = weight.te * np.exp(1j * np.radians(weight.te_phase_deg))
            tm[weight.order - 1] = weight.tm * np.exp(1j * np.radians(weight.tm_phase_deg))
        return Wave(np.asarray(self.amplitude * te), np.asarray(self.amplitude * tm), _JONES[self.polarization])

    @property
    def map_side(self) -> float:
        return self.map_size or 8 * (self.max_order + 2) / self.wavenumber

    @property
    def points_per_side(self) -> int:
        return self.map_points or max(160, 2 * math.ceil(2.7 * (self.max_order + 2)))

    @property
    def current_radius(self) -> float:
        return self.sphere_radius or (self.max_order + 1) / self.wavenumber

    @property
    def flux_radii(self) -> FloatArray:
        return np.array(self.flux_radius or np.geomspace(0.1, 50, 16) * self.max_order / self.wavenumber)


def estimate(params: Multipole) -> Estimate:
    order, points = params.max_order, params.points_per_side**2
    digits = np.array([fluxes.digits_needed(order, params.wavenumber * radius) for radius in params.flux_radii])
    integrals = (order + 3) ** 2 * np.sum(1e-5 + 6e-10 * digits**2)
    return Estimate(
        seconds=0.1 + float(integrals) + 1e-7 * order * (points + 7e3 * max(2, order // 10)),
        memory_bytes=600 * points + 2e6 * order + 2e7,
        detail=f"{order} orders, up to {digits.max()} digits",
    )
