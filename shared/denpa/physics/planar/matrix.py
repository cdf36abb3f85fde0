"""The Galerkin matrix of a layout, and its solution."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from denpa.physics.arrays import Array, FloatArray
from denpa.physics.planar.axis import ModalSums, Pulse, no_pulse
from denpa.physics.planar.conductor import edge_crowding, sheet_impedances
from denpa.physics.planar.layout import Layout, Sites
from denpa.physics.planar.stack import Stack, face_difference_kernel, potential_kernels
from denpa.physics.planar.symmetric import BLOCK, currents_of_blocks, lower_blocks, row_blocks, solve_blocks
from denpa.physics.threads import map_in_threads

if TYPE_CHECKING:
    from scipy.sparse import coo_array, csr_array

_UPPER = ~np.tri(BLOCK, dtype=bool)


class _FoilTerms(NamedTuple):
    """The loss integrals of all levels that have the foil of `level`, for the currents of one direction."""

    level: int
    direction: int
    overlap: "coo_array"
    """∫ J·J"""
    skin: Array
    """∫ D·D and the crowding at edges, in single precision."""


class MomentMatrix:
    """Fills X, where jX is the impedance matrix of the rooftops. X is symmetric, and real if nothing is lossy."""

    def __init__(
        self, layout: Layout, sums: tuple[ModalSums, ModalSums], pulse: Pulse = no_pulse, threads: int = 1
    ) -> None:
        self.layout, self._sums, self._pulse, self._threads = layout, sums, pulse, threads
        self._transverse_squared = np.add.outer(sums[0].wavenumbers ** 2, sums[1].wavenumbers ** 2)
        self._foil_terms: list[_FoilTerms] | None = None

    def reactance(self, stack: Stack) -> Array:
        matrix = self._lower_half(stack)
        _mirror(matrix)
        return matrix

    def currents(self, stack: Stack, sources: FloatArray) -> Array:
        """(unknown, source): the currents that these voltages drive."""
        matrix = self._lower_half(stack)
        for block in row_blocks(len(matrix)):
            _mirror(matrix[block, block])
        return driven_currents(matrix, sources, self._pulse, self._threads)

    def _lower_half(self, stack: Stack) -> Array:
        from denpa.physics.planar.kernels import add_charge_terms

        layout = self.layout
        if any(stack.foils) and self._foil_terms is None:
            self._foil_terms = [*self._loss_integrals(stack, 0), *self._loss_integrals(stack, 1)]
        vector, scalar = potential_kernels(stack, self._transverse_squared)
        matrix = np.zeros((layout.unknowns, layout.unknowns), dtype=vector.dtype)
        for direction in (0, 1):
            block = layout.block(direction)
            self._fill(matrix[block, block], vector, layout.rooftops[direction], direction)
        # The extra row and column of zeros stand for the walls, which are at zero potential.
        potential = np.zeros((layout.cells.size + 1,) * 2, dtype=scalar.dtype)
        self._fill(potential[:-1, :-1], scalar, layout.cells, None)
        _mirror(potential)
        shares = [np.arange(first, len(matrix), self._threads) for first in range(self._threads)]
        map_in_threads(partial(add_charge_terms, matrix, potential, *layout.joined_cells), shares, self._threads)
        self._add_foil_loss(matrix, stack)
        return matrix

    def _fill(self, out: Array, kernel: Array, sites: Sites, direction: int | None, whole: bool = False) -> None:
        """Up to the diagonal, unless `whole`."""
        x_table, y_table = (sums.rooftops if axis == direction else sums.pulses for axis, sums in enumerate(self._sums))
        parts = [(out.real, kernel.real), (out.imag, kernel.imag)] if np.iscomplexobj(out) else [(out, kernel)]
        for part, values in parts:
            for level, source in np.ndindex(kernel.shape[:2]):
                if whole or source <= level:
                    summed = y_table.reshape(-1, y_table.shape[2]) @ values[level, source].T
                    tables = x_table, summed.reshape(*y_table.shape[:2], -1)
                    rows = sites.on_level(level)
                    blocks = [
                        slice(start, min(start + BLOCK, rows.stop)) for start in range(rows.start, rows.stop, BLOCK)
                    ]
                    contract = partial(_contract, part, tables, sites, whole, sites.on_level(source))
                    map_in_threads(contract, blocks[::-1], min(self._threads, len(blocks)))
                    self._pulse()

    def _add_foil_loss(self, matrix: Array, stack: Stack) -> None:
        for terms in self._foil_terms or ():
            if foil := stack.foils[terms.level]:
                of_sum, of_difference = sheet_impedances(foil)
                block = matrix[self.layout.block(terms.direction), self.layout.block(terms.direction)]
                for rows in row_blocks(len(block)):
                    block[rows, : rows.stop] -= np.complex128(1j * of_difference) * terms.skin[rows, : rows.stop]
                block[terms.overlap.coords] -= 1j * of_sum * terms.overlap.data

    def _loss_integrals(self, stack: Stack, direction: int) -> list[_FoilTerms]:
        layout, sites = self.layout, self.layout.rooftops[direction]
        difference = np.zeros((sites.size, sites.size))
        self._fill(difference, face_difference_kernel(stack, self._transverse_squared), sites, direction, whole=True)
        metal = layout.metal.transpose(0, 2, 1) if direction else layout.metal
        aspect = np.outer(layout.axes[direction].widths, 1 / layout.axes[1 - direction].widths)
        terms = []
        for levels in alike_foils(stack):
            weights, crowding = np.zeros((2, *metal.shape))
            for level in levels:
                foil, is_thick = stack.foils[level], stack.thickness_of(level) > 0
                assert foil
                weights[level] = aspect
                crowding[level] = edge_crowding(layout.axes[1 - direction], metal[level], foil.thickness, is_thick)
            overlap, at_edges = (_rooftop_overlap(each, sites, direction) for each in (weights, weights * crowding))
            skin = np.zeros(difference.shape, np.float32)
            for rows, block in skin_blocks(difference, overlap.tocsr(), at_edges.tocsr(), self._pulse):
                skin[rows, : rows.stop] = block
            terms.append(_FoilTerms(levels[0], direction, overlap, skin))
        return terms


def _contract(
    out: Array, tables: tuple[FloatArray, FloatArray], sites: Sites, whole: bool, columns: slice, rows: slice
) -> None:
    from denpa.physics.planar.kernels import contract_tables

    diagonal = sites.size if whole else int(rows.start - columns.start)
    contract_tables(
        out[rows, columns], *tables, sites.x[rows], sites.y[rows], sites.x[columns], sites.y[columns], diagonal
    )


def _mirror(matrix: Array) -> None:
    """Copy the lower half onto the upper."""
    for rows in row_blocks(len(matrix)):
        square = matrix[rows, rows]
        np.copyto(square, square.T.copy(), where=_UPPER[: len(square), : len(square)])
        matrix[: rows.start, rows] = matrix[rows, : rows.start].T


def _rooftop_overlap(weight: FloatArray, sites: Sites, direction: int) -> "coo_array":
    """∫ of products of rooftops, where `weight` (level, cell along, cell across) is a cell's length over its width."""
    from scipy.sparse import coo_array

    along, across = (sites.y, sites.x) if direction else (sites.x, sites.y)
    padded = np.pad(weight, ((0, 0), (1, 1), (0, 0)))
    before, after = padded[sites.level, along, across], padded[sites.level, along + 1, across]
    every, number = np.arange(sites.size), np.full(padded.shape, -1)
    number[sites.level, along, across] = every
    following = number[sites.level, along + 1, across]
    first = np.flatnonzero(following >= 0)
    places = np.concatenate([every, first, following[first]]), np.concatenate([every, following[first], first])
    return coo_array((np.concatenate([(before + after) / 3, *[after[first] / 6] * 2]), places), shape=(sites.size,) * 2)


def alike_foils(stack: Stack) -> list[list[int]]:
    """The lossy levels, grouped by their foil."""
    kinds = dict.fromkeys(foil for foil in stack.foils if foil)
    return [[level for level, foil in enumerate(stack.foils) if foil == kind] for kind in kinds]


def skin_blocks(
    difference: Array, overlap: "csr_array", crowding: "csr_array", pulse: Pulse
) -> Iterator[tuple[slice, Array]]:
    """∫ D·D plus `crowding`, for each of the `row_blocks` as far as the diagonal.

    D is known only by its moments `difference`. Projecting it on the currents that `overlap` holds confines its
    integral to their metal.
    """
    from scipy.sparse.linalg import splu

    own = np.flatnonzero(overlap.diagonal() > 0)
    project = splu(overlap[own][:, own].tocsc()).solve if len(own) else np.asarray
    for rows in row_blocks(len(difference)):
        projected = np.zeros((len(difference), rows.stop - rows.start), difference.dtype)
        projected[own] = project(difference[own, rows].astype(float))
        yield rows, projected.T @ difference[:, : rows.stop] + crowding[rows, : rows.stop].toarray()
        pulse()


def driven_currents(reactance: Array, sources: FloatArray, pulse: Pulse, threads: int) -> Array:
    """`currents_of_blocks` for a square matrix."""
    return currents_of_blocks(lower_blocks(reactance), sources, pulse, threads)


def solve_symmetric(matrix: Array, right: Array, pulse: Pulse = no_pulse, threads: int = 1) -> Array:
    """`solve_blocks` for a square matrix."""
    return solve_blocks(lower_blocks(matrix), right, pulse, threads)
