"""The Bayesian search: a Gaussian process from scikit-learn for each piece of the goal, and expected improvement.

A batch is chosen one point after another, each time believing the model at the points chosen before.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.stats import qmc
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

from denpa.physics.arrays import FloatArray
from denpa.studies.optimization import SearchVariable
from denpa.studies.searches.history import CONVERGED, History, Step
from denpa.studies.searches.space import decode, encode, levels

DEFAULT_TOLERANCE = 1e-3
_MAX_FITTED = 250
_MAX_PIECES = 12
_CANDIDATES = 1000
_DRAWS = 128
_QUIET_STEPS = 3


def bayesian_step(history: History) -> Step:
    plan, scores = history.plan, history.scores()
    random = np.random.default_rng([plan.seed, len(scores)])
    tried = encode(plan.variables, [one.point for one in history.points])
    wanted = max(len(plan.variables) + 2, min(2 * len(plan.variables) + 2, plan.total // 3), plan.batch)
    if not scores:
        archived = history.archived()
        known = encode(plan.variables, archived)
        # A sweep along one variable, however long, tells nothing of the others.
        variety = min(len(np.unique(column)) for column in known.T)
        missing = max(wanted - (len(archived) if variety > 1 else min(len(archived), 2)), 0)
        first = [] if plan.start in archived or not missing else [plan.start]
        taken = np.vstack([known, encode(plan.variables, first)])
        spread = _spread(plan.variables, taken, missing - len(first), random)
        return Step([*archived, *first, *decode(plan.variables, spread)], {"archived": len(archived)})
    if sum(score is not None for score in scores) < 2:
        return Step(decode(plan.variables, _spread(plan.variables, tried, wanted, random)), {})
    surrogate = _Surrogate(history, tried, random)
    gains = []
    for _ in range(plan.batch):
        if (choice := surrogate.choose(tried)) is not None:
            tried = np.vstack([tried, choice[0]])
            gains.append(choice[1])
    is_quiet = bool(gains) and max(gains) < (plan.tolerance or DEFAULT_TOLERANCE)
    quiet = history.memory.get("quiet", 0) + 1 if is_quiet else 0
    if quiet > _QUIET_STEPS:
        return Step([], {"ending": CONVERGED})
    return Step(decode(plan.variables, tried[len(scores) :]), {"quiet": quiet})


def _new_among(variables: Sequence[SearchVariable], rows: FloatArray, tried: FloatArray) -> FloatArray:
    """`rows` moved to values that the variables can take, without those that have been tried."""
    counts = np.array([levels(one) for one in variables])
    rows = np.clip(rows, 0, 1)
    rows = np.where(counts, (np.minimum(np.floor(rows * counts), counts - 1) + 0.5) / np.maximum(counts, 1), rows)
    for one in tried:
        rows = rows[(abs(rows - one) > np.where(counts, 0.25 / np.maximum(counts, 1), 1e-5)).any(axis=1)]
    return rows


def _spread(
    variables: Sequence[SearchVariable], tried: FloatArray, count: int, random: np.random.Generator
) -> FloatArray:
    """Up to `count` new points of a Sobol sequence."""
    rows = _new_among(variables, qmc.Sobol(len(variables), rng=random).random_base2(10), tried)
    first_places = np.sort(np.unique(rows, axis=0, return_index=True)[1])
    return np.asarray(rows[first_places[:count]])


class _Surrogate:
    def __init__(self, history: History, tried: FloatArray, random: np.random.Generator) -> None:
        self._variables, self._random = history.plan.variables, random
        scores = history.scores()
        ranked = sorted(
            (number for number, score in enumerate(scores) if score), key=lambda number: scores[number] or ()
        )
        if len(ranked) > _MAX_FITTED:
            rest = random.choice(ranked[_MAX_FITTED // 2 :], _MAX_FITTED // 2, replace=False)
            ranked = [*ranked[: _MAX_FITTED // 2], *rest]
        solved = [history.points[number] for number in ranked]
        terms, constraints = (
            np.array([[piece.of(one.summary or {}) for piece in part] for one in solved])
            for part in history.pieces(solved)
        )
        terms, constraints = (
            part.max(axis=1, keepdims=True) if part.shape[1] > _MAX_PIECES else part for part in (terms, constraints)
        )
        self._terms, values = terms.shape[1], np.hstack([terms, constraints])
        costs = terms.max(axis=1)
        self._scale = float(np.median(abs(costs - costs.min()))) or float(np.ptp(costs)) or 1.0
        # A point without a result counts as the worst so far, which keeps the search away from it.
        failed = [number for number, score in enumerate(scores) if not score][-_MAX_FITTED // 4 :]
        self._leaders = tried[ranked[:5]]
        self._rows = tried[[*ranked, *failed]]
        self._values = np.vstack([values, np.tile(values.max(axis=0), (len(failed), 1))])
        self._means, self._sizes = self._values.mean(axis=0), self._values.std(axis=0) + 1e-300
        self._best = values[0]
        shape = Matern(np.full(self._features(self._rows).shape[1], 0.4), (0.02, 3.0), nu=2.5)
        kernel = ConstantKernel(1.0, (0.1, 100.0)) * shape + WhiteKernel(1e-5, (1e-8, 0.1))
        self._models = self._fitted([kernel] * values.shape[1], "fmin_l_bfgs_b")
        self._draws = random.standard_normal((_DRAWS, 1, values.shape[1]))

    def _features(self, rows: FloatArray) -> FloatArray:
        """Choices have no order, so each gets an axis of its own."""
        columns = [
            np.eye(levels(one))[(column * levels(one)).astype(int)] if one.type == "choice" else column[:, np.newaxis]
            for one, column in zip(self._variables, rows.T, strict=True)
        ]
        features: FloatArray = np.hstack(columns)
        return features

    def _fitted(self, kernels: Sequence[Any], optimizer: str | None) -> list[Any]:
        features, columns = self._features(self._rows), ((self._values - self._means) / self._sizes).T
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # A length at its bound is fine.
            return [
                GaussianProcessRegressor(kernel, optimizer=optimizer).fit(features, column)
                for kernel, column in zip(kernels, columns, strict=True)
            ]

    def _predict(self, rows: FloatArray) -> tuple[FloatArray, FloatArray]:
        found = np.array([model.predict(self._features(rows), return_std=True) for model in self._models])
        noise = np.array([model.kernel_.k2.noise_level for model in self._models])
        return found[:, 0].T * self._sizes + self._means, np.sqrt(
            np.maximum(found[:, 1].T ** 2 - noise, 0)
        ) * self._sizes

    def _gains(self, values: FloatArray) -> FloatArray:
        """Over the best point: in the violation while that has one, and else in the cost, as a share of its spread."""
        violations, before = (np.maximum(one[..., self._terms :], 0).sum(axis=-1) for one in (values, self._best))
        if before > 0:
            return np.asarray((before - violations) / before)
        gains = (self._best[: self._terms].max() - values[..., : self._terms].max(axis=-1)) / self._scale
        return np.asarray(np.where(violations > 0, np.minimum(gains, 0) - violations, gains))

    def choose(self, tried: FloatArray) -> tuple[FloatArray, float] | None:
        """The most promising new point and its expected gain. The model then believes itself there."""
        count = len(self._variables)
        best: tuple[float, FloatArray] | None = None
        for width in (0.15, 0.05, 0.01):
            centres = self._leaders if best is None else best[1][np.newaxis]
            widths = width * self._random.random((_CANDIDATES // 2, 1)) ** 2
            near = self._random.choice(centres, len(widths)) + widths * self._random.standard_normal(
                (len(widths), count)
            )
            anywhere = self._random.random((_CANDIDATES, count)) if best is None else centres
            rows = _new_among(self._variables, np.vstack([near, anywhere]), tried)
            if not len(rows):
                return None
            means, spreads = self._predict(rows)
            gains = self._gains(means + spreads * self._draws)
            # Where no draw gains anything, the one that comes nearest decides.
            worth = np.maximum(gains, 0).mean(axis=0) + 1e-9 * np.tanh(gains.max(axis=0))
            best = float(worth.max()), rows[worth.argmax()]
        assert best is not None
        believed = self._predict(best[1][np.newaxis])[0]
        self._best = believed[0] if self._gains(believed)[0] > 0 else self._best
        self._rows, self._values = np.vstack([self._rows, best[1]]), np.vstack([self._values, believed])
        self._models = self._fitted([model.kernel_ for model in self._models], None)
        return best[1], best[0]
