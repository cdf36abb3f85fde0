"""A job's stored plots and arrays. Arrays are kept in memory for a while, since each turn of a control reads them."""

import threading
from contextlib import AbstractContextManager

from sqlalchemy import select

from denpa.formats.packed_arrays import Arrays
from denpa.plots.descriptions import PLOTS, Plot
from denpa_gateway.api.downloads import blaming_bundle, job_file
from denpa_gateway.api.views import JobView
from denpa_store.archive import jobs
from denpa_store.archive.results import NETCDF, PACKED, PLOTS_FILE, load_arrays
from denpa_store.backends.tables import ResultFile
from denpa_store.errors import NotFound
from denpa_store.store import Store

_MOST_BYTES = 400 * 10**6
_MOST_KEPT = 16
_kept: dict[str, tuple[int, Arrays]] = {}
_lock = threading.Lock()


def blaming_import(job: JobView) -> AbstractContextManager[None]:
    return blaming_bundle((job.provenance or {}).get("imported"))


def plots_of(store: Store, job: JobView) -> list[Plot]:
    if not job.files:
        return []
    with store.read() as session:
        return PLOTS.validate_json(job_file(store, session, jobs.get_job(session, job.id), PLOTS_FILE))


def arrays_of(store: Store, job: JobView) -> Arrays | None:
    """Of a job that the reader has been allowed to see. `None` if they are too large for a page to read."""
    with store.read() as session:
        run_id = jobs.get_job(session, job.id).run_id
        named = ResultFile.run_id == run_id, ResultFile.name.in_([PACKED, NETCDF])
        file = session.execute(select(ResultFile.sha256, ResultFile.size).where(*named)).first()
        read = load_arrays(store, session, [run_id]).get(run_id)
    if file is None or read is None or not job.files:
        raise NotFound(f"job {job.id} has no result")
    if file.size > _MOST_BYTES:
        return None
    with _lock:
        _kept[file.sha256] = _kept.pop(file.sha256) if file.sha256 in _kept else (file.size, read())
        while len(_kept) > _MOST_KEPT or sum(size for size, _ in _kept.values()) > _MOST_BYTES:
            del _kept[next(iter(_kept))]
        return _kept[file.sha256][1]
