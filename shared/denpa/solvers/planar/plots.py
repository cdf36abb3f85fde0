"""Plots and files of a planar job."""

import numpy as np
import xarray as xr

from denpa.formats.layout import write_dxf, write_svg
from denpa.model.result import Result
from denpa.physics.geometry.regions import Region, fill_cells, moved, outlines, union, without_holes
from denpa.physics.planar.feeding import Port
from denpa.physics.planar.layout import Layout
from denpa.plots import Label, LinePlot, MapPlot, Outline, Plot, Series, ShapePlot
from denpa.solvers.common.line_views import view_plots
from denpa.solvers.common.sparameters import FREQUENCY, s_parameter_plots, touchstone_export
from denpa.solvers.planar.fabrication import board_files
from denpa.solvers.planar.inputs import Planar
from denpa.units import engineering

_X, _Y = Label("x", "m"), Label("y", "m")
_MAP_PIXELS = 240


def plots(params: Planar, result: Result) -> list[Plot]:
    return [*view_plots(result.data), *_circuit_plots(params, result)]


def _circuit_plots(params: Planar, result: Result) -> list[Plot]:
    magnitude, *others = s_parameter_plots(result.data)
    structure = [layout_plot(params), *_current_maps(params, result.data)]
    if result.data.sizes["frequency"] == 1:
        return [*structure, magnitude, *others]
    if not params.drawing.port_walls:
        return [magnitude, *structure, *others]
    lines = [
        _line_plot(result.data, "line_impedance", Label("Impedance", "ohm")),
        _line_plot(result.data, "effective_permittivity", Label("Effective permittivity")),
    ]
    return [magnitude, *structure, *others, *lines]


def exports(params: Planar, result: Result) -> dict[str, bytes]:
    fabrication = board_files(params, _metal(params), "board")
    return touchstone_export(result.data, "circuit") | layout_files(params, "layout") | fabrication


def layout_files(params: Planar, stem: str) -> dict[str, bytes]:
    """The metal as it was solved: clipped and healed."""
    levels = {f"METAL{level}": outlines(metal) for level, metal in enumerate(_metal(params), 1)}
    for layer, vias in enumerate(params.drawing.vias, 1):
        if not vias.is_empty:
            levels[f"VIAS{layer}"] = outlines(moved(vias, params.origin))
    frame = params.box.x, params.box.y
    return {f"{stem}.dxf": write_dxf(levels, frame), f"{stem}.svg": write_svg(levels, frame)}


def layout_plot(params: Planar, name: str = "layout", title: str = "Metal as meshed") -> Plot:
    layout, drawing, origin = params.layout, params.drawing, params.origin
    x, y = np.array(params.box.x), np.array(params.box.y)
    shapes = [Outline(label="Box", x=x[[0, 1, 1, 0, 0]], y=y[[0, 0, 1, 1, 0]], style="line")]

    def fill(label: str, region: Region) -> None:
        shapes.extend(Outline(label=label, x=piece[:, 0], y=piece[:, 1]) for piece in without_holes(region))

    for level, metal in reversed(list(enumerate(_metal(params), 1))):
        fill(f"Level {level}" if len(drawing.metal) > 1 else "Metal", metal)
    fill("Vias", moved(union(drawing.vias), origin))
    fill("Parts", moved(union(each.footprint for each in drawing.terminals), origin))
    for number, port in enumerate(params.ports_on(layout), start=1):
        if isinstance(port, Port):
            wall, _, first, stop = port.strip
            low, high = layout.grid_at(wall).axes[1 - wall.axis].lines[[first, stop]]
            ends = drawing.block(wall, (low, high), (port.reference_plane,) * 2)[[0, 3]]
        else:
            ends = drawing.terminals[port.terminals].corners
        points = np.linspace(ends[0], ends[1], 9) + origin
        shapes.append(Outline(label=f"Port {number}", x=points[:, 0], y=points[:, 1], style="points"))
    if isinstance(layout, Layout):
        x_grid, y_grid = (axis.lines + start for axis, start in zip(layout.axes, origin, strict=True))
        return ShapePlot(name=name, title=title, x=_X, y=_Y, outlines=shapes, x_grid=x_grid, y_grid=y_grid)
    paths = np.pad(
        layout.mesh.cells.corners[:, [0, 1, 2, 3, 0]] + origin, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan
    )
    shapes.append(Outline(label="Cells", x=paths[..., 0].ravel(), y=paths[..., 1].ravel(), style="mesh"))
    return ShapePlot(name=name, title=title, x=_X, y=_Y, outlines=shapes)


def _metal(params: Planar) -> list[Region]:
    """Of each level, in the job's coordinates. Given mesh lines decide for themselves what is metal."""
    layout = params.layout
    if params.mesh.x_lines and isinstance(layout, Layout):
        return [
            moved(fill_cells(metal, layout.axes[0].lines, layout.axes[1].lines), params.origin)
            for metal in layout.metal
        ]
    return [moved(metal, params.origin) for metal in params.drawing.metal]


def _current_maps(params: Planar, data: xr.Dataset) -> list[Plot]:
    # Resampled evenly, since a map's cells are drawn around their centres and this mesh is strongly graded.
    x, y = data["x_line"].values, data["y_line"].values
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
    values = data[name].sortby("frequency").real.dropna("port")
    series = [
        Series(label=f"Port {port}", x=values["frequency"].values, y=values.sel(port=port).values)
        for port in values["port"].values
    ]
    low, high = float(values.min()), float(values.max())
    limits = low - 0.01 * abs(low), high + 0.01 * abs(high)
    return LinePlot(
        name=name, title=f"Feed lines: {label.text.lower()}", x=FREQUENCY, y=label, series=series, y_range=limits
    )
