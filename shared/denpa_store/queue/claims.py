"""What happens to claimed runs: leases, checkpoints, results, hand-backs and lost attempts.

Each function first looks for the claim's row. Once that is gone the attempt is over, and a worker that was only slow
can change nothing.
"""

import logging
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, cast

from sqlalchemy import bindparam, delete, exists, or_, select, update
from sqlalchemy.orm import Session

from denpa_store.access.quotas import charge
from denpa_store.access.usage import add_attempt
from denpa_store.backends.database import DatabaseTime, insert_rows
from denpa_store.backends.prepared import Prepared
from denpa_store.backends.tables import UNFINISHED, Claim, Fact, Job, ResultFile, Run, Spread, State, Study
from denpa_store.queue.parts import note_failure
from denpa_store.queue.runs import facts_of, move_waiting_jobs, set_state

WORKER_STOPPED = "the worker was stopped"
NO_STORAGE = "the file storage could not be used"
_CANNOT_STORE = "Three attempts in a row could not use the file storage, which may be too full. Retry when it has room."
log = logging.getLogger(__name__)
_CLAIMED_RUNS = Prepared(
    select(Run.id, Run.state, Run.attempts, Run.losses, Run.checkpoint).where(Run.claim_id == bindparam("claim"))
)
_UPDATE_RUN = Prepared(update(Run).where(Run.id == bindparam("run")))
_IS_WANTED = Prepared(
    select(
        exists().where(Run.claim_id == bindparam("claim"), Run.state == State.RUNNING)
        | exists().where(
            Claim.id == bindparam("claim"),
            Spread.id == Claim.spread_id,
            Run.id == Spread.run_id,
            or_(*(Run.state == state for state in UNFINISHED)),
        )
    )
)
_THE_CLAIM = Claim.id == bindparam("claim")
_RENEW = Prepared(update(Claim).where(_THE_CLAIM).values(lease_until=DatabaseTime() + bindparam("lease")))
_HAND_BACK = Prepared(select(Claim.hand_back).where(_THE_CLAIM))
_EXPIRED = Prepared(select(Claim.id).where(Claim.lease_until < DatabaseTime() + bindparam("within")))
_UPDATE_STUDY = Prepared(update(Study).where(Study.id == bindparam("study")))
_END_CLAIM = Prepared(delete(Claim).where(Claim.id == bindparam("claim")).returning(*Claim.__table__.columns))


@dataclass
class Outcome:
    """How one run of a claim ended."""

    run_id: int
    ending: Literal["succeeded", "failed", "cancelled", "handed_back"]
    reason: str | None = None
    seconds: float = 0.0
    key: str | None = None
    revision: int = 0
    """Set if the solver that ran has another revision than the gateway's had: the run then takes its key."""
    summary: dict[str, Any] | None = None
    report: dict[str, Any] | None = None
    files: list[dict[str, Any]] = field(default_factory=list)
    """Rows of `ResultFile`."""

    @property
    def locations(self) -> list[str]:
        return [file["location"] for file in self.files if file["location"]]


def renew(session: Session, claim_id: str, lease_seconds: float, **values: Any) -> None:
    """Extend the lease, and note `progress` and `message` if given."""
    _RENEW(session, claim=claim_id, lease=lease_seconds, overdue=False, **values)


def hand_back_of(session: Session, claim_id: str) -> str | None:
    return cast(str | None, _HAND_BACK.scalar(session, claim=claim_id))


def is_wanted(session: Session, claim_id: str) -> bool:
    """False once the claim is lost, all its runs are cancelled, or the run that it helps has ended."""
    return bool(_IS_WANTED.scalar(session, claim=claim_id))


def record_checkpoint(session: Session, claim_id: str, run_id: int, location: str) -> list[str]:
    """Returns the location that is no longer needed: the last checkpoint, or this one if it came too late."""
    run = session.scalar(select(Run).where(Run.id == run_id, Run.claim_id == claim_id))
    if run is None:
        return [location]
    previous, run.checkpoint, run.losses = run.checkpoint, location, 0
    return [previous] if previous and previous != location else []


def finish(session: Session, claim_id: str, outcomes: Sequence[Outcome]) -> list[str]:
    """End a claim. Runs without an outcome go back to the queue. Returns the locations that are no longer needed."""
    claim = _END_CLAIM.first(session, claim=claim_id)
    runs = {run.id: run for run in _CLAIMED_RUNS(session, claim=claim_id)}
    unneeded, endings, kept, changes, untouched = [], defaultdict(list), [], [], []
    for outcome in outcomes:
        run = runs.pop(outcome.run_id, None)
        if claim is None or run is None:
            unneeded += _unreferenced(session, outcome)
            continue
        if outcome.reason == NO_STORAGE and _keeps_failing_to_store(run.attempts):
            outcome = Outcome(run.id, "failed", _CANNOT_STORE)
        state = State.QUEUED if outcome.ending == "handed_back" else State(outcome.ending)
        if run.state == State.CANCELLED and state != State.SUCCEEDED:
            state = State.CANCELLED
        endings[state].append(run.id)
        kept.append(outcome)
        checkpoint = None if state == State.SUCCEEDED else run.checkpoint
        unneeded += [run.checkpoint] if run.checkpoint != checkpoint else []
        changes.append(
            {
                "run": run.id,
                "attempts": [*run.attempts, _attempt(claim, outcome.ending, outcome.reason, outcome.seconds)],
                "summary": outcome.summary,
                "report": outcome.report,
                "error": outcome.reason if state == State.FAILED else None,
                "checkpoint": checkpoint,
            }
            | _released(state)
        )
    if changes:
        _UPDATE_RUN.each(session, changes)
        _store_results(session, kept)
        _note_needs(session, claim, kept, changes)
    if claim is not None:
        add_attempt(session, claim)
    for run in runs.values():
        endings[state := State.QUEUED if run.state == State.RUNNING else State(run.state)].append(run.id)
        untouched.append({"run": run.id} | _released(state))
    _UPDATE_RUN.each(session, untouched)
    for state, run_ids in endings.items():
        move_waiting_jobs(session, run_ids, state)
    if claim is not None and claim.study_id and (solved := [one.seconds for one in kept if one.ending == "succeeded"]):
        pace = sum(solved) / len(solved)
        _UPDATE_STUDY(session, study=claim.study_id, seconds_per_point=pace)
    return unneeded


def _released(state: State) -> dict[str, Any]:
    return {"state": state, "claim_id": None, "finished_at": None if state == State.QUEUED else time.time()}


def _keeps_failing_to_store(attempts: Sequence[dict[str, Any]]) -> bool:
    """Only workers whose storage passes its probe try again, so there is room for a probe and not for this result."""
    return [attempt["reason"] for attempt in attempts[-2:]] == [NO_STORAGE] * 2


def _note_needs(session: Session, claim: Any, outcomes: Sequence[Outcome], changes: Sequence[dict[str, Any]]) -> None:
    """What a hand-back has shown of a run, so that it does not go round in circles among workers that lack it."""
    for outcome, change in zip(outcomes, changes, strict=True):
        if outcome.ending == "handed_back" and outcome.reason == NO_STORAGE:
            _UPDATE_RUN(session, run=outcome.run_id, needs_storage=True)
        elif outcome.reason == WORKER_STOPPED and change["checkpoint"] is None and len(outcomes) == 1:
            needed = 1.1 * (time.time() - claim.started_at)
            longer = _UPDATE_RUN.statement.where(Run.unbroken_seconds < needed)
            session.connection().execute(longer, {"run": outcome.run_id, "unbroken_seconds": needed})


def _unreferenced(session: Session, outcome: Outcome) -> list[str]:
    """A worker that never heard back from its commit sends it again, and must not then remove the stored files."""
    stored = set(session.scalars(select(ResultFile.location).where(ResultFile.run_id == outcome.run_id)))
    return [location for location in outcome.locations if location not in stored]


def _store_results(session: Session, outcomes: Sequence[Outcome]) -> None:
    connection = session.connection()
    succeeded = [outcome for outcome in outcomes if outcome.ending == "succeeded"]
    facts = [fact for outcome in succeeded for fact in facts_of(outcome.run_id, outcome.summary)]
    files = [file | {"run_id": outcome.run_id} for outcome in outcomes for file in outcome.files]
    for table, rows in ((Fact, facts), (ResultFile, files)):
        insert_rows(connection, table, rows)
    charge(session, [outcome.run_id for outcome in outcomes if outcome.files])
    if revised := [{"run": one.run_id, "revision": one.revision, "key": one.key} for one in succeeded if one.key]:
        _UPDATE_RUN.each(session, revised)


def abandon(session: Session, claim_id: str, ending: Literal["failed", "handed_back"], reason: str) -> None:
    """End a claim for a process that was stopped on purpose. Only a run that was alone can be blamed."""
    runs = _CLAIMED_RUNS(session, claim=claim_id)
    if ending == "failed":
        note_failure(session, claim_id)
    if ending == "failed" and len(runs) > 1:
        _shrink_packs(session, claim_id, len(runs))
        ending = "handed_back"
    outcomes = [
        Outcome(run.id, "cancelled") if run.state == State.CANCELLED else Outcome(run.id, ending, reason)
        for run in runs
    ]
    finish(session, claim_id, outcomes)


def lose(session: Session, claim_id: str, reason: str, max_attempts: int) -> None:
    """Queue the runs of a dead attempt again, or fail one that has been lost too often."""
    claim = session.get(Claim, claim_id)
    if claim is None:
        return
    note_failure(session, claim_id)
    runs = session.scalars(select(Run).where(Run.claim_id == claim_id)).all()
    if len(runs) > 1:
        _shrink_packs(session, claim_id, len(runs))
    for run in runs:
        run.attempts = [*run.attempts, _attempt(claim, "lost", reason, None)]
        run.losses += len(runs) == 1
    session.flush()
    job_ids = session.scalars(select(Job.id).where(Job.run_id.in_([run.id for run in runs[:3]]))).all()
    log.warning("attempt lost: %s", reason, extra={"jobs": job_ids, "worker": claim.worker_id})
    if len(runs) == 1 and runs[0].losses >= max_attempts and runs[0].state == State.RUNNING:
        error = f"Gave up after {runs[0].losses} attempts in a row were lost. The last time, {reason}."
        set_state(session, [runs[0].id], State.FAILED, claim_id=None, error=error, finished_at=time.time())
    finish(session, claim_id, [])


def expired_claims(session: Session, within_seconds: float = 0.0) -> Sequence[str]:
    return [claim.id for claim in _EXPIRED(session, within=within_seconds)]


def end_expired(session: Session, grace_seconds: float, max_attempts: int) -> None:
    """Lose the claims whose workers could have renewed them, and did not.

    After an outage, a full disk or a long write, every lease looks expired. So a claim is first marked overdue, by a
    write which proves that writing works, and is lost only if it is still not renewed `grace_seconds` later.
    """
    for claim_id in session.scalars(select(Claim.id).where(Claim.overdue, Claim.lease_until < DatabaseTime())).all():
        lose(session, claim_id, "the worker stopped answering", max_attempts)
    last_chance = DatabaseTime() + grace_seconds
    running_out = update(Claim).where(~Claim.overdue, Claim.lease_until < last_chance)
    session.connection().execute(running_out.values(overdue=True, lease_until=last_chance))


def _shrink_packs(session: Session, claim_id: str, size: int) -> None:
    session.connection().execute(update(Run).where(Run.claim_id == claim_id).values(pack_limit=max(size // 4, 1)))


def _attempt(claim: Any, outcome: str, reason: str | None, seconds: float | None) -> dict[str, Any]:
    return {
        "worker": claim.worker_id,
        "threads": claim.threads,
        "started_at": claim.started_at,
        "ended_at": time.time(),
        "seconds": seconds,
        "outcome": outcome,
        "reason": reason,
    }
