"""Plots of the `surface_wave` kind."""

from typing import Literal

import numpy as np
import xarray as xr

from denpa.model.result import Result
from denpa.plots import Label, LinePlot, MapPlot, Marker, Plot, Series, decibels
from denpa.solvers.surface_wave.inputs import SurfaceWave

FREQUENCY = Label("Frequency", "Hz")


def plots(params: SurfaceWave, result: Result) -> list[Plot]:
    data = result.data.sortby("frequency")
    drawn: list[Plot] = []
    if params.column and params.column.power_balance:
        drawn += _power_balance(data, params.column.power_balance.field)
    frequency, index = data["frequency"].values, data["effective_index"].values
    style: Literal["line", "points"] = "line" if frequency.size > 1 else "points"
    plasmon = float(result.summary["surface_plasmon_frequency"] or 0)
    markers = [Marker(label="Step-edge resonance", x=plasmon)] if frequency[0] < plasmon < frequency[-1] else []
    curves = [
        Series(label="Phase constant", x=frequency, y=index.real, style=style),
        Series(label="Attenuation", x=frequency, y=-index.imag, style=style),
        Series(label="Light line", x=frequency, y=np.sqrt(params.above.permittivity(frequency)).real, style="dashed"),
    ]
    title = "Surface wave on the flat edge"
    drawn.append(
        LinePlot(name="dispersion", title=title, x=FREQUENCY, y=Label("k / k0"), series=curves, markers=markers)
    )
    if "evanescent_reflection" in data:
        drawn.append(
            MapPlot(
                name="branches",
                title="All branches: reflection of evanescent waves",
                x=Label("k / k0"),
                y=FREQUENCY,
                value=Label("Reflection", "dB"),
                x_values=data["map_index"].values,
                y_values=data["map_frequency"].values,
                values=decibels(data["evanescent_reflection"].values.T),
                value_range=(-15, 25),
                equal_axes=False,
            )
        )
    if params.column:
        names = ("extinction", "scattering", "absorption")
        curves = [
            Series(label=name.title(), x=frequency, y=data[f"{name}_width"].values, style=style) for name in names
        ]
        y = Label("Cross-section per length", "m")
        drawn.append(LinePlot(name="column", title="Plane wave on the column", x=FREQUENCY, y=y, series=curves))
    return drawn


def _power_balance(data: xr.Dataset, given_field: float) -> list[Plot]:
    density, field, stable = (data[name].values for name in ("density", "sustaining_field", "is_stable"))
    balanced, holds = data["equilibrium_density"].values, data["equilibrium_is_stable"].values
    # One more point at each end joins the unstable branches to the stable ones.
    unstable = np.convolve(~stable, np.ones(3), mode="same") > 0
    branches = [
        Series(label="Stable", x=np.where(stable, field, np.nan), y=density),
        Series(label="Unstable", x=np.where(unstable, field, np.nan), y=density, style="dashed"),
    ]
    loss = data["wall_loss"].values
    powers = [
        Series(label="Joule heating", x=density, y=data["heating"].values),
        Series(label="Loss to the wall", x=density, y=loss),
        *(
            Series(label=label, x=balanced[which], y=np.interp(balanced[which], density, loss), style="points")
            for label, which in (("Stable", holds), ("Unstable", ~holds))
            if which.any()
        ),
    ]
    electrons = Label("Electron density", "m^-3")
    return [
        LinePlot(
            name="sustained_density",
            title="Density that the wave sustains",
            x=Label("Incident field", "V/m"),
            y=electrons,
            series=branches,
            markers=[Marker(label="Given field", x=given_field)],
            log_x=True,
            log_y=True,
        ),
        LinePlot(
            name="power_balance",
            title="Power balance of the column",
            x=electrons,
            y=Label("Power per length", "W/m"),
            series=powers,
            log_x=True,
            log_y=True,
        ),
    ]
