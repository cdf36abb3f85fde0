"""The inner loop of a pixel search: many small symmetric systems, each cut out of a larger matrix."""

from typing import TypeAlias

import numpy as np

from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.jit import kernel

_TILE = 4
_LANES = 8
_LANCZOS_STEPS = 7
_EXHAUSTED = 1e-20
_FARTHEST = 0.99
_Four: TypeAlias = tuple[float, float, float, float]


@kernel(fastmath=True)
def solve_bordered(mothers: FloatArray, kept: IntArray, solutions: FloatArray, complements: FloatArray) -> None:
    """Of each symmetric matrix take the `kept` rows and columns, [[A, b], [bᵀ, c]]; find A⁻¹b and c - bᵀA⁻¹b.

    This is LDLᵀ without pivoting, which costs a few of sixteen digits. At these sizes LAPACK spends more time on
    copying and pivoting than on arithmetic.
    """
    size = len(kept)
    lower, inverse_pivots = _workspace(size)
    for number in range(len(mothers)):
        complements[number] = _factorise(mothers[number], kept, lower, inverse_pivots)
        solution = lower[size - 1]
        for row in range(size - 2, -1, -1):
            value = solutions[number, row] = solution[row]
            for column in range(row):
                solution[column] -= lower[row, column] * value


@kernel(fastmath=True)
def border_complements(mothers: FloatArray, kept: IntArray, complements: FloatArray) -> None:
    """As `solve_bordered` for a border of several columns: find only C - BᵀA⁻¹B, as (matrix, column, column)."""
    lower, inverse_pivots = _workspace(len(kept))
    count = complements.shape[1]
    first = len(kept) - count
    for number in range(len(mothers)):
        _factorise(mothers[number], kept, lower, inverse_pivots)
        for row in range(count):
            for column in range(row + 1):
                at = first + column
                total = (1.0 if row == column else lower[first + row, at]) / inverse_pivots[at]
                for earlier in range(first, at):
                    total += lower[first + row, earlier] * lower[at, earlier] / inverse_pivots[earlier]
                complements[number, row, column] = complements[number, column, row] = total


@kernel(fastmath=True)
def nearest_resonances(
    reactance: FloatArray, slope: FloatArray, kept: IntArray, start: FloatArray
) -> tuple[int, float, float]:
    """For X v = μ M v in the `kept` rows and columns: how many μ are positive, and the nearest to zero on each side.

    Lanczos's iteration on X⁻¹M from the vector `start`. All but a few μ lie near ±1, so a few steps are enough.
    """
    size = len(kept)
    lower, inverse_pivots = _workspace(size)
    _factorise(reactance, kept, lower, inverse_pivots)
    metric = np.empty((size, size))
    for row in range(size):
        source = slope[kept[row]]
        for column in range(size):
            metric[row, column] = source[np.uint64(kept[column])]
    vector, current, weighted = np.empty(size), np.zeros(size), np.empty(size)
    for row in range(size):
        vector[row] = start[kept[row]]
    diagonal, beside, steps = np.zeros(_LANCZOS_STEPS), np.zeros(_LANCZOS_STEPS), 0
    while steps < min(size, _LANCZOS_STEPS):
        for row in range(size):
            weighted[row] = _dot(metric[row], vector, size)
        square = _dot(weighted, vector, size)
        if square < _EXHAUSTED:
            break
        norm = beside[steps] = np.sqrt(square)
        solved = weighted.copy()
        _substitute(lower, inverse_pivots, solved)
        diagonal[steps] = _dot(solved, weighted, size) / square
        for row in range(size):
            unit = vector[row] / norm
            vector[row], current[row] = solved[row] / norm - diagonal[steps] * unit - norm * current[row], unit
        steps += 1
    positive = 0
    for row in range(size):
        positive += inverse_pivots[row] > 0
    below, above = _extreme(diagonal, beside, steps, 1.0), _extreme(diagonal, beside, steps, -1.0)
    return positive, below, above


@kernel(fastmath=True)
def _extreme(diagonal: FloatArray, beside: FloatArray, size: int, sign: float) -> float:
    """The inverse of a tridiagonal matrix's outermost eigenvalue of this sign, by bisection; never as far as ±1."""
    near, far = 0.0, _FARTHEST
    for _ in range(32):
        middle, pivot = (near + far) / 2, 1.0
        for row in range(size):
            pivot = 1 / middle - sign * diagonal[row] - (beside[row] ** 2 / pivot if row else 0.0)
            if pivot <= 0:
                break
        near, far = (middle, far) if pivot > 0 else (near, middle)
    return sign * far


@kernel(fastmath=True)
def _dot(first: FloatArray, second: FloatArray, size: int) -> float:
    total = 0.0
    for k in range(np.uint64(size)):
        total += first[k] * second[k]
    return total


@kernel(fastmath=True)
def _substitute(lower: FloatArray, inverse_pivots: FloatArray, vector: FloatArray) -> None:
    """Multiply `vector` by (LDLᵀ)⁻¹, in place."""
    for row in range(len(vector)):
        vector[row] -= _dot(lower[row], vector, row)
    for row in range(len(vector)):
        vector[row] *= inverse_pivots[row]
    for row in range(len(vector) - 1, 0, -1):
        value, factors = vector[row], lower[row]
        for column in range(np.uint64(row)):
            vector[column] -= factors[column] * value


@kernel
def _workspace(size: int) -> tuple[FloatArray, FloatArray]:
    padded = -(-size // _LANES) * _LANES
    return np.zeros((padded, padded)), np.zeros(padded)


@kernel(fastmath=True)
def _factorise(mother: FloatArray, kept: IntArray, lower: FloatArray, inverse_pivots: FloatArray) -> float:
    """Write L and 1/D of the `kept` rows and columns into a `_workspace`, and return the last pivot."""
    size, padded, pivot = len(kept), len(lower), 0.0
    rows, scaled, tile = np.zeros((_TILE, padded)), np.zeros((_TILE, padded)), np.zeros((_TILE, _TILE))
    for top in range(0, size, _TILE):
        height = min(_TILE, size - top)
        for row in range(height):
            source = mother[kept[top + row]]
            for column in range(top + row + 1):
                rows[row, column] = source[np.uint64(kept[column])]
        # These rows of LD, zero where not yet known, so that sums may run on to a whole number of lanes.
        scaled.fill(0.0)
        for left in range(0, top + 1, _TILE):
            _tile_products(scaled, lower, left, tile)
            for step in range(_TILE):
                column = left + step
                for row in range(step if left == top else 0, height):
                    value = rows[row, column] - tile[row, step]
                    for earlier in range(left, column):
                        value -= scaled[row, earlier] * lower[column, earlier]
                    if top + row == column:
                        inverse_pivots[column] = 1 / value
                        pivot = value
                    else:
                        scaled[row, column], lower[top + row, column] = value, value * inverse_pivots[column]
    return pivot


@kernel(fastmath=True, inline="always")
def _tile_products(scaled: FloatArray, lower: FloatArray, left: int, tile: FloatArray) -> None:
    """Sixteen dot products at once, which stay in registers and share their loads."""
    first = second = third = fourth = (0.0, 0.0, 0.0, 0.0)
    # An unsigned index spares the test for negative indices, which would stop the loop from being vectorised.
    for k in range(np.uint64(-(-left // _LANES) * _LANES)):
        column = lower[left, k], lower[left + 1, k], lower[left + 2, k], lower[left + 3, k]
        first, second = _multiply_add(first, scaled[0, k], column), _multiply_add(second, scaled[1, k], column)
        third, fourth = _multiply_add(third, scaled[2, k], column), _multiply_add(fourth, scaled[3, k], column)
    for step in range(_TILE):
        tile[0, step], tile[1, step], tile[2, step], tile[3, step] = (
            first[step],
            second[step],
            third[step],
            fourth[step],
        )


@kernel(fastmath=True, inline="always")
def _multiply_add(sums: _Four, scale: float, terms: _Four) -> _Four:
    return (
        sums[0] + scale * terms[0],
        sums[1] + scale * terms[1],
        sums[2] + scale * terms[2],
        sums[3] + scale * terms[3],
    )
