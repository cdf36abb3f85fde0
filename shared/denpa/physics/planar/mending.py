"""Finds the slips of drawing programs in a level's metal: cracks that are as good as closed, and hairline gaps."""

from typing import NamedTuple

import numpy as np
import shapely

from denpa.physics.geometry.regions import Gap, Region, as_region, intersection, narrow_gaps, rectangle, union
from denpa.physics.planar.drawing import SNAP

HAIRLINE = 49e-6
"""No etched board has a narrower gap on purpose. A chip may, so the metal beside it must be far larger too."""
_BUTT_JOINT = 10
_SEAM = 100
"""How many gaps deep the metal is on both sides, where two strips meet end to end and where they lie side by side."""


class Mended(NamedTuple):
    metal: Region
    closed: list[Gap]
    left: list[Gap]
    """The hairline gaps that were closed, and those that were not."""


def mend(metal: Region, size: tuple[float, float], heal: bool | float) -> Mended:
    """Fill cracks, and with `heal` hairline gaps too. A length closes every gap that is narrower than it.

    The walls of the box, whose corner is at the origin, count as metal.
    """
    if metal.is_empty:
        return Mended(metal, [], [])
    box, margin = rectangle((0, size[0]), (0, size[1])), max(size)
    walled = union([metal, as_region(box.buffer(margin / 10, join_style="mitre") - box)])
    # Seams that the box cannot resolve go first, since they would run into the gaps beside them.
    seams = narrow_gaps(walled, SNAP * margin)
    walled = union([walled, *(gap.region for gap in seams)]) if seams else walled
    found = narrow_gaps(walled, min(HAIRLINE, min(size) / 20))
    cracks = [gap for gap in found if _is_crack(gap, walled, SNAP * margin)]
    is_crack = {id(gap) for gap in cracks}
    hairlines = [gap for gap in found if id(gap) not in is_crack and _is_hairline(gap, walled)]
    closed = hairlines if heal else []
    if heal and not isinstance(heal, bool):
        closed = [gap for gap in narrow_gaps(walled, heal) if not _is_crack(gap, walled, SNAP * margin)]
    left = [gap for gap in hairlines if not any(gap.region.intersects(other.region) for other in closed)]
    if seams or cracks or closed:
        metal = intersection(union([metal, *(gap.region for gap in (*seams, *cracks, *closed))]), box)
    return Mended(metal, closed, left)


def _is_crack(gap: Gap, metal: Region, least: float) -> bool:
    """Too narrow to resolve; or a speck or a thin wedge, between sides that touch."""
    if gap.width < least:
        return True
    is_wedge = shapely.maximum_inscribed_circle(gap.region, gap.width / 50).length > 0.7 * gap.width
    if not (is_wedge or gap.length < 5 * gap.width) or _depth(gap, metal) < 3 * _BUTT_JOINT * gap.width:
        return False
    around = (metal & gap.region.buffer(2 * gap.width)).buffer(least / 2)
    return len(as_region(around).geoms) == 1


def _is_hairline(gap: Gap, metal: Region) -> bool:
    depth = _depth(gap, metal)
    is_butt_joint = _BUTT_JOINT * gap.width < min(depth, gap.length) and gap.length < 4 * depth
    return is_butt_joint or _SEAM * gap.width < min(depth, gap.length)


def _depth(gap: Gap, metal: Region) -> float:
    """How far the metal reaches straight across the gap, on the side where that is less."""
    corners = shapely.get_coordinates(gap.region)
    run = max(np.diff(corners, axis=0), key=lambda side: float(side @ side))
    reach = 2 * max(_SEAM * gap.width, gap.length) * np.array([-run[1], run[0]]) / np.linalg.norm(run)
    middle, depths = shapely.Point(gap.position), []
    for end in (gap.position + reach, gap.position - reach):
        crossed = shapely.get_parts(metal & shapely.LineString([gap.position, end]))
        depths.append(shapely.length(crossed[shapely.dwithin(crossed, middle, 3 * gap.width)]).max(initial=0))
    return float(min(depths))
