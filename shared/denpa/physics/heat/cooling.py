"""Heat that a surface gives to still air and radiates to its surroundings. Temperatures are in kelvin."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from denpa.physics.roots import root_in

STEFAN_BOLTZMANN = 5.670374419e-8
GRAVITY = 9.80665
PRANDTL = 0.71
_ROOM = 293.15

Facing = Literal["sides", "top", "bottom", "sphere"]
RAYLEIGH_RANGES: dict[Facing, tuple[float, float]] = {
    "sides": (0.1, 1e12),
    "top": (1e4, 1e11),
    "bottom": (1e5, 1e10),
    "sphere": (0.0, 1e11),
}
"""Over which each correlation was fitted."""


class Face(NamedTuple):
    facing: Facing
    area: float
    length: float
    """In its Rayleigh and Nusselt numbers."""


def box_faces(width: float, depth: float, height: float, with_bottom: bool) -> list[Face]:
    """A level face has the length 4 area / perimeter, which for a cube is the edge that Xu 2011 uses."""
    level = width * depth, 2 * width * depth / (width + depth)
    faces = [Face("sides", 2 * (width + depth) * height, height), Face("top", *level)]
    return [*faces, Face("bottom", *level)] if with_bottom else faces


def air_properties(temperature: float) -> tuple[float, float]:
    """Kinematic viscosity in m²/s and conductivity in W/(m K) at one atmosphere.

    Those of Xu 2011's Table 2 at 20 °C, carried to other temperatures by Sutherland's law and the ideal gas's density.
    """

    def sutherland(constant: float) -> float:
        return math.pow(temperature / _ROOM, 1.5) * (_ROOM + constant) / (temperature + constant)

    return 15.14e-6 * sutherland(110.4) * temperature / _ROOM, 25.72e-3 * sutherland(194.0)


def nusselt(facing: Facing, rayleigh: float) -> float:
    """Xu 2011 (3) to (6), and Churchill's correlation for a sphere."""
    quarter = math.pow(rayleigh, 1 / 4)
    if facing == "sides":
        return (0.825 + 0.387 * math.pow(rayleigh, 1 / 6) / math.pow(1 + (0.492 / PRANDTL) ** (9 / 16), 8 / 27)) ** 2
    if facing == "top":  # The larger of the laminar and the turbulent law, so that the loss has no jump.
        return max(0.54 * quarter, 0.15 * math.pow(rayleigh, 1 / 3))
    if facing == "bottom":
        return 0.27 * quarter
    return 2 + 0.589 * quarter / math.pow(1 + (0.469 / PRANDTL) ** (9 / 16), 4 / 9)


@dataclass(frozen=True)
class Cooling:
    """A surface at one temperature, `rise` above that of the air and the surroundings."""

    faces: Sequence[Face]
    air_temperature: float
    emissivity: float
    fixed_convection: float | None = None

    def rayleigh(self, face: Face, rise: float) -> float:
        viscosity, _ = air_properties(self.air_temperature + rise / 2)
        return face.length**3 * GRAVITY * rise / self.air_temperature / viscosity**2 * PRANDTL

    def convection(self, face: Face, rise: float) -> float:
        """In W/(m² K), with the air's properties half-way between the two temperatures."""
        if self.fixed_convection is not None:
            return self.fixed_convection
        _, conductivity = air_properties(self.air_temperature + rise / 2)
        return nusselt(face.facing, self.rayleigh(face, rise)) * conductivity / face.length

    def radiation(self, rise: float) -> float:
        """In W/(m² K): the Stefan-Boltzmann law over the rise."""
        cold, hot = self.air_temperature, self.air_temperature + rise
        return self.emissivity * STEFAN_BOLTZMANN * (hot**2 + cold**2) * (hot + cold)

    def losses(self, rise: float) -> tuple[float, float]:
        """Watts convected and radiated."""
        convected = sum(face.area * self.convection(face, rise) for face in self.faces)
        return convected * rise, sum(face.area for face in self.faces) * self.radiation(rise) * rise

    def rise(self, power: float, highest: float) -> float:
        """At which `power` is lost. The loss at the rise `highest` must exceed it."""
        return root_in(lambda rise: sum(self.losses(rise)) - power, 0, highest)
