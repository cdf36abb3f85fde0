"""Far fields over endless layers, electrically tiny antennas, and steep incidence."""

import numpy as np
import pytest
from scipy.constants import c, epsilon_0, mu_0

from tests.denpa.solvers.fdtd.jobs import MM, box, centered, dipole, mm, run, slab

IMPEDANCE = np.sqrt(mu_0 / epsilon_0)
K = 2 * np.pi * 10e9 / c
ANGLES = [0, 20, 40, 60, 75, 85]


def reflections(theta, permittivity, thickness=None):
    """Of the tangential E of TE and TM waves: at a half-space, or at a layer on metal. By transmission lines."""
    outside, inside = np.cos(theta), -1j * np.sqrt(np.sin(theta) ** 2 - permittivity + 0j)
    shorted = 1 if thickness is None else 1j * np.tan(K * inside * thickness)
    pairs = (shorted / inside, 1 / outside), (shorted * inside / permittivity, outside)
    return [(load - own) / (load + own) for load, own in pairs]


def horizontal_dipole(theta, height, *ground):
    """Eθ at φ = 0 and Eφ at φ = 90° of 1 A·m along x, above z = 0."""
    te, tm = reflections(theta, *ground)
    rise = np.exp(1j * K * height * np.cos(theta))
    return 1j * K * IMPEDANCE / (4 * np.pi) * np.array([-np.cos(theta) * (rise + tm / rise), rise + te / rise])


def cuts(result, thetas=ANGLES):
    field = result.data["far_field"][0].sel(theta_deg=thetas)
    return np.array([field.sel(polarization="theta", phi_deg=0), field.sel(polarization="phi", phi_deg=90)])


def over(objects, thetas=ANGLES, **more):
    job = {
        "frequency": 10e9,
        "domain": centered(12, 12) | {"z": mm(-5, 12)},
        "objects": objects,
        "sources": [dipole((0, 0, 3), "x")],
        "symmetry": {"x": "pec", "y": "pmc"},
        "far_field": {"theta_deg": thetas, "phi_deg": [0, 90]},
        "mesh": {"cells_per_wavelength": 20},
        "fields": [],
    }
    return run(**job | more)


@pytest.mark.parametrize("ground", ["wall", "sheet"])
def test_a_dipole_over_an_endless_grounded_substrate_has_sommerfelds_pattern(ground, agrees):
    substrate = box((0, 0, -1.25), (40, 40, 2.5), {"eps": 4})
    if ground == "wall":
        result = over([substrate], domain=centered(12, 12) | {"z": mm(-2.5, 12)}, boundaries={"z": ["pec", "pml"]})
    else:
        result = over([substrate, box((0, 0, -2.5), (40, 40, 0), "pec")])
    exact = horizontal_dipole(np.radians(ANGLES), 3 * MM, 4, 2.5 * MM)
    name = f"Dipole over a substrate on a {ground}: Eθ at 60°"
    agrees("fdtd", name, cuts(result)[0, 3], exact[0, 3], rel=0.03, source="Reciprocity and transmission lines")
    np.testing.assert_allclose(cuts(result), exact, atol=0.02 * np.abs(exact).max())
    assert result.summary["radiation_efficiency"] < 0.97  # The rest is in the surface wave.
    assert not result.warnings


def test_a_dipole_over_a_dielectric_half_space_sends_all_its_power_into_the_two_patterns():
    result = over([box((0, 0, -5), (40, 40, 10), {"eps": 2.5})], [*ANGLES, 180])
    exact = horizontal_dipole(np.radians(ANGLES), 3 * MM, 2.5)
    np.testing.assert_allclose(cuts(result), exact, atol=0.02 * np.abs(exact).max())
    passed = 2 * 2.5**0.5 / (1 + 2.5**0.5)  # Fresnel's, of the wave that comes up from below.
    assert np.abs(cuts(result, [180])).ravel() == pytest.approx(K * IMPEDANCE / (4 * np.pi) * passed, rel=0.02)
    assert result.summary["radiation_efficiency"] == pytest.approx(1, abs=0.03)


def test_a_lossy_earth_has_no_far_field_and_takes_its_share_of_the_gain():
    result = over([box((0, 0, -5), (40, 40, 10), {"eps": 3, "conductivity": 0.5})], [*ANGLES, 150])
    exact = horizontal_dipole(np.radians(ANGLES), 3 * MM, 3 - 0.5j / (K * c * epsilon_0))
    np.testing.assert_allclose(cuts(result), exact, atol=0.02 * np.abs(exact).max())
    assert not cuts(result, [150]).any()
    assert result.summary["gain_dbi"] < result.summary["directivity_dbi"] - 2


def test_a_line_current_under_a_ground_along_x_radiates_to_its_own_side():
    result = run(
        frequency=10e9,
        domain=centered(15, 15),
        objects=[box((12, 0), (14, 40), "pec")],
        sources=[dipole((-2.5, 0))],
        far_field={"phi_deg": [0, 120, 180]},
    )
    bare = K * IMPEDANCE / 4 * np.sqrt(2 / (np.pi * K))
    exact = 2 * bare * np.sin(K * 7.5 * MM * np.array([0, 0.5, 1]))
    np.testing.assert_allclose(np.abs(result.data["far_field"].values[0, 0, 0]), exact, rtol=0.01)
    assert result.summary["radiation_efficiency"] == 1
    assert not result.warnings


def test_a_monopole_on_an_endless_slab_has_twice_a_dipoles_directivity(agrees):
    result = run(
        frequency=2.4e9,
        domain=centered(40, 40) | {"z": mm(-5, 65)},
        objects=[
            box((0, 0, -2.5), (100, 100, 5), "pec"),
            {"shape": "wire", "points": [[0, 0, 0], mm(0, 0, 30)], "radius": 0.3 * MM},
        ],
        ports=[{"type": "lumped", "start": [0, 0, 0], "end": mm(0, 0, 1.5)}],
        symmetry={"x": "pmc", "y": "pmc"},
        far_field={"theta_deg": [60, 90, 120], "phi_deg": [0]},
        mesh={"cells_per_wavelength": 20},
    )
    agrees(
        "fdtd",
        "Monopole on an endless slab: directivity in dBi",
        result.summary["directivity_dbi"],
        5.17,
        abs=0.05,
        source="nec2c",
    )
    assert result.data["directivity_dbi"].sel(theta_deg=120).max() < -90
    assert not result.warnings


def test_a_ground_that_reaches_only_some_faces_is_warned_of():
    result = over([box((0, 0, -3), (40, 10, 2), "pec")], stop={"steps": 50})
    assert any("far field is approximate" in warning and "objects.0" in warning for warning in result.warnings)


@pytest.mark.parametrize("size", [0.1, pytest.param(0.01, marks=pytest.mark.slow)])
def test_a_tiny_loop_has_its_radiation_resistance_and_the_gain_of_its_directivity(size, agrees):
    """`size` is k times the side."""
    half = size / K / 2 / MM
    corners = [mm(x * half, y * half, 0) for x, y in ((1, -1), (1, 1), (-1, 1), (-1, -1), (1, -1))]
    result = run(
        frequency=10e9,
        objects=[{"shape": "wire", "points": corners, "radius": half / 50 * MM}],
        ports=[{"type": "lumped", "start": mm(half, -half / 10, 0), "end": mm(half, half / 10, 0)}],
        symmetry={"y": "pec", "z": "pmc"},
        far_field={"theta_deg": [90], "phi_deg": [0, 90]},
        mesh={"cells_per_wavelength": 12},
        fields=[],
    )
    exact = IMPEDANCE / (6 * np.pi) * size**4
    name = f"Square loop with k a = {size}: radiation resistance"
    agrees("fdtd", name, result.summary["radiation_resistance"], exact, rel=0.03 + 8 * size**2, source="η (k² A)² / 6π")
    assert result.summary["gain_dbi"] == result.summary["directivity_dbi"] == pytest.approx(1.76, abs=0.05)


@pytest.mark.parametrize(("theta", "polarization"), [(75, "z"), pytest.param(80, "x", marks=pytest.mark.slow)])
def test_a_slab_reflects_a_steep_wave_as_airy_says(theta, polarization, agrees):
    result = run(
        frequency=10e9,
        domain=centered(4, 15),
        boundaries={"x": "periodic"},
        objects=[box((0, 0), (8, 3), {"eps": 4.4})],
        plane_wave={"direction": "+y", "polarization": polarization, "theta_deg": theta},
        fields=[],
    )
    media = {"permittivity": 4.4} if polarization == "z" else {"permittivity": 1, "permeability": 4.4}
    exact = abs(slab(10e9, thickness=3 * MM, cutoff_wavenumber=K * np.sin(np.radians(theta)), **media)[0]) ** 2
    name = f"Slab at {theta}°, E along {polarization}: reflected power"
    agrees("fdtd", name, result.summary["reflected"], exact, abs=0.005, source="Airy's formula")
    assert not result.warnings
