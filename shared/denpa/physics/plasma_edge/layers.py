"""A graded plasma as a staircase of thin uniform layers, each crossed exactly."""

import cmath
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.jit import kernel
from denpa.physics.roots import root_in

MAX_LAYERS = 20_000
Matrix: TypeAlias = tuple[complex, complex, complex, complex]
"""2 × 2, by rows."""


def graded_faces(
    eps_at: Callable[[FloatArray], ComplexArray], base: FloatArray, density: Callable[[FloatArray], FloatArray]
) -> FloatArray:
    """Faces of a multiple of four layers across the rising points `base`, so that every other face is a coarser mesh.

    There are `density(position)` layers per unit length, and more where ε nears zero, where a cold edge absorbs.
    """
    points = base
    real = eps_at(base).real
    if (crossings := np.flatnonzero(real[:-1] * real[1:] <= 0)).size:
        low, high = base[crossings[0] : crossings[0] + 2]
        critical = root_in(lambda at: eps_at(np.array(at)).real, low, high, tolerance=1e-15 * (base[-1] - base[0]))
        offsets = np.geomspace(1e-13, 1, 400) * (base[-1] - base[0])
        points = np.unique(np.concatenate([base, critical - offsets, critical + offsets]).clip(base[0], base[-1]))
    # The small loss keeps the count finite for a collisionless warm plasma, which has no singularity.
    eps = eps_at(points)
    eps = np.where(eps.imag == 0, eps - 0.1j, eps)
    steps = 16 * np.abs(np.log(eps[1:] / eps[:-1])) + density((points[1:] + points[:-1]) / 2) * np.diff(points)
    total = np.concatenate([[0], np.cumsum(steps)])
    count = 4 * int(np.ceil(min(total[-1], MAX_LAYERS) / 4))
    return np.asarray(np.interp(np.linspace(0, total[-1], count + 1), total, points))


@kernel
def cold_impedance(start: complex, eps: ComplexArray, decay_squared: ComplexArray, thickness: FloatArray) -> complex:
    """Carry ζ = H' / (εH) through layers in which H'' = decay² H."""
    impedance = start
    for layer in range(eps.size):
        phase = cmath.sqrt(decay_squared[layer]) * thickness[layer]
        length = thickness[layer] * (cmath.tanh(phase) / phase if phase != 0 else 1.0)
        impedance = (impedance + decay_squared[layer] * length / eps[layer]) / (1 + impedance * eps[layer] * length)
    return impedance


@kernel
def _times(a: Matrix, b: Matrix) -> Matrix:
    return a[0] * b[0] + a[1] * b[2], a[0] * b[1] + a[1] * b[3], a[2] * b[0] + a[3] * b[2], a[2] * b[1] + a[3] * b[3]


@kernel
def _inverse(a: Matrix) -> Matrix:
    scale = 1 / (a[0] * a[3] - a[1] * a[2])
    return a[3] * scale, -a[1] * scale, -a[2] * scale, a[0] * scale


@kernel
def _cayley(a: Matrix) -> Matrix:
    """(1 - a) / (1 + a): from admittance to reflection, and back."""
    return _times((1 - a[0], -a[1], -a[2], 1 - a[3]), _inverse((1 + a[0], a[1], a[2], 1 + a[3])))


@kernel
def warm_impedance(index: complex, eps: ComplexArray, thickness: FloatArray, pressure: complex) -> complex:
    """ζ = Ex / (j Z0 Hy) at the wall of an electron fluid, from a first layer that is taken as infinitely deep.

    Each layer holds an electromagnetic and a pressure wave; `pressure` is kT / (mc² (1 - jν/ω)). The admittance takes
    (Ex, charge) to (Hy, Ez), all four being continuous. No electron current crosses the wall.
    """
    admittance = (0j, 0j, 0j, 0j)
    for layer in range(eps.size):
        transverse = cmath.sqrt(index * index - eps[layer])
        longitudinal = cmath.sqrt(index * index - eps[layer] / pressure)
        even = (1j * transverse, -1j * index, 0j, -eps[layer] / pressure)
        odd = (eps[layer], 0j, -index, longitudinal)
        modal = (1 + 0j, 0j, 0j, 1 + 0j)
        if layer > 0:
            reflection = _cayley(_times(_inverse(odd), _times(admittance, even)))
            first, second = cmath.exp(-transverse * thickness[layer]), cmath.exp(-longitudinal * thickness[layer])
            both = first * second
            modal = _cayley(
                (reflection[0] * first**2, reflection[1] * both, reflection[2] * both, reflection[3] * second**2)
            )
        admittance = _times(odd, _times(modal, _inverse(even)))
    charge = -(admittance[2] + index * admittance[0]) / (admittance[3] + index * admittance[1])
    return -1j / (admittance[0] + admittance[1] * charge)
