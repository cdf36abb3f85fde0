"""Patterns whose walls run along x and y, by Li's rules, in coordinates that are stretched at the walls."""

from functools import cached_property

import numpy as np

from denpa.physics.arrays import Array, BoolArray, ComplexArray, FloatArray, IntArray
from denpa.physics.grating.harmonics import box_spectra
from denpa.physics.grating.stretching import Stretch
from denpa.physics.metasurface.fourier import FourierBasis
from denpa.physics.metasurface.harmonics import Harmonics, Parities, Parity, Tensor, padded_inverse, real_if_possible
from denpa.physics.periodic.cell import Pattern


class Axis:
    """Orthonormal harmonics along one axis, and the matrices that multiply them by each interval between lines.

    With a stretch they are the eigenvectors of d/dx among the harmonics of the stretched coordinate, as in
    `denpa.physics.grating.stretching`. Lengths are in periods from the frame's origin.
    """

    def __init__(self, lines: FloatArray, reach: int, bloch: float, slope: float | None, is_mirrored: bool) -> None:
        self.lines, self.reach, self._is_mirrored = lines, reach, is_mirrored
        self._folded: dict[int, tuple[Array, BoolArray]] = {}
        self.orders = np.arange(-reach, reach + 1)
        self.plain_cycles = self.cycles = bloch + self.orders
        self.stretch = None if slope is None else Stretch(lines, slope)
        steps, differences = np.arange(-2 * reach, 2 * reach + 1), self.orders[:, np.newaxis] - self.orders + 2 * reach
        widths = np.diff(lines, append=lines[0] + 1)
        if self.stretch is None:
            self.intervals: Array = box_spectra(steps, lines + widths / 2, widths).T[:, differences]
            return
        self._zero = float(np.interp(0.0, lines, self.stretch.starts - lines, period=1.0))
        spectra = self.stretch.slope_spectra(len(self.orders)).T * np.exp(-2j * np.pi * steps * self._zero)
        whitening = np.linalg.inv(np.linalg.cholesky(real_if_possible(spectra.sum(axis=0))[differences]))
        self.cycles, rotation = np.linalg.eigh((whitening * self.plain_cycles) @ whitening.conj().T)
        self._vectors = self._in_phase(whitening.conj().T @ rotation, self.stretch)
        self.intervals = self._vectors.conj().T @ spectra[:, differences] @ self._vectors

    def _in_phase(self, vectors: Array, stretch: Stretch) -> Array:
        """With the phases of the plane waves to which they tend, and each the mirror image of its opposite."""
        u, x, slope = stretch.sample(4 * len(self.orders))
        own = np.exp(-2j * np.pi * np.outer(u - self._zero, self.plain_cycles)) @ vectors
        overlap = slope @ (own * np.exp(2j * np.pi * np.outer(x, self.plain_cycles)))
        vectors = vectors * (
            np.exp(-1j * np.angle(overlap)) if np.iscomplexobj(vectors) else np.copysign(1, overlap.real)
        )
        if self._is_mirrored:
            vectors[:, : self.reach] = vectors[::-1, : self.reach : -1]
        return np.asarray(vectors)

    def folded(self, parity: int) -> tuple[Array, BoolArray]:
        """`intervals` between the even or odd sums of opposite harmonics, and which of those sums vanish."""
        if not self._is_mirrored:
            return self.intervals, np.zeros(len(self.orders), dtype=bool)
        if parity not in self._folded:
            unit = np.eye(len(self.orders))
            sums = (unit + parity * unit[::-1])[:, self.reach :] / np.sqrt(np.where(self.orders[self.reach :], 2, 4))
            self._folded[parity] = sums.T @ self.intervals @ sums, np.asarray(~sums.any(axis=0))
        return self._folded[parity]

    def places_of(self, orders: IntArray) -> IntArray:
        """In the folded matrices."""
        return orders if self._is_mirrored else orders + self.reach

    def waves_at(self, x: FloatArray) -> ComplexArray:
        """(x, orders)."""
        if self.stretch is None:
            return np.exp(-2j * np.pi * np.outer(x, self.plain_cycles))
        table_u, table_x, _ = self.stretch.sample(1 << 14)
        u = x + np.interp(x, table_x, table_u - table_x, period=1.0) - self._zero
        return np.asarray(np.exp(-2j * np.pi * np.outer(u, self.plain_cycles)) @ self._vectors)


class ProductWaves(FourierBasis):
    """Harmonics that are products of those of two axes. With a stretch they hold for one Bloch vector only."""

    def __init__(
        self, harmonics: Harmonics, lines: tuple[FloatArray, FloatArray], bloch: FloatArray, slopes: list[float | None]
    ) -> None:
        super().__init__(harmonics)
        self._periods = harmonics.lattice.vectors.diagonal()
        self._lines = [along if len(along) else np.zeros(1) for along in lines]
        self.axes = [
            Axis(
                self._lines[axis] - harmonics.frame.origin[axis],
                int(harmonics.reach[axis]) // 2,
                float(bloch[axis] * self._periods[axis]),
                slopes[axis],
                axis in harmonics.frame.mirrors,
            )
            for axis in (0, 1)
        ]

    def cycles(self, bloch: FloatArray, travelling: float) -> FloatArray:
        """Up to `travelling` they are the plane waves' own, so that anomalies stay in place."""
        found = []
        for axis, period, own, orders in zip(self.axes, self._periods, bloch, self.harmonics.orders.T, strict=True):
            plain = own + axis.orders / period
            error = np.where((np.abs(plain) <= travelling) | (axis.orders == 0), 0, axis.cycles - axis.plain_cycles)
            found.append((plain + error / period)[orders + axis.reach])
        return np.column_stack(found)

    def waves_at(self, points: FloatArray, bloch: FloatArray) -> ComplexArray:
        built_for = np.array([axis.plain_cycles[axis.reach] for axis in self.axes]) / self._periods
        along_x, along_y = (
            axis.waves_at(places)[:, orders + axis.reach]
            for axis, places, orders in zip(self.axes, (points / self._periods).T, self.harmonics.orders.T, strict=True)
        )
        return np.asarray(along_x * along_y * np.exp(-2j * np.pi * points @ (bloch - built_for))[:, np.newaxis])

    def waves_along(self, axis: int, places: FloatArray) -> ComplexArray:
        return self.axes[axis].waves_at(places)

    def nodes_along(self, axis: int, count: int) -> tuple[FloatArray, FloatArray]:
        if (stretch := self.axes[axis].stretch) is None:
            return super().nodes_along(axis, count)
        _, places, slopes = stretch.sample(count)
        return places, slopes / count

    def tensor(self, pattern: Pattern, values: ComplexArray, parities: Parities, is_magnetic: bool) -> Tensor:
        return self.grid_tensor(values[pattern.parts_between(*self._lines)], parities, is_magnetic)

    def grid_tensor(self, grid: ComplexArray, parities: Parities, is_magnetic: bool) -> Tensor:
        """From the values (x intervals, y intervals, 3) between the lines."""
        x, y = (1, 0) if is_magnetic else (0, 1)
        normal = parities.magnetic_z if is_magnetic else parities.electric_z
        return Tensor(
            self._product(grid[..., x], parities.x, inverse_along=x),
            self._product(grid[..., y], parities.y, inverse_along=y),
            None,
            self.inverse_normal(grid[..., 2], normal),
        )

    def inverse_normal(self, grid: ComplexArray, parity: Parity) -> Array:
        return padded_inverse(self._product(grid, parity), self.harmonics.absent(parity))

    def product_gradient(
        self, grid: ComplexArray, parity: Parity, weights: Array, inverse_along: int | None = None
    ) -> Array:
        """The derivative of Σ weights × the matrix (kept, kept) that multiplies by `grid`, by each of its values."""
        first = inverse_along or 0
        (inner, absent), (outer, _) = (self.axes[axis].folded(parity[axis]) for axis in (first, 1 - first))
        rows, along, across = grid if first else grid.T, self.places[first], self.places[1 - first]
        table = np.zeros((*inner.shape[1:], *outer.shape[1:]), dtype=complex)
        table[along[:, np.newaxis], along, across[:, np.newaxis], across] = weights
        by_row = np.tensordot(outer, table, axes=((1, 2), (2, 3)))
        if inverse_along is not None:
            inverses = padded_inverse(np.tensordot(1 / rows, inner, axes=1), absent).swapaxes(1, 2)
            by_row = inverses @ by_row @ inverses
        gradient = np.tensordot(by_row, inner, axes=((1, 2), (1, 2))) / (1 if inverse_along is None else rows**2)
        return np.asarray(gradient if first else gradient.T)

    def _product(self, grid: ComplexArray, parity: Parity, inverse_along: int | None = None) -> Array:
        """The inverse rule along one axis, in each interval of the other, and then Laurent's along that."""
        first = inverse_along or 0
        (inner, absent), (outer, _) = (self.axes[axis].folded(parity[axis]) for axis in (first, 1 - first))
        rows = grid if first else grid.T
        if inverse_along is None:
            inner = np.tensordot(rows, inner, axes=1)
        else:
            inner = padded_inverse(np.tensordot(1 / rows, inner, axes=1), absent)
        table = real_if_possible(np.tensordot(inner, outer, axes=(0, 0)))
        along, across = self.places[first], self.places[1 - first]
        return np.asarray(table[along[:, np.newaxis], along, across[:, np.newaxis], across])

    @cached_property
    def places(self) -> list[IntArray]:
        """Of the kept harmonics in each axis's folded matrices."""
        kept = self.harmonics.orders[self.harmonics.kept]
        return [axis.places_of(orders) for axis, orders in zip(self.axes, kept.T, strict=True)]
