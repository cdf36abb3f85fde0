"""Works out the measures of jobs whose runs have succeeded.

Measures belong to a job, and the run that it shares knows nothing of them. The scheduler fills them in as runs end,
and a reader who gets there first does so itself.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from sqlalchemy import ColumnElement, bindparam, select, update
from sqlalchemy.orm import Session

from denpa.errors import DenpaError
from denpa.model.base import validate
from denpa.model.job import DESIGN_KEYS, Design
from denpa.model.measuring import Measured, measure
from denpa.model.result import Scalar
from denpa.studies.spec import job_at, units_in_plan, variables_at
from denpa_store.archive.results import load_arrays
from denpa_store.backends.database import insert_rows
from denpa_store.backends.prepared import Prepared
from denpa_store.backends.tables import Job, JobFact, Run, State, Study
from denpa_store.store import Store

_PAGE = 200
IS_WAITING = Job.awaits_measures.is_not(None) & (Job.state == State.SUCCEEDED)
_COLUMNS = Job.number, Job.study_id, Job.params, Job.design, Job.measured, Job.run_id, Run.summary, Run.report
_WAITING = Prepared(select(*_COLUMNS).join_from(Job, Run).where(IS_WAITING).limit(_PAGE))
_STORE = update(Job).where(Job.number == bindparam("job"))


def new_job_columns(written: Mapping[str, Any], warnings: Sequence[str]) -> dict[str, Any]:
    """For a job, or for a point of a study, that is written so."""
    return {
        "awaits_measures": True if written.get("measures") or written.get("specification") else None,
        "measured": asdict(Measured(warnings=list(warnings))) if warnings else None,
    }


def with_measures(
    summary: Mapping[str, Scalar] | None, report: Mapping[str, Any] | None, measured: Mapping[str, Any] | None
) -> tuple[dict[str, Scalar], dict[str, str], list[str]]:
    """A job's summary, units and warnings, from its run's and its own."""
    report, own = report or {}, Measured(**measured or {})
    units = {**report.get("units", {}), **own.units}
    return {**(summary or {}), **own.summary}, units, [*own.warnings, *report.get("warnings", [])]


def job_as_written(session: Session, job: Job) -> dict[str, Any]:
    """Its kind, its `params` and what stands beside them. Raises `JobError` for a point that leads nowhere."""
    if job.study_id is None:
        return {"kind": job.kind, **(job.design or {}), "params": job.params}
    study = session.get_one(Study, job.study_id)
    return job_at(study.spec, job.params, units_in_plan(study.plan) if study.spec.keys() & DESIGN_KEYS else {})


def job_facts(number: int, measured: Mapping[str, Any] | None) -> list[dict[str, Any]]:
    values = (measured or {}).get("summary", {}).items()
    return [{"job_number": number, "name": key, "value": float(one)} for key, one in values if one is not None]


def measure_all(store: Store, *which: ColumnElement[bool]) -> None:
    while measure_some(store, *which) == _PAGE:
        pass


def measure_some(store: Store, *which: ColumnElement[bool]) -> int:
    """Returns how many jobs it measured."""
    with store.read() as session:
        rows = session.connection().execute(_WAITING.statement.where(*which)).all() if which else _WAITING(session)
        if not rows:
            return 0
        arrays = load_arrays(store, session, [row.run_id for row in rows])
        plans = select(Study.id, Study.spec, Study.plan).where(Study.id.in_({row.study_id for row in rows} - {None}))
        studies = {id_: (spec, units_in_plan(plan)) for id_, spec, plan in session.execute(plans)}
    designs: dict[str | int, Design] = {}
    changes = {}
    for row in rows:
        written, units = studies.get(row.study_id) or (row.design, {})
        try:
            if (owner := row.study_id or row.number) not in designs:
                designs[owner] = validate(Design, {key: written[key] for key in DESIGN_KEYS if key in written})
            design = designs[owner]
            if row.study_id:
                design = design.model_copy(update={"variables": variables_at(written, row.params, units)})
            found = measure(design, row.summary, row.report["units"], arrays.get(row.run_id, _gone))
        except DenpaError as error:
            found = Measured(warnings=[f"The measures could not be worked out: {error}"])
        found.warnings = list(dict.fromkeys([*(row.measured or {}).get("warnings", []), *found.warnings]))
        changes[row.number] = asdict(found)
    with store.write() as session:
        numbers = session.scalars(select(Job.number).where(Job.number.in_(changes), IS_WAITING)).all()
        if numbers:
            values = [{"job": number, "measured": changes[number], "awaits_measures": None} for number in numbers]
            session.connection().execute(_STORE, values)
            facts = [fact for number in numbers for fact in job_facts(number, changes[number])]
            insert_rows(session.connection(), JobFact, facts)
    return len(rows)


def _gone() -> Any:
    raise DenpaError("the result's arrays are missing")
