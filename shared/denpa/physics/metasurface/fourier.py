"""The Fourier modal method: a slab's operators from the matrices that multiply harmonics by its ε and μ."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.grating.modes import product
from denpa.physics.grating.structure import Light
from denpa.physics.metasurface.harmonics import Harmonics, Parities, Parity, Sector, Tensor, real_if_possible
from denpa.physics.metasurface.memory import Memory
from denpa.physics.metasurface.slabs import Medium, Sampler
from denpa.physics.metasurface.structure import bloch_vector
from denpa.physics.periodic.cell import Pattern


class FourierBasis(ABC):
    """A `Basis` with one function for each order."""

    def __init__(self, harmonics: Harmonics) -> None:
        self.harmonics, self.memory = harmonics, Memory()

    def cycles(self, bloch: FloatArray, travelling: float) -> FloatArray:
        return np.asarray(bloch + self.harmonics.orders @ self.harmonics.lattice.reciprocal)

    def medium(self, sector: Sector, light: Light) -> "FourierMedium":
        return FourierMedium(light, sector.wavenumbers, sector.te_count, sector.is_specular, sector, self)

    @abstractmethod
    def tensor(self, pattern: Pattern, values: ComplexArray, parities: Parities, is_magnetic: bool) -> Tensor:
        """From the values (media, 3) of ε or of μ in the pattern's media."""

    @abstractmethod
    def waves_at(self, points: FloatArray, bloch: FloatArray) -> ComplexArray:
        """The harmonics at points (n, 2), in metres from the frame's origin: (n, orders)."""

    def waves_along(self, axis: int, places: FloatArray) -> ComplexArray:
        """Their factors (n, rising orders) at lattice coordinates from the origin, up to a phase at each."""
        reach = self.harmonics.reach[axis] // 2
        return np.asarray(np.exp(-2j * np.pi * np.outer(places, np.arange(-reach, reach + 1))))

    def nodes_along(self, axis: int, count: int) -> tuple[FloatArray, FloatArray]:
        """Such coordinates over one period, and their weights."""
        return np.arange(count) / count, np.full(count, 1 / count)


@dataclass(eq=False)
class FourierMedium(Medium):
    basis: FourierBasis

    def to_cartesian(self, vectors: Array) -> ComplexArray:
        return self.sector.to_cartesian(vectors)

    def from_cartesian(self, fields: Array) -> Array:
        return self.sector.from_cartesian(fields)

    def operators(self, pattern: Pattern) -> tuple[Array, Array]:
        sector, (permittivity, permeability) = self.sector, self.tensors(pattern)

        def between_entries() -> list[Array]:
            normals = [
                dual.inverse_zz[np.ix_(*[sector.owners[block]] * 2)]
                for dual, block in ((permittivity, self.tm), (permeability, self.te))
            ]
            return [sector.transverse(permeability), sector.transverse(permittivity), *normals]

        # At normal incidence the entries keep their directions from one wavelength to the next.
        holds_for = (*self._values(pattern), sector.directions.tobytes())
        series, shunt, of_series, of_shunt = self.basis.memory.keep(
            (pattern, sector.parities), holds_for, between_entries
        )
        return self.eliminated(series, of_series, self.tm), self.eliminated(shunt, of_shunt, self.te)

    def _values(self, pattern: Pattern) -> tuple[bytes, ...]:
        return tuple(
            table[list(pattern.media)].tobytes() for table in (self.light.permittivity, self.light.permeability)
        )

    def tensors(self, pattern: Pattern) -> tuple[Tensor, Tensor]:
        """ε and μ."""

        def both() -> tuple[Tensor, Tensor]:
            return self._tensor(pattern, self.light.permittivity, False), self._tensor(
                pattern, self.light.permeability, True
            )

        return self.basis.memory.keep(("tensors", pattern, self.sector.parities), self._values(pattern), both)

    def _tensor(self, pattern: Pattern, table: ComplexArray, is_magnetic: bool) -> Tensor:
        values = table[list(pattern.media)]
        if (values != values[0]).any():
            return self.basis.tensor(pattern, values, self.sector.parities, is_magnetic)
        x, y, z = real_if_possible(values[0])
        unit = np.eye(len(self.sector.harmonics.kept))
        return Tensor(unit * (y if is_magnetic else x), unit * (x if is_magnetic else y), None, unit / z)

    def sampler(self, points: FloatArray) -> Sampler:
        return self._sampler(self.basis.waves_at(points, bloch_vector(self.light)).__matmul__)

    def quadrature(self, spare: int) -> tuple[FloatArray, FloatArray, Sampler]:
        harmonics = self.sector.harmonics
        (u, along_u), (v, along_v) = (self.basis.nodes_along(n, int(harmonics.reach[n]) + spare) for n in (0, 1))
        points = np.stack(np.meshgrid(u, v, indexing="ij"), axis=-1).reshape(-1, 2) @ harmonics.lattice.vectors
        sampler = self.grid_sampler(u, v, harmonics.lattice.vectors, np.zeros(2))
        return points, np.outer(along_u, along_v).ravel(), sampler

    def grid_sampler(self, u: FloatArray, v: FloatArray, vectors: FloatArray, origin: FloatArray) -> Sampler:
        """`vectors` are the lattice's own, so that the sums go along one axis after the other."""
        harmonics, start = self.sector.harmonics, origin @ np.linalg.inv(vectors)
        along_u, along_v = (self.basis.waves_along(axis, places - start[axis]) for axis, places in enumerate((u, v)))

        def summed(spectra: ComplexArray) -> ComplexArray:
            table = np.zeros((len(spectra), *(harmonics.reach + 1), spectra.shape[2]), dtype=complex)
            table[:, *(harmonics.orders + harmonics.reach // 2).T] = spectra
            rows = (along_v @ table).reshape(*table.shape[:2], -1)
            return np.asarray((along_u @ rows).reshape(len(spectra), -1, spectra.shape[2]))

        return self._sampler(summed)

    def _sampler(self, summed: Callable[[ComplexArray], ComplexArray]) -> Sampler:
        """`summed` takes spectra (12, orders, columns) to points."""
        sector, tensors = self.sector, cache(self.tensors)
        unfold, parities, is_te = sector.harmonics.unfold, sector.parities, sector.is_te

        def components(tensor: Tensor, tangential: Array, normal: Array, parities_z: Parity) -> tuple[list[Array], ...]:
            x, y = (sector.to_kept(tangential * direction[:, np.newaxis]) for direction in sector.directions)
            flux_x, flux_y = product(tensor.xx, x), product(tensor.yy, y)
            if tensor.xy is not None:
                flux_x, flux_y = flux_x + product(tensor.xy[0], y), flux_y + product(tensor.xy[1], x)
            kinds = parities.x, parities.y, parities_z
            both = (x, y, product(tensor.inverse_zz, normal)), (flux_x, flux_y, normal)
            return tuple(list(map(unfold, parts, kinds)) for parts in both)

        def fields(pattern: Pattern, electric: Array, magnetic: Array) -> ComplexArray:
            permittivity, permeability = tensors(pattern)
            d_z = sector.to_kept(-magnetic * (self.wavenumbers * ~is_te)[:, np.newaxis])
            b_z = sector.to_kept(electric * (self.wavenumbers * is_te)[:, np.newaxis])
            e, d = components(permittivity, electric, d_z, parities.electric_z)
            h, b = components(permeability, magnetic, b_z, parities.magnetic_z)
            return summed(np.array([*e, -h[1], h[0], h[2], *d, -b[1], b[0], b[2]]))

        return fields
