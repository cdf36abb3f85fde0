"""The mother matrix of Nakatsukasa 2011: that of a chain with every pixel present, from which any pattern's is taken.

The mirror splits it into an even and an odd half, each a one-port. The feed is the same for every pattern, so it is
eliminated once. What remains for a pattern is real, and about a quarter the size of the full problem.
"""

from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from denpa.physics.planar.circuit import Circuit
from denpa.physics.planar.pixels import FEED, Chain, is_metal
from denpa.physics.planar.ports import Feeds, scattering, waves


class Evaluation(NamedTuple):
    """A pattern's response at the ends of its feeds. The first axis is even, then odd; the second is frequency."""

    reflection: ComplexArray
    present: IntArray
    """Which of the left half's rooftops the pattern has."""
    currents: ComplexArray
    """(2, frequency, present rooftop): for a unit incident wave."""

    @property
    def s(self) -> ComplexArray:
        """(frequency, 2, 2)"""
        even, odd = self.reflection / 2
        return np.moveaxis(np.array([[even + odd, even - odd], [even - odd, even + odd]]), -1, 0)


class MotherMatrix:
    """For a lossless `circuit` on the layout of `chain`, with a port at each end."""

    def __init__(self, chain: Chain, circuit: Circuit, frequencies: FloatArray) -> None:
        image, sign = _mirror(chain)
        pixels = chain.rooftop_pixels()
        left = np.flatnonzero(np.arange(len(image)) <= image)
        is_feed = (pixels[:, left] == FEED).all(axis=0)
        half, fixed = np.concatenate([left[is_feed], left[~is_feed]]), int(is_feed.sum())
        self._free = half[fixed:]
        self._images, self._signs, self._cell_rooftops = image, sign, chain.cell_rooftops()
        self._pixels = pixels[:, self._free]
        both, _ = circuit.feeds(frequencies)
        self._feeds = Feeds(both.gap_admittance[:, :1, :1], both.impedance[:, :1], both.delay[:, :1])
        self._reference = circuit.references[:1]
        source = circuit.sources[half[:fixed], 0]
        on_mirror = np.flatnonzero(half == image[half])
        # The last row and column belong to the port, so that one gather takes the matrix and its excitation.
        self._bordered = np.empty((2, len(frequencies), len(self._free) + 1, len(self._free) + 1))
        for number, frequency in enumerate(frequencies.tolist()):
            whole = circuit.matrix.reactance(circuit.media(frequency))
            direct, mirrored = whole[np.ix_(half, half)], whole[np.ix_(half, image[half])] * sign[half]
            even, odd = direct + mirrored, direct - mirrored
            # No even current crosses the mirror. A unit diagonal holds it at zero and keeps both halves one size.
            even[on_mirror, on_mirror] = 1
            for parity, matrix in enumerate((even, odd)):
                self._bordered[parity, number] = _without_feeds(matrix, source[:, None])

    def evaluate(self, pattern: BoolArray) -> Evaluation:
        from denpa.physics.planar.bordered import solve_bordered

        present = np.flatnonzero(is_metal(self._pixels, pattern).all(axis=0))
        mothers = self._bordered.reshape(-1, *self._bordered.shape[2:])
        solutions, complements = np.empty((len(mothers), len(present))), np.empty(len(mothers))
        solve_bordered(mothers, np.append(present, len(self._free)), solutions, complements)
        admittance = 1j * complements.reshape(2, -1, 1, 1)
        voltage, current = self._feeds.remove(np.ones_like(admittance), admittance)
        incident, outgoing = (wave[..., 0] for wave in waves(voltage, current, self._reference))
        currents = -1j * solutions.reshape(*incident.shape[:2], len(present)) / incident
        return Evaluation((outgoing / incident)[..., 0], present, currents)

    def cell_currents(self, evaluation: Evaluation) -> ComplexArray:
        """(frequency, cell, rooftop): the currents in each cell of the chain when its left port is driven."""
        even, odd = evaluation.currents / 2
        free = self._free[evaluation.present]
        currents = np.zeros((len(even), len(self._images)), dtype=complex)
        currents[:, free] = even + odd
        # A rooftop on the mirror is its own image, and so gets both of its shares.
        currents[:, self._images[free]] += (even - odd) * self._signs[free]
        return currents[:, self._cell_rooftops]


class MultiportMother:
    """The same for a lossless `circuit` with any number of ports and no mirror."""

    def __init__(self, chain: Chain, circuit: Circuit, frequencies: FloatArray) -> None:
        pixels = chain.rooftop_pixels()
        is_feed = (pixels == FEED).all(axis=0)
        order = np.argsort(~is_feed, kind="stable")
        self._pixels, self._references = pixels[:, ~is_feed], circuit.references
        self._feeds, _ = circuit.feeds(frequencies)
        wholes = (circuit.matrix.reactance(circuit.media(frequency)) for frequency in frequencies.tolist())
        self._bordered = np.array([_without_feeds(x[np.ix_(order, order)], circuit.sources[is_feed]) for x in wholes])

    def s(self, pattern: BoolArray) -> ComplexArray:
        """(frequency, port out, port in)"""
        from denpa.physics.planar.bordered import border_complements

        ports = len(self._references)
        kept = np.flatnonzero(np.append(is_metal(self._pixels, pattern).all(axis=0), [True] * ports))
        complements = np.empty((len(self._bordered), ports, ports))
        border_complements(self._bordered, kept, complements)
        admittance = 1j * complements
        return scattering(
            *self._feeds.remove(np.zeros(admittance.shape, complex) + np.eye(ports, dtype=complex), admittance),
            self._references,
        )


def _without_feeds(matrix: FloatArray, sources: FloatArray) -> FloatArray:
    """Eliminate the first unknowns, which `sources` (unknown, port) drives. The ports become the last rows."""
    fixed, ports = sources.shape
    border = np.column_stack([matrix[:fixed, fixed:], sources])
    reduced = -border.T @ np.linalg.solve(matrix[:fixed, :fixed], border)
    reduced[:-ports, :-ports] += matrix[fixed:, fixed:]
    return np.asarray(reduced)


def _mirror(chain: Chain) -> tuple[IntArray, FloatArray]:
    """For each unknown, its image in the middle of the box, and the sign of an even current there."""
    layout, images, signs = chain.layout, [], []
    for direction, sites in enumerate(layout.rooftops):
        number = np.zeros(np.add(layout.metal.shape[1:], 1), dtype=int)
        number[sites.x, sites.y] = np.arange(layout.unknowns)[layout.block(direction)]
        images.append(number[layout.metal.shape[1] - direction - sites.x, sites.y])
        signs.append(np.full(sites.size, 1.0 if direction else -1.0))
    vias = np.arange(layout.unknowns, chain.unknowns)
    return np.concatenate([*images, vias[::-1]]), np.concatenate([*signs, np.ones(len(vias))])
