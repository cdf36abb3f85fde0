"""The static interactions of nearby elements that a grid misses: the exact ones, less the grid's own.

Both are integrals of a Green's function of the Laplacian, 1 / 4πR or that of the graded Yee lattice. The lattice's
operator is a sum of three one-dimensional ones, for nodes and (in the Lorenz gauge) for each kind of edge. Its inverse
is therefore the integral over time of the product of their heat kernels. The difference falls as 1 / R³, and beyond a
few cells it is left out.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import eigh_tridiagonal
from scipy.spatial import KDTree

from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.fdtd.wires.circuit import Sparse
from denpa.physics.fdtd.wires.sharing import GAUSS_POINTS, Lines, Samples, Shared, cell_sizes, tubes
from denpa.physics.jit import kernel

_REACH = math.pi  # In cells, between the elements' ends. No distance on a regular mesh ties with it.
_KEPT_CELLS = 8
_OUTER_CELLS = np.cumsum(1.25 ** np.arange(36))  # They take the lattice's walls ten thousand cells away.
_AT_ONCE = 2000
_FAR = 2.93  # Times the sum of two rods' lengths and radii.
_OUTER_POINTS, _CHORDS = 16, 6


class Rods(NamedTuple):
    """Straight pieces of round wire."""

    starts: FloatArray
    ends: FloatArray
    """Shape (rods, 3)."""
    radii: FloatArray

    @property
    def centers(self) -> FloatArray:
        return (self.starts + self.ends) / 2

    @property
    def lengths(self) -> FloatArray:
        return np.asarray(np.linalg.norm(self.ends - self.starts, axis=1))

    def where(self, chosen: IntArray) -> "Rods":
        return Rods(self.starts[chosen], self.ends[chosen], self.radii[chosen])


class Interactions(NamedTuple):
    """Rows are observers and columns are sources."""

    magnetic: Sparse
    """Inductance over μ, between the falling and rising currents of `Samples.currents`."""
    electric: Sparse
    """Elastance times ε."""


def _one_way(observers: Rods, sources: Rods) -> FloatArray:
    """Mean of 1 / 4πR between two tubes, weighted by a falling or a rising line along each: shape (pairs, 2, 2).

    The integral along the source is exact. On one axis, R² is the distance along it squared plus a chord squared.
    The chord fades out for tubes side by side, which see each other as lines do.
    """
    nodes, weights = np.polynomial.legendre.leggauss(_OUTER_POINTS)
    along = (1 + np.sin(math.pi / 2 * nodes)) / 2  # Crowded at the ends, where the integrand bends sharply.
    weights = weights * np.cos(math.pi / 2 * nodes)
    lengths = sources.lengths[:, None]
    points = (observers.starts - sources.starts)[:, None] + along[:, None] * (observers.ends - observers.starts)[
        :, None
    ]
    depth = np.einsum("pqx,px->pq", points, sources.ends - sources.starts) / lengths
    aside = np.maximum((points**2).sum(axis=2) - depth**2, 0)
    own, other = observers.radii[:, None], sources.radii[:, None]
    fading = np.maximum(1 - aside / (own + other) ** 2, 0)
    whole, rising = np.zeros((2, *depth.shape))
    # These sines have the geometric mean of the whole circle, 1/2, on which a long tube's potential depends.
    for sine in np.sin(math.pi / 2 * (np.arange(_CHORDS) + 0.5) / _CHORDS) / 2 ** (0.5 / _CHORDS):
        offset = np.sqrt(aside + fading * ((own - other) ** 2 + 4 * own * other * sine**2))
        level = np.arcsinh((lengths - depth) / offset) + np.arcsinh(depth / offset)
        whole += level
        rising += (np.hypot(lengths - depth, offset) - np.hypot(depth, offset) + depth * level) / lengths
    inner = np.array([whole - rising, rising]) / (4 * math.pi * _CHORDS * lengths)
    return np.asarray(np.einsum("iq,jpq->pij", np.array([1 - along, along]) * weights / weights.sum(), inner))


def _close_by(one: Rods, other: Rods) -> FloatArray:
    """The integral along the longer of the two is the one to do exactly."""
    share = (other.lengths**4 / (one.lengths**4 + other.lengths**4))[:, None, None]
    return np.asarray(share * _one_way(one, other) + (1 - share) * _one_way(other, one).transpose(0, 2, 1))


def _far_apart(one: Rods, other: Rods) -> FloatArray:
    """The same means, from two points on each."""
    own, others = (
        rods.starts[:, None] + GAUSS_POINTS[:, None] * (rods.ends - rods.starts)[:, None] for rods in (one, other)
    )
    squares = ((own[:, :, None] - others[:, None]) ** 2).sum(axis=-1)
    for rods in (one, other):
        aside = (np.cross(other.centers - one.centers, rods.ends - rods.starts) ** 2).sum(axis=1) / rods.lengths**2
        squares += (np.maximum(1 - aside / (one.radii + other.radii) ** 2, 0) * rods.radii**2)[:, None, None]
    lines = np.array([1 - GAUSS_POINTS, GAUSS_POINTS]) / 2
    return np.asarray(lines @ squares**-0.5 @ lines.T / (4 * math.pi))


def exact_interactions(observers: Rods, sources: Rods, rows: IntArray, columns: IntArray) -> Interactions:
    """Of the pairs of an observer in `rows` and a source in `columns`."""
    means = np.zeros((len(rows), 2, 2))
    centers, other_centers = observers.centers, sources.centers
    sizes, other_sizes = observers.lengths + observers.radii, sources.lengths + sources.radii
    is_far = np.linalg.norm(centers[rows] - other_centers[columns], axis=1) > _FAR * (
        sizes[rows] + other_sizes[columns]
    )
    for integrate, pairs in ((_far_apart, np.flatnonzero(is_far)), (_close_by, np.flatnonzero(~is_far))):
        for some in np.split(pairs, range(_AT_ONCE, len(pairs), _AT_ONCE)):
            means[some] = integrate(observers.where(rows[some]), sources.where(columns[some]))
    alignment = ((observers.ends - observers.starts)[rows] * (sources.ends - sources.starts)[columns]).sum(axis=1)
    halves = 2 * rows[:, None] + [0, 0, 1, 1], 2 * columns[:, None] + [0, 1, 0, 1]
    count, other_count = len(observers.radii), len(sources.radii)
    magnetic = (means * alignment[:, None, None]).ravel(), (halves[0].ravel(), halves[1].ravel())
    return Interactions(
        sparse.csr_array(magnetic, shape=(2 * count, 2 * other_count)),
        sparse.csr_array((means.sum(axis=(1, 2)), (rows, columns)), shape=(count, other_count)),
    )


def _mutual(rods: Rods, rows: IntArray, columns: IntArray) -> Interactions:
    """The same among one set of rods, where each pair need be integrated only once."""
    upper, own = (
        exact_interactions(rods, rods, rows[chosen], columns[chosen]) for chosen in (rows < columns, rows == columns)
    )
    return Interactions(
        *(sparse.csr_array(half + half.T + diagonal) for half, diagonal in zip(upper, own, strict=True))
    )


def _opened(line: FloatArray, low: float, high: float) -> FloatArray:
    """The nodes round a range, continued by ever larger cells."""
    first, last = np.clip(np.searchsorted(line, [low, high]), 1, len(line) - 1)
    kept = line[max(first - _KEPT_CELLS, 0) : last + _KEPT_CELLS]
    steps = np.concatenate([np.arange(1, _KEPT_CELLS), _KEPT_CELLS - 1 + _OUTER_CELLS])
    return np.concatenate([kept[0] - (kept[1] - kept[0]) * steps[::-1], kept, kept[-1] + (kept[-1] - kept[-2]) * steps])


class _Heat(NamedTuple):
    """The heat kernel along one axis."""

    observers: IntArray
    sources: IntArray
    """Their indices along it."""
    rows: IntArray
    """For two indices, their row of `values`."""
    values: FloatArray
    """Shape (rows, times)."""


@kernel(fastmath=True)
def _integrals(starts: IntArray, sources: IntArray, x: _Heat, y: _Heat, z: _Heat, spans: FloatArray) -> FloatArray:
    """The lattice's Green's function at the entries of a sparse matrix of observers and sources."""
    green = np.zeros(len(sources))
    for observer in range(len(starts) - 1):
        for entry in range(starts[observer], starts[observer + 1]):
            i = x.rows[x.observers[observer], x.sources[sources[entry]]]
            j = y.rows[y.observers[observer], y.sources[sources[entry]]]
            k = z.rows[z.observers[observer], z.sources[sources[entry]]]
            total = 0.0
            for time in range(len(spans)):
                total += x.values[i, time] * y.values[j, time] * z.values[k, time] * spans[time]
            green[entry] = total
    return green


class _Lattice:
    def __init__(self, lines: Lines) -> None:
        widths = [np.diff(line) for line in lines]
        shortest, longest = min(w.min() for w in widths), min(float(np.ptp(line)) for line in lines)
        # The trapezoidal rule in log t converges exponentially: with these steps of 1, to about 1e-4.
        self._times = np.exp(np.arange(2 * math.log(shortest / 300), 2 * math.log(longest)))
        self._modes = {}
        for axis, width in enumerate(widths):
            duals = (np.append(width, width[-1]) + np.append(width[0], width)) / 2
            for staggered, masses, spans in ((False, duals, np.pad(width, 1, "edge")), (True, width, duals)):
                diagonal, beside = (1 / spans[:-1] + 1 / spans[1:]) / masses, -1 / spans[1:-1]
                rates, shapes = eigh_tridiagonal(diagonal, beside / np.sqrt(masses[1:] * masses[:-1]))
                decays = np.exp(-np.minimum(np.outer(np.maximum(rates, 0), self._times), 50))
                self._modes[axis, staggered] = shapes / np.sqrt(masses)[:, None], decays

    def _heat(self, axis: int, staggered: bool, observers: IntArray, sources: IntArray, needed: Sparse) -> _Heat:
        shapes, decays = self._modes[axis, staggered]
        rows = np.zeros((len(shapes),) * 2, np.int32)
        rows[np.repeat(observers, np.diff(needed.indptr)), sources[needed.indices]] = 1
        first, second = rows.nonzero()
        rows[first, second] = np.arange(len(first))
        return _Heat(
            np.ascontiguousarray(observers),
            np.ascontiguousarray(sources),
            rows,
            (shapes[first] * shapes[second]) @ decays,
        )

    def interactions(self, observers: Shared, sources: Shared, near: Sparse, edge_axis: int | None) -> Sparse:
        """Through nodes, or through the edges along an axis."""
        green = sparse.csr_array(abs(observers.weights).T @ near @ abs(sources.weights))
        x, y, z = (self._heat(n, n == edge_axis, observers.indices[n], sources.indices[n], green) for n in range(3))
        green.data = _integrals(green.indptr.astype(np.int64), green.indices.astype(np.int64), x, y, z, self._times)
        return sparse.csr_array((observers.weights @ green @ sources.weights.T) * near)


def near_pairs(lines: Lines, observers: Rods, sources: Rods) -> tuple[IntArray, IntArray]:
    own, other = (
        rods.lengths / 2 + rods.radii + _REACH / 2 * cell_sizes(lines, rods.centers).max(axis=1)
        for rods in (observers, sources)
    )
    found = KDTree(observers.centers).sparse_distance_matrix(
        KDTree(sources.centers), own.max() + other.max(), output_type="ndarray"
    )
    found = found[found["v"] < own[found["i"]] + other[found["j"]]]
    return found["i"], found["j"]


def missed_interactions(lines: Lines, observers: Rods, sources: Rods, heartbeat: Callable[[], None]) -> Interactions:
    """In open, uniform space that is meshed with these lines."""
    rows, columns = near_pairs(lines, observers, sources)
    exact = (
        exact_interactions(observers, sources, rows, columns)
        if sources is not observers
        else _mutual(observers, rows, columns)
    )
    if not len(rows):
        return exact
    centers = np.vstack([observers.centers[rows], sources.centers[columns]])
    lines = [_opened(line, place.min(), place.max()) for line, place in zip(lines, centers.T, strict=True)]
    lattice, own = _Lattice(lines), Samples(lines, tubes(lines, *observers), len(observers.radii))
    other = own if sources is observers else Samples(lines, tubes(lines, *sources), len(sources.radii))
    near = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=exact.electric.shape)
    near_halves, magnetic = sparse.csr_array(sparse.kron(near, np.ones((2, 2)))), exact.magnetic
    for axis in range(3):
        magnetic = magnetic - lattice.interactions(own.currents(axis), other.currents(axis), near_halves, axis)
        heartbeat()
    return Interactions(magnetic, exact.electric - lattice.interactions(own.charges(), other.charges(), near, None))
