"""docker-compose.yml without an engine: each service's own command, environment and health check, as local processes.

Only host names, ports and folders are replaced.
"""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psycopg
import pytest
import yaml

import denpa
from denpa_store.hosting.processes import stop_child
from denpa_store.settings import Settings
from tests.support.lab import toy
from tests.support.needs import need
from tests.support.postgresql import postgresql_programs
from tests.support.stack import free_port, service_environment, until

ROOT = Path(__file__).parents[2]
SECRETS = {"POSTGRES_PASSWORD": "first", "REDIS_PASSWORD": "second", "DENPA_ADMIN_TOKEN": "third" * 5}


def compose_config(**variables):
    need(shutil.which("docker-compose"), "docker-compose")
    command = ["docker-compose", "--env-file", "deploy/compose.env.example", "config"]
    return subprocess.run(command, cwd=ROOT, env={"PATH": os.defpath} | variables, capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.parametrize("missing", SECRETS)
def test_no_secret_has_a_default(missing):
    ended = compose_config(**{name: value for name, value in SECRETS.items() if name != missing})
    assert (ended.returncode, missing in ended.stderr) == (1, True)


def test_every_setting_in_the_env_file_reaches_the_containers():
    fixed = {"data_dir", "database_url", "broker_url", "storage_url", "heartbeat_file", "admin_token"}
    given = {f"DENPA_{name.upper()}": f"a {name}" for name in Settings.model_fields.keys() - fixed}
    services = yaml.safe_load(compose_config(**SECRETS, **given).stdout)["services"]
    for name in ("gateway", "scheduler", "worker", "migrate"):
        assert given.items() <= services[name]["environment"].items()


class Service:
    def __init__(self, name, folder, replacements, **variables):
        text = compose_config(**SECRETS, **variables).stdout.replace("$$", "$")
        self.name, self.folder = name, folder
        folder.mkdir()
        for old, new in ({"/tmp/denpa-heartbeat": folder / "heartbeat"} | replacements).items():
            text = text.replace(old, str(new))
        self.definition = yaml.safe_load(text)["services"][name]
        path = os.pathsep.join([str(Path(sys.executable).parent), str(postgresql_programs()), os.defpath])
        self.environment = service_environment() | {"PATH": path} | self.definition["environment"]

    def start(self, cleanup, *more):
        command = [*self.definition["command"], *more]
        self.process = subprocess.Popen(command, env=self.environment, cwd=self.folder, start_new_session=True)
        cleanup.callback(stop_child, self.process, 0)
        return self

    def is_healthy(self):
        form, *words = self.definition["healthcheck"]["test"]
        command = words if form == "CMD" else ["sh", "-c", *words]
        return subprocess.run(command, env=self.environment, capture_output=True).returncode == 0


@pytest.mark.slow
def test_the_services_work_together_and_each_worker_gets_what_fits(postgresql, tmp_path):
    need(shutil.which("redis-server"), "redis-server")
    port, database = free_port(), postgresql.new_database()
    replacements = {
        "postgres:5432/denpa": database.rpartition("@")[2],
        "'5432'": f"'{postgresql.port}'",
        "@redis:": "@127.0.0.1:",
        "0.0.0.0": "127.0.0.1",
        "'6379'": f"'{(redis_port := free_port())}'",
        ":6379/": f":{redis_port}/",
        "-p 6379": f"-p {redis_port}",
        "'8000'": f"'{port}'",
        ":8000/": f":{port}/",
        "/var/lib/denpa": tmp_path / "volume",
    }

    def service(name, folder=None, **variables):
        return Service(name, tmp_path / (folder or name), replacements, **variables)

    def worker_of(job):
        solver = job.wait(120, progress=False).info["attempts"][-1]["worker"]
        return {worker["id"]: worker["cores"] for worker in client.request("GET", "/status")["workers"]}[solver]

    with ExitStack() as cleanup:
        until(service("postgres").is_healthy)
        redis = service("redis").start(cleanup, "--bind", "127.0.0.1")
        assert service("migrate").start(cleanup).process.wait(120) == 0
        with psycopg.connect(database) as connection:
            assert connection.execute("SELECT count(*) FROM jobs").fetchone() == (0,)
        small = service("worker", "small", DENPA_WORKER_CORES="1", DENPA_WORKER_MEMORY="1GB")
        large = service("worker", "large", DENPA_WORKER_CORES="2", DENPA_WORKER_MEMORY="3GB")
        started = [service("gateway", DENPA_MAX_JOB_MEMORY="3GB"), service("scheduler"), small]
        assert not any(one.is_healthy() for one in started)
        for one in [redis, *[one.start(cleanup) for one in started]]:
            until(one.is_healthy, what=one.name)
        client = cleanup.enter_context(denpa.Client(f"http://127.0.0.1:{port}", SECRETS["DENPA_ADMIN_TOKEN"]))

        gate = tmp_path / "gate"
        big = client.submit(toy(memory=2e9, gate=str(gate), samples=5000))
        assert worker_of(client.submit(toy(memory=5e8))) == 1
        until(lambda: big.refresh().info["message"] == "Waiting for a worker with 2 GB of memory")
        large.start(cleanup)
        until(lambda: big.refresh().info["message"] == "Waiting at the gate")
        large.process.terminate()
        assert large.process.wait(120) == 0
        gate.touch()
        large.start(cleanup)
        result = big.result(120, progress=False)
        assert (worker_of(big), result.data.sizes["x"], result.summary["resumed_at"] > 0) == (2, 5000, True)
        assert list((tmp_path / "volume" / "files" / "results").rglob("result.nc"))
        sweep = client.submit(toy(), vary={"width": list(range(2, 60))}).wait(120, progress=False)
        assert sweep.dataframe()["area"].tolist() == list(range(2, 60))
