"""Patterns of any shape, in plane waves: the inverse rule along a smooth field that is normal to the walls."""

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.metasurface.fourier import FourierBasis
from denpa.physics.metasurface.harmonics import Harmonics, Parities, Parity, Tensor, padded_inverse, real_if_possible
from denpa.physics.periodic.cell import Pattern

_ROUGHNESS = 1e-3
"""The weight of the squared gradient of the normal field, in cycles per cell, against its misfit along the walls."""


class PlaneWaves(FourierBasis):
    """Harmonics that are plane waves. What it keeps of a pattern depends on neither wavelength nor angle."""

    def __init__(self, harmonics: Harmonics) -> None:
        super().__init__(harmonics)
        self._spectra: dict[Pattern, Array] = {}
        self._projectors: dict[Pattern, Array] = {}

    def waves_at(self, points: FloatArray, bloch: FloatArray) -> ComplexArray:
        return np.exp(-2j * np.pi * points @ self.cycles(bloch, 0.0).T)

    def tensor(self, pattern: Pattern, values: ComplexArray, parities: Parities, is_magnetic: bool) -> Tensor:
        """Symmetric products keep a lossless slab lossless."""
        harmonics = self.harmonics
        if pattern not in self._spectra:
            self._spectra[pattern] = real_if_possible(pattern.spectra(harmonics.reach, harmonics.frame.origin))
            self._projectors[pattern] = normal_projector(pattern, harmonics)
        values = real_if_possible(values[:, [1, 0, 2]] if is_magnetic else values)

        def laurent(by_medium: Array, parity: Parity) -> Array:
            return harmonics.multiplier(np.tensordot(by_medium, self._spectra[pattern], axes=1), parity)

        def inverse(by_medium: Array, parity: Parity) -> Array:
            return padded_inverse(laurent(by_medium, parity), harmonics.absent(parity))

        n_xx, n_yy, n_xy = self._projectors[pattern]
        if is_magnetic:
            n_xx, n_yy, n_xy = n_yy, n_xx, -n_xy
        direct_x, direct_y = laurent(values[:, 0], parities.x), laurent(values[:, 1], parities.y)
        excess_x = direct_x - inverse(1 / values[:, 0], parities.x)
        excess_y = direct_y - inverse(1 / values[:, 1], parities.y)
        xx, yy = harmonics.multiplier(n_xx, parities.x), harmonics.multiplier(n_yy, parities.y)
        xy = harmonics.multiplier(n_xy, parities.y)
        yx = xy.conj().T
        zz = inverse(values[:, 2], parities.magnetic_z if is_magnetic else parities.electric_z)
        return Tensor(
            direct_x - (excess_x @ xx + xx @ excess_x) / 2,
            direct_y - (excess_y @ yy + yy @ excess_y) / 2,
            -np.array([excess_x @ xy + xy @ excess_y, excess_y @ yx + yx @ excess_x]) / 2,
            zz,
        )


def normal_projector(pattern: Pattern, harmonics: Harmonics) -> Array:
    """The spectra of nx², ny² and nx ny: the smoothest field within the harmonics that fits the walls' normals."""
    lattice, reach = harmonics.lattice, harmonics.reach
    nodes = pattern.wall_nodes(reach)
    x, y = (nodes.steps @ lattice.vectors / lattice.size).T
    lengths = np.hypot(x, y)
    weights = np.array([lengths, y * y / lengths, -x * y / lengths])
    walls, *wanted = real_if_possible(nodes.spectra(weights, reach, harmonics.frame.origin))
    places = tuple((harmonics.orders + reach).T)
    cycles = np.linalg.norm(harmonics.orders[harmonics.kept] @ lattice.reciprocal, axis=1) * lattice.size
    fitted = np.zeros((3, *walls.shape), dtype=walls.dtype)
    for part, spectrum, parity in zip(fitted[::2], wanted, ((1, 1), (-1, -1)), strict=True):
        system = harmonics.multiplier(walls, parity) + np.diag(_ROUGHNESS * cycles**2 + harmonics.absent(parity))
        part[places] = harmonics.unfold(np.linalg.solve(system, harmonics.fold(spectrum[places])), parity)
    fitted[1] = -fitted[0]
    fitted[1, *reach] += 1
    return fitted
