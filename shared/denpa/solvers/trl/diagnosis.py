"""What to distrust in a calibration, and which input is the likely cause."""

from collections.abc import Iterator

import numpy as np

from denpa.physics import trl
from denpa.physics.arrays import BoolArray, ComplexArray
from denpa.solvers.common.sparameters import frequency_ranges, largest_gain
from denpa.solvers.trl.calibration import Calibration, calibrate, reflect_estimate, without_switch_terms
from denpa.solvers.trl.inputs import SwitchTerms, Trl

_GAIN_LIMIT_DB = 0.1
_RESIDUAL_LIMIT = 0.05
_LENGTH_TOLERANCE = 0.05


def diagnose(params: Trl, calibration: Calibration, device: ComplexArray) -> Iterator[str]:
    def where(is_inside: BoolArray) -> str:
        return frequency_ranges(calibration.frequency, is_inside)

    trusted = calibration.is_trusted
    if not trusted.all():
        subject = "The line is" if len(params.lines) == 1 else "Every line is"
        yield (
            f"{subject} within 20° of the thru, or of a half wave from it, at {where(~trusted)}. Errors of measurement "
            "are magnified there; add a line of another length."
        )
    if calibration.is_singular.any():
        yield f"At {where(calibration.is_singular)} the standards decide nothing, so the error terms are interpolated."
    if (is_off := trusted & (calibration.residual > _RESIDUAL_LIMIT)).any():
        yield (
            f"The corrected thru and lines differ from ideal ones by up to {calibration.residual[is_off].max():.2g}, "
            f"at {where(is_off)}. Check the contacts, the switch terms, and that all lines have one cross-section."
        )
    yield from _switch_term_doubts(params)
    yield from _line_doubts(params, calibration)
    yield from _reflect_doubts(params, calibration)
    gain_db = 20 * np.log10(np.maximum(largest_gain(device), 1))
    if (has_gain := trusted & (gain_db > _GAIN_LIMIT_DB)).any():
        yield (
            f"The corrected device has up to {gain_db[has_gain].max():.2g} dB of gain, at {where(has_gain)}. "
            "If it is passive, the calibration is in error by at least that much."
        )
        yield from _cures_for_gain(params, trusted, gain_db[has_gain].max())


def _other_switch_terms(given: SwitchTerms) -> dict[str, SwitchTerms | None]:
    """The usual mistakes, undone."""
    return {
        "without the switch terms; the analyser may already have applied them": None,
        "with the two switch terms exchanged; check their order": given.exchanged(),
    }


def _cures_for_gain(params: Trl, trusted: BoolArray, gain_db: float) -> Iterator[str]:
    if params.switch_terms is None:
        return
    for description, terms in _other_switch_terms(params.switch_terms).items():
        device = calibrate(params.model_copy(update={"switch_terms": terms}), lambda _: None).device
        remaining_db = 20 * np.log10(max(largest_gain(device)[trusted].max(), 1))
        if remaining_db < gain_db / 3:
            yield f"That gain falls to {remaining_db:.2f} dB {description}."


def _switch_term_doubts(params: Trl) -> Iterator[str]:
    def asymmetry(terms: SwitchTerms | None) -> float:
        thru = without_switch_terms(params.thru, terms)
        lines = [without_switch_terms(line.network, terms) for line in params.lines]
        return float(np.mean([trl.line_asymmetry(thru, line) for line in lines]))

    given = params.switch_terms
    found = asymmetry(given)
    if given is None:
        if found > 0.02:
            yield f"The lines seem {100 * found:.2g} % non-reciprocal. If these are raw data, give switch_terms."
    elif found > 1e-6:
        for description, terms in _other_switch_terms(given).items():
            if asymmetry(terms) < found / 2:
                yield f"The standards agree better {description}."


def _line_doubts(params: Trl, calibration: Calibration) -> Iterator[str]:
    exponents = calibration.line_exponent
    for line, standard, exponent in zip(params.lines, calibration.lines, exponents, strict=True):
        gain_db = -20 / np.log(10) * exponent.real
        if (has_gain := (gain_db > _GAIN_LIMIT_DB) & (standard.phase_margin >= trl.MIN_PHASE_MARGIN)).any():
            yield (
                f"The line {line.network.name} shows up to {gain_db[has_gain].max():.2g} dB of gain, at "
                f"{frequency_ranges(calibration.frequency, has_gain)}. Suspect the switch terms, a poor contact in "
                "the thru, or a thru and line that are exchanged."
            )
    if params.lines[0].length is None:
        return
    lengths = np.array([line.length for line in params.lines], dtype=float)
    implied = exponents.imag.sum(axis=1) / exponents[lengths.argmax()].imag.sum() * lengths.max()
    for line, ratio in zip(params.lines, implied / lengths, strict=True):
        if abs(ratio - 1) > _LENGTH_TOLERANCE:
            yield (
                f"Judged by the longest line, {line.network.name} is {ratio:.3g} times its stated length. A length is "
                "the excess over the thru. It affects the propagation constant and plane_shift, not the calibration."
            )


def _reflect_doubts(params: Trl, calibration: Calibration) -> Iterator[str]:
    drift = (calibration.reflect / reflect_estimate(params))[calibration.is_trusted]
    if drift.size == 0:
        return
    if (start := abs(np.angle(drift[: len(drift) // 20 + 1].mean(), deg=True))) > 60:
        yield (
            f"The reflect starts {start:.0f}° from an ideal {params.reflect_type}, so S11 and S22 may have the wrong "
            "sign. Give reflect_delay."
        )
    if (np.abs(np.angle(drift[1:] * drift[:-1].conj(), deg=True)) > 60).any():
        yield (
            "The reflect's phase jumps by over 60° between trusted frequencies, so S11 and S22 may change sign there. "
            "Give reflect_delay, or measure more points."
        )
    if np.abs(drift).max() > 1.1:
        yield (
            f"The corrected reflect reaches a magnitude of {np.abs(drift).max():.3g}. Check that it is the same at "
            "both ports."
        )
