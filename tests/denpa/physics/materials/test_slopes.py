import numpy as np
import pytest

from denpa.physics.materials.slopes import smooth_slopes


@pytest.mark.parametrize(("step", "digits", "allowed"), [(0.01, 8, 2e-4), (0.01, 4, 2e-3), (0.001, 4, 5e-3)])
def test_group_index_of_a_rounded_cauchy_table(step, digits, allowed):
    wavelength = np.arange(0.4, 1.6, step)
    slopes = smooth_slopes(wavelength, (1.45 + 0.004 / wavelength**2).round(digits))
    assert np.abs(wavelength * slopes + 0.008 / wavelength**2)[2:-2].max() < allowed


def test_noise_is_averaged_out():
    x = np.linspace(0, 1, 500)
    y = x**2 + np.random.default_rng(1).normal(0, 1e-3, x.size)
    assert np.std(smooth_slopes(x, y) - 2 * x) < 0.1 * np.std(np.gradient(y, x) - 2 * x)


def test_a_step_does_not_ring():
    slopes = smooth_slopes(np.arange(40.0), np.pi * (np.arange(40) >= 20))
    assert slopes.min() == 0
    assert not slopes[:19].any()
    assert not slopes[21:].any()
