"""dotTHz files: HDF5 with one group for each measurement, whose datasets hold time in picoseconds and field."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np

from denpa.errors import suggest
from denpa.formats.choice import Label, pick
from denpa.formats.hdf5 import check_chunks, member, opened
from denpa.physics.arrays import FloatArray
from denpa.units import convert, describe, engineering

MAX_GROUPS = 10_000
MAX_POINTS = 2**18
_MAX_ATTRIBUTE_BYTES = 2**28
_PICOSECOND = 1e-12


@dataclass(frozen=True)
class ThzMeasurement:
    """Each trace has the shape (points, 2): time in seconds, and field."""

    reference: FloatArray
    sample: FloatArray
    thickness: float | None = None
    """In metres."""
    notes: tuple[str, ...] = ()
    """About which traces were taken."""


def group_names(content: bytes, name: str) -> list[str]:
    with opened(content, name, "dotTHz") as file:
        return _names(file)


def read_group(content: bytes, name: str, group: str) -> tuple[dict[str, FloatArray], dict[str, str]]:
    """All the traces and the metadata of one measurement, by their descriptions."""
    with opened(content, name, "dotTHz") as file:
        measurement = member(file, group, h5py.Group)
        datasets, attributes = (list(_labels(measurement, one, len(content)).items())[:64] for one in ("ds", "md"))
        traces = {label: _trace(measurement, key) for key, label in datasets if key in measurement}
        return traces, {label: text for key, label in attributes if (text := _text(measurement, key, len(content)))}


def read_dotthz(content: bytes, name: str, group: str, traces: Sequence[Label] = ()) -> ThzMeasurement:
    """`traces` names the reference, or the reference and the sample, in place of the file's own descriptions."""
    with opened(content, name, "dotTHz") as file:
        if group not in (names := _names(file)):
            raise ValueError(f"it has no group {describe(group)}; {suggest(group, names[:100])}")
        measurement = member(file, group, h5py.Group)
        if "reflect" in _text(measurement, "mode", len(content)).lower():
            raise ValueError(f"{describe(group)} was measured in reflection; only transmission is supported")
        labels = _labels(measurement, "ds", len(content))
        keys = [list(labels)[pick(label, list(labels.values()), "column", "it")] for label in traces]
        notes = []
        if not keys and (pellet := _thickness(measurement, len(content), "ref(?:erence)?")):
            keys = [key for key, label in labels.items() if label.lower() == "baseline" and key in measurement][:1]
            found = f"The reference in {name} is a pellet or blank of {engineering(pellet, 'm')}, not air"
            notes.append(
                f"{found}, so the baseline was taken in its place. The result is that of the whole sample, with its "
                "binder. `column: Reference` beside `file` takes the pellet for air."
                if keys
                else f"{found}, and there is no baseline. The index and absorption lack the pellet's own share."
            )
        keys += [_dataset_for(role, labels) for role in ("reference", "sample")[len(keys) :]]
        reference, sample = (_trace(measurement, key) for key in keys[:2])
        return ThzMeasurement(reference, sample, _thickness(measurement, len(content), "(?:sample)?"), tuple(notes))


def write_dotthz(measurements: Mapping[str, ThzMeasurement], description: str) -> bytes:
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        for name, measurement in measurements.items():
            group = file.create_group(name)
            group.attrs.update(
                description=description, mode="THz-TDS/Transmission", thzVer="1.00", dsDescription="Sample,Reference"
            )
            if measurement.thickness is not None:
                group.attrs.update(mdDescription="Thickness (mm)", md1=measurement.thickness * 1e3)
            for key, trace in (("ds1", measurement.sample), ("ds2", measurement.reference)):
                group.create_dataset(key, data=trace / [_PICOSECOND, 1], track_times=False)
    return buffer.getvalue()


def _names(file: Any) -> list[str]:
    if not 1 <= len(file) <= MAX_GROUPS:
        raise ValueError(f"it has {len(file)} groups; it needs between 1 and {MAX_GROUPS}")
    return [key for key in file if isinstance(key, str)]


def _attribute(group: Any, key: str, file_size: int) -> list[Any]:
    if key not in group.attrs:
        return []
    stored = group.attrs.get_id(key)
    if stored.shape is None:
        return []
    if stored.dtype.kind not in "fiu" and h5py.check_string_dtype(stored.dtype) is None:
        raise ValueError(f"the attribute {key} is neither text nor a number")
    # Every string of an array may point at the same long text.
    count = math.prod(stored.shape)
    if count > 64 or count * file_size > _MAX_ATTRIBUTE_BYTES:
        raise ValueError(f"the attribute {key} has {count} items; write it as one")
    return list(np.ravel(group.attrs[key]))


def _text(group: Any, key: str, file_size: int) -> str:
    items = _attribute(group, key, file_size)
    return ",".join(
        item[:2000].decode(errors="replace") if isinstance(item, bytes) else str(item)[:2000] for item in items
    )


def _labels(group: Any, prefix: str, file_size: int) -> dict[str, str]:
    """Descriptions are written either as `ds1:Sample, ds2:Ref` or, by position, as `Sample,Ref`."""
    labels = {}
    for position, entry in enumerate(_text(group, f"{prefix}Description", file_size).split(","), start=1):
        numbered = re.match(rf"\s*({prefix}\d+)\s*:(.*)", entry)
        key, label = numbered.groups() if numbered else (f"{prefix}{position}", entry)
        labels[key] = label.strip()
    return labels


def _dataset_for(role: str, labels: Mapping[str, str]) -> str:
    exact = [key for key, label in labels.items() if label.lower() in (role, role[:3])]
    found = exact or [key for key, label in labels.items() if label.lower().startswith(role[:3])]
    if len(found) != 1:
        raise ValueError(
            f"dsDescription must name one {role} trace, but it says {describe(', '.join(labels.values()))}"
        )
    return found[0]


def _thickness(group: Any, file_size: int, owner: str) -> float | None:
    for key, label in _labels(group, "md", file_size).items():
        if named := re.fullmatch(rf"{owner}[ _]*thickness[ _]*[(\[](\w{{1,10}})[)\]]", label, re.IGNORECASE):
            try:
                thickness = float(convert(float(_text(group, key, file_size)), named[1], "m"))
            except ValueError:
                return None
            return thickness if 0 < thickness < 1e3 else None
    return None


def _trace(group: Any, key: str) -> FloatArray:
    dataset = member(group, key, h5py.Dataset)
    shape: tuple[int, ...] = dataset.shape or ()
    if dataset.dtype.kind not in "fiu" or dataset.dtype.itemsize > 8 or len(shape) != 2 or 2 not in shape:
        raise ValueError(f"{key} must be two columns of numbers, time and field")
    if max(shape) > MAX_POINTS:
        raise ValueError(f"{key} has {max(shape)} points; the limit is {MAX_POINTS}")
    check_chunks(dataset, key, 2 * MAX_POINTS)
    values = np.asarray(dataset[()], dtype=float)
    return np.asarray((values if shape[1] == 2 else values.T) * [_PICOSECOND, 1])
