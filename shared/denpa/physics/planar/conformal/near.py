"""The short-range reactions of a mesh, integrated once for all frequencies."""

from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement, product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from denpa.physics.arrays import Array, FloatArray, IntArray
from denpa.physics.planar.axis import Pulse
from denpa.physics.planar.symmetric import PackedRows
from denpa.physics.threads import map_in_threads

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_CHUNK = 32
_MOST_PAIRS = 8000


class Elements(NamedTuple):
    """Everything that has a scalar source: the cells, the staves for Q, and the staves again for I."""

    corners: FloatArray
    power: FloatArray
    family: IntArray
    """Ascending."""

    def of_family(self, family: int) -> slice:
        return slice(*np.searchsorted(self.family, [family, family + 1]))


class Entries(NamedTuple):
    """Part of a sparse matrix for each shape of a kernel. The whole matrix is this plus its transpose."""

    families: tuple[int, int]
    rows: Array
    columns: Array
    values: Array
    """(entry, shape)"""

    def add_to(self, matrix: PackedRows, forward: Array, backward: Array, mapping: "csr_array") -> None:
        """Add the values that are given for the entries and for their mirror images, mapped to the unknowns."""
        from denpa.physics.planar.kernel.cells import add_mapped

        # One type of index, so that the kernel is compiled once.
        parts = mapping.indptr.astype(np.int32, copy=False), mapping.indices.astype(np.int32, copy=False), mapping.data
        add_mapped(*matrix, self.rows, self.columns, forward, *parts)
        add_mapped(*matrix, self.columns, self.rows, backward, *parts)


class NearTerms(NamedTuple):
    scalar: list[Entries]
    """Between elements."""
    vector: list[Entries]
    """Between unknowns."""


def near_share(corners: FloatArray, reach: float) -> float:
    """About what share of all pairs of these cells (cell, 4, 2) are within `reach` of one another."""
    middles = corners[:: len(corners) // 200 + 1].mean(axis=1)
    return float((np.linalg.norm(middles[:, None] - middles, axis=2) < 1.2 * reach).mean())


def near_terms(
    elements: Elements,
    flux: "csr_array",
    size: tuple[float, float],
    reach: float,
    tables: Callable[[int, int], tuple[FloatArray, FloatArray]],
    grid: FloatArray,
    pulse: Pulse,
    threads: int,
) -> NearTerms:
    """`tables` gives the scalar and the vector kernels (node, shape) of two families, which vanish beyond `reach`."""
    from denpa.physics.planar.kernel.cells import gauss_rules
    from denpa.physics.planar.kernel.reactions import pair_reactions

    rules = gauss_rules()
    boxes = np.stack([elements.corners.min(axis=1), elements.corners.max(axis=1)], axis=1)
    found = NearTerms([], [])
    for families in combinations_with_replacement(range(int(elements.family.max()) + 1), 2):
        scalar, vector = tables(*families)
        table, count = np.ascontiguousarray(np.hstack([scalar, vector])), scalar.shape[1]
        if not table.size:
            continue
        # In a thin dielectric a kernel fades long before the Gaussians do.
        tails = np.cumsum((np.abs(table) * np.exp(np.arange(len(table)) / grid[1])[:, None])[::-1], axis=0)[::-1]
        last = np.flatnonzero((tails >= 1e-6 * tails[0]).any(axis=1))[-1]
        within = min(reach, np.exp((grid[0] + last / grid[1]) / 2))

        def integrate(task: tuple[IntArray, FloatArray], table: FloatArray = table) -> FloatArray:
            out = np.zeros((len(task[0]), 5, 5, table.shape[1]))
            pair_reactions(elements.corners, elements.power, *task, table, grid, rules, out)
            out[task[0][:, 0] == task[0][:, 1]] /= 2
            return out

        tasks = _pairs(boxes, elements.of_family(families[0]), elements.of_family(families[1]), size, within)
        while batch := [task for _, task in zip(range(threads), tasks, strict=False)]:
            for (pairs, _), out in zip(batch, map_in_threads(integrate, batch, threads), strict=True):
                found.scalar.append(_summed(families, pairs[:, 0], pairs[:, 1], out[:, 4, 4, :count]))
                if vector.size:
                    found.vector.append(_between_unknowns(families, pairs, out[:, :4, :4, count:], flux))
            pulse()
    return found


def _pairs(
    boxes: FloatArray, rows: slice, columns: slice, size: tuple[float, float], reach: float
) -> Iterator[tuple[IntArray, FloatArray]]:
    """Batches of near pairs, the lower number first, with the mirrors that `pair_reactions` takes."""
    pairs, shifts = [], []
    for start in range(rows.start, rows.stop, _CHUNK):
        first = max(start, columns.start)
        own, others = boxes[start : min(start + _CHUNK, rows.stop), None], boxes[first : columns.stop]
        gaps: list[dict[float, FloatArray]] = [{}, {}]
        for axis, side in enumerate(size):
            (low, high), (other_low, other_high) = np.moveaxis(own[..., axis], -1, 0), others[..., axis].T
            direct = np.maximum(np.maximum(low - other_high, other_low - high), 0)
            gaps[axis] = {-1.0: direct, 0.0: low + other_low, 2 * side: 2 * side - high - other_high}
        for (shift_x, gap_x), (shift_y, gap_y) in product(gaps[0].items(), gaps[1].items()):
            near = np.argwhere(gap_x**2 + gap_y**2 < reach**2) + np.array([start, first])
            pairs.append(near[near[:, 0] <= near[:, 1]])
            shifts.append(np.tile([shift_x, shift_y], (len(pairs[-1]), 1)))
        count = sum(map(len, pairs))
        if count > _MOST_PAIRS or (count and start + _CHUNK >= rows.stop):
            yield np.concatenate(pairs), np.concatenate(shifts)
            pairs, shifts = [], []


def _summed(families: tuple[int, int], rows: IntArray, columns: IntArray, values: FloatArray) -> Entries:
    keys, which = np.unique(rows.astype(np.int64) << 32 | columns, return_inverse=True)
    # Rounded once and for all. The differences of charges, which need every digit, are taken later.
    sums = np.zeros((len(keys), values.shape[1]), np.float32)
    for shape in range(values.shape[1]):
        sums[:, shape] = np.bincount(which, values[:, shape])
    return Entries(families, (keys >> 32).astype(np.uint16), (keys & 0xFFFF).astype(np.uint16), sums)


def _between_unknowns(families: tuple[int, int], pairs: IntArray, values: FloatArray, flux: "csr_array") -> Entries:
    """From reactions (pair, side, side, shape) to those of the currents that pass these sides."""
    from denpa.physics.geometry.sampling import ranges

    sides = 4 * pairs[:, :, None] + np.arange(4)
    entry, signs = np.arange(16 * len(pairs)), np.ones(16 * len(pairs))
    unknowns: list[IntArray] = []
    for side in (np.repeat(sides[:, 0], 4), np.tile(sides[:, 1], 4).ravel()):
        places, owner = ranges(flux.indptr[side[entry]], np.diff(flux.indptr)[side[entry]])
        entry, signs = entry[owner], signs[owner] * flux.data[places]
        unknowns = [*(earlier[owner] for earlier in unknowns), flux.indices[places]]
    return _summed(families, unknowns[0], unknowns[1], values.reshape(16 * len(pairs), -1)[entry] * signs[:, None])
