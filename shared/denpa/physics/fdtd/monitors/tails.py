"""Windows that add a ringing's tail to a transform, so that a run need not wait for it to die away.

A window is a weighted mean Σ c_m S_m of the partial sums S_m of a transform, with Σ c_m = 1. A free field is a sum of
terms z^n, and with q = exp(-jωΔ) each leaves S_m short by a constant times (zq)^m. The mean is therefore the whole
infinite sum if the filter b_m = c_m q^m has a zero at every pole z. All points share the poles, so the filter is learnt
from a few recorded ones: at each frequency it is the one that lets least of them through (Capon's rule). What does not
ring is left to a smooth fade, which the weights tend to as the record falls to its rounding.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.fdtd.signals import Record

Window: TypeAlias = Callable[[FloatArray, FloatArray], Array]
"""From the steps after which samples are taken, and frequencies, to weights of the shape (steps, frequencies or 1)."""

_NOISE = 1e-6  # Of a record's peak: a little above the rounding of float32.
_MOST_WEIGHTS = 256
_SAMPLES_AT_ONCE = 512


class Fade(NamedTuple):
    """The steps between which a window goes from 1 to 0."""

    start: int
    end: int
    learnt: int = 0
    """The window adds the tail of what rang just before this step. With 0 it adds none."""


def smooth_window(steps: FloatArray, fade: Sequence[int] | None) -> FloatArray:
    """1 before the fade and 0 after it. Ending smoothly keeps what still rings outside the band out of it."""
    if fade is None:
        return np.ones(steps.shape)
    share = np.clip((fade[1] - steps) / (fade[1] - fade[0]), 0, 1)
    return np.asarray(share - np.sin(2 * math.pi * share) / (2 * math.pi))


def _covariance(signals: Array, weights: int) -> Array:
    """Of `weights` samples in a row, over the channels and all their positions in `signals` (samples, channels)."""
    positions = len(signals) - weights + 1
    sums = np.zeros((weights, weights), signals.dtype)
    sums[0] = [np.vdot(signals[:positions], signals[lag : lag + positions]) for lag in range(weights)]
    # Each row is the one before, with one position gained and one lost.
    gained, lost = signals[positions:], signals[: weights - 1]
    changes = gained.conj() @ gained.T - lost.conj() @ lost.T
    sums[1:, 0] = sums[0, 1:].conj()
    for row in range(1, weights):
        sums[row, 1:] = sums[row - 1, :-1] + changes[row - 1]
    return np.asarray(sums / (positions * signals.shape[1]))


class Tail:
    """The window of one fade. Where that is longer than the filter, the filter slides smoothly through it."""

    def __init__(self, records: Sequence[Array], fade: Fade, interval: int, time_step: float) -> None:
        """`records` have the shape (samples, channels), with a sample every `interval` steps."""
        last = fade.end // interval
        first = last - (fade.end - fade.start) // interval  # Fades of one length then have one number of weights.
        count = min(last - first + 1, _MOST_WEIGHTS)
        self._interval, self._spacing, self._slide = interval, interval * time_step, (first, last + 2 - count)
        length = max(last - first + 1, count + count // 2)
        known = [record[: fade.learnt // interval] for record in records]
        signals = np.hstack([record[-length:] / (np.abs(record).max(initial=0) or 1) for record in known])
        signals = np.pad(signals, ((max(count - len(signals), 0), 0), (0, 0)))
        taper = np.sin(math.pi * np.arange(1, count + 1) / (count + 1))
        energies, vectors = np.linalg.eigh(_covariance(signals, count) * np.outer(taper, taper))
        self._basis, self._gains = taper[:, None] * vectors, 1 / (np.maximum(energies, 0) + _NOISE**2)

    def at(self, frequencies: FloatArray) -> Callable[[FloatArray], ComplexArray]:
        """From the steps after which samples are taken to the window, of the shape (steps, frequencies)."""
        delays = np.arange(len(self._basis))
        phasors = np.exp(-2j * math.pi * self._spacing * np.outer(delays, frequencies))
        weights = self._basis @ (self._gains[:, None] * (self._basis.conj().T @ phasors)) * phasors.conj()
        weights /= weights.sum(axis=0)
        return lambda steps: smooth_window(np.subtract.outer(steps / self._interval, delays), self._slide) @ weights


class Windows:
    """Those of one run."""

    def __init__(self, records: Callable[[], Sequence[Array]], interval: int, time_step: float) -> None:
        self._interval = interval
        self._tail = lru_cache(4)(lambda fade: Tail(records(), fade, interval, time_step))

    def forget(self) -> None:
        self._tail.cache_clear()

    def of(self, fade: Fade | None) -> Window:
        if fade and fade.learnt:
            return lambda steps, frequencies: self._tail(fade).at(frequencies)(steps)
        return lambda steps, _: smooth_window(steps, fade)[:, None]

    def spectrum(self, record: Record, frequencies: FloatArray, fade: Fade | None) -> ComplexArray:
        """∫ value window exp(-jωt) dt, shape (frequencies, channels)."""
        steps = (np.arange(len(record.times)) + 1.0) * self._interval
        if not (fade and fade.learnt):
            return record.spectrum(frequencies, smooth_window(steps, fade))
        start, end = np.searchsorted(steps, [fade.start, fade.end], "right").tolist()
        total = Record(record.times[:start], record.values[:start], record.spacing).spectrum(frequencies)
        window = self._tail(fade).at(frequencies)
        for first in range(start, end, _SAMPLES_AT_ONCE):
            block = slice(first, min(first + _SAMPLES_AT_ONCE, end))
            phasors = window(steps[block]) * np.exp(-2j * math.pi * np.outer(record.times[block], frequencies))
            total += phasors.T @ record.values[block] * record.spacing
        return total
