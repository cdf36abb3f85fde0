"""The standing wave on a line, and the load that causes it. Lengths are in metres and levels in dB."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import FloatArray
from denpa.physics.bench.fitting import Fit, Measured, fit_levels

_MAX_TRIAL_PERIODS = 4000


@dataclass(frozen=True)
class StandingWave:
    wavelength: Measured
    reflection: Measured
    """|Γ|, in the middle of the readings."""
    minimum: Measured
    """The position of the voltage minimum nearest to the middle of the readings."""
    mean_db: float
    """The level of the incident wave alone."""
    fading: float
    """Decay of |Γ| along the scale, in 1/m."""
    middle: float
    fit: Fit

    def level_db(self, position: FloatArray) -> FloatArray:
        size = self.reflection.value * np.exp(-self.fading * (position - self.middle))
        return self.mean_db + _ripple_db(size, 4 * np.pi * (position - self.minimum.value) / self.wavelength.value)


def _ripple_db(reflection: FloatArray | float, phase: FloatArray) -> FloatArray:
    """|1 - |Γ| exp(j phase)|², where the phase is zero at a minimum."""
    return np.asarray(10 * np.log10((1 - reflection) ** 2 + 4 * reflection * np.sin(phase / 2) ** 2 + 1e-20))


def fit_standing_wave(
    position: FloatArray, level_db: FloatArray, wavelength: Measured | None = None, fades: bool = False
) -> StandingWave:
    """Fit |Γ|, the minimum and, unless it is given, the wavelength. `fades` lets the echo weaken with distance."""
    middle, span = float(position.max() + position.min()) / 2, float(np.ptp(position))
    scaled, top = (position - middle) / span, float(level_db.max())
    power = 10 ** ((level_db - top) / 10)
    turn = 4 * np.pi * span / wavelength.value if wavelength else _strongest_ripple(scaled, power)
    mean, cosine, sine = _sinusoid(scaled, power, turn)[0]
    contrast = float(np.clip(np.hypot(cosine, sine) / max(mean, 1e-30), 1e-4, 0.9999))

    def unpack(parameters: FloatArray) -> tuple[float, float]:
        """The ripple's phase across the span, and the decay across it."""
        return turn if wavelength else parameters[3], float(np.clip(parameters[-1], -20, 20)) if fades else 0.0

    def model(parameters: FloatArray) -> FloatArray:
        total_turn, decay = unpack(parameters)
        size = np.abs(np.tanh(parameters[1])) * np.exp(-decay * scaled)
        return np.asarray(top + parameters[0] + _ripple_db(size, total_turn * scaled - parameters[2]))

    # Power is 1 + |Γ|² - 2|Γ| cos, so its contrast is tanh(2 artanh |Γ|).
    rest = [np.arctan2(-sine, -cosine), *[turn] * (wavelength is None), *[0.0] * fades]
    depths = (np.arctanh(contrast) / 2, max(float(np.ptp(level_db)) / 17.37, 1e-4))
    fit = fit_levels(model, level_db, [[-3 * contrast, min(depth, 5.0), *rest] for depth in depths])
    fitted = wavelength or fit.derived(lambda parameters: 4 * np.pi * span / abs(parameters[3]))
    total_turn, decay = unpack(fit.parameters)
    offset = np.angle(np.exp(1j * fit.parameters[2])) * span / total_turn
    size = fit.derived(lambda parameters: np.tanh(parameters[1]))
    return StandingWave(
        wavelength=fitted,
        reflection=Measured(min(abs(size.value), 1 - 1e-9), min(size.uncertainty, 1.0)),
        minimum=Measured(middle + offset, min(np.sqrt(fit.covariance[2, 2]), np.pi) * span / abs(total_turn)),
        mean_db=top + fit.parameters[0],
        fading=decay / span,
        middle=middle,
        fit=fit,
    )


def _sinusoid(scaled: FloatArray, power: FloatArray, turn: float) -> tuple[FloatArray, float]:
    basis = np.column_stack([np.ones_like(scaled), np.cos(turn * scaled), np.sin(turn * scaled)])
    amplitudes = np.linalg.lstsq(basis, power, rcond=1e-6)[0]
    return amplitudes, float(np.linalg.norm(basis @ amplitudes - power))


def _strongest_ripple(scaled: FloatArray, power: FloatArray) -> float:
    """Search from a third of a ripple across the span up to two readings to the ripple."""
    fastest = np.pi / float(np.median(np.diff(np.unique(scaled))))
    turns = np.arange(2.0, min(max(fastest, 2.1), 0.4 * _MAX_TRIAL_PERIODS), 0.4)
    return float(min(turns, key=lambda turn: _sinusoid(scaled, power, turn)[1]))


class ExtremaFit(NamedTuple):
    wavelength: Measured
    scatter: float | None
    """The standard deviation of twice the spacings (Kayano 2017, eq. 3.2)."""
    worst_offset: float
    """Of an extremum from its place in an even row, in half wavelengths."""


def wavelength_from_extrema(groups: list[FloatArray], least_uncertainty: float) -> ExtremaFit:
    """Fit a line to position against count. Each group, such as the minima, has two or more; some may be skipped.

    The mean of the spacings, which the paper takes, depends on the first and last reading alone; the line uses all.
    """
    groups = [np.sort(group) for group in groups]
    gaps = np.concatenate([np.diff(group) for group in groups])
    usual = np.median(gaps[gaps <= 1.5 * np.quantile(gaps, 0.25, method="lower")])
    counts = [np.cumsum([0, *np.maximum(np.round(np.diff(group) / usual), 1)]) for group in groups]
    count = np.concatenate([values - values.mean() for values in counts])
    position = np.concatenate([group - group.mean() for group in groups])
    spacing = count @ position / (count @ count)
    residual = position - spacing * count
    scatter = np.sqrt(residual @ residual / max(len(count) - len(groups) - 1, 1))
    wavelengths = 2 * gaps / np.concatenate([np.diff(values) for values in counts])
    return ExtremaFit(
        Measured(float(2 * spacing), float(2 * max(scatter, least_uncertainty) / np.sqrt(count @ count))),
        float(wavelengths.std(ddof=1)) if len(gaps) > 1 else None,
        float(np.abs(residual).max() / spacing),
    )


@dataclass(frozen=True)
class Load:
    """A load on a lossless line, from |Γ| and the distance from it to a voltage minimum."""

    magnitude: Measured
    distance: Measured
    wavelength: Measured

    @property
    def reflection(self) -> complex:
        return complex(-self.magnitude.value * np.exp(4j * np.pi * self.distance.value / self.wavelength.value))

    @property
    def phase_uncertainty(self) -> float:
        """In radians. An error in the wavelength adds up over the whole distance."""
        from_wavelength = self.distance.value * self.wavelength.uncertainty / self.wavelength.value
        return float(4 * np.pi * np.hypot(self.distance.uncertainty, from_wavelength) / self.wavelength.value)

    @property
    def impedance(self) -> complex:
        """Normalised to the line's."""
        return (1 + self.reflection) / (1 - self.reflection)

    @property
    def impedance_uncertainty(self) -> complex:
        """Of the real and of the imaginary part."""
        slope = 2 / (1 - self.reflection) ** 2
        radial = slope * np.exp(1j * np.angle(self.reflection)) * self.magnitude.uncertainty
        around = slope * 1j * self.reflection * self.phase_uncertainty
        return complex(np.hypot(radial.real, around.real), np.hypot(radial.imag, around.imag))

    def matching_stubs(self) -> list["Stub"]:
        """The two shunt stubs that match it, the nearer first: they stand where the admittance is 1 + jb."""
        size, wavelength = self.magnitude.value, self.wavelength.value
        stubs = []
        for sign in (1, -1):
            distance = (self.distance.value + sign * np.arccos(size) * wavelength / (4 * np.pi)) % (wavelength / 2)
            susceptance = sign * 2 * size / np.sqrt(1 - size**2)
            stubs.append(Stub(distance, susceptance, np.arctan2(1, -susceptance) * wavelength / (2 * np.pi)))
        return sorted(stubs)


class Stub(NamedTuple):
    distance: float
    """From the load towards the source."""
    susceptance: float
    """What the stub must add, normalised; positive is capacitive, as a screw is."""
    length: float
    """Of a short-circuited length of the same line that adds it."""


def reflection_of_vswr(vswr: Measured) -> Measured:
    return Measured((vswr.value - 1) / (vswr.value + 1), 2 * vswr.uncertainty / (vswr.value + 1) ** 2)


def vswr_of_reflection(magnitude: Measured) -> Measured:
    return Measured(
        (1 + magnitude.value) / (1 - magnitude.value), 2 * magnitude.uncertainty / (1 - magnitude.value) ** 2
    )


def mismatch_loss_db(magnitude: float) -> float:
    """The power that a reflection keeps from the load (Kayano 2017, eq. 3.7, which calls it reflection loss)."""
    return float(10 * np.log10(1 / (1 - magnitude**2)))
