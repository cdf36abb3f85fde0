"""Plots of a `leaky_wave` result."""

import numpy as np
import xarray as xr

from denpa.formats.tables import write_csv
from denpa.model.result import Result
from denpa.physics.arrays import ComplexArray
from denpa.plots import Arrows, Label, LinePlot, MapPlot, Marker, Outline, Plot, Series, ShapePlot, decibels
from denpa.solvers.leaky_wave.inputs import LeakyWave
from denpa.units import engineering

_X, _Y = Label("x", "m"), Label("y", "m")
_ARROWS_ACROSS = 26
_DRAWN_POINTS = 600


def plots(params: LeakyWave, result: Result) -> list[Plot]:
    data = result.data
    curve = data["curve_x"].values + 1j * data["curve_y"].values
    focusing = params.form == "focusing"
    maps = _maps(params, data, curve)
    found: list[Plot] = [*maps, _axis(result), _pattern(params, data)] if focusing else [_pattern(params, data), *maps]
    if params.frequencies.size > 1:
        band = data.sortby("frequency")
        over_band = {"focal_shift": "Focal shift"} if focusing else {}
        for key, name in (over_band | {"beamwidth_deg": "Beamwidth", "beam_direction_deg": "Beam direction"}).items():
            series = [Series(x=band["frequency"].values, y=band[key].values)]
            x, y = Label("Frequency", "Hz"), Label(name, band[key].units)
            found.append(LinePlot(name=key.removesuffix("_deg"), title=name, x=x, y=y, series=series))
    return [*found, _shape(curve)]


def preview(params: LeakyWave) -> list[Plot]:
    """Nothing if the opening is still to be designed."""
    if params.opening_deg is None:
        return []
    spiral = params.spiral(params.opening_range[0])
    return [_shape(spiral.at(np.linspace(spiral.ends[0], spiral.ends[1], 201))[0])]


def _outlines(curve: ComplexArray) -> list[Outline]:
    return [
        Outline(label="line", x=curve.real, y=curve.imag, style="line"),
        Outline(label="pole", x=np.zeros(1), y=np.zeros(1), style="points"),
    ]


def _shape(curve: ComplexArray) -> ShapePlot:
    edges = np.array([curve[0], 0, curve[-1]])
    outlines = [
        *_outlines(curve),
        Outline(label="opening", x=edges.real, y=edges.imag, style="line"),
        Outline(label="feed", x=curve.real[:1], y=curve.imag[:1], style="points"),
    ]
    return ShapePlot(name="curve", title="The curve to bend the line to", x=_X, y=_Y, outlines=outlines)


def _pattern(params: LeakyWave, data: xr.Dataset) -> LinePlot:
    order = np.argsort(params.frequencies)
    peak, series = np.abs(data["far_field"].values[params.center]).max(), []
    axis = 270 if params.form == "focusing" else 90
    from_axis = (data["phi_deg"].values[:-1] - axis + 180) % 360 - 180
    around = np.argsort(from_axis)
    for at in dict.fromkeys([params.center, order[0], order[-1]]):
        level = decibels(data["far_field"].values[at, around] / peak)
        series.append(Series(label=engineering(params.frequencies[at], "Hz"), x=axis + from_axis[around], y=level))
    return LinePlot(
        name="pattern",
        title="Far field in the plane of the spiral",
        x=Label("Azimuth from +x", "deg"),
        y=Label("Level", "dB"),
        series=series,
        markers=[Marker(label="half power", y=-3.01)],
        y_range=(-35, 3),
    )


def _axis(result: Result) -> LinePlot:
    field, shift = result.data["axis_field"], result.summary["focal_shift"]
    return LinePlot(
        name="axis",
        title="Field on the axis",
        x=Label("From the pole towards the line", "m"),
        y=Label("|Ez|", "V/m"),
        series=[Series(x=field["axis_y"].values, y=np.abs(field.values))],
        markers=[Marker(label="pole", x=0), *([Marker(label="peak", x=shift)] if isinstance(shift, float) else [])],
    )


def _maps(params: LeakyWave, data: xr.Dataset, curve: ComplexArray) -> list[Plot]:
    data = data[["electric_field", "poynting_vector"]].sortby(["x", "y"])
    data = data.thin({axis: -(-data.sizes[axis] // _DRAWN_POINTS) for axis in "xy"})
    x, y, field = data["x"].values, data["y"].values, data["electric_field"].values
    strength, at = np.linalg.norm(field, axis=-1), engineering(params.frequencies[params.center], "Hz")
    if strength.size == 1 or not np.nan_to_num(strength).any():
        return []
    if min(strength.shape) == 1:
        along, places = (_X, x) if x.size > 1 else (_Y, y)
        series = [Series(x=places, y=strength.ravel())]
        return [LinePlot(name="field", title=f"Electric field at {at}", x=along, y=Label("|E|", "V/m"), series=series)]
    plain = MapPlot(
        name="field",
        title=f"Electric field at {at}",
        x=_X,
        y=_Y,
        value=Label("|E|", "V/m"),
        x_values=x,
        y_values=y,
        values=strength,
        outlines=_outlines(curve),
    )
    phase = np.where(strength > 0, np.angle(field[..., 2], deg=True), np.nan)
    flow = np.linalg.norm(data["poynting_vector"].values, axis=-1)
    changes = (
        {"name": "phase", "title": f"Phase fronts at {at}", "value": Label("Phase of Ez", "deg")}
        | {"values": phase, "colors": "cyclic", "value_range": (-180, 180)},
        {"name": "power_flow", "title": f"Power flow at {at}", "value": Label("Power density", "dB")}
        | {"values": decibels(flow / np.nanmax(flow)) / 2, "value_range": (-40, 0), "arrows": _directions(data)},
    )
    return [plain, *(MapPlot.model_validate(dict(plain) | change) for change in changes)]


def _directions(data: xr.Dataset) -> Arrows | None:
    """Unit arrows, so that the whirls round the nulls show as well as the beam."""
    spacing = max(np.ptp(data[axis].values) for axis in "xy") / _ARROWS_ACROSS
    steps = {axis: max(round(spacing / np.ptp(data[axis].values) * data.sizes[axis]), 1) for axis in "xy"}
    sparse = data["poynting_vector"].thin(steps)
    u, v = sparse.values[..., 0], sparse.values[..., 1]
    size = np.nan_to_num(np.hypot(u, v))
    drawn = size > 1e-4 * size.max()
    x, y = np.meshgrid(sparse["x"], sparse["y"], indexing="ij")
    return Arrows(x=x[drawn], y=y[drawn], u=u[drawn] / size[drawn], v=v[drawn] / size[drawn]) if drawn.any() else None


def exports(params: LeakyWave, result: Result) -> dict[str, bytes]:
    columns = {"arc_length": "from the feed", "curve_x": "x", "curve_y": "y", "bend_radius": "bend radius"}
    rows = zip(*((1e3 * result.data[key].values).round(9) for key in columns), strict=True)
    return {"curve.csv": write_csv([f"{name} (mm)" for name in columns.values()], rows)}
