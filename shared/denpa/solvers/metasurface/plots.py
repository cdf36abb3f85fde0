"""Pictures of a metasurface: its efficiencies, its cell, the currents on its metal and its field."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
import xarray as xr

from denpa.model.result import Result
from denpa.physics.geometry import regions
from denpa.physics.geometry.regions import Region
from denpa.physics.geometry.sampling import spans
from denpa.physics.periodic.cell import CELL
from denpa.plots import Arrows, Label, MapPlot, Outline, Plot, ShapePlot
from denpa.solvers.common.power_plots import Order, colour_range, power_plots
from denpa.solvers.common.sparameters import magnitude_plot, phase_plot
from denpa.solvers.common.stacks import SIDES
from denpa.solvers.metasurface.inputs import Metasurface
from denpa.solvers.metasurface.outputs import field_point, point_label

_X, _Y, _Z = (Label(axis, "m") for axis in "xyz")
_MOST_CELL_PICTURES = 6
_ARROW_STEP = 4


def plots(params: Metasurface, result: Result) -> list[Plot]:
    data = result.data
    orders = [
        Order(f"{side[0].upper()} ({m}, {n})", not m and not n, values)
        for side in SIDES
        for (m, n), values in zip(
            params.listed_orders.tolist(), data[side].values.reshape(-1, len(params.listed_orders)).T, strict=True
        )
    ]
    found = power_plots(params, data, orders, point_label(params, (0, 0, 0)), totals_first=bool(params.stack.sheets))
    if params.ports and data.sizes["frequency"] > 1:
        found += [magnitude_plot(data), phase_plot(data)]
    found += preview(params)
    if "sheet" in data.sizes:
        found += _currents(params, data)
    if params.near_field is not None:
        found += _fields(params, data)
    return found


def preview(params: Metasurface) -> list[Plot]:
    """Each patterned layer and each sheet from above, over two cells each way, and a section through the stack."""
    stack, names = params.stack, [material.label() for material in params.media.materials]
    drawn: dict[str, list[tuple[Region, str, Literal["fill", "metal"]]]] = {}
    for pattern in stack.patterns:
        layer = next(slab.layer for slab in stack.slabs if slab.pattern is pattern)
        drawn[f"layer_{layer}"] = [
            (part, names[medium], "fill") for part, medium in zip((CELL, *pattern.parts), pattern.media, strict=True)
        ]
    for sheet in stack.sheets:
        drawn[f"metal_{sheet.layer}"] = [(sheet.metal, "Resistive sheet" if sheet.resistance else "Metal", "metal")]
    border = (np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) / 2 @ params.cell.vectors).T
    found: list[Plot] = []
    for name, parts in list(drawn.items())[:_MOST_CELL_PICTURES]:
        outlines = [
            Outline(label=label, x=piece[:, 0], y=piece[:, 1], style=style)
            for part, label, style in parts
            for piece in regions.without_holes(params.cell.tiled(part, params.cell.extent))
        ]
        outlines.append(Outline(label="One cell", x=border[0], y=border[1], style="line"))
        found.append(
            ShapePlot(
                name=name, title=f"{name.replace('_', ' ').capitalize()}, from above", x=_X, y=_Y, outlines=outlines
            )
        )
    reach, thickness = params.cell.extent[0], stack.depths[-1]
    margin = 0.25 * max(thickness, reach)
    outlines = [
        _box(params.above.label(), (-reach, reach), (0.0, margin)),
        _box(params.below.label(), (-reach, reach), (-thickness - margin, -thickness), params.below.pec),
        *_section(params, 0, 0.0, 1.0, backgrounds=True),
    ]
    return [
        *found,
        ShapePlot(
            name="section", title="Section at y = 0", x=_X, y=_Z, outlines=outlines, equal_axes=thickness < 4 * reach
        ),
    ]


def _box(label: str, across: tuple[float, float], up: tuple[float, float], is_metal: bool = False) -> Outline:
    return Outline(
        label=label, x=np.array(across)[[0, 1, 1, 0]], y=np.repeat(up, 2), style="metal" if is_metal else "fill"
    )


def _section(params: Metasurface, along: int, level: float, cells: float, backgrounds: bool) -> Iterator[Outline]:
    """What an upright plane along x (0) or y (1) cuts, to so many cells each way."""
    stack, cell, names = params.stack, params.cell, [material.label() for material in params.media.materials]
    reach, middle = cells * cell.extent, np.roll([0.0, level], along)
    for slab, top in zip(stack.slabs, -stack.depths, strict=False):
        if backgrounds or slab.pattern.is_uniform:
            yield _box(names[slab.pattern.media[0]], (-reach[along], reach[along]), (top - slab.thickness, top))
        for part, medium in zip(slab.pattern.parts, slab.pattern.media[1:], strict=True):
            for start, stop in spans(cell.tiled(part, reach, middle), level, along):
                yield _box(names[medium], (start, stop), (top - slab.thickness, top))
    for sheet in stack.sheets:
        for ends in spans(cell.tiled(sheet.metal, reach, middle), level, along):
            yield Outline(label="Metal", x=ends, y=np.full(2, -stack.depths[sheet.plane]), style="line")


def _rims(params: Metasurface, part: Region) -> list[Outline]:
    loops = regions.outlines(params.cell.tiled(part, params.cell.extent / 2))
    return [Outline(x=loop[:, 0], y=loop[:, 1]) for loop in loops]


def _currents(params: Metasurface, data: xr.Dataset) -> Iterator[Plot]:
    x, y, where = data["sheet_x"].values, data["sheet_y"].values, point_label(params, field_point(params))
    for place, sheet in enumerate(params.stack.sheets[:_MOST_CELL_PICTURES]):
        for column, polarization in enumerate(params.polarizations):
            current = np.array([data[f"current_{axis}"].values[column, place] for axis in "xy"])
            size = np.linalg.norm(current, axis=0)
            # The moment at which the current is strongest, with the edges held to the colours' range.
            limits = colour_range(size)
            instant = (current * np.exp(-0.5j * np.angle((current**2).sum()))).real / np.maximum(
                size, (limits or (0, 1))[1]
            )
            i, j = (_ARROW_STEP * index + 1 for index in np.nonzero(size[1::_ARROW_STEP, 1::_ARROW_STEP]))
            yield MapPlot(
                name=f"current_{sheet.layer}_{polarization.lower()}",
                title=f"Current on metal {sheet.layer}, {polarization}, at {where}",
                x=_X,
                y=_Y,
                value=Label("|J| for 1 V/m", "A/m"),
                x_values=x,
                y_values=y,
                values=np.where(size > 0, size, np.nan) if size.any() else size,
                value_range=limits,
                arrows=Arrows(x=x[i], y=y[j], u=instant[0, i, j], v=instant[1, i, j]) if len(i) > 1 else None,
            )


def _fields(params: Metasurface, data: xr.Dataset) -> Iterator[Plot]:
    (first, second), (fixed,) = (
        [axis for axis in "xyz" if (data.sizes[axis] > 1) == wanted] for wanted in (True, False)
    )
    level, stack = float(data[fixed].item()), params.stack
    if fixed == "z":
        cut = [
            slab for slab, top in zip(stack.slabs, stack.depths, strict=False) if top <= -level < top + slab.thickness
        ]
        outlines = [rim for slab in cut for part in slab.pattern.parts for rim in _rims(params, part)]
    else:
        outlines = list(_section(params, "xy".index(first), level, 0.5, backgrounds=False))
    for column, polarization in enumerate(params.polarizations):
        size = np.linalg.norm(data["electric_field"].values[column], axis=0).squeeze()
        yield MapPlot(
            name=f"field_{polarization.lower()}",
            title=f"|E| for 1 V/m incident, {polarization}, at {point_label(params, field_point(params))}",
            x=Label(first, "m"),
            y=Label(second, "m"),
            value=Label("|E|", "V/m"),
            x_values=data[first].values,
            y_values=data[second].values,
            values=size,
            value_range=colour_range(size),
            outlines=outlines,
            equal_axes=bool(0.25 < np.ptp(data[second].values) / np.ptp(data[first].values) < 3),
        )
