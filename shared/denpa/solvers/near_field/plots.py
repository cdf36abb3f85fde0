"""Plots of a result of the kind `near_field`."""

import numpy as np

from denpa.formats.tables import write_csv
from denpa.model.result import Result
from denpa.physics.beams.spectrum import CUT_DEGREES
from denpa.plots import Label, LinePlot, Plot, Series
from denpa.solvers.common import beam_patterns as patterns
from denpa.solvers.near_field.inputs import NearField
from denpa.units import engineering

_PLANES_PLOTTED = 3


def plots(params: NearField, result: Result) -> list[Plot]:
    data = result.data
    center = data.sel(frequency=result.summary["center_frequency"])
    title = f"Far field at {engineering(float(center['frequency']), 'Hz')}"
    drawn = patterns.far_field_plots(center, title, result.summary["valid_angle_deg"])
    if data.sizes["frequency"] > 1:
        band = data.sortby("frequency")
        curve = Series(x=band["frequency"].values, y=band["directivity_dbi"].values, style="line_points")
        x, y = Label("Frequency", "Hz"), Label("Directivity", "dBi")
        drawn.append(LinePlot(name="directivity", title="Directivity", x=x, y=y, series=[curve]))
    drawn += patterns.field_plots("scan", "Scan", center["field"].sel(z=0.0))
    for number, z in enumerate([z for z in params.offsets or () if z][:_PLANES_PLOTTED], start=1):
        drawn += patterns.field_plots(f"plane_{number}", f"At {engineering(z, 'm')}", center["field"].sel(z=z))
    return drawn


def exports(params: NearField, result: Result) -> dict[str, bytes]:
    cuts = result.data[["cut_x_dbi", "cut_y_dbi"]]
    rows = (
        (frequency, *row)
        for frequency, x_cut, y_cut in zip(
            params.layers, cuts["cut_x_dbi"].values, cuts["cut_y_dbi"].values, strict=True
        )
        for row in np.column_stack([CUT_DEGREES, x_cut, y_cut]).round(3).tolist()
    )
    return {"cuts.csv": write_csv(["frequency (Hz)", "angle (deg)", "along x (dBi)", "along y (dBi)"], rows)}
