import numpy as np
import pytest

import denpa
from denpa.errors import JobError

MOUTH = {"type": "horn", "width": "95 mm", "height": "70 mm"}
WAVELENGTH = 299_792_458.0 / 10e9


def solve(wavelength=WAVELENGTH, **antenna):
    return denpa.solve({"kind": "antenna", "params": {"wavelength": wavelength, "antenna": antenna}})


@pytest.mark.parametrize(
    ("taper", "constant", "side_lobe", "gain_factor"),
    [("uniform", 50.76, -13.26, 1), ("cosine", 68.12, -23.00, 0.8106), ("cosine_squared", 82.54, -31.47, 0.6667)],
)
def test_tapers_of_a_large_aperture(agrees, taper, constant, side_lobe, gain_factor):
    found = solve(1, type="aperture", width=60, height=10, width_taper=taper).summary
    source = "integral of Kuroki 2010, eq. (44)"
    width, lobe = 60 * found["h_plane_beamwidth_deg"], found["h_plane_first_side_lobe_db"]
    agrees("antenna", f"{taper} aperture: beamwidth × a/λ, deg", width, constant, abs=0.05, source=source)
    agrees("antenna", f"{taper} aperture: side lobe, dB", lobe, side_lobe, abs=0.05, source=source)
    agrees(
        "antenna", f"{taper} aperture: gain factor", found["aperture_efficiency"], gain_factor, abs=1e-3, source=source
    )
    assert found["directivity_dbi"] == pytest.approx(10 * np.log10(4 * np.pi * 600 * gain_factor), abs=0.06)


def test_small_aperture_needs_the_arcsine(agrees):
    result = solve(type="aperture", width="50 mm", height="50 mm")
    width = result.summary["e_plane_beamwidth_deg"]
    agrees("antenna", "50 mm aperture at 10 GHz: beamwidth, deg", width, 30.80, abs=0.05, source="closed form")
    assert "only 1.67 wavelengths" in result.warnings[0]


def test_half_wave_dipole(agrees):
    found = solve(1, type="dipole", length=0.5, radius=1e-4).summary
    for name, ours, reference, tolerance in (
        ("beamwidth, deg", found["e_plane_beamwidth_deg"], 78.08, 0.05),
        ("directivity", 10 ** (found["directivity_dbi"] / 10), 1.6409, 1e-3),
        ("radiation resistance", found["radiation_resistance"], 73.08, 0.1),
        ("reactance", found["input_reactance"], 42.5, 0.1),
    ):
        agrees("antenna", f"Half-wave dipole: {name}", ours, reference, abs=tolerance, source="closed form")
    assert found["h_plane_beamwidth_deg"] is None


def test_short_dipoles():
    hertzian, short = (solve(1, type=kind, length=1e-6).summary for kind in ("hertzian_dipole", "dipole"))
    for found, ohms in ((hertzian, 80), (short, 20)):
        assert found["directivity_dbi"] == pytest.approx(10 * np.log10(1.5))
        assert found["e_plane_beamwidth_deg"] == pytest.approx(90, abs=1e-3)
        assert 1e12 * found["input_resistance"] == pytest.approx(ohms * np.pi**2, rel=1e-3)


def test_long_dipoles():
    full, longer = solve(1, type="dipole", length=1), solve(1, type="dipole", length=1.5).summary
    assert full.summary["e_plane_beamwidth_deg"] == pytest.approx(47.8, abs=0.1)
    assert full.summary["input_resistance"] is None
    assert "null" in full.warnings[0]
    # The beam has split in two. Its twin is no side lobe, but the lobe at broadside is: 1 against 1.399.
    assert longer["e_plane_side_lobe_db"] == pytest.approx(-20 * np.log10(1.399), abs=0.01)


def test_horn_in_phase(agrees):
    result = solve(**MOUTH)
    for key, reference in (
        ("h_plane_beamwidth_deg", 21.63),
        ("e_plane_beamwidth_deg", 21.87),
        ("directivity_dbi", 18.74),
    ):
        source = "integral of Kayano 2017, eq. (1.89)"
        agrees("antenna", f"95 × 70 mm horn: {key}", result.summary[key], reference, abs=0.05, source=source)
    assert result.summary["aperture_directivity_dbi"] == pytest.approx(18.77, abs=0.01)
    assert "no flare" in result.warnings[0]


def test_flare_loss(agrees):
    loss = solve(**MOUTH, h_plane_apex_distance="15 cm", e_plane_apex_distance="15 cm").summary["flare_loss_db"]
    agrees(
        "antenna", "95 × 70 mm horn, apex at 15 cm: flare loss, dB", loss, 0.74, abs=0.01, source="aperture integral"
    )


def test_flared_pattern_is_the_aperture_integral():
    data = solve(1, type="horn", width=6, height=5, feed={"width": 0.75, "height": 0.5}, length=4.5).data
    cut = data["pattern_dbi"].sel(plane="E", theta_deg=slice(0, 80))[0]
    nodes, weights = np.polynomial.legendre.leggauss(80)
    y = 2.5 * nodes
    field = np.exp(2j * np.pi * (np.outer(np.sin(np.radians(cut["theta_deg"])), y) - y**2 / 10)) @ weights
    np.testing.assert_allclose(cut - cut[0], 20 * np.log10(abs(field / field[0])), atol=1e-8)
    assert data["directivity_dbi"][0] >= data["pattern_dbi"].max() > cut[0]


def test_tiny_openings_are_elementary_sources():
    # A Huygens source and a magnetic dipole on a ground both have a directivity of 3.
    for obliquity, directivity in (("none", 2), ("huygens", 3), ("ground_plane", 3)):
        found = solve(1, type="aperture", width=1e-4, height=1e-4, obliquity=obliquity).summary
        assert 10 ** (found["directivity_dbi"] / 10) == pytest.approx(directivity, rel=1e-6)


def test_open_guide_follows_the_stratton_chu_formula():
    pattern = solve(type="open_guide", standard="WR-90").data["pattern_dbi"][0]
    index, width, height = np.sqrt(1 - (WAVELENGTH / 45.72e-3) ** 2), 22.86e-3 / WAVELENGTH, 10.16e-3 / WAVELENGTH
    e_plane = (1 + index * np.sqrt(0.75)) * np.sinc(height / 2)
    h_plane = (index + np.sqrt(0.75)) * np.cos(np.pi * width / 2) / (1 - width**2)
    expected = 20 * np.log10(np.array([e_plane, h_plane]) / (1 + index))
    np.testing.assert_allclose(pattern.sel(theta_deg=30) - pattern.sel(theta_deg=0), expected, atol=1e-9)


def test_band_reports_its_middle():
    result = solve([2, 0.5, 0.8], type="aperture", width=20, height=20)
    widths = result.data["e_plane_beamwidth_deg"]
    np.testing.assert_allclose(widths, 50.76 * np.array([2, 0.5, 0.8]) / 20, rtol=1e-3)
    assert result.summary["e_plane_beamwidth_deg"] == widths[2]


@pytest.mark.parametrize(
    ("antenna", "message"),
    [
        ({"type": "open_guide", "standard": "WR-28"}, "cut off below 21.08 GHz"),
        ({"type": "aperture", "width": 95, "height": 70}, "Check the units"),
        (MOUTH | {"length": "10 cm"}, "antenna.feed: required"),
        (MOUTH | {"feed": {"standard": "WR-430"}}, "less than the feed"),
        (MOUTH | {"feed": {"standard": "WR-90"}, "length": "1 cm"}, "limit is 45°"),
        ({"type": "dipole", "length": "15 mm", "radius": "5 mm"}, "thin wire"),
    ],
)
def test_impossible_antennas_are_refused(antenna, message):
    with pytest.raises(JobError, match=message):
        solve(**antenna)


def test_a_beam_that_reaches_its_flange_has_no_width():
    antenna = {"type": "open_guide", "standard": "WR-90", "flange": True}
    summary = denpa.solve({"kind": "antenna", "params": {"frequency": "10 GHz", "antenna": antenna}}).summary
    assert summary["e_plane_beamwidth_deg"] is None  # At 90°, sinc²(b/λ) is still 0.67.
    assert 60 < summary["h_plane_beamwidth_deg"] < 70
