"""Derivatives of a grating's efficiencies by its dimensions, and by the permittivity of pixels."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray, IntArray
from denpa.physics.grating.adjoint import Reading, adjoints, traced
from denpa.physics.grating.modes import ModeSolver
from denpa.physics.grating.motion import Motion
from denpa.physics.grating.scattering import Solution
from denpa.physics.grating.structure import Meshed, Relief, Slab
from denpa.physics.grating.tensors import media_tensors
from denpa.physics.periodic.cell import gauss_rule
from denpa.physics.sensitivity import slabs
from denpa.physics.sensitivity.flow import Flow, Walls
from denpa.physics.sensitivity.stress import beside_wall, pressure


def has_adjoint(solution: Solution) -> bool:
    """Whether `Derivatives` holds for it. Slices of a profile are not told from blocks here."""
    stack, light = solution.stack, solution.harmonics.light
    if light.normal_squared <= 0 or len(stack.slabs + stack.reliefs + stack.meshed) < len(stack.elements):
        return False
    # Two waves of one order fade unequally through an overhang.
    if stack.overhang[1] and stack.below in light.full_media and light.is_lossy[stack.below or 0]:
        return False
    meshes = [crossing.elements.section.mesh for crossing in solution.crossings if crossing.elements]
    thickest = max((slab.thickness for slab in stack.patterned), default=0.0)
    return (
        all(layer.is_padded for layer in stack.meshed)
        and all(np.abs(mesh.bulges).max() < 1e-9 for mesh in meshes)
        and light.depth_phase(thickest) * light.largest_index < slabs.MOST_PHASE
    )


class Derivatives:
    """Of some efficiencies of one solution. It is their `slabs.Pair`."""

    def __init__(
        self, solution: Solution, readings: Sequence[Reading], solver: ModeSolver, tick: Callable[[], None]
    ) -> None:
        self._stack, self._tick, light = solution.stack, tick, solution.harmonics.light
        self._forward, self._adjoint = traced(solution), adjoints(solution, readings, solver, tick)
        self._waves = np.array([reading.column for reading in readings])
        self.columns, self.wavenumber, self.index = len(readings), light.depth_phase(1.0), light.largest_index
        self.tensors = media_tensors(light, tuple(range(len(light.permittivity))))
        self.fastest = float(np.abs(solution.harmonics.kx).max() + np.sqrt(np.abs(light.permittivity).max()))
        self.lengths: Sequence[float | None] = [
            *(light.depth_phase(part.thickness) if isinstance(part, Slab) else None for part in self._stack.elements),
            0.0 if self._stack.below is None else math.inf,
        ]
        sizes = [getattr(part, "thickness", 0.0) for part in self._stack.elements]
        self._depths = np.cumsum([0.0, *sizes]) - self._stack.overhang[0]
        self._reach = min(4 + 2 * len(self._stack.edges), len(solution.harmonics.orders) // 2)

    def _sample(self, waves: list[ComplexArray], place: int, depths: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        found = []
        for at, own in zip(waves, (self._forward, self._adjoint), strict=True):
            spectra = own.spectra(place, depths)
            fields, is_there = np.zeros((12, len(at), spectra.shape[2]), dtype=complex), spectra.any(axis=(1, 2))
            fields[is_there] = at @ spectra[is_there]
            found.append(fields.reshape(12, len(at), len(depths), -1))
        return found[0][..., self._waves], found[1]

    @cached_property
    def _grid(self) -> tuple[FloatArray, FloatArray, slabs.Sample]:
        count = len(self._forward.harmonics.orders) + 4 * self._reach + 8 * bool(self._reach) + 1
        (x, weights, forward), (_, _, adjoint) = (own.harmonics.grid(count) for own in (self._forward, self._adjoint))
        return np.outer(x, [self._stack.period, 0]), weights, partial(self._sample, [forward, adjoint])

    def over_cell(self) -> tuple[FloatArray, FloatArray, slabs.Sample]:
        return self._grid

    def at(self, points: FloatArray) -> slabs.Sample:
        x, period = points[:, 0] / self._stack.period, self._stack.period
        return partial(self._sample, [own.harmonics.waves_at(x, period) for own in (self._forward, self._adjoint)])

    def by_dimensions(self, motion: Motion) -> FloatArray:
        """(dimensions, readings)."""
        stack, sinking = self._stack, motion.of_planes(self._depths)
        found, walls = np.zeros((len(sinking), self.columns)), {}
        for place, part in enumerate(stack.elements):
            if isinstance(part, Meshed):
                from denpa.physics.grating.morphing import by_morphing

                top = self._depths[place]
                found += by_morphing(self._forward, self._adjoint, place, self._waves, motion, top)
                continue
            if (growth := sinking[:, place + 1] - sinking[:, place]).any():
                found += growth[:, np.newaxis] * slabs.by_thickness(self, self._grid[2], self._grid[1], place)
            if isinstance(part, Relief):
                found += self._by_surface(place, part, motion, sinking[:, place])
            elif isinstance(part, Slab) and not part.pattern.is_uniform:
                walls[place] = self._walls(place, part, motion)
            self._tick()
        fade = slabs.fading_length(self.wavenumber, stack.period, self.index)
        cycles = np.arange(self._reach + 1.0)[:, np.newaxis] * np.array([1 / stack.period, 0])
        for run in slabs.runs_of(walls, self.lengths, fade):
            # A flow cannot fade through a relief.
            flow = Flow([walls[place] for place in run], cycles[: 0 if stack.reliefs else None], stack.period)
            found += slabs.by_walls(self, run, flow, fade, self._tick)
        return found

    def _walls(self, place: int, slab: Slab, motion: Motion) -> Walls:
        period, media = self._stack.period, np.array(slab.media)
        points, normals = np.outer(slab.pattern.edges, [period, 0]), np.tile([1.0, 0.0], (len(media), 1))
        speeds = motion.speeds(points + np.array([0, self._depths[place] + slab.thickness / 2]), normals)
        return Walls(points, normals, np.full(len(media), 1 / period), np.array([np.roll(media, 1), media]), speeds)

    def _by_surface(self, place: int, relief: Relief, motion: Motion, sinking: FloatArray) -> FloatArray:
        """By Hadamard's formula, in axes that follow the surface. The harmonics crowd at its corners."""
        period, fields = self._stack.period, []
        for own in (self._forward, self._adjoint):
            x, weights, waves = own.harmonics.quadrature(np.array(relief.corners or [relief.crest]))
            depth, slope = relief.depth_at(x)
            surface, kx, ky = own.surfaces[place], own.harmonics.kx[:, np.newaxis], own.harmonics.ky
            assert surface is not None
            (e_x, e_y), (h_x, h_y) = (own.harmonics.to_cartesian(half) for half in np.split(surface, 2))
            arc = np.hypot(1, slope / period)[:, np.newaxis]
            found = np.zeros((12, len(x), 1, surface.shape[1]), dtype=complex)
            found[[1, 4], :, 0] = waves @ np.array([e_y, h_x])
            found[[0, 3, 8, 11], :, 0] = waves @ np.array([e_x, -h_y, -kx * h_x - ky * h_y, kx * e_y - ky * e_x]) / arc
            fields.append(found)
        normals = np.column_stack([-slope / period, np.ones(len(x))]) / arc
        speeds = motion.speeds(np.column_stack([period * x, self._depths[place] + depth]), normals)
        sides = self.tensors[:, np.outer(relief.media, np.ones(len(x), dtype=int))].swapaxes(0, 1)
        pushed = pressure(fields[0][..., self._waves], fields[1], np.ones(1), np.tile([0, 0, 1.0], (len(x), 1)), sides)
        speeds = (speeds - np.outer(sinking, normals[:, 1])) * weights * arc[:, 0]
        return np.asarray(-self.wavenumber * speeds @ pushed.imag)

    def by_pixels(self, count: int, layers: int) -> FloatArray:
        """By the permittivity of so many equal parts of the period about x = 0: (layers, pixels, readings)."""
        borders, found = np.arange(count + 1) / count - 0.5, np.zeros((layers, count, self.columns))
        breaks = np.union1d(borders, (self._stack.edges + 0.5) % 1.0 - 0.5)
        nodes, weights = gauss_rule(4 + math.ceil(2 * len(self._forward.harmonics.orders) * np.diff(breaks).max()))
        # The field is singular at the ends of a wall.
        nodes, weights = nodes**2 * (3 - 2 * nodes), 6 * nodes * (1 - nodes) * weights
        x = (breaks[:-1, np.newaxis] + np.outer(np.diff(breaks), nodes)).ravel()
        weights, pixels = np.outer(np.diff(breaks), weights).reshape(-1, 1), np.searchsorted(borders[1:-1], x)
        sample = self.at(np.outer(x, [self._stack.period, 0]))
        for place, slab in enumerate(self._stack.slabs):
            overlap = partial(self._overlap, slab.pattern.media_at(x))
            np.add.at(found[slab.layer], pixels, weights * slabs.by_permittivity(self, sample, place, len(x), overlap))
            self._tick()
        return found

    def _overlap(self, media: IntArray, forward: ComplexArray, adjoint: ComplexArray) -> ComplexArray:
        normals, tensors = np.tile([1.0, 0, 0], (len(media), 1)), self.tensors[:, media]
        products = beside_wall(forward, normals, tensors) * beside_wall(adjoint, normals, tensors.swapaxes(2, 3))
        return np.asarray(products[:3].sum(axis=0))
