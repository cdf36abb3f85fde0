"""A job's result, as its page, its report and its optimisation's page show it."""

from typing import NamedTuple

from denpa_gateway.api.views import JobView
from denpa_gateway.web.pages import Chart
from denpa_gateway.web.results.digest import Digest, digest_of
from denpa_gateway.web.results.limits import measured_plots
from denpa_gateway.web.results.panels import View, panels_of
from denpa_gateway.web.results.stored import arrays_of, blaming_import, plots_of
from denpa_store.archive.results import DamagedResult
from denpa_store.store import Store


class ShownResult(NamedTuple):
    digest: Digest
    limits: list[Chart]
    """The curves that the specification is about."""
    panels: list[Chart | View]
    plot_names: list[str]
    damage: str | None
    is_too_large: bool
    """For its arrays to be read for a page."""


def shown_result(store: Store, job: JobView, with_views: bool = False) -> ShownResult:
    """The summary is shown even if the files are damaged."""
    digest, plots = digest_of(job), []
    try:
        with blaming_import(job):
            plots = plots_of(store, job)
            arrays = arrays_of(store, job) if job.files and with_views else None
            limits = [Chart.of(plot) for plot in measured_plots(store, job, digest.requirements)]
            panels = panels_of(plots, arrays)
    except DamagedResult as error:
        return ShownResult(digest, [], [], [plot.name for plot in plots], str(error), False)
    is_too_large = with_views and bool(job.files) and arrays is None
    return ShownResult(digest, limits, panels, [plot.name for plot in plots], None, is_too_large)
