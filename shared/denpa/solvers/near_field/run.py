"""Solves a job of the kind `near_field`."""

import math

import numpy as np
import xarray as xr

from denpa.errors import SolverError
from denpa.model.result import Result
from denpa.physics.beams.far_field import edge_level, far_field
from denpa.plots import decibels
from denpa.solvers.common import beam_patterns as patterns
from denpa.solvers.common.band_center import center_index
from denpa.solvers.common.scans import step_warnings
from denpa.solvers.core import Output, RunContext, attrs
from denpa.solvers.near_field.inputs import NearField
from denpa.units import engineering

TRUNCATION_DB = -30.0
_PER_FREQUENCY = patterns.FAR_FIELD_OUTPUTS | {
    "edge_level_db": Output("Strongest point on the scan's rim, relative to its peak", "dB"),
    "peak_magnitude": Output("Largest magnitude in the scan, in the file's own unit"),
}


def run(params: NearField, context: RunContext) -> Result:
    from denpa.physics.beams.propagation import propagate

    scan, layers = params.table, params.layers
    u, v = patterns.map_axes(params.field_at(max(layers), 0))
    fields = np.empty((len(layers), len(params.z), len(scan.x), len(scan.y)), complex)
    rows, arrays = [], []
    for index, (frequency, layer) in enumerate(layers.items()):
        field = params.field_at(frequency, layer)
        if not field.values.any():
            raise SolverError(
                f"the scan is zero everywhere at {engineering(frequency, 'Hz')}; leave that frequency out"
            )
        for plane, z in enumerate(params.z):
            context.progress((index + plane / len(params.z)) / len(layers), engineering(frequency, "Hz"))
            fields[index, plane] = propagate(field, z)
        far = far_field(field, params.polarization, u, v)
        valid = params.antenna.valid_angle(scan.x, scan.y, field.wavelength) if params.antenna else None
        magnitudes = np.abs(field.values)
        levels = {"edge_level_db": float(decibels(edge_level(magnitudes))), "peak_magnitude": float(magnitudes.max())}
        rows.append(patterns.far_field_summary(far, valid) | levels)
        arrays.append(patterns.far_field_arrays(far))

    data = xr.concat(arrays, "frequency")
    data["field"] = (("frequency", "z", "x", "y"), fields, attrs("Field, in the file's own unit"))
    for key, output in _PER_FREQUENCY.items():
        values = np.array([row[key] for row in rows], float)
        data[key] = ("frequency", values, attrs(output.description, output.unit, "Not defined at this frequency"))
    data = data.assign_coords(
        frequency=("frequency", list(layers), attrs("Frequency", "Hz")),
        z=("z", params.z, attrs("Distance beyond the scan", "m")),
        **patterns.plane_coords(scan.x, scan.y),
        **patterns.direction_coords(u, v),
    )
    center = center_index(data["frequency"].values)
    summary = {
        "center_frequency": list(layers)[center],
        **rows[center],
        "max_edge_level_db": float(data["edge_level_db"].max()),
    }
    return Result(summary, data, _warnings(params, data))


def _warnings(params: NearField, data: xr.Dataset) -> list[str]:
    warnings = step_warnings(params.table.x, params.table.y, list(params.layers))
    worst = data.isel(frequency=int(data["edge_level_db"].values.argmax()))
    if (edge := float(worst["edge_level_db"])) > TRUNCATION_DB:
        warnings.append(
            f"The scan is truncated: at {engineering(float(worst['frequency']), 'Hz')} its rim is only {-edge:.1f} dB "
            f"below its peak, and should be {-TRUNCATION_DB:.0f} dB. Expect ripple in the side lobes and too high a "
            "directivity; scan a larger area or nearer the antenna."
        )
    if params.antenna is None:
        warnings.append("The valid angle is not known. Give the antenna's size and distance as `antenna`.")
    else:
        reach = np.maximum(*(np.abs(f(np.radians(data["beam_phi_deg"]))) for f in (np.cos, np.sin)))
        width = data[["beamwidth_x_deg", "beamwidth_y_deg"]].fillna(math.inf).to_dataarray().max("variable")
        if (data["beam_theta_deg"] * reach + width / 2 > data["valid_angle_deg"]).any():
            warnings.append(
                f"The main beam reaches beyond the valid angle of {float(data['valid_angle_deg'].min()):.1f}°, so its "
                "width and the directivity are not reliable."
            )
    return warnings
