"""A layout with ports and parts, analysed over a band."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from denpa.physics.arrays import Array, BoolArray, ComplexArray, FloatArray
from denpa.physics.planar.axis import Pulse, no_pulse
from denpa.physics.planar.feeding import FeedLines, InternalPort, Port
from denpa.physics.planar.grid_vias import GridVias, matrix_of
from denpa.physics.planar.layout import Layout
from denpa.physics.planar.ports import GAP_IMPEDANCE, Feeds, incident_with_parts, scattering, waves
from denpa.physics.planar.rational import adaptive_sweep
from denpa.physics.planar.stack import Media, Stack

__all__ = ["Circuit", "FedCircuit", "Port", "Response"]


class Response(NamedTuple):
    s: ComplexArray
    """(frequency, port out, port in)"""
    line_index: ComplexArray
    line_impedance: ComplexArray
    """(frequency, port): the complex effective index and the impedance of each feed; NaN for an internal port."""
    solved: BoolArray
    interpolation_error: float
    power_balance_error: float
    """The most power that any excitation gains, or in a lossless circuit gains or loses, as a fraction."""


class _Matrix(Protocol):
    def reactance(self, stack: Stack) -> Array: ...
    def currents(self, stack: Stack, sources: FloatArray) -> Array: ...


class FedCircuit:
    """What does not depend on the kind of mesh.

    `sources` (unknown, gap) has the gaps of the ports and then those of the parts. `parts` gives the parts' S-matrix
    (frequency, gap, gap), referred to `GAP_IMPEDANCE`. They are connected last, so the sweep interpolates metal only.
    """

    def __init__(
        self,
        matrix: _Matrix,
        sources: FloatArray,
        ports: Sequence[Port | InternalPort],
        lines: FeedLines,
        media: Media,
        parts: Callable[[FloatArray], ComplexArray] | None = None,
    ) -> None:
        self.matrix, self.sources, self.ports, self.media = matrix, sources, ports, media
        self.references = np.array([port.impedance for port in ports])
        self._lines, self._parts = lines, parts
        self._known: dict[float, ComplexArray] = {}

    def currents(self, frequency: float) -> ComplexArray:
        """(unknown, gap): the currents for one volt across each gap."""
        if frequency not in self._known:
            self._known = {frequency: self.matrix.currents(self.media(frequency), self.sources)}
        return self._known[frequency]

    def gap_scattering(self, frequency: float) -> ComplexArray:
        """The flattened S-matrix at the gaps. Unlike the admittance it is bounded, which suits interpolation."""
        count = self.sources.shape[1]
        admittance = self.sources.T @ self.currents(frequency)
        return scattering(np.eye(count, dtype=complex), admittance, np.full(count, GAP_IMPEDANCE)).ravel()

    def response(
        self,
        frequencies: FloatArray,
        tolerance: float,
        solve: Callable[[float], ComplexArray] | None = None,
        is_rough: bool = False,
    ) -> Response:
        """S-parameters at ascending `frequencies`. `solve` may wrap `gap_scattering`, to count or keep its calls.

        `is_rough` is for a second opinion on S alone: it spends less on the feeds, and their figures do not hold.
        """
        count = self.sources.shape[1]
        sweep = adaptive_sweep(solve or self.gap_scattering, frequencies, tolerance)
        at_gaps = sweep.values.reshape(-1, count, count)
        left, gains, right = np.linalg.svd(at_gaps)
        lossless = self._is_lossless(frequencies)
        imbalance = np.abs(gains**2 - 1).max() if lossless else max(0, (gains**2 - 1).max())
        # The fit does not know that power is conserved; its nearest matrix that does is nearer the truth.
        passive = (left * (np.ones_like(gains) if lossless else np.minimum(gains, 1))[:, None, :]) @ right
        feeds, index = self._lines.at(frequencies, lossless, is_rough)
        _, at_planes = self._driven(frequencies, np.where(sweep.solved[:, None, None], at_gaps, passive), feeds)
        is_fed = np.where([isinstance(port, Port) for port in self.ports], 1, np.nan)
        s = scattering(*at_planes, self.references)
        return Response(s, index * is_fed, feeds.impedance * is_fed, sweep.solved, sweep.error, float(imbalance))

    def feeds(self, frequencies: FloatArray) -> tuple[Feeds, ComplexArray]:
        """The gaps and feed lines at ascending `frequencies`, and the lines' effective indices (frequency, port)."""
        return self._lines.at(frequencies, self._is_lossless(frequencies))

    def amplitudes(self, frequency: float, port: int) -> ComplexArray:
        """(unknown,): peak amperes when 1 W is incident on one port and the others are matched."""
        frequencies, count = np.array([frequency]), self.sources.shape[1]
        at_gaps = self.gap_scattering(frequency).reshape(1, count, count)
        voltages, at_planes = self._driven(frequencies, at_gaps, self.feeds(frequencies)[0])
        incident, _ = waves(*at_planes, self.references)
        return np.asarray(self.currents(frequency) @ voltages[0] @ np.linalg.inv(incident[0])[:, port] * np.sqrt(2))

    def _driven(
        self, frequencies: FloatArray, at_gaps: ComplexArray, feeds: Feeds
    ) -> tuple[ComplexArray, tuple[ComplexArray, ComplexArray]]:
        """For a wave into each port's gap: the voltages of all gaps, and voltages and currents at the ports' planes."""
        ports = len(self.ports)
        parts = self._parts(frequencies) if self._parts else np.zeros((len(frequencies), 0, 0), complex)
        incident = incident_with_parts(at_gaps, parts)
        outgoing = at_gaps @ incident
        voltage, current = incident + outgoing, (incident - outgoing) / GAP_IMPEDANCE
        return voltage, feeds.remove(voltage[:, :ports], current[:, :ports])

    def _is_lossless(self, frequencies: FloatArray) -> bool:
        return all(self.media(float(frequency)).is_lossless for frequency in frequencies[[0, -1]])


class Circuit(FedCircuit):
    """Metal on a grid. Valid at any frequency up to `highest`."""

    def __init__(
        self,
        layout: Layout,
        ports: Sequence[Port],
        media: Media,
        highest: float,
        pulse: Pulse = no_pulse,
        threads: int = 1,
        vias: GridVias | None = None,
    ) -> None:
        self.layout = layout
        lines = FeedLines({port.strip.wall: layout for port in ports}, ports, media, highest, pulse)
        sums = lines.sums_along(layout.axes[0]), lines.sums_along(layout.axes[1])
        sources = layout.gap_sources([port.strip for port in ports])
        sources = np.pad(sources, ((0, len(vias.centers) if vias else 0), (0, 0)))
        super().__init__(matrix_of(layout, sums, vias, pulse, threads), sources, ports, lines, media)

    def current_density(self, frequency: float, port: int) -> ComplexArray:
        """(direction, level, x cell, y cell): peak A/m when 1 W is incident on one port and the others are matched."""
        return self.layout.current_density(self.amplitudes(frequency, port))
