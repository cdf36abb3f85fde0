"""Workers share the parts of one run. Here they are threads on a real store, held at the toy's gates."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from denpa_scheduler.housekeeping import clear_spreads
from denpa_store.archive import jobs
from denpa_store.archive.results import provenance_of
from denpa_store.backends.tables import Claim, Part, Spread, Usage, User, Worker
from denpa_store.queue import claims, dispatch, parts, workers
from denpa_store.upkeep.pruning import prune
from denpa_worker import context, helping, sharing
from denpa_worker.runner import Runner
from tests.support.lab import SilentBroker, toy
from tests.support.services import only_sqlite
from tests.support.stack import until


class Shared:
    """A job of four parts whose owner, on the one core of `main`, is held in part 0."""

    def __init__(self, lab, folder, pool, **job):
        self.lab, self._folder, self._pool = lab, folder, pool
        self.id = lab.submit(toy(behavior="spread", samples=4, gate=str(folder / "gate")) | job)
        self.owner = self.start("main")
        until(lambda: lab.rows(Spread), what="the offer")

    def start(self, worker):
        return self._pool.submit(Runner(self.lab.store, SilentBroker(), worker).work_until_idle)

    def begun(self, number):
        mark = self._folder / f"gate.{number}.pid"
        until(mark.exists, what=f"part {number}")
        mark.unlink()

    def open(self, *numbers):
        for name in [f"gate.{number}" for number in numbers] or ["gate"]:
            (self._folder / name).touch()

    def helper_claim(self):
        (claim,) = [claim for claim in self.lab.rows(Claim) if claim.spread_id]
        return claim

    def ended(self):
        self.open()
        self.owner.result()
        run = self.lab.job(self.id).run
        assert (run.state, run.summary["perimeter"]) == ("succeeded", 1234), "each part in its place"
        return run


@pytest.fixture
def share(lab, tmp_path, monkeypatch):
    monkeypatch.setattr(sharing, "_WORTH_OFFERING_SECONDS", 0)
    monkeypatch.setattr(sharing, "_PATIENCE", 1e9)
    for module, name in ((context, "_WATCH_SECONDS"), (sharing, "_LOOK_SECONDS"), (helping, "_LOOK_SECONDS")):
        monkeypatch.setattr(module, name, 0.03)
    for name in ("main", "other"):
        lab.add_worker(name, cores=1, labels=[name])
    with ThreadPoolExecutor() as pool:
        yield lambda **job: Shared(lab, tmp_path, pool, **job)
        monkeypatch.setattr(sharing, "_PATIENCE", 0)
        (tmp_path / "gate").touch()


def could_help(lab):
    with lab.store.read() as session:
        return set(dispatch.idle_workers_with_work(session, 60))


def tell_to_make_way(lab, worker):
    """What a keeper does every second."""
    with lab.store.write() as session:
        (claim,) = workers.claims_of(session, worker)
        reason = workers.reason_to_hand_back(session, session.get(Worker, worker), claim)
        claims.renew(session, claim.id, 60, hand_back=reason)
        return reason


def test_a_helpers_parts_join_the_result_and_leave_nothing_behind(lab, share):
    job = share()
    job.open(1, 2, 3)
    job.start("other").result()
    assert prune(lab.store, dry_run=True, grace=0).orphans == []
    run = job.ended()
    assert (provenance_of(run)["helpers"], len(run.attempts), "timing" in run.report) == (["other"], 1, False)
    clear_spreads(lab.store)
    assert [lab.rows(table) for table in (Spread, Part, Claim)] == [[], [], []]
    assert list(lab.store.storage.files_in("checkpoints")) == []
    assert [row.owner for row in lab.rows(Usage)] == ["first"]


def test_the_owner_does_what_nobody_takes(lab, share):
    assert "helpers" not in provenance_of(share().ended())


def test_the_owner_resumes_the_part_of_a_lost_helper_which_can_change_nothing(lab, share):
    lab.store.settings.checkpoint_seconds = 0.05
    job = share()
    helper = job.start("other")
    until(lambda: any(part.checkpoint for part in lab.rows(Part)))
    with lab.store.write() as session:
        claims.lose(session, (lost := job.helper_claim().id), "it was killed", 5)
        assert parts.record(session, lost, 1, "late", is_finished=True) == ["late"]
    lab.add_worker("other", cores=1, draining=True)
    helper.result()
    assert job.ended().summary["resumed_at"] > 0


@only_sqlite
def test_the_owner_overtakes_a_helper_that_is_overdue(lab, share, monkeypatch):
    monkeypatch.setattr(sharing, "_PATIENCE", 0.1)
    job = share()
    assert lab.claim("other").spread is not None  # It holds part 1 for ever.
    assert "helpers" not in provenance_of(job.ended())


@only_sqlite
def test_what_helpers_finished_outlives_the_owner(lab, share):
    job = share()
    job.open(1, 2, 3)
    job.start("other").result()
    lab.add_worker("main", cores=1, draining=True)
    with lab.store.write() as session:
        claims.lose(session, lab.job(job.id).run.claim_id, "it was killed", 5)
    job.owner.result()
    job.owner = job.start("other")
    run = job.ended()
    assert ([one["outcome"] for one in run.attempts], run.report["helpers"]) == (["lost", "succeeded"], ["other"])


@only_sqlite
def test_a_lost_or_damaged_part_is_solved_again(lab, share):
    job = share()
    job.open(1, 2, 3)
    job.start("other").result()
    gone, damaged, _ = (part.outcome for part in lab.rows(Part) if part.outcome)
    lab.store.storage.remove([gone])
    lab.store.storage.write(damaged, lab.store.storage.read(damaged)[:-30])
    job.ended()


@only_sqlite
def test_a_helper_makes_way_for_any_job(lab, share):
    job = share(priority="high")
    helper = job.start("other")
    job.begun(1)
    assert tell_to_make_way(lab, "other") is None
    waiting = lab.submit(toy() | {"priority": "low"}, user="second")
    assert tell_to_make_way(lab, "other") == "it made way for another job"
    until(lambda: lab.job(waiting).state == "succeeded")
    job.ended()
    helper.result()


@only_sqlite
def test_cancelling_stops_owner_and_helper(lab, share):
    job = share()
    helper = job.start("other")
    job.begun(1)
    lab.do(jobs.cancel_job, "first", job.id)
    helper.result()
    job.owner.result()
    assert (lab.job(job.id).run.state, lab.rows(Claim), could_help(lab)) == ("cancelled", [], set())


@only_sqlite
def test_a_helper_that_comes_to_another_place_gives_up_for_good(lab, share, monkeypatch):
    monkeypatch.setattr(helping, "key_of", lambda *_: "of another release")
    job = share()
    job.start("other").result()
    assert ([spread.failures for spread in lab.rows(Spread)], could_help(lab)) == ([parts.MOST_FAILURES], set())
    job.ended()


def test_helpers_keep_to_quotas_labels_and_needs(lab, share):
    share(worker_labels=["main"])
    unfit = {"kinds": ["grating"], "storage_fault": "not mounted", "draining": True, "stopping": True}
    for name, value in unfit.items():
        lab.add_worker(name, labels=["main"], **{name: value})
    lab.add_worker("fit", cores=8, labels=["main"])
    assert could_help(lab) == {"fit"}
    for quota, helpers in ((1, 0), (2, 1), (None, 2)):
        with lab.store.write() as session:
            session.get(User, "first").max_cores = quota
        assert len(list(iter(lambda: lab.claim("fit"), None))) == helpers


@only_sqlite
def test_a_sweeps_point_is_helped_only_within_max_concurrent(lab, share, monkeypatch):
    submit = lab.submit
    monkeypatch.setattr(lab, "submit", lambda job: (submit(job), lab.feeder.feed_all())[0])
    share(vary={"width": [1]}, max_concurrent=2)
    lab.add_worker("large", cores=8)
    assert len(list(iter(lambda: lab.claim("large"), None))) == 1
