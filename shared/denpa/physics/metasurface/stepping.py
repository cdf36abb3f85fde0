"""Crosses a slab by a few transfer matrices instead of its modes, where no field grows by much on the way.

For X = series × shunt × step², the matrices are power series in X: cos √X and sin √X / √X. They take a dozen products,
which are real in a lossless and symmetric cell, and so a fraction of the time of an eigenproblem.
"""

import math
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import Array, FloatArray
from denpa.physics.grating.modes import product
from denpa.physics.grating.recursion import Admitted, Crossing

_MOST_GROWTH = 21.0
"""Nepers or radians in one step, which cost nine digits at worst."""
MOST_GROWTH_IN_ALL = 5 * _MOST_GROWTH
_TERMS = 16
_COSINE, _SINE = (
    np.reshape([(-1) ** n / math.factorial(2 * n + first) for n in range(_TERMS)], (4, 4)) for first in (0, 1)
)


class Steps(NamedTuple):
    """One step up takes e to `of_electric` e + j `series` h, and h to j `shunt` e + `of_magnetic` h."""

    of_electric: Array
    series: Array
    shunt: Array
    of_magnetic: Array
    impedances: FloatArray
    """A resistance of about each entry's own impedance."""
    steps: int

    def cross(self, below: Admitted, is_last: bool) -> Crossing:
        """The columns are made independent again after each step, unless nothing is crossed after it."""
        (electric, magnetic), descent = below, np.ones(len(self.impedances))
        for step in range(self.steps, 0, -1):
            electric, magnetic = (
                product(self.of_electric, electric) + product(self.series, 1j * magnetic),
                product(self.shunt, 1j * electric) + product(self.of_magnetic, magnetic),
            )
            if step > 1 or not is_last:
                inverse = np.linalg.inv(magnetic + product(1 / self.impedances, electric))
                electric, descent = electric @ inverse, product(descent, inverse)
                magnetic = np.eye(len(electric)) - product(1 / self.impedances, electric)
        return Crossing(Admitted(electric, magnetic), descent)


def steps_of(series: Array, shunt: Array, length: float, impedances: FloatArray) -> Steps | None:
    """None if the slab needs so many steps that its modes are quicker."""
    first = series @ shunt * length**2
    second = first @ first
    fourth = second @ second
    growth = float(np.linalg.norm(fourth, 1)) ** 0.125
    if not growth < 1.3 * MOST_GROWTH_IN_ALL:
        return None
    count = max(math.ceil(growth / _MOST_GROWTH), 1)
    step, scale = length / count, (4.0 * count) ** -2
    powers = np.array([np.eye(len(first)), first, second, first @ second])

    def summed(terms: FloatArray) -> Array:
        """Over a quarter of a step, by Horner's rule in the fourth power."""
        parts = np.tensordot(terms * scale ** np.arange(_TERMS).reshape(4, 4), powers, axes=1)
        return np.asarray(parts[0] + fourth @ (parts[1] + fourth @ (parts[2] + fourth @ parts[3])))

    sine, cosine = summed(_SINE), summed(_COSINE)
    for _ in range(2):
        sine, before, cosine = sine @ cosine, sine, 2 * cosine @ cosine - powers[0]
    # Real operators are symmetric.
    other = powers[0] - step**2 / 2 * (shunt @ before) @ (before @ series) if np.iscomplexobj(first) else cosine.T
    return Steps(cosine, step * sine @ series, step * shunt @ sine, other, impedances, count)
