"""The derivative of a measured table, which its rounding and noise must not reach."""

import math

import numpy as np

from denpa.physics.arrays import FloatArray

_LEAST_ROWS_FOR_NOISE = 12
_AGREEMENT = 4.0
"""Standard deviations within which a wider window's slope must meet those of all narrower ones."""
_WIDEST_REACH = 256


def smooth_slopes(x: FloatArray, y: FloatArray) -> FloatArray:
    """dy/dx at each row of a table with rising `x`.

    A parabola is fitted to ever more rows around each one, for as long as its slope agrees, within the table's noise,
    with those of the narrower fits. The window so stays narrow at a line or an edge, and widens where only noise
    changes the rows. Each slope is then kept between the secants near it, which rules out ringing.
    """
    if x.size < 3:
        return np.full(x.size, (y[-1] - y[0]) / (x[-1] - x[0]) if x.size == 2 else np.nan)
    slopes, spread = _parabola_slopes(x, y, 1)
    noise = _noise(x, y)
    lowest, highest = slopes - _AGREEMENT * noise * spread, slopes + _AGREEMENT * noise * spread
    reach = 2
    while noise and reach <= min(_WIDEST_REACH, (x.size - 1) // 2):
        wider, spread = _parabola_slopes(x, y, reach)
        margin = _AGREEMENT * noise * spread
        agrees = (lowest <= wider) & (wider <= highest)
        slopes = np.where(agrees, wider, slopes)
        lowest = np.where(agrees, np.maximum(lowest, wider - margin), np.inf)
        highest = np.minimum(highest, wider + margin)
        reach = 2 * reach if agrees.any() else x.size
    secants = np.diff(y) / np.diff(x)
    slack = _AGREEMENT * noise / np.diff(x)
    floor, ceiling = secants - slack, secants + slack
    slopes[1:-1] = np.clip(slopes[1:-1], np.minimum(floor[:-1], floor[1:]), np.maximum(ceiling[:-1], ceiling[1:]))
    return slopes


def _parabola_slopes(x: FloatArray, y: FloatArray, reach: int) -> tuple[FloatArray, FloatArray]:
    """At each row, the slope of the best parabola through 2 `reach` + 1 rows, and its deviation for unit noise."""
    first = np.clip(np.arange(x.size) - reach, 0, x.size - 2 * reach - 1)
    # At most 33 rows of a window are read, which bounds the work for a long table.
    rows = first[:, np.newaxis] + np.arange(0, 2 * reach + 1, max(1, reach // 16))
    width = (x[rows[:, -1]] - x[rows[:, 0]])[:, np.newaxis]
    offset = (x[rows] - x[:, np.newaxis]) / width
    linear = offset - offset.mean(axis=1, keepdims=True)
    curved = offset**2 - (offset**2).mean(axis=1, keepdims=True)

    def dot(one: FloatArray, other: FloatArray) -> FloatArray:
        return np.asarray((one * other).sum(axis=1, keepdims=True))

    alone = linear - curved * dot(linear, curved) / dot(curved, curved)
    weights = alone / dot(alone, alone) / width
    return dot(weights, y[rows] - y[:, np.newaxis])[:, 0], np.sqrt(dot(weights, weights))[:, 0]


def _noise(x: FloatArray, y: FloatArray) -> float:
    """The rows' standard deviation: from fourth differences, which a smooth curve hardly has, or from rounding."""
    if x.size < _LEAST_ROWS_FOR_NOISE:
        return 0.0
    places, values = (np.lib.stride_tricks.sliding_window_view(each, 5) for each in (x, y))
    gaps = (places[:, :, np.newaxis] - places[:, np.newaxis]) / np.ptp(places, axis=1)[:, np.newaxis, np.newaxis]
    weights = 1 / (gaps + np.eye(5)).prod(axis=2)
    differences = np.abs((weights * values).sum(axis=1)) / np.linalg.norm(weights, axis=1)
    places_kept = next((digits for digits in range(3, 8) if np.allclose(y, y.round(digits), 0, 1e-12)), math.inf)
    # Rounding makes stairs, which do not average out as noise does, so it counts with its bound.
    return max(float(np.median(differences)) / 0.6745, 10.0**-places_kept / 2)
