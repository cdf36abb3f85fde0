"""The pages as the server renders them."""

import html
import json
import re

import pytest

from denpa_store.backends.tables import Job
from tests.support.lab import toy

MARKUP = "<b onclick='x()'>\"bold\"</b>"


def figures(response):
    return [json.loads(html.unescape(text)) for text in re.findall("figure='([^']*)'", response.text)]


def test_every_page_keeps_text_as_text_and_loads_only_local_assets(lab, clients):
    admin, labelled = clients["admin"], toy(MARKUP, [MARKUP]) | {"notes": MARKUP}
    job, other = lab.submit(labelled), lab.submit(toy(MARKUP, width=2))
    sweep = lab.submit(labelled | {"vary": {"width": [1, 2]}})
    search = lab.submit(
        labelled
        | {
            "optimize": {
                "variables": {"width": {"min": 1, "max": 2}},
                "maximize": "area",
                "population": 4,
                "generations": 2,
            }
        }
    )
    schedule = admin.post("/v1/schedules", json={"cron": "0 2 * * *", "job": labelled}).json()["id"]
    admin.post("/tokens", data={"name": MARKUP})
    lab.work()
    work = {"job": job, "sweep": sweep, "optimization": search, "schedule": schedule}
    addresses = [f"/{name}s/{work_id}" for name, work_id in work.items()]
    addresses += [f"{address}/report" for address in addresses[:3]]
    addresses += [f"/editor?{name}={work_id}" for name, work_id in work.items()]
    assets = set()
    for address in [*addresses, "/", f"/?q={MARKUP}", "/schedules", "/tokens", f"/compare?job={job}&job={other}"]:
        response = admin.get(address)
        assert response.status_code == 200, address
        assert "&lt;b onclick" in response.text
        assert not re.search("<b on|<style| style=|<script(?![^>]* src=)", response.text), address
        assert "unsafe" not in response.headers["content-security-policy"]
        assets |= set(re.findall('<(?:script|img|link)[^>]* (?:src|href)="([^"]*)"', response.text))
    assert all(address.startswith("/static/") and clients[None].get(address).is_success for address in assets)


def test_a_job_shows_its_progress_and_then_its_result(lab, http, read):
    lab.store.settings.lease_seconds = 3600  # The lab's worker sends no heartbeat, and must not look dead.
    job_id = lab.submit(toy("plate", width="2 mm", height="3 m"))
    assert "Waiting for a free core" in read(f"/jobs/{job_id}")
    assert "data-live" in http.get(f"/jobs/{job_id}").text
    lab.work()
    words, response = read(f"/jobs/{job_id}"), http.get(f"/jobs/{job_id}")
    assert "area 0.006 m² Width times height" in words
    assert "width: 2 mm" in words
    assert "Attempt 1 Succeeded" in words
    assert "data-live" not in response.text
    assert figures(response)[0]["layout"]["yaxis"]["title"]["text"] == "Ramp (mm)"
    assert http.get(f"/jobs/{job_id}/files/area.txt").text == "0.006"


@pytest.mark.slow
def test_a_bundle_is_imported_by_a_member_and_a_bad_one_is_explained(lab, clients, http, read):
    sweep = lab.submit(toy("travels") | {"vary": {"width": [1, 2]}})
    lab.work()
    bundle = http.get(f"/bundles?id={sweep}").content
    (copy,) = re.findall(r'href="(/sweeps/\w+)">travels', clients["second"].post("/bundles", content=bundle).text)
    assert re.search("by second .* imported .* 2 of 2 points solved", read(copy))
    assert clients["guest"].post("/bundles", content=bundle).status_code == 403
    refused = http.post("/bundles", content=b"not a zip", headers={"X-Requested-With": "fetch"})
    assert (refused.status_code, "zip" in refused.json()["detail"]) == (422, True)


def test_a_job_can_be_cancelled_retried_labelled_and_deleted(lab, http, read):
    job_id = lab.submit(toy(behavior="fail"))
    for action, state in (("cancel", "cancelled"), ("retry", "queued")):
        http.post(f"/jobs/{job_id}/{action}")
        assert lab.job(job_id).state == state
    lab.work()
    http.post(f"/jobs/{job_id}/labels", data={"name": "second try", "tags": "a, b c", "notes": ""})
    assert http.get(f"/v1/jobs/{job_id}").json()["tags"] == ["a", "b c"]
    assert "The job failed it was asked to fail" in read(f"/jobs/{job_id}")
    http.post(f"/jobs/{job_id}/delete")
    assert f"There is no job {job_id}" in read(f"/jobs/{job_id}", 404)


def test_the_archive_filters_and_says_why_it_is_empty(lab, read):
    assert "No jobs yet" in read("/")
    lab.submit(toy("small plate", ["thin"], width=1))
    lab.submit(toy("large plate", width=5), user="second")
    lab.submit(toy("many plates") | {"vary": {"width": [7, 8]}})
    lab.work()
    expected = {
        "q=plate&kind=&until=2999-01-01": {"small", "large", "many"},
        "owner=second": {"large"},
        "tag=thin": {"small"},
        "type=sweep": {"many"},
        "where=area > 2, params.width < 6 m": {"large"},
    }
    for query, names in expected.items():
        assert set(re.findall(r"(\w+) plate", read(f"/?{query}"))) == names
    assert "Nothing matches" in read("/?state=failed")
    assert "This search is not valid" in read("/?where=area", 422)


def test_paging_visits_jobs_and_sweeps_once_each_newest_first(lab, http, monkeypatch):
    monkeypatch.setattr("denpa_gateway.web.archive._PAGE", 2)
    made = [lab.submit(toy(width=1 + n) | ({"vary": {"height": [1]}} if n in {1, 2, 3} else {})) for n in range(7)]
    seen, addresses = [], ["/"]
    while addresses:
        text = http.get(html.unescape(addresses[0])).text
        seen += re.findall(r'id="row-(\w+)"', text)
        addresses = re.findall('rel="next" href="([^"]*)"', text)
    assert seen == made[::-1]


def test_a_sweep_shows_its_points_and_why_some_failed(lab, http, read):
    sweep = lab.submit(toy() | {"vary": {"width": ["1 mm", "2 mm"], "behavior": ["normal", "fail"]}})
    http.post(f"/sweeps/{sweep}/pause")
    assert "paused" in read(f"/sweeps/{sweep}")
    http.post(f"/sweeps/{sweep}/resume")
    lab.work()
    assert "2 of 4 points solved" in read(f"/sweeps/{sweep}")
    assert "2 mm normal 0.002 m²" in read(f"/sweeps/{sweep}")
    assert read(f"/sweeps/{sweep}?state=failed").count("it was asked to fail") == 2
    assert figures(http.get(f"/sweeps/{sweep}"))[0]["layout"]["xaxis"]["title"]["text"] == "width (mm)"
    assert http.get(f"/sweeps/{sweep}/files/results.csv").text.count("succeeded") == 2
    assert "Point 0 of the sweep" in read(f"/jobs/{lab.rows(Job)[0].id}")


def test_a_comparison_overlays_curves_and_lists_only_inputs_that_differ(lab, http, read):
    first, second = lab.submit(toy(width="1 mm", height="1 m")), lab.submit(toy(width="2 mm"), user="second")
    lab.work()
    address = f"/compare?job={first}&job={second}"
    assert "Inputs that differ A B width 1 mm 2 mm Summary" in read(address)
    (figure,) = figures(http.get(address))
    curves = [(trace["name"], trace["line"]["dash"]) for trace in figure["data"]]
    assert curves == [("A: width = 1 mm", "solid"), ("B: width = 2 mm", "dash")]


def test_an_administrator_adds_a_user_who_can_log_in(clients):
    admin = clients["admin"]
    link = re.search(r"/login\?token=[\w-]+", admin.post("/users", data={"name": "third", "role": "member"}).text)[0]
    assert clients[None].get(link).url.path == "/"
    assert link.partition("=")[2] not in admin.get("/tokens").text
    assert "already exists" in admin.post("/users", data={"name": "third"}).text
    admin.post("/users/third", data={"role": "viewer", "max_cores": "", "max_storage_bytes": "1.234567891 GB"})
    third = admin.get("/v1/users").json()["items"][-1]
    assert (third["role"], third["active"], third["max_storage_bytes"]) == ("viewer", False, 1_234_567_891)
    assert 'value="1.234567891 GB"' in admin.get("/users").text


def test_the_api_reference_lists_every_route_without_a_login(clients):
    text = clients[None].get("/docs").text
    assert all(f"<code>{path}</code>" in text for path in clients[None].get("/openapi.json").json()["paths"])


def test_an_unknown_address_is_a_page_for_a_browser_and_a_problem_for_the_api(http):
    for address, media_type in (("/nowhere", "text/html"), ("/v1/nowhere", "application/problem+json")):
        response = http.get(address, headers={"Accept": "text/html"})
        assert (response.status_code, response.headers["content-type"].split(";")[0]) == (404, media_type)
