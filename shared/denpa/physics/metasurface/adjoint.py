"""Derivatives of efficiencies, from one more pass through the stack with the modes that are already known.

The transposed equations have the same constants, and their modes are the rows of the inverse matrices. If ẽ and h̃ solve
them for a current that reads some outgoing amplitudes, those change by j ∫ (ẽᵀ δshunt e - h̃ᵀ δseries h) dz.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray, IntArray
from denpa.physics.grating.interior import inside
from denpa.physics.grating.modes import Modes, Shapes
from denpa.physics.metasurface.cascade import Cascade, Planes
from denpa.physics.metasurface.fourier import FourierMedium
from denpa.physics.metasurface.rectilinear import ProductWaves
from denpa.physics.metasurface.response import leaving_amplitudes, power_scales
from denpa.physics.metasurface.scattering import Part, Solution
from denpa.physics.metasurface.slabs import Medium
from denpa.physics.periodic.cell import gauss_rule


class Profiles(NamedTuple):
    """A field and its adjoint through a slab, each (entries, depths and waves). Their plain products are integrals."""

    electric: ComplexArray
    magnetic: ComplexArray
    adjoint_electric: ComplexArray
    adjoint_magnetic: ComplexArray


def efficiency_and_adjoints(solution: Solution, side: int, order: IntArray) -> tuple[float, list[Part]]:
    """The mean efficiency of one order over the waves, which come from above, and an adjoint for each part.

    The efficiency changes by the real part of the module's integral. The stack has no sheets.
    """
    efficiency, reading = _reading(solution, side, order)
    currents = np.multiply.outer(np.arange(2) == side, reading / len(efficiency))
    return float(efficiency.mean()), [_adjoint(medium, cascade, currents) for medium, cascade, _ in solution.parts]


def adjoint_parts(
    solution: Solution, readings: Sequence[tuple[int, int, IntArray]], tick: Callable[[], None]
) -> list[Part]:
    """A column for each wave, side and order, in every symmetry that a change of the stack could feed them from."""
    problem, parts = solution.problem, []
    currents = np.zeros((2, 2, len(problem.wave_vectors), len(readings)), dtype=complex)
    for column, (wave, side, order) in enumerate(readings):
        currents[side, ..., column] = _reading(solution, side, order)[1][..., wave]
    solved = {part.medium.sector.parities: part.medium for part in solution.parts}
    for sector in problem.sectors():
        shares = np.abs(sector.from_cartesian(np.moveaxis(currents, 0, 2))).max(axis=(0, 1), initial=0)
        if (shares > 1e-7 * np.abs(currents).max(axis=(0, 1, 2))).any():
            medium = solved.get(sector.parities) or problem.basis.medium(sector, problem.light)
            parts.append(_adjoint(medium, replace(problem, needs_modes=True).cascade(medium, tick), currents))
    return parts


def _reading(solution: Solution, side: int, order: IntArray) -> tuple[FloatArray, ComplexArray]:
    """An order's efficiency for each wave, and the currents (2, orders, waves) that read its change."""
    problem = solution.problem
    (place,) = problem.basis.harmonics.places_of(order[np.newaxis])
    amplitudes = leaving_amplitudes(solution, side)[:, place]
    if side == 0 and place == problem.specular:
        amplitudes -= np.array([wave[:2] for wave in problem.waves]).T
    weights = power_scales(problem, side)[:, place] / power_scales(problem, 0)[0, problem.specular]
    # A TM wave of unit amplitude has the cosine of its angle as its tangential field.
    permittivity, permeability = problem.outer_medium(side)
    cosine = np.sqrt(1 - (problem.wave_vectors[place] ** 2).sum() / (permittivity * permeability)) or 1.0
    reading = np.zeros((2, len(problem.wave_vectors), len(problem.waves)), dtype=complex)
    reading[:, place] = problem.directions[:, place].T @ (
        2 * (weights / [1, cosine])[:, np.newaxis] * amplitudes.conj()
    )
    return weights @ np.abs(amplitudes) ** 2, reading


def _adjoint(medium: Medium, cascade: Cascade, currents: ComplexArray) -> Part:
    """For currents (sides, 2, orders, columns) on the outer planes."""
    slabs = map(cascade.modes_of, range(len(cascade.slabs)))
    transposed = Cascade(cascade.top, [(_transposed(modes), length) for modes, length in slabs], cascade.bottom)
    fields = [
        transposed.radiate(side * len(cascade.slabs), medium.from_cartesian(own.conj()).conj())
        for side, own in enumerate(currents)
        if own.any() or not (side or currents.any())
    ]
    return Part(medium, transposed, reduce(Planes.plus, fields))


def _transposed(modes: Modes) -> Modes:
    if modes.electric is None or modes.magnetic is None:
        return modes
    electric, magnetic = (Shapes(shapes.inverse.T, shapes.columns.T) for shapes in (modes.magnetic, modes.electric))
    return Modes(modes.series, modes.shunt, electric, magnetic)


def profiles(part: Part, adjoint: Part, slab: int) -> Profiles:
    """At Gauss's nodes, which crowd at the faces as the fastest modes do."""
    modes, length = part.cascade.modes_of(slab)
    nodes, weights = gauss_rule(
        8 + int(2 * np.sqrt(length * np.sqrt(np.abs(modes.series * modes.shunt).max())) + 2 * length)
    )

    def through(own: Modes, planes: Planes, scale: FloatArray) -> tuple[Array, Array]:
        top = own.amplitudes(planes.electric[slab], planes.below[slab])
        bottom = own.amplitudes(planes.electric[slab + 1], planes.above[slab + 1])
        a, b = (
            (values * scale[:, np.newaxis]).reshape(len(values), -1)
            for values in inside(own, top, bottom, length, length * nodes)
        )
        return own.fields(a, b)

    return Profiles(
        *through(modes, part.planes, length * weights),
        *through(adjoint.cascade.modes_of(slab)[0], adjoint.planes, 0 * nodes + 1),
    )


def grid_gradient(medium: FourierMedium, grid: ComplexArray, fields: Profiles) -> ComplexArray:
    """For an isotropic slab with the permittivities `grid` (x, y) between its basis's lines: the efficiency changes by
    the real part of Σ gradient δε."""
    sector, basis = medium.sector, medium.basis
    assert isinstance(basis, ProductWaves)
    gradient = np.zeros(grid.shape, dtype=complex)
    for axis, direction in enumerate(sector.directions):
        left, right = (
            sector.to_kept(field * direction[:, np.newaxis]) for field in (fields.adjoint_electric, fields.electric)
        )
        gradient += basis.product_gradient(grid, sector.parities[axis], left @ right.T, inverse_along=axis)
    inverse = basis.inverse_normal(grid, sector.parities.electric_z)
    wavenumbers = (sector.wavenumbers * ~sector.is_te)[:, np.newaxis]
    left, right = (sector.to_kept(field * wavenumbers) for field in (fields.adjoint_magnetic, fields.magnetic))
    gradient -= basis.product_gradient(grid, sector.parities.electric_z, (inverse.T @ left) @ (inverse @ right).T)
    return 1j * gradient
