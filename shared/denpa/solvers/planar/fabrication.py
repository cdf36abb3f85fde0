"""The files from which a board is made: Gerber copper and profile, and Excellon drills."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import shapely

from denpa.formats.layout import write_drill, write_gerber, write_gerber_profile
from denpa.physics.geometry.regions import Region, moved, rectangle
from denpa.solvers.planar.inputs import Planar

Hole: TypeAlias = tuple[float, float, float]
"""x, y and diameter, in metres."""
_MOST_HOLES_IN_A_ROW = 200


def board_files(params: Planar, metal: list[Region], stem: str) -> dict[str, bytes]:
    """`metal` is that of each level. A lid or floor that lies on a dielectric, or ends a via, is a layer of copper."""
    stack, drawing = params.stack(params.band[1]), params.drawing
    copper = dict(zip(stack.levels, metal, strict=True))
    for plane, layer, cover in ((0, 0, params.box.top), (len(stack.thickness), -1, params.box.bottom)):
        if cover != "absorber" and (stack.permittivity[layer].real > 1.01 or not drawing.vias[layer].is_empty):
            copper[plane] = rectangle(params.box.x, params.box.y)
    planes = sorted(copper)
    files = {f"{stem}_copper_{n}.gbr": write_gerber(copper[plane], n, len(planes)) for n, plane in enumerate(planes, 1)}
    files[f"{stem}_profile.gbr"] = write_gerber_profile((params.box.x, params.box.y))

    passed: dict[Hole, set[int]] = defaultdict(set)
    for layer, vias in enumerate(drawing.vias):
        for via in moved(vias, params.origin).geoms:
            for hole in _holes(via):
                passed[hole] |= {n for n, (top, bottom) in enumerate(pairwise(planes), 1) if top <= layer < bottom}
    spans: dict[tuple[int, int], list[Hole]] = defaultdict(list)
    for hole, between in passed.items():
        for first in between - {n + 1 for n in between}:
            spans[first, next(n for n in range(first, len(planes) + 1) if n not in between)].append(hole)
    return files | {f"{stem}_drill_{span[0]}_{span[1]}.drl": write_drill(holes, span) for span, holes in spans.items()}


def _holes(via: shapely.Polygon) -> Iterator[Hole]:
    """One hole of the same area for a round or square via, and a row of them along a slot."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(via))
    width, length = sorted(np.diff(corners[:3], axis=0), key=lambda side: float(side @ side))
    diameter = float(np.linalg.norm(width))
    count = min(round(np.linalg.norm(length) / (1.5 * diameter) + 0.33), _MOST_HOLES_IN_A_ROW)
    middle = shapely.get_coordinates(via.centroid)[0]
    reach = length * (1 - diameter / np.linalg.norm(length)) / 2
    if count < 2:
        diameter, reach = 2 * np.sqrt(via.area / np.pi), 0 * reach
    for x, y in np.linspace(middle - reach, middle + reach, max(count, 1)):
        yield round(float(x), 7), round(float(y), 7), round(float(diameter), 7)
