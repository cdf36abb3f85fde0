"""What a sweep or an optimisation offers, in the same way whether it ran here or on a server."""

from __future__ import annotations

import io
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from denpa.errors import DenpaError

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.figure import Figure

    from denpa.plots import Plot


class JobFailed(DenpaError):
    """The job ended as failed or cancelled, and so has no full result."""


class Files(ABC):
    info: dict[str, Any]

    @abstractmethod
    def file(self, name: str) -> bytes: ...

    @abstractmethod
    def _file_names(self) -> list[str]: ...

    def download(self, folder: str | os.PathLike[str], names: Sequence[str] | None = None) -> list[Path]:
        """Save the named files, or all of them."""
        paths = []
        for name in names or self._file_names():
            content, path = self.file(name), Path(folder) / Path(name).name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            paths.append(path)
        return paths


class StudyResults(Files):
    """They can be read at any time, and hold the points finished so far."""

    @abstractmethod
    def _array_plot(self, view: Mapping[str, Any]) -> Plot: ...

    @abstractmethod
    def _current_info(self) -> dict[str, Any]: ...

    @property
    def counts(self) -> dict[str, int]:
        return dict(self.info["counts"])

    @property
    def plots(self) -> list[Plot]:
        from denpa.plots.descriptions import PLOTS

        return PLOTS.validate_json(self.file("plots.json"))

    def dataset(self, *, arrays: bool = True) -> xarray.Dataset:
        """Summary values and arrays along the varied axes."""
        from denpa.formats.netcdf import read_netcdf

        return read_netcdf(self.file("results.nc" if arrays else "summaries.nc"))

    def dataframe(self) -> pandas.DataFrame:
        """One row per point."""
        import pandas

        return pandas.read_csv(io.BytesIO(self.file("results.csv")), dtype={"job_id": str})

    def tolerances(self) -> dict[str, Any]:
        """Of a sweep over spreads: under `values` each measure's scatter, and under `passing` the yield."""
        if (report := self._current_info().get("tolerances")) is None:
            raise DenpaError("this is no sweep over spreads; give an input in vary as {normal: ...} or {uniform: ...}")
        return dict(report)

    def plot(self, name: str | None = None) -> Figure:
        """Draw the plot of this name, or the first one, with matplotlib."""
        from denpa.plots.showing import draw_named

        return draw_named(self.plots, name)

    def plot_array(
        self,
        of: str,
        at: Mapping[str, Any] | None = None,
        take: str | None = None,
        *,
        style: Literal["curves", "map"] = "curves",
        against: str | None = None,
    ) -> Figure:
        """Draw any array of a sweep against a varied input. `at` and `take` are those of a measure."""
        from denpa.plots.showing import draw_named

        view = {"of": of, "at": dict(at or {}), "take": take, "style": style, "against": against}
        return draw_named([self._array_plot(view)], None)

    def _best(self) -> dict[str, Any]:
        import warnings

        search = self._current_info()["search"] or {}
        if search.get("best") is None:
            raise JobFailed(f"there is no best job{': ' + search['ending'] if search.get('ending') else ''}")
        if not search["best"]["feasible"]:
            warnings.warn("no job meets the constraints; this one comes closest", stacklevel=3)
        elif search["best"]["summary"].get("meets_specification") is False:
            warnings.warn("no job meets the specification; this one comes closest", stacklevel=3)
        return dict(search["best"])
