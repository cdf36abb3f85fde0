"""Plots of a result of the kind `antenna`."""

import numpy as np

from denpa.model.result import Result
from denpa.plots import Label, LinePlot, Marker, Plot, PolarPlot, Series
from denpa.solvers.antenna.inputs import Antenna
from denpa.solvers.common.band_center import center_index
from denpa.units import engineering

_DEPTH_DB = 50


def plots(params: Antenna, result: Result) -> list[Plot]:
    center = result.data.isel(frequency=center_index(params.frequencies)).sortby("theta_deg")
    peak, title = float(center["directivity_dbi"]), f"Pattern at {engineering(float(center['frequency']), 'Hz')}"
    angles, level = center["theta_deg"].values, Label("Directivity", "dBi")
    cuts = {f"{cut['plane'].item()} plane": cut.values for cut in center["pattern_dbi"]}
    # A large aperture's beam would be a hairline across the whole half space.
    widest = max(float(center[f"{plane}_plane_beamwidth_deg"].fillna(90)) for plane in "eh")
    shown = np.abs(angles) <= (np.inf if params.theta_deg else min(10 * widest, 90))
    found: list[Plot] = [
        LinePlot(
            name="pattern",
            title=title,
            x=Label("Angle from broadside", "deg"),
            y=level,
            series=[Series(label=plane, x=angles[shown], y=cut[shown]) for plane, cut in cuts.items()],
            markers=[Marker(label="half power", y=peak - 3.01)],
            y_range=(peak - _DEPTH_DB, peak + 3),
        ),
        PolarPlot(
            name="polar",
            title=title,
            radius=level,
            series=[Series(label=plane, x=angles, y=cut) for plane, cut in cuts.items()],
            radius_range=(peak - 40, peak + 2),
        ),
    ]
    if params.frequencies.size > 1:
        band = result.data.sortby("frequency")
        widths = {f"{plane} plane": f"{plane.lower()}_plane_beamwidth_deg" for plane in "EH"}
        for label, keys in ((level, {"": "directivity_dbi"}), (Label("Beamwidth", "deg"), widths)):
            series = [Series(label=name, x=band["frequency"].values, y=band[key].values) for name, key in keys.items()]
            found.append(
                LinePlot(name=label.text.lower(), title=label.text, x=Label("Frequency", "Hz"), y=label, series=series)
            )
    return found
