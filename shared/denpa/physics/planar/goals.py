"""How well a pattern does, from 0 to 1: as a left-handed line, as a match, or against a mask."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray
from denpa.physics.planar.circuit import Circuit
from denpa.physics.planar.pixels import Chain
from denpa.physics.planar.rational import adaptive_sweep

_LEAST_TRANSMISSION = 0.1
_TARGET_ANGLE = 0.6
_WRONG_WAY = 2.0
_CURRENT_TOLERANCE = 1e-3
_TINY = 1e-200


class Dispersion(NamedTuple):
    """A Bloch wave at each frequency."""

    cosine: FloatArray
    """cos βp, which lies outside ±1 in a stop band."""
    is_backward: BoolArray
    """Whether the phase runs against the power. In a stop band: whether it may do so in the pass band nearby."""
    transmits: BoolArray

    @property
    def in_pass_band(self) -> BoolArray:
        return np.asarray((np.abs(self.cosine) < 1) & self.transmits)

    @property
    def is_left_handed(self) -> BoolArray:
        return self.in_pass_band & self.is_backward

    @property
    def phase(self) -> FloatArray:
        """The lag per cell in radians along the flow of power; NaN in a stop band."""
        return np.asarray(np.arccos(np.where(self.in_pass_band, self.cosine, np.nan)) * (1 - 2 * self.is_backward))


def cell_dispersion(reflection: ComplexArray) -> Dispersion:
    """From the even and odd reflections (2, frequency) of one lossless cell, which neglects coupling to neighbours.

    Half the cell has the reactance Xe when open and Xo when shorted, and cos βp = (Xe + Xo) / (Xe - Xo). They have
    opposite signs in a pass band, and the wave is backward if the series branch, Xo, is the capacitive one.
    """
    even, odd = np.angle(reflection) / 2
    cosine = np.sin(odd + even) / (np.sin(odd - even) + _TINY)
    return Dispersion(cosine, odd < 0, np.ones(len(cosine), dtype=bool))


def chain_dispersion(currents: ComplexArray, transmission: ComplexArray) -> Dispersion:
    """From the currents (frequency, cell, rooftop) of three or more coupled cells, driven from the left.

    Any mixture of the two Bloch waves has I(n-1) + I(n+1) = 2 cos βp I(n). The wave that brings power from the source
    is the stronger, so its direction is that of the mean phase step. Unlike the phase of S21, this has no ambiguity
    of whole turns and does not include the transitions at the ends.
    """
    inner, neighbours = currents[:, 1:-1], currents[:, 2:] + currents[:, :-2]
    energy = (np.abs(inner) ** 2).sum(axis=(1, 2))
    cosine = (inner.conj() * neighbours).real.sum(axis=(1, 2)) / (2 * energy + _TINY)
    leads = (currents[:, :-1].conj() * currents[:, 1:]).imag.sum(axis=(1, 2)) > 0
    transmits = (np.abs(transmission) > _LEAST_TRANSMISSION) & (energy > 0)
    return Dispersion(cosine, leads | (np.abs(cosine) >= 1), transmits)


def analyse_chain(chain: Chain, circuit: Circuit, frequencies: FloatArray) -> tuple[ComplexArray, Dispersion]:
    """The S-parameters and the Bloch wave of a finished chain, at ascending frequencies."""
    rooftops = chain.cell_rooftops()
    at_gaps: dict[float, ComplexArray] = {}

    def scattering(frequency: float) -> ComplexArray:
        return at_gaps[frequency] if frequency in at_gaps else circuit.gap_scattering(frequency)

    def driven_currents(frequency: float) -> ComplexArray:
        at_gaps[frequency] = circuit.gap_scattering(frequency)
        voltages = np.array([1, 0]) + at_gaps[frequency].reshape(2, 2)[:, 0]
        currents = (circuit.currents(frequency) @ voltages)[rooftops].ravel()
        return np.concatenate([at_gaps[frequency], currents * circuit.references[0]])

    currents = adaptive_sweep(driven_currents, frequencies, _CURRENT_TOLERANCE).values[:, 4:]
    s = circuit.response(frequencies, _CURRENT_TOLERANCE, scattering).s
    wave = chain_dispersion(currents.reshape(len(frequencies), *rooftops.shape), s[:, 1, 0])
    return s, bridge_ripples(wave, s[:, 1, 0])


def bridge_ripples(wave: Dispersion, transmission: ComplexArray) -> Dispersion:
    """Count a dip between two peaks of one pass band as passing: it is mismatch at the ends, not a stop band."""
    propagates = (np.abs(wave.cosine) < 1) & (np.abs(transmission) > _LEAST_TRANSMISSION**2)
    band = np.cumsum(np.diff(propagates * (1 + wave.is_backward), prepend=0) != 0)
    passes = wave.in_pass_band
    passed_below = np.maximum.accumulate(np.where(passes, band, -1)) == band
    passes_above = np.minimum.accumulate(np.where(passes, band, len(band) + 1)[::-1])[::-1] == band
    return wave._replace(transmits=passed_below & passes_above)


def left_handed_fitness(wave: Dispersion, frequencies: FloatArray) -> float:
    """The mean of two parts: the share of the band that is left-handed, and the nearness to a straight dispersion.

    Nakatsukasa 2011 has only the second, on |β| and less its mean, which a stop band or a forward wave can satisfy.
    Here it is
    taken on arctan(cos βp), which rises from -45° to 45° through a left-handed band and goes on smoothly through
    the stop bands on both sides, so that the search is drawn towards a band that it does not have yet.
    """
    angle = np.arctan(wave.cosine)
    position = (frequencies - frequencies[0]) / (frequencies[-1] - frequencies[0])
    miss = (angle - _TARGET_ANGLE * (2 * position - 1) + np.pi / 2) % np.pi - np.pi / 2
    usable = wave.is_backward & (wave.transmits | (np.abs(wave.cosine) >= 1))
    nearness = 1 / (1 + np.sqrt(np.mean(np.where(usable, miss, _WRONG_WAY) ** 2)))
    # Band edges are placed between the samples. A step that falls, or is large, hides a resonance and earns nothing.
    rise = np.diff(angle)
    inside = np.diff(np.clip(angle, -np.pi / 4, np.pi / 4))
    left_handed = wave.is_left_handed
    counts = usable[1:] & usable[:-1] & (left_handed[1:] | left_handed[:-1]) & (rise > 0) & (rise < np.pi / 2)
    share = np.diff(position)[counts] @ (inside[counts] / rise[counts])
    return float(share + nearness) / 2


def match_fitness(transmission: ComplexArray, least_db: float) -> float:
    """The mean of a smooth step in the lossless |S21|: 0 for none, a half at `least_db` and 1 for all of the power."""
    power, least = np.minimum(np.abs(transmission) ** 2, 1), 10 ** (least_db / 10)
    return float(np.mean(power * (1 - least) / (power * (1 - least) + least * (1 - power))))


class Limit(NamedTuple):
    """Bounds in decibels on one S-parameter, from `start` to `stop` in Hz."""

    port_out: int
    """Counted from 0, like `port_in`."""
    start: float
    stop: float
    lowest: float
    highest: float
    port_in: int = 0

    def covers(self, frequencies: FloatArray) -> BoolArray:
        return within(frequencies, self.start, self.stop)


def within(frequencies: FloatArray, start: float, stop: float) -> BoolArray:
    """Both ends included, whatever their rounding."""
    return (frequencies >= start * (1 - 1e-9)) & (frequencies <= stop * (1 + 1e-9))


def mask_violations(s: ComplexArray, frequencies: FloatArray, limits: Sequence[Limit]) -> list[FloatArray]:
    """For each limit, the decibels by which S misses it at the frequencies it covers; negative where there is room."""
    decibels = 20 * np.log10(np.maximum(np.abs(s), 1e-10))
    levels = [decibels[limit.covers(frequencies), limit.port_out, limit.port_in] for limit in limits]
    return [np.maximum(limit.lowest - at, at - limit.highest) for limit, at in zip(limits, levels, strict=True)]


def mask_fitness(s: ComplexArray, frequencies: FloatArray, limits: Sequence[Limit]) -> float:
    """Under a half while the mask is broken, with every limit weighing the same; above it by the least margin."""
    violations = mask_violations(s, frequencies, limits)
    worst = max(float(violation.max()) for violation in violations)
    if worst <= 0:
        return 1 - 0.5 / (1 - worst)
    return float(0.5 / (1 + np.sqrt(np.mean([np.mean(np.maximum(violation, 0) ** 2) for violation in violations]))))
