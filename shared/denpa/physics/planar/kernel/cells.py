"""The currents of one cell, and their transforms. `conformal.cells` describes the cells and their coordinates."""

import math

import numpy as np

from denpa.physics.arrays import Array, FloatArray
from denpa.physics.jit import kernel

MOST_POINTS = 32
"""Of one Gauss rule."""


helper = kernel(fastmath=True, cache=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)
"""For functions that only kernels call, and that allocate nothing. It halves the time to compile."""


def gauss_rules() -> FloatArray:
    """(points, node and weight, point): Gauss-Legendre rules on [0, 1], by their number of points."""
    rules = np.zeros((MOST_POINTS + 1, 2, MOST_POINTS))
    for count in range(1, MOST_POINTS + 1):
        nodes, weights = np.polynomial.legendre.leggauss(count)
        rules[count, :, :count] = (nodes + 1) / 2, weights / 2
    return rules


@helper
def filament(cell: FloatArray, power: float, t: float, ends: FloatArray, currents: FloatArray) -> float:
    """The line of constant t through a cell (4, 2). Returns its share of the cell's charge, per unit of t.

    Fills its `ends` (2, 2), and the `currents` (side, end, 2) there when one ampere leaves by that side, per unit of
    u and t. They are linear between the ends.
    """
    p = t if power <= 1 else t * t if power == 2 else t**power
    for axis in range(2):
        first, second = cell[3, axis] - cell[0, axis], cell[2, axis] - cell[1, axis]
        start, stop = cell[0, axis] + p * first, cell[1, axis] + p * second
        ends[0, axis], ends[1, axis] = start, stop
        if power == 0:
            for end in range(2):
                currents[0, end, axis] = 0.0
                currents[1, end, axis] = p * (ends[end, axis] - cell[3, axis])
                currents[2, end, axis] = p * (ends[end, axis] - cell[0, axis])
                currents[3, end, axis] = p * (ends[end, axis] - cell[2, axis])
        else:
            outwards, inwards = power * p, (t - 1) * power * p / t
            currents[0, 0, axis], currents[0, 1, axis] = inwards * first, inwards * second
            currents[2, 0, axis], currents[2, 1, axis] = outwards * first, outwards * second
            currents[1, 0, axis], currents[1, 1, axis] = 0.0, stop - start
            currents[3, 0, axis], currents[3, 1, axis] = start - stop, 0.0
    return 2 * p if power == 0 else 1.0


@helper
def extents(cell: FloatArray) -> tuple[float, float]:
    """A cell's length along u and its depth along t."""
    length = depth = 0.0
    for side in range(2):
        along_x, along_y = cell[2 * side + 1, 0] - cell[2 * side, 0], cell[2 * side + 1, 1] - cell[2 * side, 1]
        deep_x, deep_y = cell[3 - side, 0] - cell[side, 0], cell[3 - side, 1] - cell[side, 1]
        length, depth = max(length, along_x**2 + along_y**2), max(depth, deep_x**2 + deep_y**2)
    return math.sqrt(length), math.sqrt(depth)


@kernel(fastmath=True)
def modal_transforms(
    corners: FloatArray, powers: FloatArray, steps: FloatArray, tops: Array, rules: FloatArray, out: FloatArray
) -> None:
    """Integrate the cells against the box's modes, of wavenumbers (m, n) times `steps`, with n below `tops[m]`.

    `out` (cell, 9, mode) gets the charge against sin sin, the four currents along x against cos sin, and those along
    y against sin cos.
    """
    ends, currents = np.empty((2, 2)), np.empty((4, 2, 2))
    across = np.empty((2, tops[0]))
    weighted = np.empty(9)
    wavenumber = max(len(tops) * steps[0], tops[0] * steps[1])
    for number in range(len(corners)):
        length, depth = extents(corners[number])
        along = min(2 + int(0.4 * wavenumber * length + 0.5), MOST_POINTS)
        deep = min(3 + int(0.5 * wavenumber * depth + powers[number] / 3), MOST_POINTS) if depth > 0 else 1
        for row in range(deep):
            charge = filament(corners[number], powers[number], rules[deep, 0, row], ends, currents)
            for point in range(along):
                u, weight = rules[along, 0, point], rules[along, 1, point] * rules[deep, 1, row]
                weighted[0] = weight * charge
                for side in range(4):
                    for axis in range(2):
                        value = (1 - u) * currents[side, 0, axis] + u * currents[side, 1, axis]
                        weighted[1 + 4 * axis + side] = weight * value
                phase_x = steps[0] * ((1 - u) * ends[0, 0] + u * ends[1, 0])
                phase_y = steps[1] * ((1 - u) * ends[0, 1] + u * ends[1, 1])
                turn, wave = complex(math.cos(phase_y), math.sin(phase_y)), 1 + 0j
                for n in range(tops[0]):
                    across[0, n], across[1, n] = wave.imag, wave.real
                    wave *= turn
                turn, wave, first = complex(math.cos(phase_x), math.sin(phase_x)), 1 + 0j, 0
                for m in range(len(tops)):
                    for part in range(9):
                        factor = weighted[part] * (wave.real if 1 <= part <= 4 else wave.imag)
                        source, target = across[1 if part > 4 else 0], out[number, part, first:]
                        for n in range(tops[m]):
                            target[n] += factor * source[n]
                    wave *= turn
                    first += tops[m]


@kernel
def add_mapped(
    packed: Array,
    row_starts: Array,
    rows: Array,
    columns: Array,
    values: Array,
    starts: Array,
    unknowns: Array,
    signs: Array,
) -> None:
    """Add Tᵀ V T to as much of a matrix as its `PackedRows`, the first two arguments, hold.

    V has `values` at (`rows`, `columns`), and the last three arguments are T in CSR form.
    """
    for entry in range(len(values)):
        for first in range(starts[rows[entry]], starts[rows[entry] + 1]):
            value = signs[first] * values[entry]
            start, stop = row_starts[unknowns[first]], row_starts[unknowns[first] + 1]
            for second in range(starts[columns[entry]], starts[columns[entry] + 1]):
                if start + unknowns[second] < stop:
                    packed[start + unknowns[second]] += signs[second] * value
