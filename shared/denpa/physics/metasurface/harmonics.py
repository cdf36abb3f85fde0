"""The plane waves in which fields are expanded, folded by the mirrors that the stack and the light share."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np

from denpa.physics.arrays import Array, BoolArray, ComplexArray, FloatArray, IntArray
from denpa.physics.metasurface.structure import Frame
from denpa.physics.periodic.cell import Lattice

Parity: TypeAlias = tuple[int, int]
"""1 or -1 for a scalar that is even or odd in x, and in y. It means nothing along an axis that is not mirrored."""


class Tensor(NamedTuple):
    """What multiplies the folded harmonics by ε, or by μ with its axes turned as those of h are."""

    xx: Array
    yy: Array
    xy: Array | None
    """The blocks xy and yx, stacked."""
    inverse_zz: Array


class Parities(NamedTuple):
    """Of the components of e and h, of Ez, and of Hz."""

    x: Parity
    y: Parity
    electric_z: Parity
    magnetic_z: Parity


def parities_of(electric_z: Parity) -> Parities:
    along_x, along_y = electric_z
    return Parities((-along_x, along_y), (along_x, -along_y), electric_z, (-along_x, -along_y))


def real_if_possible(values: Array) -> Array:
    """Real matrices take a third of the time."""
    is_real = np.iscomplexobj(values) and np.abs(values.imag).max() <= 1e-11 * np.abs(values.real).max()
    return np.ascontiguousarray(values.real) if is_real else values


def padded_inverse(matrix: Array, absent: BoolArray) -> Array:
    """The inverse of (..., n, n) matrices whose `absent` rows and columns are empty, and are not read afterwards."""
    return np.linalg.inv(matrix + np.diag(absent))


@dataclass(frozen=True, eq=False)
class Harmonics:
    """Orders (m, n). Of those that are mirror images one is kept, and stands for their even or odd sum."""

    lattice: Lattice
    orders: IntArray
    frame: Frame

    @cached_property
    def _group(self) -> list[tuple[IntArray, IntArray]]:
        """Each product of mirrors: which axes it turns over, and its matrix on orders."""
        found = []
        for flips in product(*((0, 1) if axis in self.frame.mirrors else (0,) for axis in (0, 1))):
            matrix = np.eye(2, dtype=int)
            for axis in np.flatnonzero(flips).tolist():
                matrix = matrix @ np.asarray(self.lattice.mirror(axis))
            found.append((np.array(flips), matrix))
        return found

    @cached_property
    def kept(self) -> IntArray:
        """Places in `orders`."""
        along = (self.orders @ self.lattice.reciprocal * self.lattice.size)[:, list(self.frame.mirrors)]
        return np.flatnonzero((along > -1e-7).all(axis=1))

    @cached_property
    def images(self) -> IntArray:
        """The place in `orders` of each image of each kept order: (group, kept)."""
        return np.array([self.places_of(self.orders[self.kept] @ matrix) for _, matrix in self._group])

    @cached_property
    def _weights(self) -> FloatArray:
        return np.asarray(1 / np.sqrt((self.images == self.kept).sum(axis=0)))

    @cached_property
    def shares(self) -> FloatArray:
        """What each image of a kept order gets of its amplitude."""
        return np.asarray(self._weights / np.sqrt(len(self._group)))

    @cached_property
    def reach(self) -> IntArray:
        """The largest differences of m and of n."""
        return np.asarray(2 * np.abs(self.orders).max(axis=0))

    def places_of(self, orders: IntArray) -> IntArray:
        """In `orders`, or -1 for one that is not there."""
        reach = np.maximum(self.reach // 2, np.abs(orders).max(axis=0))
        table = np.full(2 * reach + 1, -1)
        table[*(self.orders + reach).T] = np.arange(len(self.orders))
        return np.asarray(table[*(orders + reach).T])

    @cached_property
    def _by_parity(self) -> dict[Parity, tuple[IntArray, BoolArray]]:
        found = {}
        for x, y in product((1, -1), repeat=2):
            signs = np.array([x ** flips[0] * y ** flips[1] for flips, _ in self._group])
            found[x, y] = signs, signs @ (self.images == self.kept) == 0
        return found

    def signs(self, parity: Parity) -> IntArray:
        return self._by_parity[parity][0]

    def absent(self, parity: Parity) -> BoolArray:
        """The kept orders that are their own image in a mirror about which the scalar is odd."""
        return self._by_parity[parity][1]

    @cached_property
    def _differences(self) -> IntArray:
        flat = self.orders @ [2 * self.reach[1] + 1, 1]
        middle = self.reach @ [2 * self.reach[1] + 1, 1]
        return np.asarray(middle + flat[self.kept, np.newaxis] - flat[self.images][:, np.newaxis], dtype=np.int32)

    def multiplier(self, spectrum: Array, parity: Parity) -> Array:
        """The matrix (kept, kept) that multiplies a scalar of this parity by a function: Laurent's rule.

        `spectrum` holds the function's orders from -`reach` to `reach`.
        """
        flat = spectrum.ravel()
        total = flat[self._differences[0]]
        for sign, places in zip(self.signs(parity)[1:], self._differences[1:], strict=True):
            total += (sign * flat)[places]
        return np.asarray(total * np.outer(self._weights, self._weights)) if self.frame.mirrors else total

    def fold(self, values: Array) -> Array:
        """The folded form (kept, ...) of a scalar (orders, ...) that has some parity."""
        return np.asarray((values[self.kept].T * self._weights).T * np.sqrt(len(self._group)))

    def unfold(self, folded: Array, parity: Parity) -> Array:
        """From (kept, ...) to (orders, ...)."""
        scaled = (folded.T * self.shares).T
        values = np.zeros((len(self.orders), *folded.shape[1:]), dtype=folded.dtype)
        for sign, places in zip(self.signs(parity), self.images, strict=True):
            values[places] += sign * scaled
        return values

    @cached_property
    def origin_phases(self) -> ComplexArray:
        """What turns each order's amplitude about the frame's origin into that about x = y = 0."""
        return np.exp(2j * np.pi * self.orders @ self.frame.origin)


@dataclass(frozen=True, eq=False)
class Sector:
    """The fields of one symmetry. A vector has the TE entries of the kept harmonics and then their TM entries.

    TE is across a harmonic's own wave vector and TM along it, so that a uniform slab couples no two entries.
    """

    harmonics: Harmonics
    parities: Parities
    owners: IntArray
    """The place among the kept harmonics of each entry."""
    directions: FloatArray
    """Of each entry: (2, entries)."""
    wavenumbers: FloatArray
    """The length of each entry's wave vector."""
    te_count: int

    @property
    def is_te(self) -> BoolArray:
        return np.arange(len(self.owners)) < self.te_count

    @property
    def is_specular(self) -> BoolArray:
        return np.asarray(~self.harmonics.orders[self.harmonics.kept[self.owners]].any(axis=1))

    def transverse(self, tensor: Tensor) -> Array:
        """The tensor's part in the plane, between entries."""
        pairs = np.ix_(self.owners, self.owners)
        x, y = self.directions
        matrix = tensor.xx[pairs] * np.outer(x, x) + tensor.yy[pairs] * np.outer(y, y)
        if tensor.xy is not None:
            matrix = matrix + tensor.xy[0][pairs] * np.outer(x, y) + tensor.xy[1][pairs] * np.outer(y, x)
        return np.asarray(matrix)

    def to_kept(self, entries: Array) -> Array:
        """Sums (entries, ...) to (kept, ...)."""
        total = np.zeros((len(self.harmonics.kept), *entries.shape[1:]), dtype=entries.dtype)
        total[self.owners[: self.te_count]] = entries[: self.te_count]
        total[self.owners[self.te_count :]] += entries[self.te_count :]
        return total

    def to_cartesian(self, vectors: Array) -> ComplexArray:
        """From (entries, ...) to the x and y components of every order: (2, orders, ...)."""
        found = np.zeros((2 * len(self.harmonics.orders), *vectors.shape[1:]), dtype=vectors.dtype)
        places, weights = self._unfolding
        np.add.at(found, places, (weights.T * vectors.T[..., np.newaxis]).T)
        return found.reshape(2, -1, *vectors.shape[1:])

    def from_cartesian(self, fields: Array) -> Array:
        """The part of (2, orders, ...) that has this sector's symmetry, as (entries, ...)."""
        places, weights = self._unfolding
        return np.asarray((weights.T * fields.reshape(-1, *fields.shape[2:])[places].T).T.sum(axis=0))

    @cached_property
    def _unfolding(self) -> tuple[IntArray, FloatArray]:
        """Where among the Cartesian components each entry has a part, and how much: (2 × group, entries)."""
        harmonics = self.harmonics
        images, sizes = harmonics.images[:, self.owners], self.directions * harmonics.shares[self.owners]
        weights = [
            np.outer(harmonics.signs(parity), size) for parity, size in zip(self.parities[:2], sizes, strict=True)
        ]
        return np.vstack([images, images + len(harmonics.orders)]), np.vstack(weights)


def sector_of(harmonics: Harmonics, cycles: FloatArray, wavelength: float, electric_z: Parity) -> Sector:
    """From the wave vectors (orders, 2) in cycles per metre, which at normal incidence hold for any wavelength."""
    parities, vectors = parities_of(electric_z), cycles[harmonics.kept]
    lengths = np.hypot(*vectors.T)
    is_level = lengths * wavelength < 1e-13
    along = np.where(is_level, [[1.0], [0.0]], vectors.T / np.where(is_level, 1, lengths))
    directions = np.hstack([[-along[1], along[0]], along])
    absent = np.tile([harmonics.absent(parities.x), harmonics.absent(parities.y)], 2)
    exists = ~(absent & (np.abs(directions) > 1e-6)).any(axis=0)
    owners = np.tile(np.arange(len(lengths)), 2)[exists]
    directions = np.where(absent, 0.0, directions)[:, exists]
    return Sector(
        harmonics, parities, owners, directions, wavelength * lengths[owners], int(exists[: len(lengths)].sum())
    )
