"""Decides which flat bodies become sheets in a plane of the grid."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.physics.fdtd.mesh.layers import painted, survey_rim
from denpa.physics.fdtd.scene import Body, Scene
from denpa.physics.geometry.solids import Sheet

# A foil keeps its thickness from this share of its narrowest gap or strip, where that moves a line's impedance by about
# 2 %. Slanted rims would need cells of that size all over the foil, so they keep it only where they have them anyway.
_THICK_SHARE, _THICK_SHARE_IF_SLANTED = 0.06, 0.2
_SLENDER = 4  # A foil is at least this many times as wide as it is thick.
_FLAT = 1e-6  # Of its width: a thickness that is only rounding.
_CONTACT = 0.01  # Of a foil's thickness: a face this near touches it.


class Layer(NamedTuple):
    axis: int
    low: float
    high: float

    @property
    def thickness(self) -> float:
        return self.high - self.low


class Foil(NamedTuple):
    """Metal whose thickness is left out."""

    name: str
    share: float
    """Its thickness over the narrowest gap or strip beside it."""


def clearance(scene: Scene, layer: Layer, floors: Sequence[float]) -> float:
    """From a layer to the nearest other metal above or below it. `floors` are the metal walls of its axis."""
    faces = np.array([*floors, *(f for body in scene.bodies if body.is_metal for f in body.solid.faces(layer.axis))])
    distances = np.maximum(layer.low - faces, faces - layer.high)
    least = max(_CONTACT * layer.thickness, _FLAT * float(np.ptp(scene.domain, axis=0).max()))
    return float(distances[distances > least].min(initial=math.inf))


def _thin_layers(scene: Scene, thinnest: FloatArray) -> dict[Layer, list[Body]]:
    layers: dict[Layer, list[Body]] = {}
    for body, size in zip(scene.bodies, np.ptp(scene.bounds, axis=1).tolist(), strict=True):
        axis, next_thinnest = sorted(scene.varying, key=lambda axis: size[axis])[:2]
        is_thin = size[axis] < thinnest[axis] and size[axis] <= size[next_thinnest] / _SLENDER
        is_flat = size[axis] <= _FLAT * min(size[next_thinnest], thinnest[axis] / _FLAT**0.5)
        # A slightly tilted sheet is as thin, but has no one outline.
        if is_thin and (is_flat or body.solid.footprint(axis, scene.surroundings) is not None):
            low, high = (float(f"{end:.9g}") for end in body.solid.bounds[:, axis])
            layers.setdefault(Layer(axis, low, low if is_flat else high), []).append(body)
    return {key: own for key, own in layers.items() if not key.thickness or any(b.is_metal or b.film for b in own)}


def _thickness_share(scene: Scene, layer: Layer, bodies: Sequence[Body], floors: Sequence[float]) -> float:
    if not layer.thickness:
        return 0.0
    outlines = [(body.solid.footprint(layer.axis, scene.surroundings), body.is_metal) for body in bodies]
    metal = painted([(region, is_metal) for region, is_metal in outlines if region is not None])
    reach, narrowest = 100 * layer.thickness, clearance(scene, layer, floors)
    if not metal.is_empty:
        rim = survey_rim(metal, reach, reach)
        narrowest = min(narrowest, float(rim.widths[rim.cosines > 0.99].min(initial=math.inf)))
    return layer.thickness / narrowest


def _resting_place(scene: Scene, layer: Layer, thin: set[Body]) -> float:
    others = [face for other in scene.bodies if other not in thin for face in other.solid.faces(layer.axis)]
    faces, ends = np.array([*others, *scene.domain[:, layer.axis]]), (layer.low, layer.high)
    touching = [end for end in ends if np.abs(faces - end).min() <= _CONTACT * layer.thickness]
    return touching[0] if touching else sum(ends) / 2


def flatten_thin_metal(
    scene: Scene, thinnest: FloatArray, floors: Sequence[Sequence[float]] = ((), (), ()), may_keep: bool = False
) -> tuple[Scene, list[Foil]]:
    """Make sheets of flat bodies, and of metal thinner than `thinnest` (one length for each axis).

    A foil goes onto the face where it touches another body, such as its substrate, or else onto its middle. A body of
    the foil's own thickness is a slot in it, and goes along. With `may_keep`, a foil whose thickness matters beside its
    gaps stays as it is. `floors` are the metal walls of each axis.
    """
    layers = _thin_layers(scene, thinnest)
    sheets: dict[Body, Body] = {}
    foils: dict[str, Foil] = {}
    thin = {body for bodies in layers.values() for body in bodies}
    for layer, bodies in layers.items():
        share = _thickness_share(scene, layer, bodies, floors[layer.axis])
        is_slanted = any(map(scene.is_curved, bodies))
        if may_keep and share >= (_THICK_SHARE_IF_SLANTED if is_slanted else _THICK_SHARE):
            continue
        place = _resting_place(scene, layer, thin)
        sheets |= {body: replace(body, solid=Sheet(body.solid, layer.axis, place)) for body in bodies}
        foils |= {body.name: Foil(body.name, share) for body in bodies if body.is_metal and layer.thickness}
    return replace(scene, bodies=[sheets.get(body, body) for body in scene.bodies]), list(foils.values())
