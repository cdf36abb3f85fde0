"""Plots of a result of the kind `mode_content`."""

import numpy as np
import xarray as xr

from denpa.formats.tables import write_csv
from denpa.model.result import Result
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.plots import BarPlot, Label, LinePlot, Outline, Plot, Series, ShapePlot
from denpa.solvers.common.band_center import center_index
from denpa.solvers.mode_content.inputs import ModeContent

_BARS = 12
_CURVES = 6
_FLOOR_DB = 60


def plots(params: ModeContent, result: Result) -> list[Plot]:
    data = result.data
    proposed = data["proposed_r"].values * np.exp(1j * np.radians(data["proposed_phi_deg"].values))
    grid = _points("proposed_grid", f"Proposed grid of {proposed.size} points", proposed, params.radius)
    if not params.scans:
        return [grid]
    center = data.isel(frequency=center_index(params.frequencies))
    strongest = np.argsort(-center["power_fraction"].fillna(-1).values)
    found: list[Plot] = [_bars(center.isel(mode=strongest[:_BARS]))]
    if params.frequencies.size > 1:
        shares = data["power_fraction"].isel(mode=strongest[:_CURVES]).sortby("frequency").T
        series = [Series(label=one["mode"].item(), x=one["frequency"].values, y=_level(one)) for one in shares]
        x, y = Label("Frequency", "Hz"), Label("Share of the power", "dB")
        found.append(LinePlot(name="modes_over_frequency", title="Strongest modes", x=x, y=y, series=series))
    return [*found, *preview(params), grid]


def preview(params: ModeContent) -> list[Plot]:
    if not params.scans:
        return []
    scan = params.scans[center_index(params.frequencies)]
    points = params.radius * scan.radius * np.exp(1j * scan.angle)
    return [_points("measured_grid", f"The {points.size} measured points", points, params.radius)]


def exports(params: ModeContent, result: Result) -> dict[str, bytes]:
    data = result.data
    columns = (1e3 * data["proposed_r"], data["proposed_phi_deg"], 1e6 * data["proposed_area"])
    rows = ([float(f"{value:.7g}") for value in row] for row in zip(*(one.values for one in columns), strict=True))
    return {"proposed_grid.csv": write_csv(["r (mm)", "phi (deg)", "area (mm^2)"], rows)}


def _level(shares: xr.DataArray) -> FloatArray:
    return np.asarray(10 * np.log10(np.maximum(shares.values, 10 ** (-_FLOOR_DB / 10))))


def _bars(data: xr.Dataset) -> BarPlot:
    methods = {"power_fraction": "least squares", "projected_power_fraction": "projection"}
    x = np.arange(data.sizes["mode"], dtype=float)
    return BarPlot(
        name="modes",
        title="Power in the strongest modes",
        y=Label("Level above a millionth of the total", "dB"),
        categories=data["mode"].values.tolist(),
        series=[Series(label=label, x=x, y=_level(data[key]) + _FLOOR_DB) for key, label in methods.items()],
    )


def _points(name: str, title: str, points: ComplexArray, radius: float) -> ShapePlot:
    wall = radius * np.exp(2j * np.pi * np.linspace(0, 1, 181))
    outlines = [
        Outline(label="wall", x=wall.real, y=wall.imag, style="line"),
        Outline(label="probe", x=points.real, y=points.imag, style="points"),
    ]
    return ShapePlot(name=name, title=title, x=Label("x", "m"), y=Label("y", "m"), outlines=outlines)
