"""Excellon drill files: each hole as a circle, and each slot as a strip with round ends."""

import re
from collections.abc import Iterable
from itertools import groupby

import numpy as np

from denpa.errors import FormatError
from denpa.formats.layout.layer import Layer, Selection, arc_points, nothing_in_crop
from denpa.physics.geometry.figures import SEGMENTS, Ellipse, Figure, Stroke

MAX_HOLES = 10_000
_SLOT = re.compile(r"^((?:[XY][-+.\d]+)+)G85((?:[XY][-+.\d]+)+) *$", re.MULTILINE)


def read_drill(text: str, selection: Selection) -> Layer:
    """The holes whose middles lie in the crop. Those that the file calls not plated are left out if it has others."""
    from gerbonara.excellon import ExcellonParser
    from gerbonara.utils import MM

    if not re.search(r"^ *M(30|00)\b", text, re.MULTILINE):
        raise FormatError("it is cut short: it does not end with M30")
    parser = ExcellonParser()
    parser.warn = lambda message: None
    try:
        parser.do_parse(_SLOT.sub(r"G00\1\nM15\nG01\2\nM16\nG05", text))
    except SyntaxError as error:
        reason = str(error).removeprefix("<unknown>:")[:120]
        raise FormatError(f"line {reason}. Export the drills with decimal points") from None
    kinds = _plated_tools(text)
    holes: list[tuple[Figure, bool]] = []
    for item in parser.objects:
        unit, width = 1e-3 * MM(1.0, item.unit), 1e-3 * item.tool.equivalent_width(MM)
        if not width > 0:
            raise FormatError("it uses a tool that has no diameter")
        figure: Figure
        if type(item).__name__ == "Flash":
            figure = Ellipse(unit * np.array([item.x, item.y]), (width / 2, width / 2))
        elif type(item).__name__ == "Line":
            figure = Stroke(unit * np.array([item.p1, item.p2]), width, "round", "round")
        else:
            path = arc_points(complex(*item.p1), complex(*item.p2), complex(*item.center), item.clockwise, SEGMENTS)
            figure = Stroke(unit * path, width, "round", "round")
        numbers = [number for number, tool in parser.tools.items() if tool is item.tool]
        holes.append((figure, kinds.get(numbers[0] if numbers else -1, item.tool.plated is not False)))
    inside = [hole for hole in holes if selection.reaches(np.tile(hole[0].bounds.mean(axis=0), (2, 1)))]
    has_plated = any(is_plated for _, is_plated in holes)
    kept = tuple(figure for figure, is_plated in inside if is_plated or not has_plated)
    if not kept:
        raise nothing_in_crop(figure.bounds for figure, _ in holes)
    if len(kept) > MAX_HOLES:
        raise FormatError(f"it has {len(kept)} holes, and the limit is {MAX_HOLES}; give a crop")
    notes = [f"{len(inside) - len(kept)} holes that are not plated are left out."] * (len(kept) < len(inside))
    return Layer(kept, tuple(notes if has_plated else ["it says that none of its holes is plated."]))


def _plated_tools(text: str) -> dict[int, bool]:
    """By tool number, from the attributes that KiCad writes as comments."""
    found = re.findall(r"TA\.AperFunction,(Plated|NonPlated)\b.*\n *T(\d+)", text)
    if not found and "TF.FileFunction,NonPlated" in text:
        return dict.fromkeys(map(int, re.findall(r"^ *T(\d+)", text, re.MULTILINE)), False)
    return {int(number): kind == "Plated" for kind, number in found}


def write_drill(holes: Iterable[tuple[float, float, float]], span: tuple[int, int] = (1, 2)) -> bytes:
    """Plated holes, each (x, y, diameter), from one level of copper to another. In millimetres, to 1 µm."""
    rows = sorted((round(1e3 * diameter, 3), 1e3 * x, 1e3 * y) for x, y, diameter in holes)
    tools, body = [], []
    for number, (diameter, places) in enumerate(groupby(rows, key=lambda row: row[0]), start=1):
        tools.append(f"T{number:02d}C{diameter:.3f}")
        body += [f"T{number:02d}", *(f"X{x:.3f}Y{y:.3f}" for _, x, y in places)]
    header = ["M48", f"; #@! TF.FileFunction,Plated,{span[0]},{span[1]},PTH", "FMAT,2", "METRIC"]
    return "\n".join([*header, *tools, "%", "G90", "G05", *body, "M30\n"]).encode("ascii")
