"""Reads DXF drawings, through ezdxf. Closed outlines are filled, and one that lies within another is a hole."""

import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from denpa.errors import FormatError
from denpa.formats.layout.layer import Layer, Selection, check_overlaps, choose, painted, place_name, scratch_file
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry import regions
from denpa.physics.geometry.regions import Region

MAX_ENTITIES = 100_000
_DEEPEST = 32
_CURVE_TOLERANCE = 4e-5  # Of a curve's extent.
_JOINING = 1e-5  # Of the drawing's extent: ends this close meet.
_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"}
_AREAS = {"HATCH", "MPOLYGON", "SOLID", "TRACE", "3DFACE"}
_NOTES = {"DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "POINT", "ATTDEF", "VIEWPORT", "XLINE", "RAY"}
_METRES = {1: 0.0254, 2: 0.3048, 4: 1e-3, 5: 1e-2, 6: 1.0, 7: 1e3, 8: 2.54e-8, 9: 2.54e-5, 12: 1e-9, 13: 1e-6, 14: 0.1}
"""By the header's $INSUNITS."""


@dataclass
class _Parts:
    """A layer's entities, in the file's units."""

    lines: list[FloatArray] = field(default_factory=list)
    areas: list[Region] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)

    def add(self, entity: Any) -> None:
        from ezdxf import path
        from ezdxf.render.trace import TraceBuilder

        kind = entity.dxftype()
        if kind == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline):
            self.skipped["mesh"] += 1
        elif kind in ("HATCH", "MPOLYGON"):
            self.areas.append(regions.fill(*(_points(loop) for loop in path.from_hatch(entity))))
        elif kind in _AREAS:
            self.areas.append(regions.fill(_plane(entity.wcs_vertices())))
        elif kind.endswith("POLYLINE") and entity.has_width:
            ocs = entity.ocs()
            for trace in TraceBuilder.from_polyline(entity, segments=256):
                self.areas += [regions.fill(_plane(ocs.points_to_wcs(v.vec3 for v in face))) for face in trace.faces()]
        elif kind in _CURVES:
            self.lines.append(_points(path.make_path(entity, segments=16)))
        else:
            self.skipped[kind] += 1


def _plane(vertices: Iterable[Any]) -> FloatArray:
    return np.array([(vertex.x, vertex.y) for vertex in vertices]).reshape(-1, 2)


def _points(path: Any) -> FloatArray:
    controls = _plane(path.control_vertices())
    if not np.isfinite(controls).all():
        raise FormatError("it holds a coordinate that is not a number")
    extent = np.ptp(controls, axis=0).max() if len(controls) else 0
    # Far from the origin, rounding limits how closely a small curve can be followed.
    tolerance = max(_CURVE_TOLERANCE * extent, 1e-12 * np.abs(controls).max(initial=0))
    return _plane(path.flattening(tolerance, segments=2)) if extent else controls[:0]


def _count(entities: Iterable[Any], known: dict[str, int], depth: int = 0) -> int:
    """How many entities there are once blocks are exploded. `known` keeps the blocks already counted."""
    if depth > _DEEPEST:
        raise FormatError(f"one of its blocks holds itself, or they lie over {_DEEPEST} deep")
    total = 0
    for entity in entities:
        if entity.dxftype() != "INSERT":
            total += 1
            continue
        if (name := entity.dxf.name) not in known:
            if (block := entity.block()) is None or block.block_record.is_xref:
                raise FormatError(f"it uses the block {name}, which it does not hold")
            known[name] = _count(block, known, depth + 1)
        total += entity.mcount * (1 + known[name])
    return total


def _exploded(entities: Iterable[Any], outer_layer: str = "0") -> Iterator[tuple[str, Any]]:
    """Each entity with its layer. What a block has on the layer 0 goes to the layer of its insertion."""
    for entity in entities:
        layer = entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
        layer = outer_layer if layer == "0" else layer
        if entity.dxftype() == "INSERT":
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from _exploded(copy.virtual_entities(), layer)
        elif entity.dxftype() not in _NOTES:
            yield layer, entity


def _loops(lines: list[FloatArray]) -> tuple[list[FloatArray], list[FloatArray]]:
    """The closed outlines that lines make, alone or end to end, and the lines that are left open."""
    from scipy.spatial import KDTree

    if not (lines := [line for line in lines if len(line) > 1]):
        return [], []
    reach = _JOINING * np.ptp(np.concatenate(lines), axis=0).max()
    is_closed = [len(line) > 3 and np.hypot(*(line[0] - line[-1])) <= reach for line in lines]
    loops = [line[:-1] for line, closed in zip(lines, is_closed, strict=True) if closed]
    if not (pieces := [line for line, closed in zip(lines, is_closed, strict=True) if not closed]):
        return loops, []
    ends = np.array([line[[0, -1]] for line in pieces]).reshape(-1, 2)
    met = ends[[min(near) for near in KDTree(ends).query_ball_point(ends, reach)]].reshape(-1, 2, 2)
    joined = [shapely.LineString([first, *line[1:-1], last]) for line, (first, last) in zip(pieces, met, strict=True)]
    chains = shapely.get_parts(shapely.line_merge(shapely.MultiLineString([line for line in joined if line.length])))
    loops += [shapely.get_coordinates(chain)[:-1] for chain in chains if chain.is_closed]
    # Lines that are drawn twice, overshoot or branch can still enclose something.
    faces, *others = shapely.polygonize_full([shapely.union_all(chains[~shapely.is_closed(chains)])])
    loops += [shapely.get_coordinates(face.exterior)[:-1] for face in faces.geoms]
    return loops, [shapely.get_coordinates(line) for line in shapely.get_parts(others)]


def _nested(loops: list[FloatArray]) -> tuple[list[tuple[Region, bool]], bool]:
    """The outlines' regions from the outermost in, each with whether it is a hole; and whether holes are in doubt."""
    filled = (region for region in map(regions.fill, loops) if not region.is_empty)
    shapes = np.array(list({shapely.normalize(region).wkb: region for region in filled}.values()), object)
    check_overlaps(list(shapes))
    tree = shapely.STRtree(shapes)
    depths = np.bincount(tree.query(shapes, "contains_properly")[1], minlength=len(shapes))
    is_in_doubt = bool(depths.any() and tree.query(shapes, "overlaps").size)
    return [(shapes[at], bool(depths[at] % 2)) for at in np.argsort(depths, kind="stable")], is_in_doubt


def _open(content: bytes | str) -> tuple[Any, int]:
    """The document, and the units that its header gives. ezdxf would invent those if it gave none."""
    import ezdxf

    if isinstance(content, bytes):
        with scratch_file(content) as path:
            document = ezdxf.readfile(path)
        return document, document.units if b"$INSUNITS" in content else 0
    if not re.search(r"\n *EOF\s*$", content[-1000:]):
        raise FormatError("it is cut short: it does not end with EOF")
    units = re.search(r"\$INSUNITS *\n *70 *\n *(\d+)", content)
    return ezdxf.read(io.StringIO(content.lstrip("\n"))), int(units[1]) if units else 0


def read_dxf(content: bytes | str, selection: Selection) -> Layer:
    """One layer of the model space, seen from above."""
    document, units = _open(content)
    if not (scale := selection.scale or _METRES.get(units)):
        raise FormatError("it does not say what its unit is; give that as scale, such as `scale: 1 mm`")
    if (count := _count(document.modelspace(), {})) > MAX_ENTITIES:
        raise FormatError(f"it has {count} entities, and the limit is {MAX_ENTITIES}; export only the part to simulate")
    entities = list(_exploded(document.modelspace()))
    names = {layer.casefold(): layer for layer, entity in entities if entity.dxftype() in _CURVES | _AREAS}
    if not entities:
        raise FormatError("its model space is empty; a drawing on a sheet (paper space) is not read")
    if not names:
        kinds = ", ".join(sorted({entity.dxftype() for _, entity in entities}))
        raise FormatError(f"it holds only {kinds}; explode those into polylines")
    name, parts = choose("layer", selection.layer, sorted(names.values())), _Parts()
    for layer, entity in entities:
        if layer.casefold() == name.casefold():
            parts.add(entity)
    loops, left_open = _loops(parts.lines)
    steps, is_in_doubt = _nested(loops)
    notes = [f"{count} {kind} entities on the layer {name} are left out." for kind, count in parts.skipped.items()]
    if near := [line for line in left_open if selection.reaches(scale * np.sort(line, axis=0)[[0, -1]])]:
        place = place_name(scale * max(near, key=len)[0])
        problem = f"{len(near)} lines on the layer {name} enclose nothing; one ends at {place}"
        if not (steps or parts.areas):
            raise FormatError(f"{problem}. Close the outlines, or give the lines a width")
        notes.append(f"{problem}. They are left out.")
    if is_in_doubt:
        notes.append("outlines within others are taken as holes, but some outlines overlap. Check the picture.")
    steps += [(area, False) for area in parts.areas]
    scaled = ((shapely.transform(region, lambda points: scale * points), cut) for region, cut in steps)
    return Layer((painted(scaled, selection),), tuple(notes))
