"""Backups and pruning on a schedule."""

import time

import pytest

from denpa.errors import DenpaError
from denpa_scheduler.housekeeping import do_chores
from denpa_store.backends.tables import AuditEntry, Chore, Job
from denpa_store.settings import Settings, load_settings
from denpa_store.upkeep import backups
from denpa_store.upkeep.rotation import back_up_in_turn
from tests.support.lab import toy
from tests.support.services import only_sqlite

DAY = 86400


def backups_in(folder):
    return sorted(folder.glob("2*Z"))


@pytest.mark.slow
def test_each_night_adds_a_backup_of_the_new_files_and_then_prunes(lab, tmp_path):
    settings, folder = lab.store.settings, tmp_path / "backups"
    settings.backup_dir, settings.backup_keep = folder, 2
    settings.prune_cron, settings.prune_older_than, settings.prune_keep_tags = "0 3 * * *", 0, ["keep"]
    kept, old = lab.submit(toy(tags=["keep"], samples=5000)), lab.submit(toy())
    lab.work()
    (folder / "2020 by hand").mkdir(parents=True)
    for days, count in ((0, 0), (1.1, 1), (1.1, 1), (2.2, 2)):
        do_chores(lab.store, time.time() + days * DAY)
        assert len(backups_in(folder)) == count
    assert [job.id for job in lab.rows(Job)] == [kept]
    assert [entry.details for entry in lab.rows(AuditEntry) if entry.actor == "(scheduler)"] == [{"ids": [old]}]
    assert backups.restore(backups_in(folder)[0], Settings(data_dir=tmp_path / "first")).jobs == 2
    do_chores(lab.store, time.time() + 9 * DAY)
    assert [path.stat().st_nlink for path in folder.rglob("result.nc")] == [2, 2]
    assert backups.restore(backups_in(folder)[1], Settings(data_dir=tmp_path / "last")).files == 2
    assert ((folder / "2020 by hand").exists(), [chore.error for chore in lab.rows(Chore)]) == (True, [None, None])


@only_sqlite
def test_rot_in_a_backup_is_not_handed_on_and_a_lacking_backup_removes_no_older_one(lab, tmp_path):
    lab.submit(toy(samples=5000))
    lab.work()
    first, _ = back_up_in_turn(lab.store, tmp_path / "backups", 1)
    (original,) = (tmp_path / "files").rglob("result.nc")
    next(first.rglob("result.nc")).write_bytes(b"rot")
    second, _ = back_up_in_turn(lab.store, tmp_path / "backups", 1)
    assert next(second.rglob("result.nc")).read_bytes() == original.read_bytes()
    for path in (original, next(second.rglob("result.nc"))):
        path.unlink()
    third, contents = back_up_in_turn(lab.store, tmp_path / "backups", 1)
    assert (len(contents.damaged), backups_in(tmp_path / "backups")) == (1, [second, third])


@pytest.mark.parametrize(
    ("name", "value"), [("PRUNE_OLDER_THAN", "6m"), ("PRUNE_OLDER_THAN", "90"), ("BACKUP_CRON", "daily")]
)
def test_a_setting_that_could_be_misread_is_refused(monkeypatch, name, value):
    monkeypatch.setenv(f"DENPA_{name}", value)
    with pytest.raises(DenpaError, match=name):
        load_settings()
