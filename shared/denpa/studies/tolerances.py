"""What a sweep over spreads shows: how far each value scatters, which input does it, and the yield."""

import math
from collections.abc import Iterable

import numpy as np
from pydantic import BaseModel, ConfigDict

from denpa.model.measuring import MEETS, bounds_of
from denpa.physics.arrays import FloatArray
from denpa.plots import BarPlot, Label, LinePlot, Marker, Plot, Series
from denpa.plots.descriptions import plot_name
from denpa.studies.points import PointResult
from denpa.studies.sweep import SweepPlan

_MAX_KEYS = 24
_MAX_PLOTTED = 6
_Z_95 = 1.959964


class _Report(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class Scatter(_Report):
    unit: str
    count: int
    """Points at which it has a value."""
    mean: float
    deviation: float
    """The standard deviation."""
    min: float
    max: float
    influence: dict[str, float]
    """The share of its variance that each input causes alone, largest first. Empty while the points are too few."""
    matters_most: str | None


class Yield(_Report):
    share: float
    """Of the points that have ended. One without a result counts as failing."""
    low: float
    high: float
    """These two bound its 95 % confidence interval, by Wilson's score."""
    by_limit: dict[str, float]


class ToleranceReport(_Report):
    points: int
    """Those that have ended."""
    values: dict[str, Scatter]
    """The measures and the limited keys, or without any, the summary values that change."""
    passing: Yield | None
    """The yield against the specification, if there is one."""


def tolerance_report(plan: SweepPlan, points: Iterable[PointResult]) -> ToleranceReport:
    ended = [one for one in points if one.state in ("succeeded", "failed")]
    values = {}
    for key, (rows, column, unit) in _columns(plan, ended).items():
        influence = _influence(plan, rows, column)
        values[key] = Scatter(
            unit=unit,
            count=len(column),
            mean=column.mean(),
            deviation=column.std(ddof=min(1, len(column) - 1)),
            min=column.min(),
            max=column.max(),
            influence=influence,
            matters_most=next(iter(influence), None),
        )
    passing = None
    if plan.design.specification and (count := len(ended)):

        def share_of(key: str) -> float:
            return sum(bool((one.summary or {}).get(key)) for one in ended) / count

        share, prior = share_of(MEETS), _Z_95**2 / count
        middle = (share + prior / 2) / (1 + prior)
        half = math.sqrt(prior * share * (1 - share) + prior**2 / 4) / (1 + prior)
        by_limit = {key: share_of(f"{key}_passes") for key in plan.design.specification}
        passing = Yield(share=share, low=max(middle - half, 0), high=min(middle + half, 1), by_limit=by_limit)
    return ToleranceReport(points=len(ended), values=values, passing=passing)


def _columns(plan: SweepPlan, points: list[PointResult]) -> dict[str, tuple[list[int], FloatArray, str]]:
    """For each key, the points at which it has a value, those values and their unit."""
    named = dict.fromkeys([*plan.design.specification, *plan.design.measures])
    columns = {}
    for key in named or dict.fromkeys(key for one in points for key in one.summary or {}):
        found = [one for one in points if type((one.summary or {}).get(key)) in (int, float)]
        column = np.array([(one.summary or {})[key] for one in found], dtype=float)
        if found and (named or np.ptp(column)):
            columns[key] = [one.index for one in found], column, found[0].units.get(key, "")
    return dict(list(columns.items())[: None if named else _MAX_KEYS])


def _influence(plan: SweepPlan, rows: list[int], column: FloatArray) -> dict[str, float]:
    """From a sum of one parabola per input: at an optimum the slopes vanish, and only the curvature is left."""
    blocks = []
    for axis in plan.axes:
        labels = np.array(axis.labels)[rows]
        if labels.dtype.kind == "U":
            blocks.append((labels[:, np.newaxis] == np.unique(labels)[1:]).astype(float))
        else:
            scaled = (labels - labels.mean()) / (labels.std() or 1.0)
            blocks.append(np.column_stack([scaled, scaled**2]))
    blocks = [block - block.mean(axis=0) for block in blocks]
    sizes = [block.shape[1] for block in blocks]
    if len(column) < sum(sizes) + 4 or np.ptp(column) <= 1e-12 * abs(column).max():
        return {}
    weights = np.linalg.lstsq(np.hstack(blocks), (column - column.mean()) / column.std())[0]
    parts = np.split(weights, np.cumsum(sizes)[:-1])
    shares = {
        axis.path: min(float((block @ part).var()), 1.0)
        for axis, block, part in zip(plan.axes, blocks, parts, strict=True)
    }
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


def tolerance_plots(plan: SweepPlan, points: Iterable[PointResult]) -> list[Plot]:
    """Which input matters, and a histogram of each value with its limits."""
    ended = list(points)
    report = tolerance_report(plan, ended)
    plots: list[Plot] = []
    for key, (_, column, unit) in list(_columns(plan, ended).items())[:_MAX_PLOTTED]:
        counts, edges = (
            np.histogram(column, min(math.isqrt(len(column)) + 1, 40))
            if np.ptp(column) > 1e-9 * abs(column).max()
            else (np.array([len(column)]), np.repeat(column[0], 2))
        )
        stairs = Series(x=np.repeat(edges, 2), y=np.pad(np.repeat(counts, 2), 1))
        title, markers = f"Spread of {key}", []
        if report.passing and key in report.passing.by_limit:
            title += f": {report.passing.by_limit[key]:.1%} pass"
            markers = _limit_markers(plan, key, unit)
        axes = {"x": Label(key, unit), "y": Label("Points")}
        plots.append(
            LinePlot(name=plot_name(key), title=title, x=axes["x"], y=axes["y"], series=[stairs], markers=markers)
        )
    paths = [axis.path for axis in plan.axes]
    bars = [
        Series(label=key, x=np.arange(len(paths)), y=np.array([100 * one.influence[path] for path in paths]))
        for key, one in list(report.values.items())[:_MAX_PLOTTED]
        if one.influence
    ]
    if bars:
        share = Label("Share of the variance", "%")
        plots.insert(1, BarPlot(name="influence", title="Which input matters", y=share, categories=paths, series=bars))
    return plots


def _limit_markers(plan: SweepPlan, key: str, unit: str) -> list[Marker]:
    try:
        bounds = bounds_of(plan.design.specification[key], unit, plan.design.scope())
    except ValueError:  # It follows from each point's result.
        return []
    return [
        Marker(label=name, x=bound) for name, bound in zip(("min", "max"), bounds, strict=True) if bound is not None
    ]
