"""Plots of a sweep's summary values against what was varied."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from denpa.model.measuring import MEETS
from denpa.model.result import format_scalar
from denpa.plots import BarPlot, Label, LinePlot, MapPlot, Plot, Series
from denpa.plots.descriptions import plot_name
from denpa.studies.sweep import SweepPlan, Varied

if TYPE_CHECKING:
    import xarray

_MAX_CURVES = 8
_MAX_PLOTS = 12
_MAX_DRAWN = 5000
_MAX_MAP_SIDE = 400


def sweep_plots(plan: SweepPlan, summaries: xarray.Dataset, keys: Iterable[str] | None = None) -> list[Plot]:
    """One plot for each numeric summary value, from a dataset that `stack` made without arrays.

    By default, the first few that change, measures first. A grid shows curves or a map over its two longest axes, at
    the first value of any others.
    """
    numeric = {str(key): array for key, array in summaries.items() if array.dtype.kind == "f" and array.notnull().any()}
    verdicts = {f"{key}_{end}" for key in plan.design.specification for end in ("passes", "margin")} | {MEETS}
    ranked = sorted(numeric, key=lambda key: (key in verdicts, key not in plan.design.measures))
    numeric = {key: numeric[key] for key in ranked}
    changing = [key for key, array in numeric.items() if array.min() != array.max()]
    chosen = (changing or list(numeric))[:_MAX_PLOTS] if keys is None else [key for key in keys if key in numeric]
    return [(_grid_plot if plan.is_grid else _scatter_plot)(plan, key, numeric[key]) for key in chosen]


def is_numeric(axis: Varied) -> bool:
    return not isinstance(axis.labels[0], str)


def _is_geometric(axis: Varied) -> bool:
    """Equal ratios over more than a decade, as `scale: log` gives."""
    values = np.sort(axis.labels)
    if values.size < 3 or not 0 < 10 * values[0] < values[-1]:
        return False
    return bool(np.allclose(values[1:] / values[:-1], values[1] / values[0]))


def label_of(axis: Varied) -> Label:
    return Label(axis.path, axis.unit or "")


def setting_of(axis: Varied, position: int) -> str:
    return f"{axis.path} = {format_scalar(axis.labels[position], axis.unit or '')}"


def _heading(key: str, array: xarray.DataArray, note: str = "") -> tuple[dict[str, Any], Label]:
    names = {"name": plot_name(key), "title": f"{key}, at {note}" if note else key}
    return names, Label(key, array.attrs.get("units", ""))


def _grid_plot(plan: SweepPlan, key: str, array: xarray.DataArray) -> Plot:
    first, *others = sorted(plan.axes, key=lambda axis: (is_numeric(axis), len(axis.values)), reverse=True)
    second, fixed = (others[0] if others else None), others[1:]
    array = array.isel({axis.path: 0 for axis in fixed}).transpose(first.path, ...)
    notes = [setting_of(axis, 0) for axis in fixed]
    if second is not None and not is_numeric(second) and len(second.values) > _MAX_CURVES:
        notes.append(f"the first {_MAX_CURVES} of {len(second.values)} values of {second.path}")
    heading, label = _heading(key, array, ", ".join(notes))
    if second is not None and is_numeric(second) and len(second.values) > _MAX_CURVES:
        steps = {axis.path: slice(None, None, len(axis.values) // _MAX_MAP_SIDE + 1) for axis in (first, second)}
        array = array.sortby([first.path, second.path]).isel(steps)
        x, y = array[first.path].values, array[second.path].values
        axes: dict[str, Any] = {"x": label_of(first), "y": label_of(second), "x_values": x, "y_values": y}
        return MapPlot(**heading, **axes, value=label, values=array.values, equal_axes=False)
    if is_numeric(first):
        array = array.sortby(first.path).isel({first.path: slice(None, None, len(first.values) // _MAX_DRAWN + 1)})
    x = array[first.path].values if is_numeric(first) else np.arange(len(first.values))
    curves = array.values.reshape(len(x), -1).T[:_MAX_CURVES]
    series = [
        Series(
            label=setting_of(second, index) if second else "", x=x, y=y, style="line" if len(x) > 40 else "line_points"
        )
        for index, y in enumerate(curves)
    ]
    if not is_numeric(first):
        return BarPlot(**heading, y=label, categories=first.labels, series=series)
    return LinePlot(**heading, x=label_of(first), y=label, series=series, log_x=_is_geometric(first))


def _scatter_plot(plan: SweepPlan, key: str, array: xarray.DataArray) -> Plot:
    array = array[:: plan.total // _MAX_DRAWN + 1]
    axis = next((axis for axis in plan.axes if is_numeric(axis)), None)
    heading, label = _heading(key, array)
    points = Series(x=array[axis.path if axis else "point"].values, y=array.values, style="points")
    return LinePlot(**heading, x=label_of(axis) if axis else Label("Point"), y=label, series=[points])
