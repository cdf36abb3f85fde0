"""Ports drive a run and measure the waves a (going in) and b (coming out). A wave a carries the power |a|² / 2."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from denpa.physics.constants import VACUUM_IMPEDANCE, VACUUM_PERMITTIVITY
from denpa.physics.fdtd.media.medium import Medium, Pole
from denpa.physics.fdtd.media.structure import Load, Structure
from denpa.physics.fdtd.mesh.grid import AXIS_NAMES, WIRE, Grid, ModelError, Points, across, along
from denpa.physics.fdtd.signals import Current, Tap
from denpa.physics.fdtd.sources.guides import Guide, Section
from denpa.physics.fdtd.sources.modes import Mode, solve_mode
from denpa.physics.fdtd.wires.circuit import Circuit
from denpa.physics.fdtd.wires.paths import Branch

_MOST_TERMS, _PURITY = 3, 2e-3  # Of a source: the amplitude that it may put into other modes.

Spectra: TypeAlias = Callable[[Tap], ComplexArray]
"""Gives a tap's spectrum at the ports' frequencies, shape (frequencies, channels)."""


class Port(Protocol):
    name: str
    taps: Sequence[Tap]
    currents: Sequence[Current]
    impedance: ComplexArray
    """What the waves are referred to, in ohms, at each frequency."""
    launch: ComplexArray
    """The logarithm of the wave a that a waveform of unit spectrum sends in. Its phase is not wrapped."""

    def waves(self, spectra: Spectra, drive: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """a and b. `drive` is the spectrum of this port's own waveform: zero if another port is driven."""


@dataclass(frozen=True, eq=False)
class Gap:
    """The block of edges between two corners, as one element of a circuit. Its positive terminal is at the end."""

    points: Points
    weights: FloatArray
    """The voltage is minus the sum of these times E."""
    length_over_area: float

    @classmethod
    def between(cls, grid: Grid, name: str, start: FloatArray, end: FloatArray, direction: int) -> "Gap":
        ranges, weights, sizes = [], np.ones((1, 1, 1)), []
        for number, axis in enumerate(grid.axes):
            first, last = sorted((axis.nearest(start[number]), axis.nearest(end[number])))
            staggered = number == direction
            indices = np.arange(first, last + (axis.is_invariant or not staggered))
            if not len(indices):
                raise ModelError(name, f"is shorter than a cell along {AXIS_NAMES[number]}; use a finer mesh")
            indices = np.unique(indices % axis.count)
            lengths = axis.weights(staggered)[indices]
            ranges.append(indices)
            sizes.append(float(lengths.sum()))
            weights = weights * along(number, lengths if staggered else lengths / lengths.sum())
        sign = -1 if end[direction] < start[direction] else 1
        return cls(Points.block(direction, ranges), sign * weights, sizes[direction] ** 2 / math.prod(sizes))

    def load(self, resistance: float | None, inductance: float | None = None, capacitance: float | None = None) -> Load:
        """The three in parallel."""
        shape = self.length_over_area
        poles = (Pole(weight=shape / (inductance * VACUUM_PERMITTIVITY)),) if inductance else ()
        conductivity = shape / resistance if resistance else 0.0
        return Load(self.points, Medium((capacitance or 0) * shape / VACUUM_PERMITTIVITY, conductivity, poles))

    def series_load(self, branch: Branch) -> Load:
        """Its admittance 1 / (R + s L + 1 / s C) is that of one pole."""
        weight = self.length_over_area / VACUUM_PERMITTIVITY
        resistance, inductance, elastance = branch.resistance, branch.inductance, branch.elastance
        if inductance:
            pole = Pole(weight / inductance, 0, resistance / inductance, elastance / inductance)
        elif resistance and elastance:
            pole = Pole(0, weight / resistance, elastance / resistance)
        else:
            return self.load(resistance, None, 1 / elastance if elastance else None)
        return Load(self.points, Medium(0.0, 0.0, (pole,)))

    def is_loose(self, structure: Structure, others: Sequence["Gap"]) -> bool:
        """Whether a terminal touches neither metal nor another gap."""
        grid, direction = structure.grid, self.points.component
        along_gap, axis = self.points.indices[direction].ravel(), grid.axes[direction]
        for node in (along_gap[0], along_gap[-1] + 1) if len(along_gap) < axis.cells or not axis.wraps else ():
            ranges = [np.array([node]) if n == direction else own.ravel() for n, own in enumerate(self.points.indices)]
            nodes = np.array(np.meshgrid(*ranges)).reshape(3, -1)
            if not structure.is_metal_node(nodes).any() and not any(
                gap._holds(nodes) for gap in others if gap is not self
            ):
                return True
        return False

    def _holds(self, nodes: IntArray) -> bool:
        low, high = (np.array([[pick(own)] for own in self.points.indices]) for pick in (np.min, np.max))
        high[self.points.component] += 1
        return bool(((low <= nodes) & (nodes <= high)).all(axis=0).any())


class WirePort:
    """A voltage source in series with the resistance that its branch has put into the wires' circuit."""

    def __init__(self, name: str, circuit: Circuit, resistance: float, frequencies: FloatArray) -> None:
        self.name, weights = name, circuit.ports[name]
        points = Points(WIRE, (np.flatnonzero(weights),))
        self.impedance: ComplexArray = np.full(len(frequencies), resistance, complex)
        self.launch: ComplexArray = -np.log(2 * np.sqrt(self.impedance))
        self.taps: Sequence[Tap] = [Tap([points], weights[points.indices][None])]
        self.currents: Sequence[Current] = [Current(points, weights[points.indices])]

    def waves(self, spectra: Spectra, drive: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        incoming = drive / (2 * np.sqrt(self.impedance))
        return incoming, incoming - np.sqrt(self.impedance) * spectra(self.taps[0])[:, 0]


class LumpedPort:
    """A current source beside the resistance that `gap.load` has put into the structure."""

    def __init__(
        self, name: str, grid: Grid, gap: Gap, resistance: float, frequencies: FloatArray, time_step: float
    ) -> None:
        self.name, self.gap = name, gap
        self.impedance: ComplexArray = np.full(len(frequencies), resistance, complex)
        self.launch: ComplexArray = np.log(np.sqrt(self.impedance) / 2)
        self.taps: Sequence[Tap] = [Tap([gap.points], -gap.weights.reshape(1, -1))]
        self.currents: Sequence[Current] = [Current(gap.points, gap.weights / grid.volumes(gap.points))]
        self._time_average = np.cos(math.pi * frequencies * time_step)  # The resistor sees the mean of two steps.

    def waves(self, spectra: Spectra, drive: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        voltage, root = spectra(self.taps[0])[:, 0] * self._time_average, np.sqrt(self.impedance)
        return drive * root / 2, voltage / root - drive * root / 2


class ModalPort:
    """Measures one mode in a plane. Its source lies outside the domain, where the guide runs on into the PML."""

    def __init__(
        self,
        name: str,
        section: Section,
        guide: Guide,
        position: float,
        direction: int,
        frequencies: FloatArray,
        mode: Mode | None = None,
    ) -> None:
        """Phases are referred to `position`, which need not be exactly the section's. `mode` saves solving for it."""
        self.name, self.section, self.guide, self.direction = name, section, guide, direction
        self.mode = mode = mode or solve_mode(section, guide, name, frequencies, section.structure.time_step)
        axis, links, node = section.structure.grid.axes[section.normal], guide.links, section.node
        areas = section.link_areas[links]
        self.source_node = axis.domain[0] - 1 if direction > 0 else axis.domain[1] + 1
        self._shift = np.exp(1j * mode.propagation * direction * (position - axis.nodes[node]))
        middle = int(np.argmin(np.abs(frequencies - section.structure.frequency)))
        profile = (mode.magnetic_shares[middle] @ mode.magnetic).real
        self._power_shares = np.abs(areas * profile * (mode.electric_shares[middle] @ mode.electric))
        self._check_uniform()

        along_u = np.count_nonzero(links[: len(links) // 2])
        powers, terms = self._source_terms(frequencies) if guide.is_solved else (np.ones((1, 1)), profile[None])
        self.currents: Sequence[Current] = [
            Current(points, density, wave)
            for wave, term in enumerate(terms)
            for points, density in zip(section.points(links, self.source_node), np.split(term, [along_u]), strict=True)
        ]
        coupling = (mode.electric_shares @ (mode.electric * areas) @ terms.T * powers).sum(axis=1)
        passed = axis.widths[slice(*sorted((self.source_node, node)))]
        lag = 2 * np.arcsin(np.outer(mode.propagation, passed / 2)).sum(axis=1)
        lag += mode.propagation * direction * (position - axis.nodes[node])
        sheet = math.sqrt(VACUUM_IMPEDANCE) / 2 * axis.weights(False)[self.source_node]
        self.launch: ComplexArray = np.log(sheet * coupling + 0j) + 1j * (math.pi - lag)

        # Weighting H of each side by the other side's cell cancels the phase error of unequal cells exactly.
        widths = axis.widths[[node - 1, node]]
        shares = widths[::-1] / widths.sum()
        self._straddle = np.sqrt(1 - np.outer(mode.propagation, widths / 2) ** 2) @ shares
        to_g = direction * VACUUM_IMPEDANCE * areas * np.where(np.arange(len(areas)) < along_u, 1, -1)
        self.taps: Sequence[Tap] = [
            Tap(section.points(links, node), mode.magnetic * areas),
            Tap(
                [*section.points(links, node - 1, True), *section.points(links, node, True)],
                np.hstack([mode.electric * to_g * share for share in shares]),
            ),
        ]
        if guide.strip is None:
            squares = np.einsum("pl,ql->pq", mode.electric * areas, mode.electric)
            ratio = np.einsum("fp,pq,fq->f", mode.electric_shares, squares, mode.electric_shares)
        elif guide.is_shared:  # Its strips have impedances, but the mode itself has none.
            ratio = np.full(len(frequencies), np.nan)
        else:  # Power over the squared current in the strip.
            ratio = (mode.magnetic_shares @ (mode.magnetic @ (areas * (section.gradient[links] @ guide.strip)))) ** -2
        self.impedance: ComplexArray = VACUUM_IMPEDANCE * ratio

    def _source_terms(self, frequencies: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The powers of f / centre - 1, shape (frequencies, terms), and the current (terms, links) for each.

        The shape of a mode changes over a band, and a current of one shape would radiate at the band's ends.
        """
        mode, offsets = self.mode, 2 * frequencies / (frequencies.min() + frequencies.max()) - 1
        products = (mode.magnetic * self.section.link_areas[self.guide.links]) @ mode.magnetic.conj().T
        squares = np.einsum("fp,pq,fq->f", mode.magnetic_shares, products, mode.magnetic_shares.conj()).real
        shares = mode.magnetic_shares * np.sqrt(squares.mean() / squares)[:, None]
        for count in range(1, _MOST_TERMS + 1):
            powers = offsets[:, None] ** np.arange(count)
            fitted = np.linalg.lstsq(powers, shares)[0]
            misses = powers @ fitted - shares
            if np.einsum("fp,pq,fq->f", misses, products, misses.conj()).real.max() < _PURITY**2 * squares.mean():
                break
        return powers, (fitted @ mode.magnetic).real

    def _check_uniform(self) -> None:
        structure, normal = self.section.structure, self.section.normal
        inverse = np.append(0, 1 / structure.central_permittivities[1:])

        def filling(node: int) -> ComplexArray:
            return inverse[Section(structure, normal, node).indices(*across(normal))[self.guide.links]]

        own = filling(self.section.node)
        for node in range(self.source_node, self.section.node + 2 * self.direction, self.direction):
            if self._power_shares @ (np.abs(filling(node) - own) > 0.02 * np.abs(own)) > 0.01:
                place = structure.grid.axes[normal].nodes[node]
                raise ModelError(
                    self.name,
                    f"its guide changes at {AXIS_NAMES[normal]} = {place:.6g} m. The guide must run unchanged from "
                    "the face of the domain behind the port to a little beyond the port",
                )

    @property
    def power_at_rim(self) -> float:
        """The share of the mode's power next to the rim of its window, where metal that is not there confines it."""
        section, links = self.section, self.guide.links
        touching = section.borders
        at_rim = touching.T @ (touching @ (section.open_links & ~links)) > 0
        for axis, positions in zip(section.axes, section.link_positions, strict=True):
            at_rim |= (positions < axis.nodes[axis.clear[0]]) | (positions > axis.nodes[axis.clear[1]])
        return float(self._power_shares @ at_rim[links])

    def shadow(self, points: Points) -> BoolArray:
        """Which points lie in the guide behind the port, and so outside the network that is measured."""
        section, (u, v) = self.section, across(self.section.normal)
        covered = np.zeros(len(self.guide.links), bool)
        density = self._power_shares / section.link_areas[self.guide.links]
        covered[self.guide.links] = self.guide.is_closed | (density > 1e-6 * density.max())
        by_component = dict(zip((u, v), covered.reshape(2, *(axis.count for axis in section.axes)), strict=True))
        plane = by_component.get(points.component, by_component[u] | by_component[v])
        if points.component == 3 + section.normal:  # In a corner, only its two further edges are open.
            plane = plane | np.roll(by_component[u], -1, 1) | np.roll(by_component[v], -1, 0)
        grid = section.structure.grid
        depth = grid.positions(points)[section.normal] - grid.axes[section.normal].nodes[section.node]
        return np.asarray(plane[points.indices[u], points.indices[v]] & (depth * self.direction <= 0))

    def waves(self, spectra: Spectra, drive: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        voltage = (spectra(self.taps[0]) * self.mode.magnetic_shares).sum(axis=1)
        current = (spectra(self.taps[1]) * self.mode.electric_shares).sum(axis=1) / self._straddle
        unit = np.sqrt(self._straddle / VACUUM_IMPEDANCE) / 2
        return (voltage + current) * unit / self._shift, (voltage - current) * unit * self._shift


def scattering_matrix(
    incoming: ComplexArray, outgoing: ComplexArray, impedance: ComplexArray, reference: ComplexArray
) -> ComplexArray:
    """S from the waves (frequencies, ports, runs) of one run for each port, referred to other impedances.

    Solving B = S A removes what the absorbers behind the ports have sent back.
    """
    ratio = np.sqrt(impedance / reference)[..., None]
    voltage, current = (incoming + outgoing) * ratio, (incoming - outgoing) / ratio
    return np.asarray((voltage - current) @ np.linalg.inv(voltage + current))
