"""Speed, direction, period and size of someone who walks in a straight line (Saho 2011, section 5.2)."""

from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.physics.doppler.imaging import Image, Points
from denpa.physics.doppler.motion import to_body_frame

_CHOICES = {"width": (0.35, 1.5), "stride": (0.65, 0.5), "height": (0.65, 0.5)}
"""The share of the points that is kept, and the percentage left out at each end. Chosen on Denpa's simulated walker.

Hands are clear of the trunk in Doppler for most of their swing, so the width comes from purer points. The head, and a
foot at the end of its swing, move with the trunk and need more of them.
"""


class Track(NamedTuple):
    """Uniform motion on the floor: both vectors are (x, y)."""

    start: FloatArray
    velocity: FloatArray

    def at(self, time: FloatArray) -> FloatArray:
        return self.start + time[:, None] * self.velocity

    @property
    def direction(self) -> float:
        return float(np.arctan2(self.velocity[1], self.velocity[0]))


def fit_track(points: Points, origin: FloatArray) -> Track:
    """A line through the power-weighted centre (eq. 11-13), with the R⁻⁴ of the echoes taken out of the weights."""
    weight = np.sqrt(points.power) * np.sum((points.position - origin) ** 2, axis=1)
    return Track(*np.polynomial.polynomial.polyfit(points.time, points.position[:, :2], 1, w=np.sqrt(weight)))


def gait_period(image: Image) -> tuple[float, float]:
    """The time for two steps (eq. 14), and the share of the Doppler spread's variation that it explains.

    The limbs spread the spectrum once per step. The spread is taken on the circle of Doppler frequencies, so that a
    foot beyond the speed limit does no harm, as it would to the highest frequency that the paper follows.
    """
    power = np.maximum(image.spectrogram - 3 * np.median(image.spectrogram), 0) + np.finfo(float).tiny
    turn = np.exp(2j * np.pi * np.arange(power.shape[1]) / power.shape[1])
    spread = np.sqrt(np.maximum(1 - np.abs(power @ turn) / power.sum(axis=1), 0))
    time = np.linspace(-1, 1, len(spread))
    trend = np.polynomial.legendre.legvander(time, 2)
    envelope = np.maximum(trend @ np.linalg.lstsq(trend, spread)[0], 0.05 * spread.max() + 1e-12)
    variation = spread - envelope
    size = 1 << (64 * len(time)).bit_length()
    cycles = np.fft.rfftfreq(size) * len(time)
    strength = np.abs(np.fft.rfft(variation, size)) * (cycles >= 1.5)
    # The spectrum's peak is biased in a record of a few steps; a least-squares sine near it is not.
    trials = cycles[strength.argmax()] + np.linspace(-0.4, 0.4, 161)
    misfits = []
    for trial in trials:
        basis = np.column_stack(
            [trend, envelope * np.cos(np.pi * trial * time), envelope * np.sin(np.pi * trial * time)]
        )
        misfits.append(np.sum((spread - basis @ np.linalg.lstsq(basis, spread)[0]) ** 2))
    period = 2 * np.ptp(image.time) / trials[np.argmin(misfits)]
    return float(period), float(1 - min(misfits) / max(np.sum(variation**2), np.finfo(float).tiny))


class Size(NamedTuple):
    value: float
    uncertainty: float
    """Standard, in the same unit."""


def body_size(points: Points, track: Track, direction: float) -> dict[str, Size]:
    """Width, stride and height: the extents of eq. 17-19, of the purer points and without the outermost few.

    No theory says how many to keep, so each size comes with how much it depends on that choice.
    """
    body = to_body_frame(points.position, track.at(points.time), direction)

    def extent(axis: int, kept: float, stray_percent: float) -> float:
        purer = body[points.uncertainty <= np.quantile(points.uncertainty, min(kept, 1)), axis]
        return float(np.ptp(np.percentile(purer, [stray_percent, 100 - stray_percent])))

    sizes = {}
    for axis, (name, (kept, strays)) in enumerate(_CHOICES.items()):
        value = extent(axis, kept, strays)
        others = [extent(axis, kept * a, strays * b) for a in np.linspace(0.3, 1.55, 5) for b in (0.5, 1, 2, 4)]
        sizes[name] = Size(value, float(np.sqrt(np.mean((np.array(others) - value) ** 2))))
    return sizes
