"""Plots of a result of the kind `hole_array`."""

from typing import Literal

import numpy as np

from denpa.model.result import Result
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.plots import Label, LinePlot, MapPlot, Marker, Outline, Plot, Series, ShapePlot
from denpa.solvers.hole_array.inputs import HoleArray


def plots(params: HoleArray, result: Result) -> list[Plot]:
    data = result.data.sortby("wavelength")
    first, wavelength = data.isel(theta_deg=0), data["wavelength"].values
    x = Label("Wavelength", "m")

    def spectra(labels: dict[str, str]) -> list[Series]:
        styles: list[Literal["line", "dashed", "points"]] = (
            ["line", "dashed"] if wavelength.size > 1 else ["points"] * 2
        )
        named = zip(labels.items(), styles, strict=True)
        return [Series(label=label, x=wavelength, y=first[key].values, style=style) for (key, label), style in named]

    limits = {"Hole cut-off": float(result.summary["cutoff_wavelength"] or 0), "Period": params.period}
    markers = [Marker(label=label, x=at) for label, at in limits.items() if wavelength[0] < at < wavelength[-1]]
    curves = spectra({"emissivity": "Hole array", "flat_emissivity": "Flat metal"})
    title = f"Emissivity at {params.theta_deg[0]:g}° from the normal, {params.polarization}"
    drawn: list[Plot] = [
        LinePlot(name="emissivity", title=title, x=x, y=Label("Emissivity"), series=curves, markers=markers)
    ]
    if params.temperature:
        curves = spectra({"radiance": "Hole array", "blackbody_radiance": "Black body"})
        curves = [curve.model_copy(update={"y": curve.y * 1e-6}) for curve in curves]
        y = Label("Spectral radiance, W / (m² sr µm)")
        drawn.append(LinePlot(name="emission", title=f"Emission at {params.temperature:g} K", x=x, y=y, series=curves))
    if len(params.theta_deg) > 1:
        by_angle = data["emissivity"].sortby("theta_deg")
        angle, angles, title = (
            Label("Angle from the normal", "deg"),
            by_angle["theta_deg"].values,
            "Emissivity by direction",
        )
        if wavelength.size == 1:
            curves = [Series(x=angles, y=by_angle.values[0])]
            drawn.append(LinePlot(name="directions", title=title, x=angle, y=Label("Emissivity"), series=curves))
        else:
            drawn.append(
                MapPlot(
                    name="directions",
                    title=title,
                    x=x,
                    y=angle,
                    value=Label("Emissivity"),
                    x_values=wavelength,
                    y_values=angles,
                    values=by_angle.values,
                    equal_axes=False,
                )
            )
    if params.dispersion_points:
        kx = data["kx"].values
        along = kx * params.period / np.pi
        curves = [
            Series(label="Mode matching", x=along, y=data["spoof_frequency"].values.real, style="line_points"),
            Series(label="Long-wave formula", x=along, y=data["long_wave_frequency"].values),
            Series(label="Light line", x=along, y=kx * SPEED_OF_LIGHT / (2 * np.pi), style="dashed"),
        ]
        x, y = Label("kx × period / π"), Label("Frequency", "Hz")
        drawn.append(LinePlot(name="dispersion", title="Spoof plasmon along x", x=x, y=y, series=curves))
        slowing = [curve.model_copy(update={"y": curves[-1].y / curve.y - 1}) for curve in curves[:-1]]
        if any((curve.y > 0).any() for curve in slowing):
            title, y = "Distance from the light line", Label("kx / k0 − 1")
            drawn.append(LinePlot(name="slowing", title=title, x=x, y=y, series=slowing, log_y=True))
    return drawn


def preview(params: HoleArray) -> list[Plot]:
    def box(center: float, width: float, depth: float) -> dict[str, np.ndarray]:
        return {"x": center + width / 2 * np.array([-1, 1, 1, -1]), "y": -depth * np.array([0, 0, 1, 1])}

    metal = box(0, 3 * params.period, params.depth + params.period / 3)
    holes = [box(at * params.period, params.width, params.depth) for at in (-1, 0, 1)]
    outlines = [Outline(label="Metal", style="metal", x=metal["x"], y=metal["y"])]
    outlines += [Outline(label=params.material.label(), x=hole["x"], y=hole["y"]) for hole in holes]
    return [ShapePlot(name="structure", title="Cross-section", x=Label("x", "m"), y=Label("z", "m"), outlines=outlines)]
