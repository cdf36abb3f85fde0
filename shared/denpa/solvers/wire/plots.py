"""Pictures of a `wire` job."""

import numpy as np

from denpa.model.result import Result
from denpa.plots import Label, LinePlot, MapPlot, Outline, Plot, Series, ShapePlot
from denpa.solvers.wire.inputs import VoltageSource, Wire
from denpa.solvers.wire.mesh import crossing_time, drive_end

_TIME, _FREQUENCY = Label("Time", "s"), Label("Frequency", "Hz")


def plots(params: Wire, result: Result) -> list[Plot]:
    data = result.data
    every = data.sizes["time"] // 20_000 + 1
    time, probes = data["time"].values[::every], data["probe"].values
    curves = [Series(label=f"Probe {p}", x=time, y=data["probe_current"].sel(probe=p).values[::every]) for p in probes]
    drawn: list[Plot] = [
        _space_time(params, result),
        LinePlot(name="probes", title="Current at the probes", x=_TIME, y=Label("Current", "A"), series=curves),
    ]
    if params.frequency:
        data = data.sortby("frequency")
        frequency, response = data["frequency"].values, data["probe_response"]
        curves = [Series(label=f"Probe {p}", x=frequency, y=np.abs(response.sel(probe=p).values)) for p in probes]
        size = Label("Magnitude", response.attrs["units"])
        drawn.append(LinePlot(name="response", title="Current per unit of drive", x=_FREQUENCY, y=size, series=curves))
        if "impedance" in data:
            parts = {"Resistance": data["impedance"].values.real, "Reactance": data["impedance"].values.imag}
            curves = [Series(label=label, x=frequency, y=values) for label, values in parts.items()]
            ohms = Label("Impedance", "ohm")
            drawn.append(LinePlot(name="impedance", title="Input impedance", x=_FREQUENCY, y=ohms, series=curves))
    return [*drawn, *preview(params)]


def _space_time(params: Wire, result: Result) -> MapPlot:
    current = result.data["current"]
    time = current["snapshot_time"].values
    shown = max(int(np.searchsorted(time, drive_end(params) + 6 * crossing_time(params))), 2)
    current = current[: shown : shown // 600 + 1]
    distance = current["distance"].values
    distinct = np.diff(distance, prepend=-np.inf) > 1e-9 * distance[-1]
    return MapPlot(
        name="space_time",
        title="Current along the wires",
        x=Label("Distance along the wires", "m"),
        y=_TIME,
        value=Label("Current", "A"),
        x_values=distance[distinct],
        y_values=current["snapshot_time"].values,
        values=current.values.T[distinct],
        colors="diverging" if min(current.max(), -current.min()) > 0.05 * abs(current).max() else "sequential",
        equal_axes=False,
    )


def preview(params: Wire) -> list[Plot]:
    """The structure, seen along each axis that shows it in two dimensions, or along one if it is a straight line."""
    extent = np.ptp(params.skeleton.vertices, axis=0)
    planes = [(0, 1), (0, 2), (1, 2)]
    views = [plane for plane in planes if extent[list(plane)].all()] or [
        max(planes, key=lambda p: extent[list(p)].sum())
    ]
    marks = {"Load": [load.position for load in params.loads], "Probe": list(params.probes)}
    if isinstance(params.source, VoltageSource):
        marks["Gap"] = [params.source.position]
    drawn: list[Plot] = []
    for first, second in views:
        lines = [np.array(wire.points).T for wire in params.wires]
        outlines = [Outline(label="Wire", x=line[first], y=line[second], style="line") for line in lines]
        dots = {label: np.array(points).T for label, points in marks.items() if points}
        outlines += [Outline(label=label, x=p[first], y=p[second], style="points") for label, p in dots.items()]
        across, up = "xyz"[first], "xyz"[second]
        title = f"Wires in the {across}-{up} plane"
        drawn.append(
            ShapePlot(
                name=f"wires_{across}{up}",
                title=title,
                x=Label(across, "m"),
                y=Label(up, "m"),
                outlines=outlines,
                equal_axes=bool(extent[first] > extent[second] / 8 > extent[first] / 64),
            )
        )
    return drawn
