"""Slices of a profile whose walls slope.

A staircase has corners that the profile has not, and in TM it converges very slowly, for metals hardly at all. Here
the inverse rule is applied along the normal of the true wall instead (the normal-vector method of Popov and Nevière).
That couples Ex to Ez, so the slice is stepped through rather than expanded in modes.
"""

from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import Array, ComplexArray
from denpa.physics.grating.harmonics import Harmonics, toeplitz
from denpa.physics.grating.modes import product
from denpa.physics.grating.structure import Slab


class Tensor(NamedTuple):
    """The blocks of ε or μ between harmonics, with z downwards. Constant ones are diagonal."""

    xx: Array
    yy: Array
    xz: Array
    inverse_zz: Array


def tensor(slab: Slab, harmonics: Harmonics, table: ComplexArray) -> Tensor:
    """For isotropic media, from a `Light`'s table of them."""
    values, size = table[list(slab.pattern.media), 0], len(harmonics.orders)
    if (values == values[0]).all():
        constant = np.full(size, values[0])
        return Tensor(constant, constant, np.zeros(size), 1 / constant)
    laurent = harmonics.multiplier(slab.pattern, values)
    excess = laurent - np.linalg.inv(harmonics.multiplier(slab.pattern, 1 / values))
    # Symmetric products keep a lossless slice lossless.
    along_x, mixed = ((excess @ part + part @ excess) / 2 for part in _normal_products(slab, size))
    return Tensor(laurent - along_x, laurent, -mixed, np.linalg.inv(laurent - excess + along_x))


def _normal_products(slab: Slab, size: int) -> list[ComplexArray]:
    """The multipliers by nx² and nx nz, which pass from each wall to the next as half a cosine, level at both."""
    edges, slopes = np.array(slab.pattern.edges), np.array(slab.slopes)
    widths = np.diff(edges, append=edges[0] + 1)
    steps = np.arange(1 - size, size)
    cycles, phases = np.outer(steps, widths), np.exp(2j * np.pi * np.outer(steps, edges + widths / 2))
    # The spectrum of the derivative of a unit rise, which is half a sine.
    ramps = np.pi / 4 * (np.sinc(cycles + 0.5) + np.sinc(cycles - 0.5)) * phases
    matrices = []
    for values in (1 / (1 + slopes**2), slopes / (1 + slopes**2)):
        rises = np.roll(values, -1) - values
        coefficients = 1j * (ramps @ rises) / (2 * np.pi * np.where(steps == 0, 1, steps))
        coefficients[size - 1] = widths @ (values + rises / 2)
        matrices.append(toeplitz(coefficients))
    return matrices


def normal_fields(
    harmonics: Harmonics, permittivity: Tensor, permeability: Tensor, electric: Array, magnetic: Array
) -> tuple[Array, Array]:
    """Ez and Z0 Hz, with z downwards, as (orders, columns), from field vectors e and h."""
    (e_x, e_y), (h_x, h_y) = harmonics.to_cartesian(electric), harmonics.to_cartesian(magnetic)
    kx, ky = harmonics.kx[:, np.newaxis], harmonics.ky
    return (
        product(permittivity.inverse_zz, -kx * h_x - ky * h_y - product(permittivity.xz, e_x)),
        product(permeability.inverse_zz, kx * e_y - ky * e_x + product(permeability.xz, h_y)),
    )


def step_matrices(slab: Slab, harmonics: Harmonics) -> tuple[ComplexArray, ComplexArray]:
    """A and B such that A (e, h) at the top of the slice equals B (e, h) at its bottom.

    They are the two halves of the (2, 2) Padé approximant of the transfer matrix, which conserves power exactly and
    stays bounded however fast an order decays.
    """
    light = harmonics.light
    permittivity, permeability = (tensor(slab, harmonics, table) for table in (light.permittivity, light.permeability))
    identity = np.eye(2 * len(harmonics.orders) * len(harmonics.components))
    electric, magnetic = np.split(identity, 2)
    (e_x, e_y), (h_x, h_y) = harmonics.to_cartesian(electric), harmonics.to_cartesian(magnetic)
    e_z, h_z = normal_fields(harmonics, permittivity, permeability, electric, magnetic)
    kx, ky = harmonics.kx[:, np.newaxis], harmonics.ky
    # Maxwell's equations, as d(e, h)/dz = -j rate (e, h): Umeda 2012 (5) and (6).
    rate = np.vstack(
        [
            harmonics.from_cartesian(
                product(permeability.yy, h_x) + kx * e_z,
                product(permeability.xx, h_y) - product(permeability.xz, h_z) + ky * e_z,
            ),
            harmonics.from_cartesian(
                product(permittivity.xx, e_x) + product(permittivity.xz, e_z) + ky * h_z,
                product(permittivity.yy, e_y) - kx * h_z,
            ),
        ]
    )
    half_step = -0.5j * light.depth_phase(slab.thickness) * rate
    even = identity + half_step @ half_step / 3
    return even + half_step, even - half_step
