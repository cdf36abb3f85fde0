"""Makes impedances passive: a resistor, an inductor and pairs of the two in parallel, in series and none negative."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY
from denpa.physics.fdtd.media.medium import Medium, Pole

_TOLERANCE = 0.01
REACTANCE_WEIGHT = 0.05
"""In a fit. The reactance moves a resonance by only 1 / 2Q, and no causal one goes with Hammerstad's roughness."""
_MOST_PAIRS = 14
_OVERHANGS = (0.5, 0.7, 1.0, 1.5, 2.5, 5.0)  # How far the outer corner frequencies lie beyond the band's ends.


class Wanted(NamedTuple):
    impedance: ComplexArray
    scale: FloatArray
    """The resistance against which its error is judged."""


class Ladders(NamedTuple):
    """Impedances R + s L + Σ a s / (s + corner) that share their corners, so that any sum of them costs no more."""

    corners: FloatArray
    """In rad/s."""
    parts: FloatArray
    """Shape (impedances, 2 + corners): R, L and each a."""
    error: float
    """The largest of a resistance, relative to its scale."""

    def media(self) -> list[Medium]:
        """Each Z / (s μ0): what a square metre of it adds to the permeability of a cubic metre."""
        found = []
        for resistance, inductance, *steps in (self.parts / VACUUM_PERMEABILITY).tolist():
            poles = (Pole(0.0, step, corner) for step, corner in zip(steps, self.corners.tolist(), strict=True))
            found.append(Medium(inductance, resistance * VACUUM_PERMITTIVITY, tuple(poles)))
        return found


def _terms(angular: FloatArray, corners: FloatArray) -> ComplexArray:
    s = 1j * angular[:, None]
    return np.hstack([np.ones(s.shape), s, s / (s + corners)])


def _fitted(angular: FloatArray, wanted: Sequence[Wanted], corners: FloatArray) -> Ladders:
    from scipy.optimize import nnls

    terms, found, error = _terms(angular, corners), [], 0.0
    units = np.abs(terms).max(axis=0)
    for impedance, scale in wanted:
        loose = REACTANCE_WEIGHT / scale
        rows = np.vstack([terms.real / scale[:, None], terms.imag * loose[:, None]]) / units
        parts = nnls(rows, np.append(impedance.real / scale, impedance.imag * loose), maxiter=2000)[0] / units
        error = max(error, float((np.abs(terms.real @ parts - impedance.real) / scale).max()))
        found.append(parts)
    return Ladders(corners, np.array(found), error)


def fit_ladders(frequencies: FloatArray, wanted: Sequence[Wanted]) -> Ladders:
    """With the fewest corners that hold every resistance to 1 %, or as well as more of them would."""
    angular = 2 * math.pi * frequencies
    middle, reach = math.sqrt(angular[0] * angular[-1]), math.sqrt(angular[-1] / angular[0])
    tried = [_fitted(angular, wanted, np.zeros(0))]
    for count in range(1, min(math.ceil(5 * math.log10(reach)) + 3, _MOST_PAIRS + 1)):
        if tried[-1].error <= _TOLERANCE:
            break
        choices = [
            middle * (max(reach * overhang, 1.2) ** np.linspace(-1, 1, count) if count > 1 else np.array([overhang]))
            for overhang in _OVERHANGS
        ]
        tried.append(min((_fitted(angular, wanted, corners) for corners in choices), key=lambda own: own.error))
    enough = max(_TOLERANCE, 1.2 * min(own.error for own in tried))
    return next(own for own in tried if own.error <= enough)
