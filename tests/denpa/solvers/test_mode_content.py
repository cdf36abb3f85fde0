import numpy as np
import pytest
from scipy import special

import denpa
from denpa.errors import JobError, SolverError
from denpa.formats.tables import Column, read_table, write_csv
from denpa.physics.guides.circular import circular_modes
from denpa.physics.guides.mode_analysis import equal_areas, mode_matrix

RADIUS = 25.5e-3
KA = 2 * np.pi * 25.5 / 8.6
TABLE_1 = ["TE01", "TE02", "TM01", "TM02", "TE11", "TE12", "TE21", "TM11", "TM21"]
MIXTURE = {("TE", 0, 1, "cos"): 1, ("TE", 1, 2, "cos"): 0.1, ("TM", 1, 1, "sin"): 0.05}
# The 100 points that reproduce Table 1 of Kurokawa 1962.
RINGS = np.concatenate([[0], *(np.full(2 * ring + 1, 0.05 + 0.1 * ring) for ring in range(1, 10))])
ANGLES = np.concatenate([2 * np.pi * np.arange(2 * ring + 1) / (2 * ring + 1) for ring in range(10)])


def cartesian_field(mixture, radius, angle):
    """Hx and Hy of modes of unit rms field, by numerical differentiation of Kurokawa 1962, eq. (6)."""
    total = 0j
    for (family, m, n, polarization), amplitude in mixture.items():
        root = (special.jnp_zeros if family == "TE" else special.jn_zeros)(m, n)[-1]
        norm = np.sqrt(root**2 - m**2) * special.jv(m, root) if family == "TE" else root * special.jv(m + 1, root)
        stencil = np.array([-3, -2, -1, 1, 2, 3])[:, np.newaxis] * 1e-3
        moved = radius * np.exp(1j * angle) + np.array([stencil, 1j * stencil])
        potential = special.jv(m, root * abs(moved)) * getattr(np, polarization)(m * np.angle(moved))
        dx, dy = np.array([-1, 9, -45, 45, -9, 1]) / 60e-3 @ potential * np.sqrt(2 if m else 1) / norm
        total = total + amplitude * np.array([dx, dy] if family == "TE" else [-dy, dx])
    return total


def as_table(mixture, radius=RINGS, angle=ANGLES, noise=0, **more):
    hx, hy = cartesian_field(mixture, radius, angle) + noise
    columns = {"r (m)": radius * RADIUS, "phi (rad)": angle, "hx_re": hx.real, "hx_im": hx.imag, "Re(Hy)": hy.real}
    columns |= {"Im(Hy)": hy.imag} | more
    return write_csv(list(columns), zip(*columns.values(), strict=True)).decode()


def solve(**params):
    return denpa.solve({"kind": "mode_content", "params": {"wavelength": "8.6 mm", "radius": RADIUS} | params})


def worst_error(result, mixture, name="amplitude"):
    amplitude = result.data[name].isel(frequency=0).copy()
    for (family, m, n, polarization), expected in mixture.items():
        amplitude.loc[f"{family}{m}{n}" if m < 10 else f"{family}{m},{n}", polarization] -= expected
    return float(abs(amplitude).max())


def test_overlaps_on_the_papers_grid(agrees):
    modes = {mode.name: mode for mode in circular_modes(8)}
    for first, second, reference, tolerance in (
        ("TE01", "TE01", 0.99941, 2e-5),
        ("TE02", "TE02", 0.99648, 2e-5),
        ("TE12", "TE12", 1.00525, 2e-5),
        ("TE11", "TE12", 0.003027, 1e-5),
        ("TE12", "TM11", 0.004250, 1e-5),
    ):
        other = modes[second]._replace(polarization="sin" if second == "TM11" else "cos")
        one, two = mode_matrix([modes[first], other], equal_areas(RINGS, ANGLES)).T
        source = "separate summation; Kurokawa 1962, Table 1 to 4e-4"
        agrees(
            "mode_content", f"Overlap of {first} and {second}", abs(one @ two), reference, abs=tolerance, source=source
        )


def test_projection_and_least_squares(agrees):
    result = solve(field=as_table(MIXTURE), modes=TABLE_1)
    projected, fitted = (worst_error(result, MIXTURE, name) for name in ("projected_amplitude", "amplitude"))
    agrees("mode_content", "Worst error of projection", projected, 0.00145, abs=2e-5, source="separate summation")
    agrees("mode_content", "Worst error of least squares", fitted, 0, abs=1e-10, source="synthetic field")
    assert result.summary["condition_number"] == pytest.approx(1.008, abs=1e-3)
    assert result.summary["worst_alias"] == pytest.approx(0.27, abs=0.01)
    assert result.summary["weighting"] == "equal"
    assert "TE16,1" in result.warnings[0]


def test_power_fractions_weigh_amplitudes_by_wave_impedance():
    result = solve(field=as_table(MIXTURE))
    index = np.sqrt(1 - (np.array([3.831706, 5.331443, 3.831706]) / KA) ** 2)
    power = np.array([1 / index[0], 0.01 / index[1], 0.0025 * index[2]])
    shares = result.data["power_fraction"].sel(mode=["TE01", "TE12", "TM11"])[0]
    np.testing.assert_allclose(shares, power / power.sum(), rtol=1e-6)
    assert result.summary["fitted_mode_count"] >= 54
    assert (result.summary["dominant_mode"], result.summary["strongest_spurious_mode"]) == ("TE01", "TE12")


def test_proposed_grid_resolves_all_171_modes():
    table = read_table(solve().exports["proposed_grid.csv"], "grid")
    radius, angle, area = table.read(Column(("r",), "m"), Column(("phi",), "rad"), Column(("area",)))
    mixture = MIXTURE | {("TE", 16, 1, "sin"): 0.2j, ("TM", 0, 6, "cos"): -0.3}
    result = solve(field=as_table(mixture, radius / RADIUS, angle, area=area))
    assert result.summary["fitted_mode_count"] == 171
    assert worst_error(result, mixture) < 1e-9
    assert worst_error(result, mixture, "projected_amplitude") < 1e-3
    assert not result.warnings


def test_uncertainty_on_scattered_noisy_points():
    random = np.random.default_rng(1)
    radius, angle = random.random(400), 2 * np.pi * random.random(400)
    noise = 0.01 * (random.normal(size=(2, 400)) + 1j * random.normal(size=(2, 400)))
    result = solve(field=as_table({("TE", 0, 1, "cos"): 1}, radius, angle, noise))
    scores = (abs(result.data["amplitude"]) / result.data["amplitude_uncertainty"]).drop_sel(mode="TE01")
    assert result.summary["weighting"] == "nearest"
    assert float((scores**2).mean()) == pytest.approx(1, abs=0.3)


def test_unfitted_mode_shows_in_the_residual():
    result = solve(field=as_table({("TE", 0, 1, "cos"): 1, ("TE", 3, 1, "cos"): 0.75}), modes=TABLE_1)
    assert result.summary["residual_error"] == pytest.approx(0.6, abs=0.01)
    assert "60% of the field" in " ".join(result.warnings)


def test_levels_in_decibels_at_two_frequencies():
    rows = []
    for gigahertz, share in ((30, 0.1), (34, 0.3j)):
        hx, hy = cartesian_field({("TE", 0, 1, "cos"): 1, ("TE", 1, 1, "sin"): share}, RINGS, ANGLES) + 1e-15
        parts = [hx * np.cos(ANGLES) + hy * np.sin(ANGLES), hy * np.cos(ANGLES) - hx * np.sin(ANGLES)]
        levels = [column for part in parts for column in (20 * np.log10(abs(part) + 1e-20), np.angle(part, deg=True))]
        rows.extend(zip([gigahertz] * 100, 25.5 * RINGS, np.degrees(ANGLES), *levels, strict=True))
    header = ["f (GHz)", "r (mm)", "phi", "hr (dB)", "hr_phase", "hphi_db", "hphi_phase"]
    result = solve(wavelength=None, frequency=["34 GHz", "30 GHz"], field=write_csv(header, rows).decode())
    np.testing.assert_allclose(result.data["amplitude"].sel(mode="TE11", polarization="sin"), [0.3j, 0.1], atol=1e-9)


def test_one_ring_cannot_separate_radial_orders():
    with pytest.raises(SolverError, match="cannot tell"):
        solve(field=as_table(MIXTURE, RINGS[81:], ANGLES[81:]), modes=["TE01", "TE02"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"radius": "20 mm"}, r"line \d+: the point is at r = 21.6"),
        ({"modes": ["TE10"]}, "no mode TE10 propagates"),
        ({"wavelength": ["8 mm", "9 mm"]}, "needs a frequency column"),
        ({"field": "r (mm),phi,hr,hphi\n1,0,1,1\n2,0,1,1\n3,0,1,1"}, "with its phase"),
        ({"field": as_table(MIXTURE, RINGS[:4], ANGLES[:4]), "modes": TABLE_1}, "14 amplitudes to find from 8"),
        ({"radius": "1 mm"}, "from one to 1000 modes"),
    ],
)
def test_bad_scans_are_refused(changes, message):
    with pytest.raises(JobError, match=message):
        solve(**{"field": as_table(MIXTURE)} | changes)


def test_phases_that_could_be_radians_are_not_taken_for_degrees():
    hx, hy = cartesian_field({("TE", 0, 1, "cos"): 1, ("TE", 1, 1, "cos"): 0.3j}, RINGS, ANGLES)
    rows = np.column_stack([RINGS * RADIUS, np.degrees(ANGLES), abs(hx), np.angle(hx), abs(hy), np.angle(hy)]).tolist()
    header = "r (m),phi,hx_mag,hx_phase{0},hy_mag,hy_phase{0}"
    with pytest.raises(JobError, match="'hx_phase' could be degrees or radians"):
        solve(field=write_csv(header.format("").split(","), rows).decode())
    assert solve(field=write_csv(header.format(" (rad)").split(","), rows).decode()).summary["residual_error"] < 1e-6


@pytest.mark.slow
def test_listed_modes_of_a_gyrotron_cavity_with_thousands():
    mixture = {("TE", 28, 8, "cos"): 1, ("TE", 27, 8, "sin"): 0.2}
    random = np.random.default_rng(0)
    table = as_table(mixture, np.sqrt(random.random(500)), 2 * np.pi * random.random(500))
    result = solve(wavelength="2.2 mm", scan=table, modes=["TE28,8", "TE27,8", "TE29,8"])
    assert worst_error(result, mixture) < 1e-3
    assert any("nearest in cutoff" in warning for warning in result.warnings)
