"""From the shapes of a job to the drawing that is meshed: merged, clipped to the box and mended."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from denpa.errors import FieldError
from denpa.model.shapes import FlatShape, region_of
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry.regions import EMPTY, Gap, Region, bounds, intersection, moved, rectangle
from denpa.physics.planar.drawing import SNAP
from denpa.physics.planar.mending import mend
from denpa.solvers.planar.parts import Box, MetalLevel
from denpa.units import engineering

_MAX_DRAWN_CORNERS = 25_000
_MAX_CORNERS = 100_000
"""With curves in pieces, and with what files bring."""
_SEGMENTS = 128
_LISTED_GAPS = 3


def metres(length: float) -> str:
    return engineering(float(length), "m", 6)


class Artwork(NamedTuple):
    """One level, in metres from the corner of the box."""

    metal: Region
    is_clipped: bool
    warnings: list[str]


def artwork(level: MetalLevel, path: str, box: Box, heal: bool | float | None) -> Artwork:
    """`path` names the level in messages. With `heal` undecided, imported metal is healed."""
    metal, is_clipped = drawn_in_box(level.metal, f"{path}.metal", box)
    if heal is None:
        heal = any(shape.file for shape in level.metal)
    mended = mend(metal, box.size, heal)
    warnings = [text for number, shape in enumerate(level.metal) for text in shape.warnings(f"{path}.metal.{number}")]
    if mended.closed:
        warnings.append(f"Healed {_listed(mended.closed, box.origin)} in {path}. Set heal to false if that was meant.")
    if mended.left:
        warnings.append(
            f"No current crosses {_listed(mended.left, box.origin)} in {path}. If the metal should be joined there, "
            "set heal to true."
        )
    return Artwork(mended.metal, is_clipped, warnings)


def drawn_in_box(shapes: Sequence[FlatShape], path: str, box: Box) -> tuple[Region, bool]:
    """What the shapes cover within the box, from its corner, and whether any of it lay beyond a wall."""
    if not shapes:
        return EMPTY, False
    corners = 0
    for number, shape in enumerate(shapes):
        # Counted before any is drawn, since merging is what takes the time.
        corners += shape.copies * _corners_of(shape)
        if corners > _MAX_DRAWN_CORNERS:
            raise FieldError(
                f"{path}.{number}", f"the metal is too intricate: the limit is {_MAX_DRAWN_CORNERS} corners"
            )
        if not shape.cut:
            _check_is_seen(shape, f"{path}.{number}", box)
    whole = region_of(shapes, _SEGMENTS, equal_area=True)
    inside = intersection(whole, rectangle(box.x, box.y))
    if (count := shapely.get_num_coordinates(inside)) > _MAX_CORNERS:
        raise FieldError(path, f"has {count} corners in the box and the limit is {_MAX_CORNERS}; make the box smaller")
    is_clipped = not whole.is_empty and bool(np.abs(bounds(whole) - bounds(inside)).max() > SNAP * max(box.size))
    return _on_walls(moved(inside, -box.origin), box.size), is_clipped


def _corners_of(shape: FlatShape) -> int:
    if shape.pixels:
        return sum(4 * f"{row}.".count("#.") for row in shape.pixels)
    return len(shape.vertices or shape.path or ()) or (4 if shape.x else 8)


def _on_walls(region: Region, size: tuple[float, float]) -> Region:
    """Corners that miss a wall by less than the box resolves are put on it."""

    def snap(points: FloatArray) -> FloatArray:
        least = SNAP * np.array(size)
        return np.where(points < least, 0, np.where(points > size - least, size, points))

    return moved(shapely.transform(region, snap), np.zeros(2))


def _check_is_seen(shape: FlatShape, path: str, box: Box) -> None:
    extents = np.array([figure.bounds for figure in shape.figures()]).reshape(-1, 2, 2)
    if not np.isfinite(extents).any():
        return
    extent = np.array([np.nanmin(extents[:, 0], axis=0), np.nanmax(extents[:, 1], axis=0)])
    for name, (first, last), (low, high) in zip("xy", extent.T, (box.x, box.y), strict=True):
        if last <= low or first >= high:
            problem = f"spans {name} = {metres(first)} to {metres(last)}"
            raise FieldError(path, f"{problem}, but the box is {metres(low)} to {metres(high)}")
    if np.ptp(extent, axis=0).max() <= 2 * SNAP * min(box.size):
        problem = f"is {metres(np.ptp(extent, axis=0).max())} across"
        raise FieldError(path, f"{problem}; the least that this box resolves is {metres(2 * SNAP * min(box.size))}")


def _listed(gaps: list[Gap], origin: FloatArray) -> str:
    def described(gap: Gap) -> str:
        x, y = (engineering(float(np.round(value, 9)), "m", 4) for value in gap.position + origin)
        return f"{engineering(gap.width, 'm', 2)} wide at x = {x}, y = {y}"

    places = "; ".join(map(described, gaps[:_LISTED_GAPS])) + "; and more" * (len(gaps) > _LISTED_GAPS)
    return f"a hairline gap, {places}," if len(gaps) == 1 else f"{len(gaps)} hairline gaps ({places})"
