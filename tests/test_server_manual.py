"""The commands of docs/server.md. Only ids, folders, the port and the number of cores are replaced."""

import re
import shlex
import shutil
import subprocess
from contextlib import ExitStack

import pytest
import yaml

import denpa
from denpa_store.hosting.processes import stop_child
from tests.support.lab import toy
from tests.support.manual import ROOT, blocks, with_programs
from tests.support.needs import need
from tests.support.stack import free_port, service_environment, until

LINES = [line for _, text in blocks(ROOT / "docs/server.md", "sh") for line in text.splitlines()]
SERVICES = [line for line in LINES if re.match(r"denpa (gateway|scheduler|worker)\b", line)]
UPKEEP = [line for line in LINES if line.startswith("denpa ") and line not in SERVICES]
SYSTEM = " ".join(line for line in LINES if not line.startswith("denpa "))
"""These change the machine, and so are only checked for what they name."""


def command_of(line, replacements):
    for old, new in replacements.items():
        line = line.replace(old, str(new))
    return shlex.split(line, comments=True)


def test_the_system_commands_name_files_and_services_that_exist():
    files = re.findall(r"deploy/\S+", SYSTEM)
    assert (len(files), [name for name in files if not list(ROOT.glob(name))]) == (4, [])
    storage = re.search("DENPA_STORAGE_URL=(.*)", (ROOT / "deploy/systemd/denpa.env.example").read_text())[1]
    assert re.search(rf"install --directory .* {storage} .* enable --now denpa-backup.timer", SYSTEM)
    assert re.findall(r"denpa@(\w+)", SYSTEM) == [line.split()[1] for line in SERVICES]
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert re.search(r"--scale (\w+)=", SYSTEM)[1] in services


@pytest.mark.slow
def test_the_separate_services_solve_a_sweep(postgresql, tmp_path):
    need(shutil.which("redis-server"), "redis-server")
    port, broker_port = free_port(), free_port()
    environment = service_environment(
        database_url=postgresql.new_database(),
        broker_url=f"redis://127.0.0.1:{broker_port}/0",
        storage_url=tmp_path / "files",
        data_dir=tmp_path,
    )
    broker = f"redis-server --bind 127.0.0.1 --port {broker_port} --save ''"
    with ExitStack() as cleanup:
        for line in (broker, *SERVICES):
            command = command_of(line, {"--port 8000": f"--port {port}", "--cores 32": "--cores 2"})
            process = subprocess.Popen(command, env=with_programs(environment), cwd=tmp_path, start_new_session=True)
            cleanup.callback(stop_child, process, 0)
        token_file = tmp_path / "admin.token"
        token = until(lambda: token_file.exists() and token_file.read_text(), what="the gateway")
        with denpa.Client(f"http://127.0.0.1:{port}", token) as client:
            sweep = client.submit(toy(), vary={"width": [2, 3]}).wait(120, progress=False)
            assert sweep.dataframe()["area"].tolist() == [2, 3]


@pytest.mark.slow
def test_backup_restore_bundles_and_pruning(stack, tmp_path):
    job_id = stack.finished(stack.submit(toy("in the manual", width=91)))["id"]
    sweep_id = stack.finished(stack.submit(toy() | {"vary": {"width": [92, 93]}}, "sweeps"), "sweeps")["id"]
    replacements = {"JOB_ID": job_id, "SWEEP_ID": sweep_id, "/backups/": "backups/"}
    environment = with_programs(stack.environment | {"DENPA_DATA_DIR": str(stack.data_dir)})
    for line in UPKEEP:
        command = command_of(line, replacements)
        ended = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert ended.returncode == 0, f"{line}\n{ended.stderr[-2000:]}"
    assert (tmp_path / "NEW" / "denpa.sqlite").exists()
    found = stack.http.get("/v1/jobs", params={"q": "in the manual"}).json()["items"]
    assert [job["summary"]["area"] for job in found] == [91, 91]  # The job, and its imported copy.
