"""Derivatives of a metasurface's efficiencies by its dimensions, and by the permittivity of pixels."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import TypeAlias

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray, IntArray
from denpa.physics.grating.interior import tangential_fields
from denpa.physics.grating.modes import Modes
from denpa.physics.grating.tensors import media_tensors
from denpa.physics.metasurface.adjoint import adjoint_parts
from denpa.physics.metasurface.scattering import Part, Solution
from denpa.physics.metasurface.slabs import Medium, Sampler
from denpa.physics.metasurface.structure import Slab, Stack
from denpa.physics.periodic.cell import SAME_PLACE, Lattice, Pattern, gauss_rule, right_of
from denpa.physics.sensitivity import slabs
from denpa.physics.sensitivity.flow import Flow, Walls

Speeds: TypeAlias = Callable[[int, FloatArray, FloatArray], FloatArray]
"""Of a layer's walls, at points (n, 2) in metres and along their normals (n, 2): (dimensions, n)."""
_FLOW_REACH = 4.3
"""The highest order of a flow, in a square cell."""
_REVERSED = np.repeat([1, -1, 1, -1], 3)[:, np.newaxis, np.newaxis]
"""What reversing time does to E, H, D and B."""


def has_adjoint(solution: Solution) -> bool:
    stack, light = solution.problem.stack, solution.problem.light
    thickest = max((slab.thickness for slab in stack.slabs if not slab.pattern.is_uniform), default=0.0)
    is_thin = light.depth_phase(thickest) * light.largest_index < slabs.MOST_PHASE
    return is_thin and not stack.sheets and light.normal_squared > 0


class Flows:
    """The walls of a stack and their flows, which hold for any light. Points are counted from the frame's origin."""

    def __init__(self, stack: Stack, speeds: Speeds) -> None:
        self._stack, self._speeds = stack, speeds
        self.walls = {n: self._walls(slab) for n, slab in enumerate(stack.slabs) if not slab.pattern.is_uniform}
        self._flows: dict[tuple[int, ...], Flow] = {}

    def _walls(self, slab: Slab) -> Walls:
        lattice, pattern = self._stack.lattice, slab.pattern
        places, steps = pattern.wall_nodes(np.full(2, 5))
        runs = steps @ lattice.vectors
        normals, points = right_of(runs), places @ lattice.vectors
        aside = 10 * SAME_PLACE * lattice.size * normals @ lattice.reciprocal.T
        media = np.array(pattern.media)[pattern.parts_at(np.array([places - aside, places + aside]))]
        weights, origin = np.hypot(*runs.T) / lattice.area, self._stack.frame.origin @ lattice.vectors
        return Walls(points - origin, normals, weights, media, self._speeds(slab.layer, points, normals))

    def of(self, run: list[int]) -> Flow:
        if (key := tuple(run)) not in self._flows:
            lattice = self._stack.lattice
            orders = lattice.orders_within(max(_FLOW_REACH / lattice.size, 2 * np.hypot(*lattice.reciprocal.T).max()))
            cycles = orders[orders @ [1, 1e-3] >= 0] @ lattice.reciprocal
            self._flows[key] = Flow([self.walls[place] for place in run], cycles, lattice.size)
        return self._flows[key]


class Derivatives:
    """Of some efficiencies of one solution. It is their `slabs.Pair`."""

    def __init__(
        self, solution: Solution, readings: Sequence[tuple[int, int, IntArray]], tick: Callable[[], None]
    ) -> None:
        """Each reading is a wave from above, a side and an order (m, n)."""
        problem, light = solution.problem, solution.problem.light
        self._stack, self._tick, self._forward = problem.stack, tick, solution.parts
        self._waves, self._adjoint = (
            np.array([wave for wave, _, _ in readings]),
            adjoint_parts(solution, readings, tick),
        )
        # An adjoint is a field of the media with their loss turned into gain, run backwards in time.
        gaining = replace(light, permittivity=light.permittivity.conj(), permeability=light.permeability.conj())
        self._media: list[Medium] = [part.medium for part in solution.parts]
        self._media += [problem.basis.medium(part.medium.sector, gaining) for part in self._adjoint]
        self.columns, self.wavenumber, self.index = len(readings), light.depth_phase(1.0), light.largest_index
        self.tensors = media_tensors(light, tuple(range(len(light.permittivity))))
        self.fastest = float(self._media[0].wavenumbers.max() + np.sqrt(np.abs(light.permittivity).max()))
        self.lengths: Sequence[float | None] = [
            *(light.depth_phase(slab.thickness) for slab in self._stack.slabs),
            0.0 if self._stack.below is None else math.inf,
        ]

    def _tangential(self, part: Part, place: int, depths: FloatArray) -> tuple[Pattern, ComplexArray, ComplexArray]:
        (electric, above, below), stack = part.planes, self._stack
        if 0 <= place < len(stack.slabs):
            faces = [(electric[place], below[place]), (electric[place + 1], above[place + 1])]
            pattern, (modes, length) = stack.slabs[place].pattern, part.cascade.slabs[place]
            modes = modes if isinstance(modes, Modes) else part.medium.modes(pattern)
            return pattern, *tangential_fields(modes, faces, length, depths)
        medium, face = (0, (electric[0], below[0])) if place < 0 else (stack.below or 0, (electric[-1], above[-1]))
        return _uniform(medium), *tangential_fields(part.medium.uniform(medium), [face], 0.0, depths)

    def _sample(self, samplers: list[Sampler], place: int, depths: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        forward = sum(
            own(*self._tangential(part, place, depths)) for own, part in zip(samplers, self._forward, strict=False)
        )
        adjoint = np.zeros((), dtype=complex)
        for own, part in zip(samplers[len(self._forward) :], self._adjoint, strict=True):
            pattern, electric, magnetic = self._tangential(part, place, depths)
            adjoint = adjoint + own(pattern, electric.conj(), -magnetic.conj())
        shape = (12, np.shape(forward)[1], len(depths), -1)
        return np.reshape(forward, shape)[..., self._waves], np.reshape(_REVERSED * np.conj(adjoint), shape)

    @cached_property
    def _grid(self) -> tuple[FloatArray, FloatArray, slabs.Sample]:
        rules = [medium.quadrature(2 * math.ceil(_FLOW_REACH)) for medium in self._media]
        return rules[0][0], rules[0][1], partial(self._sample, [sampler for _, _, sampler in rules])

    def over_cell(self) -> tuple[FloatArray, FloatArray, slabs.Sample]:
        return self._grid

    def at(self, points: FloatArray) -> slabs.Sample:
        return partial(self._sample, [medium.sampler(points) for medium in self._media])

    def by_dimensions(self, growth: FloatArray, flows: Flows) -> FloatArray:
        """(dimensions, readings). `growth` (dimensions, layers) is that of each layer's thickness."""
        found = np.zeros((len(growth), self.columns))
        for place, slab in enumerate(self._stack.slabs):
            if growth[:, slab.layer].any():
                found += np.outer(growth[:, slab.layer], slabs.by_thickness(self, self._grid[2], self._grid[1], place))
        fade = slabs.fading_length(self.wavenumber, self._stack.lattice.size, self.index)
        for run in slabs.runs_of(flows.walls, self.lengths, fade):
            found += slabs.by_walls(self, run, flows.of(run), fade, self._tick)
        return found

    def by_pixels(self, lattice: Lattice, counts: tuple[int, int], layers: int) -> FloatArray:
        """By the permittivity of equal parts of a cell of `lattice` about the origin: (layers, u, v, readings)."""
        stack, found = self._stack, np.zeros((layers, *counts, self.columns))
        rules = [gauss_rule(2 + math.ceil(40 / count)) for count in counts]
        u, v = (
            np.add.outer(range(count), rule[0]).ravel() / count - 0.5 for count, rule in zip(counts, rules, strict=True)
        )
        points = np.stack(np.meshgrid(u, v, indexing="ij"), axis=-1).reshape(-1, 2) @ lattice.vectors
        origin = stack.frame.origin @ stack.lattice.vectors
        sample = partial(self._sample, [medium.grid_sampler(u, v, lattice.vectors, origin) for medium in self._media])
        for place, slab in enumerate(stack.slabs):
            media = np.array(slab.pattern.media)[slab.pattern.parts_at(points @ stack.lattice.reciprocal.T)]
            overlap = partial(_overlap, self.tensors[0].diagonal(axis1=1, axis2=2)[media].T[..., None, None])
            density = slabs.by_permittivity(self, sample, place, len(points), overlap)
            density = density.reshape(counts[0], -1, counts[1], len(rules[1][1]), self.columns)
            found[slab.layer] = np.einsum("uivjc,i,j->uvc", density, rules[0][1], rules[1][1]) / math.prod(counts)
            self._tick()
        return found


@cache
def _uniform(medium: int) -> Pattern:
    """Always the same one, since a basis keeps matrices for every pattern that it has seen."""
    return Pattern((medium,))


def _overlap(permittivity: ComplexArray, forward: ComplexArray, adjoint: ComplexArray) -> ComplexArray:
    """Of E and D one is continuous at any wall, so that their product rings least."""
    return np.asarray(((adjoint[:3] * forward[6:9] + forward[:3] * adjoint[6:9]) / (2 * permittivity)).sum(axis=0))
