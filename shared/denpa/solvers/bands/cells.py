"""The eigenproblems of a `bands` job, in units of the period: on rings round a rod, or on triangles for any drawing."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from denpa.errors import SolverError
from denpa.model.materials import Material
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.lattice.cell import GroundedCell, build_cell
from denpa.physics.lattice.drawn_cell import reduce_cell
from denpa.physics.lattice.geometry import LATTICES
from denpa.physics.lattice.modes import Filling, Problem
from denpa.physics.lattice.triangles import triangulate
from denpa.solvers.bands.inputs import HEADROOM, Bands, along, plasma_frequency, real_constants
from denpa.solvers.common.material_response import Response, magnetic_response

_MOST_TRIANGLES = 40_000
_RADIANS_PER_ELEMENT = 1.6


def problems_of(
    params: Bands, refinement: int, lossy: bool, seeds: FloatArray, tick: Callable[[], None]
) -> list[Problem]:
    """One for each polarisation. A drawn cell is exact at the wave vectors `seeds`, and good between them."""
    return _drawn(params, refinement, lossy, seeds, tick) if params.is_drawn else _round(params, refinement, lossy)


def _filling(params: Bands, material: Material) -> Filling:
    eps, mu = real_constants(material, params.middle)
    response, hertz = params.response_of(material), params.hertz

    @cache
    def responses(loss: float) -> tuple[Response, Response]:
        return response.scale_loss(loss), magnetic_response(material).scale_loss(loss)

    def with_loss(frequency: ComplexArray, loss: float) -> tuple[ComplexArray, ComplexArray]:
        electric, magnetic = responses(loss)
        if material.follows_library and not response.is_constant:  # Its dispersion is turned on with its loss.
            value = np.asarray(eps + loss * (response.value(frequency * hertz) - eps), dtype=complex)
            return value, magnetic.value(frequency * hertz)
        return electric.value(frequency * hertz), magnetic.value(frequency * hertz)

    return Filling(eps, mu, plasma_frequency(material) / hertz, with_loss)


def _round(params: Bands, refinement: int, lossy: bool) -> list[Problem]:
    # The empty lattice still needs a ring to mesh around.
    radii = [shell.radius / params.period for shell in params.shells] or [0.25]
    materials = params.materials if params.shells else [params.background] * 2
    metal_core = materials[0].pec
    fillings = [_filling(params, material) for material in materials[metal_core:]]
    highest = params.top / params.hertz
    wavenumbers = [math.sqrt(each.mu * max(each.eps * highest**2, each.plasma_frequency**2)) for each in fillings]
    sides, has_plasma = LATTICES[params.lattice].sides, any(each.plasma_frequency for each in fillings)
    side_degree = math.ceil((26 + 5 * params.wavelengths_across) / sides) + 2 * refinement
    sizes = [0.0] * metal_core + [
        k * 2 * radius for k, radius in zip(wavenumbers, [*radii, 0.5][metal_core:], strict=True)
    ]
    # A plasma's surface waves need the same degree on both sides, and its skin depth needs less than a wavelength does.
    least = max(1, params.wavelengths_across, math.sqrt(max(sizes)) / 2) if has_plasma else 1
    degrees = [4 + refinement + math.ceil(least if has_plasma else max(least, size / 4)) for size in sizes]
    cell = build_cell(sides, radii, metal_core, [0.0] * metal_core + wavenumbers, side_degree, degrees)
    # Both polarisations are alike in a uniform plasma, where the lowest TE wave at Γ has no H to be found by.
    uniform = has_plasma and len(set(materials)) == 1
    tm = Problem(GroundedCell(cell) if metal_core else cell, fillings, False, metal_core, lossy)
    te = tm if uniform else Problem(cell, fillings, True, metal_core, lossy)
    return [te if name == "TE" else tm for name in params.polarizations]


def _drawn(params: Bands, refinement: int, lossy: bool, seeds: FloatArray, tick: Callable[[], None]) -> list[Problem]:
    finer, highest = 1.5**refinement, HEADROOM * params.top / params.hertz
    parts = params.drawing(segments=12 * round(3 * finer))
    materials = [*(material for _, material in parts), params.background]
    fillings = [
        None if material.pec else [_filling(params, along(material, axis)) for axis in (1, 0, 2)]
        for material in materials
    ]
    flat = [each for some in fillings for each in some or ()]
    wavenumber = max(max(params.indices) * highest, *(each.plasma_frequency for each in flat))
    step = min(0.14, _RADIANS_PER_ELEMENT / wavenumber) / finer
    try:
        mesh = triangulate(LATTICES[params.lattice].vectors, [region for region, _ in parts], step)
    except ArithmeticError as error:
        raise SolverError(f"{error}; remove any sliver from the shapes, or change refinement") from None
    if len(mesh.region) > _MOST_TRIANGLES:
        raise SolverError(
            f"the cell needs {len(mesh.region)} triangles, and the limit is {_MOST_TRIANGLES}; draw it with fewer "
            "corners and no slivers, or lower refinement"
        )
    has_metal = len(flat) < 3 * len(fillings)
    return [
        Problem(reduce_cell(mesh, fillings, name == "TE", seeds, highest, tick), flat, name == "TE", has_metal, lossy)
        for name in params.polarizations
    ]
