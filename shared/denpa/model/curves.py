"""Values, extremes and crossings between the samples of a curve, from the cubic through the nearest four."""

from collections.abc import Callable

import numpy as np

from denpa.physics.arrays import Array, FloatArray

Take = Callable[[Array], FloatArray]
_FINE_POINTS = 65


def interpolate(x: FloatArray, values: Array, places: FloatArray, nearest: int = 4) -> Array:
    """`values`, sampled along their first axis at the rising `x`, at `places`. With `nearest` 2, linearly."""
    count = min(nearest, len(x))
    first = np.clip(np.searchsorted(x, places) - count // 2, 0, len(x) - count)
    chosen = first[:, np.newaxis] + np.arange(count)
    weights = np.ones(chosen.shape)
    for one in range(count):
        for other in set(range(count)) - {one}:
            weights[:, one] *= (places - x[chosen[:, other]]) / (x[chosen[:, one]] - x[chosen[:, other]])
    spread = (..., *[np.newaxis] * (values.ndim - 1))
    samples = values[chosen]
    if np.iscomplexobj(values) and len(x) > 3:
        # A long line turns the phase between samples, and a polynomial would cut the corners of that circle.
        delay = np.median(np.angle(values[1:] * values[:-1].conj()) / np.diff(x)[spread], axis=0)
        samples = samples * np.exp(1j * delay * (places[:, np.newaxis] - x[chosen])[spread])
    found: Array = (weights[spread] * samples).sum(axis=1)
    if not np.iscomplexobj(values):
        # A power stays positive.
        found = np.where((samples >= 0).all(axis=1), np.maximum(found, 0), found)
    return found


def lowest_place(x: FloatArray, values: Array, take: Take, index: int, ends: tuple[float, float]) -> float:
    """Where `take(values)` is least, next to the sample `index` and between `ends`."""
    low, high = max(x[max(index - 1, 0)], ends[0]), min(x[min(index + 1, len(x) - 1)], ends[1])
    for _ in range(4):
        fine = np.linspace(low, high, _FINE_POINTS)
        taken = np.nan_to_num(take(interpolate(x, values, fine)), nan=np.inf)
        if np.isinf(taken.min()) and taken.min() > 0:
            return float(x[index])
        lowest = np.flatnonzero(taken == taken.min())
        best = lowest[len(lowest) // 2]
        if len(lowest) > 2:
            break
        low, high = fine[max(best - 1, 0)], fine[min(best + 1, _FINE_POINTS - 1)]
    return float(fine[best])


def crossing(x: FloatArray, values: Array, take: Take, level: float, inside: float, outside: float) -> float:
    """Where `take(values)` first rises through `level` on the way from `inside` to `outside`."""
    for _ in range(5):
        fine = np.linspace(inside, outside, _FINE_POINTS)
        is_out = ~(take(interpolate(x, values, fine)) <= level)
        is_out[0], is_out[-1] = False, True
        inside, outside = fine[is_out.argmax() - 1], fine[is_out.argmax()]
    return float((inside + outside) / 2)
