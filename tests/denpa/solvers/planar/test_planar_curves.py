import numpy as np
import pytest
import shapely
from scipy.constants import c, epsilon_0

import denpa
from denpa.solvers.core.running import load_job
from denpa.solvers.planar.checks import job_warnings
from tests.support import planar_calibration
from tests.support.boards import band, board, input_impedance, layer, s_of, stripline, where_least


def ring(**more):
    metal = [{"center": [0, 0], "radius": 10.5}, {"center": [0, 0], "radius": 9.5, "cut": True}]
    metal += [{"x": x, "y": [-0.5, 0.5]} for x in ([-14, -10.9], [10.9, 14])]
    return stripline(metal, [-14, 14], [-14, 14], band(3.1e9, 3.3e9, 801), 0.8, 2.2, **more)


@pytest.mark.slow
def test_ring_resonates_when_it_is_a_wavelength_round(agrees):
    result = denpa.solve(ring())
    exact = c / (2 * np.pi * 10e-3 * np.sqrt(2.2))
    agrees("planar", "Stripline ring resonance", where_least(result), exact, rel=2e-3, source="mean circumference")
    assert 0 < result.summary["estimated_frequency_error"] < 2e-3
    assert result.warnings == []


@pytest.mark.slow
@pytest.mark.parametrize("rise", [8, 2.5])
def test_slanted_trace_is_a_matched_line_of_its_own_length(agrees, rise):
    path = np.array([[-1, 0], [2, 0], [10, rise], [13, rise]])
    result = denpa.solve(stripline([{"path": path.tolist(), "width": 0.421194}], [0, 12], [-2, 10], 5e9, 0.254, 2.2))
    s, angle = result.data["s"].values[0], 2 * np.pi * 5e9 * np.sqrt(2.2) * (4 + np.hypot(8, rise)) * 1e-3 / c
    agrees("planar", f"Trace rising {rise} mm in 8: S21", s[1, 0], np.exp(-1j * angle), abs=0.012, source="centre line")
    assert abs(s[0, 0]) < 0.004
    assert result.summary["unknowns"] < 300


def test_disc_between_two_planes_has_the_capacitance_of_its_widened_edge(agrees):
    # A straight edge between planes b apart acts as if it were b ln 2 / π further out (Cohn). The probe is a post.
    probe = {"start": [-0.1, -0.1], "end": [0.1, 0.1], "axis": "z"}
    job = stripline([{"center": [0, 0], "radius": 5}], [-7, 7], [-7, 7], 1e7, 0.2, ports=[probe])
    ours = -1 / (2 * np.pi * 1e7 * input_impedance(job)[0].imag)
    exact = 2 * epsilon_0 * np.pi * (5e-3 + 0.4e-3 * np.log(2) / np.pi) ** 2 / 0.2e-3
    agrees("planar", "Capacitance of a disc (pF)", 1e12 * ours, 1e12 * exact, rel=3e-3, source="Cohn's edge correction")


@pytest.mark.parametrize("pieces", [4, 12, 48])
@pytest.mark.parametrize("refinement", [0.7, 1])
def test_chords_keep_the_area_of_a_radial_stub(pieces, refinement):
    angles = np.radians(np.linspace(55, 125, pieces + 1))
    sector = {"vertices": [[0, 0], *(2.5 * np.transpose([np.cos(angles), np.sin(angles)])).tolist()]}
    job = stripline([{"x": [-4, 4], "y": [-0.3, 0.3]}, sector], [-4, 4], [-2, 4], 5e9, mesh={"refinement": refinement})
    params = load_job(job).params
    area = shapely.area(shapely.polygons(params.layout.mesh.cells.corners)).sum()
    assert area == pytest.approx(params.drawing.metal[0].area, rel=1e-3)


@pytest.mark.slow
def test_both_meshes_agree_on_a_lossy_circuit_of_two_levels():
    foil = {"material": {"conductivity": 1e6}, "thickness": 0.02}
    upper = {"metal": [{"x": [0, 4], "y": [-0.3, 0.3]}, {"x": [1.5, 2], "y": [0, 2]}]} | foil
    lower = {"metal": [{"x": [3, 6], "y": [-0.2, 0.5]}]} | foil
    layers = [layer(2), upper, layer(0.2, 3), lower, {"thickness": 0.4, "material": {"eps": 4, "tan_delta": 0.02}}]
    grid, conformal = (s_of(board(layers, [0, 6], [-2, 3], 9e9, mesh={"conformal": each}))[0] for each in (False, True))
    np.testing.assert_allclose(conformal, grid, atol=0.012)
    assert 1 - np.linalg.norm(conformal[:, 0]) == pytest.approx(1 - np.linalg.norm(grid[:, 0]), rel=0.05)


@pytest.mark.slow
def test_a_turned_and_scaled_circuit_keeps_its_answer():
    def stub(angle, scale):
        shapes = [
            {"x": [0, 3 * scale], "y": [-0.4 * scale, 0.4 * scale], "rotation": {"angle_deg": angle, "about": [0, 0]}}
        ]
        probe = {"start": [-0.1 * scale] * 2, "end": [0.1 * scale] * 2, "axis": "z"}
        side = [-6 * scale, 6 * scale]
        metal = [*shapes, {"center": [0, 0], "radius": 0.6 * scale}]
        return s_of(stripline(metal, side, side, 1e10 / scale, 0.4 * scale, ports=[probe]))

    np.testing.assert_allclose([stub(37, 1e-3), stub(205, 300)], [stub(0, 1)] * 2, atol=4e-3)


@pytest.mark.parametrize("seed", range(6))
def test_cells_tile_a_random_board_and_leave_no_side_loose(seed):
    random = np.random.default_rng(seed)
    path = [[-1, 5], [1.5, 5], *random.uniform(2, 8, (2, 2)).tolist(), [8.5, 4], [11, 4]]
    pour = [{"x": [0, 10], "y": [0, 10]}, {"path": path, "width": 1, "corners": "round", "cut": True}]
    places = random.uniform(2.5, 7.5, (3, 2)).tolist()
    pads = [{"center": place, "radius": random.uniform(0.4, 1, 2).tolist(), "rotation": 20} for place in places]
    vias = [{"center": place, "radius": 0.2} for place in places]
    metal = [*pour * (seed % 2), {"path": path, "width": 0.5}, *pads]
    params = load_job(board([layer(3), {"metal": metal}, layer(0.5, 4, vias=vias)], [0, 10], [0, 10], 4e9)).params
    mesh, drawing = params.layout.mesh, params.drawing
    area = shapely.area(shapely.polygons(mesh.cells.corners)).sum()
    assert area == pytest.approx((drawing.metal[0] - drawing.vias[1]).area, rel=3e-3)
    assert np.diff(mesh.flux.indptr)[: mesh.first_stave_side][mesh.cells.is_open.ravel()].all()


@pytest.mark.parametrize("seed", [0, 24, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 7, 8, 14, 36))])
def test_estimated_error_is_near_the_true_one(seed):
    estimated, true, in_frequency, shift = planar_calibration.errors(seed)
    assert 0.5 < estimated / true < 5
    assert in_frequency is None or shift / 2 < in_frequency < max(5 * shift, 1.5e-3)


def test_estimates_hold_for_a_resonator():
    estimated, true, in_frequency, shift = planar_calibration.errors(1, planar_calibration.resonator)
    assert 0.5 < estimated / true < 5
    assert 0.5 < in_frequency / shift < 5


@pytest.mark.parametrize(("seed", "warns"), [(210, True), (201, False)])
def test_a_tolerance_under_what_a_conformal_mesh_reaches_is_warned_of(seed, warns):
    warnings = job_warnings(load_job(planar_calibration.resonator(seed)[0]).params)
    assert any("however fine" in text for text in warnings) == warns


def test_ripple_on_a_matched_line_is_no_reason_to_refine():
    result = denpa.solve(stripline([{"x": [0, 20], "y": [-0.75, 0.75]}], [0, 20], [-4, 4], band(2e9, 10e9, 21)))
    assert (result.summary["refinement"], result.summary["estimated_frequency_error"]) == (1, None)


@pytest.mark.slow
def test_a_tolerance_refines_the_mesh_until_it_is_met():
    job, exact = planar_calibration.case(0)
    job["params"] |= {"frequency": job["params"]["frequency"][-1], "mesh": {"tolerance": 2e-3}}
    result = denpa.solve(job)
    assert result.summary["refinement"] > 1
    assert max(result.summary["estimated_error"], np.abs(result.data["s"].values - exact[-1]).max()) < 2e-3
