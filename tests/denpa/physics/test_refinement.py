import math

import numpy as np
import pytest

from denpa.physics.refinement import (
    Convergence,
    Ladder,
    extrapolate,
    frequency_shift,
    largest_change,
    refine,
    relative_change,
)

BAND = np.linspace(1e9, 3e9, 61)


def trapezoid(function, step):
    x = np.linspace(0, 1, round(1 / step) + 1)
    return np.trapezoid(function(x), x)


@pytest.mark.parametrize(("function", "truth", "order"), [(np.exp, math.e - 1, 2), (np.sqrt, 2 / 3, 1.5)])
def test_the_trapezoid_rule_shows_its_order_and_its_error(function, truth, order):
    ladder = Ladder(Convergence(order=2, safety=1))
    for step in (1 / 30, 1 / 100, 1 / 45):
        ladder.add(step, trapezoid(function, step))
    assert ladder.order(largest_change) == pytest.approx(order, abs=0.05)
    assert ladder.error(largest_change) == pytest.approx(abs(ladder.best - truth), rel=0.05)
    step = 1 / round(1 / ladder.step_for(1e-6, largest_change))
    assert abs(trapezoid(function, step) - truth) == pytest.approx(1e-6, rel=0.2)


def test_two_answers_that_agree_by_luck_do_not_end_the_refinement():
    answers = {0.4: 1.3, 0.2: 1.05, 0.1: 1.05, 0.05: 1.001}
    assert refine(answers.get, answers, largest_change, 0.01, Convergence(2)).steps[-1] == 0.05


def test_refinement_stops_once_the_tolerance_is_met():
    ladder = refine(lambda h: trapezoid(np.exp, h), 0.5 ** np.arange(1, 20), largest_change, 1e-5, Convergence(2))
    assert 1e-6 < abs(ladder.best - (math.e - 1)) < 1e-5


def test_changes_that_do_not_shrink_mean_a_large_error():
    ladder = refine(math.log2, [4, 2, 1], largest_change, 0, Convergence(2))
    assert ladder.error(largest_change) > 3


def test_extrapolation_removes_the_leading_error():
    assert extrapolate(trapezoid(np.square, 1 / 2), trapezoid(np.square, 1 / 3), 1.5, 2) == pytest.approx(1 / 3)


def test_a_value_that_only_one_answer_has_is_no_agreement():
    assert largest_change([1, np.nan], [1.5, np.nan]) == 0.5
    assert largest_change([1, np.nan], [1, 2]) == math.inf
    assert relative_change([1, 4], [2, 4]) == 0.25
    assert relative_change([1], [0]) == math.inf


@pytest.mark.parametrize(
    "spectrum",
    [
        lambda x: 40j * (x - 1) / (1 + 40j * (x - 1)),
        lambda x: 1 / (1 + 40j * (x - 1)),
        lambda x: 1 / np.sqrt(1 + x**14),
    ],
    ids=["dip", "peak", "edge"],
)
def test_a_feature_is_followed_between_the_samples(spectrum):
    shift = frequency_shift(BAND, spectrum(BAND / 2.01e9 / 1.007), spectrum(BAND / 2.01e9))
    assert shift == pytest.approx(0.007, rel=0.2)


def test_ripple_has_no_frequency():
    ripple = np.stack([0.003 * np.sin(BAND / 1e8), np.ones_like(BAND)], axis=1)
    assert frequency_shift(BAND, ripple[::-1], ripple) is None
