import os
import time

import pytest

from denpa.errors import JobError
from denpa.solvers.core.examples import example_data
from denpa.studies.schedule import ScheduleSpec
from denpa_store.archive import schedules
from denpa_store.archive.search import Filter
from denpa_store.archive.uploads import save_upload
from denpa_store.backends.tables import Job, ResultFile, Study, User
from denpa_store.upkeep import pruning
from denpa_store.upkeep.pruning import OldWork, Pruned, prune
from tests.support.lab import toy


@pytest.fixture(autouse=True)
def installed_yesterday(lab):
    with lab.store.write() as session:
        session.get(User, "admin").created_at -= 86400


def uploaded(lab, content):
    return {"file": "a.txt", "sha256": save_upload(lab.store, lab.users["first"], content).sha256}


def stored(lab, folder=""):
    return {file.location.rpartition("/")[2] for file in lab.store.storage.files_in(folder)}


def test_only_old_finished_work_goes_and_a_dry_run_tells_the_same(lab):
    old = [lab.submit(toy(samples=5000, data=uploaded(lab, b"old"))), lab.submit(toy(samples=6000))]
    kept = [lab.submit(toy(tags=["keep"], width=2)), lab.submit(toy(samples=6000), "second")]
    old_sweep, kept_sweep = (lab.submit(toy(tags=[tag]) | {"vary": {"width": [3]}}) for tag in ("KEEP", "keep"))
    lab.work()
    kept.append(lab.submit(toy(width=4)))
    chosen = OldWork(Filter(owner="first", until=time.time()), keep_tags=["keep"])
    kept.append(lab.submit(toy(width=3)))
    before, plan = stored(lab), prune(lab.store, chosen, dry_run=True, grace=0)
    assert (plan.jobs, plan.studies, len(plan.uploads), stored(lab)) == (old, [old_sweep], 1, before)
    assert plan.result_bytes > 5000 * 24
    size = sum(file.size for file in lab.rows(ResultFile))
    assert prune(lab.store, chosen, grace=0) == plan
    assert sum(file.size for file in lab.rows(ResultFile)) == size - plan.result_bytes
    assert {job.id for job in lab.rows(Job) if job.study_id is None} == set(kept)
    assert [study.id for study in lab.rows(Study)] == [kept_sweep]
    assert [file.location[:8] for file in lab.store.storage.files_in("")] == ["results/"] * 2


@pytest.mark.slow
def test_a_data_file_stays_for_as_long_as_anything_names_it(lab):
    in_job, in_sweep, in_schedule, unused = (uploaded(lab, bytes([byte])) for byte in range(4))
    example, unused_example = list(example_data())[:2]
    lab.store.uploaded_file("example", unused_example)
    lab.submit(toy(data=in_job))
    lab.submit(toy(data={"file": "example", "sha256": example}))
    lab.submit(toy() | {"vary": {"data": [in_job, in_sweep]}})
    lab.do(schedules.create_schedule, "first", ScheduleSpec(cron="0 2 * * *", job=toy(data=in_schedule)))
    lab.store.uploaded_file("cached", unused["sha256"])
    assert prune(lab.store) == Pruned()
    prune(lab.store, grace=0)
    assert stored(lab) == {example, *(file["sha256"] for file in (in_job, in_sweep, in_schedule))}
    with pytest.raises(JobError, match="has not been uploaded"):
        lab.submit(toy(data=unused))


def test_a_data_file_that_a_job_takes_up_meanwhile_stays(lab, monkeypatch):
    file = uploaded(lab, b"1")
    monkeypatch.setattr(pruning, "_delete_work", lambda *_: lab.submit(toy(data=file)))
    assert prune(lab.store, OldWork(Filter()), grace=0).uploads == []
    assert stored(lab) == {file["sha256"]}


def test_orphans_go_unless_a_worker_or_another_database_may_own_them(lab, tmp_path):
    lab.submit(toy(samples=5000))
    lab.work()
    ages = {"results/aa/lost/a": 60, "checkpoints/b": 60, "uploads/aa/.c.part": 60, "checkpoints/foreign": 10**6}
    lab.submit(toy())
    lab.claim()
    for location, age in (ages | {"results/bb/held/unrecorded": -1}).items():
        lab.store.storage.write(location, b"")
        os.utime(tmp_path / "files" / location, (0, time.time() - age))
    prune(lab.store, grace=-10)
    assert stored(lab) == {"result.nc", "plots.json", "foreign", "unrecorded"}
