"""Guesses at the jumps of phase that a beam's dark places stand for.

A search keeps the winding and the signs of its start, so a vortex or a difference pattern needs a start that has them.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from denpa.physics.arrays import ComplexArray, FloatArray

_DARK = 0.5
"""A null has under this share of the power that lies on every side of it."""
_BRIGHT = 0.05
"""Of the peak power: sides that are fainter than this are side lobes or noise."""
_ANGLES = np.radians(np.arange(0, 180, 7.5))
_CHARGES = (1, -1, 2, -2, 3, -3)


class Jumps(NamedTuple):
    phases: ComplexArray
    """(x, y), of unit magnitude."""
    is_vortex: bool


def phase_jumps(x: FloatArray, y: FloatArray, near: FloatArray, far: FloatArray) -> list[Jumps]:
    """What to multiply a smooth guess of the near plane by, from the magnitudes (x, y) on it and on a far one."""
    places = x[:, None] + 1j * y
    powers = [np.maximum(each**2 / each.max() ** 2 - 3e-3, 0) for each in (near, far)]
    signs = _signs_across_null_lines(places, *powers)
    found = [Jumps(each + 0j, False) for each in [*signs, *([signs[0] * signs[1]] if len(signs) > 1 else [])]]
    if (core := _vortex_core(places, *powers)) is not None:
        found += [Jumps(np.exp(1j * charge * np.angle(places - core)), True) for charge in _CHARGES]
    return found


def _rim(power: FloatArray) -> FloatArray:
    """For each sample, the least of the highest values that lie before and after it along each axis."""
    sides = [np.maximum.accumulate(power, axis) for axis in range(power.ndim)]
    sides += [np.flip(np.maximum.accumulate(np.flip(power, axis), axis), axis) for axis in range(power.ndim)]
    return np.asarray(np.min(sides, axis=0))


def _depths(power: FloatArray) -> FloatArray:
    """How far each sample lies below its rim, over the peak; 0 where it is no null."""
    rim = _rim(power)
    return np.where((power < _DARK * rim) & (rim > _BRIGHT * power.max()), (rim - power) / power.max(), 0)


def _signs_across_null_lines(places: ComplexArray, near: FloatArray, far: FloatArray) -> list[FloatArray]:
    """For up to two straight nulls of the far plane, ±1 on their two sides in the near one."""
    step = float(max(abs(places[1, 0] - places[0, 0]), abs(places[0, 1] - places[0, 0])))
    lines = []
    for angle in _ANGLES:
        across = (places * np.exp(-1j * angle)).real.ravel() / step
        across -= across.min()
        low, share = across.astype(int), across % 1
        near_profile, far_profile = (
            np.bincount(np.r_[low, low + 1], np.r_[power.ravel() * (1 - share), power.ravel() * share])
            for power in (near, far)
        )
        if (depths := _depths(np.asarray(far_profile, dtype=float))).any():
            # No power crosses a null, so it parts the power in the same shares on every plane.
            shares = [(np.cumsum(profile) - profile / 2) / profile.sum() for profile in (near_profile, far_profile)]
            at = np.interp(shares[1][depths.argmax()], shares[0], np.arange(near_profile.size))
            lines.append((depths.max(), angle, np.sign(across - at).reshape(places.shape)))
    lines.sort(key=lambda line: -line[0])
    crossing = [line for line in lines if abs(np.cos(line[1] - lines[0][1])) < 0.5]
    return [signs for _, _, signs in lines[:1] + crossing[:1]]


def _vortex_core(places: ComplexArray, near: FloatArray, far: FloatArray) -> complex | None:
    """Where in the near plane the deepest hole of the far one starts, if it has one."""
    depths = _depths(far)
    if not depths.any():
        return None
    holes, _ = ndimage.label(depths)
    hole = np.average(places, weights=depths * (holes == holes.flat[depths.argmax()]))
    centers = [np.average(places, weights=power) for power in (near, far)]
    widths = [
        np.average(np.abs(places - at) ** 2, weights=power) ** 0.5
        for at, power in zip(centers, (near, far), strict=True)
    ]
    expected = centers[0] + (hole - centers[1]) * widths[0] / widths[1]
    nearby = _depths(near) * (np.abs(places - expected) < widths[0] / 3)
    return complex(np.average(places, weights=nearby) if nearby.any() else expected)
