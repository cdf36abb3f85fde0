"""The band edges of an endless chain of mirror-symmetric cells, with all coupling between them, from half a cell.

At βp = 0 and at βp = π a Bloch wave stands still, and is even or odd about both the cell's middle and its end. So it is
a resonance of half a cell between electric or magnetic walls: like walls for βp = 0, and unlike ones for βp = π. Band n
runs from the nth resonance of one kind to the nth of the other, and is left-handed if that of βp = π is the lower.

The resonances near ω solve X v = μ ωX' v, where jX is the impedance matrix and X' = dX/dω is positive definite
(Foster). For X = ωL - 1/ωC the detuning μ is (ω² - ωr²) / (ω² + ωr²). X has one positive eigenvalue for each resonance
below ω (Sylvester), which numbers the bands.
"""

import math
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.planar.axis import Axis, ModalSums, Pulse, modal_sums, no_pulse
from denpa.physics.planar.grid_vias import matrix_of
from denpa.physics.planar.pixels import Chain, is_metal
from denpa.physics.planar.stack import Media

_STEP = 1e-5
_WEIGHT_OF_WORSE_EDGE = 0.7
_MARGIN_SCALE = 0.1
_NEAR = 0.4


class Margins(NamedTuple):
    """The detunings by which a left-handed band reaches beyond the two ends of the wanted one; negative if short."""

    below: float
    above: float

    @property
    def fitness(self) -> float:
        """From 0 to 1, and a half for a band that just fits. Counting the better edge a little rewards width."""
        margin = _WEIGHT_OF_WORSE_EDGE * min(self) + (1 - _WEIGHT_OF_WORSE_EDGE) * max(self)
        return 0.5 + math.atan(margin / _MARGIN_SCALE) / math.pi

    @property
    def is_near(self) -> bool:
        """Whether both edges are near enough to the wanted ones to be trusted."""
        return max(abs(self.below), abs(self.above)) < _NEAR

    def edges(self, low: float, high: float) -> tuple[float, float]:
        """The frequencies of βp = π and of βp = 0. They are exact where the margins are small."""
        return low * math.exp(-math.atanh(self.below)), high * math.exp(math.atanh(self.above))


class BandEdges:
    """For the patterns of a `PixelCell.half` in lossless `media`, about the band from `low` to `high` Hz."""

    def __init__(self, half: Chain, media: Media, low: float, high: float, pulse: Pulse = no_pulse) -> None:
        layout = half.layout
        across = modal_sums(layout.axes[1], 2 * np.pi * high * media(high).largest_index / SPEED_OF_LIGHT, pulse)
        line = np.pad(layout.rooftops[0].x, (0, half.unknowns - layout.rooftops[0].size), constant_values=-1)
        self._pixels = half.rooftop_pixels()
        self._problems = []
        for end, middle in ((False, True), (True, False), (True, True), (False, False)):
            matrix = matrix_of(layout, (_sums_between(layout.axes[0], end, middle), across), half.vias, pulse)
            frequency = high if end == middle else low
            reactance = matrix.reactance(media(frequency))
            slope = (matrix.reactance(media(frequency * (1 + _STEP))) - reactance) / _STEP
            enters_magnetic_wall = (end & (line == 0)) | (middle & (line == len(layout.axes[0].widths)))
            self._problems.append((reactance, slope, ~enters_magnetic_wall))
        self._start = np.random.default_rng(0).normal(size=half.unknowns)

    def margins(self, pattern: BoolArray) -> Margins:
        """Of the band that comes nearest to covering the wanted one with a backward wave."""
        from denpa.physics.planar.bordered import nearest_resonances

        present = is_metal(self._pixels, pattern).all(axis=0)
        found = [
            nearest_resonances(reactance, slope, np.flatnonzero(present & allowed), self._start)
            for reactance, slope, allowed in self._problems
        ]
        alternating, uniform = _numbered(*found[:2]), _numbered(*found[2:])
        bands = [Margins(alternating[band], -uniform[band]) for band in alternating if band in uniform]
        return max(bands, key=lambda band: band.fitness, default=Margins(-0.99, -0.99))


def _numbered(even: tuple[int, float, float], odd: tuple[int, float, float]) -> dict[int, float]:
    """The detunings of the nearest resonances below and above, by their places among those of both parities."""
    count = even[0] + odd[0]
    return {count: min(even[1], odd[1]), count + 1: max(even[2], odd[2])}


def _sums_between(axis: Axis, starts_magnetic: bool, stops_magnetic: bool) -> ModalSums:
    """As `modal_sums` for flat pulses, where either wall may be magnetic. The axis is short, so no mode is skipped."""
    wavenumbers = (np.arange(axis.mode_count) + (starts_magnetic != stops_magnetic) / 2) * np.pi / axis.length
    phases = np.outer(axis.centers, wavenumbers) + starts_magnetic * np.pi / 2
    pulses = np.sin(phases) * np.sinc(np.outer(axis.widths, wavenumbers) / (2 * np.pi))
    rooftops = np.diff(pulses, axis=0, prepend=0, append=0) / np.where(wavenumbers > 0, wavenumbers, np.inf)
    if not starts_magnetic and not stops_magnetic:
        rooftops[:, 0] = np.diff(axis.centers, prepend=0, append=axis.length)
    weights = np.where(wavenumbers > 0, 2, 1) / axis.length

    def table(spectra: FloatArray) -> FloatArray:
        return np.ascontiguousarray(spectra[:, None] * spectra * weights)

    return ModalSums(wavenumbers, table(pulses), table(rooftops))
