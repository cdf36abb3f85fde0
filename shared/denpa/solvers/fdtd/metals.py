"""Decides what a conducting object is: perfect, real metal with a skin, or a resistive film."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Literal

import numpy as np

from denpa.errors import FieldError
from denpa.model.materials import Material
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_PERMITTIVITY
from denpa.physics.fdtd.scene import CONDUCTOR, Body, Scene
from denpa.physics.fdtd.skin.conductor import Conductor
from denpa.physics.geometry.solids import Ball, Frustum, Sheet
from denpa.units import engineering

DEFAULT_FOIL = 17.5e-6
"""In metres: half-ounce copper, for a sheet whose material gives no thickness."""
_MOST_SHEET_RESISTANCE = 4.0  # Ω per square. The current of a film with more does not crowd within a cell of its rim.
_MOST_WITH_RIMS = 50.0  # Ω per square. Up to here the charge at a level film's rim is singular, as it is on metal.
_FILM_THICKNESS = 1e-10  # Stands for none.
_THICKEST_FILM = 0.02  # In wavelengths.
_FLAT = 1e-6  # Of its width: a thickness that is only rounding.


@lru_cache(maxsize=256)
def _conductor(
    material: Material, band: tuple[float, float], sizes: tuple[float, float], form: Literal["wall", "plate", "rod"]
) -> Conductor:
    frequencies = np.geomspace(*band, 1 + math.ceil(12 * math.log10(band[1] / band[0]) + 8) * (band[1] > band[0]))
    if material.sheet_resistance:
        conduction = 1 / (material.sheet_resistance * sizes[0] * 2j * math.pi * frequencies * VACUUM_PERMITTIVITY)
        return Conductor(frequencies, conduction.astype(complex), np.ones(len(frequencies), complex), sizes[0])
    eps, mu = (
        own(frequencies).mean(axis=-1) for own in (material.permittivity_diagonal, material.permeability_diagonal)
    )
    return Conductor(frequencies, eps, mu, *sizes, form, material.roughness or 0.0)


def _sizes(body: Body) -> list[float]:
    """Along its own axes, from the least."""
    return sorted(np.ptp(body.original.bounds, axis=0).tolist())


def has_no_thickness(body: Body, scene: Scene) -> bool:
    """As it was drawn, before any foil was flattened."""
    body = replace(body, solid=body.solid.solid) if isinstance(body.solid, Sheet) else body
    thinnest, next_thinnest, _ = _sizes(body)
    is_flat = thinnest <= _FLAT * min(next_thinnest, float(np.ptp(scene.domain, axis=0).max()))
    return is_flat or body.solid.surface(scene.surroundings) is not None


def _is_a_layer(body: Body, scene: Scene) -> bool:
    """Whether it spans the domain along two axes."""
    return bool((np.diff(scene.extent_of(body) - scene.domain, axis=0) > -1e-9).sum() >= 2)


def _thinnest_wall(scene: Scene, place: int) -> float | None:
    """What later bodies leave of one, judged by their bounds; None if none reaches into it."""
    own, later = scene.bounds[place], scene.bounds[place + 1 :]
    reaching = np.flatnonzero(((later[:, 0] < own[1]) & (later[:, 1] > own[0])).all(axis=1))
    holes = [step for step in reaching.tolist() if not scene.bodies[place + 1 + step].is_metal]
    if not holes:
        return None
    with np.errstate(invalid="ignore"):  # Two endless bodies leave no wall, and NaN is dropped below.
        walls = ((later[holes][..., scene.varying] - own[:, scene.varying]) * [[1], [-1]]).ravel()
    return float(walls[walls > _FLAT * np.ptp(scene.domain, axis=0).max()].min(initial=math.inf))


def _conductor_of(material: Material, scene: Scene, place: int) -> Conductor:
    body, band = scene.bodies[place], (float(scene.frequencies.min()), float(scene.frequencies.max()))
    if material.sheet_resistance:
        return _conductor(material, band, (_FILM_THICKNESS, math.inf), "wall")
    if material.thickness or has_no_thickness(body, scene):
        return _conductor(material, band, (material.thickness or DEFAULT_FOIL, math.inf), "wall")
    thickness, breadth, _ = (float(f"{size:.6g}") for size in _sizes(body))
    wall = _thinnest_wall(scene, place)
    if wall is not None or _is_a_layer(body, scene):  # A housing or a ground.
        return _conductor(material, band, (min(thickness, float(f"{wall or math.inf:.6g}")), math.inf), "wall")
    is_rod = isinstance(body.original, Frustum | Ball) and breadth < 1.01 * thickness
    return _conductor(material, band, (thickness, breadth), "rod" if is_rod else "plate")


def _as_film(body: Body, resistance: float, scene: Scene, substance: int) -> Body:
    thickest = _THICKEST_FILM * SPEED_OF_LIGHT / float(scene.frequencies.max())
    thinnest, next_thinnest, _ = _sizes(body)
    is_thin = thinnest < min(thickest, next_thinnest / 4) or body.solid.has_wall_under(thickest)
    if not has_no_thickness(body, scene) and not (is_thin and body.solid.boundary(scene.surroundings)):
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
        most = _MOST_WITH_RIMS if is_level and not _is_a_layer(body, scene) else _MOST_SHEET_RESISTANCE
        is_resistive = resistance > most * (1 + 1e-9) and conductor.depths.max() < 1
        if is_resistive or (material.sheet_resistance and not is_level):
            film = replace(substances[0], label=f"{resistance:.3g} Ω per square")
            substances += [film] * (film not in substances[1:])
            bodies[place] = _as_film(body, resistance, scene, substances.index(film, 1))
        else:
            bodies[place] = replace(body, conductor=conductor)
    return replace(scene, bodies=bodies, substances=substances)
