"""The surface of a good conductor, and what it does to a line."""

from dataclasses import replace

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.guides.modes import Mode, wavenumber


def skin_depth(frequency: FloatArray, eps: ComplexArray, mu: ComplexArray) -> FloatArray:
    """In metres, from the metal's relative permittivity and permeability."""
    return np.asarray(1 / (wavenumber(frequency) * np.abs(np.sqrt(eps * mu).imag)))


def surface_resistance(
    frequency: FloatArray, eps: ComplexArray, mu: ComplexArray, roughness: float = 0.0
) -> FloatArray:
    """In ohms, with Hammerstad's factor for an rms `roughness` in metres, which at most doubles it."""
    smooth = VACUUM_IMPEDANCE * np.sqrt(mu / eps).real
    return np.asarray(smooth * _roughening(frequency, eps, mu, roughness))


def foil_impedance(
    frequency: FloatArray, eps: ComplexArray, mu: ComplexArray, roughness: float, thickness: float
) -> ComplexArray:
    """In ohms: the resistance of thick metal, and the reactance of the field inside a foil of this `thickness`."""
    depths = (1 + 1j) * np.maximum(thickness / skin_depth(frequency, eps, mu), 1e-4)
    reactance = VACUUM_IMPEDANCE * np.sqrt(mu / eps).imag * ((1 + 1j) / np.tanh(depths)).imag
    return np.asarray(surface_resistance(frequency, eps, mu, roughness) + 1j * reactance)


def coax_ratio(
    frequency: FloatArray, eps: ComplexArray, mu: ComplexArray, roughness: float, inner: float, outer: float
) -> ComplexArray:
    """The impedance of a solid wire and a thick shield, over jωL of the empty space between, at any skin depth."""
    from scipy import special

    k = wavenumber(frequency)
    decay = k * np.sqrt(-eps * mu + 0j)
    # Beyond this many skin depths the ratios are 1 to rounding, and scipy gives up on them.
    wire, shield = (np.where(np.abs(decay * radius) < 1e8, decay * radius, 1e8) for radius in (inner, outer))
    curved = (
        special.ive(0, wire) / special.ive(1, wire) / inner + special.kve(0, shield) / special.kve(1, shield) / outer
    )
    smooth = 1j * k * mu / decay * curved
    rough = smooth.real * _roughening(frequency, eps, mu, roughness) + 1j * smooth.imag
    return np.asarray(rough / (1j * k * np.log(outer / inner)))


def slowed(mode: Mode, frequency: FloatArray, factor: ComplexArray, log_slope: ComplexArray) -> Mode:
    """The `mode` of a line with perfect conductors, once its metal multiplies γ and Z by `factor`.

    `log_slope` is the derivative of the factor by ln f.
    """
    phase = wavenumber(frequency) * mode.effective_index
    fading = mode.dielectric_loss / phase
    return replace(
        mode,
        effective_index=mode.effective_index * (factor * (1 - 1j * fading)).real,
        group_index=mode.group_index * factor.real + mode.effective_index * log_slope.real,
        impedance=mode.impedance * (factor * (1 + 1j * fading)).real,
        conductor_loss=0.0 - phase * factor.imag,
        dielectric_loss=mode.dielectric_loss * factor.real,
    )


def _roughening(frequency: FloatArray, eps: ComplexArray, mu: ComplexArray, roughness: float) -> FloatArray:
    return np.asarray(1 + 2 / np.pi * np.arctan(1.4 * (roughness / skin_depth(frequency, eps, mu)) ** 2))
