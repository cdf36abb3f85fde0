"""A polynomial model of any number of outputs about one point, from whatever points there are."""

from collections.abc import Callable

import numpy as np

from denpa.physics.arrays import Array, FloatArray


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

    def left_out(self, centre: Array, others: Array) -> Array:
        """What the model would give at each point, had it not seen that point."""
        inverse = self._inverse(True)
        return np.asarray(others - inverse @ (others - centre) / inverse.diagonal()[:, np.newaxis])
