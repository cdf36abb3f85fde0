"""Adaptive frequency sweeps: solve at few frequencies, and fill in the rest with one rational function."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray

FEWEST_SAMPLES = 8
_FIRST_SAMPLES = 5
_CONFIRMATIONS = 3
_MOST_SAMPLES_PER_FIT = 60


class Sweep(NamedTuple):
    values: ComplexArray
    """(frequency, quantity)"""
    solved: BoolArray
    """(frequency,): false where the values are interpolated."""
    error: float
    """The largest miss of the last predictions that were checked by solving."""


def adaptive_sweep(solve: Callable[[float], ComplexArray], frequencies: FloatArray, tolerance: float) -> Sweep:
    """Sweep ascending `frequencies`, solving next wherever the last two fits differ most. Zero tolerance solves all."""
    count = len(frequencies)
    if tolerance == 0 or count <= FEWEST_SAMPLES:
        return Sweep(np.array([solve(frequency) for frequency in frequencies.tolist()]), np.ones(count, bool), 0.0)
    position = (frequencies - frequencies[0]) / np.ptp(frequencies)
    known = {i: solve(float(frequencies[i])) for i in _first_places(count)}
    previous = _fit(position, dict(list(known.items())[::2]), tolerance)
    misses: list[float] = []
    while len(known) < _MOST_SAMPLES_PER_FIT:
        values = _fit(position, known, tolerance)
        solved = np.isin(np.arange(count), list(known))
        doubt = np.where(solved, -1, np.abs(values - previous).max(axis=1))
        settled = len(misses) >= _CONFIRMATIONS and max(*misses[-_CONFIRMATIONS:], doubt.max()) < tolerance
        if settled or solved.all():
            return Sweep(values, solved, 0.0 if solved.all() else max(misses[-_CONFIRMATIONS:]))
        if misses and misses[-1] < tolerance and doubt.max() < tolerance:
            # Two fits can agree and both be wrong, so the last checks go where nothing has been solved.
            doubt = np.abs(position[:, None] - position[solved]).min(axis=1)
        index = int(doubt.argmax())
        known[index] = solve(float(frequencies[index]))
        misses.append(float(np.abs(known[index] - values[index]).max()))
        previous = values
    return _in_halves(solve, frequencies, tolerance, {float(frequencies[i]): value for i, value in known.items()})


def first_samples(frequencies: FloatArray, tolerance: float) -> FloatArray:
    """The frequencies that `adaptive_sweep` solves whatever the answers are."""
    solves_all = tolerance == 0 or len(frequencies) <= FEWEST_SAMPLES
    return frequencies if solves_all else frequencies[_first_places(len(frequencies))]


def _first_places(count: int) -> list[int]:
    return [int(place) for place in np.linspace(0, count - 1, _FIRST_SAMPLES).round()]


def _in_halves(
    solve: Callable[[float], ComplexArray], frequencies: FloatArray, tolerance: float, known: dict[float, ComplexArray]
) -> Sweep:
    """For a band with more resonances than one fit can hold."""
    halves = [
        adaptive_sweep(lambda frequency: known[frequency] if frequency in known else solve(frequency), half, tolerance)
        for half in np.array_split(frequencies, 2)
    ]
    values, solved, errors = zip(*halves, strict=True)
    return Sweep(np.concatenate(values), np.concatenate(solved), max(errors))


def _fit(position: FloatArray, known: dict[int, ComplexArray], tolerance: float) -> ComplexArray:
    """The AAA algorithm (Nakatsukasa, Sète and Trefethen), with one set of poles for all the quantities."""
    indices, samples = np.array(list(known)), np.array(list(known.values()))
    points = position[indices]
    support = np.zeros(len(points), dtype=bool)
    residual = np.abs(samples - samples.mean(axis=0)).max(axis=1)
    while True:
        support[np.where(support, -1, residual).argmax()] = True
        cauchy = 1 / (points[~support, None] - points[support])
        loewner = (samples[~support].T[:, :, None] - samples[support].T[:, None, :]) * cauchy
        triangle = np.linalg.qr(loewner.reshape(-1, support.sum()), mode="r")
        weights = np.linalg.svd(triangle)[2][-1].conj()
        residual[~support] = np.abs(_barycentric(cauchy, weights, samples[support]) - samples[~support]).max(axis=1)
        if residual[~support].max() < tolerance / 100 or support.sum() == len(points) - 1:
            break
    values = np.empty((len(position), samples.shape[1]), dtype=complex)
    others = ~np.isin(np.arange(len(position)), indices)
    values[others] = _barycentric(1 / (position[others, None] - points[support]), weights, samples[support])
    values[indices] = samples
    return values


def _barycentric(cauchy: FloatArray, weights: ComplexArray, samples: ComplexArray) -> ComplexArray:
    terms = cauchy * weights
    denominator = terms.sum(axis=1, keepdims=True)
    return np.asarray(terms @ samples / np.where(denominator == 0, 1e-100, denominator))
