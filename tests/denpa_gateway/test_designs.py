"""Variables and measures over HTTP, and in the archive."""

import csv

import pytest

from denpa_store.backends.tables import JobFact, Run
from tests.support.designs import coating


def solved(lab, http, job, route="jobs"):
    work_id = http.post(f"/v1/{route}", json=job).raise_for_status().json()["id"]
    lab.work()
    return http.get(f"/v1/{route}/{work_id}").json()


def table(http, sweep):
    text = http.get(f"/v1/sweeps/{sweep['id']}/files/results.csv").content.decode("utf-8-sig")
    return list(csv.DictReader(text.splitlines()))


def test_the_archive_keeps_a_job_as_written_and_its_measures(lab, http):
    job = solved(lab, http, coating())
    assert job["written"] == coating()
    assert (job["summary"]["dip"], job["units"]["dip"]) == (pytest.approx(600e-9, rel=1e-3), "m")
    assert http.get(f"/v1/jobs/{job['id']}/files/result.json").json()["summary"] == job["summary"]
    assert http.post("/v1/jobs", json=coating()).json()["id"] == job["id"]


def test_a_new_measure_or_another_spelling_solves_nothing_again(lab, http):
    first = solved(lab, http, coating())
    other = coating(variables={"index": "= 3 / 2", "depth": 0.1}, units={"length": "um"})
    answer = http.post("/v1/jobs", json=other | {"measures": {"percent": "= 100 * max_reflected"}})
    assert (answer.status_code, len(lab.rows(Run))) == (200, 1)
    assert answer.json()["summary"]["percent"] == pytest.approx(100 * first["summary"]["max_reflected"])
    assert "percent" not in http.get(f"/v1/jobs/{first['id']}").json()["summary"]


def test_a_sweep_of_a_variable_moves_the_dip_and_is_searched_by_it(lab, http):
    written = coating(vary={"depth": [90, 100, 110]}, units={"length": "nm"}, specification={"dip": {"min": 590}})
    sweep = solved(lab, http, written, "sweeps")
    rows = table(http, sweep)
    assert [float(row["dip"]) for row in rows] == pytest.approx([540e-9, 600e-9, 660e-9], rel=1e-3)
    assert [row["dip_passes"].lower() for row in rows] == ["false", "true", "true"]
    (found,) = http.get("/v1/jobs", params={"where": ["dip > 620 nm", "reflected > 0"], "points": True}).json()["items"]
    assert http.get(f"/v1/jobs/{found['id']}").json()["written"]["variables"] == {"index": 1.5, "depth": "1.1e-07 m"}
    http.delete(f"/v1/sweeps/{sweep['id']}").raise_for_status()
    assert not lab.rows(JobFact)


@pytest.mark.slow
def test_measures_travel_in_a_bundle(lab, clients):
    job = solved(lab, clients["first"], coating())
    sweep = solved(lab, clients["first"], coating(vary={"index": [1.4, 1.6]}), "sweeps")
    bundle = clients["first"].get("/v1/bundles", params={"id": [job["id"], sweep["id"]]}).content
    new_job, new_sweep = clients["second"].post("/v1/bundles", content=bundle).raise_for_status().json()["items"]
    copy = clients["second"].get(f"/v1/jobs/{new_job['id']}").json()
    assert (copy["written"], copy["summary"]) == (job["written"], job["summary"])
    assert [row["dip"] for row in table(clients["second"], new_sweep)] == [
        row["dip"] for row in table(clients["first"], sweep)
    ]


def test_a_unit_written_once_is_a_warning_of_that_job(lab, http):
    job = coating(measures={})
    job["params"]["wavelength"] = [500, "600 nm"]
    assert "taken as 500 m" in solved(lab, http, job)["warnings"][0]


def test_any_array_of_a_sweep_is_drawn_against_the_variable(lab, http):
    sweep = solved(lab, http, coating(vary={"depth": {"start": "80 nm", "stop": "120 nm", "points": 5}}), "sweeps")
    address = f"/sweeps/{sweep['id']}"
    plots = {plot["name"]: plot for plot in http.get(f"/v1{address}/files/plots.json").json()}
    curves = plots["total_reflected_curves"]["series"]
    assert [curve["label"] for curve in curves] == [f"depth = {depth} nm" for depth in range(80, 121, 10)]
    dips = [curve["x"][curve["y"].index(min(curve["y"]))] for curve in curves]
    assert dips == pytest.approx([480e-9, 540e-9, 600e-9, 660e-9, 720e-9])
    view = '{"of": "reflected_amplitude", "take": "phase_deg", "style": "map"}'
    drawn = http.get(f"/v1{address}/plot", params={"view": view}).json()
    assert (drawn["y"], drawn["value"][1], len(drawn["values"])) == (["depth", "m"], "deg", 26)
    assert http.get(f"/v1{address}/files/absorbed_map.png").content.startswith(b"\x89PNG")
    assert "drawn-chart" in http.get(address, params={"of": "absorbed", "style": "map"}).text
    assert "has no axis ordr" in http.get(address, params={"of": "reflected", "at": "{ordr: 0}"}).text


def test_a_sweep_over_spreads_gives_its_yield(lab, http):
    written = coating(vary={"depth": {"uniform": "10 nm"}}, samples=16, specification={"dip": {"max": "630 nm"}})
    sweep = solved(lab, http, written, "sweeps")
    assert sweep["tolerances"]["passing"]["share"] == 0.75
    assert "Yield 75.0%" in http.get(f"/sweeps/{sweep['id']}").text
