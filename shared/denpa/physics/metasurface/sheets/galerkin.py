"""Galerkin's equations for the currents of all sheets together: Umeda 2012 (46) to (48).

The orders of the harmonics are summed with the stack's own Green's function, and all others in space, through `tail`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from denpa.physics.arrays import ComplexArray, FloatArray, IntArray
from denpa.physics.grating.modes import product
from denpa.physics.metasurface.cascade import Planes
from denpa.physics.metasurface.fourier import FourierMedium
from denpa.physics.metasurface.harmonics import Harmonics
from denpa.physics.metasurface.scattering import Part, Problem
from denpa.physics.metasurface.sheets.near import reactions
from denpa.physics.metasurface.sheets.tail import fit_tail, kernel_scales, kernels
from denpa.physics.metasurface.structure import Stack, bloch_vector
from denpa.physics.periodic.cell import Pattern, edge_nodes, right_of
from denpa.physics.periodic.elements import Mesh, currents, fluxes, number_fluxes, square_rule

_UNCOUPLED = 12.0
"""Nepers by which the first order that is left out falls between two sheets whose tails are kept apart."""


class Currents(NamedTuple):
    coefficients: ComplexArray
    """Of Z0 J, as (element, function, waves)."""
    losses: list[tuple[int, FloatArray]]
    """Layers, and the power that each takes from each wave in a sheet, or in the orders that are left out."""


@dataclass(eq=False)
class Screens:
    """The sheets with currents of one degree, beside one set of harmonics."""

    stack: Stack
    mesh: Mesh
    sheet_of: IntArray
    degree: int
    harmonics: Harmonics
    cutoff: float
    """No order that is left out has a smaller wavenumber, in radians per size of the cell."""
    finest: float
    """The wavenumber up to which the Green's function still changes its form."""
    tick: Callable[[], None]

    def __post_init__(self) -> None:
        stack = self.stack
        self.numbering = number_fluxes(self.mesh, self.degree, ~self.mesh.is_wall)
        self._scales = kernel_scales(self.cutoff, self.finest)
        depths = stack.depths[[sheet.plane for sheet in stack.sheets]] / stack.lattice.size
        self._coupled = np.abs(depths[:, np.newaxis] - depths) * self.cutoff < _UNCOUPLED
        couples = self._coupled[np.ix_(self.sheet_of, self.sheet_of)]
        self._near = reactions(self.mesh, self.degree, stack.lattice, self._scales, couples, self.tick)
        is_used, self._owners = self.numbering.signs != 0, np.zeros(self.numbering.size, dtype=int)
        self._owners[self.numbering.unknowns[is_used]] = self.sheet_of[np.nonzero(is_used)[0]]
        self._spectra: tuple[bytes, ComplexArray] | None = None

    def solve(self, problem: Problem, bare: Part, tick: Callable[[], None]) -> tuple[Currents, Planes]:
        """The currents that the field of the `bare` stack drives, and the whole field."""
        assert isinstance(bare.medium, FourierMedium)
        stack, sector = self.stack, bare.medium.sector
        bloch = 2 * np.pi * stack.lattice.size * bloch_vector(problem.light)
        if self._spectra is None or self._spectra[0] != bloch.tobytes():
            self._spectra = bloch.tobytes(), self._transform(bloch)
        spectra = np.einsum("de,den->en", sector.directions, self._spectra[1][:, sector.owners])
        own = [np.flatnonzero(self._owners == number) for number in range(len(stack.sheets))]
        weights = fit_tail(stack, problem.light, self._shares, self._scales) * self._coupled
        k = sector.wavenumbers * problem.light.depth_phase(stack.lattice.size)
        of_charges, of_currents = np.einsum("ks,psab->pabk", kernels(k, self._scales), weights)
        counted_twice = of_currents + of_charges * k**2 * ~sector.is_te

        tail = self._in_space(weights, bloch)
        tick()
        system, drive = tail.copy(), np.zeros((len(tail), bare.planes.electric.shape[2]), dtype=complex)
        for source, sheet in enumerate(stack.sheets):
            impedances, columns = bare.cascade.impedances(sheet.plane), spectra[:, own[source]]
            drive[own[source]] = columns.conj().T @ bare.planes.electric[sheet.plane]
            for test, other in enumerate(stack.sheets):
                field = product(impedances[other.plane], columns) - product(counted_twice[test, source], columns)
                system[np.ix_(own[test], own[source])] += spectra[:, own[test]].conj().T @ field
            tick()
        if any(sheet.resistance for sheet in stack.sheets):
            elements = np.arange(len(self.sheet_of))
            system += self.numbering.assemble(self._resistances, bloch, elements, elements)
        # Loops and stars differ in size by the square of the frequency, which only looks like a bad condition.
        solved = linalg.lu_solve(linalg.lu_factor(system, overwrite_a=True, check_finite=False), drive)

        planes, radiated = bare.planes, np.array([spectra[:, rows] @ solved[rows] for rows in own])
        for sheet, current in zip(stack.sheets, radiated, strict=True):
            planes = planes.plus(bare.cascade.radiate(sheet.plane, current))
        coefficients = self.numbering.factors(bloch)[..., np.newaxis] * solved[self.numbering.unknowns]
        heat = (coefficients.conj() * (self._resistances @ coefficients)).real.sum(axis=1)
        in_tail = (solved.conj() * (tail @ solved)).real
        in_twice = np.einsum("akw,abk,bkw->aw", radiated.conj(), counted_twice, radiated).real
        losses = []
        for number, sheet in enumerate(stack.sheets):
            losses.append((sheet.layer, heat[self.sheet_of == number].sum(axis=0)))
            if (layer := _nearest_lossy(problem, sheet.plane)) is not None:
                losses.append((layer, in_tail[own[number]].sum(axis=0) - in_twice[number]))
        return Currents(coefficients, losses), planes

    @cached_property
    def _shares(self) -> list[FloatArray]:
        """How much of each medium of each slab lies along the edges of the metal, where the finest detail is."""
        edges = np.concatenate([Pattern((0, 1), (sheet.metal,)).edges[0] for sheet in self.stack.sheets])
        places, steps = edge_nodes(edges, np.full(2, 4))
        probes, lengths = (
            np.vstack([places + 1e-4 * side * right_of(steps) for side in (1, -1)]),
            np.tile(np.hypot(*steps.T), 2),
        )
        return [
            np.bincount(slab.pattern.parts_at(probes), lengths, len(slab.pattern.media)) / lengths.sum()
            for slab in self.stack.slabs
        ]

    @cached_property
    def _resistances(self) -> FloatArray:
        """R ∫ f · g over each element. Gauss's rule keeps it finite for the functions that are infinite at an edge."""
        s, t, weights = square_rule(self.degree + 4)
        sample = self.mesh.sample(s, t)
        values = currents(sample, fluxes(s, t, self.degree))
        resistances = np.array([sheet.resistance for sheet in self.stack.sheets])[self.sheet_of, np.newaxis]
        weighted = values * (resistances * weights / sample.jacobians)[:, np.newaxis, :, np.newaxis]
        return np.asarray((weighted.swapaxes(2, 3) @ values).sum(axis=1))

    def _transform(self, bloch: FloatArray) -> ComplexArray:
        """∫ J exp(j k · r) of each unknown's current: (2, orders, unknowns)."""
        lattice, orders = self.stack.lattice, self.harmonics.orders
        reciprocal, reach = 2 * np.pi * lattice.reciprocal * lattice.size, self.harmonics.reach // 2
        largest = np.hypot(*(orders @ reciprocal + bloch).T).max()
        counts = np.ceil(self.degree / 2 + 6 + 0.42 * largest * self.mesh.diameters).astype(int)
        local = np.empty((len(counts), self.numbering.signs.shape[1], 2, len(orders)), dtype=complex)
        for count in np.unique(counts).tolist():
            s, t, weights = square_rule(count)
            elements = np.flatnonzero(counts == count)
            sample = self.mesh.sample(s, t, elements)
            values = currents(sample, fluxes(s, t, self.degree) * weights[:, np.newaxis])
            for element, places, own in zip(elements, sample.places, values, strict=True):
                along = [
                    np.exp(1j * np.outer(places @ b, np.arange(-n, n + 1)))
                    for b, n in zip(reciprocal, reach, strict=True)
                ]
                along[0] *= np.exp(1j * places @ bloch)[:, np.newaxis]
                waves = along[0][:, orders[:, 0] + reach[0]] * along[1][:, orders[:, 1] + reach[1]]
                local[element] = product(own.transpose(2, 0, 1).reshape(-1, len(s)), waves).reshape(local.shape[1:])
                self.tick()
        spectra = self.numbering.spread(bloch).T @ local.reshape(-1, 2 * len(orders))
        return np.asarray(spectra.T.reshape(2, len(orders), -1))

    def _in_space(self, weights: ComplexArray, bloch: FloatArray) -> ComplexArray:
        """The tail's kernels summed over all orders."""
        near = self._near
        by_pair = weights[:, :, self.sheet_of[near.tests], self.sheet_of[near.sources]] * np.exp(
            -1j * near.shifts @ bloch
        )
        total = np.zeros(near.blocks[0].shape[1:], dtype=complex)
        for scale, blocks in enumerate(near.blocks):
            pairs = blocks.shape[1]
            own = np.ascontiguousarray(by_pair[:, scale, :pairs].T).view(float).reshape(pairs, 2, 2)
            total[:pairs] += (
                (blocks.reshape(2, pairs, -1).transpose(1, 2, 0) @ own).view(complex).reshape(blocks.shape[1:])
            )
        return self.numbering.assemble(total, bloch, near.tests, near.sources)


def _nearest_lossy(problem: Problem, plane: int) -> int | None:
    """The layer that absorbs the orders left out on a plane; -1 is the medium below."""
    stack, is_lossy = problem.stack, problem.light.is_lossy
    gaps = {
        slab.layer: np.abs(stack.depths[place : place + 2] - stack.depths[plane]).min()
        for place, slab in enumerate(stack.slabs)
        if any(is_lossy[medium] for medium in slab.pattern.media)
    }
    if stack.below is not None and is_lossy[stack.below]:
        gaps[-1] = stack.depths[-1] - stack.depths[plane]
    return min(gaps, key=gaps.__getitem__, default=None)
