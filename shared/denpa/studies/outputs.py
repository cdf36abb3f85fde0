"""The files, plots and report of a sweep or optimisation, made from its points as they stand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, get_args

from denpa.errors import JobError
from denpa.formats.netcdf import write_netcdf
from denpa.model.base import validate
from denpa.model.measures import Measure, Selection
from denpa.model.paths import Path
from denpa.plots import Plot
from denpa.plots.descriptions import PLOTS
from denpa.studies.array_plots import ArrayPlots, PointsAt, Style
from denpa.studies.optimization import SearchPlan
from denpa.studies.point_table import points_csv
from denpa.studies.points import PointSource
from denpa.studies.search_report import SearchReport, search_plots, search_report
from denpa.studies.stacking import stack
from denpa.studies.sweep import SweepPlan, Varied
from denpa.studies.sweep_plots import sweep_plots
from denpa.studies.tolerances import ToleranceReport, tolerance_plots, tolerance_report

if TYPE_CHECKING:
    import xarray

FILE_NAMES = ("results.csv", "results.nc", "summaries.nc", "plots.json")


class ArrayView(Selection):
    """An array of a sweep, drawn against a varied input."""

    style: Style = "curves"
    """A family of curves, or a map."""
    against: Path | None = None
    """The varied input. By default the one with most values; the others stay at their first."""


@dataclass(frozen=True)
class StudyOutputs:
    plan: SweepPlan | SearchPlan
    points: PointSource
    generation_starts: Sequence[int] = ()
    ending: str | None = None
    """Why a search has stopped."""
    points_at: PointsAt | None = None
    """A quick way to a few points' arrays."""

    @property
    def paths(self) -> list[str]:
        return [one.path for one in (self.plan.axes if isinstance(self.plan, SweepPlan) else self.plan.variables)]

    def dataset(self, with_arrays: bool = True) -> xarray.Dataset:
        plan = self.plan
        if isinstance(plan, SearchPlan):
            tried = [one.point for one in self.points(with_arrays=False)]
            axes = [Varied(path=v.path, unit=v.unit, values=[point[v.path] for point in tried]) for v in plan.variables]
            plan = SweepPlan(axes=axes, is_grid=False)
        return stack(plan, self.points, with_arrays)

    def report(self) -> SearchReport:
        assert isinstance(self.plan, SearchPlan)
        report = search_report(self.plan, self.generation_starts, self.points(with_arrays=False))
        return report.model_copy(update={"ending": self.ending})

    def tolerances(self) -> ToleranceReport | None:
        """Of a sweep over spreads."""
        if not (isinstance(self.plan, SweepPlan) and self.plan.has_spreads):
            return None
        return tolerance_report(self.plan, self.points(with_arrays=False))

    def plots(self, keys: Sequence[str] | None = None) -> list[Plot]:
        """For a sweep, `keys` chooses summary values, in place of the first few and the usual arrays."""
        if isinstance(self.plan, SearchPlan):
            return search_plots(self.plan, self.report())
        if self.plan.has_spreads and keys is None:
            return [*tolerance_plots(self.plan, self.points(with_arrays=False)), *self.arrays.usual()[:1]]
        scalars = sweep_plots(self.plan, self.dataset(with_arrays=False), keys)
        families = [] if keys is not None else self.arrays.usual()
        return [*scalars[:1], *families, *scalars[1:]]

    @cached_property
    def arrays(self) -> ArrayPlots:
        if isinstance(self.plan, SearchPlan):
            raise JobError.at("", "arrays are drawn against the inputs of a sweep, and this is an optimisation")
        points = self.points
        return ArrayPlots(
            self.plan, self.points_at or (lambda some: (one for one in points(with_arrays=True) if one.index in some))
        )

    def array_plot(self, view: ArrayView) -> Plot:
        return self.arrays.draw(Measure(of=view.of, at=view.at, take=view.take), view.style, view.against)

    def picture(self, name: str) -> tuple[Plot, str]:
        """The plot and the format of a file such as `KEY.png`, `ARRAY_curves.svg` or `ARRAY_map.pdf`."""
        stem, _, ending = name.rpartition(".")
        array, _, style = stem.rpartition("_")
        if ending in {"png", "svg", "pdf"}:
            for keys in (None, [stem]):
                if plot := next((plot for plot in self.plots(keys) if plot.name == stem), None):
                    return plot, ending
            if style in get_args(Style) and isinstance(self.plan, SweepPlan) and array in self.arrays.names():
                return self.array_plot(validate(ArrayView, {"of": array, "style": style})), ending
        raise KeyError(f"there is no file {name}; there are {', '.join(FILE_NAMES)}, and the pictures in plots.json")

    def file(self, name: str) -> bytes:
        """One of `FILE_NAMES`."""
        if name == "results.csv":
            return points_csv(self.paths, self.points)
        if name == "plots.json":
            return PLOTS.dump_json(self.plots())
        return write_netcdf(self.dataset(with_arrays=name == "results.nc"))
