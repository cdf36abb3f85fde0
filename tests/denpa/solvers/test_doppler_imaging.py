import numpy as np
import pytest

import denpa
from denpa.errors import JobError, SolverError
from denpa.formats.radar_samples import RadarSamples, write_radar_samples
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.doppler import distributions

KIND = "doppler_imaging"
TURNING = {"type": "rotation", "center": [0, 1.3], "rate": 0.75}


def solve(base_dir=".", **params):
    return denpa.solve({"kind": KIND, "params": params}, base_dir)


def one_point(position, velocity=(0, 0, 0), **params):
    return solve(scene={"type": "points", "targets": [{"position": position, "velocity": velocity}]}, **params)


@pytest.mark.slow
@pytest.mark.parametrize("distribution", ["stft", "spwd"])
def test_three_rotating_targets(agrees, distribution):
    result = solve(scene={"type": "rotating"}, distribution=distribution)
    points = result.data["shape_x"].values + 1j * (result.data["shape_y"].values - 1.3)
    offsets = points[:, None] - 0.08 * np.exp(2j * np.pi * np.arange(3) / 3)
    error = np.abs(np.abs(offsets) - 0.033).min(axis=1).mean()
    agrees(KIND, f"Three rotating targets by {distribution}, mean error", error, 0, abs=1e-3, source="The scene")
    assert np.bincount(np.abs(offsets).argmin(axis=1)).min() > 40
    assert result.summary["mean_shape_error"] == pytest.approx(error, abs=1e-4)
    assert result.warnings == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "walker",
    [
        {"speed": 1.59, "direction_deg": 43.7, "period": 1.16, "height": 1.73, "stride": 0.64, "width": 0.6},
        {"speed": 1.2, "direction_deg": -110, "period": 1.0, "height": 1.55, "stride": 0.55, "width": 0.5},
    ],
)
def test_walker(agrees, walker):
    start = (-1.2, 2) if walker["direction_deg"] > 0 else (0.5, 4.5)
    summary = solve(scene={"type": "walker", "start": start, **walker}).summary
    for name, true in walker.items():
        allowed = 0.05 if name in ("speed", "direction_deg", "period") else 0.1
        agrees(KIND, f"Walker at {walker['speed']} m/s, {name}", summary[name], true, rel=allowed, source="The scene")


def test_an_angle_beyond_the_limit_folds_and_warns(agrees):
    angle = np.radians(10)
    result = one_point([500 * np.sin(angle), 500 * np.cos(angle), 0.3])
    ours = result.data["azimuth_deg"].median().item()
    agrees(KIND, "10° as seen with 5 cm spacing", ours, -3.065, abs=0.01, source="asin(sin θ - λ/d)")
    assert result.summary["max_azimuth_deg"] == pytest.approx(6.52, abs=0.005)
    assert "Angle ambiguity" in result.warnings[0]


@pytest.mark.parametrize("distribution", ["stft", "spwd"])
def test_a_speed_beyond_the_limit_folds_and_warns(agrees, distribution):
    result = one_point([0, 5, 0.3], [0, -3, 0], distribution=distribution)
    ours = result.data["point_speed"].median().item()
    agrees(KIND, f"3 m/s as seen by {distribution}", ours, -1.4015, abs=0.001, source="v - λ / 2T")
    assert result.summary["max_radial_speed"] == pytest.approx(2.2007, abs=0.001)
    assert "Speed ambiguity" in result.warnings[0]


def test_the_window_has_the_side_lobes_of_hamming():
    spectrum = np.abs(np.fft.rfft(distributions.hamming(200), 2**16))
    assert 20 * np.log10(spectrum[2**16 // 200 :].max() / spectrum[0]) == pytest.approx(-42.7, abs=0.1)


def test_smoothing_over_three_pulses_leaves_most_of_a_cross_term():
    tones = 2 * np.cos(2 * np.pi * 25 * 1.29e-3 * np.arange(1200)) * np.ones((3, 2, 1), dtype=complex)
    analysis = distributions.Analysis(half_window=100, wigner=True, smoothing=3)
    power = distributions.smoothed_wigner(
        distributions.interleave_half_pulses(tones), np.arange(550, 650), analysis
    ).power
    # A Gaussian exp(-t²/α²) passes exp(-(π α Δf)²) = 69 % of a beat; unsmoothed, the cross term's peak is 2.
    assert power[0, 0, :, 0].max() / 2 == pytest.approx(0.69, abs=0.01)


@pytest.mark.parametrize("monostatic", [False, True])
def test_uploaded_samples_with_their_own_calibration(tmp_path, monostatic):
    """Echoes written here from first principles, with a pulse that is not Gaussian, unequal gains and a wall."""
    time, gates = np.arange(400) * 1e-3, np.arange(1, 3, 0.2)
    target = np.array([0.2, 2.1, 0.5]) + time[:, None] * [0.1, -0.9, 0]
    back = np.linalg.norm(target - np.array([[0, 0, 1], [0.004, 0, 1], [0, 0, 1.003]])[:, None], axis=-1)[:, None]
    distance = back if monostatic else (back + back[0]) / 2
    values = np.exp(-4j * np.pi * 24e9 * distance / SPEED_OF_LIGHT) / np.cosh((gates[:, None] - distance) / 0.1)
    values = (values + 5) * np.array([1, 2, 0.5])[:, None, None]
    (tmp_path / "iq.csv").write_bytes(write_radar_samples(RadarSamples(1e-3, gates, values)))
    offset = np.linspace(-0.02, 0.22, 49)
    ratio = 20 * np.log10(np.cosh(offset / 0.1) / np.cosh((0.2 - offset) / 0.1))
    np.savetxt(
        tmp_path / "curve.txt", np.c_[offset * 1e3, ratio], header="offset (mm),ratio (dB)", comments="", delimiter=","
    )
    radar = {"frequency": 24e9, "spacing": 0.004, "vertical_spacing": 0.003, "height": 1, "monostatic": monostatic}
    files = {"measurement": {"file": "iq.csv"}, "calibration": {"file": "curve.txt"}}
    data = solve(tmp_path, radar=radar, remove_static=True, half_window="25 ms", **files).data
    for axis, name in enumerate("xyz"):
        np.testing.assert_allclose(data[name], np.interp(data["point_time"], time, target[:, axis]), atol=3e-3)


def test_exported_samples_give_the_same_image(tmp_path):
    simulated = solve(scene={"type": "rotating"})
    (tmp_path / "iq.csv").write_bytes(simulated.exports["samples.csv"])
    uploaded = solve(tmp_path, measurement={"file": "iq.csv"}, radar={"spacing": "5 cm"}, motion=TURNING)
    np.testing.assert_allclose(uploaded.data["shape_x"], simulated.data["shape_x"], atol=1e-6)
    assert "Angle ambiguity" in uploaded.warnings[0]


def test_noise_alone_gives_no_image_and_a_missing_row_is_refused(tmp_path):
    noise = np.random.default_rng(0).standard_normal((3, 2, 400, 2)).view(complex)[..., 0]
    table = write_radar_samples(RadarSamples(1e-3, np.array([1, 1.3]), noise))
    job = {"measurement": {"file": "iq.csv"}, "radar": {"spacing": "5 mm"}}
    (tmp_path / "iq.csv").write_bytes(table)
    with pytest.raises(SolverError, match="no echo"):
        solve(tmp_path, **job)
    (tmp_path / "iq.csv").write_bytes(b"\n".join(table.splitlines()[:-1]))
    with pytest.raises(JobError, match="one for each pair"):
        solve(tmp_path, **job)


def test_a_walker_blurred_by_noise_is_flagged():
    result = solve(scene={"type": "walker", "start": [0, 2.5], "direction_deg": 90, "speed": 1.1, "snr_db": 28})
    assert result.summary["height"] > 1.1 * 1.73
    assert any("larger than life" in warning for warning in result.warnings)


def test_a_wall_that_hides_the_targets_is_pointed_out(tmp_path):
    samples = solve(scene={"type": "rotating", "duration": 0.3}).data["samples"]
    walled = RadarSamples(1.29e-3, samples["range"].values, samples.values + 20)
    (tmp_path / "walled.csv").write_bytes(write_radar_samples(walled))
    for remove_static in (False, True):
        options = {"radar": {"spacing": "50 mm"}, "remove_static": remove_static}
        result = solve(tmp_path, measurement={"file": "walled.csv"}, **options)
        assert any("stands still" in warning for warning in result.warnings) != remove_static


def test_a_walker_who_crosses_the_beam_is_flagged():
    result = solve(scene={"type": "walker", "start": [-1.6, 3], "direction_deg": 0})
    assert "crosses the beam" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({}, "one of measurement, scene"),
        ({"scene": {"type": "rotating", "duration": "0.1 s"}}, "needs more than"),
        ({"scene": {"type": "rotating", "duration": "1 hour"}}, "the limit is"),
        ({"scene": {"type": "rotating"}, "half_window": "1 ms"}, "must lie between"),
        ({"scene": {"type": "rotating"}, "radar": {"range_resolution": "1 um"}}, "range gates"),
        ({"scene": {"type": "rotating", "center": [0, 1e30]}}, "reaches range gate"),
        ({"scene": {"type": "walker", "direction_deg": -90}}, "passes the radar"),
    ],
)
def test_refusals(params, message):
    with pytest.raises(JobError, match=message):
        solve(**params)


@pytest.mark.slow
def test_a_head_that_merges_with_the_trunk_is_warned_of():
    scene = {"type": "walker", "start": [1, 7], "speed": 1.3, "direction_deg": -110, "height": 1.7, "duration": 2.4}
    radar = {"frequency": 77e9, "pulse_interval": 2e-4, "spacing": 0.0019, "range_resolution": 0.15, "height": 1.0}
    result = solve(scene=scene, radar=radar, half_window=0.03)
    assert abs(result.summary["height"] - 1.7) < 2 * result.summary["height_uncertainty"]
    assert abs(result.summary["height"] - 1.7) < 0.17 or any("The height is" in text for text in result.warnings)


@pytest.mark.slow
def test_the_uncertainties_cover_the_sizes_of_random_walkers():
    scores = []
    for seed in range(100, 120):
        draw = np.random.default_rng(seed).uniform
        sizes = {"height": draw(1.2, 1.95), "stride": draw(0.45, 0.8), "width": draw(0.4, 0.7)}
        walk = {"start": [draw(-1, 1), draw(2, 4)], "speed": draw(0.9, 1.6), "direction_deg": draw(45, 135)}
        found = solve(scene={"type": "walker", "snr_db": draw(35, 65), "seed": seed, **sizes, **walk}).summary
        scores += [abs(found[name] - true) / found[f"{name}_uncertainty"] for name, true in sizes.items()]
    assert np.mean(np.array(scores) < 2) > 0.9
    assert np.median(scores) > 0.2
