"""Plots of an `optical_adc` job."""

import numpy as np

from denpa.model.result import Result
from denpa.plots import Label, LinePlot, MapPlot, Marker, Plot, Series
from denpa.solvers.optical_adc.inputs import OpticalAdc


def plots(params: OpticalAdc, result: Result) -> list[Plot]:
    data = result.data.sortby("level")
    level, axis = data["level"].values, Label("Input over full scale")
    style = "line" if len(level) > 2**params.bits else "points"
    shown = sorted({1, min(2, params.bits), params.bits})
    curves = [Series(label=f"Bit {b}", x=level, y=data["transmission"].sel(bit=b).values, style=style) for b in shown]
    # The highest of each group of bins, so that thinning drops no spur.
    spectrum = data["spectrum_db"].coarsen(frequency=data.sizes["frequency"] // 2048 + 1, boundary="trim")
    highest = spectrum.reduce(np.max)
    drawn: list[Plot] = [
        LinePlot(
            name="transfer",
            title="Transfer functions of the mirrors",
            x=axis,
            y=Label("Transmission"),
            series=curves,
            markers=[Marker(label="Threshold", y=params.threshold)],
        ),
        LinePlot(
            name="staircase",
            title="Decoded output",
            x=axis,
            y=Label("Decoded number"),
            series=[Series(x=level, y=data["output"].values, style=style)],
        ),
        LinePlot(
            name="spectrum",
            title="Spectrum of the converted sine",
            x=Label("Frequency", "Hz"),
            y=Label("Power over full scale", "dB"),
            series=[Series(x=highest["frequency"].values, y=highest.values)],
            y_range=(-110, 5),
        ),
    ]
    if len(level) > 1 and params.bits > 1:
        code = data["code"]
        drawn.append(
            MapPlot(
                name="code",
                title="Gray code",
                x=axis,
                y=Label("Bit"),
                value=Label("Value"),
                x_values=level,
                y_values=code["bit"].values,
                values=code.values,
                equal_axes=False,
            )
        )
    return drawn
