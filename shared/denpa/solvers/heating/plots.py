"""Plots of a heating job."""

import numpy as np
import xarray as xr

from denpa.model.result import Result
from denpa.plots import Label, LinePlot, MapPlot, Marker, Plot, Series
from denpa.solvers.heating.inputs import Heating


def plots(params: Heating, result: Result) -> list[Plot]:
    data = result.data
    rises, convected = data["surface_rise"].values, data["convected_power"].values
    curves = [Series(label="Convection alone", x=convected, y=rises, style="dashed" if params.emissivity else "line")]
    if params.emissivity:
        curves.insert(0, Series(label="With radiation", x=convected + data["radiated_power"].values, y=rises))
    balance = LinePlot(
        name="surface_rise",
        title="Steady rise of the surface",
        x=Label("Absorbed power", "W"),
        y=Label("Rise above the air", "K"),
        series=curves,
        markers=[Marker(label="This job", x=float(result.summary["absorbed_power"] or 0))],
    )
    if "rise" not in data:
        return [balance]
    spot = dict(zip("xyz", np.unravel_index(np.nanargmax(data["rise"].values), data["rise"].shape), strict=True))
    up = params.vertical_axis
    first, second = (name for name in "xyz" if name != up)
    cuts = {f"{second}{up}": first, f"{first}{up}": second}
    maps = [_cut("rise", "Temperature", data["rise"].isel({n: spot[n]}), axes) for axes, n in cuts.items()]
    if params.fdtd:
        heat = data["absorbed_power_density"].isel({first: spot[first]})
        maps.append(_cut("heat", "Heat", heat, f"{second}{up}"))
    return [maps[0], balance, *maps[1:]]


def _cut(name: str, subject: str, values: xr.DataArray, axes: str) -> Plot:
    across, up = axes[0], axes[1]
    return MapPlot(
        name=f"{name}_{axes}",
        title=f"{subject} in a cut through the hottest point",
        x=Label(across, "m"),
        y=Label(up, "m"),
        value=Label(values.attrs["long_name"], values.attrs["units"]),
        x_values=values[across].values,
        y_values=values[up].values,
        values=values.transpose(across, up).values,
    )
