"""Regions of a plane: filling outlines, booleans, offsets and repair, on shapely.

A region is a valid shapely `MultiPolygon`, which may be empty. Its outer loops run anticlockwise and its holes
clockwise, so the inside is always on the left.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np
import shapely

from denpa.physics.arrays import BoolArray, FloatArray

Region: TypeAlias = shapely.MultiPolygon
EMPTY: Region = shapely.MultiPolygon()
ROUNDING = 1e-9
"""Edges closer than this share of a region's size differ only by rounding, and are one edge."""
_MITRE_LIMIT = 1e3  # In offsets. Only a corner sharper than 0.1 degrees is cut off.


class Gap(NamedTuple):
    """A narrow strip of nothing between two edges of a region."""

    position: FloatArray
    """A point (x, y) in it."""
    width: float
    length: float
    region: Region


def as_region(geometry: shapely.Geometry) -> Region:
    """The parts of a valid shapely geometry that have an area."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.orient_polygons(shapely.MultiPolygon(list(parts[shapely.area(parts) > 0])))


def fill(*loops: FloatArray) -> Region:
    """The region within closed loops, each (corner, 2), by the even-odd rule.

    A point is inside if a ray from it crosses the loops an odd number of times. So a loop within another is a hole, a
    bow-tie is two triangles, and a ring may be drawn as one outline with a slit.
    """
    loops = tuple(np.asarray(loop, float) for loop in loops if len(loop) > 2)
    if len(loops) == 1 and (simple := shapely.Polygon(loops[0])).is_valid:
        return as_region(simple)
    lines = shapely.union_all([shapely.LineString(np.vstack([loop, loop[:1]])) for loop in loops])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    if not len(faces):
        return EMPTY
    probes = shapely.get_coordinates(shapely.point_on_surface(faces))
    return as_region(shapely.union_all(faces[_winding_numbers(loops, probes) % 2 == 1]))


def _winding_numbers(loops: Sequence[FloatArray], points: FloatArray) -> FloatArray:
    """How often the loops run anticlockwise round each of the points (n, 2)."""
    (x0, y0), (x1, y1) = np.vstack(loops).T, np.vstack([np.roll(loop, -1, axis=0) for loop in loops]).T
    turns = np.zeros(len(points))
    for number, (x, y) in enumerate(points):
        met = np.flatnonzero((y0 <= y) != (y1 <= y))
        rise = y1[met] - y0[met]
        turns[number] = np.sign(rise) @ (x < x0[met] + (y - y0[met]) * (x1[met] - x0[met]) / rise)
    return turns


def crosses_itself(vertices: FloatArray) -> bool:
    """Whether an outline (corner, 2) passes through itself, as a bow-tie does. Touching itself does not count."""
    if shapely.Polygon(vertices).is_valid:
        return False
    x, y = (vertices - vertices[0]).T
    signed_area = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    return bool(abs(abs(signed_area) - fill(vertices).area) > ROUNDING * np.ptp(vertices, axis=0).max() ** 2)


def count_crossings(points: FloatArray) -> int:
    """How often a line through points (n, 2) passes through itself. Filling a scribble costs far more than this."""
    if shapely.LineString(points).is_simple:
        return 0
    places = points[:, 0] + 1j * points[:, 1]
    straddles = np.empty((len(places) - 1,) * 2, bool)
    for row, (start, run) in enumerate(zip(places[:-1], np.diff(places), strict=True)):
        sides = np.sign((run.conjugate() * (places - start)).imag)
        straddles[row] = sides[:-1] * sides[1:] < 0
    return int(np.triu(straddles & straddles.T, 2).sum())


def fill_cells(filled: BoolArray, x: FloatArray, y: FloatArray) -> Region:
    """The region of the cells (x cell, y cell) that are filled, between the lines `x` and `y`."""
    column, low, _, high = np.argwhere(np.diff(filled, prepend=False, append=False)).reshape(-1, 4).T
    runs = shapely.box(x[column], y[low], x[column + 1], y[high])
    return as_region(shapely.simplify(shapely.union_all(runs), 0))


def rectangle(x: Sequence[float], y: Sequence[float]) -> Region:
    """The region between two values of x and two of y."""
    return as_region(shapely.box(x[0], y[0], x[1], y[1]))


def bounds(region: Region) -> FloatArray:
    """Shape (2, 2): the lowest and the highest corner. NaN if the region is empty."""
    return np.reshape(region.bounds, (2, 2))


def size(region: Region) -> float:
    """The longer side of the region's bounding box."""
    return 0.0 if region.is_empty else float(np.ptp(bounds(region), axis=0).max())


def combine(steps: Iterable[tuple[Region, bool]]) -> Region:
    """Draw regions in order. Each comes with whether it is cut from those before it, rather than added to them."""
    listed = list(steps)
    drawn = EMPTY
    welded = zip(_weld([region for region, _ in listed]), (cut for _, cut in listed), strict=True)
    for cut, run in groupby(welded, key=lambda step: step[1]):
        regions = [region for region, _ in run]
        drawn = drawn.difference(shapely.union_all(regions)) if cut else shapely.union_all([drawn, *regions])
    return _without_rounding(as_region(drawn))


def union(regions: Iterable[Region]) -> Region:
    """What lies in any of the regions. Those that share an edge merge, whatever rounding did to it."""
    return combine((region, False) for region in regions)


def difference(region: Region, removed: Region) -> Region:
    """What lies in `region` and not in `removed`."""
    return combine([(region, False), (removed, True)])


def intersection(first: Region, second: Region) -> Region:
    """What lies in both regions."""
    return _without_rounding(as_region(shapely.intersection(*_weld([first, second]))))


def visible_parts(regions: Sequence[Region]) -> list[Region]:
    """What is left of each region where later ones cover earlier ones."""
    tree = shapely.STRtree(regions)
    return [
        combine([(region, False), *((regions[later], True) for later in tree.query(region) if later > number)])
        for number, region in enumerate(regions)
    ]


def _weld(regions: Sequence[Region]) -> Sequence[Region]:
    """Give coordinates that differ only by rounding the same value, so that upright edges stay exactly upright."""
    points = shapely.get_coordinates(regions)
    if len(regions) < 2 or not len(points):
        return regions
    # The smallest region sets the scale, since a vast one may be there only to cut or to clip.
    corners = shapely.bounds(regions)
    smallest = np.nanmin((corners[:, 2:] - corners[:, :2]).max(axis=1))
    for values in points.T:
        distinct, which = np.unique(values, return_inverse=True)
        is_new = np.diff(distinct, prepend=-np.inf) > ROUNDING * smallest + 4 * np.spacing(np.abs(distinct))
        values[:] = distinct[is_new][np.cumsum(is_new)[which] - 1]
    welded = shapely.set_coordinates(np.array(regions, object), points)
    return list(shapely.make_valid(welded, method="structure", keep_collapsed=False))


def _without_rounding(region: Region) -> Region:
    """Remove the cracks, splinters and idle corners that booleans leave along slanted edges."""
    hair = ROUNDING * size(region)
    mended = offset(offset(offset(region, hair), -2 * hair), hair)
    # Offsets round every corner's coordinates, so their result is taken only if it is rid of some edge.
    if mended.length < region.length - 1e3 * hair and abs(mended.area - region.area) < 10 * hair * region.length:
        region = mended
    return as_region(shapely.simplify(region, hair))


def offset(region: Region, distance: float, round_corners: bool = False) -> Region:
    """Move every edge outwards by `distance`, or inwards if it is negative."""
    join = "round" if round_corners else "mitre"
    return as_region(region.buffer(distance, quad_segs=32, join_style=join, mitre_limit=_MITRE_LIMIT))


def narrow_gaps(region: Region, width: float) -> list[Gap]:
    """The gaps narrower than `width`, longest first. The tip of a notch that opens wider is not one."""
    closed = offset(offset(region, width / 2), -width / 2)
    hair = ROUNDING * size(region)
    # Opening by a hair drops the splinters that rounding leaves along every edge.
    strips = offset(offset(as_region(closed.difference(region)), -hair), hair)
    gaps = []
    for strip in strips.geoms:
        # The sides of the rectangle that has the strip's area and perimeter.
        length = strip.length / 4 + np.sqrt(max(strip.length**2 / 16 - strip.area, 0))
        if strip.area / length > 1e-4 * width:
            position = shapely.get_coordinates(strip.point_on_surface())[0]
            gaps.append(Gap(position, float(strip.area / length), float(length), as_region(strip)))
    return sorted(gaps, key=lambda gap: -gap.length)


def heal(region: Region, width: float) -> tuple[Region, list[Gap]]:
    """Close the gaps narrower than `width`. Returns the new region and the gaps that were closed."""
    gaps = narrow_gaps(region, width)
    return union([region, *(gap.region for gap in gaps)]) if gaps else region, gaps


def transformed(region: Region, matrix: FloatArray, shift: FloatArray) -> Region:
    """The region with each point p taken to `matrix @ p + shift`."""
    image = shapely.transform(region, lambda points: points @ matrix.T + shift)
    return as_region(shapely.make_valid(image, method="structure", keep_collapsed=False))


def moved(region: Region, shift: FloatArray) -> Region:
    """The region shifted by (x, y)."""
    return transformed(region, np.eye(2), shift)


def outlines(region: Region) -> list[FloatArray]:
    """The boundary as loops (corner, 2) that do not repeat their first corner, with the inside on their left."""
    return [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(shapely.get_parts(region))]


def edges(region: Region) -> FloatArray:
    """Shape (edge, start and end, 2): the boundary's straight pieces, with the inside on their left."""
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(region)), return_index=True)
    return np.asarray(np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]])


def loop_edges(loop: FloatArray) -> FloatArray:
    """Shape (edge, start and end, 2): the sides of one outline (corner, 2), as it was drawn."""
    return np.stack([loop, np.roll(loop, -1, axis=0)], axis=1)


def triangles(region: Region) -> FloatArray:
    """Shape (triangle, 3, 2): anticlockwise triangles that tile the region and use only its own corners."""
    tiles = shapely.orient_polygons(shapely.get_parts(shapely.constrained_delaunay_triangles(region)))
    return np.asarray(shapely.get_coordinates(tiles).reshape(-1, 4, 2)[:, :3])


def without_holes(region: Region) -> list[FloatArray]:
    """Polygons (corner, 2) that tile the region and have no holes, for pictures and formats that know none."""
    pieces, waiting = [], list(region.geoms)
    while waiting:
        polygon = waiting.pop()
        if not polygon.interiors:
            pieces.append(shapely.get_coordinates(polygon)[:-1])
            continue
        middles = np.sort(shapely.bounds(shapely.get_rings(polygon)[1:])[:, ::2].mean(axis=1))
        left, low, right, high = polygon.bounds
        for x in ((left, middles[len(middles) // 2]), (middles[len(middles) // 2], right)):
            waiting += as_region(polygon.intersection(rectangle(x, (low, high)))).geoms
    return pieces
