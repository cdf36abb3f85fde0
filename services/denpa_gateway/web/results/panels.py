"""The panels of a job's page in their order: its plots, and among them the views that have controls."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Literal

from denpa.formats.packed_arrays import Arrays
from denpa.plots import MapPlot, Plot, PolarPlot
from denpa_gateway.web.pages import Chart
from denpa_gateway.web.results.fields import field_view, mappable
from denpa_gateway.web.results.menus import Menus
from denpa_gateway.web.results.patterns import pattern_names

View = Literal["pattern", "field", "animation"]


def offered_views(arrays: Arrays) -> dict[View, list[str]]:
    """The arrays that each view can show."""
    names: dict[View, list[str]] = {
        "pattern": pattern_names(arrays),
        "field": mappable(arrays, films=False),
        "animation": mappable(arrays, films=True),
    }
    return {view: some for view, some in names.items() if some}


def with_views_among(charts: Sequence[Chart | View], plots: Sequence[Plot], arrays: Arrays) -> list[Chart | View]:
    """Each view follows the first plot of its sort. The field's takes the place of a map that it opens with."""
    offered, twin = offered_views(arrays), None
    if "field" in offered:
        with suppress(ValueError):  # The view itself will say what is wrong.
            twin = field_view(arrays, offered["field"], plots, Menus({})).twin
    first_map = twin or next((plot for plot in plots if isinstance(plot, MapPlot)), None)
    first_polar = next((plot for plot in plots if isinstance(plot, PolarPlot)), None)
    leaders = {view: first_polar if view == "pattern" else first_map for view in offered}
    panels: list[Chart | View] = []
    for chart, plot in zip(charts, plots, strict=True):
        panels += [] if plot is twin else [chart]
        panels += [view for view, leader in leaders.items() if leader is plot]
    return panels + [view for view, leader in leaders.items() if leader is None]
