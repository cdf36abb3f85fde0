"""Plots of a sweep's arrays against a varied input: a family of curves, or a map."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, Literal

import numpy as np

from denpa.errors import DenpaError, JobError, suggest
from denpa.formats.packed_arrays import Arrays
from denpa.model.measures import Measure
from denpa.model.reductions import Curve, Reduction
from denpa.plots import Label, LinePlot, MapPlot, Plot, Series
from denpa.plots.descriptions import plot_name
from denpa.studies.points import PointResult, scope_at
from denpa.studies.sweep import SweepPlan, Varied
from denpa.studies.sweep_plots import is_numeric, label_of, setting_of

Style = Literal["curves", "map"]
PointsAt = Callable[[Sequence[int]], Iterable[PointResult]]
"""Gives the points of these numbers, with their arrays."""
_MAX_POINTS = {"curves": 8, "map": 60}
_MAX_SAMPLES = 1000
_MAX_VIEWS = 2


class ArrayPlots:
    """Reads only the points that it draws, and each once."""

    def __init__(self, plan: SweepPlan, points_at: PointsAt) -> None:
        self._plan, self._points_at = plan, points_at
        self._read: dict[int, tuple[PointResult, Arrays] | None] = {}

    def names(self) -> list[str]:
        """The arrays that have an axis to draw along."""
        for _, _, arrays in self._solved(self._axis(None), "curves"):
            data = {name: one.values for name, one in arrays.variables.items() if name not in arrays.coords}
            return [name for name, values in data.items() if values.dtype.kind in "iufc" and values.size > 2]
        return []

    def usual(self) -> list[Plot]:
        """The arrays that the measures read. Without measures, the S-parameters or the first spectrum."""
        measures = (one for one in self._plan.design.measures.values() if isinstance(one, Measure))
        views = [Measure(of=one.of, at=one.at, take=one.take) for one in measures]
        if not views and (names := self.names()):
            ports = [{"port_out": port, "port_in": 1} for port in (2, 1)]
            views = [Measure(of="s", at=at) for at in ports] if "s" in names else [Measure(of=names[0])]
        plots: dict[str, Plot] = {}
        for view in views[:8]:
            styles: list[Style] = ["curves", "map"] if len(self._axis(None).values) > 4 else ["curves"]
            for style in styles if len(plots) < _MAX_VIEWS * len(styles) else []:
                with suppress(DenpaError):
                    plot = self.draw(view, style, whole=True)
                    name = plot.name + "_2" * any(other.name == plot.name for other in plots.values())
                    plots.setdefault(style + plot.title, plot.model_copy(update={"name": name}))
        return list(plots.values())

    def draw(self, view: Measure, style: Style, against: str | None = None, whole: bool = False) -> Plot:
        """With `whole`, along all of the array's main axis, whatever `view` chooses of it."""
        axis = self._axis(against)
        if style == "map" and not is_numeric(axis):
            raise JobError.at("", f"a map needs numbers, which the values of {axis.path} are not")
        found = [(place, self._curve(view, one, arrays, whole)) for place, one, arrays in self._solved(axis, style)]
        if len(found) < (2 if style == "map" else 1):
            raise JobError.at("", "too few points along that input have a result")
        first = found[0][1]
        fixed = [setting_of(other, 0) for other in self._plan.axes if other is not axis and self._plan.is_grid]
        notes = ", ".join([*first.settings, *fixed])
        heading: dict[str, Any] = {
            "name": plot_name(f"{view.of}_{style}"),
            "title": f"{view.of}, at {notes}" if notes else view.of,
        }
        heading["x"] = Label(first.axis.capitalize(), first.axis_unit)
        value = Label(first.name, first.unit)
        if style == "curves":
            shown = [axis] if self._plan.is_grid else [axis, *(one for one in self._plan.axes if one is not axis)][:3]
            series = [
                Series(label=", ".join(setting_of(one, place) for one in shown), x=curve.x, y=curve.y)
                for place, curve in found
            ]
            return LinePlot(**heading, y=value, series=series)
        x = np.unique(np.concatenate([curve.x for _, curve in found]))
        x = x if len(x) <= _MAX_SAMPLES else np.linspace(x[0], x[-1], _MAX_SAMPLES)
        y, rows = np.unique([axis.labels[place] for place, _ in found], return_index=True)
        values = np.array([np.interp(x, found[row][1].x, found[row][1].y, np.nan, np.nan) for row in rows]).T
        return MapPlot(
            **heading, y=label_of(axis), value=value, x_values=x, y_values=y, values=values, equal_axes=False
        )

    def _axis(self, path: str | None) -> Varied:
        axes = {axis.path: axis for axis in self._plan.axes}
        if path is not None and path not in axes:
            raise JobError.at("against", f"{path} is not varied; {suggest(path, axes)}")
        return axes[path] if path else max(axes.values(), key=lambda axis: (is_numeric(axis), len(axis.values)))

    def _solved(self, axis: Varied, style: Style) -> list[tuple[int, PointResult, Arrays]]:
        """Evenly chosen places along `axis`, with every other axis of a grid at its first value."""
        order = np.argsort(axis.labels, kind="stable") if is_numeric(axis) else np.arange(len(axis.values))
        places = order[np.unique(np.linspace(0, len(order) - 1, _MAX_POINTS[style]).round().astype(int))].tolist()
        position = next(number for number, one in enumerate(self._plan.axes) if one is axis)
        stride = int(np.prod(self._plan.shape[position + 1 :])) if self._plan.is_grid else 1
        missing = [place * stride for place in places if place * stride not in self._read]
        self._read |= dict.fromkeys(missing)
        for one in self._points_at(missing) if missing else ():
            self._read[one.index] = (one, one.arrays()) if one.arrays else None
        return [(place, *found) for place in places if (found := self._read[place * stride])]

    def _curve(self, view: Measure, one: PointResult, arrays: Arrays, whole: bool) -> Curve:
        if view.take is None and view.of in arrays.variables and np.iscomplexobj(arrays.variables[view.of].values):
            is_ratio = not arrays.variables[view.of].attrs.get("units")
            view = view.model_copy(update={"take": "db" if is_ratio else "abs"})
        try:
            curve = Reduction(view, arrays, scope_at(self._plan, one)).curve(whole)
        except ValueError as error:
            raise JobError.at("", str(error)) from None
        step = len(curve.x) // (5 * _MAX_SAMPLES) + 1
        return curve._replace(x=curve.x[::step], y=curve.y[::step])
