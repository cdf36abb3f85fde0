"""The resistance of a rectangular strip over a perfect ground, from filaments that are coupled by their inductance.

It shares nothing with `fdtd`. The stopping distances in `skin/edges.py` come from it, for a strip 200 thicknesses wide
and 20 widths over the ground.
"""

import numpy as np
from scipy.constants import mu_0


def _towards_an_edge(length, finest):
    """Distances from it."""
    steps = np.minimum(finest * 1.45 ** np.arange(80), length / 3)
    ends = np.cumsum(steps)[: np.searchsorted(np.cumsum(steps), length) + 1]
    return np.append(0, ends) * length / ends[-1]


def _fourfold_integral(x, y):
    """Of ln r, twice along each axis."""
    x, y = np.abs(x).astype(np.longdouble), np.abs(y).astype(np.longdouble)
    logarithm = np.log(np.where(x + y > 0, x**2 + y**2, 1))
    angles = x**3 * y * np.arctan2(y, x) + x * y**3 * np.arctan2(x, y)
    return ((6 * x**2 * y**2 - x**4 - y**4) * logarithm - 25 * x**2 * y**2) / 48 + angles / 6


def _cells(xs, ys):
    """Centres and sides, as complex numbers."""
    centres = np.add.outer(xs[1:] + xs[:-1], 1j * (ys[1:] + ys[:-1])) / 2
    return centres.ravel(), np.add.outer(np.diff(xs), 1j * np.diff(ys)).ravel()


def _mean_logarithms(xs, ys, other_xs, other_ys):
    """Of the distance between the cells of two grids. Far apart, a quadrupole spares the cancellation."""
    sums = _fourfold_integral((xs[:, None] - other_xs)[:, None, :, None], (ys[:, None] - other_ys)[None, :, None])
    for axis in range(4):
        sums = np.diff(sums, axis=axis)
    (one, sides), (other, other_sides) = _cells(xs, ys), _cells(other_xs, other_ys)
    near = sums.reshape(len(one), -1) / np.outer(sides.real * sides.imag, other_sides.real * other_sides.imag)
    is_far = abs(one[:, None] - other) > 4 * np.add.outer(abs(sides), abs(other_sides))
    apart = np.where(is_far, one[:, None] - other, 1)
    far = np.log(apart) - np.add.outer(sides**2, other_sides**2).real / (24 * apart**2)
    return np.where(is_far, far.real, near.astype(float))


def strip_resistance(width, thickness, height, frequency, conductivity):
    """In Ω/m. `height` is that of its underside."""
    finest = min(1 / np.sqrt(np.pi * frequency * mu_0 * conductivity) / 5, thickness / 8)
    xs, half = 0.5 - _towards_an_edge(width / 2, finest)[::-1] / width, _towards_an_edge(thickness / 2, finest)
    ys = (height + np.concatenate([half, thickness - half[-2::-1]])) / width
    images = sum(up * _mean_logarithms(xs, ys, side * xs, up * ys) for side in (1, -1) for up in (1, -1))
    areas = np.outer(np.diff(xs), np.diff(ys)).ravel() * width**2
    impedances = np.diag(1 / (conductivity * areas)) - 1j * frequency * mu_0 * images
    return (1 / (2 * np.linalg.solve(impedances, np.ones(len(areas))).sum())).real
