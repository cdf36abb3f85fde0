import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from denpa import load_result
from denpa.formats.netcdf import read_netcdf
from denpa.solvers.core.registry import kinds
from tests.support.stack import until

JOB = "kind: toy\nparams:\n  width: 2 m\n  height: 3 m\n"


def test_help_loads_no_heavy_library():
    script = "import sys, denpa_cli.main; print(*{'numpy', 'pydantic', 'httpx', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []


def test_solvers_lists_one_kind_a_line(denpa):
    assert [line.split()[0] for line in denpa("solvers").out.splitlines()] == kinds()


def test_a_printed_example_with_data_files_is_valid_in_any_folder(denpa):
    Path("job.yaml").write_text(denpa("example", "trl").out)
    assert denpa("validate", "job.yaml").out == "job.yaml is valid.\n"
    assert "did you mean trl" in denpa("example", "tlr").err


def test_run_writes_the_result_and_obeys_set(denpa):
    Path("job.yaml").write_text(JOB)
    assert denpa("run", "job.yaml", "--set", "width=50 cm", "--json").json()["summary"]["area"] == 1.5
    assert load_result("denpa-out/job").summary["area"] == 1.5
    assert "10 m" in denpa("run", "job.yaml", "--out", "other").out
    assert Path("other/ramp.png").exists()
    assert denpa("estimate", "job.yaml", "--set", "memory=2e6", "--json").json()["memory_bytes"] == 2e6


@pytest.mark.parametrize(
    ("name", "text", "code", "message"),
    [
        ("job.yaml", JOB.replace("3 m", "3 GHz"), 2, "job.yaml:4: params.height: in '3 GHz'"),
        ("job.yaml", JOB + "vary:\n  widht: [1]", 2, "job.yaml:6: vary.widht: unknown key; did you mean width"),
        ("job.yaml", JOB + " depth: 1", 2, "job.yaml, line 5"),
        ("job.toml", 'kind = "toy"\n[params]\nwidth = -1', 2, "job.toml:3: params.width"),
        ("job.json", '{"kind": "toy",\n"params": {"width": -1}}', 2, "job.json:2: params.width"),
        ("job.yaml", JOB + "  behavior: fail", 1, "it was asked to fail"),
        ("job.yaml", "cron: 0 2 * * *\njob: {kind: toy, params: {}}", 2, "use `denpa schedules create`"),
        ("job.yaml", None, 2, "cannot read job.yaml"),
    ],
)
def test_an_error_points_to_its_line_and_sets_the_exit_code(denpa, name, text, code, message):
    if text is not None:
        Path(name).write_text(text)
    ended = denpa("run", name, "--json")
    assert (ended.code, message in ended.err, message in json.loads(ended.out)["error"]) == (code, True, True)


@pytest.mark.slow
def test_run_solves_a_sweep_on_local_processes(denpa):
    Path("job.yaml").write_text(JOB + "vary: {width: [-1, 1, 2], height: [1, 10]}")
    ended = denpa("run", "job.yaml")
    assert ended.out.split() == ["total", "6", "succeeded", "4", "failed", "2"]
    assert "2 of the points failed; results.csv has them all. Point 0: params.width" in ended.err
    assert "the file varies width" in denpa("run", "job.yaml", "--set", "width=3").err
    assert read_netcdf(Path("denpa-out/job/results.nc").read_bytes())["area"].sel(width=2, height=10) == 20
    assert Path("denpa-out/job/area.png").exists()


@pytest.mark.slow
def test_run_solves_an_optimization(denpa):
    Path("job.yaml").write_text(JOB + "optimize: {variables: {width: {min: 1, max: 2}}, maximize: area, population: 8}")
    search = denpa("run", "job.yaml", "--cores", 1, "--json").json()["search"]
    assert search["best"]["summary"]["area"] > 5.9
    assert (search["units"]["width"], search["units"]["area"]) == ("m", "m^2")


@pytest.mark.slow
@pytest.mark.usefixtures("denpa")
def test_ctrl_c_keeps_a_partial_result():
    Path("job.yaml").write_text(JOB + "  gate: gate")
    with subprocess.Popen([sys.executable, "-m", "denpa_cli", "run", "job.yaml"]) as process:
        until(Path("gate.pid").exists)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    assert load_result("denpa-out/job").warnings[0].startswith("Partial result")


def test_without_a_server_the_remedy_is_named(denpa):
    ended = denpa("list")
    assert (ended.code, "denpa serve" in ended.err) == (3, True)
