"""Plots of a `waveguide` result."""

import numpy as np
import xarray as xr

from denpa.model.result import Result
from denpa.plots import Arrows, Band, BarPlot, Label, LinePlot, MapPlot, Plot, Series, ShapePlot
from denpa.solvers.waveguide.inputs import Waveguide
from denpa.solvers.waveguide.sections import picture_outlines
from denpa.units import engineering

_CURVES = 8
_BARS = 30
_ARROWS_ACROSS = 20
_SHOWN = {
    "effective_index": "dispersion",
    "attenuation_db_per_m": "attenuation",
    "impedance": "impedance",
    "group_velocity": "group_velocity",
}


def plots(params: Waveguide, result: Result) -> list[Plot]:
    data = result.data
    fields: list[Plot] = [_field(params, field) for field in data.get("electric_field", [])]
    if not data["mode_count"].any():
        return preview(params)
    if params.frequencies.size > 1:
        return [*(_over_band(result, key, name) for key, name in _SHOWN.items()), *fields]
    if data.sizes["mode"] == 1:
        return fields or preview(params)
    lowest = data.isel(frequency=0, mode=slice(_BARS))
    bars = [
        BarPlot(
            name=name,
            title=f"{lowest[key].long_name} of the lowest {lowest.sizes['mode']} modes",
            y=Label(lowest[key].long_name, lowest[key].units),
            categories=lowest["mode"].values.tolist(),
            series=[Series(x=np.arange(lowest.sizes["mode"], dtype=float), y=lowest[key].values)],
        )
        for key, name in list(_SHOWN.items())[:2]
    ]
    return [*fields[:1], *bars, *fields[1:]]


def preview(params: Waveguide) -> list[Plot]:
    shapes = picture_outlines(params)
    return [
        ShapePlot(name="cross_section", title="Cross-section", x=Label("x", "m"), y=Label("y", "m"), outlines=shapes)
    ]


def _over_band(result: Result, key: str, name: str) -> LinePlot:
    data, summary = result.data.sortby("frequency"), result.summary
    frequency, table = data["frequency"].values, data[key]
    names = list(dict.fromkeys([summary["main_mode"], *data["mode"].values.tolist()]))[:_CURVES]
    series = [Series(label=str(mode), x=frequency, y=table.sel(mode=mode).values) for mode in names]
    if key == "effective_index" and "surface_wave_index" in data:
        series.append(
            Series(label="TM0 surface wave", x=frequency, y=data["surface_wave_index"].values, style="dashed")
        )
    if key == "attenuation_db_per_m" and len(names) == 1:
        for cause in ("conductor", "dielectric"):
            loss = data[f"{cause}_loss_db_per_m"].values[:, 0]
            series.append(Series(label=cause, x=frequency, y=loss, style="dashed"))
    start, stop = summary["single_mode_start"], summary["single_mode_stop"]
    bands = []
    if isinstance(start, float) and isinstance(stop, float) and max(start, frequency[0]) < min(stop, frequency[-1]):
        bands = [Band(label="single mode", start=max(start, frequency[0]), stop=min(stop, frequency[-1]))]
    # Loss and impedance rise without limit at a cutoff, which would flatten everything else.
    values = np.concatenate([curve.y for curve in series])
    ceiling = 2 * float(np.nanquantile(values, 0.85))
    more = f", lowest {_CURVES} of {data.sizes['mode']} modes" if data.sizes["mode"] > _CURVES else ""
    return LinePlot(
        name=name,
        title=table.long_name + more,
        x=Label("Frequency", "Hz"),
        y=Label(table.long_name, table.units),
        series=series,
        bands=bands,
        y_range=(0, ceiling) if np.nanmax(values) > ceiling > 0 else None,
    )


def _field(params: Waveguide, field: xr.DataArray) -> MapPlot:
    x, y, name = field["x"].values, field["y"].values, str(field["field_mode"].item())
    spacing = max(np.ptp(x), np.ptp(y)) / _ARROWS_ACROSS
    counts = {axis: max(round(np.ptp(values) / spacing), 1) for axis, values in (("x", x), ("y", y))}
    sparse = field.isel(
        {axis: ((np.arange(n) + 0.5) * field.sizes[axis] / n).astype(int) for axis, n in counts.items()}
    )
    u, v = sparse.values.reshape(2, -1)
    places = [grid.ravel() for grid in np.meshgrid(sparse["x"], sparse["y"], indexing="ij")]
    strength = np.hypot(u, v)
    drawn = strength > 1e-3
    # The square root keeps weak regions readable beside an edge's singularity.
    u, v = (part[drawn] / np.sqrt(strength[drawn]) for part in (u, v))
    return MapPlot(
        name=f"field_{name.lower().replace(',', '_')}",
        title=f"Transverse electric field of {name} at {engineering(float(field['field_frequency']), 'Hz')}",
        x=Label("x", "m"),
        y=Label("y", "m"),
        value=Label("|Et|, relative"),
        x_values=x,
        y_values=y,
        values=np.hypot(*field.values),
        value_range=(0, 1),
        outlines=picture_outlines(params),
        arrows=Arrows(x=places[0][drawn], y=places[1][drawn], u=u, v=v) if drawn.any() else None,
    )
