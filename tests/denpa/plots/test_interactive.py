"""Plot descriptions as Plotly figures."""

import base64
import json

import numpy as np
import pytest

from denpa.plots import (
    Arrows,
    Band,
    BarPlot,
    Label,
    LinePlot,
    MapPlot,
    Marker,
    Outline,
    PolarPlot,
    Series,
    ShapePlot,
    SmithPlot,
)
from denpa.plots.interactive import draw, figure

WORDS = "<b>a & b</b>"
NAMED = {"name": "plot", "title": WORDS}
AXES = {"x": Label(WORDS, "m"), "y": Label(WORDS, "m")}
CURVE = Series(label=WORDS, x=[0, 1], y=[0.5, np.nan], error=[0.1, 0.1])
TRIANGLE = Outline(label=WORDS, x=[0, 1, 0], y=[0, 0, 1])
GRID = {"x_values": [0, 1e-3, 2e-3], "y_values": [0, 1e-3], "values": [[1, 2], [3, 4], [5, -6]]}
PLOTS = [
    LinePlot(
        **NAMED,
        **AXES,
        series=[CURVE],
        markers=[Marker(label=WORDS, x=1, y=1)],
        bands=[Band(label=WORDS, start=0, stop=1)],
    ),
    PolarPlot(**NAMED, radius=Label(WORDS, "dB"), series=[CURVE], radius_range=(-40, 0)),
    SmithPlot(**NAMED, series=[CURVE]),
    BarPlot(**NAMED, y=Label(WORDS), categories=[WORDS, "c"], series=[CURVE]),
    MapPlot(
        **NAMED,
        **AXES,
        **GRID,
        value=Label(WORDS),
        outlines=[TRIANGLE],
        arrows=Arrows(x=[0, 1], y=[0, 1], u=[1, 0], v=[0, 1]),
    ),
    ShapePlot(**NAMED, **AXES, outlines=[TRIANGLE], x_grid=[0, 1], y_grid=[0.5]),
]


def numbers(packed):
    values = np.frombuffer(base64.b64decode(packed["bdata"]))
    return values.reshape([int(size) for size in packed.get("shape", "-1").split(",")])


@pytest.mark.parametrize("plot", PLOTS, ids=lambda plot: plot.type)
def test_plotly_accepts_the_figure_and_finds_no_markup_in_it(plot):
    assert draw(plot).layout.title.text == "&lt;b&gt;a &amp; b&lt;/b&gt;"
    assert "<b>" not in json.dumps(figure(plot), allow_nan=False)


def test_curves_markers_and_log_limits_are_in_engineering_units():
    series = [Series(x=[1e9, 2e9], y=[1e-3, 2e-3])]
    plot = LinePlot(
        **NAMED,
        x=Label("f", "Hz"),
        y=Label("P", "W"),
        series=series,
        markers=[Marker(x=1.5e9)],
        log_y=True,
        y_range=(1e-4, 1e-2),
    )
    drawn = figure(plot)
    assert (drawn["layout"]["xaxis"]["title"]["text"], drawn["layout"]["shapes"][0]["x0"]) == ("f (GHz)", 1.5)
    assert numbers(drawn["data"][0]["y"]) == pytest.approx([1, 2])
    assert drawn["layout"]["yaxis"]["range"] == pytest.approx([-1, 1])


def test_a_map_has_a_row_for_each_y_and_a_diverging_one_is_centred():
    (heatmap,) = figure(MapPlot(**NAMED, **AXES, **GRID, value=Label("E"), colors="diverging"))["data"]
    assert numbers(heatmap["z"]).tolist() == [[1, 3, 5], [2, 4, -6]]
    assert (heatmap["zmin"], heatmap["zmax"]) == (-6, 6)


def test_mesh_lines_reach_beyond_the_objects():
    upright, level = figure(ShapePlot(**NAMED, **AXES, outlines=[TRIANGLE], x_grid=[-2, 3], y_grid=[-4, 5]))["data"][1:]
    assert (*numbers(upright["y"])[:2], *numbers(level["x"])[:2]) == (-4, 5, -2, 3)


def test_a_smith_chart_reads_out_the_impedance_and_the_frequency():
    # z = 1 + j reflects (z - 1) / (z + 1) = 0.2 + 0.4j.
    trace = figure(SmithPlot(**NAMED, series=[Series(x=[0.2], y=[0.4], frequency=[2.45e9])]))["data"][-1]
    assert numbers(trace["customdata"])[0] == pytest.approx([0.2**0.5, np.degrees(np.arctan(2)), 1, 1, 2.45])
    assert trace["hovertemplate"].startswith("%{customdata[4]:.7~g} GHz")
