import dataclasses
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import denpa
from denpa.solvers.core import running
from denpa.solvers.core.registry import get_solver

pytestmark = pytest.mark.usefixtures("toy_solver")


def test_a_job_may_be_a_file_a_mapping_or_a_typed_model(tmp_path):
    (tmp_path / "job.yaml").write_text("kind: toy\nparams: {width: 2 m, data: {file: job.yaml}}")
    from_file = denpa.solve(tmp_path / "job.yaml")
    assert from_file.summary["file_size"] == (tmp_path / "job.yaml").stat().st_size
    others = [{"kind": "toy", "params": {"width": np.float32(2)}}, get_solver("toy").params(width="200 cm")]
    assert [from_file.summary["area"], *(denpa.solve(job).summary["area"] for job in others)] == [2, 2, 2]


def test_the_key_follows_a_files_content_and_not_its_name(tmp_path):
    for name, content in {"a.txt": "1", "b.txt": "1", "c.txt": "2"}.items():
        (tmp_path / name).write_text(content)
    a, b, c = (running.load_job({"kind": "toy", "params": {"data": {"file": f"{n}.txt"}}}, tmp_path) for n in "abc")
    assert a.key == b.key != c.key
    assert dataclasses.replace(a, revision=2).key != a.key


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ({"kind": "tyo", "params": {}}, "kind: 'tyo' is not a kind of job; did you mean toy"),
        ({"kind": "toy", "parms": {}}, "parms: unknown key; did you mean params"),
        ({"kind": "toy", "params": {"data": {"file": "absent.csv"}}}, "params.data.file: there is no file"),
        ({"kind": "toy", "params": {"samples": 2.5}}, "params.samples: expected a whole number"),
        ({"kind": "toy", "params": {"memory": 1e18}}, "params: this job would need about 1e\\+03 PB of memory"),
    ],
)
def test_a_bad_job_is_refused_before_it_runs(job, message):
    with pytest.raises(denpa.JobError, match=message):
        denpa.solve(job)


def test_nan_is_never_passed_off_as_an_answer(monkeypatch):
    data = xr.Dataset({"gap": ("x", [np.nan], {"missing": "below cutoff"}), "ramp": ("x", [np.nan])})
    answer = denpa.Result({"area": np.nan, "perimeter": np.inf}, data)
    solver = dataclasses.replace(get_solver("toy"), run=lambda *_: answer, plots=lambda *_: [])
    monkeypatch.setattr(running, "get_solver", lambda _: solver)
    result = denpa.solve({"kind": "toy", "params": {}})
    assert result.summary == {"area": None, "perimeter": None}
    assert "in: area, ramp." in result.warnings[0]


@pytest.mark.slow
def test_a_kernel_compiles_once_with_a_message_and_again_after_an_edit(tmp_path, monkeypatch):
    script = """
from denpa.physics.compilation import on_compilation
from denpa.physics.jit import kernel
@kernel
def answer(): return %d
with on_compilation(lambda: print("compiling")): print(answer())
"""
    monkeypatch.setenv("DENPA_CACHE_DIR", str(tmp_path / "cache"))

    def run():
        return subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True).split()

    (tmp_path / "script.py").write_text(script % 1)
    assert [run(), run()] == [["compiling", "1"], ["1"]]
    (tmp_path / "script.py").write_text(script % 2)
    assert run() == ["compiling", "2"]


def test_a_division_by_zero_in_a_run_is_explained(monkeypatch):
    dividing = dataclasses.replace(get_solver("toy"), run=lambda params, context: 1j / 0)
    monkeypatch.setattr(running, "get_solver", lambda kind: dividing)
    with pytest.raises(denpa.errors.SolverError, match="singular"):
        denpa.solve({"kind": "toy", "params": {"width": 1}})


def test_a_tab_in_a_name_is_refused_in_plain_words():
    with pytest.raises(denpa.JobError, match="name: must be plain text"):
        denpa.solve({"kind": "toy", "name": "a\tb", "params": {"width": 1}})
