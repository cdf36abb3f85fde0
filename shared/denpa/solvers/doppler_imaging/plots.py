"""Plots and exports of a `doppler_imaging` job."""

import numpy as np
import xarray as xr

from denpa.formats.radar_samples import RadarSamples, write_radar_samples
from denpa.formats.tables import write_csv
from denpa.model.result import Result
from denpa.plots import Label, MapPlot, Outline, Plot, ShapePlot
from denpa.solvers.doppler_imaging.inputs import DopplerImaging
from denpa.solvers.doppler_imaging.scenes import RotatingScene, Rotation, Walk

_MAX_DOTS = 5000
_MAX_EXPORTED_ROWS = 100_000


def plots(params: DopplerImaging, result: Result) -> list[Plot]:
    data = result.data
    drawn: list[Plot] = []
    if isinstance(params.compensation, Rotation):
        title = "Shapes from above, with the rotation taken out"
        drawn.append(_dots(data, "shape", title, {"shape_x": "x", "shape_y": "y"}, _true_shapes(params)))
    elif isinstance(params.compensation, Walk):
        drawn.append(
            _dots(data, "front", "The walker from behind", {"shape_x": "To the right", "shape_z": "Height"}, [])
        )
        drawn.append(_dots(data, "side", "The walker from the side", {"shape_y": "Ahead", "shape_z": "Height"}, []))
    drawn.append(_dots(data, "tracks", "Scattering centres from above", {"x": "x", "y": "y"}, []))
    level = data["spectrogram_db"]
    visible = np.abs(level["radial_speed"].values[level.max("time").values > -30]).max()
    level = level.sel(radial_speed=np.abs(level["radial_speed"]) <= 1.3 * visible + params.instrument.max_speed / 10)
    level = level[:: len(level) // 600 + 1, :: level.shape[1] // 512 + 1]
    drawn.append(
        MapPlot(
            name="spectrogram",
            title="Doppler spectrogram",
            x=Label("Time", "s"),
            y=Label("Speed towards the radar", "m/s"),
            value=Label("Power", "dB"),
            x_values=level["time"].values,
            y_values=level["radial_speed"].values,
            values=level.values,
            value_range=(-40, 0),
            equal_axes=False,
        )
    )
    return drawn


def _dots(data: xr.Dataset, name: str, title: str, axes: dict[str, str], under: list[Outline]) -> ShapePlot:
    x, y = (data[array].values[:: data.sizes["point"] // _MAX_DOTS + 1] for array in axes)
    across, up = (Label(text, "m") for text in axes.values())
    dots = Outline(label="Scattering centres", x=x, y=y, style="points")
    return ShapePlot(name=name, title=title, x=across, y=up, outlines=[*under, dots])


def _true_shapes(params: DopplerImaging) -> list[Outline]:
    if not isinstance(params.scene, RotatingScene):
        return []
    angle = np.linspace(0, 2 * np.pi, 91)
    return [
        Outline(label="Targets", x=x + radius * np.cos(angle), y=y + radius * np.sin(angle), style="line")
        for (x, y, _), radius in zip(params.scene.centers(np.zeros(1), 0)[:, 0], params.scene.radii, strict=True)
    ]


def exports(params: DopplerImaging, result: Result) -> dict[str, bytes]:
    """The image's points, and a scene's samples in the form that `measurement` takes."""
    columns = [array for array in result.data.values() if array.dims == ("point",)]
    header = [f"{column.name} ({column.attrs['units']})" for column in columns]
    files = {"points.csv": write_csv(header, np.column_stack(columns).tolist())}
    if params.scene is not None and params.pulses * len(params.gates) <= _MAX_EXPORTED_ROWS:
        samples = RadarSamples(params.pulse_interval, params.gates, result.data["samples"].values.round(7))
        files["samples.csv"] = write_radar_samples(samples)
    return files
