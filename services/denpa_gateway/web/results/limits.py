"""The curves that a job's measures read, with the specification's limits drawn on them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product
from typing import Any

import numpy as np

from denpa.formats.packed_arrays import Arrays
from denpa.model.measures import Measure
from denpa.model.measuring import scope_with
from denpa.model.reductions import Curve, Reduction
from denpa.model.variables import Scope
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.plots import Band, Label, LinePlot, Marker, Series
from denpa.plots.descriptions import plot_name
from denpa_gateway.api.views import JobView
from denpa_gateway.web.results.digest import Requirement, design_of
from denpa_gateway.web.results.stored import arrays_of
from denpa_store.store import Store

_MOST_CURVES = 6
_SPECTRAL_UNITS = {"frequency": "Hz", "wavelength": "m"}
_PLACES = ("argmin", "argmax", "lower_edge", "upper_edge")
_MET, _MISSED = 2, 1
"""The palette's green and red."""


def measured_plots(
    store: Store, job: JobView, requirements: Sequence[Requirement], every: bool = False
) -> list[LinePlot]:
    """One for each set of curves that a measure with a limit reads, or that `every` measure does."""
    design, limits = design_of(job), {one.key: one for one in requirements}
    measures = ((limits.get(name), one) for name, one in design.measures.items() if every or name in limits)
    drawable = [(limit, one) for limit, one in measures if isinstance(one, Measure)]
    arrays = arrays_of(store, job) if drawable and job.files else None
    if arrays is None:
        return []
    scope, plots = scope_with(design, job.summary, job.units), dict[tuple[str, ...], LinePlot]()
    for requirement, measure in drawable:
        with suppress(ValueError, LookupError):  # Such a measure has no value, or no axis to be drawn along.
            curves = list(_curves(measure, arrays, scope))
            first, labels = curves[0], [", ".join(curve.settings) for curve in curves]
            key = measure.of, first.name, first.unit, *labels
            plot = plots.get(key) or LinePlot(
                name=plot_name(f"{measure.of}_measured") + f"_{len(plots) + 1}" * bool(plots),
                title=first.name,
                x=Label(first.axis.capitalize(), first.axis_unit),
                y=Label(first.name, first.unit),
                series=[
                    Series(label=label, x=curve.x, y=curve.y, color=number and number + _MET)
                    for number, (label, curve) in enumerate(zip(labels, curves, strict=True))
                ],
            )
            plots[key] = _with_limit(plot, first, requirement, measure, scope) if requirement else plot
    return list(plots.values())


def _curves(measure: Measure, arrays: Arrays, scope: Scope) -> Iterator[Curve]:
    """One for each label that the measure runs over besides its main axis, such as each polarisation."""
    main = Reduction(measure, arrays, scope).curve(whole=True).axis
    spread: dict[str, list[Any]] = {}
    for name in arrays.variables[measure.of].dims:
        is_main = name == main or {name, main} <= _SPECTRAL_UNITS.keys()
        if not is_main and name in arrays.variables and isinstance(chosen := measure.at.get(name), list | None):
            labels = arrays.variables[name].values
            if chosen or labels.dtype.kind != "f":
                spread[name] = chosen or labels.tolist()
    for places in islice(product(*spread.values()), _MOST_CURVES):
        at = measure.at | dict(zip(spread, places, strict=True))
        yield Reduction(measure.model_copy(update={"at": at}), arrays, scope).curve(whole=True)


def _with_limit(plot: LinePlot, curve: Curve, wanted: Requirement, measure: Measure, scope: Scope) -> LinePlot:
    bounds, label = [one for one in (wanted.low, wanted.high) if one is not None], f"{wanted.key}: {wanted.wanted}"
    series, bands, markers = list(plot.series), list(plot.bands), list(plot.markers)
    if measure.reduce in _PLACES and _is_along(measure.along or curve.axis, curve):
        edges = sorted(_on_axis(bound, measure.along or curve.axis, curve) for bound in bounds)
        bands += [Band(label=label, start=edges[0], stop=edges[1])] if len(edges) == 2 else []
        markers += [Marker(label=label, x=edges[0])] if len(edges) == 1 else []
    elif measure.reduce in (None, "min", "max", "mean") and bounds:
        places, is_range = _extent(measure, curve, scope)
        x, y = np.tile([*places, np.nan], len(bounds)), np.repeat(bounds, len(places) + 1)
        color = _MET if wanted.passes else _MISSED
        series.append(Series(label=label, x=x, y=y, style="dashed" if is_range else "points", color=color))
    for level in (measure.below, measure.above):
        markers += (
            [Marker(label=f"level of {wanted.key}", y=scope.read(level, curve.unit))] if level is not None else []
        )
    title = f"{curve.name} against the specification"
    return plot.model_copy(update={"title": title, "series": series, "bands": bands, "markers": markers})


def _is_along(axis: str, curve: Curve) -> bool:
    return axis == curve.axis or {axis, curve.axis} <= _SPECTRAL_UNITS.keys()


def _on_axis(value: float, axis: str, curve: Curve) -> float:
    return value if axis == curve.axis else SPEED_OF_LIGHT / value if value else np.inf


def _extent(measure: Measure, curve: Curve, scope: Scope) -> tuple[list[float], bool]:
    """Where on the curve's axis the measure looks, and whether those are the ends of a range."""
    axis = next((name for name in measure.at if _is_along(name, curve)), curve.axis)
    chosen, unit = measure.at.get(axis, {}), curve.axis_unit if axis == curve.axis else _SPECTRAL_UNITS[axis]
    if not isinstance(chosen, dict):
        listed = chosen if isinstance(chosen, list) else [chosen]
        return [_on_axis(scope.read(one, unit), axis, curve) for one in listed], False
    whole = sorted(_on_axis(float(end), axis, curve) for end in curve.x[[0, -1]])
    ends = (
        scope.read(chosen[key], unit) if key in chosen else end
        for key, end in zip(("start", "stop"), whole, strict=True)
    )
    return [_on_axis(end, axis, curve) for end in ends], True
