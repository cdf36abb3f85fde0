"""The tables for a permeability with loss or poles, which is also how the skin of real metal enters a step.

The poles follow the trapezoidal rule, like those of ε. But each state is stored less the part that the newest H has
put into it, so that it can be advanced from the old H alone, before the curl. H and E then still share one pass.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import BoolArray, FloatArray, IntArray
from denpa.physics.constants import VACUUM_PERMITTIVITY
from denpa.physics.fdtd.kernel.tables import POLE_VECTORS, RELAXATION_VECTORS
from denpa.physics.fdtd.media.medium import Medium


class MagneticUpdates(NamedTuple):
    """For each medium of a palette: H ← H - loss H - what its poles take - gain (curl E + M)."""

    gain: FloatArray
    loss: FloatArray
    counts: IntArray
    """Shape (media, 2): its poles of first order, and of second."""
    relaxations: FloatArray
    """Shape (media, most poles, 2): the rate, and the share of the state's change in H."""
    resonances: FloatArray
    """Shape (media, most poles, 5): share of the change of position and of velocity in H; stiffness, friction and
    inverse mass."""

    @property
    def acts(self) -> BoolArray:
        return np.asarray((self.loss != 0) | self.counts.any(axis=1))

    def coefficients(self, patterns: IntArray) -> tuple[FloatArray, IntArray, IntArray]:
        """For chunks with these media (patterns, lanes): all their vectors, the first of each, and its two counts."""
        counts = self.counts[patterns].max(axis=1, initial=0)
        vectors, used = [self.loss[patterns][:, None]], [np.ones((len(patterns), 1), bool)]
        for table, count in zip((self.relaxations, self.resonances), counts.T, strict=True):
            _, most, width = table.shape
            vectors.append(table.reshape(len(table), most * width)[patterns].transpose(0, 2, 1))
            used.append(np.arange(most * width) < width * count[:, None])
        sizes = 1 + counts @ np.array([RELAXATION_VECTORS, POLE_VECTORS])
        return np.concatenate(vectors, axis=1)[np.hstack(used)], np.cumsum(sizes) - sizes, counts


def _terms(media: Sequence[Medium], time_step: float, first_order: bool) -> tuple[FloatArray, IntArray]:
    """Weight, slope, damping and stiffness, each (media, most poles), with one step as the unit of time."""
    chosen = [[p for p in medium.poles if (not p.weight and not p.stiffness) == first_order] for medium in media]
    counts = np.array([len(poles) for poles in chosen])
    terms = np.zeros((len(media), counts.max(), 4))
    terms[np.arange(counts.max()) < counts[:, None]] = np.reshape([p for poles in chosen for p in poles], (-1, 4))
    return np.moveaxis(terms * time_step ** np.array([2, 1, 1, 2]), -1, 0), counts


def magnetic_updates(media: Sequence[Medium], time_step: float) -> MagneticUpdates:
    """`media` hold μ in the place of ε."""
    (_, strength, rate, _), relaxing = _terms(media, time_step, True)
    (weight, slope, damping, stiffness), ringing = _terms(media, time_step, False)
    friction = damping + stiffness / 2
    inverse_mass = (np.arange(ringing.max()) < ringing[:, None]) / (2 + friction)
    loss = np.array([medium.conductivity for medium in media]) * time_step / VACUUM_PERMITTIVITY
    response = (strength / (2 + rate)).sum(axis=1) + (inverse_mass * (weight / 2 + slope)).sum(axis=1)
    gain = 1 / (np.array([medium.instant for medium in media]) + loss / 2 + response)
    # A relaxation's state is scaled so that its change in a step is H - rate × state.
    relaxations = np.stack([2 * rate / (2 + rate), gain[:, None] * strength * 4 / (2 + rate) ** 2], axis=-1)
    resonances = np.stack([gain[:, None] * weight, gain[:, None] * slope, stiffness, friction, inverse_mass], axis=-1)
    return MagneticUpdates(gain, gain * loss, np.column_stack([relaxing, ringing]), relaxations, resonances)
