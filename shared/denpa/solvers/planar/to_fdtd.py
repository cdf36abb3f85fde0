"""The board of a planar job as the objects and ports of an `fdtd` job, which adds radiation."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import shapely

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry.regions import Region, as_region, moved, union, without_holes
from denpa.physics.planar.feeding import Port
from denpa.solvers.planar.inputs import Planar
from denpa.solvers.planar.lumped import LumpedPort
from denpa.solvers.planar.parts import WALLS, Layer

_BOARD_KEYS = ("frequency", "wavelength", "box", "layers", "ports", "lumped_elements", "heal")
_ROUND = 0.99
"""A via is a cylinder if it has this share of the area of a circle with its perimeter."""


def from_board(written: Mapping[str, Any]) -> dict[str, Any]:
    """For `fdtd`'s parameters that describe a board as `planar` does. Its own keys override what the board gives."""
    board = {key: value for key, value in written.items() if key in _BOARD_KEYS}
    # The board is meshed only to find its ports, so the coarsest mesh will do.
    params = Planar.model_validate(board | {"mesh": {"refinement": 0.5, "cells_per_wavelength": 8}})
    return fdtd_params(params) | {key: value for key, value in written.items() if key not in board}


def fdtd_params(params: Planar) -> dict[str, Any]:
    """The `params` of an `fdtd` job, in SI units, with z = 0 at the floor.

    An `absorber` opens the box: that cover and the side walls go, and the layers run on for ever. Walls with ports
    are always open, with a length of feed behind them.
    """
    for number, part in enumerate(params.lumped_elements):
        if part.network:
            raise FieldError(f"lumped_elements.{number}.network", "fdtd takes no Touchstone part; give its R, L and C")
    heights, feet = _heights(params)
    is_open = "absorber" in (params.box.top, params.box.bottom)
    lead = min(params.shortest_wavelength / 8, max(params.size) / 4)
    domain, boundaries = {}, {}
    for axis, name in enumerate("xy"):
        walls = WALLS[f"{name}_min"], WALLS[f"{name}_max"]
        has_port = [wall in params.drawing.port_walls for wall in walls]
        domain[name] = (getattr(params.box, name) + lead * np.array([-1, 1]) * has_port).tolist()
        boundaries[name] = [
            "pml" if fed or (is_open and not _grounds_a_strip(params, axis, wall.far)) else "pec"
            for wall, fed in zip(walls, has_port, strict=True)
        ]
    boundaries["z"] = ["pml" if cover == "absorber" else "pec" for cover in (params.box.bottom, params.box.top)]
    places = [_place(params, number, heights) for number in range(len(params.places))]
    parts = places[sum(isinstance(port, LumpedPort) for port in params.ports) :]
    values = {"resistance", "inductance", "capacitance", "circuit"}
    spectrum = "frequency" if params.frequency else "wavelength"
    return {
        spectrum: list(getattr(params, spectrum)),
        "domain": domain | {"z": [0.0, heights[0]]},
        "boundaries": boundaries,
        "objects": list(_objects(params, domain, heights, feet, lead)),
        "ports": list(_ports(params, places, heights)),
        "lumped_elements": [
            place | part.model_dump(include=values, exclude_defaults=True)
            for place, part in zip(parts, params.lumped_elements, strict=True)
        ],
    } | ({"far_field": True} if is_open else {})


def _heights(params: Planar) -> tuple[list[float], list[float]]:
    """Of each face of a layer from the lid down, and of each foil's underside. A foil stands in the thinner medium."""
    stack = params.stack(params.band[1])
    thickness, hangs = list(stack.thickness), []
    for level, plane in enumerate(stack.levels):
        hangs.append(stack.permittivity[plane].real < stack.permittivity[plane - 1].real)
        thickness[plane if hangs[-1] else plane - 1] += stack.thickness_of(level)
    heights = np.cumsum([0.0, *thickness[::-1]])[::-1].tolist()
    return heights, [heights[plane] - hangs[n] * stack.thickness_of(n) for n, plane in enumerate(stack.levels)]


def _grounds_a_strip(params: Planar, axis: int, far: bool) -> bool:
    wall = WALLS[f"{'xy'[axis]}_{'max' if far else 'min'}"]
    spans = np.concatenate([params.drawing.at_wall(wall, level) for level in range(len(params.levels))])
    return bool(((spans[:, 0] > 0) & (spans[:, 1] < params.size[1 - axis])).any())


def _objects(
    params: Planar, domain: dict[str, Any], heights: list[float], feet: list[float], lead: float
) -> Iterator[dict[str, Any]]:
    drawing = params.drawing
    for layer, each in enumerate(layer for layer in params.layers if isinstance(layer, Layer)):
        if (each.material.permittivity(params.frequencies) != 1).any() or each.material.permeability(
            params.band[1]
        ) != 1:
            yield {"shape": "box", **domain, "z": heights[layer : layer + 2][::-1], "material": _written(each.material)}
    for layer, vias in enumerate(drawing.vias):
        top, bottom = heights[layer : layer + 2]
        for via in moved(vias, params.origin).geoms:
            if via.area > _ROUND * via.length**2 / (4 * np.pi):
                center = [*shapely.get_coordinates(via.centroid)[0].tolist(), (top + bottom) / 2]
                radius = float(np.sqrt(via.area / np.pi))
                yield {
                    "shape": "cylinder",
                    "center": center,
                    "radius": radius,
                    "height": top - bottom,
                    "material": "pec",
                }
            else:
                yield _extrusion(as_region(via), bottom, top - bottom, "pec")
    for number, (level, metal) in enumerate(zip(params.levels.values(), drawing.metal, strict=True)):
        feeds = [
            as_region(shapely.Polygon(drawing.block(wall, span, (-lead, 0))))
            for wall in sorted(drawing.port_walls)
            for span in drawing.at_wall(wall, number)
        ]
        if not metal.is_empty:
            whole = moved(union([metal, *feeds]), params.origin)
            yield _extrusion(whole, feet[number], level.thickness or 0.0, _written(level.material))


def _extrusion(region: Region, base: float, height: float, material: object) -> dict[str, Any]:
    outline = [{"vertices": piece.tolist()} for piece in without_holes(region)]
    return {"shape": "extrusion", "outline": outline, "base": base, "height": height, "material": material}


def _written(material: Model) -> object:
    return material.model_dump(mode="json", exclude_defaults=True)


def _place(params: Planar, number: int, heights: list[float]) -> dict[str, Any]:
    terminals = params.drawing.terminals[number]
    z = [heights[params.stack(params.band[1]).levels[terminals.level]]] * 2
    if terminals.layers:
        z = [heights[terminals.layers.stop], heights[terminals.layers.start]]
    corners: FloatArray = np.column_stack([terminals.corners + params.origin, z])
    start, end = corners[:: terminals.sign].tolist()
    return {"start": start, "end": end, "axis": "xyz"[terminals.axis]}


def _ports(params: Planar, places: list[dict[str, Any]], heights: list[float]) -> Iterator[dict[str, Any]]:
    for port in params.ports_on(params.layout):
        if not isinstance(port, Port):
            yield {"type": "lumped", **places[port.terminals], "impedance": port.impedance}
            continue
        wall, level, first, stop = port.strip
        middle = params.layout.grid_at(wall).axes[1 - wall.axis].lines[[first, stop]].mean()
        point = params.drawing.block(wall, (middle, middle), (port.reference_plane,) * 2)[0] + params.origin
        position = [*point.tolist(), heights[params.stack(params.band[1]).levels[level]]]
        direction = "+-"[wall.far] + "xy"[wall.axis]
        yield {"type": "microstrip", "position": position, "direction": direction, "impedance": port.impedance}
