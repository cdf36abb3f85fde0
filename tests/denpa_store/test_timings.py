"""The estimate learns from the archive."""

import pytest
from sqlalchemy import update

from denpa_gateway.api.solvers import estimate_view
from denpa_store.archive import submission
from denpa_store.backends.tables import Run, Worker
from tests.support.lab import toy
from tests.support.services import only_sqlite

MODEL_SECONDS = 1e-3


def took(lab, *ratios, processor="", threads=1, **changes):
    """Finished jobs that took so many times their estimate."""
    for ratio in ratios:
        run_id = lab.job(lab.submit(toy(fresh=True))).run_id
        seconds = ratio * changes.get("seconds", MODEL_SECONDS)
        timing = {"core_seconds": seconds, "threads": threads, "processor": processor}
        with lab.store.write() as session:
            session.execute(update(Run).where(Run.id == run_id).values(report={"timing": timing}, **changes))


def factor(lab):
    return submission.examine(lab.store, None, toy(), estimate_view).seconds / MODEL_SECONDS


def test_it_follows_the_median_once_there_are_three_timings(lab):
    took(lab, 4, 4.2)
    assert factor(lab) == 1
    took(lab, 4.1, 900, 0.01)
    assert factor(lab) == pytest.approx(4.1)


@only_sqlite
def test_other_revisions_and_sizes_are_left_out_and_one_thread_is_preferred(lab):
    took(lab, 7, 7, 7, revision=0)
    took(lab, 5, 5, 5, seconds=100)
    assert factor(lab) == 1
    took(lab, 3, 3.1, 3.2, 3.3, threads=2)
    assert factor(lab) == pytest.approx(3.15)
    took(lab, 1.9, 2, 2.1)
    assert factor(lab) == pytest.approx(2)


@only_sqlite
def test_it_is_that_of_the_workers_that_are_alive(lab):
    took(lab, 2, 2, 2, processor="new")
    took(lab, 6, 6, 6, 6, processor="old")
    with lab.store.write() as session:
        session.get(Worker, "main").processor = "new"
    assert factor(lab) == pytest.approx(2)
    lab.add_worker("slow", cores=6, processor="old")
    assert factor(lab) == pytest.approx(8 / (2 / 2 + 6 / 6))


def test_a_worker_times_whole_runs_and_a_sweep_counts_as_three(lab):
    lab.submit(toy() | {"vary": {"width": list(range(1, 9))}})
    lab.work()
    view = submission.examine(lab.store, None, toy(), estimate_view)
    newest = sorted(run.report["timing"]["core_seconds"] for run in sorted(lab.rows(Run), key=lambda run: run.id)[-3:])
    assert (view.timings, view.seconds) == (3, pytest.approx(newest[1]))
