import numpy as np
import pytest
import yaml

import denpa
from denpa.errors import JobError
from denpa.physics.bloch import bands
from denpa.physics.planar.band_edges import BandEdges
from denpa.physics.planar.mother import MotherMatrix, MultiportMother
from denpa.solvers.core.running import load_job
from denpa.solvers.planar_design.chains import chain_circuit, media_of, solve_chain
from denpa.solvers.planar_design.run import winner_job
from denpa.solvers.planar_design.search import search
from tests.support.pixel_jobs import Keeper, example, small_line

VIAS = {"diameter": 4e-4}
BAND = np.array([5e9, 7e9])


def grounded_stub():
    """A land is two columns by one row."""
    pattern = np.zeros((6, 8), dtype=bool)
    pattern[0, [0, 2, 3, 4]] = pattern[1, :3] = pattern[2, :2] = pattern[4, 0] = True
    return pattern


def on_the_searchs_mesh(params, pattern):
    return chain_circuit(params, params.cell.chain(1).with_pattern(pattern), False).response(BAND, 0).s


@pytest.mark.parametrize("diameter", [2.5e-4, 4.5e-4])
def test_a_via_of_one_unknown_reflects_like_a_prism(diameter):
    # The reference is Denpa's conformal mesh. S21 is 0.19 and 0.12 at 7 GHz, and would be near 1 without the vias.
    pixels = {"columns": 3, "rows": 8, "size": [4e-4, 5e-4], "subdivisions": 2}
    feed = {"width": 1e-3, "length": 1.6e-3, "offset": -1.5e-3}
    params = load_job(small_line(vias={"diameter": diameter, "ring": 1e-4}, pixels=pixels, feed=feed)).params
    pattern = np.zeros((6, 8), dtype=bool)
    pattern[:3, :2] = pattern[3, 0] = True
    job = params.circuit(pattern)
    job["params"] |= {"frequency": BAND, "mesh": {"refinement": 0.8}}
    reference = load_job(job).params
    s = reference.circuit_on(reference.layout, lambda: None).response(BAND, 0).s
    ours = on_the_searchs_mesh(params, pattern)
    np.testing.assert_allclose(np.abs(ours), np.abs(s), rtol=0.05)
    np.testing.assert_allclose(ours, s, atol=0.03)


def test_mother_matrices_with_vias_equal_a_full_analysis():
    params, pattern = load_job(small_line(0, vias=VIAS)).params, grounded_stub()
    chain = params.cell.chain(1)
    circuit, whole = chain_circuit(params, chain, lossless=True), on_the_searchs_mesh(params, pattern)
    np.testing.assert_allclose(MotherMatrix(chain, circuit, BAND).evaluate(pattern).s, whole, atol=1e-6)
    np.testing.assert_allclose(MultiportMother(chain, circuit, BAND).s(pattern), whole, atol=1e-6)


def test_transitions_keep_the_vias_of_settled_cells():
    params = load_job(small_line(vias=VIAS, goal={"type": "left_handed", "match": {"columns": 2}})).params
    transition, chain = np.random.default_rng(2).random((2, 8)) < 0.8, params.cell.chain(2, 2)
    settled, whole = chain.with_fixed(grounded_stub()), chain.with_pattern(np.vstack([grounded_stub(), transition]))
    mother = MotherMatrix(settled, chain_circuit(params, settled, lossless=True), BAND)
    assert len(whole.via_marks) == 4
    expected = chain_circuit(params, whole, lossless=True).response(BAND, 0).s
    np.testing.assert_allclose(mother.evaluate(transition).s, expected, atol=1e-6)


def test_half_a_grounded_cell_gives_the_band_that_a_long_chain_carries():
    # The reference is Denpa's solution of five whole cells.
    params, pattern = load_job(small_line(vias=VIAS)).params, grounded_stub()
    edges = BandEdges(params.cell.half(), media_of(params, True), 6e9, 7e9).margins(pattern).edges(6e9, 7e9)
    wave = solve_chain(params, pattern, 5, lambda: None, 1).wave
    assert bands(params.fine_frequencies, wave.is_left_handed)[0] == pytest.approx(edges, rel=0.01)


@pytest.mark.parametrize("etching", [None, {"min_width": 8e-4, "min_gap": 1e-4}])
def test_every_via_has_a_land_of_its_own(etching):
    params = load_job(small_line(vias={"diameter": 3e-4, "most": 3}, etching=etching)).params
    canvas, random = params.cell_canvas, np.random.default_rng(0)
    patterns = canvas.repair(random.random((30, 6, 8)) < 0.5, random)
    patterns = np.concatenate([patterns, canvas.neighbours(patterns[0], random)])
    patterns = np.concatenate([patterns, [params.cell.upside_down(each) for each in patterns]])
    metal, marks = np.split(patterns, 2, axis=1)
    lands = marks.astype(int) + np.roll(marks, 1, axis=1)
    assert marks.sum(axis=(1, 2)).max() == 3
    assert not marks[:, -1].any()
    assert (lands <= metal).all()
    assert not params.canvas().faults(metal).any()


def test_a_search_with_vias_resumes_exactly():
    settings = {"population": 8, "generations": 4, "restarts": 0}
    params, whole = load_job(small_line(vias=VIAS, search=settings)).params, Keeper(1)
    np.testing.assert_array_equal(search(params, whole).pattern, search(params, Keeper(2, whole.states[1])).pattern)


def test_a_cell_too_large_for_the_conformal_mesh_keeps_its_vias(monkeypatch):
    monkeypatch.setitem(winner_job.__globals__, "MAX_CONVERGED_UNKNOWNS", 0)
    job, planar = winner_job(load_job(small_line(vias=VIAS)).params, grounded_stub())
    assert len(planar.drawing.vias[-1].geoms) == len(load_job(job).params.layers[-1].vias) == 2


@pytest.mark.parametrize(
    ("vias", "message"),
    [({"diameter": 1e-3}, "needs 5 by 2 pixels"), ({"diameter": 3e-4, "ring": 0}, "at least 30 µm")],
)
def test_vias_that_cannot_be_made_are_refused(vias, message):
    with pytest.raises(JobError, match=message):
        load_job(small_line(vias=vias))


@pytest.mark.slow
def test_vias_make_a_high_pass_filter():
    result = denpa.solve(example("pixel_high_pass"))
    assert not result.warnings
    assert result.summary["mask_violation_db"] < 0
    assert result.summary["vias"] == 2 * result.data["vias"].sum() > 0
    assert len(yaml.safe_load(result.exports["winner.yaml"])["params"]["layers"][-1]["vias"]) == result.summary["vias"]
    assert result.exports["winner_drill_1_2.drl"].count(b"\nX") == result.summary["vias"]
