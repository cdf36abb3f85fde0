"""Spherical waves in concentric shells: complex resonances, their losses, and scattering. Uses exp(+jωt).

A wave of order l is u(r) / r, where u'' = (l(l+1)/r² - k²) u. With p = μ for TE waves (u = rE) and p = ε for TM waves
(u = rH), both u and v = u' / p are continuous.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.contours import Rectangle, complete_roots
from denpa.physics.roots import newton

HIGH_Q = 1e7
"""Above this, a root's imaginary part nears rounding noise, and Q is taken from the energy and the losses."""
_WIDEST_ANGLE = 0.77
"""Of a complex frequency. At π / 4 lies the branch cut of k outside."""


class Response(Protocol):
    """A relative permittivity or permeability at complex frequencies in Hz."""

    def value(self, frequency: ArrayLike) -> ComplexArray: ...
    def stored(self, frequency: ArrayLike) -> FloatArray: ...
    def dissipated(self, frequency: ArrayLike) -> FloatArray: ...
    def scale_loss(self, factor: float) -> "Response": ...


class Filling(NamedTuple):
    electric: Response
    magnetic: Response
    is_metal: bool = False

    def by_role(self, te: bool) -> tuple[Response, Response]:
        """The response that acts on u, and the other one, p."""
        return (self.electric, self.magnetic) if te else (self.magnetic, self.electric)

    def constants(self, frequency: Array, te: bool) -> tuple[ComplexArray, ComplexArray]:
        """k in 1/m, on the branch that travels or decays outwards, and p."""
        own, other = (response.value(frequency) for response in self.by_role(te))
        square = (2 * np.pi * frequency / SPEED_OF_LIGHT) ** 2 * own * other
        return np.sqrt(1j * square) * np.exp(-0.25j * np.pi), other


@dataclass(frozen=True)
class Sphere:
    radii: Sequence[float]
    """Outer radius of each shell, from the centre."""
    fillings: Sequence[Filling | None]
    """Of each shell and then of the outside. `None` is a perfect conductor, as the first or the last."""


class _State(NamedTuple):
    """u and v, both to be multiplied by exp(log_scale)."""

    u: ComplexArray
    v: ComplexArray
    log_scale: ComplexArray


def _scaled_hankel(order: Array, x: ComplexArray) -> ComplexArray:
    """H⁽²⁾(x) exp(jx). scipy's own gives 0 for large orders above the real axis."""
    scaled = special.hankel2e(order, x)
    return np.asarray(scaled if scaled.all() else np.where(scaled, scaled, special.hankel2(order, x) * np.exp(1j * x)))


def _riccati(order: ArrayLike, x: ComplexArray, outgoing: bool) -> tuple[ComplexArray, ComplexArray]:
    """x j_l(x) exp(-jx), or x h_l(x) exp(jx) if outgoing, and the derivative with the same factor."""
    order = np.asarray(order)
    bessel = _scaled_hankel if outgoing else special.jve
    factor = np.sqrt(np.pi * x / 2) * (1 if outgoing else np.exp(np.abs(x.imag) - 1j * x))
    value = factor * bessel(order + 0.5, x)
    return value, factor * bessel(order - 0.5, x) - order * value / x


def _cross(
    order: int, k: ComplexArray, p: ComplexArray, start: _State | None, inner: float, radius: ArrayLike
) -> _State:
    """Carry a state through one shell, from its inner radius. No state means the shell holds the centre."""
    # The field is even in k. Only in the lower half plane are the two waves below unlike enough to be combined.
    k = np.where(k.imag > 0, -k, k)
    x = k * np.asarray(radius)
    regular, regular_slope = _riccati(order, x, outgoing=False)
    u, slope, log_scale = regular, regular_slope, 1j * x - (order + 1) * np.log(k)
    if start is not None:
        (first, first_slope), (second, second_slope) = (_riccati(order, k * inner, kind) for kind in (False, True))
        outgoing, outgoing_slope = _riccati(order, x, outgoing=True)
        start_slope = start.v * p / k
        growing = 1j * (start.u * second_slope - start_slope * second)
        fading = 1j * (first * start_slope - first_slope * start.u) * np.exp(-2j * (x - k * inner))
        mixed = growing * regular + fading * outgoing
        # Overflow means that a wave of this order never reaches the inner shells.
        reaches = np.isfinite(mixed)
        u = np.where(reaches, mixed, u)
        slope = np.where(reaches, growing * regular_slope + fading * outgoing_slope, slope)
        log_scale = np.where(reaches, start.log_scale + 1j * (x - k * inner), log_scale)
    size = np.maximum(np.abs(u), np.abs(slope))
    return _State(u / size, slope / size * k / p, log_scale + np.log(size))


def _interfaces(sphere: Sphere, order: int, te: bool, frequency: Array, tame_metals: bool = False) -> list[_State]:
    """The regular solution at each shell's outer radius. A metal's exponential growth may be divided out."""
    states: list[_State] = []
    for filling, (inner, outer) in zip(sphere.fillings, pairwise([0.0, *sphere.radii]), strict=False):
        if filling is None:
            zero = np.zeros(frequency.shape, dtype=complex)
            states.append(_State(zero + (not te), zero + te, zero))
            continue
        k, p = filling.constants(frequency, te)
        state = _cross(order, k, p, states[-1] if states else None, inner, outer)
        if tame_metals and filling.is_metal:
            state = state._replace(log_scale=state.log_scale - 1j * k * (outer - inner))
        states.append(state)
    return states


def _mismatch(sphere: Sphere, order: int, te: bool, frequency: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """The mismatch F at the outer surface, which is zero at a resonance and has no poles: log F, and f F' / F."""
    nudge = 1e-7
    pair = np.stack([frequency, frequency * (1 + nudge)])
    u, v, log_scale = _interfaces(sphere, order, te, pair, tame_metals=True)[-1]
    if (outside := sphere.fillings[-1]) is None:
        mismatch = u if te else v
    else:
        k, p = outside.constants(pair, te)
        outgoing, slope = _riccati(order, k * sphere.radii[-1], outgoing=True)
        size = np.abs(outgoing)
        mismatch, log_scale = (v * outgoing - u * slope * k / p) / size, log_scale + np.log(size)
    # Each material's 1 / p is a pole where its permittivity passes zero.
    for filling, inner in zip(sphere.fillings, [None, *sphere.fillings], strict=False):
        if filling is not None and filling != inner:
            log_scale = log_scale + np.log(filling.by_role(te)[1].value(pair))
    change = mismatch[1] * np.exp(log_scale[1] - log_scale[0]) - mismatch[0]
    return np.log(mismatch[0]) + log_scale[0], change / (nudge * mismatch[0])


@np.errstate(all="ignore")
def polish(sphere: Sphere, order: int, te: bool, seeds: Array, iterations: int = 40) -> ComplexArray:
    """The resonance f' + jf'' (Hz) to which Newton's method leads from each seed, or NaN."""

    def step_at(frequency: ComplexArray) -> ComplexArray:
        logarithm, slope = _mismatch(sphere, order, te, frequency)
        return np.where(np.isneginf(logarithm.real), 0, frequency / slope)

    return newton(step_at, seeds, lambda at: np.abs(at.imag) < at.real, iterations)


@np.errstate(all="ignore")
def resonances(
    sphere: Sphere, order: int, te: bool, scan: FloatArray, min_q: float, tick: Callable[[], None]
) -> tuple[ComplexArray, bool]:
    """The resonances with at least this Q within the rising `scan` (Hz), and whether they are known to be all.

    Seeds along the scan find most. The argument principle then counts them, in the plane of log f, where the
    frequencies above a Q are a rectangle.
    """

    def search(logarithms: ComplexArray) -> ComplexArray:
        tick()
        return np.log(polish(sphere, order, te, np.exp(logarithms)))

    def mismatch(logarithms: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        tick()
        return _mismatch(sphere, order, te, np.exp(logarithms))

    seeds = np.log(np.concatenate([scan * (1 + 1e-4j), scan[::4] * (1 + 0.25j / max(min_q, 1))]))
    found = np.concatenate(
        [search(batch) for batch in np.array_split(seeds, 1 + seeds.size * len(sphere.radii) // 500)]
    )
    angle = min(math.atan2(1, 2 * min_q), _WIDEST_ANGLE)
    # Far below the first mode of a high order the Bessel functions overflow.
    lowest = scan[np.argmax(np.isfinite(_mismatch(sphere, order, te, 0.9 * scan + 0j)[1]))]
    # A passive sphere has no root below the real axis, and the rim keeps clear of those on it.
    area = Rectangle(complex(math.log(lowest), -0.02), complex(math.log(scan[-1] / math.cos(angle)), angle))
    found, is_complete = complete_roots(mismatch, area, found, search)
    roots = np.sort(np.exp(found))
    wanted = (roots.real >= scan[0]) & (roots.real <= scan[-1]) & (roots.real >= 2 * min_q * np.abs(roots.imag))
    return roots[wanted], is_complete


def _profile(sphere: Sphere, order: int, te: bool, frequency: complex, radii: list[FloatArray]) -> list[_State]:
    """The solution at given radii within each shell, scaled so that its largest value is near one."""
    hertz = np.array([frequency])
    starts = [None, *_interfaces(sphere, order, te, hertz)]
    parts = []
    for filling, start, inner, radius in zip(sphere.fillings, starts, [0.0, *sphere.radii], radii, strict=False):
        nothing = np.full(radius.shape, np.nan, dtype=complex)
        empty = _State(nothing, nothing, nothing)
        parts.append(empty if filling is None else _cross(order, *filling.constants(hertz, te), start, inner, radius))
    peak = np.nanmax(np.concatenate([[-np.inf], *(part.log_scale.real for part in parts)]))
    scaled = [(part, np.exp(part.log_scale - peak)) for part in parts]
    return [_State(np.nan_to_num(part.u * by), np.nan_to_num(part.v * by), 0 * by) for part, by in scaled]


@np.errstate(all="ignore")
def tangential_field(sphere: Sphere, order: int, te: bool, frequency: complex, radius: FloatArray) -> FloatArray:
    """|E| of a TE mode or |H| of a TM mode at rising radii inside the sphere, relative to its peak."""
    by_shell = np.split(radius, np.searchsorted(radius, sphere.radii[:-1]))
    size = np.abs(np.concatenate([part.u for part in _profile(sphere, order, te, frequency, by_shell)])) / radius
    return np.asarray(size / (size.max() or 1.0))


class Losses(NamedTuple):
    """Each as 1 / Q."""

    radiation: float
    conductor: float
    dielectric: float


def _quadrature(inner: float, outer: float, phase: float) -> tuple[FloatArray, FloatArray]:
    """Gauss panels that follow the oscillation, and shrink towards both faces to resolve a skin depth."""
    graded = np.geomspace(1e-9, 0.5, 30)
    even = np.linspace(0, 1, 4 + int(min(phase, 2000)))
    edges = inner + (outer - inner) * np.unique(np.concatenate([graded, 1 - graded, even]))
    nodes, weights = special.roots_legendre(8)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def _outflow(outside: Filling, order: int, te: bool, radius: float, frequency: ComplexArray) -> FloatArray:
    """Power that leaves the surface for |u| = 1, on the scale of `Response.dissipated`."""
    k, p = outside.constants(frequency, te)
    outgoing, slope = _riccati(order, k * radius, outgoing=True)
    is_real = np.abs(k.imag) < 1e-15 * np.abs(k)
    # The Wronskian gives the tiny imaginary part of a whispering-gallery mode free of cancellation.
    exact = k.real * ((slope / outgoing).real - 1j / np.abs(outgoing) ** 2)
    log_slope = np.where(is_real, exact, k * slope / outgoing)
    return np.asarray((1j * log_slope / (p * frequency)).real * (SPEED_OF_LIGHT / (2 * np.pi)) ** 2)


@np.errstate(all="ignore")
def integrated_losses(sphere: Sphere, order: int, te: bool, frequency: complex) -> Losses:
    """Each loss over ω' times the mode's energy. By Poynting's theorem they add up to 2f''/f' at a root."""
    if sphere.fillings[:-1] == [None]:
        return Losses(2 * frequency.imag / frequency.real, 0.0, 0.0)  # A bare conductor holds no field to integrate.
    if abs(frequency.imag) < frequency.real / (2 * HIGH_Q):
        frequency = complex(frequency.real)
    hertz, vacuum_k = np.array([frequency]), 2 * np.pi * frequency / SPEED_OF_LIGHT
    rules = []
    for filling, (inner, outer) in zip(sphere.fillings, pairwise([0.0, *sphere.radii]), strict=False):
        travels = 0.0 if filling is None or filling.is_metal else abs(filling.constants(hertz, te)[0][0])
        rules.append(_quadrature(inner, outer, travels * (outer - inner) + order / 4))
    radii = [nodes for nodes, _ in rules]
    radii[-1] = np.append(radii[-1], sphere.radii[-1])
    parts = _profile(sphere, order, te, frequency, radii)

    energy, heat = 0.0, {True: 0.0, False: 0.0}
    for filling, (nodes, weights), part in zip(sphere.fillings, rules, parts, strict=False):
        if filling is None:
            continue
        own, other = filling.by_role(te)
        u, v = part.u[: nodes.size], part.v[: nodes.size]
        curl = np.abs(v) ** 2 + order * (order + 1) * np.abs(u / (nodes * other.value(frequency))) ** 2
        for response, square in ((own, weights @ np.abs(u) ** 2), (other, weights @ curl / abs(vacuum_k) ** 2)):
            energy += float(response.stored(frequency) * square) / 2
            heat[filling.is_metal] += float(response.dissipated(frequency) * square)

    escaping = 0.0
    if (outside := sphere.fillings[-1]) is not None:
        decay = max(frequency.imag, frequency.real / (2 * HIGH_Q))
        steady, decaying = abs(parts[-1].u[-1]) ** 2 * _outflow(
            outside, order, te, sphere.radii[-1], frequency.real + np.array([0, 1j * decay])
        )
        # A decaying mode draws on the energy of its near field outside, so less crosses the surface.
        energy += (steady - decaying) / (2 * decay)
        if outside.is_metal:
            heat[True] += steady
        else:
            escaping = steady
    return Losses(*np.array([escaping, heat[True], heat[False]]) / (frequency.real * energy))


def shifted_losses(sphere: Sphere, order: int, te: bool, frequency: complex) -> Losses | None:
    """How the damping of the root falls as dielectric loss is removed, and then as metals become perfect.

    None if that does not lead to the same mode with less damping: a metal shell cannot be made perfect, for one.
    """
    if frequency.imag < frequency.real / (2 * HIGH_Q) or any(each and each.is_metal for each in sphere.fillings[1:-1]):
        return None
    metals_only = [
        Filling(each.electric.scale_loss(0), each.magnetic.scale_loss(0)) if each and not each.is_metal else each
        for each in sphere.fillings
    ]
    ideal = [None if each and each.is_metal else each for each in metals_only]
    roots = [frequency]
    for before, fillings in pairwise([list(sphere.fillings), metals_only, ideal]):
        changed = Sphere(sphere.radii, fillings)
        roots.append(roots[-1] if fillings == before else polish(changed, order, te, np.array(roots[-1:]), 10)[0])
    total, with_metals, radiation = (2 * root.imag / root.real for root in roots)
    shares = Losses(radiation, with_metals - radiation, total - with_metals)
    same_mode = abs(roots[-1] - frequency) < 2 * frequency.imag
    # A difference of roots cannot resolve a tiny share, which the integrals can.
    return shares if same_mode and all(share == 0 or share > 1e-11 for share in shares) and radiation else None


def scattering_orders(size: float) -> int:
    """Orders at which the Mie series has converged, for kr = `size` (Wiscombe's rule, with a margin)."""
    return int(size + 4 * size ** (1 / 3) + 4)


@np.errstate(all="ignore")
def order_efficiencies(sphere: Sphere, order: int, frequency: FloatArray) -> FloatArray:
    """What one order adds to extinction and scattering over πr², (2, frequencies), in a lossless outside."""
    outside = sphere.fillings[-1]
    assert outside is not None
    total = np.zeros((2, frequency.size))
    for te in (True, False):
        u, v, _ = _interfaces(sphere, order, te, frequency)[-1]
        k, p = outside.constants(frequency, te)
        x = k * sphere.radii[-1]
        (regular, regular_slope), (outgoing, outgoing_slope) = (_riccati(order, x, kind) for kind in (False, True))
        slope = v * p / k
        coefficient = np.exp(2j * x) * (regular * slope - regular_slope * u) / (outgoing * slope - outgoing_slope * u)
        # Orders far above kr overflow, and scatter nothing.
        coefficient = np.where(np.isfinite(coefficient), coefficient, 0)
        total += 2 * (2 * order + 1) / x.real**2 * np.stack([coefficient.real, np.abs(coefficient) ** 2])
    return total
