"""Pictures of a grating: its efficiencies, its structure, the currents on its strips and its field."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from denpa.model.result import Result
from denpa.physics.arrays import Array, FloatArray
from denpa.physics.geometry import regions
from denpa.plots import BarPlot, Label, LinePlot, MapPlot, Outline, Plot, Series, ShapePlot
from denpa.solvers.grating.inputs import Grating, NearField
from denpa.solvers.grating.outputs import placed_strips, point_label
from denpa.solvers.grating.requests import field_point

_MOST_CURVES = 8
_MOST_BARS = 16
_TOTALS = {"total_reflected": "Reflected", "total_transmitted": "Transmitted", "absorbed": "Absorbed"}
_POWER = Label("Fraction of the incident power")


def plots(params: Grating, result: Result) -> list[Plot]:
    data = result.data
    varied = [axis for axis in ("frequency", params.incidence_axis) if data.sizes[axis] > 1]
    found: list[Plot] = []
    if not varied:
        found.append(_bars(params, data))
    elif len(varied) == 1:
        found += _curves(params, data, varied[0])
    else:
        found += _maps(params, data)
    found += preview(params)
    if "strip" in data.sizes:
        found.append(_currents(params, data))
    if params.near_field is not None:
        found += _fields(params, params.near_field, data)
    return found


def preview(params: Grating) -> list[Plot]:
    """Two periods of the structure."""
    period, thickness = params.geometry.period, params.thickness
    margin = max(0.25 * thickness, 0.25 * period if params.period else 0.0) or period
    outlines = [
        _box(params.above.label(), -period, period, 0.0, margin),
        _box(params.below.label(), -period, period, -thickness - margin, -thickness, is_metal=params.below.pec),
        *_outlines(params, period, backgrounds=True),
    ]
    is_to_scale = params.period is not None and thickness < 4 * period
    return [
        ShapePlot(
            name="structure",
            title="Structure",
            x=Label("x", "m"),
            y=Label("z", "m"),
            outlines=outlines,
            equal_axes=is_to_scale,
        )
    ]


def _box(label: str, left: float, right: float, bottom: float, top: float, is_metal: bool = False) -> Outline:
    x, y = np.array([left, right, right, left]), np.array([bottom, bottom, top, top])
    return Outline(label=label, x=x, y=y, style="metal" if is_metal else "fill")


def _outlines(params: Grating, reach: float, backgrounds: bool) -> Iterator[Outline]:
    """Every part between x = -reach and reach."""
    period, top = params.geometry.period, 0.0

    def shifts(x: FloatArray) -> FloatArray:
        first, last = np.floor((-reach - x.max()) / period + 1 + 1e-9), np.ceil((reach - x.min()) / period - 1e-9)
        return period * np.arange(first, min(last, first + 50))

    for layer in params.layers:
        if not layer.height:
            continue
        bottom = top - layer.height
        if backgrounds or not layer.shapes:
            yield _box(layer.material.label(), -reach, reach, bottom, top)
        for shape in layer.shapes.values():
            corners = shape.outline(layer.height, period)
            for shift in shifts(corners[:, 0]):
                for piece in _clipped(corners + np.array([shift, 0.0]), reach):
                    yield Outline(label=shape.material.label(), x=piece[:, 0], y=bottom + piece[:, 1])
        top = bottom
    for z, strip in placed_strips(params):
        ends = period * (strip.center + np.array([-0.5, 0.5]) * strip.width)
        label = "Resistive strip" if strip.resistance else "Perfect strip"
        for shift in shifts(ends):
            yield Outline(label=label, x=np.clip(ends + shift, -reach, reach), y=np.array([z, z]), style="line")


def _clipped(corners: FloatArray, reach: float) -> list[FloatArray]:
    """The pieces of a polygon within |x| = reach."""
    window = regions.rectangle((-reach, reach), (corners[:, 1].min(), corners[:, 1].max()))
    return regions.without_holes(regions.as_region(regions.fill(corners).intersection(window)))


def _axis(params: Grating, name: str) -> tuple[Label, FloatArray]:
    if name != "frequency":
        return Label("Angle of incidence", "deg") if name == "theta_deg" else Label("n sin θ"), params.incidences
    if params.wavelength:
        return Label("Wavelength", "m"), params.wavelengths
    return Label("Frequency", "Hz"), params.frequencies


def _strongest_orders(data: xr.Dataset, count: int) -> list[tuple[str, Array]]:
    """The efficiencies that matter most, as their name and their values over (points, polarizations)."""
    found = [
        (
            f"{side[0].upper()} {order:+d}".replace("+0", "0"),
            data[side].values[..., place].reshape(-1, data.sizes["polarization"]),
        )
        for side in ("reflected", "transmitted")
        for place, order in enumerate(data["order"].values.tolist())
    ]
    peaks = np.array([values.max() for _, values in found])
    return [found[place] for place in sorted(np.argsort(-peaks, kind="stable")[:count]) if peaks[place] > 1e-12]


def _bars(params: Grating, data: xr.Dataset) -> Plot:
    bars = [(name, values[0]) for name, values in _strongest_orders(data, _MOST_BARS)]
    if data.sizes["order"] == 1:
        bars = [(name, data[key].values.ravel()) for key, name in _TOTALS.items()]
    elif not bars or data["absorbed"].values.max() > 1e-9:
        bars.append(("Absorbed", data["absorbed"].values.ravel()))
    series = [
        Series(
            label=polarization, x=np.arange(len(bars), dtype=float), y=np.array([values[column] for _, values in bars])
        )
        for column, polarization in enumerate(params.polarizations)
    ]
    title = f"Efficiencies at {point_label(params, 0, 0)}"
    return BarPlot(name="efficiencies", title=title, y=_POWER, categories=[name for name, _ in bars], series=series)


def _curves(params: Grating, data: xr.Dataset, axis: str) -> Iterator[Plot]:
    label, x = _axis(params, axis)
    ascending = np.argsort(x)

    def plot(name: str, title: str, curves: list[tuple[str, Array]]) -> Plot:
        several = len(params.polarizations) > 1
        series = [
            Series(
                label=f"{curve}, {polarization}" if several else curve,
                x=x[ascending],
                y=values[ascending, column],
                style="dashed" if column else "line",
                color=number,
            )
            for number, (curve, values) in enumerate(curves)
            for column, polarization in enumerate(params.polarizations)
        ]
        return LinePlot(
            name=name, title=title if several else f"{title}, {params.polarization}", x=label, y=_POWER, series=series
        )

    totals = [(name, data[key].values.reshape(len(x), -1)) for key, name in _TOTALS.items()]
    found = [plot("totals", "Total power", [total for total in totals if total[1].max() > 1e-9] or totals)]
    orders = _strongest_orders(data, _MOST_CURVES // len(params.polarizations))
    if any(not name.endswith(" 0") for name, _ in orders):
        by_order = plot("efficiencies", "Efficiency of the reflected (R) and transmitted (T) orders", orders)
        # Orders are what a dielectric grating is made for; strips are for what they pass or absorb in all.
        found.insert(int("strip" in data.sizes), by_order)
    yield from found


def _maps(params: Grating, data: xr.Dataset) -> Iterator[Plot]:
    (x_label, x), (y_label, y) = _axis(params, "frequency"), _axis(params, params.incidence_axis)
    for key, name in _TOTALS.items():
        for column, polarization in enumerate(params.polarizations):
            values = data[key].values[..., column]
            if values.max() > 1e-9 or key == "total_reflected":
                yield MapPlot(
                    name=f"{name}_{polarization}".lower(),
                    title=f"{name} power, {polarization}",
                    x=x_label,
                    y=y_label,
                    value=_POWER,
                    x_values=np.sort(x),
                    y_values=np.sort(y),
                    values=values[np.ix_(np.argsort(x), np.argsort(y))],
                    equal_axes=False,
                )


def _currents(params: Grating, data: xr.Dataset) -> Plot:
    point = field_point(params, params.near_field or NearField())
    sizes = np.hypot(np.abs(data["current_x"].values[point]), np.abs(data["current_y"].values[point]))
    count = min(data.sizes["strip"], _MOST_CURVES // len(params.polarizations))
    shown = np.linspace(0, data.sizes["strip"] - 1, count).round().astype(int)
    series = [
        Series(
            label=f"Strip {strip}, {polarization}",
            x=data["strip_x"].values[strip],
            y=sizes[column, strip],
            style="dashed" if column else "line",
            color=number,
        )
        for number, strip in enumerate(shown)
        for column, polarization in enumerate(params.polarizations)
    ]
    # The current along a perfect strip is infinite at its edges.
    ceiling = min(1.05 * sizes[:, shown].max(), 1.5 * sizes[:, shown, 5:-5].max())
    return LinePlot(
        name="currents",
        title=f"Current on the strips for 1 V/m incident, at {point_label(params, *point)}",
        x=Label("x", "m"),
        y=Label("|J|", "A/m"),
        series=series,
        y_range=(0.0, float(ceiling)) if ceiling > 0 else None,
    )


def _fields(params: Grating, request: NearField, data: xr.Dataset) -> Iterator[Plot]:
    x, z = data["x"].values, data["z"].values
    outlines = list(_outlines(params, params.geometry.period / 2, backgrounds=False))
    for column, polarization in enumerate(params.polarizations):
        size = np.linalg.norm(data["electric_field"].values[column], axis=0)
        # The field is infinite at corners and edges, which would take the whole colour scale.
        ceiling = min(size.max(), 1.3 * np.quantile(size, 0.99))
        yield MapPlot(
            name=f"field_{polarization.lower()}",
            title=f"|E| for 1 V/m incident, {polarization}, at {point_label(params, *field_point(params, request))}",
            x=Label("x", "m"),
            y=Label("z", "m"),
            value=Label("|E|", "V/m"),
            x_values=x,
            y_values=z,
            values=size,
            value_range=(0.0, float(ceiling)) if ceiling > 0 else None,
            outlines=outlines,
            equal_axes=bool(0.25 < np.ptp(z) / np.ptp(x) < 3),
        )
