"""Pictures and files of a free-form design."""

import json
import math

from denpa.formats.layout import write_gds
from denpa.model.result import Result
from denpa.model.shapes import region_of
from denpa.plots import Label, LinePlot, Plot, Series
from denpa.solvers.metasurface.inputs import Metasurface
from denpa.solvers.metasurface.plots import plots as metasurface_plots
from denpa.solvers.metasurface_design.inputs import MetasurfaceDesign

_GRID_STEPS = 1e4
"""At least so many in the GDSII file, across the cell."""


def _finished(params: MetasurfaceDesign, result: Result) -> Metasurface:
    return params.finished(result.data["pixels"].values > 0)


def plots(params: MetasurfaceDesign, result: Result) -> list[Plot]:
    history = result.data["history"]
    series = [
        Series(label=f"Start {start}", x=history["iteration"].values, y=row) for start, row in enumerate(history.values)
    ]
    progress = LinePlot(
        name="history", title="Efficiency as designed", x=Label("Iteration"), y=Label("Efficiency"), series=series
    )
    return sorted(
        [*metasurface_plots(_finished(params, result), result), progress],
        key=lambda plot: not plot.name.startswith("layer"),
    )


def exports(params: MetasurfaceDesign, result: Result) -> dict[str, bytes]:
    """One cell as GDSII, and as a job of the kind `metasurface`."""
    finished = _finished(params, result)
    job = {"kind": "metasurface", "params": finished.model_dump(mode="json", exclude_defaults=True)}
    files = {"metasurface.json": json.dumps(job, indent=1).encode()}
    if shapes := finished.layers[params.layer].shapes:
        grid = 10.0 ** math.floor(math.log10(params.cell.size / _GRID_STEPS))
        files["design.gds"] = write_gds({1: region_of(shapes)}, grid=grid)
    return files
