"""What the editor shows of a board: its metal from above, its stack, its ports and its mesh."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from denpa.model.drafts import FAULTS, Draft
from denpa.model.materials import PEC
from denpa.model.quantities import Length
from denpa.model.shapes import FlatShape
from denpa.model.shapes.placing import Interval
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry import regions
from denpa.physics.geometry.regions import Region
from denpa.physics.planar.layout import Layout
from denpa.plots.views import Part, Stratum, View
from denpa.solvers.common.measurables import s_parameter_measurables
from denpa.solvers.common.scenery import SEGMENTS, block, extent_of, look_of, material_of, prism, stratum
from denpa.solvers.core.modelling import Modelling
from denpa.solvers.planar.checks import job_warnings
from denpa.solvers.planar.inputs import Planar
from denpa.solvers.planar.lumped import LumpedElement, LumpedPort
from denpa.solvers.planar.parts import WALLS, AnyPort, WallPort

Drawn = list[tuple[str, FlatShape, Region]]
Level = tuple[float, Region]
"""The height of a level of metal, and what it covers."""
_THINNEST = 0.02  # Of the board's size, for a layer whose thickness is not right yet.


def view(params: Draft) -> View:
    layers = list(params["layers"])
    drawings = [_drawn(layer["metal"] or layer["vias"]) for layer in layers]
    sides = [params["box"][axis].read(Interval) for axis in "xy"]
    drawn = [regions.bounds(region) for drawing in drawings for _, _, region in drawing]
    box = np.transpose(sides) if all(sides) else extent_of(drawn)[:, :2]
    guess = _THINNEST * float(np.ptp(box, axis=0).max())
    given = [None if layer["metal"] else layer["thickness"].read(Length) for layer in layers]
    heights = [0.0 if layer["metal"] else abs(one or guess) for layer, one in zip(layers, given, strict=True)]
    tops = np.cumsum([0.0, *heights[::-1]])[::-1].tolist()
    made, levels = View(home="top"), list[Level]()
    metal = []
    for layer, drawing, thickness, top, bottom in zip(layers, drawings, given, tops, tops[1:], strict=False):
        material = material_of(layer["material"], PEC) if layer["metal"] else material_of(layer["material"])
        if layer["metal"]:
            levels.append((top, regions.combine((region, shape.cut) for _, shape, region in drawing)))
            filled: dict[str, Any] = {"role": "metal", "material": f"{material.label()}, level {len(levels)}"}
            hole: dict[str, Any] = {"role": "void"}
            made.stack.append(Stratum(layer.path, "metal", filled["material"], layer["thickness"].read(Length)))
        else:
            filled, hole = {"role": "metal", "material": "via"}, look_of(material)
            made.stack.append(stratum(layer.path, material, thickness))
            if hole["role"] != "void":
                made.parts.append(prism(layer.path, regions.rectangle(*box.T), (bottom, top), **hole))
        metal += [
            prism(path, region, (bottom, top), shape.name, **(hole if shape.cut else filled))
            for path, shape, region in drawing
        ]
    made.parts += [*metal, *_terminals(params, box, levels)]
    if all(sides):
        made.parts.append(block("box", "frame", np.column_stack([box, [0, tops[0]]])))
        made.stack = [_cover(params["box"]["top"], "Lid"), *made.stack, _cover(params["box"]["bottom"], "Floor")]
    made.plane = (2, levels[0][0] if levels else 0.0)
    if params.valid:
        with suppress(*FAULTS):
            _add_mesh(made, params.valid)
    return made


def _drawn(shapes: Draft) -> Drawn:
    found = []
    for item in shapes:
        with suppress(*FAULTS):
            if (shape := item.read(FlatShape)) and not (region := shape.region(SEGMENTS)).is_empty:
                found.append((item.path, shape, region))
    return found


def _cover(cover: Draft, name: str) -> Stratum:
    if cover.written == "absorber":
        return Stratum(cover.path, "void", "absorber", name=name)
    return stratum(cover.path, material_of(cover, PEC), name=name)


def _terminals(params: Draft, box: FloatArray, levels: list[Level]) -> Iterator[Part]:
    ports = [(item, AnyPort, f"port {number}") for number, item in enumerate(params["ports"], start=1)]
    for item, kind, name in [*ports, *((item, LumpedElement, "") for item in params["lumped_elements"])]:
        if isinstance(one := item.read(kind), WallPort):
            yield _wall_port(item.path, one, name, box, levels)
        elif isinstance(one, LumpedPort | LumpedElement) and one.level <= len(levels):
            corners = np.column_stack([[one.start, one.end], np.full(2, levels[one.level - 1][0])])
            yield block(item.path, "port" if name else "element", corners, name)


def _wall_port(path: str, port: WallPort, name: str, box: FloatArray, levels: list[Level]) -> Part:
    """Across the strip that it names, or along the whole wall if it finds none."""
    axis, is_upper = WALLS[port.wall]
    wall, inwards = box.copy(), np.eye(3)[axis] * (-1 if is_upper else 1)
    wall[:, axis] = box[int(is_upper), axis]
    near = shapely.box(*(wall + 1e-6 * np.ptp(box, axis=0) * [[-1], [1]]).ravel())
    strips = [
        (height, np.reshape(strip.bounds, (2, 2))[:, 1 - axis])
        for number, (height, metal) in enumerate(levels, start=1)
        if port.level in (None, number)
        for strip in regions.as_region(metal.intersection(near)).geoms
    ]
    height = levels[0][0] if levels else 0.0
    if strips:
        height, wall[:, 1 - axis] = min(strips, key=lambda strip: abs(strip[1].mean() - (port.position or 0.0)))
    ends = np.column_stack([wall, [height, height]])
    return Part(path=path, role="port", name=name, lines=[ends], arrows=[(ends.mean(axis=0), inwards)])


def _add_mesh(made: View, params: Planar) -> None:
    layout, height = params.layout, made.plane[1]
    if isinstance(layout, Layout):
        x, y = (axis.lines + start for axis, start in zip(layout.axes, params.origin, strict=True))
        made.grid = [x, y, np.array([height])]
    else:
        corners = layout.mesh.cells.corners + params.origin
        edges = np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2, 2)
        made.cells = np.insert(edges, 2, height, axis=2)
    made.warnings = job_warnings(params)


MODELLING = Modelling(
    view=view,
    measurables=lambda params: s_parameter_measurables(len(list(params["ports"]))),
    essentials=("frequency", "ports"),
    designs={"planar": "Low-pass filter", "planar_coupler": "Coupler"},
)
