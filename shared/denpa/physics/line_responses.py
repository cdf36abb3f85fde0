"""Other views of S-parameters: the mixed modes of pairs of ports, and the step response that a reflectometer shows."""

import math
from collections.abc import Sequence

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray

_RISE_PER_SIGMA = 2.563  # From 10 to 90 % of a Gaussian edge.
_LEAD = 2  # Rise times before the edge's middle, at which nothing has happened yet.
_SAMPLES_PER_RISE = 8
_PERIODS = 8  # Of the transform, in durations shown, so that late echoes do not fold back into them.


def mixing_matrix(pairs: Sequence[tuple[int, int]], ports: int) -> FloatArray:
    """Orthogonal, with the rows (p - n) / √2 of each pair, then (p + n) / √2 of each, then the ports in no pair.

    Ports count from 0. With it S becomes M S Mᵀ, if the two ports of a pair have one reference impedance Z. The
    differential waves are then referred to 2 Z, and the common ones to Z / 2.
    """
    unit, (positive, negative) = np.eye(ports), np.reshape(pairs, (-1, 2)).astype(int).T
    paired = np.vstack([unit[positive] - unit[negative], unit[positive] + unit[negative]]) / math.sqrt(2)
    return np.vstack([paired, np.delete(unit, [*positive, *negative], axis=0)])


def step_response(
    frequencies: FloatArray, spectra: ComplexArray, rise_time: float, duration: float
) -> tuple[FloatArray, FloatArray]:
    """Times in seconds, and the responses (times, channels) to a unit step with a Gaussian edge at time 0.

    `spectra` has the shape (frequencies, channels), and the frequencies rise. A real signal has S(-f) = S(f)*, so one
    spline through both signs of frequency bridges the gap round direct current.
    """
    from scipy.interpolate import CubicSpline

    mirrored = frequencies > 0
    spline = CubicSpline(
        np.concatenate([-frequencies[mirrored][::-1], frequencies]),
        np.concatenate([spectra[mirrored][::-1].conj(), spectra]),
    )
    step, lead = rise_time / _SAMPLES_PER_RISE, _LEAD * _SAMPLES_PER_RISE
    shown = lead + math.ceil(duration / step) + 1
    count = _PERIODS * max(shown, len(frequencies))
    even = np.fft.rfftfreq(count, step)
    even = even[even <= frequencies[-1]]
    edge = np.exp(-2 * (math.pi * even * rise_time / _RISE_PER_SIGMA) ** 2)
    # Each sample is the integral over the step that ends at it.
    edge = edge * np.sinc(even * step) * np.exp(-2j * math.pi * even * step * (lead + 0.5))
    rises = np.fft.irfft(spline(even) * edge[:, None], count, axis=0)[:shown]
    return (np.arange(shown) - lead) * step, np.cumsum(rises, axis=0)
