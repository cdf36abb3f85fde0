import numpy as np
import pytest

import denpa
from denpa.errors import JobError
from denpa.physics.beams.spectrum import match
from tests.support.horn_scans import CENTER, FREQUENCY, SIZE, WAVELENGTH, horn_field, write_table

AXIS = 0.006 * np.arange(-30, 31)
MEASURED = "Ku-band lens horn (afnboss/nf-color-maps), plane-wave spectrum in NumPy"


def solve(scan, **params):
    return denpa.solve({"kind": "near_field", "params": {"scan": scan, "frequency": FREQUENCY, **params}})


@pytest.fixture(scope="module")
def horn(tmp_path_factory):
    return write_table(tmp_path_factory.mktemp("scans") / "horn.csv", AXIS, AXIS, horn_field(AXIS, AXIS, 0.04))


def test_a_uniform_aperture_with_a_tilt(tmp_path, agrees):
    x, tilt = 0.005 * np.arange(60), np.radians(20)
    field = np.exp(-2j * np.pi / WAVELENGTH * np.sin(tilt) * x) * np.ones((60, 1))
    result = solve(write_table(tmp_path / "uniform.csv", x, x, field), polarization="y")
    summary, expected = result.summary, 10 * np.log10(4 * np.pi * 0.3**2 * np.cos(tilt) / WAVELENGTH**2)
    source = "4πA cos θ / λ²"
    agrees(
        "near_field",
        "Directivity of a uniform aperture, dBi",
        summary["directivity_dbi"],
        expected,
        abs=0.1,
        source=source,
    )
    assert (summary["beam_theta_deg"], summary["beam_phi_deg"]) == pytest.approx((20, 90), abs=0.01)
    width = np.degrees(0.886 * WAVELENGTH / 0.3)
    assert (summary["beamwidth_x_deg"], summary["beamwidth_y_deg"]) == pytest.approx(
        (width, width / np.cos(tilt)), rel=3e-3
    )
    assert summary["side_lobe_db"] == pytest.approx(-13.26, abs=0.05)
    assert "truncated" in result.warnings[0]


@pytest.mark.parametrize("polarization", ["x", "y"])
def test_a_tiny_slot_is_a_magnetic_dipole_over_a_ground_plane(tmp_path, polarization):
    field = np.full((9, 9), 1e-9 + 0j)
    field[4, 4] = 1
    result = solve(write_table(tmp_path / "slot.csv", AXIS[:9], AXIS[:9], field), polarization=polarization)
    assert result.summary["directivity_dbi"] == pytest.approx(10 * np.log10(3), abs=0.01)


@pytest.mark.slow
def test_other_planes_agree_with_direct_summation(horn, agrees):
    antenna = {"size": SIZE, "distance": 0.04, "center": CENTER}
    result = solve(horn, antenna=antenna, offsets=[0.1, -0.015], polarization="y")
    for offset in (0.1, -0.015):
        ours, exact = result.data.field.sel(z=offset).values[0], horn_field(AXIS, AXIS, 0.04 + offset)
        error = np.linalg.norm(ours - exact) / np.linalg.norm(exact)
        source = "Rayleigh-Sommerfeld sum"
        agrees("near_field", f"Error of a horn's field {offset} m from the scan", error, 0, abs=0.03, source=source)
    assert result.summary["valid_angle_deg"] == pytest.approx(np.degrees(np.arctan((0.16 - 0.03) / 0.04)))
    assert result.warnings == []


def test_a_coarse_step_is_reported_and_narrows_the_valid_angle(horn):
    result = solve(horn, frequency=299_792_458 / 0.009, antenna={"radius": 0.03, "distance": 0.04})
    assert "over half a wavelength above 24.98 GHz" in result.warnings[0]
    assert result.summary["valid_angle_deg"] == pytest.approx(30)


@pytest.mark.slow
def test_the_measured_lens_horn(reference_data, agrees):
    scans = [{"file": reference_data / "nearfield" / f"Ku-band Plane {number}.txt"} for number in ("00", "05", "10")]
    first, *others = (solve(scan, frequency=["12.4 GHz", "14.64 GHz"], offsets=[0.0498, 0.0996]).data for scan in scans)
    np.testing.assert_allclose(
        [data.peak_magnitude for data in (first, *others)],
        [[0.8523, 0.6304], [1.0856, 1.0437], [0.9518, 0.9458]],
        atol=1e-4,
    )
    for index, widths in enumerate([(13.3, 10.9), (12.7, 10.0)]):
        at = first.isel(frequency=index)
        for axis, width in zip("xy", widths, strict=True):
            name = f"Beamwidth along {axis} at {float(at.frequency) / 1e9:g} GHz, deg"
            agrees("near_field", name, float(at[f"beamwidth_{axis}_deg"]), width, abs=0.15, source=MEASURED)
        assert 0.3 < at.beam_theta_deg < 0.7
        for plane, other in enumerate(others, start=1):
            assert match(at.field.values[plane], other.field.values[index, 0]) > 0.997
    whole = solve(scans[0], frequency=None)
    assert whole.data.sizes["frequency"] == 31
    assert whole.summary["center_frequency"] == pytest.approx(15.2e9)
    assert whole.summary["directivity_dbi"] == whole.data.directivity_dbi[15]
    assert "above 14.99 GHz" in whole.warnings[0]
    with pytest.raises(JobError, match=r"the nearest is 12\.96 GHz"):
        solve(scans[0], frequency="13 GHz")


def test_impossible_jobs_are_refused(horn, tmp_path):
    magnitudes = write_table(tmp_path / "magnitudes.csv", AXIS[:5], AXIS[:5], np.ones((5, 5)), phase=False)
    for scan, params, message in [
        (magnitudes, {}, "use phase_retrieval"),
        (horn, {"frequency": None}, "does not name its frequency"),
        (horn, {"frequency": 24}, "check the units"),
        (horn, {"antenna": {"radius": 0.03, "distance": 0.04}, "offsets": -0.05}, "behind the antenna"),
    ]:
        with pytest.raises(JobError, match=message):
            solve(scan, **params)
