"""The feed's wave that passes beside a lens. Where the rim cuts it off, it diffracts into the beam."""

import math
from dataclasses import replace

import numpy as np

from denpa.physics.beams.lens import Lens
from denpa.physics.beams.lens_rays import LensOptics
from denpa.physics.beams.propagation import propagate
from denpa.physics.beams.spectrum import PlanarField
from denpa.physics.geometry.regions import fill
from denpa.physics.geometry.sampling import coverage

_MARGIN_WAVELENGTHS = 3.0
"""The wave is faded out over this width. Its steep phase there cancels the fade, which so sends nothing forwards."""


def spillover(optics: LensOptics, lens: Lens, aperture: PlanarField) -> PlanarField:
    """That wave on the plane of the exit face, on the aperture's grid with a margin, in the unit of `lens.field`.

    It is Kirchhoff's approximation: the undisturbed wave outside the shadow of the entry face, on the plane of that
    face's rim. The side wall is taken as opaque.
    """
    wavelength, entry = aperture.wavelength, lens.entry
    rim = np.hstack([entry[:, :-1, 0], entry[:, -1, :-1], entry[:, :0:-1, -1], entry[:, 0, :0:-1]])
    lit = np.abs(optics.feed_pattern(rim / np.linalg.norm(rim, axis=0))) ** 2
    depth = float(np.average(rim[2], weights=(lit + 1e-30) * np.linalg.norm(np.gradient(rim, axis=1), axis=0)))
    shadow = (rim[:2] * depth / rim[2]).T
    axes, borders, fades = [], [], []
    for axis, step, reach in zip((aperture.x, aperture.y), aperture.steps, np.abs(shadow).max(axis=0), strict=True):
        reach = min(max(reach, axis[-1]), 1.5 * axis[-1])
        extra = math.ceil((reach - axis[-1] + _MARGIN_WAVELENGTHS * wavelength) / step)
        axes.append(axis[0] + step * np.arange(-extra, len(axis) + extra))
        borders.append(np.append(axes[-1], axes[-1][-1] + step) - step / 2)
        fades.append(np.cos(np.pi / 2 * np.clip((np.abs(axes[-1]) - reach) / (axes[-1][-1] - reach), 0, 1)) ** 2)
    x, y = axes
    places = np.stack(np.broadcast_arrays(x[:, None], y, depth))
    radius = np.linalg.norm(places, axis=0)
    wave = optics.feed_pattern(places / radius) * np.exp(-2j * np.pi / wavelength * radius) / radius
    beside = PlanarField(x, y, wave * (1 - coverage(fill(shadow), *borders)) * np.outer(*fades), wavelength)
    return replace(beside, values=propagate(beside, lens.exit_z - depth))


def behind_lens(lens: Lens, beside: PlanarField) -> PlanarField:
    """The traced field and the spillover together. Its gains are over the power that passes through the lens."""
    margins = (np.subtract(beside.values.shape, lens.field.shape) // 2)[:, None]
    power = float(np.linalg.norm(lens.field)) ** 2 * beside.cell_area
    return replace(beside, values=beside.values + np.pad(lens.field, margins), reference_power=power)
