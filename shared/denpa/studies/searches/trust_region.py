"""One step of a trust-region search in the unit cube, for a cost that is the largest of several smooth terms."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from pydantic import BaseModel

from denpa.physics.arrays import FloatArray
from denpa.studies.searches.local_model import LocalModel

Prediction = Callable[[FloatArray], tuple[FloatArray, FloatArray]]
"""From offsets (count, variables) to the cost's terms (count, terms) and the constraints (count, constraints)."""
Score = tuple[float, float]
"""The violation of the constraints, then the cost. Less is better."""
_LARGEST_RADIUS = 0.5
_NEAR = 8.0
"""Points within so many radii tell of the slope."""
_POISED = 0.15


class Fitter(Protocol):
    def __call__(self, model: LocalModel, centre: int, others: Sequence[int]) -> Prediction:
        """Fit `model` to the outputs at the points of these numbers."""


class Region(BaseModel):
    """All that the search remembers besides its points."""

    radius: float
    centre: int = 0
    promised: float | None = None
    """The gain that the model promised for the last point, unless that was placed to improve the model."""


class Move(NamedTuple):
    points: FloatArray
    """None at all once the search has converged."""
    region: Region


def first_move(start: FloatArray, radius: float) -> Move:
    """The start, and a step from it along each variable, towards the middle."""
    steps = np.diag(np.where(start > 0.5, -radius, radius))
    return Move(np.vstack([start, start + steps]), Region(radius=radius))


def next_move(
    points: FloatArray,
    scores: Sequence[Score | None],
    fit: Fitter,
    last: Region,
    tolerance: float,
    has_slopes: Callable[[int], bool] = lambda _: False,
) -> Move:
    """`scores` has `None` for a point without a result, but not for all. `fit` may know the slopes at some points."""
    solved = {number: score for number, score in enumerate(scores) if score is not None}
    centre = min(solved, key=solved.__getitem__)
    offsets = points - points[centre]
    distances = abs(offsets).max(axis=1)
    others = sorted((number for number in solved if distances[number] > 0), key=distances.__getitem__)
    others = others[: min((points.shape[1] + 1) * (points.shape[1] + 2), 200)]
    is_led = has_slopes(centre)
    others = others[: points.shape[1] + 3] if is_led else others
    is_poised = is_led or _blind_direction(offsets[others], last.radius) is None
    radius, has_missed = _resized(points, scores, last, is_poised)
    while radius >= tolerance:
        low, high = np.maximum(-radius, -points[centre]), np.minimum(radius, 1 - points[centre])
        blind = None if is_led else _blind_direction(offsets[others], radius)
        candidates: list[tuple[FloatArray, float | None]] = []
        if (others or is_led) and not (has_missed and blind is not None):
            predict = fit(LocalModel(offsets[others], radius), centre, others)
            step, gain = _best_step(predict, low, high, radius)
            if gain > 0 and abs(step).max() > 0.05 * radius:
                candidates.append((step, gain))
        if blind is not None:
            steps = [np.clip(sign * radius * blind, low, high) for sign in (1, -1)]
            candidates += [(step, None) for step in sorted(steps, key=lambda step: -abs(step @ blind))]
        for step, promised in candidates:
            if abs(offsets - step).max(axis=1).min() > 0.02 * radius:
                region = Region(radius=radius, centre=centre, promised=promised)
                return Move(np.clip(points[[centre]] + step, 0, 1), region)
        radius, has_missed = radius / 3, False
    return Move(points[:0], Region(radius=radius, centre=centre))


def _resized(points: FloatArray, scores: Sequence[Score | None], last: Region, is_poised: bool) -> tuple[float, bool]:
    """The new radius, and whether the last step fell far short of its promise."""
    before, after = scores[last.centre], scores[-1]
    if last.promised is None or before is None:
        return last.radius, False
    length = float(abs(points[-1] - points[last.centre]).max())
    if after is None:
        return length / 2, True
    if before[0] == 0 and after[0] > 0 and after[1] < before[1]:
        # Just past a constraint that curves. The model now knows, and its next step will fall inside.
        return max(0.7 * last.radius, length / 2), False
    gain = before[0] - after[0] if before[0] > 0 or after[0] > 0 else before[1] - after[1]
    if gain > 0.7 * last.promised:
        return min(max(last.radius / 2, 2 * length), _LARGEST_RADIUS), False
    if gain > 0.1 * last.promised:
        return max(last.radius / 2, length), False
    return max(last.radius / 4, length / 2) if is_poised else 0.8 * last.radius, True


def _blind_direction(offsets: FloatArray, radius: float) -> FloatArray | None:
    """The direction of which the points nearby tell least, if they tell too little."""
    lengths = abs(offsets).max(axis=1, keepdims=True)
    rows = offsets / np.maximum(lengths, radius / _NEAR) * np.minimum(1, (_NEAR * radius / lengths) ** 2)
    strengths, directions = np.linalg.eigh(rows.T @ rows)
    return None if strengths[0] > _POISED**2 else np.asarray(directions[:, 0] / abs(directions[:, 0]).max())


def _best_step(predict: Prediction, low: FloatArray, high: FloatArray, radius: float) -> tuple[FloatArray, float]:
    """The step that the model likes best, and its gain: in the violation while there is one, and else in the cost."""
    origin = np.zeros((1, len(low)))
    terms, constraints = predict(origin)
    if not constraints.size:
        step = _minimax(lambda at: predict(at)[0], None, low, high, origin[0])
        return step, float(terms.max() - predict(step[np.newaxis])[0].max())
    # Aim a little inside, since a point just outside is worth nothing.
    reach = abs(predict(radius * np.eye(len(low)))[1] - constraints).max(axis=0)
    margins = 0.1 * radius * reach
    start, violation = origin[0], float(np.maximum(constraints, 0).sum())
    if violation > 0:
        start = _minimax(lambda at: predict(at)[1] + margins, None, low, high, start)
        left = predict(start[np.newaxis])[1]
        if (left + margins).max() > 0:
            return start, violation - float(np.maximum(left, 0).sum())
    else:
        margins = np.minimum(margins, margins / 10 - constraints[0])
    step = _minimax(lambda at: predict(at)[0], lambda at: predict(at)[1] + margins, low, high, start)
    return step, violation or float(terms.max() - predict(step[np.newaxis])[0].max())


def _minimax(
    terms: Callable[[FloatArray], FloatArray],
    constraints: Callable[[FloatArray], FloatArray] | None,
    low: FloatArray,
    high: FloatArray,
    start: FloatArray,
) -> FloatArray:
    """Minimise the largest term inside the box, as the least `t` that no term exceeds."""
    from scipy.optimize import minimize

    size, count = float((high - low).max()) / 2, len(low)
    probes = np.vstack([start, start + size * np.eye(count)])
    base, worst = terms(probes[:1]).max(), terms(probes[:1]).argmax()
    scale = max(float(abs(terms(probes)[:, worst] - base).max()), 1e-300)
    reach = None if constraints is None else np.maximum(np.ptp(constraints(probes), axis=0), 1e-300)

    def slack(unknowns: FloatArray) -> FloatArray:
        at = unknowns[:, :-1] * size
        rooms = [unknowns[:, -1:] - (terms(at) - base) / scale]
        return np.hstack(rooms if constraints is None or reach is None else [*rooms, -constraints(at) / reach])

    def jacobian(unknowns: FloatArray) -> FloatArray:
        shifts = 1e-6 * np.eye(count + 1)
        return np.asarray((slack(unknowns + shifts) - slack(unknowns - shifts)).T / 2e-6)

    found = minimize(
        lambda unknowns: (unknowns[-1], np.eye(count + 1)[-1]),
        np.append(start / size, 0),
        jac=True,
        method="SLSQP",
        bounds=[*zip(low / size, high / size, strict=True), (None, None)],
        constraints={"type": "ineq", "fun": lambda unknowns: slack(unknowns[np.newaxis])[0], "jac": jacobian},
        options={"maxiter": 60, "ftol": 1e-7},
    )
    return np.asarray(np.clip(np.nan_to_num(found.x[:-1]) * size, low, high))
