"""Plots and files of a planar job."""

import numpy as np
import xarray as xr

from denpa.formats.layout import write_dxf, write_svg
from denpa.model.result import Result
from denpa.physics.arrays import FloatArray
from denpa.physics.planar.outline import outlines, solid_pieces
from denpa.plots import Label, LinePlot, MapPlot, Outline, Plot, Series, ShapePlot
from denpa.solvers.common.sparameters import FREQUENCY, s_parameter_plots, touchstone_export
from denpa.solvers.planar.inputs import Planar
from denpa.units import engineering

_X, _Y = Label("x", "m"), Label("y", "m")
_MAP_PIXELS = 240


def plots(params: Planar, result: Result) -> list[Plot]:
    magnitude, *others = s_parameter_plots(result.data)
    structure = [layout_plot(params), *_current_maps(params, result.data)]
    if result.data.sizes["frequency"] == 1:
        return [*structure, magnitude, *others]
    lines = [
        _line_plot(result.data, "line_impedance", Label("Impedance", "ohm")),
        _line_plot(result.data, "effective_permittivity", Label("Effective permittivity")),
    ]
    return [magnitude, *structure, *others, *lines]


def exports(params: Planar, result: Result) -> dict[str, bytes]:
    return touchstone_export(result.data, "circuit") | layout_files(params, "layout")


def layout_files(params: Planar, stem: str) -> dict[str, bytes]:
    """The metal as meshed."""
    levels = {f"METAL{level}": outlines(metal, *_lines(params)) for level, metal in enumerate(params.layout.metal, 1)}
    frame = params.box.x, params.box.y
    return {f"{stem}.dxf": write_dxf(levels, frame), f"{stem}.svg": write_svg(levels, frame)}


def layout_plot(params: Planar, name: str = "layout", title: str = "Metal as meshed") -> Plot:
    x, y = _lines(params)
    layout = params.layout
    shapes = [Outline(label="Box", x=x[[0, -1, -1, 0, 0]], y=y[[0, 0, -1, -1, 0]], style="line")]
    for level in reversed(range(len(layout.metal))):
        label = f"Level {level + 1}" if len(layout.metal) > 1 else "Metal"
        pieces = solid_pieces(layout.metal[level], x, y)
        shapes += [Outline(label=label, x=piece[:, 0], y=piece[:, 1]) for piece in pieces]
    for number, port in enumerate(params.ports_on(layout), start=1):
        wall, _, first, stop = port.strip
        along, across = (y, x) if wall.axis else (x, y)
        plane = along[-1] - port.reference_plane if wall.far else along[0] + port.reference_plane
        ends = np.full(9, plane), np.linspace(across[first], across[stop], 9)
        shapes.append(Outline(label=f"Port {number}", x=ends[wall.axis], y=ends[1 - wall.axis], style="points"))
    return ShapePlot(name=name, title=title, x=_X, y=_Y, outlines=shapes, x_grid=x, y_grid=y)


def _lines(params: Planar) -> tuple[FloatArray, FloatArray]:
    return params.layout.axes[0].lines + params.origin[0], params.layout.axes[1].lines + params.origin[1]


def _current_maps(params: Planar, data: xr.Dataset) -> list[Plot]:
    # Resampled evenly, since a map's cells are drawn around their centres and this mesh is strongly graded.
    x, y = _lines(params)
    even_x, even_y = (np.linspace(lines[0], lines[-1], 2 * _MAP_PIXELS + 1)[1::2] for lines in (x, y))
    cells = np.ix_(np.searchsorted(x, even_x) - 1, np.searchsorted(y, even_y) - 1)
    size = np.hypot(np.abs(data["current_x"].values), np.abs(data["current_y"].values))
    title = f"Current at {engineering(params.map_frequency, 'Hz', 4)}, port {params.current_port} driven"
    maps: list[Plot] = []
    for level, metal in enumerate(data["metal"].values > 0):
        values = np.where(metal, size[level], np.nan)[cells]
        if np.isfinite(values).any():
            maps.append(
                MapPlot(
                    name=f"current_{level + 1}" if level else "current",
                    title=f"{title}: level {level + 1}" if len(size) > 1 else title,
                    x=_X,
                    y=_Y,
                    value=Label("Surface current", "A/m"),
                    x_values=even_x,
                    y_values=even_y,
                    values=values,
                    value_range=(0, float(np.nanpercentile(values, 99))),
                )
            )
    return maps


def _line_plot(data: xr.Dataset, name: str, label: Label) -> Plot:
    values = data[name].sortby("frequency").real
    series = [
        Series(label=f"Port {port}", x=values["frequency"].values, y=values.sel(port=port).values)
        for port in values["port"].values
    ]
    low, high = float(values.min()), float(values.max())
    limits = low - 0.01 * abs(low), high + 0.01 * abs(high)
    return LinePlot(
        name=name, title=f"Feed lines: {label.text.lower()}", x=FREQUENCY, y=label, series=series, y_range=limits
    )
