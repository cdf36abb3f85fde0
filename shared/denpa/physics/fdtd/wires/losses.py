"""The series impedance of a round wire that conducts well but not perfectly."""

import math

import numpy as np
from scipy import sparse, special
from scipy.optimize import nnls

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY
from denpa.physics.fdtd.skin.fitting import REACTANCE_WEIGHT
from denpa.physics.fdtd.wires.circuit import Netlist, Sparse
from denpa.physics.guides.metal import surface_resistance


def internal_impedance(
    frequencies: FloatArray, radius: float, conductivity: float, permeability: float, roughness: float = 0.0
) -> ComplexArray:
    """In Ω/m, from direct current to thin skin: γ I0(γa) / (2π a σ I1(γa)), with γ² = jωμσ."""
    inward = np.sqrt(2j * math.pi * frequencies * VACUUM_PERMEABILITY * permeability * conductivity)
    ratio = special.ive(0, inward * radius) / special.ive(1, inward * radius)
    eps = np.asarray(conductivity / (2j * math.pi * frequencies * VACUUM_PERMITTIVITY), complex)
    mu = np.full(len(frequencies), permeability + 0j)
    rough = surface_resistance(frequencies, eps, mu, roughness) - surface_resistance(frequencies, eps, mu)
    return np.asarray((inward * ratio / conductivity + rough) / (2 * math.pi * radius))


def shielding(frequency: float, radius: float, conductivity: float, permeability: float) -> complex:
    """A wire's dipole in a magnetic field across it, over that of a perfect one. The imaginary part is its loss."""
    if not math.isfinite(conductivity):
        return 1.0
    depth = radius * np.sqrt(2j * math.pi * frequency * VACUUM_PERMEABILITY * permeability * conductivity)
    slope = depth * special.ive(0, depth) / special.ive(1, depth) - 1
    return complex((slope - permeability) / (slope + permeability))


def add_series_impedance(
    netlist: Netlist,
    halves: Sparse,
    ends: FloatArray,
    frequencies: FloatArray,
    impedance: ComplexArray,
    owner: str,
    crowding: Sparse | None = None,
) -> None:
    """Give elements with these `ends` (elements, 2, 3) an impedance per metre, known at frequencies across the band.

    It is fitted by a resistor, an inductor and pairs of the two in parallel, all in series and none negative.
    `crowding` is a form in the halves' currents, in metres: the further length that the proximity effect is worth.
    """
    angular = 2 * math.pi * frequencies
    count = math.ceil(1.5 * math.log10(angular.max() / angular.min()) + 1.5) * (angular.max() > 1.01 * angular.min())
    corners = np.geomspace(angular.min() / 1.5, angular.max() * 1.5, count)
    terms = np.column_stack(
        [np.ones(len(angular)), 1j * angular / angular.max(), 1 / (1 + corners / (1j * angular[:, None]))]
    )
    terms = terms / impedance.real[:, None]
    wanted = impedance / impedance.real
    rows, target = (
        np.vstack([terms.real, REACTANCE_WEIGHT * terms.imag]),
        np.append(wanted.real, REACTANCE_WEIGHT * wanted.imag),
    )
    resistance, reactance, *steps = nnls(rows, target)[0]

    halves = netlist.widened(halves)
    used = np.unique(halves.indices)
    currents = sparse.csr_array(sparse.eye_array(netlist.size, format="csr")[used])
    lengths, weights = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1), abs(halves[:, used]).T
    places = weights @ ends.reshape(-1, 3) / weights.sum(axis=1)[:, None]
    overlaps = sparse.kron(sparse.diags_array(lengths), np.array([[2, 1], [1, 2]]) / 6)
    overlaps = overlaps if crowding is None else overlaps + crowding
    metres = sparse.csr_array(halves[:, used].conj().T @ overlaps @ halves[:, used])
    netlist.add_resistance(currents, resistance * metres, places, owner)
    netlist.add_inductance(currents, reactance / angular.max() * metres)
    for step, corner in zip(steps, corners, strict=True):
        if step:
            in_inductor = netlist.new_currents(len(used))
            netlist.add_inductance(in_inductor, step / corner * metres)
            netlist.add_resistance(netlist.widened(currents) - in_inductor, step * metres, places, owner)
