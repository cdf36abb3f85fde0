"""From measured traces to spectra, their noise, the delay between them and a usable band."""

from dataclasses import dataclass

import numpy as np

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray

_TAPERED_FRACTION = 0.05
_EARLY_FRACTION = 0.12
_WIDEST_GAP = 0.15
"""A stretch lost in noise is bridged if it is narrower than this fraction of its frequency, as a water line is."""


@dataclass(frozen=True)
class Trace:
    """A field on evenly spaced times."""

    start: float
    step: float
    field: FloatArray

    @property
    def time(self) -> FloatArray:
        return self.start + self.step * np.arange(len(self.field))

    @property
    def peak(self) -> int:
        return int(np.abs(self.field - np.median(self.field)).argmax())

    @property
    def quiet_samples(self) -> int:
        """How many samples come well before the pulse."""
        size = np.abs(self.field - np.median(self.field))
        return int(0.6 * np.argmax(size >= 0.2 * size.max()))

    @property
    def tail(self) -> int:
        """How many samples fade out at the end."""
        return min(int(_TAPERED_FRACTION * len(self.field)), (len(self.field) - self.peak) // 4)

    def cleaned(self) -> "Trace":
        """Without its offset, and fading at both ends so that the cut adds nothing to the spectrum."""
        count = len(self.field)
        field = self.field - self.field[: max(self.quiet_samples, 1)].mean()
        head, tail = min(int(_TAPERED_FRACTION * count), self.quiet_samples), self.tail
        field[:head] *= np.sin(np.linspace(0, np.pi / 2, head)) ** 2
        field[count - tail :] *= np.cos(np.linspace(0, np.pi / 2, tail)) ** 2
        return Trace(self.start, self.step, field)

    def faded_early(self) -> "Trace":
        """As if the record were a little shorter. Where that changes the spectrum, ringing outlasts the record."""
        count = min(int(_EARLY_FRACTION * len(self.field)), (len(self.field) - self.peak) // 3)
        fade = np.r_[np.ones(len(self.field) - count), np.cos(np.linspace(0, np.pi / 2, count)) ** 2]
        return Trace(self.start, self.step, self.field * fade)

    @property
    def lopsidedness(self) -> float:
        """The ringing after the pulse over that before it, in energy. Causality makes it exceed 1."""
        change = np.diff(self.field) ** 2
        reach = min(self.peak, len(change) - self.peak)
        after, before = (
            change[self.peak + reach // 5 : self.peak + reach],
            change[self.peak - reach : self.peak - reach // 5],
        )
        return float((after.sum() + 1e-300) / (before.sum() + 1e-300))

    def spectrum(self, size: int, origin: float) -> ComplexArray:
        """On `size` padded samples, with phases counted from the time `origin`. No sample is shifted or wrapped."""
        frequency = np.fft.rfftfreq(size, self.step)
        return np.asarray(np.fft.rfft(self.field, size) * np.exp(-2j * np.pi * frequency * (self.start - origin)))

    def noise(self, size: int, periodic: bool) -> FloatArray:
        """The rms noise of `spectrum`: the floor at high frequencies, or what the record holds before the pulse.

        The second matters because drift and a lock-in's filter make the noise far from white.
        """
        frequency = np.fft.rfftfreq(size)
        magnitude = np.abs(np.fft.rfft(self.field, size))
        floor = min(_rms_from_median(part) for part in np.array_split(magnitude[len(magnitude) // 2 :], 2))
        noise = np.full(len(frequency), max(floor, 1e-9 * magnitude.max()))
        quiet = self.quiet_samples
        if periodic or quiet < 32:
            return noise
        window = np.hanning(quiet)
        power = np.abs(np.fft.rfft((self.field[:quiet] - self.field[:quiet].mean()) * window)) ** 2
        power = np.convolve(np.pad(power, 3, mode="reflect"), np.ones(7) / 7, mode="valid")
        early = np.sqrt(power * len(self.field) / np.sum(window**2))
        return np.asarray(np.maximum(noise, np.interp(frequency, np.fft.rfftfreq(quiet), early)))


def resample(points: FloatArray, step: float) -> Trace:
    """`points` (samples, 2) holds rising times and the field. A trace that is already even is left alone."""
    time, field = points.T
    even = time[0] + step * np.arange(round((time[-1] - time[0]) / step) + 1)
    if len(even) == len(time) and np.abs(even - time).max() < 0.02 * step:
        return Trace(float(time[0] + np.mean(time - even)), step, field)
    from scipy.interpolate import CubicSpline

    return Trace(float(time[0]), step, CubicSpline(time, field)(even))


def pulse_delay(reference: Trace, sample: Trace) -> float:
    """The peak of the envelope of the two traces' correlation."""
    size = len(reference.field) + len(sample.field)
    product = np.fft.rfft(sample.field, size) * np.conj(np.fft.rfft(reference.field, size))
    product *= np.arange(len(product))  # So that slow drift does not count.
    envelope = np.roll(np.abs(np.fft.ifft(product, size)), len(reference.field))
    return float(sample.start - reference.start + (envelope.argmax() - len(reference.field)) * reference.step)


def band_around_peak(usable: BoolArray, strength: FloatArray) -> slice:
    """The run of `usable` frequency bins that holds the strongest, bridging narrow gaps. Some bin must be usable."""
    bins = np.flatnonzero(usable)
    is_wide = np.diff(bins) - 1 > _WIDEST_GAP * bins[:-1]
    strongest = bins[strength[bins].argmax()]
    run = next(run for run in np.split(bins, np.flatnonzero(is_wide) + 1) if run[-1] >= strongest)
    return slice(int(run[0]), int(run[-1]) + 1)


def _rms_from_median(magnitude: FloatArray) -> float:
    """For complex Gaussian noise. The median ignores stray lines."""
    return float(np.median(magnitude) / np.sqrt(np.log(2)))
