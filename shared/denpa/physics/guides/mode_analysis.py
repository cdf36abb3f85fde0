"""Mode amplitudes of a circular guide from samples of the transverse magnetic field (Kurokawa 1962, sections 2 and 3).

The guide has unit radius. A field is one vector with Hr at every point followed by Hφ at every point.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.guides.circular import CircularMode, magnetic_field


class Samples(NamedTuple):
    radius: FloatArray
    angle: FloatArray
    area: FloatArray
    """What each point stands for in an integral; together π."""

    @property
    def scale(self) -> FloatArray:
        """Multiplies a field so that dot products become overlap integrals."""
        return np.tile(np.sqrt(self.area), 2)


def equal_areas(radius: FloatArray, angle: FloatArray) -> Samples:
    return Samples(radius, angle, np.full(radius.size, math.pi / radius.size))


def nearest_areas(radius: FloatArray, angle: FloatArray) -> Samples:
    """Give each point the part of the disc that is nearest to it. Repeated points share theirs."""
    count = 100_000 + 30 * radius.size
    step = np.arange(count) + 0.5
    sunflower = np.sqrt(step / count) * np.exp(1j * math.pi * (3 - math.sqrt(5)) * step)
    places, which, repeats = np.unique((radius * np.exp(1j * angle)).round(9), return_inverse=True, return_counts=True)
    _, nearest = KDTree(np.column_stack([places.real, places.imag])).query(np.c_[sunflower.real, sunflower.imag])
    shares = (np.bincount(nearest, minlength=places.size) + 0.01) / repeats  # No point is left out altogether.
    return Samples(radius, angle, math.pi * shares[which] / shares[which].sum())


def mode_matrix(modes: Sequence[CircularMode], samples: Samples, tick: Callable[[], None] = lambda: None) -> FloatArray:
    """The scaled field of each mode as a column. Its Gram matrix is the paper's Table 1. `tick` is called often."""
    columns = []
    for mode in modes:
        tick()
        columns.append(np.concatenate(magnetic_field(mode, samples.radius, samples.angle)))
    return np.column_stack(columns) * samples.scale[:, np.newaxis]


def orthogonality_error(matrix: FloatArray) -> float:
    """The largest error in any mode's overlap with itself or another."""
    return float(np.abs(matrix.T @ matrix - np.eye(matrix.shape[1])).max())


def condition_number(matrix: FloatArray) -> float:
    singular = np.linalg.svd(matrix, compute_uv=False)
    return math.inf if len(singular) < matrix.shape[1] or singular[-1] == 0 else float(singular[0] / singular[-1])


def resolvable_count(matrix: FloatArray, counts: Sequence[int], max_condition: float) -> int:
    """The largest of the ascending `counts` of leading columns that is conditioned well enough, or zero."""
    triangle = np.asarray(np.linalg.qr(matrix, mode="r"))
    low, high = -1, len(counts)
    while high - low > 1:  # Adding a column never improves the conditioning.
        middle = (low + high) // 2
        leading = triangle[: counts[middle], : counts[middle]]
        low, high = (middle, high) if condition_number(leading) <= max_condition else (low, middle)
    return counts[low] if low >= 0 else 0


class ModeFit(NamedTuple):
    amplitude: ComplexArray
    """By least squares."""
    uncertainty: FloatArray
    """Of each amplitude, if the residual is independent noise; NaN if nothing is left over to judge by."""
    projection: ComplexArray
    """The amplitudes by eq. (10)."""
    residual: float
    """The part of the field that the fit leaves unexplained, as an rms ratio."""
    aliases: FloatArray
    """For each mode left out, the largest false amplitude that a unit of it would give a fitted one."""


def fit_modes(fitted: FloatArray, left_out: FloatArray, samples: Samples, field: ComplexArray) -> ModeFit:
    """`fitted` and `left_out` are columns of `mode_matrix`."""
    inverse, scaled = np.linalg.pinv(fitted), field * samples.scale
    amplitude = inverse @ scaled
    left_over = scaled - fitted @ amplitude
    spare = fitted.shape[0] - fitted.shape[1]
    noise = np.linalg.norm(left_over / samples.scale) / math.sqrt(spare) if spare else math.nan
    return ModeFit(
        amplitude=amplitude,
        uncertainty=noise * np.linalg.norm(inverse * samples.scale, axis=1),
        projection=fitted.T @ scaled,
        residual=float(np.linalg.norm(left_over) / np.linalg.norm(scaled)),
        aliases=np.abs(inverse @ left_out).max(axis=0),
    )


def propose_samples(modes: Sequence[CircularMode]) -> Samples:
    """Rings on which `modes`, in both polarizations, are orthonormal to about 1e-3.

    The radii are Gauss-Legendre nodes in r². A ring has two points for each azimuthal order that reaches it.
    """
    largest_root, largest_order = max(mode.root for mode in modes), max(mode.m for mode in modes)
    nodes, weights = np.polynomial.legendre.leggauss(math.ceil(largest_root / 2 + 0.9 * largest_root ** (1 / 3)))
    radii = np.sqrt((nodes + 1) / 2)
    reach = largest_root * radii
    counts = 2 * np.minimum(np.ceil(reach + 1.3 * reach ** (1 / 3)), largest_order).astype(int) + 1
    angles = np.concatenate([2 * math.pi * np.arange(count) / count for count in counts])
    return Samples(np.repeat(radii, counts), angles, np.repeat(math.pi / 2 * weights / counts, counts))
