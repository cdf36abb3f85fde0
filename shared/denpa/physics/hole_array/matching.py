"""A lattice of rectangular holes in a thick metal, by matching waveguide modes to diffraction orders. Uses exp(+jωt).

Impedances are relative to vacuum. The metal is a surface impedance on the top face, the side walls and the floor.
In a hole of sides (a, b), Ex is expanded in cos(mπx/a) sin(nπy/b) and Ey in sin(mπx/a) cos(nπy/b), with amplitudes V;
Hy and -Hx are expanded likewise, with amplitudes I.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from denpa.physics.arrays import Array, BoolArray, ComplexArray, FloatArray, IntArray

_OFF_SINGULARITIES = 1 + math.pi * 1e-10
"""Moves a wavelength off a cut-off or a grazing order, where the limit is finite but the matrices are not."""
_RIM_LENGTH = 1.7
"""The length of wall that stands for the loss which N modes miss at the rim, in units of side / πN. With it, a good
conductor's loss no longer depends on N."""


class Media(NamedTuple):
    eps: complex
    """Of the filling."""
    impedance: complex
    """Of the metal's surface."""


class Absorption(NamedTuple):
    """Each for TE and TM incidence."""

    absorbed: FloatArray
    """Heat in the holes and the top face, over the incident power."""
    reflected: FloatArray
    """Into all orders."""


class _Family(NamedTuple):
    """Modes of one symmetry, which the walls couple only among themselves."""

    modes: IntArray
    divergence_squared: FloatArray
    curl: FloatArray
    wall_transverse: FloatArray
    wall_axial: tuple[FloatArray, FloatArray]
    """For the walls across x, and across y."""


@dataclass(frozen=True)
class Lattice:
    sides: tuple[float, float]
    periods: tuple[float, float]
    depth: float
    max_index: int
    """Of the hole's modes. Zero keeps only the fundamental mode of each polarisation."""
    max_orders: tuple[int, int]

    @property
    def _count(self) -> int:
        return max(self.max_index, 1) + 1

    @cached_property
    def _modes(self) -> IntArray:
        """Which of all (direction, m, n) exist."""
        direction, m, n = np.indices((2, self._count, self._count)).reshape(3, -1)
        exists = np.where(direction == 0, n > 0, m > 0)
        return np.flatnonzero(exists & (m + n == 1) if self.max_index == 0 else exists)

    @cached_property
    def _families(self) -> list[_Family]:
        index, same = np.arange(self._count), np.eye(self._count)
        along_x, along_y = (
            np.kron(np.diag(index * np.pi / self.sides[0]), same),
            np.kron(same, np.diag(index * np.pi / self.sides[1])),
        )
        divergence, curl = np.hstack([along_x, along_y]), np.hstack([-along_y, along_x])
        at_wall = np.sqrt(np.where(index, 2, 1))
        both_walls = np.outer(at_wall, at_wall) * (1 + (-1.0) ** np.add.outer(index, index))
        x_walls, y_walls = np.kron(both_walls / self.sides[0], same), np.kron(same, both_walls / self.sides[1])
        transverse = linalg.block_diag(x_walls, y_walls)
        symmetry = (2 * (index[:, None] % 2) + index % 2).ravel()
        families = []
        for kind in range(4):
            members, axial = np.flatnonzero(np.tile(symmetry, 2)[self._modes] == kind), np.flatnonzero(symmetry == kind)
            if members.size:
                modes = self._modes[members]
                squared, walls = (
                    divergence[:, modes].T @ divergence[:, modes],
                    (x_walls[np.ix_(axial, axial)], y_walls[np.ix_(axial, axial)]),
                )
                families.append(
                    _Family(members, squared, curl[np.ix_(axial, modes)], transverse[np.ix_(modes, modes)], walls)
                )
        return families

    def hole_admittance(self, k: complex, media: Media, with_rim: bool = True) -> ComplexArray:
        """I = Y V at the mouth, from the line equations -V' = series I and -I' = shunt V, closed by the floor."""
        total = np.zeros((self._modes.size,) * 2, dtype=complex)
        eps, wall = media
        for family in self._families:
            unit = np.eye(family.modes.size)
            series = 1j * k * unit + family.divergence_squared / (1j * k * eps) + wall * family.wall_transverse
            axial = 1j * k * np.eye(len(family.curl)) + wall * sum(family.wall_axial)
            axial_field = np.linalg.solve(axial, family.curl)
            line = series @ (1j * k * eps * unit + family.curl.T @ axial_field)
            squares, shapes = np.linalg.eig(line) if wall else (np.diag(line), unit + 0j)
            gamma = np.sqrt(squares)
            left, right = np.linalg.solve(series, shapes), np.linalg.inv(shapes)
            over_sinh = -gamma / np.expm1(-2 * gamma * self.depth)
            own = left * (over_sinh * (1 + np.exp(-2 * gamma * self.depth))) @ right
            mutual = left * (over_sinh * 2 * np.exp(-gamma * self.depth)) @ right
            closed = own - wall * mutual @ np.linalg.solve(unit + wall * own, mutual)
            total[np.ix_(family.modes, family.modes)] = closed + self._rim_admittance(
                family, axial_field, wall * with_rim
            )
        return total

    def _rim_admittance(self, family: _Family, axial_field: Array, wall: complex) -> ComplexArray | float:
        """What the modes miss of the metal's impedance at the rim.

        The current along a right-angled edge grows as r^(-1/3), so the loss within r of it goes as r^(1/3), and modes
        alone would find it only as the cube root of their number. `axial_field` gives Hz from V. It is finite however
        many modes there are, which ends the singularity at about the skin depth, as the metal does.
        """
        if not wall or not self.max_index:
            return 0.0
        lengths = _RIM_LENGTH * np.array(self.sides) / (np.pi * (self.max_index + 0.5))
        return np.asarray(-wall * axial_field.T @ np.tensordot(lengths, family.wall_axial, axes=1) @ axial_field)

    def _overlaps(self, axis: int, bloch: float) -> tuple[FloatArray, ComplexArray, ComplexArray]:
        """Wavenumbers of the orders along one axis, and their overlaps (orders, index) with the cosines and sines."""
        side, period, highest = self.sides[axis], self.periods[axis], self.max_orders[axis]
        wavenumber = bloch + 2 * np.pi / period * np.arange(-highest, highest + 1)
        index = np.arange(self._count)
        up, down = (
            1j ** (s * index) * np.sinc(wavenumber[:, None] * side / (2 * np.pi) + s * index / 2) for s in (1, -1)
        )
        scale = np.sqrt(np.where(index, 2, 1) * side / period) / 2
        return wavenumber, scale * (up + down), scale * (up - down) / 1j

    def _outside(self, k: complex, bloch: tuple[float, float], wall: complex) -> "_Outside":
        (kx, cos_x, sin_x), (ky, cos_y, sin_y) = (self._overlaps(axis, bloch[axis]) for axis in (0, 1))
        along = kx[:, None] + 1j * ky
        decay = np.sqrt(np.abs(along) ** 2 - complex(k) ** 2 + 0j)
        cosine = -1j * decay / k
        te, tm = cosine / (1 + wall * cosine), 1 / (cosine + wall)
        radial = np.stack([np.cos(np.angle(along)), np.sin(np.angle(along))])
        admittance = np.eye(2)[..., None, None] * te + radial[:, None] * radial * (tm - te)
        return _Outside(admittance, (cos_x, sin_x), (sin_y, cos_y), self._modes, np.abs(along) < k.real)

    def absorption(self, k: float, theta: FloatArray, phi: float, media: Media) -> Absorption:
        """For plane waves from the angles θ (radians) in one plane of incidence: arrays (2, theta)."""
        k *= _OFF_SINGULARITIES
        hole, wall = self.hole_admittance(k, media), media.impedance
        unit, specular = np.eye(len(hole)), (slice(None), *self.max_orders)
        absorbed, reflected = np.empty((2, 2, theta.size))
        for column, angle in enumerate(theta):
            sine, cosine = math.sin(angle), math.cos(angle)
            outside = self._outside(k, (k * sine * math.cos(phi), k * sine * math.sin(phi)), wall)
            system = linalg.lu_factor(hole + outside.coupling() @ (unit - wall * hole))
            # Tangential fields of waves with unit amplitude, which each bring the power cos θ.
            waves = np.array([[-math.sin(phi), math.cos(phi)], [cosine * math.cos(phi), cosine * math.sin(phi)]])
            for row, wave in enumerate(waves):
                incident = np.zeros(outside.admittance.shape[1:], dtype=complex)
                incident[specular] = wave
                voltage = linalg.lu_solve(system, outside.to_modes(outside.current(2 * incident)))
                current = hole @ voltage
                # E less the metal's share, impedance × H, vanishes outside the mouths.
                mouths = outside.to_orders(voltage - wall * current)
                surface_current = outside.current(2 * incident - mouths)
                on_top = np.vdot(surface_current, surface_current) - np.vdot(current, current)
                absorbed[row, column] = (np.vdot(current, voltage) + wall * on_top).real / cosine
                leaving = mouths + wall * surface_current - incident
                returning = -surface_current
                returning[specular] += wave * (1 / cosine if row else cosine)
                reflected[row, column] = np.sum((leaving * returning.conj()).real * outside.radiates) / cosine
        return Absorption(absorbed, reflected)

    def mouth_admittance(self, k: complex, kx: float, media: Media) -> ComplexArray:
        """Hole and half space in parallel, for a TM wave along x. It is singular for a bound wave.

        Only modes of that wave's symmetry are kept; the first is the fundamental mode with E along x.
        """
        kept = np.ix_(*[self._modes % self._count % 2 == 1] * 2)
        hole, outside = self.hole_admittance(k, media)[kept], self._outside(k, (kx, 0.0), media.impedance).coupling()
        return np.asarray(hole + outside[kept] @ (np.eye(len(hole)) - media.impedance * hole))


class _Outside(NamedTuple):
    """The half space above, by diffraction orders. The overlaps separate in x and y, which keeps the sums cheap."""

    admittance: ComplexArray
    """(2, 2, x orders, y orders), in series with the metal's impedance."""
    x_overlaps: tuple[ComplexArray, ComplexArray]
    """For modes with E along x, and along y."""
    y_overlaps: tuple[ComplexArray, ComplexArray]
    modes: IntArray
    radiates: BoolArray

    def current(self, field: ComplexArray) -> ComplexArray:
        return np.asarray((self.admittance * field).sum(axis=1))

    def to_modes(self, field: ComplexArray) -> ComplexArray:
        parts = [
            x.conj().T @ part @ y.conj() for x, y, part in zip(self.x_overlaps, self.y_overlaps, field, strict=True)
        ]
        return np.ravel(parts)[self.modes]

    def to_orders(self, amplitudes: ComplexArray) -> ComplexArray:
        count = self.x_overlaps[0].shape[1]
        full = np.zeros((2, count, count), dtype=complex)
        full.flat[self.modes] = amplitudes
        return np.stack([x @ part @ y.T for x, y, part in zip(self.x_overlaps, self.y_overlaps, full, strict=True)])

    def coupling(self) -> ComplexArray:
        """The admittance of the half space between the hole's modes."""
        count = self.x_overlaps[0].shape[1]
        total = np.empty((2, count, count) * 2, dtype=complex)
        for row, column in np.ndindex(2, 2):
            x, y = (
                (each[row].conj()[:, :, None] * each[column][:, None, :]).reshape(-1, count**2)
                for each in (self.x_overlaps, self.y_overlaps)
            )
            block = (x.T @ self.admittance[row, column] @ y).reshape((count,) * 4)
            total[row, :, :, column] = block.transpose(0, 2, 1, 3)
        return np.asarray(total.reshape(2 * count**2, -1)[np.ix_(self.modes, self.modes)])
