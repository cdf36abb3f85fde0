"""Fits the circle that one resonance draws in the complex plane [MAT58].

    S(f) = exp(-j 2π (f - f0) τ) (a + b / (1 + j Q (f / f0 - f0 / f)) + c (f - f0))

Points are weighted by the angle of the circle that they cover, so that the far wings do not outweigh the resonance.
The slope c, as from the wing of another mode, takes the delay's place only where it halves the misfit.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.bench.fitting import Measured

_MAX_SEARCHED = 400
_LEAST_WINDOW = 12
_CIRCLE, _DELAY, _SLOPE = list(range(6)), 6, [7, 8]


@dataclass(frozen=True)
class Circle:
    """One resonance on its background."""

    parameters: FloatArray
    """a and b as four reals; ln Q; the centre's shift in bandwidths; the delay's phase, and c, over one bandwidth."""
    covariance: FloatArray
    origin: float
    width: float
    """The frequency and the bandwidth, in Hz, that the parameters are counted from and in."""

    def response(self, frequency: FloatArray, parameters: FloatArray | None = None) -> ComplexArray:
        p = self.parameters if parameters is None else parameters
        center = self.center(p)
        detuning = np.exp(p[4]) * (frequency - center) * (frequency + center) / (frequency * center)
        offset = (frequency - self.origin) / self.width
        background = complex(*p[:2]) + complex(*p[7:]) * (offset - p[5])
        return np.asarray(np.exp(-1j * p[6] * offset) * (background + complex(*p[2:4]) / (1 + 1j * detuning)))

    def center(self, parameters: FloatArray) -> float:
        return float(self.origin + parameters[5] * self.width)

    def delay(self, parameters: FloatArray) -> float:
        return float(parameters[6] / (2 * np.pi * self.width))

    @property
    def loaded_q(self) -> Measured:
        return self.derived(lambda p: np.exp(p[4]))

    def weights(self, frequency: FloatArray) -> FloatArray:
        center = self.center(self.parameters)
        return np.asarray(1 / (1 + (2 * np.exp(self.parameters[4]) * (frequency / center - 1)) ** 2))

    def derived(self, function: Callable[[FloatArray], float]) -> Measured:
        """A function of the parameters, with its uncertainty to first order."""
        size = max(float(np.abs(self.parameters[:4]).max()), 1e-300)
        steps = 1e-5 * np.r_[[size] * 4, 1, 1, 1, size, size]
        changes = [function(self.parameters + step) - function(self.parameters - step) for step in np.diag(steps)]
        gradient = np.array(changes) / (2 * steps)
        return Measured(float(function(self.parameters)), float(np.sqrt(abs(gradient @ self.covariance @ gradient))))


def fit_circle(frequency: FloatArray, s: ComplexArray, delay: float | None = None) -> tuple[Circle, float] | None:
    """The circle, and its rms misfit, from rising frequencies in Hz. The `delay` in seconds is fitted unless given.

    None if nothing in the data turns clockwise, as a resonance does with exp(+jωt).
    """
    size = float(np.abs(s).max())
    starts = list(_starts(frequency, s / size, delay))
    fits = [_refined(start, frequency, s / size, [*_CIRCLE, _DELAY][: 6 + (delay is None)]) for start in starts]
    fits = [fit for fit in fits if _lies_in(fit, frequency)]
    if not fits:
        return None
    resolved = [fit for fit in fits if fit.weights(frequency).sum() > 2] or fits
    best = min(resolved, key=lambda fit: _misfit(fit, frequency, s / size) / np.hypot(*fit.parameters[2:4]))
    lines = [*[0.0] * (delay is None), best.parameters[_DELAY]] if len(s) > _LEAST_WINDOW else []
    for line in lines:
        start = replace(best, parameters=np.r_[best.parameters[:_DELAY], line, 0, 0])
        sloped = _refined(start, frequency, s / size, [*_CIRCLE, *_SLOPE])
        if (
            _lies_in(sloped, frequency)
            and _misfit(sloped, frequency, s / size) < 0.5 * _misfit(best, frequency, s / size) - 1e-6
        ):
            best = sloped
    scale = np.r_[[size] * 4, 1, 1, 1, size, size]
    circle = Circle(best.parameters * scale, best.covariance * np.outer(scale, scale), best.origin, best.width)
    return circle, _misfit(circle, frequency, s)


def _lies_in(circle: Circle, frequency: FloatArray) -> bool:
    """A very wide circle can mimic the background of several narrow ones."""
    center = circle.center(circle.parameters)
    return bool(
        frequency[0] < center < frequency[-1] and center / np.exp(circle.parameters[4]) < 10 * np.ptp(frequency)
    )


def _misfit(circle: Circle, frequency: FloatArray, s: ComplexArray) -> float:
    return float(np.sqrt(np.average(np.abs(circle.response(frequency) - s) ** 2, weights=circle.weights(frequency))))


def _starts(frequency: FloatArray, s: ComplexArray, delay: float | None) -> Iterator[Circle]:
    """Windows of several widths round the fastest change, each with several delays, give a pole by a linear fit."""
    slopes = -np.angle(s[1:] * s[:-1].conj()) / np.maximum(np.diff(frequency), 1e-300) / (2 * np.pi)
    lag = max(len(s) // 100, 1)
    usual = -np.median(np.angle(s[lag:] * s[:-lag].conj()) / (frequency[lag:] - frequency[:-lag] + 1e-300)) / (
        2 * np.pi
    )
    level = np.abs(s)
    middle = int(np.abs(level - np.median(level)).argmax())
    reach = len(s)
    while reach >= _LEAST_WINDOW // 2 or reach == len(s):
        window = slice(max(middle - reach, 0), middle + reach + 1, reach // _MAX_SEARCHED + 1)
        span = np.ptp(frequency[window])
        guesses = {
            0.0,
            *(base + turns / span for base in (usual, np.median(slopes)) for turns in np.arange(-12, 4) / 12),
        }
        delays = guesses if delay is None else [delay]
        fits = (_linear_fit(frequency[window], s[window], float(guess)) for guess in delays)
        if inside := [fit for fit in fits if fit and _lies_in(fit, frequency)]:
            yield min(inside, key=lambda fit: np.sum(np.abs(fit.response(frequency[window]) - s[window]) ** 2))
        reach //= 4


def _linear_fit(frequency: FloatArray, s: ComplexArray, delay: float) -> Circle | None:
    """s (x - pole) = a x + c is linear in the unknowns; reweighting by the last pole removes its bias."""
    middle, span = frequency.mean(), np.ptp(frequency)
    x, plain = (frequency - middle) / span, s * np.exp(2j * np.pi * (frequency - middle) * delay)
    weight = np.ones(len(x))
    for _ in range(4):
        terms = np.column_stack([x, np.ones(len(x)), plain]) * weight[:, None]
        a, c, pole = np.linalg.lstsq(terms, plain * x * weight)[0]
        weight = 1 / np.maximum(np.abs(x - pole), 1e-9)
    center, width = middle + span * pole.real, 2 * span * pole.imag
    if not (width > 1e-9 * span and center > width / 4 and abs(pole.real) < 2):
        return None
    turn = np.exp(-2j * np.pi * (center - middle) * delay)
    a, b = a * turn, 1j * (a * pole + c) / pole.imag * turn
    parameters = np.array([a.real, a.imag, b.real, b.imag, np.log(center / width), 0, 2 * np.pi * width * delay, 0, 0])
    return Circle(parameters, np.zeros((9, 9)), center, width)


def _refined(circle: Circle, frequency: FloatArray, s: ComplexArray, free: list[int]) -> Circle:
    from scipy.optimize import least_squares

    def whole(values: FloatArray, start: Circle) -> FloatArray:
        parameters = start.parameters.copy()
        parameters[free] = values
        parameters[4] = np.clip(parameters[4], -5, 40)
        return parameters

    def residual(values: FloatArray, start: Circle, root: FloatArray) -> FloatArray:
        difference = (start.response(frequency, whole(values, start)) - s) * root
        return np.concatenate([difference.real, difference.imag])

    for _ in range(3):
        root = np.sqrt(circle.weights(frequency))
        fit = least_squares(residual, circle.parameters[free], args=(circle, root), method="lm", max_nfev=200)
        circle = replace(circle, parameters=whole(fit.x, circle))
    # The weights are not those of the noise, so the covariance is the sandwich (JᵀJ)⁻¹ Jᵀ diag(r²) J (JᵀJ)⁻¹.
    left, singular, right = np.linalg.svd(fit.jac, full_matrices=False)
    leverage = np.minimum((left**2).sum(axis=1), 0.9)
    spread = (right.T / np.maximum(singular, 1e-12 * singular[0] + 1e-30)) @ (left.T * fit.fun / np.sqrt(1 - leverage))
    covariance = np.zeros_like(circle.covariance)
    covariance[np.ix_(free, free)] = spread @ spread.T
    return replace(circle, covariance=covariance)
