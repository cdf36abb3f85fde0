"""The local search: a trust region about the best point, with a model of everything that the goal is made of.

The worst value over a band has a kink wherever the worst sample changes, and a level in dB has a cusp at every null.
So the model follows the samples themselves, complex where that predicts them better, and the worst is taken afterwards.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from denpa.errors import DenpaError
from denpa.model.measures import Measure
from denpa.model.reductions import Reduction, Samples
from denpa.physics.arrays import Array, FloatArray
from denpa.studies.points import PointResult, scope_at
from denpa.studies.searches.goals import Piece
from denpa.studies.searches.history import CONVERGED, History, Step
from denpa.studies.searches.local_model import LocalModel
from denpa.studies.searches.neighbours import STEP, neighbours
from denpa.studies.searches.space import decode, encode
from denpa.studies.searches.trust_region import Prediction, Region, first_move, next_move

DEFAULT_TOLERANCE = 1e-3
_MAX_SAMPLES = 120
Curve = Callable[[FloatArray], FloatArray]
"""From offsets (count, variables) to values (count, samples)."""


def local_step(history: History) -> Step:
    plan, scores = history.plan, history.scores()
    if not any(scores):
        start = encode(plan.variables, [plan.start])[0]
        move = first_move(start, plan.first_step)
        points = [plan.start, *decode(plan.variables, move.points[1:])][: 1 if plan.moved else None]
        if history.points:
            # Nothing near the start has a value, so look further afield.
            random = np.random.default_rng([plan.seed, len(scores)])
            points = decode(plan.variables, random.random(move.points.shape))
        return Step(points, {"region": move.region.model_dump()})
    rows = encode(plan.variables, [one.point for one in history.points])
    region = Region.model_validate(history.memory["region"])
    fitter = _Fitter(history)
    move = next_move(rows, scores, fitter, region, plan.tolerance or DEFAULT_TOLERANCE, fitter.has_slopes)
    ending = {} if len(move.points) else {"ending": CONVERGED}
    return Step(decode(plan.variables, move.points), {"region": move.region.model_dump(), **ending})


class _Fitter:
    def __init__(self, history: History) -> None:
        self._history = history
        self._samples = cache(self._samples_at)
        self._around = cache(self._around_point)

    def _around_point(self, number: int) -> list[PointResult]:
        """A point, and its neighbours if it has derivatives."""
        one = self._history.points[number]
        return [one, *(neighbours(self._history.plan, one) or ())]

    def has_slopes(self, number: int) -> bool:
        return len(self._around(number)) > 1

    def __call__(self, model: LocalModel, centre: int, others: Sequence[int]) -> Prediction:
        numbers = [centre, *others]
        pieces = self._history.pieces([self._history.points[number] for number in numbers])
        terms, constraints = ([self._curve(piece, model, numbers) for piece in part] for part in pieces)

        def predict(at: FloatArray) -> tuple[FloatArray, FloatArray]:
            return np.hstack([one(at) for one in terms]), np.hstack([at[:, :0], *(one(at) for one in constraints)])

        return predict

    def _curve(self, piece: Piece, model: LocalModel, numbers: Sequence[int]) -> Curve:
        measure = self._history.plan.design.measures.get(piece.key)
        sloped = numbers if all(map(self.has_slopes, numbers)) else numbers[: self.has_slopes(numbers[0])]
        places = [(number, 0) for number in numbers]
        places += [(number, 1 + variable) for number in sloped for variable in range(model.variables)]
        # Only a bound on the far side of an extreme is a bound on every sample.
        if isinstance(measure, Measure) and measure.reduce in (None, "mean", "max" if piece.factor > 0 else "min"):
            found = [samples for place in places if (samples := self._samples(piece.key, *place))]
            if len(found) == len(places) and len({len(one.values) for one in found}) == 1:
                curve = _sample_curve(model, found, len(numbers), piece.factor, is_mean=measure.reduce == "mean")
                return lambda at: piece.factor * curve(at) + piece.offset
        values = np.array([[piece.of(self._around(number)[side].summary or {})] for number, side in places])
        return _fit(model, values, len(numbers))

    def _samples_at(self, key: str, number: int, side: int) -> Samples | None:
        one, measure = self._around(number)[side], self._history.plan.design.measures[key]
        assert isinstance(measure, Measure)
        try:
            samples = one.arrays and Reduction(measure, one.arrays(), scope_at(self._history.plan, one)).samples()
        except (ValueError, DenpaError):
            return None
        return samples if samples and np.isfinite(samples.values).all() else None


def _fit(model: LocalModel, values: Array, count: int) -> Curve:
    """From the values at `count` points, and after those at the neighbours of none of them, the first, or all."""
    beside = values[count:].reshape(-1, model.variables, values.shape[1])
    slopes = (beside - values[: len(beside), np.newaxis]) / STEP
    if len(slopes) == count:
        return model.fit_with_slopes(values[:count], slopes)
    return model.fit(values[0], values[1:count], slopes[0] if len(slopes) else None)


def _sample_curve(model: LocalModel, found: Sequence[Samples], count: int, factor: float, is_mean: bool) -> Curve:
    take, raw = found[0].take, np.array([one.values for one in found])
    if raw.shape[1] > _MAX_SAMPLES and not is_mean:
        worst = np.argsort(-factor * take(raw[0]))[: _MAX_SAMPLES // 4]
        raw = raw[:, np.union1d(worst, np.linspace(0, raw.shape[1] - 1, _MAX_SAMPLES * 3 // 4).astype(int))]
    taken = take(raw)
    errors = [
        abs(take(model.left_out(raw[0], raw[1:count])) - taken[1:count]),
        abs(model.left_out(taken[0], taken[1:count]) - taken[1:count]),
    ]
    # The points come nearest first. With no more of them than variables, leaving one out tells nothing.
    recent = slice(0, model.variables + 1)
    raw_is_better = (errors[0][recent].sum(axis=0) < errors[1][recent].sum(axis=0)) & (count > model.variables + 1)
    of_raw, of_taken = _fit(model, raw, count), _fit(model, taken, count)

    def curve(at: FloatArray) -> FloatArray:
        values = np.where(raw_is_better, take(of_raw(at)), of_taken(at))
        return np.asarray(values.mean(axis=1, keepdims=True)) if is_mean else values

    return curve
