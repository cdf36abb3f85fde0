"""Plots and files of a design job."""

import numpy as np
import xarray as xr
import yaml

from denpa.model.result import Result
from denpa.physics.arrays import BoolArray
from denpa.physics.geometry.regions import fill_cells, without_holes
from denpa.physics.planar.pixels import FEED
from denpa.plots import Band, Label, LinePlot, Outline, Plot, Series, ShapePlot, decibels
from denpa.solvers.common.sparameters import FREQUENCY, touchstone_export
from denpa.solvers.planar.fabrication import board_files
from denpa.solvers.planar.inputs import Planar
from denpa.solvers.planar.plots import layout_files, layout_plot
from denpa.solvers.planar_design.inputs import CHAIN_LENGTHS, Mask, PlanarDesign
from denpa.solvers.planar_design.run import winner_job

_MAGNITUDE = Label("Magnitude", "dB")
_FLOOR_DB = -60.0


def preview(params: PlanarDesign) -> list[Plot]:
    chain = params.cell.chain(1, params.transition_columns)
    x, y = (axis.lines for axis in chain.layout.axes)
    shapes = [Outline(label="Box", x=x[[0, -1, -1, 0, 0]], y=y[[0, 0, -1, -1, 0]], style="line")]
    for label, cells in (("Feed", chain.pixel == FEED), ("Pixels", chain.pixel >= 0)):
        tiles = without_holes(fill_cells(cells, x, y))
        shapes += [Outline(label=label, x=tile[:, 0], y=tile[:, 1]) for tile in tiles]
    title = "What the search may fill"
    return [
        ShapePlot(name="region", title=title, x=Label("x", "m"), y=Label("y", "m"), outlines=shapes, x_grid=x, y_grid=y)
    ]


def plots(params: PlanarDesign, result: Result) -> list[Plot]:
    data = result.data
    cells = CHAIN_LENGTHS[-1] if params.is_coupled else 1
    layout = layout_plot(winner_job(params, _pattern(data), cells)[1], title="The winner")
    curves = [
        Series(label=label, x=data["generation"].values, y=data[f"{label.lower()}_fitness"].values)
        for label in ("Best", "Mean")
    ]
    history = LinePlot(name="fitness", title="Search", x=Label("Generation"), y=Label("Fitness"), series=curves)
    if isinstance(params.goal, Mask):
        return [_mask_plot(params.goal, data), layout, history]
    dispersion, transmission = _line_plots(params, data)
    return [transmission, layout, dispersion, history] if params.match else [dispersion, layout, transmission, history]


def exports(params: PlanarDesign, result: Result) -> dict[str, bytes]:
    pattern = _pattern(result.data)
    job, planar = winner_job(params, pattern)
    files = {
        "winner.yaml": _job_file(job),
        **touchstone_export(result.data, "winner"),
        **_layouts(planar, "winner"),
    }
    for cells in params.chain_lengths:
        job, planar = winner_job(params, pattern, cells)
        files[f"chain_{cells}.yaml"] = _job_file(job)
        files |= _layouts(planar, f"chain_{cells}") if params.is_coupled else {}
        files |= touchstone_export(result.data.sel(cells=cells), f"chain_{cells}", "chain_s")
    return files


def _layouts(planar: Planar, stem: str) -> dict[str, bytes]:
    """A board with vias also gets its Gerber and drill files."""
    is_drilled = not planar.drawing.vias[-1].is_empty
    return layout_files(planar, stem) | (board_files(planar, list(planar.drawing.metal), stem) if is_drilled else {})


class _JobDumper(yaml.SafeDumper):
    """Writes a pixel map one row to a line, so that it can be read and edited."""

    def represent_list(self, data: list[object]) -> yaml.SequenceNode:  # type: ignore[override]
        is_map = all(isinstance(item, str) and not item.strip("#.") for item in data)
        if is_map:
            rows = [self.represent_scalar("tag:yaml.org,2002:str", row, style='"') for row in data]
            return yaml.SequenceNode("tag:yaml.org,2002:seq", rows, flow_style=False)
        return self.represent_sequence("tag:yaml.org,2002:seq", data)


_JobDumper.add_representer(list, _JobDumper.represent_list)


def _job_file(job: dict[str, object]) -> bytes:
    return yaml.dump(job, Dumper=_JobDumper, sort_keys=False, default_flow_style=None, width=120).encode()


def _pattern(data: xr.Dataset) -> BoolArray:
    return np.vstack([data[name].values > 0 for name in ("pattern", "vias", "transition") if name in data])


def _line_plots(params: PlanarDesign, data: xr.Dataset) -> tuple[Plot, Plot]:
    frequency = data["frequency"].values
    phases = [data["bloch_phase_deg"].where(data["handedness"] != 0).values, *data["chain_phase_deg"].values]
    transmissions = [data["s"].values[:, 1, 0], *data["chain_s"].values[:, :, 1, 0]]
    labels = ["One cell", *(f"{cells} coupled cells" for cells in params.chain_lengths)]
    if params.is_coupled:
        # One cell between the feeds says nothing of a chain that was designed as a whole.
        phases, transmissions, labels = phases[1:], transmissions[1:], labels[1:]
    goal = [Band(label="Goal", start=params.frequencies[0], stop=params.frequencies[-1])]
    dispersion = LinePlot(
        name="dispersion",
        title="Pass bands: a negative lag is left-handed",
        x=FREQUENCY,
        y=Label("Lag per cell", "deg"),
        series=[Series(label=label, x=frequency, y=phase) for label, phase in zip(labels, phases, strict=True)],
        bands=goal,
        y_range=(-180, 180),
    )
    curves = [
        Series(label=label, x=frequency, y=decibels(s, _FLOOR_DB))
        for label, s in zip(labels, transmissions, strict=True)
    ]
    return dispersion, LinePlot(name="transmission", title="S21", x=FREQUENCY, y=_MAGNITUDE, series=curves, bands=goal)


def _mask_plot(mask: Mask, data: xr.Dataset) -> Plot:
    series = []
    style = "line" if data.sizes["frequency"] > 1 else "points"
    names = [f"s{port}1" for port in range(1, data.sizes["port_out"] + 1)] + [limit.parameter for limit in mask.limits]
    for color, name in enumerate(dict.fromkeys(names)):
        bounds = [
            (limit.start, limit.stop, level)
            for limit in mask.limits
            for level in (limit.min_db, limit.max_db)
            if limit.parameter == name and level is not None
        ]
        s = data["s"].sel(port_out=int(name[1]), port_in=int(name[2])).values
        level = decibels(s, min([_FLOOR_DB, *(bound[2] - 10 for bound in bounds)]))
        series.append(Series(label=name.upper(), x=data["frequency"].values, y=level, color=color, style=style))
        if bounds:
            x = [end for start, stop, _ in bounds for end in (start, stop, np.nan)]
            y = np.repeat([bound[2] for bound in bounds], 3)
            series.append(Series(label=f"{name.upper()} limits", x=x, y=y, style="dashed", color=color))
    return LinePlot(name="mask", title="The winner against its mask", x=FREQUENCY, y=_MAGNITUDE, series=series)
