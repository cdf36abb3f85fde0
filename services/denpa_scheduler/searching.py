"""What an optimisation's search needs from the store: its own points, and the archive's of the same design."""

import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import joinedload

from denpa.errors import DenpaError
from denpa.solvers.core.registry import get_solver
from denpa.studies.optimization import SearchPlan, SearchVariable
from denpa.studies.searches.history import History, Step
from denpa.studies.searches.stepping import next_step, points_needed
from denpa.studies.spec import Point, job_at
from denpa.studies.varied import value_in
from denpa_store.access.visibility import open_to
from denpa_store.archive.measures import job_as_written
from denpa_store.archive.points import StoredPoints
from denpa_store.backends.tables import Job, Run, State, Study
from denpa_store.queue.runs import parse_stored
from denpa_store.store import Store

_MAX_ARCHIVED = 200
_MAX_LOOKED_AT = 5000
_LOOK_SECONDS = 10.0


def step_of(store: Store, study: Study, spec: Mapping[str, Any], plan: SearchPlan) -> Step:
    memory = study.search or {}
    first, earlier = points_needed(plan, memory)
    source = StoredPoints(store, study.id, (Job.point >= first) | Job.point.in_(earlier))
    points = list(source(with_arrays=plan.algorithm == "local" and bool(plan.design.measures or plan.moved)))
    archived = list if study.fresh else partial(_archived_points, store, study, spec, plan)
    return next_step(History(plan, points, memory, study.fed, archived))


def _archived_points(store: Store, study: Study, spec: Mapping[str, Any], plan: SearchPlan) -> list[Point]:
    """A job is of the same design if this study, at that job's values, would ask for the very same work."""
    is_current = Run.key.is_not(None) & (Run.revision == get_solver(study.kind).revision)
    query = select(Job).where(Job.kind == study.kind, Job.state == State.SUCCEEDED, Job.run.has(is_current))
    query = query.where(open_to(study.project))
    query = query.options(joinedload(Job.run).undefer(Run.inputs)).order_by(Job.number.desc()).limit(_MAX_LOOKED_AT)
    found: dict[str | None, Point] = {}
    deadline = time.monotonic() + _LOOK_SECONDS
    with store.read() as session:
        plans = session.scalars(select(Study).where(Study.id.in_(select(query.subquery().c.study_id)))).all()
        for job in session.scalars(query.execution_options(yield_per=100)):
            if len(found) == _MAX_ARCHIVED or time.monotonic() > deadline:
                break
            with suppress(DenpaError, ValueError):
                written = job_as_written(session, job)
                point = {one.path: _value_of(one, job, written, plan) for one in plan.variables}
                if parse_stored(job_at(spec, point, plan.units), store.uploaded_file).key == job.run.key:
                    found[job.run.key] = point
        del plans  # Held until here, so that the session reads each study once.
    return list(found.values())


def _value_of(variable: SearchVariable, job: Job, written: Mapping[str, Any], plan: SearchPlan) -> Any:
    if variable.path in plan.design.variables and variable.path not in written.get("variables", ()):
        raise ValueError("it was written without this variable")
    value = value_in(
        written,
        job.run.inputs or {},
        variable.path,
        variable.unit,
        variable.values if variable.type == "choice" else (),
    )
    if not variable.allows(value):
        raise ValueError("it lies outside the bounds")
    return value
