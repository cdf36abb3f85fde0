"""A pattern's circuits on the search's mesh, and how a finished chain of it does."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray
from denpa.physics.planar.axis import Pulse, no_pulse
from denpa.physics.planar.band_edges import BandEdges
from denpa.physics.planar.circuit import Circuit, Port
from denpa.physics.planar.goals import Dispersion, analyse_chain, within
from denpa.physics.planar.layout import Wall
from denpa.physics.planar.pixels import Chain
from denpa.physics.planar.stack import Media, Stack
from denpa.physics.refinement import extrapolate
from denpa.solvers.planar_design.inputs import PlanarDesign

MAX_REFINED_UNKNOWNS = 4000


def media_of(params: PlanarDesign, lossless: bool) -> Media:
    material = params.substrate.material

    def media(frequency: float) -> Stack:
        eps, mu = complex(material.permittivity(frequency)), complex(material.permeability(frequency))
        stack = Stack(frequency, (params.lid_height, params.substrate.thickness), (1, eps), (1, mu), (1,), (None,))
        return dataclasses.replace(stack, permittivity=(1, eps.real), permeability=(1, mu.real)) if lossless else stack

    return media


def chain_circuit(
    params: PlanarDesign, chain: Chain, lossless: bool, pulse: Pulse = no_pulse, threads: int = 1
) -> Circuit:
    near, far = (chain.layout.strips(Wall(0, side)) for side in (False, True))
    strips = near + [far[place] for place in params.cell.far_edges[:, 0].argsort().argsort()]
    ports = [Port(strip, params.port_impedance, params.feed.length) for strip in strips]
    highest = float(params.fine_frequencies[-1])
    return Circuit(chain.layout, ports, media_of(params, lossless), highest, pulse, threads, chain.vias)


def in_band(params: PlanarDesign) -> BoolArray:
    """Which of the fine frequencies lie in the job's band."""
    return within(params.fine_frequencies, params.frequencies[0], params.frequencies[-1])


class SolvedChain(NamedTuple):
    """At the job's fine frequencies, with the substrate's loss."""

    s: ComplexArray
    wave: Dispersion

    def left_handed_fraction(self, params: PlanarDesign) -> float:
        return float(self.wave.is_left_handed[in_band(params)].mean())

    def matched_fraction(self, params: PlanarDesign, least_db: float) -> float:
        return float(np.mean(np.abs(self.s[in_band(params), 1, 0]) >= 10 ** (least_db / 20)))


def solve_chain(params: PlanarDesign, pattern: BoolArray, cells: int, pulse: Pulse, threads: int) -> SolvedChain:
    chain = params.cell.chain(cells, params.transition_columns).with_pattern(pattern)
    circuit = chain_circuit(params, chain, False, pulse, threads)
    return SolvedChain(*analyse_chain(chain, circuit, params.fine_frequencies))


class EndlessBand(NamedTuple):
    """The left-handed band of an endless chain: its lower and upper edge in Hz."""

    searched: tuple[float, float]
    """On the search's mesh."""
    converged: tuple[float, float]

    @property
    def shifts(self) -> tuple[float, float]:
        """How far each edge truly lies above that of the search's mesh, as a logarithm."""
        lower, upper = (math.log(true / found) for found, true in zip(self.searched, self.converged, strict=True))
        return lower, upper

    def transmission(self, params: PlanarDesign, chain: SolvedChain) -> FloatArray:
        """|S21| in the job's band on a converged mesh, if the chain's whole response moves as the band's edges do."""
        logarithms = np.log(params.fine_frequencies)
        searched = logarithms - np.interp(logarithms, np.log(self.converged), self.shifts)
        return np.asarray(np.interp(searched, logarithms, np.abs(chain.s[:, 1, 0]))[in_band(params)])

    def matched_fraction(self, params: PlanarDesign, chain: SolvedChain, least_db: float) -> float:
        return float(np.mean(self.transmission(params, chain) >= 10 ** (least_db / 20)))

    def fraction(self, params: PlanarDesign) -> float:
        low, high = params.frequencies[[0, -1]]
        return float(max(0, min(self.converged[1], high) - max(self.converged[0], low)) / (high - low))


def endless_band(params: PlanarDesign, pattern: BoolArray, pulse: Pulse) -> EndlessBand | None:
    """From the search's mesh and two finer ones. None if they are too large, or if no band is near the job's."""
    low, high = params.frequencies[[0, -1]].tolist()
    counts = [params.cell.subdivisions + more for more in range(3)]
    halves = [dataclasses.replace(params.cell, subdivisions=count).half().with_pattern(pattern) for count in counts]
    if halves[0].layout.unknowns == 0 or halves[-1].layout.unknowns > MAX_REFINED_UNKNOWNS:
        return None
    margins = [BandEdges(half, media_of(params, True), low, high, pulse).margins(pattern) for half in halves]
    if not all(one.is_near for one in margins):
        return None
    searched, fine, finest = (np.array(one.edges(low, high)) for one in margins)
    # Flat pulses miss the singularity at an edge of metal, so the error falls as the size of the mesh.
    converged = extrapolate(fine, finest, counts[2] / counts[1], order=1)
    return EndlessBand(tuple(searched.tolist()), tuple(converged.tolist())) if converged[0] < converged[1] else None
