"""Plane waves in an isotropic medium with any complex permittivity and permeability (Tamayama 2011). Uses exp(+jωt)."""

from collections.abc import Callable

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.materials.response import Response
from denpa.physics.roots import bisect

_GROWTH = 0.01


def index_and_impedance(eps: ComplexArray, mu: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Index n and relative impedance Z of the wave that carries energy forwards: Re Z > 0 and n = εZ (eq. 15).

    Where Re Z = 0 no energy flows, and the wave that decays is taken, which is the limit of small loss.
    """
    impedance = np.sqrt(mu / eps)
    grows = (np.abs(impedance.real) <= 1e-15 * np.abs(impedance)) & ((eps * impedance).imag > 0)
    impedance = np.where(grows, -impedance, impedance)
    return np.where(eps == 0, 0, eps * impedance), impedance


def group_index(index: ComplexArray, eps_log_slope: ComplexArray, mu_log_slope: ComplexArray) -> FloatArray:
    """c / group velocity = Re d(fn)/df, from d ln ε / d ln f and d ln μ / d ln f (eq. 22)."""
    return (index * (1 + (eps_log_slope + mu_log_slope) / 2)).real


def energy_velocity_ratio(impedance: ComplexArray, electric: FloatArray, magnetic: FloatArray) -> FloatArray:
    """Energy velocity / c: mean flow over mean energy density, from the relative stored energies (eq. 27)."""
    return np.asarray(2 * (1 / impedance).real / (electric + magnetic / np.abs(impedance) ** 2))


def power_balance_error(electric: Response, magnetic: Response, frequency: FloatArray) -> float:
    """How far a swelling wave's loss of power flow misses the heat that it makes plus the energy that it stores.

    The flow comes from ε and μ at a complex frequency, and the rest from the motion of each oscillator, so this
    tests the stored energy behind the energy velocity. In a steady wave the two sides would be one formula.
    """
    swelling = frequency * (1 - 1j * _GROWTH)
    index, impedance = index_and_impedance(electric.value(swelling), magnetic.value(swelling))
    lost = -2 * (swelling * index).imag * (1 / impedance).real
    weighted = [(electric, np.ones(frequency.shape)), (magnetic, np.abs(impedance) ** -2.0)]
    heat = [weight * response.dissipated(swelling) for response, weight in weighted]
    stored = [weight * _GROWTH * frequency * response.stored(swelling) for response, weight in weighted]
    mismatch = np.abs(lost - np.sum(heat + stored, axis=0)) / np.abs(heat + stored).sum(axis=0)
    return float(np.max(mismatch[np.isfinite(mismatch)], initial=0.0))


def negative_ranges(function: Callable[[FloatArray], FloatArray], scan: FloatArray) -> FloatArray:
    """Start and stop (ranges, 2) of each range where `function` is negative, bisected along the rising `scan`."""
    values = function(scan)
    scan, negative = scan[np.isfinite(values)], values[np.isfinite(values)] < 0
    if not negative.any():
        return np.empty((0, 2))
    changes = np.flatnonzero(np.diff(negative))
    low, high = bisect(lambda at: (function(at) < 0) == negative[changes], scan[changes], scan[changes + 1], 50)
    edges = np.concatenate([scan[:1][negative[:1]], (low + high) / 2, scan[-1:][negative[-1:]]])
    return edges.reshape(-1, 2)
