"""Thick substrates, ellipsometry, circular light, lists of azimuths, and periods of many wavelengths."""

import numpy as np
import pytest

from denpa.errors import JobError
from tests.support.gratings import film, fresnel, largest_difference, ridge, solve, strips, value

GLASS = {"n": 1.5}


def thick(thickness=2000.0, **material):
    return film(thickness, **(material or GLASS)) | {"coherent": False}


def test_a_coated_slide_shows_no_fringes(agrees):
    result = solve(wavelength=[0.55, 0.55001], layers=[film(0.1, n=1.38), thick(1000, n=1.52)], polarization="TE")
    ours = result.data["total_reflected"].values.ravel()
    agrees("grating", "Coated slide, incoherent R", ours[0], 0.05413767428, abs=1e-9, source="tmm 0.2.0, inc_tmm")
    assert ours[1] == pytest.approx(ours[0], abs=1e-7)
    assert not result.warnings


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_a_pile_of_plates_and_a_tinted_one_follow_stokes_and_beer(polarization):
    single = abs(fresnel(2.25, 50, polarization)) ** 2
    pile = solve(layers=[thick(), thick(eps=1), thick()], theta_deg=50, polarization=polarization)
    assert pile.summary["transmitted"] == pytest.approx((1 - single) / (1 + 3 * single), abs=1e-12)
    tinted = solve(layers=[thick(n=1.5, k=2e-5)], theta_deg=50, polarization=polarization)
    passing = np.exp(-4 * np.pi * 2e-5 * 2000 / np.sqrt(1 - np.sin(np.radians(50)) ** 2 / 2.25))
    assert tinted.summary["transmitted"] == pytest.approx(
        passing * (1 - single) ** 2 / (1 - (single * passing) ** 2), abs=1e-8
    )
    assert tinted.summary["power_balance_error"] < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize(
    "front",
    [
        [strips(0.2, 0.1, ohms=200), ridge(0.2, 0.3, {"eps": 3, "eps_loss": 0.3})],
        [{"thickness": 0.2, "profiles": [{"type": "sinusoid", "material": GLASS}]}],
    ],
)
def test_a_grating_on_a_thick_plate_is_the_mean_over_its_thickness(front):
    light = {"period": 0.9, "theta_deg": 20, "phi_deg": 30, "polarization": "RCP", "orders": 11, "tolerance": 0.1}
    back = film(0.1, eps=5, eps_loss=1)
    averaged = solve(layers=[*front, thick(), back], **light)
    samples = [solve(layers=[*front, film(20 + 0.137 * step, **GLASS), back], **light).data for step in range(60)]
    for name in ("reflected", "transmitted", "layer_absorbed"):
        mean = np.mean([sample[name].values for sample in samples], axis=0)
        assert averaged.data[name].values == pytest.approx(mean, abs=4e-3)
    assert averaged.summary["power_balance_error"] < 1e-4


def test_what_needs_a_phase_is_refused_with_a_thick_layer():
    with pytest.raises(JobError, match="needs phases"):
        solve(layers=[thick()], near_field=True)
    with pytest.raises(JobError, match="only a uniform, isotropic layer"):
        solve(period=1, layers=[ridge(1, 0.5, 2) | {"coherent": False}])
    assert (
        "face each other"
        in solve(period=1.2, layers=[ridge(0.1, 0.5, 2), thick(), ridge(0.1, 0.5, 2)], orders=9).warnings[-1]
    )
    assert "fringes are real" in solve(layers=[thick(0.3)]).warnings[0]


def test_psi_and_delta_of_bare_silicon(agrees):
    eps = (3.882 - 0.019j) ** 2
    summary, ratio = (
        solve(below={"n": 3.882, "k": 0.019}, theta_deg=70).summary,
        fresnel(eps, 70, "TM") / fresnel(eps, 70, "TE"),
    )
    agrees(
        "grating",
        "Silicon at 70°, Ψ",
        summary["psi_deg"],
        np.degrees(np.arctan(abs(ratio))),
        abs=1e-8,
        source="Fresnel",
    )
    assert summary["delta_deg"] == pytest.approx(np.angle(ratio, deg=True), abs=1e-8)
    assert 179 < summary["delta_deg"] < 180


@pytest.mark.parametrize("phi_deg", [0, 35])
def test_any_polarization_is_a_sum_of_te_and_tm(phi_deg):
    job = {"period": 1.2, "above": {"eps": 2}, "layers": [ridge(0.3, 0.5, {"eps": 2.5, "eps_loss": 1})], "orders": 21}
    job |= {"theta_deg": 20, "phi_deg": phi_deg, "tolerance": 0.1, "near_field": {"x_points": 5, "z_points": 7}}
    pure, mixed = solve(**job), solve(**job, polarization={"te": 3, "tm": 4, "phase_deg": 50})
    weights = np.array([0.6 * np.exp(1j * np.radians(50)), 0.8])
    expected = np.tensordot(weights, pure.data["electric_field"].values, axes=1)
    assert mixed.data["electric_field"].values[0] == pytest.approx(expected, abs=1e-9)
    assert mixed.summary["power_balance_error"] < 1e-9
    assert solve(**job, polarization="circular").summary["absorbed"] == pytest.approx(
        pure.summary["absorbed"], abs=1e-9
    )


def test_a_quarter_wave_plate_makes_right_handed_light_linear():
    plate = film(25, eps=[1.02**2, 1.01**2, 1])
    result = solve(layers=[plate], polarization="RCP")
    along_y, along_x = (value(result, f"transmitted_{kind}amplitude", order=0) for kind in ("", "cross_"))
    # RCP is x + jy, and the plate delays x by a further quarter of a turn.
    assert along_y / along_x == pytest.approx(-1, abs=1e-3)


def test_a_list_of_azimuths_is_an_axis():
    job = {"period": 1.2, "layers": [strips(0.3), ridge(0.3, 0.5, 2)], "theta_deg": [10, 40], "tolerance": 1e-2}
    several, one = solve(**job, phi_deg=[0, 60]), solve(**job, phi_deg=60)
    assert "phi_deg" not in one.data.sizes
    picked = several.data["transmitted"].sel(phi_deg=60, order=one.data["order"])
    assert picked.values == pytest.approx(one.data["transmitted"].values, abs=1e-12)


def test_soft_x_rays_need_only_the_orders_that_carry_power(agrees):
    gold = {"n": 0.997894, "k": 0.001031}
    job = {"wavelength": 1.23984198, "period": 833.333333333, "theta_deg": 88.196, "polarization": "TE"}
    result = solve(**job, layers=[ridge(7.5, 216.666666667, gold)], below=gold)
    for order, expected in {-2: 0.02415069, -1: 0.1044377, 0: 0.2254693}.items():
        ours, source = value(result, "reflected", order=order), "separate coupled waves at 241 orders"
        agrees("grating", f"Laminar gold at 1 keV, R({order})", ours, expected, abs=1e-4, source=source)
    assert result.summary["orders"] < 300


def test_a_grazing_blaze_is_reciprocal_with_few_orders_and_with_just_all_of_them():
    gold, period, wavelength = {"n": 0.92, "k": 0.04}, 700, 12.4
    blaze = {"type": "trapezoid", "bottom_width": period, "top_width": 0, "top_offset": 0.42 * period, "material": gold}
    job = {"wavelength": wavelength, "period": period, "polarization": "TM", "below": gold}
    job["layers"] = [{"thickness": 8, "profiles": [blaze]}]
    back = solve(**job, theta_deg=-np.degrees(np.arcsin(np.sin(np.radians(83)) - wavelength / period)))
    assert not back.warnings
    for orders in ({}, {"orders": 115}):
        ours = value(solve(**job, theta_deg=83, **orders), "reflected", order=-1)
        assert ours == pytest.approx(value(back, "reflected", order=-1), abs=1e-4)


def test_a_window_of_orders_agrees_with_all_of_them():
    job = {"period": 60, "layers": [ridge(0.5, 25, 2.25)], "below": GLASS, "theta_deg": 40, "polarization": "TE"}
    window, whole = solve(**job, tolerance=0.01), solve(**job, orders=261, tolerance=0.1)
    assert window.summary["orders"] < 181
    assert largest_difference(window, whole) < 2 * window.summary["estimated_error"] + 1e-5
