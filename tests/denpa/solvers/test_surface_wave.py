import numpy as np
import pytest
from scipy import integrate, optimize

import denpa
from denpa.physics.constants import ELECTRON_MASS, ELEMENTARY_CHARGE, SPEED_OF_LIGHT, VACUUM_IMPEDANCE

PLASMA = {"density": 1e19, "collision_rate": 1e9}
DENSER = PLASMA | {"density": 1.5e19}
ANGULAR = 2 * np.pi * 15e9
COLLISIONS = 1 - 1e9j / ANGULAR
SUSCEPTIBILITY = -((28.393025e9 / 15e9) ** 2) / COLLISIONS
PRESSURE = 2 * ELEMENTARY_CHARGE / (ELECTRON_MASS * SPEED_OF_LIGHT**2) / COLLISIONS


def solve(**params):
    return denpa.solve({"kind": "surface_wave", "params": {"frequency": 15e9, "plasma": PLASMA} | params})


def index(**params):
    return solve(**params).data["effective_index"].item()


def test_plasma_and_surface_plasmon_frequency():
    summary = solve(plasma=DENSER).summary
    assert summary["plasma_frequency"] == pytest.approx(34.7742e9, rel=1e-5)
    assert summary["surface_plasmon_frequency"] == pytest.approx(24.5891e9, rel=1e-5)


def test_cold_edges(agrees):
    agrees("surface_wave", "k / k0, step edge", index(), 1.277327 - 0.005938j, abs=1e-5, source="Sakai 2011 eq. 1")
    graded = index(edge_width=2.5e-4)
    agrees("surface_wave", "k / k0, tanh² edge", graded, 1.32703 - 0.14162j, abs=1e-4, source="separate integration")
    eps = 1 + SUSCEPTIBILITY
    assert index(above={"eps": 2}) == pytest.approx(np.sqrt(2 * eps / (2 + eps)), rel=1e-5)


@pytest.mark.parametrize(("profile", "slope"), [("linear", lambda share: 1), ("exponential", lambda share: 1 - share)])
def test_a_thin_edge_absorbs_resonantly_without_collisions(profile, slope):
    eps, width = 1 - (28.393025 / 15) ** 2, 1e-7
    ours = index(plasma=PLASMA | {"collision_rate": 1e3}, edge_width=width, edge_profile=profile)
    # The pole of 1/ε adds jπ k² / |dε/dz| to the surface impedance.
    k = np.sqrt(eps / (1 + eps))
    gradient = (1 - eps) * slope(1 / (1 - eps)) / (width * ANGULAR / SPEED_OF_LIGHT)
    expected = np.pi * k / gradient / (1 / np.sqrt(k**2 - 1) + 1 / (eps * np.sqrt(k**2 - eps)))
    assert -ours.imag == pytest.approx(expected, rel=2e-3)


def test_warm_step_edge(agrees):
    eps = 1 + SUSCEPTIBILITY

    def mismatch(k):
        return eps * np.sqrt(k**2 - 1) + np.sqrt(k**2 - eps) + k**2 * (eps - 1) / np.sqrt(k**2 - eps / PRESSURE)

    expected = optimize.newton(mismatch, 1.3 + 0j)
    ours = index(electron_temperature="2 eV")
    agrees("surface_wave", "k / k0, step edge at 2 eV", ours, expected, abs=1e-6, source="hydrodynamic closed form")


def test_warm_graded_edge_solves_the_fluid_equations():
    width = 2e-5 * ANGULAR / SPEED_OF_LIGHT
    k = index(edge_width=2e-5, edge_profile="linear", electron_temperature="2 eV")
    bulk = 1 + SUSCEPTIBILITY

    def slope(z, state):
        ex, h, ez, charge = state
        eps = 1 - SUSCEPTIBILITY * z / width
        return [
            -1j * (h + k * ez),
            -1j * eps * ex - PRESSURE * k * charge,
            charge + 1j * k * ex,
            -(k * h + eps * ez) / PRESSURE,
        ]

    waves = (
        [1j * np.sqrt(k**2 - bulk), bulk, -k, 0],
        [-1j * k, 0, np.sqrt(k**2 - bulk / PRESSURE), -bulk / PRESSURE],
    )
    first, second = (integrate.solve_ivp(slope, (-width, 0), wave, rtol=1e-10, atol=1e-12).y[:, -1] for wave in waves)
    ex, h, _, _ = first * (second[2] + k * second[1]) - second * (first[2] + k * first[1])
    assert ex / h == pytest.approx(-1j * np.sqrt(k**2 - 1), rel=1e-5)


def test_a_cool_fluid_absorbs_like_a_cold_one():
    assert index(edge_width=2.5e-4, electron_temperature="0.01 eV") == pytest.approx(1.32703 - 0.14162j, abs=2e-3)


def test_nothing_is_bound_above_the_surface_plasmon_frequency():
    result = solve(frequency=25e9, plasma={"density": 1e19})
    assert np.isnan(result.data["attenuation_db_per_m"].item())
    assert result.summary["effective_index"] is None
    assert "No surface wave" in result.warnings[0]


@pytest.mark.parametrize(
    ("profile", "frequency", "expected"),
    [("step", 18.3e9, (1.94044, 1.85814)), ("j0", 18.8e9, (3.26818, 0.57566))],
)
def test_widths_of_a_column(agrees, profile, frequency, expected):
    data = solve(frequency=frequency, plasma=DENSER, column={"radius": 1e-3, "profile": profile}).data
    for name, millimetres in zip(("extinction", "scattering"), expected, strict=True):
        ours, source = data[f"{name}_width"].item(), "separate series and integration"
        agrees("surface_wave", f"Column, {profile}: {name} width", ours, millimetres * 1e-3, rel=1e-4, source=source)


def test_power_balance_of_a_thin_column_is_bistable():
    radius, field, speed = 1e-5, 1e5, 2e3
    balance = {"frequency": 15e9, "field": field, "electron_temperature": "3 eV", "loss_speed": speed}
    result = solve(column={"radius": radius, "power_balance": balance})
    # Inside a thin column the field is 2 / (ε + 1) of the incident one.
    per_density = SUSCEPTIBILITY / 1e19
    heating = -ANGULAR / SPEED_OF_LIGHT * per_density.imag * np.pi * radius**2 * 2 * field**2 / VACUUM_IMPEDANCE
    loss = 3 * ELEMENTARY_CHARGE * speed * 2 * np.pi * radius
    expected = np.sort(np.roots([abs(per_density) ** 2, 4 * per_density.real, 4 - heating / loss]))
    assert result.data["equilibrium_density"].values == pytest.approx(expected, rel=1e-3)
    assert result.data["equilibrium_is_stable"].values.tolist() == [False, True]
    assert result.data["is_stable"].sel(density=expected, method="nearest").values.tolist() == [False, True]
    assert result.summary["max_stable_density"] == pytest.approx(expected[1], rel=1e-3)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"plasma": {"density": 1e19}, "edge_width": 1e-4}, "collision_rate: must be at least"),
        ({"electron_temperature": 2}, "2 eV"),
        ({"edge_width": 1}, "ten wavelengths"),
        ({"above": {"eps": -1}}, "positive permittivity"),
    ],
)
def test_refusals(params, message):
    with pytest.raises(denpa.JobError, match=message):
        solve(**params)
