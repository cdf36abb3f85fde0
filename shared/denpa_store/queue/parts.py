"""The parts of a run that its owner has put on offer: who holds which, and what has been finished.

Nothing here is needed for the result. The owner solves whatever does not arrive, and a part solved twice gives the
same arrays, so any row or file may be lost at the price of some work.
"""

from collections.abc import Collection, Sequence

from sqlalchemy import ColumnElement, delete, exists, select, update
from sqlalchemy.orm import Session

from denpa_store.backends.database import insert_rows
from denpa_store.backends.tables import UNFINISHED, Claim, Job, Part, Run, Spread, State, Study
from denpa_store.queue.lanes import AnyRow

MOST_FAILURES = 3
"""After so many helpers have crashed or failed, the owner is left to solve the rest, and to report the fault."""
IS_HELD = exists().where(Claim.id == Part.claim_id)
IS_FREE = Part.outcome.is_(None) & ~IS_HELD
IS_OPEN = exists().where(Run.id == Spread.run_id, Run.claim_id == Spread.claim_id, Run.state == State.RUNNING)
_IS_OVER = ~exists().where(Run.id == Spread.run_id, Run.state.in_(UNFINISHED))
FILES = Spread.place, Part.checkpoint, Part.outcome
"""The columns that name files in storage."""


def find_spread(session: Session, run_id: int, key: str) -> Spread | None:
    return session.scalar(select(Spread).where(Spread.run_id == run_id, Spread.key == key))


def open_spread(session: Session, claim_id: str, run_id: int, job_id: str, key: str, count: int, place: str) -> str:
    """Returns its id. What helpers did for an earlier attempt at the same spread is kept."""
    spread = find_spread(session, run_id, key)
    if spread is None:
        of_job = select(Study.worker_labels, Job.worker_labels).select_from(Job).outerjoin(Study)
        labels = (
            session.execute(of_job.where(Job.id == job_id)).first()
            or session.execute(of_job.where(Job.run_id == run_id)).first()
        )
        spread = Spread(
            run_id=run_id, job_id=job_id, key=key, place=place, worker_labels="".join(filter(None, labels or ()))
        )
        session.add(spread)
        session.flush()
        insert_rows(session.connection(), Part, [{"spread_id": spread.id, "number": n} for n in range(count)])
    if session.scalar(select(Run.claim_id).where(Run.id == run_id)) == claim_id:
        spread.claim_id = claim_id
    return spread.id


def close_spread(session: Session, spread_id: str, claim_id: str) -> None:
    session.execute(update(Spread).where(Spread.id == spread_id, Spread.claim_id == claim_id).values(claim_id=None))


def states_of(session: Session, spread_id: str, numbers: Collection[int]) -> Sequence[AnyRow]:
    columns = Part.number, Part.claim_id, Part.worker_id, Part.checkpoint, Part.outcome, IS_HELD.label("is_held")
    return session.execute(select(*columns).where(Part.spread_id == spread_id, Part.number.in_(numbers))).all()


def take_over(session: Session, spread_id: str, claim_id: str, numbers: Collection[int]) -> None:
    """For the parts that the owner has finished or begun. A helper that is on one of them gives it up."""
    if numbers and session.get(Claim, claim_id) is not None:
        session.execute(
            update(Part).where(Part.spread_id == spread_id, Part.number.in_(numbers)).values(claim_id=claim_id)
        )


def take_next(session: Session, spread_id: str, claim_id: str) -> Part | None:
    """For a helper that may go on."""
    claim = session.get(Claim, claim_id)
    if claim is None or claim.hand_back or not session.scalar(select(IS_OPEN).where(Spread.id == spread_id)):
        return None
    part = session.scalar(select(Part).where(Part.spread_id == spread_id, IS_FREE).order_by(Part.number).limit(1))
    if part is not None:
        part.claim_id, part.worker_id = claim_id, claim.worker_id
    return part


def held_part(session: Session, claim_id: str) -> Part | None:
    """The unfinished part of a helper, unless its claim is lost or the owner has got there first."""
    return session.scalar(select(Part).where(Part.claim_id == claim_id, Part.outcome.is_(None), IS_HELD))


def record(session: Session, claim_id: str, number: int, location: str, is_finished: bool) -> list[str]:
    """A helper's checkpoint or outcome. Returns the locations that are no longer needed."""
    part = session.scalar(select(Part).where(Part.claim_id == claim_id, Part.number == number, IS_HELD))
    if part is None:
        return [location]
    before = {part.checkpoint, part.outcome}
    part.checkpoint, part.outcome = (None, location) if is_finished else (location, None)
    return [one for one in before if one and one != location]


def note_failure(session: Session, claim_id: str) -> None:
    helped = select(Claim.spread_id).where(Claim.id == claim_id).scalar_subquery()
    session.execute(update(Spread).where(Spread.id == helped).values(failures=Spread.failures + 1))


def has_leftovers(session: Session) -> bool:
    return session.scalar(select(Spread.id).where(_IS_OVER).limit(1)) is not None


def forget(session: Session, which: ColumnElement[bool] = _IS_OVER) -> list[str]:
    """By default the spreads of runs that have ended. Returns the locations to remove after the commit."""
    places = dict(session.execute(select(Spread.id, Spread.place).where(which)).all())
    files = session.execute(
        delete(Part).where(Part.spread_id.in_(places)).returning(Part.checkpoint, Part.outcome)
    ).all()
    session.execute(delete(Spread).where(Spread.id.in_(places)))
    return [*places.values(), *(location for row in files for location in row if location)]
