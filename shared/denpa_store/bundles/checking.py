"""Reads a whole bundle into a staging area, and refuses it if any part is not what Denpa would have stored."""

import base64
import hashlib
import json
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from tempfile import SpooledTemporaryFile
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from denpa.errors import FormatError
from denpa.formats.array_csv import has_csv
from denpa.formats.job_file import check_plain
from denpa.model.base import issues_of, validate
from denpa.model.files import MAX_FILE_BYTES, reading_files_from
from denpa.plots import BarPlot, MapPlot, Plot
from denpa.plots.descriptions import PLOTS
from denpa.plots.interactive import figure
from denpa.studies.optimization import OptimizationSpec, SearchPlan
from denpa.studies.outputs import StudyOutputs
from denpa.studies.points import PointResult
from denpa.studies.spec import as_label
from denpa.studies.stacking import MAX_BYTES
from denpa.studies.sweep import SweepPlan, SweepSpec
from denpa.units import engineering
from denpa_store.archive.results import NETCDF, PLOTS_FILE, encode_arrays
from denpa_store.archive.uploads import digests_named
from denpa_store.bundles import records
from denpa_store.bundles.arrays import ArrayReader
from denpa_store.bundles.records import Item, JobRecord, Manifest, StudyRecord
from denpa_store.bundles.unzipping import BoundedZip
from denpa_store.settings import Settings

_MAX_PLOTS_BYTES = 128 * 2**20
_MAX_PLOTS, _MAX_SERIES = 200, 2000
Value = TypeVar("Value")
AnyRecord = TypeVar("AnyRecord", bound=BaseModel)


class Staged(Generic[Value]):
    """A list that is kept in a temporary file."""

    def __init__(self) -> None:
        self._file, self._length = SpooledTemporaryFile(2**20), 0  # noqa: SIM115

    def append(self, value: Value) -> None:
        pickle.dump(value, self._file)
        self._length += 1

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Value]:
        self._file.seek(0)
        return (pickle.load(self._file) for _ in range(self._length))


class CheckedJob(NamedTuple):
    record: JobRecord
    report: dict[str, Any] | None
    files: dict[str, bytes]


@dataclass
class CheckedItem:
    item: Item
    study: StudyRecord | None = None
    jobs: Staged[CheckedJob] = field(default_factory=Staged)
    digests: set[str] = field(default_factory=set)
    """Of the data files that it names."""

    def add(self, job: CheckedJob) -> None:
        self.jobs.append(job)
        self.digests |= digests_named({"params": job.record.params, "inputs": job.record.inputs})


class CheckedBundle:
    def __init__(self, archive: BoundedZip, settings: Settings) -> None:
        self._archive, self._settings, self._arrays = archive, settings, ArrayReader()
        self.size = 0
        """Bytes of all the files to store."""
        self.uploads: Staged[bytes] = Staged()
        with _blaming(records.MANIFEST):
            manifest = self._manifest()
            self.digests = set(manifest.uploads)
            for digest in manifest.uploads:
                content = archive.read(f"uploads/{digest}", min(settings.max_upload_bytes, MAX_FILE_BYTES))
                if hashlib.sha256(content).hexdigest() != digest:
                    raise ValueError(f"uploads/{digest} does not have the hash that names it")
                self._count(len(content))
                self.uploads.append(content)
        self.items = [self._job_item(item) if item.type == "job" else self._study_item(item) for item in manifest.items]
        archive.check_all_read()

    def _manifest(self) -> Manifest:
        document = self._archive.json(records.MANIFEST)
        if isinstance(document, dict) and isinstance(number := document.get("format"), int) and number > records.FORMAT:
            raise ValueError("this bundle is from a later release; upgrade Denpa to import it")
        return _record(Manifest, document)

    def _job_item(self, item: Item) -> CheckedItem:
        checked, name = CheckedItem(item), f"{item.folder}/{records.JOB_FILE}"
        with _blaming(name):
            checked.add(self._job(self._archive.json(name), item.folder))
        return checked

    def _study_item(self, item: Item) -> CheckedItem:
        with _blaming(name := f"{item.folder}/{records.STUDY_FILE}"):
            document = self._archive.json(name)
            study = _record(StudyRecord, document, unbounded="plan")
            plan = self._plan(item, study)
        checked, widths = CheckedItem(item, study), dict[str, int]()
        checked.digests = digests_named(study.spec) | digests_named(study.plan)

        def points(*, with_arrays: bool) -> Iterator[PointResult]:
            for index, (job, _, _) in enumerate(checked.jobs):
                solved = job.result if job.state == "succeeded" else None
                own = job.measured or records.MeasuredRecord(summary={}, units={}, warnings=[])
                outcome = ({**solved.summary, **own.summary}, solved.units | own.units) if solved else (None, {})
                yield PointResult(index, job.params, job.state, "", *outcome)

        outputs = StudyOutputs(plan, points, study.generation_starts)
        for index, line in enumerate(self._archive.json_lines(name := f"{item.folder}/{records.POINTS_FILE}")):
            with _blaming(f"{name}, line {index + 1}"):
                job = self._job(line, f"{item.folder}/{index}")
                if index >= study.total or job.record.params.keys() != set(outputs.paths):
                    raise ValueError("this point is not one of the plan's")
                summary = job.record.result.summary if job.record.result else {}
                measures = job.record.measured.summary if job.record.measured else {}
                for key, value in {**summary, **measures, **job.record.params}.items():
                    widths[key] = max(widths.get(key, 0), _width(value))
                checked.add(job)
        with _blaming(name):
            if sum(widths.values()) * study.total > MAX_BYTES or len(widths) > 10_000:
                raise ValueError("the table of its points would be too large")
            # What the study's own page shows must work. Downloads are tried only when someone asks for them.
            if isinstance(plan, SearchPlan):
                outputs.report().model_dump_json()
            if any(point.summary is not None for point in points(with_arrays=False)):
                _check_plots(outputs.plots())
        return checked

    def _plan(self, item: Item, study: StudyRecord) -> SweepPlan | SearchPlan:
        for key, part in study.plan.items():
            for piece in part if isinstance(part, list) else [part]:
                check_plain({key: piece})
        with reading_files_from(self._upload):
            spec = validate(SweepSpec if item.type == "sweep" else OptimizationSpec, study.spec, "spec")
        plan: SweepPlan | SearchPlan
        if item.type == "sweep":
            plan = SweepPlan.model_validate(study.plan)
            lengths = {len(axis.values) for axis in plan.axes}
            paths, is_sound = [axis.path for axis in plan.axes], 0 not in lengths and study.total == plan.total
            labels = sum(len(axis.values) * max(map(_width, axis.values), default=0) for axis in plan.axes)
            is_sound &= (plan.is_grid or len(lengths) == 1) and labels <= MAX_BYTES // 4
        else:
            plan = SearchPlan.model_validate(study.plan)
            paths = [variable.path for variable in plan.variables]
            is_sound = 1 <= len(plan.objectives) <= 32 and len(plan.constraints) <= 17
        if not (is_sound and 1 <= len(paths) == len(set(paths)) <= 64 and spec.kind == study.kind):
            raise ValueError("its plan is not consistent")
        if study.total > (limit := self._settings.max_sweep_points):
            raise ValueError(f"it has {study.total:,} points, and the limit is {limit:,}")
        return plan

    def _upload(self, name: str, digest: str | None) -> bytes:
        for content in self.uploads:
            if hashlib.sha256(content).hexdigest() == digest:
                return content
        raise ValueError(f"{name} is missing from the bundle")

    def _job(self, document: Any, folder: str) -> CheckedJob:
        record = _record(JobRecord, document)
        if (result := record.result) is None:
            return CheckedJob(record, None, {})
        if result.packed is None:
            name, room = f"{folder}/{NETCDF}", min(self._settings.max_bundle_bytes - self.size, MAX_BYTES)
            data = self._arrays.netcdf(self._archive.read(name), name, room)
        else:
            data, result.packed = self._arrays.packed(base64.b64decode(result.packed, validate=True)), None
        files = encode_arrays(data)
        report = result.model_dump(include={"warnings", "units", "versions"})
        report |= {"has_csv": has_csv(data), "imported": record.origin.model_dump()}
        if result.exports is not None:
            plots = PLOTS.validate_json(self._archive.read(f"{folder}/{PLOTS_FILE}", _MAX_PLOTS_BYTES))
            _check_plots(plots)
            report |= {"plots": [plot.name for plot in plots], "exports": result.exports}
            files[PLOTS_FILE] = PLOTS.dump_json(plots)
            PLOTS.validate_json(files[PLOTS_FILE])  # An infinite limit is read, but is written as null.
            files |= {name: self._archive.read(f"{folder}/{name}") for name in result.exports}
        self._count(sum(map(len, files.values())))
        return CheckedJob(record, report, files)

    def _count(self, size: int) -> None:
        self.size += size
        if self.size > (limit := self._settings.max_bundle_bytes):
            raise ValueError(f"the bundle unpacks to more than the limit of {engineering(limit, 'B')}")


def _record(model: type[AnyRecord], document: Any, unbounded: str = "") -> AnyRecord:
    """Each part is held to the limits of a job, except `unbounded`, which the caller checks in pieces."""
    for key, part in document.items() if isinstance(document, dict) else ():
        if key != unbounded:
            check_plain(part)
    return model.model_validate(document)


def _width(value: Any) -> int:
    """Bytes that a value takes as one cell of an array."""
    label = as_label(value)
    return 8 + 4 * len(label) if isinstance(label, str) and value is not None else 8


def _check_plots(plots: list[Plot]) -> None:
    if len(plots) > _MAX_PLOTS or any(len(plot.name) > 200 for plot in plots):
        raise ValueError("the plots are too many, or their names too long")
    for plot in plots:
        curves = getattr(plot, "series", ())
        is_sound = len(curves) <= _MAX_SERIES
        for curve in curves:
            is_sound &= curve.x.ndim == 1 and curve.x.shape == curve.y.shape
            is_sound &= curve.error is None or curve.error.shape == curve.y.shape
            is_sound &= not isinstance(plot, BarPlot) or bool(np.isin(curve.x, range(len(plot.categories))).all())
        if isinstance(plot, MapPlot):
            is_sound &= plot.values.shape == (*plot.x_values.shape, *plot.y_values.shape)
        if not is_sound:
            raise ValueError(f"the values of the plot {plot.name} do not fit together")
        json.dumps(figure(plot))


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    """Libraries fail in many ways on data made to break them. Only a full disk here is not the bundle's fault."""
    try:
        yield
    except ValidationError as error:
        raise FormatError(f"{place}: {issues_of(error.errors()[:1], None)[0].message}, at {_path(error)}") from None
    except Exception as error:
        if isinstance(error, FormatError | MemoryError) or (isinstance(error, OSError) and error.errno is not None):
            raise
        reason = str(error) if isinstance(error, ValueError) else f"it is not valid ({type(error).__name__}: {error})"
        raise FormatError(f"{place}: {reason[:1000]}") from None


def _path(error: ValidationError) -> str:
    return ".".join(str(step)[:60] for step in error.errors()[0]["loc"]) or "the top"
