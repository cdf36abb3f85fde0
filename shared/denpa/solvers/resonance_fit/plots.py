"""Plots of a result of the kind `resonance_fit`."""

from denpa.model.result import Result
from denpa.plots import Label, LinePlot, Marker, Plot, Series
from denpa.solvers.resonance_fit.inputs import ResonanceFit
from denpa.units import engineering


def plots(params: ResonanceFit, result: Result) -> list[Plot]:
    data, center = result.data, float(result.summary["resonance_frequency"] or 0)
    offset = Label(f"Offset from {engineering(center, 'Hz', 7)}", "Hz")
    read = data["reading_frequency"].values - center
    curves = [
        Series(label="Readings", x=read, y=data["level_db"].values, style="points"),
        Series(label="Fit", x=data["frequency"].values - center, y=data["fitted_level_db"].values),
    ]
    residuals = [Series(x=read, y=data["residual_db"].values, style="points")]
    title = f"Resonance, loaded Q = {result.summary['loaded_q']:.4g}"
    return [
        LinePlot(name="resonance", title=title, x=offset, y=Label("Level", "dB"), series=curves),
        LinePlot(
            name="residuals",
            title="Reading minus fit",
            x=offset,
            y=Label("Residual", "dB"),
            series=residuals,
            markers=[Marker(y=0)],
        ),
    ]
