"""Solves a job of the kind `resonance_fit`."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from denpa.errors import SolverError
from denpa.model.result import Result
from denpa.physics.arrays import FloatArray
from denpa.physics.bench.fitting import Measured
from denpa.physics.bench.resonance import Resonance, equal_level_midpoints, fit_resonance
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.solvers.common.readings import (
    fit_doubts,
    with_uncertainty,
)
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.resonance_fit.inputs import ResonanceFit
from denpa.units import engineering


def run(params: ResonanceFit, context: RunContext) -> Result:
    frequency, level, interpolation_error = params.curve
    is_dip = params.response == "dip"
    extreme = int(level.argmin() if is_dip else level.argmax())
    resonance = fit_resonance(frequency, level, is_dip, params.baseline_db)
    is_inverted = resonance.depth_db is not None and resonance.depth_db <= 0
    if extreme in (0, len(level) - 1) or is_inverted or not frequency[0] < resonance.frequency.value < frequency[-1]:
        raise SolverError(
            f"the readings show no {params.response} inside their range. Read on both sides of it; set response if it "
            "is the other way up, or scale: db_down if the meter's dB were typed without their minus sign"
        )
    scale_error = np.interp(resonance.frequency.value, frequency, interpolation_error)
    uncertainty = np.linalg.norm([resonance.frequency.uncertainty, scale_error, params.calibration_uncertainty])
    center = Measured(resonance.frequency.value, float(uncertainty))
    wavelength = SPEED_OF_LIGHT / center.value
    midpoints = equal_level_midpoints(frequency, level, is_dip)
    summary = {
        **with_uncertainty("resonance_frequency", center),
        **with_uncertainty("wavelength", Measured(wavelength, wavelength * center.uncertainty / center.value)),
        **with_uncertainty("loaded_q", resonance.loaded_q),
        **with_uncertainty("bandwidth", resonance.bandwidth),
        "unloaded_q": resonance.unloaded_q,
        "depth_db": resonance.depth_db,
        "extreme_reading_frequency": frequency[extreme],
        "midpoint_frequency": midpoints.mean() if midpoints.size else None,
        "midpoint_frequency_scatter": midpoints.std(ddof=1) if midpoints.size > 1 else None,
        "residual_db": resonance.fit.scatter_db,
    }
    near = center.value + resonance.bandwidth.value * np.linspace(-3, 3, 200)
    fine = np.union1d(
        np.linspace(frequency[0], frequency[-1], 201), near[(near > frequency[0]) & (near < frequency[-1])]
    )
    data = xr.Dataset(
        {
            "reading_frequency": ("reading", frequency, attrs("Frequency of the reading", "Hz")),
            "level_db": ("reading", level, attrs("Level read", "dB")),
            "residual_db": ("reading", resonance.fit.residual_db, attrs("Reading minus fit", "dB")),
            "fitted_level_db": ("frequency", resonance.level_db(fine), attrs("Fitted level", "dB")),
        },
        {"frequency": ("frequency", fine, attrs("Frequency", "Hz"))},
    )
    return Result(summary, data, list(_doubts(resonance, frequency)))


def _doubts(resonance: Resonance, frequency: FloatArray) -> Iterator[str]:
    yield from fit_doubts(resonance.fit, [engineering(value, "Hz", 7) for value in frequency], "a single resonance")
    detuning = 2 * (frequency - resonance.frequency.value) / resonance.bandwidth.value
    if detuning.min() > -1 or detuning.max() < 1:
        yield "The readings do not reach the half-power point on both sides, so Q is extrapolated. Read further out."
    if np.count_nonzero(np.abs(detuning) <= 1) < 2:
        yield "Fewer than two readings lie within the bandwidth, so the depth and Q are poorly known. Read more finely."
    if resonance.loaded_q.uncertainty > 0.3 * resonance.loaded_q.value:
        yield "Q is uncertain by over 30 %: the resonance hardly stands out from the scatter of the readings."
