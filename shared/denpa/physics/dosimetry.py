"""The peak mean of SAR over a cube of a given mass, by the two steps of IEC/IEEE 62704-1.

1. A cube is centred on each voxel of tissue, and grown until it holds the mass. It is valid if at most a tenth of it is
   not tissue, and each of its faces touches tissue.
2. A voxel that lies wholly in no valid cube is put at the middle of a face of six cubes, each grown until it holds the
   mass. Those whose volume is within 5 % of the smallest count.

A cube takes the parts of the voxels that it cuts. Sums over it come from running sums, so its size costs nothing.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.jit import kernel

_MASS, _POWER, _TISSUE = range(3)
_MOST_BACKGROUND = 0.1
_VOLUME_SLACK = 1.05
_MASS_TOLERANCE = 1e-6
_TOUCH = 1e-4  # Of a cube's side.


class Cubes(NamedTuple):
    """The cube of each voxel that has one of its own."""

    means: FloatArray
    """In W/kg."""
    centers: FloatArray
    """Shape (cubes, 3)."""
    sides: FloatArray
    voxels: FloatArray
    """Shape (cubes, 3): the middle of the voxel."""


@kernel
def _sum_over(sums: FloatArray, nodes: FloatArray, box: FloatArray, part: int, work: FloatArray) -> float:
    """Over a box (2, 3). The running sums are trilinear between the nodes. `work` (2, 3, 4) is scratch space."""
    for axis in range(3):
        line = nodes[axis, : sums.shape[axis]]
        for end in range(2):
            place = min(max(box[end, axis], line[0]), line[-1])
            cell = min(np.searchsorted(line, place, "right"), len(line) - 1) - 1
            share, sign = (place - line[cell]) / (line[cell + 1] - line[cell]), 2 * end - 1
            work[0, axis, 2 * end], work[1, axis, 2 * end] = cell, sign * (1 - share)
            work[0, axis, 2 * end + 1], work[1, axis, 2 * end + 1] = cell + 1, sign * share
    total = 0.0
    for i in range(4):
        for j in range(4):
            for k in range(4):
                value = sums[int(work[0, 0, i]), int(work[0, 1, j]), int(work[0, 2, k]), part]
                total += work[1, 0, i] * work[1, 1, j] * work[1, 2, k] * value
    return total


@kernel
def _grow(
    sums: FloatArray, nodes: FloatArray, anchor: FloatArray, lean: FloatArray, mass: float, most: float, side: float,
    box: FloatArray, work: FloatArray,
) -> float:  # fmt: skip
    """Set `box` to the cube about `anchor + lean × side` that holds the mass. Returns its side, or 0 if over `most`."""
    low, high = 0.0, 1.001 * most
    for attempt in range(80):
        for axis in range(3):
            box[0, axis] = anchor[axis] + (lean[axis] - 0.5) * side
            box[1, axis] = box[0, axis] + side
        held = _sum_over(sums, nodes, box, _MASS, work)
        if abs(held - mass) <= _MASS_TOLERANCE * mass:
            return side
        if held < mass and side >= most:
            break
        low, high = (side, high) if held < mass else (low, side)
        guess = min(side * (mass / held) ** (1 / 3), most)
        side = guess if low < guess < high and attempt < 20 else min((low + high) / 2, most)
    return 0.0


@kernel
def _touches_all_round(sums: FloatArray, nodes: FloatArray, box: FloatArray, side: float, work: FloatArray) -> bool:
    for face in range(6):
        skin, (axis, end) = box.copy(), divmod(face, 2)
        skin[0, axis], skin[1, axis] = box[end, axis] - _TOUCH * side, box[end, axis] + _TOUCH * side
        if _sum_over(sums, nodes, skin, _TISSUE, work) < 1e-4 * _TOUCH * side**3:
            return False
    return True


@kernel
def _centred(sums: FloatArray, nodes: FloatArray, voxels: FloatArray, mass: float, most: float) -> FloatArray:
    """Step 1. Shape (voxels, 5): the mean, the side and the centre; zeros where the cube is not valid."""
    found, box, work, lean, side = np.zeros((len(voxels), 5)), np.zeros((2, 3)), np.zeros((2, 3, 4)), np.zeros(3), most
    for number in range(len(voxels)):
        side = _grow(sums, nodes, voxels[number], lean, mass, most, side if side else most, box, work)
        background = 1 - _sum_over(sums, nodes, box, _TISSUE, work) / side**3 if side else 1.0
        if background < 1e-6 or (background <= _MOST_BACKGROUND and _touches_all_round(sums, nodes, box, side, work)):
            found[number, 0], found[number, 1] = _sum_over(sums, nodes, box, _POWER, work) / mass, side
            for axis in range(3):
                found[number, 2 + axis] = voxels[number, axis]
    return found


@kernel
def _one_sided(
    sums: FloatArray, nodes: FloatArray, voxels: FloatArray, widths: FloatArray, mass: float, guess: float, most: float
) -> FloatArray:
    """Step 2, with the same columns."""
    found, box, work, six = np.zeros((len(voxels), 5)), np.zeros((2, 3)), np.zeros((2, 3, 4)), np.zeros((6, 5))
    for number in range(len(voxels)):
        least = np.inf
        for face in range(6):
            anchor, lean, (axis, end) = voxels[number].copy(), np.zeros(3), divmod(face, 2)
            lean[axis] = end - 0.5
            anchor[axis] -= lean[axis] * widths[number, axis]
            side = _grow(sums, nodes, anchor, lean, mass, most, min(guess, most), box, work)
            six[face, 0], six[face, 1] = _sum_over(sums, nodes, box, _POWER, work) / mass, side
            for other in range(3):
                six[face, 2 + other] = anchor[other] + lean[other] * side
            least = min(least, side) if side else least
        for face in range(6):
            if 0 < six[face, 1] ** 3 <= _VOLUME_SLACK * least**3 and six[face, 0] >= found[number, 0]:
                for column in range(5):
                    found[number, column] = six[face, column]
    return found


def _covered(nodes: Sequence[FloatArray], centers: FloatArray, sides: FloatArray) -> BoolArray:
    """Which voxels lie wholly in any of some cubes."""
    reach, ends = (0.5 + _TOUCH) * sides, []
    for line, middles in zip(nodes, centers.T, strict=True):
        first = np.searchsorted(line, middles - reach)
        ends.append((first, np.maximum(np.searchsorted(line, middles + reach, "right") - 1, first)))
    counts: IntArray = np.zeros([len(line) for line in nodes], np.int32)
    for i, j, k in np.ndindex(2, 2, 2):
        np.add.at(counts, (ends[0][i], ends[1][j], ends[2][k]), (-1) ** (i + j + k))
    for axis in range(3):
        np.cumsum(counts, axis, out=counts)
    return counts[:-1, :-1, :-1] > 0


def mass_cubes(nodes: Sequence[FloatArray], densities: FloatArray, heat: FloatArray, mass: float) -> Cubes:
    """The standard's cubes of `mass` (kg). There are none if the tissue weighs less.

    The voxels lie between the `nodes` (m) of three axes. `densities` (kg/m³) are 0 outside the tissue, and `heat` is
    in W/m³.
    """
    is_tissue, widths = densities > 0, [np.diff(line) for line in nodes]
    sums, volumes = np.zeros((*(len(line) for line in nodes), 3)), np.einsum("i,j,k->ijk", *widths)
    for part, values in ((_MASS, densities), (_POWER, heat * is_tissue), (_TISSUE, is_tissue)):
        sums[1:, 1:, 1:, part] = values * volumes
    for axis in range(3):
        np.cumsum(sums, axis, out=sums)
    if sums[-1, -1, -1, _MASS] < mass:
        return Cubes(np.zeros(0), np.zeros((0, 3)), np.zeros(0), np.zeros((0, 3)))
    lines = np.array([np.pad(line, (0, max(sums.shape) - len(line)), "edge") for line in nodes])
    places = np.nonzero(is_tissue)
    voxels = np.column_stack([(line[:-1] + own / 2)[at] for line, own, at in zip(nodes, widths, places, strict=True)])
    largest_valid = float(mass / densities[is_tissue].min() / (1 - _MOST_BACKGROUND)) ** (1 / 3)
    found = _centred(sums, lines, voxels, mass, largest_valid)
    valid = found[found[:, 1] > 0]
    unused = ~_covered(nodes, valid[:, 2:], valid[:, 1])[places] & (found[:, 1] == 0)
    sizes = np.column_stack([own[at[unused]] for own, at in zip(widths, places, strict=True)])
    whole = 2 * float(np.ptp(lines, axis=1).max())
    found[unused] = _one_sided(sums, lines, voxels[unused], sizes, mass, largest_valid, whole)
    has_cube = found[:, 1] > 0
    return Cubes(found[has_cube, 0], found[has_cube, 2:], found[has_cube, 1], voxels[has_cube])
