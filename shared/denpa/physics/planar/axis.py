"""The basis functions along one side of the box, and their modal sums.

Every kernel depends smoothly on the logarithm of a mode's number once the mode is well below cutoff. Interpolating it
there from a few nodes splits the double sum over millions of modes into two single sums, which do not depend on
frequency and are made once. All terms of a quadratic form have one sign, so the interpolation loses nothing to
cancellation, however small the cells.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray

MAX_MODES = 200_000
_PANEL_RATIO = 4
_PANEL_NODES = 8
_CHUNK = 2048
EDGE_REACH = 0.45
"""Beside a thick edge the current is that of a thin edge so many thicknesses further out."""

Pulse: TypeAlias = Callable[[], None]
"""Called often during long work, so that the caller can report progress or stop it."""


def no_pulse() -> None:
    """For callers that do not listen."""


@dataclass(frozen=True, eq=False)
class Axis:
    """Mesh lines from wall to wall, starting at zero, in metres.

    Each cell carries a pulse of unit area, and each line a rooftop of unit height whose slope is the difference of
    the pulses beside it. Next to an edge of metal a pulse is not flat but goes as 1/√distance (Meixner's condition).
    If the metal is thick the distance counts from beyond the edge, and the share that would lie outside is on its side.
    """

    lines: FloatArray
    edge_below: FloatArray
    edge_above: FloatArray
    """For each cell, the position of the edge that shapes its pulse from that side, or NaN."""
    thickness: float = 0.0
    """Of the metal at those edges."""

    @classmethod
    def flat(cls, lines: FloatArray) -> "Axis":
        none = np.full(len(lines) - 1, np.nan)
        return cls(lines - lines[0], none, none)

    @property
    def length(self) -> float:
        return float(self.lines[-1])

    @property
    def widths(self) -> FloatArray:
        return np.diff(self.lines)

    @property
    def centers(self) -> FloatArray:
        return (self.lines[1:] + self.lines[:-1]) / 2

    @property
    def is_shaped(self) -> BoolArray:
        return np.asarray(np.isfinite(self.edge_below) | np.isfinite(self.edge_above))

    def edge_distances(self) -> Iterator[tuple[int, BoolArray, FloatArray, FloatArray]]:
        """For each side: the direction away from the edge, the cells shaped, and their near and far distances."""
        for direction, edges in ((1, self.edge_below), (-1, self.edge_above)):
            cells = np.isfinite(edges)
            ends = np.abs([self.lines[:-1][cells] - edges[cells], self.lines[1:][cells] - edges[cells]])
            yield direction, cells, ends.min(axis=0), ends.max(axis=0)

    @property
    def mode_count(self) -> int:
        """Enough modes to resolve the smallest cell and the sharpest edge."""
        sharpest = min(far.min(initial=np.inf) for *_, far in self.edge_distances())
        wavenumber = max(12 / self.widths.min(), 30 / sharpest)
        return int(np.clip(wavenumber * self.length / np.pi, 128, MAX_MODES))


class ModalSums(NamedTuple):
    """Σ over modes of kernel(k) f(k) g(k) is `table[f, g] @ kernel(wavenumbers)`."""

    wavenumbers: FloatArray
    pulses: FloatArray
    """(cell, cell, node)"""
    rooftops: FloatArray
    """(line, line, node)"""


def node_count(axis: Axis, largest_wavenumber: float) -> int:
    bounds = _panel_bounds(axis, largest_wavenumber)
    return bounds[0] + _PANEL_NODES * (len(bounds) - 1)


def modal_sums(axis: Axis, largest_wavenumber: float, pulse: Pulse = no_pulse) -> ModalSums:
    """The tables for all frequencies at which no layer's wavenumber exceeds `largest_wavenumber` (rad/m)."""
    bounds = _panel_bounds(axis, largest_wavenumber)
    step = np.pi / axis.length
    count, cells = node_count(axis, largest_wavenumber), len(axis.widths)
    pulses, rooftops = np.zeros((count, cells, cells)), np.zeros((count, cells + 1, cells + 1))

    exact = np.arange(bounds[0], dtype=float)
    weights = np.where(exact == 0, 1, 2) / axis.length
    for table, spectrum in zip((pulses, rooftops), _spectra(axis, exact * step), strict=True):
        table[: bounds[0]] = np.einsum("m,im,jm->mij", weights, spectrum, spectrum)

    nodes = [exact]
    chebyshev = np.polynomial.chebyshev
    points = chebyshev.chebpts1(_PANEL_NODES)
    to_cardinal = np.linalg.inv(chebyshev.chebvander(points, _PANEL_NODES - 1))
    for panel in range(len(bounds) - 1):
        start, stop = bounds[panel : panel + 2]
        middle, half = math.log(start * stop) / 2, math.log(stop / start) / 2
        nodes.append(np.exp(middle + half * points))
        for first in range(start, stop, _CHUNK):
            modes = np.arange(first, min(first + _CHUNK, stop), dtype=float)
            cardinal = chebyshev.chebvander((np.log(modes) - middle) / half, _PANEL_NODES - 1) @ to_cardinal
            # The terms of an edge fall as 1/m², so all the modes left out sum to as much as the last octave.
            cardinal *= np.where(modes >= bounds[-1] / 2, 4, 2)[:, None] / axis.length
            for table, spectrum in zip((pulses, rooftops), _spectra(axis, modes * step), strict=True):
                for node in range(_PANEL_NODES):
                    table[bounds[0] + panel * _PANEL_NODES + node] += (spectrum * cardinal[:, node]) @ spectrum.T
            pulse()
    by_pair = [np.ascontiguousarray(table.transpose(1, 2, 0)) for table in (pulses, rooftops)]
    return ModalSums(np.concatenate(nodes) * step, *by_pair)


def _panel_bounds(axis: Axis, largest_wavenumber: float) -> list[int]:
    """Modes under the first bound are summed one by one: the kernels' poles lie among them."""
    first = max(4, math.ceil(2.5 * largest_wavenumber * axis.length / np.pi))
    last = max(axis.mode_count, _PANEL_RATIO * first)
    panels = math.ceil(math.log(last / first, _PANEL_RATIO) - 1e-9)
    return [round(bound) for bound in np.geomspace(first, last, panels + 1)]


def _spectra(axis: Axis, wavenumbers: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Sine transforms of the pulses (cell, mode) and cosine transforms of the rooftops (line, mode)."""
    from scipy.special import fresnel

    pulses = np.sin(np.outer(axis.centers, wavenumbers)) * np.sinc(np.outer(axis.widths, wavenumbers) / (2 * np.pi))
    centroids = axis.centers
    pulses[axis.is_shaped], centroids[axis.is_shaped] = 0, 0
    share = np.where(np.isfinite(axis.edge_below) & np.isfinite(axis.edge_above), 0.5, 1.0)
    positive = np.where(wavenumbers > 0, wavenumbers, 1.0)
    beyond = EDGE_REACH * axis.thickness
    for direction, cells, inner, outer in axis.edge_distances():
        edges = (axis.edge_below if direction > 0 else axis.edge_above)[cells]
        near, far, origins = inner + beyond, outer + beyond, edges - direction * beyond
        on_side = np.where(inner == 0, np.sqrt(beyond), 0)
        on_faces = np.sqrt(far) - np.sqrt(near)
        scale = share[cells] / (on_faces + on_side)
        sine, cosine = np.subtract(*(fresnel(np.sqrt(np.outer(end, 2 * positive / np.pi))) for end in (far, near)))
        phase = np.outer(origins, positive)
        spectrum = np.sqrt(np.pi / (2 * positive)) * (np.sin(phase) * cosine + direction * np.cos(phase) * sine)
        if beyond:
            spectrum += on_side[:, None] * np.sin(np.outer(edges, positive))
        pulses[cells] += scale[:, None] * spectrum * (wavenumbers > 0)
        middles = origins + direction * (near + np.sqrt(near * far) + far) / 3
        centroids[cells] += scale * (on_faces * middles + on_side * edges)
    rooftops = np.diff(pulses, axis=0, prepend=0, append=0) / positive
    rooftops[:, wavenumbers == 0] = np.diff(centroids, prepend=0, append=axis.length)[:, None]
    return pulses, rooftops
