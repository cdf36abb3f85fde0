"""The Galerkin matrix of a layout, and its solution."""

from functools import partial
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import Array, FloatArray
from denpa.physics.planar.axis import ModalSums, Pulse, no_pulse
from denpa.physics.planar.conductor import edge_crowding, sheet_impedances
from denpa.physics.planar.layout import Layout, Sites
from denpa.physics.planar.stack import Stack, face_difference_kernel, potential_kernels
from denpa.physics.threads import map_in_threads

_BLOCK = 256
_LOOP_FLOOR = 1e-14


class _FoilTerms(NamedTuple):
    """The loss integrals of one level, for the currents of one direction."""

    level: int
    direction: int
    overlap: FloatArray
    """∫ J·J, among that level's own currents."""
    skin: FloatArray
    """∫ D·D and the crowding at edges, among the currents of all levels."""


class MomentMatrix:
    """Fills X, where jX is the impedance matrix of the rooftops. X is symmetric, and real if nothing is lossy."""

    def __init__(
        self, layout: Layout, sums: tuple[ModalSums, ModalSums], pulse: Pulse = no_pulse, threads: int = 1
    ) -> None:
        self.layout, self._sums, self._pulse, self._threads = layout, sums, pulse, threads
        self._transverse_squared = np.add.outer(sums[0].wavenumbers ** 2, sums[1].wavenumbers ** 2)
        self._foil_terms: list[_FoilTerms] | None = None

    def reactance(self, stack: Stack) -> Array:
        from denpa.physics.planar.kernels import add_charge_terms

        layout = self.layout
        vector, scalar = potential_kernels(stack, self._transverse_squared)
        matrix = np.zeros((layout.unknowns, layout.unknowns), dtype=vector.dtype)
        for direction in (0, 1):
            block = layout.block(direction)
            self._fill(matrix[block, block], vector, layout.rooftops[direction], direction)
        # The extra row and column of zeros stand for the walls, which are at zero potential.
        potential = np.zeros((layout.cells.size + 1,) * 2, dtype=scalar.dtype)
        self._fill(potential[:-1, :-1], scalar, layout.cells, None)
        add_charge_terms(matrix, potential, *layout.joined_cells)
        self._add_foil_loss(matrix, stack)
        return matrix

    def currents(self, stack: Stack, sources: FloatArray) -> Array:
        """(unknown, source): the currents that these voltages drive."""
        return driven_currents(self.reactance(stack), sources, self._pulse, self._threads)

    def _fill(self, out: Array, kernel: Array, sites: Sites, direction: int | None) -> None:
        from denpa.physics.planar.kernels import contract_tables

        x_table, y_table = (sums.rooftops if axis == direction else sums.pulses for axis, sums in enumerate(self._sums))
        parts = [(out.real, kernel.real), (out.imag, kernel.imag)] if np.iscomplexobj(out) else [(out, kernel)]
        for part, values in parts:
            for level, source in np.ndindex(kernel.shape[:2]):
                rows, columns = sites.on_level(level), sites.on_level(source)
                summed = (y_table.reshape(-1, y_table.shape[2]) @ values[level, source].T).reshape(
                    *y_table.shape[:2], -1
                )
                indices = sites.x[rows], sites.y[rows], sites.x[columns], sites.y[columns]
                contract_tables(part[rows, columns], x_table, summed, *indices)
                self._pulse()

    def _add_foil_loss(self, matrix: Array, stack: Stack) -> None:
        if not any(stack.foils):
            return
        if self._foil_terms is None:
            self._foil_terms = [*self._loss_integrals(stack, 0), *self._loss_integrals(stack, 1)]
        for terms in self._foil_terms:
            if foil := stack.foils[terms.level]:
                of_sum, of_difference = sheet_impedances(foil)
                block = self.layout.block(terms.direction)
                own = self.layout.rooftops[terms.direction].on_level(terms.level)
                matrix[block, block] -= 1j * of_difference * terms.skin
                matrix[block, block][own, own] -= 1j * of_sum * terms.overlap

    def _loss_integrals(self, stack: Stack, direction: int) -> list[_FoilTerms]:
        layout, sites = self.layout, self.layout.rooftops[direction]
        difference = np.zeros((sites.size, sites.size))
        self._fill(difference, face_difference_kernel(stack, self._transverse_squared), sites, direction)
        terms = []
        for level, foil in enumerate(stack.foils):
            own = sites.on_level(level)
            if foil is None or own.start == own.stop:
                continue
            metal = layout.metal[level].T if direction else layout.metal[level]
            along, across = (sites.y[own], sites.x[own]) if direction else (sites.x[own], sites.y[own])
            aspect = np.outer(layout.axes[direction].widths, 1 / layout.axes[1 - direction].widths)
            overlap = _rooftop_overlap(aspect, along, across)
            # D is known only by its moments; projecting it on the rooftops confines its integral to the metal.
            skin = difference[own].T @ solve_symmetric(overlap.copy(), difference[own], self._pulse)
            crowding = edge_crowding(layout.axes[1 - direction], metal, foil.thickness, stack.thickness_of(level) > 0)
            skin[own, own] += _rooftop_overlap(aspect * crowding, along, across)
            terms.append(_FoilTerms(level, direction, overlap, skin))
        return terms


def _rooftop_overlap(weight: FloatArray, along: Array, across: Array) -> FloatArray:
    """∫ of products of rooftops, where `weight` (cell along, cell across) is a cell's length over its width."""
    padded = np.pad(weight, ((1, 1), (0, 0)))
    before, after = padded[along, across], padded[along + 1, across]
    overlap = np.diag((before + after) / 3)
    number = np.full((len(padded), weight.shape[1]), -1)
    number[along, across] = np.arange(len(along))
    following = number[along + 1, across]
    first = np.flatnonzero(following >= 0)
    overlap[first, following[first]] = overlap[following[first], first] = after[first] / 6
    return overlap


def row_blocks(size: int) -> list[slice]:
    """The blocks of `solve_symmetric`, which reads each as far as the end of its square on the diagonal."""
    return [slice(start, min(start + _BLOCK, size)) for start in range(0, size, _BLOCK)]


def driven_currents(reactance: Array, sources: FloatArray, pulse: Pulse, threads: int) -> Array:
    """(unknown, source): the currents that these voltages drive. Overwrites `reactance`."""
    # Towards direct current a loop's inductance drowns in the rounding of the charge terms; this keeps it above.
    np.fill_diagonal(reactance, reactance.diagonal() + _LOOP_FLOOR * np.abs(reactance.diagonal()))
    return -1j * solve_symmetric(reactance, sources, pulse, threads)


def solve_symmetric(matrix: Array, right: Array, pulse: Pulse = no_pulse, threads: int = 1) -> Array:
    """Solve by block LDLᵀ, overwriting `matrix`. It halves the work of LU, and can be stopped between blocks."""
    size = len(matrix)
    solution = right.astype(np.result_type(matrix, right))
    blocks = row_blocks(size)
    for number, pivot in enumerate(blocks):
        rest = slice(pivot.stop, size)
        solved = np.linalg.solve(matrix[pivot, pivot], np.hstack([matrix[rest, pivot].T, solution[pivot]]))
        matrix[pivot, rest], solution[pivot] = np.hsplit(solved, [size - pivot.stop])
        solution[rest] -= matrix[rest, pivot] @ solution[pivot]
        map_in_threads(partial(_eliminate, matrix, pivot), blocks[:number:-1], threads)
        pulse()
    for pivot in reversed(blocks):
        solution[pivot] -= matrix[pivot, pivot.stop :] @ solution[pivot.stop :]
    return solution


def _eliminate(matrix: Array, pivot: slice, rows: slice) -> None:
    lower = slice(pivot.stop, rows.stop)
    matrix[rows, lower] -= matrix[rows, pivot] @ matrix[pivot, lower]
