"""A polynomial model of any number of outputs about one point, from whatever points there are."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from denpa.physics.arrays import Array, FloatArray

_SLOPE_ERROR = 1e-3
"""Of a solver's derivatives, over a typical slope."""


class LocalModel:
    """Bayesian regression on a Taylor series, so that near points are met exactly and far ones only roughly.

    Each order of the series is expected to be smaller than the last by the radius, as a share of the range. The first
    three are fitted, and the rest count as noise that grows with distance. With n points it is nearly the plane through
    them, and with more it tends to a quadratic of least Frobenius norm.
    """

    def __init__(self, offsets: FloatArray, radius: float) -> None:
        """`offsets`, of shape (points, variables), are from the centre, which is not among them."""
        self._radius, self._points, self.variables = radius, offsets / radius, offsets.shape[1]
        self._inverses: dict[bool, FloatArray] = {}

    def _kernel(self, points: FloatArray, with_slope: bool) -> FloatArray:
        products = points @ self._points.T
        return np.asarray(with_slope * products / self._radius**2 + products**2 + self._radius**2 * products**3)

    def _inverse(self, with_slope: bool) -> FloatArray:
        if with_slope not in self._inverses:
            matrix = self._kernel(self._points, with_slope)
            matrix += np.diag(self._radius**4 * (self._points**2).sum(axis=1) ** 4 + 1e-12 * matrix.diagonal())
            sizes = np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))
            self._inverses[with_slope] = np.linalg.inv(matrix / sizes) / sizes
        return self._inverses[with_slope]

    def fit(self, centre: Array, others: Array, slopes: Array | None = None) -> Callable[[FloatArray], Array]:
        """The outputs as a function of offsets (count, variables), from their values `centre` (outputs,) and
        `others` (points, outputs).

        `slopes` (variables, outputs) is where a solver's own gradients at the centre enter. The points then only
        supply the curvature.
        """
        known = np.zeros((self.variables, len(centre))) if slopes is None else slopes
        weights = self._inverse(slopes is None) @ (others - centre - self._radius * self._points @ known)
        return lambda at: centre + at @ known + self._kernel(at / self._radius, slopes is None) @ weights

    def fit_with_slopes(self, values: Array, slopes: Array) -> Callable[[FloatArray], Array]:
        """As `fit`, from `values` (points, outputs) and `slopes` (points, variables, outputs), the centre's first."""
        offsets, count = self._radius * self._points, len(self._points)
        rises = values[1:] - values[0] - offsets @ slopes[0]
        turns = self._radius * (slopes[1:] - slopes[0]).reshape(count * self.variables, values.shape[1])
        weights = self._inverse_with_slopes @ np.vstack([rises, turns])
        return lambda at: values[0] + at @ slopes[0] + self._with_turns(at / self._radius) @ weights

    def _with_turns(self, points: FloatArray) -> FloatArray:
        """The covariance of values at `points` with the values, and then the slopes, at the model's own."""
        products = points @ self._points.T
        turns = (2 * products + 3 * self._radius**2 * products**2)[..., np.newaxis] * points[:, np.newaxis]
        return np.hstack([self._kernel(points, False), turns.reshape(len(points), self._points.size)])

    @cached_property
    def _inverse_with_slopes(self) -> FloatArray:
        points, radius = self._points, self._radius
        products, squares, upper = points @ points.T, (points**2).sum(axis=1), self._with_turns(points)
        between = np.einsum("ab,bi,aj->aibj", 2 + 6 * radius**2 * products, points, points).reshape(2 * [points.size])
        between += np.kron(2 * products + 3 * radius**2 * products**2, np.eye(self.variables))
        matrix = np.vstack([upper, np.hstack([upper[:, len(points) :].T, between])])
        noise = radius**4 * squares**3, (_SLOPE_ERROR / radius) ** 2
        matrix += np.diag([*(squares * (noise[0] + noise[1])), *np.repeat(16 * noise[0] + noise[1], self.variables)])
        sizes = np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))
        return np.asarray(np.linalg.inv(matrix / sizes + 1e-12 * np.eye(len(matrix))) / sizes)

    def left_out(self, centre: Array, others: Array) -> Array:
        """What the model would give at each point, had it not seen that point."""
        inverse = self._inverse(True)
        return np.asarray(others - inverse @ (others - centre) / inverse.diagonal()[:, np.newaxis])
