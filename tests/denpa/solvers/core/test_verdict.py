from dataclasses import astuple
from fnmatch import fnmatchcase

import pytest

from denpa.solvers.core.registry import all_solvers
from denpa.solvers.core.verdict import Grade, judge, outline

FINE = {"estimated_error": 1e-3, "estimated_frequency_error": 2e-3, "power_balance_error": 1e-4}


@pytest.mark.parametrize(
    ("changes", "warnings", "grade"),
    [
        ({}, [], Grade.CONVERGED),
        ({"estimated_frequency_error": None}, [], Grade.CONVERGED),
        ({"estimated_error": 0.05}, [], Grade.APPROXIMATE),
        ({"estimated_frequency_error": 0.015}, [], Grade.APPROXIMATE),
        ({"estimated_frequency_error": 0.05}, [], Grade.ROUGH),
        ({"estimated_sar_error": 0.2}, [], Grade.ROUGH),
        ({"power_balance_error": -0.3}, [], Grade.ROUGH),
        ({"estimated_error": None}, [], Grade.UNESTIMATED),
        ({"estimated_error": None, "settling_error": 0.5}, [], Grade.ROUGH),
        ({}, ["The fields had not settled."], Grade.WARNED),
        ({}, ["Partial result: the run was cancelled before it finished."], Grade.UNTRUSTWORTHY),
        ({}, ["Some values could not be computed, in: s. Do not trust this result."], Grade.UNTRUSTWORTHY),
    ],
)
def test_the_verdict_is_the_worst_of_warnings_estimates_and_checks(changes, warnings, grade):
    assert judge("fdtd", FINE | changes, warnings).grade == grade


@pytest.mark.parametrize("kind", ["fdtd", "power_link", "no_longer_installed"])
@pytest.mark.parametrize("warnings", [[], ["Mind the gap."]])
def test_it_says_when_no_estimate_was_made_however_good_the_checks(kind, warnings):
    verdict = judge(kind, {"power_balance_error": 0.0}, warnings)
    assert verdict.grade >= Grade.UNESTIMATED
    assert "No estimate was made" in verdict.reasons


@pytest.mark.parametrize(
    ("kind", "path"), [("fdtd", "mesh.tolerance"), ("planar", "mesh.tolerance"), ("grating", "tolerance")]
)
def test_a_large_estimate_names_the_input_that_refines_it(kind, path):
    assert judge(kind, {"estimated_error": 0.2}, []).reasons.endswith(f"a smaller `{path}`.")
    assert "tolerance" not in judge(kind, FINE, []).reasons


def test_a_measure_is_neither_an_estimate_nor_a_check():
    assert judge("fdtd", FINE, [], measures=["estimated_error"]).grade == Grade.UNESTIMATED
    assert judge("fdtd", FINE | {"tuning_error": 5e6}, [], measures=["tuning_error"]).grade == Grade.CONVERGED


def test_an_amplifier_fails_no_check_by_having_gain():
    assert judge("network", {"passivity_error": 9.0, "reciprocity_error": 10.0}, []).grade == Grade.UNESTIMATED


def test_an_antenna_opens_with_its_measures_and_its_match():
    summary = {"reciprocity_error": 0.0, "cells": 9, "gain_dbi": 6.0, "min_vswr": 1.2, "best_match_frequency": 7e9}
    parts = outline("fdtd", summary | {"matched_bandwidth": None, "dip": 7e9} | FINE, ["dip"])
    assert astuple(parts) == (
        ["dip", "best_match_frequency", "gain_dbi"],
        ["matched_bandwidth", "min_vswr"],
        ["estimated_error", "estimated_frequency_error", "reciprocity_error", "power_balance_error"],
        ["cells"],
    )


def test_every_kind_shows_each_key_once_and_names_only_keys_that_it_has():
    for solver in all_solvers():
        kind = solver.kind
        parts = outline(kind, dict.fromkeys(solver.outputs, 1.0))
        assert parts.leading, kind
        assert sorted(key for group in astuple(parts) for key in group) == sorted(solver.outputs), kind
        for pattern in (pattern for group in astuple(solver.emphasis) for pattern in group):
            assert any(fnmatchcase(key, pattern) for key in solver.outputs), (kind, pattern)
