"""`denpa.sweep` and `denpa.optimize`: studies that run in this program, and answer as those of a server do."""

import os
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

from denpa.errors import JobError
from denpa.model.base import validate
from denpa.model.files import FileSource
from denpa.model.result import Result
from denpa.plots import Plot
from denpa.solvers.core.running import JobLike, as_written, illustrate, parse_job, plain_data, provenance_of
from denpa.studies.local import LocalStudy
from denpa.studies.optimization import Optimization, parse_optimization
from denpa.studies.outputs import FILE_NAMES, ArrayView
from denpa.studies.points import PointResult
from denpa.studies.progress import progress_bar
from denpa.studies.results import JobFailed, StudyResults
from denpa.studies.spec import job_at
from denpa.studies.sweep import Sweep, parse_sweep

Folder = str | os.PathLike[str] | None


def sweep(
    job: JobLike, base_dir: Folder = None, *, processes: int = 1, progress: bool = True, **settings: Any
) -> "FinishedStudy":
    """Run a sweep here. `settings` are added to the job, as in `vary={...}` or `measures={...}`.

    With one process, each point may use all cores. With more, a script needs `if __name__ == "__main__":`.

    >>> import denpa
    >>> glass = denpa.Grating(wavelength="600 nm", below=denpa.Material(n=1.5))
    >>> study = denpa.sweep(glass, vary={"below.n": [1.5, 3]}, progress=False)
    >>> study.dataframe()["reflected"].round(3).tolist()
    [0.04, 0.25]
    """
    document, files = as_written(job, base_dir, settings)
    return FinishedStudy(parse_sweep(document, files), files, processes, progress)


def optimize(
    job: JobLike, base_dir: Folder = None, *, processes: int = 1, progress: bool = True, **settings: Any
) -> "FinishedStudy":
    """Run an optimisation here. `settings` are those of `optimize`, such as `variables`, or else a job's own.

    >>> import denpa
    >>> layer = denpa.grating.Layer(thickness="80 nm", material=denpa.Material(n=1.5))
    >>> coated = denpa.Grating(wavelength="600 nm", layers=[layer], below=denpa.Material(n=2.25))
    >>> bounds = {"layers.0.thickness": {"min": "50 nm", "max": "150 nm"}}
    >>> study = denpa.optimize(coated, variables=bounds, minimize="reflected", algorithm="local", progress=False)
    >>> round(study.best().values["layers.0.thickness"] * 1e9)
    100
    """
    from denpa.studies.optimization import Goal

    goal = {key: settings.pop(key) for key in Goal.model_fields if key in settings}
    document, files = as_written(job, base_dir, settings)
    document["optimize"] = {**document.get("optimize", {}), **plain_data(goal)}
    return FinishedStudy(parse_optimization(document, files), files, processes, progress)


class FinishedJob:
    """One point."""

    def __init__(self, one: PointResult, study: Sweep | Optimization, files: FileSource) -> None:
        self._one, self._study, self._files = one, study, files
        self.state, self.summary, self.values = one.state, dict(one.summary or {}), dict(one.point)
        self.info = {"kind": study.spec.kind, "state": one.state, "point": one.index, "error": one.error}
        self.info |= {"summary": self.summary, "units": dict(one.units), "values": self.values}
        self.info |= {"warnings": list(one.warnings)}

    def __repr__(self) -> str:
        return f"<point {self._one.index}: {self._study.spec.kind}, {self.state}>"

    @property
    def written(self) -> dict[str, Any]:
        """Its job, with the varied values filled in."""
        return job_at(self._study.spec.base_job(), self._one.point, self._study.plan.units)

    def wait(self, timeout: float | None = None, *, progress: bool = True) -> Self:
        return self

    def result(self, timeout: float | None = None, *, progress: bool = True) -> Result:
        """What `denpa.solve` would give. Nothing is solved again."""
        one = self._one
        if one.arrays is None:
            raise JobFailed(f"point {one.index} failed: {one.error}")
        job = parse_job(self.written, self._files)
        result = Result(self.summary, one.arrays().to_dataset(), list(one.warnings), one.units)
        return illustrate(job, replace(result, provenance=provenance_of(job)))


class FinishedStudy(StudyResults):
    """After Ctrl-C its state is `cancelled`, and it holds the points that had finished."""

    def __init__(self, study: Sweep | Optimization, files: FileSource, processes: int, progress: bool) -> None:
        if processes < 1:
            raise JobError.at("processes", f"must be at least 1, not {processes}")
        self._study, self._files, state = study, files, "succeeded"
        with progress_bar(study.spec.kind, progress) as show:
            local = LocalStudy(study, files, show)
            try:
                local.run(processes) if processes > 1 else local.run_here()
            except KeyboardInterrupt:
                state = "cancelled"
        self._outputs = local.outputs
        self.info = {"kind": study.spec.kind, "name": study.spec.name, "state": state, "error": None}
        self.info |= {"type": "sweep" if isinstance(study, Sweep) else "optimization", "files": list(FILE_NAMES)}
        self.info |= local.report(state == "cancelled") | {
            "spec": study.spec.model_dump(mode="json", exclude_defaults=True)
        }
        if state == "succeeded" and not self.counts["succeeded"]:
            self.info |= {"state": "failed", "error": f"No point succeeded. The first: {self._points[0].error}"}
        self._tell_of_doubts()

    @cached_property
    def _points(self) -> list[PointResult]:
        return list(self._outputs.points(with_arrays=True))

    def _tell_of_doubts(self) -> None:
        remarks = Counter(text for one in self._points for text in ([one.error] if one.error else one.warnings))
        if remarks:
            count = sum(bool(one.error or one.warnings) for one in self._points)
            text = f"{count} of {len(self._points)} points failed or have warnings; dataframe() has them all."
            warnings.warn(f"{text} The commonest: {remarks.most_common(1)[0][0]}", stacklevel=4)

    def __repr__(self) -> str:
        return f"<{self.type}: {self.info['kind']}, {self.state}, {len(self._points)} points>"

    @property
    def type(self) -> str:
        return str(self.info["type"])

    @property
    def state(self) -> str:
        return str(self.info["state"])

    def wait(self, timeout: float | None = None, *, progress: bool = True) -> Self:
        return self

    def refresh(self) -> Self:
        return self

    def file(self, name: str) -> bytes:
        from denpa.plots.static import render

        return self._outputs.file(name) if name in FILE_NAMES else render(*self._outputs.picture(name))

    def best(self) -> FinishedJob:
        """An optimisation's best job. `info["search"]` has its history and Pareto front."""
        return FinishedJob(self._points[self._best()["point"]], self._study, self._files)

    def __iter__(self) -> Iterator[FinishedJob]:
        return (FinishedJob(one, self._study, self._files) for one in self._points)

    def _file_names(self) -> list[str]:
        return [*FILE_NAMES, *(f"{plot.name}.png" for plot in self.plots)]

    def _array_plot(self, view: Mapping[str, Any]) -> Plot:
        return self._outputs.array_plot(validate(ArrayView, plain_data(view)))

    def _current_info(self) -> dict[str, Any]:
        return self.info
