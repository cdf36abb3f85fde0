"""A plane wave on endless layers. The incident field is all that the bare layers make of it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from denpa.physics.arrays import ComplexArray, FloatArray, IntArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.fdtd.media.structure import METAL_INDEX, Structure
from denpa.physics.fdtd.monitors.layers import commonest_column
from denpa.physics.fdtd.monitors.lines import Line, standing_wave
from denpa.physics.fdtd.signals import stepped_frequency
from denpa.physics.fdtd.sources.emitters import PlaneWave

_FAINT_ECHO = 2e-5
_MOST_DOUBLINGS = 5


@dataclass(frozen=True, eq=False)
class LayeredWave(PlaneWave):
    """The layers lie across `normal`, and are those that the structure has at its open sides.

    Their reflection and refraction are solved on the grid's own nodes, with the media as they are stepped, so the box
    leaks no more than in free space. Outside it is only what the scatterer adds.
    """

    structure: Structure

    @cached_property
    def _columns(self) -> list[IntArray]:
        return [commonest_column(self.structure, component, self.normal)[0] for component in range(6)]

    def _along_normal(self, frequencies: FloatArray) -> ComplexArray:
        normal, upward, columns = self.normal, np.eye(3)[self.normal], self._columns
        wavevector, k = self.grid_wavevector(frequencies), stepped_frequency(frequencies, self.time_step)
        k, tilt = k / SPEED_OF_LIGHT, wavevector * (1 - upward)
        own = int(np.argmax(np.abs(self.polarization * (1 - upward))))
        other, is_te = 3 - normal - own, not self.polarization[normal]
        ahead = np.sign(self.direction[normal]) * upward
        electric, magnetic = np.eye(3)[own], np.cross(ahead, np.eye(3)[own])

        def medium(component: int) -> ComplexArray:
            return stepped_media(self.structure, component, columns[component], frequencies)

        through = medium(3 + normal if is_te else normal)
        line = Line.of(k, np.linalg.norm(tilt, axis=1), medium(own), medium(3 + other), through, is_te)
        axis, entry = self.grid.axes[normal], self._box(normal)[self.entry_side]
        voltages, currents = standing_wave(axis, self.entry_side, line, columns[own] == METAL_INDEX, entry)
        fields = np.zeros((6, *voltages.shape), complex)
        fields[own], fields[3 + other] = voltages, currents * magnetic[other]
        if is_te:
            fields[3 + normal] = np.cross(tilt, electric)[:, normal] * voltages / (k * through)
        else:
            fields[normal] = -np.cross(tilt, magnetic)[:, normal] * currents / (k * through)
        fields[3:] /= VACUUM_IMPEDANCE
        return np.asarray((fields * self._amplitudes(wavevector)[:, own]).transpose(0, 2, 1))

    def _passing_steps(self) -> int:
        """Layers ring, and the waveforms must last until that has died away."""
        steps = super()._passing_steps()
        for doubling in range(1, _MOST_DOUBLINGS + 1):
            length = fft.next_fast_len(2 * steps << doubling)
            bins, frequencies, spectrum = self._pulse_spectrum(length)
            spectra = np.zeros((length, self.grid.shape[self.normal]), np.complex64)
            spectra[bins] = spectrum[:, None] * self._along_normal(frequencies)[:3].sum(axis=0)
            sizes = np.abs(fft.ifft(spectra, axis=0, overwrite_x=True)[: length // 2]).max(axis=1)
            last = int(np.flatnonzero(sizes > _FAINT_ECHO * sizes.max()).max())
            if last < 0.4 * length:
                break
        return last + steps - math.ceil(self.pulse.duration / self.time_step)

    def bare_absorption(self, frequencies: FloatArray) -> FloatArray:
        """The share of the arriving power that the layers turn into heat within the box."""
        fields, (low, high) = self._along_normal(frequencies), self._box(self.normal)
        nodes = np.array([low, high]).clip(1, self.grid.axes[self.normal].cells - 1)
        flow = np.cross(fields[:3, :, nodes], fields[3:, :, nodes].conj(), axis=0)[self.normal].real
        return np.asarray((flow[:, 0] - flow[:, 1]) * self.impedance / abs(self.direction[self.normal]))


def stepped_media(structure: Structure, component: int, indices: IntArray, frequencies: FloatArray) -> ComplexArray:
    """ε or μ of some entries of a component's palette, shape (indices, frequencies), as the trapezoidal rule has it.

    Metal, which holds no field, counts as 1.
    """
    palette = structure.media if component < 3 else structure.magnetic_media
    warped = np.tan(math.pi * frequencies * structure.time_step) / (math.pi * structure.time_step)
    distinct, which = np.unique(indices, return_inverse=True)
    values = np.array([palette[index].permittivity(warped) for index in distinct.tolist()])
    return np.where(np.isfinite(values), values, 1)[which]
