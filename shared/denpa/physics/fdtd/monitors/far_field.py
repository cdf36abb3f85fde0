"""The far field of the equivalent currents J = n × H and M = -n × E on a box. A metal or magnetic wall adds images."""

import cmath
import itertools
import math
from collections.abc import Sequence

import numpy as np

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray
from denpa.physics.fdtd.mesh.grid import Grid, across
from denpa.physics.fdtd.monitors.flux import Patch, diagonal_of

_DIRECTIONS_AT_ONCE = 2000


def spherical_basis(theta: FloatArray, phi: FloatArray) -> FloatArray:
    """Unit vectors r, θ and φ for flat arrays of angles in radians: shape (3, directions, 3)."""
    sine, cosine, flat = np.sin(theta), np.cos(theta), np.stack([np.cos(phi), np.sin(phi)], axis=1)
    outward, southward = (
        np.column_stack([flat * sine[:, None], cosine]),
        np.column_stack([flat * cosine[:, None], -sine]),
    )
    return np.array([outward, southward, np.cross(outward, southward)])


class Radiator:
    """The fields on a box at one frequency, in a medium of this impedance and, for the time step, this wavenumber."""

    def __init__(
        self,
        grid: Grid,
        patches: Sequence[Patch],
        fields: Sequence[tuple[ComplexArray, ComplexArray]],
        wavenumber: float,
        impedance: float,
    ) -> None:
        self.grid, self.patches, self.fields = grid, patches, fields
        self.wavenumber, self.impedance = wavenumber, impedance
        self._walls = [
            (number, side, wall)
            for number, axis in enumerate(grid.axes)
            for side, wall in enumerate(axis.walls)
            if wall in ("pec", "pmc")
        ]

    def _phases(self, number: int, places: FloatArray, cosines: FloatArray) -> ComplexArray:
        """exp(jkx) along an axis, shape (directions, places), with the lag that the grid gives a wave.

        The fields on the box have come through that grid. Undoing its lag makes the pattern independent of the box.
        """
        axis, wavenumbers = self.grid.axes[number], self.wavenumber * cosines
        coarseness = np.concatenate([[0], np.cumsum(axis.widths**3)])
        lag = np.interp(places, axis.nodes, coarseness) - np.interp(axis.nodes[[0, -1]].mean(), axis.nodes, coarseness)
        phase = np.outer(wavenumbers, places) + np.outer(wavenumbers**3, lag) / 24 * (not axis.is_invariant)
        return np.asarray(np.exp(1j * phase))

    def _direct(self, directions: FloatArray) -> ComplexArray:
        """The vector r E exp(jkr), or √ρ E exp(jkρ) in two dimensions, of the currents alone."""
        electric, magnetic = np.zeros((2, len(directions), 3), complex)
        for patch, (e_field, h_field) in zip(self.patches, self.fields, strict=True):
            normal, order = patch.normal, (patch.normal, *across(patch.normal))
            places = self.grid.positions(patch.electric)
            plane, u, v = (self._phases(axis, places[axis].ravel(), directions[:, axis]) for axis in order)
            # H is a mean of two layers, so M is spread over the same two.
            layers = self._phases(normal, self.grid.positions(patch.magnetic)[normal].ravel(), directions[:, normal])
            j_total, m_total = (
                ((u @ (f * patch.areas).transpose(order)[0]) * v).sum(axis=1) for f in (h_field, e_field)
            )
            electric[:, patch.electric.component] -= j_total * plane[:, 0]
            magnetic[:, patch.magnetic.component - 3] -= m_total * (layers @ patch.layer_shares.ravel())
        electric -= directions * (directions * electric).sum(axis=1, keepdims=True)
        return np.asarray(-self._spreading * (self.impedance * electric - np.cross(directions, magnetic)))

    @property
    def _spreading(self) -> complex:
        in_space = 1j * self.wavenumber / (4 * math.pi)
        return in_space if len(self.grid.varying) == 3 else cmath.sqrt(in_space / 2)

    def vectors(self, directions: FloatArray) -> ComplexArray:
        """E times the distance, of the currents and their images, for unit vectors (directions, 3)."""
        total = np.zeros(directions.shape, complex)
        for mirrored in itertools.product((False, True), repeat=len(self._walls)):
            flips, factor = np.ones(3), np.ones(len(directions), complex)
            for number, side, wall in itertools.compress(self._walls, mirrored):
                flips[number] = -1
                shift = np.exp(2j * self.wavenumber * directions[:, number] * self.grid.axes[number].nodes[-side])
                factor *= -shift if wall == "pec" else shift
            for first in range(0, len(directions), _DIRECTIONS_AT_ONCE):
                some = slice(first, first + _DIRECTIONS_AT_ONCE)
                total[some] += self._direct(directions[some] * flips) * flips * factor[some, None]
        return total

    def sees(self, directions: FloatArray) -> BoolArray:
        """Which directions are not behind a wall."""
        is_seen = np.ones(len(directions), bool)
        for number, side, _ in self._walls:
            is_seen &= directions[:, number] * (2 * side - 1) <= 1e-12
        return is_seen

    def _quadrature(self, degree: int) -> tuple[FloatArray, FloatArray]:
        """Directions, and the solid angles that they stand for."""
        cosines, weights = np.polynomial.legendre.leggauss(degree) if len(self.grid.varying) == 3 else ([0.0], [1.0])
        theta, phi = np.meshgrid(np.arccos(cosines), np.arange(2 * degree) * math.pi / degree, indexing="ij")
        return spherical_basis(theta.ravel(), phi.ravel())[0], np.repeat(weights, 2 * degree) * math.pi / degree

    def power(self) -> float:
        """The integral of the pattern, by a rule that is exact for a source of this size."""
        degree = math.ceil(self.wavenumber * diagonal_of(self.grid) * (1 if self._walls else 0.5)) + 6
        directions, weights = self._quadrature(degree)
        intensity = (np.abs(self.vectors(directions)) ** 2).sum(axis=1) / (2 * self.impedance)
        return float(weights @ intensity / 2 ** len(self._walls))
