"""Plots of a result of the kind `power_link`."""

import numpy as np

from denpa.model.result import Result
from denpa.plots import BarPlot, Label, LinePlot, Marker, Plot, Series
from denpa.solvers.common.sparameters import FREQUENCY
from denpa.solvers.power_link.inputs import PowerLink, to_dbm
from denpa.units import engineering


def plots(params: PowerLink, result: Result) -> list[Plot]:
    levels, title = result.data["level_dbm"], "Level after each stage"
    at_best = levels
    if "frequency" in levels.dims:
        at_best = levels.sel(frequency=result.summary["best_frequency"])
        title += f", at {engineering(float(at_best['frequency']), 'Hz')}"
    names = [
        f"{name}\n{level:.1f} dBm" for name, level in zip(levels["stage_name"].values, at_best.values, strict=True)
    ]
    bars = [Series(x=np.arange(len(names)), y=at_best.values)]
    figures: list[Plot] = [BarPlot(name="levels", title=title, y=Label("Level", "dBm"), categories=names, series=bars)]
    if levels.sizes.get("frequency", 1) > 1:
        curve = Series(x=levels["frequency"].values, y=levels.values[:, -1])
        needed = [Marker(label="Required", y=float(to_dbm(params.required_power)))] if params.required_power else []
        figures.append(
            LinePlot(
                name="dc_power",
                title="Power at the load",
                x=FREQUENCY,
                y=Label("Level", "dBm"),
                series=[curve],
                markers=needed,
            )
        )
    return figures
