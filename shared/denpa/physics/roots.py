"""Root finders: bracketed ones for real equations, and secant and Newton iterations for complex ones."""

import cmath
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from denpa.physics.arrays import BoolArray, ComplexArray, FloatArray


def root_in(function: Callable[[Any], Any], low: float, high: float, tolerance: float = 1e-300) -> float:
    """The root of one equation whose sign differs at the two ends, to an absolute tolerance or to rounding."""
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=tolerance, maxiter=2000))


def root_between(function: Callable[..., FloatArray], low: ArrayLike, high: ArrayLike, *args: ArrayLike) -> FloatArray:
    """Solve `function(x, *args) = 0` element by element; NaN where the two ends have the same sign."""
    from scipy.optimize.elementwise import find_root

    with np.errstate(all="ignore"):
        found = find_root(function, (low, high), args=args, tolerances={"xatol": 1e-300, "xrtol": 1e-14})
    return np.where(found.success, found.x, np.nan)


def bisect(
    holds: Callable[[Any], ArrayLike], inside: ArrayLike, outside: ArrayLike, halvings: int
) -> tuple[FloatArray, FloatArray]:
    """Narrow down where a condition stops holding, element by element: the last places inside and outside.

    It needs no continuous function, and no scipy, which keeps it fit for a job's validation.
    """
    inner, outer = np.asarray(inside, dtype=float), np.asarray(outside, dtype=float)
    for _ in range(halvings if inner.size else 0):
        middle = (inner + outer) / 2
        held = holds(middle)
        inner, outer = np.where(held, middle, inner), np.where(held, outer, middle)
    return inner, outer


def newton(
    step_at: Callable[[ComplexArray], ComplexArray],
    seeds: ArrayLike,
    is_allowed: Callable[[ComplexArray], BoolArray],
    iterations: int = 40,
) -> ComplexArray:
    """The complex root to which each seed leads, or NaN if it leaves the allowed region or does not settle.

    `step_at` gives F / F'. No step is longer than a fifth of the distance from zero, so a seed stays near its root.
    """
    trial = np.array(seeds, dtype=complex)
    roots = np.full(trial.shape, np.nan, dtype=complex)
    active = np.arange(trial.size)
    for _ in range(iterations):
        step = step_at(trial)
        size = np.abs(step / trial)
        trial = trial - step / np.maximum(1, size / 0.2)
        done = size < 1e-11
        roots[active[done]] = trial[done]
        going = ~done & is_allowed(trial)
        trial, active = trial[going], active[going]
        if not active.size:
            break
    return roots


def damped_newton(
    value_and_slope: Callable[[ComplexArray], tuple[ComplexArray, ComplexArray]],
    target: ComplexArray,
    start: ComplexArray,
    is_allowed: Callable[[ComplexArray], BoolArray],
) -> tuple[ComplexArray, FloatArray]:
    """Where each element's value comes nearest its target, and the misfit left. A step that fits worse is halved."""
    place = start
    value, slope = value_and_slope(place)
    misfit, reach = np.nan_to_num(np.abs(value - target), nan=np.inf), np.ones(len(place))
    for _ in range(60):
        if not ((misfit > 1e-11) & (reach > 1e-4)).any():
            break
        trial = place - reach * (value - target) / slope
        trial_value, trial_slope = value_and_slope(trial)
        better = (np.abs(trial_value - target) < misfit) & is_allowed(trial)
        place, value = np.where(better, trial, place), np.where(better, trial_value, value)
        slope, misfit = np.where(better, trial_slope, slope), np.where(better, np.abs(value - target), misfit)
        reach = np.where(better, np.minimum(2 * reach, 1), reach / 2)
    return place, misfit


def secant(function: Callable[[complex], complex], guess: complex, tolerance: float = 1e-10) -> complex | None:
    """The root to a relative tolerance, or None if 40 steps do not reach one.

    Unlike scipy's, it starts with a small relative step, limits each step to the size of the guess, and treats a
    singular trial point as a failure instead of raising.
    """
    previous, current = complex(guess), guess * (1 + 1e-5 + 0j)
    try:
        before = function(previous)
        for _ in range(40):
            value = function(current)
            if value == 0:
                return current
            step = complex(value) * (current - previous) / complex(value - before)
            if not cmath.isfinite(step):
                return None
            # A short step proves nothing if the slope came from a far point, such as one beside a pole.
            if abs(step) < tolerance * abs(current) and abs(current - previous) < 1e-3 * abs(current):
                return current - step
            previous, before = current, value
            current -= step / max(1.0, abs(step / current) / 0.9)
    except (ZeroDivisionError, OverflowError):
        pass
    return None
