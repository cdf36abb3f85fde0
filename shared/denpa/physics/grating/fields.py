"""The electric and magnetic fields of a solution in and around the stack."""

from collections.abc import Callable

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.grating.lines import reference_impedance, scattering
from denpa.physics.grating.modes import ModeSolver, product
from denpa.physics.grating.recursion import wavenumbers_below
from denpa.physics.grating.scattering import Solution
from denpa.physics.grating.slopes import normal_fields, tensor
from denpa.physics.grating.structure import Meshed, Pattern, Relief, Sheet, Slab
from denpa.physics.grating.tensors import fields_at


def near_field(
    solution: Solution, column: int, x: FloatArray, depths: FloatArray, solver: ModeSolver, tick: Callable[[], None]
) -> ComplexArray:
    """E and Z0 H for an incident wave of 1 V/m, as (6, x, depths), with x in periods and depths in metres.

    The components are those of axes whose z points up, out of the stack.
    """
    stack, light = solution.stack, solution.harmonics.light
    waves = solution.harmonics.waves_at(x, stack.period)
    fields, depths = np.zeros((6, len(x), len(depths)), dtype=complex), depths + stack.overhang[0]
    if (rows := depths < 0).any():
        tangential = _above(solution, column, light.depth_phase(1.0) * depths[rows])
        fields[..., rows] = _components(solution, Pattern((0.0,), (0,)), x, waves, *tangential)
    top = 0.0
    for place, slab in enumerate(stack.elements):
        if not isinstance(slab, Sheet):
            if (rows := (depths >= top) & (depths < top + slab.thickness)).any():
                if isinstance(slab, Relief):
                    fields[..., rows] = _in_relief(solution, column, place, slab, x, depths[rows] - top)
                elif isinstance(slab, Meshed):
                    fields[..., rows] = _in_mesh(solution, column, place, x, depths[rows] - top)
                elif slab.needs_slopes(light, solution.harmonics.components):
                    fields[..., rows] = waves @ _in_sloping(solution, column, place, slab, depths[rows] - top)
                else:
                    tangential = _inside(solution, column, place, slab, depths[rows] - top, solver)
                    fields[..., rows] = _components(solution, slab.pattern, x, waves, *tangential)
            top += slab.thickness
            tick()
    if stack.below is not None and (rows := depths >= top).any():
        wavenumbers = wavenumbers_below(stack.below, solution.harmonics)
        travel = np.exp(-1j * np.outer(wavenumbers, light.depth_phase(1.0) * (depths[rows] - top)))
        vectors = solution.vectors[-1][:, [column]] * solution.strengths[column] * travel
        tangential = product(solution.bottom.electric, vectors), product(solution.bottom.magnetic, vectors)
        fields[..., rows] = _components(solution, Pattern((0.0,), (stack.below,)), x, waves, *tangential)
    return np.asarray(fields * solution.per_volt[column] * solution.advance)


def _above(solution: Solution, column: int, depths: FloatArray) -> tuple[Array, Array]:
    harmonics, strength = solution.harmonics, solution.strengths[column]
    leaving = np.exp(1j * np.outer(np.tile(solution.wavenumbers, len(harmonics.components)), depths))
    standing = 1 / leaving[harmonics.incident] - leaving[harmonics.incident]
    electric, magnetic = (field[:, [column]] * strength * leaving for field in solution.fields_on(0))
    for block, part in enumerate(harmonics.components):
        entry, immittance = (
            block * len(solution.wavenumbers) + harmonics.incident,
            solution.immittances[block, harmonics.incident],
        )
        electric[entry] += solution.incident[block, column] * standing * (1.0 if part == "TE" else immittance)
        magnetic[entry] += solution.incident[block, column] * standing * (immittance if part == "TE" else 1.0)
    return electric, magnetic


def _inside(
    solution: Solution, column: int, place: int, slab: Slab, depths: FloatArray, solver: ModeSolver
) -> tuple[Array, Array]:
    """From the waves that enter at the two faces, since going from one face alone would amplify rounding."""
    per_metre, crossing = solution.harmonics.light.depth_phase(1.0), solution.crossings[place]
    if crossing.waves is not None and crossing.surface is not None:
        sizes = crossing.surface @ solution.vectors[place][:, [column]] * solution.strengths[column]
        sizes = sizes * crossing.waves.between(per_metre * slab.thickness, per_metre * depths)
        electric, magnetic = np.split(crossing.waves.fields @ sizes, 2)
        return electric, magnetic
    modes = solver.modes(slab, solution.harmonics)
    series, shunt = modes.series[:, np.newaxis], modes.shunt[:, np.newaxis]
    impedance = reference_impedance(series, shunt)
    entering = []
    for plane, sign in ((place, 1), (place + 1, -1)):
        a, b = modes.amplitudes(*(field[:, [column]] for field in solution.fields_on(plane)))
        entering.append((a + sign * impedance * b) * solution.strengths[column] / 2)
    upper_echo, upper_passing = scattering(series, shunt, impedance, per_metre * depths)
    lower_echo, lower_passing = scattering(series, shunt, impedance, per_metre * (slab.thickness - depths))
    from_below = lower_passing * entering[1]
    downward = (upper_passing * entering[0] + upper_echo * from_below) / (1 - upper_echo * lower_echo)
    upward = lower_echo * downward + from_below
    return modes.fields(downward + upward, (downward - upward) / impedance)


def _in_sloping(solution: Solution, column: int, place: int, slab: Slab, depths: FloatArray) -> ComplexArray:
    """The harmonics of all six components, as (6, orders, depths). The slice is thin, so they are interpolated."""
    harmonics, share = solution.harmonics, depths / slab.thickness
    electric, magnetic = (
        (upper[:, [column]] * (1 - share) + lower[:, [column]] * share) * solution.strengths[column]
        for upper, lower in zip(solution.fields_on(place), solution.fields_on(place + 1), strict=True)
    )
    permittivity, permeability = (
        tensor(slab, harmonics, table) for table in (harmonics.light.permittivity, harmonics.light.permeability)
    )
    e_z, h_z = normal_fields(harmonics, permittivity, permeability, electric, magnetic)
    (e_x, e_y), (h_x, h_y) = harmonics.to_cartesian(electric), harmonics.to_cartesian(magnetic)
    return np.array([e_x, e_y, -e_z, h_y, -h_x, h_z])


def _in_relief(
    solution: Solution, column: int, place: int, relief: Relief, x: FloatArray, depths: FloatArray
) -> ComplexArray:
    from denpa.physics.grating.relief import Side

    surface = solution.crossings[place].surface
    assert surface is not None
    electric, magnetic = np.split(surface @ solution.vectors[place][:, [column]], 2)
    fields = np.zeros((6, len(x), len(depths)), dtype=complex)
    for plane in (place, place + 1):
        face_e, face_h = (field[:, [column]] for field in solution.fields_on(plane))
        side = Side(relief, solution.harmonics, solution.stack.period, is_upper=plane == place)
        fields += side.fields((electric, magnetic), (face_e, face_h), x, depths)
    return np.asarray(fields * solution.strengths[column])


def _in_mesh(solution: Solution, column: int, place: int, x: FloatArray, depths: FloatArray) -> ComplexArray:
    elements, inside = solution.crossings[place].elements, solution.crossings[place].surface
    assert elements is not None
    assert inside is not None
    return elements.fields(inside @ solution.vectors[place][:, column] * solution.strengths[column], x, depths)


def _components(
    solution: Solution, pattern: Pattern, x: FloatArray, waves: ComplexArray, electric: Array, magnetic: Array
) -> ComplexArray:
    """All six components at x, from e and h as (size, depths)."""
    harmonics = solution.harmonics
    if harmonics.light.full_media.intersection(pattern.media):
        return fields_at(pattern, harmonics, x, waves, electric, magnetic)
    kx, ky = harmonics.kx[:, np.newaxis], harmonics.ky

    def across_walls(table: ComplexArray, spectrum: Array) -> Array:
        """This component jumps at a wall, where its series would ring. Its flux density does not."""
        if pattern.is_uniform:
            return np.asarray(waves @ spectrum)
        flux = np.linalg.solve(harmonics.multiplier(pattern, 1 / table[list(pattern.media), 0]), spectrum)
        return np.asarray(waves @ flux / table[pattern.media_at(x), :1])

    def normal(table: ComplexArray, flux: Array) -> Array:
        if pattern.is_uniform:
            return np.asarray(waves @ flux / table[pattern.media[0], 2])
        return np.asarray(waves @ np.linalg.solve(harmonics.multiplier(pattern, table[list(pattern.media), 2]), flux))

    (e_x, e_y), (h_x, h_y) = harmonics.to_cartesian(electric), harmonics.to_cartesian(magnetic)
    permittivity, permeability = harmonics.light.permittivity, harmonics.light.permeability
    return np.array(
        [
            across_walls(permittivity, e_x),
            waves @ e_y,
            normal(permittivity, kx * h_x + ky * h_y),
            across_walls(permeability, h_y),
            -waves @ h_x,
            normal(permeability, kx * e_y - ky * e_x),
        ]
    )
