"""A cell of any shapes, in quadratic triangles, reduced to the span of its modes at a few wave vectors.

The unknown is the periodic part p of the field u = p exp(-jk·r). Its matrices are polynomials in k, so they are
reduced once, and every wave vector then costs one small eigenproblem.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from denpa.physics.arrays import FloatArray, IntArray
from denpa.physics.lattice.modes import Filling, Part
from denpa.physics.lattice.triangles import Triangles

# Strang and Fix's six points, exact to the fourth degree: two barycentric coordinates are equal at each.
_POINTS = np.array(
    [np.roll([1 - 2 * a, a, a], turn) for a in (0.445948490915965, 0.091576213509771) for turn in range(3)]
)
_WEIGHTS = np.repeat([0.223381589678011, 0.109951743655322], 3)
_NEXT = np.array([1, 2, 0])


class _Integrals(NamedTuple):
    """Over one region, of products of the basis functions p and q. The first two hold one for x and one for y."""

    slopes: list[Any]
    """∫ ∂p ∂q."""
    mixed: list[Any]
    """∫ p ∂q - q ∂p."""
    mass: Any

    def stiffness(self, axis: int, wave_vector: FloatArray) -> Any:
        k = wave_vector[axis]
        return self.slopes[axis] + 1j * k * self.mixed[axis] + k**2 * self.mass

    def within(self, basis: Any) -> "_Integrals":
        slopes, mixed, mass = ([basis.T @ (each @ basis) for each in some] for some in (*self[:2], [self.mass]))
        return _Integrals(slopes, mixed, mass[0])


@dataclass(frozen=True)
class DrawnCell:
    """Each region gives three parts, for its material along y, x and z: slopes along x, slopes along y, and mass."""

    regions: list[_Integrals]

    def at(self, wave_vector: FloatArray) -> list[Part]:
        parts: list[Part] = []
        for region in self.regions:
            everywhere, nothing = slice(0, len(region.mass)), np.zeros_like(region.mass, dtype=complex)
            parts += [(everywhere, region.stiffness(axis, wave_vector), nothing) for axis in (0, 1)]
            parts.append((everywhere, nothing, region.mass + nothing))
        return parts


def reduce_cell(
    mesh: Triangles,
    fillings: Sequence[Sequence[Filling] | None],
    te: bool,
    seeds: FloatArray,
    highest: float,
    tick: Callable[[], None],
) -> DrawnCell:
    """The cell within the span of its modes up to beyond `highest`, at the wave vectors `seeds` and their opposites.

    `fillings` holds for each region its material along y, x and z, or `None` for a perfect conductor.
    """
    is_metal = np.array([filling is None for filling in fillings])[mesh.region]
    numbers = _number_nodes(mesh.nodes)
    # Ez vanishes on the metal; Hz has no slope there, which needs no constraint.
    is_grounded = not te and is_metal.any()
    unknowns = np.setdiff1d(numbers[~is_metal], numbers[is_metal] if is_grounded else [])
    picking = sparse.eye_array(numbers.max() + 1, format="csc")[:, unknowns]
    regions, weights = [], []
    for number, filling in enumerate(fillings):
        if filling is not None:
            inside = mesh.region == number
            regions.append(_integrate(mesh.corners[inside], numbers[inside], numbers.max() + 1).within(picking))
            across = [1 / (each.eps if te else each.mu) for each in filling[:2]]
            weights.append((across, filling[2].mu if te else filling[2].eps, filling[2].plasma_frequency ** 2))
    mass: Any = sum(along * region.mass for region, (_, along, _) in zip(regions, weights, strict=True))

    def stiffness(wave_vector: FloatArray) -> Any:
        return sum(
            plasma * region.mass + sum(across[axis] * region.stiffness(axis, wave_vector) for axis in (0, 1))
            for region, (across, _, plasma) in zip(regions, weights, strict=True)
        )

    # Weyl's law counts the modes below a frequency.
    density = sum(
        r.mass.sum() * along / np.sqrt(np.prod(across)) for r, (across, along, _) in zip(regions, weights, strict=True)
    )
    count = min(int(1.3 * density * highest**2 / (4 * np.pi)) + 5, len(unknowns) // 4)
    start, columns = np.random.default_rng(0).standard_normal(len(unknowns)), []
    for seed in seeds:
        tick()
        modes = eigsh(
            stiffness(seed).tocsc(), count, mass.astype(complex), sigma=-0.1 * highest**2, v0=start, tol=1e-7
        )[1]
        columns += [modes.real, modes.imag]
    basis = _orthonormal(np.hstack(columns), stiffness(np.zeros(2)).real + highest**2 * mass, not is_grounded)
    return DrawnCell([region.within(basis) for region in regions])


def _orthonormal(columns: FloatArray, energy: Any, with_constant: bool) -> FloatArray:
    """A basis of what is distinct in `columns`. The constant is kept exactly, so that the lowest band starts at 0."""
    constant = np.ones((len(columns), int(with_constant))) / np.sqrt(energy.sum())
    columns = columns - constant @ (constant.T @ (energy @ columns))
    sizes, mixes = np.linalg.eigh(columns.T @ (energy @ columns))
    kept = sizes > 1e-6 * sizes[-1]
    return np.hstack([constant, columns @ mixes[:, kept] / np.sqrt(sizes[kept])])


def _number_nodes(corners: IntArray) -> IntArray:
    """(triangle, 6): the corners, and then the middles of the edges that start at them."""
    count = int(corners.max()) + 1
    edges = np.minimum(corners, corners[:, _NEXT]) * count + np.maximum(corners, corners[:, _NEXT])
    return np.hstack([corners, count + np.unique(edges, return_inverse=True)[1].reshape(-1, 3)])


def _integrate(corners: FloatArray, numbers: IntArray, size: int) -> _Integrals:
    frame = np.concatenate([np.ones((len(corners), 3, 1)), corners], axis=2)
    area, gradients = np.abs(np.linalg.det(frame)) / 2, np.linalg.inv(frame)[:, 1:, None, :]
    values = np.hstack([_POINTS * (2 * _POINTS - 1), 4 * _POINTS * _POINTS[:, _NEXT]])
    at_middles = 4 * (gradients * _POINTS[:, _NEXT] + gradients[..., _NEXT] * _POINTS)
    slopes = np.concatenate([gradients * (4 * _POINTS - 1), at_middles], axis=3)
    rows, columns = np.repeat(numbers, 6, axis=1).ravel(), np.tile(numbers, 6).ravel()

    def matrix(first: FloatArray, second: FloatArray) -> Any:
        entries = area[:, None, None] * (np.swapaxes(first, -1, -2) * _WEIGHTS @ second)
        return sparse.csr_array((entries.ravel(), (rows, columns)), shape=(size, size))

    along = slopes[:, 0], slopes[:, 1]
    mixed = [matrix(values, each) - matrix(each, values) for each in along]
    return _Integrals([matrix(each, each) for each in along], mixed, matrix(values, values))
