"""Plots of a result of the kind `bands`."""

import numpy as np

from denpa.model.result import Result
from denpa.physics.geometry import regions
from denpa.physics.lattice.geometry import LATTICES
from denpa.plots import Label, LinePlot, Marker, Outline, Plot, Series, ShapePlot
from denpa.solvers.bands.inputs import Bands


def plots(params: Bands, result: Result) -> list[Plot]:
    data, path = result.data, result.data["path"].values
    names = LATTICES[params.lattice].corner_names
    corners = [
        Marker(label=name, x=at) for name, at in zip(names[1:-1], path[params.steps :: params.steps], strict=False)
    ]
    curves, losses = [], []
    for color, name in enumerate(params.polarizations):
        bands = data["band_frequency"].sel(polarization=name).values
        label = f"{name}: {'H' if name == 'TE' else 'E'} along the rods"
        # One series, broken by NaN between bands, keeps the legend to one entry.
        broken = np.vstack([bands.real, np.full(bands.shape[1], np.nan)]).T.ravel()
        curves.append(Series(label=label, x=np.tile(np.append(path, np.nan), bands.shape[1]), y=broken, color=color))
        losses.append(Series(label=label, x=bands.real.ravel(), y=bands.imag.ravel(), style="points", color=color))
    widest = max(("te", "tm", "complete"), key=lambda name: float(result.summary.get(f"{name}_gap_ratio") or 0))
    if start := result.summary.get(f"{widest}_gap_start"):
        stop = result.summary[f"{widest}_gap_stop"]
        x, y = np.array([[0, path[-1], np.nan, 0, path[-1]], [start, start, np.nan, stop, stop]])
        label = "Widest gap" if widest == "complete" else f"Widest gap ({widest.upper()})"
        curves.append(Series(label=label, x=x, y=y, style="dashed", color=2))
    frequency = Label("Frequency", "Hz")
    drawn: list[Plot] = [
        LinePlot(
            name="bands",
            title=f"Bands of the {params.lattice} lattice",
            x=Label(f"Wave vector along {'–'.join(names)}, × period / 2π"),
            y=frequency,
            series=curves,
            markers=corners,
            y_range=(0, params.top),
        )
    ]
    if params.is_lossy:
        decay = Label("Imaginary part of the frequency", "Hz")
        drawn.append(LinePlot(name="damping", title="Damping of the modes", x=frequency, y=decay, series=losses))
    return drawn


def preview(params: Bands) -> list[Plot]:
    frame = 1.2 * np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) @ LATTICES[params.lattice].vectors
    outlines = [Outline(label=params.background.label(), x=params.period * frame[:, 0], y=params.period * frame[:, 1])]
    for region, material in params.drawing(segments=60):
        for piece in regions.without_holes(regions.intersection(region, regions.fill(frame))):
            x, y = params.period * piece.T
            outlines.append(Outline(label=material.label(), x=x, y=y, style="metal" if material.pec else "fill"))
    return [ShapePlot(name="structure", title="Lattice", x=Label("x", "m"), y=Label("y", "m"), outlines=outlines)]
