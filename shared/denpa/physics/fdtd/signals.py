"""What goes into a run and what is read from it, in terms of the grid and SI units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import Array, ComplexArray, FloatArray, IntArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.fdtd.mesh.grid import Grid, Points

_HALF_LENGTH = 4.8  # Standard deviations. A Gaussian cut here starts at 1e-5 of its peak.
_BLOCK = 128


@dataclass(frozen=True)
class Pulse:
    """A sine under a Gaussian. It is odd about its peak, so it leaves no static charge behind."""

    center: float
    spread: float
    """Standard deviation of the spectrum, in Hz."""

    @classmethod
    def covering(cls, lowest: float, highest: float, cutoff: float = 0.0) -> "Pulse":
        """A short pulse for a band. It spares a cutoff frequency as far as it can, because waves there never leave."""
        center, half_band = (lowest + highest) / 2, (highest - lowest) / 2
        spread = max(0.3 * center, half_band / 1.8)
        if cutoff:
            spread = max(min(spread, (center - cutoff) / 3.5), half_band / 2.5, 0.005 * center)
        return cls(center, spread)

    @property
    def duration(self) -> float:
        return 2 * _HALF_LENGTH / (2 * math.pi * self.spread)

    @property
    def top(self) -> float:
        """The frequency above which nothing is left."""
        return self.center + _HALF_LENGTH * self.spread

    def analytic(self, times: FloatArray) -> ComplexArray:
        """The complex signal whose real part is the pulse."""
        phase = 2 * math.pi * (times - self.duration / 2)
        return np.asarray(-1j * np.exp(1j * self.center * phase - (self.spread * phase) ** 2 / 2))

    def sampled(self, time_step: float) -> ComplexArray:
        """The complex signal, with no mean, at the times when currents act: shape (steps, electric then magnetic)."""
        values = self.analytic((np.arange(math.ceil(self.duration / time_step))[:, None] + [0.5, 0]) * time_step)
        return np.asarray(values - np.abs(values) * values.sum(axis=0) / np.abs(values).sum(axis=0))


class Current(NamedTuple):
    """An electric current density (A/m²) on points of E, or a magnetic one (V/m²) on points of H.

    On points of wires it is a source voltage in series with each current.
    """

    points: Points
    density: Array
    wave: IntArray | int = 0
    """The column of the waveforms that multiplies it."""


class Excitation(NamedTuple):
    name: str
    currents: Sequence[Current]
    waveforms: Array
    """Shape (steps, waves). Row n acts at time n dt on H and (n + 1/2) dt on E. Real fields take the real product."""


@dataclass(frozen=True, eq=False)
class Tap:
    """Sums over points that are recorded against time. All its points are of E, all of H, or all of wires."""

    points: Sequence[Points]
    weights: Array
    """Shape (channels, all the points in order)."""


@dataclass(frozen=True, eq=False)
class Transform:
    """Points whose Fourier transforms are summed as the run goes."""

    frequencies: FloatArray
    points: Sequence[Points]


class Record(NamedTuple):
    times: FloatArray
    values: Array
    """Shape (times, channels)."""
    spacing: float

    def spectrum(self, frequencies: FloatArray, window: FloatArray | float = 1.0) -> ComplexArray:
        """∫ value exp(-jωt) dt, shape (frequencies, channels)."""
        weighted = self.values * np.reshape(window, (-1, 1)) * self.spacing
        total = np.zeros((len(frequencies), self.values.shape[1]), complex)
        # Every block of samples has the same phasors but for a factor, which saves most of the exponentials.
        phasors = np.exp(-2j * math.pi * self.spacing * np.outer(frequencies, np.arange(_BLOCK)))
        for first in range(0, len(self.times), _BLOCK):
            block = weighted[first : first + _BLOCK]
            turn = np.exp(-2j * math.pi * frequencies * self.times[first])
            total += turn[:, None] * np.einsum(
                "ft,ct->fc", phasors[:, : len(block)], block.T.astype(complex, order="C")
            )
        return total


def waveform_spectrum(waveform: Array, time_step: float, frequencies: FloatArray) -> ComplexArray:
    """The spectrum of an electric current's waveform."""
    times = (np.arange(len(waveform)) + 0.5) * time_step
    return Record(times, waveform[:, None], time_step).spectrum(frequencies)[:, 0]


def stepped_frequency(frequencies: FloatArray, time_step: float) -> FloatArray:
    """The angular frequency that a central difference in time sees."""
    return np.asarray(2 / time_step * np.sin(math.pi * frequencies * time_step))


def bloch_wavevector_of(grid: Grid, direction: FloatArray, frequency: float, index: float) -> FloatArray:
    """Along the periodic axes, for a plane wave that has this direction as the grid's differences see it.

    The true wavevector would leave all the grid's dispersion to the normal, where a steep wave magnifies it by tan² θ.
    """
    wavenumber = float(stepped_frequency(np.array(frequency), grid.courant_step * index)) * index / SPEED_OF_LIGHT
    wanted = wavenumber * direction * [axis.walls[0] == "periodic" for axis in grid.axes]
    cells = np.array([math.sqrt((axis.widths**3).sum() / axis.widths.sum()) for axis in grid.axes])
    return np.asarray(2 / cells * np.arcsin(wanted * cells / 2))
