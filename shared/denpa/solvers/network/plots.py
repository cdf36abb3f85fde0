"""Plots of a result of the kind `network`."""

import numpy as np

from denpa.model.result import Result
from denpa.plots import Label, LinePlot, Plot, Series
from denpa.solvers.common.line_views import view_plots
from denpa.solvers.common.sparameters import (
    FREQUENCY,
    curve_style,
    s_parameter_plots,
)
from denpa.solvers.network.dispersion import dispersion_plots
from denpa.solvers.network.inputs import Network


def plots(params: Network, result: Result) -> list[Plot]:
    data = result.data
    frequency = data["frequency"].values
    title = f"Chain of {params.cells} cells" if params.cells > 1 else "S-parameters"
    figures = dispersion_plots(data, params.period) if params.period else []
    figures += view_plots(data)
    figures += s_parameter_plots(data, title=title)
    curves = [
        Series(label=f"Port {port}", x=frequency, y=vswr, style=curve_style(len(frequency), is_first=port == 1))
        for port, vswr in enumerate(data["vswr"].values.T[:8], start=1)
    ]
    finite = data["vswr"].values[np.isfinite(data["vswr"].values)]
    if finite.size:
        shown = (1.0, min(1.05 * finite.max(), max(10.0, 2 * finite.min())))
        figures.append(LinePlot(name="vswr", title="VSWR", x=FREQUENCY, y=Label("VSWR"), series=curves, y_range=shown))
    return figures
