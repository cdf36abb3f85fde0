"""Binary files in VTK's legacy format, which ParaView, VisIt and meshio read.

An array has its points or cells on the first axes, and a last axis of 3 if it is a vector. A complex one is written as
`NAME_real`, `NAME_imag` and `NAME_abs`.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from denpa.physics.arrays import Array, FloatArray

_CELL_TYPES = {2: 3, 4: 9}  # By the number of corners: a line and a quadrilateral.


def _block(heading: str, values: Array, dtype: str) -> bytes:
    return f"{heading}\n".encode() + values.astype(dtype).tobytes() + b"\n"


def _header(title: str, dataset: str) -> bytes:
    return f"# vtk DataFile Version 4.2\n{title[:250]}\nBINARY\nDATASET {dataset}\n".encode("ascii", "replace")


def _real_parts(arrays: Mapping[str, Array]) -> Iterator[tuple[str, Array]]:
    for name, values in arrays.items():
        if np.iscomplexobj(values):
            size = np.abs(values) if values.ndim == 1 else np.linalg.norm(values, axis=1)
            yield from ((f"{name}_real", values.real), (f"{name}_imag", values.imag), (f"{name}_abs", size))
        else:
            yield name, values


def _attributes(place: str, arrays: Mapping[str, Array]) -> Iterator[bytes]:
    """As one field, since readers take only the first of several scalars or vectors unless they are told to."""
    parts = list(_real_parts(arrays))
    if parts:
        yield f"{place}_DATA {len(parts[0][1])}\nFIELD FieldData {len(parts)}\n".encode()
    for name, values in parts:
        kind, dtype = ("int", ">i4") if values.dtype.kind in "iub" else ("float", ">f4")
        yield _block(f"{name} {1 if values.ndim == 1 else 3} {len(values)} {kind}", values, dtype)


def write_grid(title: str, nodes: Sequence[FloatArray], arrays: Mapping[str, Array], on_cells: bool = False) -> bytes:
    """A rectilinear grid with `nodes` along x, y and z. The arrays have the shape (x, y, z) or (x, y, z, 3)."""
    parts = [_header(title, "RECTILINEAR_GRID"), f"DIMENSIONS {' '.join(str(len(line)) for line in nodes)}\n".encode()]
    parts += [_block(f"{n}_COORDINATES {len(line)} double", line, ">f8") for n, line in zip("XYZ", nodes, strict=True)]
    flat = {name: values.swapaxes(0, 2).reshape(-1, *values.shape[3:]) for name, values in arrays.items()}
    return b"".join([*parts, *_attributes("CELL" if on_cells else "POINT", flat)])


def write_cells(title: str, corners: FloatArray, arrays: Mapping[str, Array]) -> bytes:
    """Lines or quadrilaterals, with `corners` (cells, 2 or 4, 3) and a row of each array for each."""
    count, sides, _ = corners.shape
    points, which = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    cells = np.column_stack([np.full(count, sides), which.reshape(count, sides)])
    parts = [
        _header(title, "UNSTRUCTURED_GRID"),
        _block(f"POINTS {len(points)} double", points, ">f8"),
        _block(f"CELLS {count} {cells.size}", cells, ">i4"),
        _block(f"CELL_TYPES {count}", np.full(count, _CELL_TYPES[sides]), ">i4"),
    ]
    return b"".join([*parts, *_attributes("CELL", arrays)])
