"""Plots of a result of the kind `mode_conversion`."""

import numpy as np
import xarray as xr

from denpa.model.result import Result
from denpa.plots import BarPlot, Label, LinePlot, Plot, Series
from denpa.solvers.common.band_center import center_index
from denpa.solvers.mode_conversion.inputs import ModeConversion
from denpa.units import engineering

_CURVES = 5
_BARS = 12
_SHARE = Label("Share of the incident power")


def plots(params: ModeConversion, result: Result) -> list[Plot]:
    size = params.size_name
    place = {"frequency": center_index(params.frequencies), size: int(params.sizes.argmax())}
    captions = {
        "frequency": engineering(params.frequencies[place["frequency"]], "Hz"),
        size: f"{size} {engineering(params.sizes.max(), 'm')}",
    }
    # At a joint nearly everything stays in the incident mode, which would dwarf the rest.
    several = result.data.sizes["mode"] > 1
    data = result.data.drop_sel(mode=params.incident_mode) if size == "offset" and several else result.data
    found: list[Plot] = [
        _curves(data.isel({fixed: place[fixed]}).sortby(swept), swept, captions[fixed])
        for swept, fixed in ((size, "frequency"), ("frequency", size))
        if data.sizes[swept] > 1
    ]
    return [*found, _bars(data.isel(place), ", ".join(captions.values()))]


def _strongest(data: xr.Dataset, count: int) -> xr.Dataset:
    peaks = data["transmitted"].fillna(0).values.reshape(-1, data.sizes["mode"]).max(axis=0)
    return data.isel(mode=np.argsort(-peaks, kind="stable")[:count])


def _curves(data: xr.Dataset, swept: str, caption: str) -> LinePlot:
    data, x, series = _strongest(data, _CURVES), data[swept], []
    for color, name in enumerate(data["mode"].values):
        one = data.sel(mode=name)
        series.append(Series(label=name, x=x.values, y=one["transmitted"].values, color=color))
        if (formula := one.get("formula_transmitted")) is not None and formula.notnull().any():
            series.append(Series(label=f"{name}, formula", x=x.values, y=formula.values, color=color, style="dashed"))
    title = f"Transmitted power, {caption}"
    return LinePlot(name=f"power_over_{swept}", title=title, x=Label(x.long_name, x.units), y=_SHARE, series=series)


def _bars(data: xr.Dataset, caption: str) -> BarPlot:
    data = _strongest(data, _BARS)
    shown = {
        "transmitted": "all modes coupled",
        "formula_transmitted": "formula",
        "reflected": "reflected",
    }
    x = np.arange(data.sizes["mode"], dtype=float)
    series = [Series(label=label, x=x, y=data[key].values) for key, label in shown.items() if key in data]
    names = data["mode"].values.tolist()
    return BarPlot(name="modes", title=f"Strongest modes, {caption}", y=_SHARE, categories=names, series=series)
