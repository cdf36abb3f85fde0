"""Plots of a result of the kind `trl`."""

import xarray as xr

from denpa.model.result import Result
from denpa.physics.bloch import bands
from denpa.plots import Band, Label, LinePlot, Plot, Series
from denpa.solvers.common.sparameters import (
    FREQUENCY,
    magnitude_plot,
    phase_plot,
    smith_plot,
)
from denpa.solvers.trl.inputs import Trl


def plots(params: Trl, result: Result) -> list[Plot]:
    data = result.data
    frequency, trusted = data["frequency"].values, data["trusted"].values.astype(bool)
    doubtful = [Band(label="Not trusted", start=start, stop=stop) for start, stop in bands(frequency, ~trusted)]

    def against_frequency(name: str, title: str, y: Label, curves: dict[str, xr.DataArray]) -> Plot:
        series = [Series(label=label, x=frequency, y=values.values.real) for label, values in curves.items()]
        return LinePlot(name=name, title=title, x=FREQUENCY, y=y, series=series, bands=doubtful)

    lags = {line.network.name + f" ({at + 1})": data["line_phase_deg"][:, at] for at, line in enumerate(params.lines)}
    figures = [
        *(
            plot(data, title="Corrected device").model_copy(update={"bands": doubtful})
            for plot in (magnitude_plot, phase_plot)
        ),
        smith_plot(data, title="Corrected device"),
        against_frequency("line_phase", "Lag of each line beyond the thru", Label("Lag", "deg"), lags),
    ]
    if "propagation_constant" in data:
        permittivity, loss = data["effective_permittivity"], data["attenuation_db_per_m"]
        figures.append(
            against_frequency("permittivity", "Effective permittivity", Label("Real part"), {"": permittivity})
        )
        figures.append(against_frequency("attenuation", "Loss of the lines", Label("Loss", "dB/m"), {"": loss}))
    return figures
