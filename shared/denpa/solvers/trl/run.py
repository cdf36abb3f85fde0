"""Solves a job of the kind `trl`."""

import numpy as np
import xarray as xr

from denpa.errors import SolverError
from denpa.model.result import Result, Scalar
from denpa.physics.arrays import ComplexArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.trl import propagation_constant
from denpa.solvers.common.sparameters import (
    s_parameter_checks,
    s_parameter_dataset,
)
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.trl.calibration import Calibration, calibrate
from denpa.solvers.trl.diagnosis import diagnose
from denpa.solvers.trl.inputs import Trl

_DB_PER_NEPER = 20 / np.log(10)


def run(params: Trl, context: RunContext) -> Result:
    calibration = calibrate(params, context.progress)
    frequency, trusted = calibration.frequency, calibration.is_trusted
    device, gamma = calibration.device, None
    if params.lines[0].length is not None:
        gamma = propagation_constant(np.array([line.length for line in params.lines]), calibration.line_exponent)
        if np.abs(gamma.real * params.plane_shift).max() > 20:
            raise SolverError("plane_shift spans over 170 dB of line loss; check its unit")
        device = device * np.exp(2 * gamma * params.plane_shift)[:, None, None]

    data = _dataset(params, calibration, device)
    judged = trusted if trusted.any() else ~trusted
    summary: dict[str, Scalar] = {
        "trusted_fraction": trusted.mean(),
        "min_phase_margin_deg": np.degrees(calibration.phase_margin.min()),
        "calibration_error": calibration.residual[judged].max(),
        **s_parameter_checks(device[judged]),
    }
    if gamma is not None:
        wavenumber = np.where(frequency > 0, 2 * np.pi * frequency / SPEED_OF_LIGHT, np.nan)
        permittivity = -(gamma**2) * wavenumber**-2.0
        data["propagation_constant"] = ("frequency", gamma, attrs("Propagation constant α + jβ", "1/m"))
        data["attenuation_db_per_m"] = ("frequency", gamma.real * _DB_PER_NEPER, attrs("Line loss", "dB/m"))
        data["effective_permittivity"] = ("frequency", permittivity, attrs("Effective permittivity", missing="at 0 Hz"))
        middle = np.flatnonzero(judged)[judged.sum() // 2]
        summary["center_frequency"] = frequency[middle]
        summary["effective_permittivity"] = permittivity[middle].real
        summary["attenuation_db_per_m"] = gamma[middle].real * _DB_PER_NEPER
    return Result(summary, data, list(diagnose(params, calibration, device)))


def _dataset(params: Trl, calibration: Calibration, device: ComplexArray) -> xr.Dataset:
    data = s_parameter_dataset(calibration.frequency, device, params.line_impedance)
    data.coords["line"] = ("line", np.arange(1, len(params.lines) + 1), attrs("Line standard"))
    lag = np.degrees(calibration.line_phase).T
    data["line_phase_deg"] = (("frequency", "line"), lag, attrs("Lag of the line beyond the thru", "deg"))
    margin = np.degrees(calibration.phase_margin)
    data["phase_margin_deg"] = ("frequency", margin, attrs("Best line's distance from a multiple of 180°", "deg"))
    data["trusted"] = ("frequency", calibration.is_trusted.astype(np.int8), attrs("1 where the margin is 20° or more"))
    data["reflect"] = ("frequency", calibration.reflect, attrs("Reflection coefficient of the reflect"))
    for term in ("directivity", "source match", "reflection tracking"):
        by_port = np.column_stack([calibration.error_terms[f"{side} {term}"] for side in ("forward", "reverse")])
        data[term.replace(" ", "_")] = (("frequency", "port"), by_port, attrs(term.capitalize()))
    return data
