"""The Green's function between the charges on levels and the charges and currents of vias.

In one TM mode, of transverse wavenumber k, an upright current f(z) in a layer of wavenumber κ drives the stack's
transmission line as a shunt source (1 + β) f′, with γ² = k² - κ² and β = κ²/γ², and adds the reactance ωμ/γ² ∫ f² dz.
A stave has f = I + Q (z - middle) / thickness, so f′ is its charge term Q, spread over the layer, and a step at each
end. Where the current goes on into a level or the next stave, the 1 of that step cancels against the step of the
current that takes over, and the level's TE part gains the same term. Only Q then meets terms in 1/ω, so loops
through vias stay exact down to direct current.
"""

from collections.abc import Sequence

import numpy as np

from denpa.physics.arrays import Array, FloatArray
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.planar.stack import Stack, potential_kernels, transfer_impedances

_GRAZING = 1e-4
"""The poles at γ = 0 cancel in the sum; a mode is kept this far from them, as a share of κ²."""


def kernels(stack: Stack, via_layers: Sequence[int], transverse_squared: FloatArray) -> tuple[Array, Array]:
    """Reactances per mode: (level, level, mode) between currents, and (family, family, mode) between scalar sources.

    The families are the charge of each level, then Q of each of the `via_layers`, then I of each.
    """
    vector, scalar = potential_kernels(stack, transverse_squared)
    if not via_layers:
        return vector, scalar
    with_vias = _with_vias(stack, via_layers, transverse_squared)
    return vector, with_vias.real if stack.is_lossless else with_vias


def _with_vias(stack: Stack, layers: Sequence[int], squared: FloatArray) -> Array:
    free, levels, count = stack.wavenumber, len(stack.levels), len(layers)
    eps, mu, thickness = (
        np.take(values, layers)[:, None] for values in (stack.permittivity, stack.permeability, stack.thickness)
    )
    medium = free**2 * eps * mu + 0j
    grazes = (np.abs(squared / medium - 1) < _GRAZING).any(axis=0)
    squared = np.where(squared == 0, 1.0, squared * np.where(grazes, 1 + 3 * _GRAZING, 1))
    gamma = np.sqrt(squared - medium)
    beta, mean = medium / gamma**2, np.tanh(gamma * thickness / 2) / (gamma * thickness)

    planes = sorted({*stack.levels, *layers, *(layer + 1 for layer in layers)})
    magnetic, electric = np.zeros((2, levels + 2 * count, len(planes), len(squared)), complex)
    for level, plane in enumerate(stack.levels):
        magnetic[level, planes.index(plane)] = electric[level, planes.index(plane)] = 1
    for number, layer in enumerate(layers):
        charge, current = levels + number, levels + count + number
        for plane, upwards in ((layer, 1), (layer + 1, -1)):
            goes_on = 0 < plane < len(stack.thickness)
            step, end = beta[number] + (not goes_on), planes.index(plane)
            magnetic[charge, end], electric[charge, end] = (1 + beta[number]) * mean[number] - step / 2, goes_on / 2
            magnetic[current, end], electric[current, end] = -upwards * step, upwards * goes_on

    def between(sources: Array, transverse_magnetic: bool) -> Array:
        reactance = -1j * transfer_impedances(stack, squared, transverse_magnetic, planes)
        by_mode = sources.transpose(2, 0, 1)
        return np.asarray((by_mode @ reactance.transpose(2, 0, 1) @ by_mode.transpose(0, 2, 1)).transpose(1, 2, 0))

    total = (between(magnetic, True) - between(electric, False)) / squared
    inductive = VACUUM_IMPEDANCE * free * mu * thickness / gamma**2
    # The mean potential of a spread source in a layer whose faces are grounded.
    within = -VACUUM_IMPEDANCE * (1 - 2 * mean) / (free * eps * thickness) * (1 + beta) ** 2 / squared
    own = levels + np.arange(2 * count)
    total[own, own] += np.concatenate([within + inductive / 12, inductive])
    return np.asarray(total)
