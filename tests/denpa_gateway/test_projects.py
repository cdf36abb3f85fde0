"""To an outsider, a private project's work does not exist: on any route or page."""

import io
import json
import re
import zipfile

import pytest

from denpa_gateway.web.site import ROUTERS
from denpa_scheduler import firing
from tests.support.lab import toy

GOAL = {"variables": {"width": {"min": 1, "max": 2}}, "maximize": "area", "population": 4, "generations": 1}
SECRET = "zanzibar"


@pytest.fixture
def private(lab, http):
    """The ids of the work that `first` has in a private project, by the word that routes have for each."""
    http.post("/v1/projects", json={"name": SECRET, "private": True}).raise_for_status()
    digest = http.post("/v1/uploads", content=SECRET.encode()).json()["sha256"]
    job = toy(SECRET, [SECRET], data={"file": "a.txt", "sha256": digest}) | {"project": SECRET}
    documents = {"job": job, "sweep": job | {"vary": {"width": [3, 4]}}, "optimization": job | {"optimize": GOAL}}
    documents["schedule"] = {"name": SECRET, "job": job}
    made = {name: http.post(f"/v1/{name}s", json=body).raise_for_status().json() for name, body in documents.items()}
    firing.fire_due(lab.store, 1e10)
    lab.work()
    point = http.get("/v1/jobs", params={"study": made["sweep"]["id"]}).json()["items"][0]
    assert point["project"] == SECRET
    return {name: one["id"] for name, one in made.items()} | {"point": point["id"], "sha256": digest}


def routes_of(http):
    paths = http.get("/openapi.json").json()["paths"]
    yield from ((method.upper(), path) for path in paths for method in paths[path])
    yield from ((method, route.path) for router in ROUTERS for route in router.routes for method in route.methods)


@pytest.mark.slow
def test_no_route_or_page_tells_an_outsider_anything(clients, private):
    outsider, tried = clients["second"], 0
    queries = [f"{name}={private[name]}" for name in ("job", "sweep", "optimization", "schedule")]
    queries += [f"id={private[name]}" for name in ("job", "point", "sweep")] + [f"job={private['point']}"]
    queries += ["", "points=true", "type=point", "points=true&where=area>0", f"study={private['sweep']}"]
    queries += [f"{name}={SECRET}" for name in ("q", "tag", "project")] + [f"q={private['job'][:6]}"]
    searching = ("/", "/v1/jobs", "/v1/sweeps", "/v1/optimizations", "/compare", "/editor", "/bundles", "/v1/bundles")
    for method, path in routes_of(outsider):
        names = re.findall(r"{(\w+)", path)
        kind = path.removeprefix("/v1").split("/")[1].removesuffix("s")
        if kind in ("job", "sweep", "optimization", "schedule", "project", "upload") and names:
            own = {"job": [private["job"], private["point"]], "project": [SECRET], "upload": [private["sha256"]]}
            for work_id in own.get(kind) or [private[kind]]:
                file = "result.json" if kind == "job" else "results.csv"
                known = {"name": file, "action": "pause" if kind == "schedule" else "retry", names[0]: work_id}
                address = path.format(**known, view="field", ending="svg") + '?view={"of":"ramp"}' * path.endswith(
                    "/plot"
                )
                answer = outsider.request(method, address, json=None if method == "GET" else {})
                assert (answer.status_code, SECRET in answer.text and kind != "project") == (404, False), (
                    method,
                    address,
                )
                if "/views/" in path:  # The toy has no field, which only its owner may learn.
                    assert ["has no field" in one.text for one in (answer, clients["first"].get(address))] == [
                        False,
                        True,
                    ]
                else:
                    assert method != "GET" or clients["first"].get(address).status_code == 200
                tried += 1
        elif method == "GET" and not names and path != "/new":
            for query in queries if path in searching else [""]:
                text = outsider.get(f"{path}?{query}").text
                words = [SECRET, *(one for one in private.values())]
                assert [word for word in words if word in text and word not in query] == [], (path, query)
                assert "id=" not in query or "bundles" not in path or "there is no job" in text.lower()
    assert tried > 50
    assert SECRET in clients["admin"].get("/").text


def test_reuse_never_gives_a_private_job_away(lab, clients, private):
    first, second = clients["first"], clients["second"]
    first.post("/v1/jobs", json=toy(width=8) | {"project": SECRET})
    first.post("/v1/sweeps", json=toy() | {"vary": {"width": [9]}, "project": SECRET})
    lab.work()
    assert second.post("/v1/jobs", json=toy(width=8)).status_code == 202
    sweep = second.post("/v1/sweeps", json=toy() | {"vary": {"width": [9]}}).json()["id"]
    second.post("/v1/jobs", json=toy(width=10))
    lab.work()
    assert [one["reused"] for one in second.get(f"/v1/jobs?study={sweep}").json()["items"]] == [False]
    assert first.post("/v1/jobs", json=toy(width=10) | {"project": SECRET}).json()["reused"]
    # Its owner's own job outside the project is another job, or the private one would gain nothing by its place.
    assert first.post("/v1/jobs", json=toy(width=10)).json()["project"] is None


def test_a_search_does_not_start_from_private_work(lab, clients, private):
    clients["first"].post("/v1/jobs", json=toy(width=1.2345) | {"project": SECRET})
    lab.work()
    search = toy() | {"optimize": {"variables": GOAL["variables"], "maximize": "area", "algorithm": "bayesian"}}
    for name, project, is_found in (("second", None, False), ("first", SECRET, True)):
        made = clients[name].post("/v1/optimizations", json=search | {"project": project}).raise_for_status().json()
        lab.feeder.feed_all()
        assert ("1.2345" in clients[name].get(f"/v1/jobs?study={made['id']}").text) == is_found


def test_a_private_data_file_cannot_be_had_by_its_hash(lab, clients, private):
    outsider, digest = clients["second"], private["sha256"]

    def refusal(route, document, digest):
        data = {"file": "a.txt", "sha256": digest}
        return outsider.post(route, json=document(data)).json()["detail"]

    for route, document in (
        ("jobs", lambda data: toy(data=data)),
        ("estimates", lambda data: toy(data=data)),
        ("schedules", lambda data: {"job": toy(data=data)}),
    ):
        assert refusal(f"/v1/{route}", document, digest) == refusal(f"/v1/{route}", document, "0" * 64)
    own = {"file": "a.txt", "sha256": outsider.post("/v1/uploads", content=b"own").json()["sha256"]}
    assert "not been uploaded" in refusal("/v1/sweeps", lambda data: toy() | {"vary": {"data": [own, data]}}, digest)
    checked = outsider.post("/editor/changes", json={"text": json.dumps(toy(data=own | {"sha256": digest}))})
    assert "not been uploaded" in checked.text
    table = outsider.post("/v1/uploads", content=f"data.sha256\n{digest}\n").json()["sha256"]
    assert outsider.post("/v1/estimates", json=toy(data=own) | {"table": {"file": "a.csv", "sha256": table}}).is_error
    quoting = outsider.post("/v1/jobs", json=toy() | {"notes": digest}).json()["id"]
    lab.work()
    bundle = zipfile.ZipFile(io.BytesIO(outsider.get(f"/v1/bundles?id={quoting}").content))
    assert [name for name in bundle.namelist() if digest in name] == []
    outsider.post("/v1/uploads", content=SECRET.encode())
    assert outsider.post("/v1/jobs", json=toy(data=own | {"sha256": digest})).status_code == 202


@pytest.mark.slow
def test_members_come_and_go_and_work_moves(clients, private):
    first, second, job = clients["first"], clients["second"], f"/v1/jobs/{private['job']}"
    assert second.post("/v1/jobs", json=toy() | {"project": SECRET}).status_code == 422
    first.patch(f"/v1/projects/{SECRET}", json={"members": ["second"]}).raise_for_status()
    assert second.get(job).status_code == 200
    assert f"project: {SECRET}" in second.get(f"/editor?job={private['point']}").text
    bundle = second.get(f"/v1/bundles?id={private['sweep']}").content
    (copy,) = second.post(f"/v1/bundles?project={SECRET}", content=bundle).json()["items"]
    assert clients["guest"].get(f"/v1/sweeps/{copy['id']}").status_code == 404
    assert {one["project"] for one in second.get("/v1/usage").json()["items"]} == {None, SECRET}
    first.patch(f"/v1/projects/{SECRET}", json={"members": []}).raise_for_status()
    assert (second.get(job).status_code, first.delete(f"/v1/projects/{SECRET}").status_code) == (404, 409)
    first.patch(job, json={"project": None}).raise_for_status()
    assert second.post("/v1/estimates", json=second.get(job).json()["written"]).status_code == 200
    first.patch(f"/v1/projects/{SECRET}", json={"private": False}).raise_for_status()
    assert second.get(f"/v1/jobs/{private['point']}").status_code == 200
    assert second.post("/v1/jobs", json=toy() | {"project": SECRET}).status_code == 403


@pytest.mark.slow
def test_the_pages_make_a_project_move_work_into_it_and_delete_a_data_file(clients, http):
    job_id = http.post("/v1/jobs", json=toy()).json()["id"]
    assert "there is no user nobody" in http.post("/projects", data={"name": "radar", "members": "nobody"}).text
    http.post("/projects", data={"name": "radar", "description": "", "members": "guest, ", "private": "on"})
    http.post(f"/jobs/{job_id}/labels", data={"project": "radar", "priority": "low"}).raise_for_status()
    assert [clients[name].get(f"/jobs/{job_id}").status_code for name in ("guest", "second")] == [200, 404]
    http.post("/projects/radar", data={"description": "", "members": ""}).raise_for_status()
    assert clients["second"].get(f"/v1/jobs/{job_id}").json()["priority"] == "low"
    digest = http.post("/v1/uploads", content=b"1").json()["sha256"]
    assert digest in http.get("/usage").text
    assert digest not in http.post(f"/uploads/{digest}/delete").raise_for_status().text
