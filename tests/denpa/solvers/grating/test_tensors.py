"""Tilted and gyrotropic media. Lengths are in wavelengths."""

import numpy as np
import pytest
from scipy.linalg import expm

import denpa
from denpa.errors import JobError
from tests.support.gratings import Z0, film, largest_difference, ridge, solve, value

CRYSTAL = {"eps": [2.2, 2.6, 3.1], "tilt": [{"axis": "y", "angle_deg": 35}, {"axis": "z", "angle_deg": 20}]}
GARNET = {"eps": 4.8, "eps_loss": 0.3, "gyration": {"axis": [1, 2, 2], "eps": 0.6, "eps_loss": -0.15}}


def berreman(eps, kx):
    """Berreman's matrix for (Ex, Hy, Ey, -Hx) with z upwards, written out for μ = 1 and ky = 0."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = eps
    return np.array(
        [
            [-kx * zx / zz, 1 - kx**2 / zz, -kx * zy / zz, 0],
            [xx - xz * zx / zz, -kx * xz / zz, xy - xz * zy / zz, 0],
            [0, 0, 0, 1],
            [yx - yz * zx / zz, -kx * yz / zz, yy - yz * zy / zz - kx**2, 0],
        ]
    )


def written_out(name):
    if name == "garnet":
        x, y, z = (0.6 + 0.15j) * np.array([1, 2, 2]) / 3
        return (4.8 - 0.3j) * np.eye(3) + 1j * np.array([[0, z, -y], [-z, 0, x], [y, -x, 0]])
    (c, d), (s, t) = np.cos(np.radians([35, 20])), np.sin(np.radians([35, 20]))
    axes = np.array([[c * d, c * t, -s], [-t, d, 0], [s * d, s * t, c]])
    return axes.T @ np.diag([2.2, 2.6, 3.1]) @ axes


@pytest.mark.parametrize("phi_deg", [0, 50])
@pytest.mark.parametrize(("name", "material"), [("crystal", CRYSTAL), ("garnet", GARNET)])
def test_a_plate_follows_berremans_matrix(agrees, name, material, phi_deg):
    kx, kz, c, s = np.sin(0.7), np.cos(0.7), np.cos(np.radians(phi_deg)), np.sin(np.radians(phi_deg))
    turn = np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]])
    upwards = expm(-2j * np.pi * 0.83 * berreman(turn @ written_out(name) @ turn.T, kx))
    down, up = (np.array([[0, 0, 1, sign * kz], [kz, sign, 0, 0]]).T for sign in (-1, 1))
    jones = np.linalg.solve(np.hstack([-up, upwards @ down]), down)
    result = solve(theta_deg=np.degrees(0.7), phi_deg=phi_deg, layers=[film(0.83, **material)])
    # TM amplitudes are those of H, which changes sign on reflection.
    for side, expected in (("reflected", jones[:2] * [[1], [-1]]), ("transmitted", jones[2:])):
        co, cross = (result.data[f"{side}_{part}amplitude"].values.ravel() for part in ("", "cross_"))
        assert np.array([[co[0], cross[1]], [cross[0], co[1]]]) == pytest.approx(expected, abs=1e-11)
    ours, expected = value(result, "total_transmitted", polarization="TE"), (abs(jones[2:, 0]) ** 2).sum()
    label = f"Plate of {name}, φ = {phi_deg}°, T"
    agrees("grating", label, ours, expected, abs=1e-11, source="Berreman's 4 × 4 matrix")
    assert not result.warnings


def turned_by(result, side):
    """The angle from x to the major axis, and the ellipticity, for light that comes with E along x."""
    co, cross = (value(result, f"{side}_{part}amplitude", polarization="TM") for part in ("", "cross_"))
    return np.arctan(cross / (co if side == "transmitted" else -co))


def test_faraday_rotation(agrees):
    # With μ = ε nothing is reflected, and the indices of the two hands are 1 ± g.
    medium = {"gyration": {"axis": "z", "eps": 0.01, "mu": 0.01}}
    ours = turned_by(solve(layers=[film(7.3, **medium)]), "transmitted")
    agrees("grating", "Faraday rotation", ours.real, -2 * np.pi * 7.3 * 0.01, abs=1e-11, source="π d (n₋ - n₊) / λ")
    # Light goes down, so that its left hand turns right-handedly about z.
    circular = solve(layers=[film(7.3, **medium)], polarization="LCP")
    delay = value(circular, "transmitted_cross_amplitude") * np.sqrt(2)
    assert delay == pytest.approx(np.exp(-2j * np.pi * 7.3 * 1.01))


def test_faraday_rotation_inside_glass_is_read_with_its_index():
    garnet = film(5, eps=4, gyration={"axis": "z", "eps": 0.01})
    result = solve(above={"n": 2}, layers=[garnet], below={"n": 2}, polarization="TM")
    ratio = value(result, "transmitted_cross_amplitude") / value(result, "transmitted_amplitude")
    assert np.arctan(2 * ratio).real == pytest.approx(5 * np.pi * (np.sqrt(3.99) - np.sqrt(4.01)), rel=1e-3)


def test_polar_kerr_rotation(agrees):
    eps, gyration = -12.5 - 18.5j, 0.75 - 0.15j
    metal = {"eps": -12.5, "eps_loss": 18.5, "gyration": {"axis": "z", "eps": 0.75, "eps_loss": 0.15}}
    plus, minus = ((1 - n) / (1 + n) for n in np.sqrt([eps + gyration, eps - gyration]))
    expected, result = np.arctan(-1j * (plus - minus) / (plus + minus)), solve(below=metal)
    ours, source = turned_by(result, "reflected"), "Fresnel's r of the two hands"
    agrees("grating", "Polar Kerr rotation", ours.real, expected.real, rel=1e-9, source=source)
    assert ours.imag == pytest.approx(expected.imag)
    assert result.summary["absorbed"] == pytest.approx(1 - (abs(plus) ** 2 + abs(minus) ** 2) / 2)


def test_a_tilt_that_only_swaps_the_axes_changes_nothing():
    tilted = {"eps": [3, 2, 12], "mu": [1.5, 1, 1.2], "tilt": {"axis": "y", "angle_deg": 90}}
    job = {"period": 0.9, "theta_deg": 20, "phi_deg": 30, "orders": 31, "near_field": {"x_points": 8, "z_points": 7}}
    first, second = (
        solve(**job, layers=[ridge(0.4, 0.3, material, center=0.1)], below=material, green_function=True)
        for material in (tilted, {"eps": [12, 2, 3], "mu": [1.2, 1, 1.5]})
    )
    for name in ("reflected", "transmitted", "electric_field", "magnetic_field", "green_function"):
        assert first.data[name].values == pytest.approx(second.data[name].values, abs=1e-5)


@pytest.mark.parametrize(
    ("polarization", "theta_deg", "expected"),
    [
        ("TM", 0, {-1: 0.322510, 0: 0.538165, 1: 0.124722}),
        pytest.param("TM", 20, {-1: 0.538727, 0: 0.444403, 1: 0.000369}, marks=pytest.mark.slow),
        pytest.param("TE", 40, {-2: 0.025047, -1: 0.420714, 0: 0.493491}, marks=pytest.mark.slow),
    ],
)
def test_trapezoids_of_aragonite(agrees, polarization, theta_deg, expected):
    aragonite = {"eps": [2.843, 2.829, 2.341], "tilt": {"axis": "y", "angle_deg": 45}}
    rod = {"type": "trapezoid", "bottom_width": 500, "top_width": 300, "material": aragonite}
    job = {"wavelength": 633, "period": 600, "below": {"eps": 2.25}, "layers": [{"thickness": 600, "profiles": [rod]}]}
    result = solve(**job, theta_deg=theta_deg, polarization=polarization, orders=15)
    for order, published in expected.items():
        ours, label = value(result, "transmitted", order=order), f"Aragonite, {polarization}, {theta_deg}°, T({order})"
        agrees("grating", label, ours, published, abs=2e-4, source="Popov (2014), as quoted by gyptis")


def test_reciprocity_holds_only_with_the_magnetization_reversed():
    def specular(theta_deg, sign):
        garnet = {"eps": 4.8, "eps_loss": 0.3, "gyration": {"axis": "y", "eps": 0.6 * sign}}
        job = {"period": 0.8, "polarization": "TM", "orders": 21, "below": {"eps": 2}}
        return value(solve(**job, theta_deg=theta_deg, layers=[ridge(0.4, 0.3, garnet)]), "reflected", order=0)

    assert specular(25, 1) == pytest.approx(specular(-25, -1), abs=1e-10)
    assert abs(specular(25, 1) - specular(-25, 1)) > 1e-4


def test_a_crystal_on_a_thick_slide_is_the_mean_over_its_fringes():
    def on(thickness, coherent):
        slide = film(thickness, eps=9) | {"coherent": coherent}
        return solve(theta_deg=40, layers=[film(0.6, **CRYSTAL), slide], below={"eps": 9, "eps_loss": 4})

    fringe = 0.5 / np.sqrt(9 - np.sin(np.radians(40)) ** 2)
    mean = np.mean([on(50 + fringe * step / 8, True).data["reflected"].values for step in range(8)], axis=0)
    assert on(50, False).data["reflected"].values == pytest.approx(mean, abs=1e-7)


def test_the_flux_across_the_face_of_a_crystal_is_continuous():
    request = {"x_points": 2, "z_points": 2, "margin": 1e-9}
    fields = [
        solve(theta_deg=40, phi_deg=10, below=CRYSTAL, near_field=request).data[name].values[:, :, 0]
        for name in ("electric_field", "magnetic_field")
    ]
    assert fields[0][..., 0] @ written_out("crystal")[2] == pytest.approx(fields[0][:, 2, 1], abs=1e-6)
    assert Z0 * fields[1][..., 0] == pytest.approx(Z0 * fields[1][..., 1], abs=1e-6)


def test_a_crystal_at_grazing_and_at_cutoff_conserves_power():
    uniaxial = {"eps": [1, 1, 3], "tilt": {"axis": [1, 1, 0], "angle_deg": 30}}
    result = solve(above={"eps": 4}, theta_deg=[30, 90], layers=[film(2, **uniaxial)], below={"eps": 4})
    near = solve(above={"eps": 4}, theta_deg=[30 + 1e-6, 90], layers=[film(2, **uniaxial)], below={"eps": 4})
    assert result.summary["power_balance_error"] < 1e-6
    assert largest_difference(result, near) < 1e-5


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"below": {"eps": 2, "gyration": {"axis": "z", "eps_loss": 0.1}}}, r"below\.gyration.*gain power"),
        ({"below": {"eps": 2, "gyration": {"axis": [0, 0, 0], "eps": 0.1}}}, "axis.*not be zero"),
        ({"above": GARNET}, "above.*isotropic"),
        ({"below": CRYSTAL, "period": 1, "layers": [{"strips": [{"width": 0.5}]}]}, "below.*strips"),
    ],
)
def test_what_cannot_be_solved_is_refused(params, message):
    with pytest.raises(JobError, match=message):
        solve(**params)


@pytest.mark.parametrize(("material", "key"), [(CRYSTAL, "tilt"), (GARNET, "gyration")])
def test_other_kinds_refuse_full_tensors(material, key):
    params = {"wavelength": 1, "lattice": [1, 1], "layers": [{"thickness": 1, "material": material}]}
    with pytest.raises(JobError, match=rf"layers\.0\.material\.{key}.*only the kind grating"):
        denpa.solve({"kind": "metasurface", "params": params})
