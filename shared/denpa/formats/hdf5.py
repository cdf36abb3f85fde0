"""Guards for HDF5 files that somebody else wrote.

HDF5 can point at other files and can hold data that unpacks to any size. So only hard links are followed, and how a
dataset is stored is looked at before a byte of it is read. Each guard raises `ValueError`.
"""

import io
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np

from denpa.errors import FormatError
from denpa.units import describe

_MAX_CHUNKS = 4096
_FILTERS = (h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_FLETCHER32)


@contextmanager
def opened(content: bytes, name: str, format_name: str) -> Iterator[Any]:
    """Whatever goes wrong inside the block becomes a `FormatError`."""
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            yield file
    except ValueError as error:
        raise FormatError(f"{name}: {error}") from None
    except (OSError, KeyError, RuntimeError, TypeError, OverflowError, MemoryError, zlib.error):
        raise FormatError(f"{name} is not a {format_name} (HDF5) file, or it is damaged") from None


def member(group: Any, key: str, *kinds: type) -> Any:
    """`key` is one step, never a path, so the link that is checked is the only one followed."""
    if "/" in key or not group.id.links.exists(key.encode()):
        raise ValueError(f"{describe(key)} is missing from {describe(group.name)}")
    if group.id.links.get_info(key.encode()).type != h5py.h5l.TYPE_HARD:
        raise ValueError(f"{describe(key)} is a link to somewhere else; store the data in the file itself")
    found = group[key]
    if not isinstance(found, kinds):
        raise ValueError(f"{describe(key)} is not a {kinds[0].__name__.lower()}")
    if isinstance(found, h5py.Dataset):
        storage = found.id.get_create_plist()
        # Before the shape is read: asking a virtual dataset for its shape can open its sources.
        if storage.get_layout() == h5py.h5d.VIRTUAL or storage.get_external_count():
            raise ValueError(f"{key} keeps its data in other files; store the data in the file itself")
    return found


def check_chunks(dataset: Any, key: str, max_chunk_items: int) -> None:
    """HDF5 inflates a chunk to its end, whatever size it claims, so each is first inflated here with a limit."""
    if not dataset.chunks:
        return
    storage = dataset.id.get_create_plist()
    filters = [storage.get_filter(index)[0] for index in range(storage.get_nfilters())]
    if filters != [known for known in _FILTERS if known in filters]:
        raise ValueError(f"{key} is packed in a way that is not supported; save it plain or with gzip")
    counts = [-(-size // chunk) for size, chunk in zip(dataset.shape, dataset.chunks, strict=True)]
    if math.prod(dataset.chunks) > max_chunk_items or math.prod(counts) > _MAX_CHUNKS:
        raise ValueError(f"{key} is stored in chunks that are too large or too many; save it plain")
    if h5py.h5z.FILTER_DEFLATE not in filters:
        return
    size = math.prod(dataset.chunks) * dataset.dtype.itemsize
    for place in np.ndindex(*counts):
        corner = tuple(index * chunk for index, chunk in zip(place, dataset.chunks, strict=True))
        skipped, packed = dataset.id.read_direct_chunk(corner)
        is_deflated = not skipped >> filters.index(h5py.h5z.FILTER_DEFLATE) & 1
        too_long = len(packed) > 2 * size + 64
        if too_long or (is_deflated and len(zlib.decompressobj().decompress(packed, size + 1)) != size):
            raise ValueError(f"{key} does not unpack to the size that it declares")
