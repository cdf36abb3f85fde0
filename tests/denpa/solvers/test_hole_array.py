import numpy as np
import pytest

import denpa
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.hole_array.matching import Lattice, Media
from denpa.physics.hole_array.spoof_plasmon import ideal_bound_wave

SUM = "separate modal sum"
GOLD = {"drude": [{"plasma_frequency": "9 eV", "damping": "0.07 eV"}]}


def solve(**params):
    defaults = {"period": 5e-6, "width": 3e-6, "depth": 3e-6, "wavelength": 5.5e-6, "dispersion_points": 0}
    return denpa.solve({"kind": "hole_array", "params": defaults | params})


def test_spoof_plasmon_by_three_models(agrees):
    data = solve(width=4e-6, depth=5e-6, dispersion_points=5, max_mode_index=0, max_order=60).data.isel(kx=3)
    long_wave, one_mode = (SPEED_OF_LIGHT / data[key].item() for key in ("long_wave_frequency", "spoof_frequency"))
    many = 2 * np.pi / ideal_bound_wave(Lattice((4e-6, 4e-6), (5e-6, 5e-6), 5e-6, 11, (40, 40)), data["kx"].item(), 1)
    agrees(
        "hole_array",
        "Spoof plasmon wavelength, long-wave formula",
        long_wave,
        13.394e-6,
        abs=1e-9,
        source="closed form",
    )
    agrees("hole_array", "The same, one mode", one_mode, 12.7692e-6, abs=1e-9, source=SUM)
    agrees("hole_array", "The same, many modes", many, 12.644e-6, abs=2e-8, source=SUM)


@pytest.mark.parametrize(("modes", "peak", "wavelength"), [(0, 0.342, 5.488e-6), (None, 0.353, 5.43e-6)])
def test_emissivity_peak_of_a_lossy_filling(agrees, modes, peak, wavelength):
    band = {"start": 5.2e-6, "stop": 5.8e-6, "points": 5}
    summary = solve(wavelength=band, filling={"eps": 1, "eps_loss": 0.02}, max_mode_index=modes).summary
    name = "one mode" if modes == 0 else "many modes"
    agrees("hole_array", f"Peak emissivity, {name}", summary["max_emissivity"], peak, abs=0.002, source=SUM)
    agrees("hole_array", f"Peak wavelength, {name}", summary["peak_wavelength"], wavelength, rel=1e-3, source=SUM)
    assert (summary["estimated_error"] > 0.03) == (modes == 0)


def test_side_walls_attenuate_the_fundamental_mode_as_in_a_waveguide(agrees):
    wide, narrow, k, resistance = 2.0, 1.0, 2.2, 1e-5
    lattice = Lattice((narrow, wide), (3, 3), 1e7, 5, (9, 9))
    admittance = lattice.hole_admittance(k, Media(1, resistance * (1 + 1j)), with_rim=False)[0, 0]
    # Y = γ / (jk + 2Zs / b) when the line is long, to first order in Zs.
    ours = (admittance * (1j * k + 2 * resistance * (1 + 1j) / narrow)).real
    cutoff = (np.pi / (wide * k)) ** 2
    expected = resistance / (narrow * np.sqrt(1 - cutoff)) * (1 + 2 * narrow / wide * cutoff)
    agrees("hole_array", "Wall loss of the fundamental mode", ours, expected, rel=1e-3, source="TE10 closed form")


def test_shallow_holes_emit_like_the_flat_metal():
    data = solve(depth=3e-9, metal=GOLD, theta_deg=[0, 60], wavelength=11e-6).data
    eps = 1 - 9**2 / (0.112713 * (0.112713 - 0.07j))
    cosine, inside = np.array([1, 0.5]), np.sqrt(eps - np.array([0, 0.75]))
    te, tm = (1 - np.abs((outer - inside) / (outer + inside)) ** 2 for outer in (cosine, eps * cosine))
    assert data["te_emissivity"].values[0] == pytest.approx(te, rel=5e-3)
    assert data["tm_emissivity"].values[0] == pytest.approx(tm, rel=5e-3)
    assert data["flat_emissivity"].values[0] == pytest.approx((te + tm) / 2, rel=1e-3)


def test_power_balances_with_diffraction_at_cutoff_and_at_grazing_orders():
    result = solve(wavelength=[2.5e-6, 5e-6, 6e-6], theta_deg=[0, 35], phi_deg=20, metal=GOLD)
    assert result.summary["power_balance_error"] < 1e-6


def test_turning_a_rectangular_array_swaps_the_polarisations():
    along_x = solve(width_y=2e-6, period_y=4e-6, metal=GOLD, theta_deg=25).data
    along_y = solve(width=2e-6, period=4e-6, width_y=3e-6, period_y=5e-6, metal=GOLD, theta_deg=25, phi_deg=90).data
    for name in ("te_emissivity", "tm_emissivity"):
        assert along_x[name].item() == pytest.approx(along_y[name].item(), rel=1e-8)


def test_a_perfect_conductor_emits_nothing():
    result = solve(wavelength=[3e-6, 5e-6, 6e-6])
    assert result.summary["max_emissivity"] < 1e-6
    assert result.summary["peak_wavelength"] is None
    assert "nothing emits" in result.warnings[0]


def test_shallow_holes_carry_the_flat_metals_plasmon():
    data = solve(depth=3e-9, metal=GOLD, dispersion_points=2, max_mode_index=3).data.isel(kx=0)
    frequency = data["spoof_frequency"].item()
    electronvolts = frequency.real / 2.417989e14
    eps = 1 - 9**2 / (electronvolts * (electronvolts - 0.07j))
    slowing = data["kx"].item() * SPEED_OF_LIGHT / (2 * np.pi * frequency) - 1
    assert slowing == pytest.approx(np.sqrt(eps / (1 + eps)) - 1, rel=0.03)


@pytest.mark.slow
def test_a_barely_bound_wave_is_found_at_the_zone_edge():
    kx = np.pi / 5
    shallow, deeper = (ideal_bound_wave(Lattice((1, 1), (5, 5), depth, 3, (15, 15)), kx, 1) for depth in (1e-3, 2e-3))
    # The decay rate above a shallow pit is proportional to its volume.
    assert (kx - deeper) / (kx - shallow) == pytest.approx(4, rel=0.02)


def test_emission_follows_plancks_law():
    result = solve(wavelength=[9.9e-6, 10e-6], metal=GOLD, temperature=300)
    at = result.data.isel(frequency=1, theta_deg=0)
    # 9.924 W / (m² sr µm) at 10 µm and 300 K.
    assert at["radiance"].item() == pytest.approx(9.924e6 * at["emissivity"].item(), rel=1e-4)
    assert result.summary["band_emissivity"] == pytest.approx(at["emissivity"].item(), rel=0.01)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"width": 5e-6}, "the period"),
        ({"metal": {"eps": 30}}, "lets waves travel"),
        ({"metal": {"eps": -2}}, "surface impedance"),
        ({"wavelength": 2e-7}, "half waves"),
        ({"wavelength": 2e-6, "max_order": 1}, "every order that radiates"),
    ],
)
def test_refusals(params, message):
    with pytest.raises(denpa.JobError, match=message):
        solve(**params)


def test_an_infrared_metal_loses_power_at_the_rim(agrees):
    metal = {"eps": -400, "eps_loss": 100}
    result = solve(wavelength=3.1e-6, period=2e-6, width=1.4e-6, depth=2e-6, metal=metal)
    ours, source = result.summary["max_emissivity"], "a crossed Fourier modal code with the metal as a volume"
    agrees("hole_array", "Emissivity of an infrared metal", ours, 0.0861, abs=0.003, source=source)
    assert 0.5 < result.summary["estimated_error"] / abs(ours - 0.0861) < 5


def test_the_loss_of_a_good_conductor_does_not_depend_on_the_modes():
    few, many = (solve(wavelength=7e-6, metal={"conductivity": 1e12}, max_mode_index=count) for count in (5, 15))
    assert few.summary["max_emissivity"] == pytest.approx(many.summary["max_emissivity"], rel=0.02)
