"""The standing wave, and the loads on a Smith chart."""

import numpy as np
import xarray as xr

from denpa.model.result import Result
from denpa.plots import Label, LinePlot, Marker, Plot, Series, SmithPlot
from denpa.solvers.slotted_line.inputs import SlottedLine

_POSITION = Label("Position", "m")


def plots(params: SlottedLine, result: Result) -> list[Plot]:
    data, figures = result.data, list[Plot]()
    if "level_db" in data:
        figures.append(_standing_waves(params, data))
    if "reflection" in data and np.isfinite(data["reflection"].values).any():
        figures += _smith_charts(data)
    if params.extrema or not figures:
        lists = {"Minima": params.minima, "Maxima": params.maxima}
        series = [
            Series(label=label, x=np.arange(1, len(positions) + 1), y=np.sort(positions), style="line_points")
            for label, positions in lists.items()
            if positions
        ]
        figures += [
            LinePlot(name="extrema", title="Extrema in order", x=Label("Count"), y=_POSITION, series=series)
        ] * bool(series)
    if "vswr" in data and not figures:
        points = Series(x=data["load"].values, y=data["vswr"].values, style="points")
        figures.append(
            LinePlot(name="vswr", title="VSWR of each load", x=Label("Load"), y=Label("VSWR"), series=[points])
        )
    return figures


def _standing_waves(params: SlottedLine, data: xr.Dataset) -> Plot:
    series = []
    for color, load in enumerate(np.unique(data["reading_load"].values)):
        own = data["reading_load"].values == load
        name, fitted = str(data["load_name"].sel(load=load).item()), data["fitted_level_db"].sel(load=load).values
        series += [
            Series(
                label=name,
                x=data["reading_position"].values[own],
                y=data["level_db"].values[own],
                style="points",
                color=color,
            ),
            Series(label="" if color else "Fit", x=data["x"].values, y=fitted, color=color),
        ]
    markers = [Marker(x=position) for position in params.minima[:20]]
    return LinePlot(
        name="standing_wave", title="Standing wave", x=_POSITION, y=Label("Level", "dB"), series=series, markers=markers
    )


def _smith_charts(data: xr.Dataset) -> list[Plot]:
    known = [
        (str(name), complex(value))
        for name, value in zip(data["load_name"].values, data["reflection"].values, strict=True)
        if np.isfinite(value)
    ]
    charts: list[Plot] = []
    # The admittance is the point opposite the impedance, read on the same grid.
    for name, symbol, sign in (("impedance", "z", 1), ("admittance", "y", -1)):
        series = []
        for label, reflection in known:
            point = sign * reflection
            value = (1 + point) / (1 - point)
            text = f"{label}: {symbol} = {value.real:.2f} {value.imag:+.2f}j"
            series.append(Series(label=text, x=[point.real], y=[point.imag], style="points"))
        if len(known) == 1:
            circle = abs(known[0][1]) * np.exp(1j * np.linspace(0, 2 * np.pi, 181))
            series.append(Series(label="Constant VSWR", x=circle.real, y=circle.imag, style="dashed"))
        charts.append(SmithPlot(name=name, title=f"Normalised {name}", series=series))
    return charts
