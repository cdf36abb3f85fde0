import numpy as np
import pytest

from denpa.physics.fdtd.media.medium import Medium, Pole, fit_medium, in_parallel, in_series

BAND = np.geomspace(1e9, 1e10, 41)
RATE = 2 * np.pi * 5e9
DRUDE = Medium(poles=(Pole(weight=4 * RATE**2, damping=0.02 * RATE),))
WIDE = np.geomspace(1e6, 1e13, 400)


@pytest.mark.parametrize("other", [Medium(), Medium(4.0, 0.3), Medium(2.0, poles=(Pole(slope=RATE, damping=RATE),))])
def test_a_plasma_in_series_is_the_harmonic_mean_at_every_frequency(other):
    mixture = in_series([DRUDE, other], [0.3, 0.7], 5e9)
    exact = 1 / (0.3 / DRUDE.permittivity(BAND) + 0.7 / other.permittivity(BAND))
    np.testing.assert_allclose(mixture.permittivity(BAND), exact, rtol=1e-8)


def test_lossy_dielectrics_in_series_need_no_pole_to_be_exact_in_the_middle_of_the_band():
    lossy = Medium(25.0, 3.4)
    mixture = in_series([lossy, Medium()], [0.5, 0.5], 2.45e9)
    assert not mixture.poles
    assert mixture.permittivity(2.45e9) == pytest.approx(2 / (1 + 1 / lossy.permittivity(2.45e9)))


def test_media_in_parallel_give_the_mean():
    mixture = in_parallel([DRUDE, Medium(4.0, 0.3)], [0.25, 0.75])
    np.testing.assert_allclose(
        mixture.permittivity(BAND), DRUDE.permittivity(BAND) / 4 + 0.75 * Medium(4.0, 0.3).permittivity(BAND)
    )


@pytest.mark.parametrize("tan_delta", [1e-4, 0.002, 0.02])
def test_a_fit_holds_the_loss_tangent_over_a_decade_and_never_has_gain(tan_delta):
    medium, _ = fit_medium(BAND, np.full(len(BAND), 4.4 * (1 - 1j * tan_delta)))
    values = medium.permittivity(BAND)
    np.testing.assert_allclose(-values.imag / values.real, tan_delta, rtol=0.06)
    np.testing.assert_allclose(values.real, 4.4, rtol=0.007)
    assert medium.instant >= 1
    assert medium.permittivity(WIDE).imag.max() <= 0


@pytest.mark.parametrize("value", [25 - 25j, -106.9 - 10.2j, 0.02, -4])
def test_any_permittivity_is_met_at_one_frequency(value):
    medium, _ = fit_medium(BAND[:1], np.array([value], complex))
    assert medium.permittivity(BAND[0]) == pytest.approx(value)
    assert medium.instant >= 1


def test_measured_gold_is_fitted_through_the_visible(reference_data):
    from denpa.formats.optical_constants import read_optical_constants

    table = read_optical_constants((reference_data / "materials" / "Au_Johnson.yml").read_bytes(), "gold.yml")
    wavelengths = np.geomspace(450e-9, 1000e-9, 41)
    values = table.index_at(wavelengths) ** 2
    medium, _ = fit_medium(299792458 / wavelengths, values)
    np.testing.assert_allclose(medium.permittivity(299792458 / wavelengths), values, rtol=0.04)
