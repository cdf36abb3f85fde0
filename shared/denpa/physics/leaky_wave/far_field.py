"""The far field in the plane of the spiral, and the figures of its beam (Ohtera 1994, sections 2.3 and 3)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from denpa.physics.antennas.measures import find_lobes, measure_beam
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.leaky_wave.spiral import Elements, LeakyLine
from denpa.physics.roots import root_in

_ANGLES_PER_BLOCK = 256


class WideBeam(NamedTuple):
    """Angles in radians; `None` where the pattern has no such feature."""

    direction: float | None
    """Midway between the half-power edges."""
    width: float | None
    """Between the outermost half-power crossings, since ripple may dip below half inside the beam."""
    side_edge_level_db: float | None
    """The last ripple peak on the side away from the feed, relative to the maximum."""


def far_field(elements: Elements, azimuth: FloatArray) -> ComplexArray:
    """R · Ez · exp(jkR) in volts, with R from the pole. This is twice the paper's eq. (6), as eq. (2) demands."""
    field = np.empty(azimuth.size, dtype=complex)
    for start in range(0, azimuth.size, _ANGLES_PER_BLOCK):
        block = slice(start, start + _ANGLES_PER_BLOCK)
        direction = np.exp(1j * azimuth[block, np.newaxis])
        across = (direction * elements.tangent.conj()).imag
        lit = np.where(elements.facing * across >= 0, across, 0)
        field[block] = -1j * (lit * np.exp(2j * np.pi * (direction * elements.position.conj()).real)) @ elements.moment
    return field


def beam_azimuths(line: LeakyLine, margin: bool = True) -> FloatArray:
    """Angles across the opening, with the axis in the middle; `margin` adds room for a short line's wider beam."""
    spiral = line.spiral
    diffraction = 1 / (spiral.length * math.sin(line.ray_angle))
    half = min(spiral.opening / 2 + margin * diffraction, math.pi)
    return line.beam_axis + np.linspace(-half, half, 2 * max(150, math.ceil(12 * half * spiral.length)) + 1)


def measure_wide_beam(line: LeakyLine) -> WideBeam:
    azimuth = beam_azimuths(line)
    power = np.abs(far_field(line.elements(), azimuth)) ** 2
    beam = measure_beam(azimuth, power, outermost=True)
    edge = line.beam_axis + line.spiral.opening / 2
    ripples = [lobe for lobe in find_lobes(azimuth, power) if beam.peak.angle < lobe.angle < edge]
    direction = None if beam.lower_edge is None or beam.width is None else beam.lower_edge + beam.width / 2
    return WideBeam(direction, beam.width, beam.level_db(ripples[-1] if ripples else None))


def phase_center(azimuth: FloatArray, field: ComplexArray, distance: float = math.inf) -> float:
    """The point on the y axis whose circular wave best fits the phase, relative to that at the middle azimuth.

    `field` was sampled on a circle of radius `distance` about the pole.
    """
    middle = azimuth.size // 2
    phase = np.unwrap(np.angle(field))
    lead, sine = (phase - phase[middle]) / (2 * math.pi), np.sin(azimuth)
    center = 0.0
    for _ in range(20):  # Gauss-Newton; in the far field the first step is exact.
        ratio = center / distance
        stretch = np.sqrt(1 - 2 * ratio * sine + ratio**2)
        model, slope = center * (2 * sine - ratio) / (1 + stretch), (sine - ratio) / stretch
        model, slope = model - model[middle], slope - slope[middle]
        center += float(slope @ (lead - model) / (slope @ slope))
    return center


def opening_for_width(line_with: Callable[[float], LeakyLine], width: float, low: float, high: float) -> float:
    """The opening between `low` and `high` whose beam comes closest to `width`. All are in radians."""

    def excess(opening: float) -> float:
        return (measure_wide_beam(line_with(opening)).width or 2 * math.pi) - width

    # The width follows the opening only roughly, and jumps where a ripple sinks through half power. So the scan looks
    # for a true root first, and settles for the near side of a jump only if there is none.
    openings = np.linspace(low, high, 13)
    misses = {float(opening): excess(opening) for opening in openings}
    for first in np.flatnonzero(np.diff(np.signbit(list(misses.values())))):
        root = root_in(excess, openings[first], openings[first + 1], tolerance=1e-6)
        misses |= {opening: excess(opening) for opening in (max(root - 2e-6, low), min(root + 2e-6, high))}
        if min(map(abs, misses.values())) < 1e-4:
            break
    return min(misses, key=lambda opening: abs(misses[opening]))
