"""The Fourier modal method: a slab's operators from the matrices that multiply harmonics by its ε and μ."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.grating.structure import Light
from denpa.physics.metasurface.harmonics import Harmonics, Parities, Sector, Tensor, real_if_possible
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


@dataclass(eq=False)
class FourierMedium(Medium):
    sector: Sector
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
        sector, waves = self.sector, self.basis.waves_at(points, bloch_vector(self.light))
        unfold, parities, is_te = sector.harmonics.unfold, sector.parities, sector.is_te

        def fields(pattern: Pattern, electric: Array, magnetic: Array) -> ComplexArray:
            permittivity, permeability = self.tensors(pattern)
            (e_x, e_y), (h_x, h_y) = sector.to_cartesian(electric), sector.to_cartesian(magnetic)
            e_z = permittivity.inverse_zz @ sector.to_kept(-magnetic * (self.wavenumbers * ~is_te)[:, np.newaxis])
            h_z = permeability.inverse_zz @ sector.to_kept(electric * (self.wavenumbers * is_te)[:, np.newaxis])
            return np.asarray(
                waves @ [e_x, e_y, unfold(e_z, parities.electric_z), -h_y, h_x, unfold(h_z, parities.magnetic_z)]
            )

        return fields
