"""Plots and exports of a `thz_tds` job."""

import numpy as np
import xarray as xr

from denpa.formats.tables import write_csv
from denpa.model.result import Result
from denpa.physics.arrays import FloatArray
from denpa.plots import Label, LinePlot, Plot, Series
from denpa.solvers.thz_tds.inputs import ThzTds

_FREQUENCY = Label("Frequency", "Hz")
_ROLES = ("reference", "sample")


def plots(params: ThzTds, result: Result) -> list[Plot]:
    data = result.data.sortby("frequency")
    permittivity = data["permittivity"].values
    levels = [
        Series(
            label=role.capitalize() + suffix,
            x=data["spectrum_frequency"].values,
            y=data[f"{role}_{kind}_db"].values,
            style="line" if kind == "spectrum" else "dashed",
            color=color,
        )
        for color, role in enumerate(_ROLES)
        for kind, suffix in (("spectrum", ""), ("noise", " noise"))
    ]
    traces = [Series(label=r.capitalize(), x=data["time"].values, y=data[f"{r}_trace"].values) for r in _ROLES]
    parts = [_trusted(data, "ε′", permittivity.real), _trusted(data, "ε″", -permittivity.imag)]
    drawn: list[Plot] = [
        _with_uncertainty(data, "n", "Refractive index", Label("n")),
        _with_uncertainty(data, "absorption", "Absorption", Label("Absorption", "1/m")),
        LinePlot(
            name="permittivity", title="Permittivity", x=_FREQUENCY, y=Label("Relative permittivity"), series=parts
        ),
        LinePlot(name="traces", title="Measured pulses", x=Label("Time", "s"), y=Label("Field"), series=traces),
        LinePlot(name="spectra", title="Spectra and noise", x=_FREQUENCY, y=Label("Level", "dB"), series=levels),
    ]
    if params.deconvolve:
        near = data.sel(lag=np.abs(data["lag"]) <= max(10 / data["frequency"].values[-1], data["lag"].values[-1] / 10))
        near = data if params.periodic else near
        curves = [Series(label=n.capitalize(), x=near["lag"].values, y=near[n].values) for n in ("field", "carriers")]
        size = Label("Value over its peak")
        drawn.append(
            LinePlot(name="deconvolved", title="Deconvolved waveforms", x=Label("Time", "s"), y=size, series=curves)
        )
    return drawn


def _trusted(data: xr.Dataset, label: str, values: FloatArray, error: FloatArray | None = None) -> Series:
    shown = np.where(data["trusted"].values > 0, values, np.nan)
    style = "line" if len(shown) > 30 else "line_points"
    return Series(label=label, x=data["frequency"].values, y=shown, error=error, style=style)


def _with_uncertainty(data: xr.Dataset, name: str, title: str, label: Label) -> LinePlot:
    curve = _trusted(data, "", data[name].values, data[f"{name}_uncertainty"].values)
    return LinePlot(name=name, title=f"{title} in the trusted band", x=_FREQUENCY, y=label, series=[curve])


def exports(params: ThzTds, result: Result) -> dict[str, bytes]:
    data = result.data
    columns = {
        "frequency (Hz)": data["frequency"],
        **{name: data[name] for name in ("n", "k", "n_uncertainty", "k_uncertainty")},
        "absorption (1/m)": data["absorption"],
        "eps": data["permittivity"].real,
        "eps_loss": -data["permittivity"].imag,
        "trusted": data["trusted"],
    }
    rows = zip(*(column.values for column in columns.values()), strict=True)
    return {"optical_constants.csv": write_csv(list(columns), rows)}
