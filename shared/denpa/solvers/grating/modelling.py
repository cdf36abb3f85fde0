"""What the editor shows of a grating or a coating: three periods, from the side, and the stack."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from denpa.model.drafts import FAULTS, Draft
from denpa.model.quantities import PositiveLength
from denpa.physics.geometry import regions
from denpa.plots.views import Part, Stratum, View
from denpa.solvers.common.scenery import UNKNOWN, look_of, material_of, prism, stratum
from denpa.solvers.common.stack_views import add_surroundings, layer_ends, stack_measurables
from denpa.solvers.core.modelling import Modelling
from denpa.solvers.grating.layers import Block, Profile, Strip


def view(params: Draft) -> View:
    made, ends = View(home="front"), layer_ends(params["layers"])
    depth = -ends[-1][0] if ends else 0.0
    period = params["period"].read(PositiveLength) or depth
    if not period:
        return made
    across, along = (-1.5 * period, 1.5 * period), (-period, period)
    window, strips = regions.rectangle(across, along), list[Part]()
    for layer, (bottom, top) in zip(params["layers"], ends, strict=True):
        if list(layer["strips"]):
            made.stack.append(Stratum(layer["strips"].path, "metal", "strips"))
            strips += _strips(layer["strips"], top, period, window)
        if bottom == top:
            continue
        material, shapes = material_of(layer["material"]), list(_shapes(layer, bottom, top, period))
        made.stack.append(stratum(layer.path, material, top - bottom, shapes=shapes))
        if look_of(material)["role"] != "void":
            made.parts.append(prism(layer.path, window, (bottom, top), **look_of(material)))
        made.parts += shapes
    made.parts += strips
    add_surroundings(made, params, window, depth, max(depth, period) / 2)
    return made


def _tiled(region: regions.Region, period: float, window: regions.Region) -> regions.Region:
    home = round(regions.bounds(region)[:, 0].mean() / period)
    copies = (regions.moved(region, np.array([(shift - home) * period, 0])) for shift in range(-3, 4))
    return regions.intersection(regions.union(copies), window)


def _shapes(layer: Draft, bottom: float, top: float, period: float) -> Iterator[Part]:
    section = regions.rectangle((-1.5 * period, 1.5 * period), (bottom, top))
    for key, kind in (("blocks", Block), ("profiles", Profile)):
        for item in layer[key]:
            with suppress(*FAULTS):
                if shape := item.read(kind, material=UNKNOWN):
                    region = regions.fill(shape.outline(top - bottom, period) + np.array([0, bottom]))
                    tiled = _tiled(region, period, section)
                    yield prism(item.path, tiled, (-period, period), axis=1, **look_of(shape.material))


def _strips(strips: Draft, top: float, period: float, window: regions.Region) -> Iterator[Part]:
    for item in strips:
        if strip := item.read(Strip):
            half, height = (strip.width or period) / 2, top - strip.depth
            region = _tiled(
                regions.rectangle((strip.center - half, strip.center + half), (-period, period)), period, window
            )
            yield prism(item.path, region, (height, height), role="metal", material="strips")


MODELLING = Modelling(
    view=view,
    measurables=partial(stack_measurables, order_axes=("order",)),
    essentials=("wavelength", "layers", "below"),
    designs={"grating_coating": "Coating", "grating": "Grating"},
)
