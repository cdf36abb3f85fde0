"""The ray equations of a lens with a shaped entry face and a flat exit face (Kobayashi 2011, section 2.3, corrected).

The feed is at the origin, the entry face crosses the axis at z = distance, and the exit face is the plane
z = distance + thickness. Vectors have their three components first; everything else broadcasts.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.beams.coverage import bilinear
from denpa.physics.beams.feeds import Feed
from denpa.physics.beams.wavefront import Path

_TABLE_POINTS = 97


class Rays(NamedTuple):
    entry: FloatArray
    """Where each ray meets the entry face: the paper's Q."""
    incident: FloatArray
    """Unit vector from the feed: S1."""
    inside: FloatArray
    """Unit vector in the lens: S2."""
    normal: FloatArray
    """Unit normal of the entry face, pointing into the lens."""
    radius: FloatArray
    """From the feed to the entry face: r."""
    length: FloatArray
    """Travelled in the lens: l."""


def dot(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.asarray(first[0] * second[0] + first[1] * second[1] + first[2] * second[2])


@dataclass(frozen=True)
class LensOptics:
    """What is fixed before the wavefront is known."""

    feed: Feed
    size: tuple[float, float]
    index: float
    extinction: float
    min_thickness: float

    def _inside_direction(self, path: Path) -> FloatArray:
        """Snell's law at the flat face. The path's slopes are sines, not the tangents of equations (10) and (11)."""
        x, y = path.x_slope / self.index, path.y_slope / self.index
        return np.stack([x, y, np.sqrt(np.maximum(1 - x**2 - y**2, 1e-4))])

    def needed_thickness(self, x: FloatArray, y: FloatArray, path: Path) -> FloatArray:
        """For each exit point, the thickness on the axis that gives its ray `min_thickness` of material."""
        n, inside = self.index, self._inside_direction(path)
        length = self.min_thickness / inside[2]
        spare = self.feed.distance + path.length - n * length
        depth = self.feed.distance - self.min_thickness
        sideways = (x - length * inside[0]) ** 2 + (y - length * inside[1]) ** 2
        root = np.sqrt((spare - n * depth) ** 2 + (n**2 - 1) * sideways)
        return np.asarray((root - n * spare + depth) / (n**2 - 1))

    def rays(self, x: FloatArray, y: FloatArray, path: Path, thickness: float | FloatArray) -> Rays:
        """Follow each ray back from its exit point P to Q = P - l S2, where r + n l = distance + n thickness + L.

        That is equation (24). Since r = |Q| depends on l it is a quadratic, and the smaller root is the real ray.
        """
        n, inside = self.index, self._inside_direction(path)
        total = self.feed.distance + n * thickness + path.length
        exits = np.stack(np.broadcast_arrays(x, y, self.feed.distance + thickness, total)[:3])
        along = dot(exits, inside)
        root = np.sqrt((total - n * along) ** 2 + (n**2 - 1) * np.maximum(dot(exits, exits) - along**2, 0))
        length = (n * total - along - root) / (n**2 - 1)
        entry = exits - length * inside
        radius = np.sqrt(dot(entry, entry))
        incident = entry / radius
        normal = n * inside - incident
        return Rays(entry, incident, inside, normal / np.sqrt(dot(normal, normal)), radius, length)

    @cached_property
    def _feed_table(self) -> tuple[FloatArray, ComplexArray]:
        """The feed's field with its spherical wave taken out, over even steps of atan(x / z) and atan(y / z)."""
        distance = self.feed.distance
        limits = np.arctan(1.5 * np.array(self.size) / distance)
        x, y = distance * np.tan(np.outer(limits, np.linspace(-1, 1, _TABLE_POINTS)))
        radius = np.sqrt(x[:, None] ** 2 + y**2 + distance**2)
        return limits, self.feed.field(x, y) * radius * np.exp(2j * np.pi / self.feed.wavelength * radius)

    def feed_pattern(self, incident: FloatArray) -> ComplexArray:
        """Its square is the power per solid angle; its phase is the feed's departure from a spherical wave."""
        limits, table = self._feed_table
        row, column = ((np.arctan2(incident[i], incident[2]) / limits[i] + 1) * (_TABLE_POINTS - 1) / 2 for i in (0, 1))
        return bilinear(table, row, column)

    def transmission(self, rays: Rays) -> FloatArray:
        """Power that passes both faces and the material, averaged over the two polarisations (Fresnel)."""
        n = self.index
        exit_cosine = np.sqrt(np.maximum(1 - n**2 * (1 - rays.inside[2] ** 2), 1e-4))
        entry_cosine = np.maximum(dot(rays.incident, rays.normal), 1e-2)
        s_wave, p_wave = np.ones_like(exit_cosine), np.ones_like(exit_cosine)
        for air, material in ((entry_cosine, dot(rays.inside, rays.normal)), (exit_cosine, rays.inside[2])):
            s_wave *= 4 * n * air * material / (air + n * material) ** 2
            p_wave *= 4 * n * air * material / (n * air + material) ** 2
        return np.asarray(
            (s_wave + p_wave) / 2 * np.exp(-4 * np.pi * self.extinction / self.feed.wavelength * rays.length)
        )


def solid_angle_per_area(rays: Rays) -> FloatArray:
    """dΩ at the feed over the entry face's dx dy."""
    facing = np.maximum(dot(rays.incident, rays.normal), 1e-2)
    return np.asarray(facing / (np.maximum(rays.normal[2], 1e-2) * rays.radius**2))
