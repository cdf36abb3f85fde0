"""The spiral and the slot field on it (Ohtera 1994, eqs. 1 and 5).

The spiral lies in the plane z = 0 with its pole at the origin. It crosses the +y axis, where the arc length ξ is zero,
and the wave runs from the side x > 0 to the side x < 0.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray

_NODES_PER_PANEL = 12
"""A panel is at most one wavelength long, over which the integrand turns at most twice."""


@dataclass(frozen=True)
class Spiral:
    """Angles are in radians, and lengths in any one unit."""

    focusing: bool
    leak_angle: float
    """θ0: between the line and the rays that leave it."""
    opening: float
    """2φ0: between the two ends, seen from the pole."""
    focal_distance: float
    """ρ0: from the pole to the line, along the axis."""

    @property
    def pitch(self) -> float:
        """Θ0."""
        return self.leak_angle if self.focusing else math.pi - self.leak_angle

    @property
    def shrink_rate(self) -> float:
        return 1 / math.tan(self.pitch)

    @property
    def ends(self) -> FloatArray:
        """ξ at the feed and at the far end."""
        angles = np.array([-0.5, 0.5]) * self.opening
        # The tangent of a right angle is finite in floating point, so the circle needs no case of its own.
        turned = np.expm1(-angles * self.shrink_rate) / -self.shrink_rate
        return np.asarray(self.focal_distance * turned / math.sin(self.pitch))

    @property
    def length(self) -> float:
        return float(np.diff(self.ends).item())

    @property
    def least_distance(self) -> float:
        """From the pole to the nearer end."""
        return self.focal_distance * math.exp(-abs(self.shrink_rate) * self.opening / 2)

    @property
    def reach(self) -> float:
        """From the pole to the farther end."""
        return self.focal_distance**2 / self.least_distance

    @property
    def least_bend_radius(self) -> float:
        return self.least_distance / math.sin(self.pitch)

    def scaled(self, factor: float) -> "Spiral":
        return replace(self, focal_distance=self.focal_distance * factor)

    def at(self, arc: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """Position x + jy and unit tangent at each ξ."""
        shrunk = -arc * self.shrink_rate * math.sin(self.pitch) / self.focal_distance
        outwards = 1j * np.exp(-1j * np.log1p(shrunk) / self.shrink_rate)
        return self.focal_distance * (1 + shrunk) * outwards, -outwards * np.exp(-1j * self.pitch)


class Elements(NamedTuple):
    """The slot as short magnetic currents along it."""

    position: ComplexArray
    """x + jy."""
    tangent: ComplexArray
    moment: ComplexArray
    """Slot voltage times length."""
    facing: float
    """+1 or -1 if only the side with that sign of (tangent × direction)·z is lit, and 0 if both are."""


@dataclass(frozen=True)
class LeakyLine:
    """The line at one frequency, with its spiral measured in wavelengths."""

    spiral: Spiral
    ray_angle: float
    """arccos(β/k). It equals the spiral's leak angle at the design frequency."""
    decay: float
    """αξ0: nepers over the whole length."""
    shadowed: bool
    """Whether the guide stops each element from radiating through its back."""

    @property
    def beam_axis(self) -> float:
        """The azimuth ψ of the ray that leaves from ξ = 0."""
        squint = self.ray_angle - self.spiral.leak_angle
        return 1.5 * math.pi + squint if self.spiral.focusing else 0.5 * math.pi - squint

    @property
    def element_count(self) -> int:
        # A tight bend needs panels as short as its radius.
        panels = self.spiral.length / min(max(self.spiral.least_bend_radius, 0.25), 1)
        return _NODES_PER_PANEL * max(math.ceil(panels), 4)

    def elements(self, refinement: int = 1) -> Elements:
        """Gauss-Legendre samples of exp(-(α + jβ)ξ), which is one volt on the axis."""
        nodes, weights = np.polynomial.legendre.leggauss(_NODES_PER_PANEL)
        panels = refinement * self.element_count // _NODES_PER_PANEL
        edges, step = np.linspace(self.spiral.ends[0], self.spiral.ends[1], panels, endpoint=False, retstep=True)
        arc = (edges[:, np.newaxis] + step * (nodes + 1) / 2).ravel()
        voltage = np.exp(-(self.decay / self.spiral.length + 2j * math.pi * math.cos(self.ray_angle)) * arc)
        facing = (1.0 if self.spiral.focusing else -1.0) if self.shadowed else 0.0
        return Elements(*self.spiral.at(arc), voltage * np.tile(weights, panels) * step / 2, facing)
