"""Where a focusing line's field really peaks (Ohtera 1994, section 2.2)."""

from typing import NamedTuple

import numpy as np

from denpa.physics.antennas.measures import find_lobes
from denpa.physics.arrays import FloatArray


class Focus(NamedTuple):
    shift: float
    """From the pole towards the line, in the unit of `y`."""
    level_db: float
    """Over the field at the pole."""


def find_focus(y: FloatArray, magnitude: FloatArray) -> Focus | None:
    """The maximum of |Ez| on the axis that is reached by climbing from the pole, if there is one within `y`."""
    power = magnitude**2
    at_pole, uphill = np.interp(0, y, power), np.interp(0, y, np.gradient(power))
    step = y[1] - y[0]
    ahead = [lobe for lobe in find_lobes(y, power) if np.copysign(1, uphill) * lobe.angle > -step]
    peak = min(ahead, key=lambda lobe: abs(lobe.angle), default=None)
    return None if peak is None else Focus(peak.angle, float(10 * np.log10(peak.power / at_pole)))
