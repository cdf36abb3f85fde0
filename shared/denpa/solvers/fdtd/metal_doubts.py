"""Warnings for metal and films whose loss may be more than 5 % out."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from denpa.model.materials import PEC
from denpa.physics.arrays import FloatArray
from denpa.physics.constants import VACUUM_PERMEABILITY
from denpa.physics.fdtd.media.structure import Structure
from denpa.physics.fdtd.scene import Body, Scene
from denpa.physics.geometry.solids import Ball, Ellipsoid, Frustum
from denpa.physics.geometry.swept import Tube
from denpa.solvers.fdtd.inputs import Fdtd
from denpa.solvers.fdtd.metals import DEFAULT_FOIL, has_no_thickness
from denpa.solvers.fdtd.slips import label
from denpa.units import engineering

_THICK_ENOUGH = 3.0  # In skin depths.
# In skin depths: a flat bar, and one under `_STOUT` thicknesses wide, are within 5 % of filaments from here on.
_THICK_BARS, _STOUT = (4.0, 8.0), 3.0
_TRULY_PASSING = 2.0  # In skin depths: up to here, what passes a sheet is right to 0.1 dB.
_SHIELDED = 1e-4  # Of the power. More than this has not come through the metal of such a sheet.
_LARGEST_MISFIT = 0.03
_MOST_NAMES = 8
_LARGE_SHARE = 0.25  # Of the heat. An error of a fifth in less is under 5 % of the whole.
_NOTICEABLE = 0.02  # Of the watt that a port offers.


def _listed(params: Fdtd, bodies: Sequence[Body]) -> str:
    return ", ".join(label(params, name) for name in list(dict.fromkeys(body.name for body in bodies))[:_MOST_NAMES])


def _thin_below(bodies: Sequence[Body], depths: float = _THICK_ENOUGH) -> str:
    """Words for the part of the band in which any of them is too thin."""
    conductors = [body.conductor for body in bodies if body.conductor]
    thin = np.any([own.depths < depths for own in conductors], axis=0)
    frequencies: FloatArray = conductors[0].frequencies
    return "" if thin.all() else f" below {engineering(frequencies[~thin].min(), 'Hz', 2)}"


def _bar_warnings(params: Fdtd, bodies: Sequence[Body]) -> Iterator[str]:
    """The skins of a bar's faces meet in its corners, which the loss of an edge allows for only roughly."""
    bars: dict[float, list[Body]] = {}
    for body in bodies:
        if (metal := body.conductor) and metal.form == "plate" and not body.is_sheet:
            least = _THICK_BARS[metal.breadth < _STOUT * metal.thickness]
            if _THICK_ENOUGH <= metal.depths.min() < least:
                bars.setdefault(least, []).append(body)
    for least, own in bars.items():
        yield (
            f"{_listed(params, own)} is under {least:g} skin depths thick{_thin_below(own, least)}, and its loss may "
            "be out by 15 %. A round wire or rod has no such limit, nor has a sheet in a plane of the grid with a "
            "thickness in its material."
        )


def shielding_warnings(params: Fdtd, scene: Scene, transmitted: FloatArray) -> Iterator[str]:
    """For a periodic cell whose `transmitted` share of the power is what seeps through a foil."""
    foils = [
        body
        for body in scene.bodies
        if body.is_sheet and body.conductor and body.conductor.is_thin and body.conductor.depths.max() > _TRULY_PASSING
    ]
    if foils and 0 < transmitted.min() < _SHIELDED:
        yield (
            f"{_listed(params, foils)} is over {_TRULY_PASSING:g} skin depths thick, so the little that passes through "
            "its metal may be out by 5 dB or more. The kind grating is exact for uniform layers."
        )


def metal_warnings(params: Fdtd, scene: Scene, structure: Structure) -> Iterator[str]:
    """What can be told before the run."""
    assumed, opaque = [], []
    metals = list({body.name: body for body in scene.bodies if body.conductor}.values())
    for body in metals:
        assert body.conductor
        material = params.objects[int(body.name.split(".")[1])].material or PEC  # Voxels may name theirs by label.
        depths = body.conductor.depths.min()
        is_round = isinstance(body.original, Frustum) and body.conductor.form == "rod"
        has_thin_wall = not body.is_sheet and body.solid.has_wall_under(
            _THICK_ENOUGH * body.conductor.thickness / depths
        )
        if (
            depths < _THICK_ENOUGH
            and not (material.thickness or material.sheet_resistance)
            and has_no_thickness(body, scene)
        ):
            assumed.append(body)
        is_plated = material.thickness and not has_no_thickness(body, scene)
        if (
            not body.is_sheet
            and not is_plated
            and (depths < _THICK_ENOUGH or (has_thin_wall and not has_no_thickness(body, scene)))
        ):
            opaque += [body] * (not is_round)
    if assumed:
        yield (
            f"{_listed(params, assumed)} has no thickness, and is taken as a foil of {engineering(DEFAULT_FOIL, 'm')}. "
            f"Its loss depends on that{_thin_below(assumed)}: give its material a thickness."
        )
    if opaque:
        yield (
            f"{_listed(params, opaque)} is under {_THICK_ENOUGH:g} skin depths thick{_thin_below(opaque)}. No field "
            "passes through it here, and its loss may be out by 20 % to a factor of two. Draw it as a sheet in a "
            "plane of the grid, with a thickness in its material, or as a film with a sheet_resistance."
        )
    yield from _bar_warnings(params, metals)
    if structure.metal and structure.metal.coating and (misfit := structure.metal.coating.fit_error) > _LARGEST_MISFIT:
        yield f"The metal's resistance is off by up to {misfit:.0%} somewhere in the band. A narrower band fits better."
    if not params.domain.z and any(math.isfinite(wire.conductivity) for wire in scene.wires):
        yield "In two dimensions a wire is a perfect conductor, and its loss is left out. Draw it as a cylinder."


def _has_tilted_edges(body: Body, scene: Scene) -> bool:
    """Sharp edges that lie in no plane of the grid, or whose faces both are slanted; or the folds of a thin wall."""
    if body.is_sheet or not all(math.isfinite(body.solid.rounding(axis)) for axis in scene.varying):
        return False
    is_smooth = isinstance(body.original, Ball | Ellipsoid) or (
        len(scene.varying) == 2 and isinstance(body.original, Frustum | Tube)
    )
    return not is_smooth


def heat_warnings(params: Fdtd, scene: Scene, structure: Structure, heat: Mapping[str, FloatArray]) -> Iterator[str]:
    """For the objects that matter by their `heat`, in W at each frequency for fields."""
    least = np.maximum(_LARGE_SHARE * sum(heat.values()), _NOTICEABLE * (bool(params.ports) and not params.resonances))
    bodies = [
        own for name, own in {body.name: body for body in scene.bodies}.items() if np.any(heat.get(name, 0) > least)
    ]
    if names := _listed(params, [body for body in bodies if body.conductor and _has_tilted_edges(body, scene)]):
        yield (
            f"The loss in {names} may be up to a third too low, if much current flows along sharp edges or folds of it "
            "that are tilted against the grid. Turn the model so that they lie in planes of the grid."
        )
    cell = float(np.mean([np.median(structure.grid.axes[axis].widths) for axis in scene.varying]))
    reactance = 2 * math.pi * float(params.field_frequencies.max()) * VACUUM_PERMEABILITY * cell
    if names := _listed(params, [body for body in bodies if 0 < body.film < reactance / 2 and not body.is_sheet]):
        yield (
            f"The film {names} is tilted or curved, and under {reactance / 2:.2g} Ω per square. The current then "
            "crowds on the steps of the mesh, and its loss may be up to twice too high. Use a finer mesh."
        )
