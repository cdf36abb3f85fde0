"""Circuit layouts as DXF and SVG, in millimetres. Inputs are in metres."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from denpa.physics.arrays import FloatArray

Levels: TypeAlias = Mapping[str, Sequence[FloatArray]]
"""Closed loops (corner, 2) by the name of their layer. A loop inside another is a hole."""
Frame: TypeAlias = tuple[tuple[float, float], tuple[float, float]]
"""The extent of the board along x and along y."""

_COLORS = ("#b87333", "#3a6ea5", "#4f9153", "#8e5ea2", "#c0392b", "#7f8c8d")
_DXF_MILLIMETRES = 4


def write_dxf(levels: Levels, frame: Frame) -> bytes:
    """Release 12, which every layout tool reads: one closed polyline per loop, and the frame on the layer BOX."""
    (left, right), (low, high) = frame
    box = np.array([[left, low], [right, low], [right, high], [left, high]])
    groups: list[tuple[int, object]] = [(0, "SECTION"), (2, "HEADER"), (9, "$ACADVER"), (1, "AC1009")]
    groups += [(9, "$INSUNITS"), (70, _DXF_MILLIMETRES), (0, "ENDSEC"), (0, "SECTION"), (2, "ENTITIES")]
    for name, loops in {"BOX": [box], **levels}.items():
        for loop in loops:
            groups += [(0, "POLYLINE"), (8, name), (66, 1), (10, 0.0), (20, 0.0), (30, 0.0), (70, 1)]
            for x, y in loop:
                groups += [(0, "VERTEX"), (8, name), (10, _millimetres(x)), (20, _millimetres(y))]
            groups += [(0, "SEQEND"), (8, name)]
    groups += [(0, "ENDSEC"), (0, "EOF")]
    return "".join(f"{code:3d}\n{value}\n" for code, value in groups).encode("ascii")


def write_svg(levels: Levels, frame: Frame) -> bytes:
    """At true size, seen from above with y upwards. The first level is drawn on top."""
    (left, right), (low, high) = frame
    width, height = _millimetres(right - left), _millimetres(high - low)
    size = f'width="{width}mm" height="{height}mm" viewBox="0 0 {width} {height}"'
    lines = [f'<svg xmlns="http://www.w3.org/2000/svg" {size}>']
    for number, (name, loops) in reversed(list(enumerate(levels.items()))):
        points = [" ".join(f"{_millimetres(x - left)},{_millimetres(high - y)}" for x, y in loop) for loop in loops]
        path = " ".join(f"M{loop}Z" for loop in points)
        lines.append(f'<path id="{name}" fill="{_COLORS[number % len(_COLORS)]}" fill-rule="evenodd" d="{path}"/>')
    return "\n".join([*lines, "</svg>\n"]).encode("ascii")


def _millimetres(length: float) -> str:
    return np.format_float_positional(round(1e3 * length, 7) + 0.0, trim="0")
