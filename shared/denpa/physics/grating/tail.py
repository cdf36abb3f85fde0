"""The orders beyond the truncation, which a current with edges still excites.

They decay so fast that a strip sees only the media at its own edges, as if those went on sideways. Their Green's
function is then that of a few uniform layers.
"""

import cmath
import math
from collections.abc import Iterable

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.grating.harmonics import Harmonics
from denpa.physics.grating.structure import SAME_PLACE, Light, Meshed, Pattern, Relief, Sheet, Slab, Stack, Strip
from denpa.physics.jit import kernel

TAIL_REACH = 8
# What lies behind this many nepers, each way, is not seen.
_HIDDEN = 9.0
# The columns of a table of layers. A row of no thickness is a continuous sheet, perfect if it has no resistance.
_PERMITTIVITY, _PERMEABILITY, _THICKNESS, _RESISTANCE = 0, 3, 6, 7


@kernel
def extrapolating_weights(reach: FloatArray) -> FloatArray:
    """Weights that are 1 up to a reach of 1 and 0 from `TAIL_REACH` on, yet give the sum to infinity.

    A smooth cutoff at M removes the oscillating part of the terms and leaves an error a / M + b / M² + ...
    Richardson's extrapolation over M, 2M and 4M cancels the first two.
    """
    weights = np.empty(len(reach))
    for term in range(len(reach)):
        x = reach[term]
        weights[term] = (math.erfc(8 * x - 12) - 6 * math.erfc(4 * x - 12) + 8 * math.erfc(2 * x - 12)) / 6
    return weights


def far_impedance(stack: Stack, place: int, strip: Strip, far: Harmonics) -> ComplexArray:
    """-E / (Z0 J) at a strip of the sheet `stack.elements[place]`, for each entry of a field vector."""
    edges = strip.center + np.add.outer([-strip.width / 2, strip.width / 2], [-2 * SAME_PLACE, 2 * SAME_PLACE]).ravel()
    slowest = float(np.abs(far.kx).min())
    upper = _layers(reversed(stack.elements[:place]), stack.above, edges, far.light, slowest)
    lower = _layers(stack.elements[place + 1 :], stack.below, edges, far.light, slowest)
    transverse_squared = far.kx**2 + far.ky**2
    return np.concatenate([_in_parallel(upper, lower, transverse_squared, part == "TE") for part in far.components])


def _layers(
    elements: Iterable[Slab | Relief | Meshed | Sheet], last: int | None, x: FloatArray, light: Light, slowest: float
) -> ComplexArray:
    """The table of what is seen on one side, from the near to the far, around the points `x`."""
    media = np.concatenate([light.permittivity, light.permeability], axis=1)
    rows, decay = [], 0.0
    for element in elements:
        if isinstance(element, Slab):
            thickness = light.depth_phase(element.thickness)
            rows.append([*_mixed(media, element.pattern, x), thickness, 0])
            decay += slowest * thickness
            if decay > _HIDDEN:
                return np.array(rows)
        elif isinstance(element, Sheet) and element.is_continuous:
            rows.append([*np.zeros(7), element.strips[0].resistance])
    return np.array([*rows, np.zeros(8) if last is None else [*media[last], math.inf, 0]], dtype=complex)


def _mixed(media: ComplexArray, pattern: Pattern, x: FloatArray) -> ComplexArray:
    """An edge on a wall sees both sides of it as a laminate: in series across the wall, in parallel along it."""
    if pattern.is_uniform:
        return np.asarray(media[pattern.media[0]])
    seen = media[pattern.media_at(x)]
    mixed = seen.mean(axis=0)
    # A laminate with a metal would carry every far order away, which a single wall does not.
    if (seen.real > 0).all():
        mixed[[_PERMITTIVITY, _PERMEABILITY]] = 1 / (1 / seen[:, [_PERMITTIVITY, _PERMEABILITY]]).mean(axis=0)
    return np.asarray(mixed)


@kernel
def _in_parallel(upper: ComplexArray, lower: ComplexArray, transverse_squared: FloatArray, is_te: bool) -> ComplexArray:
    impedance = np.empty(len(transverse_squared), dtype=np.complex128)
    for term in range(len(impedance)):
        upper_e, upper_h = _looking_into(upper, transverse_squared[term], is_te)
        lower_e, lower_h = _looking_into(lower, transverse_squared[term], is_te)
        impedance[term] = upper_e * lower_e / (upper_h * lower_e + lower_h * upper_e)
    return impedance


@kernel
def _looking_into(layers: ComplexArray, transverse_squared: float, is_te: bool) -> tuple[complex, complex]:
    """e and h, up to a factor, on the near side of a table of layers. The last row is a half-space."""
    own, dual = (_PERMITTIVITY, _PERMEABILITY) if is_te else (_PERMEABILITY, _PERMITTIVITY)
    electric, magnetic = 0j, 1 + 0j
    for row in range(len(layers) - 1, -1, -1):
        thickness, resistance = layers[row, _THICKNESS].real, layers[row, _RESISTANCE].real
        if thickness == 0:
            electric, magnetic = resistance * electric, 1 + 0j if resistance == 0 else resistance * magnetic + electric
            continue
        constant, varying = layers[row, dual], layers[row, own + 1] - transverse_squared / layers[row, dual + 2]
        series, shunt = (constant, varying) if is_te else (varying, constant)
        decay = cmath.sqrt(-series * shunt)
        if row == len(layers) - 1:
            electric, magnetic = (constant, -1j * decay) if is_te else (-1j * decay, constant)
        else:
            tangent = 1j * (thickness if decay == 0 else cmath.tanh(decay * thickness) / decay)
            electric, magnetic = electric + tangent * series * magnetic, magnetic + tangent * shunt * electric
    return electric, magnetic
