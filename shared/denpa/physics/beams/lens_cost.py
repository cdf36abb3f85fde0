"""What a wavefront costs once it has to come out of a lens, with the gradient that a design needs.

A lens moves power across the aperture, so its pattern differs from that of the bare phase. And it exists only while
its entry face neither folds nor meets the feed's rays at grazing incidence.
"""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicSpline

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.beams.lens_rays import LensOptics, dot, solid_angle_per_area
from denpa.physics.beams.pattern_cost import PatternCost, soft_maximum
from denpa.physics.beams.spectrum import PlanarField
from denpa.physics.beams.wavefront import Path

MIN_STRETCH = 0.25
"""Of the entry face over the exit face, in any direction. The face folds at zero."""
MIN_COSINE = 0.15
"""Of the entry face's normal, with the incident ray and with the axis."""
MIN_CLEARANCE = 0.3
"""Between the feed and the entry face along z, as a share of the feed's distance."""
THICKNESS_DB_PER_WAVELENGTH = 0.05
_NUDGE = 1e-7


def hinge(shortfall: FloatArray, stiffness: float) -> tuple[float, FloatArray]:
    """A quadratic penalty on the positive entries, and its gradient."""
    positive = np.maximum(shortfall, 0)
    return stiffness * float((positive**2).sum()), 2 * stiffness * positive


class LensCost:
    def __init__(self, optics: LensOptics, x: FloatArray, y: FloatArray, pattern: PatternCost) -> None:
        self._optics, self._x, self._y, self._pattern = optics, x[:, None], y, pattern
        self._x_derivative, self._y_derivative = (CubicSpline(a, np.eye(len(a)))(a, 1) for a in (x, y))
        wavelength = optics.feed.wavelength
        self._nudges = _NUDGE * np.array([wavelength, 1, 1, wavelength])
        self._beside: Sequence[ComplexArray | float] = (0.0, 0.0)
        self._thickness: float | None = None

    def add_spillover(self, beside: PlanarField, exit_z: float) -> None:
        """From now on, count this wave, which passes beside a lens whose exit face is at `exit_z`."""
        feed = self._optics.feed
        self._thickness = exit_z - feed.distance
        lead = np.exp(2j * np.pi / feed.wavelength * (feed.distance + self._optics.index * self._thickness))
        self._beside = [lead * spectrum for spectrum in self._pattern.spectra_of(beside)]

    def __call__(self, path: Path, sharpness: float, stiffness: float, weight: float) -> tuple[float, Path]:
        """`weight` times the pattern's cost, plus the penalties; and the gradient in the path and its slopes."""
        # Each ray depends on four numbers only: its path, two slopes and the thickness. So four nudged copies of all
        # the rays give every derivative. Copy 0 is the one not nudged.
        optics, wavelength = self._optics, self._optics.feed.wavelength
        offsets = np.column_stack([np.zeros(4), np.diag(self._nudges)])[:, :, None, None]
        copies = Path(*(values + offset for values, offset in zip(path, offsets, strict=False)))
        needed = optics.needed_thickness(self._x, self._y, copies)
        thickness, thickest = soft_maximum(needed[0], 200 / wavelength)
        rays = optics.rays(self._x, self._y, copies, thickness + offsets[3])
        strength = optics.feed_pattern(rays.incident) * np.sqrt(optics.transmission(rays) * solid_angle_per_area(rays))
        if self._thickness is not None:  # A thicker lens delays its own wave more than the one beside it.
            added = thickness + offsets[3] - self._thickness
            strength = strength * np.exp(-2j * np.pi / wavelength * (optics.index - 1) * added)

        xx, yx = (self._x_derivative @ rays.entry[axis, 0] for axis in (0, 1))
        xy, yy = (rays.entry[axis, 0] @ self._y_derivative.T for axis in (0, 1))
        area = xx * yy - xy * yx
        spread = np.sqrt(np.maximum(area, 1e-3))
        carrier = spread * np.exp(-2j * np.pi / wavelength * path.length)
        field = strength[0] * carrier
        cost, pull = self._pattern(field, sharpness, self._beside)
        cost, pull = weight * cost + THICKNESS_DB_PER_WAVELENGTH * thickness / wavelength, weight * pull.conj()
        by_area = (pull * field).real / (2 * spread**2) * (area > 1e-3)

        # While the symmetric part of the Jacobian is positive definite, no two rays can share an entry point.
        difference, shear = (xx - yy) / 2, (xy + yx) / 2
        unevenness = np.sqrt(difference**2 + shear**2 + 1e-4)
        penalty, push = hinge(MIN_STRETCH - (xx + yy) / 2 + unevenness, stiffness)
        by_difference, by_shear = push * difference / (2 * unevenness), push * shear / (2 * unevenness)
        by_xx, by_yy = by_area * yy - push / 2 + by_difference, by_area * xx - push / 2 - by_difference
        by_xy, by_yx = by_shear - by_area * yx, by_shear - by_area * xy
        by_entry_x = self._x_derivative.T @ by_xx + by_xy @ self._y_derivative
        by_entry_y = self._x_derivative.T @ by_yx + by_yy @ self._y_derivative
        cost += penalty

        linear = (pull * carrier * strength).real + by_entry_x * rays.entry[0] + by_entry_y * rays.entry[1]
        for shortfall in (
            MIN_COSINE - dot(rays.incident, rays.normal),
            MIN_COSINE - rays.normal[2],
            MIN_CLEARANCE - rays.entry[2] / optics.feed.distance,
        ):
            penalty, push = hinge(shortfall[0], stiffness)
            cost, linear = cost + penalty, linear + push * shortfall
        nudges = self._nudges[:, None, None]
        by_input = (linear[1:] - linear[0]) / nudges
        by_thickness = by_input[3].sum() + THICKNESS_DB_PER_WAVELENGTH / wavelength
        gradient = by_input[:3] + by_thickness * thickest * (needed[1:4] - needed[0]) / nudges[:3]
        gradient[0] += 2 * np.pi / wavelength * (pull * field).imag
        return cost, Path(*gradient)
