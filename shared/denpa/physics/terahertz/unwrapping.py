"""Counts the whole turns in the phase of a transmission.

A passive slab's transmission is a delay times a minimum-phase function, so the Hilbert transform of its log magnitude
gives its phase. What is left after taking out both, the excess, is smooth wherever the signal is sound. Across a gap,
such as the core of a deep line, the loss is unknown, but it can only add tails that fall off to both sides, never a
step. The steps are therefore fitted together with those tails, and a turn is taken only if the fit forces it.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray, IntArray

_TURN = 2 * np.pi
_LEAST_SNR = 4.0
_LARGEST_STEP = 1.2
"""Radians of excess between neighbours, beyond which their order of turns is in doubt."""
_LEAST_RUN = 4
_MAX_RUNS = 60
_MAX_FITTED = 3000
_MODEL_ERROR = 0.03
"""Radians: how well a measured phase obeys causality at best."""
_GAP_LOSS = (30.0, 15.0, 10.0, 5.0)
"""Nepers: the likely sizes of the first Chebyshev terms of the loss that a gap hides."""
_SURE_TURNS = 0.3
"""How near to a whole number a fitted step must be, and how well known."""
_NULL_DEPTH = 0.8
"""Nepers within four bins."""
_DEEP = 2.5
"""Nepers by which a gap must lie below its surroundings to be an absorption line."""


class DeepLine(NamedTuple):
    core: slice
    """The frequency bins between its wings."""
    slip: int | None
    """Turns that were taken off the phase above it; None if the wings do not tell."""


class Unwrapped(NamedTuple):
    phase: FloatArray
    origin_error: float
    """In radians: how far the phase misses zero at zero frequency, or how uncertain that is."""
    largest_step: float
    """Between good points, outside the deep lines."""
    lines: list[DeepLine]
    is_sure: BoolArray | None = None
    """Where the signal is sound and the data force the count of turns."""
    causality_error: FloatArray | None = None
    """In radians, where it is sure: the phase that neither the delay nor the loss explains."""


def unwrap_phase(
    transmission: ComplexArray,
    frequency: FloatArray,
    snr: FloatArray,
    delay: float,
    lowest: float,
    is_spoilt: BoolArray | None = None,
) -> Unwrapped:
    """The phase on evenly spaced frequencies, anchored to the pulse's `delay` and to zero at zero frequency.

    Only points from `lowest` up that are well above the noise and not `is_spoilt` count. The others take the turn
    nearest to their neighbours.
    """
    level = np.log(np.abs(transmission))
    good = (frequency >= lowest) & (snr >= min(_LEAST_SNR, np.sort(snr[frequency >= lowest])[-2]))
    ramp = -_TURN * frequency * delay
    runs = _runs(good & ~_near_nulls(level) & (True if is_spoilt is None else ~is_spoilt))
    if sum(run.stop - run.start for run in runs) < 4 * _LEAST_RUN:
        return _chained(np.angle(transmission * np.exp(-1j * ramp)), frequency, good, ramp)
    expected = ramp + minimum_phase(_bridged(level, frequency, runs), frequency)
    wrapped = np.angle(transmission * np.exp(-1j * expected))
    is_jump = np.abs(np.diff(np.unwrap(wrapped), prepend=wrapped[0])) > _LARGEST_STEP
    runs = _runs(_mask(runs, len(level)) & ~is_jump) or runs
    sound = _mask(runs, len(level))
    excess = np.zeros(len(level))
    excess[sound] = np.unwrap(wrapped[sound])
    steps = _fit_steps(excess, frequency, snr, runs, lowest)
    for run, turns in zip(runs, steps.turns, strict=True):
        excess[run.start :] -= _TURN * turns
    guide = np.interp(frequency, frequency[sound], excess[sound])
    phase = expected + wrapped + _TURN * np.round((guide - wrapped) / _TURN)

    lines, is_sure = [], sound.copy()
    for index, (below, above) in enumerate(pairwise(runs), start=1):
        core = slice(below.stop, above.start)
        if not steps.is_forced[index]:
            is_sure[core.start :] = False
            lines.append(DeepLine(core, None))
            break
        reach = 3 * (core.stop - core.start)
        if (
            core.stop > core.start
            and level[max(core.start - reach, 0) : core.stop + reach].max() - level[core].min() > _DEEP
        ):
            chained = np.unwrap((phase - ramp)[core.start - 1 : core.stop + 1])
            lines.append(DeepLine(core, round((chained[-1] - (phase - ramp)[core.stop]) / _TURN)))
    largest = max(float(np.abs(np.diff(excess[run])).max()) for run in runs)
    return Unwrapped(phase, steps.origin_error, largest, lines, is_sure, np.where(is_sure, steps.misfit, 0.0))


def minimum_phase(level: FloatArray, frequency: FloatArray) -> FloatArray:
    """The phase that causality gives a log magnitude (nepers), taken to stay level beyond the frequencies given."""
    from scipy.fft import next_fast_len

    step = (frequency[-1] - frequency[0]) / (len(frequency) - 1)
    first = round(frequency[0] / step)
    half = next_fast_len(4 * (first + len(level)))
    cepstrum = np.fft.irfft(np.pad(level, (first, half + 1 - first - len(level)), mode="edge"))
    cepstrum[half:] = 0
    return np.asarray(2 * np.fft.rfft(cepstrum).imag[first : first + len(level)])


def _near_nulls(level: FloatArray) -> BoolArray:
    """The bottoms of dips so sharp that two waves must cancel there. The phase may pass a null on either side."""
    from scipy.ndimage import binary_dilation, grey_closing

    return np.asarray(binary_dilation(grey_closing(level, size=9) - level > _NULL_DEPTH, iterations=3))


def _runs(good: BoolArray) -> list[slice]:
    edges = np.flatnonzero(np.diff(good, prepend=False, append=False)).reshape(-1, 2).tolist()
    longest = sorted((pair for pair in edges if pair[1] - pair[0] >= _LEAST_RUN), key=lambda pair: pair[0] - pair[1])
    return [slice(*pair) for pair in sorted(longest[:_MAX_RUNS])]


def _mask(runs: list[slice], size: int) -> BoolArray:
    inside = np.zeros(size, dtype=bool)
    for run in runs:
        inside[run] = True
    return inside


def _bridged(level: FloatArray, frequency: FloatArray, runs: list[slice]) -> FloatArray:
    sound = _mask(runs, len(level))
    return np.asarray(np.interp(frequency, frequency[sound], level[sound]))


def _chained(wrapped: FloatArray, frequency: FloatArray, good: BoolArray, ramp: FloatArray) -> Unwrapped:
    """A few frequencies, as from a laser with a few modes, are too few for causality to say anything."""
    chain = np.unwrap(wrapped[good])
    intercept = float(np.polynomial.polynomial.polyfit(frequency[good] / frequency[-1], chain, 1)[0])
    origin = _TURN * round(intercept / _TURN)
    guide = np.interp(frequency, frequency[good], chain) - origin
    phase = ramp + wrapped + _TURN * np.round((guide - wrapped) / _TURN)
    return Unwrapped(phase, abs(intercept - origin), float(np.abs(np.diff(chain)).max()), [])


class _Steps(NamedTuple):
    turns: list[int]
    """At the start of each run; the first is the origin's."""
    is_forced: list[bool]
    origin_error: float
    misfit: FloatArray


def _fit_steps(excess: FloatArray, frequency: FloatArray, snr: FloatArray, runs: list[slice], lowest: float) -> _Steps:
    """Least squares with Gaussian priors. The best known step is rounded first, and the rest are fitted again."""
    bins = np.flatnonzero(_mask(runs, len(excess)))
    steps = _TURN * (bins[:, None] >= [run.start for run in runs])
    terms = np.column_stack([steps, _unknown_phases(frequency, bins, runs, lowest)])
    every = len(bins) // _MAX_FITTED + 1
    rows, wanted, noise = terms[::every], excess[bins[::every]], np.hypot(1 / snr[bins[::every]], _MODEL_ERROR)
    factors, covariance = _posterior(rows, wanted, noise, len(runs))
    turns, is_forced, origin_error = [0] * len(runs), [False] * len(runs), 0.0
    left = list(range(len(runs)))
    # The low end alone ties the phase to zero if it can, so that no fault higher up can pull it off.
    low = max(int(np.searchsorted(frequency[bins[::every]], 4 * frequency[bins[0]])), 2 * _LEAST_RUN)
    near, near_covariance = _posterior(rows[:low], wanted[:low], noise[:low], len(runs))
    if (spread := float(np.sqrt(abs(near_covariance[0, 0])))) < _SURE_TURNS / 2:
        turns[0], origin_error = round(near[0]), _TURN * max(abs(near[0] - round(near[0])), 1.5 * spread)
        factors, covariance = _posterior(rows[:, 1:], wanted - _TURN * near[0], noise, len(runs) - 1)
        factors, covariance, left = np.r_[near[0], factors], np.pad(covariance, (1, 0)), left[1:]
    while left:
        at = min(left, key=lambda index: covariance[index, index])
        left.remove(at)
        spread, turns[at] = float(np.sqrt(abs(covariance[at, at]))), round(factors[at])
        miss = factors[at] - turns[at]
        # The next whole number must be far less likely than the nearest.
        is_forced[at] = abs(miss) < _SURE_TURNS and 1 - 2 * abs(miss) > 20 * spread**2
        if at == 0:
            origin_error = _TURN * max(abs(miss), 1.5 * spread)
        elif is_forced[at]:
            gain = covariance[at] / covariance[at, at]
            factors, covariance = factors - gain * miss, covariance - np.outer(gain, covariance[at])
    misfit = np.zeros(len(excess))
    misfit[bins] = excess[bins] - terms @ factors
    return _Steps(turns, is_forced, origin_error, misfit)


def _posterior(terms: FloatArray, wanted: FloatArray, noise: FloatArray, free: int) -> tuple[FloatArray, FloatArray]:
    """The factors of the terms and their covariance. All but the first `free` are expected to be of size 1.

    Where the fit is worse than the noise allows, it is trusted only as far as it fits.
    """
    from scipy.ndimage import uniform_filter1d

    prior = np.diag(np.r_[np.full(free, 1e-6), np.ones(terms.shape[1] - free)])
    variance = noise**2
    for _ in range(4):
        weighted = terms.T / (2 * variance)  # Padding makes each independent frequency appear twice.
        covariance = np.linalg.inv(weighted @ terms + prior)
        factors = covariance @ weighted @ wanted
        scatter = uniform_filter1d((wanted - terms @ factors) ** 2, len(wanted) // 20 + 3)
        variance = np.maximum(noise**2, 4 * scatter)
    return factors, covariance


def _unknown_phases(frequency: FloatArray, bins: IntArray, runs: list[slice], lowest: float) -> FloatArray:
    """Columns of phase at `bins`, each of a likely size: from a delay, and loss in gaps or outside the band."""
    at, half_step = frequency[bins], (frequency[1] - frequency[0]) / 2
    low, high = at[0] - half_step, at[-1] + half_step
    columns = [100 * at / high]
    for below, above in pairwise(runs):
        start, stop = frequency[below.stop - 1] + half_step, frequency[above.start] - half_step
        columns += [size * _tail(at, start, stop, order) for order, size in enumerate(_GAP_LOSS)]
    columns += [
        size * _tail(at, high, reach * high, order) for reach in (1.2, 3) for order, size in enumerate(_GAP_LOSS)
    ]
    columns += [size * _tail(at, -low, low, order) for order, size in ((0, 0.3), (2, 0.1))]
    if low > 1.5 * lowest:  # The sample hides the low end.
        columns += [size * _tail(at, lowest, low, order) for order, size in enumerate(_GAP_LOSS)]
    return np.column_stack(columns)


def _tail(frequency: FloatArray, start: float, stop: float, order: int) -> FloatArray:
    """The phase outside a gap of the loss √(1 - x²) Uₙ(x) in it: (x - √(x² - 1))ⁿ⁺¹, less its mirror image's."""

    def outside(at: FloatArray) -> FloatArray:
        x = (2 * at - start - stop) / (stop - start)
        return np.asarray((np.sign(x) / (np.abs(x) + np.sqrt(np.maximum(x**2 - 1, 0)))) ** (order + 1))

    return outside(frequency) - outside(-frequency)
