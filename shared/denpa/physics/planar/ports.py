"""Delta-gap ports: the capacitance of the gap, found by Rautio's double delay, and its removal."""

from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.planar.axis import Axis, ModalSums, Pulse, modal_sums
from denpa.physics.planar.layout import Layout, Wall
from denpa.physics.planar.matrix import MomentMatrix
from denpa.physics.planar.stack import Stack, guide_cutoff

GAP_IMPEDANCE = 50.0
"""The reference of the S-parameters at the gaps, in ohms. It has no effect on the results."""
_COPIED_CELLS = 3


class Standards(NamedTuple):
    """Two plain lines with a wall's cross-section and its mesh, the second twice as long as the first."""

    layouts: tuple[Layout, Layout]
    highest: float
    """Up to this frequency they have no resonance of their own, which would show up in every result."""


def standards(layout: Layout, wall: Wall, stack: Stack) -> Standards:
    across, strips = layout.axes[1 - wall.axis], layout.strips(wall)
    highest = 0.8 * guide_cutoff(stack, across.length)
    reach = max(across.lines[s.stop] - across.lines[s.first] + stack.ground_distance(s.level) for s in strips)
    half_length = min(0.2 * SPEED_OF_LIGHT / (highest * stack.largest_index), 6 * reach)
    metal = layout.seen_from(wall)
    occupied = int(np.cumprod(metal.any(axis=(0, 2))).sum())
    widths = layout.widths_from(wall)[: min(_COPIED_CELLS, occupied)].tolist()
    while len(widths) > 1 and sum(widths) > half_length:
        widths.pop()
    while sum(widths) + widths[-1] < half_length:
        widths.append(max(widths[-1], min(1.6 * widths[-1], half_length / 3)))
    highest = min(highest, 0.22 * SPEED_OF_LIGHT / (sum(widths) * stack.largest_index))

    def line(repeats: int) -> Layout:
        cells = (widths + widths[::-1]) * repeats
        return Layout((Axis.flat(np.cumsum([0, *cells])), across), np.repeat(metal[:, :1], len(cells), axis=1))

    return Standards((line(1), line(2)), highest)


class GapCalibration:
    """The capacitance matrix of the gaps between one wall and its strips."""

    def __init__(self, lines: Standards, across: ModalSums, stack: Stack, pulse: Pulse) -> None:
        self._highest = lines.highest
        wavenumber = 2 * np.pi * lines.highest * stack.largest_index / SPEED_OF_LIGHT
        self._matrices = [
            MomentMatrix(line, (modal_sums(line.axes[0], wavenumber), across), pulse) for line in lines.layouts
        ]
        self._known: dict[Stack, ComplexArray] = {}

    def capacitance(self, stack: Stack) -> ComplexArray:
        """(strip, strip), in farads. It hardly changes with frequency, so it is held beyond the standards' range."""
        ideal = stack.with_perfect_metal(min(max(stack.frequency, self._highest / 20), self._highest))
        if ideal not in self._known:
            (reflected, through), (_, twice) = (self._admittances(matrix, ideal) for matrix in self._matrices)
            # Two bare lines in cascade make the long one, which fixes the part of Y11 that belongs to the line.
            gap = reflected + through @ np.linalg.solve(twice, through) / 2
            self._known[ideal] = (gap + gap.T) / (4j * np.pi * ideal.frequency)
        return self._known[ideal]

    @staticmethod
    def _admittances(matrix: MomentMatrix, stack: Stack) -> tuple[ComplexArray, ComplexArray]:
        near, far = (matrix.layout.gap_sources(matrix.layout.strips(Wall(0, side))) for side in (False, True))
        currents = matrix.currents(stack, near)
        return np.asarray(near.T @ currents), np.asarray(far.T @ currents)


class Feeds(NamedTuple):
    """What lies between the gaps and the reference planes. The first axis of each array is frequency."""

    gap_admittance: ComplexArray
    """(frequency, port, port)"""
    impedance: ComplexArray
    """(frequency, port)"""
    delay: ComplexArray
    """(frequency, port): the complex phase of the line up to the reference plane, in radians."""

    def remove(self, voltage: ComplexArray, current: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """From voltages and currents (frequency, port, excitation) at the gaps to those at the reference planes."""
        current = current - self.gap_admittance @ voltage
        cosine, sine, impedance = (
            np.cos(self.delay)[..., None],
            np.sin(self.delay)[..., None],
            self.impedance[..., None],
        )
        return cosine * voltage - 1j * sine * impedance * current, cosine * current - 1j * sine * voltage / impedance


def waves(voltage: ComplexArray, current: ComplexArray, reference: FloatArray) -> tuple[ComplexArray, ComplexArray]:
    """Incident and outgoing waves (..., port, excitation), for a real reference impedance at each port."""
    root = np.sqrt(reference)[:, None]
    return (voltage / root + current * root) / 2, (voltage / root - current * root) / 2


def scattering(voltage: ComplexArray, current: ComplexArray, reference: FloatArray) -> ComplexArray:
    incident, outgoing = waves(voltage, current, reference)
    return np.asarray(outgoing @ np.linalg.inv(incident))


def incident_with_parts(s: ComplexArray, parts: ComplexArray) -> ComplexArray:
    """(frequency, port, open port): the waves into all ports of `s` when `parts` closes the last, and one is driven."""
    kept = s.shape[1] - parts.shape[1]
    returned = np.linalg.solve(np.eye(parts.shape[1]) - parts @ s[:, kept:, kept:], parts @ s[:, kept:, :kept])
    return np.concatenate([np.broadcast_to(np.eye(kept), (len(s), kept, kept)), returned], axis=1)
