"""The S-parameters in a `result.nc`, read with the care that any uploaded HDF5 file needs."""

from typing import Any

import numpy as np

from denpa.formats.touchstone import TouchstoneData
from denpa.physics.arrays import Array

_MAX_VALUES = 10_000_000


def is_hdf5(content: bytes) -> bool:
    return content.startswith(b"\x89HDF")


def holds_network(content: bytes, name: str) -> bool:
    from denpa.formats import hdf5

    with hdf5.opened(content, name, "NetCDF") as file:
        return all(file.id.links.exists(key) for key in (b"s", b"port_impedance"))


def read_stored_network(content: bytes, name: str) -> TouchstoneData:
    from denpa.formats import hdf5

    with hdf5.opened(content, name, "NetCDF") as file:
        frequency, s, impedance = (_values(file, key) for key in ("frequency", "s", "port_impedance"))
        ports = s.shape[-1:]
        if frequency.ndim != 1 or (s.shape, impedance.shape) != (frequency.shape + 2 * ports, frequency.shape + ports):
            raise ValueError("s must lie over frequency and two ports; take one point of a sweep")
        if not all(np.isfinite(values).all() for values in (frequency, s, impedance)):
            raise ValueError("some S-parameters are missing; drive every port")
        waves = file["s"].attrs.get("wave_definition", "power")
        rising = np.argsort(frequency.real)
    waves = waves.decode() if isinstance(waves, bytes) else str(waves)
    return TouchstoneData(frequency.real[rising], s[rising], impedance[rising], wave_definition=waves)


def _values(file: Any, key: str) -> Array:
    import h5py

    from denpa.formats import hdf5

    dataset = hdf5.member(file, key, h5py.Dataset)
    if dataset.dtype.kind not in "fc" or not 0 < (dataset.size or 0) <= _MAX_VALUES:
        raise ValueError(f"{key} must hold from 1 to {_MAX_VALUES:,} numbers")
    hdf5.check_chunks(dataset, key, _MAX_VALUES)
    return np.asarray(dataset[()], dtype=complex)
