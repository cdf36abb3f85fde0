"""The shape and the polarisation of a pattern's beam."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from denpa.physics.antennas.measures import measure_beam
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.fdtd.monitors.far_field import Radiator

_CUT = np.radians(np.arange(-180, 180.1, 0.5))
_WIDEST_RATIO_DB = 60.0  # Beyond this a ratio shows only rounding.


class Pattern:
    """The far field in all of space, from one radiator or from one for each half-space."""

    def __init__(self, radiators: Sequence[Radiator]) -> None:
        self.radiators = radiators

    def __call__(self, directions: FloatArray) -> tuple[ComplexArray, FloatArray]:
        """E times the distance, shape (directions, 3), and the intensity in W/sr. Both are 0 where nothing can go."""
        fields, intensities = np.zeros(directions.shape, complex), np.zeros(len(directions))
        is_left = np.ones(len(directions), bool)
        for radiator in self.radiators:
            own = is_left & radiator.sees(directions)
            fields[own], is_left = radiator.vectors(directions[own]), is_left & ~own
            intensities[own] = (np.abs(fields[own]) ** 2).sum(axis=1) / (2 * radiator.impedance)
        return fields, intensities

    def sees(self, direction: FloatArray) -> bool:
        return any(radiator.sees(direction[None])[0] for radiator in self.radiators)

    def power(self) -> float:
        return sum(radiator.power() for radiator in self.radiators)


class BeamShape(NamedTuple):
    e_plane_width: float | None
    h_plane_width: float | None
    """Between the half-power points, in degrees. `None` if the cut never falls that far."""
    front_to_back_db: float | None
    axial_ratio_db: float


def _ratio_db(larger: float, smaller: float) -> float:
    return min(10 * math.log10(larger / smaller), _WIDEST_RATIO_DB) if smaller > 0 else _WIDEST_RATIO_DB


def _width(pattern: Pattern, direction: FloatArray, toward: FloatArray) -> float | None:
    """Of the lobe that holds `direction`, in the great circle that leads `toward`."""
    levels = pattern(np.outer(np.cos(_CUT), direction) + np.outer(np.sin(_CUT), toward))[1]
    middle = len(_CUT) // 2
    weak = np.flatnonzero(levels < levels[middle] / 2)
    if not len(weak):
        return None
    lobe = np.arange(
        weak[weak < middle].max(initial=weak[-1] - len(_CUT) + 1),
        weak[weak > middle].min(initial=weak[0] + len(_CUT) - 1) + 1,
    )
    return measure_beam((lobe - middle) * math.degrees(_CUT[1] - _CUT[0]), levels[lobe % (len(_CUT) - 1)]).width


def _behind(pattern: Pattern, direction: FloatArray) -> FloatArray | None:
    """The opposite direction; or, if a ground hides it, the opposite bearing at the same height."""
    for back in (-direction, *(-direction * (1 - 2 * np.eye(3)))):
        if pattern.sees(back):
            return np.asarray(back) if back @ direction < 0.5 else None
    return None


def beam_shape(pattern: Pattern, direction: FloatArray, is_planar: bool) -> BeamShape:
    """The E plane holds the long axis of the polarisation ellipse. A pattern in the xy plane has one width."""
    (field,), (level,) = pattern(direction[None])
    turned = field * np.exp(-0.5j * np.angle(field @ field))
    major, minor = turned.real, turned.imag
    electric, back = major / np.linalg.norm(major), _behind(pattern, direction)
    if is_planar:
        width = _width(pattern, direction, np.cross([0, 0, 1], direction))
        in_e_plane, in_h_plane = (None, width) if electric[2] ** 2 > 0.5 else (width, None)
    else:
        in_e_plane, in_h_plane = (_width(pattern, direction, to) for to in (electric, np.cross(direction, electric)))
    front_to_back = None if back is None else _ratio_db(level, pattern(back[None])[1][0])
    return BeamShape(in_e_plane, in_h_plane, front_to_back, _ratio_db(major @ major, minor @ minor))
