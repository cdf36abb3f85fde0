from pathlib import Path

import pytest

from denpa_store.access import users
from denpa_store.settings import Settings
from denpa_store.store import Store


@pytest.mark.slow
def test_export_import_backup_restore_and_prune(denpa, stack, monkeypatch):
    monkeypatch.setenv("DENPA_DATA_DIR", str(stack.data_dir))
    Path("job.yaml").write_text("kind: toy\ntags: [travels]\nparams: {width: 43 m, samples: 5000}\n")
    job_id = denpa("submit", "job.yaml", "--wait", "--json").json()["id"]
    (copy,) = denpa("import", denpa("export", job_id).out.strip(), "--json").json()
    assert (copy["summary"]["area"], copy["provenance"]["imported"]["id"]) == (43, job_id)
    assert (denpa("export", "nothing").code, denpa("import", "job.yaml").code) == (3, 3)
    assert not list(Path().glob("*nothing*"))

    assert denpa("backup", "saved").code == denpa("restore", "saved", "--data-dir", "restored").code == 0
    old = ["prune", "--data-dir", "restored", "--tag", "travels", "--json", "--older-than"]
    assert denpa(*old, "1h", "--yes").json()["jobs"] == []
    for confirmation in ("--dry-run", "--yes"):
        assert denpa(*old, "0d", confirmation).json()["jobs"] == [job_id, copy["id"]]
    assert denpa(*old, "0d", "--yes").json()["jobs"] == []
    assert (denpa(*old, "soon").code, denpa("prune", "--tag", "travels").code) == (2, 2)


def test_the_way_back_in_for_an_administrator(denpa, tmp_path):
    assert "no Denpa installation" in denpa("tokens", "reset-admin").err
    store = Store.open(Settings())
    token = denpa("tokens", "reset-admin").out
    assert (tmp_path / "data" / "admin.token").read_text() == token
    with store.read() as session:
        assert users.authenticate(session, token.strip()).role == "admin"


def test_the_doctor_and_rotated_backups(denpa, stack, monkeypatch):
    monkeypatch.setenv("DENPA_DATA_DIR", str(stack.data_dir))
    assert [denpa("backup", "nightly", "--keep", 1).code for _ in range(2)] == [0, 0]
    assert len(list(Path("nightly").glob("*/backup.json"))) == 1
    verdicts = {finding["topic"]: finding["verdict"] for finding in denpa("doctor", "--hashes", "--json").json()}
    assert [verdicts[topic] for topic in ("database", "identity", "files", "backup")] == ["ok"] * 4
    monkeypatch.setenv("DENPA_STORAGE_URL", "elsewhere")
    for command in (["doctor"], ["prune"], ["backup", "other"], ["migrate"], ["tokens", "reset-admin"]):
        ended = denpa(*command)
        assert (ended.code, "does not go with the database" in ended.out + ended.err) == (1, True)


def test_projects_usage_uploads_and_the_audit_log(denpa, stack, monkeypatch):
    monkeypatch.setenv("DENPA_DATA_DIR", str(stack.data_dir))
    denpa("users", "create", "colleague")
    denpa("projects", "create", "radar", "--private")
    assert denpa("projects", "edit", "radar", "--add", "colleague", "--json").json()["members"] == [
        "admin",
        "colleague",
    ]
    Path("a.txt").write_text("of the radar")
    Path("job.yaml").write_text("kind: toy\nparams: {data: {file: a.txt}}\n")
    job = denpa("submit", "job.yaml", "--project", "radar", "--priority", "high", "--wait", "--json").json()
    assert [(one["id"], one["priority"]) for one in denpa("list", "--project", "radar", "--json").json()] == [
        (job["id"], "high")
    ]
    assert "radar" in denpa("usage", "--by", "project").out
    digest = job["params"]["data"]["sha256"]
    assert (job["id"] in denpa("uploads", "list").out, denpa("uploads", "delete", digest).code) == (True, 3)
    assert denpa("delete", job["id"], "--yes").code == denpa("uploads", "delete", digest).code == 0
    assert denpa("projects", "delete", "radar").code == 0
    assert "job.delete" in denpa("audit", "--subject", job["id"]).out
