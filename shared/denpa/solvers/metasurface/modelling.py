"""What the editor shows of a metasurface: three cells each way, from above, and the stack."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from denpa.model.drafts import FAULTS, Draft
from denpa.model.shapes import FilledShape, FlatShape
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry import regions
from denpa.physics.geometry.regions import Region
from denpa.plots.views import Stratum, View
from denpa.solvers.common.scenery import (
    SEGMENTS,
    UNKNOWN,
    cell_border,
    extent_of,
    look_of,
    material_of,
    nine_cells,
    on_lattice,
    prism,
    stratum,
)
from denpa.solvers.common.stack_views import add_surroundings, layer_ends, stack_measurables
from denpa.solvers.core.modelling import Modelling
from denpa.solvers.metasurface.inputs import LatticeVectors

_METAL: dict[str, Any] = {"role": "metal", "material": "metal"}


def view(params: Draft) -> View:
    layers, ends = list(params["layers"]), layer_ends(params["layers"])
    shapes = [list(_drawn(layer["shapes"], FilledShape)) for layer in layers]
    sheets = [list(_drawn(layer["metal"], FlatShape)) for layer in layers]
    vectors = _vectors(params["lattice"])
    if vectors is None:
        box = extent_of((regions.bounds(one[2]) for drawn in (*shapes, *sheets) for one in drawn), 1e-6)[:, :2]
        window = regions.rectangle(*(box + 0.25 * np.ptp(box, axis=0) * [[-1], [1]]).T)
    else:
        window = nine_cells(vectors)

    def tiled(region: Region) -> Region:
        return region if vectors is None else on_lattice(region, vectors)

    made, metal = View(home="top"), []
    for layer, (bottom, top), filled, sheet in zip(layers, ends, shapes, sheets, strict=True):
        material = material_of(layer["material"])
        if sheet:
            made.stack.append(Stratum(layer["metal"].path, "metal", "metal"))
            metal += [prism(layer["metal"].path, window, (top, top), **_METAL)] * sheet[0][1].cut
        for path, shape, region in sheet:
            look = {"role": "void"} if shape.cut else _METAL
            metal.append(prism(path, tiled(region), (top, top), shape.name, **look))
        inlays = [
            prism(path, tiled(region), (bottom, top), shape.name, **look_of(shape.material or material))
            for path, shape, region in filled
        ]
        if bottom < top:
            made.stack.append(stratum(layer.path, material, top - bottom, shapes=inlays))
            if look_of(material)["role"] != "void":
                made.parts.append(prism(layer.path, window, (bottom, top), **look_of(material)))
        made.parts += inlays
    made.parts += metal
    if vectors is not None:
        made.parts.append(cell_border("lattice", vectors))
    if layers or vectors is not None:
        add_surroundings(made, params, window, -ends[-1][0] if ends else 0.0, regions.size(window) / 10)
    return made


def _vectors(lattice: Draft) -> FloatArray | None:
    given = np.array(lattice.read(LatticeVectors) or (0.0, 0.0))
    vectors = np.diag(given) if given.ndim == 1 else given
    return vectors if abs(np.linalg.det(vectors)) > 1e-6 * (vectors**2).sum() else None


def _drawn(shapes: Draft, kind: type[FlatShape]) -> Iterator[tuple[str, Any, Region]]:
    for item in shapes:
        with suppress(*FAULTS):
            if (shape := item.read(kind, material=UNKNOWN)) and not (region := shape.region(SEGMENTS)).is_empty:
                yield item.path, shape, region


MODELLING = Modelling(
    view=view,
    measurables=partial(stack_measurables, order_axes=("order_x", "order_y")),
    essentials=("wavelength", "above", "layers", "below"),
    designs={"metasurface": "Metasurface"},
)
