"""How well an antenna is matched: the figures that lead its summary."""

import math

import numpy as np
import xarray as xr

from denpa.model import curves
from denpa.model.result import Scalar
from denpa.solvers.core import Output
from denpa.solvers.fdtd.inputs import Fdtd

ANTENNA_OUTPUTS = {
    "best_match_frequency": Output("Where an antenna's |S11| is least, between the job's frequencies", "Hz"),
    "best_match_db": Output("|S11| at the best match", "dB"),
    "matched_band_start": Output("Where |S11| falls to -10 dB below the best match; undefined outside the band", "Hz"),
    "matched_band_stop": Output("Where it rises to -10 dB again", "Hz"),
    "matched_bandwidth": Output("Width of the band in which |S11| is below -10 dB", "Hz"),
    "input_resistance": Output("At the best match", "ohm"),
    "input_reactance": Output("At the best match", "ohm"),
    "estimated_resistance_error": Output("Estimated relative error of a wire antenna's input resistance"),
    "min_vswr": Output("VSWR at the best match"),
    "radiation_efficiency": Output("Share of the accepted power that reaches the far field"),
    "directivity_dbi": Output("Highest directivity among the directions asked for", "dBi"),
    "gain_dbi": Output("Highest gain, for the power accepted", "dBi"),
    "realized_gain_dbi": Output("Highest gain, for the power arriving at the port", "dBi"),
    "beam_theta_deg": Output("Direction of the highest directivity, from +z", "deg"),
    "beam_phi_deg": Output("Direction of the highest directivity, from +x", "deg"),
    "e_plane_beamwidth_deg": Output("Half-power width of that beam, in the plane of its strongest E", "deg"),
    "h_plane_beamwidth_deg": Output("The same across that plane; undefined if it never falls to half", "deg"),
    "front_to_back_db": Output("The beam over the opposite direction, or bearing above a ground; at most 60", "dB"),
    "axial_ratio_db": Output("In the beam: 0 for circular polarisation, and at most 60", "dB"),
    "radiation_resistance": Output("Twice the power in the far field over a lumped port's squared current", "ohm"),
}
_MATCHED = 10 ** (-10 / 20)


def is_antenna(params: Fdtd) -> bool:
    """Whether the job has ports, and asks for a pattern or has only one of them in open space."""
    is_open = all("pml" in params.boundaries.of(name) for name in params.axis_names)
    return bool(
        params.ports and (params.far_field or params.fields_at_best_match or (len(params.ports) == 1 and is_open))
    )


def match_figures(params: Fdtd, data: xr.Dataset) -> dict[str, Scalar]:
    """Of the port whose fields are given, between the job's frequencies. An edge outside the band is `None`."""
    port, data = (params.driven_ports or (1,))[0], data[["s", "port_impedance"]].sortby("frequency")
    frequencies, s = data["frequency"].values, data["s"].sel(port_out=port, port_in=port).values
    if not np.isfinite(s).all():
        return {}
    best = curves.lowest_place(frequencies, s, np.abs, int(np.argmin(np.abs(s))), (frequencies[0], frequencies[-1]))
    reflection, reference = (
        complex(curves.interpolate(frequencies, values, np.array([best]))[0])
        for values in (s, data["port_impedance"].sel(port=port).values)
    )
    size, unmatched = abs(reflection), frequencies[np.abs(s) > _MATCHED]
    start, stop = (
        curves.crossing(frequencies, s, np.abs, _MATCHED, best, outside[0])
        if len(outside) and size < _MATCHED
        else None
        for outside in (unmatched[unmatched < best][::-1], unmatched[unmatched > best])
    )
    impedance = reference * (1 + reflection) / ((1 - reflection) or math.nan)
    return {
        "best_match_frequency": best,
        "best_match_db": 20 * math.log10(max(size, 1e-10)),
        "matched_band_start": start,
        "matched_band_stop": stop,
        "matched_bandwidth": stop - start if start and stop else None,
        "input_resistance": impedance.real,
        "input_reactance": impedance.imag,
        "min_vswr": (1 + size) / (1 - size) if size < 1 else None,
    }
