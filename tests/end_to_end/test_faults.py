"""An accepted job is never lost: real processes are killed, and the job still ends with exactly one result."""

import signal
import socket
import subprocess
import sys
import threading

import psutil
import pytest
import xarray as xr

import denpa
from denpa_store.queue.broker import Broker
from tests.support.lab import toy
from tests.support.stack import Stack, is_gone, until


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("faults"), lease_seconds=4, checkpoint_seconds=0.2, max_attempts=3) as running:
        yield running


class Gate:
    """Holds a toy job in the middle of its run."""

    def __init__(self, stack, folder, **params):
        self._path, self._pid_file = folder / "gate", folder / "gate.pid"
        self._stack, self.job_id = stack, stack.submit(toy(gate=str(self._path), **params))

    def solving_process(self):
        """Of the next attempt to arrive."""
        until(self._pid_file.exists, what="the job to start")
        process = psutil.Process(int(self._pid_file.read_text()))
        self._pid_file.unlink()
        return process

    def after_checkpoint(self):
        folder = self._stack.data_dir / "files" / "checkpoints"
        old = set(folder.glob("*.npz"))
        process = self.solving_process()
        # A second one proves that the first was also recorded.
        first = until(lambda: set(folder.glob("*.npz")) - old)
        until(lambda: set(folder.glob("*.npz")) - old - first)
        return process

    def open(self):
        self._path.touch()
        job = self._stack.finished(self.job_id)
        assert job["state"] == "succeeded", job
        assert [attempt["outcome"] for attempt in job["attempts"]].count("succeeded") == 1
        return job


def test_killing_the_pool_child_resumes_from_the_checkpoint(stack, tmp_path):
    gate = Gate(stack, tmp_path)
    gate.after_checkpoint().kill()
    gate.solving_process()
    job = gate.open()
    assert job["attempts"][0]["outcome"] == "lost"
    assert job["summary"]["resumed_at"] > 0


@pytest.mark.slow
def test_a_killed_fdtd_run_resumes_to_the_same_result(stack):
    params = {
        "frequency": "5 GHz",
        "domain": dict.fromkeys("xyz", ("-24 mm", "24 mm")),
        "boundaries": dict.fromkeys("xyz", "pec"),
        "mesh": {"cell": "1 mm"},
        "stop": {"steps": 50_000},
        "sources": [{"type": "dipole", "position": ["-12 mm", 0, 0], "axis": "z"}],
        "objects": [{"shape": "sphere", "center": [0, 0, 0], "radius": "8 mm", "material": {"eps": 4}}],
    }
    folder = stack.data_dir / "files" / "checkpoints"
    old = set(folder.glob("*.npz"))
    killed = stack.submit({"kind": "fdtd", "params": params})
    first = until(lambda: set(folder.glob("*.npz")) - old, timeout=400, what="a checkpoint, after compilation")
    until(lambda: set(folder.glob("*.npz")) - old - first)  # A second one proves that the first was recorded.
    (pool,) = stack.service("worker").children()
    for process in pool.children():
        process.kill()
    assert [attempt["outcome"] for attempt in stack.finished(killed)["attempts"]] == ["lost", "succeeded"]
    clean = stack.finished(stack.submit({"kind": "fdtd", "params": params, "fresh": True}))["id"]
    with denpa.Client(stack.url, stack.token) as client:
        xr.testing.assert_identical(*(client.job(one).result().data for one in (killed, clean)))


@pytest.mark.slow
def test_killing_the_worker_leaves_no_orphan_and_the_job_runs_again(stack, tmp_path):
    gate = Gate(stack, tmp_path)
    first = gate.solving_process()
    stack.service("worker").kill()
    until(lambda: is_gone(first), what="the orphan to die")
    assert len(gate.open()["attempts"]) == 2


@pytest.mark.slow
def test_sigterm_checkpoints_and_hands_the_job_back(stack, tmp_path):
    gate = Gate(stack, tmp_path)
    gate.after_checkpoint()
    stack.service("worker").terminate()
    gate.solving_process()
    job = gate.open()
    assert [attempt["outcome"] for attempt in job["attempts"]] == ["handed_back", "succeeded"]
    assert job["summary"]["resumed_at"] > 0


@pytest.mark.slow
def test_a_job_accepted_while_the_broker_is_dead_still_runs(stack, tmp_path):
    gate = Gate(stack, tmp_path)
    gate.solving_process()
    launcher = psutil.Process(stack.process.pid)
    launcher.suspend()
    try:
        stack.service("broker").kill()
        unannounced = stack.submit(toy(width=7))
        assert stack.http.get("/healthz").json()["broker"] is False
    finally:
        launcher.resume()
    assert stack.finished(unannounced)["summary"]["area"] == 7
    assert len(gate.open()["attempts"]) == 1


@pytest.mark.slow
def test_the_ends_of_jobs_are_announced_again_after_the_broker_was_killed(stack):
    heard = []
    broker = Broker(f"redis+socket://{stack.data_dir}/run/broker")
    threading.Thread(target=broker.hear_endings, args=(heard.append,), daemon=True).start()

    def is_announced():
        job_id = stack.finished(stack.submit(toy(fresh=True)))["id"]
        stack.finished(stack.submit(toy(fresh=True)))  # Gives the announcement time to arrive.
        return job_id in heard

    until(is_announced)
    stack.service("broker").kill()
    until(is_announced)
    broker.close()


@pytest.mark.slow
def test_the_client_rides_out_a_killed_gateway(stack):
    with denpa.Client(stack.url, stack.token) as client:
        job = client.submit(toy(width=6))
        stack.service("gateway").kill()
        assert client.solve(toy(width=5)).summary["area"] + job.result().summary["area"] == 11


@pytest.mark.slow
def test_a_frozen_process_that_wakes_up_stores_no_second_result(stack, tmp_path):
    gate = Gate(stack, tmp_path, behavior="deaf")
    frozen = gate.solving_process()
    frozen.suspend()
    gate.solving_process()
    job = gate.open()
    frozen.resume()
    assert stack.finished(stack.submit(toy(width=8)))["state"] == "succeeded"
    assert stack.get(job["id"]) == job


def test_a_job_that_always_crashes_fails_with_the_reason(stack):
    job = stack.finished(stack.submit(toy(behavior="crash")))
    assert (job["state"], len(job["attempts"])) == ("failed", 3)
    assert "process died" in job["error"]


def test_cancel_stops_the_solver_and_keeps_its_partial_result(stack, tmp_path):
    gate = Gate(stack, tmp_path)
    gate.solving_process()
    until(lambda: stack.get(gate.job_id)["message"] == "Waiting at the gate")
    assert stack.http.post(f"/v1/jobs/{gate.job_id}/cancel").json()["state"] == "cancelled"
    assert until(lambda: stack.get(gate.job_id)["warnings"])[0].startswith("Partial result")
    stack.http.post(f"/v1/jobs/{gate.job_id}/retry").raise_for_status()
    assert gate.open()["warnings"] == []


def test_cancel_kills_a_solver_that_does_not_listen(stack, tmp_path):
    gate = Gate(stack, tmp_path, behavior="deaf")
    process = gate.solving_process()
    stack.http.post(f"/v1/jobs/{gate.job_id}/cancel").raise_for_status()
    until(lambda: is_gone(process))
    until(lambda: stack.http.get("/v1/status").json()["workers"][-1]["idle_cores"] == 2)
    assert stack.get(gate.job_id)["state"] == "cancelled"


def test_a_taken_port_and_a_taken_data_folder_are_named(stack, tmp_path):
    def serve(port, folder):
        command = [sys.executable, "-m", "denpa_cli", "serve", "--port", str(port), "--data-dir", str(folder)]
        ended = subprocess.run(command, capture_output=True, text=True, env=stack.environment, timeout=120)
        assert ended.returncode != 0
        return " ".join(ended.stderr.split())

    assert f"port {stack.port} is already in use" in serve(stack.port, tmp_path)
    assert "another `denpa serve` is using" in serve(0, stack.data_dir)


@pytest.mark.slow
def test_killing_the_whole_stack_loses_neither_running_nor_queued_jobs(stack, tmp_path):
    gate = Gate(stack, tmp_path, threads=2)
    gate.after_checkpoint()
    queued, token = stack.submit(toy(width=9)), stack.token
    everything = stack.descendants()
    stack.process.kill()
    until(lambda: all(map(is_gone, everything)), what="the services to die with their launcher")
    stack.start()
    assert stack.token == token
    assert gate.open()["summary"]["resumed_at"] > 0
    assert stack.finished(queued)["summary"]["area"] == 9


@pytest.mark.slow
def test_ctrl_c_leaves_nothing_behind(stack, tmp_path):
    assert (stack.data_dir / "admin.token").stat().st_mode & 0o777 == 0o600
    Gate(stack, tmp_path).solving_process()
    everything = stack.descendants()
    stack.process.send_signal(signal.SIGINT)
    assert stack.process.wait(120) == 0
    until(lambda: all(map(is_gone, everything)))
    assert not (stack.data_dir / "run").exists()
    socket.create_server(("127.0.0.1", stack.port)).close()
