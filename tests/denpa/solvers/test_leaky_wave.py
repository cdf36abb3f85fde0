import numpy as np
import pytest

import denpa
from denpa.errors import JobError
from denpa.formats.tables import Column, read_table

FOCUSING = {"form": "focusing", "leak_angle_deg": 43.6, "focal_distance": 10, "opening_deg": 50, "decay_db": 3}
WIDE = {"form": "diverging", "leak_angle_deg": 70, "length": 10, "opening_deg": 90, "decay_db": 6.8}
SOURCE = "separate integration of Ohtera 1994, eq. (2)"


def solve(line, threads=1, **changes):
    """With a wavelength of one metre, and a map of the pole alone."""
    params = {"wavelength": 1, "map": {"x": 0, "y": 0}} | line | changes
    return denpa.solve({"kind": "leaky_wave", "params": params}, threads=threads)


def field_at(result, name="electric_field"):
    return result.data[name].values[0, 0]


@pytest.mark.parametrize("leak_angle", [43.6, 90, 120])
def test_every_ray_reaches_the_pole_in_phase(agrees, leak_angle):
    ez = field_at(solve(FOCUSING, leak_angle_deg=leak_angle, opening_deg=60, decay_db=0))[2]
    agrees("leaky_wave", f"|Ez| at the pole, leak angle {leak_angle}°", abs(ez), np.pi / 3, rel=1e-3, source="2φ0")


def test_focal_shift(agrees):
    result = solve(FOCUSING)
    agrees("leaky_wave", "Focal shift, wavelengths", result.summary["focal_shift"], 1.94, abs=0.03, source=SOURCE)
    agrees("leaky_wave", "Peak over the pole, dB", result.summary["focus_level_db"], 1.12, abs=0.03, source=SOURCE)
    assert result.summary["length"] == pytest.approx(13.102, abs=1e-3)
    assert not result.warnings
    for opening, shift in ((40, 3.07), (60, 1.21), (90, 0.34)):
        assert solve(FOCUSING, opening_deg=opening).summary["focal_shift"] == pytest.approx(shift, abs=0.03)


def test_far_field_on_the_axis(agrees):
    result = solve(WIDE, shadowed=False)
    field = result.data["far_field"].sel(phi_deg=90).item()
    agrees("leaky_wave", "Far field on the axis", abs(field), 2.6761, rel=2e-3, source=SOURCE)
    agrees("leaky_wave", "Its phase, deg", np.angle(field, deg=True), 13.62, abs=0.3, source=SOURCE)
    assert result.summary["focal_distance"] == pytest.approx(5.9016, abs=1e-4)


def test_polarization_off_the_plane(agrees):
    theta, psi = np.radians([55, 75])
    outwards = np.array([np.sin(theta) * np.cos(psi), np.sin(theta) * np.sin(psi), np.cos(theta)])
    around = np.array([-np.sin(psi), np.cos(psi), 0])
    field = field_at(solve(WIDE, shadowed=False, map=dict(zip("xyz", 25 * outwards, strict=True))))
    ratio = field @ around / (field @ np.cross(around, outwards))
    agrees("leaky_wave", "Eψ/Eθ off the plane", ratio, -0.4092 - 0.0080j, abs=0.002, source=SOURCE)


@pytest.mark.parametrize(
    ("opening", "shadowed", "width", "edge"), [(90, False, 66.3, -2.46), (150, True, 123.1, -1.59)]
)
def test_half_width_and_side_edge(agrees, opening, shadowed, width, edge):
    found = solve(WIDE, opening_deg=opening, shadowed=shadowed).summary
    agrees("leaky_wave", f"Opening {opening}°: half width, deg", found["beamwidth_deg"], width, abs=0.5, source=SOURCE)
    agrees(
        "leaky_wave", f"Opening {opening}°: side edge, dB", found["side_edge_level_db"], edge, abs=0.1, source=SOURCE
    )


def test_phase_centre_is_near_the_pole(agrees):
    line = FOCUSING | {"form": "diverging", "opening_deg": 60}
    center = solve(line).summary["phase_center"]
    agrees("leaky_wave", "Phase centre, wavelengths", center, -0.28, abs=0.05, source=SOURCE)
    assert solve(line, observation_distance=1e5).summary["phase_center"] == pytest.approx(center, abs=1e-3)
    assert -0.4 < solve(line, observation_distance=20).summary["phase_center"] < 0


def test_distant_near_field_is_the_far_field_and_flows_outwards():
    result = solve(WIDE, wavelength=0.5, map={"x": 0, "y": 1e6})
    ez, far = field_at(result)[2], result.data["far_field"].sel(phi_deg=90).item()
    assert 1e6 * ez == pytest.approx(far, rel=1e-3)
    np.testing.assert_allclose(field_at(result, "poynting_vector") * 2 * 376.73 / abs(ez) ** 2, [0, 1, 0], atol=1e-4)


def test_nothing_leaves_through_the_back_of_a_shadowed_line():
    assert not field_at(solve(WIDE)).any()
    assert abs(field_at(solve(WIDE, shadowed=False))[2]) > 0.01
    assert "false beam" in " ".join(solve(WIDE, opening_deg=150, shadowed=False).warnings)


@pytest.mark.parametrize(("width", "opening"), [(66.54, 90), (123.1, 150)])
def test_design_for_a_beamwidth(width, opening):
    result = solve(WIDE, opening_deg=None, beamwidth_deg=width)
    assert result.summary["beamwidth_deg"] == pytest.approx(width, abs=0.01)
    assert result.summary["opening_deg"] == pytest.approx(opening, abs=0.7)
    assert not result.warnings


def test_unreachable_beamwidth_is_reported():
    assert "No opening gives" in solve(WIDE, opening_deg=None, beamwidth_deg=3).warnings[0]


def test_nearly_straight_line_scans_with_frequency():
    wavelengths = np.array([1.02, 1, 0.97])
    data = solve(WIDE, opening_deg=1, decay_db=0, length=20, wavelength=wavelengths).data
    angles = np.degrees(np.arccos(np.sqrt(1 - (np.sin(np.radians(70)) * wavelengths) ** 2)))
    np.testing.assert_allclose(data["beam_direction_deg"], 90 + 70 - angles, atol=0.1)


def test_exported_curve_is_an_equiangular_spiral_of_the_right_length():
    table = read_table(solve(FOCUSING).exports["curve.csv"], "curve.csv")
    x, y = table.read(Column(("x",), "m"), Column(("y",), "m"))
    points = x + 1j * y
    steps, middles = np.diff(points), (points[1:] + points[:-1]) / 2
    np.testing.assert_allclose(abs(np.angle(-middles / steps, deg=True)), 43.6, atol=1e-3)
    assert abs(steps).sum() == pytest.approx(13.102, abs=1e-3)


def test_default_map_masks_the_line_and_does_not_depend_on_threads():
    one, three = (solve(FOCUSING, threads=threads, map=None).data["electric_field"] for threads in (1, 3))
    np.testing.assert_array_equal(one, three)
    assert one.sel(x=0, y=10).isnull().all()
    assert one.sel(x=0, y=9.25).notnull().all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"beamwidth_deg": 60}, "only one of"),
        ({"length": 300}, "wavelengths long"),
        ({"wavelength": [0.9, 1, 1.1]}, "is cut off"),
        ({"leak_angle_deg": 10}, "nearer the pole"),
        ({"observation_distance": 5}, "clears the line"),
        ({"decay_db": None, "leakage_db_per_m": 20}, "200 dB"),
    ],
)
def test_impossible_lines_are_refused(changes, message):
    with pytest.raises(JobError, match=message):
        solve(WIDE, **changes)
