"""The adjoints of a solution's efficiencies: each outgoing wave, sent back through the transposed media."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.grating.harmonics import Harmonics
from denpa.physics.grating.interior import MOST_GROWTH, tangential_fields
from denpa.physics.grating.modes import ModeSolver, dense, product
from denpa.physics.grating.recursion import Crossing, bottom_of, climb, descend
from denpa.physics.grating.resolution import choose_harmonics
from denpa.physics.grating.scattering import Solution
from denpa.physics.grating.structure import Pattern, Relief, Slab, Stack
from denpa.physics.grating.tensors import all_components, factorised, media_tensors, slab_waves


class Reading(NamedTuple):
    """One efficiency. Side 0 is reflection and side 1 transmission."""

    column: int
    side: int
    order: int
    efficiency: float


class Traced:
    """Fields on every plane of a stack without sheets, from which those within follow."""

    def __init__(
        self,
        stack: Stack,
        harmonics: Harmonics,
        crossings: Sequence[Crossing],
        planes: list[tuple[Array, Array]],
        surfaces: list[Array | None],
    ) -> None:
        self.stack, self.harmonics, self.crossings, self.planes = stack, harmonics, crossings, planes
        self.surfaces = surfaces
        """For each relief or meshed layer, what its crossing's `surface` gives."""
        self._tensors: dict[Pattern, ComplexArray] = {}

    def spectra(self, place: int, depths: FloatArray) -> ComplexArray:
        """The harmonics of E, Z0 H, D / ε0 and c B as (12, orders, depths and columns), at depths in radians.

        Place -1 lies above the stack. Of a relief, it is its lower medium on the bottom face.
        """
        stack, harmonics = self.stack, self.harmonics
        element = stack.elements[place] if 0 <= place < len(stack.elements) else None
        if isinstance(element, Relief):
            pattern, (electric, magnetic) = Pattern((0.0,), (element.lower,)), self.planes[place + 1]
        elif isinstance(element, Slab):
            pattern = element.pattern
            electric, magnetic = self._tangential(place, pattern, element.thickness, depths)
        else:
            pattern = Pattern((0.0,), ((stack.below or 0) if place >= 0 else 0,))
            electric, magnetic = self._tangential(place, pattern, 0.0, depths)
        tangential = np.array([*harmonics.to_cartesian(electric), *harmonics.to_cartesian(magnetic)])
        tensors, kx = media_tensors(harmonics.light, pattern.media), harmonics.kx[:, np.newaxis]
        if pattern.is_uniform:
            tensors, tangential, kx = (
                tensors[:, 0, :, :, None, None],
                tangential.reshape(4, 1, -1),
                kx.repeat(electric.shape[1]),
            )
        else:
            if pattern not in self._tensors:
                self._tensors[pattern] = np.array([factorised(pattern, own, harmonics) for own in tensors])
            tensors = self._tensors[pattern]
        return np.concatenate(all_components(tensors, kx, harmonics.ky, tangential)).reshape(12, len(harmonics.kx), -1)

    def _tangential(self, place: int, pattern: Pattern, thickness: float, depths: FloatArray) -> tuple[Array, Array]:
        harmonics, faces = self.harmonics, self.planes[max(place, 0) : place + 2]
        crossing, length = self.crossings[place] if thickness else None, harmonics.light.depth_phase(thickness)
        if not harmonics.light.full_media.intersection(pattern.media):
            modes = (crossing and crossing.modes) or ModeSolver().uniform_modes(pattern.media[0], harmonics)
            return tangential_fields(modes, faces, length, depths)
        waves = (crossing and crossing.waves) or slab_waves(pattern, harmonics, False)
        sizes, rates = [np.linalg.solve(waves.fields, np.vstack(face)) for face in faces], waves.wavenumbers.imag
        if crossing is None:
            is_kept = (rates * depths.max() < MOST_GROWTH)[:, np.newaxis]
            travel = np.exp(-1j * np.outer(waves.wavenumbers, depths) * is_kept) * is_kept
        else:
            travel = waves.between(length, depths)
        amplitudes = np.where(rates[:, np.newaxis] > 0, sizes[-1], sizes[0])[:, np.newaxis] * travel[..., np.newaxis]
        electric, magnetic = np.split(waves.fields @ amplitudes.reshape(len(rates), -1), 2)
        return electric, magnetic


def traced(solution: Solution) -> Traced:
    planes = [solution.fields_on(plane) for plane in range(len(solution.vectors))]
    surfaces = _surfaces(solution.crossings, solution.vectors)
    return Traced(solution.stack, solution.harmonics, solution.crossings, planes, surfaces)


def _surfaces(crossings: Sequence[Crossing], vectors: list[Array]) -> list[Array | None]:
    return [None if own.surface is None else own.surface @ c for own, c in zip(crossings, vectors, strict=False)]


def adjoints(solution: Solution, readings: Sequence[Reading], solver: ModeSolver, tick: Callable[[], None]) -> Traced:
    """One column for each reading, none of which is zero.

    A wave (e, h) changes its flux by Re(h* δe + e* δh). That is read by a jump of e* and -h* across its plane.
    """
    stack, harmonics = solution.stack, _backwards(solution)
    jumps = np.zeros((2, 2, 2, len(harmonics.orders), len(readings)), dtype=complex)
    leaving = [_leaving(solution, side) for side in (0, 1)]
    for number, (column, side, order, efficiency) in enumerate(readings):
        electric, magnetic = leaving[side][:, :, order - solution.harmonics.orders[0], column].conj()
        weight = efficiency / np.vdot(electric, magnetic).real
        jumps[side, :, :, -order - harmonics.orders[0], number] = weight * np.array(
            [electric * (-1) ** side, -magnetic]
        )

    turned = Stack(stack.period, tuple(part.flipped() for part in stack.elements[::-1]), 0)
    ends = [bottom_of(own, harmonics, solver) for own in (turned, stack)]
    is_same = harmonics is solution.harmonics
    crossings = solution.crossings if is_same else climb(stack, ends[1], harmonics, solver, tick)
    planes = np.zeros((len(crossings) + 1, 2, len(ends[0].electric), len(readings)), dtype=complex)
    surfaces: list[Array | None] = [None] * len(crossings)
    for side in (side for side in (0, 1) if jumps[side].any()):
        own = climb(turned, ends[0], harmonics, solver, tick) if side else crossings
        admitted, outer = [*(crossing.above for crossing in own), ends[1 - side]], ends[side]
        system = np.block(
            [
                [dense(admitted[0].electric), -dense(outer.electric)],
                [dense(admitted[0].magnetic), dense(outer.magnetic)],
            ]
        )
        source = np.vstack([harmonics.from_cartesian(*jump) for jump in jumps[side]])
        vectors, sign = descend(own, np.linalg.solve(system, source)[: len(outer.electric)]), (-1) ** side
        fields = [[product(e, c), sign * product(h, c)] for (e, h), c in zip(admitted, vectors, strict=True)]
        planes += fields[::sign]
        for place, surface in enumerate(_surfaces(own, vectors)[::sign]):
            if surface is not None:
                if isinstance(stack.elements[place], Relief):
                    surface[len(surface) // 2 :] *= sign
                surfaces[place] = surface if surfaces[place] is None else surface + surfaces[place]
    return Traced(stack, harmonics, crossings, [(e, h) for e, h in planes], surfaces)


def _backwards(solution: Solution) -> Harmonics:
    """Those of the adjoint. At normal incidence on reciprocal media they are the solution's own."""
    own, light = solution.harmonics, solution.harmonics.light
    if not light.transverse and light.tensors is None and own.mirror_plane is None:
        return own
    tensors = None if light.tensors is None else light.tensors.swapaxes(2, 3)
    light = replace(light, azimuth=(-light.azimuth[0], -light.azimuth[1]), tensors=tensors)
    return replace(choose_harmonics(solution.stack, light, len(own.orders), own.components), mirror_plane=None)


def _leaving(solution: Solution, side: int) -> ComplexArray:
    """e and h of what leaves on one side, for the unit source: (2, x and y, orders, columns)."""
    harmonics = solution.harmonics
    fields = np.array(solution.fields_on(side * len(solution.crossings)))
    for block, part in enumerate(harmonics.components if side == 0 else ()):
        sizes = [1 / solution.immittances[block, harmonics.incident], 1][:: 1 if part == "TE" else -1]
        fields[:, block * len(solution.wavenumbers) + harmonics.incident] -= np.outer(
            sizes, solution.sources[block] / 2
        )
    return np.array([harmonics.to_cartesian(field) for field in fields])
