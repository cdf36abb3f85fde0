"""The one frequency of a band at which a summary holds."""

import numpy as np

from denpa.physics.arrays import FloatArray


def center_index(frequencies: FloatArray) -> int:
    """The position of the given frequency that is nearest the middle of the band."""
    return int(np.argmin(np.abs(frequencies - (frequencies.min() + frequencies.max()) / 2)))
