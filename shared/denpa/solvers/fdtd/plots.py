"""Plots and files of a result."""

import io
from collections.abc import Iterator

import numpy as np
import xarray as xr

from denpa.model.result import Result
from denpa.plots import BarPlot, Label, LinePlot, MapPlot, Marker, Plot, PolarPlot, Series, decibels
from denpa.solvers.common.line_views import view_plots
from denpa.solvers.common.sparameters import FREQUENCY, s_parameter_plots, touchstone_export
from denpa.solvers.fdtd.field_files import field_files
from denpa.solvers.fdtd.inputs import Fdtd
from denpa.solvers.fdtd.plan import Plan, make_plan
from denpa.solvers.fdtd.sections import contours, plane_axes, plane_name, structure_plot
from denpa.units import engineering

_MOST_CURVES = 8
_MOST_MAPS = 6
_FAINT = 1e-3
_FILM_PIXELS = 480


def _at(data: xr.Dataset) -> str:
    return engineering(float(data["field_frequency"][0]), "Hz")


def _map(plan: Plan, name: str, title: str, values: xr.DataArray, value: Label, normal: int, position: float) -> Plot:
    """The longer side lies across the page."""
    outlines, (x, y) = contours(plan, normal, position), values.dims
    if np.ptp(values[y].values) > 1.3 * np.ptp(values[x].values):
        x, y, outlines = y, x, [line.model_copy(update={"x": line.y, "y": line.x}) for line in outlines]
    return MapPlot(
        name=name,
        title=title + plane_name(plan, normal, position),
        x=Label(str(x)[0], "m"),
        y=Label(str(y)[0], "m"),
        value=value,
        x_values=values[x].values,
        y_values=values[y].values,
        values=values.transpose(x, y).values,
        outlines=outlines if name.startswith("field") else (),
    )


def _field_maps(plan: Plan, data: xr.Dataset) -> Iterator[Plot]:
    for number, (normal, position) in enumerate(plan.planes[:_MOST_MAPS]):
        field = data["electric_field_" + "xyz".replace("xyz"[normal], "")]
        field = field.isel(field_frequency=0).sel({f"{'xyz'[normal]}_plane": position})
        size = (abs(field) ** 2).sum("component") ** 0.5
        name = f"field_{number + 1}" if number else "field"
        yield _map(plan, name, f"Electric field, {_at(data)}", size, Label("|E|, peak", "V/m"), normal, position)
    if "sar" in data:
        peak = data["sar"][0].isel(data["sar"][0].argmax(...))
        through = float(peak[f"{'xyz'[plan.main_normal]}_cell"]) if plan.params.domain.z else 0.0
        yield from _cell_map(plan, data["sar"], "sar", f"Local SAR, {_at(data)}", Label("SAR", "W/kg"), through)
    if "absorbed_power_density" in data:
        density, title = data["absorbed_power_density"], f"Absorbed power, {_at(data)}"
        yield from _cell_map(
            plan, density, "absorbed_power", title, Label("Density", "W/m^3"), plan.focus(plan.main_normal)
        )


def _cell_map(plan: Plan, values: xr.DataArray, name: str, title: str, label: Label, wanted: float) -> Iterator[Plot]:
    """In the plane at `wanted` if it absorbs, or else in the one that absorbs most."""
    values, normal, position = values.isel(field_frequency=0), plan.main_normal, 0.0
    if plan.params.domain.z:
        across = f"{'xyz'[normal]}_cell"
        by_plane = values.sum([f"{'xyz'[axis]}_cell" for axis in plane_axes(normal)])
        layer = int(np.argmin(np.abs(values[across].values - wanted)))
        layer = layer if by_plane[layer] > 0.05 * by_plane.max() else int(np.argmax(by_plane.values))
        values, position = values.isel({across: layer}), float(values[across][layer])
    if min(values.shape) > 1:
        yield _map(plan, name, title, values, label, normal, position)


def _spectrum(
    name: str, title: str, y: Label, curves: dict[str, xr.DataArray], markers: tuple[Marker, ...] = ()
) -> Plot:
    rising = [(label, curve.sortby("frequency")) for label, curve in list(curves.items())[:_MOST_CURVES]]
    series = [
        Series(
            label=label, x=curve["frequency"].values, y=curve.values, style="line" if curve.size > 12 else "line_points"
        )
        for label, curve in rising
    ]
    return LinePlot(name=name, title=title, x=FREQUENCY, y=y, series=series, markers=markers)


def _spectra(data: xr.Dataset) -> Iterator[Plot]:
    yield from view_plots(data)
    if "s" in data and data["s"].notnull().any():
        yield from s_parameter_plots(data.dropna("port_in", how="all", subset=["s"]))
    if "active_reflection" in data:
        driven = data["active_reflection"].dropna("port", how="all").T
        curves = {f"port {int(own['port'])}": own.copy(data=decibels(own.values)) for own in driven}
        yield _spectrum("active_reflection", "Active reflection", Label("Magnitude", "dB"), curves)
    if "extinction" in data:
        curves = {name: data[name] for name in ("extinction", "scattering", "absorption")}
        yield _spectrum("cross_sections", "Cross-sections", Label("Cross-section", data["extinction"].units), curves)
    if "reflected" in data:
        curves = {name: data[name] for name in ("reflected", "transmitted", "absorbed")}
        yield _spectrum("power", "Where the power goes", Label("Share of the incident power"), curves)
    if "reflection" in data:
        names = [
            name for name in ("reflection", "transmission", "cross_reflection", "cross_transmission") if name in data
        ]
        curves = {name.replace("_", "-polar "): data[name] for name in names if abs(data[name]).max() > _FAINT}
        levels = {name: curve.copy(data=decibels(curve.values, -80)) for name, curve in curves.items()}
        phases = {name: curve.copy(data=np.degrees(np.angle(curve.values))) for name, curve in curves.items()}
        if curves:
            yield _spectrum("amplitude", "The undiffracted waves", Label("Magnitude", "dB"), levels)
            yield _spectrum("phase", "Their phases at the plane 0", Label("Phase", "deg"), phases)
    if "flux" in data:
        curves = {f"rectangle {int(curve['surface'])}": curve for curve in data["flux"].T}
        yield _spectrum("flux", "Power through the rectangles", Label("Power", data["flux"].units), curves)
    if "probe_electric_field" in data:
        sizes = (abs(data["probe_electric_field"]) ** 2).sum("component") ** 0.5
        curves = {f"probe {int(size['probe'])}": size.copy(data=decibels(size.values)) for size in sizes.T}
        yield _spectrum("probe_spectra", "Electric field at the probes", Label("|E| over 1 V/m", "dB"), curves)
    if "source_power" in data and "resonance_frequency" not in data:
        power = data["source_power"]
        yield _spectrum("source_power", "Power from the sources", Label("Power", power.units), {"": power})


def _signals(data: xr.Dataset) -> Plot:
    series = []
    for signal in data["probe_signal"].transpose("probe", "component", "time")[:_MOST_CURVES]:
        strongest = signal[int(np.argmax(np.abs(signal.values).max(axis=1, initial=0)))]
        label = f"E{strongest['component'].item()} at probe {int(signal['probe'])}"
        series.append(Series(label=label, x=data["time"].values, y=strongest.values))
    return LinePlot(
        name="probe_signals",
        title="Electric field at the probes",
        x=Label("Time", "s"),
        y=Label("E", "V/m"),
        series=series,
    )


def pattern_plot(data: xr.Dataset) -> PolarPlot:
    """Two cuts through z, and the cut round z; in two dimensions only the last."""
    if "directivity_dbi" in data:
        level, radius = data["directivity_dbi"][0], Label("Directivity", "dBi")
    else:
        section = data["bistatic_cross_section"]
        level = section[0].copy(data=decibels(np.sqrt(section[0].values), -400))
        radius = Label(f"Cross-section over 1 {section.units.replace('^2', '²')}", "dB")
    theta, phi, series = level["theta_deg"].values, level["phi_deg"].values, []
    for wanted in (0, 90) if len(theta) > 1 else ():
        near, far = (int(np.argmin(np.abs((phi - angle + 180) % 360 - 180))) for angle in (wanted, wanted + 180))
        angles, values = theta, level.values[:, near]
        if abs(phi[far] - phi[near]) == 180:
            angles, values = np.concatenate([-theta[::-1], theta]), np.concatenate([level.values[::-1, far], values])
        series.append(Series(label=f"against θ, at φ = {phi[near]:g}°", x=angles, y=values))
    if len(phi) > 1:
        row = int(np.argmin(np.abs(theta - 90)))
        series.append(
            Series(
                label=f"against φ, at θ = {theta[row]:g}°",
                x=phi,
                y=level.values[row],
                style="dashed" if series else "line",
            )
        )
    top = 5 * float(np.ceil(np.nan_to_num(level.max()) / 5))
    return PolarPlot(
        name="pattern", title=f"Far field, {_at(data)}", radius=radius, series=series, radius_range=(top - 40, top)
    )


def _circular_pattern(data: xr.Dataset) -> Plot:
    """The first cut of the pattern, for each hand."""
    whole, series = pattern_plot(data), []
    for hand in ("right", "left"):
        level = data["partial_directivity_dbi"].sel(part=hand, drop=True)
        cuts = pattern_plot(data.assign(directivity_dbi=level)).series[:1]
        series += [cut.model_copy(update={"label": f"{hand}-hand, {cut.label}"}) for cut in cuts]
    return whole.model_copy(update={"name": "circular", "title": f"Circular parts, {_at(data)}", "series": series})


def _resonances(data: xr.Dataset) -> Plot:
    frequency, level = data["resonance_frequency"].values, data["resonance_strength"].values
    stems = Series(x=np.repeat(frequency, 3), y=np.outer(level, [0, 1, np.nan]).ravel(), color=0)
    series = [stems, Series(x=frequency, y=level, style="points", color=0)]
    return LinePlot(name="resonances", title="Resonances", x=FREQUENCY, y=Label("Relative amplitude"), series=series)


def _shares(result: Result) -> Iterator[Plot]:
    names = [
        name for name in ("reflected", "transmitted", "absorbed", "radiated") if result.summary.get(name) is not None
    ]
    if names:
        bars = Series(x=np.arange(len(names)), y=np.array([result.summary[name] for name in names]))
        title = f"Where the power goes, {_at(result.data)}"
        yield BarPlot(name="power_shares", title=title, y=Label("Share of the power"), categories=names, series=[bars])


def plots(params: Fdtd, result: Result) -> list[Plot]:
    plan, data = make_plan(params), result.data
    found = [_resonances(data)] if data.sizes.get("mode") else []
    found += _spectra(data) if len(params.frequencies) > 1 else []
    found += [pattern_plot(data)] if "directivity_dbi" in data or "bistatic_cross_section" in data else []
    found += [_circular_pattern(data)] if result.summary.get("beam_handedness") in ("right", "left") else []
    found += [*_field_maps(plan, data), *_shares(result)]
    found += [_signals(data)] if data.sizes.get("time") else []
    return [*found, structure_plot(plan, plan.main_normal)]


def _film(frames: xr.DataArray) -> bytes:
    from matplotlib import colormaps
    from PIL import Image

    x, y = sorted(frames.dims[1:], key=lambda name: -np.ptp(frames[name].values))
    pixel = np.ptp(frames[x].values) / _FILM_PIXELS
    even = {
        name: np.linspace(
            frames[name].values[0], frames[name].values[-1], max(round(np.ptp(frames[name].values) / pixel), 2)
        )
        for name in (x, y)
    }
    # The field at a source would otherwise outshine everything else.
    limit = float(np.quantile(np.abs(frames.values).max(axis=0), 0.97)) or 1.0
    colors, images = colormaps["RdBu_r"](np.arange(256), bytes=True)[:, :3].tobytes(), []
    for frame in frames:
        values = np.nan_to_num(frame.interp(even).transpose(y, x).values[::-1])
        images.append(Image.fromarray(np.rint(127.5 * (1 + np.clip(values / limit, -1, 1))).astype(np.uint8)))
        images[-1].putpalette(colors)
    content = io.BytesIO()
    images[0].save(content, "GIF", save_all=True, append_images=images[1:], duration=80, loop=0)
    return content.getvalue()


def exports(params: Fdtd, result: Result) -> dict[str, bytes]:
    files = touchstone_export(result.data) if "s" in result.data else {}
    files |= field_files(result.data)
    return files | ({"animation.gif": _film(result.data["animation"])} if "animation" in result.data else {})
