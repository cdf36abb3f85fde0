"""Draws plot descriptions with matplotlib, for files and notebooks."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from denpa.plots import layout
from denpa.plots.descriptions import (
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
from denpa.plots.showing import ShownFigure
from denpa.units import engineering

_COLOR_MAPS = {"sequential": "viridis", "diverging": "RdBu_r", "cyclic": "twilight"}
_LINE_STYLES: dict[str, dict[str, Any]] = {
    "line": {},
    "dashed": {"linestyle": "--"},
    "points": {"linestyle": "", "marker": "o"},
    "line_points": {"marker": "o"},
}
_MAX_LEGEND_ENTRIES = 18


def render(plot: Plot, file_format: str = "png", dpi: int = 130) -> bytes:
    """The picture as the bytes of a PNG, SVG or PDF file."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw(plot).savefig(buffer, format=file_format, dpi=dpi, bbox_inches="tight")
    return buffer.getvalue()


def draw(plot: Plot) -> Figure:
    figure = ShownFigure(figsize=(7.6, 4.6), layout="compressed")
    axes = figure.add_subplot(polar=isinstance(plot, PolarPlot))
    match plot:
        case LinePlot():
            _draw_lines(axes, plot)
        case PolarPlot():
            _draw_polar(axes, plot)
        case SmithPlot():
            _draw_smith(axes, plot)
        case BarPlot():
            _draw_bars(axes, plot)
        case MapPlot():
            _draw_map(figure, axes, plot)
        case ShapePlot():
            _draw_shapes(axes, plot)
    axes.set_title(plot.title, loc="left", fontweight="bold", fontsize=11)
    if not isinstance(plot, MapPlot):
        _add_legend(axes)
    for text in figure.findobj(Text):
        if "$" in text.get_text():
            text.set_parse_math(False)  # Labels can hold a user's words.
    return figure


def _add_legend(axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    entries = list(dict(zip(labels, handles, strict=True)).items())[:_MAX_LEGEND_ENTRIES]
    if entries:
        names, artists = zip(*entries, strict=True)
        left = 1.12 if axes.name == "polar" else 1.01
        axes.legend(artists, names, loc="upper left", bbox_to_anchor=(left, 1), frameon=False, fontsize=9)


def _frame(axes: Axes, x: Scale, y: Scale, equal: bool, grid: bool) -> None:
    axes.set(xlabel=x.title, ylabel=y.title, axisbelow=True)
    if equal:
        axes.set_aspect("equal")
        axes.locator_params(axis="x", nbins=5)  # The axes may end up too narrow for the usual number of ticks.
    if grid:
        axes.grid(color=layout.GRID, linewidth=0.6)
        axes.spines[["top", "right"]].set_visible(False)


def _draw_series(axes: Axes, all_series: Sequence[Series], x_factor: float = 1.0, y_factor: float = 1.0) -> None:
    for position, series in enumerate(all_series):
        x, y, color = series.x / x_factor, series.y / y_factor, layout.series_color(series, position)
        style = _LINE_STYLES["points" if x.size == 1 else series.style]
        axes.plot(x, y, label=series.label, color=color, linewidth=1.6, markersize=3.5 if x.size > 20 else 6, **style)
        if series.error is not None and "marker" in style:
            axes.errorbar(x, y, series.error / y_factor, color=color, linestyle="", capsize=2)
        elif series.error is not None:
            error = series.error / y_factor
            axes.fill_between(x, y - error, y + error, color=color, alpha=0.2, linewidth=0)


def _draw_lines(axes: Axes, plot: LinePlot) -> None:
    x, y = layout.plane_scales(plot.x, plot.y, [s.x for s in plot.series], [s.y for s in plot.series])
    _draw_series(axes, plot.series, x.factor, y.factor)
    colors = layout.label_colors(band.label for band in plot.bands)
    for band in plot.bands:
        span = band.start / x.factor, band.stop / x.factor
        axes.axvspan(*span, label=band.label, color=colors[band.label], alpha=0.13, linewidth=0)
    line: dict[str, Any] = {"color": "#666666", "linewidth": 0.9, "linestyle": ":"}
    text: dict[str, Any] = {"fontsize": 8, "color": "#555555", "ha": "right", "clip_on": True}
    for marker in plot.markers:
        if marker.x is not None:
            axes.axvline(marker.x / x.factor, **line)
            place = axes.get_xaxis_transform()
            axes.text(marker.x / x.factor, 0.98, marker.label, transform=place, rotation=90, va="top", **text)
        if marker.y is not None:
            axes.axhline(marker.y / y.factor, **line)
            axes.text(
                0.99, marker.y / y.factor, marker.label, transform=axes.get_yaxis_transform(), va="bottom", **text
            )
    if plot.log_x:
        axes.set_xscale("log")
    if plot.log_y and any((series.y > 0).any() for series in plot.series):
        axes.set_yscale("log")
    if plot.y_range is not None and plot.y_range[0] != plot.y_range[1]:
        axes.set_ylim(plot.y_range[0] / y.factor, plot.y_range[1] / y.factor)
    _frame(axes, x, y, plot.equal_axes, grid=True)


def _draw_polar(axes: Any, plot: PolarPlot) -> None:
    axes.set(theta_zero_location="N", theta_direction=-1)
    series = plot.series
    if plot.radius_range is not None:
        series = [one.model_copy(update={"y": np.maximum(one.y, plot.radius_range[0])}) for one in series]
        axes.set_ylim(*plot.radius_range)
    _draw_series(axes, series, x_factor=180 / np.pi)
    angles = range(0, 360, 30)
    axes.set_thetagrids(angles, [f"{angle if angle <= 180 else angle - 360}°" for angle in angles])
    axes.set_xlabel(layout.title_of(plot.radius))
    axes.yaxis.set_major_locator(MaxNLocator(5, prune="lower"))
    axes.set_rlabel_position(105)
    axes.tick_params(labelsize=8)
    axes.grid(color=layout.GRID)


def _draw_smith(axes: Axes, plot: SmithPlot) -> None:
    rim = Circle((0, 0), 1, fill=False, color="#888888")
    axes.add_patch(rim)
    for value in (0.2, 0.5, 1, 2, 5):
        circles = [
            ((value / (1 + value), 0.0), 1 / (1 + value)),
            ((1, 1 / value), 1 / value),
            ((1, -1 / value), 1 / value),
        ]
        for center, radius in circles:
            axes.add_artist(Circle(center, radius, fill=False, color=layout.GRID, zorder=0)).set_clip_path(rim)
        axes.text((value - 1) / (value + 1), 0.01, f"{value:g}", fontsize=7, color="#777777", va="bottom")
        for reactance in (1j * value, -1j * value):
            at = 1.08 * (reactance - 1) / (reactance + 1)
            axes.text(at.real, at.imag, f"{reactance.imag:+g}j", fontsize=7, color="#777777", ha="center", va="center")
    axes.plot([-1, 1], [0, 0], color=layout.GRID, linewidth=1, zorder=0)
    _draw_series(axes, plot.series)
    if plot.series:
        _label_ends(axes, plot.series[0], layout.series_color(plot.series[0], 0))
    axes.update_datalim([(-1.08, -1.08), (1.08, 1.08)])
    axes.set_aspect("equal")
    axes.set_axis_off()


def _label_ends(axes: Axes, series: Series, color: str) -> None:
    """With their frequencies: one above and one below, since the ends of a loop can meet."""
    if series.frequency is None or not series.x.size:
        return
    for end, lift in {0: 7, series.x.size - 1: -13}.items():
        place, text = (series.x[end], series.y[end]), engineering(series.frequency[end], "Hz", 5)
        axes.plot(*place, "o", color=color, markersize=4)
        label = axes.annotate(text, place, (0, lift), textcoords="offset points", color=color, fontsize=8, ha="center")
        label.set_bbox({"facecolor": "white", "linewidth": 0, "alpha": 0.8, "pad": 1})


def _draw_bars(axes: Axes, plot: BarPlot) -> None:
    y = layout.scale_of(plot.y, [series.y for series in plot.series])
    width = 0.8 / max(len(plot.series), 1)
    for position, series in enumerate(plot.series):
        centers = series.x - 0.4 + (position + 0.5) * width
        axes.bar(centers, series.y / y.factor, width, label=series.label, color=layout.series_color(series, position))
    crowded = sum(max(map(len, category.split("\n"))) + 2 for category in plot.categories) > 70
    axes.set_xticks(range(len(plot.categories)), plot.categories, rotation=90 if crowded else 0)
    _frame(axes, Scale(1, ""), y, equal=False, grid=True)


def _draw_map(figure: Figure, axes: Axes, plot: MapPlot) -> None:
    x, y = layout.plane_scales(plot.x, plot.y, [plot.x_values], [plot.y_values])
    limits = layout.color_limits(plot)
    value = layout.scale_of(plot.value, limits)
    mesh = axes.pcolormesh(
        plot.x_values / x.factor,
        plot.y_values / y.factor,
        plot.values.T / value.factor,
        cmap=_COLOR_MAPS[plot.colors],
        vmin=limits[0] / value.factor,
        vmax=limits[1] / value.factor,
        shading="nearest",
        rasterized=True,
    )
    figure.colorbar(mesh, ax=axes, label=value.title)
    axes.autoscale_view()
    axes.autoscale(False)
    ink = "white" if plot.colors == "sequential" else "black"
    for outline in plot.outlines:
        _draw_outline(axes, outline, x, y, ink, fill=False)
    if plot.arrows is not None:
        u, v = layout.arrow_steps(plot.arrows)
        places = plot.arrows.x / x.factor, plot.arrows.y / y.factor
        axes.quiver(*places, u / x.factor, v / y.factor, angles="xy", scale_units="xy", scale=1, pivot="mid", color=ink)
    _frame(axes, x, y, plot.equal_axes, grid=False)


def _draw_shapes(axes: Axes, plot: ShapePlot) -> None:
    x, y = layout.plane_scales(plot.x, plot.y, [o.x for o in plot.outlines], [o.y for o in plot.outlines])
    colors = layout.label_colors(outline.label for outline in plot.outlines if outline.style != "metal")
    for outline in plot.outlines:
        _draw_outline(axes, outline, x, y, layout.METAL if outline.style == "metal" else colors[outline.label], True)
    line: dict[str, Any] = {"color": "#7A828C", "linewidth": 0.3, "alpha": 0.5}
    if plot.x_grid is not None:
        axes.vlines(plot.x_grid / x.factor, 0, 1, transform=axes.get_xaxis_transform(), **line)
    if plot.y_grid is not None:
        axes.hlines(plot.y_grid / y.factor, 0, 1, transform=axes.get_yaxis_transform(), **line)
    axes.margins(0.02)
    _frame(axes, x, y, plot.equal_axes, grid=False)


def _draw_outline(axes: Axes, outline: Outline, x: Scale, y: Scale, color: str, fill: bool) -> None:
    points = outline.x / x.factor, outline.y / y.factor
    if outline.style == "points":
        axes.plot(*points, "o", color=color, label=outline.label, markersize=5)
    elif outline.style == "mesh":
        axes.plot(*points, color="#7A828C", label=outline.label, linewidth=0.3)
    elif outline.style == "line" or outline.x.size < 3:
        axes.plot(*points, color=color, label=outline.label, linewidth=3 if outline.style == "metal" else 1.4)
    elif not fill:
        axes.fill(*points, fill=False, edgecolor=color, linewidth=0.9)
    else:
        face = color if outline.style == "metal" else layout.tint(color)
        axes.fill(*points, facecolor=face, edgecolor=color, label=outline.label, linewidth=0.6)
