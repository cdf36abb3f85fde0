"""Plots of a result of the kind `pattern`."""

import numpy as np
import xarray as xr

from denpa.model.result import Result
from denpa.plots import BarPlot, Label, LinePlot, Marker, Plot, PolarPlot, Series
from denpa.solvers.pattern.inputs import Pattern


def plots(params: Pattern, result: Result) -> list[Plot]:
    figures = _cut_plots(params, result.data) if params.cuts else []
    if params.gain is not None:
        bars = Series(x=[0, 1], y=[result.summary["uncorrected_gain_db"], result.summary["relative_gain_db"]])
        figures.append(
            BarPlot(
                name="gain",
                title="Gain over the reference",
                y=Label("Gain", "dB"),
                categories=["As read", "Corrected"],
                series=[bars],
            )
        )
    return figures


def _cut_plots(params: Pattern, data: xr.Dataset) -> list[Plot]:
    peaks = data["peak_level_db"].values
    shifts = (peaks - peaks.max()) * (params.normalize == "together")
    series = []
    for index, (name, shift) in enumerate(zip(params.names, shifts, strict=True)):
        read = data["pattern_db"][index].dropna("theta_deg")
        style = "line_points" if read.size <= 100 else "line"
        series.append(Series(label=name, x=read["theta_deg"].values, y=read.values + shift, style=style, color=index))
        if index in params.theories:
            x, y = data["theory_theta_deg"].values, data["theory_db"].values[index] + shift
            series.append(Series(label=f"{name}, theory", x=x, y=y, style="dashed", color=index))
    lowest = float(np.nanmin(data["pattern_db"].values + shifts[:, np.newaxis]))
    floor, level = float(np.clip(10 * np.floor(lowest / 10), -60, -10)), Label("Relative level", "dB")
    half = [Marker(label="half power", y=-3.01)]
    angle = Label("Angle", "deg")
    return [
        LinePlot(
            name="pattern", title="Measured pattern", x=angle, y=level, series=series, markers=half, y_range=(floor, 2)
        ),
        PolarPlot(name="polar", title="Measured pattern", radius=level, series=series, radius_range=(floor, 2)),
    ]
