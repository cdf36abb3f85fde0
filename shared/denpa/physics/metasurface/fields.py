"""The field at points in and around the stack, and the currents on its sheets."""

from collections.abc import Callable

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray, IntArray
from denpa.physics.grating.interior import inside
from denpa.physics.grating.lines import outgoing_wave
from denpa.physics.metasurface.scattering import Part, Problem, Solution
from denpa.physics.metasurface.slabs import LEAST_WAVENUMBER
from denpa.physics.metasurface.structure import bloch_vector
from denpa.physics.periodic.cell import Pattern
from denpa.physics.periodic.elements import Mesh, currents, fluxes

_POINTS_AT_ONCE = 2000
_INNER_MARGIN = 0.08
# With the depth as third axis the frame is left-handed, so turning z upwards turns Hx and Hy over, but not Hz.
_UPWARDS = np.array([1, 1, -1, -1, -1, 1])


def near_field(solution: Solution, points: FloatArray, depths: FloatArray, tick: Callable[[], None]) -> ComplexArray:
    """E and Z0 H with z upwards, as (waves, 6, points, depths), at points (n, 2) and depths below the top, in metres.

    It holds for the waves that come from above.
    """
    problem, stack = solution.problem, solution.problem.stack
    origin = problem.basis.harmonics.frame.origin @ stack.lattice.vectors
    # Region 0 lies above, and the last below.
    regions = np.searchsorted(stack.depths, depths, side="right")
    found = np.zeros((6, len(points), len(depths), len(problem.waves)), dtype=complex)
    for part in solution.parts:
        tangential = {
            region: _tangential(problem, part, region, depths[regions == region]) for region in set(regions.tolist())
        }
        for start in range(0, len(points), _POINTS_AT_ONCE):
            some = slice(start, start + _POINTS_AT_ONCE)
            sampler = part.medium.sampler(points[some] - origin)
            for region, (pattern, electric, magnetic) in tangential.items():
                fields = sampler(pattern, *(field.reshape(len(field), -1) for field in (electric, magnetic)))
                found[:, some, regions == region] += fields[:6].reshape(6, -1, *electric.shape[1:])
                tick()
    at_origin = np.exp(-2j * np.pi * origin @ bloch_vector(problem.light))
    return np.asarray((found.T * _UPWARDS * at_origin).transpose(0, 3, 2, 1))


def _tangential(problem: Problem, part: Part, region: int, depths: FloatArray) -> tuple[Pattern, Array, Array]:
    """What fills a region, and e and h as (entries, depths, waves)."""
    stack, (medium, _, planes), per_metre = problem.stack, part, problem.light.depth_phase(1.0)
    z = per_metre * (depths - stack.depths[max(region - 1, 0)])
    if 0 < region <= len(stack.slabs):
        slab = stack.slabs[region - 1]
        modes = medium.modes(slab.pattern)
        top = modes.amplitudes(planes.electric[region - 1], planes.below[region - 1])
        bottom = modes.amplitudes(planes.electric[region], planes.above[region])
        a, b = inside(modes, top, bottom, per_metre * slab.thickness, z)
        electric, magnetic = modes.fields(a.reshape(len(a), -1), b.reshape(len(b), -1))
        return slab.pattern, electric.reshape(a.shape), magnetic.reshape(b.shape)
    outer = (stack.below or 0) if region else 0
    modes = medium.uniform(outer)
    a, b, wavenumbers = outgoing_wave(modes.series, modes.shunt, least_wavenumber=LEAST_WAVENUMBER)
    decay = np.exp(-1j * np.outer(wavenumbers, np.abs(z)))[..., np.newaxis]
    if region:
        decay *= stack.below is not None
        return Pattern((outer,)), decay * planes.electric[-1][:, np.newaxis], decay * planes.below[-1][:, np.newaxis]
    # What was solved holds an image of the incident wave among those that leave.
    brought = -medium.from_cartesian(problem.incident_currents()[0])[:, np.newaxis] / 2
    phases = (np.outer(wavenumbers * medium.is_specular, z))[..., np.newaxis]
    return (
        Pattern((0,)),
        decay * planes.electric[0][:, np.newaxis] - 2j * np.sin(phases) * (brought.T * (a / b)).T,
        decay * planes.above[0][:, np.newaxis] + 2 * np.cos(phases) * brought,
    )


def sheet_currents(solution: Solution, mesh: Mesh, sheet_of: IntArray, points: FloatArray) -> ComplexArray:
    """Z0 J as (waves, sheets, 2, points) at points (n, 2) in metres. It is zero off the metal."""
    assert solution.currents is not None
    stack, coefficients = solution.problem.stack, solution.currents.coefficients
    lattice, degree = stack.lattice, int((coefficients.shape[1] / 2) ** 0.5)
    found = np.zeros((len(stack.sheets), len(points), 2, coefficients.shape[2]), dtype=complex)
    for number, sheet in enumerate(stack.sheets):
        is_metal = Pattern((0, 1), (sheet.metal,)).parts_at(points @ lattice.reciprocal.T) > 0
        if not is_metal.any():
            continue
        own = mesh.part(sheet_of == number)
        elements, s, t, shifts = own.locate(points[is_metal] / lattice.size, lattice.vectors / lattice.size)
        # The edge weight belongs to the metal's own edges. Along an inner side it shows only what the basis lacks.
        is_crowded = (np.stack([own.gradings[..., 1], own.gradings @ np.arange(4)]) == 0)[:, elements]
        bottom, top, left, right = (
            is_crowded[end][:, sides].any(axis=1) for sides in ([1, 3], [0, 2]) for end in (0, 1)
        )
        margins = _INNER_MARGIN * (np.array([bottom, right, top, left]) & ~own.is_wall[elements].T)
        s, t = np.clip(s, margins[3], 1 - margins[1]), np.clip(t, margins[0], 1 - margins[2])
        sample = own.sample(s[:, np.newaxis], t[:, np.newaxis], elements)
        values = currents(sample, fluxes(s[:, np.newaxis], t[:, np.newaxis], degree)[:, :, np.newaxis])[:, :, 0]
        phases = np.exp(-2j * np.pi * lattice.size * shifts @ bloch_vector(solution.problem.light))[:, np.newaxis]
        found[number, is_metal] = (
            values @ coefficients[sheet_of == number][elements] * (phases / sample.jacobians)[..., np.newaxis]
        )
    return found.transpose(3, 0, 2, 1)
