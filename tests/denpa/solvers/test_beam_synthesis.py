from collections import Counter

import numpy as np
import pytest

import denpa
from denpa.errors import JobError
from denpa.formats.stl import read_stl
from denpa.formats.tables import read_table
from denpa.solvers.core.examples import EXAMPLES_DIR
from tests.support.horn_scans import write_table

WAVELENGTH = 299_792_458 / 24e9
PAPER = {
    "frequency": "24 GHz",
    "aperture": {"size": ["96 mm", "92 mm"], "step": "1.2 mm"},
    "feed": {"horn": {"size": ["16.2 mm", "11.7 mm"]}, "distance": "30 mm"},
    "coverage": {"cone_deg": 29},
}
LENS = {"material": {"eps": 2.4}}


def solve(**changes):
    return denpa.solve({"kind": "beam_synthesis", "params": PAPER | changes})


def gain_db(field, theta_deg, phi_deg, *beside):
    """By direct summation, with none of the solver's code. The power of the fields `beside` is not counted."""
    theta, phi = (np.radians(angles).ravel() for angles in np.broadcast_arrays(theta_deg, phi_deg))
    far = 0
    for part in (field, *beside):
        along_x, along_y = (
            np.exp(2j * np.pi / WAVELENGTH * np.outer(np.sin(theta) * turn, part[axis]))
            for turn, axis in zip((np.cos(phi), np.sin(phi)), part.dims, strict=True)
        )
        far += ((along_x @ part.values) * along_y).sum(axis=1) * (1 + np.cos(theta)) / 2
    return 10 * np.log10(4 * np.pi * abs(1.2e-3 * far / WAVELENGTH) ** 2 / (abs(field.values) ** 2).sum())


@pytest.fixture(scope="module")
def design():
    return solve(lens=LENS)


def test_the_smooth_design_covers_the_cone_with_a_thin_lens(design, agrees):
    summary = design.summary
    ideal = 10 * np.log10(2 / (1 - np.cos(np.radians(14.5))))
    source = "2 / (1 - cos 14.5°)"
    agrees("beam_synthesis", "Ideal gain of a 29° cone, dBi", summary["ideal_gain_dbi"], ideal, abs=2e-3, source=source)
    for prefix, names in (("", ["aperture_field"]), ("lens_", ["lens_field", "lens_spillover_field"])):
        field, *beside = (design.data[name] for name in names)
        gains = gain_db(field, np.linspace(0, 14.5, 30)[:, None], np.arange(0, 360, 3), *beside)
        assert summary[f"{prefix}worst_drop_db"] == pytest.approx(ideal - gains.min(), abs=0.02)
    assert summary["worst_drop_db"] < 2.8
    assert summary["lens_worst_drop_db"] < 3.4
    assert (summary["vortices"], summary["lens_valid"], design.warnings) == (0, True, [])
    assert 0.02 < summary["lens_thickness"] < 0.035


def test_the_stl_is_watertight_outward_and_in_millimetres(design):
    triangles = read_stl(design.exports["lens.stl"])
    corners = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)[1].reshape(-1, 3).tolist()
    edges = Counter(edge for a, b, c in corners for edge in ((a, b), (b, c), (c, a)))
    assert all(count == 1 and edges[b, a] == 1 for (a, b), count in edges.items())
    size = np.ptp(triangles.reshape(-1, 3), axis=0)
    np.testing.assert_allclose(size, [96, 92, 1e3 * design.summary["lens_thickness"]], rtol=0.02)
    assert 0.3 < np.linalg.det(triangles).sum() / 6 / size.prod() < 0.8
    heights = read_table(design.exports["lens_height.csv"], "lens_height.csv").values(2, "m")
    assert heights.max() == pytest.approx(design.summary["lens_thickness"], abs=1e-7)
    assert heights.min() == pytest.approx(WAVELENGTH / 6, abs=1e-7)


def test_rays_through_the_stl_facets_arrive_with_the_designed_phase(design, agrees):
    triangles = read_stl(design.exports["lens.stl"]) / 1e3
    facets = triangles[(triangles[:, :, 2] < 0).all(axis=1)]
    inward = np.cross(facets[:, 2] - facets[:, 0], facets[:, 1] - facets[:, 0])
    inward /= np.linalg.norm(inward, axis=1, keepdims=True)
    points = facets.mean(axis=1)
    rays = points + np.array([0, 0, design.summary["lens_exit_distance"]])
    radius = np.linalg.norm(rays, axis=1, keepdims=True)
    tangential = (rays - (rays * inward).sum(axis=1, keepdims=True) * inward) / radius / np.sqrt(2.4)
    inside = tangential + np.sqrt(1 - (tangential**2).sum(axis=1, keepdims=True)) * inward
    length = -points[:, 2] / inside[:, 2]
    x, y, _ = (points + length[:, None] * inside).T
    field = design.data["aperture_field"]
    wanted = field.interp(x=("ray", x), y=("ray", y)).values
    error = (wanted * np.exp(2j * np.pi / WAVELENGTH * (radius[:, 0] + np.sqrt(2.4) * length)))[np.isfinite(wanted)]
    worst = np.degrees(abs(np.angle(error / error.mean()))).max()
    source = "Snell's law on the STL's facets"
    agrees("beam_synthesis", "Worst phase error of the exported lens, deg", worst, 0, abs=2, source=source)


@pytest.mark.slow
def test_weighted_iteration_reaches_the_papers_figures(agrees):
    summary = solve(method="weighted_gs").summary
    for key, paper, allowed in [
        ("drop_x_db", 1.9, 0.2),
        ("drop_y_db", 2.1, 0.2),
        ("beamwidth_x_deg", 34.3, 1.5),
        ("beamwidth_y_deg", 34.4, 1.5),
    ]:
        agrees(
            "beam_synthesis", f"29° cone, {key}", summary[key], paper, abs=allowed, source="Kobayashi 2011, section 3.1"
        )


def test_weighted_iteration_keeps_the_better_start():
    drops = {
        start: solve(method="weighted_gs", coverage={"cone_deg": 40}, start=start).summary["worst_drop_db"]
        for start in (None, "target", "rays")
    }
    assert drops[None] == drops["rays"] < drops["target"] - 0.5


@pytest.mark.parametrize(("changes", "reason"), [({"method": "weighted_gs"}, "vortices"), ({"start": "rays"}, "over")])
def test_a_phase_that_no_lens_makes_gives_a_message_and_no_file(changes, reason):
    result = solve(**{"method": "gs", "lens": LENS, **changes})
    assert result.summary["lens_valid"] is False
    assert result.warnings[0].startswith("No lens")
    assert reason in result.warnings[0]
    assert list(result.exports) == ["aperture.csv"]


@pytest.mark.parametrize("method", ["smooth", "weighted_gs"])
def test_a_tilted_beam_points_where_it_was_sent(method):
    field = solve(
        coverage={"ellipse_deg": [40, 20], "theta_deg": 25, "phi_deg": 90}, method=method, iterations=90
    ).data.aperture_field
    center, side, above, opposite = gain_db(field, [25, 29, 50, 25], [90, 55, 90, 270])
    assert min(center, side) > 12 > 5 > max(above, opposite)


@pytest.mark.slow
def test_a_polygon_is_covered_out_to_its_corners():
    corners = np.array([[-20, -15], [25, -15], [0, 25]])
    result = solve(coverage={"polygon_deg": corners})
    gains = gain_db(result.data.aperture_field, np.hypot(*corners.T), np.degrees(np.arctan2(*corners.T[::-1])))
    assert (result.summary["ideal_gain_dbi"] - gains).max() <= result.summary["worst_drop_db"] + 1e-6 < 3.6


@pytest.mark.slow
def test_a_mask_is_met_up_to_its_edge():
    result = solve(side_lobe_mask=[{"beyond_deg": 12, "level_db": -20}, {"beyond_deg": 30, "level_db": -27}])
    for theta, limit in ((np.linspace(26.5, 44, 20), -20), (np.linspace(44.5, 90, 40), -27)):
        gains = gain_db(result.data.aperture_field, theta[:, None], np.arange(0, 91, 5))
        assert gains.max() - result.summary["peak_gain_dbi"] - limit <= result.summary["mask_excess_db"] + 0.1 < 0.1


@pytest.mark.slow
def test_files_for_the_feed_and_the_coverage_stand_in_for_the_models(tmp_path):
    modelled = solve()
    field = modelled.data.aperture_field
    scan = write_table(tmp_path / "feed.csv", field.x.values, field.y.values, field.values, phase=False)
    (tmp_path / "cone.csv").write_text("theta (deg),level (dB)\n0,0\n14.5,0\n14.501,-60\n90,-60\n")
    measured = solve(feed={"scan": scan}, coverage={"pattern": {"file": tmp_path / "cone.csv"}})
    assert measured.summary["ideal_gain_dbi"] == pytest.approx(17.978, abs=0.01)
    assert measured.summary["spillover"] < 0.01
    assert measured.summary["peak_gain_dbi"] == pytest.approx(modelled.summary["peak_gain_dbi"], abs=0.2)
    assert measured.summary["worst_drop_db"] == pytest.approx(modelled.summary["worst_drop_db"], abs=0.1)


def test_a_pattern_file_keeps_its_azimuths(tmp_path):
    rows = [
        f"{t},{p},{0 if 15 <= t <= 35 and 60 <= p <= 120 else -40}" for p in range(0, 360, 5) for t in range(0, 91, 5)
    ]
    (tmp_path / "sector.csv").write_text("\n".join(["theta,phi,gain (dB)", *rows]))
    field = solve(coverage={"pattern": {"file": tmp_path / "sector.csv"}}, iterations=60).data.aperture_field
    covered, *others = gain_db(field, 25, [90, 0, 180, 270])
    assert covered > max(others) + 12


@pytest.mark.slow
@pytest.mark.parametrize(("name", "drop"), [("wide_horn", 5.7), ("wide_compact", 6.1), ("cosecant", 4.3)])
def test_the_other_examples_reach_what_the_manual_says(name, drop):
    summary = denpa.solve(EXAMPLES_DIR / f"beam_synthesis_{name}.yaml").summary
    assert round(summary["worst_drop_db"], 1) <= drop  # As the manual rounds it: the next digit varies by processor.
    assert summary["lens_valid"] if "wide" in name else summary["mask_excess_db"] < 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"aperture": {"size": [96, 92]}}, "aperture.size: 96 m is"),
        ({"aperture": {"size": ["96 mm", "92 mm"], "step": "8 mm"}}, "aperture.step"),
        ({"aperture": {"size": ["96 mm", "92 mm"], "step": "1 um"}}, "use 8 to 512"),
        ({"feed": {"horn": {"size": ["16 mm", "12 mm"]}}}, "feed.distance: required for a horn"),
        ({"feed": {"gaussian": {"waist": "9 mm"}}, "lens": LENS}, "required for a lens"),
        ({"coverage": {"cone_deg": 120, "theta_deg": 40}}, "reaches 100.0°"),
        ({"coverage": {"polygon_deg": [[0, 0], [5, 0], [10, 0]]}}, "encloses no area"),
        ({"coverage": {"cone_deg": 20, "ellipse_deg": [3, 4]}}, "only one of"),
        ({"lens": {"material": "air"}}, "index of 1;"),
        ({"lens": {"material": "copper"}}, "lens.material"),
        ({"transform_size": 64}, "under the aperture's 80"),
    ],
)
def test_impossible_jobs_are_refused(changes, message):
    with pytest.raises(JobError, match=message):
        solve(**changes)


def test_a_pattern_file_may_have_its_level_first(tmp_path):
    jobs = []
    for name, text in {"a": "theta (deg),level (dB)\n0,0\n40,-20", "b": "level (dB),angle (deg)\n0,0\n-20,40"}.items():
        (tmp_path / name).write_text(text)
        jobs.append(solve(coverage={"pattern": {"file": tmp_path / name}}, iterations=2))
    assert jobs[0].summary == jobs[1].summary
