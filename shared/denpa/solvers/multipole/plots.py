"""Plots of the `multipole` kind."""

import numpy as np
import xarray as xr

from denpa.model.result import Result
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.plots import Arrows, Label, LinePlot, MapPlot, Outline, Plot, PolarPlot, Series, decibels
from denpa.solvers.multipole.inputs import Multipole


def plots(params: Multipole, result: Result) -> list[Plot]:
    data = result.data
    instant = f"Instantaneous power flow at ωt = {params.time_phase_deg:g}°"
    return [
        _flow(params, data["mean_poynting"], "mean_flow", "Mean power flow"),
        _pattern(data["directivity"]),
        _flow(params, data["instant_poynting"], "instant_flow", instant),
        *_fluxes(params, data.sortby("radius")),
        _current(data["electric_current"], "Equivalent electric current", "A/m"),
        _current(data["magnetic_current"], "Equivalent magnetic current", "V/m"),
    ]


def _flow(params: Multipole, flow: xr.DataArray, name: str, title: str) -> MapPlot:
    x, z = np.meshgrid(flow["x"].values, flow["z"].values, indexing="ij")
    size = np.hypot.reduce(flow.values, axis=0)
    level = decibels(np.sqrt(size), floor=-1500)
    # The reactive core is left to saturate, or it would take the whole colour scale.
    outer = level[np.hypot(x, z) > params.map_side / 4]
    top = float(np.ceil(np.nanmax(outer) / 5) * 5 + 5)
    step = max(1, params.points_per_side // 20)
    few = (slice(step // 2, None, step),) * 2
    along_x, _, along_z = np.nan_to_num(flow.values / np.where(size > 0, size, np.inf))
    turn = np.linspace(0, 2 * np.pi, 121)
    radius = params.current_radius
    sphere = Outline(label="Current sphere", x=radius * np.cos(turn), y=radius * np.sin(turn), style="line")
    return MapPlot(
        name=name,
        title=title,
        x=Label("z", "m"),
        y=Label("x", "m"),
        value=Label("Power density over 1 W/m²", "dB"),
        x_values=flow["z"].values,
        y_values=flow["x"].values,
        values=level.T,
        value_range=(top - 50, top),
        arrows=Arrows(x=z[few].ravel(), y=x[few].ravel(), u=along_z[few].ravel(), v=along_x[few].ravel()),
        outlines=[sphere] if radius < params.map_side / 2 else [],
    )


def _pattern(directivity: xr.DataArray) -> PolarPlot:
    theta = directivity["theta_deg"].values
    top = float(np.ceil(2 * np.log10(directivity.values.max())) * 5)
    series = []
    for label, phi in (("x-z plane", 0), ("y-z plane", 90)):
        cut = decibels(np.sqrt(directivity.sel(phi_deg=phi).values), floor=top - 50)
        both_sides = {"x": np.concatenate([-theta[:0:-1], theta]), "y": np.concatenate([cut[:0:-1], cut])}
        series.append(Series(label=label, style="dashed" if phi else "line", **both_sides))
    radius = Label("Directivity", "dBi")
    return PolarPlot(name="pattern", title="Pattern", radius=radius, series=series, radius_range=(top - 50, top))


def _fluxes(params: Multipole, data: xr.Dataset) -> list[Plot]:
    power = data["power"].values[-1]
    angular_frequency = params.wavenumber * SPEED_OF_LIGHT

    def curve(label: str, name: str, scale: float) -> Series:
        return Series(label=label, x=data["radius"].values, y=data[name].values * scale / power, style="line_points")

    conserved = [
        curve("Power", "power", 1),
        curve("c × momentum along z", "momentum_flux", SPEED_OF_LIGHT),
        curve("ω × angular momentum about z", "angular_momentum_flux", angular_frequency),
    ]
    signed = curve("", "azimuthal_angular_momentum_flux", angular_frequency)
    azimuthal = [
        signed.model_copy(update={"label": label, "y": np.where(sign * signed.y > 1e-20, sign * signed.y, np.nan)})
        for label, sign in (("Along +φ", 1), ("Along −φ", -1))
        if (sign * signed.y > 1e-20).any()
    ]
    energy = [curve("", "energy_per_radius", SPEED_OF_LIGHT)]
    return [
        LinePlot(name=name, title=title, x=Label("Radius", "m"), y=Label(y), series=series, log_x=True, log_y=log_y)
        for name, title, y, series, log_y in (
            ("fluxes", "Fluxes through a sphere", "Flux / radiated power", conserved, False),
            ("azimuthal_flux", "Angular momentum along φ", "ω × flux / radiated power", azimuthal, True),
            ("energy", "Energy on a sphere", "c × energy per radius / radiated power", energy, True),
        )
        if series
    ]


def _current(current: xr.DataArray, title: str, unit: str) -> MapPlot:
    return MapPlot(
        name=str(current.name),
        title=title,
        x=Label("φ", "deg"),
        y=Label("θ", "deg"),
        value=Label("Peak size", unit),
        x_values=current["phi_deg"].values,
        y_values=current["theta_deg"].values,
        values=np.hypot(*np.abs(current.values)).T,
        equal_axes=False,
    )
