import numpy as np
import pytest
import yaml

import denpa
from denpa.errors import JobError
from denpa.physics.bloch import symmetric_cell
from denpa.physics.planar.genetic import Judge
from denpa.physics.planar.goals import (
    Dispersion,
    Limit,
    analyse_chain,
    bridge_ripples,
    cell_dispersion,
    chain_dispersion,
    left_handed_fitness,
    mask_fitness,
)
from denpa.physics.planar.layout import corner_contacts
from denpa.physics.planar.mother import MotherMatrix, MultiportMother
from denpa.solvers.core import RunContext
from denpa.solvers.core.running import load_job
from denpa.solvers.planar_design.chains import chain_circuit
from denpa.solvers.planar_design.search import search
from tests.support.pixel_jobs import Keeper, example, patch_on_a_stalk, small_line

BAND = np.linspace(6e9, 7e9, 6)


def mask_on(parameter):
    return {"type": "mask", "limits": [{"parameter": parameter, "start": 6e9, "stop": 7e9, "min_db": -4}]}


def lumped(series, shunt):
    s = symmetric_cell(series + 0j * BAND, shunt + 0j * BAND, 50.0)
    return s, cell_dispersion(np.array([s[:, 0, 0] + s[:, 1, 0], s[:, 0, 0] - s[:, 1, 0]]))


def test_only_a_backward_pass_band_scores():
    shunt = np.linspace(-0.03, -0.005, 6)
    backward, forward, stopped = (lumped(x * 1j, b * 1j)[1] for x, b in ((-100, shunt), (100, -shunt), (-100, -shunt)))
    np.testing.assert_allclose(backward.cosine, 1 + 100 * shunt / 2)
    np.testing.assert_allclose(forward.cosine, backward.cosine)
    assert left_handed_fitness(backward, BAND) > 0.9
    assert max(left_handed_fitness(forward, BAND), left_handed_fitness(stopped, BAND)) < 0.3


@pytest.mark.parametrize("lag", [-2.5, -0.4, 1.0])
def test_chain_currents_give_the_phase_despite_a_strong_reflection(lag):
    shape, cells = np.array([1, 0.3 + 0.5j, -0.2j]), np.arange(3)[:, None]
    currents = shape * np.exp(-1j * lag * cells) + 0.9j * shape.conj() * np.exp(1j * lag * cells)
    assert chain_dispersion(currents[None], np.ones(1)).phase == pytest.approx([lag])


def test_mismatch_ripple_is_bridged_but_a_stop_band_is_not():
    cosine = np.array([-0.9, -0.5, 0, 0.5, 0.9, 1.5, 0.9, 0.5, 0, -0.5])
    transmission = np.array([0.05, 1, 0.05, 1, 0.05, 0.05, 0.05, 1, 0.001, 1])
    wave = bridge_ripples(Dispersion(cosine, np.ones(10, bool), transmission > 0.1), transmission)
    assert np.flatnonzero(wave.is_left_handed).tolist() == [1, 2, 3, 7, 9]


def test_mask_fitness_passes_a_half_when_the_mask_is_met():
    limits = [Limit(1, 6e9, 6.5e9, -np.inf, -20)]
    scores = [mask_fitness(np.full((6, 2, 2), 10 ** (level / 20)), BAND, limits) for level in (-5, -19, -21, -40)]
    assert scores[0] < scores[1] < 0.5 < scores[2] < scores[3] < 1


@pytest.mark.slow
@pytest.mark.parametrize(("gap", "cells"), [(1e-4, 1), (0, 1), (1e-4, 3)])
def test_mother_matrix_equals_a_full_analysis(gap, cells):
    params = load_job(small_line(gap)).params
    chain = params.cell.chain(cells)
    mother = MotherMatrix(chain, chain_circuit(params, chain, lossless=True), BAND)
    for pattern in (patch_on_a_stalk(), np.random.default_rng(1).random((3, 8)) < 0.6, np.zeros((3, 8), bool)):
        job = params.circuit(pattern, cells)
        x, y = chain.layout.axes
        job["params"] |= {"frequency": BAND, "mesh": {"x_lines": x.lines, "y_lines": y.lines}}
        np.testing.assert_allclose(mother.evaluate(pattern).s, denpa.solve(job).data["s"].values, atol=1e-5)


@pytest.mark.slow
def test_phase_from_three_cells_predicts_the_transmission_peaks_of_nine():
    # A chain of N cells is transparent whenever the Bloch wave resonates in it, at steps of about π/N per cell.
    params, pattern = load_job(small_line()).params, patch_on_a_stalk()
    frequencies = np.linspace(5.8e9, 6.8e9, 201)

    def analysed(cells):
        chain = params.cell.chain(cells).with_pattern(pattern)
        return analyse_chain(chain, chain_circuit(params, chain, lossless=True), frequencies)

    three, (nine, _) = analysed(3)[1], analysed(9)
    level = np.abs(nine[:, 1, 0])
    peaks = np.flatnonzero((level[1:-1] > level[2:]) & (level[1:-1] > level[:-2]) & (level[1:-1] > 0.5)) + 1
    assert len(peaks) >= 7
    assert frequencies[three.is_left_handed.argmax()] == pytest.approx(frequencies[peaks[0]], rel=0.005)
    assert three.is_left_handed[peaks[1:]].all()
    assert np.diff(three.phase[peaks[1:]]).mean() == pytest.approx(np.pi / 9, rel=0.15)


@pytest.mark.slow
def test_searched_currents_equal_those_of_a_full_analysis():
    params, pattern = load_job(small_line()).params, patch_on_a_stalk()
    chain = params.cell.chain(3)
    mother = MotherMatrix(chain, chain_circuit(params, chain, lossless=True), BAND)
    evaluation = mother.evaluate(pattern)
    fast = chain_dispersion(mother.cell_currents(evaluation), evaluation.s[:, 1, 0])
    finished = chain.with_pattern(pattern)
    _, full = analyse_chain(finished, chain_circuit(params, finished, lossless=True), BAND)
    np.testing.assert_allclose(fast.cosine, full.cosine, atol=0.02)
    np.testing.assert_array_equal(fast.is_left_handed, full.is_left_handed)


@pytest.mark.parametrize("gap", [0, 1e-4])
def test_repair_leaves_no_corner_contact_even_with_the_feed(gap):
    params, random = load_job(small_line(gap)).params, np.random.default_rng(0)
    cell, canvas = params.cell, params.canvas()
    repaired = canvas.repair(random.random((200, 3, 8)) < 0.5, random)
    assert not any(corner_contacts(cell.chain(1).with_pattern(pattern).layout.metal).any() for pattern in repaired)
    assert repaired.mean() == pytest.approx(0.5, abs=0.05)
    np.testing.assert_array_equal(canvas.repair(repaired, random), repaired)


def test_repeated_individuals_are_judged_once():
    seen = []
    judge = Judge(lambda pattern: seen.append(pattern) or float(pattern.sum()))
    patterns = np.eye(3, dtype=bool)[[0, 1, 0, 0]][:, None]
    assert judge(patterns).tolist() == judge(patterns).tolist() == [1, 1, 1, 1]
    assert len(seen) == 2


def test_search_is_elitist_seeded_and_resumes_exactly_on_any_number_of_threads():
    params, whole = load_job(small_line()).params, Keeper(1)
    unbroken = search(params, whole)
    resumed = Keeper(2, whole.states[2])
    for ours, theirs in zip(search(params, resumed), unbroken, strict=True):
        np.testing.assert_array_equal(ours, theirs)
    assert (len(whole.states), len(resumed.states)) == (6, 3)
    assert (np.diff(unbroken.history[:, 0]) >= 0).all()
    assert not np.array_equal(search(load_job(small_line(seed=1)).params, RunContext()).pattern, unbroken.pattern)


@pytest.mark.slow
def test_exported_filter_meets_its_mask_when_solved_again():
    result = denpa.solve(example("pixel_filter"))
    assert {"winner.yaml", "winner.s2p", "winner.dxf", "winner.svg"} == set(result.exports)
    again = denpa.solve(yaml.safe_load(result.exports["winner.yaml"])).data["s"]
    level = 20 * np.log10(np.abs(again.sel(port_out=2, port_in=1)))
    assert level.sel(frequency=slice(2e9, 4e9)).min() > -1
    assert level.sel(frequency=slice(7.8e9, 8.2e9)).max() < -15
    assert result.summary["mask_fraction"] == 1


def test_a_mother_matrix_of_three_ports_equals_a_full_analysis():
    outputs = [{"width": 1.56e-3, "offset": 3.9e-3}, {"width": 2e-3, "offset": -3e-3}]
    params = load_job(small_line(0, goal=mask_on("s31"), outputs=outputs)).params
    chain, pattern = params.cell.chain(1), patch_on_a_stalk()
    mother = MultiportMother(chain, chain_circuit(params, chain, lossless=True), BAND)
    job, (x, y) = params.circuit(pattern), chain.layout.axes
    job["params"] |= {"frequency": BAND, "mesh": {"x_lines": x.lines, "y_lines": y.lines}}
    np.testing.assert_allclose(mother.s(pattern), denpa.solve(job).data["s"].values, atol=1e-5)


@pytest.mark.slow
def test_a_divider_of_pixels_shares_the_power_between_its_outputs():
    limits = [{"parameter": name, "start": 4e9, "stop": 4e9, "min_db": -3.5} for name in ("s21", "s31")]
    pixels = {"columns": 8, "rows": 8, "size": [6e-4, 6e-4]}
    outputs = [{"width": 6e-4, "offset": offset} for offset in (-2.1e-3, 2.1e-3)]
    changes = {"frequency": 4e9, "goal": {"type": "mask", "limits": limits}, "search": {"generations": 15}}
    result = denpa.solve(example("pixel_diplexer", pixels=pixels, outputs=outputs, **changes))
    assert result.summary["mask_fraction"] == 1
    assert (np.abs(result.data["s"].values[0, 1:, 0]) > 10 ** (-3.5 / 20)).all()
    assert "winner.s3p" in result.exports


def test_a_missed_goal_is_searched_for_again_and_warned_of():
    impossible = {"type": "mask", "limits": [*mask_on("s21")["limits"], mask_on("s11")["limits"][0] | {"min_db": -0.1}]}
    result = denpa.solve(small_line(goal=impossible, search={"population": 6, "generations": 2, "restarts": 2}))
    assert result.summary["attempts"] == 3
    assert any("breaks the mask" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("changes", "blamed"),
    [
        ({"frequency": [6e9, 7e9]}, "frequency"),
        ({"frequency": [6e12, 6.5e12, 7e12]}, "frequency"),
        ({"frequency": [1e3, 6.5e9, 7e9]}, "frequency"),
        ({"frequency": [3e10, 3.1e10, 3.2e10]}, "pixels.size"),
        ({"box_width": "12 mm"}, "box_width"),
        ({"lid_height": "5 km"}, "lid_height"),
        ({"substrate": {"thickness": "1 mm", "material": {"eps": -1}}}, "substrate.material"),
        ({"feed": {"width": "3 mm", "length": "2 mm", "offset": "6 mm"}}, "feed"),
        ({"feed": {"width": "3 mm", "length": "2 m"}}, "pixels"),
        ({"outputs": [{"width": "1.56 mm"}]}, "outputs"),
        ({"goal": {"type": "left_handed", "match": {}}, "gap": 0}, "feed.gap"),
        ({"goal": {"type": "left_handed", "match": {"min_db": 3}}}, "goal.match.min_db"),
        ({"goal": mask_on("s31")}, "goal.limits.0.parameter"),
        ({"goal": mask_on("s31"), "outputs": [{"width": 2e-3}, {"width": 2e-3, "offset": 1e-3}]}, "outputs"),
        ({"goal": mask_on("s21"), "outputs": [{"width": 2e-3, "offset": 6e-3}]}, "outputs.0"),
        ({"goal": mask_on("s21"), "outputs": [{"width": 2e-3}], "etching": {}, "gap": 0}, "outputs.0"),
        ({"etching": {"min_gap": "0.15 mm"}}, "feed.gap"),
        ({"etching": {"min_width": "0.2 m"}}, "etching.min_width"),
        ({"search": {"population": 4, "elites": 4}}, "search.elites"),
        ({"goal": {"type": "mask", "limits": [{"start": 1e9, "stop": 2e9, "max_db": -3}]}}, "goal.limits.0"),
        ({"goal": {"type": "mask", "limits": [{"start": 6e9, "stop": 7e9}]}}, "goal.limits.0.max_db"),
    ],
)
def test_bad_input_names_its_field(changes, blamed):
    with pytest.raises(JobError) as refusal:
        load_job(small_line(**changes))
    assert refusal.value.issues[0].path == f"params.{blamed}"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["crlh_6ghz", "crlh_7ghz"])
def test_the_papers_runs_cover_their_bands(name):
    assert denpa.solve(example(name)).summary["left_handed_fraction"] >= 0.8
