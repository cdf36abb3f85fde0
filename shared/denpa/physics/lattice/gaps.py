"""The ranges of frequency that no band crosses."""

from collections.abc import Callable

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray

LEAST_GAP = 0.005
"""Width over middle."""
_COMPASS = np.array([[np.cos(angle), np.sin(angle)] for angle in np.arange(8) * np.pi / 4])
_MOST_MOVES = 14


def find_gaps(
    points: FloatArray, bands: FloatArray, is_settled: BoolArray, solve: Callable[[FloatArray], FloatArray], step: float
) -> FloatArray:
    """Start and stop (gaps, 2), from `bands` (points, bands) that rise along each row and are infinite where unknown.

    A gap whose top is unknown stops at infinity. Two bands that cross between the wave vectors `points` would leave
    a false gap, so an edge is followed from there with `solve`, in moves of `step` and less, unless its point
    `is_settled`.
    """
    bands = np.column_stack([bands, np.full(len(bands), np.inf)])

    def edge(band: int, sign: int) -> float:
        at = int(np.argmax(sign * bands[:, band]))
        best, place, reach = sign * bands[at, band], points[at], step / 2
        for _ in range(0 if is_settled[at] or np.isinf(best) else _MOST_MOVES):
            trials = place + reach * _COMPASS
            values = sign * np.array([np.append(solve(trial), np.full(band + 1, np.inf))[band] for trial in trials])
            if values.max() == np.inf:
                return np.inf
            if values.max() > best:
                best, place = values.max(), trials[values.argmax()]
            elif best - values.min() < 1e-3 * LEAST_GAP * abs(best) or (reach := reach / 3) < step / 200:
                break
        return float(sign * best)

    sampled = np.column_stack([np.append(0, bands.max(axis=0)[:-1]), bands.min(axis=0)])
    followed = [
        (edge(band - 1, 1) if band else 0.0, edge(band, -1)) for band in np.flatnonzero(_is_open(sampled)).tolist()
    ]
    ranges = np.array(followed).reshape(-1, 2)
    return np.asarray(ranges[_is_open(ranges)])


def shared_gaps(first: FloatArray, second: FloatArray) -> FloatArray:
    """The ranges that lie in a gap of both lists."""
    starts, stops = np.maximum.outer(first[:, 0], second[:, 0]), np.minimum.outer(first[:, 1], second[:, 1])
    ranges = np.column_stack([starts.ravel(), stops.ravel()])
    return np.asarray(ranges[_is_open(ranges)])


def _is_open(ranges: FloatArray) -> BoolArray:
    return np.asarray(ranges[:, 1] * (1 - LEAST_GAP / 2) > ranges[:, 0] * (1 + LEAST_GAP / 2))
