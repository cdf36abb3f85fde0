"""Runs an `optical_adc` job, and estimates its cost."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from denpa.model.result import Result, Scalar
from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.loop_mirror.coding import coherent_cycles, decode_gray, half_periods, tone_powers
from denpa.physics.loop_mirror.switching import PulsePair, probe_overlap, transmission
from denpa.physics.refinement import largest_change
from denpa.solvers.core import Estimate, RunContext, attrs
from denpa.solvers.optical_adc.inputs import OpticalAdc

Overlap = Callable[[FloatArray], ComplexArray]
"""The two returning probes' overlap, against the control's power over the power for π."""

_CHECKS = 3
_BATCH = 8
_TOLERANCE = 0.01


def _table(params: OpticalAdc, refinement: int = 1) -> FloatArray:
    top = params.largest_phase_over_pi
    return np.linspace(0, top, refinement * (9 + math.ceil(4 * top)))


def estimate(params: OpticalAdc) -> Estimate:
    values = (params.samples + 2 * (len(params.level or ()) + 2 ** (params.bits + 6))) * params.bits
    pi_power = params.pi_power
    if params.pulse_pair is None:
        return Estimate(0.01 + 1e-7 * values, 100 * values)
    grid = params.grid(params.pulse_pair, pi_power * params.largest_phase_over_pi)
    work = (len(_table(params)) + 4 * _CHECKS) * grid.points * grid.steps
    if params.fiber.dispersion > 0:
        work *= 17  # Anomalous dispersion may compress the control, and call for the second, finer run.
    detail = f"{len(_table(params))} powers, {grid.points} time samples, {grid.steps} steps"
    return Estimate(0.05 + 2e-7 * values + 1e-7 * work, 100 * values + 1000 * _BATCH * grid.points, detail=detail)


def _propagate(params: OpticalAdc, pulses: PulsePair, context: RunContext, refinement: int) -> tuple[Overlap, float]:
    """One table serves every bit, since the mirrors differ only in their power. Also gives its error."""
    from scipy.interpolate import CubicSpline

    table, loop, pi_power = _table(params, refinement), params.loop, params.pi_power
    grid = params.grid(pulses, pi_power * table[-1])
    grid = replace(grid, points=refinement**2 * grid.points, steps=refinement * grid.steps)
    parts = []
    for first in range(0, len(table), _BATCH):

        def progress(fraction: float, first: int = first) -> None:
            context.progress(0.9 * min((first + fraction * _BATCH) / len(table), 1), "Propagating the pulses")

        parts.append(probe_overlap(loop, pulses, pi_power * table[first : first + _BATCH], grid, progress))
    slow_part = CubicSpline(table, np.concatenate(parts) * np.exp(-1j * np.pi * table))

    def overlap(power: FloatArray) -> ComplexArray:
        return np.asarray(slow_part(np.clip(power, 0, table[-1])) * np.exp(1j * np.pi * power))

    between = ((table[1:] + table[:-1]) / 2)[np.linspace(0, len(table) - 2, _CHECKS).astype(int)]
    finer = replace(grid, window=1.25 * grid.window, points=2 * grid.points, steps=2 * grid.steps)
    exact = probe_overlap(loop, pulses, pi_power * between, finer, lambda done: context.progress(0.9 + 0.1 * done))
    return overlap, largest_change(overlap(between), exact) / 2


def _transmissions(params: OpticalAdc, overlap: Overlap, level: FloatArray) -> FloatArray:
    """(levels, bits). The mean power is that of a signal whose mean is half of full scale."""
    bias = 0.0
    if params.pulse_pair is not None and not params.compensate_mean_power:
        duty = params.pulse_pair.control_area * params.sample_rate
        bias = params.loop.phase_per_watt * params.pi_power * duty / 2
    scale = half_periods(params.bits)
    return transmission(overlap(level[:, None] * scale) * np.exp(-1j * bias * scale), params.coupler_ratio)


def _sine(instants: Array, cycles: int) -> FloatArray:
    return np.asarray(0.5 + 0.5 * np.sin(2 * np.pi * cycles * instants / len(instants)))


def _convert_sine(params: OpticalAdc, overlap: Overlap, cycles: int) -> FloatArray:
    """The decoded record, each sample at the centre of its cell."""
    random = np.random.default_rng(params.seed)
    instants = np.arange(params.samples) + params.jitter * params.sample_rate * random.standard_normal(params.samples)
    level = _sine(instants, cycles)
    level *= np.maximum(1 + params.intensity_noise * random.standard_normal(params.samples), 0)
    detected = _transmissions(params, overlap, level)
    detected += params.detector_noise * random.standard_normal(detected.shape)
    return np.asarray((decode_gray(detected > params.threshold) + 0.5) / 2**params.bits)


def run(params: OpticalAdc, context: RunContext) -> Result:
    overlap: Overlap
    if params.pulse_pair is None:
        overlap, error = (lambda power: np.exp(1j * np.pi * power)), 0.0
    else:
        overlap, error = _propagate(params, params.pulse_pair, context, 1)
        if error > _TOLERANCE and params.fiber.dispersion > 0:
            overlap, error = _propagate(params, params.pulse_pair, context, 2)
    cells = 2**params.bits
    ramp = (np.arange(64 * cells) + 0.5) / (64 * cells)
    on_ramp = _transmissions(params, overlap, ramp)
    decoded = decode_gray(on_ramp > params.threshold)
    cycles = coherent_cycles(params.tone / params.sample_rate * params.samples, params.samples)
    record = _convert_sine(params, overlap, cycles)
    power, tone = tone_powers(record, cycles)
    rest = np.delete(power, tone)
    sinad_db = -10 * math.log10(8 * np.mean((record - _sine(np.arange(params.samples), cycles)) ** 2))
    summary: dict[str, Scalar] = {
        "effective_bits": (sinad_db - 1.76) / 6.02,
        "sinad_db": sinad_db,
        "fitted_sinad_db": 10 * math.log10(power[tone] / rest.sum()) if power[tone] else None,
        "sfdr_db": 10 * math.log10(power[tone] / rest.max()) if power[tone] else None,
        "pi_power": params.pi_power,
        "full_scale_power": params.pi_power * cells / 2,
        "min_contrast": np.ptp(on_ramp[ramp > 1 - 2 / cells, -1]),
        "missing_codes": cells - len(np.unique(decoded)),
        "wrong_fraction": np.mean(decoded != np.floor(ramp * cells)),
        "signal_frequency": cycles * params.sample_rate / params.samples,
        "estimated_error": error,
    }
    level = np.array(params.level) if params.level else ramp[2::4]
    transmitted = _transmissions(params, overlap, level)
    code = transmitted > params.threshold
    data = xr.Dataset(
        {
            "transmission": (("level", "bit"), transmitted, attrs("Transmission")),
            "code": (("level", "bit"), code.astype(np.int8), attrs("Gray code")),
            "output": ("level", decode_gray(code), attrs("Decoded number")),
            "spectrum_db": ("frequency", 10 * np.log10(8 * power + 1e-20), attrs("Output over full scale", "dB")),
        },
        {
            "level": ("level", level, attrs("Input over full scale")),
            "bit": ("bit", np.arange(1, params.bits + 1), attrs("Bit, the most significant first")),
            "frequency": (
                "frequency",
                np.fft.rfftfreq(params.samples, 1 / params.sample_rate),
                attrs("Frequency", "Hz"),
            ),
        },
    )
    warnings = []
    if error > _TOLERANCE:
        warnings.append(f"The transmissions are uncertain by {error:.2g}: the pulses break up in the fibre.")
    if summary["missing_codes"]:
        warnings.append(
            f"{summary['missing_codes']} of the {cells} codes never appear, because a mirror does not swing across the "
            "threshold. A narrower probe, a flatter control or an even coupler helps."
        )
    if params.samples < 16 * cells:
        warnings.append(f"The record is short for {params.bits} bits; use at least {16 * cells} samples.")
    return Result(summary, data, warnings)
