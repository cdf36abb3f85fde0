"""How far apart two answers to one problem are."""

import math

import numpy as np
from numpy.typing import ArrayLike

from denpa.physics.arrays import Array, FloatArray

_LEAST_FEATURE = 0.02
"""Of a spectrum's largest magnitude: anything shallower is ripple, whose place means nothing."""
_SHARE_OF_DEEPEST = 0.2
_PLACES_BETWEEN_SAMPLES = 2001


def largest_change(coarse: ArrayLike, fine: ArrayLike) -> float:
    """The largest difference. Entries that are NaN in both are absent; one that only one answer has is infinite."""
    difference = np.abs(np.subtract(coarse, fine))
    largest = float(difference.max(initial=0.0))
    if not math.isnan(largest):
        return largest
    present = np.asarray(difference)[~(np.isnan(coarse) & np.isnan(fine))]
    return float(np.where(np.isnan(present), np.inf, present).max(initial=0.0))


def relative_change(coarse: ArrayLike, fine: ArrayLike) -> float:
    """The largest difference, over the largest magnitude of the fine answer."""
    return _share(largest_change(coarse, fine), float(np.nan_to_num(np.abs(fine)).max(initial=0.0)))


def rms_change(coarse: ArrayLike, fine: ArrayLike) -> float:
    """The rms difference, over the rms of the fine answer."""
    return _share(float(np.linalg.norm(np.subtract(coarse, fine))), float(np.linalg.norm(np.asarray(fine))))


def _share(change: float, scale: float) -> float:
    return change / scale if scale else np.inf if change else 0.0


def nearest_shift(frequencies: ArrayLike, others: ArrayLike) -> float:
    """The largest relative distance from one of `frequencies` to the nearest of `others`; 0 if either is empty."""
    ours, theirs = np.ravel(frequencies), np.ravel(others)
    return float(np.abs(theirs / ours[:, None] - 1).min(axis=1).max()) if ours.size and theirs.size else 0.0


def frequency_shift(frequencies: FloatArray, coarse: ArrayLike, fine: ArrayLike) -> float | None:
    """The largest relative move of a dip or peak between two spectra, or of a band edge where there is neither.

    The spectra have the shape (frequencies, ...), and are best given complex. Only clear features of the fine one
    count. None means that it has none, so that there is nothing whose frequency could be wrong.
    """
    rising = np.argsort(frequencies)
    axis = frequencies[rising]
    before, after = (np.asarray(each)[rising].reshape(axis.size, -1) for each in (coarse, fine))
    top = np.abs(after).max()
    least = max(_LEAST_FEATURE * top, _SHARE_OF_DEEPEST * np.ptp(np.abs(after), axis=0).max())
    shifts = []
    for old, new in zip(before.T, after.T, strict=True):
        # The old feature may be shallower, and is still the same one.
        pairs = [(_extremes(axis, new, sign, least), _extremes(axis, old, sign, least / 4)) for sign in (1, -1)]
        found = [nearest_shift(*pair) for pair in pairs if pair[0].size and pair[1].size]
        if not found and np.ptp(np.abs(new)) > top / 2:
            middle = (np.abs(new).max() + np.abs(new).min()) / 2
            edges = _crossings(axis, np.abs(new) - middle), _crossings(axis, np.abs(old) - middle)
            found = [nearest_shift(*edges)] if edges[1].size else []
        shifts += found
    return max(shifts, default=None)


def _extremes(axis: FloatArray, spectrum: Array, sign: int, prominence: float) -> FloatArray:
    """Where the magnitude has peaks (`sign` 1) or dips (-1), between the samples."""
    from scipy.signal import find_peaks

    places = []
    for peak in find_peaks(sign * np.abs(spectrum), prominence=prominence)[0]:
        x, values = axis[peak - 1 : peak + 2] / axis[peak] - 1, spectrum[peak - 1 : peak + 2]
        between = np.linspace(x[0], x[2], _PLACES_BETWEEN_SAMPLES)
        if np.iscomplexobj(values):
            # (a + bx) / (1 + cx) is one resonance exactly, however narrow it is beside the samples.
            a, b, c = np.linalg.lstsq(np.column_stack([np.ones(3), x, -x * values]), values)[0]
            power = np.abs((a + b * between) / (1 + c * between)) ** 2
        else:
            power = np.polyval(np.polyfit(x, values**2, 2), between)
        places.append(axis[peak] * (1 + between[np.argmax(sign * power)]))
    return np.array(places)


def _crossings(axis: FloatArray, values: FloatArray) -> FloatArray:
    at = np.flatnonzero(np.diff(values > 0))
    return np.asarray(axis[at] - values[at] * np.diff(axis)[at] / np.diff(values)[at])
