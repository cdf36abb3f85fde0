"""The non-radiative dielectric guide: a strip between two plates that are normal to y.

Each mode is a slab wave of wavenumber h bouncing between the plates, so β² = h² - (nπ / gap)². LSMmn comes from the
slab's TMm and LSEmn from its TEm. LSE modes also exist with n = 0.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.guides.modes import Medium, Mode, Vector, mode_name, two_media_dispersion, wavenumber
from denpa.physics.guides.slab import normalized_frequency, slab_wave
from denpa.physics.roots import root_between


@dataclass(frozen=True)
class NrdGuide:
    frequency: FloatArray
    gap: float
    width: float
    strip: Medium
    cladding: Medium
    surface_resistance: FloatArray

    def modes(self) -> Iterator[Mode]:
        """Every mode that propagates in the band, and the first beyond it in each index."""
        k = wavenumber(self.frequency)
        size = normalized_frequency(k, self.width / 2, self.strip.eps.real, self.cladding.eps.real)
        for m in range(int(size.max() / (np.pi / 2)) + 2):
            for family in ("LSE", "LSM"):
                n = 0 if family == "LSE" else 1
                while (mode := self.mode(family, m, n)).propagates.any():
                    yield mode
                    n += 1
                yield mode

    def mode(self, family: str, m: int, n: int) -> Mode:
        k, ky = wavenumber(self.frequency), n * np.pi / self.gap
        wave = slab_wave(family.replace("LS", "T"), m, k, self.width, self.strip.eps.real, self.cladding.eps.real)
        h = k * wave.index
        beta = np.sqrt(np.where(h > ky, h**2 - ky**2, np.nan))
        if family == "LSM":
            wall = 2 * k * wave.mean_eps * (ky / h) ** 2
            impedance = (beta**2 * wave.mean_inverse_eps + (k * ky / h) ** 2 * np.add(*wave.shares)) / (k * beta)
        else:
            wall = (2 if n else 1) * (h**2 + (beta / h) ** 2 * (k**2 * wave.mean_eps - h**2)) / k
            impedance = k * beta / h**2
        group_index, loss = two_media_dispersion(self.frequency, beta / k, wave.shares, self.strip, self.cladding)

        def field(at: int, x: FloatArray, y: FloatArray) -> Vector:
            value, slope, eps = wave.profile(at, x)
            phase = ky * (y + self.gap / 2)
            if family == "LSE":
                return np.zeros_like(value), value * np.cos(phase)
            return h[at] ** 2 * value / eps * np.sin(phase), ky * slope / eps * np.cos(phase)

        return Mode(
            name=mode_name(family, m, n),
            cutoff=self.frequency * self._cutoff_wavenumber(family, m, ky) / k,
            effective_index=beta / k,
            group_index=group_index,
            impedance=VACUUM_IMPEDANCE * impedance,
            conductor_loss=self.surface_resistance * wall / (VACUUM_IMPEDANCE * beta * self.gap),
            dielectric_loss=loss,
            field=field,
            confinement=np.where(h > ky, wave.confinement, np.nan),
        )

    def _cutoff_wavenumber(self, family: str, m: int, ky: float) -> FloatArray:
        """Where the slab wave becomes bound or, if that is later, where its h reaches ky."""
        inner, outer, half = self.strip.eps.real, self.cladding.eps.real, self.width / 2
        bound_from = m * np.pi / 2 / (half * np.sqrt(inner - outer))
        if ky == 0:
            return np.asarray(bound_from)

        def mismatch(k: FloatArray, inner: FloatArray, outer: FloatArray) -> FloatArray:
            u, w = (half * np.sqrt(np.abs(eps * k**2 - ky**2)) for eps in (inner, outer))
            return np.asarray(u - m * np.pi / 2 - np.arctan2(w * (inner / outer if family == "LSM" else 1), u))

        root = root_between(mismatch, ky / np.sqrt(inner), ky / np.sqrt(outer), inner, outer)
        return np.where(np.isnan(root), bound_from, root)
