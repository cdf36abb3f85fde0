"""STL files: a surface as a list of triangles. The format has no unit; coordinates pass through unchanged."""

import re

import numpy as np

from denpa.errors import FormatError
from denpa.formats.text import decode_text
from denpa.physics.arrays import FloatArray

_HEADER_BYTES = 80
_FACET = np.dtype([("normal", "<f4", 3), ("vertices", "<f4", (3, 3)), ("attribute", "<u2")])
_PADDING = b"\0\x1a \r\n"
_VERTEX = re.compile(r"vertex\s+(\S+)\s+(\S+)\s+(\S+)", re.IGNORECASE)


def read_stl(content: bytes) -> FloatArray:
    """Triangles of a binary or text STL file, shape (triangles, 3 corners, 3 coordinates)."""
    # Some programs start a binary header with "solid" too, so the length decides.
    count = int.from_bytes(content[_HEADER_BYTES : _HEADER_BYTES + 4], "little")
    trailer = content[_HEADER_BYTES + 4 + count * _FACET.itemsize - 1 :]
    # A line end or padding may follow the last triangle. Room for another triangle means that the count is wrong.
    if trailer and (len(trailer) <= _FACET.itemsize or not trailer[1:].strip(_PADDING)):
        triangles = np.frombuffer(content, _FACET, count, _HEADER_BYTES + 4)["vertices"].astype(float)
    elif (text := _as_text(content)).lstrip()[:5].lower() == "solid":
        triangles = _read_text(text)
    else:
        raise ValueError("not an STL file, or cut short: it is not text and its length does not match its header")
    if len(triangles) == 0:
        raise ValueError("the STL file holds no triangles")
    if not np.isfinite(triangles).all():
        raise ValueError("the STL file holds a coordinate that is not a finite number")
    return triangles


def _as_text(content: bytes) -> str:
    try:
        return decode_text(content, "the STL file")
    except FormatError:
        return ""


def _read_text(text: str) -> FloatArray:
    if not re.search(r"end ?solid", text[-1000:], re.IGNORECASE):
        raise ValueError("the STL file is cut short: it does not end with endsolid")
    # A comma can only be a decimal mark here, written by a program that follows its locale.
    vertices = _VERTEX.findall(text.replace(",", "."))
    try:
        corners = np.array([[float(number) for number in vertex] for vertex in vertices])
    except ValueError as error:
        raise ValueError(f"the STL file holds a vertex that is not three numbers ({error})") from None
    if len(corners) % 3:
        raise ValueError(f"the STL file holds {len(corners)} vertices, which do not make whole triangles")
    return corners.reshape(-1, 3, 3)


def write_stl(triangles: FloatArray) -> bytes:
    """A binary STL file of `triangles` (triangles, 3, 3), each anticlockwise when seen from outside."""
    if triangles.ndim != 3 or triangles.shape[1:] != (3, 3):
        raise ValueError(f"triangles must have shape (n, 3, 3), not {triangles.shape}")
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    facets = np.zeros(len(triangles), _FACET)
    facets["normal"] = normals / np.where(lengths > 0, lengths, 1)
    facets["vertices"] = triangles
    return b"Denpa".ljust(_HEADER_BYTES) + len(triangles).to_bytes(4, "little") + facets.tobytes()
