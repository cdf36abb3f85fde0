import numpy as np
import pytest

import denpa
from denpa.errors import JobError

ANGLE = np.arange(-90, 91, 2.0)
APERTURE = {"plane": "E", "antenna": {"type": "aperture", "width": 0.12, "height": 0.12}}
FREQUENCY = 299792458 / 0.03


def uniform_db(angle):
    """A uniform aperture four wavelengths wide."""
    return 20 * np.log10(np.abs(np.sinc(4 * np.sin(np.radians(angle)))) + 1e-4)


def table(axis, level, header="angle,level (dB)"):
    return header + "\n" + "".join(f"{x:.9g},{y:.9g}\n" for x, y in zip(axis, level, strict=True))


def solve(*cuts, **params):
    return denpa.solve({"kind": "pattern", "params": {"cuts": list(cuts), **params}})


def test_a_uniform_aperture(agrees):
    result = solve({"readings": table(ANGLE, uniform_db(ANGLE - 0.7) - 5), "theory": APERTURE}, frequency=FREQUENCY)
    summary, width = result.summary, 2 * np.degrees(np.arcsin(0.44295 / 4))
    agrees(
        "pattern",
        "4λ aperture read every 2°: beamwidth (deg)",
        summary["beamwidth_deg"],
        width,
        abs=0.1,
        source="closed form",
    )
    agrees(
        "pattern",
        "The same: first side lobe (dB)",
        summary["first_side_lobe_db"],
        -13.26,
        abs=0.1,
        source="closed form",
    )
    assert summary["theory_beamwidth_deg"] == pytest.approx(width, abs=0.01)
    assert summary["beam_direction_deg"] == pytest.approx(0.7, abs=0.05)
    assert summary["peak_level_db"] == pytest.approx(-5, abs=0.02)
    assert not result.warnings


@pytest.mark.parametrize("angle", [np.arange(0, 361, 5.0), np.r_[0:91:5, 270:360:5]], ids=["full turn", "two quarters"])
def test_a_beam_across_zero_degrees_stays_whole(angle):
    cardioid = 20 * np.log10(np.cos(np.radians(angle) / 2) ** 2 + 1e-6)
    summary = solve({"readings": table(angle, cardioid)}).summary
    assert summary["beamwidth_deg"] == pytest.approx(2 * np.degrees(np.arccos(2**0.5 - 1)), abs=0.1)
    assert summary["side_lobe_db"] is None


def test_a_full_turn_keeps_its_back_lobe_whole():
    angle = np.arange(0, 360, 5.0)
    cosine = np.cos(np.radians(angle))
    dipole = solve({"readings": table(angle, 20 * np.log10(abs(cosine) + 1e-6))}).summary
    assert (dipole["beamwidth_deg"], dipole["beam_direction_deg"]) == pytest.approx((90, 0), abs=0.01)
    backed = solve({"readings": table(angle, 20 * np.log10(abs(0.4 + 0.6 * cosine) + 1e-6))}).summary
    assert backed["side_lobe_db"] == pytest.approx(20 * np.log10(0.2), abs=0.01)
    assert abs(backed["side_lobe_direction_deg"]) == pytest.approx(180)


def test_a_scale_that_reads_90_degrees_on_the_axis():
    cut = {"readings": table(ANGLE + 90, uniform_db(ANGLE)), "theory": APERTURE, "distance": "3 m"}
    assert "boresight_deg" in solve(cut, frequency=FREQUENCY).warnings[0]
    result = solve(cut | {"boresight_deg": 90}, frequency=FREQUENCY)
    assert result.summary["theory_difference_db"] < 0.02
    assert not result.warnings


def test_sideways_offsets_give_the_same_pattern_as_turning():
    offset = np.arange(-0.4, 0.41, 0.02)
    level = uniform_db(np.degrees(np.arctan(offset / 1.3))) - 10 * np.log10(1.3**2 + offset**2)
    moved = {"readings": table(100 * offset, level, "y (cm),dB"), "distance": "130 cm"}
    fine = np.arange(-30, 30, 0.25)
    summary = solve({"readings": table(fine, uniform_db(fine))}, moved, moved | {"correct_range": False}).summary
    assert summary["cut_2_difference_db"] < 0.005 < 0.05 < summary["cut_3_difference_db"]


def test_a_meters_ranges_and_a_table_with_gaps():
    readings = "angle,a,b,range\n-20,5,,10\n-10,3.0103,6,0\n0,0,3,\n10,3.0103,6,\n20,5,,10\n"
    result = solve(*({"readings": readings, "column": name, "scale": "db_down"} for name in "ab"))
    np.testing.assert_allclose(
        result.data["pattern_db"], [[-15, -3.0103, 0, -3.0103, -15], [np.nan, -3, 0, -3, np.nan]], atol=1e-9
    )
    assert result.summary["beamwidth_deg"] == pytest.approx(20)
    assert result.summary["cut_2_beamwidth_deg"] is None
    assert "b: The level does not fall by 3 dB" in result.warnings[-1]


def test_the_uncertainty_covers_the_spread_of_repeated_measurements():
    random = np.random.default_rng(3)
    cuts = [{"readings": table(ANGLE, uniform_db(ANGLE) + random.normal(0, 0.2, ANGLE.size))} for _ in range(12)]
    data = solve(*cuts, level_uncertainty_db=0.2, angle_uncertainty_deg=0).data
    assert 0.4 < data["beamwidth_deg"].std() / data["beamwidth_uncertainty_deg"].mean() < 1.3


def test_gain_is_corrected_for_both_mismatches_and_for_distance():
    gain = {"level_db": 0, "reference_level_db": -12, "vswr": 1.5, "reference_vswr": 3, "reference_gain_dbi": 6}
    summary = solve(gain=gain | {"distance": 2, "reference_distance": 1}).summary
    expected = 12 + 10 * np.log10(0.75 / 0.96 * 4)  # 1 - |Γ|² is 0.96 and 0.75.
    assert (summary["relative_gain_db"], summary["gain_dbi"]) == pytest.approx((expected, expected + 6))


def test_levels_without_their_sign_are_questioned():
    assert "db_down" in solve({"readings": "deg,dB\n-10,9\n-5,2\n0,0\n5,2\n10,9\n"}).warnings[0]


@pytest.mark.parametrize(
    ("cut", "cause"),
    [
        ({"readings": "offset (cm),dB\n1,0\n2,1\n3,2\n"}, "cuts.0.distance: required"),
        ({"readings": "angle,dB\n1,0\n2,1\n3,2\n", "theory": APERTURE}, "params.frequency: required"),
        ({"readings": "angle,dB\n1,0\n2,1\n3,2\n", "column": "other"}, "no column named 'other'"),
        ({"readings": "angle,dB\n0,0\n360,1\n3,2\n"}, "3 different directions"),
        ({"readings": "angle,dB,range\n1,-5,10\n2,0,0\n3,-2,0\n"}, "line 2: the range is positive"),
    ],
)
def test_unusable_cuts_are_refused(cut, cause):
    with pytest.raises(JobError, match=cause):
        solve(cut)
