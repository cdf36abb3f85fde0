"""What changed in the summaries between two runs of a schedule."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from sqlalchemy import select

from denpa.model.result import Scalar
from denpa.studies.points import PointResult
from denpa_store.archive.measures import measure_all, with_measures
from denpa_store.archive.points import StoredPoints
from denpa_store.backends.tables import Firing, Job
from denpa_store.store import Store

_MAX_LISTED = 50
_RELATIVE_TOLERANCE = 1e-9


def changes_between(store: Store, before: Firing, after: Firing) -> dict[str, Any] | None:
    """How many values differ, and the first few. `None` if the earlier run has been deleted."""
    compared, count, listed = 0, 0, []
    for old, new in zip(_results(store, before), _results(store, after), strict=False):
        compared += 1
        for change in _differences(old.summary or {}, new.summary or {}):
            count += 1
            if count <= _MAX_LISTED:
                listed.append(change | {"job_id": new.job_id, "point": new.point})
    return {"since": before.work_id, "count": count, "values": listed} if compared else None


def _results(store: Store, firing: Firing) -> Iterator[PointResult]:
    if firing.work_type != "job":
        return StoredPoints(store, firing.work_id or "")(with_arrays=False)
    measure_all(store, Job.id == firing.work_id)
    with store.read() as session:
        jobs = session.scalars(select(Job).where(Job.id == firing.work_id))
        return iter(
            [
                PointResult(0, {}, job.state, job.id, with_measures(job.run.summary, None, job.measured)[0])
                for job in jobs
            ]
        )


def _differences(old: Mapping[str, Scalar], new: Mapping[str, Scalar]) -> Iterator[dict[str, Any]]:
    for key in {**old, **new}:
        before, after = old.get(key), new.get(key)
        if isinstance(before, float) and isinstance(after, float):
            is_same = math.isclose(before, after, rel_tol=_RELATIVE_TOLERANCE)
        else:
            is_same = before == after
        if not is_same:
            yield {"key": key, "before": before, "after": after}
