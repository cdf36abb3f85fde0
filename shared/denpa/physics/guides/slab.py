"""The symmetric dielectric slab (Kuroki 2010, eqs. 39 to 43). Its faces are normal to x."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.guides.modes import Medium, Mode, Vector, two_media_dispersion, wavenumber
from denpa.physics.roots import root_between


@dataclass(frozen=True)
class SlabWave:
    """One solution of the slab equation over a band; NaN where it is not bound. ψ is Ey for TE and Hy for TM."""

    order: int
    half_thickness: float
    inside: FloatArray
    """u: the transverse wavenumber in the core times the half thickness."""
    outside: FloatArray
    """w: the decay constant in the cladding times the half thickness."""
    index: FloatArray
    confinement: FloatArray
    shares: Vector
    """∂(index²)/∂ε of the core and of the cladding."""
    core_eps: FloatArray
    cladding_eps: FloatArray

    @property
    def mean_eps(self) -> FloatArray:
        """ε averaged over the power flow."""
        return self.confinement * self.core_eps + (1 - self.confinement) * self.cladding_eps

    @property
    def mean_inverse_eps(self) -> FloatArray:
        return self.confinement / self.core_eps + (1 - self.confinement) / self.cladding_eps

    def profile(self, at: int, x: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """ψ, dψ/dx and ε along x, at the frequency of this index."""
        across, u, w = x / self.half_thickness, self.inside[at], self.outside[at]
        in_core = np.abs(across) <= 1
        phase = u * np.clip(across, -1, 1) - self.order * np.pi / 2
        value = np.cos(phase) * np.exp(-w * np.maximum(np.abs(across) - 1, 0))
        slope = np.where(in_core, -u * np.sin(phase), -w * np.sign(across) * value) / self.half_thickness
        return value, slope, np.where(in_core, self.core_eps[at], self.cladding_eps[at])


def normalized_frequency(k: FloatArray, half_size: float, core_eps: FloatArray, cladding_eps: FloatArray) -> FloatArray:
    """V = √(u² + w²)."""
    return np.asarray(k * half_size * np.sqrt(core_eps - cladding_eps))


def slab_wave(
    family: str, order: int, k: FloatArray, thickness: float, core_eps: FloatArray, cladding_eps: FloatArray
) -> SlabWave:
    """Solve u = order · π/2 + arctan(r w/u), where r is 1 for TE and the ratio of permittivities for TM.

    With u = V cos t and w = V sin t the equation is monotonic in t, so each order has exactly one root.
    """
    size = normalized_frequency(k, thickness / 2, core_eps, cladding_eps)
    ratio = core_eps / cladding_eps if family == "TM" else np.ones_like(size)

    def mismatch(turn: FloatArray, size: FloatArray, ratio: FloatArray) -> FloatArray:
        return np.asarray(size * np.cos(turn) - order * np.pi / 2 - np.arctan2(ratio * np.sin(turn), np.cos(turn)))

    turn = np.where(size > order * np.pi / 2, root_between(mismatch, 0.0, np.pi / 2, size, ratio), np.nan)
    u, w = size * np.cos(turn), size * np.sin(turn)
    index_squared = cladding_eps + (core_eps - cladding_eps) * np.sin(turn) ** 2
    edge = np.arctan2(ratio * w, u)
    in_core, in_cladding = w * (1 + np.sin(2 * edge) / (2 * u)), ratio * np.cos(edge) ** 2
    confinement, spill = in_core / (in_core + in_cladding), in_cladding / (in_core + in_cladding)
    if family == "TE":
        shares = confinement, spill
    else:
        shares = (
            confinement + 2 * spill * (cladding_eps - index_squared) / core_eps,
            spill * (2 * index_squared / cladding_eps - 1),
        )
    return SlabWave(order, thickness / 2, u, w, np.sqrt(index_squared), confinement, shares, core_eps, cladding_eps)


def slab_modes(frequency: FloatArray, thickness: float, core: Medium, cladding: Medium) -> Iterator[Mode]:
    """Every mode that is bound somewhere in the band, and the next order."""
    size = normalized_frequency(wavenumber(frequency), thickness / 2, core.eps.real, cladding.eps.real)
    for order in range(int(size.max() / (np.pi / 2)) + 2):
        for family in ("TE", "TM"):
            yield slab_mode(family, order, frequency, thickness, core, cladding)


def slab_mode(family: str, order: int, frequency: FloatArray, thickness: float, core: Medium, cladding: Medium) -> Mode:
    k = wavenumber(frequency)
    wave = slab_wave(family, order, k, thickness, core.eps.real, cladding.eps.real)
    group_index, loss = two_media_dispersion(frequency, wave.index, wave.shares, core, cladding)

    def field(at: int, x: FloatArray, y: FloatArray) -> Vector:
        value, _, eps = wave.profile(at, x)
        return (np.zeros_like(value), value) if family == "TE" else (value / eps, np.zeros_like(value))

    size = normalized_frequency(k, thickness / 2, core.eps.real, cladding.eps.real)
    return Mode(
        name=f"{family}{order}",
        cutoff=frequency * order * np.pi / 2 / size,
        effective_index=wave.index,
        group_index=group_index,
        impedance=VACUUM_IMPEDANCE * (1 / wave.index if family == "TE" else wave.index * wave.mean_inverse_eps),
        conductor_loss=0 * wave.index,
        dielectric_loss=loss,
        field=field,
        confinement=wave.confinement,
    )
