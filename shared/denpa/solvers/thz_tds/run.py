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
from denpa.solvers.core import RunContext
from denpa.solvers.thz_tds.arrays import at_frequencies, deconvolved_arrays, material_arrays, recorded_arrays
from denpa.solvers.thz_tds.inputs import ThzTds
from denpa.solvers.thz_tds.transforms import Spectra, transform, usable_bands
from denpa.units import engineering

_MANY_ECHOES = 50


def run(params: ThzTds, context: RunContext) -> Result:
    spectra = transform(params, context)
    band, trusted = usable_bands(params, spectra)
    frequency, snr, warnings = spectra.frequency[band], spectra.snr[:, band], list[str]()
    delays = [pulse_delay(*pair) for pair in spectra.traces]
    measured, trusted = _log_transmissions(spectra, band, trusted, delays, warnings)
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
        "inversion_error": misfit[:, trusted].max(),
    }
    if misfit[:, trusted].max() > 1e-6:
        warnings.append("At some frequencies no slab of this thickness gives the measured transmission.")
    if index.real[best] < params.ambient_index and index.real[best] > -index.imag[best]:
        warnings.append("The index is below that of the surroundings. Are reference and sample the wrong way round?")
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
    spectra: Spectra, band: slice, trusted: BoolArray, delays: list[float], warnings: list[str]
) -> tuple[ComplexArray, BoolArray]:
    """For each repeat; and what is left of `trusted` without the lines inside which the phase slipped."""
    frequency, logarithms, kept = spectra.frequency[band], [], trusted.copy()
    for (reference, sample), snr, delay in zip(spectra.values[..., band], spectra.snr[:, band], delays, strict=True):
        transmission = sample / reference
        unwrapped = unwrap_phase(transmission, frequency, snr, delay, frequency[trusted][0])
        logarithms.append(np.log(np.abs(transmission)) + 1j * unwrapped.phase)
        warnings.extend(_phase_doubts(unwrapped, frequency))
        for line in unwrapped.lines:
            kept[line.core] &= line.slip == 0
    return np.array(logarithms), kept if kept.sum() >= 3 else trusted


def _phase_doubts(unwrapped: Unwrapped, frequency: FloatArray) -> Iterator[str]:
    if unwrapped.origin_error > 1.5:
        yield (
            "The phase does not tend to zero at low frequencies, so the index may be off by a whole turn. "
            "Is one trace's sign reversed, or the sample too thick for its absorption lines?"
        )
    if unwrapped.largest_step > 2.5:
        yield "The phase jumps where the signal is lost, so the index beyond there may be off by a whole turn."
    for line in unwrapped.lines:
        too_deep = f"The absorption near {engineering(frequency[line.core].mean(), 'Hz', 2)} is too deep to measure"
        if line.slip is None:
            yield f"{too_deep}, and the index above it may be off by a whole turn. A thinner sample would settle it."
        elif line.slip:
            yield f"{too_deep}. The index above it was joined on through the wings of the line."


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
