"""Plots and files of a designed beam and its lens."""

import numpy as np
import xarray as xr

from denpa.formats.scans import write_scan
from denpa.formats.stl import write_stl
from denpa.formats.tables import write_csv
from denpa.model.result import Result
from denpa.physics.beams.lens_mesh import lens_triangles
from denpa.plots import Label, Outline, Plot, Series, ShapePlot
from denpa.solvers.beam_synthesis.inputs import BeamSynthesis
from denpa.solvers.common import beam_patterns as patterns


def plots(params: BeamSynthesis, result: Result) -> list[Plot]:
    data, has_lens = result.data, "lens_height" in result.data
    rim = [_rim(params)]
    drawn = [
        *(_cuts(data, axis, has_lens) for axis in "xy"),
        patterns.pattern_plot("pattern", "Gain of the designed phase", "Gain", data["pattern_dbi"], rim),
        *patterns.field_plots("aperture", "Aperture", data["aperture_field"]),
    ]
    if has_lens:
        drawn += [
            patterns.pattern_plot(
                "lens_pattern", "Gain traced through the lens", "Gain", data["lens_pattern_dbi"], rim
            ),
            patterns.plane_plot(
                "lens_height", "Lens, by where each ray leaves", Label("Height", "m"), data["lens_height"]
            ),
            *(_section(result, axis) for axis in "xy"),
        ]
    return drawn


def _rim(params: BeamSynthesis) -> Outline:
    region = params.coverage.region
    if params.coverage.pattern is not None:
        samples = region.sample((1.0, 1.0), 14, 14)
        return Outline(label="coverage", x=samples.rim_u, y=samples.rim_v, style="points")
    u, v, _ = np.vstack([region.outline, region.outline[0]]).T
    return Outline(label="coverage", x=u, y=v, style="line")


def _cuts(data: xr.Dataset, axis: str, has_lens: bool) -> Plot:
    angles = data["angle_deg"].values
    series = [Series(label="designed phase", x=angles, y=data[f"cut_{axis}_dbi"].values)]
    if has_lens:
        series.append(Series(label="through the lens", x=angles, y=data[f"lens_cut_{axis}_dbi"].values))
    series.append(Series(label="ideal", x=angles, y=data[f"ideal_{axis}_dbi"].values, style="dashed"))
    return patterns.cuts_plot(f"gain_{axis}", f"Gain along {axis}, through the coverage's centre", "Gain", series)


def _section(result: Result, axis: str) -> Plot:
    other = "exit_y" if axis == "x" else "exit_x"
    section = result.data.isel({other: result.data.sizes[other] // 2})
    exit_z = float(result.summary["lens_exit_distance"] or 0)
    exits, entries, z = (
        section[f"exit_{axis}"].values,
        section[f"lens_{axis}"].values,
        exit_z - section["lens_height"].values,
    )
    chosen = np.unique(np.abs(exits[:, None] - np.linspace(exits[0], exits[-1], 13)).argmin(axis=0))
    outlines = [
        Outline(label="lens", x=np.r_[entries, exits[-1], exits[0]], y=np.r_[z, exit_z, exit_z]),
        *(Outline(label="rays", x=[0, entries[i], exits[i]], y=[0, z[i], exit_z], style="line") for i in chosen),
    ]
    return ShapePlot(
        name=f"lens_section_{axis}",
        title=f"Lens and feed in the {axis}-z plane",
        x=Label(axis, "m"),
        y=Label("z", "m"),
        outlines=outlines,
    )


def exports(params: BeamSynthesis, result: Result) -> dict[str, bytes]:
    data = result.data
    files = {
        "aperture.csv": write_scan(data["x"].values, data["y"].values, data["aperture_field"].values, params.frequency)
    }
    if "lens_height" in data:
        x, y, height = (1e3 * data[name].values for name in ("lens_x", "lens_y", "lens_height"))
        triangles = lens_triangles(1e3 * data["exit_x"].values, 1e3 * data["exit_y"].values, np.array([x, y, -height]))
        rows = np.stack([x, y, height], axis=-1).reshape(-1, 3).round(5).tolist()
        files |= {
            "lens.stl": write_stl(triangles),
            "lens_height.csv": write_csv(["x (mm)", "y (mm)", "height (mm)"], rows),
        }
    return files
