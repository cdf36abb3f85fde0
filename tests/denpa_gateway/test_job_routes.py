import hashlib
import json
import math
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import update

from denpa.formats.netcdf import read_netcdf
from denpa_scheduler import housekeeping
from denpa_store.archive import jobs
from denpa_store.backends.tables import Job, ResultFile, Run
from tests.support.lab import toy
from tests.support.stack import until


def test_a_job_is_accepted_deduplicated_solved_and_downloaded(lab, http, clients):
    accepted = http.post("/v1/jobs", json=toy(width="2 m"))
    repeated = http.post(
        "/v1/jobs", content="kind: toy\nparams: {width: 200 cm}", headers={"Content-Type": "text/yaml"}
    )
    assert (accepted.status_code, repeated.status_code, repeated.json()["id"]) == (202, 200, accepted.json()["id"])
    assert http.get(accepted.headers["Location"], params={"wait": 0.01}).json()["state"] == "queued"
    lab.work()
    job = http.get(accepted.headers["Location"], params={"wait": 30}).json()
    assert (job["state"], job["summary"]["area"], job["provenance"]["inputs"]["width"]) == ("succeeded", 2, 2)
    files = {name: http.get(f"/v1/jobs/{job['id']}/files/{name}") for name in [*job["files"], "ramp.csv", "ramp.svg"]}
    assert all(file.status_code == 200 and file.content for file in files.values())
    assert read_netcdf(files["result.nc"].content)["ramp"][2] == 4 + 4j
    shared = clients["second"].post("/v1/jobs", json=toy(width=2))
    assert (shared.status_code, shared.json()["summary"], shared.json()["owner"]) == (200, job["summary"], "second")
    assert http.post("/v1/jobs", json=toy(width=2, fresh=True)).status_code == 202


def test_a_submission_can_wait_for_its_result(lab, http):
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(http.post, "/v1/jobs?wait=200", json=toy(width=3))
        until(lambda: lab.rows(Job))
        lab.work()
    assert (answer.result().status_code, answer.result().json()["summary"]["area"]) == (202, 3)
    assert http.post("/v1/jobs?wait=0.01", json=toy(width=4)).json()["state"] == "queued"


def test_events_end_with_the_finished_job(lab, http):
    job_id = http.post("/v1/jobs", json=toy()).json()["id"]
    worker = threading.Timer(0.3, lab.work)
    worker.start()
    *_, last = http.get(f"/v1/jobs/{job_id}/events").text.strip().split("\n\n")
    worker.join()
    assert json.loads(last.removeprefix("event: done\ndata: "))["summary"]["area"] == 1


@pytest.mark.parametrize(
    ("job", "path", "message"),
    [
        (toy(width="-1 mm"), "params.width", "greater than 0"),
        (toy(widht=1), "params.widht", "did you mean width"),
        (toy(width=float("nan")), "params.width", "finite"),
        (toy(memory=1e15), "params", "the limit is"),
        (toy(data={"file": __file__}), "params.data.file", "upload it"),
        (toy(data={"file": "a.csv", "sha256": "0" * 64}), "params.data.file", "has not been uploaded"),
        (toy() | {"vary": {"width": [1]}}, "", "/v1/sweeps"),
        (toy(name="\ud800"), "name", "surrogate"),
    ],
)
def test_bad_input_gets_a_422_that_names_the_field_and_queues_nothing(lab, http, job, path, message):
    response = http.post("/v1/jobs", content=json.dumps(job), headers={"Content-Type": "application/json"})
    assert (response.status_code, response.headers["Content-Type"]) == (422, "application/problem+json")
    (error,) = response.json()["errors"]
    assert error["path"] == path
    assert message in error["message"]
    assert lab.rows(Job) == lab.rows(Run) == []


def test_an_uploaded_file_reaches_the_solver_by_its_hash(lab, http):
    raw, form = http.post("/v1/uploads", content=b"12345"), http.post("/v1/uploads", files={"file": ("a", b"12345")})
    assert raw.json() == form.json() == {"sha256": hashlib.sha256(b"12345").hexdigest(), "size": 5}
    job = http.post("/v1/jobs", json=toy(data={"file": "../any/name", "sha256": raw.json()["sha256"]})).json()
    lab.work()
    assert lab.job(job["id"]).run.summary["file_size"] == 5


def test_the_list_is_filtered_and_paged(lab, http):
    ids = [lab.submit(toy(width=width, tags=["t"])) for width in (1, 2, 3, 4)]
    lab.work()
    query = {"where": "perimeter > 450 cm", "tag": "t", "limit": 2, "since": "2020-01-01"}
    first = http.get("/v1/jobs", params=query).json()
    second = http.get("/v1/jobs", params=query | {"cursor": first["next"]}).json()
    assert ([job["id"] for job in first["items"] + second["items"]], second["next"]) == (ids[:0:-1], None)
    assert http.get("/v1/jobs", params={"where": "area is big"}).json()["errors"][0]["path"] == "where"


def test_a_sweep_is_readable_while_it_runs_and_obeys_its_controls(lab, http):
    sweep = http.post("/v1/sweeps", json=toy() | {"vary": {"width": ["1 mm", "2 mm"], "height": [1, 2, 3]}})
    address = sweep.headers["Location"]
    assert (sweep.status_code, sweep.json()["counts"]["queued"]) == (202, 6)
    assert read_netcdf(http.get(f"{address}/files/results.nc").content)["state"].shape == (2, 3)
    for action, state in [("pause", "paused"), ("cancel", "cancelled"), ("retry", "succeeded")]:
        http.post(f"{address}/{action}").raise_for_status()
        lab.work()
        assert http.get(address).json()["state"] == state
    assert http.post(f"{address}/pause").status_code == 409
    data = read_netcdf(http.get(f"{address}/files/results.nc").content)
    assert (data["ramp"].dims, data["width"].attrs["units"], data["area"][1, 2]) == (
        ("width", "height", "x"),
        "m",
        6e-3,
    )
    assert http.get(f"{address}/files/results.csv").text.splitlines()[1].startswith("0.001,1.0,0.001,")
    point = http.get("/v1/jobs", params={"study": sweep.json()["id"]}).json()["items"][0]
    point = http.get(f"/v1/jobs/{point['id']}").json()
    assert (point["params"], "ramp.png" in point["files"]) == ({"width": 2e-3, "height": 3}, True)
    assert http.delete(address).status_code == 204
    assert lab.rows(Run) == []


def test_an_estimate_queues_nothing_and_foretells_a_refusal(lab, http):
    estimate = http.post("/v1/estimates", json=toy(memory=1e15) | {"vary": {"width": [1, 2]}}).json()
    assert (estimate["points"], estimate["seconds"], estimate["memory_bytes"]) == (2, 2e-3, 10**15)
    assert "the limit is" in estimate["refusal"]
    assert lab.rows(Job) == []


def test_a_plug_in_has_its_schema_and_example(http):
    solver = http.get("/v1/solvers/toy").json()
    assert solver["schema"]["properties"]["width"]["unit"] == "m"
    assert http.post("/v1/jobs", json=solver["example"]).status_code == 202
    assert http.get("/v1/solvers/tyo").status_code == 404


def test_health_and_metrics_need_no_token(lab, clients):
    lab.submit(toy())
    assert clients[None].get("/healthz").json()["status"] == "ok"
    assert 'denpa_jobs{state="queued"} 1.0' in clients[None].get("/metrics").text


def test_a_schedule_checks_its_job_and_its_webhook(lab, http, clients):
    def path_of(**schedule):
        return http.post("/v1/schedules", json={"job": toy()} | schedule).json()["errors"][0]["path"]

    hook = "https://chat.example/hooks/secret"
    assert [path_of(job=toy(width=-1)), path_of(webhook=hook), path_of(at="2020-01-01")] == [
        "job.params.width",
        "webhook",
        "at",
    ]
    lab.store.settings.webhook_allow = ["https://chat.example"]
    made = http.post("/v1/schedules", json={"job": toy(), "cron": "0 2 * * *", "webhook": hook}).json()
    assert (len(made["upcoming"]), len(made["webhook_secret"])) == (5, 43)
    seen = clients["second"].get(f"/v1/schedules/{made['id']}").json()
    assert (seen["webhook"], seen["webhook_secret"]) == (None, None)
    assert http.post(f"/v1/schedules/{made['id']}/pause").json()["upcoming"] == []


def test_metrics_tell_of_the_queues_age_the_storage_and_the_scheduler(lab, clients):
    def metrics():
        lines = clients[None].get("/metrics").text.splitlines()
        return {name: float(value) for name, value in (line.split() for line in lines if line[0] != "#")}

    lab.submit(toy())
    with lab.store.write() as session:
        session.execute(update(Job).values(created_at=Job.created_at - 10**6))
    assert (metrics()["denpa_queue_age_seconds"] >= 10**6, metrics()["denpa_scheduler_age_seconds"]) == (True, math.inf)
    lab.work()
    housekeeping.show_life(lab.store)
    after = metrics()
    assert (after["denpa_queue_age_seconds"], after["denpa_scheduler_age_seconds"] < 600) == (0, True)
    assert after["denpa_stored_bytes"] == sum(file.size for file in lab.rows(ResultFile))


@pytest.mark.slow
def test_submitting_again_cannot_pass_the_limit_on_tags(lab, http):
    job_id = http.post("/v1/jobs", json=toy(tags=map(str, range(32)))).json()["id"]
    assert "the limit is 32" in http.post("/v1/jobs", json=toy(tags=["more"])).json()["detail"]
    with lab.store.write() as session:  # As the released version let it happen.
        jobs.add_tags(session, [lab.job(job_id).number], ["more"])
    lab.work()
    assert http.post("/v1/jobs", json=toy(tags=["more"])).status_code == 200
    (copy,) = http.post("/v1/bundles", content=http.get(f"/v1/bundles?id={job_id}").content).json()["items"]
    assert len(http.get(f"/v1/jobs/{copy['id']}").json()["tags"]) == 33
