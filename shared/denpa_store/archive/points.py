"""Reads a study's points with their results, a page at a time."""

from collections.abc import Iterator, Sequence

from sqlalchemy import ColumnElement, select

from denpa.studies.points import PointResult
from denpa_store.archive.measures import measure_all, with_measures
from denpa_store.archive.results import load_arrays
from denpa_store.backends.tables import Job, Run, State
from denpa_store.store import Store

_PAGE = 500


class StoredPoints:
    """A `PointSource`. It holds no transaction open between pages."""

    def __init__(self, store: Store, study_id: str, *which: ColumnElement[bool]) -> None:
        self._store, self._study_id, self._which = store, study_id, which

    def at(self, indices: Sequence[int]) -> Iterator[PointResult]:
        """A few of them, with their arrays."""
        return StoredPoints(self._store, self._study_id, Job.point.in_(indices))(with_arrays=True)

    def __call__(self, *, with_arrays: bool) -> Iterator[PointResult]:
        columns = Job.number, Job.id, Job.point, Job.params, Job.state, Job.run_id, Run.summary, Run.report, Run.error
        measure_all(self._store, Job.study_id == self._study_id)
        query = (
            select(*columns, Job.measured)
            .join_from(Job, Run)
            .where(Job.study_id == self._study_id)
            .order_by(Job.number)
        )
        after = -1
        while True:
            with self._store.read() as session:
                rows = session.connection().execute(query.where(Job.number > after, *self._which).limit(_PAGE)).all()
                arrays = load_arrays(self._store, session, [row.run_id for row in rows]) if with_arrays else {}
            if not rows:
                return
            for row in rows:
                if row.state == State.SUCCEEDED:
                    outcome = *with_measures(row.summary, row.report, row.measured), None, arrays.get(row.run_id)
                    yield PointResult(row.point, row.params, row.state, row.id, *outcome)
                else:
                    error = row.error if row.state == State.FAILED else None
                    yield PointResult(row.point, row.params, row.state, row.id, error=error)
            after = rows[-1].number
