import numpy as np
import pytest

from denpa.physics.roots import bisect, damped_newton, newton, root_in


def test_bisection_narrows_from_either_side():
    inside, outside = bisect(lambda x: x**2 < 2, [0, 0], [3, -3], halvings=40)
    assert inside == pytest.approx([2**0.5, -(2**0.5)], abs=1e-11)
    assert (inside**2 < 2).all()
    assert (outside**2 >= 2).all()


def test_a_bracketed_root_is_found_at_any_scale():
    assert root_in(lambda x: x**2 - 2e-40, 0, 1) == pytest.approx(2**0.5 * 1e-20, rel=1e-14, abs=0)


def test_newton_drops_seeds_that_leave_the_allowed_region():
    roots = newton(lambda z: (z**3 - 1) / (3 * z**2), [1.4, -0.4 + 1j, -0.4 - 1j], lambda z: z.imag > -0.5)
    assert roots[:2] == pytest.approx([1, np.exp(2j * np.pi / 3)])
    assert np.isnan(roots[2])


def test_damping_tames_a_start_from_which_newton_diverges():
    place, misfit = damped_newton(
        lambda z: (np.arctan(z), 1 / (1 + z**2)), np.zeros(1), np.array([3 + 0j]), lambda z: np.isfinite(z)
    )
    assert abs(place[0]) < 1e-10
    assert misfit[0] < 1e-10
