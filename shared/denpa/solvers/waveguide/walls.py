"""What a guide's metal does to it."""

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.guides import metal, microstrip
from denpa.physics.guides.modes import wavenumber
from denpa.solvers.waveguide.guides import Coax, Microstrip, Walled

THINNEST_STRIP = 3
"""In skin depths, for the conductor loss of microstrip."""


def surface_resistance(guide: Walled, frequency: FloatArray) -> FloatArray:
    if guide.metal.pec:
        return np.zeros_like(frequency)
    eps, mu = guide.metal.permittivity(frequency), guide.metal.permeability(frequency)
    return metal.surface_resistance(frequency, eps, mu, guide.roughness)


def skin_depth(guide: Walled, frequency: FloatArray) -> FloatArray:
    if guide.metal.pec:
        return np.zeros_like(frequency)
    return metal.skin_depth(frequency, guide.metal.permittivity(frequency), guide.metal.permeability(frequency))


def slowing(guide: Coax | Microstrip, size: dict[str, float], frequency: FloatArray) -> ComplexArray:
    """The factor by which its metal multiplies a line's propagation constant and impedance: √(1 + Z / jωL).

    Z is the metal's own impedance per length, and L the inductance of the line with perfect conductors.
    """
    if guide.metal.pec:
        return np.ones_like(frequency, dtype=complex)
    eps, mu = guide.metal.permittivity(frequency), guide.metal.permeability(frequency)
    if isinstance(guide, Coax):
        inner, outer = size["inner_radius"], size["outer_radius"]
        ratio = metal.coax_ratio(frequency, eps, mu, guide.roughness, inner, outer)
        return np.asarray(np.sqrt(1 + ratio / guide.material.permeability(frequency)))
    line = microstrip.Microstrip(size["strip_width"], size["substrate_thickness"], guide.strip_thickness)
    substrate, depth = guide.material.permittivity(frequency).real, skin_depth(guide, frequency)
    surface = metal.foil_impedance(frequency, eps, mu, guide.roughness, line.thickness)
    per_ohm = line.conductor_loss(substrate, np.ones_like(depth), np.maximum(line.thickness, THINNEST_STRIP * depth))
    with np.errstate(over="ignore"):
        effective, _ = line.dispersive(frequency, substrate) if guide.dispersion else line.static(substrate)
    phase = wavenumber(frequency) * np.sqrt(effective)
    return np.asarray(np.sqrt(1 - 2j * surface * per_ohm / phase))
