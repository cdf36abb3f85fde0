"""A run's result, into the store and out again."""

import hashlib
import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from sqlalchemy import bindparam, select, update
from sqlalchemy.orm import Session

from denpa.errors import DenpaError, FormatError
from denpa.formats.array_csv import has_csv
from denpa.formats.netcdf import read_netcdf, write_netcdf
from denpa.formats.packed_arrays import Arrays, pack, unpack
from denpa.model.result import Result
from denpa.plots.descriptions import PLOTS
from denpa.solvers.core.running import illustrate, parse_job
from denpa_store.archive.uploads import digests_named
from denpa_store.backends.database import OUTAGES
from denpa_store.backends.prepared import Prepared
from denpa_store.backends.tables import ResultFile, Run, State, new_id
from denpa_store.errors import NotFound
from denpa_store.hosting.helper import HELPER
from denpa_store.queue.runs import Work, chunks
from denpa_store.store import Store

if TYPE_CHECKING:
    import xarray

INLINE_BYTES = 32 * 1024
"""Files up to this size go into the database with the run, which spares a sweep a million tiny files."""
PACKED, NETCDF, PLOTS_FILE = "arrays.packed", "result.nc", "plots.json"
_FILES_OF_KEYS = Prepared(
    select(ResultFile.run_id, ResultFile.location, ResultFile.size)
    .join_from(Run, ResultFile)
    .where(Run.key.in_(bindparam("keys", expanding=True)), ResultFile.location.is_not(None))
)
_CHECKED_FIRST_BYTES = 8 * 2**20
log = logging.getLogger(__name__)


class DamagedResult(DenpaError):
    """A stored file is missing or has changed."""


def encode_result(result: Result, illustrated: bool) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The run's report and its files. Plots and exports that are left out are made again when asked for."""
    report: dict[str, Any] = {
        "warnings": list(result.warnings),
        "units": dict(result.units),
        "versions": result.provenance["versions"],
        "has_csv": has_csv(result.data),
    }
    files = encode_arrays(result.data)
    if illustrated:
        report |= {"plots": [plot.name for plot in result.plots], "exports": list(result.exports)}
        files |= {PLOTS_FILE: PLOTS.dump_json(list(result.plots)), **result.exports}
    return report, files


def encode_arrays(data: "xarray.Dataset") -> dict[str, bytes]:
    arrays = Arrays.of(data)
    is_small = sum(variable.values.nbytes for variable in arrays.variables.values()) <= INLINE_BYTES * 0.75
    return {PACKED: pack(arrays)} if is_small else {NETCDF: write_netcdf(data)}


def write_files(store: Store, files: Mapping[str, bytes]) -> list[dict[str, Any]]:
    """Put the large files in a new folder of the storage, and return the `ResultFile` rows of all."""
    large, rows = [name for name, content in files.items() if len(content) > INLINE_BYTES], []
    folder = new_id() if large else ""
    locations = {name: f"results/{folder[:2]}/{folder}/{name}" for name in large}
    try:
        for name, location in locations.items():
            store.storage.write(location, files[name])
    except OSError:
        store.storage.remove(locations.values())
        raise
    for name, content in files.items():
        described = {"name": name, "size": len(content), "sha256": hashlib.sha256(content).hexdigest()}
        rows.append(described | {"location": locations.get(name), "content": None if name in locations else content})
    return rows


def content_of(store: Store, file: Any) -> bytes:
    """The bytes of a `ResultFile` row, checked against its hash."""
    try:
        content: bytes = file.content if file.location is None else store.storage.read(file.location)
    except FileNotFoundError:
        raise _damage(store, file, is_missing=True) from None
    if hashlib.sha256(content).hexdigest() != file.sha256:
        raise _damage(store, file, is_missing=False)
    return content


def blocks_of(store: Store, file: Any, start: int, stop: int) -> Iterator[bytes]:
    """Part of a `ResultFile` row's bytes. A large file is hashed on the way, if all of it is read.

    What is known to be damaged raises at once. Otherwise the iterator raises in place of the last block.
    """
    if file.location is None or file.size <= _CHECKED_FIRST_BYTES:
        return iter([content_of(store, file)[start:stop]])
    if (size := store.storage.size(file.location)) != file.size:
        raise _damage(store, file, is_missing=size is None)
    blocks = store.storage.blocks(file.location, start, stop)
    return _hashed(store, file, blocks) if stop - start == file.size else blocks


def _hashed(store: Store, file: Any, blocks: Iterator[bytes]) -> Iterator[bytes]:
    digest, count = hashlib.sha256(), 0
    for block in blocks:
        digest.update(block)
        if (count := count + len(block)) == file.size and digest.hexdigest() != file.sha256:
            raise _damage(store, file, is_missing=False)
        yield block


def _damage(store: Store, file: Any, is_missing: bool) -> DamagedResult:
    never_reuse(store, [file.run_id])
    fault = "is missing from the storage" if is_missing else "has changed since it was stored"
    return DamagedResult(f"{file.location or file.name} {fault}; restore it, or submit the job again")


def forget_lost_results(store: Store, keys: Sequence[str | None]) -> None:
    """Before work with these keys is matched with the archive: a result whose files are gone must not be reused."""
    lost: set[int] = set()
    for some in chunks([key for key in keys if key]):
        with store.read() as session:
            files = _FILES_OF_KEYS(session, keys=some)
        lost.update(file.run_id for file in files if store.storage.size(file.location) != file.size)
    never_reuse(store, sorted(lost))


def never_reuse(store: Store, run_ids: Sequence[int]) -> None:
    """For damaged results. Their summaries stay, and their files open again if they are put back."""
    for some in chunks(run_ids):
        log.warning("%d results have lost files, and will be solved anew when asked for", len(some))
        with store.write() as session:
            session.execute(update(Run).where(Run.id.in_(some), Run.state == State.SUCCEEDED).values(key=None))


def stored_file(store: Store, session: Session, run_id: int, name: str) -> bytes | None:
    file = session.get(ResultFile, (run_id, name))
    return None if file is None else content_of(store, file)


def load_arrays(store: Store, session: Session, run_ids: Sequence[int]) -> dict[int, Any]:
    """For each run that has a result, a function that reads its `Arrays`: large ones are not all held at once."""
    rows = select(*ResultFile.__table__.columns).where(ResultFile.run_id.in_(run_ids))
    files = session.execute(rows.where(ResultFile.name.in_([PACKED, NETCDF])))
    return {file.run_id: (lambda file=file: _arrays_in(store, file)) for file in files}


def _arrays_in(store: Store, file: Any) -> Arrays:
    content = content_of(store, file)
    return unpack(content) if file.name == PACKED else Arrays.of(read_netcdf(content))


def load_result(store: Store, session: Session, run: Run, only: Collection[str] | None = None) -> Result:
    """With its plots and exports. With `only`, the parts in other files are left empty, where plots were stored."""
    if run.report is None or run.summary is None:
        raise NotFound(f"there is no result: the job is {run.state}")
    rows = session.scalars(select(ResultFile).where(ResultFile.run_id == run.id)).all()
    if not rows:
        raise NotFound("the job has just been deleted")
    is_whole = only is None or "plots" not in run.report
    files = {file.name: content_of(store, file) for file in rows if is_whole or file.name in (only or ())}
    result = Result(
        summary=run.summary,
        data=_dataset(files),
        warnings=run.report["warnings"],
        units=run.report["units"],
        plots=PLOTS.validate_json(files.get(PLOTS_FILE, b"[]")),
        exports={name: files.get(name, b"") for name in run.report.get("exports", [])},
        provenance=provenance_of(run),
    )
    if "plots" in run.report:
        return result
    is_own, described = "imported" not in run.report, (run.kind, run.inputs or {}, result)
    with suppress(FormatError):
        if store.are_light(digests_named(run.inputs or {})):
            return _illustrated(store, is_own, *described)
        return HELPER.call(0, _illustrated, store, is_own, *described)
    return result


def _dataset(files: Mapping[str, bytes]) -> "xarray.Dataset":
    import xarray

    if PACKED in files:
        return unpack(files[PACKED]).to_dataset()
    return read_netcdf(files[NETCDF]) if NETCDF in files else xarray.Dataset()


def _illustrated(store: Store, is_own: bool, kind: str, inputs: dict[str, Any], result: Result) -> Result:
    try:
        job = parse_job({"kind": kind, "params": inputs}, store.uploaded_file)
        if not is_own:
            Work.of(job, store.settings)  # Its inputs have never been held against this server's limits.
        return illustrate(job, result)
    except OUTAGES:
        raise
    except Exception:
        # Its solver is not installed here, or now draws arrays that this result lacks. The data still opens.
        return result


def provenance_of(run: Run) -> dict[str, Any]:
    report = run.report or {}
    provenance = {"kind": run.kind, "revision": run.revision, "inputs": run.inputs, "versions": report.get("versions")}
    return (
        provenance | {"attempts": run.attempts} | {key: report[key] for key in ("helpers", "imported") if key in report}
    )
