"""How far a discretised answer is from the true one: `compare` answers, `extrapolate` them, and `refine`.

A *step* is any size that goes to zero as a discretisation gets finer: a cell, or one over a number of orders.
"""

from denpa.physics.refinement.compare import frequency_shift, largest_change, nearest_shift, relative_change, rms_change
from denpa.physics.refinement.ladder import Convergence, Ladder, extrapolate, refine

__all__ = [
    "Convergence",
    "Ladder",
    "extrapolate",
    "frequency_shift",
    "largest_change",
    "nearest_shift",
    "refine",
    "relative_change",
    "rms_change",
]
