"""Solves a job of the kind `resonance_fit`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from denpa.errors import SolverError
from denpa.model.result import Result, Scalar
from denpa.physics.arrays import FloatArray
from denpa.physics.bench.fitting import Measured
from denpa.physics.bench.resonance import equal_level_midpoints, fit_resonance
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.solvers.common.readings import (
    fit_doubts,
    with_uncertainty,
)
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.resonance_fit.circle import CircleFit, analyse_circle, center_and_width, complex_arrays
from denpa.solvers.resonance_fit.inputs import ResonanceFit
from denpa.units import engineering


@dataclass(frozen=True)
class _Fitted:
    """What the fit of levels and the fit of a circle have in common."""

    frequency: Measured
    loaded_q: Measured
    bandwidth: Measured
    is_dip: bool
    level_db: Callable[[FloatArray], FloatArray]
    summary: dict[str, Scalar]
    doubts: list[str]


def _from_levels(params: ResonanceFit) -> _Fitted:
    frequency, level, _ = params.curve
    extreme = int(level.argmin() if params.is_dip else level.argmax())
    found = fit_resonance(frequency, level, params.is_dip, params.baseline_db)
    is_inverted = found.depth_db is not None and found.depth_db <= 0
    if extreme in (0, len(level) - 1) or is_inverted or not frequency[0] < found.frequency.value < frequency[-1]:
        raise SolverError(
            f"the readings show no {params.response} inside their range. Read on both sides of it; set response if it "
            "is the other way up, or scale: db_down if the meter's dB were typed without their minus sign"
        )
    doubts = list(fit_doubts(found.fit, [engineering(value, "Hz", 7) for value in frequency], "a single resonance"))
    summary = {"unloaded_q": found.unloaded_q, "depth_db": found.depth_db, "residual_db": found.fit.scatter_db}
    if params.response == "reflection":
        summary["unloaded_q"] = None
        doubts.append("Without a phase, a reflection cannot tell under- from over-coupling, so it gives no unloaded Q.")
    return _Fitted(found.frequency, found.loaded_q, found.bandwidth, params.is_dip, found.level_db, {**summary}, doubts)


def _from_circle(params: ResonanceFit, fit: CircleFit) -> _Fitted:
    def level_db(frequency: FloatArray) -> FloatArray:
        return np.asarray(20 * np.log10(np.maximum(np.abs(fit.circle.response(frequency)), 1e-60)))

    (frequency, level, _), (center, width) = params.curve, center_and_width(fit.circle)
    is_dip = fit.response != "transmission"
    depth = 20 * np.log10(np.hypot(*fit.circle.parameters[:2])) - level_db(np.array([center.value]))[0]
    scatter = float(np.sqrt(np.mean((level - level_db(frequency)) ** 2)))
    summary = fit.summary | {"depth_db": depth if is_dip else None, "residual_db": scatter}
    return _Fitted(center, fit.circle.loaded_q, width, is_dip, level_db, summary, fit.doubts)


def run(params: ResonanceFit, context: RunContext) -> Result:
    frequency, level, interpolation_error = params.curve
    circle = analyse_circle(params, params.sweep) if params.sweep else None
    resonance = _from_circle(params, circle) if circle else _from_levels(params)
    is_dip = resonance.is_dip
    extreme = int(level.argmin() if is_dip else level.argmax())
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
        **resonance.summary,
        "extreme_reading_frequency": frequency[extreme],
        "midpoint_frequency": midpoints.mean() if midpoints.size else None,
        "midpoint_frequency_scatter": midpoints.std(ddof=1) if midpoints.size > 1 else None,
    }
    near = center.value + resonance.bandwidth.value * np.linspace(-3, 3, 200)
    fine = np.union1d(
        np.linspace(frequency[0], frequency[-1], 201), near[(near > frequency[0]) & (near < frequency[-1])]
    )
    data = xr.Dataset(
        {
            "reading_frequency": ("reading", frequency, attrs("Frequency of the reading", "Hz")),
            "level_db": ("reading", level, attrs("Level read", "dB")),
            "residual_db": ("reading", level - resonance.level_db(frequency), attrs("Reading minus fit", "dB")),
            "fitted_level_db": ("frequency", resonance.level_db(fine), attrs("Fitted level", "dB")),
        },
        {"frequency": ("frequency", fine, attrs("Frequency", "Hz"))},
    )
    if circle:
        data.update(complex_arrays(circle, fine))
    return Result(summary, data, [*resonance.doubts, *_doubts(resonance, frequency)])


def _doubts(resonance: _Fitted, frequency: FloatArray) -> Iterator[str]:
    detuning = 2 * (frequency - resonance.frequency.value) / resonance.bandwidth.value
    if detuning.min() > -1 or detuning.max() < 1:
        yield "The readings do not reach the half-power point on both sides, so Q is extrapolated. Read further out."
    if np.count_nonzero(np.abs(detuning) <= 1) < 2:
        yield "Fewer than two readings lie within the bandwidth, so the depth and Q are poorly known. Read more finely."
    if resonance.loaded_q.uncertainty > 0.3 * resonance.loaded_q.value:
        yield "Q is uncertain by over 30 %: the resonance hardly stands out from the scatter of the readings."
