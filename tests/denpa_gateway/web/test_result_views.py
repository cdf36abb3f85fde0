"""Field maps, patterns, sliders, comparisons and reports, as the server renders them."""

import base64
import csv
import doctest
import html
import io
import json
import re

import numpy as np
import pytest

from denpa.formats.packed_arrays import Arrays, Variable
from denpa_gateway.web.results import wording
from denpa_gateway.web.results.fields import field_view
from denpa_gateway.web.results.menus import Menus
from tests.denpa.plots.test_interactive import numbers
from tests.denpa.solvers.fdtd.test_faults import SMALL_GUIDE
from tests.denpa_gateway.web.test_pages import figures
from tests.support.lab import toy

EMPTY_SPACE = {
    "kind": "grating",
    "params": {
        "wavelength": "1 um",
        "period": "0.5 um",
        "polarization": "TE",
        "layers": [{"thickness": "0.5 um", "material": {"eps": 1}}],
        "near_field": {},
    },
}
BEAM = {"kind": "multipole", "params": {"frequency": "5.8 GHz", "max_order": 3}}


def coating(index=1.38, **more):
    layer = {"thickness": "= center / (4 * index)", "material": {"n": "= index"}}
    band = {"start": "400 nm", "stop": "800 nm", "points": 41}
    return {
        "kind": "grating",
        "variables": {"center": "550 nm", "index": index},
        "params": {"wavelength": band, "polarization": "TE", "layers": [layer], "below": {"n": 1.52}},
        "measures": {
            "dip": {"of": "total_reflected", "reduce": "argmin", "along": "wavelength"},
            "worst": {"of": "total_reflected", "at": {"wavelength": {"start": "5e-7 m"}}, "reduce": "max"},
        },
    } | more


@pytest.fixture
def solved(lab):
    lab.add_worker("main", kinds=("toy", "grating", "multipole", "fdtd"))

    def solve(document):
        work_id = lab.submit(document)
        lab.work()
        return work_id

    return solve


def attribute(response, name):
    return json.loads(html.unescape(re.search(f" {name}='([^']*)'", response.text)[1]))


def floats(packed):
    return np.frombuffer(base64.b64decode(packed), "<f4")


def test_a_plane_wave_is_mapped_by_component_phase_and_level(solved, http, read):
    address = f"/jobs/{solved(EMPTY_SPACE)}/views/field"

    def shown(**choices):
        return figures(http.get(address, params=choices))[0]["data"][0]

    assert numbers(shown(component="y")["z"]) == pytest.approx(1)
    assert numbers(shown(scale="dB, top 40")["z"]) == pytest.approx(0, abs=1e-9)
    assert "It is zero everywhere" in read(f"{address}?component=x")
    phase = shown(component="y", show="phase")
    # It travels downwards, so with exp(+jωt) its phase rises by a turn in each wavelength upwards.
    slopes = np.diff(np.unwrap(numbers(phase["z"])[:, 0], period=360)) / np.diff(numbers(phase["y"]))
    assert slopes == pytest.approx(360)  # Degrees per µm.
    film = attribute(http.get(address, params={"component": "y", "show": "through a cycle"}), "film")
    frames = floats(film["frames"]).reshape(len(film["labels"]), -1)
    assert frames[film["labels"].index("ωt = 180°")] == pytest.approx(-frames[0], abs=1e-6)
    assert shown(component="w", of="nothing") == shown()
    assert "Phase of Ey" in http.get(f"{address}/map.svg?component=y&show=phase").text


def test_the_field_view_takes_the_place_of_the_map_that_it_opens_with(solved, http, read):
    address = f"/jobs/{solved(EMPTY_SPACE)}"

    def maps(response):
        return sum(figure["data"][0]["type"] == "heatmap" for figure in figures(response))

    assert re.findall('<denpa-live[^>]* src="([^"]*)"', http.get(address).text) == [f"{address}/views/field"]
    assert (maps(http.get(address)), maps(http.get(f"{address}/report"))) == (0, 1)
    assert "has no pattern to show" in read(f"{address}/views/pattern", 404)


def test_a_result_too_large_to_explore_keeps_its_own_maps(solved, http, monkeypatch):
    monkeypatch.setattr("denpa_gateway.web.results.stored._MOST_BYTES", 100)
    response = http.get(f"/jobs/{solved(EMPTY_SPACE)}")
    assert "too large for its fields to be explored" in response.text
    assert "heatmap" in {figure["data"][0]["type"] for figure in figures(response)}


def test_a_map_is_chosen_by_frequency_and_its_cells_end_on_the_mesh_lines():
    def axis(name, values, unit):
        return {name: Variable((name,), np.array(values, float), {"units": unit})}

    axes = axis("f", [1e9, 2e9], "Hz") | axis("x", [4, 8.5], "m") | axis("x_line", [0, 8, 9], "m")
    current = Variable(("f", "x", "y"), np.arange(8.0).reshape(2, 2, 2), {"units": "A/m"})
    arrays = Arrays(axes | axis("y", [0, 1], "m") | {"current": current}, frozenset(), {})
    plot = field_view(arrays, ["current"], [], Menus({"at-f": "2 GHz"})).plot
    (step,) = np.flatnonzero(np.diff(plot.values[:, 0]))
    assert (plot.title, plot.values[0, 0], plot.values[-1, 0]) == ("current, 2 GHz", 4, 6)
    assert plot.x_values[step : step + 2].mean() == pytest.approx(8)


def test_a_pattern_closes_round_its_axis_and_names_its_peak(solved, http):
    pattern = attribute(http.get(f"/jobs/{solved(BEAM)}/views/pattern?range=40 dB"), "pattern")
    levels = floats(pattern["levels"]).reshape(len(pattern["theta"]), len(pattern["phi"]))
    # Harrington's limit for N orders is N² + 2N.
    assert (levels.max(), pattern["range"]) == (pytest.approx(10 * np.log10(15), abs=0.01), 40)
    assert pattern["peak"].startswith("Peak 11.76 dBi at θ = 0°")
    assert pattern["phi"][-1] - pattern["phi"][0] == 360


@pytest.mark.slow
def test_an_animation_has_axes_a_scale_and_the_time_of_each_frame(solved, http):
    quick = SMALL_GUIDE | {"mesh": SMALL_GUIDE["mesh"] | {"estimate_error": False}}
    response = http.get(f"/jobs/{solved({'kind': 'fdtd', 'params': quick})}/views/animation")
    (figure,), film = figures(response), attribute(response, "film")
    assert figure["layout"]["xaxis"]["title"]["text"].endswith("(mm)")
    assert re.fullmatch(r"Ey \(.?V/m\)", figure["data"][0]["colorbar"]["title"]["text"])
    assert all(re.fullmatch(r"t = [\d.]+ .?s", label) for label in film["labels"])
    first = numbers(figure["data"][0]["z"])
    assert floats(film["frames"]).reshape(len(film["labels"]), *first.shape)[0] == pytest.approx(first, abs=1e-5)


def test_limits_are_drawn_on_the_curve_that_they_are_about(solved, http, read):
    limits = {"dip": {"min": "540 nm", "max": "560 nm"}, "worst": {"max": 0.01}}
    address = f"/jobs/{solved(coating(specification=limits))}"
    figure = figures(http.get(address))[0]
    (band,), limit = figure["layout"]["shapes"], figure["data"][-1]
    assert (band["x0"], band["x1"]) == pytest.approx((540, 560))
    assert (*numbers(limit["x"])[:2], numbers(limit["y"])[0]) == pytest.approx((500, 800, 0.01))
    assert "Specification 1 of 2 not met" in read(f"{address}/report")


def test_measures_are_put_into_words():
    assert doctest.testmod(wording) == (0, 2)


def test_sliders_rise_with_their_values_and_start_at_a_solved_point(solved, http, read):
    vary = {"behavior": ["fail", "normal"], "width": [3, 1, 2]}
    address = f"/sweeps/{solved(toy() | {'vary': vary})}/point"
    assert "behavior normal width 3 m Open point 3" in read(address)
    assert "width 2 m Open point 5" in read(f"{address}?axis-0=1&axis-1=1")
    assert numbers(figures(http.get(f"{address}?axis-0=1&axis-1=1"))[0]["data"][0]["y"]).tolist() == [0, 2, 4]
    assert "This point failed: it was asked to fail" in read(f"{address}?axis-0=0&axis-1=99")


def test_the_rows_of_a_table_share_one_slider(solved, read):
    sweep = solved(toy() | {"table": [{"width": 1, "height": 5}, {"width": 2, "height": 7}]})
    assert "Point width = 2 m, height = 7 m Open point 1" in read(f"/sweeps/{sweep}/point?row=1")


def test_a_comparison_is_labelled_by_the_variable_that_differs_and_exports(solved, http, read):
    query = f"job={solved(coating(1.38))}&job={solved(coating(1.25))}"

    def table(name):
        return list(csv.DictReader(io.StringIO(http.get(f"/compare/files/{name}?{query}").content.decode("utf-8-sig"))))

    assert figures(http.get(f"/compare?{query}"))[0]["data"][0]["name"].startswith("A: index = 1.38")
    (least,) = (row for row in table("summary.csv") if row["key"] == "min_reflected")
    quarter_wave = ((1.52 - 1.25**2) / (1.52 + 1.25**2)) ** 2
    assert float(least["B: index = 1.25"]) == pytest.approx(quarter_wave)
    reflected = [float(row["y"]) for row in table("curves.csv") if re.match("B: .* Reflected", row["curve"])]
    assert (len(reflected), min(reflected)) == (41, pytest.approx(quarter_wave))
    picture = html.unescape(re.search(r'href="(/compare/files/\w+\.svg[^"]*)"', http.get(f"/compare?{query}").text)[1])
    assert "B: index = 1.25" in http.get(picture).text
    assert "There is no file x.png" in read(f"/compare/files/x.png?{query}", 404)


def test_a_label_says_when_more_differs_than_it_has_room_for(solved, http, read):
    other = coating(1.25)
    other["params"] |= {"theta_deg": 30, "below": {"n": 1.7}}
    address = f"/compare?job={solved(coating(1.38))}&job={solved(other)}"
    assert figures(http.get(address))[0]["data"][0]["name"].startswith("A: index = 1.38, …")
    assert "Variables that differ A B index 1.38 1.25 Inputs that differ" in read(address)


def test_points_of_a_sweep_are_compared_by_the_value_that_was_swept(solved, http):
    sweep = solved(coating(vary={"center": ["500 nm", "600 nm"]}))
    points = re.findall(r'id="row-(\w+)"', http.get(f"/sweeps/{sweep}").text)
    names = [one["name"] for one in figures(http.get("/compare", params={"job": points}))[0]["data"]]
    assert {name.partition(" · ")[0] for name in names} == {"A: center = 500 nm", "B: center = 600 nm"}


def test_a_report_holds_the_findings_the_inputs_and_their_origin(lab, solved, read):
    waiting = lab.submit(toy(width=4))
    assert "has no result to report: its state is queued" in read(f"/jobs/{waiting}/report", 404)
    sweep = lab.submit(toy("plates") | {"vary": {"width": [2, 3]}})
    assert "0 of 2 points solved" in read(f"/sweeps/{sweep}/report")
    lab.work()
    assert re.search("area 4 m² .*Error not estimated.*width: 4.*, revision 1", read(f"/jobs/{waiting}/report"))
    assert re.search("plates .* 2 of 2 points .* 1 3 m 3 m² .* vary: .*, revision 1", read(f"/sweeps/{sweep}/report"))


def test_the_views_of_private_work_are_private(solved, clients, http):
    http.post("/v1/projects", json={"name": "ours", "private": True}).raise_for_status()
    job, sweep = solved(EMPTY_SPACE | {"project": "ours"}), solved(toy() | {"project": "ours", "vary": {"width": [1]}})
    addresses = [f"/jobs/{job}/{end}" for end in ("report", "views/field", "views/field/map.svg")]
    addresses += [f"/sweeps/{sweep}/point", f"/sweeps/{sweep}/report", f"/compare/files/curves.csv?job={job}"]
    for address in addresses:
        assert (http.get(address).status_code, clients["second"].get(address).status_code) == (200, 404), address
