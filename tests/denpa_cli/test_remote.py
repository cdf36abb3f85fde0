from pathlib import Path

import pytest

from denpa import load_result


@pytest.fixture(autouse=True)
def local_serve(denpa, stack, monkeypatch):
    """Found as a user's own `denpa serve` is: with no URL, token or folder given."""
    monkeypatch.delenv("DENPA_DATA_DIR")
    monkeypatch.setenv("XDG_STATE_HOME", stack.environment["XDG_STATE_HOME"])
    Path("data.txt").write_text("12345")
    Path("job.yaml").write_text("kind: toy\nparams:\n  width: 41 m\n  data: {file: data.txt}\n")


@pytest.mark.slow
def test_a_job_from_submission_to_deletion(denpa):
    job_id = denpa("submit", "job.yaml", "--name", "[bold]plate", "--tag", "command").out.strip()
    assert "[bold]plate" in denpa("watch", job_id).out
    assert denpa("show", job_id, "--json").json()["summary"]["file_size"] == 5
    assert job_id in denpa("list", "--tag", "command", "--where", "perimeter > 80 m").out
    assert denpa("edit", job_id, "--notes", "a \x1b[2J b").out.count("\x1b") == 0
    assert denpa("download", job_id, "--out", "here").code == 0
    assert load_result("here").summary["area"] == 41
    assert denpa("delete", job_id, "--yes").code == 0
    assert denpa("show", job_id).code == 3


def test_failure_and_bad_input_have_their_own_exit_codes(denpa):
    failed = denpa("submit", "job.yaml", "--set", "behavior=fail", "--wait")
    assert (failed.code, "it was asked to fail" in failed.out) == (1, True)
    Path("job.yaml").write_text("kind: toy\nparams:\n  width: -1\n")
    refused = denpa("submit", "job.yaml")
    assert (refused.code, "job.yaml:3: params.width" in refused.err) == (2, True)


def test_a_tag_written_without_its_list_is_not_split_into_letters(denpa):
    Path("job.yaml").write_text("kind: toy\ntags: mine\nparams: {}")
    assert "job.yaml:2: tags" in denpa("submit", "job.yaml", "--tag", "more").err


@pytest.mark.slow
def test_an_optimization_ends_with_its_best_point_and_what_to_distrust(denpa):
    goal = "{variables: {width: {choices: [-1 mm, 4 mm]}}, maximize: area, constraints: [area > 1]}"
    Path("job.yaml").write_text(f"kind: toy\nparams: {{}}\noptimize: {goal}")
    ended = denpa("submit", "job.yaml", "--wait")
    assert "width 4 mm area" in " ".join(ended.out.split())
    assert "1 of the points failed" in ended.err
    assert "no point meets the constraints" in ended.err


@pytest.mark.slow
def test_a_sweep_is_controlled_and_downloaded(denpa, tmp_path):
    Path("sweep.yaml").write_text(f"kind: toy\nname: gated\nparams: {{gate: {tmp_path}/gate}}\nvary: {{width: [1, 2]}}")
    sweep_id = denpa("submit", "sweep.yaml").out.strip()
    assert [denpa(action, sweep_id, "--json").json()["state"] for action in ("pause", "cancel")] == [
        "paused",
        "cancelled",
    ]
    Path("gate").touch()
    assert denpa("retry", sweep_id).code == denpa("watch", sweep_id).code == 0
    assert sweep_id in denpa("sweeps", "gated").out
    denpa("download", sweep_id, "--out", "here")
    assert {"results.csv", "results.nc", "area.png"} <= {path.name for path in Path("here").iterdir()}


@pytest.mark.slow
def test_schedules(denpa):
    options = ["--cron", "0 2 29 2 *", "--timezone", "Asia/Tokyo", "--window", "sat,sun 19:00-07:00"]
    made = denpa("schedules", "create", "job.yaml", *options, "--json").json()
    assert made["timing"]["windows"] == [{"days": ["sat", "sun"], "start": "19:00", "stop": "07:00"}]
    assert "paused" in denpa("schedules", "pause", made["id"]).out
    assert "0 2 29 2 * (Asia/Tokyo)" in denpa("schedules", "list").out
    assert [denpa("schedules", action, made["id"]).code for action in ("delete", "show")] == [0, 3]


def test_users_and_tokens(denpa, monkeypatch):
    token = denpa("users", "create", "visitor", "--role", "viewer", "--max-storage", "1GB").out.strip()
    assert denpa("users", "edit", "visitor", "--max-storage", "none", "--json").json()["max_storage_bytes"] is None
    monkeypatch.setenv("DENPA_TOKEN", token)
    assert "may not submit" in denpa("submit", "job.yaml").err
    assert "queued" in denpa("status").out
    (own,) = denpa("tokens", "list", "--json").json()
    assert [denpa("tokens", "revoke", own["id"]).code, denpa("status").code] == [0, 3]


def test_the_local_token_is_not_sent_to_another_address(denpa, stack, monkeypatch):
    monkeypatch.setenv("DENPA_URL", f"http://localhost:{stack.port}")
    assert "set DENPA_TOKEN" in denpa("status").err
