"""Pictures of a grating: its efficiencies, its structure, the currents on its strips and its field."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from denpa.model.result import Result
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry import regions
from denpa.plots import Label, LinePlot, MapPlot, Outline, Plot, Series, ShapePlot
from denpa.solvers.common.power_plots import MOST_CURVES, Order, colour_range, curves_of, power_plots
from denpa.solvers.common.stacks import SIDES
from denpa.solvers.grating.inputs import Grating, NearField
from denpa.solvers.grating.outputs import placed_strips, point_label
from denpa.solvers.grating.requests import field_point


def plots(params: Grating, result: Result) -> list[Plot]:
    data = result.data
    orders = [
        Order(f"{side[0].upper()} {order:+d}".replace("+0", "0"), not order, values)
        for side in SIDES
        for order, values in zip(params.listed_orders.tolist(), np.moveaxis(data[side].values, -1, 0), strict=True)
    ]
    # Orders are what a dielectric grating is made for; strips are for what they pass or absorb in all.
    found = power_plots(params, data, orders, point_label(params, 0, 0), totals_first="strip" in data.sizes)
    if "psi_deg" in data and data.sizes["order"] == 1:
        found += curves_of(params, data, {"psi_deg": "Ψ", "delta_deg": "Δ"}, "ellipsometry", Label("Angle", "deg"))
    found += preview(params)
    if "strip" in data.sizes and not params.geometry.stack_at(0).thick_media:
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


def _currents(params: Grating, data: xr.Dataset) -> Plot:
    point = field_point(params, params.near_field or NearField())
    sizes = np.hypot(np.abs(data["current_x"].values), np.abs(data["current_y"].values))
    sizes = sizes.reshape(len(params.frequencies), -1, *sizes.shape[-3:])[point]
    count = min(data.sizes["strip"], MOST_CURVES // len(params.polarizations))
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
        yield MapPlot(
            name=f"field_{polarization.lower()}",
            title=f"|E| for 1 V/m incident, {polarization}, at {point_label(params, *field_point(params, request))}",
            x=Label("x", "m"),
            y=Label("z", "m"),
            value=Label("|E|", "V/m"),
            x_values=x,
            y_values=z,
            values=size,
            value_range=colour_range(size),
            outlines=outlines,
            equal_axes=bool(0.25 < np.ptp(z) / np.ptp(x) < 3),
        )
