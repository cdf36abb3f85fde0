"""deploy/slurm/denpa-worker.sbatch, on a real Slurm."""

import time
from datetime import datetime

import pytest

from tests.support.cluster import Cluster
from tests.support.lab import toy
from tests.support.manual import PROGRAMS, ROOT
from tests.support.slurm import ask, slurm
from tests.support.stack import service_environment, until


@pytest.mark.slow
def test_work_passes_from_one_allocation_to_the_next(postgresql, tmp_path):
    with (
        slurm() as variables,
        Cluster(tmp_path, postgresql.new_database() + "?sslmode=disable&connect_timeout=60") as server,
    ):
        settings = {f"DENPA_{name.upper()}": value for name, value in server.settings.items()}
        settings |= {
            "DENPA_COMMAND": f'"{PROGRAMS / "denpa"}"',
            "DENPA_WORKER_IDLE_EXIT": "1s",
            "DENPA_SHUTDOWN_SECONDS": 200,
        }
        (tmp_path / "denpa.env").write_text(
            "# Settings\n" + "".join(f"{name}={value}\n" for name, value in settings.items())
        )
        variables |= {"DENPA_ENV_FILE": str(tmp_path / "denpa.env"), "PYTHONPATH": service_environment()["PYTHONPATH"]}
        variables["DENPA_COMPILE_AHEAD"] = "0"

        def allocate():
            options = (
                "--cpus-per-task=1",
                "--mem=2000M",
                "--time=1-02:00:00",
                f"--output={tmp_path}/%j.out",
                "--parsable",
            )
            return ask(
                variables, "sbatch", *options, ROOT / "deploy/slurm/denpa-worker.sbatch", "--label", "cluster"
            ).strip()

        job = server.client.submit(toy(gate=str(tmp_path / "gate"), samples=5000), worker_labels=["cluster"])
        first = allocate()
        until(lambda: job.refresh().info["message"] == "Waiting at the gate", 300)
        (worker,) = server.workers()
        assert (worker["cores"], worker["memory_bytes"]) == (1, 1600 * 2**20)
        assert (datetime.fromisoformat(worker["stops_at"]).timestamp() - time.time()) / 3600 == pytest.approx(
            25.9, abs=0.1
        )
        ask(variables, "scancel", first)
        until(lambda: job.refresh().state == "queued", 300)
        (tmp_path / "gate").touch()
        second = allocate()
        assert job.result(300, progress=False).summary["resumed_at"] > 0
        until(lambda: "JobState=COMPLETED" in ask(variables, "scontrol", "show", "job", second), 300)
        assert [attempt["outcome"] for attempt in job.info["attempts"]] == ["handed_back", "succeeded"]
