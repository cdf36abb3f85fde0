"""The round dielectric rod, by the exact hybrid-mode equation.

With J = Jm'(u) / (u Jm(u)) and K = Km'(w) / (w Km(w)), the equation is
(J + K)(ε1 J + ε2 K) = m² (1/u² + 1/w²)(ε1/u² + ε2/w²). It is a quadratic in J, whose upper root gives the EH and TE
modes and whose lower root the HE and TM modes. Each has one solution between neighbouring zeros of Jm, so every mode
has its own bracket and none can be missed or found twice.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from denpa.physics.arrays import FloatArray
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.guides.circular import bessel_zeros
from denpa.physics.guides.modes import Medium, Mode, Vector, mode_name, to_cartesian, two_media_dispersion, wavenumber
from denpa.physics.guides.slab import normalized_frequency
from denpa.physics.roots import root_between

_LOWEST_LOG_RATIO = -40.0
"""Of ln(w/u). Near its cutoff an HE1n mode has an exponentially small w, which is held at this floor."""


class _Amplitudes(NamedTuple):
    """`axial` scales Ez; `lower` and `upper` scale the parts of Et that go as orders m - 1 and m + 1."""

    axial: FloatArray
    magnetic: FloatArray
    lower: FloatArray
    upper: FloatArray


@dataclass(frozen=True)
class Rod:
    frequency: FloatArray
    radius: float
    core: Medium
    cladding: Medium

    @property
    def size(self) -> FloatArray:
        return normalized_frequency(wavenumber(self.frequency), self.radius, self.core.eps.real, self.cladding.eps.real)

    def modes(self) -> Iterator[Mode]:
        """Every mode that is bound somewhere in the band, and a few beyond it that include TE01."""
        limit = max(float(self.size.max()), 2.5)
        for m in range(int(limit) + 3):
            count = bessel_zeros(m, limit).size
            for n in range(1, count + 2):
                if m:
                    yield self.mode("HE", m, n)
                if n <= count:
                    yield from (self.mode(family, m, n) for family in (("EH",) if m else ("TE", "TM")))

    def mode(self, family: str, m: int, n: int) -> Mode:
        eps1, eps2, size = self.core.eps.real, self.cladding.eps.real, self.size
        zeros = np.concatenate([[0.0], special.jn_zeros(m, n + 1)])
        low, high = zeros[n - 1 : n + 1] if family == "HE" else zeros[n : n + 2]
        cutoff = _hybrid_cutoff(m, n, eps1 / eps2) if family == "HE" and m > 1 else np.full(size.shape, low)
        log_ratio = _solve(family, m, np.where(size > cutoff, size, np.nan), low, high, eps1, eps2)
        u, w = _split(size, log_ratio)
        index = np.sqrt(eps2 + (eps1 - eps2) * (w / size) ** 2)
        j = _branch(family, m, u, w, eps1, eps2)
        amplitudes = _amplitudes(family, m, u, w, j)
        ka = wavenumber(self.frequency) * self.radius
        excesses = -(eps1 - eps2) * (u / size) ** 2, (eps1 - eps2) * (w / size) ** 2
        inside = _region_integrals(amplitudes, _core_integrals(m, u, j), u, eps1, excesses[0])
        outside = _region_integrals(amplitudes, _cladding_integrals(m, w), w, eps2, excesses[1])
        power = inside[0] + outside[0]
        core_share, cladding_share = ((index**2 * et + ez / ka**2) / power for _, et, ez in (inside, outside))
        shares = core_share, cladding_share
        group_index, loss = two_media_dispersion(self.frequency, index, shares, self.core, self.cladding)

        def field(at: int, x: FloatArray, y: FloatArray) -> Vector:
            lower, upper = float(amplitudes.lower[at]), float(amplitudes.upper[at])
            return _field(family, m, u[at], w[at], j[at], lower, upper, x / self.radius, y / self.radius)

        return Mode(
            name=mode_name(family, m, n),
            cutoff=self.frequency * cutoff / size,
            effective_index=index,
            group_index=group_index,
            impedance=VACUUM_IMPEDANCE * index * (inside[1] + outside[1]) / power,
            conductor_loss=0 * index,
            dielectric_loss=loss,
            field=field,
            polarizations=2 if m else 1,
            confinement=inside[0] / power,
        )


def _hybrid_cutoff(m: int, n: int, contrast: FloatArray) -> FloatArray:
    """V at the cutoff of HEmn for m ≥ 2."""

    def mismatch(v: FloatArray, contrast: FloatArray) -> FloatArray:
        return np.asarray((contrast + 1) * special.jv(m - 1, v) - v / (m - 1) * special.jv(m, v))

    return root_between(mismatch, special.jn_zeros(m - 2, n)[-1] - 1e-9, special.jn_zeros(m - 1, n)[-1], contrast)


def _split(size: FloatArray, log_ratio: FloatArray) -> Vector:
    ratio = np.exp(log_ratio)
    u = size / np.hypot(1, ratio)
    return u, u * ratio


def _solve(
    family: str, m: int, size: FloatArray, low: float, high: float, eps1: FloatArray, eps2: FloatArray
) -> FloatArray:
    """ln(w/u) of the solution with u between `low` and `high`; NaN where `size` is."""

    def mismatch(log_ratio: FloatArray, size: FloatArray, eps1: FloatArray, eps2: FloatArray) -> FloatArray:
        u, w = _split(size, log_ratio)
        value = special.jv(m, u)
        slope, wanted = special.jv(m - 1, u) - m / u * value, u * _branch(family, m, u, w, eps1, eps2)
        return np.asarray((slope - wanted * value) / np.hypot(1, wanted))

    def log_ratio_at(u: FloatArray | float) -> FloatArray:
        return np.asarray(np.log(np.maximum((size / u) ** 2 - 1, np.exp(2 * _LOWEST_LOG_RATIO))) / 2)

    # The first HE mode's bracket starts where Jm is still far from underflow.
    start = low or np.maximum((m - 1) / 2, 1e-3 * np.minimum(size, 1))
    root = root_between(mismatch, log_ratio_at(high), log_ratio_at(start), size, eps1, eps2)
    return np.where(np.isnan(root) & np.isfinite(size), _LOWEST_LOG_RATIO, root)


def _k_ratio(m: int, w: FloatArray) -> FloatArray:
    """K(m-1) / K(m), by the upward recurrence, which is stable and cannot overflow."""
    if m < 1:
        return 1 / _k_ratio(1 - m, w)
    ratio = special.k0e(w) / special.k1e(w)
    for order in range(1, m):
        ratio = 1 / (ratio + 2 * order / w)
    return np.asarray(ratio)


def _branch(family: str, m: int, u: FloatArray, w: FloatArray, eps1: FloatArray, eps2: FloatArray) -> FloatArray:
    """The root J of the quadratic, arranged so that nothing cancels as w goes to zero."""
    kappa, spread = _k_ratio(m, w) / w, (w / u) ** 2
    k_term = kappa * w**2 + m
    root = np.sqrt(((eps1 - eps2) * k_term) ** 2 + 4 * eps1 * m**2 * (spread + 1) * (eps1 * spread + eps2))
    upper = ((eps1 + eps2) * k_term + root) / (2 * eps1)
    if family in ("EH", "TE"):
        return np.asarray(upper / w**2)
    product = eps2 * kappa * (k_term + m) - (m / u) ** 2 * (eps1 * spread + eps1 + eps2)
    return np.asarray(product / (eps1 * upper))


def _amplitudes(family: str, m: int, u: FloatArray, w: FloatArray, j: FloatArray) -> _Amplitudes:
    if m == 0:
        axial, magnetic = (np.full(u.shape, float(family == which)) for which in ("TM", "TE"))
        return _Amplitudes(axial, magnetic, axial - magnetic, axial + magnetic)
    magnetic = m * ((w / u) ** 2 + 1)
    upper = (j + m / u**2 - _k_ratio(m, w) / w) * w**2
    return _Amplitudes(upper - magnetic, magnetic, upper - 2 * magnetic, upper)


def _core_integrals(m: int, u: FloatArray, j: FloatArray) -> list[FloatArray]:
    """2∫ Jl(ur)² r dr / Jm(u)² over the core, for l = m - 1, m and m + 1."""
    below, above = m / u + u * j, m / u - u * j
    return [below**2 + 1 - 2 * (m - 1) / u * below, 1 - below * above, above**2 + 1 - 2 * (m + 1) / u * above]


def _cladding_integrals(m: int, w: FloatArray) -> list[FloatArray]:
    """2∫ Kl(wr)² r dr / Km(w)² over the cladding, for l = m - 1, m and m + 1."""
    before, own, after, last = (_k_ratio(m + step, w) for step in (-1, 0, 1, 2))
    return [own * (before - own), own / after - 1, (1 / last - 1 / after) / after]


def _region_integrals(
    amplitudes: _Amplitudes, integrals: list[FloatArray], transverse: FloatArray, eps: FloatArray, excess: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Power, |Et|² and |Ez|² over one region, to common factors. `excess` is index² - ε there."""
    axial, magnetic, lower, upper = amplitudes
    below, own, above = integrals
    electric = lower**2 * below + upper**2 * above
    power = eps * electric + excess * magnetic * (upper * above - lower * below)
    return power / (2 * transverse**2), electric / (2 * transverse**2), axial**2 * own


def _field(
    family: str, m: int, u: float, w: float, j: float, lower: float, upper: float, x: FloatArray, y: FloatArray
) -> Vector:
    distance, angle = np.hypot(x, y), np.arctan2(y, x)
    at_surface, outside = np.array(w), w * np.maximum(distance, 1)
    decay = special.k0e(outside) / special.k0e(w) * np.exp(w - outside)
    for order in range(1, m + 1):
        decay = decay * _k_ratio(order, at_surface) / _k_ratio(order, outside)
    # Jm(u) from its slope, since it may be too close to a zero to be computed directly.
    surface = special.jv(m, u) if abs(u * j) < 1 else special.jvp(m, u) / (u * j)
    below, above = (special.jv(m + step, u * distance) / (u * surface) for step in (-1, 1))
    below = lower * np.where(distance <= 1, below, decay * _k_ratio(m, outside) / w)
    above = upper * np.where(distance <= 1, above, -decay / _k_ratio(m + 1, outside) / w)
    turned = m * angle + (np.pi / 2 if family == "TE" else 0)
    return to_cartesian((below - above) * np.cos(turned), -(below + above) * np.sin(turned), angle)
