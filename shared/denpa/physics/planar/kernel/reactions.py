"""Reactions between nearby cells, through kernels that are tabulated against distance.

The source cell is cut into filaments that crowd towards the observer. Along a near filament the substitution
s = p sinh τ, with p the observer's distance from its line, makes the integrand smooth at every scale. So one rule
serves long thin cells, thin layers and thick metal. The outer rule is coarse, but the same for all of a cell's
neighbours: their potentials sum to a smooth one, which it integrates well.
"""

import math

import numpy as np

from denpa.physics.arrays import Array, FloatArray
from denpa.physics.jit import kernel
from denpa.physics.planar.kernel.cells import MOST_POINTS, extents, filament, helper

_NEAR = 0.7
"""Within this share of a cell's size, plain Gauss rules no longer converge quickly."""
_GRADED_POINTS = 5


@helper
def _points(distance: float, size: float, scale: float) -> int:
    """For a plain rule over `size`, at a `distance` from the singularity, of a kernel that fades over `scale`."""
    return min((2 if distance > 2.5 * size else 3 if distance > _NEAR * size else 4) + int(size / scale), MOST_POINTS)


@helper
def _filaments(distance: float, depth: float, power: float, scale: float) -> int:
    if depth == 0:
        return 1
    uneven = (1 if power != 1 and _NEAR * depth < distance < 6 * depth else 0) + int(power / 3)
    return min(_points(distance, depth, scale) + uneven, MOST_POINTS)


@helper
def _distance_to_outline(cell: FloatArray, x: float, y: float) -> float:
    least = 1e300
    for corner in range(4):
        start_x, start_y = cell[corner, 0], cell[corner, 1]
        run_x, run_y = cell[corner - 1, 0] - start_x, cell[corner - 1, 1] - start_y
        share = ((x - start_x) * run_x + (y - start_y) * run_y) / (run_x**2 + run_y**2 + 1e-100)
        share = min(max(share, 0.0), 1.0)
        least = min(least, (x - start_x - share * run_x) ** 2 + (y - start_y - share * run_y) ** 2)
    return math.sqrt(least)


@helper
def _nearest_filament(cell: FloatArray, power: float, x: float, y: float) -> float:
    """The t of the filament whose line passes through a point, or of the nearer side."""
    p = 0.5
    first_x, first_y = cell[3, 0] - cell[0, 0], cell[3, 1] - cell[0, 1]
    second_x, second_y = cell[2, 0] - cell[1, 0], cell[2, 1] - cell[1, 1]
    for _ in range(3):
        start_x, start_y = cell[0, 0] + p * first_x, cell[0, 1] + p * first_y
        run_x, run_y = cell[1, 0] + p * second_x - start_x, cell[1, 1] + p * second_y - start_y
        u = min(max(((x - start_x) * run_x + (y - start_y) * run_y) / (run_x**2 + run_y**2), 0.0), 1.0)
        rise = run_x * (first_y + u * (second_y - first_y)) - run_y * (first_x + u * (second_x - first_x))
        p = min(max(p + (run_x * (y - start_y) - run_y * (x - start_x)) / (rise + 1e-100), 1e-12), 1.0)
    return float(p ** (1 / max(power, 1.0)))


@helper
def _along_filament(
    ends: FloatArray, x: float, y: float, table: FloatArray, grid: FloatArray, rules: FloatArray, sums: FloatArray
) -> None:
    """sums[end, kernel] = ∫ kernel du, weighted by 1 - u and by u."""
    run_x, run_y = ends[1, 0] - ends[0, 0], ends[1, 1] - ends[0, 1]
    length = math.sqrt(run_x**2 + run_y**2) + 1e-100
    foot = ((x - ends[0, 0]) * run_x + (y - ends[0, 1]) * run_y) / length
    offset = abs((y - ends[0, 1]) * run_x - (x - ends[0, 0]) * run_y) / length
    distance = math.sqrt(offset**2 + max(-foot, foot - length, 0.0) ** 2)
    is_near = distance < _NEAR * length
    stretch = max(distance, 1e-5 * length)
    nearest = min(max(foot, 0.0), length)
    sums.fill(0.0)
    for half in range(2 if is_near else 1):
        reach = length - nearest if half else nearest
        if is_near and reach <= 0:
            continue
        span = math.asinh(reach / stretch) if is_near else 0.0
        count = min(2 + int(0.8 * span + 0.5 + reach / grid[2]), MOST_POINTS)
        if not is_near:
            count = _points(distance, length, grid[2])
        for point in range(count):
            u, weight = rules[count, 0, point], rules[count, 1, point]
            if is_near:
                growth = math.exp(span * u)
                u = (nearest + (half - 0.5) * stretch * (growth - 1 / growth)) / length
                weight *= span * stretch * (growth + 1 / growth) / (2 * length)
            place = max((math.log(offset**2 + (u * length - foot) ** 2 + 1e-100) - grid[0]) * grid[1], 0.0)
            node = int(place)
            if node < len(table) - 1:
                for column in range(table.shape[1]):
                    value = weight * (
                        table[node, column] + (place - node) * (table[node + 1, column] - table[node, column])
                    )
                    sums[0, column] += (1 - u) * value
                    sums[1, column] += u * value


@helper
def _add_reaction(
    observer: FloatArray,
    observer_power: float,
    source: FloatArray,
    power: float,
    gap: float,
    table: FloatArray,
    grid: FloatArray,
    rules: FloatArray,
    out: FloatArray,
    work: FloatArray,
    fields: FloatArray,
) -> None:
    """out[side, side, kernel] += ∫∫ kernel J·J, and out[4, 4] likewise for the charges."""
    own_ends, ends = work[0, 0], work[0, 1]
    own_currents, currents, sums, potentials = work[1], work[2], fields[5], fields[:5]
    length, own_depth = extents(observer)
    depth = extents(source)[1]
    along, deep = _points(gap, length, grid[2]), _filaments(gap, own_depth, observer_power, grid[2])
    for own_row in range(deep):
        own_charge = filament(observer, observer_power, rules[deep, 0, own_row], own_ends, own_currents)
        for point in range(along):
            u = rules[along, 0, point]
            x, y = (1 - u) * own_ends[0, 0] + u * own_ends[1, 0], (1 - u) * own_ends[0, 1] + u * own_ends[1, 1]
            distance = _distance_to_outline(source, x, y) if gap < 2.5 * depth else gap
            is_graded = distance < 0.5 * depth
            split = _nearest_filament(source, power, x, y) if is_graded else 0.0
            count = _GRADED_POINTS + int(depth / grid[2]) if is_graded else _filaments(distance, depth, power, grid[2])
            count = min(count, MOST_POINTS)
            potentials.fill(0.0)
            for half in range(2):
                reach = 1 - split if half else -split
                if abs(reach) < 1e-3:
                    continue
                for row in range(count):
                    t, weight = rules[count, 0, row], rules[count, 1, row]
                    if is_graded:
                        t, weight = split + reach * t**2.5, weight * abs(reach) * 2.5 * t**1.5
                    charge = filament(source, power, t, ends, currents)
                    _along_filament(ends, x, y, table, grid, rules, sums)
                    for column in range(table.shape[1]):
                        first, second = weight * sums[0, column], weight * sums[1, column]
                        potentials[4, 0, column] += charge * (first + second)
                        for side in range(4):
                            for axis in range(2):
                                value = currents[side, 0, axis] * first + currents[side, 1, axis] * second
                                potentials[side, axis, column] += value
            weight = rules[along, 1, point] * rules[deep, 1, own_row]
            for column in range(table.shape[1]):
                out[4, 4, column] += weight * own_charge * potentials[4, 0, column]
            for own in range(4):
                along_x = weight * ((1 - u) * own_currents[own, 0, 0] + u * own_currents[own, 1, 0])
                along_y = weight * ((1 - u) * own_currents[own, 0, 1] + u * own_currents[own, 1, 1])
                for side in range(4):
                    for column in range(table.shape[1]):
                        out[own, side, column] += (
                            along_x * potentials[side, 0, column] + along_y * potentials[side, 1, column]
                        )


@kernel(fastmath=True)
def pair_reactions(
    corners: FloatArray,
    powers: FloatArray,
    pairs: Array,
    shifts: FloatArray,
    table: FloatArray,
    grid: FloatArray,
    rules: FloatArray,
    out: FloatArray,
) -> None:
    """Fill `out` (pair, 5, 5, kernel) for `pairs` (pair, 2) of cells.

    `shifts` (pair, 2) is twice the position of the wall in which the second cell is mirrored along each axis, or -1.
    `table` is (node, kernel). `grid` holds ln ρ² at its first node, the nodes per unit of that, and the distance over
    which the widest kernel fades.
    """
    image, work = np.empty((4, 2)), np.empty((3, 4, 2, 2))
    fields, reaction = np.empty((6, 2, table.shape[1])), np.empty((5, 5, table.shape[1]))
    for pair in range(len(pairs)):
        first, second = pairs[pair, 0], pairs[pair, 1]
        cell, sign = corners[first], 1.0
        for axis in range(2):
            is_mirrored = shifts[pair, axis] >= 0
            sign = -sign if is_mirrored else sign
            for corner in range(4):
                position = corners[second, corner, axis]
                image[corner, axis] = shifts[pair, axis] - position if is_mirrored else position
        gap = 1e300
        for corner in range(4):
            gap = min(gap, _distance_to_outline(cell, image[corner, 0], image[corner, 1]))
            gap = min(gap, _distance_to_outline(image, cell[corner, 0], cell[corner, 1]))
        is_near = gap < _NEAR * max(max(extents(cell)), max(extents(image)))
        # Near cells take turns as the observer, and the mean is kept.
        for turn in range(2 if is_near else 1):
            observer, source = (image, cell) if turn else (cell, image)
            own_power, power = (powers[second], powers[first]) if turn else (powers[first], powers[second])
            reaction.fill(0.0)
            _add_reaction(observer, own_power, source, power, gap, table, grid, rules, reaction, work, fields)
            for own in range(5):
                for side in range(5):
                    for column in range(table.shape[1]):
                        value = reaction[side, own, column] if turn else reaction[own, side, column]
                        out[pair, own, side, column] += value * (sign / 2 if is_near else sign)
