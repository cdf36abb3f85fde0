"""Turns plot descriptions into Plotly figures, for the browser and for notebooks."""

import base64
import html
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from denpa.physics.arrays import FloatArray
from denpa.plots import layout
from denpa.plots.descriptions import (
    Arrows,
    BarPlot,
    LinePlot,
    MapPlot,
    Outline,
    Plot,
    PolarPlot,
    Series,
    ShapePlot,
    SmithPlot,
)
from denpa.plots.layout import Scale
from denpa.units import prefixed

Json: TypeAlias = dict[str, Any]
_Parts: TypeAlias = tuple[list[Json], Json]
"""Traces and layout."""

DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
_SYMBOLS = ("circle", "square-open", "diamond-open", "x", "triangle-up-open", "cross")
_MODES = {"line": "lines", "dashed": "lines", "points": "markers", "line_points": "lines+markers"}
# Stops along matplotlib's maps of the same purpose.
COLOR_STOPS = {
    "sequential": ("#440154", "#472D7B", "#3B528B", "#2C728E", "#21918C", "#28AE80", "#5EC962", "#ADDC30", "#FDE725"),
    "diverging": ("#053061", "#2166AC", "#4393C3", "#A7D0E4", "#F7F7F7", "#F7B799", "#D6604D", "#B2182B", "#67001F"),
    "cyclic": ("#E2D9E2", "#95B5C7", "#6276BA", "#592A8F", "#2F1436", "#741E4F", "#B25652", "#CCA389", "#E2D9E2"),
}
_INK, _FAINT_INK, _AXIS = "#2B3440", "#66707D", "#AEB6C0"
_FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Helvetica Neue", "Liberation Sans", Arial, sans-serif'
_MAX_MAP_SIDE = 800
_MAX_LEGEND_ENTRIES = 24


def draw(plot: Plot) -> Any:
    """A `plotly.graph_objects.Figure` with its title."""
    from plotly.graph_objects import Figure

    drawn = Figure(figure(plot))
    return drawn.update_layout(title={"text": _text(plot.title), "x": 0.01}, margin={"t": 48}, template="none")


def figure(plot: Plot, patterns: Sequence[int] = ()) -> Json:
    """Plotly's `data` and `layout` as plain JSON, without a title.

    `patterns` gives each series a numbered dash and symbol, which tells apart curves that share a colour.
    """
    match plot:
        case LinePlot():
            traces, frame = _lines(plot, patterns)
        case PolarPlot():
            traces, frame = _polar(plot, patterns)
        case SmithPlot():
            traces, frame = _smith(plot, patterns)
        case BarPlot():
            traces, frame = _bars(plot)
        case MapPlot():
            traces, frame = _map(plot)
        case ShapePlot():
            traces, frame = _shapes(plot)
    _list_each_name_once([*traces, *frame.get("shapes", [])])
    common = {
        "font": {"family": _FONT, "size": 12, "color": _INK},
        "margin": {"l": 16, "r": 16, "t": 24, "b": 16},
        "showlegend": not isinstance(plot, MapPlot),
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.02,
            "yanchor": "bottom",
            "font": {"size": 11},
            "tracegroupgap": 0,
        },
        "hoverlabel": {"namelength": -1},
        "uirevision": plot.name,  # Keeps the reader's zoom as a sweep fills in.
    }
    return {"data": traces, "layout": common | frame}


def _text(text: str) -> str:
    """Plotly reads some HTML in labels, and labels can hold a user's words."""
    return html.escape(text, quote=False)


def _array(values: ArrayLike) -> Json:
    """In Plotly's binary form, which holds NaN and is half the size of decimals."""
    array = np.ascontiguousarray(values, dtype="<f8")
    shape = {"shape": ",".join(map(str, array.shape))} if array.ndim > 1 else {}
    return {"dtype": "f8", "bdata": base64.b64encode(array.tobytes()).decode()} | shape


def _with_gaps(paths: Iterable[ArrayLike]) -> FloatArray:
    return np.concatenate([np.empty(0), *(np.append(path, np.nan) for path in paths)])


def _list_each_name_once(parts: Sequence[Json]) -> None:
    """One legend entry then shows or hides everything of that name."""
    listed: set[str] = set()
    for part in parts:
        name = part.setdefault("name", "")
        is_new = bool(name) and name not in listed and len(listed) < _MAX_LEGEND_ENTRIES
        part["legendgroup"] = name
        if part.setdefault("showlegend", is_new):
            listed.add(name)


def _axis(scale: Scale, grid: bool = True, **more: Any) -> Json:
    return {
        "title": {"text": _text(scale.title), "standoff": 8},
        "automargin": True,
        "showgrid": grid,
        "gridcolor": layout.GRID,
        "zeroline": False,
        "showline": True,
        "linecolor": _AXIS,
        "ticks": "outside",
        "tickcolor": _AXIS,
        "ticklen": 4,
        "exponentformat": "power",
        "hoverformat": ".7~g",
    } | more


def _frame(x: Scale, y: Scale, equal: bool, grid: bool) -> Json:
    if not equal:
        return {"xaxis": _axis(x, grid), "yaxis": _axis(y, grid)}
    # Automatic margins and a fixed aspect ratio would each keep undoing the other.
    fixed: Json = {"constrain": "domain", "automargin": False}
    margin = {"l": 64, "r": 16, "t": 24, "b": 52}
    return {"xaxis": _axis(x, grid, **fixed), "yaxis": _axis(y, grid, scaleanchor="x", **fixed), "margin": margin}


def _curve(series: Series, position: int, patterns: Sequence[int]) -> Json:
    """All of a trace but its points."""
    color = layout.series_color(series, position)
    pattern = patterns[position] % len(DASHES) if patterns else 0
    return {
        "type": "scatter",
        "name": _text(series.label),
        "mode": "markers" if series.x.size == 1 else _MODES[series.style],
        "line": {"color": color, "width": 2, "dash": DASHES[pattern or series.style == "dashed"]},
        "marker": {"color": color, "size": 5 if series.x.size > 20 else 8, "symbol": _SYMBOLS[pattern]},
    }


def _path(x: ArrayLike, y: ArrayLike, color: str, width: float, **more: Any) -> Json:
    """A line that is not data."""
    line = {"color": color, "width": width}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": _array(x),
        "y": _array(y),
        "line": line,
        "hoverinfo": "skip",
    } | more


def _lines(plot: LinePlot, patterns: Sequence[int]) -> _Parts:
    x, y = layout.plane_scales(plot.x, plot.y, [s.x for s in plot.series], [s.y for s in plot.series])
    traces = []
    for position, series in enumerate(plot.series):
        xs, ys = series.x / x.factor, series.y / y.factor
        trace = _curve(series, position, patterns) | {"x": _array(xs), "y": _array(ys)}
        if series.error is not None:
            error, color = series.error / y.factor, trace["line"]["color"]
            if "markers" in trace["mode"]:
                trace["error_y"] = {"array": _array(error), "color": color, "thickness": 1, "width": 2}
            else:
                known = np.isfinite(xs + ys + error)
                ring = np.r_[xs[known], xs[known][::-1]], np.r_[(ys - error)[known], (ys + error)[known][::-1]]
                band = _path(*ring, color, 0, fill="toself", fillcolor=color, opacity=0.2)
                traces.append(band | {"name": trace["name"], "showlegend": False})
        traces.append(trace)
    frame = _frame(x, y, plot.equal_axes, grid=True)
    frame["shapes"] = _bands_and_markers(plot, x, y)
    is_log_y = plot.log_y and any((series.y > 0).any() for series in plot.series)
    for name, is_log in (("x", plot.log_x), ("y", is_log_y)):
        if is_log:
            frame[f"{name}axis"] |= _log_axis(_with_gaps(getattr(series, name) for series in plot.series))
    if plot.y_range is not None and plot.y_range[0] != plot.y_range[1] and not (is_log_y and min(plot.y_range) <= 0):
        limits = np.divide(plot.y_range, y.factor)
        if np.isfinite(limits).all():
            frame["yaxis"]["range"] = (np.log10(limits) if is_log_y else limits).tolist()
    return traces, frame


def _log_axis(values: FloatArray) -> Json:
    """Over a few decades Plotly would label the ticks between them with a bare 2 and 5."""
    positive = values[values > 0]
    decades = np.ptp(np.log10(positive)) if positive.size else 0
    return {"type": "log"} | ({"dtick": 1} if 2 <= decades <= 8 else {})


def _bands_and_markers(plot: LinePlot, x: Scale, y: Scale) -> list[Json]:
    full_height, full_width = {"yref": "y domain", "y0": 0, "y1": 1}, {"xref": "x domain", "x0": 0, "x1": 1}
    colors = layout.label_colors(band.label for band in plot.bands)
    shapes: list[Json] = [
        {"type": "rect", "name": _text(band.label), "x0": band.start / x.factor, "x1": band.stop / x.factor}
        | {"fillcolor": colors[band.label], "opacity": 0.13, "line": {"width": 0}, "layer": "below"}
        | full_height
        for band in plot.bands
        if np.isfinite(band.start + band.stop)
    ]
    line = {"type": "line", "line": {"color": _FAINT_INK, "width": 1, "dash": "dot"}}
    for marker in plot.markers:
        label = {"text": _text(marker.label), "textposition": "end", "font": {"size": 10, "color": _FAINT_INK}}
        if marker.x is not None and np.isfinite(marker.x):
            upright = label | {"textangle": -90, "xanchor": "right", "yanchor": "bottom"}
            upright |= {"textangle": 0, "xanchor": "left", "yanchor": "top"} if len(marker.label) <= 3 else {}
            shapes.append(line | full_height | dict.fromkeys(("x0", "x1"), marker.x / x.factor) | {"label": upright})
        if marker.y is not None and np.isfinite(marker.y):
            shapes.append(line | full_width | dict.fromkeys(("y0", "y1"), marker.y / y.factor) | {"label": label})
    return shapes


def _polar(plot: PolarPlot, patterns: Sequence[int]) -> _Parts:
    floor = plot.radius_range[0] if plot.radius_range else -np.inf
    traces = [
        _curve(series, position, patterns)
        | {"type": "scatterpolar", "theta": _array(series.x), "r": _array(np.maximum(series.y, floor))}
        for position, series in enumerate(plot.series)
    ]
    angles = range(0, 360, 30)
    angular = {"rotation": 90, "direction": "clockwise", "gridcolor": layout.GRID, "linecolor": _AXIS, "ticks": ""}
    angular |= {"tickvals": list(angles), "ticktext": [f"{a if a <= 180 else a - 360}°" for a in angles]}
    radial = {"gridcolor": layout.GRID, "showline": False, "ticks": "", "nticks": 6, "angle": -15, "tickangle": -15}
    radial |= {"tickfont": {"size": 10, "color": _FAINT_INK}, "hoverformat": ".5~g"}
    radial |= {"range": list(plot.radius_range)} if plot.radius_range else {"rangemode": "normal"}
    title = _text(layout.title_of(plot.radius))
    caption = {"text": title, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0, "yanchor": "top", "yshift": -22}
    return traces, {
        "polar": {"angularaxis": angular, "radialaxis": radial, "domain": {"y": [0, 0.95]}},
        "annotations": [caption | {"showarrow": False}],
        "margin": {"l": 44, "r": 44, "t": 24, "b": 48},
    }


def _smith(plot: SmithPlot, patterns: Sequence[int]) -> _Parts:
    """On plain axes, not Plotly's own chart, which can neither zoom nor show |Γ| > 1."""

    def reflection(impedance: Any) -> Any:
        return (impedance - 1) / (impedance + 1)

    steps = np.array([0.2, 0.5, 1, 2, 5])
    turn, to_infinity = np.exp(1j * np.linspace(0, 2 * np.pi, 121)), np.tan(np.linspace(0, np.pi / 2, 61))
    reactances = np.r_[steps, -steps]
    circles = [(resistance + turn) / (1 + resistance) for resistance in steps]
    arcs = [reflection(to_infinity + 1j * reactance) for reactance in (0, *reactances)]
    places = np.r_[reflection(steps) + 0.04j, 1.09 * reflection(1j * reactances)]
    labels = {"text": [*(f"{r:g}" for r in steps), *(f"{x:+g}j" for x in reactances)], "mode": "text"}
    traces = [
        _path(_with_gaps(map(np.real, circles + arcs)), _with_gaps(map(np.imag, circles + arcs)), layout.GRID, 1),
        _path(turn.real, turn.imag, _AXIS, 1.2),
        _path(places.real, places.imag, _AXIS, 0, textfont={"size": 10, "color": _FAINT_INK}, **labels),
    ]
    for position, series in enumerate(plot.series):
        points = {"x": _array(series.x), "y": _array(series.y)}
        traces.append(_curve(series, position, patterns) | points | _smith_readout(series))
    return traces, {"xaxis": {"visible": False}, "yaxis": {"visible": False, "scaleanchor": "x"}}


def _smith_readout(series: Series) -> Json:
    gamma = series.x + 1j * series.y
    with np.errstate(all="ignore"):
        impedance = (1 + gamma) / (1 - gamma)
    columns = [np.abs(gamma), np.angle(gamma, deg=True), impedance.real, impedance.imag]
    lines = [
        "|Γ| = %{customdata[0]:.4f} at %{customdata[1]:.1f}°",
        "Z / Z₀ = %{customdata[2]:.4~g} %{customdata[3]:+.4~g}j",
    ]
    readout: Json = {}
    if series.frequency is not None:
        factor, unit = prefixed(float(np.nanmax(series.frequency, initial=0.0)), "Hz")
        columns.append(series.frequency / factor)
        lines.insert(0, "%{customdata[4]:.7~g} " + unit)
        readout["meta"] = unit
    return readout | {"customdata": _array(np.column_stack(columns)), "hovertemplate": "<br>".join(lines)}


def _bars(plot: BarPlot) -> _Parts:
    y = layout.scale_of(plot.y, [series.y for series in plot.series])
    names = [_text(category) for category in plot.categories]
    traces = [
        {"type": "bar", "name": _text(series.label), "x": _array(series.x), "y": _array(series.y / y.factor)}
        | {"marker": {"color": layout.series_color(series, position)}, "hoverinfo": "y+name"}
        for position, series in enumerate(plot.series)
    ]
    x = _axis(Scale(1, ""), grid=False, tickvals=list(range(len(names))), ticktext=names)
    return traces, {"xaxis": x | {"range": [-0.6, len(names) - 0.4]}, "yaxis": _axis(y), "barmode": "group"}


def _map(plot: MapPlot) -> _Parts:
    x, y = layout.plane_scales(plot.x, plot.y, [plot.x_values], [plot.y_values])
    limits = layout.color_limits(plot)
    value = layout.scale_of(plot.value, limits)
    rows, columns = (slice(None, None, max(-(-size // _MAX_MAP_SIDE), 1)) for size in plot.values.shape)
    xs, ys, stops = plot.x_values[rows] / x.factor, plot.y_values[columns] / y.factor, COLOR_STOPS[plot.colors]
    bar = {"title": {"text": _text(value.title), "side": "right"}, "thickness": 12, "outlinewidth": 0}
    heatmap = {
        "type": "heatmap",
        "x": _array(xs),
        "y": _array(ys),
        "z": _array(plot.values[rows, columns].T / value.factor),
        "zmin": limits[0] / value.factor,
        "zmax": limits[1] / value.factor,
        "colorscale": [[index / (len(stops) - 1), color] for index, color in enumerate(stops)],
        "colorbar": bar | {"exponentformat": "power"},
        "hoverongaps": False,
        "hovertemplate": "%{z:.5~g} at (%{x:.5~g}, %{y:.5~g})<extra></extra>",
    }
    ink = "#FFFFFF" if plot.colors == "sequential" else "#000000"
    traces = [heatmap, *(_outline(run, x, y, ink, fill=False) for run in _runs_of(plot.outlines))]
    if plot.arrows is not None:
        traces.append(_arrows(plot.arrows, x, y, ink))
    frame = _frame(x, y, plot.equal_axes, grid=False)
    for name, centers in (("xaxis", np.sort(xs)), ("yaxis", np.sort(ys))):
        if centers.size > 1 and np.isfinite(centers).all():  # Outlines may reach beyond the map.
            frame[name]["range"] = (1.5 * centers[[0, -1]] - 0.5 * centers[[1, -2]]).tolist()
    return traces, frame


def _arrows(arrows: Arrows, x: Scale, y: Scale, color: str) -> Json:
    u, v = layout.arrow_steps(arrows)
    # Tail, tip, one barb, tip, the other barb and a gap, for an arrow of unit length about its middle.
    stroke = np.array([-0.5, 0.5, 0.2 + 0.14j, 0.5, 0.2 - 0.14j, complex(np.nan, np.nan)])
    points = ((arrows.x + 1j * arrows.y)[:, np.newaxis] + np.outer(u + 1j * v, stroke)).ravel()
    return _path(points.real / x.factor, points.imag / y.factor, color, 1)


def _shapes(plot: ShapePlot) -> _Parts:
    x, y = layout.plane_scales(plot.x, plot.y, [o.x for o in plot.outlines], [o.y for o in plot.outlines])
    colors = layout.label_colors(outline.label for outline in plot.outlines if outline.style != "metal")
    traces = [
        _outline(run, x, y, layout.METAL if run[0].style == "metal" else colors[run[0].label], fill=True)
        for run in _runs_of(plot.outlines)
    ]
    xs, ys = _with_gaps(o.x / x.factor for o in plot.outlines), _with_gaps(o.y / y.factor for o in plot.outlines)
    # Mesh lines reach across the whole mesh, also where no object lies.
    xs = xs if plot.x_grid is None else np.append(xs, plot.x_grid / x.factor)
    ys = ys if plot.y_grid is None else np.append(ys, plot.y_grid / y.factor)
    for lines, scale, across, order in ((plot.x_grid, x, ys, 1), (plot.y_grid, y, xs, -1)):
        if lines is not None and np.isfinite(across).any():
            ends = np.tile([np.nanmin(across), np.nanmax(across), np.nan], lines.size)
            first, second = (np.repeat(lines / scale.factor, 3), ends)[::order]
            traces.append(_path(first, second, "#7A828C", 0.5, opacity=0.5, name="Mesh"))
    return traces, _frame(x, y, plot.equal_axes, grid=False)


def _is_area(outline: Outline) -> bool:
    return outline.style in {"fill", "metal"} and outline.x.size >= 3


def _runs_of(outlines: Sequence[Outline]) -> list[list[Outline]]:
    """Neighbours that look alike share a trace, because a browser draws thousands of traces slowly."""
    return [list(run) for _, run in groupby(outlines, lambda one: (one.label, one.style, _is_area(one)))]


def _outline(run: Sequence[Outline], x: Scale, y: Scale, color: str, fill: bool) -> Json:
    style, is_area = run[0].style, _is_area(run[0])
    paths = [_closed_anticlockwise(one) if is_area else (one.x, one.y) for one in run]
    points = _with_gaps(xs / x.factor for xs, _ in paths), _with_gaps(ys / y.factor for _, ys in paths)
    width = 1 if is_area else 3 if style == "metal" else 1.5
    trace = _path(*points, color, width, name=_text(run[0].label), hoverinfo="x+y+name" if fill else "skip")
    if style == "mesh":
        return _path(*points, "#7A828C", 0.5, name=_text(run[0].label))
    if style == "points":
        return trace | {"mode": "markers", "marker": {"color": color, "size": 7}}
    if is_area and fill:
        return trace | {"fill": "toself", "fillcolor": color if style == "metal" else layout.tint(color)}
    return trace


def _closed_anticlockwise(outline: Outline) -> tuple[FloatArray, FloatArray]:
    """Overlapping polygons of one trace would cancel if they ran opposite ways."""
    x, y = np.r_[outline.x, outline.x[0]], np.r_[outline.y, outline.y[0]]
    return (x, y) if x[:-1] @ y[1:] >= x[1:] @ y[:-1] else (x[::-1], y[::-1])
