"""Patterned layers against published problems, against `grating`, and against themselves turned and moved."""

import numpy as np
import pytest

from tests.support import gratings
from tests.support.metasurfaces import SILICON, box, disc, layer, order, pillar, solve

STRETCHED = "a separate Fourier modal code with stretched coordinates"
GLASS, GOLD = {"eps": 2.25}, {"eps": -24, "eps_loss": 1.5}


def test_the_checkerboard_diffracts_as_published(agrees):
    squares = [box(1.25, 1.25, (side, side), material=GLASS) for side in (-0.625, 0.625)]
    result = solve(lattice=[2.5, 2.5], above=GLASS, layers=[layer(1, *squares)], polarization="TM")
    for (m, n), value in {(0, 0): 0.17559, (1, 1): 0.12849, (2, 0): 0.06177, (0, 2): 0.04317}.items():
        ours = order(result, "transmitted", m, n)
        agrees("metasurface", f"Li's checkerboard, T({m}, {n})", ours, value, abs=2e-4, source=STRETCHED)
    assert not result.warnings


def test_a_grid_of_real_metal(agrees):
    holed = layer(0.2, box(1, 1, material="air"), material={"n": 1, "k": 5})
    result = solve(lattice=[1.2, 1.2], layers=[holed], polarization="TM")
    for name, m, n, value in [("reflected", 0, 0, 0.1403), ("transmitted", 0, 0, 0.45), ("transmitted", 0, 1, 0.0765)]:
        agrees(
            "metasurface",
            f"Metal grid, {name} ({m}, {n})",
            order(result, name, m, n),
            value,
            abs=4e-4,
            source=STRETCHED,
        )
    assert result.summary["power_balance_error"] < 1e-9


def test_a_metal_floor_absorbs_all_that_is_not_reflected():
    metal = {"eps": -60, "eps_loss": 25}
    holed = layer(1.5, box(0.8, 0.8, material="air"), material=metal)
    result = solve(wavelength=1.5, lattice=[1, 1], layers=[holed], below=metal, polarization="TM")
    assert result.summary["absorbed"] == pytest.approx(1 - result.summary["reflected"], abs=1e-9)
    assert not result.warnings


@pytest.mark.slow
def test_a_silicon_pillar_has_the_right_phase_and_knows_its_error(agrees):
    result, source = (
        solve(**pillar()),
        "a separate Fourier modal code, extrapolated; fmmax 1.7.1 gives 0.96832 and 169.5°",
    )
    agrees("metasurface", "Silicon pillar, T", result.summary["transmitted"], 0.9683, abs=3e-4, source=source)
    agrees(
        "metasurface", "Silicon pillar, phase", result.summary["transmitted_phase_deg"], -169.7, abs=0.15, source=source
    )
    converged = order(solve(**pillar(tolerance=1e-4)), "transmitted_amplitude")
    for rough in (result, solve(**pillar(orders=200))):
        true = abs(order(rough, "transmitted_amplitude") - converged) / 1.45**0.5
        assert 0.5 < rough.summary["estimated_error"] / true < 8


@pytest.mark.slow
def test_hexagonal_pillars_at_conical_incidence(agrees):
    glass = {"eps": 2.56}
    result = solve(
        wavelength=0.5,
        lattice=[[1, 0], [0.5, 0.8660254]],
        layers=[layer(0.5, disc(0.25, material=glass))],
        below=glass,
        theta_deg=30,
        phi_deg=30,
        polarization="TM",
        orders=330,
    )
    for (m, n), value in {(0, 0): 0.0591, (-1, -1): 0.1130, (0, -1): 0.1084, (1, 0): 0.1193}.items():
        ours = order(result, "transmitted", m, n)
        agrees("metasurface", f"Li's hexagonal pillars, T({m}, {n})", ours, value, abs=4e-4, source="fmmax 1.7.1")


@pytest.mark.parametrize("material", [{"eps": 6}, GOLD, {"eps": [2, 3, 4]}, {"eps": 2, "mu": 1.8}])
def test_bars_without_ends_are_a_grating(material):
    light = {"theta_deg": 25, "phi_deg": 40, "below": GLASS, "tolerance": 2e-4}
    crossed = solve(lattice=[0.9, 0.3], layers=[layer(0.2, box(0.4, 0.3, (0.1, 0), material=material))], **light)
    planar = gratings.solve(period=0.9, layers=[gratings.ridge(0.2, 0.4, material, center=0.1)], **light)
    for name in ("reflected", "transmitted"):
        for m in (-1, 0):
            assert order(crossed, name, m) == pytest.approx(planar.data[name].sel(order=m).squeeze().values, abs=3e-4)
    expected = gratings.value(planar, "reflected_amplitude", order=-1, polarization="TE")
    assert order(crossed, "reflected_amplitude", -1, polarization="TE") == pytest.approx(expected, abs=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("material", [{"eps": 6}, {"eps": 2}, {"eps": 1.5, "mu": 1.5}])
def test_slanted_bars_are_a_grating_turned(material):
    side = 0.5 * 2**0.5
    bar = box(0.25, 2, material=material, rotation=45)
    crossed = solve(
        lattice=[[side, 0], [side / 2 - 0.1, side / 2 + 0.1]], layers=[layer(0.2, bar)], theta_deg=20, phi_deg=45
    )
    planar = gratings.solve(period=0.5, layers=[gratings.ridge(0.2, 0.25, material)], theta_deg=20)
    assert order(crossed, "reflected") == pytest.approx(planar.data["total_reflected"].squeeze().values, abs=1e-3)


@pytest.mark.parametrize("shape", [box(0.2, 0.3), disc([0.1, 0.17])])
@pytest.mark.parametrize(
    ("material", "tolerance"),
    [({"eps": 2}, 0.02), pytest.param({"eps": 6, "eps_loss": 0.5}, 0.005, marks=pytest.mark.slow)],
)
def test_mirrors_and_the_place_of_the_cell_change_nothing(shape, material, tolerance):
    """The two cells of a dense disc are discretised differently, so both must have converged."""

    def amplitudes(center, theta_deg):
        moved = box(0.2, 0.3, center) if "x" in shape else shape | {"center": center}
        cell = {"lattice": [0.7, 0.5], "layers": [layer(0.2, moved | {"material": material})], "below": {"n": 1.6}}
        result = solve(**cell, theta_deg=theta_deg, phi_deg=30, tolerance=tolerance)
        return np.array([order(result, f"transmitted_{kind}amplitude", m) for kind in ("", "cross_") for m in (0, 1)])

    shifted = amplitudes([0.3, 0.2], 1e-5) * np.exp(-2j * np.pi * 0.3 / 0.7 * np.array([[0], [1], [0], [1]]))
    assert shifted == pytest.approx(amplitudes([0, 0], 0), abs=2e-3)


def test_films_are_exact_and_give_fresnels_jones_matrix():
    result = solve(lattice=[1, 1], below={"eps": 4, "eps_loss": 1}, theta_deg=50, phi_deg=70)
    te, tm = (gratings.fresnel(4 - 1j, 50, part) for part in ("TE", "TM"))
    assert result.data["reflected_jones"].squeeze().values == pytest.approx(np.diag([te, -tm]), abs=1e-12)
    assert result.summary["estimated_error"] == 0
    assert result.summary["power_balance_error"] < 1e-12


def test_a_turned_fin_gives_circular_light_its_geometric_phase():
    def converted(angle):
        fin = layer(0.4, box(0.3, 0.1, material={"eps": 2.5}, rotation=angle))
        return order(
            solve(lattice=[0.45, 0.45], layers=[fin], polarization="circular", orders=150),
            "transmitted_cross_amplitude",
        )

    # Seen along its travel, the fin turns against a right-handed wave's field, which makes that wave's phase lead.
    assert np.angle(converted(45) / converted(0), deg=True) == pytest.approx([90, -90], abs=3)


@pytest.mark.parametrize(
    "shape", [box(0.4, 0.5, material=GLASS), pytest.param(disc(0.25, material={"eps": 4}), marks=pytest.mark.slow)]
)
def test_grazing_light_and_anomalies_give_their_limits(shape):
    cell = {"lattice": [1, 0.7], "layers": [layer(0.2, shape)], "tolerance": 0.05}
    grazing = solve(**cell, wavelength=1.3, theta_deg=90)
    assert order(grazing, "reflected") == pytest.approx(1, abs=1e-4)
    on, near = solve(**cell), solve(**cell, wavelength=1 + 1e-10)
    assert order(on, "reflected_amplitude") == pytest.approx(order(near, "reflected_amplitude"), abs=2e-4)
    assert "Rayleigh anomaly" in on.warnings[-1]
    assert on.summary["power_balance_error"] < 1e-6


def test_fine_pillars_are_maxwell_garnetts_medium(agrees):
    fill, eps = np.pi * 0.25**2, 12.6
    mixed = 1 + 2 * fill * (eps - 1) / (eps + 1 - fill * (eps - 1))
    result = solve(lattice=[1e-3, 1e-3], layers=[layer(0.2, disc(0.25e-3, material=SILICON))], polarization="TM")
    film = gratings.solve(layers=[gratings.film(0.2, eps=mixed)], polarization="TM")
    ours, theirs = result.summary["reflected"], film.summary["reflected"]
    agrees(
        "metasurface", "Pillars a thousandth of a wavelength apart, R", ours, theirs, rel=3e-3, source="Maxwell Garnett"
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "orders"),
    [(box(0.2, 0.3, (0.1, 0.05)), None), (disc(0.13, (0.1, 0.05)), None), (disc(0.13, (0.1, 0.05)), 200)],
)
@pytest.mark.parametrize("theta_deg", [0, 30])
def test_the_near_field_obeys_faradays_law_and_meets_the_far_field(shape, orders, theta_deg):
    cell = {"lattice": [0.4, 0.4], "layers": [layer(0.2, shape | {"material": {"eps": 4}})], "below": GLASS}
    cell |= {"theta_deg": theta_deg, "polarization": "RCP", "orders": orders, "tolerance": 0.01}
    upright = solve(**cell, near_field={"y": 0.08, "margin": 1.2, "points": 131})
    electric, magnetic = (upright.data[f"{name}_field"].squeeze() for name in ("electric", "magnetic"))
    curl = electric.sel(component="x").differentiate("z") - electric.sel(component="z").differentiate("x")
    for x, z in [(0.1, -0.1), (-0.11, -0.1), (0, 0.2), (0, -0.4)]:
        at = {"x": x, "z": z, "method": "nearest"}
        expected = -2j * np.pi * gratings.Z0 * magnetic.sel(component="y").sel(**at).item()
        assert curl.sel(**at).item() == pytest.approx(expected, abs=0.35 if orders else 0.15)
    jones, sine = np.array([1j, 1]) / 2**0.5, np.sin(np.radians(theta_deg))
    reflected, transmitted = (
        upright.data[f"{side}_jones"].squeeze().values[0] @ jones for side in ("reflected", "transmitted")
    )
    along = np.exp(-2j * np.pi * sine * electric["x"].values)
    up, down = (np.exp(-2j * np.pi * 1.2 * (eps - sine**2) ** 0.5) for eps in (1, 2.25))
    assert electric.sel(component="y").values[:, -1] == pytest.approx(
        (jones[0] / up + reflected * up) * along, abs=3e-3
    )
    assert electric.sel(component="y").values[:, 0] == pytest.approx(transmitted * down * along, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lattice", "shape"),
    [
        ([[0.9, 0], [0.45, 0.779423]], disc(0.3, (0.1, 0.2))),
        ([0.8, 0.5], {"path": [[-0.15, 0], [0.15, 0]], "width": 0.2, "ends": "round"}),
    ],
    ids=["hexagonal", "rounded"],
)
def test_elements_and_plane_waves_agree_in_every_order(lattice, shape):
    cell = {
        "lattice": lattice,
        "layers": [layer(0.15, shape | {"material": {"eps": 3.5}})],
        "below": GLASS,
        "phi_deg": 30,
    }
    meshed, waves = solve(**cell, tolerance=0.01), solve(**cell, orders=400)
    assert meshed.summary["unknowns"] < 500
    for name in ("transmitted_amplitude", "transmitted_cross_amplitude"):
        assert meshed.data[name].values == pytest.approx(waves.data[name].values, abs=2e-3)
    assert meshed.summary["power_balance_error"] < 1e-5
