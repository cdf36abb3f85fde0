"""Finds the standards, then the error boxes with scikit-rf's eight-term solver, and corrects measurements."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from denpa.errors import SolverError
from denpa.formats.networks import as_network
from denpa.physics import trl
from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.solvers.common.sparameters import TouchstoneFile
from denpa.solvers.trl.inputs import SwitchTerms, Trl

_SINGULAR = 1e-6
_BLOCK = 2000


@dataclass(frozen=True)
class Calibration:
    """Arrays are over frequency, after a first axis of lines where there is one."""

    frequency: FloatArray
    lines: Sequence[trl.LineStandard]
    line_phase: FloatArray
    """βl in radians."""
    reflect: ComplexArray
    is_singular: BoolArray
    """Where no line differs from the thru at all, so that the error terms are interpolated."""
    error_terms: dict[str, ComplexArray]
    """Under scikit-rf's names."""
    device: ComplexArray
    residual: FloatArray
    """Largest difference of a corrected thru or line from its ideal."""

    @property
    def phase_margin(self) -> FloatArray:
        """Of the best line, in radians."""
        return np.asarray(np.max([line.phase_margin for line in self.lines], axis=0))

    @property
    def is_trusted(self) -> BoolArray:
        return np.asarray(self.phase_margin >= trl.MIN_PHASE_MARGIN * (1 - 1e-9))

    @property
    def line_exponent(self) -> ComplexArray:
        """γl."""
        return np.asarray(-np.log(np.abs([line.transmission for line in self.lines])) + 1j * self.line_phase)


def without_switch_terms(file: TouchstoneFile, terms: SwitchTerms | None) -> ComplexArray:
    from skrf.calibration import unterminate

    if terms is None:
        return file.data.s
    networks = (as_network(file.data.frequency, s) for s in (file.data.s, *terms.reflections))
    return np.asarray(unterminate(*networks).s)


def reflect_estimate(params: Trl) -> ComplexArray:
    sign = -1 if params.reflect_type == "short" else 1
    return np.asarray(sign * np.exp(-4j * np.pi * params.thru.data.frequency * params.reflect_delay))


def calibrate(params: Trl, progress: Callable[[float], None]) -> Calibration:
    frequency = params.thru.data.frequency
    files = (params.device, params.reflect, params.thru, *(line.network for line in params.lines))
    device, *measured = (without_switch_terms(file, params.switch_terms) for file in files)
    lines = [trl.solve_line(measured[1], line) for line in measured[2:]]
    is_singular = np.max([line.separation for line in lines], axis=0) < _SINGULAR
    if is_singular.all():
        raise SolverError("no line differs from the thru, other than by whole half waves; use a line of another length")
    reflect = trl.solve_reflect(measured[1], measured[0], lines, reflect_estimate(params))
    if np.median(np.abs(reflect[~is_singular])) < 0.1:
        raise SolverError(f"{params.reflect.name} reflects almost nothing; the reflect must be a short or an open")

    crossed = np.array([[0, 1], [1, 0]])
    transmissions = [np.ones(len(frequency)), *(line.transmission for line in lines)]
    ideals = [reflect[:, None, None] * np.eye(2), *(value[:, None, None] * crossed for value in transmissions)]
    terms = _error_terms(frequency, measured, ideals, np.flatnonzero(~is_singular), progress)
    device, *standards = _corrected(frequency, terms, [device, *measured[1:]])
    residual = np.abs(np.array(standards) - ideals[1:]).max(axis=(0, 2, 3))
    return Calibration(frequency, lines, _line_phases(params, lines), reflect, is_singular, terms, device, residual)


def _error_terms(
    frequency: FloatArray,
    measured: Sequence[ComplexArray],
    ideals: Sequence[ComplexArray],
    solvable: Any,
    progress: Callable[[float], None],
) -> dict[str, ComplexArray]:
    from skrf.calibration import EightTerm

    blocks = []
    for start in range(0, len(solvable), _BLOCK):
        progress(start / len(solvable))
        part = solvable[start : start + _BLOCK]
        seen, known = ([as_network(frequency[part], s[part]) for s in group] for group in (measured, ideals))
        with warnings.catch_warnings(action="ignore"):  # It misses the switch terms, which are already taken out.
            blocks.append(EightTerm(measured=seen, ideals=known).coefs)
    return {
        name: np.interp(frequency, frequency[solvable], np.concatenate([block[name] for block in blocks]) + 0j)
        for name in blocks[0]
    }


def _corrected(
    frequency: FloatArray, terms: dict[str, ComplexArray], measured: Sequence[ComplexArray]
) -> list[ComplexArray]:
    from skrf.calibration import EightTerm

    networks = [as_network(frequency, s) for s in measured]
    with warnings.catch_warnings(action="ignore"):
        calibration = EightTerm.from_coefs(networks[0].frequency, terms)
        return [calibration.apply_cal(network).s for network in networks]


def _line_phases(params: Trl, lines: Sequence[trl.LineStandard]) -> FloatArray:
    """With lengths known, each line's phase guides the count of turns of the next longer one."""
    frequency = params.thru.data.frequency
    permittivity = params.effective_permittivity_estimate
    phase_constant = 2 * np.pi * frequency * np.sqrt(permittivity) / SPEED_OF_LIGHT if permittivity else None
    phases = np.empty((len(lines), len(frequency)))
    for index in np.argsort([line.length or 0.0 for line in params.lines]):
        length = params.lines[index].length
        estimate = phase_constant * length if length and phase_constant is not None else None
        phases[index] = trl.line_phase(frequency, lines[index], estimate)
        phase_constant = phases[index] / length if length else None
    return phases
