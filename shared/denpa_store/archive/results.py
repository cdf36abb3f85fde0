"""A run's result, into the store and out again."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from denpa.errors import DenpaError
from denpa.formats.array_csv import has_csv
from denpa.formats.netcdf import read_netcdf, write_netcdf
from denpa.formats.packed_arrays import Arrays, pack, unpack
from denpa.model.result import Result
from denpa.plots.descriptions import PLOTS
from denpa.solvers.core.running import illustrate, parse_job
from denpa_store.backends.database import OUTAGES
from denpa_store.backends.tables import ResultFile, Run, new_id
from denpa_store.errors import NotFound
from denpa_store.queue.runs import Work
from denpa_store.store import Store

if TYPE_CHECKING:
    import xarray

INLINE_BYTES = 32 * 1024
"""Files up to this size go into the database with the run, which spares a sweep a million tiny files."""
PACKED, NETCDF, PLOTS_FILE = "arrays.packed", "result.nc", "plots.json"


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
        raise DamagedResult(f"{file.location} is missing from the storage; restore it, or run the job afresh") from None
    if hashlib.sha256(content).hexdigest() != file.sha256:
        raise DamagedResult(f"{file.location or file.name} has changed since it was stored; run the job afresh")
    return content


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


def load_result(store: Store, session: Session, run: Run) -> Result:
    """With its plots and exports."""
    if run.report is None or run.summary is None:
        raise NotFound(f"there is no result: the job is {run.state}")
    rows = session.scalars(select(ResultFile).where(ResultFile.run_id == run.id))
    files = {file.name: content_of(store, file) for file in rows}
    if not files:
        raise NotFound("the job has just been deleted")
    result = Result(
        summary=run.summary,
        data=unpack(files[PACKED]).to_dataset() if PACKED in files else read_netcdf(files[NETCDF]),
        warnings=run.report["warnings"],
        units=run.report["units"],
        plots=PLOTS.validate_json(files.get(PLOTS_FILE, b"[]")),
        exports={name: files[name] for name in run.report.get("exports", [])},
        provenance=provenance_of(run),
    )
    if "plots" in run.report:
        return result
    try:
        job = parse_job({"kind": run.kind, "params": run.inputs}, store.uploaded_file)
        if "imported" in run.report:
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
    return provenance | {"attempts": run.attempts} | ({"imported": report["imported"]} if "imported" in report else {})
