import numpy as np
import pytest
import scipy.linalg
import yaml

import denpa
from denpa.physics.bloch import bands
from denpa.physics.planar.band_edges import BandEdges
from denpa.physics.planar.bordered import nearest_resonances
from denpa.physics.planar.goals import match_fitness
from denpa.physics.planar.mother import MotherMatrix
from denpa.solvers.core.running import load_job
from denpa.solvers.planar_design.chains import EndlessBand, SolvedChain, chain_circuit, media_of, solve_chain
from denpa.solvers.planar_design.search import search
from tests.support.pixel_jobs import Keeper, example, patch_on_a_stalk, small_line

MATCHED = {"type": "left_handed", "match": {"columns": 2}}


def test_resonances_are_counted_and_the_nearest_found():
    random = np.random.default_rng(0)
    resonances = np.array([0] * 10 + [0.9, 1.2, 2.5] + [*np.linspace(5, 50, 17)])
    mixing = scipy.linalg.qr(random.normal(size=(30, 30)))[0] * random.uniform(1, 3, 30)
    reactance, slope = (mixing * (1 + sign * resonances**2) @ mixing.T for sign in (-1, 1))
    found = nearest_resonances(reactance, slope, np.arange(30), random.normal(size=30))
    assert found == pytest.approx((11, 0.19 / 1.81, -0.44 / 2.44), rel=1e-4)


def test_half_a_cell_gives_the_band_that_a_long_chain_carries():
    # The reference is Denpa's solution of nine whole cells, whose currents show an unbroken backward wave.
    params, pattern = load_job(small_line()).params, patch_on_a_stalk()
    edges = BandEdges(params.cell.half(), media_of(params, True), 6e9, 7e9).margins(pattern).edges(6e9, 7e9)
    wave = solve_chain(params, pattern, 9, lambda: None, 1).wave
    assert bands(params.fine_frequencies, wave.is_left_handed)[0] == pytest.approx(edges, rel=0.005)


def test_a_chains_transmission_moves_with_its_band():
    params = load_job(small_line()).params
    passes = (params.fine_frequencies > 5.9e9) & (params.fine_frequencies < 7.1e9)
    chain = SolvedChain(passes[:, None, None] * np.ones((2, 2)), None)
    assert EndlessBand((5.9e9, 7.1e9), (5.95e9, 7.4e9)).matched_fraction(params, chain, -3) == 1
    assert EndlessBand((5.9e9, 7.1e9), (6.2e9, 7.4e9)).matched_fraction(params, chain, -3) == pytest.approx(
        0.8, abs=0.01
    )


def test_a_line_without_a_backward_band_scores_under_any_that_has_one():
    params = load_job(small_line()).params
    edges = BandEdges(params.cell.half(), media_of(params, True), 6e9, 7e9)
    strip = np.zeros((3, 8), dtype=bool)
    strip[:, :2] = True
    assert max(edges.margins(pattern).fitness for pattern in (strip, strip & False)) < 0.1
    assert edges.margins(patch_on_a_stalk()).fitness > 0.3


def test_match_fitness_is_a_half_at_the_level_asked_for():
    levels = (0, 10 ** (-1 / 20), 1)
    assert [match_fitness(np.array([level]), -1) for level in levels] == pytest.approx([0, 0.5, 1])


def test_transitions_on_settled_cells_equal_a_full_analysis():
    params, band = load_job(small_line(goal=MATCHED)).params, np.array([6.1e9, 6.4e9])
    transition = np.random.default_rng(2).random((2, 8)) < 0.8
    chain = params.cell.chain(3, 2).with_fixed(patch_on_a_stalk())
    mother = MotherMatrix(chain, chain_circuit(params, chain, lossless=True), band)
    job, (x, y) = params.circuit(np.vstack([patch_on_a_stalk(), transition]), 3), chain.layout.axes
    job["params"] |= {"frequency": band, "mesh": {"x_lines": x.lines, "y_lines": y.lines}}
    np.testing.assert_allclose(mother.evaluate(transition).s, denpa.solve(job).data["s"].values, atol=1e-5)


@pytest.mark.slow
def test_a_search_resumes_exactly_within_the_transition_of_a_restart():
    goal = {"type": "left_handed", "match": {"columns": 1, "min_db": -0.01, "fraction": 1}}
    params = load_job(small_line(goal=goal, search={"population": 6, "generations": 3, "restarts": 1})).params
    whole = Keeper(1)
    unbroken = search(params, whole)
    resumed = Keeper(2, whole.states[9])
    np.testing.assert_array_equal(search(params, resumed).pattern, unbroken.pattern)
    assert (len(whole.states), len(resumed.states)) == (12, 2)


@pytest.mark.slow
def test_the_first_example_is_a_matched_left_handed_line():
    result = denpa.solve(example("planar_design"))
    summary = result.summary
    assert next(iter(summary)) == "left_handed_fraction_5_cells"
    assert min(summary["left_handed_fraction_5_cells"], summary["matched_fraction_5_cells"]) >= 0.9
    assert summary["converged_band_start"] < 6e9 < 7e9 < summary["converged_band_stop"]
    assert not result.warnings
    # On a mesh twice as fine, Denpa gives this chain 0.86 at 6 GHz, which is at least 0.09 under the search's mesh.
    assert 0.09 / 2 < summary["estimated_error"] < 0.3
    assert {"chain_5.dxf", "chain_5.s2p"} < set(result.exports)
    assert len(load_job(yaml.safe_load(result.exports["chain_5.yaml"])).params.layers[1].metal) == 2 + 2 + 5


@pytest.mark.slow
def test_a_coupled_chain_without_transitions_finds_its_band():
    params = load_job(example("crlh_6ghz", goal={"type": "left_handed", "coupling": True}, seed=1)).params
    assert search(params, Keeper(1)).chain.left_handed_fraction(params) >= 0.9
