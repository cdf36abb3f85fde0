"""Fits free poles to a measured permittivity, where a sum of fixed, passive terms cannot follow it.

A band edge is steeper on one side than any Lorentz line. Terms (a + b s) / (s² + γ s + ω0²) with either sign of a and b
can follow it, but one alone may have gain. So gain is penalised far beyond the band, and a fit with any is discarded.
"""

import math

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.fdtd.media.medium import Medium, Pole

_GOAL, _GOAL_IF_CLEAR = 5e-3, 5e-4
_MOST_POLES = 8
_LOSS_MARGIN = 0.02
"""Of the terms' summed |ε″|, the share that should be left over as loss."""


def refit_medium(start: Medium, frequencies: FloatArray, permittivity: ComplexArray) -> tuple[Medium, float]:
    """A passive medium at least as close to `permittivity` as `start`, and its largest error as a share of |ε|."""
    size = np.maximum(np.abs(permittivity), 1.0)

    def error_of(medium: Medium) -> float:
        return float((np.abs(medium.permittivity(frequencies) - permittivity) / size).max())

    best = start
    if not permittivity.imag.any() and error_of(best) > _GOAL_IF_CLEAR:
        best = min(best, _one_clear_line(frequencies, permittivity.real), key=error_of)
    fit = _Fit(frequencies / frequencies.max(), permittivity)
    numbers: FloatArray = np.ones(1)
    errors = [math.inf] * 3
    # Measurements are causal only within their own error, so two more poles that bring little end the search.
    while error_of(best) > _GOAL and numbers.size < 4 * _MOST_POLES and not errors[-1] > 0.9 * errors[-3]:
        numbers = fit.polished(fit.with_another_pole(numbers))
        trial = _as_medium(numbers, 2 * math.pi * float(frequencies.max()))
        errors.append(error_of(trial))
        worth = 1.2 if len(trial.poles) < len(best.poles) - 1 else 0.85
        if errors[-1] < worth * error_of(best) and is_passive(trial):
            best = trial
    return best, error_of(best)


def is_passive(medium: Medium) -> bool:
    """Whether ε″ is a loss at every frequency, sampled closely around each pole and far beyond all."""
    roots = np.concatenate([np.roots([1, pole.damping, pole.stiffness]) for pole in medium.poles] or [np.ones(1)])
    roots = roots[roots != 0] / (2 * math.pi) if roots.any() else np.ones(1)
    near = np.abs(roots.imag)[:, np.newaxis] + np.outer(roots.real, np.tan(np.linspace(-1.55, 1.55, 200)))
    near = near[roots.real != 0]
    wide = np.geomspace(1e-4 * np.abs(roots).min(), 1e4 * np.abs(roots).max(), 4000)
    return bool((medium.permittivity(np.concatenate([wide, near[near > 0]])).imag <= 0).all())


def _one_clear_line(frequencies: FloatArray, permittivity: FloatArray) -> Medium:
    """A constant and one undamped line above the band, which is how a glass disperses."""
    from scipy.optimize import nnls

    centers = frequencies.max() * np.geomspace(1.1, 4, 30)
    columns = [np.column_stack([np.ones_like(frequencies), 1 / (1 - (frequencies / f0) ** 2)]) for f0 in centers]
    fits = [nnls(each, permittivity - 1) for each in columns]
    chosen = min(range(centers.size), key=lambda at: fits[at][1])
    (excess, strength), stiffness = fits[chosen][0].tolist(), float(2 * math.pi * centers[chosen]) ** 2
    return Medium(1 + excess, poles=(Pole(strength * stiffness, 0.0, 0.0, stiffness),))


def _as_medium(numbers: FloatArray, unit: float) -> Medium:
    poles = [
        Pole(a * unit**2, b * unit, math.exp(damping) * unit, (math.exp(center) * unit) ** 2)
        for a, b, damping, center in numbers[1:].reshape(-1, 4).tolist()
    ]
    return Medium(float(numbers[0]), poles=tuple(poles))


class _Fit:
    """The unknowns are ε∞, then a, b, ln γ and ln ω0 of each pole, with the top of the band as the unit."""

    def __init__(self, frequencies: FloatArray, permittivity: ComplexArray) -> None:
        self._s, self._wanted = 1j * frequencies[::2], permittivity[::2]
        self._lowest = float(frequencies.min())
        self._size = np.maximum(np.abs(self._wanted), 1.0)
        # A small loss matters more than its share of |ε| says, up to a point: Kramers-Kronig ties it to the real part.
        self._loss_size = np.clip(5 * np.abs(self._wanted.imag), 0.2 * self._size, self._size)
        far = np.geomspace(1e-5 * self._lowest, 1e4, 50)
        self._watched = 1j * np.concatenate([far, np.geomspace(self._lowest / 3, 4, 110)])

    def with_another_pole(self, numbers: FloatArray) -> FloatArray:
        """Adds the pole, of a coarse set, that best explains what the others miss."""
        centers = np.geomspace(self._lowest / 1.5, 1.5, 14)
        trials = [(width * center, center) for center in centers for width in (0.08, 0.4)]
        trials.append((0.05 * self._lowest, 0.01 * self._lowest))  # Free carriers.

        def solved(damping: float, center: float) -> tuple[float, FloatArray]:
            grown = np.append(numbers, [0.0, 0.0, math.log(damping), math.log(center)])
            linear = np.append(0, 1 + np.flatnonzero(np.arange(grown.size - 1) % 4 < 2))
            columns = self._weighted(_terms(grown, self._s)[1][:, linear])
            miss = self._weighted((self._wanted - _terms(grown, self._s)[0].sum(axis=1))[:, np.newaxis])[:, 0]
            step = np.linalg.lstsq(columns, miss, rcond=1e-6)[0]
            grown[linear] += step
            return float(np.linalg.norm(columns @ step - miss)), grown

        return min((solved(*trial) for trial in trials), key=lambda found: found[0])[1]

    def polished(self, numbers: FloatArray) -> FloatArray:
        from scipy.optimize import least_squares

        least = math.log(1e-3 * self._lowest)
        lower = np.append(1.0, np.tile([-np.inf, -np.inf, least, least], numbers.size // 4))
        upper = np.append(np.inf, np.tile([np.inf, np.inf, math.log(10), math.log(5)], numbers.size // 4))
        start = np.clip(numbers, lower + 1e-6, upper - 1e-6)
        found = least_squares(self._residual, start, self._jacobian, (lower, upper), x_scale="jac", max_nfev=80)
        return np.asarray(found.x)

    def _weighted(self, columns: ComplexArray) -> FloatArray:
        return np.vstack([columns.real / self._size[:, np.newaxis], columns.imag / self._loss_size[:, np.newaxis]])

    def _residual(self, numbers: FloatArray) -> FloatArray:
        miss = _terms(numbers, self._s)[0].sum(axis=1) - self._wanted
        gains = _terms(numbers, self._watched)[0].imag
        gain = gains.sum(axis=1) / (np.abs(gains).sum(axis=1) + 1e-300)
        return np.append(self._weighted(miss[:, np.newaxis]), np.maximum(gain + _LOSS_MARGIN, 0))

    def _jacobian(self, numbers: FloatArray) -> FloatArray:
        gains, changes = (part.imag for part in _terms(numbers, self._watched))
        total = np.abs(gains).sum(axis=1, keepdims=True) + 1e-300
        gain = gains.sum(axis=1, keepdims=True) / total
        signs = np.repeat(np.sign(gains), 4, axis=1)[:, 3:]
        penalty = (gain > -_LOSS_MARGIN) * changes * (1 - gain * signs) / total
        return np.vstack([self._weighted(_terms(numbers, self._s)[1]), penalty])


def _terms(numbers: FloatArray, s: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Each term as (points, 1 + poles), and the derivatives of their sum as (points, unknowns)."""
    a, b, log_damping, log_center = numbers[1:].reshape(-1, 4).T
    s, damping, stiffness = s[:, np.newaxis], np.exp(log_damping), np.exp(2 * log_center)
    inverse = 1 / (s * (s + damping) + stiffness)
    poles = (a + b * s) * inverse
    changes = np.stack([inverse, s * inverse, -poles * inverse * s * damping, -2 * poles * inverse * stiffness], -1)
    ones = np.ones_like(s)
    return np.hstack([numbers[0] * ones, poles]), np.hstack([ones, changes.reshape(s.size, -1)])
