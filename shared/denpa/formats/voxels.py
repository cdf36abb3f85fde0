"""Volumes of labels, as segmentation programs and body models write them: NIfTI, NRRD, NumPy or bare bytes."""

import io
import math
import zipfile
import zlib
from typing import NamedTuple

import numpy as np

from denpa.errors import FormatError
from denpa.physics.arrays import Array, FloatArray, IntArray

MAX_VOXELS = 100_000_000
MAX_LABEL = 65_535
_MAX_BYTES = 4 * MAX_VOXELS + 2**20
_UNITS = {"": 1e-3, "unknown": 1e-3, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "meter": 1.0, "um": 1e-6, "micron": 1e-6}
_SKEW = 1e-3


class Volume(NamedTuple):
    labels: IntArray
    """Shape (x, y, z)."""
    voxel: FloatArray | None = None
    """The sides of one voxel in metres, if the file states them."""
    corner: FloatArray | None = None
    """The lowest corner of the whole, likewise."""


def read_voxels(content: bytes, counts: tuple[int, ...] | None = None) -> Volume:
    """The content tells the format, and may be gzipped. Bare bytes need `counts`, and run along x first."""
    if not content:
        raise FormatError("the file is empty")
    if content[:3] == b"\x1f\x8b\x08":
        content = _inflated(content)
    if content[:4] == b"PK\x03\x04":
        content = _only_member(content)
    if content.startswith(b"\xef\xbb\xbfNRRD"):  # Saved by a text editor.
        content = content[3:]
    is_nifti = content[344:348] == b"n+1\0" or content[4:8] == b"n+2\0"
    reader = _npy if content[:6] == b"\x93NUMPY" else _nrrd if content[:4] == b"NRRD" else _nifti if is_nifti else None
    if reader is None:
        return Volume(_bare(content, counts))
    try:
        volume = reader(content)
    except FormatError:
        raise
    except Exception as error:  # The three libraries fail in many ways.
        raise FormatError(
            f"the file is damaged or cut short: {str(error).splitlines()[0] if str(error) else 'no reason given'}"
        ) from None
    if counts and volume.labels.shape != counts:
        raise FormatError(f"the file has {_sizes(volume.labels.shape)} voxels, not the {_sizes(counts)} of counts")
    return volume


def _sizes(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, shape))


def _inflated(content: bytes) -> bytes:
    stream = zlib.decompressobj(wbits=47)
    try:
        inflated = stream.decompress(content, _MAX_BYTES)
    except zlib.error as error:
        raise FormatError(f"the compressed data is damaged: {error}") from None
    if not stream.eof:
        too_large = f"holds over {_MAX_BYTES} bytes; crop it, or store the labels as 8-bit integers"
        raise FormatError(f"the compressed data {too_large if len(inflated) == _MAX_BYTES else 'is cut short'}")
    return inflated


def _only_member(content: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if len(members) != 1:
                names = ", ".join(member.filename for member in members[:8])
                raise FormatError(f"the archive holds {len(members)} files or arrays ({names}); save the labels alone")
            if members[0].file_size > _MAX_BYTES:
                raise FormatError(f"the archive holds {members[0].file_size} bytes; the limit is {_MAX_BYTES}")
            return archive.read(members[0])
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise FormatError(f"the archive is damaged or cut short: {error}") from None


def _checked(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Before anything of that size is made. Trailing axes of length 1 are dropped."""
    if len(shape) < 3 or min(shape) < 1 or math.prod(shape[3:]) > 1:
        raise FormatError(
            f"the array has the shape {_sizes(shape) or 'of one number'}; it must be one volume, x × y × z"
        )
    if math.prod(shape) > MAX_VOXELS:
        raise FormatError(f"the file has {_sizes(shape)} voxels, and the limit is {MAX_VOXELS}; crop or coarsen it")
    return tuple(shape[:3])


def _as_labels(values: Array) -> IntArray:
    if values.dtype.kind not in "biuf":
        raise FormatError(
            f"the voxels are of the type {values.dtype}; they must be whole numbers, one for each material"
        )
    low, high = values.min(), values.max()
    if not 0 <= low <= high <= MAX_LABEL:
        raise FormatError(
            f"the voxels run from {low} to {high}; labels run from 0 to {MAX_LABEL}. Segment a scan first"
        )
    labels = values.astype(np.uint8 if high < 256 else np.uint16, order="C")
    if values.dtype.kind == "f" and (labels != values).any():
        raise FormatError("the voxels are not whole numbers; resample labels by the nearest voxel, or segment the scan")
    return np.asarray(labels)


def _bare(content: bytes, counts: tuple[int, ...] | None) -> IntArray:
    if counts is None:
        raise FormatError(
            "not a NIfTI (.nii), NRRD or NumPy file. For bare bytes give counts, the voxels along x, y and z"
        )
    size = math.prod(_checked(counts))
    if len(content) not in (size, 2 * size):
        raise FormatError(
            f"the file has {len(content)} bytes, but {_sizes(counts)} voxels take {size}, or {2 * size} at 16 bits"
        )
    return _as_labels(np.frombuffer(content, f"<u{len(content) // size}").reshape(counts, order="F"))


def _npy(content: bytes) -> Volume:
    stream, npy = io.BytesIO(content), np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, is_fortran, dtype = read_header(stream)
    values = np.frombuffer(content, dtype, math.prod(_checked(shape)), stream.tell())
    return Volume(_as_labels(values.reshape(shape[:3], order="F" if is_fortran else "C")))


def _placed(labels: IntArray, steps: FloatArray, first: FloatArray | None, unit: str) -> Volume:
    """Turned to rise along x, y and z. `steps` has a row for each index; `first` is the middle of the first voxel."""
    if unit not in _UNITS:
        raise FormatError(f"the file's unit of length, {unit[:20]!r}, is none of m, cm, mm and um")
    steps = steps * _UNITS[unit]
    order, sizes = np.abs(steps).argmax(axis=0), np.abs(steps).max(axis=0)
    if not np.isfinite(steps).all() or not sizes.all() or (first is not None and not np.isfinite(first).all()):
        raise FormatError("the file's voxel size or origin is zero or not a number")
    if len(set(order)) < 3 or (np.abs(steps).sum(axis=0) > (1 + _SKEW) * sizes).any():
        raise FormatError("the file's voxels are tilted against its axes; resample it along them, and use rotation")
    is_reversed = steps[order, range(3)] < 0
    labels = np.flip(labels.transpose(order), tuple(np.flatnonzero(is_reversed)))
    if first is None:
        return Volume(labels, sizes)
    return Volume(labels, sizes, first * _UNITS[unit] - sizes * (is_reversed * (np.array(labels.shape) - 1) + 0.5))


def _nifti(content: bytes) -> Volume:
    from nibabel.nifti1 import Nifti1Image
    from nibabel.nifti2 import Nifti2Image

    image = (Nifti2Image if content[4:8] == b"n+2\0" else Nifti1Image).from_bytes(content)
    shape, affine = _checked(image.shape), np.asarray(image.affine)
    if math.prod(shape) * image.get_data_dtype().itemsize > len(content):
        raise FormatError(f"the file is cut short: it has {len(content)} bytes for {_sizes(shape)} voxels")
    labels = _as_labels(np.asanyarray(image.dataobj).reshape(shape))
    return _placed(labels, affine[:3, :3].T, affine[:3, 3], image.header.get_xyzt_units()[0])


def _nrrd(content: bytes) -> Volume:
    import nrrd

    stream = io.BytesIO(content)
    header = nrrd.read_header(stream)
    if {"data file", "datafile"} & header.keys():
        raise FormatError("the NRRD header names another file for its data; save both as one .nrrd file")
    shape, data = _checked(tuple(header["sizes"].tolist())), stream.read()
    if header["encoding"] in ("gzip", "gz"):
        data, header["encoding"] = _inflated(data), "raw"
    if header["encoding"].lower() not in ("raw", "ascii", "text", "txt"):
        raise FormatError(f"the NRRD encoding {header['encoding'][:20]} is not read; save it as raw, gzip or ascii")
    labels = _as_labels(nrrd.read_data(header, io.BytesIO(data)).reshape(shape))
    steps = header.get("space directions", np.diag(header["spacings"]) if "spacings" in header else None)
    if steps is None:
        return Volume(labels)
    units = set(header.get("space units") or header.get("units") or [""])
    return _placed(labels, np.asarray(steps, float)[:3], header.get("space origin"), " and ".join(sorted(units)))
