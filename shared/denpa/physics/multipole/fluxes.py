"""Mean fluxes of a spherical wave through a sphere, integrated exactly from its fields (Matsumuro 2012, eq. 18 to 22).

Inside kr ≈ N the flow that circulates exceeds the net flow by up to hundreds of decades, and no quadrature in double
precision survives that. But on a sphere each field is a polynomial in cos θ, times a phase exp(-jkr) that drops out of
every mean. So the polynomials are multiplied and integrated term by term, in as many digits as the cancellation needs.
A complex array is held as Decimals with its real and imaginary parts along the first axis.
"""

from collections.abc import Iterator
from decimal import Context, Decimal, localcontext
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE, VACUUM_PERMITTIVITY
from denpa.physics.multipole.fields import Wave, field_decades


class Fluxes(NamedTuple):
    power: float
    """W."""
    momentum: float
    """Along z, in N."""
    angular_momentum: float
    """About z, in N m."""
    azimuthal_angular_momentum: float
    """The φ component of the flux, summed over the sphere as if it were a scalar (eq. 22), in N m."""
    energy_per_radius: float
    """J/m."""


class _Polynomials(NamedTuple):
    """A field without its azimuth factors, by powers of cos θ. The radial part is divided by sin θ."""

    radial: Array
    theta: Array
    phi: Array


def digits_needed(order: int, kr: float) -> int:
    """Twice the decades of the largest field, one digit an order for the powers of cos θ, and a margin."""
    return int(2 * field_decades(order, np.array(kr))) + order + 30


def sphere_fluxes(wave: Wave, wavenumber: float, radii: FloatArray) -> Iterator[Fluxes]:
    """The fluxes through a sphere of each radius (m) in turn."""
    for radius in radii:
        with localcontext(Context(prec=digits_needed(wave.te.size, wavenumber * radius))):
            found = _fluxes(wave, wavenumber, float(radius))
        yield found


def _fluxes(wave: Wave, wavenumber: float, radius: float) -> Fluxes:
    electric, magnetic = _fields(wave, Decimal(float(wavenumber * radius)))
    degree = 2 * wave.te.size + 1
    # Integrals over cos θ of its powers, times: 1; cos θ; sin² θ; sin² θ cos θ; sin θ / π.
    moments = np.array([Decimal(0 if power % 2 else 2) / (power + 1) for power in range(degree + 3)])
    plain, cosine = moments[:degree], moments[1 : degree + 1]
    sine_squared, sine_squared_cosine = plain - moments[2:-1], cosine - moments[3:]
    sine = np.full(degree, Decimal(0))
    sine[0] = Decimal("0.5")
    for power in range(2, degree, 2):
        sine[power] = sine[power - 2] * (power - 1) / (power + 2)

    both = (electric, magnetic)
    outflow = _mean(electric.theta, magnetic.phi) + _mean(electric.phi, magnetic.theta)
    normal = sum(_mean(field.radial, field.radial) for field in both)
    tangential = sum(_mean(field.theta, field.theta) + _mean(field.phi, field.phi) for field in both)
    shear = sum(_mean(field.radial, field.theta) for field in both)
    twist = sum(_mean(_times_j(field.radial), field.phi) for field in both)
    push = np.dot(tangential, cosine) - np.dot(normal, sine_squared_cosine) + 2 * np.dot(shear, sine_squared)

    # Each azimuth factor squared integrates to π.
    area = np.pi * radius**2
    stress = VACUUM_PERMITTIVITY * area / 2
    return Fluxes(
        power=area / (2 * VACUUM_IMPEDANCE) * float(np.dot(outflow, plain)),
        momentum=stress / 2 * float(push),
        angular_momentum=-stress * radius * wave.spin * float(np.dot(twist, sine_squared)),
        azimuthal_angular_momentum=-stress * radius * np.pi * float(np.dot(shear, sine)),
        energy_per_radius=stress / 2 * float(np.dot(tangential, plain) + np.dot(normal, sine_squared)),
    )


def far_angular_momentum(wave: Wave, power: float, wavenumber: float) -> float:
    """Flux about z in N m: each photon of a circularly polarised wave of azimuthal order one carries ħ."""
    return wave.spin * power / (wavenumber * SPEED_OF_LIGHT)


def _fields(wave: Wave, kr: Decimal) -> tuple[_Polynomials, _Polynomials]:
    """E and Z0 H, as in `fields.fields`."""
    count = wave.te.size
    orders = np.arange(1, count + 1).astype(object)
    pi, tau = _angular_polynomials(count)
    hankels = [np.array([1 / (2 * kr), Decimal(0)]), np.array([Decimal(0), 1 / (2 * kr)])]
    for order in orders:
        hankels.append((2 * order - 1) / kr * hankels[-1] - hankels[-2])
    hankel = np.stack(hankels[2:], axis=1)
    derivative = np.stack(hankels[1:-1], axis=1) - orders * hankel / kr
    size = np.array([Decimal(2 * order + 1) / (order * (order + 1)) for order in orders])
    phase = np.array([1, -1j, -1, 1j])[np.arange(1, count + 1) % 4]
    te, tm = size * _exact(phase * wave.te), size * _exact(phase * wave.tm)

    def field(transverse: Array, other: Array) -> _Polynomials:
        value, slope = _product(transverse, hankel), _times_j(_product(other, derivative))
        radial = _times_j(_product(other, hankel)) * orders * (orders + 1) / kr
        return _Polynomials(radial @ pi, value @ pi + slope @ tau, value @ tau + slope @ pi)

    return field(te, tm), field(tm, te)


def _angular_polynomials(count: int) -> tuple[Array, Array]:
    """π_l and τ_l: (orders, powers of cos θ)."""
    pi, tau = np.full((2, count + 2, count + 1), Decimal(0))
    pi[1, 0] = Decimal(1)
    for order in range(1, count + 1):
        times_cosine = np.roll(pi[order], 1)
        tau[order] = order * times_cosine - (order + 1) * pi[order - 1]
        pi[order + 1] = ((2 * order + 1) * times_cosine - (order + 1) * pi[order - 1]) / order
    return pi[1:-1], tau[1:-1]


def _exact(values: ComplexArray) -> Array:
    return np.array([[Decimal(value) for value in part.tolist()] for part in (values.real, values.imag)])


def _times_j(value: Array) -> Array:
    return np.stack([-value[1], value[0]])


def _product(left: Array, right: Array) -> Array:
    return np.asarray(left[0] * right + left[1] * _times_j(right))


def _mean(left: Array, right: Array) -> Array:
    """Re(left × conjugate of right), for two polynomials."""
    return np.asarray(np.convolve(left[0], right[0]) + np.convolve(left[1], right[1]))
