"""Plots of a result of the kind `medium`."""

import numpy as np

from denpa.model.result import Result
from denpa.physics.arrays import FloatArray
from denpa.plots import Band, Label, LinePlot, Marker, Plot, Series
from denpa.solvers.medium.inputs import Medium
from denpa.solvers.medium.run import BANDS


def plots(params: Medium, result: Result) -> list[Plot]:
    data = result.data.sortby("frequency")
    frequency = data["frequency"].values
    bands = [
        Band(label=label, start=start, stop=stop)
        for name, label in BANDS.items()
        for start, stop in zip(data[f"{name}_band_start"].values, data[f"{name}_band_stop"].values, strict=True)
    ]

    def plot(name: str, title: str, y: Label, curves: dict[str, FloatArray]) -> LinePlot:
        series = [
            Series(label=label, x=frequency, y=values, style="line" if frequency.size > 1 else "points")
            for label, values in curves.items()
            if np.isfinite(values).any()
        ]
        x = Label("Frequency", "Hz")
        return LinePlot(name=name, title=title, x=x, y=y, series=series, bands=bands, markers=[Marker(y=0)])

    index, impedance, eps, mu = (data[key].values for key in ("index", "impedance", "permittivity", "permeability"))
    slowness = {name.title(): data[f"{name}_index"].values for name in ("phase", "group", "energy")}
    responses = {"ε′": eps.real, "ε″": -eps.imag, "μ′": mu.real, "μ″": -mu.imag}
    return [
        plot("index", "Refractive index n − jk", Label("Index"), {"n": index.real, "k": -index.imag}),
        plot("velocities", "Phase, group and energy velocity", Label("c / velocity"), slowness),
        plot("impedance", "Wave impedance", Label("Impedance", "ohm"), {"Re": impedance.real, "Im": impedance.imag}),
        plot("response", "Permittivity and permeability", Label("Relative value"), responses),
    ]
