"""The spectra of a `thz_tds` job's traces, and the frequencies at which they can be used."""

from dataclasses import dataclass

import numpy as np

from denpa.errors import SolverError
from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray
from denpa.physics.terahertz.spectra import Trace, band_around_peak, resample
from denpa.plots.descriptions import decibels
from denpa.solvers.core import RunContext
from denpa.solvers.thz_tds.inputs import ThzTds

_VISIBLE_SNR = 2.0
_LEAST_LOW_RUN = 4
_CUT_ERROR = 0.15


@dataclass(frozen=True)
class Spectra:
    """Arrays are (repeats, 2, frequencies), the reference first."""

    traces: list[list[Trace]]
    frequency: FloatArray
    values: ComplexArray
    noise: FloatArray
    cut_error: FloatArray | None = None
    """(repeats, frequencies): the share of the transmission that depends on where the record ends."""

    @property
    def snr(self) -> FloatArray:
        """(repeats, frequencies): of the transmission."""
        return np.asarray(1 / np.linalg.norm(self.noise / np.maximum(np.abs(self.values), 1e-30 * self.noise), axis=1))

    def is_cut_short(self, repeat: int, band: slice, trusted: BoolArray) -> BoolArray:
        """Where in `band` a line still rings as the record ends. A late echo, which touches all alike, is no line."""
        if self.cut_error is None:
            return np.zeros(len(trusted), dtype=bool)
        error = self.cut_error[repeat, band]
        return np.asarray(error > _CUT_ERROR + 2 * np.quantile(error[trusted], 0.25))


def transform_size(params: ThzTds) -> int:
    """Padding keeps the phase from turning by over π between frequencies, wherever in the record an echo is."""
    return params.recording.points * (1 if params.periodic else 2)


def transform(params: ThzTds, context: RunContext) -> Spectra:
    recording, size = params.recording, transform_size(params)
    origin = min(float(trace[0, 0]) for pair in recording.pairs for trace in pair)
    traces, values, noise, cut = [], [], [], []
    for repeat, pair in enumerate(recording.pairs):
        context.progress(0.3 * repeat / len(recording.pairs), "Transforming the traces")
        even = [resample(points, recording.step) for points in pair]
        traces.append(even if params.periodic else [trace.cleaned() for trace in even])
        values.append([trace.spectrum(size, origin) for trace in traces[-1]])
        noise.append([trace.noise(size, params.periodic) for trace in traces[-1]])
        early = np.array([trace.faded_early().spectrum(size, origin) for trace in traces[-1]])
        change = np.maximum(np.abs(early - values[-1]) - noise[-1], 0) / np.maximum(np.abs(values[-1]), 1e-300)
        cut.append(change.max(axis=0) * (not params.periodic))
    return Spectra(traces, np.fft.rfftfreq(size, recording.step), np.array(values), np.array(noise), np.array(cut))


def lowest_frequency(params: ThzTds, spectra: Spectra) -> float:
    """Below it, diffraction spoils the transmission."""
    if params.min_frequency is not None:
        return params.min_frequency
    return float(spectra.frequency[(np.abs(spectra.values[0, 0]) * _is_resolved(params, spectra)).argmax()] / 3)


def _is_resolved(params: ThzTds, spectra: Spectra) -> BoolArray:
    """A record says nothing of a frequency of which it does not hold a period, and a pulse needs a few."""
    record = min(len(trace.field) for pair in spectra.traces for trace in pair) * params.recording.step
    return np.asarray(spectra.frequency * record >= (0.5 if params.periodic else 1.5))


def usable_bands(params: ThzTds, spectra: Spectra) -> tuple[slice, BoolArray]:
    """The frequencies to solve at, and which of those to trust."""
    snr, frequency = spectra.snr.min(axis=0), spectra.frequency
    snr[~_is_resolved(params, spectra)] = 0
    lowest = lowest_frequency(params, spectra)
    is_good = (snr >= 10 ** (params.min_snr_db / 20)) & (frequency >= lowest)
    strength = np.abs(spectra.values[0, 1]) * frequency * is_good
    trusted = np.zeros(len(snr), dtype=bool)
    if is_good.any():
        core = band_around_peak(is_good, strength)
        # Whatever lies below a wide line is kept too: only there can the phase be tied to zero frequency.
        is_held = np.convolve(is_good, np.ones(_LEAST_LOW_RUN))[_LEAST_LOW_RUN - 1 :] == _LEAST_LOW_RUN
        core = slice(min(core.start, int(is_held.argmax())) if is_held.any() else core.start, core.stop)
        trusted[core] = is_good[core]
    if trusted.sum() < 3:
        raise SolverError(
            f"fewer than three frequencies in a row are {params.min_snr_db:g} dB above the noise (the best is "
            f"{decibels(snr.max()):.0f} dB); lower min_snr_db or min_frequency, or check that the traces hold pulses"
        )
    # Noise alone passes the lower limit now and then, so it must hold on average over a few neighbours.
    smooth = np.exp(np.convolve(np.pad(np.log(snr + 1e-30), 4, mode="edge"), np.ones(9) / 9, mode="valid"))
    is_visible = ((smooth >= _VISIBLE_SNR) & (snr >= _VISIBLE_SNR)) | trusted
    band = band_around_peak(is_visible, strength)
    low = np.flatnonzero(trusted | is_visible & (frequency >= lowest))[:1]
    band = slice(
        min(band.start, band_around_peak(is_visible, np.isin(np.arange(len(snr)), low) * 1.0).start), band.stop
    )
    return band, trusted[band]
