"""Dipoles and plane waves."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import fft

from denpa.physics.arrays import Array, ComplexArray, FloatArray, IntArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.fdtd.mesh.grid import Grid, Points, across, is_staggered
from denpa.physics.fdtd.signals import (
    Current,
    Excitation,
    Pulse,
    bloch_wavevector_of,
    stepped_frequency,
    waveform_spectrum,
)


def dipole_current(grid: Grid, component: int, position: FloatArray, moment: complex) -> Current:
    """A point source of current times length: A·m on a component of E, V·m on one of H."""
    points, weights = grid.around(component, position)
    return Current(points, moment * weights / grid.volumes(points), int(component >= 3))


@dataclass(frozen=True, eq=False)
class PlaneWave:
    """A wave of 1 V/m that exists only inside a box around the domain (the total-field/scattered-field method).

    The incident field is a product of one exact solution of the grid's equations along each axis, so it does not leak
    from the box however the mesh is graded. The box has faces only towards PML. If no side is open, only the face of
    entry is left, and the structure may then have a substrate. Between periodic walls an oblique wave has its direction
    at the pulse's centre frequency, and the same Bloch phase at all others.
    """

    grid: Grid
    normal: int
    """The axis of the face of entry."""
    direction: FloatArray
    polarization: FloatArray
    permittivity: float
    permeability: float
    pulse: Pulse
    time_step: float

    @property
    def index(self) -> float:
        return math.sqrt(self.permittivity * self.permeability)

    @property
    def impedance(self) -> float:
        return VACUUM_IMPEDANCE * math.sqrt(self.permeability / self.permittivity)

    @property
    def is_oblique(self) -> bool:
        return bool(np.count_nonzero(self.direction) > 1)

    @property
    def fills_cell(self) -> bool:
        return not any("pml" in self.grid.axes[axis].walls for axis in across(self.normal))

    @property
    def entry_side(self) -> int:
        return int(self.direction[self.normal] < 0)

    @property
    def bloch_wavevector(self) -> tuple[float, ...]:
        return tuple(bloch_wavevector_of(self.grid, self.direction, self.pulse.center, self.index).tolist())

    @property
    def entry(self) -> FloatArray:
        """The corner of the box at which the wave has no phase."""
        corners = [self._box(number)[int(self.direction[number] < 0)] for number in range(3)]
        return np.array(
            [0.0 if axis.wraps else axis.nodes[at] for axis, at in zip(self.grid.axes, corners, strict=True)]
        )

    def _box(self, number: int) -> tuple[int, int]:
        axis = self.grid.axes[number]
        return axis.domain[0] - (axis.walls[0] == "pml"), axis.domain[1] + (axis.walls[1] == "pml")

    def grid_wavevector(self, frequencies: FloatArray) -> FloatArray:
        """Shape (frequencies, 3): the wavevector as the grid's differences see it."""
        size = stepped_frequency(frequencies, self.time_step) * self.index / SPEED_OF_LIGHT
        wavevector = np.outer(size, self.direction)
        for number, (bloch, axis) in enumerate(zip(self.bloch_wavevector, self.grid.axes, strict=True)):
            if bloch:
                wavevector[:, number] = 2 * np.sin(bloch * axis.widths / 2).sum() / axis.widths.sum()
        sideways = (wavevector[:, list(across(self.normal))] ** 2).sum(axis=1)
        wavevector[:, self.normal] = np.sqrt(np.maximum(size**2 - sideways, 0)) * np.sign(self.direction[self.normal])
        return wavevector

    def _profile(self, number: int, wavenumbers: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """The wave along one axis on the nodes and between them, each (frequencies, indices); 1 where it enters."""
        axis = self.grid.axes[number]
        if axis.wraps or not self.direction[number]:
            on_nodes, between = (np.exp(-1j * self.bloch_wavevector[number] * axis.positions(s)) for s in (False, True))
            return on_nodes[None], between[None]
        way = 1 if self.direction[number] > 0 else -1
        widths, sizes = axis.widths[::way], 1j * np.abs(wavenumbers)
        on_nodes, between = np.zeros((2, axis.count, len(wavenumbers)), complex)
        on_nodes[0], between[0] = 1, np.exp(-1j * np.arcsin(np.abs(wavenumbers) * widths[0] / 2))
        for cell, width in enumerate(widths):
            on_nodes[cell + 1] = on_nodes[cell] - sizes * width * between[cell]
            if cell + 1 < axis.cells:
                between[cell + 1] = between[cell] - sizes * (width + widths[cell + 1]) / 2 * on_nodes[cell + 1]
        on_nodes, between[:-1] = on_nodes[::way], between[:-1][::way].copy()
        entry = on_nodes[self._box(number)[way < 0]]
        return (on_nodes / entry).T, (between / entry).T

    def _amplitudes(self, wavevector: FloatArray) -> FloatArray:
        """Shape (frequencies, 6): E and H."""
        heading = wavevector / np.linalg.norm(wavevector, axis=1, keepdims=True)
        electric = self.polarization - heading * (heading @ self.polarization)[:, None]
        electric /= np.linalg.norm(electric, axis=1, keepdims=True)
        return np.hstack([electric, np.cross(heading, electric) / self.impedance])

    def _along_normal(self, frequencies: FloatArray) -> ComplexArray:
        """Each component on its indices along the normal, shape (6, frequencies, indices)."""
        wavevector = self.grid_wavevector(frequencies)
        profiles = self._profile(self.normal, wavevector[:, self.normal])
        staggered = np.array([profiles[is_staggered(component, self.normal)] for component in range(6)])
        return np.asarray(self._amplitudes(wavevector).T[:, :, None] * staggered)

    def _factors(self, frequencies: FloatArray) -> Callable[[Points], list[ComplexArray]]:
        """Gives the field on a block as a product of one factor for each axis. Most have a row for each frequency."""
        wavevector, along_normal = self.grid_wavevector(frequencies), self._along_normal(frequencies)
        sideways = {number: self._profile(number, wavevector[:, number]) for number in across(self.normal)}

        def factors(points: Points) -> list[ComplexArray]:
            profiles = {number: both[is_staggered(points.component, number)] for number, both in sideways.items()}
            return [profiles.get(n, along_normal[points.component])[:, points.indices[n]] for n in range(3)]

        return factors

    def pattern(self, points: Points, frequencies: FloatArray) -> ComplexArray:
        """The incident field for a unit spectrum, shape (frequencies, *points.shape). `points` is a block."""
        x, y, z = self._factors(frequencies)(points)
        return x * y * z

    def spectrum(self, frequencies: FloatArray) -> ComplexArray:
        """What multiplies `pattern` in a run."""
        waveform = self.pulse.sampled(self.time_step)[:, 0]
        return waveform_spectrum(waveform if any(self.bloch_wavevector) else waveform.real, self.time_step, frequencies)

    def amplitude(self, frequencies: FloatArray) -> ComplexArray:
        """The incident E at the origin of coordinates, in a run."""
        wavevector = self.grid_wavevector(frequencies)
        path = self.index * (wavevector @ self.entry) / np.linalg.norm(wavevector, axis=1) / SPEED_OF_LIGHT
        return np.asarray(self.spectrum(frequencies) * np.exp(2j * math.pi * frequencies * path))

    def intensity(self, frequencies: FloatArray) -> FloatArray:
        """The incident W/m² of a run along the wave's direction, as the grid counts power."""
        half_cell = (
            self.grid_wavevector(frequencies)[:, self.normal] * self.grid.axes[self.normal].widths[-self.entry_side] / 2
        )
        return np.asarray(np.abs(self.spectrum(frequencies)) ** 2 * np.sqrt(1 - half_cell**2) / (2 * self.impedance))

    def power(self, frequencies: FloatArray) -> FloatArray:
        """The incident power of a run through the face of entry, if the wave fills the cell."""
        wavevector = self.grid_wavevector(frequencies)
        area = math.prod(float(self.grid.axes[axis].widths.sum()) for axis in across(self.normal))
        return np.asarray(
            self.intensity(frequencies) * area * np.abs(wavevector[:, self.normal]) / np.linalg.norm(wavevector, axis=1)
        )

    def _sheets(self) -> Iterator[tuple[Points, Points, float]]:
        """Where a current flows, the incident field that it equals, and the factor: J = n × H and M = -n × E."""
        for number, axis in enumerate(self.grid.axes):
            for side, inwards in enumerate((1, -1)):
                if axis.walls[side] != "pml" or (self.fills_cell and side != self.entry_side):
                    continue
                node, (u, v) = self._box(number)[side], across(number)
                for own, other, sign in ((u, v, -inwards), (v, u, inwards)):
                    ranges = {a: self.grid.axes[a].span(a == own, *self._box(a))[0] for a in (u, v)}
                    electric = Points.block(own, [ranges.get(a, np.array([node])) for a in range(3)])
                    magnetic = Points.block(3 + other, [ranges.get(a, np.array([node - 1 + side])) for a in range(3)])
                    yield electric, magnetic, sign / axis.weights(False)[node]
                    yield magnetic, electric, sign / axis.widths[node - 1 + side]

    def _passing_steps(self) -> int:
        """Until the pulse has left the box."""
        sizes = [0 if axis.wraps else np.ptp(axis.nodes[list(axis.clear)]) for axis in self.grid.axes]
        crossing = 0 if self.fills_cell else np.abs(self.direction) @ sizes * self.index / SPEED_OF_LIGHT
        return math.ceil((self.pulse.duration + 1.2 * crossing) / self.time_step) + 17

    def _pulse_spectrum(self, length: int) -> tuple[IntArray, FloatArray, ComplexArray]:
        """Of a transform of that length: the bins at which the wave can travel, their frequencies, and its values."""
        pulse, frequencies = self.pulse.sampled(self.time_step)[:, 0], fft.rfftfreq(length, self.time_step)
        spectrum = fft.fft(pulse if any(self.bloch_wavevector) else 2 * pulse.real, length)[: len(frequencies)]
        wavevector = self.grid_wavevector(frequencies)
        widest = [0 if axis.wraps else axis.widths.max() for axis in self.grid.axes]
        is_kept = (frequencies < 1.2 * self.pulse.top) & ((np.abs(wavevector) * widest).max(axis=1) < 1.95)
        bins = np.flatnonzero(is_kept & (wavevector[:, self.normal] != 0))
        if any(self.bloch_wavevector):  # What is left of the pulse at the cutoff would graze for ever.
            rise = np.clip((frequencies - frequencies[bins[0]]) / self.pulse.spread, 0, 1)
            spectrum *= rise - np.sin(2 * math.pi * rise) / (2 * math.pi)
        return bins, frequencies[bins], spectrum[bins]

    def excitation(self, name: str, is_narrow: bool = False) -> Excitation:
        """Exact over the pulse's band, with a waveform for each place along the wave's path.

        If it `is_narrow`, one waveform serves all places, which is exact only at the pulse's centre frequency.
        """
        if is_narrow:
            center = np.array([self.pulse.center])
            currents = [
                Current(points, factor * self.pattern(incident, center)[0], int(incident.component < 3))
                for points, incident, factor in self._sheets()
            ]
            return Excitation(name, currents, self.pulse.sampled(self.time_step))
        steps, is_complex = self._passing_steps(), any(self.bloch_wavevector)
        length = fft.next_fast_len(2 * steps)
        bins, frequencies, spectrum = self._pulse_spectrum(length)
        factors_of, earlier = self._factors(frequencies), np.exp(-1j * math.pi * frequencies * self.time_step)
        moving = [n for n, axis in enumerate(self.grid.axes) if self.direction[n] and not axis.wraps]
        currents, waveforms = [], list[Array]()
        columns: dict[tuple[object, ...], IntArray] = {}
        for points, incident, factor in self._sheets():
            factors = factors_of(incident)
            if not factors[self.normal].any():
                continue
            # The kernel's amplitudes and waveforms are both best near 1.
            size = 1.0 if incident.component < 3 else 1 / VACUUM_IMPEDANCE
            key = (incident.component, *(incident.indices[n].tobytes() for n in moving))
            if key not in columns:
                varying = reduce(np.multiply, (factors[n] for n in moving))
                columns[key] = len(waveforms) + np.arange(varying[0].size).reshape(varying[0].shape)
                drive, whole = spectrum * earlier ** (incident.component < 3) / size, np.zeros(length, complex)
                for column in varying.reshape(len(bins), -1).T:
                    whole[bins] = drive * column
                    signal = fft.ifft(whole)[:steps]
                    waveforms.append(signal.astype(np.complex64) if is_complex else signal.real.astype(np.float32))
            fixed = reduce(np.multiply, (factors[n][0] for n in range(3) if n not in moving))
            currents.append(Current(points, np.broadcast_to(factor * size * fixed, points.shape), columns[key]))
        return Excitation(name, currents, np.stack(waveforms, axis=1))
