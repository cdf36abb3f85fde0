import numpy as np
import pytest
from scipy import special

import denpa
from denpa.errors import JobError
from denpa.physics.guides.circular import circular_modes
from denpa.physics.guides.conversion_formulas import sector_coefficient

FOAM = {"type": "dielectric_sector", "material": {"eps": 1.036}, "angle_deg": 180}


def solve(discontinuity, **changes):
    params = {"wavelength": "8.6 mm", "radius": "25.5 mm", "discontinuity": discontinuity} | changes
    return denpa.solve({"kind": "mode_conversion", "params": params})


@pytest.fixture(scope="module")
def foam():
    return solve(FOAM | {"length": [0, 0.005, 0.1, 0.2]})


@pytest.fixture(scope="module")
def joint():
    return solve({"type": "offset_joint", "offset": [0, 2e-5, 1e-3, 2.5e-3]})


def test_sector_coefficients(agrees):
    modes = {mode.name: mode for mode in circular_modes(6)}
    for name, reference in (("TM11", 0.12066), ("TE11", 0.11717), ("TE12", 0.14308)):
        ours = sector_coefficient(modes[name])
        agrees("mode_conversion", f"Sector coefficient of {name}", ours, reference, abs=1e-4, source="overlap integral")


def test_sector_by_the_two_mode_formula(agrees, foam):
    for name, reference in (("TM11", 0.0974), ("TE11", 0.0835), ("TE12", 0.1186)):
        ours = foam.data["formula_transmitted"].sel(length=0.1, mode=name).item()
        agrees("mode_conversion", f"10 cm of foam: {name}", ours, reference, rel=5e-3, source="Kurokawa 1962, eq. (14)")


def test_sector_with_all_modes_coupled(agrees, foam):
    for name, reference in (("TE01", 0.350), ("TM11", 0.212), ("TE11", 0.139), ("TE12", 0.195)):
        ours = foam.data["transmitted"].sel(length=0.2, mode=name).item()
        agrees("mode_conversion", f"20 cm of foam: {name}", ours, reference, abs=0.01, source="forward coupled modes")
    assert foam.summary["power_balance_error"] < 1e-10
    assert foam.summary["estimated_error"] < 1e-3
    assert "one mode at a time" in foam.warnings[0]


def test_short_sector_agrees_with_the_formula(foam):
    short = foam.data.sel(length=0.005, mode=["TM11", "TE11", "TE12"])
    np.testing.assert_allclose(short["transmitted"], short["formula_transmitted"], rtol=0.04)
    assert foam.data["transmitted_amplitude"].sel(length=0, mode="TE01").item() == pytest.approx(1)


@pytest.mark.parametrize(("mode", "root"), [("TE01", 3.8317059702), ("TM11", 3.8317059702), ("TE21", 3.0542369282)])
def test_full_plug_is_a_section_of_line(mode, root):
    eps, k, kc = 2.5 - 0.05j, 2 * np.pi / 8.6e-3, root / 8e-3
    result = solve(
        FOAM | {"material": {"eps": 2.5, "eps_loss": 0.05}, "angle_deg": 360, "length": 0.01},
        radius=8e-3,
        incident_mode=mode,
    )
    outside, inside = np.sqrt(k**2 - kc**2), np.sqrt(eps * k**2 - kc**2)
    impedance = outside / inside if mode.startswith("TE") else inside / (eps * outside)
    through = 2 / (2 * np.cos(0.01 * inside) + 1j * (impedance + 1 / impedance) * np.sin(0.01 * inside))
    back = through * 0.5j * (impedance - 1 / impedance) * np.sin(0.01 * inside)
    assert result.data["transmitted_amplitude"].sel(mode=mode).item() == pytest.approx(through, abs=1e-8)
    assert result.data["reflected_amplitude"].sel(mode=mode).item() == pytest.approx(back, abs=1e-8)
    assert result.summary["absorbed"] == pytest.approx(1 - abs(through) ** 2 - abs(back) ** 2)


def test_offset_by_the_first_order_formula(agrees, joint):
    for way, name, reference, tolerance in (
        ("transmitted", "TE11", -27.69, 0.1),
        ("transmitted", "TE12", -21.52, 0.1),
        ("reflected", "TE11", -69.3, 0.5),
        ("reflected", "TE12", -61.1, 0.5),
    ):
        level = 10 * np.log10(joint.data[f"formula_{way}"].sel(offset=1e-3, mode=name).item())
        quantity = f"1 mm offset: {way} {name}, dB"
        agrees("mode_conversion", quantity, level, reference, abs=tolerance, source="Kurokawa 1962, eq. (16)")


def test_matched_joint_tends_to_the_formula_and_then_to_the_exact_overlap(joint):
    data = joint.data.sel(mode=["TE11", "TE12"]).isel(frequency=0)
    for way, tolerance in (("transmitted", 1e-3), ("reflected", 0.04)):
        small = data.sel(offset=2e-5)
        np.testing.assert_allclose(small[way], small[f"formula_{way}"], rtol=tolerance)
    # A separate integration over the opening puts the amplitudes 1 % and 2.6 % below first order.
    large = data.sel(offset=2.5e-3)
    np.testing.assert_allclose((large["transmitted"] / large["formula_transmitted"]) ** 0.5, [0.99, 0.974], atol=3e-3)
    assert joint.data["transmitted_amplitude"].sel(offset=0, mode="TE01").item() == pytest.approx(1, abs=1e-6)
    assert joint.summary["power_balance_error"] < 1e-10
    assert not joint.warnings


@pytest.mark.slow
def test_single_mode_joint_is_inductive_or_capacitive_by_polarization():
    reflections = [
        solve({"type": "offset_joint", "offset": "0.3 mm"}, radius="3 mm", incident_mode="TE11", polarization=one)
        .data["reflected_amplitude"]
        .item()
        for one in ("cos", "sin")
    ]
    susceptances = [(-2 * reflection / (1 + reflection)) for reflection in reflections]
    assert all(abs(one.real) < 0.05 * abs(one.imag) for one in susceptances)
    # With cos, E lies across the offset and the ledges act as an inductive iris.
    assert susceptances[0].imag < 0 < susceptances[1].imag


def test_mode_that_is_cut_off_in_part_of_the_band_is_missing_there():
    cutoff = 2 * np.pi * 8e-3 / special.jnp_zeros(1, 2)[-1]
    result = solve(FOAM | {"length": 0.01}, radius=8e-3, wavelength=[1.05 * cutoff, 0.95 * cutoff])
    assert result.data["transmitted"].sel(mode="TE12").notnull().values.ravel().tolist() == [False, True]
    assert result.summary["power_balance_error"] < 1e-10


@pytest.mark.parametrize(
    ("discontinuity", "changes", "message"),
    [
        ({"type": "offset_joint", "offset": "20 mm"}, {}, "half the radius"),
        (FOAM | {"length": 0.1}, {"radius": "4 mm"}, "no mode TE01 propagates"),
        (FOAM | {"length": 0.1}, {"polarization": "sin"}, "must be cos"),
        (FOAM | {"length": 0.1, "material": "alumina"}, {}, "coupled modes"),
    ],
)
def test_impossible_jobs_are_refused(discontinuity, changes, message):
    with pytest.raises(JobError, match=message):
        solve(discontinuity, **changes)


@pytest.mark.slow
def test_the_estimate_covers_the_slow_convergence_of_a_dense_sector():
    """The reference is Denpa itself, extrapolated from far more modes."""
    sector = {"type": "dielectric_sector", "material": {"eps": 2}, "angle_deg": 90, "length": "10 mm"}
    params = {"frequency": "20 GHz", "radius": "15 mm", "discontinuity": sector}
    plain, fine, finer, refined = (
        denpa.solve({"kind": "mode_conversion", "params": params | more})
        for more in ({}, {"refinement": 1.4}, {"refinement": 2.1}, {"tolerance": 0.004})
    )
    limit = 3 * finer.data["transmitted"] - 2 * fine.data["transmitted"]
    for result in (plain, refined):
        error = float(abs(result.data["transmitted"] - limit).max())
        assert error / 2 < result.summary["estimated_error"] < 5 * error
    assert refined.summary["estimated_error"] <= 0.004 < plain.summary["estimated_error"]
