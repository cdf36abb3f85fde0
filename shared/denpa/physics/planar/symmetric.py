"""Symmetric matrices kept as blocks of rows that end at the diagonal, and their solution."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from denpa.physics.arrays import Array, FloatArray, IntArray
from denpa.physics.planar.axis import Pulse, no_pulse
from denpa.physics.threads import map_in_threads

BLOCK = 256
_LOOP_FLOOR = 1e-14


def row_blocks(size: int) -> list[slice]:
    """The blocks of `solve_blocks`, which reads each as far as the end of its square on the diagonal."""
    return [slice(start, min(start + BLOCK, size)) for start in range(0, size, BLOCK)]


def lower_blocks(matrix: Array) -> list[Array]:
    """Views of a square matrix's `row_blocks`."""
    return [matrix[rows, : rows.stop] for rows in row_blocks(len(matrix))]


class PackedRows(NamedTuple):
    """A square matrix whose rows lie one after another in `values`; row n runs from `starts[n]` to `starts[n + 1]`."""

    values: Array
    starts: IntArray

    @classmethod
    def lower_half(cls, size: int, dtype: DTypeLike) -> "PackedRows":
        """Zeros. Each row ends with its block's square on the diagonal, which takes little over half the memory."""
        starts = np.append(0, np.cumsum(np.minimum((np.arange(size) // BLOCK + 1) * BLOCK, size)))
        return cls(np.zeros(starts[-1], dtype), starts)

    @classmethod
    def viewing(cls, matrix: Array) -> "PackedRows":
        """The whole of a contiguous square matrix."""
        return cls(matrix.reshape(-1), np.arange(len(matrix) + 1) * len(matrix))

    def blocks(self) -> list[Array]:
        """Views of the `row_blocks`, each as far as the end of its square."""
        return [
            self.values[self.starts[rows.start] : self.starts[rows.stop]].reshape(rows.stop - rows.start, -1)[
                :, : rows.stop
            ]
            for rows in row_blocks(len(self.starts) - 1)
        ]


def currents_of_blocks(reactance: Sequence[Array], sources: FloatArray, pulse: Pulse, threads: int) -> Array:
    """(unknown, source): the currents that these voltages drive. Overwrites the blocks of `reactance`."""
    for block in reactance:
        # Towards direct current a loop's inductance drowns in the rounding of the charge terms; this keeps it above.
        square = block[:, -len(block) :]
        np.fill_diagonal(square, square.diagonal() + _LOOP_FLOOR * np.abs(square.diagonal()))
    return -1j * solve_blocks(reactance, sources, pulse, threads)


def solve_blocks(blocks: Sequence[Array], right: Array, pulse: Pulse = no_pulse, threads: int = 1) -> Array:
    """Solve by block LDLᵀ, overwriting `blocks`. It halves the work of LU, and can be stopped between blocks."""
    from scipy.linalg import lu_factor, lu_solve

    spans = row_blocks(len(right))
    solution = right.astype(np.result_type(right, *blocks[:1]))
    for number, pivot in enumerate(spans):
        later = list(zip(spans, blocks, strict=True))[number + 1 :]
        factors = lu_factor(blocks[number][:, pivot], check_finite=False)
        for_later = np.empty((len(right) - pivot.stop, pivot.stop - pivot.start), factors[0].dtype)
        map_in_threads(partial(_scale, for_later, pivot, factors), later, threads)
        solution[pivot.stop :] -= for_later @ solution[pivot]
        solution[pivot] = lu_solve(factors, solution[pivot], check_finite=False)
        map_in_threads(partial(_eliminate, for_later, pivot), later[::-1], threads)
        pulse()
    for rows, block in reversed(list(zip(spans, blocks, strict=True))):
        solution[: rows.start] -= block[:, : rows.start].T @ solution[rows]
    return solution


def _scale(column: Array, pivot: slice, factors: tuple[Array, Array], own: tuple[slice, Array]) -> None:
    """Write a block's part of L into `column`, which starts below the pivot."""
    from scipy.linalg import lu_solve

    rows, block = own
    # SciPy shifts the pivots in place while it solves, so each thread needs its own.
    scaled = lu_solve((factors[0], factors[1].copy()), block[:, pivot].T, check_finite=False)
    column[rows.start - pivot.stop : rows.stop - pivot.stop] = scaled.T


def _eliminate(column: Array, pivot: slice, own: tuple[slice, Array]) -> None:
    rows, block = own
    block[:, pivot.stop :] -= block[:, pivot] @ column[: rows.stop - pivot.stop].T
    block[:, pivot] = column[rows.start - pivot.stop : rows.stop - pivot.stop]
