"""A mode as a transmission line: da/dz = -j series b and db/dz = -j shunt a, with q² = series × shunt.

Nothing here divides by q, so a mode at cutoff is no special case (Umeda 2012, section 4).
"""

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray
from denpa.physics.grating.harmonics import ROUNDING
from denpa.physics.grating.structure import Polarization


def uniform_lines(
    permittivity: Array,
    permeability: Array,
    polarization: Polarization,
    index_squared: Array | float,
    normal_squared: Array,
) -> tuple[ComplexArray, ComplexArray]:
    """Series and shunt constants of plane waves in a medium whose (3, ...) tensors are diagonal: Umeda 2012 (10).

    The waves are given by their kz² in the medium above, which has `index_squared`.
    """
    own, dual = (permittivity, permeability) if polarization == "TE" else (permeability, permittivity)
    contrast = own[1] * dual[2] - index_squared
    squared = contrast + normal_squared
    varying = np.where(np.abs(squared) < ROUNDING * np.abs(contrast), 0, squared) / dual[2]
    constant = np.zeros_like(varying) + dual[0]
    return (constant, varying) if polarization == "TE" else (varying, constant)


def decaying_root(squared: Array) -> ComplexArray:
    """The q for which exp(-jqz) does not grow."""
    root = np.sqrt(squared + 0j)
    return np.where(root.imag > 0, -root, root)


def section(series: Array, shunt: Array, length: Array | float) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """cos(qd), j sin(qd) / q and 1, each times exp(-jqd) so that none can overflow."""
    exponent = -1j * decaying_root(series * shunt) * length
    exponent = np.where(exponent == 0, -1e-150, exponent)
    change = np.expm1(2 * exponent)
    # Numbers that underflow slow every later product down.
    decay = np.where(exponent.real < -230, 0, np.exp(exponent))
    return 1 + change / 2, 0.5j * length * change / exponent, decay


def reference_impedance(series: Array, shunt: Array) -> FloatArray:
    """A real impedance of about the line's own size. Waves defined by it stay distinct at cutoff."""
    return np.asarray(np.sqrt((np.abs(series) + 0.05) / (np.abs(shunt) + 0.05)))


def scattering(series: Array, shunt: Array, impedance: FloatArray, length: Array | float) -> tuple[Array, Array]:
    """Reflection and transmission of a length of line between two ports of the given impedance."""
    cosine, sine, decay = section(series, shunt, length)
    along, across = sine * series / impedance, sine * shunt * impedance
    denominator = 2 * cosine + along + across
    return (along - across) / denominator, 2 * decay / denominator


def outgoing_wave(
    series: Array, shunt: Array, overlap: Array | float = 1.0, least_wavenumber: float = 0.0
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """a, b and q of the wave that leaves along an endless line, whose power is Re(a* b overlap)."""
    wavenumber = decaying_root(series * shunt)
    wavenumber = np.where(wavenumber == 0, least_wavenumber, wavenumber)
    by_series = np.abs(series) >= np.abs(shunt)
    ratio = wavenumber / np.where(by_series, series, shunt)
    # Without loss, it is the power that must leave; in a negative-index medium the phase then comes in.
    power = (np.where(by_series, ratio, ratio.conj()) * overlap).real
    sign = np.where((np.abs(wavenumber.imag) <= 1e-10 * np.abs(wavenumber)) & (power < 0), -1, 1)
    return np.where(by_series, 1, sign * ratio), np.where(by_series, sign * ratio, 1), sign * wavenumber
