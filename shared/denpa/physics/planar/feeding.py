"""The ports of a circuit, and what lies between their gaps and their reference planes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.planar.axis import Axis, ModalSums, Pulse, modal_sums
from denpa.physics.planar.layout import Layout, Strip, Wall
from denpa.physics.planar.line import CrossSection
from denpa.physics.planar.ports import Feeds, GapCalibration, standards
from denpa.physics.planar.stack import Media

_LINE_STEP = 0.3
_GAP_STEP = 0.8
_LINEAR_WEIGHT = 6
_ROUGH = 3


class Port(NamedTuple):
    strip: Strip
    impedance: float = 50.0
    """The reference of the S-parameters, in ohms."""
    reference_plane: float = 0.0
    """Distance from the wall, in metres."""


class InternalPort(NamedTuple):
    terminals: int
    """Their number in the drawing."""
    impedance: float = 50.0


class FeedLines:
    """Calibrates the wall ports on grids that have the metal of their walls. Valid up to the frequency `highest`."""

    def __init__(
        self,
        layouts: Mapping[Wall, Layout],
        ports: Sequence[Port | InternalPort],
        media: Media,
        highest: float,
        pulse: Pulse,
    ) -> None:
        self._layouts, self._count, self._media, self._pulse = layouts, len(ports), media, pulse
        self._ports = {number: port for number, port in enumerate(ports) if isinstance(port, Port)}
        stack = media(highest)
        lines = {wall: standards(layout, wall, stack) for wall, layout in layouts.items()}
        covered = max([highest, *(standard.highest for standard in lines.values())])
        self._wavenumber = 2 * np.pi * covered * stack.largest_index / SPEED_OF_LIGHT
        self._sums: dict[Axis, ModalSums] = {}
        # Walls that look alike, as the two ends of most circuits do, share their calibration.
        self._gaps, self._sections = {}, {}
        alike: dict[tuple[int, bytes, bytes], tuple[GapCalibration, CrossSection]] = {}
        for wall, standard in lines.items():
            short = standard.layouts[0]
            widths = np.concatenate([axis.widths / axis.length for axis in short.axes])
            key = wall.axis, short.metal.tobytes(), np.round(widths, 7).tobytes()
            if key not in alike:
                across = self.sums_along(short.axes[1])
                alike[key] = GapCalibration(standard, across, stack, pulse), CrossSection(layouts[wall], wall, across)
            self._gaps[wall], self._sections[wall] = alike[key]

    def sums_along(self, axis: Axis) -> ModalSums:
        if axis not in self._sums:
            self._sums[axis] = modal_sums(axis, self._wavenumber, self._pulse)
        return self._sums[axis]

    def at(self, frequencies: FloatArray, is_lossless: bool, is_rough: bool = False) -> tuple[Feeds, ComplexArray]:
        """The gaps and lines at ascending `frequencies`, and the lines' effective indices (frequency, port).

        An internal port has a line of no length. `is_rough` takes few samples, and leaves out lines of no length.
        """
        from scipy.interpolate import PchipInterpolator

        spacing = _ROUGH if is_rough else 1
        samples = _spread(frequencies, _LINE_STEP * spacing)
        if is_rough and not any(port.reference_plane for port in self._ports.values()):
            logarithms = np.zeros((len(samples), self._count, 2), complex)
        else:
            logarithms = np.log([self._line_waves(frequency) for frequency in samples.tolist()])
        if len(samples) < len(frequencies):
            parts = PchipInterpolator(np.log(samples), [logarithms.real, logarithms.imag], axis=1)(np.log(frequencies))
            logarithms = parts[0] + 1j * parts[1]
        index, impedance = np.moveaxis(np.exp(logarithms.real + 0j if is_lossless else logarithms), 2, 0)
        angular = 2 * np.pi * frequencies[:, None]
        lengths = [self._ports[number].reference_plane if number in self._ports else 0 for number in range(self._count)]
        delay = angular / SPEED_OF_LIGHT * index * lengths
        return Feeds(
            1j * angular[..., None] * self._gap_capacitances(frequencies, _GAP_STEP * spacing), impedance, delay
        ), index

    def _line_waves(self, frequency: float) -> list[tuple[complex, complex]]:
        self._pulse()
        stack = self._media(frequency)
        lines = {}
        for number, port in self._ports.items():
            section = self._sections[port.strip.wall]
            lines[number] = section, port.strip._replace(wall=section.strips[0].wall)
        found = {(section, strip): section.wave(stack, strip) for section, strip in dict.fromkeys(lines.values())}
        return [found[lines[number]] if number in lines else (1, 1) for number in range(self._count)]

    def _gap_capacitances(self, frequencies: FloatArray, step: float) -> ComplexArray:
        samples = _spread(frequencies, step)
        capacitance = np.zeros((len(frequencies), self._count, self._count), dtype=complex)
        for wall, gap in self._gaps.items():
            sampled = np.array([gap.capacitance(self._media(frequency)) for frequency in samples.tolist()])
            strips = self._layouts[wall].strips(wall)
            here = {number: strips.index(port.strip) for number, port in self._ports.items() if port.strip in strips}
            for row in here:
                for column in here:
                    capacitance[:, row, column] = np.interp(frequencies, samples, sampled[:, here[row], here[column]])
        return capacitance


def _spread(frequencies: FloatArray, step: float) -> FloatArray:
    """Where to sample a smooth quantity: at equal ratios low in the band, and at nearly equal steps high in it."""
    dense = np.geomspace(frequencies[0], frequencies[-1], 1000)
    warped = np.log(dense) + _LINEAR_WEIGHT * dense / dense[-1]
    count = 3 + int(np.ptp(warped) / step)
    return (
        frequencies
        if count >= len(frequencies)
        else np.interp(np.linspace(warped[0], warped[-1], count), warped, dense)
    )
