"""What is read from a solution: amplitudes, efficiencies and losses."""

from dataclasses import dataclass

import numpy as np

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from denpa.physics.grating.lines import decaying_root
from denpa.physics.grating.structure import travelling_index
from denpa.physics.metasurface.scattering import Problem, Solution
from denpa.physics.metasurface.slabs import LEAST_WAVENUMBER


@dataclass(frozen=True)
class Response:
    """The first axis is the incident wave. Side 0 is above and side 1 below. Powers are fractions of the incident."""

    amplitudes: ComplexArray
    """E of what leaves, as (waves, side, TE and TM, orders), at x = y = 0. The TM unit vector has a positive part
    along `Problem.directions`."""
    power_waves: ComplexArray
    """The same, scaled so that their squares are efficiencies. They are zero for orders that do not travel."""
    absorbed: FloatArray
    """(waves, layers + 1); the last is the medium below."""

    @property
    def efficiencies(self) -> FloatArray:
        """(waves, side, orders)."""
        return np.asarray((np.abs(self.power_waves) ** 2).sum(axis=2))


def respond(solution: Solution, orders: IntArray, layers: int) -> Response:
    """For the listed `orders` (n, 2), which hold all that travel. The others are given as zero, (0, 0) aside."""
    problem, harmonics = solution.problem, solution.problem.basis.harmonics
    amplitudes = np.array([leaving_amplitudes(solution, side) for side in (0, 1)])
    scales = np.array([power_scales(problem, side) for side in (0, 1)])
    brought = np.array([scales[wave.side, 0, problem.specular] for wave in problem.waves])
    for column, (te, tm, side) in enumerate(problem.waves):
        amplitudes[side, :, problem.specular, column] -= te, tm
    powers = scales[..., np.newaxis] * np.abs(amplitudes) ** 2

    absorbed = _losses(solution, layers)
    escapes = np.array([_escapes(problem, side) for side in (0, 1)])
    if problem.stack.below is not None and problem.light.is_lossy[problem.stack.below]:
        # The finest fields of a stretched or meshed basis are no plane waves, so only their flow tells their power.
        entering = sum(
            (planes.electric[-1].conj() * planes.below[-1]).real.sum(axis=0) for *_, planes in solution.parts
        )
        absorbed[-1] += entering - powers[1][:, escapes[1]].sum(axis=(0, 1))
    scales = np.maximum(scales, 0) * escapes[:, np.newaxis]
    places = harmonics.places_of(orders)
    escapes[:, problem.specular] = True
    amplitudes *= (harmonics.origin_phases * escapes)[:, np.newaxis, :, np.newaxis]
    listed = (amplitudes[:, :, places] * (places >= 0)[:, np.newaxis]).transpose(3, 0, 1, 2)
    power_waves = listed * np.sqrt(scales[:, :, places] / brought[:, np.newaxis, np.newaxis, np.newaxis])
    return Response(listed, power_waves, (absorbed / brought).T)


def leaving_amplitudes(solution: Solution, side: int) -> ComplexArray:
    """(TE and TM, orders, waves), about the frame's origin, with an image of any wave that comes from this side.

    TM is read from h, which keeps its digits at grazing.
    """
    problem = solution.problem
    electric = solution.cartesian([part.planes.electric[-side] for part in solution.parts])
    outward = solution.cartesian([part.planes.below[-1] if side else -part.planes.above[0] for part in solution.parts])
    permittivity, permeability = problem.outer_medium(side)
    found = np.einsum("pod,pdow->pow", problem.directions, [electric, outward * np.sqrt(permeability / permittivity)])
    return np.asarray(0 * found if side and problem.stack.below is None else found)


def power_scales(problem: Problem, side: int) -> FloatArray:
    """The power that a leaving wave of unit amplitude carries: (TE and TM, orders)."""
    permittivity, permeability = problem.outer_medium(side)
    squared = permittivity * permeability - (problem.wave_vectors**2).sum(axis=1)
    wavenumbers = decaying_root(np.where(np.abs(squared) < 4e-15 * abs(permittivity), LEAST_WAVENUMBER**2, squared))
    wavenumbers[problem.specular] = problem.specular_wavenumber(side)
    scales = np.array([wavenumbers / permeability, wavenumbers / permittivity * abs(permittivity / permeability)])
    # In a lossless medium of negative index, the wave that leaves has its phase coming in.
    return np.asarray(np.abs(scales.real))


def _escapes(problem: Problem, side: int) -> BoolArray:
    """Which orders travel on one side. What the others bring into it is absorbed at its surface."""
    index = travelling_index(*(np.full(3, value) for value in problem.outer_medium(side)))
    return np.asarray((np.hypot(*problem.wave_vectors.T) <= index * (1 + 1e-14)) & (index > 0))


def _losses(solution: Solution, layers: int) -> FloatArray:
    """(layers + 1, waves). A lossless slab is taken to lose nothing, so that the balance of power tests the rest."""
    stack, is_lossy = solution.problem.stack, solution.problem.light.is_lossy
    lost = np.zeros((layers + 1, len(solution.problem.waves)))
    for place, slab in enumerate(stack.slabs):
        for _, _, (electric, above, below) in solution.parts if any(is_lossy[m] for m in slab.pattern.media) else ():
            flow = electric[place].conj() * below[place] - electric[place + 1].conj() * above[place + 1]
            lost[slab.layer] += flow.real.sum(axis=0)
    for layer, power in solution.currents.losses if solution.currents else ():
        lost[layer] += power
    return lost
