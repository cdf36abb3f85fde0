"""A job's result, as its page, its report and its optimisation's page show it."""

from typing import NamedTuple

from denpa_gateway.api.views import JobView
from denpa_gateway.web.pages import Chart
from denpa_gateway.web.results.digest import Digest, digest_of
from denpa_gateway.web.results.limits import measured_plots
from denpa_gateway.web.results.panels import View, with_views_among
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
    """Damaged arrays leave the plots, and damaged plots leave the summary."""
    shown = ShownResult(digest_of(job), [], [], [], None, False)
    try:
        with blaming_import(job):
            plots = plots_of(store, job)
            shown = shown._replace(panels=[Chart.of(plot) for plot in plots], plot_names=[plot.name for plot in plots])
            limits = [Chart.of(plot) for plot in measured_plots(store, job, shown.digest.requirements)]
            shown = shown._replace(limits=limits)
            if not (with_views and job.files):
                return shown
            arrays = arrays_of(store, job)
            if arrays is None:
                return shown._replace(is_too_large=True)
            return shown._replace(panels=with_views_among(shown.panels, plots, arrays))
    except DamagedResult as error:
        return shown._replace(damage=str(error))
