"""The plots of several jobs laid over one another, and the same as files."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from denpa.formats.tables import write_csv
from denpa.plots import BarPlot, Label, LinePlot, Plot, PolarPlot, Series, SmithPlot, layout

_Curves = LinePlot | PolarPlot | SmithPlot | BarPlot


def overlaid(plots_by_job: Sequence[Sequence[Plot]], names: Sequence[str]) -> list[tuple[Plot, list[int]]]:
    """Each plot, under a name of its own, with the job that each of its curves belongs to.

    Curves over the same axes share a plot. Maps and pictures follow, each job's beside the others'.
    """
    curves: dict[tuple[Any, ...], dict[int, _Curves]] = {}
    pictures: dict[str, list[Plot]] = {}
    for position, plots in enumerate(plots_by_job):
        for plot in plots:
            if isinstance(plot, _Curves):
                axes = (getattr(plot, name, None) for name in ("x", "y", "radius"))
                curves.setdefault((plot.name, plot.type, *axes), {})[position] = plot
            else:
                titled = plot.model_copy(update={"title": _joined(names[position], plot.title)})
                pictures.setdefault(plot.name, []).append(titled)
    found = [_overlay(plots, names) for plots in curves.values()]
    found += [(plot, []) for plots in pictures.values() for plot in plots]
    named, seen = [], Counter[str]()
    for plot, owners in found:
        seen[plot.name] += 1
        suffix = f"__{seen[plot.name]}" * (seen[plot.name] > 1)
        named.append((plot.model_copy(update={"name": plot.name + suffix}), owners))
    return named


def _joined(job: str, part: str) -> str:
    return f"{job}{' · ' if ':' in job else ': '}{part}" if part else job


def _overlay(plots: Mapping[int, _Curves], names: Sequence[str]) -> tuple[Plot, list[int]]:
    """Each job has a dash. It has a colour too, unless colours are needed to tell its own curves apart."""
    first = next(iter(plots.values()))
    owned = [(position, one) for position, plot in plots.items() for one in plot.series]
    labels = list(dict.fromkeys(one.label for _, one in owned))
    categories = list(dict.fromkeys(name for plot in plots.values() for name in getattr(plot, "categories", ())))
    series: list[Series] = []
    for position, one in owned:
        changes: dict[str, Any] = {
            "label": _joined(names[position], one.label),
            "color": position if len(labels) == 1 else None if categories else labels.index(one.label),
        }
        if one.style == "dashed" and len(plots) > 1:
            changes["style"] = "line"
        if isinstance(plot := plots[position], BarPlot):
            changes["x"] = [categories.index(plot.categories[int(index)]) for index in one.x]
        series.append(Series.model_validate(dict(one) | changes))
    merged: dict[str, Any] = {"series": series} | ({"categories": categories} if categories else {})
    for name in {"y_range", "radius_range"} & type(first).model_fields.keys():
        ranges = [getattr(plot, name) for plot in plots.values()]
        merged[name] = None if None in ranges else (min(low for low, _ in ranges), max(high for _, high in ranges))
    # Markers and titles can quote one job's own values, which would be wrong for the others.
    for name in {"markers", "bands"} & type(first).model_fields.keys():
        merged[name] = [
            part for part in getattr(first, name) if all(part in getattr(plot, name) for plot in plots.values())
        ]
    titles = {plot.title for plot in plots.values()}
    merged["title"] = first.title if len(titles) == 1 else first.name.replace("_", " ").capitalize()
    return first.model_copy(update=merged), [position for position, _ in owned]


def without_dashes(plot: Plot) -> Plot:
    """For a picture file, which has no dash for each job: every curve gets a colour of its own while they last."""
    if not isinstance(plot, _Curves):
        return plot
    series = [
        one.model_copy(update={"color": n} | ({"style": "dashed"} if n >= len(layout.PALETTE) else {}))
        for n, one in enumerate(plot.series)
    ]
    return plot.model_copy(update={"series": series})


def curves_csv(plots: Iterable[Plot]) -> bytes:
    """One row for each point of each curve, in SI. A Smith chart's have their frequency too."""

    def rows() -> Iterator[list[object]]:
        for plot in (plot for plot in plots if isinstance(plot, _Curves)):
            across, up = map(layout.title_of, _axes_of(plot))
            for one in plot.series:
                xs = [plot.categories[int(x)] for x in one.x] if isinstance(plot, BarPlot) else one.x.tolist()
                frequencies = [None] * len(xs) if one.frequency is None else one.frequency.tolist()
                for x, y, frequency in zip(xs, one.y.tolist(), frequencies, strict=True):
                    yield [plot.name, one.label, across, x, up, y, frequency]

    return write_csv(["plot", "curve", "x_axis", "x", "y_axis", "y", "frequency (Hz)"], rows())


def _axes_of(plot: _Curves) -> tuple[Label, Label]:
    match plot:
        case LinePlot():
            return plot.x, plot.y
        case PolarPlot():
            return Label("Angle", "deg"), plot.radius
        case SmithPlot():
            return Label("Real part"), Label("Imaginary part")
        case BarPlot():
            return Label("Category"), plot.y
