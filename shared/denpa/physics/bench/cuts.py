"""Measured cuts through an antenna's pattern. Angles are in degrees and levels in dB."""

import numpy as np

from denpa.physics.antennas.measures import Beam
from denpa.physics.arrays import FloatArray

_HALF_POWER_DB = 10 * np.log10(2)
_MAIN_LOBE_DB = 10


def from_offsets(offset: FloatArray, distance: float) -> tuple[FloatArray, FloatArray]:
    """The angles of a receiver that moves sideways (Kayano 2017, eq. 3.8), and the dB that its longer path loses."""
    return np.degrees(np.arctan2(offset, distance)), 20 * np.log10(np.hypot(offset / distance, 1))


def in_order(angle: FloatArray, level_db: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Rising angles with the beam in one piece, even if it straddles 0° and 360°. Repeats are averaged."""
    wrapped, group = np.unique(np.round(angle % 360, 9) % 360, return_inverse=True)
    level = np.bincount(group, level_db) / np.bincount(group)
    peak = wrapped[level.argmax()]
    gaps = np.diff(wrapped, append=wrapped[0] + 360)
    start = peak - 180 if _is_full_turn(wrapped) else wrapped[(gaps.argmax() + 1) % len(gaps)]
    unwrapped = start + (wrapped - start + 1e-10) % 360 - 1e-10
    unwrapped -= 360 * np.ceil((unwrapped[level.argmax()] - 180 - 1e-9) / 360)
    order = np.argsort(unwrapped)
    return np.round(unwrapped[order], 9) + 0.0, level[order]


def _is_full_turn(angle: FloatArray) -> bool:
    """Whether rising angles leave no gap round the circle that stands out from the rest."""
    *_, second, widest = np.sort(np.diff(angle, append=angle[0] + 360))
    return bool(widest <= 1.5 * second)


def opened_at_null(angle: FloatArray, level_db: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A cut from `in_order`; a full turn is made to begin and end at its lowest reading, so that no lobe is split."""
    if not _is_full_turn(angle):
        return angle, level_db
    middle, null = angle[0] + 180, int(level_db.argmin())
    opened = np.r_[angle[null:], angle[: null + 1] + 360] - (360 if angle[null] > middle else 0)
    # Of two equal lobes, such as a dipole's, the one that the cut is centred on stays the beam.
    return opened, np.r_[level_db[null:], level_db[: null + 1]] - 1e-9 * (np.abs(opened - middle) > 90)


def beamwidth_uncertainty(
    angle: FloatArray, level_db: FloatArray, beam: Beam, level_uncertainty_db: float, angle_uncertainty: float
) -> float | None:
    """From the readings at both edges, the reading of the peak, which moves both, and the interpolation."""
    if beam.lower_edge is None or beam.upper_edge is None:
        return None
    half_db = 10 * np.log10(beam.peak.power) - _HALF_POWER_DB
    spreads, shift = [], 0.0
    for edge in (beam.lower_edge, beam.upper_edge):
        after = int(np.clip(np.searchsorted(angle, edge), 1, len(angle) - 1))
        drop = level_db[after] - level_db[after - 1]
        run = (angle[after] - angle[after - 1]) / (drop if abs(drop) > 1e-6 else 1e-6)
        spreads.append(abs(run) * level_uncertainty_db)
        # The edge was interpolated in power; doing so in dB shows how much that choice matters.
        shift += abs(angle[after - 1] + run * (half_db - level_db[after - 1]) - edge) / 2
    return float(np.linalg.norm([*spreads, sum(spreads), shift, angle_uncertainty, angle_uncertainty]))


def main_lobe_difference_db(
    angle: FloatArray, level_db: FloatArray, other_angle: FloatArray, other_db: FloatArray
) -> float | None:
    """RMS difference of two normalised cuts, where both were read and the first is within 10 dB of its peak."""
    shared = (angle >= other_angle[0]) & (angle <= other_angle[-1]) & (level_db >= -_MAIN_LOBE_DB)
    if not shared.any():
        return None
    return float(np.sqrt(np.mean((level_db - np.interp(angle, other_angle, other_db))[shared] ** 2)))
