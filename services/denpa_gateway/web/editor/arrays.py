"""The arrays of a kind that declares none, as the archive's newest result of that kind has them."""

from functools import lru_cache

from sqlalchemy import func, select

from denpa.errors import DenpaError
from denpa.formats.packed_arrays import Arrays
from denpa.solvers.core.modelling import Array
from denpa_store.archive.results import load_arrays, provenance_of
from denpa_store.archive.search import Filter, find_jobs
from denpa_store.backends.tables import ResultFile, User
from denpa_store.store import Store

_LARGEST_RESULT = 8e6
_MOST_LABELS = 32


def arrays_seen(store: Store, user: User, kind: str) -> dict[str, Array]:
    with store.read() as session:
        for job in find_jobs(session, Filter(kind, state="succeeded", points=True, viewer=user), 3):
            size = session.scalar(select(func.sum(ResultFile.size)).where(ResultFile.run_id == job.run_id))
            # The arrays of a bundle are read only under the helper's limits.
            if job.run and size and size < _LARGEST_RESULT and not provenance_of(job.run).get("imported"):
                run_id = job.run.id
                break
        else:
            return {}
    return _arrays_of(store, run_id, job.id)


@lru_cache(maxsize=64)
def _arrays_of(store: Store, run_id: int, _job_id: str) -> dict[str, Array]:
    """The job's id is in the key, since the number of a deleted run may be used again."""
    try:
        with store.read() as session:
            data: Arrays = load_arrays(store, session, [run_id])[run_id]()
    except (DenpaError, KeyError):
        return {}

    def labels(axis: str) -> list[int | str]:
        values = data.variables[axis].values if axis in data.variables else None
        is_labelled = values is not None and values.dtype.kind in "iuUO" and len(values) <= _MOST_LABELS
        return list(values.tolist()) if values is not None and is_labelled else []

    return {
        name: Array(str(array.attrs.get("long_name", "")), {axis: labels(axis) for axis in array.dims})
        for name, array in data.variables.items()
        if name not in data.coords and array.values.dtype.kind in "fciu"
    }
