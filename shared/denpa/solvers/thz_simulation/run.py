"""Solves a job of the kind `thz_simulation`."""

import numpy as np
import xarray as xr

from denpa.model.result import Result, Scalar
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.terahertz.photoconductive import best_match, deconvolve, harmonics
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.thz_simulation.inputs import ThzSimulation

_TWO_TONE_ENERGY = 0.25
"""Σ |field harmonics|² for two equal, adjacent modes."""


def run(params: ThzSimulation, context: RunContext) -> Result:
    spacing, points = params.laser.spacing, params.points
    carriers, field, correlation = harmonics(params.laser.field, params.carrier_lifetime * spacing)
    samples = np.arange(points) - points // 4

    def waveform(coefficients: ComplexArray) -> FloatArray:
        return np.asarray(np.fft.irfft(coefficients, points, norm="forward")[samples])

    random = np.random.default_rng(params.seed)
    noise = 0.0 if params.snr_db is None else np.abs(waveform(correlation)).max() * 10 ** (-params.snr_db / 20)
    recovered, _ = deconvolve(correlation, np.arange(float(len(correlation))))
    data = xr.Dataset(
        {
            "carriers": ("time", waveform(carriers), attrs("Carrier density over its mean")),
            "field": ("time", waveform(field), attrs("Radiated field: the carriers' slope per radian of the period")),
            "reference_trace": ("time", random.normal(waveform(correlation), noise), attrs("Reference trace")),
            "deconvolved_field": ("time", waveform(recovered), attrs("Field recovered from the noise-free reference")),
            "carrier_spectrum": ("frequency", 2 * carriers[1:], attrs("Amplitude of the carriers")),
            "field_spectrum": ("frequency", 2 * field[1:], attrs("Amplitude of the field")),
            "reference_spectrum": ("frequency", 2 * correlation[1:], attrs("Amplitude of the reference trace")),
        },
        {
            "time": ("time", samples / (points * spacing), attrs("Time", "s")),
            "frequency": ("frequency", params.frequencies, attrs("Frequency", "Hz")),
        },
    )
    summary: dict[str, Scalar] = {
        "relative_energy": np.sum(np.abs(field) ** 2) / _TWO_TONE_ENERGY,
        "peak_frequency": spacing * np.abs(field).argmax(),
        "period": 1 / spacing,
        "trace_error": best_match(correlation * np.linalg.norm(field) / np.linalg.norm(correlation), field)[1],
        "deconvolution_error": (misfit := best_match(recovered, field)[1]),
    }
    warnings = []
    if misfit > 0.1:
        warnings.append(
            f"The square-root deconvolution misses the true field by {misfit:.0%} here, so deconvolved_field is only a "
            "sketch of it. The traces and the sample's values do not depend on it."
        )
    if params.sample is not None:
        transmission = np.exp(params.log_transmission)
        through = correlation * np.concatenate([[0], transmission])
        data["sample_trace"] = ("time", random.normal(waveform(through), noise), attrs("Sample trace"))
        data["transmission"] = ("frequency", transmission, attrs("Sample over reference"))
        data["n"] = ("frequency", params.index.real, attrs("Refractive index"))
        data["k"] = ("frequency", -params.index.imag, attrs("Extinction coefficient"))
        summary["transmitted_fraction"] = np.sum(np.abs(field[1:] * transmission) ** 2) / np.sum(np.abs(field) ** 2)
        peak = int(np.abs(correlation).argmax())
        if -params.log_transmission[peak - 1].imag / (2 * np.pi * peak) > 0.5:
            warnings.append(
                "The sample delays the pulse by over half a period, so it looks early. Reduce laser.spacing."
            )
    return Result(summary, data, warnings)
