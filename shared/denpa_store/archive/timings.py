"""Corrects a solver's estimate of time by how long like jobs have taken on the workers that are here."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from denpa.machine import processor_name
from denpa_store.backends.tables import Job, Run, Study
from denpa_store.queue.workers import live_workers

_RECENT_JOBS, _RECENT_STUDIES, _POINTS_OF_A_STUDY = 200, 10, 3
_FEWEST, _MOST = 3, 15
_LIKE_SIZE = math.log(10)
_LARGE_SECONDS = 30.0
"""Beyond this a job's fixed costs no longer show, so that all larger jobs count as alike."""


class Timing(NamedTuple):
    estimated: float
    core_seconds: float
    threads: int
    processor: str


class Correction(NamedTuple):
    factor: float = 1.0
    timings: int = 0
    """How many runs it rests on."""


def timing_of(seconds: float, threads: int) -> dict[str, Any]:
    """For the report of a run that this process solved whole, alone and without compiling."""
    return {"core_seconds": float(f"{seconds * threads:.4g}"), "threads": threads, "processor": processor_name()}


def correction_for(session: Session, kind: str, revision: int, seconds: float, lease_seconds: float) -> Correction:
    """For an estimate of `seconds`. With unlike workers it is that of their average core."""
    alike = [one for one in _recent(session, kind, revision) if _distance(one, seconds) <= _LIKE_SIZE]
    if len(alike) < _FEWEST:
        return Correction()
    cores: Counter[str] = Counter()
    for worker in live_workers(session, lease_seconds):
        cores[worker.processor] += worker.cores * (kind in worker.kinds)
    shares = +cores or Counter([""])
    chosen = {processor: _most_telling(alike, processor, seconds) for processor in shares}
    speeds = [1 / statistics.median(one.core_seconds / one.estimated for one in some) for some in chosen.values()]
    return Correction(1 / statistics.fmean(speeds, list(shares.values())), len(set().union(*chosen.values())))


def _most_telling(timings: Sequence[Timing], processor: str, seconds: float) -> Sequence[Timing]:
    """As far as there are enough: of this processor, on one thread, nearest in size, and then newest."""
    if len(own := [one for one in timings if one.processor == processor]) >= _FEWEST:
        timings = own
    if len(single := [one for one in timings if one.threads == 1]) >= _FEWEST:
        timings = single
    return sorted(timings, key=lambda one: round(_distance(one, seconds)))[:_MOST]


def _distance(timing: Timing, seconds: float) -> float:
    return abs(math.log(min(timing.estimated, _LARGE_SECONDS) / min(max(seconds, 1e-9), _LARGE_SECONDS)))


def _recent(session: Session, kind: str, revision: int) -> list[Timing]:
    """Newest first. A study gives only a few of its points, which would otherwise outvote all other work."""
    runs = select(Run.id, Run.revision, Run.seconds, Run.report).join_from(Job, Run).where(Job.kind == kind)
    # As the index is: PostgreSQL takes no order from IS NULL.
    newest = Job.study_id.desc(), Job.kind.desc(), Job.number.desc()
    queries = [runs.where(Job.study_id.is_(None)).order_by(*newest).limit(_RECENT_JOBS)]
    studies = select(Study.id).where(Study.kind == kind).order_by(Study.created_at.desc()).limit(_RECENT_STUDIES)
    for study_id in session.scalars(studies).all():
        queries.append(runs.where(Job.study_id == study_id).order_by(*newest).limit(_POINTS_OF_A_STUDY))
    found = {run.id: run for query in queries for run in session.execute(query)}
    return [
        Timing(run.seconds, **run.report["timing"])
        for _, run in sorted(found.items(), reverse=True)
        if run.revision == revision and run.seconds > 0 and "timing" in (run.report or ())
    ]
