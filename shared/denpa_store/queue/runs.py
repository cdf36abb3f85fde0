"""Runs: finding the one that already does some work, making new ones, and dropping those that nobody wants."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import Text, bindparam, case, delete, exists, func, insert, or_, select, update
from sqlalchemy.orm import Session

from denpa.errors import DenpaError
from denpa.model.base import validate
from denpa.model.files import FileSource, reading_files_from
from denpa.model.job import Job as ValidJob
from denpa.model.job import JobSpec
from denpa.solvers.core.registry import get_solver
from denpa.solvers.core.running import check_limits, estimate, parse_job
from denpa_store.access.quotas import charge
from denpa_store.access.visibility import open_to
from denpa_store.backends.database import insert_numbered
from denpa_store.backends.prepared import Prepared
from denpa_store.backends.tables import UNFINISHED, Fact, Job, ResultFile, Run, State
from denpa_store.settings import Settings

Item = TypeVar("Item")
# Built once: making a statement costs more than running it.
_RUN_IDS = bindparam("runs", expanding=True, type_=Run.id.type)
_UPDATE_RUNS = Prepared(update(Run).where(Run.id.in_(_RUN_IDS)))
_UPDATE_WAITING_JOBS = Prepared(
    update(Job).where(Job.run_id.in_(_RUN_IDS), or_(*(Job.state == one for one in UNFINISHED)))
)
_RUNS_OF_KEYS = Prepared(
    select(Run.key, Run.id, Run.state).where(
        Run.key.in_(bindparam("keys", expanding=True)),
        # Being given a run tells that someone has done this work, so it must be one that could be found by looking.
        exists().where(
            Job.run_id == Run.id, Job.state.concat("") == Run.state, open_to(bindparam("project", type_=Text))
        ),
    )
)
_INSERT_RUN = Prepared(insert(Run).returning(Run.id))


@dataclass(frozen=True)
class Work:
    """What a new run is made from."""

    kind: str
    key: str | None = None
    revision: int = 0
    inputs: dict[str, Any] | None = None
    seconds: float = 0.0
    memory_bytes: int = 0
    threads: int = 1
    error: str | None = None
    """Set for a study's point that is not valid: its run is born failed."""

    @classmethod
    def of(cls, job: ValidJob, settings: Settings) -> "Work":
        """Raises `JobError` if the estimate is past this installation's limits."""
        cost = estimate(job)
        check_limits(cost, settings.max_job_memory, settings.max_job_seconds)
        threads = min(max(cost.threads, 1), 4096)
        return cls(job.kind, job.key, job.revision, job.inputs, float(cost.seconds), int(cost.memory_bytes), threads)

    @classmethod
    def like(cls, run: Run) -> "Work":
        error = run.error if run.inputs is None else None
        return cls(run.kind, run.key, run.revision, run.inputs, run.seconds, run.memory_bytes, run.threads, error)


def parse_stored(written: Mapping[str, Any], files: FileSource) -> ValidJob:
    """`parse_job` for what the store holds, which is known to be plain data. That saves a third of its time."""
    if "variables" in written or "units" in written:
        return parse_job(written, files)
    try:
        solver = get_solver(written["kind"])
        with reading_files_from(files):
            params = validate(solver.params, written["params"], "params")
    except (DenpaError, ArithmeticError):
        return parse_job(written, files)  # For its message.
    return ValidJob(JobSpec.model_construct(kind=written["kind"], params=written["params"]), params, solver.revision)


class Assignment(NamedTuple):
    run_id: int
    state: str
    reused: bool


def chunks(items: Sequence[Item], size: int = 2000) -> Iterator[Sequence[Item]]:
    """Both databases limit the number of parameters in a statement."""
    return (items[start : start + size] for start in range(0, len(items), size))


def assign_runs(session: Session, works: Sequence[Work], fresh: bool, project: str | None = None) -> list[Assignment]:
    """For each piece of work, the run that has done it or is doing it, or else a new one."""
    known = {} if fresh else _reusable(session, [work.key for work in works if work.key], project)
    identities = [work.key or position for position, work in enumerate(works)]
    new = {identity: work for identity, work in zip(identities, works, strict=True) if identity not in known}
    created = dict(zip(new, _insert(session, list(new.values())), strict=True))
    assignments = []
    for identity in identities:
        assignments.append(known.get(identity) or created[identity])
        known[identity] = assignments[-1]._replace(reused=True)
    return assignments


def _reusable(session: Session, keys: Sequence[str], project: str | None) -> dict[str | int, Assignment]:
    found: list[Any] = []
    for some in chunks(keys):
        found += _RUNS_OF_KEYS(session, keys=some, project=project or "")
    # The last entry wins: a finished run before one under way, and a newer before an older.
    found.sort(key=lambda run: (run.state == State.SUCCEEDED, run.id))
    return {key: Assignment(id_, state, True) for key, id_, state in found if state in (*UNFINISHED, State.SUCCEEDED)}


def _insert(session: Session, works: Sequence[Work]) -> list[Assignment]:
    if not works:
        return []
    now = time.time()
    rows: list[dict[str, Any]] = [
        vars(work) | {"state": State.FAILED if work.error else State.QUEUED, "finished_at": now if work.error else None}
        for work in works
    ]
    ids = insert_numbered(session.connection(), Run, rows) if rows[1:] else [_INSERT_RUN.scalar(session, **rows[0])]
    return [Assignment(id_, row["state"], False) for id_, row in zip(ids, rows, strict=True)]


def facts_of(run_id: int, summary: Mapping[str, Any] | None) -> list[dict[str, Any]]:
    """The `Fact` rows of a summary."""
    numbers = ((name, value) for name, value in (summary or {}).items() if isinstance(value, int | float))
    return [{"run_id": run_id, "name": name, "value": float(value)} for name, value in numbers]


def set_state(session: Session, run_ids: Sequence[int], state: State, **values: Any) -> None:
    """Move runs, and the jobs that still wait for them."""
    for some in chunks(run_ids):
        _UPDATE_RUNS(session, runs=some, state=state, **values)
    move_waiting_jobs(session, run_ids, state)


def move_waiting_jobs(session: Session, run_ids: Sequence[int], state: State) -> None:
    for some in chunks(run_ids):
        _UPDATE_WAITING_JOBS(session, runs=some, state=state)


def cancel_unwanted(session: Session, run_ids: Sequence[int]) -> None:
    """Cancel those of the runs for which no job waits any more. Their workers notice and stop."""
    wanted = exists().where(Job.run_id == Run.id, Job.state.in_(UNFINISHED))
    for some in chunks(run_ids):
        unwanted = update(Run).where(Run.id.in_(some), Run.state.in_(UNFINISHED), ~wanted)
        session.connection().execute(unwanted.values(state=State.CANCELLED, finished_at=time.time()))


@contextmanager
def changing_payers(session: Session, run_ids: Sequence[int]) -> Iterator[None]:
    """Around taking jobs off these runs: a run that loses the job that pays for it passes to its oldest other."""
    for some in chunks(run_ids):
        charge(session, some, -1)
    yield
    session.flush()
    for some in chunks(run_ids):
        oldest = select(func.min(Job.number)).where(Job.run_id.in_(some)).group_by(Job.run_id)
        heirs = session.scalars(oldest.having(func.min(case((Job.reused, 1), else_=0)) == 1)).all()
        if heirs:
            session.connection().execute(update(Job).where(Job.number.in_(heirs)).values(reused=False))
        charge(session, some)


def delete_unreferenced(session: Session, run_ids: Iterable[int]) -> list[str]:
    """Delete the runs to which no job points. Returns their locations in storage, to remove after the commit."""
    locations: list[str | None] = []
    for some in chunks(list(set(run_ids))):
        ids = session.scalars(select(Run.id).where(Run.id.in_(some), ~exists().where(Job.run_id == Run.id))).all()
        locations += session.scalars(select(ResultFile.location).where(ResultFile.run_id.in_(ids)))
        locations += session.scalars(select(Run.checkpoint).where(Run.id.in_(ids)))
        for column in (Fact.run_id, ResultFile.run_id, Run.id):
            session.connection().execute(delete(column.class_).where(column.in_(ids)))
    return [location for location in locations if location]
