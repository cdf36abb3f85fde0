"""Inputs of the `surface_wave` kind."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from denpa.errors import FieldError
from denpa.model.axes import Axis, Spectral
from denpa.model.base import Model
from denpa.model.dispersion import Plasma
from denpa.model.materials import VACUUM, Dielectric
from denpa.model.quantities import Length, NumberDensity, PositiveFrequency, PositiveLength, Speed, Temperature, Unit
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import BOLTZMANN, ELECTRON_MASS, ELEMENTARY_CHARGE, SPEED_OF_LIGHT
from denpa.solvers.common.material_response import check_covers
from denpa.solvers.core import Estimate
from denpa.units import engineering

MAX_FREQUENCIES = 10_001
MAX_WAVELENGTHS = 10
"""In an edge's width or a column's radius."""
LEAST_COLLISIONS = 1e-9
"""ν / ω for a cold graded plasma, whose absorbing layer is that thin."""
ARGON_MASS = 6.6335e-26
ElectronTemperature = Annotated[Temperature, Field(ge=0, le=1e8)]


class PowerBalance(Model):
    """The density that a wave sustains in the column: Joule heating against electrons that carry energy to the wall."""

    frequency: PositiveFrequency
    """Of the sustaining wave."""
    field: Annotated[float, Field(gt=0), Unit("V/m")]
    """Peak electric field of the incident plane wave."""
    electron_temperature: Annotated[ElectronTemperature, Field(gt=0)] = 2 * ELEMENTARY_CHARGE / BOLTZMANN
    """In K or eV; by default 2 eV."""
    loss_speed: Annotated[Speed, Field(gt=0)] | None = None
    """Speed at which the plasma leaves through the wall. By default the Bohm speed of argon."""
    density: Annotated[tuple[Annotated[NumberDensity, Field(gt=0)], ...], Axis("m^-3", max_points=5001)] | None = None
    """Peak densities to sweep. By default 301, from 0.1 to 30 times the cut-off density of `frequency`."""

    @model_validator(mode="after")
    def _is_a_sweep(self) -> Self:
        if self.density and len(self.density) < 3:
            raise FieldError("density", "needs at least three values, such as {start, stop, points}")
        return self

    @property
    def densities(self) -> FloatArray:
        critical = (self.frequency / Plasma(density=1).as_drude().plasma_frequency) ** 2
        return np.sort(self.density) if self.density else critical * np.geomspace(0.1, 30, 301)

    @property
    def speed(self) -> float:
        return self.loss_speed or math.sqrt(BOLTZMANN * self.electron_temperature / ARGON_MASS)


class Column(Model):
    """A cold round column of the same plasma, standing in the material `above`, with H along its axis."""

    radius: PositiveLength
    """Of the wall."""
    profile: Literal["step", "j0"] = "step"
    """The density: uniform, or falling as J0 from its value on the axis to zero at the wall, as in a discharge."""
    power_balance: PowerBalance | None = None
    """Also find the densities that a strong wave sustains."""


class SurfaceWave(Spectral):
    """A half space of plasma under a dielectric, and optionally a round column of it."""

    plasma: Plasma
    """The plasma far from its edge."""
    above: Dielectric = VACUUM
    """The wall or space that bounds the plasma."""
    edge_width: Annotated[Length, Field(ge=0)] = 0.0
    """w: the depth over which the density rises from zero. Zero is a step."""
    edge_profile: Literal["tanh_squared", "linear", "exponential"] = "tanh_squared"
    """The density at depth d, over the bulk's: tanh²(d/w), min(d/w, 1) or 1 - exp(-d/w)."""
    electron_temperature: ElectronTemperature = 0.0
    """In K or eV. Above zero, the electrons' pressure acts on the flat edge."""
    column: Column | None = None
    """Also compute the scattering of a column, whose resonances are surface waves that run around it."""

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        frequency = self.frequencies
        if frequency.size > MAX_FREQUENCIES:
            name = "frequency" if self.frequency else "wavelength"
            raise FieldError(name, f"has {frequency.size} values; the limit is {MAX_FREQUENCIES}")
        if self.plasma.density == 0:
            raise FieldError("plasma.density", "must be above zero")
        if 0 < self.electron_temperature < 100:
            raise FieldError("electron_temperature", "is under 100 K; a bare number is in kelvin, so write `2 eV`")
        balance = self.column.power_balance if self.column else None
        if balance:
            frequency = np.append(frequency, balance.frequency)
        check_covers(self.above, frequency, "above")
        with np.errstate(all="ignore"):
            eps = self.above.permittivity(frequency)
        if self.above.is_magnetic or not (eps.real > 0).all():
            raise FieldError("above", "must have a positive permittivity at every frequency, and mu = 1")
        graded = (self.edge_width and not self.electron_temperature) or (self.column and self.column.profile == "j0")
        least = LEAST_COLLISIONS * 2 * math.pi * frequency.max()
        if (graded or balance) and self.plasma.collision_rate < least:
            reason = "collisions are what heats the plasma" if balance else "a cold graded edge is singular where ε = 0"
            raise FieldError("plasma.collision_rate", f"must be at least {least:.3g} /s here: {reason}")
        largest = MAX_WAVELENGTHS * SPEED_OF_LIGHT / float(np.max(frequency * np.sqrt(np.maximum(eps.real, 1))))
        for name, size in (
            ("edge_width", self.edge_width),
            ("column.radius", self.column.radius if self.column else 0),
        ):
            if size > largest or 0 < size < 1e-10 * largest:
                limits = f"{engineering(1e-10 * largest, 'm', 3)} and {engineering(largest, 'm', 3)}"
                raise FieldError(name, f"{engineering(size, 'm')} must lie between {limits}, which is ten wavelengths")
        return self


def estimate(params: SurfaceWave) -> Estimate:
    count, angular = params.frequencies.size, 2 * math.pi * params.frequencies.max()
    layers = 500 + 100 * angular * params.edge_width / SPEED_OF_LIGHT if params.edge_width else 1
    if params.electron_temperature:
        thermal_speed = math.sqrt(BOLTZMANN * params.electron_temperature / ELECTRON_MASS)
        layers = 3 * min(layers + 20 * angular * params.edge_width / thermal_speed, 20_000)
    seconds = 0.05 + (count + min(count, 150) / 2) * (1e-3 + 2.5e-6 * layers)
    if column := params.column:
        balance = column.power_balance
        size = max(angular, 2 * math.pi * balance.frequency if balance else 0) * column.radius / SPEED_OF_LIGHT
        each = 5e-4 + (2e-4 * (size + 8) * (1 + size / 15) if column.profile == "j0" else 0)
        seconds += each * (count + (balance.densities.size + 50 if balance else 0))
    return Estimate(seconds=seconds, memory_bytes=3e7)
