"""Workers that come and go, as on a cluster, and an operator's commands beside them."""

import signal

import pytest

from tests.support.cluster import Cluster
from tests.support.lab import toy
from tests.support.stack import until

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster(postgresql, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with Cluster(folder, postgresql.new_database(), public_url="https://lab.invalid", worker_cores=1) as running:
        yield running


def at_the_gate(cluster, gate, label):
    job = cluster.client.submit(toy(gate=str(gate)), worker_labels=[label])
    until(lambda: job.refresh().info["message"] == "Waiting at the gate", 300)
    return job


def test_a_worker_without_the_shared_folder_does_not_start(cluster, tmp_path):
    for command in ("worker", "prune", "doctor"):
        ended = cluster.run(command, storage_url=tmp_path / "not mounted")
        assert (ended.returncode, "not mounted here" in ended.stderr + ended.stdout) == (1, True)
    assert list(tmp_path.iterdir()) == []


def test_a_user_is_made_on_the_server_without_a_token(cluster):
    made = cluster.run("users", "create", "ann")
    assert f"https://lab.invalid/login?token={made.stdout.strip()}" in made.stderr
    with type(cluster.client)(cluster.client.url, made.stdout) as client:
        assert client.request("POST", "/tokens", json={})["login_url"].startswith("https://lab.invalid/login?token=")


@pytest.mark.parametrize("how", ["signal", "route"])
def test_a_draining_worker_finishes_its_job_and_takes_no_other(cluster, tmp_path, how):
    worker = cluster.start("worker", "--label", how)
    running = at_the_gate(cluster, tmp_path / "gate", how)
    if how == "signal":
        worker.send_signal(signal.SIGUSR1)
    else:
        cluster.client.request("POST", f"/workers/{cluster.workers()[0]['id']}/drain")
    waiting = cluster.client.submit(toy(fresh=True), worker_labels=[how])
    until(lambda: waiting.refresh().info["message"] == "Waiting for a worker that is not stopping")
    (tmp_path / "gate").touch()
    assert worker.wait(300) == 0
    assert [attempt["outcome"] for attempt in running.refresh().info["attempts"]] == ["succeeded"]
    assert (waiting.refresh().state, cluster.workers()) == ("queued", [])


def test_work_goes_from_a_worker_at_its_time_limit_to_one_that_exits_when_idle(cluster, tmp_path):
    gate = tmp_path / "gate"
    job = cluster.client.submit(toy(gate=str(gate)), worker_labels=["brief"])
    for seconds in (8, 30, 120):  # A slow machine may not get to the job in the first of these.
        limited = cluster.start("worker", "--label", "brief", "--time-limit", f"{seconds + 65}s", shutdown_seconds=60)
        assert limited.wait(600) == 0
        if job.refresh().info["attempts"]:
            break
    assert (job.state, job.info["attempts"][-1]["outcome"]) == ("queued", "handed_back")
    gate.touch()
    assert cluster.start("worker", "--label", "brief", "--idle-exit", "1s").wait(300) == 0
    assert job.refresh().summary["resumed_at"] > 0
