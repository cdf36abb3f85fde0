"""Decides what a conducting object is: perfect, real metal with a skin, or a resistive film. Warns of the limits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Literal

import numpy as np

from denpa.errors import FieldError
from denpa.model.materials import Material
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_PERMITTIVITY
from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.scene import CONDUCTOR, Body, Scene
from denpa.physics.fdtd.skin.conductor import Conductor
from denpa.physics.geometry.solids import Ball, Frustum
from denpa.solvers.fdtd.inputs import Fdtd
from denpa.solvers.fdtd.slips import label
from denpa.units import engineering

DEFAULT_FOIL = 17.5e-6
"""In metres: half-ounce copper, for a sheet whose material gives no thickness."""
_MOST_SHEET_RESISTANCE = 4.0  # Ω per square. The current of a film with more does not crowd within a cell of its rim.
_FILM_THICKNESS = 1e-10  # Stands for none.
_THICKEST_FILM = 0.02  # In wavelengths.
_FLAT = 1e-6  # Of its width: a thickness that is only rounding.
_THICK_ENOUGH = 3.0  # In skin depths.
_LARGEST_MISFIT = 0.03
_MOST_NAMES = 8


@lru_cache(maxsize=256)
def _conductor(
    material: Material, band: tuple[float, float], sizes: tuple[float, float], form: Literal["wall", "plate", "rod"]
) -> Conductor:
    frequencies = np.geomspace(*band, 1 + math.ceil(12 * math.log10(band[1] / band[0]) + 8) * (band[1] > band[0]))
    if material.sheet_resistance:
        conduction = 1 / (material.sheet_resistance * sizes[0] * 2j * math.pi * frequencies * VACUUM_PERMITTIVITY)
        return Conductor(frequencies, conduction, np.ones(len(frequencies), complex), sizes[0])
    eps, mu = (
        own(frequencies).mean(axis=-1) for own in (material.permittivity_diagonal, material.permeability_diagonal)
    )
    return Conductor(frequencies, eps, mu, *sizes, form, material.roughness or 0.0)


def _sizes(body: Body) -> list[float]:
    """Along its own axes, from the least."""
    return sorted(np.ptp(body.original.bounds, axis=0).tolist())


def _is_sheet(body: Body, scene: Scene) -> bool:
    thinnest, next_thinnest, _ = _sizes(body)
    is_flat = thinnest <= _FLAT * min(next_thinnest, float(np.ptp(scene.domain, axis=0).max()))
    return is_flat or body.solid.surface(scene.surroundings) is not None


def _thinnest_wall(scene: Scene, place: int) -> float | None:
    """What later bodies leave of one, judged by their bounds; None if none reaches into it."""
    own, later = scene.bounds[place], scene.bounds[place + 1 :]
    reaching = np.flatnonzero(((later[:, 0] < own[1]) & (later[:, 1] > own[0])).all(axis=1))
    holes = [step for step in reaching.tolist() if not scene.bodies[place + 1 + step].is_metal]
    if not holes:
        return None
    walls = ((later[holes][..., scene.varying] - own[:, scene.varying]) * [[1], [-1]]).ravel()
    return float(walls[walls > _FLAT * np.ptp(scene.domain, axis=0).max()].min(initial=math.inf))


def _conductor_of(material: Material, scene: Scene, place: int) -> Conductor:
    body, band = scene.bodies[place], (float(scene.frequencies.min()), float(scene.frequencies.max()))
    if material.sheet_resistance:
        return _conductor(material, band, (_FILM_THICKNESS, math.inf), "wall")
    if material.thickness or _is_sheet(body, scene):
        return _conductor(material, band, (material.thickness or DEFAULT_FOIL, math.inf), "wall")
    thickness, breadth, _ = (float(f"{size:.6g}") for size in _sizes(body))
    wall, spans = _thinnest_wall(scene, place), (np.diff(scene.extent_of(body) - scene.domain, axis=0) > -1e-9).sum()
    if wall is not None or spans >= 2:  # A housing or a ground.
        return _conductor(material, band, (min(thickness, float(f"{wall or math.inf:.6g}")), math.inf), "wall")
    is_rod = isinstance(body.original, Frustum | Ball) and breadth < 1.01 * thickness
    return _conductor(material, band, (thickness, breadth), "rod" if is_rod else "plate")


def _as_film(body: Body, resistance: float, scene: Scene, substance: int) -> Body:
    thickest = _THICKEST_FILM * SPEED_OF_LIGHT / float(scene.frequencies.max())
    thinnest, next_thinnest, _ = _sizes(body)
    is_thin = thinnest < min(thickest, next_thinnest / 4) or body.solid.has_wall_under(thickest)
    if not _is_sheet(body, scene) and not (is_thin and body.solid.boundary(scene.surroundings)):
        raise FieldError(
            f"{body.name}.material",
            f"a film of {resistance:.3g} Ω per square must be a sheet, or a plate or a tube under "
            f"{engineering(thickest, 'm', 2)} thick. Give a solid a conductivity instead",
        )
    return replace(body, substance=substance, film=resistance)


def with_real_metal(scene: Scene, materials: Sequence[Material]) -> Scene:
    """The scene, whose metal is perfect so far, with the loss that the `materials` of its bodies ask for."""
    bodies, substances = list(scene.bodies), list(scene.substances)
    made: dict[tuple[str, int], Conductor] = {}  # The copies in an array are alike.
    for place, (body, material) in enumerate(zip(scene.bodies, materials, strict=True)):
        if body.substance != CONDUCTOR or material.pec:
            continue
        key = body.name, id(body.original)
        conductor = made[key] = made.get(key) or _conductor_of(material, scene, place)
        resistance = conductor.sheet_resistance
        is_level = float(np.ptp(body.solid.bounds, axis=0).min()) <= _FLAT * np.ptp(scene.domain, axis=0).max()
        is_resistive = resistance > _MOST_SHEET_RESISTANCE and conductor.depths.max() < 1
        if is_resistive or (material.sheet_resistance and not is_level):
            film = replace(substances[0], label=f"{resistance:.3g} Ω per square")
            substances += [film] * (film not in substances[1:])
            bodies[place] = _as_film(body, resistance, scene, substances.index(film, 1))
        else:
            bodies[place] = replace(body, conductor=conductor)
    return replace(scene, bodies=bodies, substances=substances)


def _listed(params: Fdtd, bodies: Sequence[Body]) -> str:
    return ", ".join(label(params, name) for name in list(dict.fromkeys(body.name for body in bodies))[:_MOST_NAMES])


def _thin_below(bodies: Sequence[Body]) -> str:
    """Words for the part of the band in which any of them is too thin."""
    conductors = [body.conductor for body in bodies if body.conductor]
    thin = np.any([own.depths < _THICK_ENOUGH for own in conductors], axis=0)
    frequencies: FloatArray = conductors[0].frequencies
    return "" if thin.all() else f" below {engineering(frequencies[~thin].min(), 'Hz', 2)}"


def metal_warnings(params: Fdtd, scene: Scene, structure: Structure) -> Iterator[str]:
    """Where the loss of the metal may be more than 5 % out."""
    assumed, opaque = [], []
    for body in {body.name: body for body in scene.bodies if body.conductor}.values():
        assert body.conductor
        material, depths = params.objects[int(body.name.split(".")[1])].material, body.conductor.depths.min()
        is_round = isinstance(body.original, Frustum) and body.conductor.form == "rod"
        has_thin_wall = not body.is_sheet and body.solid.has_wall_under(
            _THICK_ENOUGH * body.conductor.thickness / depths
        )
        if depths < _THICK_ENOUGH and not (material.thickness or material.sheet_resistance) and _is_sheet(body, scene):
            assumed.append(body)
        if not body.is_sheet and (depths < _THICK_ENOUGH or (has_thin_wall and not _is_sheet(body, scene))):
            opaque += [body] * (not is_round)
    if assumed:
        yield (
            f"{_listed(params, assumed)} has no thickness, and is taken as a foil of {engineering(DEFAULT_FOIL, 'm')}. "
            f"Its loss depends on that{_thin_below(assumed)}: give its material a thickness."
        )
    if opaque:
        yield (
            f"{_listed(params, opaque)} is under {_THICK_ENOUGH:g} skin depths thick{_thin_below(opaque)}. No field "
            "passes through it here, and its loss may be out by a factor of two. Draw it as a sheet in a plane of the "
            "grid, with a thickness in its material, or as a film with a sheet_resistance."
        )
    if structure.metal and structure.metal.coating and (misfit := structure.metal.coating.fit_error) > _LARGEST_MISFIT:
        yield f"The metal's resistance is off by up to {misfit:.0%} somewhere in the band. A narrower band fits better."
    if not params.domain.z and any(math.isfinite(wire.conductivity) for wire in scene.wires):
        yield "In two dimensions a wire is a perfect conductor, and its loss is left out. Draw it as a cylinder."
