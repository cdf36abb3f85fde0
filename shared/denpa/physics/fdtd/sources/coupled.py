"""Ports on lines that lie so close together that they share their modes.

N strips over a ground have N modes. With T the current that each mode, of unit power, has in each strip, the strips'
currents are I = T i and their voltages V = T⁻ᵀ v, where v and i are the sum and the difference of a mode's two waves.
The lines' admittance matrix is then T Tᵀ / η0, and a port's own impedance is 1 over its diagonal entry: that of its
strip with the others grounded.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import eigh

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.fdtd.mesh.grid import across
from denpa.physics.fdtd.signals import Current, Tap
from denpa.physics.fdtd.sources.guides import Guide, Section, static_field
from denpa.physics.fdtd.sources.ports import ModalPort, Spectra

_COUPLED = 0.003  # Mutual over own capacitance without the dielectrics. Below this, lines are taken one by one.


def _capacitances(section: Section, lines: Sequence[Guide], weights: FloatArray) -> FloatArray:
    links = lines[0].links
    fields = np.array([static_field(section, links, line.strip, weights) for line in lines if line.strip is not None])
    return np.asarray(fields * weights * section.link_areas[links] @ fields.T)


def shared_modes(section: Section, lines: Sequence[Guide]) -> list[Guide] | None:
    """The quasi-static modes of lines that were each found in the whole plane; None if they hardly couple."""
    links, (u, v), structure = lines[0].links, across(section.normal), section.structure
    is_distinct = np.array([line.strip for line in lines]).sum(axis=0).max() == 1
    if not is_distinct or not all(np.array_equal(line.links, links) for line in lines):
        return None
    permeabilities = structure.permeabilities_at(structure.frequency).real
    in_vacuum = _capacitances(section, lines, 1 / permeabilities[section.indices(3 + v, 3 + u)[links]])
    scale = np.sqrt(in_vacuum.diagonal())
    if np.abs(np.triu(in_vacuum / np.outer(scale, scale), 1)).max() < _COUPLED:
        return None
    filled = _capacitances(section, lines, np.abs(structure.central_permittivities[section.indices(u, v)[links]]))
    guesses = eigh(filled, in_vacuum)[1].T @ np.array([line.guess for line in lines])
    return [replace(line, guess=guess, is_shared=True) for line, guess in zip(lines, guesses, strict=True)]


class CoupledPort:
    """The port on the strip `number`. Each of `modes` has one of the strips as its guide's, in the ports' order."""

    def __init__(self, modes: Sequence[ModalPort], number: int) -> None:
        self.name, self._modes = modes[number].name, modes
        self.taps: Sequence[Tap] = modes[number].taps
        section, links = modes[0].section, modes[0].guide.links
        loops = -np.array([section.link_areas[links] * (section.gradient[links] @ own.guide.strip) for own in modes])
        to_current = np.stack([own.mode.magnetic_shares @ own.mode.magnetic @ loops.T for own in modes], axis=-1)
        impedances = 1 / (to_current**2).sum(axis=2, keepdims=True)
        self.impedance: ComplexArray = VACUUM_IMPEDANCE * impedances[:, number, 0]
        to_voltage = np.linalg.inv(to_current).swapaxes(1, 2) / np.sqrt(impedances)
        to_current = to_current * np.sqrt(impedances)
        self._to_voltage, self._to_current = to_voltage[:, number], to_current[:, number]
        # The mixture of modes that sends a wave into this port alone.
        amounts = np.linalg.inv((to_voltage + to_current).real.mean(axis=0) / 2)[:, number]
        launches = np.array([own.launch for own in modes]).T
        shares = (self._to_voltage + self._to_current) / 2 * amounts * np.exp(launches - launches.mean(axis=1)[:, None])
        self.launch: ComplexArray = launches.mean(axis=1) + np.log(shares.sum(axis=1))
        self.currents: Sequence[Current] = [
            Current(parts[0].points, np.tensordot(amounts, [part.density for part in parts], 1))
            for parts in zip(*(own.currents for own in modes), strict=True)
        ]

    def waves(self, spectra: Spectra, drive: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        incoming, outgoing = np.moveaxis(np.array([own.waves(spectra, drive) for own in self._modes]), 0, -1)
        voltage = (self._to_voltage * (incoming + outgoing)).sum(axis=1)
        current = (self._to_current * (incoming - outgoing)).sum(axis=1)
        return (voltage + current) / 2, (voltage - current) / 2
