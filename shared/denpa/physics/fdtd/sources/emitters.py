"""Dipoles and plane waves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft

from denpa.physics.arrays import Array, ComplexArray, FloatArray, IntArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.fdtd.mesh.grid import Grid, Points, across, along, is_staggered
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
    entry is left, and the structure may then have a substrate.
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
        """An oblique wave is exact only at the pulse's centre frequency."""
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

    def _box(self, number: int) -> tuple[int, int]:
        axis = self.grid.axes[number]
        return axis.domain[0] - (axis.walls[0] == "pml"), axis.domain[1] + (axis.walls[1] == "pml")

    def _grid_wavevector(self, frequencies: FloatArray) -> FloatArray:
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

    def pattern(self, points: Points, frequencies: FloatArray) -> ComplexArray:
        """The incident field for a unit spectrum, shape (frequencies, *points.shape). `points` is a block."""
        wavevector = self._grid_wavevector(frequencies)
        field = self._amplitudes(wavevector)[:, points.component].reshape(-1, 1, 1, 1).astype(complex)
        for number in range(3):
            profile = self._profile(number, wavevector[:, number])[is_staggered(points.component, number)]
            field = field * profile[:, points.indices[number]]
        return field

    def spectrum(self, frequencies: FloatArray) -> ComplexArray:
        """What multiplies `pattern` in a run."""
        waveform = self.pulse.sampled(self.time_step)[:, 0]
        return waveform_spectrum(waveform if any(self.bloch_wavevector) else waveform.real, self.time_step, frequencies)

    def amplitude(self, frequencies: FloatArray) -> ComplexArray:
        """The incident E at the origin of coordinates, in a run."""
        entry = [
            0.0 if axis.wraps else axis.nodes[self._box(number)[int(self.direction[number] < 0)]]
            for number, axis in enumerate(self.grid.axes)
        ]
        path = self.index * float(self.direction @ entry) / SPEED_OF_LIGHT
        return np.asarray(self.spectrum(frequencies) * np.exp(2j * math.pi * frequencies * path))

    def intensity(self, frequencies: FloatArray) -> FloatArray:
        """The incident W/m² of a run along the wave's direction, as the grid counts power."""
        half_cell = (
            self._grid_wavevector(frequencies)[:, self.normal]
            * self.grid.axes[self.normal].widths[-self.entry_side]
            / 2
        )
        return np.asarray(np.abs(self.spectrum(frequencies)) ** 2 * np.sqrt(1 - half_cell**2) / (2 * self.impedance))

    def power(self, frequencies: FloatArray) -> FloatArray:
        """The incident power of a run through the face of entry, if the wave fills the cell."""
        wavevector = self._grid_wavevector(frequencies)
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

    def _delayed_waveforms(self, columns: IntArray) -> FloatArray:
        """The pulse as it passes indices along the wave's axis: H between the nodes, or (counted on) E on them."""
        axis, pulse = self.grid.axes[self.normal], self.pulse.sampled(self.time_step)[:, 0].real
        crossing = 0 if self.fills_cell else np.ptp(axis.nodes[list(axis.clear)]) * self.index / SPEED_OF_LIGHT
        steps = len(pulse) + math.ceil(1.2 * crossing / self.time_step) + 16
        length = fft.next_fast_len(2 * steps, real=True)
        frequencies = fft.rfftfreq(length, self.time_step)
        wavenumbers = self._grid_wavevector(frequencies)[:, self.normal]
        kept = np.count_nonzero((frequencies < 1.2 * self.pulse.top) & (np.abs(wavenumbers) * axis.widths.max() < 1.95))
        on_nodes, between = self._profile(self.normal, wavenumbers[:kept])
        earlier = np.exp(-1j * math.pi * frequencies[:kept, None] * self.time_step)
        spectra = fft.rfft(pulse, length)[:kept, None] * np.hstack([between, on_nodes * earlier])[:, columns]
        return np.stack([fft.irfft(column, length)[:steps].astype(np.float32) for column in spectra.T], axis=1)

    def excitation(self, name: str) -> Excitation:
        center = np.array([self.pulse.center])
        if self.is_oblique:
            currents = [
                Current(points, factor * self.pattern(incident, center)[0], int(incident.component < 3))
                for points, incident, factor in self._sheets()
            ]
            return Excitation(name, currents, self.pulse.sampled(self.time_step))
        amplitudes, count = self._amplitudes(self.direction[None])[0], self.grid.shape[self.normal]
        sheets = [sheet for sheet in self._sheets() if amplitudes[sheet[1].component]]
        wanted = [incident.indices[self.normal].ravel() + count * (incident.component < 3) for _, incident, _ in sheets]
        columns = np.unique(np.concatenate(wanted))
        currents = []
        for (points, incident, factor), own in zip(sheets, wanted, strict=True):
            density: Array = np.full(points.shape, factor * amplitudes[incident.component])
            currents.append(Current(points, density, along(self.normal, np.searchsorted(columns, own))))
        return Excitation(name, currents, self._delayed_waveforms(columns))
