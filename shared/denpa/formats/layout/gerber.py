"""Reads Gerber files. gerbonara parses them; what it would misread in silence is refused or rewritten first."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from denpa.errors import FormatError
from denpa.formats.layout.layer import Layer, Selection, arc_points, painted
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry import regions
from denpa.physics.geometry.figures import SEGMENTS, Ellipse, Stroke, turning
from denpa.physics.geometry.regions import Region

_CURVE_TOLERANCE = 1e-3  # In millimetres, as all lengths are until a region is finished.
_STATEMENT = re.compile(r"\s*(?:G0?4(?!\d)[^*]*\*|%([^%]*)%|([^*%]*)\*)")
_IDLE = re.compile(
    r"SR(X0*1Y0*1.*)?|LMN|LR0*\.?0*|LS1\.?0*|IPPOS|IR0+|ASAXBY|MI(A0)?(B0)?|SF(A1\.?0*)?(B1\.?0*)?|OF([AB][-+]?[0.]+)*"
    r"|(T[FAOD]|IN|LN|IC|IJ).*|G90|M0?1|"
)
_UNREADABLE = {
    "SR": "repeats a block, as a panel does; export one board",
    "IPNEG": "is a negative image; export it as a positive one",
    "AB": "has block apertures; export it without them",
    "L[MRS]": "mirrors, turns or scales its apertures; export it without such transformations",
    "IR|MI|SF|OF|AS": "turns, mirrors, scales or shifts its whole image; export it as it was drawn",
    "FS[LTD]?I|G91": "has incremental coordinates; export it with absolute ones",
    "IF": "includes another file",
}


def _statements(text: str) -> Iterator[str]:
    """Those that draw, one to a line and in their usual spelling."""
    place = 0
    while match := _STATEMENT.match(text, place):
        place, extended, plain = match.end(), match[1], match[2]
        if extended and extended.lstrip().startswith("AM"):
            yield f"%{extended.strip()}%"
            continue
        for word in "".join((extended or plain or "").split()).split("*"):
            if re.fullmatch("(D0?2)?M0?[02]", word):
                yield "M02*"
                return
            if _IDLE.fullmatch(word):
                continue
            for pattern, reason in _UNREADABLE.items() if word[0] not in "XYD" else ():
                if re.match(pattern, word):
                    raise FormatError(f"it {reason} ({word[:30]})")
            yield f"%{word}*%" if extended else re.sub(r"^G([123])(?!\d)", r"G0\1", word) + "*"
    raise FormatError("it is cut short or damaged: it does not end with M02")


def _parse(text: str) -> list[Any]:
    from gerbonara.rs274x import GerberFile, GerberParser

    class Parser(GerberParser):  # type: ignore[misc]
        def warn(self, message: str, kls: object = None) -> None:
            if message.startswith("Unknown statement"):
                raise FormatError(f"it holds {self.line[:40]!r}, which is not Gerber that can be read")

    board = GerberFile()
    try:
        Parser(board).parse("\n".join(_statements(text)))
    except SyntaxError as error:
        raise FormatError(f"it cannot be read at {str(error).split(' ', 1)[-1].split('. ')[0][:200]}") from None
    return list(board.objects)


def _segments(radius: float) -> int:
    return int(np.clip(math.pi * math.sqrt(abs(radius) / (2 * _CURVE_TOLERANCE)), 16, SEGMENTS))


def _arc(start: complex, end: complex, center: complex, is_clockwise: bool) -> FloatArray:
    return arc_points(start, end, center, is_clockwise, _segments(abs(start - center)))


def _disc(x: float, y: float, radius: float) -> Region:
    return Ellipse(np.array([x, y]), (radius, radius)).region(_segments(radius)) if radius > 0 else regions.EMPTY


def _track(points: FloatArray, width: float) -> Region:
    return Stroke(points, width, "round", "round").region(_segments(width / 2))


def _filled(primitive: Any) -> Region:
    """One of gerbonara's graphic primitives."""
    match type(primitive).__name__:
        case "Circle":
            return _disc(primitive.x, primitive.y, primitive.r)
        case "Line":
            return _track(np.array([[primitive.x1, primitive.y1], [primitive.x2, primitive.y2]]), primitive.width)
        case "Arc":
            ends = complex(primitive.x1, primitive.y1), complex(primitive.x2, primitive.y2)
            return _track(_arc(*ends, complex(primitive.cx, primitive.cy), primitive.clockwise), primitive.width)
        case "Rectangle":
            corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [primitive.w / 2, primitive.h / 2]
            return regions.fill(corners @ turning(primitive.rotation).T + [primitive.x, primitive.y])
    points: list[Any] = []
    for start, end, (is_clockwise, center) in primitive.segments:
        is_straight = is_clockwise is None
        points += (
            [start, end] if is_straight else list(_arc(complex(*start), complex(*end), complex(*center), is_clockwise))
        )
    return regions.fill(np.array(points))


def _stamp(aperture: Any) -> Region:
    """What a flash of an aperture covers, at the origin. A hole in it shows what was there before."""
    from gerbonara.utils import MM

    if type(aperture).__name__ == "PolygonAperture":
        angles = math.radians(aperture.rotation or 0) + np.linspace(0, math.tau, aperture.n_vertices, endpoint=False)
        radius = MM(aperture.diameter, aperture.unit) / 2
        stamp = regions.fill(radius * np.column_stack([np.cos(angles), np.sin(angles)]))
    else:
        parts = [type(part).__name__ for part in getattr(getattr(aperture, "macro", None), "primitives", ())]
        if {"Thermal", "Moire"} & set(parts):
            raise FormatError("it has a thermal or moiré aperture macro; export those as regions or drawn lines")
        steps = [(_filled(part), not part.polarity_dark) for part in aperture.flash(0, 0, MM, True)]
        for kind, (region, _) in zip(parts, steps, strict=False):
            if kind == "Polygon" and region.centroid.distance(shapely.Point(0, 0)) > _CURVE_TOLERANCE:
                raise FormatError("it has a regular polygon off the centre of an aperture macro; export it as a region")
        stamp = regions.combine(steps)
    if hole := getattr(aperture, "hole_dia", None):
        stamp = regions.difference(stamp, _disc(0, 0, MM(hole, aperture.unit) / 2))
    return stamp


def _drawn(objects: list[Any]) -> Iterator[tuple[Region, bool]]:
    from gerbonara.utils import MM

    stamps: dict[int, Region] = {}
    for item in objects:
        kind, aperture, unit = type(item).__name__, getattr(item, "aperture", None), MM(1.0, item.unit)
        if kind == "Flash" or (kind != "Region" and type(aperture).__name__ != "CircleAperture"):
            if id(aperture) not in stamps:
                stamps[id(aperture)] = _stamp(aperture)
            stamp = stamps[id(aperture)]
            if kind == "Flash":
                region = regions.moved(stamp, unit * np.array([item.x, item.y]))
            elif kind == "Line":
                corners = shapely.get_coordinates(stamp)
                swept = np.concatenate([corners + unit * np.array(end) for end in (item.p1, item.p2)])
                region = regions.as_region(shapely.MultiPoint(swept).convex_hull)
            else:
                raise FormatError("it draws an arc with an aperture that is not round")
        else:
            [primitive] = item.to_primitives(MM)
            region = _filled(primitive)
        yield shapely.transform(region, lambda points: points * 1e-3), not item.polarity_dark


def read_gerber(text: str, selection: Selection) -> Layer:
    """The dark parts of a Gerber image. Curves are followed to 1 µm, or to 8e-5 of their radius."""
    function = re.search(r"TF\.FileFunction,(\w+)", text)
    is_copper = function is None or function[1] in ("Copper", "Plated", "NonPlated", "Other")
    notes = () if is_copper or not function else (f"it says that it is a {function[1]} layer, not copper.",)
    return Layer((painted(_drawn(_parse(text)), selection),), notes)
