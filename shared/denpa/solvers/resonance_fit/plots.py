"""Plots of a result of the kind `resonance_fit`."""

from denpa.model.result import Result
from denpa.plots import Label, LinePlot, Marker, Plot, Series, SmithPlot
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
    figures: list[Plot] = [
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
    if "s" in data:
        size = max(float(abs(data["s"]).max()), 1e-300)
        s, fitted = data["s"].values / size, data["fitted_s"].values / size
        circles = [
            Series(label="Readings", x=s.real, y=s.imag, frequency=read + center, style="points"),
            Series(label="Fit", x=fitted.real, y=fitted.imag, frequency=data["frequency"].values),
        ]
        figures.append(SmithPlot(name="circle", title="The trace over its largest size", series=circles))
    return figures
