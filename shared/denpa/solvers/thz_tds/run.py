"""Runs a `thz_tds` job."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from denpa.model.result import Result, Scalar
from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.terahertz.slab import Slab, echo_spacing, index_per_thickness, refine_thickness
from denpa.physics.terahertz.spectra import Trace, pulse_delay
from denpa.physics.terahertz.unwrapping import Unwrapped, unwrap_phase
from denpa.plots.descriptions import decibels
from denpa.solvers.common.sparameters import frequency_ranges
from denpa.solvers.core import RunContext
from denpa.solvers.thz_tds.arrays import at_frequencies, deconvolved_arrays, material_arrays, recorded_arrays
from denpa.solvers.thz_tds.inputs import ThzTds
from denpa.solvers.thz_tds.transforms import Spectra, lowest_frequency, transform, usable_bands
from denpa.units import engineering

_MANY_ECHOES = 50
_ACAUSAL = 0.4
"""Radians."""


def run(params: ThzTds, context: RunContext) -> Result:
    spectra = transform(params, context)
    band, trusted = usable_bands(params, spectra)
    frequency, snr, warnings = spectra.frequency[band], spectra.snr[:, band], list(params.recording.notes)
    delays = [pulse_delay(*pair) for pair in spectra.traces]
    lowest = min(lowest_frequency(params, spectra), float(frequency[trusted][0]))
    measured, trusted, causality_error = _log_transmissions(spectra, band, trusted, delays, lowest, warnings)
    delay = float(np.mean(delays))
    slab = _slab(params, spectra.traces[0][1], delay, warnings)
    if params.refine_thickness:
        context.progress(0.4, "Refining the thickness")
        slab = _refined(params, slab, delay, measured.mean(0)[trusted], frequency[trusted], snr[0, trusted], warnings)
    solved = []
    for repeat, one in enumerate(measured):
        context.progress(0.6 + 0.4 * repeat / len(measured), "Solving for the index")
        solved.append(slab.invert(one, frequency))
    indices, misfit = (np.array(column) for column in zip(*solved, strict=True))
    index, uncertainty = indices.mean(axis=0), _uncertainty(params, slab, indices, measured, snr, frequency)
    data = material_arrays(frequency, index, uncertainty, np.exp(measured).mean(axis=0), snr.min(axis=0), trusted)
    best = np.where(trusted, np.abs(spectra.values[0, 1, band]) * snr.min(axis=0), 0).argmax()
    summary: dict[str, Scalar] = {
        "mean_n": index.real[trusted].mean(),
        "mean_absorption": data["absorption"].values[trusted].mean(),
        "min_frequency": frequency[trusted][0],
        "max_frequency": frequency[trusted][-1],
        "thickness": slab.thickness,
        "delay": delay,
        "echoes": slab.echoes,
        "repeats": len(measured),
        "dynamic_range_db": decibels(np.abs(spectra.values[0, 0, band]) / spectra.noise[0, 0, band]).max(),
        "n_uncertainty": float(np.median(uncertainty.real[trusted])),
        "causality_error": causality_error,
        "inversion_error": misfit[:, trusted].max(),
    }
    if misfit[:, trusted].max() > 1e-6:
        warnings.append("At some frequencies no slab of this thickness gives the measured transmission.")
    is_fast = index.real[best] < params.ambient_index and index.real[best] > -index.imag[best]
    if is_fast or delay * SPEED_OF_LIGHT < -params.ambient_index * slab.thickness - 1e-4:
        warnings.append(
            "The index is below that of the surroundings. Are reference and sample the wrong way round, or does the "
            "time run backwards (reverse_time)?"
        )
    gain = (index.imag - 3 * uncertainty.imag) * 2 * np.pi * frequency * slab.thickness / SPEED_OF_LIGHT
    if np.mean(gain[trusted] > 0.01) > 0.2:
        warnings.append(
            "The absorption is negative over part of the band: the power drifted, or the beam was refocused."
        )
    if params.frequency:
        data = at_frequencies(data, np.array(params.frequency), warnings)
    data = data.merge(recorded_arrays(spectra, band))
    if params.deconvolve:
        summary["deconvolution_error"], waveforms = deconvolved_arrays(params, spectra, warnings)
        data = data.merge(waveforms)
    return Result(summary, data, warnings)


def _log_transmissions(
    spectra: Spectra, band: slice, trusted: BoolArray, delays: list[float], lowest: float, warnings: list[str]
) -> tuple[ComplexArray, BoolArray, float | None]:
    """For each repeat; what is left of `trusted` where the phase is sure; and its rms departure from causality."""
    frequency, logarithms, kept, errors = spectra.frequency[band], [], trusted.copy(), []
    for repeat, (snr, delay) in enumerate(zip(spectra.snr[:, band], delays, strict=True)):
        reference, sample = spectra.values[repeat, :, band]
        transmission = sample / reference
        is_cut = spectra.is_cut_short(repeat, band, trusted)
        unwrapped = unwrap_phase(transmission, frequency, snr, delay, lowest, is_cut)
        logarithms.append(np.log(np.abs(transmission)) + 1j * unwrapped.phase)
        lines = [line for line in unwrapped.lines if trusted[line.core.stop :].any()]
        warnings.extend(_phase_doubts(unwrapped._replace(lines=lines), frequency))
        if unwrapped.is_sure is not None and unwrapped.causality_error is not None:
            kept &= unwrapped.is_sure
            errors.append(np.abs(unwrapped.causality_error))
    if kept.sum() < 3:
        warnings.append("Nowhere do the data force the count of turns in the phase. Do not trust the index.")
        kept = trusted
    if not errors:
        return np.array(logarithms), kept, None
    error = np.max(errors, axis=0)
    is_acausal = kept & (error > _ACAUSAL + 4 / spectra.snr[:, band].min(axis=0))
    if is_acausal.any():
        warnings.append(
            f"The phase departs by up to {error[is_acausal].max():.1f} rad from what causality gives for the "
            f"absorption, at {frequency_ranges(frequency, is_acausal)}. Part of the beam may pass round the sample, or "
            "through it in another polarisation. Those frequencies are not trusted."
        )
    is_acausal |= np.cumsum(is_acausal & (error > np.pi / 2)) > 0  # From there on, a turn may be lost.
    rms = float(np.sqrt(np.mean(error[kept] ** 2)))
    return np.array(logarithms), kept & ~is_acausal if np.sum(kept & ~is_acausal) >= 3 else kept, rms


def _phase_doubts(unwrapped: Unwrapped, frequency: FloatArray) -> Iterator[str]:
    if unwrapped.origin_error > 1.5:
        yield (
            "The phase does not tend to zero at low frequencies, so the index may be off by a whole turn. "
            "Is one trace's sign reversed, or the sample too thick for its absorption lines?"
        )
    if unwrapped.largest_step > 2.5:
        yield "The phase jumps where the signal is lost, so the index beyond there may be off by a whole turn."
    joined = [engineering(frequency[line.core].mean(), "Hz", 2) for line in unwrapped.lines if line.slip is not None]
    for near in joined if len(joined) <= 3 else [f"{joined[0]} and {len(joined) - 1} higher frequencies"]:
        yield f"The absorption near {near} is too deep to measure. The index above it was joined on by causality."
    for line in unwrapped.lines:
        if line.slip is None:
            yield (
                f"The signal is lost near {engineering(frequency[line.core.start], 'Hz', 2)}, and the index above "
                "may be off by a whole turn, so it is not trusted. A thinner sample would settle it."
            )


def _slab(params: ThzTds, sample: Trace, delay: float, warnings: list[str]) -> Slab:
    thickness, echoes = params.recording.thickness, params.echoes
    if echoes is None and not params.periodic:
        spacing = echo_spacing(thickness, delay, params.ambient_index)
        after_pulse = (len(sample.field) - 1 - sample.peak) * sample.step
        recorded = (after_pulse - sample.tail * sample.step / 2) / spacing
        echoes = int(recorded) if recorded < _MANY_ECHOES else None
        nearest = round(recorded)
        group_index = spacing * SPEED_OF_LIGHT / (2 * thickness)
        reflection = (group_index - params.ambient_index) / (group_index + params.ambient_index)
        is_cut = abs(recorded - nearest) * spacing < sample.tail * sample.step / 2
        if nearest and is_cut and reflection ** (2 * nearest) > 0.01:
            warnings.append(f"The record ends during echo {nearest}, which ripples the index. Cut it off with window.")
    return Slab(thickness, echoes, params.ambient_index)


def _refined(
    params: ThzTds,
    slab: Slab,
    delay: float,
    measured: ComplexArray,
    frequency: FloatArray,
    snr: FloatArray,
    warnings: list[str],
) -> Slab:
    spacing = echo_spacing(slab.thickness, delay, slab.ambient_index)
    search, weight = params.thickness_search * slab.thickness, np.minimum(snr, 1e3) * np.exp(2 * measured.real)
    found = None if slab.echoes == 0 else refine_thickness(slab, measured, frequency, weight, spacing, search)
    if found is None:
        warnings.append(
            f"The thickness was left as given: none within {engineering(search, 'm')} of it stands out. That takes an "
            "echo in the record, well above the noise and apart from the main pulse."
        )
    return replace(slab, thickness=found or slab.thickness)


def _uncertainty(
    params: ThzTds, slab: Slab, indices: ComplexArray, measured: ComplexArray, snr: FloatArray, frequency: FloatArray
) -> ComplexArray:
    """Standard uncertainties of the mean n and k, as real and imaginary parts."""
    repeats = len(indices)
    slope = np.abs(slab.log_transmission(indices.mean(axis=0), frequency)[1])
    from_noise = np.linalg.norm(1 / snr, axis=0) / (repeats * np.sqrt(2) * slope)
    moved = np.zeros(len(frequency), dtype=complex)
    if params.thickness_uncertainty:
        moved = params.thickness_uncertainty * index_per_thickness(slab, measured.mean(axis=0), frequency)
    parts = []
    for part in (np.real, np.imag):
        # The scatter already holds the noise, but a few repeats can agree by chance.
        scatter = np.std(part(indices), axis=0, ddof=1) / np.sqrt(repeats) if repeats > 1 else 0.0
        parts.append(np.hypot(np.maximum(from_noise, scatter), part(moved)))
    return np.asarray(parts[0] + 1j * parts[1])
